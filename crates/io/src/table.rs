use std::{fmt::Display, fs::File, path::Path};

use csv::{ErrorKind, ReaderBuilder, StringRecord};
use demog_core::{Sex, Year};

use crate::{AgeLabel, Error, Loader, Warning, formula};

/// A column of an open [`Table`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Column(usize);

/// An open table, read in one pass. Its errors name the file, row, column and value.
#[derive(Debug)]
pub struct Table<'a> {
    loader: &'a mut Loader,
    file: String,
    reader: csv::Reader<File>,
    headers: Vec<String>,
    filters: Vec<(Column, Vec<String>)>,
    record: StringRecord,
    has_rows: bool,
}

impl<'a> Table<'a> {
    pub(crate) fn open(loader: &'a mut Loader, path: &Path) -> Result<Self, Error> {
        let file = path.display().to_string();
        let source = File::open(path).map_err(|cause| Error::Read { file: file.clone(), cause })?;
        let mut builder = ReaderBuilder::new();
        builder.has_headers(false).flexible(true).buffer_capacity(1 << 16);
        let mut table = Self {
            loader,
            file,
            reader: builder.from_reader(source),
            headers: Vec::new(),
            filters: Vec::new(),
            record: StringRecord::new(),
            has_rows: false,
        };
        table.read_headers()?;
        table.attach_filters();
        Ok(table)
    }

    fn read_headers(&mut self) -> Result<(), Error> {
        if !self.read_record()? {
            return Err(self.error("the file is empty"));
        }
        for name in self.record.iter().map(|name| formula::unguard(name.trim())) {
            if self.headers.iter().any(|earlier| earlier == name) {
                return Err(self.error(format!("two columns are named `{name}`")));
            }
            self.headers.push(name.to_owned());
        }
        Ok(())
    }

    fn attach_filters(&mut self) {
        for index in 0..self.loader.filters.len() {
            let Some(column) = self.find(&self.loader.filters[index].key.clone()) else { continue };
            let filter = &mut self.loader.filters[index];
            filter.used = true;
            match self.filters.iter_mut().find(|(filtered, _)| *filtered == column) {
                Some((_, values)) => values.push(filter.value.clone()),
                None => self.filters.push((column, vec![filter.value.clone()])),
            }
        }
    }

    /// Reads the next record that has something in it.
    fn read_record(&mut self) -> Result<bool, Error> {
        loop {
            match self.reader.read_record(&mut self.record) {
                Ok(true) if self.record.iter().all(|cell| cell.trim().is_empty()) => {}
                Ok(more) => return Ok(more),
                Err(error) => return Err(self.explain(error)),
            }
        }
    }

    fn explain(&self, error: csv::Error) -> Error {
        let (file, row) = (self.file.clone(), error.position().map_or(1, csv::Position::line));
        match error.into_kind() {
            ErrorKind::Io(cause) => Error::Read { file, cause },
            _ => Error::Row {
                file,
                row,
                problem: "this is not UTF-8 text; save the file as CSV in UTF-8".into(),
            },
        }
    }

    /// The file's name, as errors show it.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// Every column, from left to right.
    pub fn columns(&self) -> impl Iterator<Item = Column> + use<> {
        (0..self.headers.len()).map(Column)
    }

    /// The header of a column.
    pub fn name(&self, column: Column) -> &str {
        self.headers.get(column.0).map_or("", String::as_str)
    }

    /// The column that plays `role`: the one that the loader was told of, else the one of that name.
    pub fn find(&mut self, role: &str) -> Option<Column> {
        let position = |name: &str| {
            let exact = self.headers.iter().position(|header| header == name);
            exact.or_else(|| {
                self.headers.iter().position(|header| header.eq_ignore_ascii_case(name))
            })
        };
        for setting in self.loader.roles.iter_mut().filter(|setting| setting.key == role) {
            if let Some(index) = position(&setting.value) {
                setting.used = true;
                return Some(Column(index));
            }
        }
        position(role).map(Column)
    }

    /// As [`Self::find`], with an error that lists the columns if there is none.
    pub fn require(&mut self, role: &str) -> Result<Column, Error> {
        self.find(role).ok_or_else(|| Error::MissingColumn {
            file: self.file.clone(),
            role: role.to_owned(),
            found: self.headers.iter().map(|name| format!("`{name}`")).collect(),
        })
    }

    /// The next row that the filters keep. A table with no such row at all is an error.
    pub fn next_row(&mut self) -> Result<Option<Row<'_>>, Error> {
        while self.read_record()? {
            let row = Row { table: self };
            if self.record.len() != self.headers.len() {
                let (found, expected) = (self.record.len(), self.headers.len());
                return Err(
                    row.error(format!("there are {found} cells, but the header has {expected}"))
                );
            }
            if self
                .filters
                .iter()
                .all(|(column, values)| values.iter().any(|value| value == row.text(*column)))
            {
                self.has_rows = true;
                return Ok(Some(Row { table: self }));
            }
        }
        match (self.has_rows, self.filters.is_empty()) {
            (true, _) => Ok(None),
            (false, true) => Err(self.error("there is a header but no rows")),
            (false, false) => Err(self.error("no row is left after --where")),
        }
    }

    /// An error about the file as a whole.
    pub fn error(&self, problem: impl Display) -> Error {
        Error::File { file: self.file.clone(), problem: problem.to_string() }
    }

    /// Whether the filters keep just one value of a column.
    pub(crate) fn is_filtered(&self, column: Column) -> bool {
        self.filters.iter().any(|(filtered, values)| *filtered == column && values.len() == 1)
    }

    pub(crate) fn warn(&mut self, warning: Warning) {
        self.loader.warnings.push(warning);
    }
}

/// The current row of a [`Table`].
#[derive(Debug, Clone, Copy)]
pub struct Row<'a> {
    table: &'a Table<'a>,
}

impl<'a> Row<'a> {
    /// The row's line in the file, from 1.
    pub fn line(self) -> u64 {
        self.table.record.position().map_or(0, csv::Position::line)
    }

    /// The cell as text, without the spaces around it. It may be empty.
    pub fn text(self, column: Column) -> &'a str {
        formula::unguard(self.table.record.get(column.0).unwrap_or_default().trim())
    }

    /// The cell as a name or a code, which may not be empty.
    pub fn label(self, column: Column) -> Result<&'a str, Error> {
        match self.text(column) {
            "" => Err(self.cell_error(column, "is empty, where a name or a code is needed")),
            text => Ok(text),
        }
    }

    /// The cell as a finite number; none if it is empty or `NA`.
    pub fn optional_number(self, column: Column) -> Result<Option<f64>, Error> {
        match self.text(column) {
            "" | "NA" => Ok(None),
            text => match text.parse::<f64>() {
                Ok(number) if number.is_finite() => Ok(Some(number)),
                _ => Err(self.cell_error(column, "is not a number; write it as 1234.5")),
            },
        }
    }

    /// The cell as a finite number.
    pub fn number(self, column: Column) -> Result<f64, Error> {
        self.optional_number(column)?.ok_or_else(|| {
            self.cell_error(column, "is a missing value; write the number, or 0 for none")
        })
    }

    /// The cell as a count or a rate: a number that is not negative.
    pub fn amount(self, column: Column) -> Result<f64, Error> {
        match self.number(column)? {
            number if number < 0.0 => {
                Err(self.cell_error(column, "is negative; it must be 0 or more"))
            }
            number => Ok(number.abs()),
        }
    }

    /// The cell as a year from 1 to 9999.
    pub fn year(self, column: Column) -> Result<Year, Error> {
        let year = self.text(column).parse().ok().filter(|year| (1..=9999).contains(year));
        year.ok_or_else(|| self.cell_error(column, "is not a year; write it as 2020"))
    }

    /// The cell as a sex.
    pub fn sex(self, column: Column) -> Result<Sex, Error> {
        self.text(column)
            .parse()
            .map_err(|_| self.cell_error(column, "is not a sex; write female or male"))
    }

    /// The cell as an age. Pass a table's labels to [`resolve_ages`](crate::resolve_ages).
    pub fn age(self, column: Column) -> Result<AgeLabel, Error> {
        AgeLabel::parse(self.text(column))
            .ok_or_else(|| self.cell_error(column, "is not an age; write 7, 5-9 or 85+, up to 150"))
    }

    /// An error about the row.
    pub fn error(self, problem: impl Display) -> Error {
        Error::Row { file: self.table.file.clone(), row: self.line(), problem: problem.to_string() }
    }

    /// An error about a cell. `problem` continues a sentence that starts with its value.
    pub fn cell_error(self, column: Column, problem: impl Display) -> Error {
        Error::Cell {
            file: self.table.file.clone(),
            row: self.line(),
            column: self.table.name(column).to_owned(),
            value: self.text(column).chars().take(80).collect(),
            problem: problem.to_string(),
        }
    }
}
