use demog_core::{AgeGroup, Cancelled, Sex, Year, life_table::LifeTableError, linalg::LinalgError};

use crate::Event;

/// Why counts or settings were refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(transparent)]
    Data(#[from] demog_core::Error),
    #[error(transparent)]
    LifeTable(#[from] LifeTableError),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error("the counts are too extreme to be fitted: {0}")]
    Numeric(#[from] LinalgError),
    #[error("`{setting}`: {problem}")]
    #[non_exhaustive]
    InvalidSetting { setting: &'static str, problem: String },
    #[error("the events of {year} have no population: it runs from {first} to {last}")]
    #[non_exhaustive]
    NoPopulation { year: Year, first: Year, last: Year },
    #[error("the {event} need the population of {}", .sex.map_or("both sexes".into(), |sex| format!("{sex}s")))]
    #[non_exhaustive]
    PopulationLacksSex { event: Event, sex: Option<Sex> },
    #[error("the births are those of boys alone: give all births, whatever the child's sex")]
    BoysAlone,
    #[error("the {event} have ages {own} and the population has {population}: {problem}")]
    #[non_exhaustive]
    UnsuitableAges { event: Event, own: String, population: String, problem: &'static str },
    #[error("there are no {event}{} in any area: pool more years, or give a standard", of_sex(*.sex))]
    #[non_exhaustive]
    NoEvents { event: Event, sex: Option<Sex> },
    #[error(
        "no area has people enough for its {0}: check that the tables belong together, and their units"
    )]
    NoExposure(Event),
    #[error(
        "nobody dies under age {age}, where hundreds would: life expectancy needs the deaths of every age"
    )]
    #[non_exhaustive]
    NoYoungDeaths { age: u32 },
    #[error("{source_of_rates} give {name} of {value:.2}{}, which no population has: check the units, and that no ages are cut off", of_sex(*.sex))]
    #[non_exhaustive]
    Implausible { source_of_rates: &'static str, name: &'static str, sex: Option<Sex>, value: f64 },
    #[error("the standard {0}")]
    UnsuitableStandard(String),
    #[error("a back-test needs later years of the same events, areas and sexes")]
    NothingToCompare,
    #[error("the ages {ages} cannot be split: {problem}")]
    #[non_exhaustive]
    Unsplittable { ages: String, problem: String },
    #[error("the parent has no single ages for the group {0}")]
    ParentLacksAges(AgeGroup),
    #[error("the share of `{from}` that goes to `{to}` is {problem}")]
    #[non_exhaustive]
    InvalidShare { from: String, to: String, problem: &'static str },
    #[error("the shares of `{from}` sum to {sum}, not to 1, so people would be lost or made")]
    #[non_exhaustive]
    SharesDoNotSum { from: String, sum: f64 },
    #[error("{0} cannot be rounded: it is not a number, or the sum is above 1e15")]
    Unroundable(f64),
}

pub(crate) fn of_sex(sex: Option<Sex>) -> String {
    sex.map_or_else(String::new, |sex| format!(" of {sex}s"))
}
