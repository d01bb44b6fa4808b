//! The EBLUP and its MSE when the area effects are independent.

use std::sync::Arc;

use multiversion::multiversion;
use rayon::prelude::*;

use super::{
    Basis, Model, Prediction, Predictions, Solution, area_variance,
    blocks::{BLOCK, TASK, add_scaled, by_task, multiply},
    weighted::{Regression, Weighted},
};
use crate::{Error, Method};

const MODEST: f64 = 1e100;

/// The log-likelihood at its maximum, without the predictions.
pub fn maximum_likelihood(
    basis: &Basis<'_>,
    variances: &[f64],
    response: &[f64],
) -> Result<f64, Error> {
    let regression = Regression { basis, variances, response };
    // Brent's method falls back on bisection, so it ends long before this.
    Ok(regression.log_likelihood(&area_variance::estimate(regression, Method::Ml, 10_000)?.fit))
}

/// The asymptotic variance and bias of the estimate of A.
#[derive(Debug, Clone)]
struct Accuracy {
    variance: f64,
    bias: f64,
    /// The further bias that comes of multiplying the likelihood by A.
    adjustment: f64,
}

impl Accuracy {
    fn new(method: Method, fit: &Weighted, areas: f64) -> Self {
        let (first, second) = (fit.weights, fit.squared_weights);
        let (variance, bias) = match method {
            Method::Reml | Method::AdjustedReml => (2.0 / second, 0.0),
            Method::Ml | Method::AdjustedMl => (2.0 / second, -fit.leverage / second),
            Method::Moments => {
                (2.0 * areas / first.powi(2), 2.0 * (areas * second / first.powi(2) - 1.0) / first)
            }
        };
        let adjustment = if method.is_adjusted() { variance / fit.area_variance } else { 0.0 };
        Self { variance, bias, adjustment }
    }
}

/// All that the predictions are made from.
#[derive(Debug, Clone)]
pub struct Independent {
    area_variance: f64,
    accuracy: Accuracy,
    variances: Arc<Vec<f64>>,
    response: Arc<Vec<f64>>,
    /// x β.
    synthetic: Vec<f64>,
    /// x Q x'.
    synthetic_variances: Vec<f64>,
}

impl Independent {
    pub fn len(&self) -> usize {
        self.response.len()
    }

    /// Whether every prediction is surely far from overflow, and its MSE needs no lowering.
    ///
    /// An EBLUP lies between y and x β, g1 is at most A, g2 at most x Q x', and g3 at most √(2 var A).
    pub fn is_modest(&self) -> bool {
        let within = |values: &[f64], least: f64| {
            values.iter().fold(true, |so_far, &value| so_far & (value >= least) & (value < MODEST))
        };
        let Accuracy { variance, bias, .. } = self.accuracy;
        let parts = by_task(self.len(), |areas| {
            within(&self.response[areas.clone()], -MODEST)
                && within(&self.synthetic[areas.clone()], -MODEST)
                && within(&self.synthetic_variances[areas], 0.0)
        });
        // A weight may overflow only if the sum of their squares does, which leaves var A at 0.
        variance > 0.0
            && within(&[self.area_variance, variance, -bias], 0.0)
            && !parts.contains(&false)
    }

    #[inline(always)]
    pub fn predict(&self, area: usize) -> Prediction {
        let Self { area_variance, ref accuracy, .. } = *self;
        let (psi, synthetic) = (self.variances[area], self.synthetic[area]);
        let weight = 1.0 / (area_variance + psi);
        let shrinkage = if weight > 0.0 { psi * weight } else { 1.0 };
        let squared = shrinkage * shrinkage;
        let residual = self.response[area] - synthetic;
        Prediction {
            sampling_variance: psi.is_finite().then_some(psi),
            synthetic,
            eblup: synthetic + area_variance * weight * residual,
            g1: area_variance * shrinkage,
            g2: squared * self.synthetic_variances[area],
            g3: squared * accuracy.variance * weight,
            correction: squared * accuracy.bias,
            adjustment: squared * accuracy.adjustment,
            residual: residual * weight.sqrt(),
        }
    }
}

pub fn solve(model: &Model<'_>, response: &Arc<Vec<f64>>) -> Result<Solution, Error> {
    let Model { basis, variances, method, .. } = *model;
    let regression = Regression { basis, variances, response };
    let area_variance::Estimate { fit, iterations, converged } =
        area_variance::estimate(regression, method, model.max_iterations)?;
    let [mut synthetic, mut synthetic_variances] = [(); 2].map(|()| vec![0.0; response.len()]);
    let tasks = synthetic.par_chunks_mut(TASK).zip(synthetic_variances.par_chunks_mut(TASK));
    tasks.enumerate().for_each(|(task, (means, variances))| {
        fill_synthetic(basis, &fit, task * TASK, means, variances);
    });
    let predictions = Independent {
        area_variance: fit.area_variance,
        accuracy: Accuracy::new(method, &fit, basis.sampled as f64),
        variances: Arc::clone(variances),
        response: Arc::clone(response),
        synthetic,
        synthetic_variances,
    };
    Ok(Solution {
        predictions: Predictions::Independent(predictions),
        area_variance: fit.area_variance,
        correlation: None,
        iterations,
        converged,
        log_likelihood: regression.log_likelihood(&fit),
        coefficients: fit.coefficients,
        covariance: fit.covariance,
    })
}

/// z β and z Q z' of the areas from `first` on.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
#[allow(clippy::needless_lifetimes, reason = "multiversion cannot pass on elided ones")]
fn fill_synthetic<'a>(
    basis: &Basis<'a>,
    fit: &Weighted,
    first: usize,
    means: &mut [f64],
    variances: &mut [f64],
) {
    let mut columns = vec![[0.0; BLOCK]; basis.width()];
    let areas = (first..).step_by(BLOCK);
    for ((first, means), variances) in
        areas.zip(means.chunks_mut(BLOCK)).zip(variances.chunks_mut(BLOCK))
    {
        basis.fill(first, &mut columns);
        let [mut mean, mut variance] = [[0.0; BLOCK]; 2];
        for (j, z) in columns.iter().enumerate() {
            add_scaled(&mut mean, fit.coefficients[j], z);
            let mut row = [0.0; BLOCK];
            for (k, other) in columns[..j].iter().enumerate() {
                add_scaled(&mut row, 2.0 * fit.covariance[[j, k]], other);
            }
            add_scaled(&mut row, fit.covariance[[j, j]], z);
            multiply(&mut row, z);
            add_scaled(&mut variance, 1.0, &row);
        }
        means.copy_from_slice(&mean[..means.len()]);
        variances.copy_from_slice(&variance[..means.len()]);
    }
}
