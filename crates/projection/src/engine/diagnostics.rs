use std::fmt;

use demog_core::{AgeGroup, Cancelled, Place, Sex, Year, life_table::LifeTableWarning, list_some};
use serde::{Deserialize, Serialize};

use crate::round::{Driver, Overlap};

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

/// What was adjusted or assumed. `table` is the name of the [`Grid`](crate::round::Grid).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are those of the message")]
pub enum Warning {
    /// More people were to leave some cells than were there.
    #[non_exhaustive]
    Shortfalls { scenario: Option<String>, cells: usize, people: f64, first: Place },
    /// The population's last age group was closed, and is taken as open.
    #[non_exhaustive]
    LastGroupOpened { age: AgeGroup },
    /// An open group of mothers is taken to be as wide as the group before it.
    #[non_exhaustive]
    FertilityClosed { table: String, age: AgeGroup },
    /// Total fertility is above any on record.
    #[non_exhaustive]
    HighFertility { table: String, total_fertility: f64 },
    /// The table's age groups are wider than the population's.
    #[non_exhaustive]
    WideGroups { table: String },
    /// Cohort rates go on past the age whose rate the open cohort takes.
    #[non_exhaustive]
    AgesUnused { table: String, from: u32 },
    /// Counts with no breakdown by area or sex are given in full to each.
    #[non_exhaustive]
    CountsRepeated { table: String, each: String },
    /// A warning of a life table made from this table, at the first `place` that has its kind.
    #[non_exhaustive]
    LifeTable { table: String, place: String, warning: LifeTableWarning },
    /// A constraint has nothing for these years.
    #[non_exhaustive]
    Unconstrained { table: String, years: Vec<Year> },
    /// A simulation leaves out the scenario's constraints, which would hide the spread.
    ConstraintsNotSimulated,
    /// A simulation has a spread for a flow that is 0 in every year of the scenario.
    #[non_exhaustive]
    NothingToVary { driver: Driver },
    /// Rolling stopped before a year for which there are some events, but not these.
    #[non_exhaustive]
    EventsEnd { table: String, year: Year },
    /// A rate of migration, as a mean over all ages, is so high that it may be per thousand.
    #[non_exhaustive]
    HighMigration { table: String, rate: f64 },
    /// Every death rate is 0 in some area, year and sex, of which `place` is the first.
    #[non_exhaustive]
    NoDeaths { table: String, place: String },
    /// Two tables of migrants have years in common; see [`Overlap`].
    #[non_exhaustive]
    EventsOverlap { tables: [String; 2], direction: String, years: Vec<Year> },
    /// The table has areas that the population lacks.
    #[non_exhaustive]
    UnusedAreas { table: String, areas: Vec<String> },
    /// So many `draws` of a simulation, from `year` on, drew a life expectancy that they did not get.
    #[non_exhaustive]
    LifeExpectancyOutOfReach { draws: usize, year: Year },
    /// A first group of mothers such as `Under 15` is taken as this `age`.
    #[non_exhaustive]
    YoungestMothers { table: String, age: AgeGroup },
    /// The sex ratio at birth was given as a `share` of boys, and is taken as this `ratio`.
    #[non_exhaustive]
    ShareOfBoys { share: f64, ratio: f64 },
    /// Hardly any population has this `ratio` of boys to girls at birth.
    #[non_exhaustive]
    UnusualSexRatio { ratio: f64 },
    /// The sexes' totals of a `flow` are far apart, first in `year`, and its children are not.
    #[non_exhaustive]
    ChildrenBalanced { flow: String, year: Year },
    /// The curves of each sex give a `flow` far more children of one sex, first in `year`.
    #[non_exhaustive]
    ChildrenUnbalanced { flow: String, year: Year, girls: f64, boys: f64 },
    /// An area's share of all `arrivals` is far from the share `given` to it as a destination.
    #[non_exhaustive]
    ArrivalsDiffer { area: String, given: f64, arrivals: f64, departures: f64 },
    /// In these areas a census differs from the rolled population by more than a tenth.
    #[non_exhaustive]
    LargeClosingError { year: Year, areas: Vec<String> },
    /// So many cells before a census were too small for their share of its error, and are left at 0.
    #[non_exhaustive]
    ClosingShortfalls { year: Year, cells: usize },
    /// The events end before these counts, which are not used.
    #[non_exhaustive]
    CensusesUnused { years: Vec<Year> },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Shortfalls { scenario, cells, people, first } => {
                if let Some(scenario) = scenario {
                    write!(f, "scenario `{scenario}`: ")?;
                }
                write!(
                    f,
                    "more people were to leave than were there: a shortfall of {people:.1} in \
                     {cells} cells, which are left at 0 (the first is {first})"
                )
            }
            Self::LastGroupOpened { age } => {
                write!(f, "the population's last age, {age}, is taken as {}+", age.first())
            }
            Self::FertilityClosed { table, age } => {
                write!(f, "{table}: the open group of mothers is taken as {age}")
            }
            Self::HighFertility { table, total_fertility } => write!(
                f,
                "{table}: total fertility reaches {total_fertility:.1}; if the rates are per \
                 thousand, divide them by 1000"
            ),
            Self::WideGroups { table } => write!(
                f,
                "{table}: the age groups are wider than the population's, so the ages within them \
                 are assumed"
            ),
            Self::AgesUnused { table, from } => {
                write!(f, "{table}: the open cohort takes the rate of age {from} and none above it")
            }
            Self::CountsRepeated { table, each } => {
                write!(f, "{table} has no breakdown by {each}, so each {each} gets these counts")
            }
            Self::LifeTable { table, place, warning } => write!(f, "{table}: {place}: {warning}"),
            Self::Unconstrained { table, years } => {
                write!(f, "{table} does not constrain {}", list_some(years))
            }
            Self::ConstraintsNotSimulated => {
                f.write_str("the simulation leaves out the scenario's constraints")
            }
            Self::NothingToVary { driver } => write!(
                f,
                "the spread of `{}` has no effect, as the scenario has none; a table of net \
                 migration is varied by `net_migrants`",
                driver.name()
            ),
            Self::EventsEnd { table, year } => {
                write!(f, "{table} has nothing for {year}, so the population stops at its start")
            }
            Self::HighMigration { table, rate } => write!(
                f,
                "{table}: the mean rate over all ages reaches {rate:.2} per person and year; if \
                 the rates are per thousand, divide them by 1000"
            ),
            Self::NoDeaths { table, place } => {
                write!(f, "{table}: {place}: the death rate is 0 at every age, so nobody dies")
            }
            Self::EventsOverlap { tables, direction, years } => {
                Overlap::describe(f, tables, direction, years)
            }
            Self::LargeClosingError { year, areas } => {
                write!(
                    f,
                    "the census of {year} differs from the rolled population by over a tenth"
                )?;
                if areas.iter().any(|area| !area.is_empty()) {
                    write!(f, " in {}", list_some(areas))?;
                }
                f.write_str("; are moves missing, or has a boundary changed?")
            }
            Self::ClosingShortfalls { year, cells } => write!(
                f,
                "{cells} cells before the census of {year} were too small for their share of the closing error, and are left at 0"
            ),
            Self::CensusesUnused { years } => {
                write!(
                    f,
                    "the events end before the counts of {}, which are not used",
                    list_some(years)
                )
            }
            Self::UnusedAreas { table, areas } => write!(
                f,
                "{table}: these areas are not in the population: {}; they are left out",
                list_some(areas)
            ),
            Self::LifeExpectancyOutOfReach { draws, year } => write!(
                f,
                "in {draws} draws, first in {year}, the death rates could not be scaled to the life \
                 expectancy drawn, so its quantiles may be too narrow; check the spread of `e0`"
            ),
            Self::YoungestMothers { table, age } => write!(
                f,
                "{table}: the mothers under {} are taken as {age}",
                age.last().map_or(0, |last| last + 1)
            ),
            Self::ShareOfBoys { share, ratio } => write!(
                f,
                "the sex ratio at birth, {share}, is taken for the share of boys, which gives \
                 {ratio:.3} boys per girl"
            ),
            Self::UnusualSexRatio { ratio } => write!(
                f,
                "the sex ratio at birth is {ratio} boys per girl, where nearly all populations have \
                 1.02 to 1.08"
            ),
            Self::ChildrenBalanced { flow, year } => write!(
                f,
                "the {flow} of {year} are mostly of one sex: girls and boys under 15 are taken to \
                 be about as many, and the surplus to be adults"
            ),
            Self::ChildrenUnbalanced { flow, year, girls, boys } => write!(
                f,
                "the curves of the two sexes give the {flow} of {year} about {girls:.0} girls and \
                 {boys:.0} boys under 15; one curve for both would balance them"
            ),
            Self::ArrivalsDiffer { area, given, arrivals, departures } => {
                write!(
                    f,
                    "area `{area}` has a destination share of {given:.2} but gets {arrivals:.2} of \
                     the arrivals, as each origin leaves itself out and scales the others' shares \
                     to 1"
                )?;
                if given + departures > 1.0 {
                    let most = 1.0 - departures;
                    write!(
                        f,
                        "; it sends {departures:.2} of all movers, so it can get {most:.2} at most"
                    )
                } else {
                    f.write_str("; to meet observed shares, give them as `arrivals`")
                }
            }
        }
    }
}
