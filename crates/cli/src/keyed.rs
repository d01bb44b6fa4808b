//! Tables whose rows start with the labels of their schedule.

use std::path::Path;

use demog::{
    Schedule,
    io::{Cell, Schedules},
};

use crate::failure::Failure;

/// A spare column of numbers is taken for labels, and cuts the schedules into single rows.
pub fn require_whole(
    file: &Path,
    schedule: &Schedule,
    name: impl Fn() -> String,
) -> Result<(), Failure> {
    if schedule.ages().len() > 1 || schedule.ages().open_age().is_some() {
        return Ok(());
    }
    Err(Failure::input(format!(
        "{}: {} has one age only; check these labels, and remove any column that is no label",
        file.display(),
        name()
    )))
}

/// As [`require_whole`], for every schedule of a file.
pub fn require_all_whole(file: &Path, input: &Schedules) -> Result<(), Failure> {
    let mut schedules = input.schedules.iter().enumerate();
    schedules.try_for_each(|(index, one)| require_whole(file, one, || input.describe(index)))
}

pub fn headers(input: &Schedules, own: impl IntoIterator<Item = &'static str>) -> Vec<&str> {
    let mut headers: Vec<&str> = input.key_columns.iter().map(String::as_str).collect();
    own.into_iter().for_each(|name| headers.push(name));
    headers
}

pub fn keyed<'a>(
    key: &'a [String],
    cells: impl IntoIterator<Item = Cell<'a>>,
) -> impl Iterator<Item = Cell<'a>> {
    key.iter().map(Cell::from).chain(cells)
}
