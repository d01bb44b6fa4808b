//! Generalised least squares at one set of parameters, and the slope of the likelihood there.

use std::f64::consts::TAU;

use demog_core::{Monitor, linalg::Cholesky};
use ndarray::{Array1, Array2};

use super::{Field, Kind, Problem, covariance::Covariance, inner};
use crate::Error;

pub struct Point<'a> {
    pub problem: Problem<'a>,
    pub parameters: Vec<f64>,
    pub(super) operators: Covariance<'a>,
    /// V⁻¹ X.
    pub(super) weighted: Vec<Field>,
    pub coefficients: Array1<f64>,
    /// Q.
    pub covariance: Array2<f64>,
    /// X β.
    pub synthetic: Field,
    /// V⁻¹ (y − X β).
    pub(super) scores: Field,
    pub log_likelihood: f64,
    /// What the method maximises.
    pub objective: f64,
}

/// The table of the inner products of two lists of fields.
pub(super) fn products(a: &[Field], b: &[Field]) -> Array2<f64> {
    Array2::from_shape_fn((a.len(), b.len()), |(j, k)| inner(&a[j], &b[k]))
}

impl<'a> Problem<'a> {
    pub fn at(&self, parameters: &[f64], monitor: Monitor<'_>) -> Result<Point<'a>, Error> {
        let operators = Covariance::new(self, parameters, monitor)?;
        let weighted: Vec<Field> = self.design.iter().map(|x| operators.solve(x)).collect();
        let information = Cholesky::new(products(self.design, &weighted).view())?;
        let edge: Array1<f64> = weighted.iter().map(|w| inner(w, &self.response)).collect();
        let coefficients = information.solve(edge.view())?;
        let mut synthetic = Field::zeros(self.response.dim());
        self.design.iter().zip(&coefficients).for_each(|(x, &beta)| synthetic.scaled_add(beta, x));
        let residuals = &*self.response - &synthetic;
        let scores = operators.solve(&residuals);

        let sampled = residuals.indexed_iter().filter(|&((d, t), _)| self.is_sampled(d, t)).count();
        let log_likelihood = -0.5
            * (sampled as f64 * TAU.ln() + operators.log_determinant + inner(&residuals, &scores));
        let mut objective = log_likelihood;
        if self.method.is_restricted() {
            objective -= 0.5 * information.log_determinant();
        }
        objective += self.adjusted().map_or(0.0, |variance| parameters[variance].ln());
        if !objective.is_finite() {
            return Err(Error::Numerical("the likelihood overflows".into()));
        }
        Ok(Point {
            problem: self.clone(),
            parameters: parameters.to_vec(),
            operators,
            weighted,
            coefficients,
            covariance: information.inverse()?,
            synthetic,
            scores,
            log_likelihood,
            objective,
        })
    }

    /// The parameter by which the method multiplies the likelihood, if it does.
    fn adjusted(&self) -> Option<usize> {
        let variance = self.kinds().iter().position(|&kind| kind == Kind::Spatial);
        variance.filter(|_| self.method.is_adjusted())
    }
}

impl Point<'_> {
    pub fn eblup(&self) -> Field {
        &self.synthetic + self.operators.times(&self.scores)
    }

    /// Vⱼ V⁻¹ X.
    pub(super) fn moved_design(&self, parameter: usize) -> Vec<Field> {
        self.weighted.iter().map(|w| self.operators.slope_times(parameter, w)).collect()
    }

    /// tr(Q X' V⁻¹ Vⱼ V⁻¹ X), by which the scores of REML and ML differ.
    pub(super) fn leverage(&self, parameter: usize) -> f64 {
        (products(&self.weighted, &self.moved_design(parameter)) * &self.covariance).sum()
    }

    /// The gradient of the objective, and the average information, which needs only solves.
    pub(super) fn slope(&self, monitor: Monitor<'_>) -> Result<(Array1<f64>, Array2<f64>), Error> {
        let traces = self.operators.traces(monitor)?;
        let moved: Vec<Field> =
            (0..traces.len()).map(|j| self.operators.slope_times(j, &self.scores)).collect();
        let mut gradient = Array1::from_shape_fn(traces.len(), |j| {
            let leverage = if self.problem.method.is_restricted() { self.leverage(j) } else { 0.0 };
            0.5 * (inner(&self.scores, &moved[j]) - traces[j] + leverage)
        });
        let solved: Vec<Field> = moved.iter().map(|field| self.operators.solve(field)).collect();
        let fitted = products(&moved, &self.weighted);
        let mut information =
            (products(&moved, &solved) - fitted.dot(&self.covariance).dot(&fitted.t())) * 0.5;
        if let Some(variance) = self.problem.adjusted() {
            gradient[variance] += self.parameters[variance].recip();
            information[[variance, variance]] += self.parameters[variance].powi(-2);
        }
        Ok((gradient, information))
    }
}
