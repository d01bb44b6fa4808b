//! Dense factorisations and solves on ndarray arrays.
//!
//! nalgebra does the work by default, and the system's OpenBLAS under the
//! feature `lapack`. Inputs are checked here, so both refuse the same things.

#[cfg_attr(feature = "lapack", path = "lapack.rs")]
#[cfg_attr(not(feature = "lapack"), path = "pure.rs")]
mod backend;
#[doc(hidden)]
pub mod sparse;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

/// A column is dependent if less than this share of its length is left beside the earlier ones.
const RANK_TOLERANCE: f64 = 1e-10;

/// Why a factorisation or a solve was refused.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum LinalgError {
    #[error("a matrix of {rows} rows and {columns} columns does not suit the operation")]
    #[non_exhaustive]
    Shape { rows: usize, columns: usize },
    #[error("the matrix holds a value that is not finite")]
    NotFinite,
    #[error("the matrix is not positive definite")]
    NotPositiveDefinite,
    #[error("the matrix is singular")]
    Singular,
    #[error("column {0}, counted from 0, is a combination of the columns before it")]
    DependentColumn(usize),
}

fn check(matrix: ArrayView2<'_, f64>, shape_suits: bool) -> Result<(), LinalgError> {
    if matrix.is_empty() || !shape_suits {
        return Err(LinalgError::Shape { rows: matrix.nrows(), columns: matrix.ncols() });
    }
    if matrix.iter().all(|value| value.is_finite()) { Ok(()) } else { Err(LinalgError::NotFinite) }
}

fn finite(solution: Option<Array2<f64>>) -> Result<Array2<f64>, LinalgError> {
    solution.filter(|x| x.iter().all(|value| value.is_finite())).ok_or(LinalgError::Singular)
}

/// The factor L of a symmetric positive definite matrix A = L L'.
#[derive(Debug, Clone, PartialEq)]
pub struct Cholesky {
    lower: Array2<f64>,
}

impl Cholesky {
    /// Factors `matrix`, reading its lower triangle.
    pub fn new(matrix: ArrayView2<'_, f64>) -> Result<Self, LinalgError> {
        check(matrix, matrix.is_square())?;
        let lower = backend::cholesky(matrix).filter(|lower| lower.diag().iter().all(|&d| d > 0.0));
        lower.map(|lower| Self { lower }).ok_or(LinalgError::NotPositiveDefinite)
    }

    /// L.
    pub fn lower(&self) -> ArrayView2<'_, f64> {
        self.lower.view()
    }

    /// ln det A, as a sum of logarithms, which neither overflows nor underflows.
    pub fn log_determinant(&self) -> f64 {
        2.0 * self.lower.diag().iter().map(|d| d.ln()).sum::<f64>()
    }

    /// x in A x = b.
    pub fn solve(&self, b: ArrayView1<'_, f64>) -> Result<Array1<f64>, LinalgError> {
        Ok(self.solve_many(b.insert_axis(Axis(1)))?.remove_axis(Axis(1)))
    }

    /// X in A X = B.
    pub fn solve_many(&self, b: ArrayView2<'_, f64>) -> Result<Array2<f64>, LinalgError> {
        check(b, b.nrows() == self.lower.nrows())?;
        finite(backend::cholesky_solve(self.lower.view(), b))
    }

    /// The inverse of A.
    pub fn inverse(&self) -> Result<Array2<f64>, LinalgError> {
        self.solve_many(Array2::eye(self.lower.nrows()).view())
    }
}

/// X in A X = B for a square A, by LU with partial pivoting.
pub fn solve(a: ArrayView2<'_, f64>, b: ArrayView2<'_, f64>) -> Result<Array2<f64>, LinalgError> {
    check(a, a.is_square())?;
    check(b, b.nrows() == a.nrows())?;
    finite(backend::lu_solve(a, b))
}

/// The solution of a linear least-squares problem.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LeastSquares {
    /// The b that minimises |y − X b|.
    pub coefficients: Array1<f64>,
    /// The inverse of X'X; times the residual variance it is the covariance of b.
    pub unscaled_covariance: Array2<f64>,
}

/// Regresses `y` on the columns of `x` by QR. The error names the first dependent column.
pub fn least_squares(
    x: ArrayView2<'_, f64>,
    y: ArrayView1<'_, f64>,
) -> Result<LeastSquares, LinalgError> {
    check(x, x.nrows() >= x.ncols())?;
    check(y.insert_axis(Axis(1)), y.len() == x.nrows())?;
    let (q, r) = backend::qr(x).ok_or(LinalgError::Singular)?;
    for (index, column) in x.columns().into_iter().enumerate() {
        if r[[index, index]].abs() <= RANK_TOLERANCE * column.dot(&column).sqrt() {
            return Err(LinalgError::DependentColumn(index));
        }
    }
    let r_inverse = solve(r.view(), Array2::eye(x.ncols()).view())?;
    Ok(LeastSquares {
        coefficients: r_inverse.dot(&q.t().dot(&y)),
        unscaled_covariance: r_inverse.dot(&r_inverse.t()),
    })
}
