use rand::Rng;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use super::Error;

/// What a simulation varies. Each strays from the scenario independently, and alike in all areas.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Driver {
    /// The logarithm of total fertility.
    TotalFertility,
    /// Life expectancy at birth of both sexes, in years.
    E0,
    /// The logarithm of the immigrants, whether counts or totals.
    Immigrants,
    /// The logarithm of the emigrants' totals and rates.
    Emigrants,
    /// The net migrants of all the areas and both sexes, in persons a year.
    NetMigrants,
}

impl Driver {
    /// Every driver.
    pub const ALL: &[Self] =
        &[Self::TotalFertility, Self::E0, Self::Immigrants, Self::Emigrants, Self::NetMigrants];

    /// Its name in files.
    pub fn name(self) -> &'static str {
        match self {
            Self::TotalFertility => "total_fertility",
            Self::E0 => "e0",
            Self::Immigrants => "immigrants",
            Self::Emigrants => "emigrants",
            Self::NetMigrants => "net_migrants",
        }
    }

    pub(super) fn is_logarithmic(self) -> bool {
        !matches!(self, Self::E0 | Self::NetMigrants)
    }
}

/// How far a driver strays: d(t) = persistence × d(t − 1) + sd × a standard normal number.
///
/// A persistence of 1, the default, is a random walk. Below 1 the paths return to the scenario.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spread {
    sd: f64,
    #[serde(default = "random_walk")]
    persistence: f64,
}

fn random_walk() -> f64 {
    1.0
}

impl Spread {
    /// A random walk whose yearly changes have this standard deviation.
    pub fn random_walk(sd: f64) -> Self {
        Self::new(sd, random_walk())
    }

    /// With a persistence from 0 to 1.
    pub fn new(sd: f64, persistence: f64) -> Self {
        Self { sd, persistence }
    }

    /// From the values of consecutive years: the standard deviation of x(t) − persistence × x(t − 1).
    ///
    /// Their mean is taken out, because the scenario sets the trend.
    ///
    /// # Errors
    /// With fewer than four years, or a value or a persistence that the driver cannot have.
    pub fn from_history(driver: Driver, values: &[f64], persistence: f64) -> Result<Self, Error> {
        if values.len() < 4 {
            return Err(Error::ShortHistory(values.len()));
        }
        let scale = |value: f64| if driver.is_logarithmic() { value.ln() } else { value };
        if let Some(&value) = values.iter().find(|&&value| !scale(value).is_finite()) {
            let (setting, rule) = ("a past value", "finite, and above 0 to have a logarithm");
            return Err(Error::InvalidSetting { setting, value, rule }.within(driver.name()));
        }
        let changes: ndarray::Array1<f64> = values
            .array_windows()
            .map(|&[last, next]| scale(next) - persistence * scale(last))
            .collect();
        Self::new(changes.std(1.0), persistence).checked(driver)
    }

    /// The standard deviation of a year's shock, on the driver's scale.
    pub fn sd(self) -> f64 {
        self.sd
    }

    /// The share of a deviation that is left a year later.
    pub fn persistence(self) -> f64 {
        self.persistence
    }

    pub(super) fn checked(self, driver: Driver) -> Result<Self, Error> {
        let (most, rule) = match driver {
            Driver::NetMigrants => (1e12, "from 0 to 1e12 persons"),
            Driver::E0 => (10.0, "from 0 to 10 years"),
            _ => (1.0, "from 0 to 1; write 0.03 for 3% a year"),
        };
        let error = if !(0.0..=1.0).contains(&self.persistence) {
            let (setting, rule) = ("the persistence", "from 0 to 1");
            Error::InvalidSetting { setting, value: self.persistence, rule }
        } else if !(0.0..=most).contains(&self.sd) {
            Error::InvalidSetting { setting: "the standard deviation", value: self.sd, rule }
        } else {
            return Ok(self);
        };
        Err(error.within(driver.name()))
    }

    /// Moves a deviation on by some years, and gives its mean over them.
    pub(super) fn advance(self, deviation: &mut f64, years: u32, rng: &mut impl Rng) -> f64 {
        let mut sum = 0.0;
        for _ in 0..years {
            let shock: f64 = rng.sample(StandardNormal);
            *deviation = self.persistence * *deviation + self.sd * shock;
            sum += *deviation;
        }
        sum / f64::from(years)
    }
}
