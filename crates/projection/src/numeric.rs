//! Roots, minima and straight lines, for the fertility and mortality paths.

use argmin::{
    core::{CostFunction, Error, Executor, IterState, Solver, State, TerminationReason},
    solver::brent::{BrentOpt, BrentRoot},
};
use demog_core::Year;

/// The most years that a path may run ahead. More is taken for a slip of the keyboard.
pub(crate) const MAX_HORIZON: Year = 300;

struct Scalar<F>(F);

impl<F: Fn(f64) -> f64> CostFunction for Scalar<F> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, x: &f64) -> Result<f64, Error> {
        let value = self.0(*x);
        if value.is_finite() { Ok(value) } else { Err(Error::msg("not finite")) }
    }
}

/// A zero of `f` between the bounds; none unless `f` is finite there and changes sign.
pub(crate) fn root(f: impl Fn(f64) -> f64, low: f64, high: f64) -> Option<f64> {
    solve(f, BrentRoot::new(low, high, 1e-15))
}

/// A local minimum of `f` strictly between the bounds.
pub(crate) fn minimum(f: impl Fn(f64) -> f64, low: f64, high: f64) -> Option<f64> {
    solve(f, BrentOpt::new(low, high).set_tolerance(1e-10, 1e-12))
}

/// None unless the solver converged: where it ran out of steps, its best point is no answer.
fn solve<F: Fn(f64) -> f64>(
    f: F,
    solver: impl Solver<Scalar<F>, IterState<f64, (), (), (), (), f64>>,
) -> Option<f64> {
    let state =
        Executor::new(Scalar(f), solver).configure(|state| state.max_iters(300)).run().ok()?.state;
    let has_converged = state.get_termination_reason() == Some(&TerminationReason::SolverConverged);
    state.get_best_param().copied().filter(|_| has_converged)
}

/// A least-squares line, held by its slope and the centre of its points.
pub(crate) struct Line {
    centre: (f64, f64),
    pub slope: f64,
}

impl Line {
    /// The slope is 1 where x does not vary. There must be a point.
    pub fn fit(points: &[(f64, f64)]) -> Self {
        let count = points.len() as f64;
        let mean_x = points.iter().map(|(x, _)| x).sum::<f64>() / count;
        let mean_y = points.iter().map(|(_, y)| y).sum::<f64>() / count;
        let spread: f64 = points.iter().map(|(x, _)| (x - mean_x).powi(2)).sum();
        let product: f64 = points.iter().map(|(x, y)| (x - mean_x) * (y - mean_y)).sum();
        Self {
            centre: (mean_x, mean_y),
            slope: if spread > 1e-12 { product / spread } else { 1.0 },
        }
    }

    pub fn at(&self, x: f64) -> f64 {
        self.centre.1 + self.slope * (x - self.centre.0)
    }
}

/// Linear between `points`, which are in order of year, and constant outside them.
pub(crate) fn interpolate(points: &[(Year, f64)], year: Year) -> Option<f64> {
    let (before, after) = points.split_at(points.partition_point(|point| point.0 <= year));
    match (before.last(), after.first()) {
        (Some(&(from, start)), Some(&(to, end))) => {
            let share = (f64::from(year) - f64::from(from)) / (f64::from(to) - f64::from(from));
            Some(start + (end - start) * share)
        }
        (before, after) => before.or(after).map(|point| point.1),
    }
}

#[cfg(test)]
mod tests {
    use super::{minimum, root};

    #[test]
    fn a_search_that_runs_out_of_steps_has_no_answer() {
        // So flat a function leaves only halving, which needs a thousand steps from 1e300.
        let flat = |x: f64| (x - 2.0).atan();
        assert!(root(flat, -10.0, 10.0).is_some_and(|x| (x - 2.0).abs() < 1e-14));
        assert_eq!(root(flat, -1e300, 3e299), None);

        let cusp = |x: f64| (x - 2.0).abs().ln_1p();
        assert!(minimum(cusp, -10.0, 10.0).is_some_and(|x| (x - 2.0).abs() < 1e-8));
        assert_eq!(minimum(cusp, -1e150, 3e149), None);
    }
}
