//! The parametric bootstrap of the MSE.

use demog_core::Monitor;
use ndarray::Array1;
use rand_chacha::ChaCha8Rng;

use crate::{
    Error, Warning,
    mixed::Space,
    model::{MOST_DENSE_AREAS, Model, Solution, correlation_structure, lower_factor},
    replication::{self, Replication},
    transform::Scale,
};

/// From independent area effects to spatial ones of the same innovations.
type Spread<'a> = &'a (dyn Fn(Array1<f64>) -> Array1<f64> + Sync);

pub(crate) struct Bootstrap<'a> {
    pub model: &'a Model<'a>,
    pub solution: &'a Solution,
    pub scale: Scale,
    /// What each area's row was divided by, if the variances are scaled.
    pub divisors: Option<&'a [f64]>,
}

impl Bootstrap<'_> {
    /// Each area's mean squared error over surveys drawn from the fitted model. Empty if no refit succeeded.
    pub fn mse(
        &self,
        replication: Replication<'_>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<f64>, Error> {
        if replication.replicates == 0 {
            return Ok(Vec::new());
        }
        let (areas, monitor) = (self.model.variances.len(), replication.monitor);
        let mut run = |spread: Spread<'_>| {
            replication.means(warnings, |generator| {
                self.squared_errors(generator, spread, monitor.silent())
            })
        };
        match self.model.weights.zip(self.solution.correlation) {
            Some((weights, rho)) if areas > MOST_DENSE_AREAS => {
                let space = Space::new(weights, areas)?;
                let draw = space.sampler([1.0, rho], monitor)?;
                run(&|effects| draw(&effects.to_vec()).into())
            }
            Some((weights, rho)) => {
                let factor =
                    lower_factor(correlation_structure(weights, areas, rho, monitor)?, monitor)?;
                run(&|effects| factor.dot(&effects))
            }
            None => run(&|effects| effects),
        }
    }

    fn squared_errors(
        &self,
        generator: &mut ChaCha8Rng,
        spread: Spread<'_>,
        monitor: Monitor<'_>,
    ) -> Option<Vec<f64>> {
        let mut normal = |variance: f64| variance.sqrt() * replication::normal(generator);
        let predictions = &self.solution.predictions;
        let mut truth =
            spread((0..predictions.len()).map(|_| normal(self.solution.area_variance)).collect());
        truth
            .iter_mut()
            .zip(predictions.iter())
            .for_each(|(effect, area)| *effect += area.synthetic);
        let response: Vec<f64> = (truth.iter().zip(self.model.variances.iter()))
            .map(|(truth, &psi)| if psi.is_finite() { truth + normal(psi) } else { 0.0 })
            .collect();

        let refit =
            self.model.solve(response.into(), monitor).ok().filter(|refit| refit.converged)?;
        let errors =
            refit.predictions.iter().zip(truth).enumerate().map(|(area, (prediction, truth))| {
                let divisor = self.divisors.map_or(1.0, |divisors| divisors[area]);
                let truth = self.scale.limit(self.scale.transform.inverse(truth * divisor));
                (self.scale.estimate(&prediction.times(divisor)) - truth).powi(2)
            });
        Some(errors.collect())
    }
}
