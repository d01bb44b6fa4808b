//! The parametric bootstrap of the MSE.

use std::sync::atomic::{AtomicUsize, Ordering};

use demog_core::{Cancelled, Monitor};
use ndarray::{Array1, Array2};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use crate::{
    Error, Warning,
    model::{Model, Solution, correlation_structure, lower_factor},
    transform::Scale,
};

/// Replicates held at once. They are summed in order, whichever thread made them.
const BATCH: usize = 64;

pub(crate) struct Bootstrap<'a> {
    pub model: &'a Model<'a>,
    pub solution: &'a Solution,
    pub scale: Scale,
    pub seed: u64,
}

impl Bootstrap<'_> {
    /// Each area's mean squared error over surveys drawn from the fitted model. Empty if no refit succeeded.
    pub fn mse(
        &self,
        replicates: usize,
        monitor: Monitor<'_>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<f64>, Error> {
        if replicates == 0 {
            return Ok(Vec::new());
        }
        let areas = self.model.variances.len();
        let spatial = match self.model.weights.zip(self.solution.correlation) {
            Some((weights, rho)) => {
                Some(lower_factor(correlation_structure(weights, areas, rho, monitor)?, monitor)?)
            }
            None => None,
        };
        let (mut sums, mut succeeded, done) = (vec![0.0; areas], 0, AtomicUsize::new(0));
        for start in (0..replicates).step_by(BATCH) {
            let batch = (start..replicates.min(start.saturating_add(BATCH))).into_par_iter();
            let batch = batch.map(|replicate| {
                monitor.check()?;
                let errors = self.squared_errors(replicate, spatial.as_ref(), monitor.silent());
                monitor.advance(done.fetch_add(1, Ordering::Relaxed) + 1, replicates)?;
                Ok(errors)
            });
            for errors in batch.collect::<Result<Vec<_>, Cancelled>>()?.into_iter().flatten() {
                sums.iter_mut().zip(errors).for_each(|(sum, error)| *sum += error);
                succeeded += 1;
            }
        }
        if succeeded < replicates {
            warnings.push(Warning::FailedReplicates { failed: replicates - succeeded, replicates });
        }
        sums.iter_mut().for_each(|sum| *sum /= succeeded as f64);
        Ok(if sums.iter().all(|mse| mse.is_finite()) { sums } else { Vec::new() })
    }

    fn squared_errors(
        &self,
        replicate: usize,
        spatial: Option<&Array2<f64>>,
        monitor: Monitor<'_>,
    ) -> Option<Vec<f64>> {
        let mut generator = ChaCha8Rng::seed_from_u64(self.seed);
        generator.set_stream(replicate as u64);
        let mut normal =
            |variance: f64| variance.sqrt() * generator.sample::<f64, _>(StandardNormal);

        let predictions = &self.solution.predictions;
        let mut truth: Array1<f64> =
            (0..predictions.len()).map(|_| normal(self.solution.area_variance)).collect();
        if let Some(factor) = spatial {
            truth = factor.dot(&truth);
        }
        truth
            .iter_mut()
            .zip(predictions.iter())
            .for_each(|(effect, area)| *effect += area.synthetic);
        let response: Vec<f64> = (truth.iter().zip(self.model.variances.iter()))
            .map(|(truth, &psi)| if psi.is_finite() { truth + normal(psi) } else { 0.0 })
            .collect();

        let refit =
            self.model.solve(response.into(), monitor).ok().filter(|refit| refit.converged)?;
        let errors = refit.predictions.iter().zip(truth).map(|(prediction, truth)| {
            let truth = self.scale.limit(self.scale.transform.inverse(truth));
            (self.scale.estimate(&prediction) - truth).powi(2)
        });
        errors.map(|error| error.is_finite().then_some(error)).collect()
    }
}
