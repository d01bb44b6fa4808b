//! The linear mixed model on its own scale: y = X β + u + e.
//!
//! An area with no sample is one whose sampling variance is infinite. Its
//! weight 1 / V is then zero, and every formula covers it with no special case.

mod area_variance;
mod basis;
mod independent;
mod spatial;
mod spatial_likelihood;
mod terms;
mod weighted;

pub use basis::Basis;
pub use independent::maximum_likelihood;
use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};
pub use spatial_likelihood::correlation_structure;
pub use terms::{Column, Term, columns};

use crate::{Error, Method, input::Weights};

/// Everything that a fit needs but the response, which the bootstrap draws anew.
pub struct Model<'a> {
    pub basis: &'a Basis,
    /// ψ, infinite where there is no sample.
    pub variances: &'a [f64],
    pub weights: Option<&'a Weights>,
    pub method: Method,
    pub max_iterations: usize,
}

/// What the model says of one area.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Prediction {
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
    fn uncorrected_mse(&self) -> f64 {
        self.g1 + self.g2 + 2.0 * self.g3
    }

    pub fn is_overcorrected(&self) -> bool {
        self.correction > 0.0 && self.correction >= self.uncorrected_mse()
    }

    pub fn mse(&self) -> f64 {
        self.uncorrected_mse() - if self.is_overcorrected() { 0.0 } else { self.correction }
    }

    pub fn textbook_mse(&self) -> f64 {
        self.uncorrected_mse() - self.correction - self.adjustment
    }
}

pub struct Solution {
    pub area_variance: f64,
    pub correlation: Option<f64>,
    pub iterations: usize,
    pub converged: bool,
    /// The coefficients of the basis, and their covariance.
    pub coefficients: Array1<f64>,
    pub covariance: Array2<f64>,
    pub log_likelihood: f64,
    pub predictions: Vec<Prediction>,
}

/// The spatial correlation is sought between this and its negative.
const MAX_CORRELATION: f64 = 0.999;

pub fn is_at_bound(correlation: f64) -> bool {
    correlation.abs() > MAX_CORRELATION - 1e-9
}

impl Model<'_> {
    /// Fits `response`, which is 0 where there is no sample.
    pub fn solve(&self, response: &[f64]) -> Result<Solution, Error> {
        let independent = independent::solve(self, response)?;
        match self.weights {
            Some(weights) => spatial::solve(self, weights, response, independent),
            None => Ok(independent),
        }
    }
}
