//! Bounded Levenberg-Marquardt from one start.
//!
//! Each step minimises the damped linear model exactly inside the bounds. Under
//! least squares the amplitudes are undamped and solved for again after the
//! step, which is variable projection with the Jacobian of Kaufman (1975).

use super::{Evaluator, MAX_PARAMETERS, Vector, box_qp::BoxProblem};
use crate::{
    Stop,
    parameter::{Role, Values},
};

/// Where a descent ended.
#[derive(Debug, Clone, Copy)]
pub struct Optimum {
    pub values: Values,
    pub error: f64,
    pub stop: Stop,
}

/// When a descent ends.
#[derive(Debug, Clone, Copy)]
pub struct Precision {
    /// The share of the error under which a step's promise counts as nothing.
    pub tolerance: f64,
    pub max_iterations: usize,
}

impl Precision {
    /// For a result.
    pub const FINAL: Self = Self { tolerance: 1e-12, max_iterations: 1000 };
}

/// Descends from `values`. `give_up` sees each point with its error and the fall that the next step promises.
pub fn descend(
    evaluator: &mut Evaluator<'_>,
    mut values: Values,
    precision: Precision,
    give_up: impl Fn(&Values, f64, f64) -> bool,
) -> Optimum {
    let mut error = evaluate(evaluator, &mut values);
    let mut step = Step::new(evaluator, &values);
    let rounding =
        1e-28 * super::kernels::dot(&evaluator.objective.target, &evaluator.objective.target);
    let (mut damping, mut growth) = (0.05, 2.0);
    for _ in 0..precision.max_iterations {
        let descent = evaluator.normal_equations(&values);
        // A trial overwrites the amplitudes' block.
        let mut gram = evaluator.gram;
        step.rescale(evaluator, error);
        loop {
            let promise = step.solve(evaluator, &mut gram, &descent, damping);
            if promise <= precision.tolerance * error + rounding || !promise.is_finite() {
                let stop = if promise.is_finite() { Stop::Converged } else { Stop::Failed };
                return Optimum { values, error, stop };
            }
            if give_up(&values, error, promise) {
                return Optimum { values, error, stop: Stop::Stalled };
            }
            let mut trial = step.apply(evaluator, values);
            let trial_error = evaluate(evaluator, &mut trial);
            let kept = (error - trial_error) / promise;
            if kept > 1e-4 {
                (values, error) = (trial, trial_error);
                step.accept(evaluator, &values);
                // The rule of Nielsen (1999).
                (damping, growth) = (damping * (1.0 - (2.0 * kept - 1.0).powi(3)).max(0.2), 2.0);
                break;
            }
            (damping, growth) = (damping.max(1e-9) * growth, 2.0 * growth);
        }
    }
    Optimum { values, error, stop: Stop::IterationLimit }
}

fn evaluate(evaluator: &mut Evaluator<'_>, values: &mut Values) -> f64 {
    if evaluator.objective.poisson {
        evaluator.error(values)
    } else {
        evaluator.projected_error(values)
    }
}

/// A step on the search scale, and the room that it has before each bound.
struct Step {
    count: usize,
    change: Vector,
    room_below: Vector,
    room_above: Vector,
    scale: Vector,
}

impl Step {
    fn new(evaluator: &Evaluator<'_>, values: &Values) -> Self {
        let zeros = [0.0; MAX_PARAMETERS];
        let count = evaluator.parameters.len();
        let mut step =
            Self { count, change: zeros, room_below: zeros, room_above: zeros, scale: zeros };
        for (index, &parameter) in evaluator.parameters.iter().enumerate() {
            let here = parameter.to_search_scale(values[parameter]);
            let [lower, upper] = evaluator.objective.bounds.search_range(parameter);
            (step.room_below[index], step.room_above[index]) = (lower - here, upper - here);
        }
        step
    }

    /// Sets what the damping multiplies. A factor of e in a rate costs as much as three years in a
    /// position, whatever the term's amplitude, so a faint term does not leap about.
    fn rescale(&mut self, evaluator: &Evaluator<'_>, error: f64) {
        for (index, parameter) in evaluator.parameters.iter().enumerate() {
            self.scale[index] = match parameter.role() {
                Role::Amplitude if evaluator.objective.poisson => {
                    0.01 * evaluator.gram[index][index]
                }
                Role::Amplitude => 0.0,
                Role::Rate => error,
                Role::Position => 0.1 * error,
            };
        }
    }

    /// Finds the step, and returns the fall in the error that the linear model promises.
    fn solve(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        gram: &mut super::Matrix,
        descent: &Vector,
        damping: f64,
    ) -> f64 {
        let diagonal: Vector = std::array::from_fn(|index| gram[index][index]);
        for (index, row) in gram.iter_mut().enumerate() {
            row[index] += damping * self.scale[index];
        }
        let change = &mut self.change[..self.count];
        change.fill(0.0);
        let (lower, upper) = (&self.room_below, &self.room_above);
        BoxProblem { hessian: gram, linear: descent, lower, upper }
            .minimise(change, &mut evaluator.scratch);
        for (index, row) in gram.iter_mut().enumerate() {
            row[index] = diagonal[index];
        }
        BoxProblem { hessian: gram, linear: descent, lower, upper }.reduction(change)
    }

    fn apply(&self, evaluator: &Evaluator<'_>, mut values: Values) -> Values {
        let bounds = &evaluator.objective.bounds;
        for (index, &parameter) in evaluator.parameters.iter().enumerate() {
            let change = self.change[index];
            values[parameter] = match parameter.role() {
                _ if change <= self.room_below[index] => bounds.lower[parameter],
                _ if change >= self.room_above[index] => bounds.upper[parameter],
                Role::Rate => bounds.clamp(parameter, values[parameter] * change.exp()),
                _ => bounds.clamp(parameter, values[parameter] + change),
            };
        }
        values
    }

    /// Measures the room from the new `values`. The rates' is carried over, which spares logarithms.
    fn accept(&mut self, evaluator: &Evaluator<'_>, values: &Values) {
        let bounds = &evaluator.objective.bounds;
        for (index, &parameter) in evaluator.parameters.iter().enumerate() {
            (self.room_below[index], self.room_above[index]) = match parameter.role() {
                Role::Rate => (
                    self.room_below[index] - self.change[index],
                    self.room_above[index] - self.change[index],
                ),
                _ => (
                    bounds.lower[parameter] - values[parameter],
                    bounds.upper[parameter] - values[parameter],
                ),
            };
        }
    }
}
