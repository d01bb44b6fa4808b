use std::{
    fmt::Display,
    sync::{Arc, OnceLock},
};

use demog_core::{Sex, Year};

use crate::{
    AgeLabel, Error, Hint, Loader, Warning,
    error::Fault,
    loader::Loaded,
    tidy::{Field, Reading, Tidy},
    words::{
        fold,
        header::{self, Kind},
        number, year,
    },
};

/// A column of an open [`Table`]. It means nothing to another table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Column(pub(crate) usize);

/// What each distinct text of a column is as a label, worked out when first asked for.
#[derive(Debug, Default)]
struct Meanings {
    years: OnceLock<Vec<Option<Year>>>,
    sexes: OnceLock<Vec<Option<Sex>>>,
    ages: OnceLock<Vec<Option<AgeLabel>>>,
    /// Set once the column has been read as numbers.
    was_counted: OnceLock<()>,
}

/// An open table, to be read row by row. Its errors name the file, row, column and value.
#[derive(Debug)]
pub struct Table<'a> {
    loader: &'a mut Loader,
    pub(crate) loaded: Arc<Loaded>,
    meanings: Vec<Meanings>,
    next: usize,
    has_rows: bool,
}

impl<'a> Table<'a> {
    pub(crate) fn new(loaded: Arc<Loaded>, loader: &'a mut Loader) -> Self {
        let meanings = loaded.tidy.fields.iter().map(|_| Meanings::default()).collect();
        Self { loader, loaded, meanings, next: 0, has_rows: false }
    }

    pub(crate) fn tidy(&self) -> &Tidy {
        &self.loaded.tidy
    }

    pub(crate) fn field(&self, column: Column) -> Option<&Field> {
        self.tidy().fields.get(column.0)
    }

    /// The file's name, as errors show it.
    pub fn file(&self) -> &str {
        &self.loaded.file
    }

    /// Every column, from left to right.
    pub fn columns(&self) -> impl Iterator<Item = Column> + use<> {
        (0..self.tidy().fields.len()).map(Column)
    }

    /// The name of a column: its header, or `year`, `sex` or `age` if it plays that role.
    pub fn name(&self, column: Column) -> &str {
        let Some(Field { role, series, .. }) = self.field(column) else { return "" };
        let is_ours = |role: &&str| {
            matches!(*role, "year" | "sex" | "age") || fold(role) == fold(&series.header)
        };
        role.as_deref()
            .filter(is_ours)
            .filter(|_| self.tidy().reading == Reading::Demographic)
            .unwrap_or(&series.header)
    }

    /// The column that plays `role`: the one that the loader was told of, else one with a usual name for it.
    pub fn find(&mut self, role: &str) -> Option<Column> {
        let tidy = &self.loaded.tidy;
        for setting in self.loader.options.roles.iter_mut().filter(|setting| setting.key == role) {
            if let Some(index) = tidy.position(&setting.value) {
                setting.used = true;
                return Some(Column(index));
            }
        }
        // Whole numbers under a name such as `Total` are counts, and must not pass for rates.
        let unnamed_rates = || {
            self.unnamed_values().filter(|column| role == "rate" && !self.tidy().is_whole(column.0))
        };
        self.tidy().position(role).map(Column).or_else(unnamed_rates)
    }

    /// Whether the loader was told which column of this table plays `role`.
    pub fn is_named(&self, role: &str) -> bool {
        let mut named = self.loader.options.roles.iter().filter(|setting| setting.key == role);
        named.any(|setting| self.tidy().position(&setting.value).is_some())
    }

    /// Whether the table is to be read by its column `rate`: because that was named, or because
    /// one of the columns that play `counts` is not there.
    pub fn is_of_rates(&mut self, counts: &[&str]) -> bool {
        let found = counts.iter().filter(|role| self.find(role).is_some()).count();
        self.find("rate").is_some() && (found < counts.len() || self.is_named("rate"))
    }

    fn unnamed_values(&self) -> Option<Column> {
        let column = self
            .columns()
            .find(|&column| self.field(column).is_some_and(|field| field.plays("value")));
        column.filter(|_| self.tidy().reading == Reading::Demographic)
    }

    /// As [`Self::find`], with an error that lists the columns if there is none.
    ///
    /// A column such as `value` or `Total` plays any count but the exposure, which comes beside another.
    pub fn require(&mut self, role: &str) -> Result<Column, Error> {
        let takes_any_values = header::kind(role) == Some(Kind::Count) && role != "exposure";
        self.find(role).or(self.unnamed_values().filter(|_| takes_any_values)).ok_or_else(|| {
            Error::MissingColumn {
                file: self.file().to_owned(),
                role: role.to_owned(),
                found: self
                    .tidy()
                    .fields
                    .iter()
                    .map(|field| format!("`{}`", field.series.header))
                    .collect(),
            }
        })
    }

    /// The next row that the filters keep. A table with no such row at all is an error.
    #[inline]
    pub fn next_row(&mut self) -> Result<Option<Row<'_>>, Error> {
        if self.loader.options.cancellation.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let tidy = self.tidy();
        if let Some(index) = (self.next..tidy.rows()).find(|&row| tidy.is_kept(row)) {
            (self.next, self.has_rows) = (index + 1, true);
            return Ok(Some(Row { table: self, index }));
        }
        self.finish().map(|()| None)
    }

    /// Any row, kept or not, by its index.
    pub(crate) fn row(&self, index: usize) -> Row<'_> {
        Row { table: self, index }
    }

    pub(crate) fn rewind(&mut self) {
        self.next = 0;
    }

    fn finish(&mut self) -> Result<(), Error> {
        let loaded = Arc::clone(&self.loaded);
        if !self.has_rows {
            let is_filtered = loaded.tidy.is_filtered && loaded.tidy.rows() > 0;
            return Err(match is_filtered {
                true => self.error("no row is left after ").then(Hint::new("keep")),
                false => self.error("there is a header but no rows"),
            });
        }
        for (column, field) in loaded.tidy.fields.iter().enumerate() {
            if self.meanings[column].was_counted.get().is_none() || field.series.numbers().is_some()
            {
                continue;
            }
            let Ok(numbers) = loaded.tidy.numbers(column) else { continue };
            let (file, name) = (loaded.file.clone(), field.series.header.clone());
            if let Some(id) = numbers.doubtful {
                let (text, value) = (field.series.entry(id).to_owned(), numbers.values[id]);
                self.warn(Warning::DecimalAssumed {
                    file: file.clone(),
                    column: name.clone(),
                    text,
                    value,
                });
            }
            let mut flagged = field
                .series
                .entries()
                .zip(&numbers.values)
                .filter(|(text, value)| value.is_finite() && number::unflagged(text) != *text);
            if let Some((example, _)) = flagged.next() {
                self.warn(Warning::FlagsIgnored { file, column: name, example: example.into() });
            }
        }
        Ok(())
    }

    /// An error about the file as a whole.
    pub fn error(&self, problem: impl Display) -> Error {
        Error::in_file(self.file(), problem)
    }

    /// Whether the filters keep just one value of a column.
    pub(crate) fn is_filtered(&self, column: Column) -> bool {
        self.loader
            .options
            .filters
            .iter()
            .filter(|filter| self.tidy().position(&filter.key) == Some(column.0))
            .count()
            == 1
    }

    pub(crate) fn warn(&mut self, warning: Warning) {
        self.loader.warn(warning);
    }
}

/// The current row of a [`Table`].
#[derive(Debug, Clone, Copy)]
pub struct Row<'a> {
    table: &'a Table<'a>,
    pub(crate) index: usize,
}

impl<'a> Row<'a> {
    /// The row's line in the file, from 1. In PC-Axis and JSON it is the number of the cell or record.
    pub fn line(self) -> u64 {
        self.table.tidy().line(self.index)
    }

    /// A number that is the same for rows with the same label in a column.
    #[inline]
    pub(crate) fn id(self, column: Column) -> usize {
        self.table.field(column).map_or(0, |field| field.series.id(self.index))
    }

    /// The cell as text, without the spaces around it. It may be empty.
    #[inline]
    pub fn text(self, column: Column) -> &'a str {
        self.table.field(column).map_or("", |field| field.series.cell(self.index))
    }

    /// The cell as a name or a code, which may not be empty.
    #[inline]
    pub fn label(self, column: Column) -> Result<&'a str, Error> {
        match self.text(column) {
            "" => Err(self.cell_error(column, "is empty, where a name or a code is needed")),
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
                Err(self.cell_error(column, "is not a number; write it as 1234.5"))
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
        self.cell_error(column, problem).then(Hint::new("keep"))
    }

    /// The cell as a count or a rate: a number that is not negative.
    #[inline]
    pub fn amount(self, column: Column) -> Result<f64, Error> {
        match self.number(column)? {
            number if number < 0.0 => {
                Err(self.cell_error(column, "is negative; it must be 0 or more"))
            }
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
        let series = &self.table.field(column)?.series;
        known(&self.table.meanings[column.0]).get_or_init(|| series.entries().map(parse).collect())
            [series.id(self.index)]
    }

    /// The cell as a year from 1 to 9999.
    #[inline]
    pub fn year(self, column: Column) -> Result<Year, Error> {
        self.meaning(column, |known| &known.years, year::parse)
            .ok_or_else(|| self.cell_error(column, "is not a year; write it as 2020"))
    }

    /// The cell as a sex.
    #[inline]
    pub fn sex(self, column: Column) -> Result<Sex, Error> {
        let refusal = || match self.text(column) {
            "total" => self.cell_error(
                column,
                "is both sexes together, but females and males are needed apart",
            ),
            _ => self
                .cell_error(column, "is not a sex for certain; write female or male, or give ")
                .then(Hint::value("sex_codes", "FEMALE,MALE")),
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
            .ok_or_else(|| self.cell_error(column, problem))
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
