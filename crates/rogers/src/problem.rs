use std::cell::Cell;

use demog_core::Schedule;
use ndarray::{Array1, Array2};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::{
    Error, Form, Parameter,
    bounds::Bounds,
    engine::{Design, Evaluator, Objective},
    parameter::{Role, Values},
};

/// What a fit minimises.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Loss {
    /// The unweighted sum of squares of the rates divided by the gross migration rate.
    #[default]
    Squares,
    /// The Poisson deviance of the counts, which also gives standard errors and a band.
    Poisson,
}

/// One schedule, form and loss as a bounded least-squares problem, for a [`Solver`](crate::Solver).
///
/// A point holds the free parameters in the order of [`Self::parameters`]. The
/// error is the sum of the squared residuals, which under the Poisson loss are
/// deviance residuals. The problem counts its own evaluations.
#[derive(Debug)]
pub struct Problem<'a> {
    pub(crate) objective: &'a Objective,
    pub(crate) form: Form,
    free: Vec<Parameter>,
    start_count: usize,
    pub(crate) seed: u64,
    evaluator: std::cell::RefCell<Evaluator<'a>>,
    other_evaluations: Cell<u64>,
}

/// The objective of a schedule that has a closed age.
pub(crate) fn objective(
    schedule: &Schedule,
    loss: Loss,
    bounds: Bounds,
) -> Result<Objective, Error> {
    let profile = schedule.profile().ok_or(Error::NoMigrants)?;
    let design = Design::new(schedule.ages().closed());
    let observed = |row: usize| f64::from(u8::from(schedule.is_observed(row)));
    let (weights, target) = match loss {
        Loss::Squares => (design.column(observed), design.column(|row| profile[row])),
        Loss::Poisson => {
            let (events, exposure) =
                schedule.events().zip(schedule.exposure()).ok_or(Error::NoCounts)?;
            let level = schedule.gross_migration_rate();
            (
                design.column(|row| level * exposure[row]),
                design.column(|row| observed(row) * events[row]),
            )
        }
    };
    Ok(Objective { design, bounds, weights, target, poisson: loss == Loss::Poisson })
}

impl<'a> Problem<'a> {
    pub(crate) fn new(objective: &'a Objective, form: Form, start_count: usize, seed: u64) -> Self {
        let free =
            form.parameters().filter(|&parameter| objective.bounds.is_free(parameter)).collect();
        let evaluator = Evaluator::new(objective, form).into();
        Self {
            objective,
            form,
            free,
            start_count,
            seed,
            evaluator,
            other_evaluations: Cell::new(0),
        }
    }

    /// The free parameters.
    pub fn parameters(&self) -> &[Parameter] {
        &self.free
    }

    /// The lower bounds, which a point may reach.
    pub fn lower(&self) -> Vec<f64> {
        self.point(&self.objective.bounds.lower)
    }

    /// The upper bounds, which a point may reach.
    pub fn upper(&self) -> Vec<f64> {
        self.point(&self.objective.bounds.upper)
    }

    /// The same starts for every solver: the textbook shapes, then seeded random ones.
    ///
    /// Each has the amplitudes that suit its shapes best by least squares.
    pub fn starts(&self) -> Vec<Vec<f64>> {
        let bounds = &self.objective.bounds;
        let squares = Objective { poisson: false, ..self.objective.clone() };
        let mut evaluator = Evaluator::new(&squares, self.form);
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        let start = |index: usize| {
            let mut values = bounds.typical();
            for &parameter in self
                .free
                .iter()
                .filter(|parameter| index > 0 && parameter.role() != Role::Amplitude)
            {
                values[parameter] = bounds.between(parameter, rng.random());
            }
            evaluator.projected_error(&mut values);
            self.point(&values)
        };
        (0..self.start_count).map(start).collect()
    }

    /// The error at a point.
    ///
    /// # Errors
    /// If the point has the wrong length or lies outside the bounds.
    pub fn error(&self, point: &[f64]) -> Result<f64, Error> {
        Ok(self.evaluator.borrow_mut().error(&self.values(point)?))
    }

    /// Fitted less observed for each closed age group; 0 where nobody is exposed.
    ///
    /// # Errors
    /// As [`Self::error`].
    pub fn residuals(&self, point: &[f64]) -> Result<Array1<f64>, Error> {
        self.error(point)?;
        Ok(self.last_residuals())
    }

    /// The residuals, and their analytic derivatives with a column for each free parameter.
    ///
    /// # Errors
    /// As [`Self::error`].
    pub fn linearise(&self, point: &[f64]) -> Result<(Array1<f64>, Array2<f64>), Error> {
        let values = self.values(point)?;
        let jacobian = self.slopes(&values, Evaluator::fill_jacobian);
        Ok((self.last_residuals(), jacobian))
    }

    /// The evaluations so far. One is the curve at all ages, with or without its derivatives.
    pub fn evaluations(&self) -> u64 {
        self.evaluator.borrow().evaluations + self.other_evaluations.get()
    }

    pub(crate) fn count_evaluations(&self, count: u64) {
        self.other_evaluations.set(self.other_evaluations.get() + count);
    }

    fn last_residuals(&self) -> Array1<f64> {
        self.evaluator.borrow().residuals().iter().map(|residual| -residual).collect()
    }

    /// The columns that `fill` makes, by the free parameters on their natural scale.
    pub(crate) fn slopes(
        &self,
        values: &Values,
        fill: fn(&mut Evaluator<'a>, &Values),
    ) -> Array2<f64> {
        let mut evaluator = self.evaluator.borrow_mut();
        evaluator.error(values);
        fill(&mut evaluator, values);
        let mut slopes = Array2::zeros((self.objective.design.rows, self.free.len()));
        for (index, &parameter) in evaluator.parameters.iter().enumerate() {
            let Ok(free) = self.free.binary_search(&parameter) else { continue };
            let scale =
                if parameter.role() == Role::Rate { values[parameter].recip() } else { 1.0 };
            let column = evaluator.column(index).as_flattened();
            slopes
                .column_mut(free)
                .iter_mut()
                .zip(column)
                .for_each(|(out, slope)| *out = slope * scale);
        }
        slopes
    }

    pub(crate) fn point(&self, values: &Values) -> Vec<f64> {
        self.free.iter().map(|&parameter| values[parameter]).collect()
    }

    /// All the parameters at a point, which must lie within the bounds.
    pub(crate) fn values(&self, point: &[f64]) -> Result<Values, Error> {
        if point.len() != self.free.len() {
            return Err(Error::WrongLength { expected: self.free.len(), found: point.len() });
        }
        let Bounds { lower, upper } = &self.objective.bounds;
        let mut values = *lower;
        for (&parameter, &value) in self.free.iter().zip(point) {
            if !(lower[parameter]..=upper[parameter]).contains(&value) {
                return Err(Error::OutOfBounds { parameter, value });
            }
            values[parameter] = value;
        }
        Ok(values)
    }
}
