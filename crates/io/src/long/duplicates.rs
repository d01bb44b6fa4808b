//! The error for a row whose labels an earlier row has.

use super::gather::Plan;
use crate::{Column, Error, Hint, Layout, Row, Table, words::header};

impl Plan {
    /// It names the column that tells the two rows apart, if there is one.
    #[cold]
    pub fn duplicate(&self, table: &Table<'_>, index: usize) -> Error {
        let labels = Vec::from_iter(self.series_columns().chain(self.age));
        let cells =
            |row: Row<'_>| Vec::from_iter(labels.iter().map(|&column| row.text(column).to_owned()));
        let (row, own) = (table.row(index), cells(table.row(index)));
        let is_twin =
            |&other: &usize| table.tidy().is_kept(other) && cells(table.row(other)) == own;
        let first = table.row((0..index).find(is_twin).unwrap_or(index));
        let error = row.error(match own.split_last().filter(|_| self.is_schedules) {
            Some((age, others)) => {
                let others = others.iter().filter(|label| !label.is_empty());
                let others: String = others.map(|label| format!("{label}, ")).collect();
                format!("duplicate row: {others}age {age} is also in row {}", first.line())
            }
            None => format!("duplicate row for {}", own.join(", ")),
        });
        let differs =
            |&column: &Column| table.is_key(column) && row.text(column) != first.text(column);
        let apart = table.columns().filter(|column| !self.values.contains(column)).filter(differs);
        let is_text = |column: &Column| {
            table.field(*column).is_some_and(|field| !crate::tidy::is_numeric(field))
        };
        let apart = Vec::from_iter(apart);
        let Some(&column) = apart.iter().find(|column| is_text(column)).or(apart.first()) else {
            return error.then("; remove one, or see ").then(Layout::hint("skip_rows"));
        };
        let name = table.name(column);
        let error =
            error.then(format!("; the column `{name}` tells it from row {}: ", first.line()));
        let has_areas = table.tidy().fields.iter().any(|field| field.plays("area"));
        let error = match header::role(name) == Some("area") || !has_areas {
            true => error
                .then("if it names areas, say so with ")
                .then(Hint::entry("column", "area", name))
                .then("; else "),
            false => error,
        };
        let error = error.then("sum the counts with ").then(Hint::value("sum", name));
        error.then(", or choose with ").then(Hint::entry("keep", name, first.text(column)))
    }
}
