//! `demog roll-forward`: a population carried through counted births, deaths and migrants.

mod census;
mod events;
mod report;

use std::path::Path;

use demog_core::{Counts, Format, Year};
use demog_io::{Hint, Message, Schema, Sink, Source};
use demog_projection::round::{self, Events, RollForward, Rolled};
use serde::{Deserialize, Serialize};

use self::events::LAST_YEAR;
use crate::{
    Error, Job, Report, Run, Value, Warning, error::message, report::whole, shared::accounts,
    value::record,
};

pub use self::events::Dropped;

/// Rolls a population for as many years as the events cover, into the tables `population`,
/// `components` and `shortfalls`, and with a census `closure`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default)]
    format: Format<1>,
    /// The people on 1 January by single age: `[area,]year,sex,age,population`.
    pub population: Source,
    /// The year to start from.
    pub from: Year,
    /// `[area,]year,sex,births`.
    pub births: Source,
    /// `[area,]year,sex,age,deaths`.
    pub deaths: Source,
    /// Arrivals: `[area,]year,sex,age,migrants`. Of a table with a column `direction`, the rows `in`.
    #[serde(default)]
    pub in_migrants: Vec<Source>,
    /// Departures, with the same columns. Of a table with a column `direction`, the rows `out`.
    #[serde(default)]
    pub out_migrants: Vec<Source>,
    /// Years to leave out of a table of migrants, where another table replaces them.
    #[serde(default)]
    pub drop_years: Vec<Dropped>,
    /// Later counts that the series must meet, by single or grouped age: `[area,]year,sex,age,population`.
    #[serde(default)]
    pub census: Option<Source>,
    /// What the events' ages are.
    #[serde(default)]
    pub settings: RollForward,
}

impl Spec {
    /// With the default settings, and no migrants.
    pub fn new(
        population: impl Into<Source>,
        from: Year,
        births: impl Into<Source>,
        deaths: impl Into<Source>,
    ) -> Self {
        Self {
            format: Format::default(),
            population: population.into(),
            from,
            births: births.into(),
            deaths: deaths.into(),
            in_migrants: Vec::new(),
            out_migrants: Vec::new(),
            drop_years: Vec::new(),
            census: None,
            settings: RollForward::new(),
        }
    }
}

/// The population before and after.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// The people of the first year.
    pub base: Counts,
    /// The people of each later year, and their accounts.
    pub rolled: Rolled,
}

impl Job for Spec {
    const NAME: &'static str = "roll-forward";
    type Outcome = Outcome;

    fn check(&self) -> Result<(), Error> {
        if !(1..=LAST_YEAR).contains(&self.from) {
            return Err(
                message!(Hint::new("from"), format!(" must be from 1 to {LAST_YEAR}")).into()
            );
        }
        let is_known = |file| self.in_migrants.contains(file) || self.out_migrants.contains(file);
        let Some(Dropped { file, .. }) = self.drop_years.iter().find(|at| !is_known(&at.file))
        else {
            return Ok(());
        };
        let problem = format!(" names {file}; write the file as ");
        Err(message!(
            Hint::new("drop_years"),
            problem,
            Hint::new("in_migrants"),
            " or ",
            Hint::new("out_migrants"),
            " has it"
        )
        .into())
    }

    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error> {
        let file = run.path(&self.population);
        let base = run.loader.counts_in(&file, "population", self.from..=self.from)?;
        let events = self.events(run, &base)?;
        let census = run.path_of(&self.census);
        let census = census
            .map(|file| run.loader.counts_in(file, "population", self.from + 1..=LAST_YEAR + 1));
        let census = census.transpose()?;
        let rolled = run.watch("Rolling forward", |monitor| match &census {
            Some(census) => {
                self.settings.roll_to_monitored(&base, self.from, &events, census, monitor)
            }
            None => self.settings.roll_monitored(&base, self.from, &events, monitor),
        });
        let rolled = rolled.map_err(|error| explain(error, &file, &events))?;
        if let Some((file, last)) = run.path_of(&self.census).zip(rolled.closures().last()) {
            run.loader.require_one_territory(file, self.from + 1..=last.year())?;
        }
        run.warn(rolled.warnings().iter().map(|warning| match warning {
            round::Warning::EventsOverlap { tables, years, .. } => {
                Warning::from(warning).then(dropping(&tables[0], years))
            }
            other => other.into(),
        }));

        let (population, areas) = (rolled.population(), base.axes().areas());
        run.write_counts("population", "population", population)?;
        run.omit_column("moves_in");
        run.omit_column("moves_out");
        if areas.is_unnamed() {
            run.omit_column("area");
        }
        census::write_components(run, &rolled)?;
        census::write_closures(run, &rolled)?;
        let mut table = run.start(&accounts::shortfalls(Schema::new("shortfalls")))?;
        accounts::write_shortfalls(&mut table, None, rolled.shortfalls())?;
        table.finish()?;

        let years = population.axes().years();
        let (start, end) = (base.values().sum(), population.totals().column(years.len() - 1).sum());
        let (from, to) = (self.from, years[years.len() - 1]);
        let (before, after) = (whole(start), whole(end));
        run.say(format!("The population goes from {before} in {from} to {after} in {to}."));
        let shortfalls = rolled.shortfalls().len();
        run.sum_up(
            &self.settings,
            &record! { "from": from, "to": to, "population": end, "shortfalls": shortfalls },
        );
        census::sum_up(run, &self.settings, &rolled);
        if !self.drop_years.is_empty() {
            let dropped = self
                .drop_years
                .iter()
                .map(|at| record! { "file": at.file.to_string(), "years": at.years });
            run.sum_up(&self.settings, &record! { "dropped_years": dropped.collect::<Value>() });
        }
        Ok(Outcome { base, rolled })
    }

    fn draw(&self, outcome: &Self::Outcome, report: &mut Report) -> Result<(), Error> {
        report::add(report, &outcome.base, &outcome.rolled);
        Ok(())
    }
}

/// The way out of two tables with years in common, which may be one flow counted twice.
fn dropping(earlier: &str, years: &[Year]) -> Message {
    let years = Vec::from_iter(years.iter().map(Year::to_string)).join(",");
    message!("; if the second replaces the first, give ", Hint::entry("drop_years", earlier, years))
}

/// Adds the table at fault and the way out, which the estimator cannot know.
fn explain(error: round::Error, population: &Path, events: &Events) -> Error {
    match &error {
        round::Error::UnsuitableAges { ages, .. } => {
            let problem = format!(
                "rolling forward needs single ages from 0, not {ages}; split the groups with \
                 `demog graduate`, or take five-year groups to `demog project` with step = 5"
            );
            Error::about(population.display(), problem)
        }
        round::Error::Within { context, cause, .. }
            if matches!(**cause, round::Error::Data(demog_core::Error::UnknownYear(_))) =>
        {
            let mut own = events.overlaps();
            own.retain(|overlap| overlap.tables.contains(context));
            let rule = ", and it can only follow a file with which it has no year in common:";
            let error = Error::from(error).then(if own.is_empty() { "" } else { rule });
            own.iter().fold(error, |error, at| {
                error.then(format!("\n  {at}")).then(dropping(&at.tables[0], &at.years))
            })
        }
        _ => error.into(),
    }
}
