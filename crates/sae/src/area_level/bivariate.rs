//! The Fay-Herriot model of two outcomes with correlated effects.

use std::borrow::Cow;

use demog_core::Monitor;
use ndarray::{Array3, Axis, Slice};

use super::layers::{Cells, Layer, check_smoothing};
use crate::{
    Error, Estimates, Method, PairedData, Smoothing, Warning,
    coefficient::{self, Reference},
    common::settings,
    error::flagged,
    mixed::{Field, Problem, Shape, maximise},
    model::{Basis, columns},
    replication::Replication,
};

const MODEL: &str = "each outcome's model";

settings! {
    /// The settings of the bivariate Fay-Herriot model, in which each of two outcomes borrows from
    /// the other, above all in the areas where it is missing.
    ///
    /// Each outcome has its own coefficients, named `outcome:term`. The fit is by REML, and the MSE
    /// g1 + g2 + 2 g3. The parameters are `sigma2_1`, `sigma2_2` and `rho`, of the areas' effects.
    ///
    /// ```
    /// use demog_sae::{AreaData, AreaTable, Bivariate, DirectEstimates, PairedData, demog_core::Areas};
    ///
    /// let areas = Areas::new(["A", "B", "C", "D", "E", "F"])?;
    /// let data = |values: &[f64]| {
    ///     let direct = DirectEstimates::new(areas.clone(), values, &[0.2; 6])?;
    ///     AreaData::new(&direct, AreaTable::new(areas.clone()))
    /// };
    /// let rent = data(&[1.0, 3.0, 2.5, 5.0, 6.0, f64::NAN])?;
    /// let wage = data(&[2.0, 2.5, 4.5, 4.0, 7.0, 8.0])?;
    /// let estimates = Bivariate::new().fit(&PairedData::new(("rent", rent), ("wage", wage))?)?;
    /// // F's high wage tells of its rent.
    /// assert!(estimates.rows().iter().any(|row| !row.in_sample() && row.estimate() > 5.0));
    /// # Ok::<(), demog_sae::Error>(())
    /// ```
    Bivariate {
        /// How each outcome's direct variances are steadied: by default pooled for 0/1 records.
        /// With smoothed variances the sampling errors have one correlation, pooled over the areas.
        smoothing(Smoothing => Some): Option<Smoothing> = None,
        /// The replicates of a parametric bootstrap beside the analytic MSE: none by default.
        bootstrap(usize): usize = 0,
        /// The seed of the bootstrap.
        seed(u64): u64 = 0,
    }
}

impl Bivariate {
    /// Judges the settings before there are data. A fit does so too.
    ///
    /// # Errors
    /// If the level, the largest CV or the replicates are out of range, or the smoothing is scaled.
    pub fn check(&self) -> Result<(), Error> {
        check_smoothing(self.smoothing.as_ref())?;
        self.standard().check(self.bootstrap)
    }

    /// Estimates both outcomes in every area.
    ///
    /// # Errors
    /// As [`check`](Self::check), or if too few areas have each outcome or both, terms are
    /// collinear, a variance is zero and not smoothed, a covariance is missing, or the outcomes
    /// are perfectly correlated.
    pub fn fit(&self, data: &PairedData) -> Result<Estimates, Error> {
        self.fit_monitored(data, Monitor::new())
    }

    /// As [`fit`](Self::fit), telling of its iterations and replicates, and it can be cancelled.
    ///
    /// # Errors
    /// As [`fit`](Self::fit), or [`Error::Cancelled`].
    pub fn fit_monitored(
        &self,
        data: &PairedData,
        monitor: Monitor<'_>,
    ) -> Result<Estimates, Error> {
        self.check()?;
        let (mut warnings, mut layers, mut terms) = (Vec::new(), Vec::new(), Vec::new());
        for (name, own) in &data.outcomes {
            let layer = Layer { indicator: Some(name), ..Layer::unsampled(&own.table) };
            let layer =
                layer.sampled(name, own, self.smoothing.as_ref(), monitor, &mut warnings)?;
            let (sampled, coefficients) =
                (layer.is_sampled(), own.table.variables.width(self.intercept));
            let (areas, needed) = (sampled.iter().filter(|&&is| is).count(), coefficients + 2);
            if areas < needed {
                return Err(
                    Error::TooFewAreas { model: MODEL, areas, coefficients, needed }.within(name)
                );
            }
            terms.push(own.table.variables.terms(&sampled).map_err(|error| error.within(name))?);
            layers.push(layer);
        }
        let cells = Cells::new(layers)?;
        let (mut bases, mut design) = (Vec::new(), Vec::<Field>::new());
        for (slot, (layer, terms)) in cells.layers.iter().zip(&terms).enumerate() {
            let own = columns(terms, &vec![true; terms.len()], self.intercept);
            let basis =
                Basis::new(own, &layer.is_sampled(), MODEL).map_err(|e| e.within(&layer.name()))?;
            let before = || std::iter::repeat_n(0.0, slot * cells.layers[0].direct.len());
            design.extend(
                basis
                    .matrix()
                    .columns()
                    .into_iter()
                    .map(|z| cells.field(before().chain(z.to_vec()))),
            );
            bases.push(basis);
        }
        let problem = Problem {
            sampling: &sampling(data, &cells, &mut warnings)?,
            design: &design,
            response: Cow::Owned(cells.response()),
            shape: Shape::Pair,
            space: None,
            method: Method::Reml,
        };
        let [first, second] = [0..1, 1..2].map(|slot| problem.rough_variance(slot).sqrt());
        let starts = [0.0, 0.9, -0.9].map(|rho| vec![first, second, rho]);
        let found = maximise(&problem, &starts, self.max_iterations, monitor)?;

        let (point, mut table) = (&found.point, Vec::new());
        for (basis, layer) in bases.iter().zip(&cells.layers) {
            let own = Slice::from(table.len()..table.len() + basis.width());
            let coefficients = point.coefficients.slice_axis(Axis(0), own).to_owned();
            let covariance = point.covariance.slice_each_axis(|_| own).to_owned();
            let rows = coefficient::table(basis, &coefficients, &covariance, Reference::Normal);
            table.extend(rows.into_iter().map(|row| row.of(&layer.name())));
        }
        let replication = Replication { replicates: self.bootstrap, seed: self.seed, monitor };
        let bootstrap =
            point.bootstrap(replication, &starts, self.max_iterations, &mut warnings)?;
        let mut estimates =
            cells.estimates(&found, table, &bootstrap, self.standard(), warnings, monitor)?;
        for ((parameter, layer), sd) in
            ["sigma2_1", "sigma2_2"].iter().zip(&cells.layers).zip(&point.parameters)
        {
            estimates.add_variance(
                parameter,
                format!("the areas' effects on `{}`", layer.name()),
                sd * sd,
            );
        }
        if point.parameters[0] * point.parameters[1] > 0.0 {
            estimates.add_correlation("rho", point.parameters[2]);
        }
        Ok(estimates)
    }
}

/// S, with the covariances of the areas that have both outcomes.
fn sampling(
    data: &PairedData,
    cells: &Cells<'_>,
    warnings: &mut Vec<Warning>,
) -> Result<Array3<f64>, Error> {
    let mut sampling = cells.sampling();
    let spreads: Vec<f64> =
        sampling.outer_iter().map(|own| own[[0, 0]].sqrt() * own[[1, 1]].sqrt()).collect();
    let both = spreads.iter().filter(|spread| spread.is_finite()).count();
    if both < 3 {
        return Err(Error::Incompatible(
            "the bivariate model needs at least 3 areas with both outcomes",
        ));
    }
    data.require_distinct()?;
    let Some(covariances) = &data.covariances else {
        warnings.push(Warning::IndependentErrors);
        return Ok(sampling);
    };
    let pooled =
        cells.layers.iter().any(|layer| layer.is_smoothed).then(|| data.pooled_correlation());
    let covariance = |area: usize| match pooled {
        Some(correlation) => Some(correlation * spreads[area]),
        None => covariances.get(&cells.areas[area]).copied(),
    };
    let missing = (0..spreads.len()).map(|d| spreads[d].is_finite() && covariance(d).is_none());
    if let Some(areas) = flagged(&cells.areas, missing) {
        return Err(Error::MissingValues { name: "covariance".into(), areas });
    }
    for (area, spread) in spreads.iter().enumerate().filter(|(_, spread)| spread.is_finite()) {
        // Two records always give a correlation of 1 or −1, with which V may have no inverse.
        let limit = spread * (1.0 - 1e-9);
        let entry = covariance(area).unwrap_or(0.0).clamp(-limit, limit);
        (sampling[[area, 0, 1]], sampling[[area, 1, 0]]) = (entry, entry);
    }
    Ok(sampling)
}
