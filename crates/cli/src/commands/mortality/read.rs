use std::{
    collections::{BTreeMap, HashMap},
    path::Path,
};

use demog::{
    Schedule, Sex, Year,
    io::{AgeLabel, Column, Loader, resolve_ages},
    projection::mortality::{Error, History},
};

use crate::{failure::Failure, hypothesis::refusal, keyed};

/// The populations of a file, in the order of their first rows.
pub struct Histories {
    /// The columns that name them.
    pub key_columns: Vec<String>,
    pub histories: Vec<(Vec<String>, History)>,
}

/// One schedule's rows by first age: the label, the deaths or the rate, and any exposure.
type Rows = BTreeMap<u32, (AgeLabel, f64, Option<f64>)>;

type Schedules = BTreeMap<(Year, Sex), Rows>;

/// Names a population for a message, as in `area=North`.
pub fn describe(key_columns: &[String], key: &[String]) -> String {
    let parts = key_columns.iter().zip(key).map(|(name, cell)| format!("{name}={cell}"));
    parts.collect::<Vec<_>>().join(", ")
}

/// Reads the years up to `last_year`. Later rows are not even checked, so they may be unfinished.
pub fn histories(
    loader: &mut Loader,
    file: &Path,
    last_year: Year,
    per_thousand: bool,
) -> Result<Histories, Failure> {
    let mut table = loader.open(file)?;
    let (year, sex, age) = (table.require("year")?, table.require("sex")?, table.require("age")?);
    let measures = [table.find("deaths"), table.find("exposure"), table.find("rate")];
    let (value, exposure) = match measures {
        _ if per_thousand => (table.require("rate")?, None),
        [None, _, Some(rate)] | [_, None, Some(rate)] => (rate, None),
        _ => (table.require("deaths")?, Some(table.require("exposure")?)),
    };
    let is_spare =
        |column: &Column| ![year, sex, age].contains(column) && !measures.contains(&Some(*column));
    let keys: Vec<Column> =
        table.columns().filter(|&column| table.is_key(column)).filter(is_spare).collect();
    let key_columns: Vec<String> = keys.iter().map(|&column| table.name(column).into()).collect();

    let mut populations: Vec<(Vec<String>, Schedules)> = Vec::new();
    let mut positions = HashMap::new();
    let divisor = if per_thousand { 1000.0 } else { 1.0 };
    while let Some(row) = table.next_row()? {
        let year = row.year(year)?;
        if year > last_year {
            continue;
        }
        let key: Vec<String> = keys.iter().map(|&column| row.text(column).into()).collect();
        let position = *positions.entry(key).or_insert_with_key(|key: &Vec<String>| {
            populations.push((key.clone(), BTreeMap::new()));
            populations.len() - 1
        });
        let (sex, age) = (row.sex(sex)?, row.age(age)?);
        let exposure = exposure.map(|column| row.amount(column)).transpose()?;
        let rows = populations[position].1.entry((year, sex)).or_default();
        if rows.insert(age.first(), (age, row.amount(value)? / divisor, exposure)).is_some() {
            return Err(row.error(format!("duplicate row: {year}, {sex}, age {age}")).into());
        }
    }
    if populations.is_empty() {
        return Err(table.error(format!("there are no data up to {last_year}")).into());
    }

    let mut histories = Vec::new();
    for (key, schedules) in populations {
        let name = describe(&key_columns, &key);
        let mut entries = Vec::new();
        for ((year, sex), rows) in schedules {
            let in_year = |error| refusal(file, &name, format!("{year}, {sex}: {error}"));
            let schedule = schedule(&rows).map_err(in_year)?;
            if !key.is_empty() {
                keyed::require_whole(file, &schedule, || format!("{name}, {year}, {sex}"))?;
            }
            entries.push((year, sex, schedule));
        }
        let history = History::new(entries).map_err(|error| match error {
            Error::PerThousand { .. } if exposure.is_some() => {
                refusal(file, &name, format!("{error}; is the exposure in thousands?"))
            }
            Error::PerThousand { .. } if !per_thousand => {
                refusal(file, &name, format!("{error}; if so, add --per-thousand"))
            }
            _ => refusal(file, &name, error),
        })?;
        histories.push((key, history));
    }
    Ok(Histories { key_columns, histories })
}

fn schedule(rows: &Rows) -> Result<Schedule, demog::Error> {
    let ages = resolve_ages(rows.values().map(|row| row.0))?;
    let values: Vec<f64> = rows.values().map(|row| row.1).collect();
    match rows.values().map(|row| row.2).collect::<Option<Vec<f64>>>() {
        Some(exposure) => Schedule::from_counts(ages, &values, &exposure),
        None => Schedule::from_rates(ages, &values),
    }
}
