use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use crate::model::Basis;

/// A row of a regression's table.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Coefficient {
    term: String,
    estimate: f64,
    standard_error: f64,
    t_value: Option<f64>,
    p_value: Option<f64>,
}

impl Coefficient {
    /// As a term of one outcome among several.
    pub(crate) fn of(self, outcome: &str) -> Self {
        Self { term: format!("{outcome}:{}", self.term), ..self }
    }

    /// `(Intercept)`, a covariate's name, or `factor=level`.
    pub fn term(&self) -> &str {
        &self.term
    }

    /// β.
    pub fn estimate(&self) -> f64 {
        self.estimate
    }

    /// Its standard error.
    pub fn standard_error(&self) -> f64 {
        self.standard_error
    }

    /// The estimate over its standard error, unless that is zero.
    pub fn t_value(&self) -> Option<f64> {
        self.t_value
    }

    /// The two-sided p-value of β = 0.
    pub fn p_value(&self) -> Option<f64> {
        self.p_value
    }
}

/// The distribution of t when the coefficient is zero.
#[derive(Clone, Copy)]
pub(crate) enum Reference {
    Normal,
    Student(f64),
}

impl Reference {
    fn p_value(self, t: f64) -> Option<f64> {
        Some(match self {
            Self::Normal => 2.0 * Normal::standard().sf(t.abs()),
            Self::Student(freedom) => 2.0 * StudentsT::new(0.0, 1.0, freedom).ok()?.sf(t.abs()),
        })
    }
}

/// The table in the caller's covariates, from the coefficients of their basis.
pub(crate) fn table(
    basis: &Basis<'_>,
    coefficients: &Array1<f64>,
    covariance: &Array2<f64>,
    reference: Reference,
) -> Vec<Coefficient> {
    let (estimates, errors) = basis.original(coefficients, covariance);
    let rows = basis.names().zip(estimates).zip(errors);
    rows.map(|((term, estimate), standard_error)| {
        let t_value = Some(estimate / standard_error).filter(|t| t.is_finite());
        let p_value = t_value.and_then(|t| reference.p_value(t));
        Coefficient { term: term.into(), estimate, standard_error, t_value, p_value }
    })
    .collect()
}
