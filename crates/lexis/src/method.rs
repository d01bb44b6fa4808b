use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::Error;

/// How the deaths of each cohort are found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Counted from the area's own deaths by triangle.
    Exact,
    /// Each group's deaths are split by the donor's shares, or by those of its life table.
    Shares,
    /// Split by the donor's life-table deaths, weighted by the size of the area's own cohorts.
    CohortWeighted,
    /// Split evenly over the group's triangles.
    Uniform,
    /// Net migration is end - S start, with the donor's survival ratio S.
    SurvivalForward,
    /// Net migration is end / S - start.
    SurvivalReverse,
    /// The mean of the forward and the reverse estimate.
    SurvivalAverage,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::Exact,
        Self::Shares,
        Self::CohortWeighted,
        Self::Uniform,
        Self::SurvivalForward,
        Self::SurvivalReverse,
        Self::SurvivalAverage,
    ];

    /// The name in files and on the command line, such as `cohort-weighted`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Shares => "shares",
            Self::CohortWeighted => "cohort-weighted",
            Self::Uniform => "uniform",
            Self::SurvivalForward => "survival-forward",
            Self::SurvivalReverse => "survival-reverse",
            Self::SurvivalAverage => "survival-average",
        }
    }

    /// Whether every registered death is counted once, so that the cohorts add up to the
    /// global balance. Survival ratios put the life table's deaths in their place.
    pub fn adds_up(self) -> bool {
        !matches!(self, Self::SurvivalForward | Self::SurvivalReverse | Self::SurvivalAverage)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let named = Self::ALL.iter().find(|method| method.name() == text);
        named.copied().ok_or_else(|| Error::UnknownMethod(text.into()))
    }
}
