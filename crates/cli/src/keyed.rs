//! Tables whose rows start with the labels of their schedule.

use demog::io::{Cell, Schedules};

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
