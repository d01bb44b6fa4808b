use std::{
    fmt::Display,
    sync::{OnceLock, atomic::Ordering},
};

use demog_core::{Sex, Year};

use crate::{
    AgeLabel, Column, Error, Hint, Layout, Message, Table, error::Fault, table::Meanings,
    tidy::Field, words::year,
};

/// The current row of a [`Table`].
#[derive(Debug, Clone, Copy)]
pub struct Row<'a> {
    pub(crate) table: &'a Table<'a>,
    pub(crate) index: usize,
}

impl<'a> Row<'a> {
    /// The row's line in the file, from 1. In PC-Axis and JSON it is the number of the cell or record.
    pub fn line(self) -> u64 {
        self.table.tidy().line(self.index)
    }

    /// The column, which is thereby entered in the account as used.
    #[inline(always)]
    fn field(self, column: Column) -> Option<&'a Field> {
        self.table.meanings.get(column.0)?.was_read.store(true, Ordering::Relaxed);
        self.table.field(column)
    }

    /// As [`Self::cell_error`], for a cell that a layout could replace.
    #[cold]
    fn unread(self, column: Column, problem: impl Into<Message>) -> Error {
        self.cell_error(column, "")
            .then(problem)
            .then(", or replace it under ")
            .then(Layout::hint("labels"))
    }

    /// A number that is the same for rows with the same label in a column.
    #[inline]
    pub(crate) fn id(self, column: Column) -> usize {
        self.field(column).map_or(0, |field| field.series.id(self.index))
    }

    /// The cell as text, without the spaces around it. It may be empty.
    #[inline]
    pub fn text(self, column: Column) -> &'a str {
        self.field(column).map_or("", |field| field.series.cell(self.index))
    }

    /// Whether the cell is empty, or a mark such as `NA`, `..` or `:`.
    pub fn is_missing(self, column: Column) -> bool {
        crate::words::number::is_missing(self.text(column))
    }

    /// The cell as a name or a code, which may not be empty.
    #[inline]
    pub fn label(self, column: Column) -> Result<&'a str, Error> {
        match self.text(column) {
            "" => Err(self
                .cell_error(
                    column,
                    "is empty, where a name or a code is needed; if it repeats the one above, see ",
                )
                .then(Layout::hint("fill"))),
            text => Ok(text),
        }
    }

    /// The cell as a finite number; none if it is empty or a mark such as `NA`, `..` or `:`.
    #[inline]
    pub fn optional_number(self, column: Column) -> Result<Option<f64>, Error> {
        let Some(meanings) = self.table.meanings.get(column.0) else { return Ok(None) };
        meanings.was_counted.get_or_init(|| ());
        let tidy = self.table.tidy();
        match tidy.numbers(column.0).as_ref().map(|numbers| numbers.values[self.id(column)]) {
            Ok(value) if value.is_infinite() => {
                Err(self.unread(column, "is not a number; write it as 1234.5"))
            }
            Ok(value) => Ok(value.is_finite().then_some(value)),
            Err(ambiguity) => {
                let shows_it = |&row: &usize| tidy.fields[column.0].series.id(row) == ambiguity.id;
                Err(Self { index: (0..tidy.rows()).find(shows_it).unwrap_or(self.index), ..self }
                    .cell_error(column, "")
                    .then(ambiguity.problem.clone()))
            }
        }
    }

    /// The cell as a finite number.
    #[inline]
    pub fn number(self, column: Column) -> Result<f64, Error> {
        self.optional_number(column)?.ok_or_else(|| self.missing(column))
    }

    #[cold]
    pub(crate) fn missing(self, column: Column) -> Error {
        let problem =
            "is a missing value; write the number, or 0 for none, or choose other rows with ";
        self.unread(column, Message::from(problem).then(Hint::new("keep")))
    }

    /// The cell as a count or a rate: a number that is not negative.
    #[inline]
    pub fn amount(self, column: Column) -> Result<f64, Error> {
        match self.number(column)? {
            number if number < 0.0 => Err(self.unread(column, "is negative; it must be 0 or more")),
            number => Ok(number.abs()),
        }
    }

    #[inline(always)]
    fn meaning<T: Copy>(
        self,
        column: Column,
        known: fn(&Meanings) -> &OnceLock<Vec<Option<T>>>,
        parse: fn(&str) -> Option<T>,
    ) -> Option<T> {
        let series = &self.field(column)?.series;
        known(&self.table.meanings[column.0]).get_or_init(|| series.entries().map(parse).collect())
            [series.id(self.index)]
    }

    /// The cell as a year from 1 to 9999.
    #[inline]
    pub fn year(self, column: Column) -> Result<Year, Error> {
        self.meaning(column, |known| &known.years, year::parse)
            .ok_or_else(|| self.unread(column, "is not a year; write it as 2020"))
    }

    /// The cell as a sex.
    #[inline]
    pub fn sex(self, column: Column) -> Result<Sex, Error> {
        let refusal = || match self.text(column) {
            "total" => self.cell_error(
                column,
                "is both sexes together, but females and males are needed apart",
            ),
            _ => self.unread(
                column,
                Message::from("is not a sex for certain; write female or male, or give ")
                    .then(Hint::value("sex_codes", "FEMALE,MALE")),
            ),
        };
        self.meaning(column, |known| &known.sexes, |text| text.parse().ok()).ok_or_else(refusal)
    }

    /// The cell as a direction, `in` or `out`, however it is capitalised.
    pub fn direction(self, column: Column) -> Result<&'static str, Error> {
        let text = self.label(column)?;
        crate::words::direction::parse(text).ok_or_else(|| {
            self.cell_error(
                column,
                "is not a direction; write in or out, or choose other rows with ",
            )
            .then(Hint::new("keep"))
        })
    }

    /// The cell as an age. Pass a table's labels to [`resolve_ages`](crate::resolve_ages).
    #[inline]
    pub fn age(self, column: Column) -> Result<AgeLabel, Error> {
        let problem = "is not an age; write 7, 5-9 or 85+, up to 150, and check that a spreadsheet has not made it a date";
        self.meaning(column, |known| &known.ages, AgeLabel::parse)
            .ok_or_else(|| self.unread(column, problem))
    }

    /// An error about the row.
    pub fn error(self, problem: impl Display) -> Error {
        Fault::at(self.line(), problem.to_string()).in_file(self.table.file())
    }

    /// An error about a cell. `problem` continues a sentence that starts with its value.
    #[cold]
    pub fn cell_error(self, column: Column, problem: impl Display) -> Error {
        Error::Cell {
            file: self.table.file().to_owned(),
            row: self.line(),
            column: self
                .table
                .field(column)
                .map_or("", |_| self.table.tidy().origin(self.index, column.0))
                .to_owned(),
            value: self.text(column).chars().take(80).collect(),
            problem: problem.to_string(),
            hinted: problem.to_string().into(),
        }
    }
}
