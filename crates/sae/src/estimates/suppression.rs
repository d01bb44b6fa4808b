use demog_core::Format;
use serde::{Deserialize, Serialize};

use crate::{Error, Estimate};

/// Whether an estimate may be published.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It may.
    Published,
    /// Its own sample is too small, whatever its CV.
    SmallSample,
    /// Its CV is too large.
    Unreliable,
}

impl Verdict {
    /// `published`, `small_sample` or `unreliable`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Published => "published",
            Self::SmallSample => "small_sample",
            Self::Unreliable => "unreliable",
        }
    }
}

/// The rule by which estimates are withheld. It guards their quality, and not anyone's privacy.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct Suppression {
    format: Format<1>,
    min_sample: u32,
}

impl Suppression {
    /// Withholds only the estimates that are not [reliable](Estimate::is_reliable).
    pub fn new() -> Self {
        Self::default()
    }

    /// Also withholds those with fewer records of their own.
    pub fn min_sample(self, min_sample: u32) -> Self {
        Self { min_sample, ..self }
    }

    /// Judges one estimate.
    ///
    /// # Errors
    /// If there is a least sample, and the size of this one is unknown.
    pub fn judge(&self, row: &Estimate) -> Result<Verdict, Error> {
        match row.size {
            None if self.min_sample > 0 => {
                Err(Error::MissingSizes { needed_by: "suppression", areas: vec![row.area.clone()] })
            }
            Some(size) if size < self.min_sample.into() => Ok(Verdict::SmallSample),
            _ if row.reliable => Ok(Verdict::Published),
            _ => Ok(Verdict::Unreliable),
        }
    }
}
