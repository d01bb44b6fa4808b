use std::collections::BTreeMap;

use demog_core::linalg::Cholesky;
use ndarray::{Array1, Array2, ArrayView1, Axis};
use serde::{Deserialize, Serialize};

use crate::{Parameter, Problem, Warning, engine::Evaluator, parameter::Values};

/// The 97.5% point of the normal distribution.
const Z_95: f64 = 1.959_963_984_540_054;

/// What the Fisher information of a Poisson fit says about its precision.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Uncertainty {
    standard_errors: BTreeMap<Parameter, f64>,
    lower: Array1<f64>,
    upper: Array1<f64>,
    dispersion: f64,
}

impl Uncertainty {
    /// None for a parameter that is fixed, on a bound, in a redundant term or not in the form.
    ///
    /// The others' errors take those on a bound as known.
    pub fn standard_error(&self, parameter: Parameter) -> Option<f64> {
        self.standard_errors.get(&parameter).copied()
    }

    /// The lower and the upper limit of a pointwise 95% band for the rate of each closed age group.
    ///
    /// It is the delta method on the logarithm of the rate, so it stays positive.
    pub fn band(&self) -> (ArrayView1<'_, f64>, ArrayView1<'_, f64>) {
        (self.lower.view(), self.upper.view())
    }

    /// Pearson's statistic over its degrees of freedom: near 1 if the counts are Poisson around the curve.
    pub fn dispersion(&self) -> f64 {
        self.dispersion
    }

    /// `fitted` are the rates and `level` the gross migration rate that they were scaled by.
    pub(crate) fn new(
        problem: &Problem<'_>,
        values: &Values,
        fitted: &Array1<f64>,
        level: f64,
        warnings: &mut Vec<Warning>,
    ) -> Option<Self> {
        let objective = problem.objective;
        let exposure: Array1<f64> = objective.weights.as_flattened()[..fitted.len()]
            .iter()
            .map(|weight| weight / level)
            .collect();
        let expected = (fitted * &exposure).mapv(|count| count.max(1e-12));
        let observed_ages = exposure.iter().filter(|&&people| people > 0.0).count();
        let freedom = (observed_ages - problem.parameters().len()) as f64;
        let pearson = expected
            .iter()
            .zip(objective.target.as_flattened())
            .map(|(mean, count)| (count - mean).powi(2) / mean);
        let dispersion = pearson.sum::<f64>() / freedom;
        // Four standard deviations of a chi-square, so that chance seldom sets it off.
        if dispersion > 1.0 + 4.0 * (2.0 / freedom).sqrt() {
            warnings.push(Warning::Overdispersed { dispersion });
        }

        let everywhere = crate::engine::Objective {
            weights: objective.design.column(|_| level),
            poisson: false,
            ..objective.clone()
        };
        let rate_slopes =
            Problem::new(&everywhere, problem.form, 1, 0).slopes(values, Evaluator::fill_slopes);
        let scores = &rate_slopes * &(&exposure / &expected.sqrt()).insert_axis(Axis(1));
        let informative: Vec<usize> = (0..scores.ncols())
            .filter(|&column| scores.column(column).iter().any(|score| score.abs() > 1e-100))
            .collect();
        let is_inside = |&column: &usize| {
            let parameter = problem.parameters()[column];
            objective.bounds.lower[parameter] < values[parameter]
                && values[parameter] < objective.bounds.upper[parameter]
        };
        let inside: Vec<usize> = informative.iter().copied().filter(is_inside).collect();
        let Some(inner) = covariance(&scores, &inside) else {
            warnings.push(Warning::NotIdentified);
            return None;
        };
        let standard_errors = inside
            .iter()
            .map(|&column| problem.parameters()[column])
            .zip(inner.diag().sqrt())
            .collect();

        // The truth may lie off a bound that the estimate is on, so the band lets those parameters vary too.
        let (columns, matrix) =
            covariance(&scores, &informative).map_or((inside, inner), |full| (informative, full));
        let slopes = rate_slopes.select(Axis(1), &columns);
        let spread = (slopes.dot(&matrix) * &slopes)
            .sum_axis(Axis(1))
            .mapv(|variance| Z_95 * variance.max(0.0).sqrt());
        let limits = fitted.iter().zip(&spread).map(|(&rate, &spread)| limits(rate, spread));
        let (lower, upper): (Vec<f64>, Vec<f64>) = limits.unzip();
        Some(Self { standard_errors, lower: lower.into(), upper: upper.into(), dispersion })
    }
}

/// Where the spread exceeds the rate the logarithmic scale would explode, so the upper limit goes on linearly.
fn limits(rate: f64, spread: f64) -> (f64, f64) {
    if spread < rate {
        (rate * (-spread / rate).exp(), rate * (spread / rate).exp())
    } else {
        (if rate > 0.0 { rate * (-spread / rate).exp() } else { 0.0 }, spread * std::f64::consts::E)
    }
}

/// The inverse information of some columns, which are scaled alike before they are factored.
fn covariance(scores: &Array2<f64>, columns: &[usize]) -> Option<Array2<f64>> {
    if columns.is_empty() {
        return Some(Array2::zeros((0, 0)));
    }
    let scores = scores.select(Axis(1), columns);
    let lengths = scores.pow2().sum_axis(Axis(0)).sqrt();
    let unit = scores / &lengths;
    let factor = Cholesky::new(unit.t().dot(&unit).view()).ok()?;
    let is_identified = factor.lower().diag().iter().all(|&pivot| pivot > 1e-7);
    let covariance = factor.inverse().ok()? / &lengths / lengths.view().insert_axis(Axis(1));
    (is_identified && covariance.iter().all(|entry| entry.is_finite())).then_some(covariance)
}
