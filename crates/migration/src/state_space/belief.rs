//! The joint normal distribution of all areas' arrivals and departures in one year.
//!
//! An area's two totals are their means, plus loadings on a few factors that all areas share, plus
//! a part of its own. Given the factors the areas are independent, so every update is linear in
//! their number.

use demog_core::linalg::Cholesky;
use ndarray::{Array2, aview1};

use super::levels::Levels;
use crate::{Error, history::rate};

/// By direction: the territory's level, the coverage of a partial register, and a level set free.
pub const FACTORS: usize = 6;

/// Something for arrivals, and for departures.
pub type Pair = [f64; 2];
/// The weights that make arrivals, departures and net migration of a pair.
pub const ONLY: [Pair; 2] = [[1.0, 0.0], [0.0, 1.0]];
pub const NET: Pair = [1.0, -1.0];

fn dot<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[derive(Clone, Copy, Default)]
struct Area {
    mean: Pair,
    loadings: [[f64; FACTORS]; 2],
    own: [Pair; 2],
    /// The variance that stands for none in an exact total, so that no update divides by 0.
    ridge: f64,
}

impl Area {
    fn loading(&self, weights: Pair) -> [f64; FACTORS] {
        std::array::from_fn(|k| weights[0] * self.loadings[0][k] + weights[1] * self.loadings[1][k])
    }

    fn own_covariance(&self, weights: Pair) -> Pair {
        self.own.map(|row| dot(row, weights))
    }
}

/// `value` is `weights` times an area's totals, plus `factors` times the shared factors, plus an error.
#[derive(Clone, Copy)]
pub struct Reading {
    pub area: usize,
    pub weights: Pair,
    pub factors: [f64; FACTORS],
    pub value: f64,
    pub variance: f64,
}

impl Reading {
    pub fn of(area: usize, weights: Pair, value: f64, variance: f64) -> Self {
        Self { area, weights, factors: [0.0; FACTORS], value, variance }
    }
}

#[derive(Clone)]
pub struct Belief {
    areas: Vec<Area>,
    /// By area. Each known sum over the areas takes its outer product from the covariance.
    explained: Vec<Vec<Pair>>,
}

impl Belief {
    /// A direction that is absent has no migrants and no variance.
    ///
    /// The territory's level scales each total. But the areas' net migration does not rise and fall
    /// with it as a proportion would, so where that `will_read_net`, the level moves an area's two
    /// totals by the same number of people. Otherwise a year of small balances would pass for one of few moves.
    pub fn new(areas: usize, levels: [Option<&Levels>; 2], will_read_net: bool) -> Self {
        let [shared, own] = levels[0].zip(levels[1]).map_or([0.0; 2], |(a, b)| a.correlations(b));
        let area = |area: usize| {
            let of = |get: &dyn Fn(&Levels) -> f64| levels.map(|levels| levels.map_or(0.0, get));
            let mean = of(&|levels| levels.totals[area]);
            let turnover = will_read_net.then_some((mean[0] + mean[1]) / 2.0);
            let common =
                of(&|levels| turnover.unwrap_or(levels.totals[area]) * levels.shared.sqrt());
            let spread = of(&|levels| levels.totals[area] * levels.own[area].sqrt());
            let (counting, between) =
                (of(&|levels| levels.counting[area]), own * spread[0] * spread[1]);
            let size = mean[0] + mean[1] + 1.0;
            Area {
                mean,
                loadings: [
                    [common[0], 0.0, 0.0, 0.0, 0.0, 0.0],
                    [
                        common[1] * shared,
                        common[1] * (1.0 - shared * shared).sqrt(),
                        0.0,
                        0.0,
                        0.0,
                        0.0,
                    ],
                ],
                own: [
                    [spread[0] * spread[0] + counting[0], between],
                    [between, spread[1] * spread[1] + counting[1]],
                ],
                ridge: 1e-12 * size * size,
            }
        };
        Self { areas: (0..areas).map(area).collect(), explained: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.areas.len()
    }

    pub fn mean(&self, area: usize) -> Pair {
        self.areas[area].mean
    }

    pub fn shift(&mut self, area: usize, by: Pair) {
        let mean = &mut self.areas[area].mean;
        *mean = [mean[0] + by[0], mean[1] + by[1]];
    }

    /// Forgets the territory's level in one direction. Its total, once known, then scales all areas
    /// alike, as it should where their levels are measured against it.
    pub fn free_level(&mut self, side: usize) {
        self.areas.iter_mut().for_each(|area| area.loadings[side][4 + side] = area.mean[side]);
    }

    /// Lets one of an area's totals stray further on its own.
    pub fn loosen(&mut self, area: usize, side: usize, variance: f64) {
        self.areas[area].own[side][side] += variance;
    }

    /// The variance of an area's weighted totals, given the shared factors.
    pub fn own_variance(&self, area: usize, weights: Pair) -> f64 {
        dot(self.areas[area].own_covariance(weights), weights)
    }

    pub fn variance(&self, area: usize, weights: Pair) -> f64 {
        let loading = self.areas[area].loading(weights);
        let explained: f64 = self.explained.iter().map(|by| dot(by[area], weights).powi(2)).sum();
        (dot(loading, loading) + self.own_variance(area, weights) - explained).max(0.0)
    }

    fn sum_loading(&self, weights: Pair) -> [f64; FACTORS] {
        let add = |sum: [f64; FACTORS], area: &Area| {
            let own = area.loading(weights);
            std::array::from_fn(|k| sum[k] + own[k])
        };
        self.areas.iter().fold([0.0; FACTORS], add)
    }

    pub fn sum_mean(&self, weights: Pair) -> f64 {
        self.areas.iter().map(|area| dot(area.mean, weights)).sum()
    }

    /// The covariance of each area's totals with their weighted sum over all areas.
    fn sum_covariances(&self, weights: Pair) -> Vec<Pair> {
        let loading = self.sum_loading(weights);
        let with_sum = |area: &Area| {
            let own = area.own_covariance(weights);
            [0, 1].map(|side| dot(area.loadings[side], loading) + own[side])
        };
        let mut covariances = Vec::from_iter(self.areas.iter().map(with_sum));
        for by in &self.explained {
            let sum: f64 = by.iter().map(|&pair| dot(pair, weights)).sum();
            for (covariance, by) in covariances.iter_mut().zip(by) {
                *covariance = [0, 1].map(|side| covariance[side] - sum * by[side]);
            }
        }
        covariances
    }

    pub fn sum_variance(&self, weights: Pair) -> f64 {
        self.sum_covariances(weights)
            .into_iter()
            .map(|pair| dot(pair, weights))
            .sum::<f64>()
            .max(0.0)
    }

    /// Conditions on readings of single areas, which must come before any known sum.
    /// Returns their log-likelihood, up to a constant.
    pub fn read(&mut self, readings: &[Reading]) -> Result<f64, Error> {
        let (mut precision, mut pull) = (Array2::<f64>::eye(FACTORS), [0.0; FACTORS]);
        let mut deviance = 0.0;
        for reading in readings {
            let area = &mut self.areas[reading.area];
            let (covariance, loading) =
                (area.own_covariance(reading.weights), area.loading(reading.weights));
            let loading: [f64; FACTORS] = std::array::from_fn(|k| loading[k] + reading.factors[k]);
            let noise = reading.variance + area.ridge * dot(reading.weights, reading.weights);
            let variance = dot(covariance, reading.weights).max(0.0) + noise;
            let error = reading.value - dot(area.mean, reading.weights);
            for side in 0..2 {
                let gain = covariance[side] / variance;
                area.mean[side] += gain * error;
                area.loadings[side] =
                    std::array::from_fn(|k| area.loadings[side][k] - gain * loading[k]);
                area.own[side] =
                    [0, 1].map(|other| area.own[side][other] - gain * covariance[other]);
            }
            for a in 0..FACTORS {
                pull[a] += loading[a] * error / variance;
                (0..FACTORS).for_each(|b| precision[[a, b]] += loading[a] * loading[b] / variance);
            }
            deviance += variance.ln() + error * error / variance;
        }
        // The factors become standard normal again.
        let unsolved = |_| Error::Unsolved;
        let cholesky = Cholesky::new(precision.view()).map_err(unsolved)?;
        let mean = cholesky.solve(aview1(&pull)).map_err(unsolved)?;
        let root = cholesky.solve_many(cholesky.lower()).map_err(unsolved)?;
        let mean: [f64; FACTORS] = std::array::from_fn(|k| mean[k]);
        let columns: [[f64; FACTORS]; FACTORS] =
            std::array::from_fn(|b| std::array::from_fn(|a| root[[a, b]]));
        for area in &mut self.areas {
            area.mean = [0, 1].map(|side| area.mean[side] + dot(area.loadings[side], mean));
            area.loadings = area.loadings.map(|loading| columns.map(|column| dot(loading, column)));
        }
        Ok(-(deviance + cholesky.log_determinant() - dot(pull, mean)) / 2.0)
    }

    /// Conditions on a sum over the areas being at least `least`, through the shared factors.
    pub fn bound_sum(&mut self, weights: Pair, least: f64) {
        let loading = self.sum_loading(weights);
        let spread = dot(loading, loading).sqrt();
        let (shift, variance) = truncated_normal(rate(least - self.sum_mean(weights), spread));
        let along = loading.map(|part| rate(part, spread));
        for area in &mut self.areas {
            for side in 0..2 {
                let part = dot(area.loadings[side], along);
                area.mean[side] += part * shift;
                let lost = part * (1.0 - variance.sqrt());
                area.loadings[side] =
                    std::array::from_fn(|k| area.loadings[side][k] - lost * along[k]);
            }
        }
    }

    /// Conditions on an exact sum over the areas, unless that is fixed already.
    pub fn know_sum(&mut self, weights: Pair, value: f64) {
        let covariances = self.sum_covariances(weights);
        let variance: f64 = covariances.iter().map(|&pair| dot(pair, weights)).sum();
        if variance <= 100.0 * self.areas.iter().map(|area| area.ridge).sum::<f64>() {
            return;
        }
        let step = (value - self.sum_mean(weights)) / variance;
        for (area, covariance) in covariances.iter().enumerate() {
            self.shift(area, covariance.map(|covariance| covariance * step));
        }
        self.explained
            .push(covariances.iter().map(|pair| pair.map(|at| at / variance.sqrt())).collect());
    }
}

/// The mean and variance of a standard normal that is above `least`.
fn truncated_normal(least: f64) -> (f64, f64) {
    let mean = if least > 8.0 {
        least + 1.0 / (least + 2.0 / least)
    } else {
        let above = statrs::function::erf::erfc(least / std::f64::consts::SQRT_2) / 2.0;
        (-least * least / 2.0).exp() / std::f64::consts::TAU.sqrt() / above
    };
    (mean, (1.0 - mean * (mean - least)).clamp(0.0, 1.0))
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use ndarray::{Array1, Axis};

    use super::*;

    #[test]
    fn updates_agree_with_one_dense_normal() -> Result<(), Error> {
        let area = |size: f64| Area {
            mean: [size, 0.8 * size],
            loadings: [[0.05, 0.0], [0.02, 0.03]]
                .map(|[a, b]| [a * size, b * size, 0.0, 0.0, 0.0, 0.0]),
            own: [[3.0 * size, size], [size, 2.0 * size]],
            ridge: 1e-12,
        };
        let mut belief =
            Belief { areas: [100.0, 400.0, 900.0].map(area).into(), explained: Vec::new() };
        let mut mean = Array1::from_iter(belief.areas.iter().flat_map(|area| area.mean));
        let mut covariance = Array2::from_shape_fn((6, 6), |(a, b)| {
            let (first, second) = (&belief.areas[a / 2], &belief.areas[b / 2]);
            let own = if a / 2 == b / 2 { first.own[a % 2][b % 2] } else { 0.0 };
            own + dot(first.loadings[a % 2], second.loadings[b % 2])
        });
        let mut condition = |weights: [f64; 6], value: f64, noise: f64| {
            let weights = aview1(&weights);
            let with = covariance.dot(&weights);
            let variance = with.dot(&weights) + noise;
            let step = (value - mean.dot(&weights)) / variance;
            mean.scaled_add(step, &with);
            let column = with.insert_axis(Axis(1));
            covariance.scaled_add(-1.0 / variance, &column.dot(&column.t()));
        };
        belief.read(&[Reading::of(0, NET, 45.0, 9.0), Reading::of(1, ONLY[0], 450.0, 0.0)])?;
        condition([1.0, -1.0, 0.0, 0.0, 0.0, 0.0], 45.0, 9.0);
        condition([0.0, 0.0, 1.0, 0.0, 0.0, 0.0], 450.0, 0.0);
        belief.know_sum(ONLY[1], 1200.0);
        condition([0.0, 1.0, 0.0, 1.0, 0.0, 1.0], 1200.0, 0.0);
        belief.know_sum(NET, 300.0);
        condition([1.0, -1.0, 1.0, -1.0, 1.0, -1.0], 300.0, 0.0);

        for at in 0..6 {
            assert_abs_diff_eq!(belief.mean(at / 2)[at % 2], mean[at], epsilon = 1e-6);
            assert_abs_diff_eq!(
                belief.variance(at / 2, ONLY[at % 2]),
                covariance[[at, at]],
                epsilon = 1e-6
            );
        }
        Ok(())
    }

    #[test]
    fn half_a_normal_has_its_known_moments() {
        let (mean, variance) = truncated_normal(0.0);
        assert_abs_diff_eq!(mean * mean, 2.0 / std::f64::consts::PI, epsilon = 1e-9);
        assert_abs_diff_eq!(variance, 1.0 - 2.0 / std::f64::consts::PI, epsilon = 1e-9);
        assert_abs_diff_eq!(truncated_normal(8.0).0, truncated_normal(8.000_001).0, epsilon = 1e-3);
    }
}
