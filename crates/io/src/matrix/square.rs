//! A matrix with a row and a column for each member, such as one of distances.

use std::{collections::HashMap, path::Path};

use demog_core::ndarray::{Array2, Axis};

use super::{Columns, Matrix, columns::warn_left_out};
use crate::{Column, Error, Layout, Loader, Row, Table, words::is_total};

impl Loader {
    /// Reads a table as [`Self::matrix`] does, if each row has a column. An empty cell is NaN.
    ///
    /// The columns are put in the order of the rows where the headers name every row, and
    /// [`Matrix::columns`] then equals the labels. Else they stay in their order. A table of numbers
    /// alone takes its labels from the header. A member with no value off the diagonal is left out.
    pub fn square_matrix(&mut self, path: impl AsRef<Path>) -> Result<Option<Matrix>, Error> {
        let mut table = self.open_as_is(path)?;
        let mut columns = Columns::of(&mut table);
        columns.seek_headers(&table);
        let (Some(label), tidy) = (columns.label, table.tidy()) else { return Ok(None) };
        let cells = tidy.kept_rows().map(|row| tidy.fields[label.0].series.cell(row));
        let labels = cells.filter(|cell| !is_total(cell)).take(columns.numbers.len() + 2);
        let labels = Vec::from_iter(labels);
        let headers = Vec::from_iter(columns.numbers.iter().map(|&column| table.name(column)));
        let by_header: HashMap<&str, Column> =
            headers.iter().copied().zip(columns.numbers.iter().copied()).collect();
        let by_label: Option<Vec<Column>> =
            labels.iter().map(|label| by_header.get(label).copied()).collect();

        let (label, chosen) = match by_label {
            _ if labels.is_empty() => return Ok(None),
            Some(_) if table.name(label).parse() == Ok(0.0) => {
                let problem = "the first row seems to be distances and no header; add a row of names, or see ";
                return Err(table.error(problem).then(Layout::hint("header_rows")));
            }
            Some(chosen) => (Some(label), chosen),
            None if labels.len() == headers.len() => (Some(label), columns.numbers.clone()),
            None if labels.len() == headers.len() + 1 && columns.is_in_doubt => {
                (None, [label].into_iter().chain(columns.numbers.iter().copied()).collect())
            }
            None => return Ok(None),
        };
        let cell = |row: Row<'_>, column| Ok(row.optional_number(column)?.unwrap_or(f64::NAN));
        let mut matrix = Matrix::read(&mut table, label, &chosen, cell)?;
        if !matrix.values.is_square() {
            return Ok(None);
        }
        if label.is_none() {
            // The headers name the members, but no labels show that they name the rows.
            let places = matrix.labels.clone();
            matrix.labels = std::mem::replace(&mut matrix.columns, places);
            matrix.label_column = "label".into();
        }
        columns.warn_of_spare(&mut table);
        let rowless = Vec::from_iter(columns.numbers.into_iter().filter(|at| !chosen.contains(at)));
        warn_left_out(&mut table, &rowless, "no row has their label");
        matrix.with_diagonal().without_unmeasured(&mut table).map(Some)
    }
}

impl Matrix {
    /// A triangle as R prints it has no row for the first member and no column for the last.
    fn with_diagonal(mut self) -> Self {
        let count = self.labels.len();
        let is_bare = count > 1
            && self.columns[1..] == self.labels[..count - 1]
            && self.values.indexed_iter().all(|((row, column), at)| column <= row || at.is_nan());
        if is_bare {
            let mut values = Array2::from_elem((count + 1, count + 1), f64::NAN);
            for ((row, column), &value) in self.values.indexed_iter() {
                values[[row + 1, column]] = value;
            }
            self.labels.insert(0, self.columns[0].clone());
            (self.values, self.columns) = (values, self.labels.clone());
        }
        self
    }

    fn without_unmeasured(mut self, table: &mut Table<'_>) -> Result<Self, Error> {
        let members = 0..self.labels.len();
        let is_unmeasured = |own: usize| {
            let is_gap =
                |other| [[own, other], [other, own]].iter().all(|&at| self.values[at].is_nan());
            members.clone().all(|other| other == own || is_gap(other))
        };
        let is_empty = Vec::from_iter(members.clone().map(is_unmeasured));
        let kept = Vec::from_iter(members.filter(|&member| !is_empty[member]));
        if kept.len() == is_empty.len() || kept.is_empty() {
            return Ok(self);
        }
        self.values = self.values.select(Axis(1), &kept);
        self.columns = kept.iter().map(|&member| self.columns[member].clone()).collect();
        self.without(&is_empty, table)
    }
}
