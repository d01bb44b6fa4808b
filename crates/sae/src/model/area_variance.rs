//! Estimating A, the variance of independent area effects.

use argmin::{
    core::{CostFunction, Executor, State, TerminationReason},
    solver::brent::BrentRoot,
};

use super::weighted::Regression;
use crate::{Error, Method};

/// The ratio of successive trial values while the root is being bracketed.
const STRIDE: f64 = 4.0;
const RELATIVE_TOLERANCE: f64 = 1e-13;

pub struct AreaVariance {
    pub value: f64,
    pub iterations: usize,
    pub converged: bool,
}

/// A trial value of A, and the estimating equation there.
type Trial = (f64, f64);

#[derive(Clone, Copy)]
struct Equation<'a> {
    regression: Regression<'a>,
    method: Method,
}

impl Equation<'_> {
    /// Has the sign of the score, which is a gain less a cost. As their ratio
    /// it is close to linear in A, so Brent's method needs few steps.
    fn at(&self, variance: f64) -> Result<Trial, Error> {
        let fit = self.regression.at(variance)?;
        let basis = self.regression.basis;
        let (mut gain, cost) = match self.method {
            Method::Moments => (fit.residual_squares, (basis.sampled - basis.width()) as f64),
            Method::Reml | Method::AdjustedReml => (fit.squared_scores, fit.weights - fit.leverage),
            Method::Ml | Method::AdjustedMl => (fit.squared_scores, fit.weights),
        };
        if self.method.is_adjusted() {
            gain += 2.0 / variance;
        }
        let excess = 1.0 - cost / gain;
        if excess.is_nan() {
            return Err(Error::Numerical("the likelihood is not a number".into()));
        }
        Ok((variance, excess.max(f64::MIN)))
    }

    fn log_likelihood(&self, variance: f64) -> Result<f64, Error> {
        let fit = self.regression.at(variance)?;
        let restriction = if self.method.is_restricted() { fit.log_information } else { 0.0 };
        Ok(self.regression.log_likelihood(variance, &fit) - 0.5 * restriction)
    }

    /// Trials on either side of the largest root, or `None` if the score is negative down to zero.
    fn bracket(&self) -> Result<Option<[Trial; 2]>, Error> {
        let sampled = self.regression.variances.iter().filter(|psi| psi.is_finite());
        let (least, sum) =
            sampled.fold((f64::MAX, 0.0), |(min, sum), &psi| (min.min(psi), sum + psi));
        let mut trial = self.at(sum / self.regression.basis.sampled as f64)?;
        while trial.1 > 0.0 {
            let above = self.at(trial.0 * STRIDE)?;
            if above.1 <= 0.0 {
                return Ok(Some([trial, above]));
            }
            trial = above;
        }
        while trial.0 > 0.0 {
            // Well under the least sampling variance, the score has no room to turn again.
            let is_flat = trial.0 < least / 16.0 && !self.method.is_adjusted();
            let below = self.at(if is_flat { 0.0 } else { trial.0 / STRIDE })?;
            if below.1 > 0.0 {
                return Ok(Some([below, trial]));
            }
            trial = below;
        }
        Ok(None)
    }

    /// With very unequal sampling variances the likelihood can peak both at zero and inside.
    fn prefers_zero(&self, root: f64) -> Result<bool, Error> {
        if !matches!(self.method, Method::Reml | Method::Ml) {
            return Ok(false);
        }
        // Variances too unequal to be solved at zero leave the root standing.
        let peaks_at_zero = self.at(0.0).is_ok_and(|(_, excess)| excess <= 0.0);
        Ok(peaks_at_zero && self.log_likelihood(0.0)? > self.log_likelihood(root)?)
    }
}

/// The equation for argmin, which asks again for the two ends that are already known.
struct Bracketed<'a> {
    equation: Equation<'a>,
    ends: [Trial; 2],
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
) -> Result<AreaVariance, Error> {
    let equation = Equation { regression, method };
    let Some(ends @ [(low, _), (high, _)]) = equation.bracket()? else {
        return Ok(AreaVariance { value: 0.0, iterations: 0, converged: true });
    };
    let solver = BrentRoot::new(low, high, RELATIVE_TOLERANCE * high);
    let state = Executor::new(Bracketed { equation, ends }, solver)
        .configure(|state| state.max_iters(max_iterations as u64))
        .run()
        .map_err(|error| error.downcast().unwrap_or_else(|e| Error::Numerical(e.to_string())))?
        .state;
    let root = state.get_param().copied().unwrap_or(high);
    Ok(AreaVariance {
        value: if equation.prefers_zero(root)? { 0.0 } else { root },
        iterations: state.get_iter() as usize,
        converged: state.get_termination_reason() == Some(&TerminationReason::SolverConverged),
    })
}
