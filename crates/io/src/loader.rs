use std::{
    path::{Path, PathBuf},
    sync::Arc,
    time::SystemTime,
};

use demog_core::{Cancellation, Regions};
use encoding_rs::Encoding;
use rayon::prelude::*;

use crate::{
    Account, Decimal, Error, Layout, Source, Table, Warning,
    account::Ledger,
    error::Fault,
    formats,
    options::{Options, Remarks, Setting},
    source::Content,
    tidy::{KnownAreas, Reading, Tidy},
};

/// A file that has been read.
#[derive(Debug)]
pub(crate) struct Loaded {
    pub path: PathBuf,
    /// The size and time of the file when it was read, by which a changed one is told.
    stamp: Option<(u64, SystemTime)>,
    pub file: String,
    pub tidy: Tidy,
    pub notes: Vec<String>,
    pub margin_rows: usize,
    pub dropped_columns: Vec<String>,
}

fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    let metadata = path.metadata().ok().filter(std::fs::Metadata::is_file)?;
    Some((metadata.len(), metadata.modified().ok()?))
}

/// Reads the files of one job under the same options, and keeps their warnings.
///
/// It tells the format, encoding and layout of each file from its content. Where
/// that is ambiguous the error names the option that settles it. The path `-` is
/// standard input, and [`Self::add`] gives a table in memory a name that serves as a
/// path. Areas take the spelling of the first file that has them.
#[derive(Debug, Clone, Default)]
pub struct Loader {
    pub(crate) options: Options,
    pub(crate) warnings: Vec<Warning>,
    inputs: Vec<PathBuf>,
    pub(crate) areas: KnownAreas,
    chose_sheet: bool,
    /// The last file, and any that cannot be read a second time.
    loaded: Vec<Arc<Loaded>>,
    /// The sources that are no files, under their names.
    added: Vec<(PathBuf, Source)>,
    /// Each with the file that it is for, and whether that has been read.
    layouts: Vec<(PathBuf, Layout, bool)>,
    /// What was detected of the last file, even if it was refused.
    detected: Layout,
    pub(crate) ledgers: Vec<Ledger>,
}

impl Loader {
    /// A loader that detects everything and keeps every row.
    pub fn new() -> Self {
        Self::default()
    }

    /// In a file that has the column `name`, it plays `role`.
    #[must_use]
    pub fn column(mut self, role: impl Into<String>, name: impl Into<String>) -> Self {
        self.options.roles.push(Setting { key: role.into(), value: name.into(), used: false });
        self
    }

    /// In a file that has the column `name`, keeps only the rows where it is `value`.
    ///
    /// Several values for one column keep the rows that have any of them.
    #[must_use]
    pub fn keep(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.options.filters.push(Setting { key: name.into(), value: value.into(), used: false });
        self
    }

    /// A sheet by its name, or its number from 1. Each workbook uses the first one given that it has.
    #[must_use]
    pub fn sheet(mut self, sheet: impl Into<String>) -> Self {
        self.options.sheets.push(sheet.into());
        self
    }

    /// The encoding of text that is not UTF-8 or UTF-16, by a label such as `windows-1250`.
    pub fn encoding(mut self, label: &str) -> Result<Self, Error> {
        let encoding = Encoding::for_label_no_replacement(label.as_bytes());
        self.options.encoding = Some(encoding.ok_or_else(|| Error::UnknownEncoding(label.into()))?);
        Ok(self)
    }

    /// The ASCII character between cells. A space stands for any run of blanks.
    #[must_use]
    pub fn delimiter(mut self, delimiter: u8) -> Self {
        self.options.delimiter = Some(delimiter);
        self
    }

    /// The decimal mark of numbers that are written as text.
    #[must_use]
    pub fn decimal(mut self, decimal: Decimal) -> Self {
        self.options.decimal = Some(decimal);
        self
    }

    /// The row of the header, from 1.
    #[must_use]
    pub fn header_row(mut self, row: u64) -> Self {
        self.options.header_row = Some(row);
        self
    }

    /// The labels that stand for the sexes.
    #[must_use]
    pub fn sex_codes(mut self, female: impl Into<String>, male: impl Into<String>) -> Self {
        self.options.sex_codes = Some([female.into(), male.into()]);
        self
    }

    /// In a file that has the column `name`, sums the counts over it.
    #[must_use]
    pub fn sum(mut self, name: impl Into<String>) -> Self {
        self.options.sums.push(Setting { key: name.into(), value: String::new(), used: false });
        self
    }

    /// The regions that the areas lie in. A region's rows are left out where its areas have rows too.
    #[must_use]
    pub fn nested_in(mut self, regions: Regions) -> Self {
        self.options.regions = Some(regions);
        self
    }

    /// How one file is to be read. `file` is its path, or the end of its path.
    #[must_use]
    pub fn layout(mut self, file: impl Into<PathBuf>, layout: Layout) -> Self {
        self.layouts.push((file.into(), layout, false));
        self.forget_what_can_be_read_again();
        self
    }

    /// What was detected of the last file that was opened, as far as its reading got.
    pub fn detected(&self) -> &Layout {
        &self.detected
    }

    /// What became of every row and column of each table that has been read to its end.
    pub fn accounts(&self) -> impl Iterator<Item = &Account> {
        self.ledgers
            .iter()
            .filter(|ledger| ledger.passed_over.is_some())
            .map(|ledger| &ledger.account)
    }

    /// Stops reading, with [`Error::Cancelled`], soon after this is cancelled.
    #[must_use]
    pub fn cancellation(mut self, cancellation: Cancellation) -> Self {
        self.options.cancellation = cancellation;
        self
    }

    /// A loader with the same options and sources that has read nothing yet.
    #[must_use]
    pub fn restarted(&self) -> Self {
        let mut options = self.options.clone();
        options.settings().for_each(|setting| setting.used = false);
        let layouts = self
            .layouts
            .iter()
            .map(|(file, layout, _)| (file.clone(), layout.clone(), false))
            .collect();
        Self { options, added: self.added.clone(), layouts, ..Self::default() }
    }

    /// The name under which every reader that takes a path finds a source. For a file it is its path.
    ///
    /// Different sources of one name get different names here.
    pub fn add(&mut self, source: impl Into<Source>) -> PathBuf {
        let source = source.into();
        let known =
            self.added.iter().find(|known| known.1 == source).map(|known| known.0.as_path());
        if let Some(path) = source.path().or(known) {
            return path.to_owned();
        }
        let namesakes = self.added.iter().filter(|known| known.1.to_string() == source.to_string());
        let name = PathBuf::from(match namesakes.count() {
            0 => source.to_string(),
            earlier => format!("{source} ({})", earlier + 1),
        });
        self.added.push((name.clone(), source));
        name
    }

    fn source(&self, path: &Path) -> Source {
        let added = self.added.iter().find(|known| known.0 == path);
        added.map_or_else(|| path.into(), |known| known.1.clone())
    }

    /// Whether another loader could read the source too, which it cannot if that is a pipe or a stream.
    pub fn can_read_again(&self, path: &Path) -> bool {
        match &self.source(path).0 {
            Content::Path(path) => path.is_file(),
            other => !matches!(other, Content::Reader(..)),
        }
    }

    fn forget_what_can_be_read_again(&mut self) {
        let loaded = std::mem::take(&mut self.loaded).into_iter();
        self.loaded = loaded.filter(|known| !self.can_read_again(&known.path)).collect();
    }

    /// Opens a table of values by area, year, sex or age.
    ///
    /// A wide table is made long, labels get our spelling, and totals that stand
    /// beside their parts are checked and left out.
    pub fn open(&mut self, path: impl AsRef<Path>) -> Result<Table<'_>, Error> {
        self.load(path.as_ref(), Reading::Demographic)
    }

    /// As [`Self::open`] for a table whose areas are never added up, so that nested ones all stay.
    pub fn open_apart(&mut self, path: impl AsRef<Path>) -> Result<Table<'_>, Error> {
        self.load(path.as_ref(), Reading::Apart)
    }

    /// Opens a table whose rows and columns must stay as they are, such as survey records or a matrix.
    ///
    /// Only a row for all areas is left out.
    pub fn open_as_is(&mut self, path: impl AsRef<Path>) -> Result<Table<'_>, Error> {
        self.load(path.as_ref(), Reading::AsIs)
    }

    fn load(&mut self, path: &Path, reading: Reading) -> Result<Table<'_>, Error> {
        let stamp = stamp(path);
        let is_same = |known: &&Arc<Loaded>| {
            known.path == path && known.tidy.reading == reading && known.stamp == stamp
        };
        if let Some(known) = self.loaded.iter().find(is_same) {
            return Ok(Table::new(Arc::clone(known), self));
        }
        self.forget_what_can_be_read_again();
        self.note_input(path);
        let file = if path == Path::new("-") {
            "standard input".into()
        } else {
            path.display().to_string()
        };
        let mut remarks = Remarks { file: file.clone(), ..Remarks::default() };
        let tidy = self.tidy(path, reading, &mut remarks);
        self.detected = remarks.layout;
        if self.options.cancellation.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let tidy = tidy.map_err(|fault| fault.in_file(&file))?;
        remarks.warnings.into_iter().for_each(|warning| self.warn(warning));
        let Remarks { notes, margin_rows, dropped_columns, .. } = remarks;
        let dropped_columns = dropped_columns.into_iter().map(|column| column.0).collect();
        let loaded = Arc::new(Loaded {
            path: path.to_owned(),
            stamp,
            file,
            tidy,
            notes,
            margin_rows,
            dropped_columns,
        });
        self.loaded.push(Arc::clone(&loaded));
        Ok(Table::new(loaded, self))
    }

    fn tidy(
        &mut self,
        path: &Path,
        reading: Reading,
        remarks: &mut Remarks,
    ) -> Result<Tidy, Fault> {
        let is_same = |file: &Path| {
            path.ends_with(file)
                || file
                    .canonicalize()
                    .is_ok_and(|file| path.canonicalize().is_ok_and(|own| own == file))
        };
        let given = self.layouts.iter_mut().rev().find(|(file, ..)| is_same(file));
        remarks.layout = given
            .map(|(_, layout, used)| {
                *used = true;
                layout.clone()
            })
            .unwrap_or_default();
        let mut options = self.options.under(&remarks.layout)?;
        let frame = formats::read(&self.source(path), &options, remarks)?;
        if let Some(sheet) = options.layout.sheet.as_ref().filter(|_| !remarks.chose_sheet) {
            return Err(Fault::new(Layout::hint("sheet"))
                .then(format!(" names `{sheet}`, but there is no such sheet")));
        }
        self.chose_sheet |= remarks.chose_sheet && options.layout.sheet.is_none();
        let tidy = Tidy::new(frame, reading, &mut options, &mut self.areas, remarks);
        self.options.absorb(&mut options);
        tidy
    }

    /// Reads files side by side, with the notes and the first error that reading in turn would give.
    ///
    /// `read` is given the index of a path. It must refuse areas that earlier files lacked, as no file learns from another.
    pub(crate) fn each<T: Send>(
        &mut self,
        paths: &[&Path],
        read: impl Fn(&mut Self, usize) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        // A pipe that is named twice can be read only once.
        if !paths.iter().all(|path| self.can_read_again(path)) {
            return (0..paths.len()).map(|index| read(self, index)).collect();
        }
        self.forget_what_can_be_read_again();
        let read_by_copy = |index: usize| {
            let mut copy = self.clone();
            (read(&mut copy, index), copy)
        };
        let results: Vec<_> = (0..paths.len()).into_par_iter().map(read_by_copy).collect();
        results
            .into_iter()
            .map(|(result, copy)| {
                self.absorb(copy);
                result
            })
            .collect()
    }

    /// Takes note of what a copy has read.
    fn absorb(&mut self, mut copy: Self) {
        self.options.absorb(&mut copy.options);
        self.layouts.iter_mut().zip(&copy.layouts).for_each(|(own, other)| own.2 |= other.2);
        for ledger in copy.ledgers {
            if !self.ledgers.iter().any(|own| own.account.file == ledger.account.file) {
                self.ledgers.push(ledger);
            }
        }
        self.chose_sheet |= copy.chose_sheet;
        self.areas.full_codes.extend(copy.areas.full_codes);
        copy.inputs.iter().for_each(|path| self.note_input(path));
        copy.warnings.into_iter().for_each(|warning| self.warn(warning));
    }

    fn note_input(&mut self, path: &Path) {
        if !self.inputs.iter().any(|input| input == path) {
            self.inputs.push(path.to_owned());
        }
    }

    pub(crate) fn warn(&mut self, warning: Warning) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// The files opened so far.
    pub fn inputs(&self) -> &[PathBuf] {
        &self.inputs
    }

    /// What the readers have assumed so far.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Call after the last file: an option that no file had a use for is probably misspelt.
    pub fn require_options_used(&self) -> Result<(), Error> {
        for (flag, settings) in
            [("--column", &self.options.roles), ("--where", &self.options.filters)]
        {
            if let Some(Setting { key, value, .. }) = settings.iter().find(|setting| !setting.used)
            {
                return Err(Error::UnusedOption(format!("{flag} {key}={value}")));
            }
        }
        let sums = self
            .options
            .sums
            .iter()
            .filter(|sum| !sum.used)
            .map(|sum| format!("--sum {}", sum.key));
        let layouts =
            self.layouts.iter().filter(|at| !at.2).map(|at| format!("--layout {}", at.0.display()));
        if let Some(option) = sums.chain(layouts).next() {
            return Err(Error::UnusedOption(option));
        }
        match self.options.sheets.first() {
            Some(sheet) if !self.chose_sheet => {
                Err(Error::UnusedOption(format!("--sheet {sheet}")))
            }
            _ => Ok(()),
        }
    }
}
