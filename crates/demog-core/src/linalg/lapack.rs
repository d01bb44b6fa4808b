//! The LAPACK back end.

use ndarray::{Array2, ArrayView2};
use ndarray_linalg::{Cholesky, Diag, Factorize, QR, Solve, SolveTriangular, UPLO};

/// LAPACK takes the leading dimension from the strides, which a view may have in any form.
fn import(array: ArrayView2<'_, f64>) -> Array2<f64> {
    Array2::from_shape_fn(array.dim(), |index| array[index])
}

pub fn cholesky(a: ArrayView2<'_, f64>) -> Option<Array2<f64>> {
    import(a).cholesky(UPLO::Lower).ok()
}

pub fn cholesky_solve(lower: ArrayView2<'_, f64>, b: ArrayView2<'_, f64>) -> Option<Array2<f64>> {
    let half = import(lower).solve_triangular(UPLO::Lower, Diag::NonUnit, &import(b)).ok()?;
    import(lower.t()).solve_triangular(UPLO::Upper, Diag::NonUnit, &half).ok()
}

pub fn lu_solve(a: ArrayView2<'_, f64>, b: ArrayView2<'_, f64>) -> Option<Array2<f64>> {
    let factors = import(a).factorize().ok()?;
    let mut x = import(b);
    for mut column in x.columns_mut() {
        let right_side: ndarray::Array1<f64> = column.iter().copied().collect();
        column.assign(&factors.solve_into(right_side).ok()?);
    }
    Some(x)
}

pub fn qr(a: ArrayView2<'_, f64>) -> Option<(Array2<f64>, Array2<f64>)> {
    import(a).qr().ok()
}
