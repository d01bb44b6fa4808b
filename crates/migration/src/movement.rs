//! How much an area's level moves from year to year.
//!
//! A level is the area's migrants over those expected at its rates in the window.
//! Relative to its mean it follows a random walk, plus a shock in each year, plus
//! counting noise that may exceed Poisson's because households move together.
//! The three variances are fitted to the squared differences between years, over all areas.

use demog_core::{Cancelled, Monitor, Year};
use ndarray::{Array2, ArrayView1, Axis, Zip};
use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::{
    Error,
    history::{History, Window, in_year, rate},
};

/// The variance of a year's step where there are no two years to compare: 10% a year.
const ASSUMED_DRIFT: f64 = 0.01;

/// The steps of the search for the variances.
const STEPS: usize = 100;
/// The search has settled if its last step moved the differences' variances by no more than this
/// share on average. As many steps again would then move an interval by some 5% at most.
const SETTLED: f64 = 1e-3;

/// The variances of a level, relative to its square.
#[derive(Debug, Clone, Copy)]
pub struct Movement {
    /// The variance of a total over its mean; 1 is Poisson.
    pub clumping: f64,
    /// Of the shock that lasts one year.
    pub shock: f64,
    /// Of the random walk's step, for each year that passes.
    pub drift: f64,
    /// Of a single cell's own yearly shock.
    pub cell_shock: f64,
    /// The differences between years that the variances rest on; 0 if they are assumed.
    pub freedom: usize,
    pub converged: bool,
}

/// The squared relative difference between two years of one area.
struct Difference {
    square: f64,
    /// What the excess clumping, the shock and the drift are multiplied by in its expectation.
    loadings: [f64; 3],
}

/// The movement in a history, and for each area the relative variance of its level in
/// `year` around that in the window.
pub fn learn(
    history: &History<'_>,
    window: &Window,
    year: Year,
) -> Result<(Movement, Vec<f64>), Error> {
    let (observed, expected) = history.totals(window)?;
    let mut movement = fit_variances(
        &history.years,
        &observed,
        &expected,
        window.years.len().max(4),
        history.monitor,
    )?;
    let columns: Vec<usize> =
        window.years.iter().filter_map(|year| history.years.binary_search(year).ok()).collect();
    let (observed, expected) =
        (observed.select(Axis(1), &columns), expected.select(Axis(1), &columns));
    movement.cell_shock = cell_shock(history, window)?;
    let lags: Vec<Year> = window.years.iter().map(|learned| learned - year).collect();
    let variances = Zip::from(observed.rows())
        .and(expected.rows())
        .map_collect(|observed, expected| movement.level_variance(&lags, observed, expected));
    Ok((movement, variances.to_vec()))
}

fn fit_variances(
    years: &[Year],
    observed: &Array2<f64>,
    expected: &Array2<f64>,
    reach: usize,
    monitor: Monitor<'_>,
) -> Result<Movement, Cancelled> {
    let (mut differences, mut freedom) = (Vec::new(), 0);
    for (observed, expected) in observed.rows().into_iter().zip(expected.rows()) {
        let expected = &expected * rate(observed.sum(), expected.sum());
        let usable: Vec<usize> = (0..years.len()).filter(|&index| expected[index] > 1e-9).collect();
        freedom += usable.len().saturating_sub(1);
        for (position, &a) in usable.iter().enumerate() {
            differences.extend(usable[position + 1..].iter().take(reach).map(|&b| Difference {
                square: (observed[a] / expected[a] - observed[b] / expected[b]).powi(2),
                loadings: [
                    1.0 / expected[a] + 1.0 / expected[b],
                    2.0,
                    f64::from(years[b] - years[a]),
                ],
            }));
        }
    }
    if differences.is_empty() {
        return Ok(Movement {
            clumping: 1.0,
            shock: 0.0,
            drift: ASSUMED_DRIFT,
            cell_shock: 0.0,
            freedom,
            converged: true,
        });
    }
    let ([excess, shock, drift], converged) = maximise(&differences, STEPS, monitor)?;
    Ok(Movement { clumping: 1.0 + excess, shock, drift, cell_shock: 0.0, freedom, converged })
}

/// The excess clumping, the shock and the drift, and whether they have settled.
///
/// The steps are multiplicative, on the normal likelihood of the differences, which keeps each
/// variance positive. One that fades to zero never settles relative to itself, so a step is
/// measured by what it does to the variances of the differences.
fn maximise(
    differences: &[Difference],
    steps: usize,
    monitor: Monitor<'_>,
) -> Result<([f64; 3], bool), Cancelled> {
    let (mut variances, mut change) = ([0.5, 1e-3, 1e-3], f64::INFINITY);
    for _ in 0..steps {
        monitor.check()?;
        let (mut seen, mut implied) = ([0.0; 3], [0.0; 3]);
        for Difference { square, loadings } in differences {
            let precision =
                1.0 / (loadings[0] + (0..3).map(|k| variances[k] * loadings[k]).sum::<f64>());
            for k in 0..3 {
                seen[k] += loadings[k] * square * precision * precision;
                implied[k] += loadings[k] * precision;
            }
        }
        let next = std::array::from_fn(|k| (variances[k] * seen[k] / implied[k]).max(1e-12));
        change = (0..3).map(|k| implied[k] * (next[k] - variances[k]).abs()).sum();
        variances = next;
    }
    Ok((variances, change <= SETTLED * differences.len() as f64))
}

/// The excess over Poisson of the cells' variance between the window's years, given the areas' totals.
fn cell_shock(history: &History<'_>, window: &Window) -> Result<f64, Error> {
    let (mut excess, mut scale) = (0.0, 0.0);
    for &year in &window.years {
        history.monitor.check()?;
        let (events, people) = (in_year(history.migrants, year)?, in_year(history.exposure, year)?);
        for area in 0..events.dim().0 {
            let [events, people, all_events, all_people] =
                [events, people, window.events.view(), window.exposure.view()]
                    .map(|cells| cells.index_axis_move(Axis(0), area));
            let shares =
                Zip::from(people).and(all_people).map_collect(|&people, &all| rate(people, all));
            let level = rate(events.sum(), (&shares * &all_events).sum());
            Zip::from(events).and(all_events).and(&shares).for_each(|events, all, share| {
                let (mean, unshared) = (all * share * level, 1.0 - share);
                // Dividing by the mean keeps the largest cells from deciding alone.
                excess += ((events - mean).powi(2) - mean * unshared) / (mean + 10.0);
                scale += mean * mean * unshared / (mean + 10.0);
            });
        }
    }
    Ok(rate(excess, scale).max(0.0))
}

impl Movement {
    /// The window's years lie at `lags` from the one wanted, and weigh as their expected counts.
    fn level_variance(
        &self,
        lags: &[Year],
        observed: ArrayView1<'_, f64>,
        expected: ArrayView1<'_, f64>,
    ) -> f64 {
        let weights = expected.mapv(|count| rate(count, expected.sum()));
        let shared_steps = Array2::from_shape_fn((lags.len(), lags.len()), |(a, b)| {
            if lags[a].signum() == lags[b].signum() {
                f64::from(lags[a].abs().min(lags[b].abs()))
            } else {
                0.0
            }
        });
        self.clumping / observed.sum().max(1.0)
            + self.shock * (1.0 + weights.dot(&weights))
            + self.drift * weights.dot(&shared_steps.dot(&weights))
    }

    /// The factor on a variance that turns a normal interval into Student's.
    pub fn inflation(&self) -> f64 {
        let quantile =
            StudentsT::new(0.0, 1.0, self.freedom.min(1000) as f64).map(|t| t.inverse_cdf(0.975));
        quantile.map_or(1.0, |t| (t / crate::intervals::Z_95).powi(2))
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn the_variances_are_found_and_a_search_cut_short_says_so() -> Result<(), Cancelled> {
        // Each square is its expectation, so the likelihood peaks at the truth.
        let truth = [2.0, 0.004, 0.01];
        let difference = |(noise, gap): (f64, f64)| Difference {
            square: noise * (1.0 + truth[0]) + 2.0 * truth[1] + gap * truth[2],
            loadings: [noise, 2.0, gap],
        };
        let cases = [1e-4, 0.01, 0.5].into_iter().flat_map(|n| [1.0, 4.0].map(|gap| (n, gap)));
        let differences: Vec<Difference> = cases.map(difference).collect();
        let (found, converged) = maximise(&differences, STEPS, Monitor::new())?;
        assert!(converged);
        assert_relative_eq!(found[..], truth[..], max_relative = 0.01);

        let (early, converged) = maximise(&differences, 3, Monitor::new())?;
        assert!(!converged && (early[1] / truth[1] - 1.0).abs() > 0.1);
        Ok(())
    }
}
