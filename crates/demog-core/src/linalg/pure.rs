//! The nalgebra back end.

use nalgebra::DMatrix;
use ndarray::{Array2, ArrayView2};

fn import(array: ArrayView2<'_, f64>) -> DMatrix<f64> {
    DMatrix::from_fn(array.nrows(), array.ncols(), |row, column| array[[row, column]])
}

fn export(matrix: &DMatrix<f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.shape(), |index| matrix[index])
}

pub fn cholesky(a: ArrayView2<'_, f64>) -> Option<Array2<f64>> {
    Some(export(&import(a).cholesky()?.unpack()))
}

pub fn cholesky_solve(lower: ArrayView2<'_, f64>, b: ArrayView2<'_, f64>) -> Option<Array2<f64>> {
    let lower = import(lower);
    let half = lower.solve_lower_triangular(&import(b))?;
    Some(export(&lower.tr_solve_lower_triangular(&half)?))
}

pub fn lu_solve(a: ArrayView2<'_, f64>, b: ArrayView2<'_, f64>) -> Option<Array2<f64>> {
    Some(export(&import(a).lu().solve(&import(b))?))
}

pub fn qr(a: ArrayView2<'_, f64>) -> Option<(Array2<f64>, Array2<f64>)> {
    let (q, r) = import(a).qr().unpack();
    Some((export(&q), export(&r)))
}
