//! The nation's cohort change ratios, and each area's net migration against them.

use ndarray::{Array1, Array2, ArrayView1, Axis, Zip};

use super::{
    Model, OLD,
    children::Children,
    deaths,
    weights::{HALF_LIFE, Weights},
};
use crate::history::{Past, is_lived_in, origins};

/// A correction is held within so many standard errors, so that a new suburb keeps its growth.
const MOST_CORRECTION: f64 = 3.0;

/// The share who move in a step: twice a Rogers-Castro curve, over the ages centred on `age`.
fn turnover(age: u32, step: i32) -> f64 {
    let rate = |x: f64| {
        0.02 * (-0.1 * x).exp()
            + 0.06 * (-0.1 * (x - 20.0) - (-0.4 * (x - 20.0)).exp()).exp()
            + 0.003
    };
    let sum: f64 = (0..step).map(|at| rate(f64::from(age) + f64::from(at - step / 2))).sum();
    -(-2.0 * sum).exp_m1()
}

/// Each area's share of all, with one person at least.
pub fn shares<'a>(rows: impl Iterator<Item = &'a [f64]>) -> Array1<f64> {
    let totals = Array1::from_iter(rows.map(|row| row.iter().sum::<f64>().max(1.0)));
    &totals / totals.sum()
}

impl Model {
    /// There must be a step to learn from.
    pub fn fit(past: Past<'_>) -> Self {
        let (history, step) = (past.history, past.step());
        let (areas, width) = (history.axes().areas().len(), history.width());
        let weights = Weights::new(&past.ends(), past.year, step, HALF_LIFE);
        let (mut ratios, mut usual_ratios) =
            (Array1::<f64>::zeros(width), Array1::<f64>::zeros(width));
        let (mut expected, mut surplus) =
            (Array2::<f64>::zeros((areas, width)), Array2::<f64>::zeros((areas, width)));
        let (mut sizes, mut before) = (Array1::<f64>::zeros(areas), vec![0.0; width]);
        let mut is_known = vec![false; areas];
        for &(end, weight) in &weights.years {
            // An area that appears or vanishes has not done so by migration, and tells nothing of the nation.
            let pairs = || history.rows(end - step).zip(history.rows(end));
            let is_there = Vec::from_iter(
                pairs().map(|(first, last)| is_lived_in(first) && is_lived_in(last)),
            );
            let sums = |year| {
                let rows = history.rows(year).zip(&is_there).filter(|at| *at.1);
                rows.fold(Array1::zeros(width), |sum, (row, _)| sum + ArrayView1::from(row))
            };
            origins(&sums(end - step).to_vec(), &mut before);
            let own = Zip::from(&sums(end))
                .and(&before)
                .map_collect(|&after, &before| if before > 0.0 { after / before } else { 1.0 });
            ratios.scaled_add(weight, &own);
            usual_ratios.scaled_add((weights.years.len() as f64).recip(), &own);
            sizes.scaled_add(weight, &shares(history.rows(end - step)));
            for (area, (first, last)) in pairs().enumerate() {
                let counts = weight * f64::from(is_there[area]);
                is_known[area] |= is_there[area];
                origins(first, &mut before);
                let (mut expected, mut surplus) = (expected.row_mut(area), surplus.row_mut(area));
                for cell in 0..width {
                    expected[cell] += weight * before[cell] * own[cell];
                    surplus[cell] += counts * (last[cell] - before[cell] * own[cell]);
                }
            }
        }

        // An area with no step of its own is taken to have kept its last people, at the nation's ratios.
        let last_shares = shares(history.rows(past.year));
        for (area, row) in history.rows(past.year).enumerate().filter(|at| !is_known[at.0]) {
            origins(row, &mut before);
            expected.row_mut(area).assign(&(&ratios * &ArrayView1::from(&before)));
            sizes[area] = last_shares[area];
        }

        let ages =
            Vec::from_iter(history.axes().ages().iter().map(|age| age.first()).cycle().take(width));
        let turnovers = Vec::from_iter(ages.iter().map(|&age| turnover(age, step)));
        let (mortality, logs) = (deaths::ratios(past), sizes.mapv(f64::ln));
        // Below, each cell counts as one person at least. That must not add to a hamlet's whole pull, which would compound.
        let pulls =
            Vec::from_iter(expected.outer_iter().zip(history.rows(past.year)).map(|(own, row)| {
                let moving = |least: f64| -> f64 {
                    (0..width)
                        .filter(|&cell| ages[cell] > 0)
                        .map(|cell| own[cell].max(least) * turnovers[cell])
                        .sum()
                };
                f64::from(is_lived_in(row)) * moving(0.0) / moving(1.0)
            }));
        let [mut staying, mut turning, mut gaining] = [(); 3].map(|()| vec![0.0; areas * width]);
        let mut own_survival = mortality.as_ref().map(|_| vec![1.0; areas * width]);
        for (cell, (expected, surplus)) in expected
            .axis_iter(Axis(1))
            .zip(surplus.axis_iter(Axis(1)))
            .enumerate()
            .filter(|at| ages[at.0] > 0)
        {
            let (dying, moving) = ((1.0 - ratios[cell]).clamp(0.0, 0.95), turnovers[cell]);
            let own = mortality
                .as_ref()
                .filter(|_| ages[cell] >= OLD)
                .map(|by_sex| &by_sex[2 * cell / width]);
            let survival = Array1::from_shape_fn(areas, |area| {
                own.map_or(1.0, |own| (1.0 - dying).powf(own[area] - 1.0))
            });
            let expected = expected.mapv(|people| people.max(1.0));
            let precisions =
                &expected * (weights.effective / (2.0 * moving + dying / (1.0 - dying)));
            let rates = shrunken(
                &surplus / &expected - &survival + 1.0,
                &precisions,
                &logs,
                f64::from(step),
            ) + &survival
                - 1.0;
            for (area, &rate) in rates.iter().enumerate() {
                // Arrivals less leavers are the net rate, and their product is the square of the turnover.
                let (leaving, at) = (
                    ((moving * moving + rate * rate / 4.0).sqrt() - rate / 2.0).min(1.0),
                    area * width + cell,
                );
                staying[at] = 1.0 - leaving;
                turning[at] =
                    pulls[area] * expected[area] * (leaving + rate.min(0.0)).max(0.0) / sizes[area];
                gaining[at] = pulls[area] * expected[area] * rate.max(0.0);
                own_survival.iter_mut().for_each(|own| own[at] = survival[area]);
            }
        }

        let mut moving = [0.0; 2];
        for row in history.rows(past.year) {
            origins(row, &mut before);
            moving = [
                moving[0] + crate::history::dot(&before, &turnovers),
                moving[1] + row.iter().sum::<f64>(),
            ];
        }
        Self {
            mobility: turnovers
                .iter()
                .map(|own| f64::from(step) * own * moving[1] / moving[0].max(1e-9))
                .collect(),
            ages,
            ratios: ratios.to_vec(),
            usual_ratios: usual_ratios.to_vec(),
            lag: weights.lag,
            staying,
            turning,
            gaining,
            own_survival,
            children: Children::fit(past),
        }
    }
}

/// Net rates drawn to their line on the logarithm of size, as far as chance explains their spread about it.
fn shrunken(
    raw: Array1<f64>,
    precisions: &Array1<f64>,
    sizes: &Array1<f64>,
    step: f64,
) -> Array1<f64> {
    let (held, mut spread, mut line) =
        (raw.mapv(|rate| rate.min(1.0)), 1e-4 * step, Array1::zeros(0));
    for _ in 0..2 {
        let weights = precisions.mapv(|precision| precision / (1.0 + precision * spread));
        let (sum, squares) = (weights.sum(), weights.pow2());
        let centred = sizes - weights.dot(sizes) / sum;
        let variance = weights.dot(&centred.pow2());
        let slope =
            if variance > 1e-12 * sum { weights.dot(&(&centred * &held)) / variance } else { 0.0 };
        line = centred * slope + weights.dot(&held) / sum;
        spread =
            (squares.dot(&((&held - &line).pow2() - precisions.recip())) / squares.sum()).max(0.0);
    }
    Zip::from(&raw).and(&line).and(precisions).map_collect(|raw, line, precision| {
        let most = MOST_CORRECTION / precision.sqrt();
        raw - ((raw - line) / (1.0 + precision * spread)).clamp(-most, most)
    })
}
