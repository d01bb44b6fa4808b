use std::{collections::HashMap, path::Path};

use demog_core::ndarray::Array2;

use crate::{Error, Loader, tidy::is_numeric, words::header::Kind};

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
    /// A column that rows were chosen by is left out.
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
        let label = table.find("label").or(columns.first().copied());
        columns.retain(|&column| Some(column) != label);
        let Some(label) = label.filter(|_| !columns.is_empty()) else {
            return Err(table.error("a column of labels and at least one of numbers are needed"));
        };
        let (mut labels, mut values, mut lines) = (Vec::new(), Vec::new(), HashMap::new());
        while let Some(row) = table.next_row()? {
            let name = row.label(label)?;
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
        let values = Array2::from_shape_vec((labels.len(), columns.len()), values)
            .map_err(|error| table.error(error))?;
        Ok(Matrix { label_column: table.name(label).to_owned(), labels, values })
    }
}
