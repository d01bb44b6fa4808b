use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use encoding_rs::Encoding;
use rayon::prelude::*;

use crate::{
    Decimal, Error, Table, Warning, formats,
    tidy::{KnownAreas, Reading, Tidy},
};

/// A `KEY=VALUE` option, and whether any file has had a use for it.
#[derive(Debug, Clone)]
pub(crate) struct Setting {
    pub key: String,
    pub value: String,
    pub used: bool,
}

/// What the user has said about the files.
#[derive(Debug, Clone, Default)]
pub(crate) struct Options {
    pub roles: Vec<Setting>,
    pub filters: Vec<Setting>,
    pub sheets: Vec<String>,
    pub encoding: Option<&'static Encoding>,
    pub delimiter: Option<u8>,
    pub decimal: Option<Decimal>,
    pub header_row: Option<u64>,
    pub sex_codes: Option<[String; 2]>,
}

/// What was detected and assumed while one file was read.
#[derive(Debug, Default)]
pub(crate) struct Remarks {
    file: String,
    notes: Vec<String>,
    warnings: Vec<Warning>,
    pub chose_sheet: bool,
}

impl Remarks {
    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !note.is_empty() && !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// `warning` is given the file's name.
    pub fn warn(&mut self, warning: impl FnOnce(String) -> Warning) {
        self.warnings.push(warning(self.file.clone()));
    }
}

/// A file that has been read.
#[derive(Debug)]
pub(crate) struct Loaded {
    pub path: PathBuf,
    pub file: String,
    pub tidy: Tidy,
    pub notes: Vec<String>,
}

/// Reads the files of one job under the same options, and keeps their warnings.
///
/// It tells the format, encoding and layout of each file from its content. Where
/// that is ambiguous the error names the option that settles it. The path `-` is
/// standard input. Areas take the spelling of the first file that has them.
#[derive(Debug, Clone, Default)]
pub struct Loader {
    pub(crate) options: Options,
    warnings: Vec<Warning>,
    inputs: Vec<PathBuf>,
    pub(crate) areas: KnownAreas,
    chose_sheet: bool,
    /// The last file, and any that cannot be read a second time.
    loaded: Vec<Arc<Loaded>>,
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

    /// Opens a table of values by area, year, sex or age.
    ///
    /// A wide table is made long, labels get our spelling, and totals that stand
    /// beside their parts are checked and left out.
    pub fn open(&mut self, path: impl AsRef<Path>) -> Result<Table<'_>, Error> {
        self.load(path.as_ref(), Reading::Demographic)
    }

    /// Opens a table whose rows and columns must stay as they are, such as survey records or a matrix.
    ///
    /// Only a row for all areas is left out.
    pub fn open_as_is(&mut self, path: impl AsRef<Path>) -> Result<Table<'_>, Error> {
        self.load(path.as_ref(), Reading::AsIs)
    }

    fn load(&mut self, path: &Path, reading: Reading) -> Result<Table<'_>, Error> {
        if let Some(known) =
            self.loaded.iter().find(|known| known.path == path && known.tidy.reading == reading)
        {
            return Ok(Table::new(Arc::clone(known), self));
        }
        self.loaded.retain(|known| !known.path.is_file());
        self.note_input(path);
        let file = if path == Path::new("-") {
            "standard input".into()
        } else {
            path.display().to_string()
        };
        let mut remarks = Remarks { file: file.clone(), ..Remarks::default() };
        let tidy = formats::read(path, &self.options, &mut remarks)
            .and_then(|frame| {
                Tidy::new(frame, reading, &mut self.options, &mut self.areas, &mut remarks)
            })
            .map_err(|fault| fault.in_file(&file))?;
        self.chose_sheet |= remarks.chose_sheet;
        remarks.warnings.into_iter().for_each(|warning| self.warn(warning));
        let loaded = Arc::new(Loaded { path: path.to_owned(), file, tidy, notes: remarks.notes });
        self.loaded.push(Arc::clone(&loaded));
        Ok(Table::new(loaded, self))
    }

    /// Reads files side by side, with the notes and the first error that reading in turn would give.
    ///
    /// `read` must refuse areas that earlier files lacked, as no file learns from another.
    pub(crate) fn each<T: Send>(
        &mut self,
        paths: &[&Path],
        read: impl Fn(&mut Self, &Path) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        // A pipe that is named twice can be read only once.
        if !paths.iter().all(|path| path.is_file()) {
            return paths.iter().map(|path| read(self, path)).collect();
        }
        self.loaded.retain(|known| !known.path.is_file());
        let read_by_copy = |path: &&Path| {
            let mut copy = self.clone();
            (read(&mut copy, path), copy)
        };
        let results: Vec<_> = paths.par_iter().map(read_by_copy).collect();
        results
            .into_iter()
            .map(|(result, copy)| {
                self.absorb(copy);
                result
            })
            .collect()
    }

    /// Takes note of what a copy has read.
    fn absorb(&mut self, copy: Self) {
        let own = self.options.roles.iter_mut().chain(&mut self.options.filters);
        for (own, other) in own.zip(copy.options.roles.iter().chain(&copy.options.filters)) {
            own.used |= other.used;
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
        match self.options.sheets.first() {
            Some(sheet) if !self.chose_sheet => {
                Err(Error::UnusedOption(format!("--sheet {sheet}")))
            }
            _ => Ok(()),
        }
    }
}
