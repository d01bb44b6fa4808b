//! argmin's solvers, under one rule for stopping.

use std::{cell::Cell, f64::consts::FRAC_PI_2};

use argmin::{
    core::{
        CostFunction, Error, Executor, KV, PopulationState, Solver, State, TerminationReason,
        TerminationStatus,
    },
    solver::{
        gaussnewton::GaussNewtonLS,
        linesearch::{BacktrackingLineSearch, MoreThuenteLineSearch, condition::ArmijoCondition},
        neldermead::NelderMead,
        particleswarm::{Particle, ParticleSwarm},
        quasinewton::LBFGS,
        trustregion::{Steihaug, TrustRegion},
    },
};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Outcome, Solution, Stop, unbounded::Unbounded};
use crate::Problem;

/// A run has converged when its patience passes without the error falling by this share.
const TOLERANCE: f64 = 1e-9;
const SWARM_SIZE: usize = 60;

/// The iterations that a run may go without progress, and in all.
#[derive(Clone, Copy)]
struct Limits {
    patience: u64,
    iterations: u64,
}

pub fn gauss_newton(problem: &Problem<'_>, start: &[f64]) -> Outcome {
    run(problem, start, Limits { patience: 3, iterations: 500 }, |_, angles| {
        let line_search = BacktrackingLineSearch::new(ArmijoCondition::new(1e-4)?).rho(0.3)?;
        let solver = GaussNewtonLS::new(line_search).with_tolerance(1e-15)?;
        Ok((solver, argmin::core::IterState::<_, Vec<f64>, _, (), (), _>::new().param(angles)))
    })
}

pub fn lbfgs(problem: &Problem<'_>, start: &[f64]) -> Outcome {
    run(problem, start, Limits { patience: 10, iterations: 2000 }, |_, angles| {
        Ok((
            LBFGS::new(MoreThuenteLineSearch::new(), 15),
            argmin::core::IterState::new().param(angles),
        ))
    })
}

pub fn trust_region(problem: &Problem<'_>, start: &[f64]) -> Outcome {
    run(problem, start, Limits { patience: 15, iterations: 1000 }, |_, angles| {
        let steps = Steihaug::new().with_max_iters(3 * angles.len() as u64);
        let solver = TrustRegion::new(steps).with_radius(0.1)?.with_max_radius(1.0)?;
        Ok((solver, argmin::core::IterState::new().param(angles)))
    })
}

pub fn nelder_mead(problem: &Problem<'_>, start: &[f64]) -> Outcome {
    let size = start.len() as u64;
    run(problem, start, Limits { patience: 30 * size, iterations: 1000 * size }, |_, angles| {
        let mut simplex = vec![angles.clone(); angles.len() + 1];
        for (index, vertex) in simplex.iter_mut().skip(1).enumerate() {
            // A tiny angle is the amplitude of a steep term, and needs a step to match.
            vertex[index] += angles[index].min(0.1);
        }
        Ok((NelderMead::new(simplex), argmin::core::IterState::new()))
    })
}

pub fn particle_swarm(problem: &Problem<'_>) -> Outcome {
    let starts = problem.starts();
    run(problem, &starts[0], Limits { patience: 100, iterations: 1500 }, |unbounded, first| {
        let mut rng = ChaCha8Rng::seed_from_u64(problem.seed);
        let particle = |start: &Vec<f64>| {
            let position = unbounded.angles(start);
            let velocity =
                position.iter().map(|angle| angle * rng.random_range(-0.5..0.5)).collect();
            Ok(Particle::new(position.clone(), (&unbounded).cost(&position)?, velocity))
        };
        let particles: Vec<_> = starts
            .iter()
            .cycle()
            .take(SWARM_SIZE.max(starts.len()))
            .map(particle)
            .collect::<Result<_, Error>>()?;
        // Clerc and Kennedy's (2002) constriction; argmin's defaults collapse the swarm early.
        let solver = ParticleSwarm::new(
            (vec![-FRAC_PI_2; first.len()], vec![2.0 * FRAC_PI_2; first.len()]),
            particles.len(),
        )
        .with_inertia_factor(0.7298)?
        .with_cognitive_factor(1.4962)?
        .with_social_factor(1.4962)?
        .with_rng_generator(rng);
        Ok((solver, PopulationState::new().population(particles)))
    })
}

fn run<S, I>(
    problem: &Problem<'_>,
    start: &[f64],
    limits: Limits,
    set_up: impl FnOnce(&Unbounded<'_, '_>, Vec<f64>) -> Result<(S, I), Error>,
) -> Outcome
where
    S: for<'u, 'a, 'p> Solver<&'u Unbounded<'a, 'p>, I>,
    I: State,
{
    let unbounded = Unbounded::new(problem, start)?;
    let iterations = Cell::new(0);
    let ended = set_up(&unbounded, unbounded.angles(start)).and_then(|(solver, state)| {
        let watched = Watched {
            solver,
            unbounded: &unbounded,
            limits,
            iterations: &iterations,
            progress: (0, f64::INFINITY),
        };
        let result = Executor::new(&unbounded, watched).configure(|_| state).ctrlc(false).run()?;
        Ok(result.state.get_termination_reason().cloned())
    });
    let stop = match ended {
        _ if unbounded.is_exhausted() => Stop::IterationLimit,
        Ok(Some(TerminationReason::SolverConverged)) => Stop::Converged,
        Ok(Some(TerminationReason::MaxItersReached)) => Stop::IterationLimit,
        Ok(_) => Stop::Stalled,
        Err(_) => Stop::Failed,
    };
    let (error, point) = unbounded.best.take();
    Ok((Solution::new(point, iterations.get(), stop), error))
}

/// A solver that also stops at its limits. Some of argmin's have no test of their own.
struct Watched<'w, 'a, 'p, S> {
    solver: S,
    unbounded: &'w Unbounded<'a, 'p>,
    limits: Limits,
    iterations: &'w Cell<u64>,
    /// The last iteration that lowered the error, and that error.
    progress: (u64, f64),
}

impl<O, I: State, S: Solver<O, I>> Solver<O, I> for Watched<'_, '_, '_, S> {
    fn name(&self) -> &str {
        self.solver.name()
    }

    fn init(
        &mut self,
        problem: &mut argmin::core::Problem<O>,
        state: I,
    ) -> Result<(I, Option<KV>), Error> {
        self.solver.init(problem, state)
    }

    fn next_iter(
        &mut self,
        problem: &mut argmin::core::Problem<O>,
        state: I,
    ) -> Result<(I, Option<KV>), Error> {
        self.iterations.set(self.iterations.get() + 1);
        self.solver.next_iter(problem, state)
    }

    fn terminate(&mut self, state: &I) -> TerminationStatus {
        let (iteration, error) = (self.iterations.get(), self.unbounded.best.borrow().0);
        if error < self.progress.1 * (1.0 - TOLERANCE) {
            self.progress = (iteration, error);
        }
        if iteration >= self.progress.0 + self.limits.patience {
            TerminationStatus::Terminated(TerminationReason::SolverConverged)
        } else if iteration >= self.limits.iterations {
            TerminationStatus::Terminated(TerminationReason::MaxItersReached)
        } else {
            self.solver.terminate(state)
        }
    }
}
