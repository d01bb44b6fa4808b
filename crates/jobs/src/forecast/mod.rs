//! `demog forecast`: every area's people in later years, from its own history.

mod report;
mod scenario;
mod tables;

use std::path::PathBuf;

use demog_core::{Format, Year};
use demog_forecast::{Backtest, Bounded, Forecast, History, Method, Prospects};
use demog_io::{Contents, Hint, Source};
use demog_report::{Outlines, rounded};
use serde::{Deserialize, Serialize};

use crate::{
    Error, Job, Report, Run, Value, Warning,
    error::message,
    read::join_totals,
    report::{map::MapFile, whole},
    shared::persons::require_persons,
    value::record,
};

/// Forecasts into `population`, `totals`, `age_groups` and `components`, and the tables of a
/// scenario that gives the same people. A folder also gets that scenario's file.
///
/// If the [`Context`](crate::Context) has regions, each level of them gets sums and intervals.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default)]
    format: Format<1>,
    /// `[area,]year,sex,age,population`, in consecutive years or five years apart.
    pub population: Source,
    /// The last year to forecast.
    pub to: Year,
    /// The year to start from, by default the last. Later years are not read.
    pub from: Option<Year>,
    /// The first year to learn from, by default the first. Earlier years are not read.
    pub since: Option<Year>,
    /// `[area,]year,[sex,][age,]deaths`.
    pub deaths: Option<Source>,
    /// `[area,]year,[sex,][age,]births`.
    pub births: Option<Source>,
    /// Totals to meet, each as `[area,]year,[sex,][age,]population`. The areas may be regions.
    #[serde(default)]
    pub constraint: Vec<Source>,
    /// The method, the intervals and the years not to learn from.
    #[serde(default)]
    pub settings: Forecast,
    /// Also score every method from each earlier year, into `backtest` and `backtest_by_age`.
    #[serde(default)]
    pub backtest: bool,
    /// GeoJSON polygons, on which the report maps the growth.
    pub map: Option<PathBuf>,
    /// The property of the map's features that names their areas.
    pub map_id: Option<String>,
}

impl Spec {
    /// From the last year of the population, with the default settings.
    pub fn new(population: impl Into<Source>, to: Year) -> Self {
        Self {
            format: Format::default(),
            population: population.into(),
            to,
            from: None,
            since: None,
            deaths: None,
            births: None,
            constraint: Vec::new(),
            settings: Forecast::new(),
            backtest: false,
            map: None,
            map_id: None,
        }
    }

    fn history(&self, run: &mut Run<'_>) -> Result<History, Error> {
        let (file, years) =
            (run.path(&self.population), self.since.unwrap_or(1)..=self.from.unwrap_or(9999));
        let people = run.loader.counts_in(&file, "population", years)?;
        if let Some(from) = self.from.filter(|from| !people.axes().years().contains(from)) {
            return Err(Error::about(
                file.display(),
                message!(format!("there are no rows for {from}, the year of "), Hint::new("from")),
            ));
        }
        let mut history = History::new(&people).map_err(|error| self.explain(error))?;
        let (first, last) = (people.axes().years()[0], history.last_year());
        run.loader.require_one_territory(&file, first + 1..=last)?;

        run.loader = std::mem::take(&mut run.loader).sexes_together(true);
        for (role, source) in [("deaths", &self.deaths), ("births", &self.births)] {
            let Some(path) = run.path_of(source) else { continue };
            let events = run.loader.events_in(&path, role, first..=last - 1)?;
            require_persons((&file, &people), (role, events.values()))?;
            let with = if role == "deaths" { History::with_deaths } else { History::with_births };
            history = with(history, &events)
                .map_err(|error| match error {
                    demog_forecast::Error::Data(demog_core::Error::UnknownAreas(areas)) => format!(
                        "there are no rows for {}, and every area needs its own",
                        demog_core::list_some(areas)
                    )
                    .into(),
                    other => Error::from(other),
                })
                .map_err(|error| Error::about(path.display(), error))?;
        }
        if let Some((regions, file)) = run.regions.clone().zip(run.context.regions.as_ref()) {
            history = history
                .with_regions(regions)
                .map_err(|error| Error::about(file, error).then("; every area needs its region"))?;
        }
        for source in &self.constraint {
            let path = run.path(source);
            let table =
                run.loader.grid(&path, Contents::Population, last + 1..=self.to.max(last + 1))?;
            if !table.is_by_year() {
                return Err(table.error("a constraint needs a column of years").into());
            }
            table.require_areas_in(people.axes().areas(), &file)?;
            let totals = join_totals(
                &mut run.loader,
                &table,
                history.population().axes(),
                run.regions.as_ref(),
                None,
            )?;
            history = history.with_constraint(totals);
        }
        Ok(history)
    }

    /// Names the file or the field that an error is about.
    fn explain(&self, error: demog_forecast::Error) -> Error {
        use demog_forecast::Error::{
            AllExcluded, Engine, ImplausibleConstraint, InvalidHorizon, InvalidSetting,
            NothingToTest, TooShort, UnevenYears,
        };
        let (hint, about) = (Hint::new, |error| Error::about(&self.population, error));
        match error {
            UnevenYears { next, .. } => about(error).then(message!(
                "; to learn from the later ones alone, give ",
                Hint::value("since", next)
            )),
            InvalidHorizon { .. } => Error::from(error).then(message!("; change ", hint("to"))),
            AllExcluded => Error::from(error).then(message!("; change ", hint("exclude_years"))),
            NothingToTest { .. } => about(error).then(message!("; drop ", hint("backtest"))),
            InvalidSetting { setting, ref problem, .. } => {
                message!(hint(setting), format!(": {problem}")).into()
            }
            TooShort { .. } if self.since.is_some() => {
                about(error).then(message!("; change ", hint("since")))
            }
            Engine(_) | ImplausibleConstraint(_) => error.into(),
            other => about(other),
        }
    }
}

/// The forecast, and what it came from.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// The history as it was read.
    pub history: History,
    /// The forecast.
    pub prospects: Prospects,
    /// The back-test, if one was asked for.
    pub backtest: Option<Backtest>,
    outlines: Option<Outlines>,
}

impl Job for Spec {
    const NAME: &'static str = "forecast";
    type Outcome = Outcome;

    fn check(&self) -> Result<(), Error> {
        if self.map_id.is_some() && self.map.is_none() {
            return Err(message!(Hint::new("map_id"), " needs ", Hint::new("map")).into());
        }
        let years = [("since", self.since), ("from", self.from), ("to", Some(self.to))];
        let years =
            Vec::from_iter(years.into_iter().filter_map(|(field, year)| Some((field, year?))));
        if let Some((field, year)) = years.iter().find(|at| !(1..=9999).contains(&at.1)) {
            return Err(
                message!(Hint::new(field), format!(": {year} is not from 1 to 9999")).into()
            );
        }
        if let Some([earlier, later]) =
            years.array_windows().find(|[earlier, later]| earlier.1 >= later.1)
        {
            return Err(message!(
                Hint::value(later.0, later.1),
                " must be after ",
                Hint::value(earlier.0, earlier.1)
            )
            .into());
        }
        self.settings.check().map_err(|error| self.explain(error))
    }

    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error> {
        let map = MapFile::read(run, self.map.as_deref(), self.map_id.as_deref())?;
        let history = self.history(run)?;
        let outlines = map
            .map(|map| map.join(run, history.population().axes().areas(), "population"))
            .transpose()?;
        let prospects = run.watch("Forecasting", |monitor| {
            self.settings.project_monitored(&history, self.to, monitor)
        });
        let prospects = prospects.map_err(|error| self.explain(error))?;
        let years = self.to - history.last_year();
        let backtest = self.backtest.then(|| {
            run.watch("Back-testing", |monitor| {
                self.settings.backtest_monitored(&history, years, monitor)
            })
        });
        let backtest = backtest.transpose().map_err(|error| self.explain(error))?;
        run.warn(prospects.warnings().iter().map(|warning| {
            match warning {
                demog_forecast::Warning::Break { year, .. } => Warning::from(warning)
                    .then(message!("; to leave it out, give ", Hint::value("exclude_years", year))),
                other => other.into(),
            }
        }));

        let outcome = Outcome { history, prospects, backtest, outlines };
        outcome.describe(run);
        if outcome.history.population().axes().areas().is_unnamed() {
            run.omit_column("area");
        }
        tables::write(run, &outcome)?;
        scenario::write(run, &outcome)?;
        let [people, lower, upper] = outcome.last_total();
        let overall = |backtest: &Backtest| {
            let of_method = |&method: &Method| record! { "method": method, "scores": Vec::from_iter(backtest.overall(method)) };
            record! { "starts": backtest.starts(), "methods": Method::ALL.iter().map(of_method).collect::<Value>() }
        };
        let results = record! {
            "since": outcome.history.population().axes().years()[0],
            "from": outcome.history.last_year(),
            "to": self.to,
            "step": outcome.history.step(),
            "areas": outcome.history.population().axes().areas().len(),
            "total": record! { "population": people, "lower": lower, "upper": upper },
            "coverage": outcome.coverage(),
            "backtest": outcome.backtest.as_ref().map(overall),
        };
        run.sum_up(&self.settings, &results);
        Ok(outcome)
    }

    fn draw(&self, outcome: &Self::Outcome, report: &mut Report) -> Result<(), Error> {
        report::add(report, outcome)
    }
}

impl Outcome {
    /// All people in the last year, and their limits.
    fn last_total(&self) -> [f64; 3] {
        let of = |Bounded { people, lower, upper, .. }: &Bounded| {
            [people, lower, upper].map(|counts| counts.values().last().copied().unwrap_or_default())
        };
        self.prospects.levels().last().map_or([0.0; 3], |whole| of(&whole.totals))
    }

    fn interval(&self) -> String {
        format!("{}% interval", rounded(100.0 * self.prospects.level()))
    }

    /// How often such intervals have held: in this history if it was tested, and else in those of the manual.
    fn coverage(&self) -> String {
        let tested =
            self.backtest.iter().flat_map(|backtest| backtest.overall(self.prospects.method()));
        let own = tested.take_while(|score| score.horizon <= 5).last();
        match own.and_then(|at| Some((at.horizon, at.total_coverage?, at.cell_coverage?))) {
            Some((horizon, totals, cells)) => format!(
                "From earlier years of this history, such intervals held {totals:.0}% of the areas' totals and {cells:.0}% of their cells by sex and age, {horizon} {} on.",
                if horizon == 1 { "year" } else { "years" }
            ),
            None if self.prospects.method() == Method::Shrinkage && self.prospects.level() == 0.95 => {
                "In Norwegian and Swedish municipalities, such intervals held 92-97% of the totals and 95-96% of the cells by sex and age, one and five years on.".into()
            }
            None => "How often these intervals hold has not been measured; a back-test would tell.".into(),
        }
    }

    fn describe(&self, run: &mut Run<'_>) {
        let (axes, [last, lower, upper]) =
            (self.prospects.population().axes(), self.last_total().map(whole));
        let (years, areas, method) = (axes.years(), axes.areas().len(), self.prospects.method());
        let (first, since) = (
            whole(self.prospects.population().totals().column(0).sum()),
            self.history.population().axes().years()[0],
        );
        let areas = if areas == 1 { "one area".into() } else { format!("{areas} areas") };
        run.say(format!("The method {method} learns from {areas} since {since}."));
        run.say(format!(
            "The people go from {first} in {} to {last} in {}, with a {} of {lower} to {upper}.",
            years[0],
            years[years.len() - 1],
            self.interval()
        ));
        run.say(self.coverage());
        run.say("Births, deaths and moves are only implied by the changes of the cohorts.");
        self.backtest
            .iter()
            .for_each(|backtest| backtest.to_string().lines().for_each(|line| run.show(line)));
    }
}
