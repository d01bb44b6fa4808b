use std::fmt;

use demog_core::{AgeGroup, Ages};
use serde::{Deserialize, Serialize};

use crate::Warning;

/// The last age of an open group of mothers that starts below it.
const OLDEST_MOTHERS: u32 = 49;

/// What is counted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Event {
    /// Deaths, which give life expectancy.
    Deaths,
    /// Births by the mother's age, which give total fertility.
    Births,
    /// Moves out of the area, which give the gross migration rate.
    Departures,
}

impl Event {
    /// What its [`Indicator`](crate::Indicator) is called.
    pub fn indicator(self) -> &'static str {
        match self {
            Self::Deaths => "life expectancy",
            Self::Births => "total fertility",
            Self::Departures => "gross migration rate",
        }
    }

    /// A rough rate at a single age, as most populations have it.
    ///
    /// The smoother penalises departures from this shape, so it shows only where counts say little.
    pub(crate) fn usual_rate(self, age: AgeGroup) -> f64 {
        let first = f64::from(age.first());
        match self {
            Self::Deaths if age.is_open() => {
                let surviving = (0..100).scan(1.0, |alive, later| {
                    let rate = usual_death_rate(first + f64::from(later));
                    let lived = *alive / (1.0 + rate / 2.0);
                    *alive -= lived * rate;
                    Some(lived)
                });
                surviving.sum::<f64>().recip()
            }
            Self::Deaths => usual_death_rate(first),
            Self::Births => 0.12 * (-0.5 * ((first - 29.0) / 6.0).powi(2)).exp(),
            Self::Departures => 0.05,
        }
    }
}

/// Childhood, a constant, the accidents of the young, and a logistic old age.
fn usual_death_rate(age: f64) -> f64 {
    let logistic = |logit: f64| 1.0 / (1.0 + (-logit).exp());
    let childhood = if age == 0.0 { 0.004 } else { 0.0004 * (-0.5 * age).exp() };
    childhood + 0.00008 + 0.0003 * logistic(age - 17.0) + logistic(0.108 * age - 11.4)
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Deaths => "deaths",
            Self::Births => "births",
            Self::Departures => "departures",
        })
    }
}

/// The same groups, with bounds for those such as `Under 20` and `40+`.
pub(crate) fn of_mothers(
    ages: &Ages,
    warnings: &mut Vec<Warning>,
) -> Result<Ages, demog_core::Error> {
    let mut groups = ages.to_vec();
    let last = groups.len() - 1;
    if groups[last].is_open() {
        let first = groups[last].first();
        groups[last] = AgeGroup::closed(first, first.max(OLDEST_MOTHERS))?;
    }
    groups[0] = groups[0].of_mothers();
    let changed = ages.iter().zip(&groups).filter(|(given, taken)| given != taken);
    warnings.extend(changed.map(|(&given, &ages)| Warning::MothersSpread { given, ages }));
    Ages::new(groups)
}

/// The single ages of some groups. An open group stays one.
pub(crate) fn singles(ages: &Ages) -> Result<Ages, demog_core::Error> {
    let (first, last) = (ages[0].first(), ages[ages.len() - 1]);
    match last.last() {
        Some(last) => Ages::single(first, last),
        None => Ages::from_lower_bounds(first..=last.first()),
    }
}
