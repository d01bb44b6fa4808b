use std::{collections::HashMap, path::Path};

use demog_core::ndarray::Array2;

use crate::{
    Column, Decimal, Error, Loader, Warning,
    tidy::is_numeric,
    words::{
        header::{self, Kind},
        is_total, number,
    },
};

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
}

impl Loader {
    /// Reads a column of labels (the one that plays `label`, else the first) and numbers in all others.
    ///
    /// A column that rows were chosen by is left out, and so is a row labelled `Total`.
    pub fn matrix(&mut self, path: impl AsRef<Path>) -> Result<Matrix, Error> {
        let mut table = self.open_as_is(path)?;
        let mut columns: Vec<_> =
            table.columns().filter(|&column| !table.is_filtered(column)).collect();
        // Row numbers are the labels only if nothing else is.
        if let [first, second, ..] = &table.tidy().fields[..]
            && first.numbers_rows
            && (!is_numeric(second) || second.kind() == Some(Kind::Area))
        {
            columns.retain(|column| column.0 > 0);
        }
        let is_text = |column: &Column| {
            table
                .field(*column)
                .is_some_and(|field| field.kind() == Some(Kind::Area) && !is_numeric(field))
        };
        let names = columns.iter().copied().find(is_text).or(columns.first().copied());
        let label = table.find("label").or(names);
        columns.retain(|&column| Some(column) != label);
        // A code or a second name is no coordinate.
        let names_rows = |column: &Column| {
            table.field(*column).is_some_and(|field| {
                let (mut cells, header) = (field.series.entries(), &field.series.header);
                let is_digits = |cell: &str| cell.bytes().all(|byte| byte.is_ascii_digit());
                let are_codes = || {
                    cells.clone().all(is_digits)
                        && (header::is_code(header)
                            || cells.clone().any(|cell| cell.len() > 2 && cell.starts_with('0')))
                };
                let is_number = |cell: &str| {
                    [Decimal::Point, Decimal::Comma]
                        .into_iter()
                        .any(|mark| number::parse(cell.trim_end_matches('%'), mark).is_some())
                        || number::truth(cell).is_some()
                };
                if field.series.numbers().is_some() {
                    header::is_code(header)
                } else {
                    are_codes()
                        || (cells.clone().any(|cell| !number::is_missing(cell))
                            && !cells.any(is_number))
                }
            })
        };
        let (spare, columns): (Vec<Column>, Vec<Column>) =
            columns.into_iter().partition(names_rows);
        if !spare.is_empty() {
            let (file, columns) = (
                table.file().into(),
                spare.iter().map(|&column| table.name(column).into()).collect(),
            );
            table.warn(Warning::ColumnsLeftOut {
                file,
                columns,
                reason: "they hold names or codes, and not numbers to compare".into(),
            });
        }
        let Some(label) = label.filter(|_| !columns.is_empty()) else {
            return Err(table.error("a column of labels and at least one of numbers are needed"));
        };
        let (mut labels, mut values, mut lines) = (Vec::new(), Vec::new(), HashMap::new());
        let mut totals = 0;
        while let Some(row) = table.next_row()? {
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
            for &column in &columns {
                values.push(row.number(column)?);
            }
        }
        if totals > 0 {
            let (file, column) = (table.file().into(), table.name(label).into());
            table.warn(Warning::TotalsLeftOut { file, column, rows: totals });
        }
        let values = Array2::from_shape_vec((labels.len(), columns.len()), values)
            .map_err(|error| table.error(error))?;
        Ok(Matrix { label_column: table.name(label).to_owned(), labels, values })
    }
}
