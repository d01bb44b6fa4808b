//! Tables of many schedules by age, each with ages of its own.

mod gapped;
mod survival;

use std::{collections::BTreeMap, ops::RangeInclusive, path::Path};

use demog_core::{Ages, Schedule, Sex, Year};
use hashbrown::{HashMap, HashSet};

pub use self::survival::Survival;
use super::{
    Gaps,
    gather::{ALL_YEARS, Key, Long, Plan, Series},
};
use crate::{
    Column, Error, Hint, Layout, Loader, Table, Warning, resolve_ages,
    tidy::Field,
    words::{self, header},
};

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
    faults: BTreeMap<Vec<String>, String>,
}

impl Schedules {
    /// Names a schedule for a message, as in `area=North, sex=male`.
    pub fn describe(&self, index: usize) -> String {
        let name = describe(&self.key_columns, self.keys.get(index).map_or(&[], Vec::as_slice));
        if name.is_empty() { "the schedule".into() } else { name }
    }

    /// What a schedule lacks, if [`Loader::schedules_despite_gaps`] has left it empty.
    pub fn fault(&self, index: usize) -> Option<&str> {
        self.faults.get(self.keys.get(index)?).map(String::as_str)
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
    /// For each population, its schedules. The sex is none for both together.
    pub schedules: Vec<Vec<(Year, Option<Sex>, Schedule)>>,
    /// For each population, what is wrong if one of its schedules lacks an age or a value.
    pub faults: Vec<Option<String>>,
}

impl Histories {
    /// Names a population for a message, as in `area=North`. An only one has no name.
    pub fn describe(&self, index: usize) -> String {
        describe(&self.key_columns, self.keys.get(index).map_or(&[], Vec::as_slice))
    }
}

pub(super) fn describe(key_columns: &[String], key: &[String]) -> String {
    let parts = key_columns.iter().zip(key).map(|(name, cell)| format!("{name}={cell}"));
    parts.collect::<Vec<_>>().join(", ")
}

fn require_whole(file: &str, schedule: &Schedule, name: impl Fn() -> String) -> Result<(), Error> {
    if schedule.ages().len() > 1 || schedule.ages().open_age().is_some() {
        return Ok(());
    }
    let way_out = "check these labels, and remove any column that is no label, or see ";
    Err(Error::in_file(file, format!("{} has one age only; {way_out}", name()))
        .then(Layout::hint("ignore")))
}

impl Table<'_> {
    /// Whether a column may name schedules, being no remark and no known value.
    #[doc(hidden)]
    pub fn is_key(&self, column: Column) -> bool {
        self.field(column).is_some_and(Field::is_key)
    }

    /// The column of years. With none the rows hold for these `years`, with a warning, unless they have no end.
    pub(super) fn year_or(&mut self, years: RangeInclusive<Year>) -> Result<Option<Column>, Error> {
        let (first, last) = years.into_inner();
        if self.find("year").is_some() || first < *ALL_YEARS.start() || last >= *ALL_YEARS.end() {
            return self.require("year").map(Some);
        }
        let years = if first == last {
            last.to_string()
        } else {
            format!("each of {first}-{last}, with no trend")
        };
        let text = format!("it has no column of years, so its rates are taken as those of {years}");
        self.warn(Warning::Assumed { file: self.file().into(), text: text.into() });
        Ok(None)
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
        self.read_schedules(path.as_ref(), [events, exposure], false)
    }

    /// As [`Self::schedules`] for death rates per 1,000: the column `rate` is read, and divided.
    ///
    /// # Errors
    /// Also if no rate exceeds 1, as they are then per person.
    pub fn death_rates_per_thousand(&mut self, path: impl AsRef<Path>) -> Result<Schedules, Error> {
        self.read_schedules(path.as_ref(), ["deaths", "exposure"], true)
    }

    fn read_schedules(
        &mut self,
        path: &Path,
        counts: [&str; 2],
        per_thousand: bool,
    ) -> Result<Schedules, Error> {
        let mut table = self.open_apart(path)?;
        let is_of_rates = table.is_of_rates(&counts) || per_thousand;
        let plan = plan(&mut table, counts, is_of_rates, &[])?;
        let mut long = plan.gather(&mut table, None)?;
        long.end_early(&mut table, false)?;
        if per_thousand
            && !long.series.iter().flat_map(|series| &series.values).any(|&rate| rate > 1.0)
        {
            let problem = "the rates are too low to be per 1,000; if they are per person, drop ";
            return Err(table.error(problem).then(Hint::new("per_thousand")));
        }
        if counts[0] == "deaths" {
            long.require_no_probabilities(&mut table)?;
        }
        let (key_columns, keys) = long.named_keys(&table);
        let mut read =
            Schedules { key_columns, keys, schedules: Vec::new(), faults: BTreeMap::new() };
        for series in &long.series {
            let refuse = |error| table.error(format!("{}: {error}", read.describe(series.key)));
            let schedule =
                long.schedule(series, if per_thousand { 1000.0 } else { 1.0 }).map_err(refuse)?;
            read.schedules.push(schedule);
        }
        Ok(read)
    }

    /// Reads deaths as [`Self::schedules`] does, with a year and any sex for each, up to `last_year`.
    ///
    /// A table with no years is that of `last_year`. Later rows are not even checked, so they may be unfinished. With `per_thousand` the column
    /// `rate` is read, and divided by 1,000. Where the oldest ages have no rate they take the last one.
    pub fn mortality(
        &mut self,
        path: impl AsRef<Path>,
        last_year: Year,
        per_thousand: bool,
    ) -> Result<Histories, Error> {
        let mut table = self.open_apart(path)?;
        let (year, sex) = (table.year_or(last_year..=last_year)?, table.find("sex"));
        if sex.is_none() {
            table.warn(Warning::SexesTogether { file: table.file().into() });
        }
        let counts = ["deaths", "exposure"];
        let is_of_rates = table.is_of_rates(&counts) || per_thousand;
        let plan =
            plan(&mut table, counts, is_of_rates, &Vec::from_iter(sex.into_iter().chain(year)))?;
        let is_total = |label| words::is_total(label) || words::is_all(label);
        let sex = sex.filter(|&column| !table.only_label(column).is_some_and(is_total));
        let plan = Plan { year, sex, years: 1..=last_year, gaps: Gaps::OldestAges, ..plan };
        let mut long = plan.gather(&mut table, None)?;
        if long.series.is_empty() {
            return Err(table.error(format!("there are no data up to {last_year}")));
        }
        let mut faults = vec![None; long.keys.len()];
        let missing = long.missing.first().map(|&[.., row]| row);
        for (series, fault) in long.set_aside_missing(&table) {
            faults[long.series[series].key].get_or_insert(fault);
        }
        // With no population left, the cell's own error says more.
        if let Some(row) = missing.filter(|_| faults.iter().all(Option::is_some)) {
            let row = table.row(row);
            long.plan.values.iter().try_for_each(|&column| row.amount(column).map(drop))?;
        }
        long.end_early(&mut table, true)?;
        long.series.retain(|series| faults[series.key].is_none());
        if !long.series.is_empty() {
            long.require_no_probabilities(&mut table)?;
        }
        long.series.sort_by_key(|series| (series.key, series.year, series.sex));
        let (key_columns, keys) = long.named_keys(&table);
        let schedules = vec![Vec::new(); keys.len()];
        let is_cut_into_rows = long.series.iter().all(|series| long.cells(series).count() == 1);
        let mut read = Histories { key_columns, keys, schedules, faults };
        for series in &long.series {
            let (name, year) = (read.describe(series.key), series.year.unwrap_or(last_year));
            let place = || series.sex.map_or(year.to_string(), |sex| format!("{year}, {sex}"));
            match long.schedule(series, if per_thousand { 1000.0 } else { 1.0 }) {
                Ok(schedule) => {
                    if !name.is_empty() && is_cut_into_rows {
                        require_whole(table.file(), &schedule, || format!("{name}, {}", place()))?;
                    }
                    read.schedules[series.key].push((year, series.sex, schedule));
                }
                Err(error @ demog_core::Error::MissingAge(_)) => {
                    read.faults[series.key].get_or_insert_with(|| format!("{}: {error}", place()));
                }
                Err(error) => {
                    let colon = if name.is_empty() { "" } else { ": " };
                    return Err(table.error(format!("{name}{colon}{}: {error}", place())));
                }
            }
        }
        Ok(read)
    }
}

/// Every column of labels is a key, but for the age and those that are `taken`.
fn plan(
    table: &mut Table<'_>,
    counts: [&str; 2],
    is_of_rates: bool,
    taken: &[Column],
) -> Result<Plan, Error> {
    let age = table.require("age")?;
    let measures = [counts[0], counts[1], "rate"].map(|role| table.find(role));
    let (values, gaps) = match is_of_rates {
        true => (vec![table.require("rate")?], Gaps::OldestAges),
        false => (vec![table.require(counts[0])?, table.require(counts[1])?], Gaps::Refuse),
    };
    let taken =
        Vec::from_iter(taken.iter().copied().chain([age]).chain(measures.into_iter().flatten()));
    let (keys, plan) = (keys(table, &taken), Plan::new(values[0], gaps));
    Ok(Plan { keys, age: Some(age), values, is_schedules: true, ..plan })
}

/// The columns of labels that are not `taken`, but for those of notes.
pub(super) fn keys(table: &mut Table<'_>, taken: &[Column]) -> Vec<Key> {
    let is_key = |&column: &Column| !taken.contains(&column) && table.is_key(column);
    let mut keys = Vec::from_iter(table.columns().filter(is_key));
    let notes =
        Vec::from_iter(keys.iter().copied().filter(|&column| is_note(table, column, &keys)));
    if !notes.is_empty() {
        let (file, columns) =
            (table.file().into(), notes.iter().map(|&column| table.name(column).into()).collect());
        table.warn(Warning::ColumnsLeftOut {
            file,
            columns,
            reason: "they hold notes, which would cut the schedules apart".into(),
        });
    }
    keys.retain(|column| !notes.contains(column));
    keys.into_iter().map(Key::Text).collect()
}

/// Whether a column is one of notes: it looks like one, changes within a schedule, and tells no two rows apart.
fn is_note(table: &Table<'_>, column: Column, keys: &[Column]) -> bool {
    let (tidy, Some(field)) = (table.tidy(), table.field(column)) else { return false };
    if field.role.is_some()
        || !(header::is_note(&field.series.header) || field.series.entries().any(str::is_empty))
    {
        return false;
    }
    let others = Vec::from_iter(
        table
            .columns()
            .filter(|other| *other == column || !keys.contains(other))
            .map(|other| other.0),
    );
    let (schedule, cell) = (tidy.key_without(&others), tidy.key_without(&[column.0]));
    let (mut notes, mut cells) = (HashMap::new(), HashSet::new());
    let changes =
        |row| *notes.entry(schedule(row)).or_insert(field.series.id(row)) != field.series.id(row);
    tidy.kept_rows().any(changes) && tidy.kept_rows().all(|row| cells.insert(cell(row)))
}

impl Long {
    /// The names of the columns of keys, and each key's cells in them.
    pub(super) fn named_keys(&self, table: &Table<'_>) -> (Vec<String>, Vec<Vec<String>>) {
        let columns = self.plan.keys.iter().filter_map(|key| key.column());
        let cells = |key: &[usize]| {
            self.names.iter().zip(key).map(|(names, &id)| names[id].clone()).collect()
        };
        (
            columns.map(|column| table.name(column).into()).collect(),
            self.keys.iter().map(|key| cells(key)).collect(),
        )
    }

    /// The ages of one series, and its values at each.
    pub(super) fn own_ages<'a>(
        &'a self,
        series: &'a Series,
    ) -> Result<(Ages, Vec<&'a [f64]>), demog_core::Error> {
        let mut cells =
            Vec::from_iter(self.cells(series).filter_map(|(slot, at)| Some((slot.age?, at))));
        cells.sort_by_key(|(age, _)| age.first());
        if let Some([(one, _), (other, _)]) =
            cells.array_windows().find(|[a, b]| a.0.first() == b.0.first())
        {
            return Err(demog_core::Error::OverlappingAges(one.group(), other.group()));
        }
        let ages = resolve_ages(cells.iter().map(|cell| cell.0))?;
        Ok((ages, cells.into_iter().map(|cell| cell.1).collect()))
    }

    fn schedule(&self, series: &Series, divisor: f64) -> Result<Schedule, demog_core::Error> {
        let (ages, cells) = self.own_ages(series)?;
        let column = |index: usize| Vec::from_iter(cells.iter().map(|cell| cell[index] / divisor));
        match self.plan.values.len() {
            1 => Schedule::from_rates(ages, &column(0)),
            _ => Schedule::from_counts(ages, &column(0), &column(1)),
        }
    }
}
