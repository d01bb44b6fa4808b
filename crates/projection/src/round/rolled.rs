use demog_core::{Counts, Format};
use serde::{Deserialize, Deserializer, Serialize, de};

use super::{Closure, Warning};
use crate::engine::{Account, Shortfall};

/// A population rolled forward.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Rolled {
    pub(super) format: Format<1>,
    pub(super) population: Counts,
    pub(super) accounts: Vec<Account>,
    pub(super) shortfalls: Vec<Shortfall>,
    pub(super) warnings: Vec<Warning>,
    pub(super) closures: Vec<Closure>,
    pub(super) closing_errors: Vec<f64>,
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
    #[serde(default)]
    closures: Vec<Closure>,
    #[serde(default)]
    closing_errors: Vec<f64>,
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
        if rolled.closing_errors.len()
            != if rolled.closures.is_empty() { 0 } else { rolled.accounts.len() }
        {
            return Err(de::Error::custom("with a census, each account needs its closing error"));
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

    /// Each census that was met, beside the population that the events alone gave.
    pub fn closures(&self) -> &[Closure] {
        &self.closures
    }

    /// For each account, the part of its `adjustment` that is error of closure. Empty with no census.
    pub fn closing_errors(&self) -> &[f64] {
        &self.closing_errors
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
