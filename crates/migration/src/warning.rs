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
        if !self.0.contains(&warning) {
            self.0.push(warning);
        }
    }
}
