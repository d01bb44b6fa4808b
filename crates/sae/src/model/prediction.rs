//! What the model says of each area.

use serde::{Deserialize, Serialize};

use super::independent::Independent;

/// What the model says of one area.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Prediction {
    /// ψ; none for an area that the fit did not use.
    pub sampling_variance: Option<f64>,
    pub synthetic: f64,
    pub eblup: f64,
    pub g1: f64,
    pub g2: f64,
    pub g3: f64,
    /// What is taken off g1 + g2 + 2 g3 for the bias of the variance estimates.
    pub correction: f64,
    /// What Li and Lahiri take off besides, for the adjustment of the likelihood.
    pub adjustment: f64,
    /// The standardised residual; 0 where there is no sample.
    pub residual: f64,
}

impl Prediction {
    #[inline(always)]
    fn uncorrected_mse(&self) -> f64 {
        self.g1 + self.g2 + 2.0 * self.g3
    }

    #[inline(always)]
    pub fn is_overcorrected(&self) -> bool {
        self.correction > 0.0 && self.correction >= self.uncorrected_mse()
    }

    #[inline(always)]
    pub fn mse(&self) -> f64 {
        self.uncorrected_mse() - if self.is_overcorrected() { 0.0 } else { self.correction }
    }

    /// In a unit that is so many times smaller.
    pub fn times(self, factor: f64) -> Self {
        let square = factor * factor;
        Self {
            sampling_variance: self.sampling_variance.map(|psi| psi * square),
            synthetic: self.synthetic * factor,
            eblup: self.eblup * factor,
            g1: self.g1 * square,
            g2: self.g2 * square,
            g3: self.g3 * square,
            correction: self.correction * square,
            adjustment: self.adjustment * square,
            residual: self.residual,
        }
    }

    pub fn textbook_mse(&self) -> f64 {
        self.uncorrected_mse() - self.correction - self.adjustment
    }
}

#[derive(Debug, Clone)]
pub enum Predictions {
    /// A few multiplications give each, which is faster than filling the memory for all.
    Independent(Independent),
    Listed(Vec<Prediction>),
}

impl Predictions {
    pub fn len(&self) -> usize {
        match self {
            Self::Independent(model) => model.len(),
            Self::Listed(predictions) => predictions.len(),
        }
    }

    #[inline(always)]
    pub fn of(&self, area: usize) -> Prediction {
        match self {
            Self::Independent(model) => model.predict(area),
            Self::Listed(predictions) => predictions[area],
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Prediction> {
        (0..self.len()).map(|area| self.of(area))
    }
}
