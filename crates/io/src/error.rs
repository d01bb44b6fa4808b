use std::path::PathBuf;

use demog_core::list_some;

/// Why a file could not be read or written. Rows count from 1, as an editor shows them.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error("cannot write {}: {cause}", .path.display())]
    #[non_exhaustive]
    Write { path: PathBuf, cause: std::io::Error },
    #[error("{file}: {problem}")]
    #[non_exhaustive]
    File { file: String, problem: String },
    #[error("{file}, row {row}: {problem}")]
    #[non_exhaustive]
    Row { file: String, row: u64, problem: String },
    #[error("{file}, row {row}, column `{column}`: `{value}` {problem}")]
    #[non_exhaustive]
    Cell { file: String, row: u64, column: String, value: String, problem: String },
    #[error(
        "{file} has no column `{role}`, only {}; name the right one with --column {role}=NAME",
        list_some(.found)
    )]
    #[non_exhaustive]
    MissingColumn { file: String, role: String, found: Vec<String> },
    #[error("{0} matches nothing in the files that were read")]
    UnusedOption(String),
    #[error("`{0}` is not an encoding; give a label such as windows-1250 or iso-8859-15")]
    UnknownEncoding(String),
    #[error("{} is an input and would be overwritten; choose another folder with --out", .0.display())]
    WouldOverwrite(PathBuf),
    #[error("{table} would have two columns named `{column}`; rename the one in the input")]
    #[non_exhaustive]
    DuplicateOutputColumn { table: String, column: String },
}

impl Error {
    /// Whether the caller's files or options are at fault, and not the machine.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::Write { cause, .. } if cause.kind() != std::io::ErrorKind::InvalidInput)
    }
}

/// What is wrong with a file, before it has its name.
#[derive(Debug)]
pub(crate) struct Fault {
    pub row: Option<u64>,
    pub problem: String,
}

impl Fault {
    pub fn new(problem: impl Into<String>) -> Self {
        Self { row: None, problem: problem.into() }
    }

    pub fn at(row: u64, problem: impl Into<String>) -> Self {
        Self { row: Some(row), problem: problem.into() }
    }

    pub fn limit(what: &str, limit: impl std::fmt::Display) -> Self {
        Self::new(format!("it is over the limit of {limit} {what}"))
    }

    pub fn in_file(self, file: &str) -> Error {
        match self.row {
            Some(row) => Error::Row { file: file.into(), row, problem: self.problem },
            None => Error::File { file: file.into(), problem: self.problem },
        }
    }
}

impl From<std::io::Error> for Fault {
    fn from(cause: std::io::Error) -> Self {
        Self::new(format!("cannot read it: {cause}"))
    }
}
