use serde::{Deserialize, Serialize};

use super::Error;

/// What a simulation varies.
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
        let values = driver.scaled(values)?;
        let changes: ndarray::Array1<f64> =
            values.windows(2).into_iter().map(|pair| pair[1] - persistence * pair[0]).collect();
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

    /// As an area's own spread, in which net migrants are a share of its people.
    pub(super) fn checked_for_areas(self, driver: Driver) -> Result<Self, Error> {
        match driver {
            Driver::Immigrants | Driver::Emigrants => Err(Error::NoAreaSpread(driver)),
            Driver::NetMigrants if self.sd > 0.2 => {
                let setting = "the standard deviation of an area's net migrants";
                let rule = "at most 0.2, as a share of its people; write 0.003 for 3 per thousand";
                Err(Error::InvalidSetting { setting, value: self.sd, rule })
            }
            _ => self.checked(driver),
        }
    }

    /// Moves a deviation on by a year for each standard shock, and gives its mean over them.
    pub(super) fn advance(self, deviation: &mut f64, shocks: ndarray::ArrayView1<'_, f64>) -> f64 {
        let mut sum = 0.0;
        for shock in shocks {
            *deviation = self.persistence * *deviation + self.sd * shock;
            sum += *deviation;
        }
        sum / shocks.len() as f64
    }
}
