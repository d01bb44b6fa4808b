use std::fmt;

use demog_core::{AgeGroup, Place, Year, life_table::LifeTableWarning, list_some};
use serde::{Deserialize, Serialize};

use super::Cohort;
use crate::round::{Driver, Overlap};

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
    /// A constraint halves or doubles the `people` of a `place`, first in this `year`.
    #[non_exhaustive]
    FarConstraint { table: String, place: String, year: Year, people: f64, target: f64 },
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
    /// The shares of some cohorts, of which this is the `first`, leave their movers nowhere to go.
    #[non_exhaustive]
    SharesOfAllAges { table: String, first: Cohort },
    /// In the first step that misses shares of `arrivals` by age, the cohort that is furthest off.
    #[non_exhaustive]
    ArrivalsOutOfReach { cohort: Cohort, given: f64, arrivals: f64 },
    /// Probabilities of dying end in 1 at this `age`, which says nothing of how long its people live.
    #[non_exhaustive]
    OpenGroupAssumed { table: String, age: AgeGroup },
    /// A simulation lacks the areas' own deviations, those of the ages, or chance in small counts.
    #[non_exhaustive]
    NarrowIntervals { lacks_areas: bool, lacks_ages: bool, lacks_chance: bool },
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
            Self::FarConstraint { table, place, year, people, target } => write!(
                f,
                "{table} takes {place} from {people:.0} to {target:.0} people in {year}: is it in persons, of both sexes and of the same territory?"
            ),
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
            Self::SharesOfAllAges { table, first } => write!(
                f,
                "{table}: some movers have no destination at their sex and age, and take the \
                 shares of all ages together (the first are of {first})"
            ),
            Self::ArrivalsOutOfReach { cohort, given, arrivals } => write!(
                f,
                "{cohort}: the area gets {arrivals:.3} of the arrivals and not {given:.3}, as no \
                 area can get more than leave the others; wider age groups give steadier shares"
            ),
            Self::OpenGroupAssumed { table, age } => write!(
                f,
                "{table}: a probability of 1 at age {age} gives no death rate, so the rate of the \
                 age before it is taken to go on rising"
            ),
            Self::NarrowIntervals { lacks_areas, lacks_ages, lacks_chance } => {
                let lacking = [
                    lacks_areas.then_some("the areas' own deviations (`area_spreads`)"),
                    lacks_ages.then_some("the errors at each age (`age_spread`)"),
                    lacks_chance.then_some("chance in small counts (`chance`)"),
                ];
                let lacking = list_some(lacking.into_iter().flatten());
                write!(
                    f,
                    "the intervals by area or age are too narrow, as the simulation leaves out {lacking}"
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
