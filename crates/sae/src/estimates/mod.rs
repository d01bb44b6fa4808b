//! The table of results that every model shares.

mod regions;
mod row;
mod suppression;

use std::fmt;

use demog_core::{Format, list_some};
pub(crate) use regions::{Region, SharedError};
pub(crate) use row::{ANY, Range, UNIT};
pub use row::{Estimate, Total};
use serde::{Deserialize, Deserializer, Serialize, de};
pub use suppression::{Suppression, Verdict};

use crate::{Coefficient, Diagnostics, Error, Warning, summary::span};

/// So few areas may all have too small a direct variance by chance.
const FEW_AREAS: usize = 5;

/// A fitted model's estimates, for every area and any regions.
///
/// Each estimator lists the names of its [`parameters`](Self::parameters).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Estimates {
    pub(crate) format: Format<1>,
    #[serde(deserialize_with = "sound_rows")]
    pub(crate) rows: Vec<Estimate>,
    #[serde(deserialize_with = "sound_rows")]
    pub(crate) regions: Vec<Estimate>,
    pub(crate) coefficients: Vec<Coefficient>,
    pub(crate) parameters: Vec<(String, f64)>,
    pub(crate) log_likelihood: Option<f64>,
    pub(crate) iterations: usize,
    pub(crate) converged: bool,
    pub(crate) diagnostics: Diagnostics,
    pub(crate) warnings: Vec<Warning>,
}

demog_core::approx_by_serde!(Estimates);

pub(crate) fn sound_rows<'de, D: Deserializer<'de>>(stored: D) -> Result<Vec<Estimate>, D::Error> {
    let rows = Vec::<Estimate>::deserialize(stored)?;
    match rows.iter().find(|row| !row.is_sound()) {
        Some(row) => Err(de::Error::custom(format!("the error of `{}` is impossible", row.area))),
        None => Ok(rows),
    }
}

pub(crate) fn named<'a>(values: impl IntoIterator<Item = (&'a str, f64)>) -> Vec<(String, f64)> {
    values.into_iter().map(|(name, value)| (name.into(), value)).collect()
}

/// Rows that came layer by layer, each with its area's position, in the order of the areas.
pub(crate) fn in_order(mut rows: Vec<(usize, Estimate)>) -> Vec<Estimate> {
    rows.sort_by_key(|row| row.0);
    rows.into_iter().map(|row| row.1).collect()
}

/// A warning if over two fifths of the MSEs exceed their direct variances, given as such pairs.
pub(crate) fn less_precise(pairs: impl Iterator<Item = (f64, f64)>) -> Option<Warning> {
    // An area that drew no case has a direct variance of zero, which says nothing.
    let known = pairs.filter(|&(_, direct)| direct > 0.0 && direct.is_finite());
    let (worse, compared) = known
        .fold((0, 0), |(worse, all), (mse, direct)| (worse + usize::from(mse > direct), all + 1));
    (worse >= FEW_AREAS && 5 * worse > 2 * compared)
        .then_some(Warning::LessPreciseThanDirect { worse, compared })
}

impl Estimates {
    /// Refuses rows that overflow, and adds the warnings that any model may need.
    pub(crate) fn checked(mut self) -> Result<Self, Error> {
        let faulty = self.rows.iter().chain(&self.regions).filter(|row| !row.is_sound());
        let mut areas: Vec<String> = faulty.map(|row| row.area.clone()).collect();
        areas.dedup();
        if !areas.is_empty() {
            return Err(Error::Overflow(areas));
        }
        if !self.converged {
            // It comes before the many warnings of single years, of which a door shows only some.
            self.warnings.insert(0, Warning::NotConverged { iterations: self.iterations });
            self.distrust();
        }
        let sampled = self.rows.iter().filter(|row| row.in_sample);
        let pairs = sampled.filter_map(|row| Some((row.mse, row.direct_variance?)));
        self.warnings.extend(less_precise(pairs));
        Ok(self)
    }

    /// Marks every row as unreliable, so that none of a fit that did not converge is published.
    pub(crate) fn distrust(&mut self) {
        self.rows.iter_mut().chain(&mut self.regions).for_each(|row| row.reliable = false);
    }

    /// The areas' rows: by area, and then by year or indicator.
    pub fn rows(&self) -> &[Estimate] {
        &self.rows
    }

    /// The rows of the regions that the areas are [nested in](crate::AreaTable::nested_in).
    pub fn regions(&self) -> &[Estimate] {
        &self.regions
    }

    /// The regression coefficients, with p-values from the normal distribution.
    pub fn coefficients(&self) -> &[Coefficient] {
        &self.coefficients
    }

    /// The model's variances, correlations and other figures, by name. A correlation is left out
    /// where its variance is zero.
    pub fn parameters(&self) -> impl Iterator<Item = (&str, f64)> {
        self.parameters.iter().map(|(name, value)| (name.as_str(), *value))
    }

    /// One of them.
    pub fn parameter(&self, name: &str) -> Option<f64> {
        self.parameters().find(|own| own.0 == name).map(|own| own.1)
    }

    /// The log-likelihood, if the model has one. Under REML it is the residual likelihood for
    /// models of records, as in lme4, and the full one for models of areas, as in R's sae.
    pub fn log_likelihood(&self) -> Option<f64> {
        self.log_likelihood
    }

    /// Whether the search for the variance parameters reached its tolerance.
    pub fn converged(&self) -> bool {
        self.converged
    }

    /// The iterations of that search.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// Checks of the model against the sampled areas.
    pub fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    /// All that was adjusted, dropped or did not converge.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl fmt::Display for Estimates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |test: fn(&Estimate) -> bool| self.rows.iter().filter(|row| test(row)).count();
        let (sampled, reliable) = (count(Estimate::in_sample), count(Estimate::is_reliable));
        write!(f, "{} estimates: {sampled} sampled, {reliable} reliable", self.rows.len())?;
        write!(f, "\n  {}", span(self.rows.iter().map(Estimate::estimate)))?;
        let parameters = self.parameters().map(|(name, value)| format!("{name} {value:.3e}"));
        write!(f, "\n  {}", list_some(parameters))?;
        self.warnings.iter().try_for_each(|warning| write!(f, "\n  warning: {warning}"))
    }
}
