use demog_core::{Areas, Format};
use serde::{Deserialize, Deserializer, Serialize, de};

use crate::{
    Error, Warning,
    error::{Rule, check_length, flagged},
};

/// What one area's own sample says.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct DirectEstimate {
    pub(super) value: f64,
    pub(super) variance: Option<f64>,
    pub(super) sizes: Option<Sizes>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Sizes {
    pub sample: f64,
    pub effective: f64,
    pub weight: f64,
}

impl DirectEstimate {
    /// The estimate; from a [`Survey`](crate::Survey), Hájek's Σ w y / Σ w.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Its sampling variance, unless that is unknown.
    pub fn variance(&self) -> Option<f64> {
        self.variance
    }

    /// The standard error over the absolute estimate. An estimate of zero has none.
    pub fn cv(&self) -> Option<f64> {
        self.variance.map(|variance| variance.sqrt() / self.value.abs()).filter(|cv| cv.is_finite())
    }

    /// n, the number of records.
    pub fn size(&self) -> Option<f64> {
        self.sizes.map(|sizes| sizes.sample)
    }

    /// Kish's effective size, (Σ w)² / Σ w². Without records it is the size.
    pub fn effective_size(&self) -> Option<f64> {
        self.sizes.map(|sizes| sizes.effective)
    }

    /// Σ w, which estimates the population. Without records it is the size.
    pub fn total_weight(&self) -> Option<f64> {
        self.sizes.map(|sizes| sizes.weight)
    }

    fn check(&self, area: &str) -> Result<(), Error> {
        Rule::Number.check(area, "direct estimate", self.value)?;
        self.variance.map_or(Ok(()), |v| Rule::NotNegative.check(area, "sampling variance", v))?;
        let mut sizes = self.sizes.iter().flat_map(|s| [s.sample, s.effective, s.weight]);
        sizes.try_for_each(|size| Rule::Positive.check(area, "sample size", size))
    }
}

/// What is known of the quantity that is estimated.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Measure {
    /// The mean of records that are all 0 or 1.
    Prevalence,
    /// The mean of other records.
    Mean,
    /// Declared to lie in [0, 1].
    Proportion,
    Unknown,
}

/// Direct estimates by area: those of a [`Survey`](crate::Survey), or ones made elsewhere.
///
/// ```
/// use demog_sae::{DirectEstimates, demog_core::Areas};
///
/// let areas = Areas::new(["A", "B"])?;
/// let direct = DirectEstimates::from_standard_errors(areas, &[8.0, f64::NAN], &[0.5, f64::NAN])?;
/// assert_eq!(direct.get("A").and_then(|area| area.variance()), Some(0.25));
/// assert_eq!(direct.get("B"), None);
/// # Ok::<(), demog_sae::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct DirectEstimates {
    pub(super) format: Format<1>,
    pub(super) areas: Areas,
    pub(super) estimates: Vec<Option<DirectEstimate>>,
    pub(super) measure: Measure,
    pub(super) design_effect: Option<f64>,
    pub(super) warnings: Vec<Warning>,
    /// Whether the sums of the weights estimate the populations.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) absolute_weights: bool,
}

#[derive(Deserialize)]
#[serde(remote = "DirectEstimates")]
struct Unchecked {
    format: Format<1>,
    areas: Areas,
    estimates: Vec<Option<DirectEstimate>>,
    measure: Measure,
    design_effect: Option<f64>,
    warnings: Vec<Warning>,
    #[serde(default)]
    absolute_weights: bool,
}

impl<'de> Deserialize<'de> for DirectEstimates {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Unchecked::deserialize(deserializer)?.checked().map_err(de::Error::custom)
    }
}

impl DirectEstimates {
    /// From an estimate and its sampling variance for each of `areas`.
    ///
    /// NaN means missing. An area with no estimate counts as having no sample,
    /// and so does one with no variance unless the variances are smoothed.
    /// The fit warns of both.
    ///
    /// # Errors
    /// If the lengths differ, a variance is negative, a number is beyond ±1e50, or every estimate
    /// is missing.
    pub fn new(areas: Areas, values: &[f64], variances: &[f64]) -> Result<Self, Error> {
        check_length("direct estimates", areas.len(), values.len())?;
        check_length("sampling variances", areas.len(), variances.len())?;
        let estimates = values.iter().zip(variances).map(|(&value, &variance)| {
            let variance = (!variance.is_nan()).then_some(variance);
            (!value.is_nan()).then_some(DirectEstimate { value, variance, sizes: None })
        });
        let missing = flagged(&areas, values.iter().map(|value| value.is_nan()));
        Self {
            format: Format::default(),
            areas,
            estimates: estimates.collect(),
            measure: Measure::Unknown,
            design_effect: None,
            absolute_weights: false,
            warnings: missing
                .map(|areas| Warning::MissingEstimates { areas })
                .into_iter()
                .collect(),
        }
        .checked()
    }

    /// As [`Self::new`], from standard errors.
    ///
    /// # Errors
    /// As [`Self::new`], or if a standard error is negative.
    pub fn from_standard_errors(
        areas: Areas,
        values: &[f64],
        errors: &[f64],
    ) -> Result<Self, Error> {
        check_length("standard errors", areas.len(), errors.len())?;
        let mut negative = areas.iter().zip(errors).filter(|(_, error)| **error < 0.0);
        negative.try_for_each(|(area, &error)| {
            Rule::NotNegative.check(area, "standard error", error)
        })?;
        Self::new(areas, values, &errors.iter().map(|error| error.powi(2)).collect::<Vec<_>>())
    }

    /// Sets each area's sample size, NaN where it is unknown.
    ///
    /// The pooled variance and the arcsine transform take it as the effective size.
    ///
    /// # Errors
    /// If the length is wrong, or the size of an area with an estimate is not positive.
    pub fn sizes(mut self, sizes: &[f64]) -> Result<Self, Error> {
        check_length("sample sizes", self.areas.len(), sizes.len())?;
        self.absolute_weights = false;
        for (estimate, &n) in self.estimates.iter_mut().zip(sizes) {
            if let Some(estimate) = estimate {
                estimate.sizes =
                    (!n.is_nan()).then_some(Sizes { sample: n, effective: n, weight: n });
            }
        }
        self.checked()
    }

    /// Declares the estimates to be proportions, so that results and their bounds stay in [0, 1].
    ///
    /// # Errors
    /// If an estimate is outside 0 to 1.
    pub fn proportions(mut self) -> Result<Self, Error> {
        if self.measure != Measure::Prevalence {
            self.measure = Measure::Proportion;
        }
        self.checked()
    }

    /// The areas that have an estimate, in the order in which they were first given.
    pub fn iter(&self) -> impl Iterator<Item = (&str, DirectEstimate)> {
        let pairs = self.areas.iter().zip(&self.estimates);
        pairs.filter_map(|(area, estimate)| Some((area.as_str(), (*estimate)?)))
    }

    /// The estimate of one area.
    pub fn get(&self, area: &str) -> Option<DirectEstimate> {
        *self.estimates.get(self.areas.position(area)?)?
    }

    /// Every area that was named, with an estimate or without.
    pub fn areas(&self) -> &Areas {
        &self.areas
    }

    /// The factor by which clustering raises the variance, pooled over the areas and at least 1.
    pub fn design_effect(&self) -> Option<f64> {
        self.design_effect
    }

    /// What was left out or adjusted.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(super) fn checked(self) -> Result<Self, Error> {
        check_length("direct estimates", self.areas.len(), self.estimates.len())?;
        self.iter().next().ok_or(Error::NoSample)?;
        self.iter().try_for_each(|(area, estimate)| estimate.check(area))?;
        if let Some(value) = self.design_effect.filter(|&effect| !Rule::Positive.allows(effect)) {
            let rule = Rule::Positive.text();
            return Err(Error::InvalidSetting { setting: "design effect", value, rule });
        }
        if matches!(self.measure, Measure::Prevalence | Measure::Proportion) {
            let outside =
                self.estimates.iter().map(|e| e.is_some_and(|e| !(0.0..=1.0).contains(&e.value)));
            if let Some(areas) = flagged(&self.areas, outside) {
                let what = "a proportion".into();
                return Err(Error::OutOfRange { what, range: "from 0 to 1", areas });
            }
        }
        Ok(self)
    }
}
