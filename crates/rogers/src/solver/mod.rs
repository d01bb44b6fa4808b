//! The solvers, and the trait that a caller's own implements.

mod argmin;
mod unbounded;

use std::fmt;

use demog_core::Monitor;
use serde::{Deserialize, Serialize};

use crate::{
    Error, Problem,
    engine::{Evaluator, Precision, descend, search},
};

/// A way to minimise a [`Problem`]. Pass one to [`Rogers::fit_with`](crate::Rogers::fit_with).
///
/// The fit works out the error and the evaluations itself, so solvers compare fairly.
///
/// ```
/// use demog_rogers::{Error, Problem, Solution, Solver, Stop};
///
/// /// Takes the best of the starts and goes no further.
/// struct BestStart;
///
/// impl Solver for BestStart {
///     fn solve(&self, problem: &Problem<'_>) -> Result<Solution, Error> {
///         let mut best = (f64::INFINITY, problem.lower());
///         for start in problem.starts() {
///             let error = problem.error(&start)?;
///             if error < best.0 {
///                 best = (error, start);
///             }
///         }
///         Ok(Solution::new(best.1, 0, Stop::IterationLimit))
///     }
/// }
///
/// # use demog_core::{Ages, Schedule};
/// # use demog_rogers::{Form, Rogers};
/// # let rates: Vec<f64> = (0..80).map(|age| 1.0 / f64::from(age + 5)).collect();
/// # let schedule = Schedule::from_rates(Ages::single(0, 79)?, &rates)?;
/// let fit = Rogers::new(Form::Standard).starts(50).fit_with(&schedule, &BestStart)?;
/// assert_eq!(fit.evaluations(), 50);
/// # Ok::<(), Error>(())
/// ```
pub trait Solver {
    /// The best point found, within the bounds.
    fn solve(&self, problem: &Problem<'_>) -> Result<Solution, Error>;
}

/// What a [`Solver`] hands back.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The free parameters, in the problem's order.
    pub point: Vec<f64>,
    /// The iterations, over all starts.
    pub iterations: u64,
    /// Why the run that found the point ended.
    pub stop: Stop,
}

impl Solution {
    /// A solution from its fields.
    pub fn new(point: Vec<f64>, iterations: u64, stop: Stop) -> Self {
        Self { point, iterations, stop }
    }
}

/// Why a solver stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stop {
    /// Its test of convergence was met.
    Converged,
    /// It ran out of iterations or evaluations.
    IterationLimit,
    /// It found no step that helps, without meeting its test.
    Stalled,
    /// Its arithmetic broke down. The point is the best one before that.
    Failed,
}

impl Stop {
    /// The name in files, such as `iteration-limit`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::IterationLimit => "iteration-limit",
            Self::Stalled => "stalled",
            Self::Failed => "failed",
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The built-in solvers. All but the first run from [`Problem::starts`].
///
/// Those from argmin know no bounds, so they work on angles whose sines span them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Algorithm {
    /// Bounded Levenberg-Marquardt with variable projection and a deterministic global search.
    #[default]
    LevenbergMarquardt,
    /// The same descent from the common starts, which shows what the global search adds.
    LevenbergMarquardtMultistart,
    /// Gauss-Newton with a backtracking line search.
    GaussNewton,
    /// L-BFGS with the Moré-Thuente line search.
    Lbfgs,
    /// A trust region with Steihaug's steps on the Gauss-Newton Hessian.
    TrustRegion,
    /// The Nelder-Mead simplex, which uses no derivatives.
    NelderMead,
    /// One seeded particle swarm that includes the starts, and uses no derivatives.
    ParticleSwarm,
}

impl Algorithm {
    /// Every built-in solver.
    pub const ALL: &[Self] = &[
        Self::LevenbergMarquardt,
        Self::LevenbergMarquardtMultistart,
        Self::GaussNewton,
        Self::Lbfgs,
        Self::TrustRegion,
        Self::NelderMead,
        Self::ParticleSwarm,
    ];

    /// The name in files and flags, such as `nelder-mead`.
    pub fn name(self) -> &'static str {
        match self {
            Self::LevenbergMarquardt => "levenberg-marquardt",
            Self::LevenbergMarquardtMultistart => "levenberg-marquardt-multistart",
            Self::GaussNewton => "gauss-newton",
            Self::Lbfgs => "lbfgs",
            Self::TrustRegion => "trust-region",
            Self::NelderMead => "nelder-mead",
            Self::ParticleSwarm => "particle-swarm",
        }
    }
}

impl Solver for Algorithm {
    fn solve(&self, problem: &Problem<'_>) -> Result<Solution, Error> {
        Monitored(*self, Monitor::new()).solve(problem)
    }
}

/// A built-in solver that can be cancelled between its starts.
pub(crate) struct Monitored<'a>(pub Algorithm, pub Monitor<'a>);

impl Solver for Monitored<'_> {
    fn solve(&self, problem: &Problem<'_>) -> Result<Solution, Error> {
        let Self(algorithm, monitor) = *self;
        if problem.parameters().is_empty() {
            return Ok(Solution::new(Vec::new(), 0, Stop::Converged));
        }
        match algorithm {
            Algorithm::LevenbergMarquardt => {
                let (optimum, evaluations, iterations) = search(problem.objective, problem.form);
                problem.count_evaluations(evaluations);
                Ok(Solution::new(problem.point(&optimum.values), iterations, optimum.stop))
            }
            Algorithm::LevenbergMarquardtMultistart => {
                from_each_start(problem, monitor, levenberg_marquardt)
            }
            Algorithm::GaussNewton => from_each_start(problem, monitor, argmin::gauss_newton),
            Algorithm::Lbfgs => from_each_start(problem, monitor, argmin::lbfgs),
            Algorithm::TrustRegion => from_each_start(problem, monitor, argmin::trust_region),
            Algorithm::NelderMead => from_each_start(problem, monitor, argmin::nelder_mead),
            Algorithm::ParticleSwarm => {
                argmin::particle_swarm(problem).map(|(solution, _)| solution)
            }
        }
    }
}

/// A solution with its error.
type Outcome = Result<(Solution, f64), Error>;

fn from_each_start(
    problem: &Problem<'_>,
    monitor: Monitor<'_>,
    run: fn(&Problem<'_>, &[f64]) -> Outcome,
) -> Result<Solution, Error> {
    let (mut best, mut least, mut iterations) =
        (Solution::new(problem.lower(), 0, Stop::Failed), f64::INFINITY, 0);
    for start in problem.starts() {
        monitor.check()?;
        let (solution, error) = run(problem, &start)?;
        iterations += solution.iterations;
        if error < least {
            (best, least) = (solution, error);
        }
    }
    Ok(Solution { iterations, ..best })
}

fn levenberg_marquardt(problem: &Problem<'_>, start: &[f64]) -> Outcome {
    let mut evaluator = Evaluator::new(problem.objective, problem.form);
    let optimum =
        descend(&mut evaluator, problem.values(start)?, Precision::FINAL, |_, _, _| false);
    problem.count_evaluations(evaluator.evaluations);
    Ok((
        Solution::new(problem.point(&optimum.values), evaluator.iterations, optimum.stop),
        optimum.error,
    ))
}
