use std::fmt;

use demog_core::{Sex, Year, list_some};
use serde::{Deserialize, Serialize};

use crate::Direction;

/// Something that was left out, assumed or looks wrong.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are those of the message")]
pub enum Warning {
    /// The territory's rate in `year` is only `ratio` of that in the years around it.
    #[non_exhaustive]
    UnderRegistered { direction: Direction, year: Year, ratio: f64 },
    /// These years have migrants but no population to be their exposure, and are not used.
    #[non_exhaustive]
    NoPopulation { direction: Direction, years: Vec<Year> },
    /// An excluded year is in no table of migrants.
    #[non_exhaustive]
    NothingToExclude { year: Year },
    /// The births lack these years, so the population aged 0 stands in for them.
    #[non_exhaustive]
    NoBirths { years: Vec<Year> },
    /// There are fewer years to learn from than the window.
    #[non_exhaustive]
    ShortWindow { direction: Direction, years: usize, window: usize },
    /// With no two years to compare, the intervals assume how much levels move.
    #[non_exhaustive]
    MovementAssumed { direction: Direction },
    /// There are fewer units than the patterns asked for.
    #[non_exhaustive]
    FewerPatterns { patterns: usize, wanted: usize },
    /// All areas together are under the minimum population, and form one group.
    #[non_exhaustive]
    SmallTerritory { minimum: f64 },
    /// These areas had no migrants in the years learned from.
    #[non_exhaustive]
    AreasWithoutMigrants { direction: Direction, areas: Vec<String> },
    /// Some migrants are at ages where their area has nobody, and so are in none of its rates.
    #[non_exhaustive]
    MigrantsWithoutExposure { direction: Direction },
    /// A pattern, counted from 0, has no migrants of a sex and so no curve. Its rates are flat.
    #[non_exhaustive]
    NoCurve { direction: Direction, year: Year, pattern: usize, sex: Sex },
    /// The fit of a pattern, counted from 0, did not converge.
    #[non_exhaustive]
    CurveNotConverged { direction: Direction, year: Year, pattern: usize, sex: Sex },
    /// Known totals rescaled the cells of this many areas.
    #[non_exhaustive]
    TotalsApplied { direction: Direction, year: Year, areas: usize },
    /// Known totals were given, but none for these years and directions.
    TotalsUnused,
    /// The fit of how much levels move between years did not converge. Only intervals rest on it.
    #[non_exhaustive]
    MovementNotConverged { direction: Direction, year: Year },
    /// There are too few age groups for a curve, so each pattern is its areas' pooled rates.
    TooFewAges,
    /// As [`Self::NoCurve`], where the sexes are together.
    #[non_exhaustive]
    NoJointCurve { direction: Direction, year: Year, pattern: usize },
    /// As [`Self::CurveNotConverged`], where the sexes are together.
    #[non_exhaustive]
    JointCurveNotConverged { direction: Direction, year: Year, pattern: usize },
    /// This many cells of the years with data are withheld, and are left out with their people.
    #[non_exhaustive]
    Withheld { direction: Direction, cells: usize },
    /// A year that is estimated has no partial register in this direction.
    #[non_exhaustive]
    NoRegister { direction: Direction, year: Year },
    /// These areas' partial registers are far from the others, and are only a floor to their totals.
    #[non_exhaustive]
    RegistersUnlike { direction: Direction, year: Year, areas: Vec<String> },
    /// No period of the net migration holds these years that are estimated.
    #[non_exhaustive]
    NoNet { years: Vec<Year> },
    /// No period with full data shows the error of the net migration, and none was stated.
    NetTakenAsExact,
    /// Where there are full data, the net migration by cohort misses them by this share of the migrants.
    #[non_exhaustive]
    NetContradicted { share: f64 },
    /// The areas' net migration is so many standard deviations from what the other years suggest.
    #[non_exhaustive]
    NetSurprising { year: Year, distance: f64 },
    /// Other evidence kept these areas from their net migration.
    #[non_exhaustive]
    NetNotMet { year: Year, areas: Vec<String> },
    /// The balance was asked for, but in the years with data there are `ratio` arrivals to a departure.
    #[non_exhaustive]
    Unbalanced { ratio: f64 },
    /// Every cell of these areas is withheld in the years learned from.
    #[non_exhaustive]
    AreasWithheld { direction: Direction, areas: Vec<String> },
    /// These areas' known totals are far from what the other years and areas suggest.
    #[non_exhaustive]
    TotalsSurprising { direction: Direction, year: Year, areas: Vec<String> },
    /// The territory's known `total` is far from what the other years suggest.
    #[non_exhaustive]
    TerritoryTotalSurprising { direction: Direction, year: Year, total: f64, expected: f64 },
    /// Nothing shows the error of a period of several years, and its intervals assume this `share` of each cohort.
    #[non_exhaustive]
    NetErrorAssumed { share: f64 },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnderRegistered { direction, year, ratio } => write!(
                f,
                "{year} looks under-registered: its {direction}-migration rate is {:.0}% of that in the \
                 years around it; if so, exclude the year",
                100.0 * ratio
            ),
            Self::NoPopulation { direction, years } => write!(
                f,
                "the {direction}-migrants of {} are not used: there is no population for the start of the year",
                list_some(years)
            ),
            Self::NothingToExclude { year } => {
                write!(f, "the excluded year {year} has no migrants anyway")
            }
            Self::NoBirths { years } => {
                write!(f, "the births lack {}; the population aged 0 stands in", list_some(years))
            }
            Self::ShortWindow { direction, years, window } => {
                write!(
                    f,
                    "{direction}-migrants are learned from only {years} of the {window} years of the window"
                )
            }
            Self::MovementAssumed { direction } => write!(
                f,
                "with no two years of {direction}-migrants to compare, the intervals assume that levels move by 10% a year"
            ),
            Self::FewerPatterns { patterns, wanted } => {
                write!(
                    f,
                    "the areas make only {patterns} of the {wanted} patterns: each needs the minimum population"
                )
            }
            Self::SmallTerritory { minimum } => {
                write!(
                    f,
                    "the whole territory has under {minimum} people, so all areas form one group"
                )
            }
            Self::AreasWithoutMigrants { direction, areas } => {
                write!(
                    f,
                    "these areas have no {direction}-migrants in the years learned from: {}",
                    list_some(areas)
                )
            }
            Self::MigrantsWithoutExposure { direction } => write!(
                f,
                "some {direction}-migrants are at ages where their area has nobody; they count only in pooled rates and totals"
            ),
            Self::NoCurve { direction, year, pattern, sex } => write!(
                f,
                "{direction}-pattern {} of {year} has no {sex} migrants to fit a curve to, so its rates are flat",
                pattern + 1
            ),
            Self::CurveNotConverged { direction, year, pattern, sex } => {
                write!(
                    f,
                    "the {sex} curve of {direction}-pattern {} of {year} did not converge",
                    pattern + 1
                )
            }
            Self::TotalsApplied { direction, year, areas } => {
                write!(
                    f,
                    "known totals set the {direction}-migrants of {year} in {areas} of the areas"
                )
            }
            Self::MovementNotConverged { direction, year } => write!(
                f,
                "the intervals of the {direction}-migrants of {year} are rough: the fit of how much levels move between years did not converge"
            ),
            Self::TooFewAges => f.write_str(
                "there are too few age groups to fit a curve, so each pattern is the pooled rates of its areas",
            ),
            Self::NoJointCurve { direction, year, pattern } => write!(
                f,
                "{direction}-pattern {} of {year} has no migrants to fit a curve to, so its rates are flat",
                pattern + 1
            ),
            Self::JointCurveNotConverged { direction, year, pattern } => {
                write!(f, "the curve of {direction}-pattern {} of {year} did not converge", pattern + 1)
            }
            Self::Withheld { direction, cells } => write!(
                f,
                "{cells} cells of {direction}-migrants are withheld: they are left out with their people, and not taken as 0"
            ),
            Self::NoRegister { direction, year } => {
                write!(f, "there are no {direction}-migrants of {year} to be a partial register")
            }
            Self::RegistersUnlike { direction, year, areas } => write!(
                f,
                "the {direction}-migrants registered in {year} are far from the others' coverage in these areas, whose levels therefore come from other years: {}",
                list_some(areas)
            ),
            Self::NoNet { years } => {
                write!(f, "there is no net migration for {}", list_some(years))
            }
            Self::NetTakenAsExact => f.write_str(
                "the net migration is taken as exact, since it has no period with full data that would show its error",
            ),
            Self::NetContradicted { share } => write!(
                f,
                "where there are full data, the net migration by cohort misses their arrivals less departures by {:.0}% of the migrants, so it counts for less; does it hold other moves, or are its ages on another basis?",
                100.0 * share
            ),
            Self::NetSurprising { year, distance } => write!(
                f,
                "the areas' net migration in {year} is {distance:.1} standard deviations from what the other years suggest; if it holds a census's correction, state its error"
            ),
            Self::NetNotMet { year, areas } => write!(
                f,
                "the other evidence for {year} contradicts the net migration of these areas, which is not met: {}",
                list_some(areas)
            ),
            Self::Unbalanced { ratio } => write!(
                f,
                "arrivals are made to equal departures, but in the years with data they are {:.0}% of them; are the moves all internal?",
                100.0 * ratio
            ),
            Self::AreasWithheld { direction, areas } => write!(
                f,
                "all {direction}-migrants of these areas are withheld, so they take the territory's rates: {}",
                list_some(areas)
            ),
            Self::TotalsSurprising { direction, year, areas } => write!(
                f,
                "the known {direction}-migrants of {year} are far from what the other years suggest in these areas; they are met, but hardly move the others: {}",
                list_some(areas)
            ),
            Self::TerritoryTotalSurprising { direction, year, total, expected } => write!(
                f,
                "the territory is given {total} {direction}-migrants in {year}, where the other years suggest {expected:.0}; check the unit"
            ),
            Self::NetErrorAssumed { share } => write!(
                f,
                "no period with full data shows the error of the net migration, so it is met, and its intervals assume an error of {}% of each cohort",
                100.0 * share
            ),
            Self::TotalsUnused => {
                f.write_str("no known total is for a year and direction that was estimated")
            }
        }
    }
}

/// Warnings in the order raised, each once.
#[derive(Debug, Default)]
pub(crate) struct Warnings(pub Vec<Warning>);

impl Warnings {
    pub fn extend(&mut self, warnings: Vec<Warning>) {
        warnings.into_iter().for_each(|warning| self.add(warning));
    }

    pub fn add(&mut self, warning: Warning) {
        // Each hidden year of a back-test finds much the same share.
        let is_share = |warning: &Warning| matches!(warning, Warning::NetContradicted { .. });
        let is_repeat = is_share(&warning) && self.0.iter().any(is_share);
        if !is_repeat && !self.0.contains(&warning) {
            self.0.push(warning);
        }
    }
}
