//! The linear mixed model on its own scale: y = X β + u + e.
//!
//! An area with no sample is one whose sampling variance is infinite. Its
//! weight 1 / V is then zero, and every formula covers it with no special case.

mod area_variance;
mod basis;
mod blocks;
mod dense;
mod independent;
mod prediction;
mod spatial;
mod spatial_likelihood;
mod terms;
mod weighted;

use std::sync::Arc;

pub use basis::Basis;
pub use blocks::{TASK, by_task};
use demog_core::Monitor;
pub use dense::lower_factor;
pub use independent::maximum_likelihood;
use ndarray::{Array1, Array2};
pub use prediction::{Prediction, Predictions};
pub use spatial::{UNTOLD_CORRELATION, spatial_correction};
pub use spatial_likelihood::correlation_structure;
pub use terms::{Column, INTERCEPT, Term, columns};

use crate::{Error, Method, input::Weights, mixed};

/// Everything that a fit needs but the response, which the bootstrap draws anew.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    pub basis: &'a Basis<'a>,
    /// ψ, infinite where there is no sample.
    pub variances: &'a Arc<Vec<f64>>,
    pub weights: Option<&'a Weights>,
    pub method: Method,
    pub max_iterations: usize,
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
    pub predictions: Predictions,
}

/// The spatial correlation is sought between this and its negative.
pub const MAX_CORRELATION: f64 = 0.999;
/// Up to so many areas the spatial model keeps to dense matrices, and so to its released digits.
pub const MOST_DENSE_AREAS: usize = 2000;

pub fn is_at_bound(correlation: f64) -> bool {
    correlation.abs() > MAX_CORRELATION - 1e-9
}

impl Model<'_> {
    /// Fits `response`, which is 0 where there is no sample.
    pub fn solve(&self, response: Arc<Vec<f64>>, monitor: Monitor<'_>) -> Result<Solution, Error> {
        let independent = independent::solve(self, &response)?;
        match self.weights {
            Some(_) if response.len() > MOST_DENSE_AREAS => {
                mixed::solve_spatial(self, &response, independent, monitor)
            }
            Some(weights) => spatial::solve(self, weights, &response, independent, monitor),
            None => Ok(independent),
        }
    }
}
