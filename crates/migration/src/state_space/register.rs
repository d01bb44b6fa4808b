//! A partial register as evidence: it holds a share of each area's migrants, the same at every age.
//!
//! An area's coverage is the territory's, which is unknown, times a deviation of its own. How much
//! areas deviate, and whether alike in both directions, is weighed by the likelihood of the register.

use demog_core::{Monitor, Year};
use ndarray::{Array1, Array3, ArrayView3, Axis, Zip};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Binomial, Distribution, StandardNormal};

use super::belief::{Belief, FACTORS, ONLY, Pair, Reading};
use crate::{
    Direction, Error, Migration,
    history::{by_area, rate},
};

/// The standard deviations tried for an area's coverage, as shares of the territory's.
const SPREADS: [f64; 12] =
    [0.005, 0.015, 0.03, 0.045, 0.06, 0.08, 0.1, 0.13, 0.17, 0.23, 0.32, 0.45];
/// The correlations tried between an area's coverage of arrivals and of departures.
const CORRELATIONS: [f64; 3] = [0.0, 0.6, 0.95];
/// An area this many standard deviations from the others is taken to have a register of its own kind.
const OUTLYING: f64 = 5.0;

/// A register within this many people of what was expected is never outlying.
const FEW: f64 = 10.0;
/// The fewest areas, if there are so many, that the others are judged against.
const JUDGES: usize = 20;

/// The counts of an under-registered year, with 0 where they are withheld.
pub struct Register {
    pub counts: Array3<f64>,
    pub withheld: Vec<[usize; 3]>,
}

impl Register {
    /// Keeps each migrant of a full register with a chance that is drawn for the area and year.
    pub fn thin(&mut self, settings: &Migration, year: Year, direction: Direction) {
        let generator = |stream: u64| {
            let mut generator = ChaCha8Rng::seed_from_u64(settings.seed);
            generator.set_stream(3 * u64::from(year.unsigned_abs()) + stream);
            generator
        };
        let (mut of_areas, mut of_people) = (generator(0), generator(1 + direction as u64));
        for mut counts in self.counts.outer_iter_mut() {
            let deviation: f64 = of_areas.sample(StandardNormal);
            let chance =
                (settings.trial_coverage + settings.trial_coverage_sd * deviation).clamp(0.0, 1.0);
            counts.mapv_inplace(|count| {
                let kept = Binomial::new(count as u64, chance)
                    .map_or(0, |draw| draw.sample(&mut of_people));
                kept as f64 + chance * count.fract()
            });
        }
    }

    /// `cells` with 0 where the register is withheld.
    fn visible(&self, cells: &Array3<f64>) -> Array3<f64> {
        let mut cells = cells.clone();
        self.withheld.iter().for_each(|&index| cells[index] = 0.0);
        cells
    }

    /// Turns a profile into that of the migrants whom the register lacks, in areas with about
    /// `totals`. It differs only where a cell is withheld, and so lacks all.
    pub fn take_out(&self, cells: &mut Array3<f64>, totals: &[f64]) {
        let (all, visible) = (by_area(cells.view()), by_area(self.visible(cells).view()));
        let counts = by_area(self.counts.view());
        for &index @ [area, ..] in &self.withheld {
            let coverage = rate(counts[area], totals[area] * rate(visible[area], all[area]));
            cells[index] /= (1.0 - coverage).max(0.01);
        }
    }

    /// Bends the expected migrants towards the register, first at the ages where all areas differ
    /// from it and then cell by cell. Returns the relative variance that is left in a cell's rate.
    pub fn bend(&self, cells: &mut Array3<f64>) -> Array3<f64> {
        let at_coverage = |cells: &Array3<f64>| {
            let mut expected = self.visible(cells);
            for (mut expected, counts) in expected.outer_iter_mut().zip(self.counts.outer_iter()) {
                expected *= rate(counts.sum(), expected.sum());
            }
            expected
        };
        let [counts, expected] =
            [&self.counts, &at_coverage(cells)].map(|at| at.sum_axis(Axis(0)).insert_axis(Axis(0)));
        let size = gamma_size(counts.view(), expected.view());
        *cells *= &((counts + size) / (expected + size));
        let expected = at_coverage(cells);
        let size = gamma_size(self.counts.view(), expected.view());
        Zip::from(&mut *cells).and(&self.counts).and(&expected).for_each(
            |cell, count, expected| {
                *cell *= (count + size) / (expected + size);
            },
        );
        self.counts.mapv(|count| 1.0 / (count + size))
    }
}

/// The size of the negative binomial of `counts` around `expected`, by moments.
fn gamma_size(counts: ArrayView3<'_, f64>, expected: ArrayView3<'_, f64>) -> f64 {
    let mut size = 20.0;
    for _ in 0..4 {
        let (mut excess, mut scale) = (0.0, 0.0);
        Zip::from(counts).and(expected).for_each(|count, mean| {
            let weight = (mean + size).powi(-2);
            excess += weight * ((count - mean).powi(2) - mean);
            scale += weight * mean * mean;
        });
        size = if excess > 0.0 { (scale / excess).clamp(1.0, 1e6) } else { 1e6 };
    }
    size
}

/// One direction's register by area, as a share of what the territory's coverage would give.
struct Shares {
    /// The value and its binomial variance; none for an area that tells nothing of its level.
    areas: Vec<Option<Pair>>,
    outlying: Vec<usize>,
}

impl Shares {
    fn new(register: &Register, cells: &Array3<f64>, belief: &Belief, side: usize) -> Self {
        let (counts, expected) =
            (by_area(register.counts.view()), by_area(register.visible(cells).view()));
        let share = |area: usize, coverage: f64| {
            let mean = coverage * expected[area];
            [counts[area] / mean, (1.0 - coverage).max(0.02) / mean]
        };
        let coverage_of = |areas: &[usize]| {
            let sum = |of: &Array1<f64>| areas.iter().map(|&area| of[area]).sum();
            rate(sum(&counts), sum(&expected))
        };
        let mut kept = Vec::from_iter((0..counts.len()).filter(|&area| expected[area] > 0.0));
        let (coverage, mut outlying) = (coverage_of(&kept), Vec::new());
        // Nobody registered, where many would be, is a register that is missing.
        outlying.extend(
            kept.extract_if(.., |area| counts[*area] == 0.0 && coverage * expected[*area] > FEW),
        );
        let coverage = coverage_of(&kept);
        if coverage == 0.0 {
            return Self { areas: vec![None; counts.len()], outlying };
        }
        // The larger areas set the standard, as a hamlet's share is mostly chance.
        let mut larger = kept.clone();
        larger.sort_by(|&a, &b| expected[b].total_cmp(&expected[a]));
        larger.truncate((kept.len() / 4).max(JUDGES));
        let centre = median(larger.iter().map(|&area| share(area, coverage)[0]));
        let variance = |area: usize| {
            let level = belief.own_variance(area, ONLY[side]) / belief.mean(area)[side].powi(2);
            level + share(area, coverage)[1]
        };
        let score = |area: usize| (share(area, coverage)[0] - centre).abs() / variance(area).sqrt();
        let usual = (median(larger.iter().map(|&area| score(area))) / 0.6745).max(1.0);
        let surplus = |area: usize| (counts[area] - centre * coverage * expected[area]).abs();
        outlying.extend(
            kept.extract_if(.., |area| score(*area) > OUTLYING * usual && surplus(*area) > FEW),
        );
        let (coverage, mut areas) = (coverage_of(&kept), vec![None; counts.len()]);
        kept.iter()
            .filter(|_| coverage > 0.0)
            .for_each(|&area| areas[area] = Some(share(area, coverage)));
        outlying.sort_unstable();
        Self { areas, outlying }
    }
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// The shares as readings with independent errors.
fn readings(
    shares: &[Option<Shares>; 2],
    belief: &Belief,
    spread: f64,
    correlation: f64,
) -> Vec<Reading> {
    let mut readings = Vec::new();
    for area in 0..belief.len() {
        let [first, mut second] = [0, 1].map(|side| {
            let [value, noise] = shares[side].as_ref()?.areas[area]?;
            let weights = ONLY[side].map(|weight| weight / belief.mean(area)[side]);
            // A factor with a variance of 1 leaves the territory's coverage free.
            let factors = std::array::from_fn::<_, FACTORS, _>(|k| f64::from(k == 2 + side));
            Some(Reading { area, weights, factors, value, variance: noise + spread * spread })
        });
        if let (Some(first), Some(second)) = (first, &mut second) {
            let shared = correlation * spread * spread;
            let slope = shared / first.variance;
            second.weights[0] -= slope * first.weights[0];
            second.factors[2] -= slope;
            second.value -= slope * first.value;
            second.variance -= slope * shared;
        }
        readings.extend(first.into_iter().chain(second));
    }
    readings
}

/// Updates the totals with each direction's register and expected cells.
/// Returns, by direction, the areas whose registers were too unlike the others to be used for that.
pub fn weigh(
    belief: &mut Belief,
    registers: [Option<(&Register, &Array3<f64>)>; 2],
    monitor: Monitor<'_>,
) -> Result<[Vec<usize>; 2], Error> {
    let shares = [0, 1].map(|side| {
        registers[side].map(|(register, cells)| Shares::new(register, cells, belief, side))
    });
    let mut points = Vec::new();
    for (index, correlation) in ndarray::indices((SPREADS.len(), CORRELATIONS.len())) {
        monitor.check()?;
        let (spread, correlation) = (SPREADS[index], CORRELATIONS[correlation]);
        let likelihood = belief.clone().read(&readings(&shares, belief, spread, correlation))?;
        // Each point stands for the spreads up to the next, so that the prior is flat.
        let width = SPREADS.get(index + 1).map_or(0.1, |next| next - spread);
        points.push((likelihood + width.ln(), spread * spread, correlation));
    }
    let best = points.iter().fold(f64::MIN, |best, point| best.max(point.0));
    // The mean of the variance errs towards trusting the other years, where few areas leave it in doubt.
    let (mut all, mut variance, mut shared) = (0.0, 0.0, 0.0);
    for (likelihood, own, correlation) in points {
        let weight = (likelihood - best).exp();
        all += weight;
        variance += weight * own;
        shared += weight * own * correlation;
    }
    belief.read(&readings(&shares, belief, (variance / all).sqrt(), shared / variance))?;
    for (weights, register) in ONLY.into_iter().zip(registers) {
        register
            .into_iter()
            .for_each(|(register, _)| belief.bound_sum(weights, register.counts.sum()));
    }
    Ok(shares.map(|shares| shares.map_or(Vec::new(), |shares| shares.outlying)))
}
