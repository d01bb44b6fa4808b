//! The likelihood of the spatial (SAR) model and its derivatives in (A, ρ).
//!
//! Matrices span all areas. V⁻¹ and P are zero in the rows and columns of those with no sample.

use std::f64::consts::TAU;

use demog_core::{Monitor, linalg::Cholesky};
use ndarray::{Array1, Array2, Axis, Zip};

use super::{
    Model,
    dense::{invert, product},
    is_at_bound,
};
use crate::{Error, input::Weights};

pub type Pair = [f64; 2];

/// K = ((I − ρW)' (I − ρW))⁻¹, the covariance of the area effects over A.
pub fn correlation_structure(
    weights: &Weights,
    areas: usize,
    correlation: f64,
    monitor: Monitor<'_>,
) -> Result<Array2<f64>, Error> {
    let identity = Array2::eye(areas);
    let filter = &identity - weights.times(&identity) * correlation;
    let precision = &filter - weights.transpose_times(&filter) * correlation;
    Ok(invert(precision, monitor)?.0)
}

/// Σ aᵢⱼ bᵢⱼ, which is tr(a b').
pub fn inner(a: &Array2<f64>, b: &Array2<f64>) -> f64 {
    Zip::from(a).and(b).fold(0.0, |sum, a, b| sum + a * b)
}

/// A symmetric 2 × 2 matrix from its entries.
pub fn symmetric(entry: impl Fn(usize, usize) -> f64) -> [Pair; 2] {
    let cross = entry(0, 1);
    [[entry(0, 0), cross], [cross, entry(1, 1)]]
}

/// The inverse of a 2 × 2 matrix, if that is positive definite.
pub fn inverse([[a, b], [_, d]]: [Pair; 2]) -> Option<[Pair; 2]> {
    let determinant = a * d - b * b;
    (a > 0.0 && determinant > 1e-12 * a * d)
        .then(|| [[d, -b], [-b, a]].map(|row| row.map(|entry| entry / determinant)))
}

pub struct Likelihood<'a> {
    pub model: &'a Model<'a>,
    pub weights: &'a Weights,
    pub design: Array2<f64>,
    pub response: Array1<f64>,
    pub sampled: Vec<usize>,
    pub monitor: Monitor<'a>,
}

/// The generalised least-squares fit at one (A, ρ).
pub struct Point {
    pub parameters: Pair,
    /// K.
    pub structure: Array2<f64>,
    /// V⁻¹.
    pub precision: Array2<f64>,
    /// V⁻¹ Z.
    pub weighted_design: Array2<f64>,
    pub coefficients: Array1<f64>,
    /// Q.
    pub covariance: Array2<f64>,
    /// V⁻¹ (y − Z β).
    pub scores: Array1<f64>,
    pub log_likelihood: f64,
    /// What the method maximises.
    pub objective: f64,
}

/// The derivatives of V. The second in A is zero.
pub struct Derivatives {
    pub first: [Array2<f64>; 2],
    pub mixed: Array2<f64>,
    pub second_in_correlation: Array2<f64>,
}

impl Point {
    /// P = V⁻¹ − V⁻¹ Z Q Z' V⁻¹.
    pub fn projection(&self) -> Array2<f64> {
        &self.precision - self.weighted_design.dot(&self.covariance).dot(&self.weighted_design.t())
    }
}

impl Derivatives {
    /// tr(T Vⱼ T Vₖ) / 2.
    pub fn expected_information(
        &self,
        t: &Array2<f64>,
        monitor: Monitor<'_>,
    ) -> Result<[Pair; 2], Error> {
        let products = [product(t, &self.first[0], monitor)?, product(t, &self.first[1], monitor)?];
        Ok(symmetric(|j, k| 0.5 * (&products[j] * &products[k].t()).sum()))
    }
}

impl Likelihood<'_> {
    pub fn at(&self, parameters @ [variance, correlation]: Pair) -> Result<Point, Error> {
        let areas = self.response.len();
        let structure = correlation_structure(self.weights, areas, correlation, self.monitor)?;
        let mut total =
            structure.select(Axis(0), &self.sampled).select(Axis(1), &self.sampled) * variance;
        for (entry, &area) in total.diag_mut().iter_mut().zip(&self.sampled) {
            *entry += self.model.variances[area];
        }
        let (inverse, log_determinant) = invert(total, self.monitor)?;
        let mut precision = Array2::zeros((areas, areas));
        for ((row, column), &entry) in inverse.indexed_iter() {
            precision[[self.sampled[row], self.sampled[column]]] = entry;
        }

        let weighted_design = precision.dot(&self.design);
        let information = Cholesky::new(self.design.t().dot(&weighted_design).view())?;
        let coefficients = information.solve(weighted_design.t().dot(&self.response).view())?;
        let residuals = &self.response - self.design.dot(&coefficients);
        let scores = precision.dot(&residuals);
        let constant = self.sampled.len() as f64 * TAU.ln();
        let log_likelihood = -0.5 * (constant + log_determinant + residuals.dot(&scores));

        let mut objective = log_likelihood;
        if self.model.method.is_restricted() {
            objective -= 0.5 * information.log_determinant();
        }
        if self.model.method.is_adjusted() {
            objective += variance.ln();
        }
        Ok(Point {
            parameters,
            structure,
            precision,
            weighted_design,
            coefficients,
            covariance: information.inverse()?,
            scores,
            log_likelihood,
            objective,
        })
    }

    /// With R = 2ρ W'W − W − W': V_A = K, V_ρ = −A K R K and V_ρρ = 2A (K R K R K − K W'W K).
    pub fn derivatives(&self, point: &Point) -> Result<Derivatives, Error> {
        let ([variance, correlation], k) = (point.parameters, &point.structure);
        let wk = self.weights.times(k);
        let wwk = self.weights.transpose_times(&wk);
        let rk = &wwk * (2.0 * correlation) - wk - self.weights.transpose_times(k);
        let (krk, kwwk) = (product(k, &rk, self.monitor)?, product(k, &wwk, self.monitor)?);
        Ok(Derivatives {
            second_in_correlation: (product(&krk, &rk, self.monitor)? - kwwk) * (2.0 * variance),
            first: [k.clone(), &krk * -variance],
            mixed: -krk,
        })
    }

    /// The gradient of the objective, and its observed information where that
    /// is positive definite, else the expected.
    pub fn slope(
        &self,
        point: &Point,
        derivatives: &Derivatives,
    ) -> Result<(Pair, [Pair; 2]), Error> {
        let (method, u) = (self.model.method, &point.scores);
        let projection = point.projection();
        let t = if method.is_restricted() { &projection } else { &point.precision };
        let score = |v: &Array2<f64>| 0.5 * (u.dot(&v.dot(u)) - inner(t, v));
        let mut gradient = derivatives.first.each_ref().map(score);
        let mut expected = derivatives.expected_information(t, self.monitor)?;

        let moved = derivatives.first.each_ref().map(|v| v.dot(u));
        let curvature = [0.0, score(&derivatives.mixed), score(&derivatives.second_in_correlation)];
        let mut observed = symmetric(|j, k| {
            moved[j].dot(&projection.dot(&moved[k])) - expected[j][k] - curvature[j + k]
        });
        if method.is_adjusted() {
            let reciprocal = 1.0 / point.parameters[0];
            gradient[0] += reciprocal;
            expected[0][0] += reciprocal * reciprocal;
            observed[0][0] += reciprocal * reciprocal;
        }
        let information = if inverse(observed).is_some() {
            observed
        } else if is_at_bound(point.parameters[1]) && observed[0][0] > 0.0 {
            // With ρ held at its bound only A moves, and the expected information would crawl.
            [[observed[0][0], 0.0], [0.0, expected[1][1]]]
        } else {
            expected
        };
        Ok((gradient, information))
    }
}
