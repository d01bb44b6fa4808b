use demog_core::Year;
use serde::{Deserialize, Serialize};

use crate::common::Standard;

/// The range in which an estimate and its bounds must lie.
pub(crate) type Range = [f64; 2];
pub(crate) const ANY: Range = [f64::NEG_INFINITY, f64::INFINITY];
pub(crate) const UNIT: Range = [0.0, 1.0];

/// A row of [`Estimates`](crate::Estimates): one area or region, in one year, for one indicator.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    pub(crate) area: String,
    pub(crate) level: Option<String>,
    pub(crate) year: Option<Year>,
    pub(crate) indicator: Option<String>,
    pub(crate) estimate: f64,
    pub(crate) mse: f64,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
    pub(crate) reliable: bool,
    pub(crate) in_sample: bool,
    pub(crate) size: Option<f64>,
    pub(crate) population: Option<f64>,
    pub(crate) direct: Option<f64>,
    pub(crate) direct_variance: Option<f64>,
    pub(crate) synthetic: Option<f64>,
    pub(crate) mse_parts: Option<[f64; 3]>,
    pub(crate) mse_bootstrap: Option<f64>,
    pub(crate) standardised_residual: Option<f64>,
}

impl Estimate {
    /// With the interval estimate ± z √mse, and all three kept in the range.
    pub(crate) fn new(
        area: &str,
        estimate: f64,
        mse: f64,
        standard: Standard,
        range: Range,
    ) -> Self {
        let limit = |value: f64| value.clamp(range[0], range[1]);
        let (estimate, reach) = (limit(estimate), standard.reach() * mse.sqrt());
        let mut row = Self {
            area: area.into(),
            level: None,
            year: None,
            indicator: None,
            estimate,
            mse,
            lower: limit(estimate - reach),
            upper: limit(estimate + reach),
            reliable: false,
            in_sample: false,
            size: Some(0.0),
            population: None,
            direct: None,
            direct_variance: None,
            synthetic: None,
            mse_parts: None,
            mse_bootstrap: None,
            standardised_residual: None,
        };
        row.reliable = row.cv().is_some_and(|cv| cv <= standard.max_cv);
        row
    }

    pub(crate) fn with_direct(self, direct: Option<crate::DirectEstimate>) -> Self {
        let Some(own) = direct else { return self };
        Self {
            size: own.size(),
            direct: Some(own.value()),
            direct_variance: own.variance(),
            ..self
        }
    }

    pub(crate) fn is_sound(&self) -> bool {
        let is_finite = [self.estimate, self.mse, self.lower, self.upper].map(f64::is_finite);
        is_finite == [true; 4] && self.mse >= 0.0 && self.lower <= self.upper
    }

    /// The name of the area or region.
    pub fn area(&self) -> &str {
        &self.area
    }

    /// The name of a region's level, such as `province`. An area has none.
    pub fn level(&self) -> Option<&str> {
        self.level.as_deref()
    }

    /// The year, under a model over time.
    pub fn year(&self) -> Option<Year> {
        self.year
    }

    /// What is estimated, under a model of several things.
    pub fn indicator(&self) -> Option<&str> {
        self.indicator.as_deref()
    }

    /// The estimate of the mean.
    pub fn estimate(&self) -> f64 {
        self.estimate
    }

    /// Its mean squared error.
    pub fn mse(&self) -> f64 {
        self.mse
    }

    /// The root of the MSE over the absolute estimate. An estimate of zero has none.
    pub fn cv(&self) -> Option<f64> {
        Some(self.mse.sqrt() / self.estimate.abs()).filter(|cv| cv.is_finite())
    }

    /// The lower end of the interval.
    pub fn lower(&self) -> f64 {
        self.lower
    }

    /// The upper end of the interval.
    pub fn upper(&self) -> f64 {
        self.upper
    }

    /// Whether the CV is at most the settings' largest, and the fit converged.
    pub fn is_reliable(&self) -> bool {
        self.reliable
    }

    /// Whether the model used a sample of this row's own.
    pub fn in_sample(&self) -> bool {
        self.in_sample
    }

    /// The records sampled, unless that is unknown.
    pub fn size(&self) -> Option<f64> {
        self.size
    }

    /// The population, in the survey's units, if it was given.
    pub fn population(&self) -> Option<f64> {
        self.population
    }

    /// The estimate of the total, if the population is known: this row times that.
    pub fn total(&self) -> Option<Total> {
        self.population.map(|by| Total {
            estimate: by * self.estimate,
            mse: by * by * self.mse,
            lower: by * self.lower,
            upper: by * self.upper,
        })
    }

    /// What the area's own sample says.
    pub fn direct(&self) -> Option<f64> {
        self.direct
    }

    /// The sampling variance of that, before any smoothing.
    pub fn direct_variance(&self) -> Option<f64> {
        self.direct_variance
    }

    /// The regression's prediction, on the model's scale.
    pub fn synthetic(&self) -> Option<f64> {
        self.synthetic
    }

    /// g1, g2 and g3, where the MSE is made of them: the error with every parameter known, and
    /// those that come of estimating the coefficients and the variances.
    pub fn mse_parts(&self) -> Option<[f64; 3]> {
        self.mse_parts
    }

    /// The MSE by parametric bootstrap, if one was run beside the analytic one.
    pub fn bootstrap_mse(&self) -> Option<f64> {
        self.mse_bootstrap
    }

    /// The sample's residual over its standard deviation: standard normal if the model holds.
    pub fn standardised_residual(&self) -> Option<f64> {
        self.standardised_residual
    }
}

/// An [`Estimate`] times its population, which counts as known.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Total {
    /// The estimate of the total.
    pub estimate: f64,
    /// Its mean squared error.
    pub mse: f64,
    /// The lower end of its interval.
    pub lower: f64,
    /// The upper end of its interval.
    pub upper: f64,
}
