//! Ratios of observed to expected migrants, weighted by distance in time and shrunk towards 1.

use demog_core::{Ages, Cancelled, Monitor, Year};
use ndarray::{Array1, Array2, Zip};

use crate::{history::rate, shrinkage::kernel};

/// The weights tried for a year's distance.
const DECAYS: [f64; 6] = [1.0, 0.9, 0.75, 0.55, 0.35, 0.15];
/// The prior events tried, from the most. With the first a layer does nothing.
const PRIORS: [f64; 10] = [1e12, 10000.0, 3000.0, 1000.0, 300.0, 100.0, 40.0, 15.0, 5.0, 2.0];

/// The migrants of one area, or of the territory, by year and cell.
pub struct Years {
    pub observed: Array2<f64>,
    pub expected: Array2<f64>,
}

/// Which cells share a ratio, how fast it is forgotten, and how many events it takes to move it.
pub struct Layer {
    /// For each age, the first of the ages that it is summed with over both sexes, and their weights.
    /// With none each cell stands alone.
    neighbours: Option<Vec<(usize, Vec<f64>)>>,
    decay: f64,
    prior: f64,
}

impl Layer {
    /// A smooth layer and one of single cells, twice over: what lasts, and what passes.
    ///
    /// Their weights stand only if there is one year, and so none to learn them from.
    pub fn all(ages: &Ages) -> Vec<Self> {
        let band = |weights: ndarray::ArrayView1<'_, f64>| {
            let first = weights.iter().position(|&weight| weight > 1e-3).unwrap_or(0);
            let kept = weights.iter().skip(first).take_while(|&&weight| weight > 1e-3);
            (first, kept.copied().collect())
        };
        let bands = Vec::from_iter(kernel(ages).outer_iter().map(band));
        let layers = [(true, 15.0), (false, 100.0), (true, PRIORS[0]), (false, PRIORS[0])];
        let layer = |(is_smooth, prior): (bool, f64)| Self {
            neighbours: is_smooth.then(|| bands.clone()),
            decay: 1.0,
            prior,
        };
        layers.into_iter().map(layer).collect()
    }

    /// Replaces each cell, in rows of all sexes and ages, by the sum of those it shares a ratio with.
    fn pool(&self, cells: &mut [f64], width: usize) {
        let Some(neighbours) = &self.neighbours else { return };
        let mut by_age = vec![0.0; neighbours.len()];
        for row in cells.chunks_mut(width) {
            by_age.fill(0.0);
            for sex in row.chunks(neighbours.len()) {
                by_age.iter_mut().zip(sex).for_each(|(sum, cell)| *sum += cell);
            }
            let (first, others) = row.split_at_mut(neighbours.len());
            for (cell, (start, weights)) in first.iter_mut().zip(neighbours) {
                *cell = weights.iter().zip(&by_age[*start..]).map(|(a, b)| a * b).sum();
            }
            others.chunks_mut(neighbours.len()).for_each(|sex| sex.copy_from_slice(first));
        }
    }
}

/// For each year, the weighted sum of the others. The nearest has the weight 1.
fn of_other_years(cells: &Array2<f64>, years: &[Year], decay: f64) -> Vec<f64> {
    let (width, cells) = (cells.ncols(), cells.as_slice().unwrap_or_default());
    let gap = |a: usize, b: usize| years.get(b).map_or(Year::MAX, |year| (year - years[a]).abs());
    let mut sums = vec![0.0; cells.len()];
    for is_forward in [true, false] {
        // The sum of the years passed, as seen from the last of them.
        let mut passed = vec![0.0; width];
        for step in 0..years.len() {
            let at = if is_forward { step } else { years.len() - 1 - step };
            let (before, after) = (gap(at, at.wrapping_sub(1)), gap(at, at + 1));
            let behind = if is_forward { before } else { after };
            let (weight, kept) = (decay.powi(behind - before.min(after)), decay.powi(behind));
            let row = at * width..(at + 1) * width;
            for ((sum, passed), cell) in
                sums[row.clone()].iter_mut().zip(&mut passed).zip(&cells[row])
            {
                *sum += weight * *passed;
                *passed = kept * *passed + cell;
            }
        }
    }
    sums
}

/// Layers with their learned weights.
pub struct Layers<'a> {
    layers: Vec<Layer>,
    years: &'a [Year],
}

/// The sums behind one layer's ratios, by year and cell.
struct Sums {
    observed: Vec<f64>,
    expected: Vec<f64>,
}

/// The multinomial deviance, up to a constant, of the years' cells under one more layer.
fn loss(sample: &Years, factors: &[f64], sums: &Sums, prior: f64) -> f64 {
    let width = sample.observed.ncols();
    let [observed, expected] =
        [&sample.observed, &sample.expected].map(|at| at.as_slice().unwrap_or_default());
    let mut loss = 0.0;
    for start in (0..observed.len()).step_by(width) {
        let (mut count, mut before, mut after) = (0.0, 0.0, 0.0);
        for at in start..start + width {
            let ratio = (sums.observed[at] + prior) / (sums.expected[at] + prior);
            let mean = expected[at] * factors[at];
            (before, after) = (before + mean, after + mean * ratio);
            if observed[at] > 0.0 && mean > 0.0 {
                count += observed[at];
                loss -= observed[at] * ratio.ln();
            }
        }
        if count > 0.0 {
            loss += count * rate(after, before).ln();
        }
    }
    loss
}

impl<'a> Layers<'a> {
    /// Gives each layer in turn the weights that best predict each year of the samples from their
    /// other years. Also returns the factors of those predictions, by year and cell.
    pub fn learn(
        mut layers: Vec<Layer>,
        samples: &[Years],
        years: &'a [Year],
        monitor: Monitor<'_>,
    ) -> Result<(Self, Vec<Array2<f64>>), Cancelled> {
        let mut factors = Vec::from_iter(samples.iter().map(|at| Array2::ones(at.observed.dim())));
        for layer in layers.iter_mut().filter(|_| years.len() > 1) {
            let sums_at = |layer: &Layer, decay: f64, factors: &[Array2<f64>]| {
                let of_sample = |(sample, factors): (&Years, &Array2<f64>)| {
                    let mut observed = of_other_years(&sample.observed, years, decay);
                    let mut expected = of_other_years(&sample.expected, years, decay);
                    expected.iter_mut().zip(factors).for_each(|(sum, factor)| *sum *= factor);
                    layer.pool(&mut observed, factors.ncols());
                    layer.pool(&mut expected, factors.ncols());
                    Sums { observed, expected }
                };
                Vec::from_iter(samples.iter().zip(factors).map(of_sample))
            };
            // The loss falls and then rises along the priors, and its low point moves little with the decay.
            let (mut best, mut rung) = ((0.0, DECAYS[0], PRIORS[0]), PRIORS.len() / 2);
            for decay in DECAYS {
                monitor.check()?;
                let sums = sums_at(layer, decay, &factors);
                let loss_at = |rung: usize| -> f64 {
                    let parts = samples.iter().zip(&factors).zip(&sums);
                    let of = |((sample, factors), sums): ((&Years, &Array2<f64>), &Sums)| {
                        loss(sample, factors.as_slice().unwrap_or_default(), sums, PRIORS[rung])
                    };
                    parts.map(of).sum()
                };
                let least;
                (rung, least) = descend(rung, loss_at);
                if least < best.0 {
                    best = (least, decay, PRIORS[rung]);
                }
            }
            (_, layer.decay, layer.prior) = best;
            let sums = sums_at(layer, layer.decay, &factors);
            for (factors, sums) in factors.iter_mut().zip(sums) {
                for ((factor, observed), expected) in
                    factors.iter_mut().zip(sums.observed).zip(sums.expected)
                {
                    *factor *= (observed + layer.prior) / (expected + layer.prior);
                }
            }
        }
        layers.retain(|layer| layer.prior < PRIORS[0]);
        Ok((Self { layers, years }, factors))
    }

    /// The product of the layers' ratios in a year with no data, by cell.
    pub fn factors(&self, sample: &Years, year: Year) -> Array1<f64> {
        let width = sample.observed.ncols();
        let distances = self.years.iter().map(|other| (other - year).abs());
        let nearest = distances.clone().min().unwrap_or(0);
        let mut factors = Array1::ones(width);
        for layer in &self.layers {
            let [mut observed, mut expected] = [&sample.observed, &sample.expected].map(|cells| {
                let mut sum = Array1::zeros(width);
                for (distance, row) in distances.clone().zip(cells.outer_iter()) {
                    sum.scaled_add(layer.decay.powi(distance - nearest), &row);
                }
                sum
            });
            expected *= &factors;
            for sums in [&mut observed, &mut expected] {
                layer.pool(sums.as_slice_mut().unwrap_or_default(), width);
            }
            Zip::from(&mut factors).and(&observed).and(&expected).for_each(
                |factor, observed, expected| {
                    *factor *= (observed + layer.prior) / (expected + layer.prior);
                },
            );
        }
        factors
    }
}

/// Walks downhill from a rung of the priors, the first aside. Returns the lowest rung and its loss.
fn descend(start: usize, loss_at: impl Fn(usize) -> f64) -> (usize, f64) {
    let (mut rung, mut least) = (start, loss_at(start));
    for step in [1, -1] {
        while let Some(next) =
            rung.checked_add_signed(step).filter(|at| (1..PRIORS.len()).contains(at))
        {
            match loss_at(next) {
                loss if loss < least => (rung, least) = (next, loss),
                _ => break,
            }
        }
        if rung != start {
            break;
        }
    }
    (rung, least)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn the_running_sums_are_the_weighted_sums_of_the_other_years() {
        let years = [2000, 2001, 2004, 2006, 2007];
        let cells = Array2::from_shape_fn((5, 2), |(year, cell)| (3 * year * year + cell) as f64);
        for decay in DECAYS {
            let sums = of_other_years(&cells, &years, decay);
            for (at, cell) in ndarray::indices((5, 2)) {
                let others = (0..5).filter(|&other| other != at);
                let distance = |other: usize| (years[other] - years[at]).abs();
                let nearest = others.clone().map(distance).min().unwrap_or(0);
                let term = |other| decay.powi(distance(other) - nearest) * cells[[other, cell]];
                assert_relative_eq!(
                    sums[at * 2 + cell],
                    others.map(term).sum::<f64>(),
                    max_relative = 1e-12
                );
            }
        }
    }
}
