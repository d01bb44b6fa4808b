use std::path::{Path, PathBuf};

use crate::{Error, Table, Warning};

/// A `KEY=VALUE` option, and whether any file has had a use for it.
#[derive(Debug, Clone)]
pub(crate) struct Setting {
    pub key: String,
    pub value: String,
    pub used: bool,
}

/// Reads the files of one job under the same options, and keeps their warnings.
#[derive(Debug, Clone, Default)]
pub struct Loader {
    pub(crate) roles: Vec<Setting>,
    pub(crate) filters: Vec<Setting>,
    pub(crate) warnings: Vec<Warning>,
    inputs: Vec<PathBuf>,
}

impl Loader {
    /// A loader that finds columns by the names of their roles and keeps every row.
    pub fn new() -> Self {
        Self::default()
    }

    /// In a file that has the column `name`, it plays `role`.
    #[must_use]
    pub fn column(mut self, role: impl Into<String>, name: impl Into<String>) -> Self {
        self.roles.push(Setting { key: role.into(), value: name.into(), used: false });
        self
    }

    /// In a file that has the column `name`, keeps only the rows where it is `value`.
    ///
    /// Several values for one column keep the rows that have any of them.
    #[must_use]
    pub fn keep(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.filters.push(Setting { key: name.into(), value: value.into(), used: false });
        self
    }

    /// Opens a table to read it row by row.
    pub fn open(&mut self, path: impl AsRef<Path>) -> Result<Table<'_>, Error> {
        if !self.inputs.iter().any(|input| input == path.as_ref()) {
            self.inputs.push(path.as_ref().to_owned());
        }
        Table::open(self, path.as_ref())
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
        for (flag, settings) in [("--column", &self.roles), ("--where", &self.filters)] {
            if let Some(Setting { key, value, .. }) = settings.iter().find(|setting| !setting.used)
            {
                return Err(Error::UnusedOption(format!("{flag} {key}={value}")));
            }
        }
        Ok(())
    }
}
