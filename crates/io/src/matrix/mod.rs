//! Labelled rows of numbers: points, or a square of values between them.

mod columns;
mod square;

use std::{collections::HashMap, path::Path};

use demog_core::{
    list_some,
    ndarray::{Array2, Axis},
};

use self::columns::Columns;
use crate::{Column, Error, Loader, Row, Table, Warning, words::is_total};

/// Rows of numbers, each with a distinct label.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Matrix {
    /// The header of the labels' column.
    pub label_column: String,
    /// The label of each row.
    pub labels: Vec<String>,
    /// The numbers, a row for each label.
    pub values: Array2<f64>,
    /// The header of each column of numbers.
    pub columns: Vec<String>,
    /// The rows that were left out for having no number: each one's place among all, and its label.
    pub empty_rows: Vec<(usize, String)>,
}

impl Loader {
    /// Reads a column of labels (the one that plays `label`, else the first) and numbers in all others.
    ///
    /// A column that rows were chosen by is left out, and so is a row labelled `Total` or with no
    /// number at all. A first column of decimals holds no labels, and the rows are then numbered.
    pub fn matrix(&mut self, path: impl AsRef<Path>) -> Result<Matrix, Error> {
        let mut table = self.open_as_is(path)?;
        let mut columns = Columns::of(&mut table);
        columns.settle_doubt(&mut table);
        columns.warn_of_spare(&mut table);
        if columns.numbers.is_empty() {
            return Err(table.error("a column of labels and at least one of numbers are needed"));
        }
        let numbers = &columns.numbers;
        let cell = |row: Row<'_>, column| match row.optional_number(column)? {
            None if numbers.iter().all(|&other| matches!(row.optional_number(other), Ok(None))) => {
                Ok(f64::NAN)
            }
            _ => row.number(column),
        };
        let matrix = Matrix::read(&mut table, columns.label, numbers, cell)?;
        let is_empty = Vec::from_iter(matrix.values.column(0).iter().map(|value| value.is_nan()));
        matrix.without(&is_empty, &mut table)
    }
}

impl Matrix {
    fn read(
        table: &mut Table<'_>,
        label: Option<Column>,
        columns: &[Column],
        cell: impl Fn(Row<'_>, Column) -> Result<f64, Error>,
    ) -> Result<Self, Error> {
        let (mut labels, mut values, mut lines) = (Vec::new(), Vec::new(), HashMap::new());
        let mut totals = 0;
        while let Some(row) = table.next_row()? {
            if let Some(label) = label {
                let name = row.label(label)?;
                if is_total(name) {
                    totals += 1;
                    let index = row.index;
                    table.pass_over(index);
                    continue;
                }
                if let Some(line) = lines.insert(name.to_owned(), row.line()) {
                    return Err(row.cell_error(
                        label,
                        format!("is a duplicate of row {line}; each label needs one row"),
                    ));
                }
                labels.push(name.to_owned());
            } else {
                labels.push((row.index + 1).to_string());
            }
            for &column in columns {
                values.push(cell(row, column)?);
            }
        }
        let label_column = label.map_or("row", |label| table.name(label)).to_owned();
        if totals > 0 {
            let (file, column) = (table.file().into(), label_column.clone());
            table.warn(Warning::TotalsLeftOut { file, column, rows: totals });
        }
        let values = Array2::from_shape_vec((labels.len(), columns.len()), values)
            .map_err(|error| table.error(error))?;
        let columns = columns.iter().map(|&column| table.name(column).into()).collect();
        Ok(Self { label_column, labels, values, columns, empty_rows: Vec::new() })
    }

    /// Sets the empty rows aside, with a warning.
    fn without(mut self, is_empty: &[bool], table: &mut Table<'_>) -> Result<Self, Error> {
        let (empty, kept): (Vec<usize>, Vec<usize>) =
            (0..self.labels.len()).partition(|&row| is_empty[row]);
        if empty.is_empty() {
            return Ok(self);
        } else if kept.is_empty() {
            return Err(table.error("no row has a number"));
        }
        let names = list_some(empty.iter().map(|&row| &self.labels[row]));
        let text = format!("rows with no number were left out ({} in all: {names})", empty.len());
        table.warn(Warning::Assumed { file: table.file().into(), text: text.into() });
        self.empty_rows = empty.iter().map(|&row| (row, self.labels[row].clone())).collect();
        self.labels = kept.iter().map(|&row| self.labels[row].clone()).collect();
        self.values = self.values.select(Axis(0), &kept);
        Ok(self)
    }
}
