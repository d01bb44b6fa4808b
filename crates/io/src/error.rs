use std::path::PathBuf;

use demog_core::list_some;

/// Why a file could not be read or written. Rows count from 1, as an editor shows them.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error("cannot read {file}: {cause}")]
    Read { file: String, cause: std::io::Error },
    #[error("cannot write {}: {cause}", .path.display())]
    Write { path: PathBuf, cause: std::io::Error },
    #[error("{file}: {problem}")]
    File { file: String, problem: String },
    #[error("{file}, row {row}: {problem}")]
    Row { file: String, row: u64, problem: String },
    #[error("{file}, row {row}, column `{column}`: `{value}` {problem}")]
    Cell { file: String, row: u64, column: String, value: String, problem: String },
    #[error(
        "{file} has no column `{role}`, only {}; name the right one with --column {role}=NAME",
        list_some(.found)
    )]
    MissingColumn { file: String, role: String, found: Vec<String> },
    #[error("{0} matches no column that was read")]
    UnusedOption(String),
    #[error("{} is an input and would be overwritten; choose another folder with --out", .0.display())]
    WouldOverwrite(PathBuf),
    #[error("{table} would have two columns named `{column}`; rename the one in the input")]
    DuplicateOutputColumn { table: String, column: String },
}

impl Error {
    /// Whether the caller's files or options are at fault, and not the machine.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::Write { .. })
    }
}
