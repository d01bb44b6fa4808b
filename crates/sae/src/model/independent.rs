//! The EBLUP and its MSE when the area effects are independent.

use rayon::prelude::*;

use super::{
    Basis, Model, Prediction, Solution, area_variance,
    weighted::{Regression, TASK, Weighted},
};
use crate::{Error, Method};

/// The log-likelihood at its maximum, without the predictions.
pub fn maximum_likelihood(
    basis: &Basis,
    variances: &[f64],
    response: &[f64],
) -> Result<f64, Error> {
    let regression = Regression { basis, variances, response };
    // Brent's method falls back on bisection, so it ends long before this.
    let variance = area_variance::estimate(regression, Method::Ml, 10_000)?.value;
    Ok(regression.log_likelihood(variance, &regression.at(variance)?))
}

/// The asymptotic variance and bias of the estimate of A.
struct Accuracy {
    variance: f64,
    bias: f64,
    /// The further bias that comes of multiplying the likelihood by A.
    adjustment: f64,
}

impl Accuracy {
    fn new(method: Method, area_variance: f64, fit: &Weighted, areas: f64) -> Self {
        let (first, second) = (fit.weights, fit.squared_weights);
        let (variance, bias) = match method {
            Method::Reml | Method::AdjustedReml => (2.0 / second, 0.0),
            Method::Ml | Method::AdjustedMl => (2.0 / second, -fit.leverage / second),
            Method::Moments => {
                (2.0 * areas / first.powi(2), 2.0 * (areas * second / first.powi(2) - 1.0) / first)
            }
        };
        let adjustment = if method.is_adjusted() { variance / area_variance } else { 0.0 };
        Self { variance, bias, adjustment }
    }
}

pub fn solve(model: &Model<'_>, response: &[f64]) -> Result<Solution, Error> {
    let Model { basis, variances, method, .. } = *model;
    let regression = Regression { basis, variances, response };
    let estimated = area_variance::estimate(regression, method, model.max_iterations)?;
    let area_variance = estimated.value;
    let fit = regression.at(area_variance)?;
    let accuracy = Accuracy::new(method, area_variance, &fit, basis.sampled as f64);

    let covariance: Vec<f64> = fit.covariance.iter().copied().collect();
    let predict = |row: &mut Vec<f64>, area: usize| {
        row.clear();
        row.extend(basis.columns.iter().map(|column| column[area]));
        let times_row = |other: &[f64]| other.iter().zip(&*row).map(|(a, b)| a * b).sum::<f64>();
        let synthetic: f64 = fit.coefficients.iter().zip(&*row).map(|(b, z)| b * z).sum();
        let synthetic_variance: f64 =
            covariance.chunks_exact(row.len()).zip(&*row).map(|(q, z)| z * times_row(q)).sum();
        let weight = 1.0 / (area_variance + variances[area]);
        let shrinkage = if weight > 0.0 { variances[area] * weight } else { 1.0 };
        let squared = shrinkage * shrinkage;
        let residual = response[area] - synthetic;
        Prediction {
            synthetic,
            eblup: synthetic + area_variance * weight * residual,
            g1: area_variance * shrinkage,
            g2: squared * synthetic_variance,
            g3: squared * accuracy.variance * weight,
            correction: squared * accuracy.bias,
            adjustment: squared * accuracy.adjustment,
            residual: residual * weight.sqrt(),
        }
    };
    let areas = (0..response.len()).into_par_iter().with_min_len(TASK);
    Ok(Solution {
        predictions: areas.map_init(Vec::new, predict).collect(),
        area_variance,
        correlation: None,
        iterations: estimated.iterations,
        converged: estimated.converged,
        log_likelihood: regression.log_likelihood(area_variance, &fit),
        coefficients: fit.coefficients,
        covariance: fit.covariance,
    })
}
