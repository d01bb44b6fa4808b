use std::fmt;

use demog_core::{AgeGroup, Cancelled, Place, Sex, Year, list_some};
use serde::{Deserialize, Serialize};

use crate::round::Driver;

/// The people of one area, sex and cohort during one step.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cohort {
    /// The area's name, which is empty if there is no breakdown by area.
    pub area: String,
    /// The year in which the step starts.
    pub year: Year,
    /// The sex.
    pub sex: Sex,
    /// The age at the start; none for those born during the step.
    pub age: Option<AgeGroup>,
}

impl fmt::Display for Cohort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}, {}, ", in_area(&self.area), self.year, self.sex)?;
        match self.age {
            Some(age) => write!(f, "age {age} at the start of the step"),
            None => f.write_str("born during the step"),
        }
    }
}

fn in_area(area: &str) -> String {
    if area.is_empty() { String::new() } else { format!("area `{area}`, ") }
}

/// People who were to be taken from a cell that did not have them. The cell is left at 0.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shortfall {
    /// The cell, by the year in which the step starts and the age at its end.
    pub place: Place,
    /// How many were missing.
    pub people: f64,
}

/// Why a projection was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(transparent)]
    Data(#[from] demog_core::Error),
    #[error(transparent)]
    Curve(#[from] demog_rogers::Error),
    #[error(transparent)]
    LifeTable(#[from] demog_core::life_table::LifeTableError),
    #[error("{context}: {cause}")]
    #[non_exhaustive]
    Within { context: String, cause: Box<Error> },
    #[error(
        "steps of {step} years need age groups of that width from 0 up to an open group, not {ages}"
    )]
    #[non_exhaustive]
    UnsuitableAges { step: u32, ages: String },
    #[error("the rates or moves were made for other areas or ages than the population has")]
    OtherLabels,
    #[error("{cohort}: the {what} is {value}, outside {least} to {most:e}")]
    #[non_exhaustive]
    InvalidInput { cohort: Cohort, what: &'static str, value: f64, least: f64, most: f64 },
    #[error(
        "{cohort}: the rates of leaving, times the step, add up to {value}. Above 2 the linear \
         model goes negative; use the exponential one"
    )]
    #[non_exhaustive]
    LinearRateTooHigh { cohort: Cohort, value: f64 },
    #[error("{setting} is {value}; it must be {rule}")]
    #[non_exhaustive]
    InvalidSetting { setting: &'static str, value: f64, rule: &'static str },
    #[error("there is no area number {0}")]
    NoSuchArea(usize),
    #[error("area `{0}` has moves to itself; leave them out")]
    MoveWithinArea(String),
    #[error("area `{0}` has an out-migration rate but no destination")]
    NoDestination(String),
    #[error("there are no data for these areas: {}", list_some(.0))]
    MissingAreas(Vec<String>),
    #[error("it needs a breakdown by {0}")]
    MissingBreakdown(&'static str),
    #[error("there is no rate for age {0}")]
    MissingAge(u32),
    #[error(
        "{year} lies within the step from {start}; give the migrants of the whole step under {start}"
    )]
    #[non_exhaustive]
    YearWithinStep { year: Year, start: Year },
    #[error(
        "from {start} to {end} is not a whole number of {step}-year steps, or is outside 1 to \
         {limit} years"
    )]
    #[non_exhaustive]
    InvalidHorizon { start: Year, end: Year, step: u32, limit: i32 },
    #[error("{what} would hold {cells} numbers, above the limit of {limit}")]
    #[non_exhaustive]
    TooLarge { what: &'static str, cells: usize, limit: usize },
    #[error("there is no scenario `{name}`, only {}", list_some(.known))]
    #[non_exhaustive]
    UnknownScenario { name: String, known: Vec<String> },
    #[error("two scenarios are named `{0}`")]
    DuplicateScenario(String),
    #[error("{}{year}, {sex}: there are too few people for {total} {flow}", in_area(.area))]
    #[non_exhaustive]
    UnreachableTotal { flow: &'static str, area: String, year: Year, sex: Sex, total: f64 },
    #[error("{year}: nobody is in {group}, so it cannot be scaled to {target}")]
    #[non_exhaustive]
    EmptyConstraint { year: Year, group: String, target: f64 },
    #[error("{0}: the constraints contradict each other; see that their totals agree")]
    ConflictingConstraints(Year),
    #[error("a spread needs at least 4 consecutive years of history, not {0}")]
    ShortHistory(usize),
    #[error("{}", Cancelled)]
    Cancelled,
    #[error("it has ages, where totals are needed")]
    NotTotals,
    #[error(
        "there are no data for these areas: {}; if the rates of `{area}` hold for them all, leave \
         that area unnamed", list_some(.missing)
    )]
    #[non_exhaustive]
    LoneArea { area: String, missing: Vec<String> },
    #[error("there are births at age {0}, which is too young for a mother; check that label")]
    MothersTooYoung(AgeGroup),
    #[error(
        "{year}: area `{area}` cannot get {share:.3} of the arrivals: it sends {departures:.3} of \
         all movers, and only the others can arrive in it"
    )]
    #[non_exhaustive]
    UnreachableShare { area: String, year: Year, share: f64, departures: f64 },
    #[error(
        "the census of {year} is out of reach: the events lead from {from} to the start of {end}"
    )]
    #[non_exhaustive]
    CensusOutOfReach { year: Year, from: Year, end: Year },
    #[error(
        "{}{year}: the fertility rates are 0 at every age, so they cannot be scaled to a total",
        in_area(.area)
    )]
    #[non_exhaustive]
    NoSchedule { area: String, year: Year },
    #[error(
        "its probabilities are taken over a step of {step} years, but it has narrower age groups \
         or years within a step; give those of whole steps, or rates"
    )]
    #[non_exhaustive]
    ProbabilitiesWithinStep { step: u32 },
    #[error("the correlations of the drivers contradict each other; bring some nearer to 0")]
    ImpossibleCorrelations,
    #[error("only deaths, emigration and moves can be given as probabilities")]
    NotOfLeaving,
    #[error(
        "past errors need two counts a step of {step} apart, within the ten years up to {start}"
    )]
    #[non_exhaustive]
    NoEarlierStep { start: Year, step: u32 },
    #[error(
        "an area has no spread of its own for `{}`; all its migration strays by `net_migrants`",
        .0.name()
    )]
    NoAreaSpread(Driver),
    #[error("`{}` has a correlation, which needs a spread and another driver", .0.name())]
    UnusableCorrelation(Driver),
}

impl From<Cancelled> for Error {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

impl Error {
    pub(crate) fn within(self, context: impl fmt::Display) -> Self {
        if matches!(self, Self::Cancelled) {
            return self;
        }
        Self::Within { context: context.to_string(), cause: Box::new(self) }
    }
}
