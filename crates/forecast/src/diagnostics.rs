use std::fmt;

use demog_core::{AgeGroup, Ages, Cancelled, Year, list_some};
use demog_projection::round;
use serde::{Deserialize, Serialize};

/// Why a history or a setting was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(transparent)]
    Data(#[from] demog_core::Error),
    #[error(transparent)]
    Engine(#[from] round::Error),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error("`{setting}`: {problem}")]
    #[non_exhaustive]
    InvalidSetting { setting: &'static str, problem: String },
    #[error("a forecast needs females and males apart")]
    NeedsBothSexes,
    #[error(
        "the ages are {0}: a forecast needs single ages or five-year groups, from 0 to 55 or more"
    )]
    UnsuitableAges(String),
    #[error("{next} follows {year}: the years must all be one apart, or all five apart")]
    #[non_exhaustive]
    UnevenYears { year: Year, next: Year },
    #[error(
        "the history is too short: steps of {step} years need the people of {needed} as well as those of {last}"
    )]
    #[non_exhaustive]
    TooShort { step: u32, needed: Year, last: Year },
    #[error("every change from year to year is excluded, so there is nothing to learn from")]
    AllExcluded,
    #[error("nobody lives in any area in {0}")]
    Nobody(Year),
    #[error(
        "cannot forecast from {from} to {to}: the end must be a whole number of {step}-year steps later, and at most {MOST_YEARS} years"
    )]
    #[non_exhaustive]
    InvalidHorizon { from: Year, to: Year, step: u32 },
    #[error("the {what} have no year from {first} to before {last}")]
    #[non_exhaustive]
    NoEvents { what: &'static str, first: Year, last: Year },
    #[error("the {0} are of all areas together, but only those of each area tell anything")]
    EventsOfAll(&'static str),
    #[error(
        "the {what} are {found}: they must be whole counts of both sexes and all ages, not rates or thousands"
    )]
    #[non_exhaustive]
    ImplausibleEvents { what: &'static str, found: String },
    #[error("{0}")]
    ImplausibleConstraint(round::Warning),
    #[error("the lower limit of {place} is above the upper one")]
    #[non_exhaustive]
    LimitsReversed { place: String },
    #[error(
        "a back-test needs a year with a step of history before it and one after it, but the years run from {first} to {last}"
    )]
    #[non_exhaustive]
    NothingToTest { first: Year, last: Year },
    #[error("the projection and the counts share no {0}")]
    NothingToCompare(String),
}

pub(crate) const MOST_YEARS: Year = 100;

/// What was assumed, or looks wrong in a history.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants document their fields")]
pub enum Warning {
    /// The last group, `age`, was closed and is taken as open.
    #[non_exhaustive]
    LastGroupOpened { age: AgeGroup },
    /// The people are pooled into these `ages`, to go with steps of five years.
    #[non_exhaustive]
    AgesPooled { ages: Ages },
    /// The change up to this `year` looks like a correction, as after a census.
    #[non_exhaustive]
    Break { year: Year },
    /// These `areas` change by more than a fifth in a year, each up to the year beside it.
    #[non_exhaustive]
    Jumps { areas: Vec<(String, Year)> },
    /// These `areas` are empty in some years. Their coming or going is not learnt as migration.
    #[non_exhaustive]
    NewAreas { areas: Vec<String> },
    /// These `areas` are empty in the last year, and stay so.
    #[non_exhaustive]
    EmptyAreas { areas: Vec<String> },
    /// All areas together have so few `people` that their own ratios are mostly chance.
    #[non_exhaustive]
    SmallTerritory { people: f64 },
    /// The history is too short to have past errors, so the intervals rest on typical ones.
    NoPastErrors,
    /// The method has no use for deaths or births.
    EventsUnused,
    /// These `areas` have under 0.4 or over 2.5 times the deaths or the births (`what`) that their people suggest.
    #[non_exhaustive]
    OddEvents { what: String, areas: Vec<String> },
    /// These excluded `years` end no change of the history.
    #[non_exhaustive]
    NothingExcluded { years: Vec<Year> },
    /// The engine's warning about a constraint.
    Engine(round::Warning),
    /// These `areas` are only in the projection or only in the counts, and are not scored.
    #[non_exhaustive]
    Unmatched { areas: Vec<String> },
    /// The structure is scored in these `ages`, as the tables share no five-year groups to 85+.
    #[non_exhaustive]
    OtherGroups { ages: Ages },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = |areas: &[String]| list_some(areas.iter().map(|area| format!("`{area}`")));
        match self {
            Self::LastGroupOpened { age } => write!(f, "the last age, {age}, is taken as the open group {}+", age.first()),
            Self::AgesPooled { ages } => write!(f, "the steps are five years long, so the ages are pooled into {ages}"),
            Self::Break { year } => write!(
                f,
                "the change up to {year} is unlike that of the other years, as when a census corrects a series, and is learnt as migration"
            ),
            Self::Jumps { areas } => write!(
                f,
                "these change by more than a fifth in a year, which is learnt as migration: {}; if boundaries moved, convert the history with `demog aggregate`",
                list_some(areas.iter().map(|(area, year)| format!("`{area}` up to {year}")))
            ),
            Self::NewAreas { areas } => write!(
                f,
                "these areas are empty in some years, and their coming or going is not learnt as migration: {}; if one was split from another, leave that year out too",
                named(areas)
            ),
            Self::EmptyAreas { areas } => write!(f, "these areas are empty in the last year, and stay so: {}", named(areas)),
            Self::SmallTerritory { people } => write!(
                f,
                "the areas borrow from their sum, which has only {people:.0} people: a forecast beside their neighbours would be steadier, with narrower intervals"
            ),
            Self::NoPastErrors => f.write_str("the history is too short to have past errors, so the intervals rest on typical ones"),
            Self::EventsUnused => f.write_str("this method has no use for deaths or births"),
            Self::OddEvents { what, areas } => write!(
                f,
                "these areas have far fewer or more {what} than their people suggest, and the forecast follows that: {}; are they counted by residence, and complete?",
                named(areas)
            ),
            Self::NothingExcluded { years } => write!(f, "no change of the history ends in {}, so nothing is left out for that", list_some(years)),
            Self::Engine(warning) => warning.fmt(f),
            Self::Unmatched { areas } => {
                write!(f, "these areas are in only one of the projection and the counts, and are not scored: {}", named(areas))
            }
            Self::OtherGroups { ages } => write!(
                f,
                "the structure is scored in the ages that both tables have, {ages}, so its errors are lower than in five-year groups to 85+"
            ),
        }
    }
}
