//! The parametric bootstrap of the general model.

use std::borrow::Cow;

use demog_core::linalg::Cholesky;
use ndarray::{Array1, Array2};

use super::{Field, Point, Problem, covariance::column, maximise};
use crate::{
    Error, Warning,
    replication::{Replication, normal},
};

/// L with L L' as near the matrix as a singular one allows. An infinite variance counts as none.
fn root(mut matrix: Array2<f64>) -> Result<Array2<f64>, Error> {
    matrix.mapv_inplace(|entry| if entry.is_finite() { entry } else { 0.0 });
    matrix.diag_mut().mapv_inplace(|variance| variance * (1.0 + 1e-8) + f64::MIN_POSITIVE);
    Ok(Cholesky::new(matrix.view())?.lower().to_owned())
}

impl Point<'_> {
    /// Each cell's MSE over surveys drawn from this fit and refitted from `starts`, area by area.
    pub fn bootstrap(
        &self,
        replication: Replication<'_>,
        starts: &[Vec<f64>],
        max_iterations: usize,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<f64>, Error> {
        if replication.replicates == 0 {
            return Ok(Vec::new());
        }
        let (problem, monitor) = (&self.problem, replication.monitor.silent());
        let (areas, slots) = self.synthetic.dim();
        let within = root(self.operators.within.covariance.clone())?;
        let sampling = problem.sampling.outer_iter().map(|own| root(own.to_owned()));
        let sampling = sampling.collect::<Result<Vec<_>, _>>()?;
        let spatial = problem.space.zip(self.parameters.last_chunk());
        let spatial = spatial.map(|(space, &own)| space.sampler(own, monitor)).transpose()?;
        replication.means(warnings, |generator| {
            let noise = Field::from_shape_simple_fn((areas, slots), || normal(generator));
            let mut truth = &self.synthetic + noise.dot(&within.t());
            if let Some(draw) = &spatial {
                truth += &column(draw(&Vec::from_iter((0..areas).map(|_| normal(generator)))));
            }
            let mut response = truth.clone();
            for (area, (mut row, root)) in response.outer_iter_mut().zip(&sampling).enumerate() {
                row += &root.dot(&Array1::from_shape_simple_fn(slots, || normal(generator)));
                (0..slots).for_each(|slot| row[slot] *= f64::from(problem.is_sampled(area, slot)));
            }
            let drawn = Problem { response: Cow::Owned(response), ..problem.clone() };
            let refit = maximise(&drawn, starts, max_iterations, monitor).ok()?;
            refit.converged.then(|| (refit.point.eblup() - truth).iter().map(|e| e * e).collect())
        })
    }
}
