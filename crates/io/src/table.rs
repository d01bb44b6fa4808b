use std::{
    fmt::Display,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, Ordering},
    },
};

use demog_core::{Sex, Year};

use crate::{
    Account, AgeLabel, Error, Hint, Layout, LeftOut, Loader, Row, Warning,
    account::Ledger,
    loader::Loaded,
    tidy::{Field, Reading, Tidy},
    words::{
        fold,
        header::{self, Kind},
        is_all, is_total, number,
    },
};

/// A column of an open [`Table`]. It means nothing to another table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Column(pub(crate) usize);

/// What each distinct text of a column is as a label, worked out when first asked for.
#[derive(Debug, Default)]
pub(crate) struct Meanings {
    pub years: OnceLock<Vec<Option<Year>>>,
    pub sexes: OnceLock<Vec<Option<Sex>>>,
    pub ages: OnceLock<Vec<Option<AgeLabel>>>,
    /// Set once the column has been read as numbers.
    pub was_counted: OnceLock<()>,
    /// Whether any of its cells has been looked at.
    pub was_read: AtomicBool,
}

/// An open table, to be read row by row. Its errors name the file, row, column and value.
#[derive(Debug)]
pub struct Table<'a> {
    loader: &'a mut Loader,
    pub(crate) loaded: Arc<Loaded>,
    pub(crate) meanings: Vec<Meanings>,
    next: usize,
    has_rows: bool,
    /// A bit for each row that the reader has had no use for.
    passed_over: Vec<u64>,
}

impl<'a> Table<'a> {
    pub(crate) fn new(loaded: Arc<Loaded>, loader: &'a mut Loader) -> Self {
        let meanings = loaded.tidy.fields.iter().map(|_| Meanings::default()).collect();
        Self { loader, loaded, meanings, next: 0, has_rows: false, passed_over: Vec::new() }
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
            .filter(|_| self.tidy().reading != Reading::AsIs)
            .unwrap_or(&series.header)
    }

    /// The column that plays `role`: the one that the loader was told of, else one with a usual name for it.
    pub fn find(&mut self, role: &str) -> Option<Column> {
        let tidy = &self.loaded.tidy;
        if let Some(index) =
            tidy.fields.iter().position(|field| field.is_named && field.plays(role))
        {
            return Some(Column(index));
        }
        for setting in self.loader.options.roles.iter_mut().filter(|setting| setting.key == role) {
            if let Some(index) = tidy.position(&setting.value) {
                setting.used = true;
                return Some(Column(index));
            }
        }
        // Whole numbers under a name such as `Total` are counts, and must not pass for rates.
        let unnamed_rates = || {
            self.unnamed_values().filter(|column| {
                role == "rate" && self.tidy().summed.is_empty() && !self.tidy().is_whole(column.0)
            })
        };
        self.tidy().position(role).map(Column).or_else(unnamed_rates)
    }

    /// Whether the loader was told which column of this table plays `role`.
    pub fn is_named(&self, role: &str) -> bool {
        let mut named = self.loader.options.roles.iter().filter(|setting| setting.key == role);
        named.any(|setting| self.tidy().position(&setting.value).is_some())
            || self.tidy().fields.iter().any(|field| field.is_named && field.plays(role))
    }

    /// Whether the table is to be read by its column `rate`: because that was named, or because
    /// one of the columns that play `counts` is not there.
    pub fn is_of_rates(&mut self, counts: &[&str]) -> bool {
        let found = counts.iter().filter(|role| self.find(role).is_some()).count();
        self.find("rate").is_some() && (found < counts.len() || self.is_named("rate"))
    }

    /// The column of sexes, which the loader may have been told to do without. One of totals alone is as none.
    pub(crate) fn sex_column(&mut self) -> Result<Option<Column>, Error> {
        if self.loader.options.sexes_together {
            let column = self.find("sex");
            let has_sexes = |field: &Field| field.series.entries().any(|label| label != "total");
            Ok(column.filter(|&column| self.field(column).is_some_and(has_sexes)))
        } else {
            self.require("sex").map(Some)
        }
    }

    fn unnamed_values(&self) -> Option<Column> {
        let column = self
            .columns()
            .find(|&column| self.field(column).is_some_and(|field| field.plays("value")));
        column.filter(|_| self.tidy().reading != Reading::AsIs)
    }

    /// As [`Self::find`], with an error that lists the columns if there is none.
    ///
    /// A column such as `value` or `Total` plays any count but the exposure, which comes beside another.
    pub fn require(&mut self, role: &str) -> Result<Column, Error> {
        let takes_any_values = header::kind(role) == Some(Kind::Count) && role != "exposure"
// Its dates were read as those of a population.
&& (role == "population" || !self.tidy().has_stock_dates);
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

    /// The rows that the filters do not keep, but for totals over the areas and other years.
    /// Survey records that are not chosen are still part of their own sample's design.
    pub fn unchosen_rows(&self) -> impl Iterator<Item = Row<'_>> {
        let tidy = self.tidy();
        let areas = tidy.fields.iter().find(|field| field.plays("area"));
        let is_total = move |row| {
            areas
                .map(|areas| areas.series.cell(row))
                .is_some_and(|area| is_total(area) || is_all(area))
        };
        let is_wave = |field: &&Field| field.plays("year") || fold(&field.series.header) == "wave";
        let waves = tidy.fields.iter().filter(|field| field.is_chosen.is_some()).find(is_wave);
        let wave = move |row| waves.map(|waves| waves.series.id(row));
        let chosen = std::collections::HashSet::<_>::from_iter(tidy.kept_rows().map(wave));
        (0..tidy.rows())
            .filter(move |&row| !tidy.is_kept(row) && !is_total(row) && chosen.contains(&wave(row)))
            .map(|row| self.row(row))
    }

    /// The names given to [`Loader::keep`] that are columns of this table, so that they narrow it.
    pub fn filters(&self) -> std::collections::BTreeSet<String> {
        let names = self.loader.options.filters.iter().map(|filter| &filter.key);
        names.filter(|name| self.tidy().position(name).is_some()).cloned().collect()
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
                false => self
                    .error("there is a header but no rows; if that row is data, see ")
                    .then(Layout::hint("header_rows")),
            });
        }
        self.account();
        for (column, field) in loaded.tidy.fields.iter().enumerate() {
            if self.meanings[column].was_counted.get().is_none() || field.series.numbers().is_some()
            {
                continue;
            }
            let Ok(numbers) = loaded.tidy.numbers(column) else { continue };
            let (file, name) = (loaded.file.clone(), field.series.header.clone());
            if let Some(words) = numbers.reading {
                self.warn(Warning::Assumed {
                    file: file.clone(),
                    text: format!("in `{name}`, {words}").into(),
                });
            }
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

    /// Enters a row in the account as one that was of no use.
    pub(crate) fn pass_over(&mut self, row: usize) {
        self.passed_over.resize(self.tidy().rows().div_ceil(64), 0);
        self.passed_over[row / 64] |= 1 << (row % 64);
    }

    /// The one label that every kept row has in a column of text.
    pub(crate) fn only_label(&self, column: Column) -> Option<&str> {
        let (series, mut rows) =
            (&self.field(column).filter(|field| field.is_key())?.series, self.tidy().kept_rows());
        let first = series.id(rows.next()?);
        rows.all(|row| series.id(row) == first).then(|| series.entry(first))
    }

    /// Brings the input's account up to date with one more reading.
    fn account(&mut self) {
        let (Loaded { file, tidy, margin_rows, dropped_columns, .. }, ledgers) =
            (&*self.loaded, &mut self.loader.ledgers);
        let index =
            ledgers.iter().position(|ledger| ledger.account.file == *file).unwrap_or(ledgers.len());
        ledgers.resize_with(ledgers.len().max(index + 1), Ledger::default);
        let Ledger { account, passed_over } = &mut ledgers[index];
        let own = std::mem::take(&mut self.passed_over);
        let unused = &*passed_over.insert(match passed_over.as_ref() {
            Some(earlier) => earlier.iter().zip(own).map(|(earlier, own)| earlier & own).collect(),
            None => own,
        });
        let is_unused =
            |row: &usize| unused.get(row / 64).is_some_and(|bits| bits >> (row % 64) & 1 == 1);
        let count = unused.iter().map(|bits| bits.count_ones() as usize).sum();
        let rows = |reason: &str, rows, sum| {
            (rows > 0).then(|| LeftOut { reason: reason.into(), rows, sum })
        };
        let other = rows(
            "not needed: other years or directions, moves within an area, or a total",
            count,
            (count > 0).then(|| tidy.sum_of(tidy.kept_rows().filter(is_unused))).flatten(),
        );
        let was_used = |(field, meanings): &(&Field, &Meanings)| {
            meanings.was_read.load(Ordering::Relaxed)
                || field.is_chosen.is_some()
                || account.columns_used.contains(&field.series.header)
        };
        let (used, spare): (Vec<_>, Vec<_>) =
            tidy.fields.iter().zip(&self.meanings).partition(was_used);
        let header = |(field, _): (&Field, _)| field.series.header.clone();
        *account = Account {
            file: file.clone(),
            rows_used: tidy.kept_rows().count() + tidy.summed_rows - count,
            sum_used: tidy.sum_of(tidy.kept_rows().filter(|row| !is_unused(row))),
            rows_left_out: rows("titles and notes", *margin_rows, None)
                .into_iter()
                .chain(tidy.left_out.clone())
                .chain(other)
                .collect(),
            columns_used: used.into_iter().map(header).chain(tidy.summed.clone()).collect(),
            columns_left_out: spare
                .into_iter()
                .map(header)
                .chain(dropped_columns.clone())
                .collect(),
        };
    }

    /// An error about the file as a whole.
    pub fn error(&self, problem: impl Display) -> Error {
        Error::in_file(self.file(), problem)
    }

    /// Whether the filters keep just one value of a column.
    pub(crate) fn is_filtered(&self, column: Column) -> bool {
        self.field(column).is_some_and(|field| field.is_chosen == Some(1))
    }

    pub(crate) fn warn(&mut self, warning: Warning) {
        self.loader.warn(warning);
    }
}
