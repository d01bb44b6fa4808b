use std::fmt;

use demog_core::{Counts, Format};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use crate::{Inputs, Method, Warning};

/// People with the limits of their interval, all under the same labels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bounded {
    /// The forecast.
    pub people: Counts,
    /// The lower limits.
    pub lower: Counts,
    /// The upper limits.
    pub upper: Counts,
}

/// The sums of the areas, of one level of regions, or of the whole territory.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Level {
    /// `area`, the name of the level of regions, or `all`.
    pub name: String,
    /// Both sexes and all ages together.
    pub totals: Bounded,
    /// By sex and band of ages.
    pub groups: Bounded,
}

/// The people that each step adds or takes, by area and step. They are implied, as the [`Inputs`] are.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Components {
    /// The children who are there at the step's end.
    pub births: Array2<f64>,
    /// With the nation's net emigration, at ages where it has some.
    pub deaths: Array2<f64>,
    /// Arrivals less departures.
    pub net_migration: Array2<f64>,
    /// What constraints added or took.
    pub adjustment: Array2<f64>,
}

/// A forecast, from the last year of its history on.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Parts")]
pub struct Prospects(pub(crate) Parts);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Parts {
    #[serde(default)]
    pub format: Format<1>,
    pub method: Method,
    pub level: f64,
    pub population: Counts,
    pub levels: Vec<Level>,
    pub components: Components,
    pub inputs: Inputs,
    pub warnings: Vec<Warning>,
}

impl TryFrom<Parts> for Prospects {
    type Error = &'static str;

    fn try_from(raw: Parts) -> Result<Self, Self::Error> {
        let (axes, Components { births, deaths, net_migration, adjustment }) =
            (raw.population.axes(), &raw.components);
        let suits = |at: &Bounded| {
            at.people.axes().years() == axes.years()
                && [&at.lower, &at.upper].iter().all(|limits| limits.axes() == at.people.axes())
        };
        let is_sound = raw.levels.len() >= 2
            && raw.levels.iter().all(|level| suits(&level.totals) && suits(&level.groups))
            && [births, deaths, net_migration, adjustment]
                .iter()
                .all(|part| part.dim() == (axes.areas().len(), axes.years().len() - 1));
        if is_sound {
            Ok(Self(raw))
        } else {
            Err("the people, their limits and their components must share their labels")
        }
    }
}

demog_core::approx_by_serde!(Prospects);

impl Prospects {
    /// How it was made.
    pub fn method(&self) -> Method {
        self.0.method
    }

    /// The probability of the intervals.
    pub fn level(&self) -> f64 {
        self.0.level
    }

    /// The people at the start, and at the end of each step.
    pub fn population(&self) -> &Counts {
        &self.0.population
    }

    /// The sums with their intervals: the areas first, then each level of regions, and last the whole.
    pub fn levels(&self) -> &[Level] {
        &self.0.levels
    }

    /// The implied components of change.
    pub fn components(&self) -> &Components {
        &self.0.components
    }

    /// The implied rates and migrants, from which a projection gives the same people.
    pub fn inputs(&self) -> &Inputs {
        &self.0.inputs
    }

    /// What was assumed, or looks wrong in the history.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }
}

impl fmt::Display for Prospects {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "A forecast by the method {}: {}", self.method(), self.population().axes())?;
        if let Some(Bounded { people, lower, upper }) =
            self.levels().last().map(|whole| &whole.totals)
        {
            let last = people.axes().years().len() - 1;
            let [first, people, lower, upper] =
                [(people, 0), (people, last), (lower, last), (upper, last)]
                    .map(|(counts, year)| counts.values()[[0, year, 0, 0]]);
            write!(f, "\n  people: from {first:.0} to {people:.0} ({lower:.0} to {upper:.0})")?;
        }
        self.warnings().iter().try_for_each(|warning| write!(f, "\n  warning: {warning}"))
    }
}
