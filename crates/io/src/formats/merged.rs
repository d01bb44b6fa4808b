//! Labels in merged cells of a sheet, which hold for every row of their range.

use std::collections::{BTreeMap, HashMap};

use csv::ByteRecord;

use crate::{
    Decimal,
    words::{
        header::{self, Kind},
        number,
    },
};

/// Fills in the rows of a sheet as they pass, from the top.
///
/// A header's merged cells stay empty, as that is how a header of several rows is recognised.
pub struct MergedLabels {
    /// The last row of each range of several rows, by its first cell.
    ranges: HashMap<(u32, u32), u32>,
    /// The column and last row of the ranges that start with a text in the current row.
    starting: Vec<(usize, u32)>,
    /// The last row and the label of the ranges that have started, by column.
    open: BTreeMap<usize, (u32, Vec<u8>)>,
    /// The rows so far that have had values, which shows where the header has ended.
    rows_of_values: usize,
}

fn is_value(cell: &[u8]) -> bool {
    let text = str::from_utf8(cell).unwrap_or_default().trim();
    let is_number = |decimal| number::parse(text, decimal).is_some();
    !text.is_empty()
        && (number::is_missing(text) || is_number(Decimal::Point) || is_number(Decimal::Comma))
}

fn names_a_column(cell: &[u8]) -> bool {
    let role = str::from_utf8(cell).ok().and_then(header::role);
    matches!(role.and_then(header::kind), Some(Kind::Area | Kind::Label))
}

impl MergedLabels {
    /// Takes the first cell and the last row of each range.
    pub fn new(ranges: impl Iterator<Item = ((u32, u32), u32)>) -> Self {
        let ranges = ranges.filter(|&((first, _), last)| last > first).collect();
        Self { ranges, starting: Vec::new(), open: BTreeMap::new(), rows_of_values: 0 }
    }

    /// Takes note that a cell of the current row holds text.
    pub fn meet(&mut self, cell: (u32, u32)) {
        self.starting.extend(self.ranges.get(&cell).map(|&last| (cell.1 as usize, last)));
    }

    /// The current row, with the labels that hold for it.
    pub fn complete(&mut self, row: u32, record: ByteRecord) -> ByteRecord {
        if self.ranges.is_empty() {
            return record;
        }
        if self.rows_of_values < 2 && record.len() > 1 && record.iter().any(is_value) {
            self.rows_of_values += 1;
        }
        self.open.retain(|_, (last, _)| *last >= row);
        let first = record.iter().position(|cell| !cell.is_empty());
        for (column, last) in self.starting.drain(..) {
            let label = record.get(column).unwrap_or_default();
            // A number kept as text is a code only in front. Elsewhere it would be counted again.
            let is_label = !is_value(label) || (first == Some(column) && column + 1 < record.len());
            if self.rows_of_values > 0 && is_label && !names_a_column(label) {
                self.open.insert(column, (last, label.to_owned()));
            }
        }
        // One row of numbers may be a header's years.
        let Some((&rightmost, _)) = self.open.last_key_value().filter(|_| self.rows_of_values > 1)
        else {
            return record;
        };
        let cell = |column: usize| {
            let own = record.get(column).filter(|cell| !cell.is_empty());
            own.or(self.open.get(&column).map(|(_, label)| &label[..])).unwrap_or_default()
        };
        (0..record.len().max(rightmost + 1)).map(cell).collect()
    }
}
