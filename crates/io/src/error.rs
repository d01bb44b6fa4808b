use std::{fmt, path::PathBuf};

use demog_core::list_some;

use crate::{Hint, Message};

/// Why a table could not be read or written. Rows count from 1, as an editor shows them.
///
/// As it is displayed, its way out is a flag of the command. [`Self::message`] names none.
#[derive(Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants document their fields")]
pub enum Error {
    /// The file at `path` could not be written.
    #[non_exhaustive]
    Write { path: PathBuf, cause: std::io::Error },
    /// The table `file` has a `problem`, which `hinted` says with no flag.
    #[non_exhaustive]
    File { file: String, problem: String, hinted: Message },
    /// One `row` of a table has a `problem`, which `hinted` says with no flag.
    #[non_exhaustive]
    Row { file: String, row: u64, problem: String, hinted: Message },
    /// The `value` of one cell has a `problem`, which `hinted` says with no flag.
    #[non_exhaustive]
    Cell { file: String, row: u64, column: String, value: String, problem: String, hinted: Message },
    /// None of the columns that were `found` plays the `role`.
    #[non_exhaustive]
    MissingColumn { file: String, role: String, found: Vec<String> },
    /// No table had a use for this option, which is written as the command's flag.
    UnusedOption(String),
    /// This label is that of no encoding.
    UnknownEncoding(String),
    /// A result would take the place of this input.
    WouldOverwrite(PathBuf),
    /// A `table` would have this `column` twice.
    #[non_exhaustive]
    DuplicateOutputColumn { table: String, column: String },
    /// The work was stopped by its [`Cancellation`](demog_core::Cancellation).
    Cancelled,
}

impl Error {
    /// The failure of a [`Sink`](crate::Sink) to write the table or file `name`.
    pub fn write(name: impl Into<PathBuf>, cause: std::io::Error) -> Self {
        Self::Write { path: name.into(), cause }
    }

    /// Whether the caller's files or options are at fault, and not the machine.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Write { cause, .. } => cause.kind() == std::io::ErrorKind::InvalidInput,
            other => !matches!(other, Self::Cancelled),
        }
    }

    /// What went wrong and where, with the way out as hints for a door to word.
    pub fn message(&self) -> Message {
        let start = |text: String| Message::from(text);
        match self {
            Self::Write { path, cause } => {
                start(format!("cannot write {}: {cause}", path.display()))
            }
            Self::File { file, hinted, .. } => start(format!("{file}: ")).then(hinted.clone()),
            Self::Row { file, row, hinted, .. } => {
                start(format!("{file}, row {row}: ")).then(hinted.clone())
            }
            Self::Cell { file, row, column, value, hinted, .. } => {
                start(format!("{file}, row {row}, column `{column}`: `{value}` "))
                    .then(hinted.clone())
            }
            Self::MissingColumn { file, found, .. } if found.is_empty() => {
                start(format!("{file} has no columns"))
            }
            Self::MissingColumn { file, role, found } => {
                let found = list_some(found);
                start(format!(
                    "{file} has no column `{role}`, only {found}; name the right one with "
                ))
                .then(Hint::entry("column", role, "NAME"))
            }
            Self::UnusedOption(flag) => {
                option_of(flag).then(" matches nothing in the files that were read")
            }
            Self::UnknownEncoding(label) => start(format!(
                "`{label}` is not an encoding; give a label such as windows-1250 or iso-8859-15"
            )),
            Self::WouldOverwrite(path) => start(path.display().to_string())
                .then(" is an input and would be overwritten; choose another folder with ")
                .then(Hint::new("out")),
            Self::DuplicateOutputColumn { table, column } => start(format!(
                "{table} would have two columns named `{column}`; rename the one in the input"
            )),
            Self::Cancelled => start(demog_core::Cancelled.to_string()),
        }
    }

    /// Continues the problem of a table, a row or a cell with more text or a hint.
    #[must_use]
    pub fn then(mut self, more: impl Into<Message>) -> Self {
        if let Self::File { problem, hinted, .. }
        | Self::Row { problem, hinted, .. }
        | Self::Cell { problem, hinted, .. } = &mut self
        {
            *hinted = std::mem::take(hinted).then(more);
            *problem = hinted.worded(Hint::flag);
        }
        self
    }

    pub(crate) fn in_file(file: &str, problem: impl fmt::Display) -> Self {
        Fault::new(problem.to_string()).in_file(file)
    }
}

/// The hint that [`Error::UnusedOption`] holds as a flag.
fn option_of(flag: &str) -> Message {
    let (name, value) = flag.split_once(' ').unwrap_or_default();
    match (name, value.split_once('=')) {
        ("--column", Some((role, column))) => Hint::entry("column", role, column).into(),
        ("--where", Some((column, label))) => Hint::entry("keep", column, label).into(),
        ("--sum", _) => Hint::value("sum", value).into(),
        ("--layout", _) => Hint::value("layout", value).into(),
        ("--sheet", _) => Hint::value("sheet", value).into(),
        _ => flag.into(),
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message().worded(Hint::flag))
    }
}

impl std::error::Error for Error {}

/// What is wrong with a file, before it has its name.
#[derive(Debug)]
pub(crate) struct Fault {
    pub row: Option<u64>,
    pub problem: Message,
}

impl Fault {
    pub fn new(problem: impl Into<Message>) -> Self {
        Self { row: None, problem: problem.into() }
    }

    pub fn at(row: u64, problem: impl Into<Message>) -> Self {
        Self { row: Some(row), problem: problem.into() }
    }

    pub fn limit(what: &str, limit: impl fmt::Display) -> Self {
        Self::new(format!("it is over the limit of {limit} {what}"))
    }

    pub fn then(self, more: impl Into<Message>) -> Self {
        Self { problem: self.problem.then(more), ..self }
    }

    pub fn in_file(self, file: &str) -> Error {
        let (file, problem, hinted) = (file.into(), self.problem.worded(Hint::flag), self.problem);
        match self.row {
            Some(row) => Error::Row { file, row, problem, hinted },
            None => Error::File { file, problem, hinted },
        }
    }
}

impl From<std::io::Error> for Fault {
    fn from(cause: std::io::Error) -> Self {
        Self::new(format!("cannot read it: {cause}"))
    }
}
