use std::fmt;

use demog_core::{AgeGroup, Ages, Place, Year, list_some};
use serde::{Deserialize, Serialize};

/// What was assumed, adjusted or left out.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants document their fields")]
pub enum Warning {
    /// There is no population for these `years`. It lies on the line between those around them.
    #[non_exhaustive]
    PopulationInterpolated { years: Vec<Year> },
    /// There is no population for this `year`, and that of the `nearest` stands for it.
    #[non_exhaustive]
    PopulationCarried { year: Year, nearest: Year },
    /// The population's groups are split into single ages by the smooth shape of all areas together.
    PopulationSplit,
    /// The events are pooled into these `ages`, which the population can tell apart.
    #[non_exhaustive]
    AgesPooled { ages: Ages },
    /// The last group, `age`, was closed and is taken as open.
    #[non_exhaustive]
    LastGroupOpened { age: AgeGroup },
    /// Mothers in the `given` group are taken to have these `ages`.
    #[non_exhaustive]
    MothersSpread { given: AgeGroup, ages: AgeGroup },
    /// The deaths of the first group, `age`, are shared out by a model.
    #[non_exhaustive]
    FirstGroupSplit { age: AgeGroup },
    /// Only one table is by sex, so the sexes are summed.
    SexesSummed,
    /// The births are all labelled female, and are taken as those of mothers.
    BirthsOfFemales,
    /// These `areas` are in the population but not among the events. Their counts are unknown, and not 0.
    #[non_exhaustive]
    NotObserved { areas: Vec<String> },
    /// These `areas` have far more events than people, so their counts are not used.
    #[non_exhaustive]
    MoreEventsThanPeople { areas: Vec<String> },
    /// These areas have no event for a sex in a year in which many are expected. That year is left out of them.
    #[non_exhaustive]
    EmptyYears { years: Vec<(String, Year)> },
    /// Nobody lives in these `areas`, so their rates are those of the areas that they borrow from.
    #[non_exhaustive]
    NoPeople { areas: Vec<String> },
    /// These `areas` have people and no events at all.
    #[non_exhaustive]
    NoEvents { areas: Vec<String> },
    /// So many `cells` have less than half a year lived for each event, and get that much.
    #[non_exhaustive]
    ExposureRaised { cells: usize, first: Place },
    /// There is one area and no standard, so its own counts are only smoothed.
    OneArea,
    /// A `level` of regions has nothing to add, as it has one region or one for each member.
    #[non_exhaustive]
    LevelUnused { level: String },
    /// So many `cells` have no raw rate, as nobody lives there or nobody dies in the open group.
    /// They take the standard's.
    #[non_exhaustive]
    StandardFillsCells { cells: usize },
    /// TOPALS has no fit for these `areas`, as a sex has no events. It is standardised indirectly.
    #[non_exhaustive]
    TopalsFellBack { areas: Vec<String> },
    /// The open group `age` starts so young that life expectancy may be years off. Under 80 it has no interval.
    #[non_exhaustive]
    LowOpenAge { age: AgeGroup },
    /// These `areas` have an indicator that no population has. Under the smooth method it is left empty.
    #[non_exhaustive]
    Implausible { areas: Vec<String> },
    /// The fit stopped after so many `rounds`, while it was still moving.
    #[non_exhaustive]
    NotConverged { rounds: usize },
    /// The open group `age` is split with no parent, so its oldest ages are extrapolated.
    #[non_exhaustive]
    OpenGroupExtrapolated { age: AgeGroup },
    /// The multipliers gave some ages less than 0. Those get 0, and their groups keep their sums.
    NegativesCut,
    /// The parent has no counts at all, so the groups are split with none.
    EmptyParent,
    /// The shares of these `areas` miss 1 by rounding, and are scaled to it.
    #[non_exhaustive]
    SharesScaled { areas: Vec<String> },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = |areas: &[String]| match areas {
            [only] if only.is_empty() => "the area".into(),
            _ => list_some(areas.iter().map(|area| format!("`{area}`"))),
        };
        match self {
            Self::PopulationInterpolated { years } => write!(
                f,
                "there is no population for {}: it is interpolated between the years around",
                list_some(years)
            ),
            Self::PopulationCarried { year, nearest } => write!(
                f,
                "there is no population for {year} to {} the years of events: that of {nearest} stands for it",
                if year > nearest { "close" } else { "open" }
            ),
            Self::PopulationSplit => f.write_str(
                "the population is in age groups: each is split by the smooth shape of all areas together",
            ),
            Self::AgesPooled { ages } => {
                write!(f, "the population has fewer ages, so the events are pooled into {ages}")
            }
            Self::LastGroupOpened { age } => {
                write!(f, "the last age, {age}, is taken as the open group {}+", age.first())
            }
            Self::MothersSpread { given, ages } => {
                write!(f, "mothers aged {given} are taken to be {ages}")
            }
            Self::FirstGroupSplit { age } => write!(
                f,
                "the first age group is {age}: a model gives most of its deaths to infants; give age 0 apart if it is known"
            ),
            Self::SexesSummed => {
                f.write_str("only one of the tables is by sex, so the rates are of both sexes together")
            }
            Self::BirthsOfFemales => f.write_str(
                "all births have the sex female, which is taken as the mother's; if they are daughters, total fertility is about half of what it should be",
            ),
            Self::NotObserved { areas } => write!(
                f,
                "there are no rows for {}: the counts are taken as unknown, and the rates are borrowed; if there were none, add rows with 0",
                named(areas)
            ),
            Self::MoreEventsThanPeople { areas } => write!(
                f,
                "there are more events than the people can have had in {}: those counts are not used, and the rates are borrowed",
                named(areas)
            ),
            Self::EmptyYears { years } => write!(
                f,
                "a sex has no events where many are expected, so these years are taken as missing: {}",
                list_some(years.iter().map(|(area, year)| format!("`{area}` in {year}")))
            ),
            Self::NoPeople { areas } => {
                write!(f, "nobody is at risk in {}: the rates are borrowed", named(areas))
            }
            Self::NoEvents { areas } => write!(
                f,
                "there are none at all in {}: only a method that borrows gives rates above 0",
                named(areas)
            ),
            Self::ExposureRaised { cells, first } => write!(
                f,
                "cells with more events than twice the years lived get half a year for each event: {cells} in all, first {}",
                without_year(first)
            ),
            Self::OneArea => f.write_str(
                "one area has no other to borrow from, so its counts are only smoothed; a small one does better with its country's rates as a standard",
            ),
            Self::LevelUnused { level } => write!(
                f,
                "the level `{level}` has one region, or one for each member, so nothing is borrowed from it"
            ),
            Self::StandardFillsCells { cells } => write!(
                f,
                "{cells} cells have no raw rate, as nobody lives there or nobody dies in the open group: they take the standard's"
            ),
            Self::TopalsFellBack { areas } => write!(
                f,
                "TOPALS needs events for each sex, so indirect standardisation stands in for it in {}",
                named(areas)
            ),
            Self::LowOpenAge { age } => write!(
                f,
                "the people end with {age}, whose own rate closes the life table: where the old are many and growing in number, \
                 life expectancy comes out too high, by a year at 75+ and by five at 65+; `demog graduate` can split the group by a parent's ages"
            ),
            Self::Implausible { areas } => {
                write!(f, "the counts of {} give a figure that no population has: check them", named(areas))
            }
            Self::NotConverged { rounds } => {
                write!(f, "the fit did not converge in {rounds} rounds: its last state is used")
            }
            Self::OpenGroupExtrapolated { age } => write!(
                f,
                "the open group {age} is split by extrapolating the ages before it; a parent's single ages do far better"
            ),
            Self::NegativesCut => f.write_str(
                "the multipliers gave negative counts: those are 0, and their groups are scaled to keep their sums",
            ),
            Self::EmptyParent => f.write_str("the parent has only zeros, so it is not used"),
            Self::SharesScaled { areas } => {
                write!(f, "the shares of {} miss 1 by under 1%, and are scaled to it", named(areas))
            }
        }
    }
}

/// A cell of pooled years bears the last one's label, which would mislead.
fn without_year(place: &Place) -> String {
    let area = (!place.area.is_empty()).then(|| format!("area `{}`", place.area));
    let sex = (!place.sexes_together).then(|| place.sex.to_string());
    list_some(area.into_iter().chain(sex).chain([format!("age {}", place.age)]))
}
