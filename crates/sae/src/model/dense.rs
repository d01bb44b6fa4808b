//! The spatial model's cubic work in blocks, which run in parallel and can be cancelled.
//!
//! The blocks have a fixed size, so results do not depend on the number of threads.

use demog_core::{Monitor, linalg::Cholesky};
use ndarray::{Array2, Axis};
use rayon::prelude::*;

use crate::Error;

/// The rows or columns in a block: some tenths of a second at the most areas.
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

/// The factor of a positive definite matrix, and its inverse.
pub fn invert(
    matrix: &Array2<f64>,
    monitor: Monitor<'_>,
) -> Result<(Cholesky, Array2<f64>), Error> {
    monitor.check()?;
    let factor = Cholesky::new(matrix.view())?;
    let mut inverse = Array2::eye(matrix.nrows());
    let blocks = Vec::from_iter(inverse.axis_chunks_iter_mut(Axis(1), BLOCK));
    blocks.into_par_iter().try_for_each(|mut block| {
        monitor.check()?;
        let solved = factor.solve_many(block.view())?;
        block.assign(&solved);
        Ok::<_, Error>(())
    })?;
    Ok((factor, inverse))
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use demog_core::Cancellation;

    use super::*;

    #[test]
    fn blocks_give_what_the_whole_does_unless_cancelled() -> Result<(), Error> {
        let size = 2 * BLOCK + 5;
        let a = Array2::from_shape_fn((size, size), |(i, j)| 0.7_f64.powi(i.abs_diff(j) as i32));
        let b = Array2::from_shape_fn((size, size), |(i, j)| ((3 * i + j) as f64).sin());
        let cancellation = Cancellation::new();
        let monitor = Monitor::new().cancellation(&cancellation);
        assert_eq!(product(&a, &b, monitor)?, a.dot(&b));
        assert_abs_diff_eq!(invert(&a, monitor)?.1.dot(&a), Array2::eye(size), epsilon = 1e-12);

        cancellation.cancel();
        assert_eq!(product(&a, &b, monitor), Err(Error::Cancelled));
        assert_eq!(invert(&a, monitor), Err(Error::Cancelled));
        Ok(())
    }
}
