//! The EBLUP of Battese, Harter and Fuller (1988), with the MSE of Prasad and Rao (1990).

use demog_core::Monitor;
use ndarray::Array2;

use super::sample::{Drawn, Fitted, Sample, check_method};
use crate::{
    AreaTable, Error, Estimate, Estimates, Method, Records, Warning,
    common::settings,
    error::flagged,
    estimates::{ANY, SharedError, UNIT},
    model::INTERCEPT,
    replication::{Replication, normal},
};

const TABLE: &str = "table of areas";

settings! {
    /// The settings of the unit-level model of Battese, Harter and Fuller (1988), which regresses
    /// the records themselves and gives each area an effect.
    ///
    /// The MSE is that of Prasad and Rao (1990). The parameters are `sigma2_u` between areas,
    /// `sigma2_e` within them, and `record_skewness` and `record_kurtosis` of the residuals.
    ///
    /// ```
    /// use demog_sae::{AreaTable, Records, UnitLevel, demog_core::Areas};
    ///
    /// let records = Records::new(["A", "A", "A", "B", "B", "B"], &[3.1, 4.9, 7.0, 5.2, 6.8, 9.0])?
    ///     .covariate("rooms", &[1.0, 2.0, 3.0, 1.0, 2.0, 3.0])?;
    /// let means = AreaTable::new(Areas::new(["A", "B", "C"])?).covariate("rooms", &[2.5, 2.0, 3.0])?;
    /// let estimates = UnitLevel::new().fit(&records, &means)?;
    /// assert!((estimates.rows()[0].estimate() - 6.0).abs() < 0.1);
    /// # Ok::<(), demog_sae::Error>(())
    /// ```
    UnitLevel {
        /// REML, the default, or ML.
        method(Method): Method = Method::Reml,
        /// The replicates of a parametric bootstrap beside the analytic MSE: none by default.
        bootstrap(usize): usize = 0,
        /// The seed of the bootstrap.
        seed(u64): u64 = 0,
    }
}

/// An area to be estimated.
struct Target {
    /// Its place among the sampled areas.
    place: Option<usize>,
    /// f = n / N.
    fraction: f64,
    /// The variance of the mean e of the people outside the sample, times their share squared.
    unseen: f64,
}

impl UnitLevel {
    /// Judges the settings before there are data. A fit does so too.
    ///
    /// # Errors
    /// If the level, the largest CV or the replicates are out of range, or the method is another.
    pub fn check(&self) -> Result<(), Error> {
        check_method(self.method)?;
        self.standard().check(self.bootstrap)
    }

    /// Estimates the mean of every area of `table`.
    ///
    /// The table has each covariate's population mean under its own name, and for a factor the
    /// shares of its levels but the lowest, named `factor=level`. Without
    /// [populations](AreaTable::populations) the areas count as infinitely large. Sampled areas
    /// that the table lacks help to fit the model, and get a warning and no estimate.
    ///
    /// # Errors
    /// As [`check`](Self::check), or if the table lacks a covariate or every sampled area, terms
    /// are collinear, or the records cannot tell the two variances apart.
    pub fn fit(&self, records: &Records, table: &AreaTable) -> Result<Estimates, Error> {
        self.fit_monitored(records, table, Monitor::new())
    }

    /// As [`fit`](Self::fit), telling of its replicates, and it can be cancelled.
    ///
    /// # Errors
    /// As [`fit`](Self::fit), or [`Error::Cancelled`].
    pub fn fit_monitored(
        &self,
        records: &Records,
        table: &AreaTable,
        monitor: Monitor<'_>,
    ) -> Result<Estimates, Error> {
        self.check()?;
        monitor.check()?;
        let mut warnings = Vec::new();
        let sample = Sample::new(records, &mut warnings)?;
        let (places, terms) =
            (sample.places(&table.areas, TABLE, &mut warnings)?, sample.terms(self.intercept)?);
        let how = (self.intercept, self.method, self.max_iterations);
        let fitted = Fitted::new(&sample, &terms, sample.values.clone(), how, &mut warnings)?;
        let (fit, means) = (&fitted.fit, population_means(&fitted, &sample, table, &mut warnings)?);
        let targets = targets(&fitted, table, &places, &mut warnings);

        // d = X̄ − (f + (1 − f) γ) x̄.
        let mut loadings = means.clone();
        for (mut row, target) in loadings.rows_mut().into_iter().zip(&targets) {
            let Target { place: Some(place), fraction: f, .. } = *target else { continue };
            let own = f + (1.0 - f) * fit.gamma(fitted.design.sizes[place]);
            row.scaled_add(-own, &fitted.design.means.row(place));
        }
        let replication = Replication { replicates: self.bootstrap, seed: self.seed, monitor };
        let bootstrap = replication.means(&mut warnings, |generator| {
            let Drawn { effects, errors, refit } = fitted.draw(generator)?;
            let moved = means.dot(&refit.coefficients);
            let squares = targets.iter().zip(moved).map(|(target, moved)| {
                let Target { place, fraction: f, unseen } = *target;
                let truth = match place {
                    Some(place) => effects[place] + f * errors[place],
                    None => fit.area_variance().sqrt() * normal(generator),
                };
                let own = place.map_or(0.0, |place| f * refit.residuals[place]);
                (moved + own + (1.0 - f) * fitted.effect(&refit, place) - truth).powi(2) + unseen
            });
            Some(squares.collect())
        })?;

        let range = if sample.values.iter().all(|y| [0.0, 1.0].contains(y)) { UNIT } else { ANY };
        let (g3, direct) = (g3(&fitted), fitted.design.area_means(&sample.values));
        let (mut rows, mut truncated) = (Vec::new(), Vec::new());
        for (area, &Target { place, fraction: f, unseen }) in targets.iter().enumerate() {
            let (size, synthetic) = (fitted.size(place), means.row(area).dot(&fit.coefficients));
            let own = place.map_or(0.0, |place| f * fit.residuals[place]);
            let estimate = synthetic + own + (1.0 - f) * fitted.effect(fit, place);
            let left = (1.0 - f).powi(2);
            let parts @ [g1, g2, g3] = [
                left * (1.0 - fit.gamma(size)) * fit.area_variance() + unseen,
                loadings.row(area).dot(&fit.covariance.dot(&loadings.row(area))),
                left * g3(size),
            ];
            truncated.push(estimate < range[0] || estimate > range[1]);
            rows.push(Estimate {
                in_sample: place.is_some(),
                size: Some(size),
                population: table.populations.as_ref().map(|all| all[area]),
                direct: place.map(|place| direct[place]),
                synthetic: Some(synthetic),
                mse_parts: Some(parts),
                mse_bootstrap: bootstrap.get(area).copied(),
                standardised_residual: place.map(|place| fitted.standardised_residual(place)),
                ..Estimate::new(
                    &table.areas[area],
                    estimate,
                    g1 + g2 + 2.0 * g3,
                    self.standard(),
                    range,
                )
            });
        }
        warnings.extend(flagged(&table.areas, truncated).map(|areas| Warning::Truncated { areas }));
        let shared = SharedError::new(loadings, fit.covariance.clone());
        let regions =
            shared.rows(&table.listed_regions(&mut warnings)?, &rows, self.standard(), range);
        fitted.estimates(rows, regions, warnings)
    }
}

/// X̄ in the basis of the fit.
fn population_means(
    fitted: &Fitted<'_>,
    sample: &Sample<'_>,
    table: &AreaTable,
    warnings: &mut Vec<Warning>,
) -> Result<Array2<f64>, Error> {
    let mut means = Array2::ones((table.areas.len(), fitted.basis.width()));
    for (mut column, name) in means.columns_mut().into_iter().zip(fitted.basis.names()) {
        if name == INTERCEPT {
            continue;
        }
        let lacking = || Error::MissingCovariate { input: TABLE, name: name.into() };
        let given = table.variables.numbers(name).ok_or_else(lacking)?;
        column.assign(&ndarray::aview1(given));
        // Totals, or percentages for shares, would give estimates that look like any others.
        let widen = |(low, high): (f64, f64), &x: &f64| (low.min(x), high.max(x));
        let seen = sample.variables.numbers(name).unwrap_or(&[0.0, 1.0]);
        let (low, high) = seen.iter().fold((f64::MAX, f64::MIN), widen);
        let margin = 0.5 * (high - low);
        let outside = given.iter().map(|&mean| mean < low - margin || mean > high + margin);
        let outside = flagged(&table.areas, outside);
        warnings
            .extend(outside.map(|areas| Warning::MeansOutsideSample { name: name.into(), areas }));
    }
    Ok(means.dot(fitted.basis.transform()))
}

fn targets(
    fitted: &Fitted<'_>,
    table: &AreaTable,
    places: &[Option<usize>],
    warnings: &mut Vec<Warning>,
) -> Vec<Target> {
    let population =
        |area: usize| table.populations.as_ref().map_or(f64::INFINITY, |all| all[area]);
    let small =
        places.iter().enumerate().map(|(d, &place)| population(d) < fitted.size(place).max(1.0));
    warnings
        .extend(flagged(&table.areas, small).map(|areas| Warning::PopulationUnderSample { areas }));
    let target = |(area, &place): (usize, &Option<usize>)| {
        let population = population(area).max(fitted.size(place)).max(1.0);
        let fraction = fitted.size(place) / population;
        Target {
            place,
            fraction,
            unseen: (1.0 - fraction) * fitted.fit.record_variance / population,
        }
    };
    places.iter().enumerate().map(target).collect()
}

/// g3 by an area's sample size. The information is that of the variances over σe², so no
/// fourth power of the data's unit can overflow.
fn g3(fitted: &Fitted<'_>) -> impl Fn(f64) -> f64 {
    let (ratio, record_variance) = (fitted.fit.ratio, fitted.fit.record_variance);
    let [between, cross, within] = fitted.design.sizes.iter().fold([0.0; 3], |[a, b, c], &n| {
        let weight = 0.5 / (1.0 + n * ratio).powi(2);
        [a + n * n * weight, b + n * weight, c + 0.5 * (n - 1.0) + weight]
    });
    let spread = (within + ratio * ratio * between + 2.0 * ratio * cross)
        / (between * within - cross * cross);
    move |n| record_variance * n / (1.0 + n * ratio).powi(3) * spread
}
