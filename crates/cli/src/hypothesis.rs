//! What the commands that project a hypothesis share.

use std::{fmt::Display, fs, path::Path};

use serde::de::DeserializeOwned;

use crate::failure::Failure;

/// The printed summary covers this many populations; summary.json has them all.
pub const POPULATIONS_SHOWN: usize = 5;

/// The settings in a TOML file, or the defaults if there is none.
pub fn read<T: DeserializeOwned + Default>(file: Option<&Path>) -> Result<T, Failure> {
    let Some(file) = file else { return Ok(T::default()) };
    let text = fs::read_to_string(file)
        .map_err(|cause| Failure::input(format!("cannot read {}: {cause}", file.display())))?;
    toml::from_str(&text).map_err(|error| Failure::input(format!("{}: {error}", file.display())))
}

/// A message after the name of the population that it is about, if that has one.
pub fn about(name: &str, message: impl Display) -> String {
    if name.is_empty() { message.to_string() } else { format!("{name}: {message}") }
}

/// An error about one population, in its data or in the hypothesis: `file` is the one at fault.
pub fn refusal(file: &Path, name: &str, error: impl Display) -> Failure {
    Failure::input(format!("{}: {}", file.display(), about(name, error)))
}

/// An error for which the hypothesis or the data may be at fault.
pub fn clash(hypothesis: &Path, data: &Path, name: &str, error: impl Display) -> Failure {
    let (hypothesis, data) = (hypothesis.display(), data.display());
    Failure::input(format!("{hypothesis}, applied to {data}: {}", about(name, error)))
}

/// A figure for the printed summary.
pub fn figure(value: Option<f64>) -> String {
    value.map_or("unknown".into(), |value| format!("{value:.3}"))
}
