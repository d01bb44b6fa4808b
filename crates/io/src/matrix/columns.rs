//! Which column of a matrix labels the rows, and which hold the numbers.

use crate::{
    Column, Decimal, Hint, Layout, Message, Table, Warning,
    tidy::is_numeric,
    words::{
        header::{self, Kind},
        number,
    },
};

pub struct Columns {
    pub label: Option<Column>,
    pub numbers: Vec<Column>,
    /// Other names or codes.
    spare: Vec<Column>,
    /// Whether the labels are numbers that only their place marks as labels.
    pub is_in_doubt: bool,
}

impl Columns {
    pub fn of(table: &mut Table<'_>) -> Self {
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
        let named = table.find("label");
        let label = named.or(names);
        columns.retain(|&column| Some(column) != label);
        let (spare, numbers) = columns.into_iter().partition(|&column| names_rows(table, column));
        let is_in_doubt = named.is_none()
            && label.is_some_and(|column| {
                !names_rows(table, column)
                    && table.field(column).is_some_and(|field| {
                        (is_numeric(field) || is_mostly_decimal(table, column))
                            && !field.numbers_rows
                            && !matches!(field.kind(), Some(Kind::Area | Kind::Label))
                    })
            });
        Self { label, numbers, spare, is_in_doubt }
    }

    /// The labels' column becomes the first of numbers.
    fn relabel(&mut self, label: Option<Column>) {
        self.numbers.splice(..0, std::mem::replace(&mut self.label, label));
        self.spare.retain(|&column| Some(column) != label);
        self.is_in_doubt = false;
    }

    /// Prefers a later column that holds the headers to labels in doubt.
    pub fn seek_headers(&mut self, table: &Table<'_>) {
        let has_headers = |column: &Column| {
            let mut cells = table.tidy().fields[column.0].series.entries();
            cells.all(|cell| table.columns().any(|other| table.name(other) == cell))
        };
        if let Some(label) =
            self.spare.iter().copied().find(has_headers).filter(|_| self.is_in_doubt)
        {
            self.relabel(Some(label));
        }
    }

    /// Takes a first column of measurements for a coordinate, and says what it made of one in doubt.
    pub fn settle_doubt(&mut self, table: &mut Table<'_>) {
        let Some(first) = self.label.filter(|_| self.is_in_doubt) else { return };
        let (tidy, name) = (table.tidy(), table.name(first));
        let cells = || tidy.kept_rows().map(|row| tidy.fields[first.0].series.cell(row));
        let is_measured = !tidy.is_whole(first.0) || cells().any(|cell| cell.starts_with('-'));
        let text = if is_measured && is_numeric(&tidy.fields[first.0]) {
            let is_distinct =
                |column: &Column| tidy.fields[column.0].series.entries().len() == tidy.rows();
            self.relabel(self.spare.iter().copied().find(is_distinct));
            let labels =
                self.label.map_or("their numbers".into(), |at| format!("`{}`", table.name(at)));
            let text = format!(
                "`{name}` holds measurements, so it is a coordinate and the rows go by {labels}; \
                 if it holds labels, give "
            );
            let text = Message::from(text).then(Hint::entry("column", "label", name));
            match number::parse(name, Decimal::Point).or(number::parse(name, Decimal::Comma)) {
                Some(_) => text
                    .then(". If the first row is data and no header, see ")
                    .then(Layout::hint("header_rows")),
                None => text,
            }
        } else if [0, 1]
            .iter()
            .any(|&from| cells().zip(from..).all(|(cell, n)| cell.parse() == Ok(n)))
        {
            return;
        } else {
            format!(
                "the numbers in `{name}` were taken for labels; if they are a coordinate, put a \
                 column of labels before them"
            )
            .into()
        };
        table.warn(Warning::Assumed { file: table.file().into(), text });
    }

    pub fn warn_of_spare(&self, table: &mut Table<'_>) {
        let reason = "they hold names or codes, and not numbers to compare";
        warn_left_out(table, &self.spare, reason);
    }
}

pub fn warn_left_out(table: &mut Table<'_>, columns: &[Column], reason: &str) {
    if !columns.is_empty() {
        let columns = columns.iter().map(|&column| table.name(column).into()).collect();
        let (file, reason) = (table.file().into(), reason.into());
        table.warn(Warning::ColumnsLeftOut { file, columns, reason });
    }
}

/// As measurements with a slip among them are.
fn is_mostly_decimal(table: &Table<'_>, column: Column) -> bool {
    table.tidy().numbers(column.0).as_ref().is_ok_and(|numbers| {
        let decimals = numbers.values.iter().filter(|value| value.fract().abs() > 0.0);
        2 * decimals.count() > numbers.values.len()
    })
}

/// A code or a second name is no coordinate.
fn names_rows(table: &Table<'_>, column: Column) -> bool {
    table.field(column).is_some_and(|field| {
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
                || (cells.clone().any(|cell| !number::is_missing(cell)) && !cells.any(is_number))
        }
    })
}
