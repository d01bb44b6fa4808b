use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{AgeGroup, list_some};

/// Why a life table or a figure from it could not be made.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum LifeTableError {
    #[error(transparent)]
    Data(#[from] crate::Error),
    #[error("nobody dies at any age, so life expectancy has no bound: pool years or areas")]
    NoDeaths,
    #[error("the radix {0} is not between 1e-6 and 1e15")]
    InvalidRadix(f64),
    #[error("the table cannot be closed at {0}, as no age group starts there")]
    UnalignedOpenAge(u32),
    #[error(
        "the table cannot be closed at {wanted}, as the data end with {last}: choose a lower \
         open age, or the Kannisto closing with deaths in three age groups from 60 on"
    )]
    #[non_exhaustive]
    OpenAgeTooHigh { wanted: u32, last: AgeGroup },
    #[error("survival over {step} years needs closed groups that fill whole steps up to {open}")]
    #[non_exhaustive]
    UnalignedStep { step: u32, open: AgeGroup },
    #[error("age {age}: {probability} is no probability of dying, as it is not from 0 to 1")]
    #[non_exhaustive]
    InvalidProbability { age: AgeGroup, probability: f64 },
    #[error("the survivors must start above 0 and never rise, but are {survivors} at age {age}")]
    #[non_exhaustive]
    InvalidSurvivors { age: u32, survivors: f64 },
}

/// What was adjusted in building a life table, or looks wrong in its data.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants document their fields")]
pub enum LifeTableWarning {
    /// The last group, `age`, was closed and is taken as open.
    #[non_exhaustive]
    LastGroupOpened { age: AgeGroup },
    /// These `ages` have no exposure and take the rate of the nearest younger age that has some.
    /// Any `deaths` recorded in them are left out.
    #[non_exhaustive]
    NoExposure { ages: Vec<AgeGroup>, deaths: f64 },
    /// The open group has no deaths and takes the `rate` of the ages from `pooled_from` on.
    #[non_exhaustive]
    NoDeathsInOpenGroup { pooled_from: u32, rate: f64 },
    /// The rate of these single `ages` implies a probability of dying above 1, which is cut to 1.
    #[non_exhaustive]
    ProbabilityCapped { ages: Vec<AgeGroup> },
    /// The rate of these groups of `ages` implies a probability of dying above 1, so a constant
    /// hazard is assumed in them.
    #[non_exhaustive]
    ConstantHazard { ages: Vec<AgeGroup> },
    /// The Kannisto curve could not be fitted, so the table is closed with 1/m.
    KannistoFellBack,
    /// Those who reach the open group `age` live an implausible number of `years` more.
    #[non_exhaustive]
    LongOpenGroup { age: AgeGroup, years: f64 },
    /// The `rate` given for an `age` under 80 exceeds 1.
    #[non_exhaustive]
    LikelyPerThousand { age: AgeGroup, rate: f64 },
    /// The first group, `age`, holds infants and older children, and a model shares out its deaths.
    #[non_exhaustive]
    FirstGroupSplit { age: AgeGroup },
    /// The open group `age` is given rates that rise with age, up `to` a higher open age.
    #[non_exhaustive]
    OpenGroupExtended { age: AgeGroup, to: u32 },
    /// The open group `age` has no deaths, and its ages take the Kannisto curve of the younger ones.
    #[non_exhaustive]
    OpenGroupExtrapolated { age: AgeGroup },
    /// Probabilities and survivors do not tell how long the open group `age` lives. It gets these
    /// `years` from the ages before it.
    #[non_exhaustive]
    OpenGroupAssumed { age: AgeGroup, years: f64 },
}

impl fmt::Display for LifeTableWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LastGroupOpened { age } => {
                write!(f, "the last age, {age}, is taken as the open group {}+", age.first())
            }
            Self::NoExposure { ages, deaths } => {
                write!(f, "no exposure at age {}: a neighbour's rate is used", list_some(ages))?;
                if *deaths > 0.0 {
                    write!(f, ", and the {deaths} deaths there are left out")?;
                }
                Ok(())
            }
            Self::NoDeathsInOpenGroup { pooled_from, rate } => write!(
                f,
                "the open group has no deaths: it takes the rate of ages {pooled_from}+, {rate:.4}"
            ),
            Self::ProbabilityCapped { ages } => write!(
                f,
                "the rate at age {} is so high that nobody survives it: consider a lower open age",
                list_some(ages)
            ),
            Self::ConstantHazard { ages } => write!(
                f,
                "the rate at age {} would give q above 1: a constant hazard is assumed there",
                list_some(ages)
            ),
            Self::KannistoFellBack => f.write_str(
                "no rising Kannisto curve fits three or more old ages: closed with 1/m instead",
            ),
            Self::LongOpenGroup { age, years } => write!(
                f,
                "life expectancy in the open group {age} is {years:.1} years: \
                 check its deaths and exposure"
            ),
            Self::LikelyPerThousand { age, rate } => write!(
                f,
                "the rate at age {age} is {rate} deaths per person and year: \
                 if the rates are per thousand, divide them by 1000"
            ),
            Self::FirstGroupSplit { age } => write!(
                f,
                "the first age group is {age}: a model life table splits its deaths, most of them \
                 to infants; give age 0 apart if it is known"
            ),
            Self::OpenGroupExtended { age, to } => write!(
                f,
                "the rates end with {age}: they are extended to {to}+ by a Kannisto curve that \
                 keeps the rate of {age} as a whole"
            ),
            Self::OpenGroupAssumed { age, years } => write!(
                f,
                "the table does not tell how long the open group {age} lives: {years:.2} years \
                 are extrapolated from the ages before it"
            ),
            Self::OpenGroupExtrapolated { age } => write!(
                f,
                "the open group {age} has no deaths: its ages take the Kannisto curve of the younger ones"
            ),
        }
    }
}
