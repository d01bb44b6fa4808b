use std::fmt;

use demog_core::{
    AgeGroup, Ages, Sex, Year,
    life_table::{LifeTableError, LifeTableWarning},
    list_some,
};
use serde::{Deserialize, Serialize};

use super::Method;
use crate::numeric::MAX_HORIZON;

/// Why death rates or a hypothesis were refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(transparent)]
    Data(#[from] demog_core::Error),
    #[error("{year}, {sex}: {cause}")]
    #[non_exhaustive]
    LifeTable { year: Year, sex: Sex, cause: LifeTableError },
    #[error("{year}, {sex}: the schedule is given twice")]
    #[non_exhaustive]
    Duplicate { year: Year, sex: Sex },
    #[error("{year} is missing for {sex}s: the years must have no gap")]
    #[non_exhaustive]
    MissingYear { year: Year, sex: Sex },
    #[error("{year}, {sex}: age {age} is missing")]
    #[non_exhaustive]
    MissingAge { year: Year, sex: Sex, age: AgeGroup },
    #[error("{year}, {sex}: the rate at age {age} is {rate}, so the rates seem to be per thousand")]
    #[non_exhaustive]
    PerThousand { year: Year, sex: Sex, age: AgeGroup, rate: f64 },
    #[error("there are no data for {year}: they run from {first} to {last}")]
    #[non_exhaustive]
    UnknownYear { year: Year, first: Year, last: Year },
    #[error("cannot project from {from} to {to}: the end must be 0 to {MAX_HORIZON} years later")]
    #[non_exhaustive]
    InvalidHorizon { from: Year, to: Year },
    #[error("a fit needs at least {needed} years, not {found}")]
    #[non_exhaustive]
    TooFewYears { needed: usize, found: usize },
    #[error("a back-test needs data after {0}")]
    NothingToCompare(Year),
    #[error("`{setting}`: {problem}")]
    #[non_exhaustive]
    InvalidSetting { setting: &'static str, problem: String },
    #[error(
        "the limit {limit} is below the life expectancy of {start:.2} that the path starts from: raise it"
    )]
    #[non_exhaustive]
    LimitTooLow { limit: f64, start: f64 },
    #[error(
        "{sex}s, {year}: the limit {limit} is below the life expectancy already reached, \
         {start:.2}{}: raise the limit", if *.is_female_level { " on the female scale" } else { "" }
    )]
    #[non_exhaustive]
    LimitPassed { sex: Sex, year: Year, limit: f64, start: f64, is_female_level: bool },
    #[error(
        "{year}, {sex}: the rates give a life expectancy of {life_expectancy:.2}, which no \
         population has: check their unit, and that the ages, which end at {last_age}, reach old age"
    )]
    #[non_exhaustive]
    RatesTooLow { year: Year, sex: Sex, life_expectancy: f64, last_age: AgeGroup },
    #[error(
        "the series of life expectancy does not level off towards a limit under 150: set the limit, or fit other years"
    )]
    NoLimit,
    #[error(
        "males take the gains of females, who are not in the data: use `model-levels`, or give males a limit or a path"
    )]
    NoFemales,
    #[error(
        "{year}, {sex}: no gamma from 0.1 to 10 reaches the path's life expectancy of {target}"
    )]
    #[non_exhaustive]
    Unreachable { year: Year, sex: Sex, target: f64 },
    #[error("there are no data for {0}")]
    YearNotObserved(Year),
    /// An error that names a sex, about the history of both together.
    #[error("{}", for_both_sexes(.0))]
    BothSexes(Box<Error>),
    #[error("{year}, {sex}: {cause}")]
    #[non_exhaustive]
    NotSmoothed { year: Year, sex: Sex, cause: demog_rates::Error },
    #[error(
        "{sex}s have too few deaths for a trend of their own: from {first} to {last}, chance alone \
         moves their rates by {:.1}% a year", 100.0 * error
    )]
    #[non_exhaustive]
    TooFewDeaths { sex: Sex, first: Year, last: Year, error: f64 },
    #[error("populations can be summed only by their deaths and exposure, and not by rates")]
    RatesDoNotAdd,
}

/// The text of an error or a warning about females, where they stand for both sexes together.
fn for_both_sexes(text: &impl fmt::Display) -> String {
    let text = text.to_string().replace("females", "both sexes");
    text.replace(", female", ", both sexes").replace(" female ", " ")
}

impl Error {
    /// The error itself, or the one inside [`Self::BothSexes`].
    pub fn whatever_the_sex(&self) -> &Self {
        if let Self::BothSexes(error) = self { error } else { self }
    }

    pub(super) fn of_both_sexes(self) -> Self {
        match self {
            Self::InvalidSetting { .. } | Self::BothSexes(_) => self,
            _ if for_both_sexes(&self) == self.to_string() => self,
            _ => Self::BothSexes(Box::new(self)),
        }
    }

    pub(super) fn setting(setting: &'static str, problem: impl fmt::Display) -> Self {
        Self::InvalidSetting { setting, problem: problem.to_string() }
    }
}

/// What was assumed or adjusted in a mortality projection.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants document their fields")]
pub enum Warning {
    /// These `ages` have no deaths in the base years and count as `deaths` each, at a `cost` in
    /// years of life expectancy.
    #[non_exhaustive]
    ZeroDeaths { sex: Sex, ages: Vec<AgeGroup>, deaths: f64, cost: f64 },
    /// These `ages` have no exposure in the base years, or a rate of 0 with no counts behind it.
    /// Their log rates are interpolated from the ages around them.
    #[non_exhaustive]
    Interpolated { sex: Sex, ages: Vec<AgeGroup> },
    /// So many `cells` of the Lee-Carter fit have no deaths, and are filled like the base rates.
    #[non_exhaustive]
    ZerosInFit { sex: Sex, cells: usize },
    /// Lee-Carter has the rates of these `ages` rise without end.
    #[non_exhaustive]
    RisingRates { sex: Sex, ages: Vec<AgeGroup> },
    /// Corrections take life expectancy off its path, most of all in this `year`.
    #[non_exhaustive]
    CorrectionCost { sex: Sex, year: Year, cost: f64 },
    /// The life table of the base rates has something to report.
    #[non_exhaustive]
    LifeTable { sex: Sex, warning: LifeTableWarning },
    /// The last `age` is closed and is taken as open.
    #[non_exhaustive]
    LastGroupOpened { age: AgeGroup },
    /// A `setting` has no effect, given the method and the others.
    #[non_exhaustive]
    Unused { setting: String },
    /// A back-test leaves out a `method` that cannot run on the data.
    #[non_exhaustive]
    MethodLeftOut { method: Method, reason: String },
    /// The ages start at this `age`, and life expectancy is that of those who reach it.
    #[non_exhaustive]
    LateFirstAge { age: u32 },
    /// The groups differ between the years used, and are pooled into `ages`. `year` has the fewest.
    #[non_exhaustive]
    AgesPooled { year: Year, ages: Ages },
    /// A warning that names a sex, about the history of both together.
    BothSexes(Box<Warning>),
    /// So many ages have no deaths in the base years, and filling these `zeros` would `cost` so many
    /// years of life expectancy. The rates are smoothed instead, and keep their `deaths` if those are known.
    #[non_exhaustive]
    Smoothed { sex: Sex, zeros: usize, deaths: Option<f64>, cost: f64 },
    /// So many `years` of the Lee-Carter fit are smoothed for the same reason.
    #[non_exhaustive]
    SmoothedInFit { sex: Sex, years: usize },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ZeroDeaths { sex, ages, deaths, cost } => write!(
                f,
                "{sex}s have zero deaths at age {}: each counts as {deaths} deaths, which changes \
                 life expectancy by {:+.2} years; pooling more base years leaves fewer zeros",
                list_some(ages),
                -cost
            ),
            Self::Interpolated { sex, ages } => write!(
                f,
                "{sex}s have a zero rate or no exposure at age {}: the rate is interpolated \
                 from the ages around",
                list_some(ages)
            ),
            Self::ZerosInFit { sex, cells } => write!(
                f,
                "{sex}s have zero deaths in {cells} cells of the Lee-Carter fit: \
                 they are filled as in the base rates"
            ),
            Self::RisingRates { sex, ages } => {
                write!(f, "Lee-Carter has {sex} death rates rise at age {}", list_some(ages))
            }
            Self::CorrectionCost { sex, year, cost } => write!(
                f,
                "corrections move {sex} life expectancy off its path, at most by {:+.4} years in {year}",
                -cost
            ),
            Self::LifeTable { sex, warning } => write!(f, "base rates of {sex}s: {warning}"),
            Self::LastGroupOpened { age } => {
                write!(f, "the last age, {age}, is taken as the open group {}+", age.first())
            }
            Self::Unused { setting } => {
                write!(f, "`{setting}` has no effect with this method and these settings")
            }
            Self::MethodLeftOut { method, reason } => {
                write!(f, "the back-test leaves out `{method}`: {reason}")
            }
            Self::LateFirstAge { age } => {
                write!(
                    f,
                    "the ages start at {age}, so life expectancy is that at {age}, not at birth"
                )
            }
            Self::AgesPooled { year, ages } => write!(
                f,
                "the age groups differ between the years used, with the fewest in {year}, so all are pooled into {ages}"
            ),
            Self::Smoothed { sex, zeros, deaths: None, cost } => write!(
                f,
                "{sex}s have a zero rate at {zeros} of their ages, and interpolating would change life \
                 expectancy by {:+.2} years: the base rates are smoothed instead; deaths and exposure would serve better",
                -cost
            ),
            Self::Smoothed { sex, zeros, deaths: Some(deaths), cost } => write!(
                f,
                "{sex}s have zero deaths at {zeros} of their ages, and half a death at each would change life \
                 expectancy by {:+.2} years: the base rates are smoothed instead, and keep their \
                 {deaths:.0} deaths; pooling more base years makes them steadier",
                -cost
            ),
            Self::SmoothedInFit { sex, years } => write!(
                f,
                "{sex}s have so many ages with zero deaths in {years} years of the Lee-Carter fit \
                 that those years are smoothed"
            ),
            Self::BothSexes(warning) => f.write_str(&for_both_sexes(warning)),
        }
    }
}
