//! Fitting the spatial model by Newton's method within bounds, and its MSE.

use demog_core::Monitor;
use ndarray::{Array1, Array2, Axis};

use super::{
    MAX_CORRELATION, Model, Prediction, Predictions, Solution,
    dense::product,
    spatial_likelihood::{Derivatives, Likelihood, Pair, Point, inverse},
};
use crate::{Error, input::Weights};

/// The fit has converged when a full step promises less log-likelihood than this.
const TOLERANCE: f64 = 1e-16;
/// A gain under this is lost in the rounding of the log-likelihood, so it cannot be checked.
const ROUNDING: f64 = 1e-8;
const LONGEST_CORRELATION_STEP: f64 = 0.4;

pub const UNTOLD_CORRELATION: Error = Error::Incompatible(
    "these neighbours cannot tell the spatial correlation from the area variance: leave them out",
);

/// g4 grows without limit as A nears zero. Once it outweighs the `rest` of the MSE, the expansion
/// has failed whatever its sign, so it is passed on as an overcorrection and dropped.
pub fn spatial_correction(correction: f64, rest: f64) -> f64 {
    if -correction > rest { -correction } else { correction }
}

/// Starts from the `independent` fit, and returns it if the area variance ends at zero, where ρ means nothing.
pub fn solve(
    model: &Model<'_>,
    weights: &Weights,
    response: &[f64],
    independent: Solution,
    monitor: Monitor<'_>,
) -> Result<Solution, Error> {
    let likelihood = Likelihood {
        model,
        weights,
        design: model.basis.matrix(),
        response: response.iter().copied().collect(),
        sampled: (0..response.len()).filter(|&area| model.variances[area].is_finite()).collect(),
        monitor,
    };
    let precision: f64 = model.variances.iter().map(|psi| 1.0 / psi).sum();
    let typical_variance = likelihood.sampled.len() as f64 / precision;
    let starts_at_zero = independent.area_variance == 0.0;
    let start = if starts_at_zero {
        [0.1 * typical_variance, 0.5]
    } else {
        [independent.area_variance, 0.0]
    };

    monitor.advance(0, model.max_iterations)?;
    let mut point = likelihood.at(start)?;
    let (mut iterations, mut last_gain) = (0, f64::INFINITY);
    let (derivatives, converged) = loop {
        let derivatives = likelihood.derivatives(&point)?;
        let (gradient, information) = likelihood.slope(&point, &derivatives)?;
        let (step, gain) = bounded_step(point.parameters, gradient, information);
        let converged = gain < TOLERANCE || (gain < ROUNDING && gain >= last_gain);
        let vanished = starts_at_zero && point.parameters[0] < 1e-12 * typical_variance;
        if converged || vanished || iterations >= model.max_iterations {
            break (derivatives, converged || vanished);
        }
        let Some(next) = climb(&likelihood, &point, step, gain) else { break (derivatives, false) };
        (point, last_gain) = (next, gain);
        iterations += 1;
        monitor.advance(iterations, model.max_iterations)?;
    };
    // A climb that was cancelled looks like one that failed.
    monitor.check()?;
    if starts_at_zero && point.objective <= likelihood.at([0.0, 0.0])?.objective + ROUNDING {
        return Ok(Solution { iterations, converged, ..independent });
    }
    Ok(Solution {
        predictions: Predictions::Listed(predict(&likelihood, &point, &derivatives)?),
        area_variance: point.parameters[0],
        correlation: Some(point.parameters[1]),
        iterations,
        converged,
        coefficients: point.coefficients,
        covariance: point.covariance,
        log_likelihood: point.log_likelihood,
    })
}

/// The best step of the quadratic model within a box, and the gain that it promises.
fn bounded_step([variance, correlation]: Pair, g: Pair, information: [Pair; 2]) -> (Pair, f64) {
    let low = [-0.9 * variance, (-MAX_CORRELATION - correlation).max(-LONGEST_CORRELATION_STEP)];
    let high = [9.0 * variance, (MAX_CORRELATION - correlation).min(LONGEST_CORRELATION_STEP)];
    let times = |matrix: [Pair; 2], x: Pair| matrix.map(|row| row[0] * x[0] + row[1] * x[1]);
    let with_gain = |step: Pair| {
        let bend = times(information, step);
        (step, (0..2).map(|j| step[j] * (g[j] - 0.5 * bend[j])).sum::<f64>())
    };
    let inside = inverse(information)
        .map(|inverse| times(inverse, g))
        .filter(|step| (0..2).all(|j| (low[j]..=high[j]).contains(&step[j])));
    let on_edges = [(0, low[0]), (0, high[0]), (1, low[1]), (1, high[1])].map(|(fixed, edge)| {
        let (free, mut step) = (1 - fixed, [edge; 2]);
        let best = (g[free] - information[free][fixed] * edge) / information[free][free];
        step[free] = best.max(low[free]).min(high[free]);
        step
    });
    let candidates = inside.into_iter().chain(on_edges).map(with_gain);
    candidates.fold(([0.0; 2], 0.0), |best, other| if other.1 > best.1 { other } else { best })
}

/// Halves the step until the objective rises.
fn climb(likelihood: &Likelihood<'_>, from: &Point, step: Pair, gain: f64) -> Option<Point> {
    let [variance, correlation] = from.parameters;
    (0..20).map(|halvings| 0.5_f64.powi(halvings)).find_map(|length| {
        likelihood.monitor.check().ok()?;
        let correlation = (correlation + length * step[1]).clamp(-MAX_CORRELATION, MAX_CORRELATION);
        let next = likelihood.at([variance + length * step[0], correlation]).ok()?;
        (gain < ROUNDING || next.objective > from.objective).then_some(next)
    })
}

/// The diagonal of a b'.
fn diagonal(a: &Array2<f64>, b: &Array2<f64>) -> Array1<f64> {
    (a * b).sum_axis(Axis(1))
}

/// The MSE is g1 + g2 + 2 g3 − g4, less the effect of the bias of ML, with B = I − A K V⁻¹.
fn predict(
    likelihood: &Likelihood<'_>,
    point: &Point,
    derivatives: &Derivatives,
) -> Result<Vec<Prediction>, Error> {
    let (method, variance) = (likelihood.model.method, point.parameters[0]);
    let times = |a: &Array2<f64>, b: &Array2<f64>| product(a, b, likelihood.monitor);
    let h = inverse(derivatives.expected_information(&point.projection(), likelihood.monitor)?)
        .ok_or(UNTOLD_CORRELATION)?;
    let effects = &point.structure * variance;
    let shrinkage = Array2::eye(effects.nrows()) - times(&effects, &point.precision)?;
    let synthetic = likelihood.design.dot(&point.coefficients);
    let eblup = &synthetic + effects.dot(&point.scores);

    let g1 = diagonal(&shrinkage, &effects);
    let shrunk_design = shrinkage.dot(&likelihood.design);
    let g2 = diagonal(&shrunk_design.dot(&point.covariance), &shrunk_design);
    let shrunk =
        [times(&shrinkage, &derivatives.first[0])?, times(&shrinkage, &derivatives.first[1])?];
    let mut g3 = Array1::<f64>::zeros(g1.len());
    for j in 0..2 {
        let paired = &shrunk[0] * h[j][0] + &shrunk[1] * h[j][1];
        g3 += &diagonal(&times(&shrunk[j], &point.precision)?, &paired);
    }
    let bend = &derivatives.mixed * h[0][1] + &derivatives.second_in_correlation * (0.5 * h[1][1]);
    let g4 = diagonal(&times(&shrinkage, &bend)?, &shrinkage);

    // A score whose mean is not zero biases (A, ρ) by H times that mean, and g1 by its slopes.
    let slopes = shrunk.each_ref().map(|shrunk| diagonal(shrunk, &shrinkage));
    let bias_of_g1 = |mean: Pair| {
        let bias = h.map(|row| row[0] * mean[0] + row[1] * mean[1]);
        &slopes[0] * bias[0] + &slopes[1] * bias[1]
    };
    let mean_score = derivatives.first.each_ref().map(|v| {
        let moved = point.weighted_design.t().dot(&v.dot(&point.weighted_design));
        if method.is_restricted() { 0.0 } else { -0.5 * (&point.covariance * &moved).sum() }
    });
    let correction = g4 + bias_of_g1(mean_score);
    let adjustment = bias_of_g1([if method.is_adjusted() { 1.0 / variance } else { 0.0 }, 0.0]);

    let predictions = (0..g1.len()).map(|area| {
        let precision = point.precision[[area, area]];
        Prediction {
            sampling_variance: Some(likelihood.model.variances[area]).filter(|psi| psi.is_finite()),
            synthetic: synthetic[area],
            eblup: eblup[area],
            g1: g1[area].max(0.0),
            g2: g2[area],
            g3: g3[area],
            correction: spatial_correction(correction[area], g1[area] + g2[area] + 2.0 * g3[area]),
            adjustment: adjustment[area],
            residual: if precision > 0.0 { point.scores[area] / precision.sqrt() } else { 0.0 },
        }
    });
    Ok(predictions.collect())
}
