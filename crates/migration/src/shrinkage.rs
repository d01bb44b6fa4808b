//! An area's rates between its pattern's curve and its own counts.

use demog_core::{AgeGroup, Ages, Cancelled, Monitor};
use ndarray::{Array2, Array3, ArrayView3, Axis, Zip};
use rayon::prelude::*;
use statrs::function::gamma::digamma;

use crate::history::{Window, rate, weighted_sum};

/// The standard deviation of the kernel that smooths over age, in years.
const BANDWIDTH: f64 = 2.0;
/// The events at a ratio of 1 that are added to each smoothed ratio.
const PRIOR_EVENTS: f64 = 5.0;
/// The size of a negative binomial lies in this range; at the top it is Poisson.
const SIZES: [f64; 2] = [0.1, 1e6];

/// Bends `rates`, which come as each area's pattern, to the area's own counts.
///
/// They come back scaled to the area's migrants in the window. Returns the
/// negative-binomial size that the last step used.
pub fn shrink(
    window: &Window,
    rates: &mut Array3<f64>,
    monitor: Monitor<'_>,
) -> Result<f64, Cancelled> {
    scale_to_own_totals(window, rates);
    let expected = (&*rates * &window.exposure).sum_axis(Axis(1));
    let observed = Zip::from(&window.events)
        .and(&window.exposure)
        .map_collect(|&events, &people| if people > 0.0 { events } else { 0.0 });
    let kernel = kernel(&window.ages);
    let ratios = (observed.sum_axis(Axis(1)).dot(&kernel) + PRIOR_EVENTS)
        / (expected.dot(&kernel) + PRIOR_EVENTS);
    *rates *= &ratios.insert_axis(Axis(1));

    let expected = &*rates * &window.exposure;
    let size = negative_binomial_size(observed.view(), expected.view(), monitor)?;
    Zip::from(&mut *rates)
        .and(&observed)
        .and(&expected)
        .for_each(|rate, observed, expected| *rate *= (observed + size) / (expected + size));
    scale_to_own_totals(window, rates);
    Ok(size)
}

fn scale_to_own_totals(window: &Window, rates: &mut Array3<f64>) {
    for ((mut rates, events), people) in
        rates.outer_iter_mut().zip(window.events.outer_iter()).zip(window.exposure.outer_iter())
    {
        rates *= rate(events.sum(), weighted_sum(people, rates.view()));
    }
}

/// The Gaussian weight between two groups: its mean over their single ages. An open group stands at its first.
pub fn kernel(ages: &Ages) -> Array2<f64> {
    let singles =
        |group: AgeGroup| (group.first()..=group.last().unwrap_or(group.first())).map(f64::from);
    Array2::from_shape_fn((ages.len(), ages.len()), |(from, to)| {
        let gaps: Vec<f64> = singles(ages[from])
            .flat_map(|x| singles(ages[to]).map(move |y| (x - y) / BANDWIDTH))
            .collect();
        gaps.iter().filter(|gap| gap.abs() < 8.0).map(|gap| (-gap * gap / 2.0).exp()).sum::<f64>()
            / gaps.len() as f64
    })
}

/// The size v, by maximum likelihood, at which `observed` has the mean m and the variance m + m² / v.
pub fn negative_binomial_size(
    observed: ArrayView3<'_, f64>,
    expected: ArrayView3<'_, f64>,
    monitor: Monitor<'_>,
) -> Result<f64, Cancelled> {
    let score = |log_size: f64| {
        let size = log_size.exp();
        let of_size = digamma(size);
        let cell = |sum: f64, &count: &f64, &mean: &f64| {
            if mean <= 0.0 {
                return sum;
            }
            let rising = if count <= 8.0 && count == f64::from(count as u8) {
                (0..count as u8).map(|earlier| 1.0 / (size + f64::from(earlier))).sum()
            } else {
                digamma(size + count) - of_size
            };
            sum + rising - (mean / size).ln_1p() + (mean - count) / (size + mean)
        };
        // Collected before the sum, so that its order does not depend on the threads.
        let by_area: Vec<f64> = (0..observed.dim().0)
            .into_par_iter()
            .map(|area| {
                Zip::from(observed.index_axis(Axis(0), area))
                    .and(expected.index_axis(Axis(0), area))
                    .fold(0.0, cell)
            })
            .collect();
        by_area.iter().sum::<f64>()
    };
    // Twelve halvings leave 0.4%, far under the sampling error. The sign alone copes with a flat likelihood.
    let [mut lower, mut upper] = SIZES.map(f64::ln);
    for _ in 0..12 {
        monitor.check()?;
        let middle = (lower + upper) / 2.0;
        if score(middle) >= 0.0 { lower = middle } else { upper = middle }
    }
    Ok(((lower + upper) / 2.0).exp())
}
