//! Tables of many schedules by age, each with ages of its own.

use std::path::Path;

use demog_core::{Schedule, Sex, Year};

use super::{
    Gaps,
    gather::{Key, Layout, Long, Series},
};
use crate::{Column, Error, Loader, Table, resolve_ages, tidy::Field};

/// The schedules of one file, in the order of their first rows.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Schedules {
    /// The columns that name the schedules. There are none if the file holds one schedule.
    pub key_columns: Vec<String>,
    /// For each schedule, its cells in those columns.
    pub keys: Vec<Vec<String>>,
    /// The schedules.
    pub schedules: Vec<Schedule>,
}

impl Schedules {
    /// Names a schedule for a message, as in `area=North, sex=male`.
    pub fn describe(&self, index: usize) -> String {
        let name = describe(&self.key_columns, self.keys.get(index).map_or(&[], Vec::as_slice));
        if name.is_empty() { "the schedule".into() } else { name }
    }

    /// Refuses schedules of one closed age. A spare column of numbers is taken for labels, and
    /// cuts the schedules of `file` into such single rows.
    pub fn require_whole(&self, file: &Path) -> Result<(), Error> {
        let mut schedules = self.schedules.iter().enumerate();
        schedules.try_for_each(|(at, one)| {
            require_whole(&file.display().to_string(), one, || self.describe(at))
        })
    }
}

/// The populations of one file, each with its schedules by year and sex.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Histories {
    /// The columns that name the populations. There are none if the file holds one.
    pub key_columns: Vec<String>,
    /// For each population, in the order of their first rows, its cells in those columns.
    pub keys: Vec<Vec<String>>,
    /// For each population, its schedules.
    pub schedules: Vec<Vec<(Year, Sex, Schedule)>>,
}

impl Histories {
    /// Names a population for a message, as in `area=North`. An only one has no name.
    pub fn describe(&self, index: usize) -> String {
        describe(&self.key_columns, self.keys.get(index).map_or(&[], Vec::as_slice))
    }
}

fn describe(key_columns: &[String], key: &[String]) -> String {
    let parts = key_columns.iter().zip(key).map(|(name, cell)| format!("{name}={cell}"));
    parts.collect::<Vec<_>>().join(", ")
}

fn require_whole(file: &str, schedule: &Schedule, name: impl Fn() -> String) -> Result<(), Error> {
    if schedule.ages().len() > 1 || schedule.ages().open_age().is_some() {
        return Ok(());
    }
    let way_out = "check these labels, and remove any column that is no label";
    Err(Error::in_file(file, format!("{} has one age only; {way_out}", name())))
}

impl Table<'_> {
    /// Whether a column may name schedules, being no remark and no known value.
    #[doc(hidden)]
    pub fn is_key(&self, column: Column) -> bool {
        self.field(column).is_some_and(Field::is_key)
    }
}

impl Loader {
    /// Reads `age` and either the columns that play `events` and `exposure`, or `rate`.
    ///
    /// The counts are used if there are both, unless [`Self::column`] names the rate.
    /// The other columns name the schedules, but for remarks and other known values.
    /// A schedule ends before its highest ages if they have no rate, with a warning.
    pub fn schedules(
        &mut self,
        path: impl AsRef<Path>,
        events: &str,
        exposure: &str,
    ) -> Result<Schedules, Error> {
        let mut table = self.open(path)?;
        let is_of_rates = table.is_of_rates(&[events, exposure]);
        let layout = layout(&mut table, [events, exposure], is_of_rates, &[])?;
        let mut long = layout.gather(&mut table, None)?;
        long.end_early(&mut table, false)?;
        let (key_columns, keys) = long.named_keys(&table);
        let mut read = Schedules { key_columns, keys, schedules: Vec::new() };
        for series in &long.series {
            let refuse = |error| table.error(format!("{}: {error}", read.describe(series.key)));
            let schedule = long.schedule(series, 1.0).map_err(refuse)?;
            read.schedules.push(schedule);
        }
        Ok(read)
    }

    /// Reads deaths as [`Self::schedules`] does, with a year and a sex for each, up to `last_year`.
    ///
    /// Later rows are not even checked, so they may be unfinished. With `per_thousand` the column
    /// `rate` is read, and divided by 1,000. Where the oldest ages have no rate they take the last one.
    pub fn mortality(
        &mut self,
        path: impl AsRef<Path>,
        last_year: Year,
        per_thousand: bool,
    ) -> Result<Histories, Error> {
        let mut table = self.open(path)?;
        let (year, sex) = (table.require("year")?, table.require("sex")?);
        let counts = ["deaths", "exposure"];
        let is_of_rates = table.is_of_rates(&counts) || per_thousand;
        let layout = layout(&mut table, counts, is_of_rates, &[year, sex])?;
        let layout = Layout { year: Some(year), sex: Some(sex), years: 1..=last_year, ..layout };
        let mut long = layout.gather(&mut table, None)?;
        if long.series.is_empty() {
            return Err(table.error(format!("there are no data up to {last_year}")));
        }
        long.end_early(&mut table, true)?;
        long.series.sort_by_key(|series| (series.key, series.year, series.sex));
        let (key_columns, keys) = long.named_keys(&table);
        let mut read = Histories { schedules: vec![Vec::new(); keys.len()], key_columns, keys };
        for series in &long.series {
            let (Some(year), Some(sex)) = (series.year, series.sex) else { continue };
            let name = read.describe(series.key);
            let schedule = long.schedule(series, if per_thousand { 1000.0 } else { 1.0 }).map_err(
                |error| {
                    let colon = if name.is_empty() { "" } else { ": " };
                    table.error(format!("{name}{colon}{year}, {sex}: {error}"))
                },
            )?;
            if !name.is_empty() {
                require_whole(table.file(), &schedule, || format!("{name}, {year}, {sex}"))?;
            }
            read.schedules[series.key].push((year, sex, schedule));
        }
        Ok(read)
    }
}

/// Every column of labels is a key, but for the age and those that are `taken`.
fn layout(
    table: &mut Table<'_>,
    counts: [&str; 2],
    is_of_rates: bool,
    taken: &[Column],
) -> Result<Layout, Error> {
    let age = table.require("age")?;
    let measures = [counts[0], counts[1], "rate"].map(|role| table.find(role));
    let (values, gaps) = match is_of_rates {
        true => (vec![table.require("rate")?], Gaps::OldestAges),
        false => (vec![table.require(counts[0])?, table.require(counts[1])?], Gaps::Refuse),
    };
    let is_key = |&column: &Column| {
        column != age
            && !taken.contains(&column)
            && !measures.contains(&Some(column))
            && table.is_key(column)
    };
    let (keys, layout) =
        (table.columns().filter(is_key).map(Key::Text).collect(), Layout::new(values[0], gaps));
    Ok(Layout { keys, age: Some(age), values, is_schedules: true, ..layout })
}

impl Long {
    /// The names of the columns of keys, and each key's cells in them.
    fn named_keys(&self, table: &Table<'_>) -> (Vec<String>, Vec<Vec<String>>) {
        let columns = self.layout.keys.iter().filter_map(|key| key.column());
        let cells = |key: &[usize]| {
            self.names.iter().zip(key).map(|(names, &id)| names[id].clone()).collect()
        };
        (
            columns.map(|column| table.name(column).into()).collect(),
            self.keys.iter().map(|key| cells(key)).collect(),
        )
    }

    fn schedule(&self, series: &Series, divisor: f64) -> Result<Schedule, demog_core::Error> {
        let mut cells =
            Vec::from_iter(self.cells(series).filter_map(|(slot, at)| Some((slot.age?, at))));
        cells.sort_by_key(|(age, _)| age.first());
        if let Some([(one, _), (other, _)]) =
            cells.array_windows().find(|[a, b]| a.0.first() == b.0.first())
        {
            return Err(demog_core::Error::OverlappingAges(one.group(), other.group()));
        }
        let ages = resolve_ages(cells.iter().map(|cell| cell.0))?;
        let column =
            |index: usize| Vec::from_iter(cells.iter().map(|cell| cell.1[index] / divisor));
        match self.layout.values.len() {
            1 => Schedule::from_rates(ages, &column(0)),
            _ => Schedule::from_counts(ages, &column(0), &column(1)),
        }
    }
}
