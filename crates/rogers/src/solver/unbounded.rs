//! A problem without bounds, in the traits that argmin asks for.
//!
//! A parameter is its lower bound plus sin²(angle) of its range on the search
//! scale. That reaches both bounds, and spreads out the small amplitudes. The
//! error is divided by that of the first point, so tolerances are relative.

use std::cell::{Cell, RefCell};

use argmin::core::{CostFunction, Error, Gradient, Hessian, Jacobian, Operator};
use argmin_math::{ArgminDot, ArgminInv, ArgminTranspose};
use demog_core::linalg::Cholesky;
use ndarray::{Array1, Array2, ArrayView1, Axis};

use crate::Problem;

/// Ends a line search that would go on for ever.
const MAX_EVALUATIONS: u64 = 100_000;

pub struct Unbounded<'a, 'p> {
    problem: &'a Problem<'p>,
    ranges: Vec<[f64; 2]>,
    first_error: f64,
    evaluations: Cell<u64>,
    /// The lowest error seen and its point, which outlive a solver that breaks down.
    pub best: RefCell<(f64, Vec<f64>)>,
    /// Solvers ask for the gradient and the Hessian of one point in turn.
    last: RefCell<Option<(Vec<f64>, Linearised)>>,
}

/// Residuals and their Jacobian by the angles.
///
/// A row for each parameter, with residual 0, carries the curvature of its sine.
/// Without it the Gauss-Newton Hessian would vanish at a bound.
#[derive(Clone)]
struct Linearised {
    residuals: Array1<f64>,
    jacobian: Array2<f64>,
}

impl<'a, 'p> Unbounded<'a, 'p> {
    pub fn new(problem: &'a Problem<'p>, start: &[f64]) -> Result<Self, crate::Error> {
        let error = problem.error(start)?;
        Ok(Self {
            problem,
            ranges: problem
                .parameters()
                .iter()
                .map(|&parameter| problem.objective.bounds.search_range(parameter))
                .collect(),
            first_error: error.max(f64::MIN_POSITIVE),
            evaluations: Cell::new(0),
            best: RefCell::new((error, start.to_vec())),
            last: RefCell::new(None),
        })
    }

    /// The angles of a point, kept off the bounds, where every gradient is zero.
    pub fn angles(&self, point: &[f64]) -> Vec<f64> {
        let shares = self.problem.parameters().iter().zip(point).zip(&self.ranges).map(
            |((parameter, &value), [lower, upper])| {
                (parameter.to_search_scale(value) - lower) / (upper - lower)
            },
        );
        shares
            .map(|share| if share <= 0.0 { 1e-6 } else { share.min(1.0 - 1e-6) }.sqrt().asin())
            .collect()
    }

    pub fn is_exhausted(&self) -> bool {
        self.evaluations.get() >= MAX_EVALUATIONS
    }

    fn point(&self, angles: &[f64]) -> Result<Vec<f64>, Error> {
        self.evaluations.set(self.evaluations.get() + 1);
        if self.is_exhausted() || angles.iter().any(|angle| !angle.is_finite()) {
            return Err(Error::msg("the solver has lost its way"));
        }
        let bounds = &self.problem.objective.bounds;
        Ok(self
            .problem
            .parameters()
            .iter()
            .zip(angles)
            .map(|(&parameter, angle)| bounds.between(parameter, angle.sin().powi(2)))
            .collect())
    }

    fn record(&self, error: f64, point: Vec<f64>) -> f64 {
        if error < self.best.borrow().0 {
            self.best.replace((error, point));
        }
        error / self.first_error
    }

    fn linearise(&self, angles: &[f64]) -> Result<Linearised, Error> {
        if let Some((_, known)) = self.last.borrow().as_ref().filter(|(last, _)| last == angles) {
            return Ok(known.clone());
        }
        let point = self.point(angles)?;
        let (residuals, slopes) = self.problem.linearise(&point)?;
        let (rows, scale) = (residuals.len(), self.first_error.sqrt().recip());
        let mut jacobian = Array2::zeros((rows + angles.len(), angles.len()));
        for (index, slope) in slopes.axis_iter(Axis(1)).enumerate() {
            let [lower, upper] = self.ranges[index];
            let natural = if self.problem.parameters()[index].role() == crate::parameter::Role::Rate
            {
                point[index]
            } else {
                1.0
            };
            let (stretch, (sine, cosine)) =
                (scale * natural * (upper - lower), (2.0 * angles[index]).sin_cos());
            let mut column = jacobian.column_mut(index);
            column.iter_mut().zip(slope).for_each(|(out, slope)| *out = slope * stretch * sine);
            column[rows + index] =
                (2.0 * cosine * stretch * scale * slope.dot(&residuals)).max(0.0).sqrt();
        }
        self.record(residuals.dot(&residuals), point);
        let linearised = Linearised { residuals: self.extended(&residuals).collect(), jacobian };
        self.last.replace(Some((angles.to_vec(), linearised.clone())));
        Ok(linearised)
    }

    fn extended(&self, residuals: &Array1<f64>) -> impl Iterator<Item = f64> {
        let scale = self.first_error.sqrt().recip();
        residuals
            .iter()
            .map(move |residual| residual * scale)
            .chain(self.ranges.iter().map(|_| 0.0))
    }
}

impl CostFunction for &Unbounded<'_, '_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, angles: &Vec<f64>) -> Result<f64, Error> {
        let point = self.point(angles)?;
        Ok(self.record(self.problem.error(&point)?, point))
    }
}

impl Operator for &Unbounded<'_, '_> {
    type Param = Vec<f64>;
    type Output = Vec<f64>;

    fn apply(&self, angles: &Vec<f64>) -> Result<Vec<f64>, Error> {
        Ok(self.linearise(angles)?.residuals.to_vec())
    }
}

impl Gradient for &Unbounded<'_, '_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, angles: &Vec<f64>) -> Result<Vec<f64>, Error> {
        let Linearised { residuals, jacobian } = self.linearise(angles)?;
        Ok((2.0 * residuals.dot(&jacobian)).to_vec())
    }
}

impl Jacobian for &Unbounded<'_, '_> {
    type Param = Vec<f64>;
    type Jacobian = Dense;

    fn jacobian(&self, angles: &Vec<f64>) -> Result<Dense, Error> {
        Ok(Dense(self.linearise(angles)?.jacobian))
    }
}

impl Hessian for &Unbounded<'_, '_> {
    type Param = Vec<f64>;
    type Hessian = Dense;

    fn hessian(&self, angles: &Vec<f64>) -> Result<Dense, Error> {
        let jacobian = self.linearise(angles)?.jacobian;
        Ok(Dense(2.0 * jacobian.t().dot(&jacobian)))
    }
}

/// A matrix with argmin's operations, which its `vec` back end has only in part.
#[derive(Clone)]
pub struct Dense(Array2<f64>);

impl ArgminTranspose<Self> for Dense {
    fn t(self) -> Self {
        Self(self.0.reversed_axes())
    }
}

impl ArgminDot<Self, Self> for Dense {
    fn dot(&self, other: &Self) -> Self {
        Self(self.0.dot(&other.0))
    }
}

impl ArgminDot<Vec<f64>, Vec<f64>> for Dense {
    fn dot(&self, vector: &Vec<f64>) -> Vec<f64> {
        self.0.dot(&ArrayView1::from(vector)).to_vec()
    }
}

impl ArgminInv<Self> for Dense {
    /// Only normal matrices are inverted. The ridge stands in for a redundant term's zero columns.
    fn inv(&self) -> Result<Self, Error> {
        let mut matrix = self.0.clone();
        matrix.diag_mut().mapv_inplace(|curvature| curvature * (1.0 + 1e-10) + 1e-6);
        Ok(Self(Cholesky::new(matrix.view())?.inverse()?))
    }
}
