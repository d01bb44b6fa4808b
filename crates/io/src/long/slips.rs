//! A mistyped label adds a year, an area or an age, and the table then seems to lack its other rows.

use std::{collections::BTreeMap, ops::RangeInclusive};

use demog_core::Year;

use crate::{Column, Error, Row, Table};

/// A label with more rows than this was probably meant.
const FEW_ROWS: usize = 5;
/// The usual label must have this many times the rows of a slip.
const CONTRAST: usize = 10;

/// An error at the first row of a label that has a few rows in `years`, where the others have many.
///
/// It reads the table again, so call it only once the table is known to be refused.
pub fn find(table: &mut Table<'_>, years: &RangeInclusive<Year>) -> Option<Error> {
    let year = table.find("year")?;
    ["year", "area", "sex", "age"].into_iter().find_map(|role| {
        let column = table.find(role)?;
        let mut counts = BTreeMap::<usize, usize>::new();
        visit(table, year, years, |row| {
            *counts.entry(row.id(column)).or_default() += 1;
            None
        });
        let mut sorted: Vec<usize> = counts.values().copied().collect();
        sorted.sort_unstable();
        let usual = *sorted.get(sorted.len() / 2)?;
        counts.retain(|_, count| *count <= FEW_ROWS.min(usual / CONTRAST));
        visit(table, year, years, |row| {
            let count = counts.get(&row.id(column))?;
            let problem = format!(
                "is likely a slip, as it has {count} row(s) where others have {usual}; \
                 correct it, or add its other rows"
            );
            Some(row.cell_error(column, problem))
        })
    })
}

/// Goes through the rows of `years` until one gives an error.
fn visit(
    table: &mut Table<'_>,
    year: Column,
    years: &RangeInclusive<Year>,
    mut look: impl FnMut(Row<'_>) -> Option<Error>,
) -> Option<Error> {
    table.rewind();
    while let Some(row) = table.next_row().ok()? {
        if years.contains(&row.year(year).ok()?)
            && let Some(error) = look(row)
        {
            return Some(error);
        }
    }
    None
}
