use std::fmt;

use demog_core::{
    AgeGroup, Sex, Year,
    life_table::{LifeTableError, LifeTableWarning},
    list_some,
};
use serde::{Deserialize, Serialize};

use crate::{CensusDate, Method, Period};

/// The table that an error or a warning is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it")]
pub enum Input {
    FirstCensus,
    SecondCensus,
    Births,
    Deaths,
    DonorDeaths,
    DonorRates,
    Shares,
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::FirstCensus => "the first census",
            Self::SecondCensus => "the second census",
            Self::Births => "the births",
            Self::Deaths => "the deaths",
            Self::DonorDeaths => "the donor's deaths",
            Self::DonorRates => "the donor's rates",
            Self::Shares => "the shares",
        })
    }
}

/// Why shares or balances could not be computed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(transparent)]
    Data(#[from] demog_core::Error),
    #[error("`{0}` is not a date: write a year, or year-month-day as in 1991-03-01")]
    InvalidDate(String),
    #[error("the period must end after it starts and within 100 years, not run {start} to {end}")]
    #[non_exhaustive]
    InvalidPeriod { start: CensusDate, end: CensusDate },
    #[error("`{0}` is not a triangle: write lower or upper")]
    InvalidTriangle(String),
    #[error("`{0}` is not a method: choose from {all}", all = list_some(Method::ALL))]
    UnknownMethod(String),
    #[error("the sexes must be female, male or both, not [{}]", list_some(.0))]
    InvalidSexes(Vec<Sex>),
    #[error("deaths by triangle need single ages, not {0}")]
    GroupedTriangles(AgeGroup),
    #[error("cohorts must be at least one year wide")]
    ZeroWidth,
    #[error("{} missing from {input}", years_are(.years))]
    #[non_exhaustive]
    MissingYears { input: Input, years: Vec<Year> },
    #[error("areas missing from {input}: {}", list_some(.areas))]
    #[non_exhaustive]
    MissingAreas { input: Input, areas: Vec<String> },
    #[error("{input} must have areas if the first census has, and none if it has none")]
    #[non_exhaustive]
    AreasOnOneSide { input: Input },
    #[error("sex {sex} is missing from {input}")]
    #[non_exhaustive]
    MissingSex { input: Input, sex: Sex },
    #[error("age {age} is missing from {input}")]
    #[non_exhaustive]
    MissingAge { input: Input, age: AgeGroup },
    #[error(
        "the cohorts must be split at age {age} of {input}, but that lies inside its group \
         {group}: use finer ages, or cohorts and an open age that match the groups"
    )]
    #[non_exhaustive]
    UnalignedCensus { input: Input, age: u32, group: AgeGroup },
    #[error("the open age {open_age} is too high for {input}, whose last group is {last}")]
    #[non_exhaustive]
    OpenAgeTooHigh { input: Input, open_age: u32, last: AgeGroup },
    #[error(
        "the deaths at {0} span several groups of the shares, \
         which can be joined only if the donor's deaths are given with them"
    )]
    UnalignedShares(AgeGroup),
    #[error(
        "the {sex} share or deaths at age {age}: {value} is negative, not a number or above 1e15"
    )]
    #[non_exhaustive]
    InvalidValue { sex: Sex, age: AgeGroup, value: f64 },
    #[error("the {sex} shares at {age} add up to {sum}, not to 1")]
    #[non_exhaustive]
    InvalidShares { sex: Sex, age: AgeGroup, sum: f64 },
    #[error("the method `{method}` needs {needs}")]
    #[non_exhaustive]
    MissingInput { method: Method, needs: &'static str },
    #[error("the donor's {sex} life table: {cause}")]
    #[non_exhaustive]
    LifeTable { sex: Sex, cause: LifeTableError },
    #[error(
        "in the donor's {sex} life table nobody survives to age {age}, \
         so survival cannot be reversed: choose a lower open age"
    )]
    #[non_exhaustive]
    NoSurvivors { sex: Sex, age: AgeGroup },
}

impl Error {
    /// The table at fault, where one is, so that a caller can name its file.
    pub fn input(&self) -> Option<Input> {
        match *self {
            Self::MissingYears { input, .. }
            | Self::MissingAreas { input, .. }
            | Self::AreasOnOneSide { input }
            | Self::MissingSex { input, .. }
            | Self::MissingAge { input, .. }
            | Self::UnalignedCensus { input, .. }
            | Self::OpenAgeTooHigh { input, .. } => Some(input),
            Self::UnalignedShares(_) | Self::InvalidValue { .. } | Self::InvalidShares { .. } => {
                Some(Input::Shares)
            }
            Self::LifeTable { .. } | Self::NoSurvivors { .. } => Some(Input::DonorRates),
            _ => None,
        }
    }
}

fn years_are(years: &[Year]) -> String {
    match years {
        [year] => format!("the year {year} is"),
        _ => format!("the years {} are", list_some(years)),
    }
}

/// What was adjusted or assumed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants document their fields")]
pub enum Warning {
    /// The `period` cuts calendar years, whose births and deaths are taken in proportion.
    #[non_exhaustive]
    PartYears { period: Period },
    /// The censuses are not whole years apart, so the first is interpolated `days` off its age bounds.
    #[non_exhaustive]
    CensusInterpolated { days: i32 },
    /// The last group of `input`, `age`, was closed and is taken as open.
    #[non_exhaustive]
    LastGroupOpened { input: Input, age: AgeGroup },
    /// The data do not allow the default open age of 85, so it is `open_age`.
    #[non_exhaustive]
    OpenAgeLowered { open_age: u32 },
    /// These `areas` of `input` are not in the first census and are left out.
    #[non_exhaustive]
    AreasIgnored { input: Input, areas: Vec<String> },
    /// This `sex` of `input` is not in the first census and is left out.
    #[non_exhaustive]
    SexIgnored { input: Input, sex: Sex },
    /// The donor has no deaths of this `sex` at these `ages`, so their shares are uniform.
    #[non_exhaustive]
    UniformShares { sex: Sex, ages: Vec<AgeGroup> },
    /// In this many `cells` of area, year, sex and age there were deaths but no weights to
    /// split them by, so they are split by the donor alone or, failing that, evenly.
    #[non_exhaustive]
    NoWeights { cells: usize },
    /// No donor was given, so deaths are split evenly.
    NoDonor,
    /// Survival ratios miss the global balance: by `gap` over all areas and sexes.
    #[non_exhaustive]
    DoesNotAddUp { gap: f64 },
    /// A `warning` from the donor's life table for one `sex`.
    #[non_exhaustive]
    DonorTable { sex: Sex, warning: LifeTableWarning },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PartYears { period } => {
                let parts = period.calendar_years().map(|year| (year, period.share_of(year)));
                let parts = parts.filter(|(_, share)| *share < 1.0);
                let parts = parts.map(|(year, share)| format!("{:.1}% of {year}", 100.0 * share));
                write!(
                    f,
                    "the period {period} takes in {}: births and deaths are assumed to be even \
                     over those years, and triangles are cut at the census dates",
                    list_some(parts)
                )
            }
            Self::CensusInterpolated { days } => write!(
                f,
                "the censuses are {} days {} than whole years apart: \
                 the cohorts at the first census are interpolated within its ages",
                days.unsigned_abs(),
                if *days > 0 { "more" } else { "less" }
            ),
            Self::LastGroupOpened { input, age } => {
                write!(f, "the last age of {input}, {age}, is taken as {}+", age.first())
            }
            Self::OpenAgeLowered { open_age } => {
                write!(f, "the age groups do not allow 85+, so the last group is {open_age}+")
            }
            Self::AreasIgnored { input, areas } => write!(
                f,
                "areas of {input} that are not in the first census are left out: {}",
                list_some(areas)
            ),
            Self::SexIgnored { input, sex } => {
                write!(f, "sex {sex} of {input} is not in the first census and is left out")
            }
            Self::UniformShares { sex, ages } => write!(
                f,
                "the donor has no {sex} deaths at {}: the shares there are uniform",
                list_some(ages)
            ),
            Self::NoWeights { cells } => write!(
                f,
                "in {cells} cells the censuses or the donor leave no weights for the deaths: \
                 they are split by the donor alone, or evenly"
            ),
            Self::NoDonor => f.write_str(
                "with no donor, deaths are split evenly within each age group, \
                 which misplaces those of infants and the old",
            ),
            Self::DoesNotAddUp { gap } => write!(
                f,
                "survival ratios do not use the registered deaths, \
                 so the cohorts miss the global balance, by {gap:+.1} in all"
            ),
            Self::DonorTable { sex, warning } => {
                write!(f, "the donor's {sex} life table: {warning}")
            }
        }
    }
}
