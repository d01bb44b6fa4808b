//! The period of a `net_migration` table, which only the summary beside it tells.

use std::{fs, ops::RangeInclusive, path::Path};

use demog_core::Year;
use demog_lexis::Period;
use serde::Deserialize;

use crate::{Job, lexis::net_migration};

#[derive(Deserialize)]
struct Summary {
    command: String,
    files: Vec<String>,
    period: Period,
}

/// The calendar years between the censuses, if `lexis net-migration` wrote the table where it lies
/// and they are whole years.
pub fn of_lexis_table(table: &Path) -> Option<RangeInclusive<Year>> {
    let text = fs::read_to_string(table.with_file_name("summary.json")).ok()?;
    let Summary { command, files, period } = serde_json::from_str(&text).ok()?;
    let is_its_table = command == net_migration::Spec::NAME
        && files.iter().any(|file| table.file_name().is_some_and(|name| name == file.as_str()));
    let is_whole =
        [period.start(), period.end()].iter().all(|date| date.decimal_year().fract() == 0.0);
    (is_its_table && is_whole).then(|| period.calendar_years())
}
