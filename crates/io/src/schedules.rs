use std::{collections::HashMap, path::Path};

use demog_core::Schedule;

use crate::{AgeLabel, Column, Error, Loader, Table, Warning, resolve_ages, tidy::Field};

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
        let key = self.keys.get(index).into_iter().flatten();
        let parts: Vec<String> =
            self.key_columns.iter().zip(key).map(|(name, cell)| format!("{name}={cell}")).collect();
        if parts.is_empty() { "the schedule".into() } else { parts.join(", ") }
    }
}

struct Entry {
    age: AgeLabel,
    line: u64,
    value: f64,
    exposure: f64,
    /// The error to give, unless the age is so old that a missing rate is ordinary.
    missing: Option<Box<Error>>,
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
        let rate_is_named = self.options.roles.iter().any(|setting| setting.key == "rate");
        let mut table = self.open(path)?;
        let age = table.require("age")?;
        let measures = [table.find(events), table.find(exposure), table.find("rate")];
        let (value, exposure) = match measures {
            [_, _, Some(rate)] if rate_is_named => (rate, None),
            [Some(events), Some(exposure), _] => (events, Some(exposure)),
            [_, _, Some(rate)] => (rate, None),
            _ => (table.require(events)?, Some(table.require(exposure)?)),
        };
        let key_columns: Vec<Column> = table
            .columns()
            .filter(|&column| {
                column != age && !measures.contains(&Some(column)) && table.is_key(column)
            })
            .collect();

        let mut keys: Vec<Vec<String>> = Vec::new();
        let mut ids = HashMap::new();
        let mut entries: Vec<Vec<Entry>> = Vec::new();
        let mut current = 0;
        while let Some(row) = table.next_row()? {
            let key = key_columns.iter().map(|&column| row.text(column));
            if !keys.get(current).is_some_and(|known| key.clone().eq(known)) {
                current = *ids.entry(key.map(String::from).collect()).or_insert_with_key(
                    |key: &Vec<String>| {
                        keys.push(key.clone());
                        entries.push(Vec::new());
                        keys.len() - 1
                    },
                );
            }
            let is_missing = exposure.is_none() && row.optional_number(value)?.is_none();
            entries[current].push(Entry {
                age: row.age(age)?,
                line: row.line(),
                value: if is_missing { 0.0 } else { row.amount(value)? },
                missing: is_missing.then(|| Box::new(row.missing(value))),
                exposure: exposure.map_or(Ok(0.0), |column| row.amount(column))?,
            });
        }

        let key_columns = key_columns.iter().map(|&column| table.name(column).to_owned()).collect();
        let mut read = Schedules { key_columns, keys, schedules: Vec::new() };
        let mut shortened = 0;
        for (index, mut entries) in entries.into_iter().enumerate() {
            shortened += usize::from(drop_missing_oldest(&mut entries)?);
            let schedule = assemble(entries, exposure.is_some(), &table, || read.describe(index))?;
            read.schedules.push(schedule);
        }
        if shortened > 0 {
            table.warn(Warning::OldestAgesMissing {
                file: table.file().into(),
                schedules: shortened,
            });
        }
        Ok(read)
    }
}

/// Sorts by age. Published rates are missing from the age that nobody reaches, which is never a young one.
fn drop_missing_oldest(entries: &mut Vec<Entry>) -> Result<bool, Error> {
    const OLD: u32 = 95;
    entries.sort_by_key(|entry| entry.age.first());
    let Some(first) = entries.iter().position(|entry| entry.missing.is_some()) else {
        return Ok(false);
    };
    match entries[first].missing.take() {
        Some(error) if first == 0 || entries[first].age.first() < OLD => Err(*error),
        _ => {
            entries.truncate(first);
            Ok(true)
        }
    }
}

fn assemble(
    entries: Vec<Entry>,
    has_exposure: bool,
    table: &Table<'_>,
    name: impl Fn() -> String,
) -> Result<Schedule, Error> {
    if let Some([first, second]) =
        entries.array_windows().find(|[a, b]| a.age.first() == b.age.first())
    {
        let problem = format!(
            "duplicate row: age {} of {} is also in row {}",
            second.age,
            name(),
            first.line
        );
        return Err(Error::Row { file: table.file().into(), row: second.line, problem });
    }
    let (values, exposure): (Vec<f64>, Vec<f64>) =
        entries.iter().map(|entry| (entry.value, entry.exposure)).unzip();
    resolve_ages(entries.iter().map(|entry| entry.age))
        .and_then(|ages| {
            if has_exposure {
                Schedule::from_counts(ages, &values, &exposure)
            } else {
                Schedule::from_rates(ages, &values)
            }
        })
        .map_err(|error| table.error(format!("{}: {error}", name())))
}
