//! What the user has said about the files, and what reading one of them has shown.

use demog_core::{Cancellation, Regions};
use encoding_rs::Encoding;

use crate::{Decimal, Layout, Message, Warning, error::Fault};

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
    /// Whether a table of counts may lack the column of sexes.
    pub sexes_together: bool,
    pub roles: Vec<Setting>,
    pub filters: Vec<Setting>,
    pub sheets: Vec<String>,
    pub encoding: Option<&'static Encoding>,
    pub delimiter: Option<u8>,
    pub decimal: Option<Decimal>,
    pub header_row: Option<u64>,
    pub sex_codes: Option<[String; 2]>,
    pub sums: Vec<Setting>,
    pub regions: Option<Regions>,
    /// What is said of the file at hand alone.
    pub layout: Layout,
    pub cancellation: Cancellation,
}

impl Options {
    /// The options that a file may have no use for.
    pub fn settings(&mut self) -> impl Iterator<Item = &mut Setting> {
        self.roles.iter_mut().chain(&mut self.sums).chain(&mut self.filters)
    }

    /// Takes note of the options that a copy has had a use for.
    pub fn absorb(&mut self, copy: &mut Self) {
        self.settings().zip(copy.settings()).for_each(|(own, other)| own.used |= other.used);
    }

    /// A copy for one file, in which its layout comes first.
    pub fn under(&self, layout: &Layout) -> Result<Self, Fault> {
        let mut own = Self { layout: layout.clone(), ..self.clone() };
        let refusal = |key, rule: &str| Fault::new(Layout::hint(key)).then(rule);
        own.sheets = layout.sheet.clone().map_or(own.sheets, |sheet| vec![sheet]);
        if let Some(label) = &layout.encoding {
            let encoding = Encoding::for_label_no_replacement(label.as_bytes());
            own.encoding = Some(
                encoding
                    .ok_or_else(|| refusal("encoding", " must be a label such as windows-1250"))?,
            );
        }
        own.delimiter = match layout.delimiter.as_deref().map(str::as_bytes) {
            None => own.delimiter,
            Some(&[delimiter] | &[delimiter @ b' ', b' ']) => Some(delimiter),
            Some(_) => {
                return Err(refusal("delimiter", " must be one ASCII character, or two spaces"));
            }
        };
        own.decimal = match layout.decimal {
            None => own.decimal,
            Some('.') => Some(Decimal::Point),
            Some(',') => Some(Decimal::Comma),
            Some(_) => return Err(refusal("decimal", " must be a point or a comma")),
        };
        // They come last, so that the others keep their places.
        for (key, values) in &layout.keep {
            let filter =
                |value: &String| Setting { key: key.clone(), value: value.clone(), used: false };
            own.filters.extend(values.iter().map(filter));
        }
        Ok(own)
    }
}

/// What was detected and assumed while one file was read.
#[derive(Debug, Default)]
pub(crate) struct Remarks {
    pub file: String,
    pub notes: Vec<String>,
    pub warnings: Vec<Warning>,
    pub chose_sheet: bool,
    /// The text above the header.
    pub title: String,
    /// The lines of titles and notes.
    pub margin_rows: usize,
    /// What was detected, as a layout would say it.
    pub layout: Layout,
    /// The headers of the columns that the format itself leaves out, each with the reason.
    pub dropped_columns: Vec<(String, String)>,
}

impl Remarks {
    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !note.is_empty() && !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Warns of a reading that the file does not settle. `text` follows its name.
    pub fn assume(&mut self, text: impl Into<Message>) {
        self.warn(|file| Warning::Assumed { file, text: text.into() });
    }

    /// `warning` is given the file's name.
    pub fn warn(&mut self, warning: impl FnOnce(String) -> Warning) {
        self.warnings.push(warning(self.file.clone()));
    }
}
