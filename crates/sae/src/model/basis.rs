use ndarray::{Array1, Array2};
use rayon::prelude::*;

use super::{
    Column,
    weighted::{TASK, dot},
};
use crate::Error;

/// A column is collinear if less than this share of its length is left beside the earlier ones.
const RANK_TOLERANCE: f64 = 1e-7;

/// The design matrix made orthonormal over the sampled areas: Z = X T.
///
/// Normal equations in Z keep their accuracy however the covariates are scaled
/// or correlated, so each step of a fit is a few dot products and no QR.
pub struct Basis {
    pub names: Vec<String>,
    /// The columns of Z, over all areas.
    pub columns: Vec<Vec<f64>>,
    /// The number of sampled areas.
    pub sampled: usize,
    transform: Array2<f64>,
}

impl Basis {
    /// Modified Gram-Schmidt. `model` names the regression in errors.
    pub fn new(
        design: Vec<Column<'_>>,
        sampled: &[bool],
        model: &'static str,
    ) -> Result<Self, Error> {
        if design.is_empty() {
            return Err(Error::NoTerms);
        }
        let count = sampled.iter().filter(|&&sampled| sampled).count();
        let mut basis = Self {
            names: Vec::new(),
            columns: Vec::new(),
            sampled: count,
            transform: Array2::eye(design.len()),
        };
        let (mut lengths, mut masked) = (Vec::<f64>::new(), Vec::new());
        let mut inner = |a: &[f64], b: &[f64]| {
            if count == sampled.len() {
                return dot(a, b);
            }
            masked.clear();
            masked
                .extend(a.iter().zip(sampled).map(|(&a, &sampled)| if sampled { a } else { 0.0 }));
            dot(&masked, b)
        };
        for (index, Column { name, values }) in design.into_iter().enumerate() {
            let mut values = values.into_owned();
            let length = inner(&values, &values).sqrt();
            if length == 0.0 {
                return Err(Error::EmptyTerm { model, term: name });
            }
            let mut recipe = basis.transform.column(index).to_owned();
            for (earlier, column) in basis.columns.iter().enumerate() {
                let overlap = inner(column, &values);
                values
                    .par_iter_mut()
                    .zip(column)
                    .with_min_len(TASK)
                    .for_each(|(value, z)| *value -= overlap * z);
                recipe.scaled_add(-overlap, &basis.transform.column(earlier));
            }
            let left = inner(&values, &values).sqrt();
            if left <= RANK_TOLERANCE * length {
                let involved = |&earlier: &usize| {
                    (recipe[earlier] * lengths[earlier] / length).abs() > 10.0 * RANK_TOLERANCE
                };
                let with = (0..index).filter(involved).map(|j| basis.names[j].clone()).collect();
                return Err(Error::Collinear { model, term: name, with });
            }
            let scale = 1.0 / left;
            values.iter_mut().for_each(|value| *value *= scale);
            basis.transform.column_mut(index).assign(&(recipe * scale));
            basis.columns.push(values);
            basis.names.push(name);
            lengths.push(length);
        }
        Ok(basis)
    }

    /// The number of coefficients.
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// Z as a matrix.
    pub fn matrix(&self) -> Array2<f64> {
        let rows = self.columns.first().map_or(0, Vec::len);
        Array2::from_shape_fn((rows, self.width()), |(row, column)| self.columns[column][row])
    }

    /// The coefficients of X and their standard errors, from the coefficients of Z and their covariance.
    pub fn original(
        &self,
        coefficients: &Array1<f64>,
        covariance: &Array2<f64>,
    ) -> (Array1<f64>, Array1<f64>) {
        let covariance = self.transform.dot(covariance).dot(&self.transform.t());
        (self.transform.dot(coefficients), covariance.diag().sqrt())
    }
}
