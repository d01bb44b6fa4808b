//! Tables whose rows start with the labels of their schedule.

use demog_io::Cell;

pub fn keyed<'a>(
    key: &'a [String],
    cells: impl IntoIterator<Item = Cell<'a>>,
) -> impl Iterator<Item = Cell<'a>> {
    key.iter().map(Cell::from).chain(cells)
}
