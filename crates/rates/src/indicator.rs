//! The one figure that sums up a schedule, and its interval.

use demog_core::{Ages, Schedule, Sex, life_table::LifeTableRules};
use serde::{Deserialize, Serialize};

use crate::{Error, Event};

/// Life expectancy at birth, total fertility or the gross migration rate of one area and sex.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Indicator {
    /// None if raw rates have no counts to rest on.
    pub value: Option<f64>,
    /// The lower limit. Departures have none: people move together, so their counts are not Poisson.
    pub lower: Option<f64>,
    /// The upper limit.
    pub upper: Option<f64>,
}

impl Indicator {
    /// `reach` is the standard error times the normal quantile.
    pub(crate) fn new(event: Event, value: f64, reach: Option<f64>) -> Self {
        let limit = |sign: f64| match (event, reach?) {
            (Event::Deaths, reach) => Some((value + sign * reach).max(0.0)),
            (Event::Births, reach) => Some(value * (sign * reach / value).exp()),
            (Event::Departures, _) => None,
        };
        let [lower, upper] = [-1.0, 1.0].map(|sign| limit(sign).filter(|limit| limit.is_finite()));
        Self { value: Some(value), lower, upper }
    }
}

/// The indicator of rates by single age, and its gradient by their logarithms.
pub fn measure(
    event: Event,
    ages: &Ages,
    rates: &[f64],
    sex: Option<Sex>,
) -> Result<(f64, Vec<f64>), Error> {
    if event == Event::Deaths {
        let table =
            LifeTableRules::new().build(&Schedule::from_rates(ages.clone(), rates)?, sex)?;
        return Ok((table.life_expectancy(), table.sensitivities().to_vec()));
    }
    let closed = ages.iter().zip(rates).map(|(age, &rate)| if age.is_open() { 0.0 } else { rate });
    let gradient = Vec::from_iter(closed);
    Ok((gradient.iter().sum(), gradient))
}

/// Refuses a standard that comes of a wrong unit, or of a table that stops early.
pub fn require_plausible(
    event: Event,
    ages: &Ages,
    rates: &[f64],
    sex: Option<Sex>,
    source_of_rates: &'static str,
) -> Result<(), Error> {
    let (value, _) = measure(event, ages, rates, sex)?;
    let name = match event {
        Event::Deaths => "a life expectancy",
        Event::Births => "a total fertility",
        Event::Departures => "a gross migration rate",
    };
    if is_plausible(event, value) {
        Ok(())
    } else {
        Err(Error::Implausible { source_of_rates, name, sex, value })
    }
}

pub fn is_plausible(event: Event, value: f64) -> bool {
    match event {
        Event::Deaths => (10.0..=110.0).contains(&value),
        Event::Births => (0.05..=15.0).contains(&value),
        Event::Departures => value <= 100.0,
    }
}
