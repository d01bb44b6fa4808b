//! Estimating A, the variance of independent area effects.

use std::cell::RefCell;

use argmin::{
    core::{CostFunction, Executor, State, TerminationReason},
    solver::brent::BrentRoot,
};

use super::{
    blocks::{MANY_AREAS, by_task},
    weighted::{Regression, Weighted},
};
use crate::{Error, Method};

/// The ratio of successive trial values while the root is being bracketed.
const STRIDE: f64 = 4.0;
const RELATIVE_TOLERANCE: f64 = 1e-13;
/// The two sides of the equation are equal if they differ by no more than their rounding.
const ROUNDING: f64 = 1e-14;
const MOST_SECANTS: usize = 6;

pub struct Estimate {
    pub fit: Weighted,
    pub iterations: usize,
    pub converged: bool,
}

/// A trial value of A, and the estimating equation there.
type Trial = (f64, f64);

struct Equation<'a> {
    regression: Regression<'a>,
    method: Method,
    /// The latest fit, from which the next starts.
    latest: RefCell<Option<Weighted>>,
}

impl Equation<'_> {
    fn fit(&self, variance: f64) -> Result<Weighted, Error> {
        let fit = match self.latest.take() {
            Some(latest) if latest.area_variance == variance => latest,
            latest => self.regression.at(variance, latest.as_ref())?,
        };
        self.latest.replace(Some(fit.clone()));
        Ok(fit)
    }

    /// The step of Fisher scoring, which has the sign of the score: a gain less a cost.
    /// The more areas, the closer it is to a line in A, so Brent's method needs few steps.
    fn at(&self, variance: f64) -> Result<Trial, Error> {
        let fit = self.fit(variance)?;
        let basis = self.regression.basis;
        let (mut gain, cost, slope) = match self.method {
            Method::Moments => {
                (fit.residual_squares, (basis.sampled - basis.width()) as f64, fit.weights)
            }
            Method::Reml | Method::AdjustedReml => {
                (fit.squared_scores, fit.weights - fit.leverage, fit.squared_weights)
            }
            Method::Ml | Method::AdjustedMl => {
                (fit.squared_scores, fit.weights, fit.squared_weights)
            }
        };
        if self.method.is_adjusted() {
            gain += 2.0 / variance;
        }
        let excess = 1.0 - cost / gain;
        if excess.is_nan() {
            return Err(Error::Numerical("the likelihood is not a number".into()));
        }
        let step = (gain - cost) / slope;
        // At extreme scales the step overflows, and the sign alone must do.
        let step = if step.is_normal() { step } else { excess.max(f64::MIN) };
        Ok((variance, if excess.abs() <= ROUNDING { 0.0 } else { step }))
    }

    fn log_likelihood(&self, fit: &Weighted) -> f64 {
        let restriction = if self.method.is_restricted() { fit.log_information } else { 0.0 };
        self.regression.log_likelihood(fit) - 0.5 * restriction
    }

    /// Among very many areas the step is so nearly a line that secants find its root in three
    /// trials, with no bracket. Gives the root and the trials, unless the step does not behave so.
    fn follow_line(&self, start: Trial, most: usize) -> Result<Option<(f64, usize)>, Error> {
        if self.regression.basis.sampled < MANY_AREAS {
            return Ok(None);
        }
        let (mut last, mut slope) = (start, -1.0);
        for trials in 1..=most.min(MOST_SECANTS) {
            let next = last.0 - last.1 / slope;
            if !(-2.0..-0.5).contains(&slope) || !next.is_normal() || next < 0.0 {
                break;
            }
            let trial = self.at(next)?;
            if (trial.1 / slope).abs() <= RELATIVE_TOLERANCE * next {
                return Ok(Some((next, trials)));
            }
            (last, slope) = (trial, (trial.1 - last.1) / (trial.0 - last.0));
        }
        Ok(None)
    }

    /// Trials on either side of the largest root, or `None` if the score is negative down to zero.
    fn bracket(&self, mut trial: Trial, least_psi: f64) -> Result<Option<[Trial; 2]>, Error> {
        while trial.1 > 0.0 {
            let above = self.at(trial.0 * STRIDE)?;
            if above.1 <= 0.0 {
                return Ok(Some([trial, above]));
            }
            trial = above;
        }
        while trial.0 > 0.0 {
            // Well under the least sampling variance, the score has no room to turn again.
            let is_flat = trial.0 < least_psi / 16.0 && !self.method.is_adjusted();
            let below = self.at(if is_flat { 0.0 } else { trial.0 / STRIDE })?;
            if below.1 > 0.0 {
                return Ok(Some([below, trial]));
            }
            trial = below;
        }
        Ok(None)
    }

    /// With very unequal sampling variances the likelihood can peak both at zero and inside.
    fn prefers_zero(&self, root: &Weighted) -> Result<bool, Error> {
        if !matches!(self.method, Method::Reml | Method::Ml) {
            return Ok(false);
        }
        // The reciprocal of Σ w r² is concave in A, so its tangent bounds that sum at zero from
        // below, and the likelihood from above. That mostly spares a pass over the areas.
        let (squares, at_root) = (root.residual_squares, self.log_likelihood(root));
        let left = (1.0 - root.area_variance * root.squared_scores / squares).max(1e-6);
        let best =
            Weighted { area_variance: 0.0, residual_squares: squares / left, ..root.clone() };
        if self.log_likelihood(&best) < at_root {
            return Ok(false);
        }
        // Variances too unequal to be solved at zero leave the root standing.
        let peaks_at_zero = self.at(0.0).is_ok_and(|(_, step)| step <= 0.0);
        Ok(peaks_at_zero && self.log_likelihood(&self.fit(0.0)?) > at_root)
    }
}

/// The equation for argmin, which asks again for the two ends that are already known.
struct Bracketed<'a> {
    equation: &'a Equation<'a>,
    ends: [Trial; 2],
}

impl Bracketed<'_> {
    /// The root by Brent's method, its iterations, and whether it converged.
    fn solve(self, max_iterations: usize) -> Result<(f64, usize, bool), Error> {
        let [(low, _), (high, _)] = self.ends;
        let state = Executor::new(self, BrentRoot::new(low, high, RELATIVE_TOLERANCE * high))
            .configure(|state| state.max_iters(max_iterations as u64))
            .run()
            .map_err(|error| error.downcast().unwrap_or_else(|e| Error::Numerical(e.to_string())))?
            .state;
        let converged = state.get_termination_reason() == Some(&TerminationReason::SolverConverged);
        Ok((state.get_param().copied().unwrap_or(high), state.get_iter() as usize, converged))
    }
}

impl CostFunction for Bracketed<'_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, variance: &f64) -> Result<f64, argmin::core::Error> {
        match self.ends.iter().find(|end| end.0 == *variance) {
            Some(end) => Ok(end.1),
            None => Ok(self.equation.at(*variance)?.1),
        }
    }
}

pub fn estimate(
    regression: Regression<'_>,
    method: Method,
    max_iterations: usize,
) -> Result<Estimate, Error> {
    let equation = Equation { regression, method, latest: RefCell::default() };
    let (least_psi, mean_psi) = least_and_mean(regression);
    let start = equation.at(mean_psi)?;
    let (root, iterations, converged) = match equation.follow_line(start, max_iterations)? {
        Some((root, iterations)) => (root, iterations, true),
        None => match equation.bracket(start, least_psi)? {
            Some(ends) => Bracketed { equation: &equation, ends }.solve(max_iterations)?,
            None => {
                return Ok(Estimate { fit: equation.fit(0.0)?, iterations: 0, converged: true });
            }
        },
    };
    let root = equation.fit(root)?;
    let fit = if equation.prefers_zero(&root)? { equation.fit(0.0)? } else { root };
    Ok(Estimate { fit, iterations, converged })
}

/// Of the sampling variances.
fn least_and_mean(regression: Regression<'_>) -> (f64, f64) {
    let join = |(least, sum): (f64, f64), (low, part): (f64, f64)| {
        (if low < least { low } else { least }, sum + part)
    };
    let parts = by_task(regression.variances.len(), |areas| {
        let sampled = regression.variances[areas].iter().filter(|psi| psi.is_finite());
        sampled.map(|&psi| (psi, psi)).fold((f64::MAX, 0.0), join)
    });
    let (least, sum) = parts.into_iter().fold((f64::MAX, 0.0), join);
    (least, sum / regression.basis.sampled as f64)
}
