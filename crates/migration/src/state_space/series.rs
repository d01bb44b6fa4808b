//! Levels that follow a random walk with yearly shocks, and are seen through counting noise.
//!
//! The start of the walk is unknown, so a filter from each end gives the exact smoother, in time
//! linear in the years. The variances are averaged over a grid by their residual likelihood,
//! which is steadier than its maximum when the years are few.

use demog_core::{Cancelled, Monitor, Year};
use statrs::function::gamma::ln_gamma;

use crate::Volatility;

/// The standard deviations tried, from 0.2% to 56%.
const SPREADS: usize = 13;
const LEAST_SPREAD: f64 = 0.002;
const SPREAD_STEP: f64 = 1.6;
/// The scale of the half-Cauchy prior on a standard deviation. It matters with two or three years.
const PRIOR_SPREAD: f64 = 0.1;
pub const CLUMPINGS: [f64; 6] = [1.0, 1.5, 2.2, 3.3, 5.0, 8.0];
/// Degrees of freedom of the series' own scales. At the last, all series move alike.
const FREEDOMS: [f64; 4] = [4.0, 8.0, 20.0, 1000.0];
/// Only the likeliest points of the grid are averaged.
const POINTS_KEPT: usize = 60;
const NEGLIGIBLE: f64 = 1e-3;

/// One year of a series.
#[derive(Debug, Clone, Copy)]
pub struct Observation {
    pub year: Year,
    pub value: f64,
    /// Its variance under Poisson counts.
    pub noise: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Variances {
    pub drift: f64,
    pub shock: f64,
    pub clumping: f64,
    pub freedom: f64,
}

/// A year's level, with its shock but before counting noise.
#[derive(Debug, Clone, Copy, Default)]
pub struct Level {
    pub mean: f64,
    pub variance: f64,
    /// The factor on that year's Poisson variance.
    pub clumping: f64,
}

/// The walk, given the observations on one side of it up to `year`.
#[derive(Clone, Copy)]
struct Filtered {
    year: Year,
    mean: f64,
    variance: f64,
}

/// The one-step errors of a series.
#[derive(Clone, Copy, Default)]
struct Innovations {
    count: f64,
    squares: f64,
    log_variances: f64,
}

impl Variances {
    /// Where there are no two years to compare, levels are taken to move by 10% a year.
    const ASSUMED: Self = Self { drift: 0.01, shock: 0.0, clumping: 1.0, freedom: 1000.0 };

    /// Runs over the observations in either order, showing `each` state.
    fn filter<'a>(
        &self,
        mut series: impl Iterator<Item = &'a Observation>,
        mut each: impl FnMut(Filtered),
    ) -> Innovations {
        let noise = |at: &Observation| self.shock + self.clumping * at.noise;
        let mut sums = Innovations::default();
        let Some(first) = series.next() else { return sums };
        let mut state = Filtered { year: first.year, mean: first.value, variance: noise(first) };
        each(state);
        // A logarithm for each year would be most of the work.
        let mut product = 1.0_f64;
        for at in series {
            let before = state.variance + self.drift * f64::from(at.year.abs_diff(state.year));
            let (error, variance) = (at.value - state.mean, before + noise(at));
            let precision = 1.0 / variance;
            let gain = before * precision;
            let mean = state.mean + gain * error;
            state = Filtered { year: at.year, mean, variance: gain * noise(at) };
            each(state);
            sums.count += 1.0;
            sums.squares += error * error * precision;
            product *= variance;
            if !(1e-200..1e200).contains(&product) {
                sums.log_variances += std::mem::replace(&mut product, 1.0).ln();
            }
        }
        sums.log_variances += product.ln();
        sums
    }

    /// The mean and variance of the level in `year`, from the filters on its two sides.
    fn between(&self, year: Year, sides: [Option<Filtered>; 2]) -> (f64, f64) {
        let (mut precision, mut weighted) = (0.0, 0.0);
        for side in sides.into_iter().flatten() {
            let variance = side.variance + self.drift * f64::from(year.abs_diff(side.year));
            precision += 1.0 / variance;
            weighted += side.mean / variance;
        }
        (weighted / precision, 1.0 / precision + self.shock)
    }

    /// The level in a year that a series, which is not empty, lacks.
    fn level(&self, series: &[Observation], year: Year) -> Level {
        let mut sides = [None, None];
        let sums = self.filter(series.iter(), |state| {
            if state.year < year {
                sides[0] = Some(state);
            }
        });
        let later = series.iter().rev().take_while(|at| at.year > year);
        self.filter(later, |state| sides[1] = Some(state));
        let (mean, variance) = self.between(year, sides);
        let scale = (self.freedom + sums.squares) / (self.freedom + sums.count - 2.0);
        Level { mean, variance: scale * variance, clumping: scale * self.clumping }
    }

    /// For each observation, its standardised error when it is left out, and the share of that
    /// error's variance that is the level's. A series of one has none.
    pub fn left_out(&self, series: &[Observation]) -> Vec<(Year, f64, f64)> {
        if series.len() < 2 {
            return Vec::new();
        }
        let (mut forward, mut backward) = (vec![None], vec![None]);
        self.filter(series.iter(), |state| forward.push(Some(state)));
        self.filter(series.iter().rev(), |state| backward.push(Some(state)));
        let error = |(index, at): (usize, &Observation)| {
            let sides = [forward[index], backward[series.len() - 1 - index]];
            let (mean, level) = self.between(at.year, sides);
            let variance = level + self.clumping * at.noise;
            (at.year, (at.value - mean) / variance.sqrt(), level / variance)
        };
        series.iter().enumerate().map(error).collect()
    }
}

/// The variances that some series share, as weighted points.
pub struct Dynamics {
    points: Vec<(f64, Variances)>,
    /// Whether no series had two years.
    pub is_assumed: bool,
}

impl Dynamics {
    pub fn learn(
        series: &[&[Observation]],
        clumpings: &[f64],
        monitor: Monitor<'_>,
    ) -> Result<Self, Cancelled> {
        if series.iter().all(|series| series.len() < 2) {
            return Ok(Self { points: vec![(1.0, Variances::ASSUMED)], is_assumed: true });
        }
        // One series cannot tell its own scale from the variances.
        let freedoms = if series.len() > 1 { &FREEDOMS[..] } else { &FREEDOMS[3..] };
        let constant = |&freedom: &f64| -> f64 {
            let of_series = |series: &&[Observation]| {
                let count = series.len().saturating_sub(1) as f64;
                ln_gamma((freedom + count) / 2.0)
                    - ln_gamma(freedom / 2.0)
                    - count / 2.0 * freedom.ln()
            };
            series.iter().map(of_series).sum()
        };
        let constants: Vec<f64> = freedoms.iter().map(constant).collect();
        let spread = |index: usize| LEAST_SPREAD * SPREAD_STEP.powi(index as i32);
        let prior = |spread: f64| (spread / (1.0 + (spread / PRIOR_SPREAD).powi(2))).ln();

        let mut points = Vec::new();
        for (drift, shock, clumping) in ndarray::indices((SPREADS, SPREADS, clumpings.len())) {
            monitor.check()?;
            let (drift, shock, clumping) = (spread(drift), spread(shock), clumpings[clumping]);
            let variances =
                Variances { drift: drift * drift, shock: shock * shock, clumping, freedom: 0.0 };
            let mut likelihoods = constants.clone();
            for series in series {
                let sums = variances.filter(series.iter(), |_| {});
                for (sum, freedom) in likelihoods.iter_mut().zip(freedoms) {
                    let tails = (freedom + sums.count) * (1.0 + sums.squares / freedom).ln();
                    *sum -= (sums.log_variances + tails) / 2.0;
                }
            }
            points.extend(likelihoods.iter().zip(freedoms).map(|(likelihood, &freedom)| {
                (likelihood + prior(drift) + prior(shock), Variances { freedom, ..variances })
            }));
        }
        points.sort_by(|a, b| b.0.total_cmp(&a.0));
        let best = points[0].0;
        points.iter_mut().for_each(|point| point.0 = (point.0 - best).exp());
        points.retain(|point| point.0 > NEGLIGIBLE);
        if series.len() > 1 {
            points.truncate(POINTS_KEPT);
        }
        let all: f64 = points.iter().map(|point| point.0).sum();
        points.iter_mut().for_each(|point| point.0 /= all);
        Ok(Self { points, is_assumed: false })
    }

    /// The mean of each variance over the points.
    pub fn mean(&self) -> Variances {
        let mean = |of: fn(&Variances) -> f64| self.points.iter().map(|(w, at)| w * of(at)).sum();
        Variances {
            drift: mean(|at| at.drift),
            shock: mean(|at| at.shock),
            clumping: mean(|at| at.clumping),
            freedom: mean(|at| at.freedom),
        }
    }

    pub fn volatility(&self) -> Volatility {
        let Variances { drift, shock, .. } = self.mean();
        Volatility { drift: drift.sqrt(), shock: shock.sqrt() }
    }

    /// The level of a series, which is not empty, in a year that it lacks.
    pub fn level(&self, series: &[Observation], year: Year) -> Level {
        let mut sum = Level::default();
        for (weight, variances) in &self.points {
            let level = variances.level(series, year);
            sum.mean += weight * level.mean;
            sum.variance += weight * (level.variance + level.mean * level.mean);
            sum.clumping += weight * level.clumping;
        }
        Level { variance: (sum.variance - sum.mean * sum.mean).max(0.0), ..sum }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use demog_core::linalg;
    use ndarray::{Array1, Array2};

    use super::*;

    /// Ordinary kriging with the walk's variogram: dense, and with no filter in it.
    fn kriged(variances: &Variances, series: &[Observation], year: Year) -> (f64, f64) {
        let size = series.len();
        let shared = |a: Year, b: Year| -variances.drift * f64::from(a.abs_diff(b)) / 2.0;
        let matrix = Array2::from_shape_fn((size + 1, size + 1), |(a, b)| {
            match (series.get(a), series.get(b)) {
                (Some(at), _) if a == b => variances.shock + variances.clumping * at.noise,
                (Some(a), Some(b)) => shared(a.year, b.year),
                (None, None) => 0.0,
                _ => 1.0,
            }
        });
        let wanted = Array2::from_shape_fn((size + 1, 1), |(a, _)| {
            series.get(a).map_or(1.0, |at| shared(at.year, year))
        });
        let weights = linalg::solve(matrix.view(), wanted.view()).unwrap_or_default();
        let values = Array1::from_iter(series.iter().map(|at| at.value).chain([0.0]));
        (weights.column(0).dot(&values), variances.shock - (&weights * &wanted).sum())
    }

    #[test]
    fn the_two_filters_agree_with_dense_kriging() {
        let variances = Variances { drift: 0.004, shock: 0.002, clumping: 1.7, freedom: 1e12 };
        let series =
            [(2000, 0.1, 0.01), (2001, 0.3, 0.02), (2004, -0.2, 0.001), (2006, 0.05, 0.03)]
                .map(|(year, value, noise)| Observation { year, value, noise });
        for year in [1997, 2002, 2005, 2010] {
            let (level, (mean, variance)) =
                (variances.level(&series, year), kriged(&variances, &series, year));
            assert_relative_eq!(level.mean, mean, max_relative = 1e-9);
            assert_relative_eq!(level.variance, variance, max_relative = 1e-9);
        }
        for (index, (year, error, _)) in variances.left_out(&series).into_iter().enumerate() {
            let mut others = series.to_vec();
            let own = others.remove(index);
            let (mean, variance) = kriged(&variances, &others, year);
            let expected = (own.value - mean) / (variance + 1.7 * own.noise).sqrt();
            assert_relative_eq!(error, expected, max_relative = 1e-9);
        }
    }
}
