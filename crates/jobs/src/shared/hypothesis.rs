//! What the jobs that project a hypothesis share.

use std::{fmt::Display, fs, io::ErrorKind, path::Path};

use demog_core::Year;
use demog_io::Hint;
use demog_projection::{fertility, mortality};
use serde::de::DeserializeOwned;

use crate::{Error, error::message};

/// The printed summary covers this many populations; summary.json has them all.
pub const POPULATIONS_SHOWN: usize = 5;

/// The text of a TOML file.
pub fn text_of(file: &Path) -> Result<String, Error> {
    fs::read_to_string(file).map_err(|cause| match cause.kind() {
        ErrorKind::InvalidData => {
            Error::about(file.display(), "this is not UTF-8 text; save it as UTF-8")
        }
        _ => format!("cannot read {}: {cause}", file.display()).into(),
    })
}

/// The settings that are given, or those in a TOML file, or else the defaults.
pub fn settings<T: DeserializeOwned + Default + Clone>(
    given: &Option<T>,
    file: Option<&Path>,
) -> Result<T, Error> {
    match (given, file) {
        (Some(_), Some(_)) => Err("give `settings` or `hypothesis`, not both".into()),
        (None, Some(file)) => toml::from_str(&text_of(file)?)
            .map_err(|error| Error::about(file.display(), error.to_string())),
        (given, None) => Ok(given.clone().unwrap_or_default()),
    }
}

/// Refuses a spec with neither a last year to project nor a back-test, which ends with the data.
pub fn require_end(to: Option<Year>, backtest: bool) -> Result<(), Error> {
    let problem = || message!("give ", Hint::new("to"), " or ", Hint::new("backtest")).into();
    if to.is_some() || backtest { Ok(()) } else { Err(problem()) }
}

/// Adds the way out to a refusal of rates that seem to be per thousand.
pub fn suggest_per_thousand(error: Error) -> Error {
    let Error::Refused { cause: Some(cause), .. } = &error else { return error };
    let is_such = matches!(cause.downcast_ref(), Some(fertility::Error::PerThousand { .. }))
        || matches!(cause.downcast_ref(), Some(mortality::Error::PerThousand { .. }));
    if is_such { error.then(message!("; if so, add ", Hint::new("per_thousand"))) } else { error }
}

/// A message after the name of the population that it is about, if that has one.
pub fn about(name: &str, message: impl Display) -> String {
    if name.is_empty() { message.to_string() } else { format!("{name}: {message}") }
}

/// An error about one population, in its data or in the hypothesis: `file` is the one at fault.
pub fn refusal(file: &Path, name: &str, error: impl Into<Error>) -> Error {
    Error::about(file.display(), Error::about(name, error))
}

/// An error for which the hypothesis or the data may be at fault.
pub fn clash(hypothesis: &Path, data: &Path, name: &str, error: impl Into<Error>) -> Error {
    let (hypothesis, data) = (hypothesis.display(), data.display());
    Error::about(format!("{hypothesis}, applied to {data}"), Error::about(name, error))
}

/// A figure for the printed summary.
pub fn figure(value: Option<f64>) -> String {
    value.map_or("unknown".into(), |value| format!("{value:.3}"))
}
