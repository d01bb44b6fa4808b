//! `demog rates`: each area's rates by single age, from its counts and its population.

mod read;
mod report;
mod tables;

use std::path::PathBuf;

use demog_core::{AgeBasis, Format, PopulationDate, Year};
use demog_io::{Hint, Source};
use demog_rates::{Backtest, Event, Experience, Fit, RateModel, Score};
use demog_report::Outlines;
use serde::{Deserialize, Serialize};

use crate::{
    Error, Job, Report, Run, Value, Warning,
    error::message,
    report::{capitalised, map::MapFile, whole},
    value::record,
};

/// Estimates the rates of each kind of event that is given, into `mortality` and `life_expectancy`,
/// `fertility` and `total_fertility`, and `out_rates` and `gross_migration_rate`.
///
/// The areas borrow from their regions if the [`Context`](crate::Context) has some.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default)]
    format: Format<1>,
    /// `[area,]year,[sex,]age,population`.
    pub population: Source,
    /// The years whose events are pooled.
    pub years: Vec<Year>,
    /// `[area,]year,[sex,]age,deaths`.
    pub deaths: Option<Source>,
    /// `[area,]year,age,births`, by the mother's age.
    pub births: Option<Source>,
    /// `[area,]year,[sex,]age,migrants`.
    pub out_migrants: Option<Source>,
    /// The schedule to borrow from, for deaths or for the only kind of event: `[sex,]age`, and
    /// either `rate`, or the events and `exposure`.
    pub standard: Option<Source>,
    /// The same for births.
    pub fertility_standard: Option<Source>,
    /// The same for departures.
    pub out_standard: Option<Source>,
    /// What the events' ages mean.
    #[serde(default)]
    pub age_basis: AgeBasis,
    /// When a year's population was counted.
    #[serde(default)]
    pub population_date: PopulationDate,
    /// The method and the level of the intervals.
    #[serde(default)]
    pub settings: RateModel,
    /// Also score every method on up to four later years, into `backtest`.
    #[serde(default)]
    pub backtest: bool,
    /// GeoJSON polygons, on which the report maps the results.
    pub map: Option<PathBuf>,
    /// The property of the map's features that names their areas.
    pub map_id: Option<String>,
}

/// One kind of event in a spec.
struct Input<'a> {
    event: Event,
    source: &'a Source,
    standard: Option<&'a Source>,
}

impl Spec {
    /// With the default settings, and no events yet.
    pub fn new(population: impl Into<Source>, years: impl IntoIterator<Item = Year>) -> Self {
        Self {
            format: Format::default(),
            population: population.into(),
            years: years.into_iter().collect(),
            deaths: None,
            births: None,
            out_migrants: None,
            standard: None,
            fertility_standard: None,
            out_standard: None,
            age_basis: AgeBasis::default(),
            population_date: PopulationDate::default(),
            settings: RateModel::new(),
            backtest: false,
            map: None,
            map_id: None,
        }
    }

    fn inputs(&self) -> Vec<Input<'_>> {
        let kinds = [
            (Event::Deaths, &self.deaths, None),
            (Event::Births, &self.births, self.fertility_standard.as_ref()),
            (Event::Departures, &self.out_migrants, self.out_standard.as_ref()),
        ];
        let given = kinds.into_iter().filter_map(|(event, source, standard)| {
            Some(Input { event, source: source.as_ref()?, standard })
        });
        let mut inputs = Vec::from_iter(given);
        if let Some(first) = inputs.first_mut() {
            first.standard = first.standard.or(self.standard.as_ref());
        }
        inputs
    }
}

/// The results for each kind of event.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// Deaths, births and departures, as far as they were given.
    pub estimates: Vec<Estimate>,
    outlines: Option<Outlines>,
}

/// The results for one kind of event.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Estimate {
    /// The pooled counts.
    pub experience: Experience,
    /// The rates.
    pub fit: Fit,
    /// The back-test, if one was asked for.
    pub backtest: Option<Backtest>,
}

impl Job for Spec {
    const NAME: &'static str = "rates";
    type Outcome = Outcome;

    fn check(&self) -> Result<(), Error> {
        let (inputs, hint) = (self.inputs(), Hint::new);
        if inputs.is_empty() {
            return Err(message!(
                "give ",
                hint("deaths"),
                ", ",
                hint("births"),
                " or ",
                hint("out_migrants")
            )
            .into());
        }
        if self.years.is_empty() || self.years.iter().any(|year| !(2..=9990).contains(year)) {
            return Err(message!(hint("years"), " needs one year or more, from 2 to 9990").into());
        }
        let has_own = self.fertility_standard.is_some() || self.out_standard.is_some();
        if self.standard.is_some() && self.deaths.is_none() && (inputs.len() > 1 || has_own) {
            let which = message!(
                "; give ",
                hint("fertility_standard"),
                " or ",
                hint("out_standard"),
                " alone"
            );
            return Err(message!(
                hint("standard"),
                " is for deaths, or for the only kind of event",
                which
            )
            .into());
        }
        let needs = [
            (
                "fertility_standard",
                self.fertility_standard.is_some(),
                "births",
                self.births.is_some(),
            ),
            (
                "out_standard",
                self.out_standard.is_some(),
                "out_migrants",
                self.out_migrants.is_some(),
            ),
            ("map_id", self.map_id.is_some(), "map", self.map.is_some()),
        ];
        match needs.into_iter().find(|&(_, is_given, _, has_other)| is_given && !has_other) {
            Some((field, _, other, _)) => Err(message!(hint(field), " needs ", hint(other)).into()),
            None => Ok(self.settings.check()?),
        }
    }

    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error> {
        let map = MapFile::read(run, self.map.as_deref(), self.map_id.as_deref())?;
        run.loader = std::mem::take(&mut run.loader).sexes_together(true);
        let (populations, mut estimates) = (self.populations(run)?, Vec::new());
        for input in self.inputs() {
            let (event, file) = (input.event, run.path(input.source));
            let experience = self.experience(run, &input, &populations)?;
            let later = self.later(run, &input, &populations)?;
            let about = |error| Error::about(file.display(), error);
            let fit = run.watch(&format!("Fitting {event}"), |monitor| {
                self.settings.fit_monitored(&experience, monitor)
            });
            let fit = fit.map_err(about)?;
            let backtest = later.map(|later| {
                run.watch("Back-testing", |monitor| {
                    self.settings.backtest_monitored(&experience, &later, monitor)
                })
            });
            let backtest = backtest.transpose().map_err(about)?;
            run.warn_about(
                &event.to_string(),
                fit.warnings().iter().map(|warning| advised(warning, event)),
            );
            estimates.push(Estimate { experience, fit, backtest });
        }
        let outlines =
            map.map(|map| map.join(run, populations.own.axes().areas(), "estimate")).transpose()?;

        estimates.iter().for_each(|estimate| estimate.describe(run));
        tables::write(run, &estimates)?;
        let results = record! {
            "years": estimates[0].fit.years(),
            "age_basis": self.age_basis,
            "population_date": self.population_date,
            "areas": populations.own.axes().areas().len(),
            "events": estimates.iter().map(Estimate::headline).collect::<Value>(),
        };
        run.sum_up(&self.settings, &results);
        Ok(Outcome { estimates, outlines })
    }

    fn draw(&self, outcome: &Self::Outcome, report: &mut Report) -> Result<(), Error> {
        let level = Value::of(&self.settings)["level"].as_f64().unwrap_or_default();
        outcome.estimates.iter().try_for_each(|estimate| {
            report::add(report, estimate, outcome.outlines.as_ref(), level)
        })
    }
}

fn advised(warning: &demog_rates::Warning, event: Event) -> Warning {
    let field = match event {
        Event::Births => "fertility_standard",
        Event::Departures => "out_standard",
        _ => "standard",
    };
    match warning {
        demog_rates::Warning::OneArea => {
            Warning::from(warning).then(message!(": give ", Hint::value(field, "FILE")))
        }
        other => other.into(),
    }
}

/// Years as a sentence has them.
fn period(years: &[Year]) -> String {
    let run = |years: &[Year]| match years {
        [first, .., last] => format!("{first}-{last}"),
        one => demog_core::list_some(one),
    };
    demog_core::list_some(years.chunk_by(|year, next| year + 1 == *next).map(run))
}

impl Estimate {
    /// What a sentence adds for the sex at an index, as in ` of females`.
    fn of_sex(&self, index: usize) -> String {
        let axes = self.fit.rates().axes();
        if self.is_by_sex() { format!(" of {}s", axes.sexes()[index]) } else { String::new() }
    }

    fn is_by_sex(&self) -> bool {
        self.fit.rates().axes().is_by_sex() && self.fit.event() != Event::Births
    }

    /// The areas that have an indicator for the sex at an index, from the lowest.
    fn ranked(&self, sex: usize) -> Vec<(&str, f64, demog_rates::Indicator)> {
        let all = self.fit.indicators().skip(sex).step_by(self.fit.rates().axes().sexes().len());
        let mut ranked =
            Vec::from_iter(all.filter_map(|(area, _, at)| Some((area, at.value?, at))));
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        ranked
    }

    fn describe(&self, run: &mut Run<'_>) {
        let (event, axes) = (self.fit.event(), self.fit.rates().axes());
        let [events, lived] = [self.experience.events(), self.experience.person_years()]
            .map(|at| whole(at.values().sum()));
        let (years, method) = (period(self.fit.years()), self.fit.method());
        run.say(format!("In {years} there were {events} {event} in {lived} person-years. The method is {method}."));
        for sex in 0..axes.sexes().len() {
            let name = capitalised(event.indicator()) + &self.of_sex(sex);
            match self.ranked(sex)[..] {
                [] => {}
                [(_, value, at)] => {
                    let limits = at
                        .lower
                        .zip(at.upper)
                        .map(|(lower, upper)| format!(" ({lower:.2} to {upper:.2})"));
                    run.say(format!("{name} is {value:.2}{}.", limits.unwrap_or_default()));
                }
                [(low, least, _), .., (high, most, _)] => {
                    let areas = axes.areas().len();
                    run.say(format!("{name} runs from {least:.2} ({low}) to {most:.2} ({high}) in {areas} areas."));
                }
            }
        }
        let Some(backtest) = &self.backtest else { return };
        let best = |of: fn(&Score) -> f64| {
            backtest.scores().iter().min_by(|a, b| of(a).total_cmp(&of(b))).map(|at| at.method)
        };
        if let Some((cells, totals)) = best(|at| at.cells).zip(best(|at| at.totals)) {
            let years = period(backtest.years());
            run.say(format!("The {event} of {years} are best foretold by {cells} in cells, and by {totals} in totals."));
        }
        backtest.to_string().lines().for_each(|line| run.show(line));
    }

    fn headline(&self) -> Value {
        record! {
            "events": self.fit.event(),
            "count": self.experience.events().values().sum(),
            "person_years": self.experience.person_years().values().sum(),
            "ages": self.fit.rates().axes().ages().to_string(),
            "spreads": self.fit.spreads(),
            "backtest": self.backtest.as_ref().map(|at| record! { "years": at.years(), "scores": at.scores() }),
        }
    }
}
