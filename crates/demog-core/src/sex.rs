use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::Error;

/// Sex as population statistics record it. Every table has at most these two, so a match needs no wildcard.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Sex {
    /// Written `female`.
    Female,
    /// Written `male`.
    Male,
}

impl Sex {
    /// Both sexes, in the order of every table.
    pub const BOTH: [Self; 2] = [Self::Female, Self::Male];

    /// `female` or `male`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Female => "female",
            Self::Male => "male",
        }
    }
}

impl fmt::Display for Sex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Sex {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::BOTH
            .into_iter()
            .find(|sex| sex.name().eq_ignore_ascii_case(text))
            .ok_or_else(|| Error::InvalidSex(text.into()))
    }
}
