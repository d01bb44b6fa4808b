use std::collections::BTreeMap;

use demog_core::{AgeGroup, Ages, Schedule};
use demog_rogers::{Fit, Rogers};
use serde::{Deserialize, Serialize};

use super::Error;

/// What the rows of an [`AgeProfile`] hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ProfileBasis {
    /// Migrants alone, which stand for the share of all migrants at each year of age.
    Counts,
    /// Rates, of which each age takes the mean.
    Rates,
    /// Migrants, and the people exposed.
    CountsAndPopulation,
}

/// Migration by age, pooled over any areas and years to fit the curve of a [`Flow`](super::Flow).
///
/// ```
/// use demog_core::{Ages, Sex};
/// use demog_projection::demog_rogers::Curve;
/// use demog_projection::round::{AgeProfile, Flow, ProfileBasis};
///
/// let mut profile = AgeProfile::new(ProfileBasis::Counts);
/// for age in 0..=80 {
///     profile.add(age, 50_000.0 * Curve::fundamental().at(age.into()), None);
/// }
/// let fit = profile.fit(Ages::single(0, 80)?)?;
/// let arrivals = Flow::of_both_sexes(900.0).curve(Sex::Female, fit.curve().clone());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct AgeProfile {
    basis: ProfileBasis,
    /// The values and their weights, by first age.
    sums: BTreeMap<u32, [f64; 2]>,
}

impl AgeProfile {
    /// A profile with no rows yet.
    pub fn new(basis: ProfileBasis) -> Self {
        Self { basis, sums: BTreeMap::new() }
    }

    /// Adds a row of the age group that starts at `first_age`.
    ///
    /// Only [`ProfileBasis::CountsAndPopulation`] reads `population`, and it needs one in each row.
    pub fn add(&mut self, first_age: u32, value: f64, population: Option<f64>) {
        let weight = match self.basis {
            ProfileBasis::CountsAndPopulation => population.unwrap_or(f64::NAN),
            ProfileBasis::Counts | ProfileBasis::Rates => 1.0,
        };
        for (sum, part) in self.sums.entry(first_age).or_default().iter_mut().zip([value, weight]) {
            // A negative number stays for the fit to refuse, where a sum would hide it.
            if *sum >= 0.0 {
                *sum = if part < 0.0 { part } else { *sum + part };
            }
        }
    }

    /// Fits the default Rogers-Castro curve. `ages` are the groups of the rows.
    ///
    /// # Errors
    /// If a group has no row or a row no group, a number is negative or missing, or no curve can
    /// be fitted.
    pub fn fit(&self, ages: Ages) -> Result<Fit, Error> {
        if let Some(&age) = ages.iter().find(|age| !self.sums.contains_key(&age.first())) {
            return Err(demog_core::Error::MissingAge(age).into());
        }
        if let Some(&age) = self.sums.keys().find(|&&at| ages.iter().all(|age| age.first() != at)) {
            return Err(demog_core::Error::UnalignedAge(AgeGroup::single(age)?).into());
        }
        let (events, mut exposure): (Vec<f64>, Vec<f64>) =
            self.sums.values().map(|&[value, weight]| (value, weight)).unzip();
        if self.basis == ProfileBasis::Counts {
            let total: f64 = events.iter().sum();
            exposure = ages.iter().map(|age| total * f64::from(age.width().unwrap_or(1))).collect();
        }
        Ok(Rogers::default().fit(&Schedule::from_counts(ages, &events, &exposure)?)?)
    }
}
