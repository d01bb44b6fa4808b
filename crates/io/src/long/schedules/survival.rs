//! Published life tables that have probabilities of dying or survivors, and no rates.

use std::{collections::BTreeMap, path::Path};

use demog_core::Schedule;

use super::{Gaps, Plan, Schedules, keys};
use crate::{Column, Error, Hint, Loader, Table, long::gather::MISSING};

/// The column `qx` or `lx` of each life table of a file.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Survival {
    /// The values, which stand as the rates of schedules.
    pub schedules: Schedules,
    /// Whether they are survivors, and not probabilities.
    pub are_survivors: bool,
    /// For each table, the life expectancy at its last age if a column `ex` gives it.
    pub at_last_age: Vec<Option<f64>>,
}

impl Loader {
    /// Reads `age` and `qx`, or else `lx`, under the labels of the other columns.
    ///
    /// It is none if the table has neither, or has death rates or counts and neither is named. With
    /// `per_thousand` the probabilities are divided by 1,000. A table ends before its empty cells,
    /// but an empty last `qx` is 1.
    ///
    /// # Errors
    /// If a table lacks an age or a value, or a probability is above 1.
    pub fn survival(
        &mut self,
        path: impl AsRef<Path>,
        per_thousand: bool,
    ) -> Result<Option<Survival>, Error> {
        let mut table = self.open_apart(path)?;
        let has_counts = table.find("deaths").is_some() && table.find("exposure").is_some();
        let has_rates = table.find("rate").is_some() || has_counts;
        let [dying, alive, left] = [&["qx", "nqx", "q(x)"][..], &["lx", "l(x)"], &["ex", "e(x)"]]
            .map(|names| find(&mut table, names));
        let are_survivors = !table.is_named("qx") && (table.is_named("lx") || dying.is_none());
        let is_wanted = !has_rates || table.is_named("qx") || table.is_named("lx");
        let Some(column) = (if are_survivors { alive } else { dying }).filter(|_| is_wanted) else {
            return Ok(None);
        };

        let (age, values) =
            (table.require("age")?, Vec::from_iter([column].into_iter().chain(left)));
        let keys = keys(
            &mut table,
            &Vec::from_iter([Some(age), dying, alive, left].into_iter().flatten()),
        );
        let plan = Plan {
            keys,
            age: Some(age),
            values,
            is_schedules: true,
            may_withhold: true,
            ..Plan::new(column, Gaps::Refuse)
        };
        let long = plan.gather(&mut table, None)?;
        let (key_columns, keys) = long.named_keys(&table);
        let mut schedules =
            Schedules { key_columns, keys, schedules: Vec::new(), faults: BTreeMap::new() };
        let (mut at_last_age, mut highest) = (Vec::new(), 0.0_f64);
        for series in &long.series {
            let refuse = |problem: String| {
                table.error(format!("{}: {problem}", schedules.describe(series.key)))
            };
            let (ages, cells) = long.own_ages(series).map_err(|error| refuse(error.to_string()))?;
            let known = cells.iter().take_while(|cell| cell[0] != MISSING).count();
            let ends_early = known + usize::from(!are_survivors) < cells.len()
                && ages[known].first() < super::super::gaps::OLD;
            if known == 0 || ends_early || cells[known..].iter().any(|cell| cell[0] != MISSING) {
                return Err(refuse(format!(
                    "`{}` has no value at age {}",
                    table.name(column),
                    ages[known]
                )));
            }
            let divisor = if per_thousand && !are_survivors { 1000.0 } else { 1.0 };
            let value = |cell: &&[f64]| {
                if cell[0] == MISSING { f64::from(!are_survivors) } else { cell[0] / divisor }
            };
            let values = Vec::from_iter(cells.iter().map(value));
            highest = cells[..known].iter().map(|cell| cell[0]).fold(highest, f64::max);
            at_last_age.push(
                cells
                    .last()
                    .and_then(|cell| cell.get(1).copied())
                    .filter(|&years| years != MISSING),
            );
            let schedule =
                Schedule::from_rates(ages, &values).map_err(|error| refuse(error.to_string()))?;
            schedules.schedules.push(schedule);
        }
        match (are_survivors, per_thousand) {
            (false, false) if highest > 2.0 => Err(table
                .error(format!("a probability of dying is {highest}; if they are per 1,000, add "))
                .then(Hint::new("per_thousand"))),
            (false, true) if highest <= 1.0 => Err(table
                .error("the probabilities are too low to be per 1,000; drop ")
                .then(Hint::new("per_thousand"))),
            _ => Ok(Some(Survival { schedules, are_survivors, at_last_age })),
        }
    }
}

/// `Lx` is the years lived, and must not pass for `lx`.
fn find(table: &mut Table<'_>, names: &[&str]) -> Option<Column> {
    let is_named = table.is_named(names[0]);
    names.iter().find_map(|name| {
        table.find(name).filter(|&column| is_named || !table.name(column).starts_with('L'))
    })
}
