//! What a hypothesis says of particular ages.

use demog_core::{AgeGroup, Ages, Sex, Year};
use ndarray::Array1;
use serde::{Deserialize, Serialize};

use super::{Error, Mortality};
use crate::numeric::interpolate;

/// How some ages improve against the rest (cv): at 0.99 their rates fall by a further 1% each year.
///
/// It is 1 in the base year, linear between target years and constant after the last.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Coefficient {
    ages: AgeGroup,
    sex: Option<Sex>,
    year: Option<Year>,
    value: f64,
}

impl Coefficient {
    /// A `value` from 0.5 to 2 for both sexes, from the first projected year on.
    pub fn new(ages: AgeGroup, value: f64) -> Self {
        Self { ages, sex: None, year: None, value }
    }

    /// Makes it the value of a target year.
    #[must_use]
    pub fn year(self, year: Year) -> Self {
        Self { year: Some(year), ..self }
    }

    /// Restricts it to one sex.
    #[must_use]
    pub fn sex(self, sex: Sex) -> Self {
        Self { sex: Some(sex), ..self }
    }
}

/// A death rate fixed for a target year, such as that of infants.
///
/// The rate is linear from the base year and between target years, and constant after the last.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Correction {
    ages: AgeGroup,
    sex: Option<Sex>,
    year: Year,
    rate: f64,
}

impl Correction {
    /// A `rate` per person, from 0 to 1, for both sexes.
    pub fn new(ages: AgeGroup, year: Year, rate: f64) -> Self {
        Self { ages, sex: None, year, rate }
    }

    /// Restricts it to one sex.
    #[must_use]
    pub fn sex(self, sex: Sex) -> Self {
        Self { sex: Some(sex), ..self }
    }
}

/// The least that projected rates may be, such as those of adolescents.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Floor {
    ages: AgeGroup,
    sex: Option<Sex>,
    rate: f64,
}

impl Floor {
    /// A `rate` per person, from 0 to 1, for both sexes.
    pub fn new(ages: AgeGroup, rate: f64) -> Self {
        Self { ages, sex: None, rate }
    }

    /// Restricts it to one sex.
    #[must_use]
    pub fn sex(self, sex: Sex) -> Self {
        Self { sex: Some(sex), ..self }
    }
}

const COEFFICIENTS: [f64; 2] = [0.5, 2.0];
const RATES: [f64; 2] = [0.0, 1.0];

fn require_within(
    setting: &'static str,
    ages: AgeGroup,
    value: f64,
    [low, high]: [f64; 2],
) -> Result<(), Error> {
    if (low..=high).contains(&value) {
        return Ok(());
    }
    Err(Error::setting(setting, format!("{value} at age {ages} is not from {low} to {high}")))
}

/// Refuses the values that suit no data.
pub(super) fn check(settings: &Mortality) -> Result<(), Error> {
    let Mortality { coefficients, corrections, floors, .. } = settings;
    coefficients
        .iter()
        .try_for_each(|at| require_within("coefficients", at.ages, at.value, COEFFICIENTS))?;
    corrections.iter().try_for_each(|at| require_within("corrections", at.ages, at.rate, RATES))?;
    floors.iter().try_for_each(|at| require_within("floors", at.ages, at.rate, RATES))
}

/// The first setting that has an entry for one sex alone.
pub(super) fn by_sex(settings: &Mortality) -> Option<&'static str> {
    [
        ("coefficients", settings.coefficients.iter().any(|at| at.sex.is_some())),
        ("corrections", settings.corrections.iter().any(|at| at.sex.is_some())),
        ("floors", settings.floors.iter().any(|at| at.sex.is_some())),
    ]
    .into_iter()
    .find_map(|(setting, is_by_sex)| is_by_sex.then_some(setting))
}

/// Values at target years.
pub(super) type Points = Vec<(Year, f64)>;

/// Sorts `points` and starts them at the base year. They must be distinct and after it.
pub(super) fn from_base(mut points: Points, base: (Year, f64)) -> Result<Points, String> {
    points.sort_by_key(|point| point.0);
    let base_year = base.0;
    if let Some((year, _)) = points.iter().find(|point| !(base_year + 1..=9999).contains(&point.0))
    {
        return Err(format!("{year} is not a year after the base year, {base_year}"));
    }
    if let Some([(year, _), _]) = points.array_windows().find(|[a, b]| a.0 == b.0) {
        return Err(format!("{year} is given twice"));
    }
    points.insert(0, base);
    Ok(points)
}

/// The coefficients, corrections and floors of one sex, by age.
pub(super) struct Adjustments {
    coefficients: Vec<Points>,
    corrections: Vec<Points>,
    floors: Array1<f64>,
}

impl Adjustments {
    pub fn new(
        settings: &Mortality,
        ages: &Ages,
        sex: Sex,
        base_year: Year,
        base_rates: &Array1<f64>,
    ) -> Result<Self, Error> {
        // The indices that an entry applies to, once its value and ages are found sound.
        let indices = |setting, group: AgeGroup, only: Option<Sex>, value: f64, bounds| {
            require_within(setting, group, value, bounds)?;
            let range = ages.ranges_of(&Ages::new([group])?).map_err(|_| {
                Error::setting(setting, format!("{group} is not made of whole groups of {ages}"))
            })?;
            Ok::<_, Error>(
                range.into_iter().flatten().filter(move |_| only.is_none_or(|only| only == sex)),
            )
        };
        let mut coefficients = vec![Points::new(); ages.len()];
        let mut corrections = coefficients.clone();
        let mut floors = Array1::<f64>::zeros(ages.len());
        for given in &settings.coefficients {
            for age in indices("coefficients", given.ages, given.sex, given.value, COEFFICIENTS)? {
                coefficients[age].push((given.year.unwrap_or(base_year + 1), given.value));
            }
        }
        for given in &settings.corrections {
            for age in indices("corrections", given.ages, given.sex, given.rate, RATES)? {
                corrections[age].push((given.year, given.rate));
            }
        }
        for given in &settings.floors {
            for age in indices("floors", given.ages, given.sex, given.rate, RATES)? {
                floors[age] = floors[age].max(given.rate);
            }
        }
        for (index, age) in ages.iter().enumerate() {
            for (setting, points, base) in [
                ("coefficients", &mut coefficients[index], 1.0),
                ("corrections", &mut corrections[index], base_rates[index]),
            ] {
                if !points.is_empty() {
                    *points = from_base(std::mem::take(points), (base_year, base)).map_err(
                        |problem| Error::setting(setting, format!("age {age}: {problem}")),
                    )?;
                }
            }
        }
        Ok(Self { coefficients, corrections, floors })
    }

    /// cv by age.
    pub fn coefficients(&self, year: Year) -> Array1<f64> {
        self.coefficients.iter().map(|points| interpolate(points, year).unwrap_or(1.0)).collect()
    }

    /// The rates with the corrections and floors in place.
    pub fn corrected(&self, rates: &Array1<f64>, year: Year) -> Array1<f64> {
        (rates.iter().zip(&self.corrections).zip(&self.floors))
            .map(|((&rate, points), &floor)| interpolate(points, year).unwrap_or(rate).max(floor))
            .collect()
    }
}
