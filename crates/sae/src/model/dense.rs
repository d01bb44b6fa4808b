//! The spatial model's cubic work in blocks, which run in parallel and can be cancelled.
//!
//! The blocks have a fixed size, so results do not depend on the number of threads.

use demog_core::{Monitor, linalg::Cholesky};
use ndarray::{Array2, Axis, Slice, linalg::general_mat_mul};
use rayon::prelude::*;

use crate::Error;

/// The rows or columns in a block: at the most areas, a product of one takes 1 GFlop.
const BLOCK: usize = 128;

/// a b.
pub fn product(
    a: &Array2<f64>,
    b: &Array2<f64>,
    monitor: Monitor<'_>,
) -> Result<Array2<f64>, Error> {
    let mut product = Array2::zeros((a.nrows(), b.ncols()));
    let blocks =
        product.axis_chunks_iter_mut(Axis(0), BLOCK).zip(a.axis_chunks_iter(Axis(0), BLOCK));
    Vec::from_iter(blocks)
        .into_par_iter()
        .try_for_each(|(mut block, rows)| monitor.check().map(|()| block.assign(&rows.dot(b))))?;
    Ok(product)
}

/// The inverse of a positive definite matrix, and the logarithm of its determinant.
pub fn invert(matrix: Array2<f64>, monitor: Monitor<'_>) -> Result<(Array2<f64>, f64), Error> {
    let mut log_determinant = 0.0;
    let inverse =
        eliminate(matrix, monitor, |_, pivot, _| log_determinant += pivot.log_determinant())?;
    Ok((inverse, log_determinant))
}

/// The Cholesky factor L of a positive definite matrix.
pub fn lower_factor(matrix: Array2<f64>, monitor: Monitor<'_>) -> Result<Array2<f64>, Error> {
    let mut lower = Array2::zeros(matrix.dim());
    eliminate(matrix, monitor, |own, pivot, solved| {
        let later = Slice::from(own.start as usize + solved.nrows()..);
        let mut columns = lower.slice_axis_mut(Axis(1), own);
        columns.slice_axis_mut(Axis(0), own).assign(&pivot.lower());
        let below = solved.slice_axis(Axis(1), later).t().dot(&pivot.lower());
        columns.slice_axis_mut(Axis(0), later).assign(&below);
    })?;
    Ok(lower)
}

/// Inverts by Gauss-Jordan elimination on blocks. One factorisation of the whole could not be stopped.
///
/// `visit` sees each block's place, the factor of its pivot, and its rows solved by that. The
/// pivots are the Schur complements that a Cholesky factorisation meets.
fn eliminate(
    mut matrix: Array2<f64>,
    monitor: Monitor<'_>,
    mut visit: impl FnMut(Slice, &Cholesky, &Array2<f64>),
) -> Result<Array2<f64>, Error> {
    let size = matrix.nrows();
    for start in (0..size).step_by(BLOCK) {
        monitor.check()?;
        let own = Slice::from(start..size.min(start + BLOCK));
        let columns = matrix.slice_axis(Axis(1), own).to_owned();
        let pivot = Cholesky::new(columns.slice_axis(Axis(0), own))?;
        // The columns that are eliminated make room for those of the inverse.
        let mut freed = matrix.slice_axis_mut(Axis(1), own);
        freed.fill(0.0);
        freed.slice_axis_mut(Axis(0), own).diag_mut().fill(1.0);
        let solved = pivot.solve_many(matrix.slice_axis(Axis(0), own))?;
        visit(own, &pivot, &solved);

        let blocks = matrix
            .axis_chunks_iter_mut(Axis(0), BLOCK)
            .zip(columns.axis_chunks_iter(Axis(0), BLOCK));
        Vec::from_iter(blocks).into_par_iter().enumerate().for_each(|(index, (mut rows, by))| {
            if index * BLOCK == start {
                rows.assign(&solved);
            } else {
                general_mat_mul(-1.0, &by, &solved, 1.0, &mut rows);
            }
        });
    }
    Ok(matrix)
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use demog_core::Cancellation;

    use super::*;

    #[test]
    fn blocks_give_what_the_whole_does_unless_cancelled() -> Result<(), Error> {
        let size = 2 * BLOCK + 5;
        let a = Array2::from_shape_fn((size, size), |(i, j)| 1.0 / (1 + i.abs_diff(j)) as f64);
        let b = Array2::from_shape_fn((size, size), |(i, j)| ((3 * i + j) as f64).sin());
        let cancellation = Cancellation::new();
        let monitor = Monitor::new().cancellation(&cancellation);
        assert_eq!(product(&a, &b, monitor)?, a.dot(&b));
        let whole = Cholesky::new(a.view())?;
        let (inverse, log_determinant) = invert(a.clone(), monitor)?;
        assert_abs_diff_eq!(inverse, whole.inverse()?, epsilon = 1e-12);
        assert_abs_diff_eq!(log_determinant, whole.log_determinant(), epsilon = 1e-10);
        assert_abs_diff_eq!(lower_factor(a.clone(), monitor)?, whole.lower(), epsilon = 1e-12);

        cancellation.cancel();
        assert_eq!(product(&a, &b, monitor), Err(Error::Cancelled));
        assert_eq!(invert(a, monitor), Err(Error::Cancelled));
        Ok(())
    }
}
