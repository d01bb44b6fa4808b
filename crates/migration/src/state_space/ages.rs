//! Age profiles: the patterns' curves, bent by the territory's counts and then by the area's own.
//!
//! Each layer multiplies a profile by (observed + k) / (expected + k). Both are summed over the
//! years with the weights ρ^distance, and in some layers over nearby ages too. ρ and k are those
//! that best predict each year with data from the others.

use demog_core::{Ages, Cancelled, Monitor, Year};
use ndarray::{Array2, Array3, ArrayView2, ArrayView3, Axis, Zip};
use rayon::prelude::*;

use super::{
    layers::{Layer, Layers, Years},
    sample,
};
use crate::{
    Error,
    history::{History, by_area, in_year, rate, weighted_sum},
};

/// The areas' layers are learned from about this many cells, over all years.
const CELLS_SAMPLED: usize = 100_000;
/// No age has less than this share of a profile's highest rate, so that evidence can raise it.
const LEAST_RATE: f64 = 1e-4;

/// A cell's variance around its mean m, given its area's total, is clumping × m + shock × m².
#[derive(Debug, Clone, Copy)]
pub struct Dispersion {
    pub clumping: f64,
    pub shock: f64,
}

impl Dispersion {
    pub fn variance(self, mean: f64) -> f64 {
        (self.clumping + self.shock * mean) * mean
    }

    /// Weighted least squares on the squared errors, with neither term below Poisson's.
    fn fit(cells: &[(f64, f64)]) -> Self {
        let mut fit = Self { clumping: 1.0, shock: 0.01 };
        for _ in 0..if cells.is_empty() { 0 } else { 5 } {
            let (mut moments, mut excesses) = ([0.0; 3], [0.0; 2]);
            for &(count, mean) in cells {
                let variance = fit.variance(mean);
                // The variance of a squared error, which in a small cell is mostly its fourth cumulant.
                let weight = mean * rate(1.0, 2.0 * variance * variance + variance);
                let excess = (count - mean).powi(2) - mean;
                moments[0] += weight * mean;
                moments[1] += weight * mean * mean;
                moments[2] += weight * mean * mean * mean;
                excesses = [excesses[0] + weight * excess, excesses[1] + weight * mean * excess];
            }
            let determinant = moments[0] * moments[2] - moments[1] * moments[1];
            let shock =
                rate(moments[0] * excesses[1] - moments[1] * excesses[0], determinant).max(0.0);
            let extra = rate(excesses[0] - shock * moments[1], moments[0]).max(0.0);
            let shock = rate(excesses[1] - extra * moments[1], moments[2]).max(0.0);
            fit = Self { clumping: 1.0 + extra, shock };
        }
        fit
    }
}

/// What the areas would have in each year at their patterns' curves and their own totals.
struct Baseline<'a> {
    /// By year.
    migrants: Vec<ArrayView3<'a, f64>>,
    exposure: Vec<ArrayView3<'a, f64>>,
    curves: &'a (dyn Fn(usize) -> ArrayView2<'a, f64> + Sync),
}

impl Baseline<'_> {
    /// An area's observed and expected migrants by year and cell. With `bent`, by year and cell too,
    /// the curve is multiplied by it.
    fn of(&self, area: usize, bent: Option<&Array2<f64>>) -> Years {
        let curve = (self.curves)(area);
        let shape = (self.migrants.len(), curve.len());
        let (mut observed, mut expected) = (Array2::zeros(shape), Array2::zeros(shape));
        let years = observed.outer_iter_mut().zip(expected.outer_iter_mut());
        for (year, (mut observed, mut expected)) in years.enumerate() {
            let [counts, people] =
                [&self.migrants, &self.exposure].map(|at| at[year].index_axis(Axis(0), area));
            let cells = counts.iter().zip(people).zip(curve);
            for ((observed, expected), ((&count, &people), rate)) in
                observed.iter_mut().zip(&mut expected).zip(cells)
            {
                (*observed, *expected) = (if people > 0.0 { count } else { 0.0 }, people * rate);
            }
            if let Some(bent) = bent {
                expected *= &bent.row(year);
            }
            expected *= rate(observed.sum(), expected.sum());
        }
        Years { observed, expected }
    }
}

/// Each area's rates by sex and age in `year`, up to a factor, and how cells vary around them.
pub fn profiles(
    history: &History<'_>,
    year: Year,
    curves: &[Array2<f64>],
    patterns: &[usize],
) -> Result<(Array3<f64>, Dispersion), Error> {
    let (years, monitor, axes) = (&history.years, history.monitor, history.migrants.axes());
    let [areas, _, sexes, ages] = axes.shape();
    let floored = |curve: &Array2<f64>| {
        let least = LEAST_RATE * curve.fold(0.0, |most: f64, &rate| most.max(rate));
        curve.mapv(|rate| rate.max(least))
    };
    let curves = Vec::from_iter(curves.iter().map(floored));
    let curve_of = |area: usize| curves[patterns[area]].view();
    let by_year = |table| years.iter().map(|&year| in_year(table, year)).collect::<Result<_, _>>();
    let (migrants, exposure) = (by_year(history.migrants)?, by_year(history.exposure)?);
    let baseline = Baseline { migrants, exposure, curves: &curve_of };

    let shape = (years.len(), sexes * ages);
    let mut territory = Years { observed: Array2::zeros(shape), expected: Array2::zeros(shape) };
    for area in 0..areas {
        monitor.check()?;
        let own = baseline.of(area, None);
        territory.observed += &own.observed;
        territory.expected += &own.expected;
    }
    let (shared, left_out) = learn(std::slice::from_ref(&territory), years, axes.ages(), monitor)?;
    // Given the territory's cells in each year, what is left is the area's share of them.
    let of_year =
        Zip::from(&territory.observed).and(&territory.expected).map_collect(|&a, &b| rate(a, b));

    let sizes =
        baseline.migrants.iter().fold(ndarray::Array1::zeros(areas), |sum, &at| sum + by_area(at));
    let sampled = sample(sizes.view(), CELLS_SAMPLED / territory.observed.len());
    let samples = Vec::from_iter(sampled.iter().map(|&area| baseline.of(area, Some(&of_year))));
    let (own, own_left_out) = learn(&samples, years, axes.ages(), monitor)?;

    let mut errors = Vec::new();
    for (&area, factors) in sampled.iter().zip(own_left_out).filter(|_| years.len() > 1) {
        let Years { observed, expected } = baseline.of(area, Some(&(factors * &left_out[0])));
        errors.extend(observed.into_iter().zip(expected).filter(|cell| cell.1 > 0.0));
    }

    let shared = shared.factors(&territory, year);
    let of_area = |area: usize| {
        monitor.check()?;
        let factors = own.factors(&baseline.of(area, Some(&of_year)), year) * &shared;
        Ok(Vec::from_iter(factors.iter().zip(curve_of(area)).map(|(factor, rate)| factor * rate)))
    };
    let rates: Vec<Vec<f64>> =
        (0..areas).into_par_iter().map(of_area).collect::<Result<_, Cancelled>>()?;
    let rates = Array3::from_shape_fn((areas, sexes, ages), |(area, sex, age)| {
        rates[area][sex * ages + age]
    });
    Ok((rates, Dispersion::fit(&errors)))
}

fn learn<'a>(
    samples: &[Years],
    years: &'a [Year],
    ages: &Ages,
    monitor: Monitor<'_>,
) -> Result<(Layers<'a>, Vec<Array2<f64>>), Cancelled> {
    Layers::learn(Layer::all(ages), samples, years, monitor)
}

/// Turns rates into migrants that add up to `totals`.
pub fn spread(rates: &mut Array3<f64>, people: ArrayView3<'_, f64>, totals: &[f64]) {
    for ((mut rates, people), &total) in rates.outer_iter_mut().zip(people.outer_iter()).zip(totals)
    {
        rates *= rate(total, weighted_sum(people, rates.view()));
        rates *= &people;
    }
}
