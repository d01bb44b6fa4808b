//! The model of Ybarra and Lohr (2008), for covariates that are estimates themselves.

use demog_core::{Format, Monitor, linalg::Cholesky};
use ndarray::{Array1, Array2, Axis};
use rayon::prelude::*;

use super::layers::{Layer, check_smoothing};
use crate::{
    AreaData, Diagnostics, Error, Estimate, Estimates, Smoothing, Warning,
    coefficient::{self, Reference},
    common::settings,
    diagnostics::Check,
    error::flagged,
    estimates::SharedError,
    model::{Basis, columns},
};

const MODEL: &str = "the model";
/// With more sampled areas the jackknife leaves out groups of them, so its time stays linear.
const MOST_GROUPS: usize = 1000;
const BATCH: usize = 32;
/// The fit has converged when no weight changes by a larger share.
const TOLERANCE: f64 = 1e-12;

settings! {
    /// The settings of the model of Ybarra and Lohr (2008): Fay and Herriot's, with covariates
    /// that have [sampling variances](crate::AreaTable::covariate_variances) of their own.
    ///
    /// Their errors count as independent of each other and of the direct estimates'. The fit is by
    /// moments, and the MSE by the jackknife. The one parameter is `sigma2_u`.
    ///
    /// ```
    /// use demog_sae::{AreaData, AreaTable, DirectEstimates, YbarraLohr, demog_core::Areas};
    ///
    /// let areas = Areas::new(["A", "B", "C", "D", "E", "F"])?;
    /// let direct = DirectEstimates::new(areas.clone(), &[1.0, 4.0, 2.5, 7.0, 6.0, 9.0], &[0.5; 6])?;
    /// let table = AreaTable::new(areas)
    ///     .covariate("wage", &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0])?
    ///     .covariate_variances("wage", &[0.1; 6])?;
    /// let estimates = YbarraLohr::new().fit(&AreaData::new(&direct, table)?)?;
    /// assert!(estimates.coefficients()[1].estimate() > 1.45); // least squares gives 1.44
    /// # Ok::<(), demog_sae::Error>(())
    /// ```
    YbarraLohr {
        /// How the direct variances are steadied: by default pooled for 0/1 records.
        smoothing(Smoothing => Some): Option<Smoothing> = None,
    }
}

/// The regression over all areas, in the orthonormal basis Z = X T.
struct Regression<'a> {
    design: Array2<f64>,
    transform: &'a Array2<f64>,
    /// The variance of each column of X in each area.
    errors: Array2<f64>,
    response: Array1<f64>,
    variances: Array1<f64>,
    max_iterations: usize,
}

struct Solved {
    coefficients: Array1<f64>,
    area_variance: f64,
    /// A + β'Cβ of each area.
    spreads: Array1<f64>,
    synthetic: Array1<f64>,
    iterations: usize,
    converged: bool,
}

impl Regression<'_> {
    fn weighted_square(&self, weights: &Array1<f64>) -> Array2<f64> {
        self.design.t().dot(&(&self.design * &weights.view().insert_axis(Axis(1))))
    }

    /// Iterates from `weights`, over the areas where they are not zero.
    fn solve(&self, mut weights: Array1<f64>) -> Result<Solved, Error> {
        let used: Vec<usize> = (0..weights.len()).filter(|&area| weights[area] > 0.0).collect();
        let mut iterations = 0;
        loop {
            iterations += 1;
            let noise = self.transform * &weights.dot(&self.errors).insert_axis(Axis(1));
            let square = self.weighted_square(&weights) - self.transform.t().dot(&noise);
            let factor = Cholesky::new(square.view()).map_err(|_| Error::NoisyCovariates)?;
            let coefficients =
                factor.solve((&weights * &self.response).dot(&self.design).view())?;
            let inherited = self.errors.dot(&self.transform.dot(&coefficients).mapv(|b| b * b));
            let synthetic = self.design.dot(&coefficients);
            let excess = used.iter().map(|&area| {
                (self.response[area] - synthetic[area]).powi(2)
                    - self.variances[area]
                    - inherited[area]
            });
            let freedom = (used.len() - coefficients.len()) as f64;
            let area_variance = (excess.sum::<f64>() / freedom).max(0.0);
            let (spreads, mut change) = (inherited + area_variance, 0.0_f64);
            for &area in &used {
                let total = spreads[area] + self.variances[area];
                change = change.max((weights[area] * total - 1.0).abs());
                weights[area] = total.recip();
            }
            // Residuals that are small differences keep their rounding, and so do the weights.
            let converged = change < if iterations > 30 { 1e3 * TOLERANCE } else { TOLERANCE };
            if converged || iterations >= self.max_iterations {
                return Ok(Solved {
                    coefficients,
                    area_variance,
                    spreads,
                    synthetic,
                    iterations,
                    converged,
                });
            }
        }
    }

    fn weights(&self, fit: &Solved) -> Array1<f64> {
        (&fit.spreads + &self.variances).mapv(f64::recip)
    }

    /// Each area's estimate, and its MSE with the parameters known.
    fn predict(&self, fit: &Solved) -> [Array1<f64>; 2] {
        let gamma = &fit.spreads * &self.weights(fit);
        [&fit.synthetic + &gamma * (&self.response - &fit.synthetic), &fit.spreads * (1.0 - gamma)]
    }

    /// The jackknife's correction for the bias of the known-parameter MSE, and its variance.
    fn jackknife(
        &self,
        fit: &Solved,
        monitor: Monitor<'_>,
        warnings: &mut Vec<Warning>,
    ) -> Result<[Array1<f64>; 2], Error> {
        let (weights, [estimates, g1]) = (self.weights(fit), self.predict(fit));
        let sampled: Vec<usize> = (0..weights.len()).filter(|&area| weights[area] > 0.0).collect();
        let groups = sampled.len().min(MOST_GROUPS);
        let without = |group: usize| {
            monitor.check().ok()?;
            let mut weights = weights.clone();
            sampled.iter().skip(group).step_by(groups).for_each(|&area| weights[area] = 0.0);
            let refit = self.solve(weights).ok().filter(|own| own.converged || !fit.converged)?;
            Some(self.predict(&refit))
        };
        let ([mut bias, mut variance], mut done) = ([(); 2].map(|()| Array1::zeros(g1.len())), 0);
        for start in (0..groups).step_by(BATCH) {
            let batch = (start..groups.min(start + BATCH)).into_par_iter().filter_map(without);
            for [own_estimates, own_g1] in batch.collect::<Vec<_>>() {
                bias += &(&g1 - own_g1);
                variance += &(own_estimates - &estimates).mapv(|gap| gap * gap);
                done += 1;
            }
            monitor.advance(groups.min(start + BATCH), groups)?;
        }
        if 2 * done < groups {
            return Err(Error::NoisyCovariates);
        } else if done < groups {
            warnings.push(Warning::FailedJackknife { failed: groups - done, refits: groups });
        }
        Ok([bias, variance].map(|sum| sum * ((groups - 1) as f64 / done as f64)))
    }
}

impl YbarraLohr {
    /// Judges the settings before there are data. A fit does so too.
    ///
    /// # Errors
    /// If the level or the largest CV is out of range, or the smoothing is scaled.
    pub fn check(&self) -> Result<(), Error> {
        check_smoothing(self.smoothing.as_ref())?;
        self.standard().check(0)
    }

    /// Estimates every area of `data`.
    ///
    /// # Errors
    /// As [`check`](Self::check), or if the data have neighbours, the sampled areas are too few,
    /// terms are collinear, or the covariates vary no more than their errors do.
    pub fn fit(&self, data: &AreaData) -> Result<Estimates, Error> {
        self.fit_monitored(data, Monitor::new())
    }

    /// As [`fit`](Self::fit), telling of the jackknife's refits, and it can be cancelled.
    ///
    /// # Errors
    /// As [`fit`](Self::fit), or [`Error::Cancelled`].
    pub fn fit_monitored(&self, data: &AreaData, monitor: Monitor<'_>) -> Result<Estimates, Error> {
        self.check()?;
        if data.weights.is_some() {
            return Err(Error::Incompatible(
                "the model of covariates with error takes no neighbours",
            ));
        }
        let (table, mut warnings) = (&data.table, Vec::new());
        let layer = Layer::unsampled(table).sampled(
            "",
            data,
            self.smoothing.as_ref(),
            monitor,
            &mut warnings,
        )?;
        let (sampled, coefficients) = (layer.is_sampled(), table.variables.width(self.intercept));
        let (areas, needed) = (sampled.iter().filter(|&&is| is).count(), coefficients + 2);
        if areas < needed {
            return Err(Error::TooFewAreas { model: MODEL, areas, coefficients, needed });
        }
        let terms = table.variables.terms(&sampled)?;
        let basis =
            Basis::new(columns(&terms, &vec![true; terms.len()], self.intercept), &sampled, MODEL)?;
        let errors: Vec<_> =
            basis.names().map(|name| table.covariate_variances.get(name)).collect();
        let regression = Regression {
            design: basis.matrix(),
            transform: basis.transform(),
            errors: Array2::from_shape_fn((sampled.len(), errors.len()), |(area, term)| {
                errors[term].map_or(0.0, |variances| variances[area])
            }),
            response: layer.response().collect(),
            variances: layer.variances.clone().into(),
            max_iterations: self.max_iterations,
        };
        let fit = regression.solve(sampled.iter().map(|&is| f64::from(is)).collect())?;
        let (weights, [eblup, g1]) = (regression.weights(&fit), regression.predict(&fit));
        let [bias, variance] = regression.jackknife(&fit, monitor, &mut warnings)?;
        let is_overcorrected =
            |area: usize| bias[area] < 0.0 && g1[area] + variance[area] + bias[area] <= 0.0;
        let overcorrected = flagged(&table.areas, (0..g1.len()).map(is_overcorrected));
        warnings.extend(overcorrected.map(|areas| Warning::UncorrectedMse { areas }));
        warnings.extend(layer.truncated(eblup.iter().copied()));

        let row = |area: usize| {
            let mse =
                g1[area] + variance[area] + if is_overcorrected(area) { 0.0 } else { bias[area] };
            let residual = (regression.response[area] - fit.synthetic[area]) * weights[area].sqrt();
            Estimate {
                synthetic: Some(fit.synthetic[area]),
                standardised_residual: sampled[area].then_some(residual),
                ..layer.row(area, eblup[area], mse, self.standard())
            }
        };
        let rows: Vec<Estimate> = (0..g1.len()).map(row).collect();
        let checks =
            rows.iter().zip(&layer.variances).filter_map(|(row, &psi)| Check::of(row, psi));
        let covariance = Cholesky::new(regression.weighted_square(&weights).view())?.inverse()?;
        let shrinkage = (1.0 - &fit.spreads * &weights).insert_axis(Axis(1));
        let shared = SharedError::new(&regression.design * &shrinkage, covariance.clone());
        let mut estimates = Estimates {
            format: Format::default(),
            regions: shared.rows(
                &layer.regions(&mut warnings)?,
                &rows,
                self.standard(),
                layer.range,
            ),
            diagnostics: Diagnostics::from_checks(&Vec::from_iter(checks)),
            rows,
            coefficients: coefficient::table(
                &basis,
                &fit.coefficients,
                &covariance,
                Reference::Normal,
            ),
            parameters: Vec::new(),
            log_likelihood: None,
            iterations: fit.iterations,
            converged: fit.converged,
            warnings,
        };
        estimates.add_variance("sigma2_u", "the areas' effects".into(), fit.area_variance);
        estimates.checked()
    }
}
