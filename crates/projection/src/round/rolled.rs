use demog_core::{Counts, Format};
use serde::{Deserialize, Deserializer, Serialize, de};

use super::Warning;
use crate::engine::{Account, Shortfall};

/// A population rolled forward.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Rolled {
    pub(super) format: Format<1>,
    pub(super) population: Counts,
    pub(super) accounts: Vec<Account>,
    pub(super) shortfalls: Vec<Shortfall>,
    pub(super) warnings: Vec<Warning>,
}

#[derive(Deserialize)]
#[serde(remote = "Rolled", deny_unknown_fields)]
struct Unchecked {
    #[serde(default)]
    format: Format<1>,
    population: Counts,
    accounts: Vec<Account>,
    shortfalls: Vec<Shortfall>,
    warnings: Vec<Warning>,
}

impl<'de> Deserialize<'de> for Rolled {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let rolled = Unchecked::deserialize(deserializer)?;
        let axes = rolled.population.axes();
        let years = axes.years().iter().map(|end| end - 1);
        if !Account::cover(&rolled.accounts, years, axes.areas().len(), axes.sexes()) {
            return Err(de::Error::custom(
                "a rolled population needs an account for each year, area and sex",
            ));
        }
        Ok(rolled)
    }
}

impl Rolled {
    /// The people at the start of each later year.
    pub fn population(&self) -> &Counts {
        &self.population
    }

    /// The accounts by year, area and sex. All arrivals count as immigrants, all departures as emigrants.
    pub fn accounts(&self) -> &[Account] {
        &self.accounts
    }

    /// The cells whose deaths and departures were more than their people.
    pub fn shortfalls(&self) -> &[Shortfall] {
        &self.shortfalls
    }

    /// What was adjusted or assumed.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
