//! From the model's mean for an area to the mean of the people who live there.
//!
//! That varies about the model's by s² / N, where s² is the variance of one record, and the share
//! f of it is in the sample. The step leaves V, and so the fit, as it is.

use crate::{
    AreaData, Error, Warning,
    error::flagged,
    model::Predictions,
    smoothing::designed_variance,
    transform::{Published, Scale},
};

/// Populations this many times the weights' sum, or this share of it, are of other units.
const MISMATCH: f64 = 1.5;

#[derive(Clone, Copy)]
pub(crate) struct Step {
    /// f.
    pub fraction: f64,
    /// (1 − f) s² / N.
    unseen: f64,
}

/// A step for each area, whose s² is `spread` times the pooled one.
pub(crate) fn steps(
    data: &AreaData,
    sampled: &[bool],
    proportions: bool,
    spread: impl Fn(usize) -> f64,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Step>, Error> {
    data.require_sizes("the finite-population step")?;
    let pooled = designed_variance(data, proportions) / data.design_effect.unwrap_or(1.0);
    if !pooled.is_normal() {
        return Err(data.lack_of_variance());
    }
    let direct = |area: usize| data.direct[area].filter(|_| sampled[area]);
    let weights = (0..sampled.len()).map(|area| direct(area).and_then(|own| own.total_weight()));
    let populations: Vec<f64> = match &data.table.populations {
        Some(populations) => {
            check_populations(data, populations, warnings);
            populations.iter().map(|people| people.max(1.0)).collect()
        }
        None if data.absolute_weights => weights.map(|sum| sum.unwrap_or(f64::INFINITY)).collect(),
        None => return Err(Error::UnknownPopulations),
    };
    let step = |(area, population): (usize, f64)| {
        let size = direct(area).and_then(|own| data.effective_size(&own)).unwrap_or(0.0);
        let fraction = (size / population).min(1.0);
        Step { fraction, unseen: (1.0 - fraction) * pooled * spread(area) / population }
    };
    Ok(populations.into_iter().enumerate().map(step).collect())
}

fn check_populations(data: &AreaData, populations: &[f64], warnings: &mut Vec<Warning>) {
    let areas = data.direct.iter().zip(populations);
    let size = |direct: &Option<crate::DirectEstimate>| direct.and_then(|own| own.size());
    let small = areas.map(|(direct, &people)| people < size(direct).unwrap_or(0.0).max(1.0));
    warnings
        .extend(flagged(data.areas(), small).map(|areas| Warning::PopulationUnderSample { areas }));
}

/// A warning if the populations cannot be those that the weights stand for. Totals would be wrong.
pub(crate) fn unlike_weights(data: &AreaData) -> Option<Warning> {
    let populations = data.table.populations.as_ref().filter(|_| data.absolute_weights)?;
    let weights: f64 = data.direct.iter().flatten().filter_map(|own| own.total_weight()).sum();
    // The weights stand for the sampled areas at least, and for all of them at most.
    let population: f64 = populations.iter().sum();
    let sampled: f64 =
        data.direct.iter().zip(populations).filter_map(|(own, size)| own.and(Some(size))).sum();
    (!(sampled / MISMATCH..=population * MISMATCH).contains(&weights))
        .then_some(Warning::PopulationsUnlikeWeights { population, weights })
}

impl Step {
    pub fn mse(self, of_model: f64) -> f64 {
        (1.0 - self.fraction).powi(2) * of_model + self.unseen
    }
}

/// Every area's estimate after its step, with an interval of `z` standard errors each way.
pub(crate) fn publish(
    steps: &[Step],
    data: &AreaData,
    predictions: &Predictions,
    scale: Scale,
    z: f64,
) -> Vec<Published> {
    let areas = steps.iter().zip(data.direct.iter()).zip(predictions.iter());
    let published = areas.map(|((step, direct), prediction)| {
        let own = step.fraction * direct.map_or(0.0, |direct| direct.value());
        let free = own + (1.0 - step.fraction) * prediction.eblup;
        let (estimate, mse) = (scale.limit(free), step.mse(prediction.mse()));
        let reach = z * mse.sqrt();
        // Around a prediction far beyond the range, the interval would shrink to a point.
        let centre = if (free - estimate).abs() < reach { free } else { estimate };
        Published {
            estimate,
            mse,
            lower: scale.limit(centre - reach),
            upper: scale.limit(centre + reach),
        }
    });
    published.collect()
}
