use std::sync::Arc;

use demog_core::Monitor;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    AreaData, DirectEstimate, Error, Gvf, GvfFit, Warning, gvf::Correction, input::Measure,
    model::TASK,
};

/// So few records may well all have one value.
const FEW_RECORDS: f64 = 4.0;

/// How the direct variances, which are as noisy as the direct estimates, are steadied.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Smoothing {
    /// The direct variances as they are.
    ///
    /// An area whose variance is zero for want of records counts as having no sample: one record,
    /// or up to four unless the values are proportions. Any other zero is an error.
    None,
    /// One variance for a record, over each area's effective size.
    ///
    /// For proportions it is p (1 − p), with p the mean of the direct estimates
    /// weighted by effective size, times the design effect of any clusters.
    /// Estimates made elsewhere count as proportions if all lie in [0, 1]. For
    /// other means it is the variance within areas, pooled.
    Pooled,
    /// A regression of the positive variances' logarithms, and exp(fit + s² / 2) for every area.
    Gvf(Gvf),
    /// A regression of ln(variance + δ), δ being the mean variance, and exp(fit)
    /// for every area, as in Fúquene et al. (2019). δ is not taken off again.
    GvfDelta(Gvf),
    /// For proportions: as [`Self::Pooled`], and then a second fit in which each area has the
    /// variance m (1 − m) of its own regression's prediction m. The variance of its effect is A
    /// times the square of that over p (1 − p). It suits an outcome whose prevalence varies widely.
    Scaled,
}

/// Sampling variances on the scale of the data, infinite where the area cannot be used.
pub(crate) struct Smoothed {
    pub variances: Arc<Vec<f64>>,
    pub gvf: Option<GvfFit>,
}

impl Smoothing {
    /// Whether the data are to be treated as proportions under this smoothing.
    pub(crate) fn takes_as_proportions(&self, data: &AreaData) -> bool {
        match data.measure {
            Measure::Prevalence | Measure::Proportion => true,
            Measure::Unknown => {
                matches!(self, Self::Pooled | Self::Scaled) && data.lies_in_unit_interval()
            }
            Measure::Mean => false,
        }
    }

    pub(crate) fn apply(
        &self,
        data: &AreaData,
        monitor: Monitor<'_>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Smoothed, Error> {
        let variances = match self {
            Self::None => unsmoothed(data, warnings)?,
            Self::Pooled => pooled(data, self.takes_as_proportions(data))?,
            Self::Scaled if self.takes_as_proportions(data) => pooled(data, true)?,
            Self::Scaled => {
                let (what, range) = ("scaling the variances".into(), "from 0 to 1");
                return Err(match data.sampled_where(|own| !(0.0..=1.0).contains(&own.value())) {
                    Some(areas) => Error::OutOfRange { what, range, areas },
                    None => Error::Incompatible(
                        "scaled variances are for proportions, but the records are not all 0 or 1",
                    ),
                });
            }
            Self::Gvf(gvf) => return gvf.smooth(data, Correction::LogNormal, monitor, warnings),
            Self::GvfDelta(gvf) => return gvf.smooth(data, Correction::Delta, monitor, warnings),
        };
        Ok(Smoothed { variances, gvf: None })
    }
}

/// A variance for each area, infinite where there is no sample or `variance` gives none.
pub(crate) fn by_area(
    data: &AreaData,
    variance: impl Fn(&DirectEstimate) -> Option<f64> + Sync,
) -> Arc<Vec<f64>> {
    let direct = data.direct.par_iter().with_min_len(TASK);
    Arc::new(direct.map(|d| d.as_ref().and_then(&variance).unwrap_or(f64::INFINITY)).collect())
}

fn unsmoothed(data: &AreaData, warnings: &mut Vec<Warning>) -> Result<Arc<Vec<f64>>, Error> {
    let variances = Arc::clone(&data.variances);
    // The direct estimates are wide records, so they are searched only if the variances show a need.
    let range = || (f64::MAX, 0.0);
    let widen = |a: (f64, f64), b: (f64, f64)| {
        (if b.0 < a.0 { b.0 } else { a.0 }, if b.1 > a.1 { b.1 } else { a.1 })
    };
    let (least, most) =
        variances.par_iter().with_min_len(TASK).map(|&psi| (psi, psi)).reduce(range, widen);
    if most.is_finite() && least > 1e-20 * most {
        return Ok(variances);
    }
    let negligible = data.negligible_variance();
    let is_zero = |direct: &DirectEstimate| direct.variance().is_some_and(|v| v <= negligible);
    // Leaving out the areas that drew no case would raise every proportion.
    let few = if data.lies_in_unit_interval() { 1.0 } else { FEW_RECORDS };
    let is_too_small = |d: &DirectEstimate| is_zero(d) && d.size().is_some_and(|n| n <= few);
    let has_none = data.sampled_where(|d| d.variance().is_some() && !is_zero(d)).is_none();
    if let Some(areas) = data.sampled_where(|d| is_zero(d) && (has_none || !is_too_small(d))) {
        return Err(Error::ZeroVariance(areas));
    }
    warnings.extend(
        data.sampled_where(|d| d.variance().is_none())
            .map(|areas| Warning::MissingVariances { areas }),
    );
    let Some(areas) = data.sampled_where(is_too_small) else { return Ok(variances) };
    warnings.push(Warning::TooFewRecords { areas });
    Ok(by_area(data, |direct| direct.variance().filter(|_| !is_zero(direct))))
}

fn pooled(data: &AreaData, proportions: bool) -> Result<Arc<Vec<f64>>, Error> {
    data.require_sizes("the pooled variance")?;
    let record_variance = designed_variance(data, proportions);
    if record_variance > 0.0 {
        Ok(by_area(data, |direct| Some(record_variance / direct.effective_size()?)))
    } else {
        Err(data.lack_of_variance())
    }
}

/// p: the mean of the direct estimates, weighted by effective size.
pub(crate) fn mean_proportion(data: &AreaData) -> f64 {
    let sampled = data.direct.iter().flatten();
    weighted_mean(sampled.filter_map(|direct| Some((direct.value(), direct.effective_size()?))))
}

/// The variance of one record, pooled over the areas, times the design effect.
pub(crate) fn designed_variance(data: &AreaData, proportions: bool) -> f64 {
    if proportions {
        let p = mean_proportion(data);
        return p * (1.0 - p) * data.design_effect.unwrap_or(1.0);
    }
    // The direct variances of clustered samples already hold the design effect.
    weighted_mean(data.direct.iter().flatten().filter_map(|direct| {
        let freedom = direct.size().filter(|&n| n > 1.0)? - 1.0;
        Some((direct.variance()? * direct.effective_size()?, freedom))
    }))
}

fn weighted_mean(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (sum, weight) = pairs.fold((0.0, 0.0), |(sum, total), (x, w)| (sum + w * x, total + w));
    sum / weight
}
