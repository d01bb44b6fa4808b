//! What the user has said about the files, and what reading one of them has shown.

use demog_core::Cancellation;
use encoding_rs::Encoding;

use crate::{Decimal, Message, Warning};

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
    pub cancellation: Cancellation,
}

/// What was detected and assumed while one file was read.
#[derive(Debug, Default)]
pub(crate) struct Remarks {
    pub file: String,
    pub notes: Vec<String>,
    pub warnings: Vec<Warning>,
    pub chose_sheet: bool,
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
