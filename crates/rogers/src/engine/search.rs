//! The deterministic global search.
//!
//! The standard form starts from the best shapes on a grid. A larger form
//! starts from the best optima of the forms inside it. Then one term at a time
//! is restarted from the grid, until no restart helps.

use super::{Evaluator, Objective, Optimum, Precision, descend, screen::Grid};
use crate::{
    Form, Parameter, Stop, Term,
    parameter::{Role, Values},
};

/// How many of the best optima are built on.
const RUNNERS_UP: usize = 3;
const SCATTERED_STARTS: usize = 5;
/// Enough to tell optima apart; only the best are taken further.
const EXPLORING: Precision = Precision { tolerance: 1e-6, max_iterations: 60 };
/// A descent is dropped when this many steps like its next would not beat the best optimum.
const HOPELESS_STEPS: f64 = 300.0;

/// The best optimum found, with the evaluations and iterations spent.
pub fn search(objective: &Objective, form: Form) -> (Optimum, u64, u64) {
    let mut evaluator = Evaluator::new(objective, form);
    let polish = |evaluator: &mut Evaluator<'_>, optima: &[Optimum], best: &mut Optimum| {
        for optimum in optima {
            let polished = descend(evaluator, optimum.values, Precision::FINAL, |_, _, _| false);
            if polished.error < best.error {
                *best = polished;
            }
        }
    };
    let mut best =
        Optimum { values: objective.bounds.typical(), error: f64::INFINITY, stop: Stop::Failed };
    let mut spent = [0; 2];
    if objective.poisson {
        // Least squares weighted by the best curve so far is the likelihood's quadratic model.
        for _ in 0..3 {
            let before = best.error;
            let weighted = weighted_squares(&mut evaluator, &best);
            let optima = Search::new(&weighted, &mut spent).optima(form);
            polish(&mut evaluator, &optima[..optima.len().min(4)], &mut best);
            if best.error > before - 1e-3 {
                break;
            }
        }
    } else {
        let optima = Search::new(objective, &mut spent).optima(form);
        let close = optima
            .iter()
            .take(RUNNERS_UP)
            .take_while(|optimum| optimum.error <= optima[0].error * 1.003)
            .count();
        polish(&mut evaluator, &optima[..close], &mut best);
    }
    (best, spent[0] + evaluator.evaluations, spent[1] + evaluator.iterations)
}

/// Least squares with the variances of `pilot`, or of the smoothed counts if it has no error yet.
fn weighted_squares(evaluator: &mut Evaluator<'_>, pilot: &Optimum) -> Objective {
    let objective = evaluator.objective;
    let (exposure, counts) = (objective.weights.as_flattened(), objective.target.as_flattened());
    evaluator.error(&pilot.values);
    let amplitudes = evaluator.amplitudes(&pilot.values);
    let expected = |row: usize| {
        if pilot.error.is_finite() {
            return (0..evaluator.terms.len())
                .map(|term| amplitudes[term] * evaluator.column(term).as_flattened()[row])
                .sum();
        }
        let around = row.saturating_sub(2)..counts.len().min(row + 3);
        exposure[row] * (counts[around.clone()].iter().sum::<f64>() + 0.5)
            / exposure[around].iter().sum::<f64>()
    };
    let floor = 1e-3 * counts.iter().sum::<f64>() / counts.len() as f64;
    let spread = |row: usize| f64::max(expected(row), floor.min(0.05)).sqrt();
    Objective {
        weights: objective.design.column(|row| exposure[row] / spread(row)),
        target: objective.design.column(|row| counts[row] / spread(row)),
        poisson: false,
        ..objective.clone()
    }
}

struct Search<'a> {
    objective: &'a Objective,
    grids: Vec<(Term, Grid)>,
    solved: Vec<(Form, Vec<Optimum>)>,
    spent: &'a mut [u64; 2],
}

impl<'a> Search<'a> {
    fn new(objective: &'a Objective, spent: &'a mut [u64; 2]) -> Self {
        Self { objective, grids: Vec::new(), solved: Vec::new(), spent }
    }

    /// The distinct optima found, the best first. There is at least one.
    fn optima(&mut self, form: Form) -> Vec<Optimum> {
        if let Some((_, optima)) = self.solved.iter().find(|(solved, _)| *solved == form) {
            return optima.clone();
        }
        let mut stage =
            Stage { evaluator: Evaluator::new(self.objective, form), optima: Vec::new() };
        let extensions: &[(Form, Term)] = match form {
            Form::Slope => &[(Form::Standard, Term::OldAge)],
            Form::Peak => &[(Form::Standard, Term::Retirement)],
            Form::Student => &[(Form::Standard, Term::Student)],
            Form::PeakSlope => &[(Form::Slope, Term::Retirement), (Form::Peak, Term::OldAge)],
            Form::Standard | Form::Auto => &[],
        };
        if extensions.is_empty() {
            let mut values = self.objective.bounds.typical();
            for share in [0.55, 0.1] {
                values[Parameter::Alpha1] = self.objective.bounds.between(Parameter::Alpha1, share);
                self.restart(&mut stage, values, Term::Labour, 2);
            }
        }
        for &(inner, added) in extensions {
            let optima = self.optima(inner);
            for (rank, optimum) in optima.iter().take(RUNNERS_UP).enumerate() {
                let count = if rank == 0 { restarts(added) } else { 2 };
                self.restart(&mut stage, optimum.values, added, count);
            }
        }
        self.scatter(&mut stage, SCATTERED_STARTS);
        if form == Form::Student {
            self.pair_humps(&mut stage);
        }
        self.refine(&mut stage);
        self.spent[0] += stage.evaluator.evaluations;
        self.spent[1] += stage.evaluator.iterations;
        self.solved.push((form, stage.optima.clone()));
        stage.optima
    }

    /// Restarts the terms in turn from the best optimum, until each has failed to improve on it.
    fn refine(&mut self, stage: &mut Stage<'_>) {
        let terms = &stage.evaluator.terms[..stage.evaluator.terms.len() - 1];
        let mut failures = 0;
        for &term in terms.iter().cycle().take(5 * terms.len()) {
            let best = stage.optima[0];
            self.restart(stage, best.values, term, restarts(term));
            if let [_, _, _] = term.shape_parameters() {
                self.widen(stage, best.values, term);
            }
            if term == Term::Student {
                self.exchange_humps(stage, RUNNERS_UP);
            }
            failures =
                if stage.optima[0].error < best.error * (1.0 - 1e-3) { 1 } else { failures + 1 };
            if failures == terms.len() {
                break;
            }
        }
    }

    /// Starts with a hump at its widest and earliest. There it can stand in for the constant, which
    /// the grid cannot foresee, as the other terms must change shape to make room.
    fn widen(&self, stage: &mut Stage<'_>, mut start: Values, term: Term) {
        for &parameter in term.shape_parameters() {
            start[parameter] = self.objective.bounds.lower[parameter];
        }
        stage.explore(start);
    }

    /// Starts with every shape drawn afresh, from an evenly spread sequence.
    fn scatter(&self, stage: &mut Stage<'_>, count: usize) {
        let bounds = &self.objective.bounds;
        for index in 1..=count {
            let mut start = bounds.typical();
            let shapes = stage.evaluator.terms.iter().flat_map(|term| term.shape_parameters());
            for (&parameter, prime) in shapes.zip([2.0_f64, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0, 19.0])
            {
                start[parameter] = bounds.between(parameter, (index as f64 * prime.sqrt()).fract());
            }
            stage.explore(start);
        }
    }

    /// The labour and student humps can each take the other's place, so they are also drawn together.
    fn pair_humps(&mut self, stage: &mut Stage<'_>) {
        let best = stage.optima[0].values;
        for (first, second) in [(Term::Student, Term::Labour), (Term::Labour, Term::Student)] {
            // A hump beyond all ages is absent.
            let mut alone = best;
            alone[second.shape_parameters()[1]] = 1e9;
            for start in self.grid(first).starts(&mut stage.evaluator, alone, restarts(first)) {
                self.restart(stage, start, second, restarts(second));
            }
        }
        self.exchange_humps(stage, 3 * RUNNERS_UP);
    }

    /// Starts from the `count` best optima with the shapes of the two humps exchanged.
    fn exchange_humps(&self, stage: &mut Stage<'_>, count: usize) {
        let bounds = &self.objective.bounds;
        let best: Vec<Values> =
            stage.optima.iter().take(count).map(|optimum| optimum.values).collect();
        for values in best {
            let mut start = values;
            for (&a, &b) in
                Term::Labour.shape_parameters().iter().zip(Term::Student.shape_parameters())
            {
                (start[a], start[b]) = (bounds.clamp(a, values[b]), bounds.clamp(b, values[a]));
            }
            stage.explore(start);
        }
    }

    fn restart(&mut self, stage: &mut Stage<'_>, values: Values, term: Term, count: usize) {
        for start in self.grid(term).starts(&mut stage.evaluator, values, count) {
            stage.explore(start);
        }
    }

    fn grid(&mut self, term: Term) -> &Grid {
        let index = self.grids.iter().position(|(own, _)| *own == term).unwrap_or_else(|| {
            self.grids.push((term, Grid::new(self.objective, term)));
            self.grids.len() - 1
        });
        &self.grids[index].1
    }
}

/// How many shapes from the grid a restart of `term` tries.
fn restarts(term: Term) -> usize {
    match term {
        Term::Childhood | Term::OldAge => 3,
        Term::Labour => 4,
        _ => 6,
    }
}

/// The search within one form.
struct Stage<'a> {
    evaluator: Evaluator<'a>,
    optima: Vec<Optimum>,
}

impl Stage<'_> {
    fn explore(&mut self, start: Values) {
        let terms = self.evaluator.terms;
        let known = |values: &Values| {
            self.optima.iter().position(|optimum| are_close(terms, &optimum.values, values))
        };
        let best = self.optima.first().map_or(f64::INFINITY, |optimum| optimum.error);
        let give_up = |values: &Values, error: f64, promise: f64| {
            error - HOPELESS_STEPS * promise > best
                || known(values).is_some_and(|index| self.optima[index].error <= error)
        };
        let found = descend(&mut self.evaluator, start, EXPLORING, give_up);
        match known(&found.values) {
            Some(index) if self.optima[index].error <= found.error => return,
            Some(index) => self.optima[index] = found,
            None => self.optima.push(found),
        }
        self.optima.sort_by(|a, b| a.error.total_cmp(&b.error));
    }
}

/// Whether two points have the same terms in use, in nearly the same shapes.
fn are_close(terms: &[Term], a: &Values, b: &Values) -> bool {
    let close = |&parameter: &Parameter| match parameter.role() {
        Role::Position => (a[parameter] - b[parameter]).abs() < 0.3,
        _ => (a[parameter] - b[parameter]).abs() < 0.1 * (a[parameter] + b[parameter]),
    };
    terms.iter().all(|term| {
        let unused = a[term.amplitude()] == 0.0 && b[term.amplitude()] == 0.0;
        unused || term.shape_parameters().iter().all(close)
    })
}
