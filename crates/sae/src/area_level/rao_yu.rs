//! The model of Rao and Yu (1994), and the spatio-temporal one of Marhuenda, Molina and Morales (2013).

use std::borrow::Cow;

use demog_core::{Monitor, Year};
use ndarray::Array2;

use super::layers::{Cells, Layer, check_smoothing};
use crate::{
    AreaData, AreaPanel, Error, Estimates, Method, Smoothing, Warning,
    coefficient::{self, Reference},
    common::settings,
    error::flagged,
    estimates::{ANY, UNIT},
    input::Variables,
    mixed::{Field, Found, Problem, Shape, Space, maximise},
    model::{Basis, columns},
    replication::Replication,
};

const MODEL: &str = "the model over time";
/// The most areas times years squared, which two arrays hold.
const MOST_ENTRIES: usize = 100_000_000;

settings! {
    /// The settings of the model of Rao and Yu (1994), which borrows from other years too.
    ///
    /// An area's mean in a year is x β, plus an effect of the area, plus one of the area and year
    /// that follows an autoregression. Sampling errors are independent between years. If the panel
    /// has neighbours, the areas' effects are spatial. The fit is by REML, and the MSE g1 + g2 + 2 g3.
    ///
    /// The parameters are `sigma2_area`, `sigma2_time` (of the innovations), `rho_time` and
    /// `rho_space`. A step of the autoregression is the longest that divides every gap between years.
    ///
    /// ```
    /// use demog_sae::{AreaPanel, AreaTable, DirectEstimates, RaoYu, demog_core::Areas};
    ///
    /// let areas = Areas::new(["A", "B", "C", "D"])?;
    /// let mut panel = AreaPanel::new();
    /// let surveys = [[3.0, 5.0, 8.0, 9.0], [4.5, 5.5, f64::NAN, 7.0], [4.0, 7.0, 8.5, 7.5]];
    /// for (year, values) in (2020..).zip(surveys) {
    ///     let direct = DirectEstimates::new(areas.clone(), &values, &[0.3; 4])?;
    ///     panel = panel.year(year, AreaTable::new(areas.clone()), Some(direct))?;
    /// }
    /// let estimates = RaoYu::new().fit(&panel)?;
    /// assert!(estimates.rows().iter().any(|row| !row.in_sample() && row.estimate() > 7.0));
    /// # Ok::<(), demog_sae::Error>(())
    /// ```
    RaoYu {
        /// How each year's direct variances are steadied: by default pooled for 0/1 records.
        smoothing(Smoothing => Some): Option<Smoothing> = None,
        /// Whether an area's yearly effects are correlated, as they are by default.
        autocorrelated(bool): bool = true,
        /// The replicates of a parametric bootstrap beside the analytic MSE: none by default.
        bootstrap(usize): usize = 0,
        /// The seed of the bootstrap.
        seed(u64): u64 = 0,
    }
}

impl RaoYu {
    /// Judges the settings before there are data. A fit does so too.
    ///
    /// # Errors
    /// If the level, the largest CV or the replicates are out of range, or the smoothing is scaled.
    pub fn check(&self) -> Result<(), Error> {
        check_smoothing(self.smoothing.as_ref())?;
        self.standard().check(self.bootstrap)
    }

    /// Estimates every area of every year's table, sampled or not.
    ///
    /// # Errors
    /// As [`check`](Self::check), or if no area is sampled in two years, the sampled cells are too
    /// few, terms are collinear, or a variance is zero and not smoothed.
    pub fn fit(&self, panel: &AreaPanel) -> Result<Estimates, Error> {
        self.fit_monitored(panel, Monitor::new())
    }

    /// As [`fit`](Self::fit), telling of its iterations and replicates, and it can be cancelled.
    ///
    /// # Errors
    /// As [`fit`](Self::fit), or [`Error::Cancelled`].
    pub fn fit_monitored(
        &self,
        panel: &AreaPanel,
        monitor: Monitor<'_>,
    ) -> Result<Estimates, Error> {
        self.check()?;
        let mut warnings = Vec::new();
        let cells = self.cells(panel, monitor, &mut warnings)?;
        let (sampling, years) = (cells.sampling(), Vec::from_iter(panel.years()));
        let is_sampled = |area: usize, slot: usize| sampling[[area, slot, slot]].is_finite();
        let (lags, distinct_lags) = lags(&years, cells.areas.len(), is_sampled)?;
        let correlated = self.autocorrelated && distinct_lags > 1;
        warnings.extend((self.autocorrelated && !correlated).then_some(Warning::TwoYears));

        let sampled: Vec<bool> = cells.layers.iter().flat_map(Layer::is_sampled).collect();
        let variables = Variables::stacked(cells.layers.iter().map(|own| &own.table.variables))?;
        let coefficients = variables.width(self.intercept);
        let (count, needed) = (sampled.iter().filter(|&&is| is).count(), coefficients + 4);
        if count < needed {
            return Err(Error::TooFewAreas { model: MODEL, areas: count, coefficients, needed });
        }
        let terms = variables.terms(&sampled)?;
        let kept = vec![true; terms.len()];
        let basis = Basis::new(columns(&terms, &kept, self.intercept), &sampled, MODEL)?;
        let design: Vec<Field> =
            basis.matrix().columns().into_iter().map(|z| cells.field(z.to_vec())).collect();

        let weights = panel.proximity.as_ref().map(|own| own.weights(&cells.areas)).transpose()?;
        warnings.extend(weights.iter().flat_map(|weights| weights.warnings.clone()));
        let space = weights.map(|weights| Space::new(&weights, cells.areas.len())).transpose()?;
        let problem = Problem {
            sampling: &sampling,
            design: &design,
            response: Cow::Owned(cells.response()),
            shape: Shape::Years { lags: lags.clone(), correlated, area_effect: true },
            space: None,
            method: Method::Reml,
        };
        let half = 0.5 * problem.rough_variance(0..years.len());
        let start = |rho: f64, spatial: Option<f64>| {
            let parameters = [Some(half), correlated.then_some(rho), Some(half), spatial];
            Vec::from_iter(parameters.into_iter().flatten())
        };
        let mut starts = [0.3, -0.5, 0.9].map(|rho| start(rho, None));
        let mut found = maximise(&problem, &starts, self.max_iterations, monitor)?;
        if space.is_some() {
            let shape = Shape::Years { lags, correlated, area_effect: false };
            let problem = Problem { shape, space: space.as_ref(), ..problem };
            let others = [(0.3, 0.3), (0.7, 0.8), (-0.3, -0.5)].map(|(t, s)| start(t, Some(s)));
            let mut spatial = maximise(&problem, &others, self.max_iterations, monitor)?;
            // The fit with independent areas is a point of this model, and may be on a higher peak.
            let mut nested = [&found.point.parameters[..], &[0.0]].concat();
            if spatial.point.objective <= found.point.objective && nested[nested.len() - 2] > 0.0 {
                nested[0] = nested[0].max(1e-6 * half);
                spatial = maximise(&problem, &[nested], self.max_iterations, monitor)?;
            }
            // It gains nothing only if its variance has vanished, and then ρ has no meaning.
            if spatial.point.objective > found.point.objective + 1e-8 {
                (found, starts) = (spatial, others);
            } else {
                (found.converged, found.iterations) =
                    (found.converged && spatial.converged, spatial.iterations);
            }
        }
        if correlated && found.point.parameters[0] == 0.0 {
            let mut parameters = found.point.parameters.clone();
            parameters[1] = 0.0;
            found.point = found.point.problem.at(&parameters, monitor)?;
        }

        let Found { point, .. } = &found;
        let replication = Replication { replicates: self.bootstrap, seed: self.seed, monitor };
        let bootstrap =
            point.bootstrap(replication, &starts, self.max_iterations, &mut warnings)?;
        let table =
            coefficient::table(&basis, &point.coefficients, &point.covariance, Reference::Normal);
        let mut estimates =
            cells.estimates(&found, table, &bootstrap, self.standard(), warnings, monitor)?;
        add_parameters(&mut estimates, &point.parameters, correlated);
        Ok(estimates)
    }

    fn cells<'a>(
        &self,
        panel: &'a AreaPanel,
        monitor: Monitor<'_>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Cells<'a>, Error> {
        let mut layers = Vec::new();
        for (year, table, direct) in &panel.years {
            let (layer, name) =
                (Layer { year: Some(*year), ..Layer::unsampled(table) }, year.to_string());
            layers.push(match direct {
                Some(direct) => {
                    let data = AreaData::new(direct, table.clone())?;
                    layer.sampled(&name, &data, self.smoothing.as_ref(), monitor, warnings)?
                }
                None => layer,
            });
        }
        let mut surveyed = layers.iter().zip(&panel.years).filter(|(_, own)| own.2.is_some());
        let range = if surveyed.all(|(layer, _)| layer.range == UNIT) { UNIT } else { ANY };
        layers.iter_mut().for_each(|layer| layer.range = range);
        let cells = Cells::new(layers)?;
        let is_absent =
            |area: &String| cells.layers.iter().any(|own| own.table.areas.position(area).is_none());
        let absent = flagged(&cells.areas, cells.areas.iter().map(is_absent));
        warnings.extend(absent.map(|areas| Warning::AbsentYears { areas }));
        if cells.areas.len().saturating_mul(cells.layers.len().pow(2)) > MOST_ENTRIES {
            return Err(Error::Incompatible(
                "the areas times the years squared must be under 100 million: fit fewer years",
            ));
        }
        Ok(cells)
    }
}

/// The steps between the years, and how many different ones the areas' samples show.
fn lags(
    years: &[Year],
    areas: usize,
    is_sampled: impl Fn(usize, usize) -> bool,
) -> Result<(Array2<i32>, usize), Error> {
    let slots = 0..years.len();
    let pairs = slots.clone().flat_map(|t| (0..t).map(move |s| (s, t)));
    let seen = pairs.filter(|&(s, t)| (0..areas).any(|d| is_sampled(d, s) && is_sampled(d, t)));
    let seen = std::collections::BTreeSet::from_iter(seen.map(|(s, t)| years[t] - years[s]));
    if seen.is_empty() {
        let sampled = slots.filter(|&slot| (0..areas).any(|area| is_sampled(area, slot)));
        return Err(Error::TooFewYears(sampled.map(|slot| years[slot]).collect()));
    }
    let divisor = |mut a: i32, mut b: i32| {
        while b != 0 {
            (a, b) = (b, a % b);
        }
        a
    };
    let step = years.iter().map(|year| year - years[0]).fold(0, divisor);
    let lag = |(s, t): (usize, usize)| (years[s] - years[t]).abs() / step;
    Ok((Array2::from_shape_fn((years.len(), years.len()), lag), seen.len()))
}

fn add_parameters(estimates: &mut Estimates, parameters: &[f64], correlated: bool) {
    let (over_time, of_areas) = parameters.split_at(1 + usize::from(correlated));
    let rho = over_time.get(1).copied().filter(|_| over_time[0] > 0.0);
    let innovation = over_time[0] * (1.0 - rho.unwrap_or(0.0).powi(2));
    estimates.add_variance("sigma2_area", "the areas' lasting effects".into(), of_areas[0]);
    estimates.add_variance("sigma2_time", "the areas' yearly effects".into(), innovation);
    rho.into_iter().for_each(|rho| estimates.add_correlation("rho_time", rho));
    of_areas.get(1).into_iter().for_each(|&rho| estimates.add_correlation("rho_space", rho));
}
