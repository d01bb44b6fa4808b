//! Smooth single ages behind Poisson counts in groups: a penalised composite link model.
//!
//! The expected count at age x is base(x) exp f(x). Differences of f are penalised with a weight λ,
//! which seeks the highest marginal likelihood (Eilers 2007; Rizzi, Gampe and Eilers 2015).

use std::ops::Range;

use demog_core::linalg::LinalgError;

use crate::envelope::{Envelope, dot};

pub const MOST_ROUNDS: usize = 200;
/// A fit has converged when no log rate would move by this much.
pub const TOLERANCE: f64 = 1e-4;
const RIDGE: f64 = 1e-8;
/// The weight of a difference that reaches an end which may jump.
const JUMP_WEIGHT: f64 = 1.0;

/// A difference of f, as the places and the weights of its terms.
type Difference = Vec<(usize, f64)>;

/// How f is held together.
#[derive(Debug, Clone, Copy, Default)]
pub struct Penalty {
    /// First differences, which pull f to a constant. Second ones pull it to a line.
    pub is_first_order: bool,
    /// Whether the first and the last age may jump away from their neighbours.
    pub jumps: [bool; 2],
    /// A fixed weight on first differences, so that a few events cannot tilt the line without end.
    pub tilt: f64,
}

/// A fitted f.
#[derive(Debug, Clone)]
pub struct Smoothed {
    pub log_ratios: Vec<f64>,
    pub converged: bool,
    envelope: Envelope,
    factors: Vec<f64>,
}

impl Smoothed {
    /// The variance of a quantity with this gradient by f.
    pub fn variance(&self, gradient: &[f64]) -> f64 {
        let mut solved = gradient.to_vec();
        self.envelope.solve(&self.factors, &mut solved);
        dot(gradient, &solved)
    }
}

/// Counts in cells of ages, and what is expected at each age if f is 0.
pub struct Smoother<'a> {
    pub cells: &'a [Range<usize>],
    pub counts: &'a [f64],
    pub base: &'a [f64],
}

impl Smoother<'_> {
    pub fn fit(&self, penalty: Penalty) -> Result<Smoothed, LinalgError> {
        let size = self.base.len();
        let spans = self.cells.iter().map(|cell| (cell.start, cell.end - 1));
        let envelope =
            Envelope::new(size, spans.chain((0..size).map(|at| (at, (at + 2).min(size - 1)))));
        let (differences, fixed) = penalty.terms(&envelope);
        let mut rough = envelope.zeros();
        differences.iter().for_each(|difference| envelope.add_outer(&mut rough, 1.0, difference));

        let (mut f, mut lambda, mut largest) = (self.start(), 100.0_f64, f64::INFINITY);
        let (mut factors, mut inverse, mut pull) =
            (envelope.zeros(), envelope.zeros(), vec![0.0; size]);
        for _ in 0..MOST_ROUNDS {
            let weights = Vec::from_iter(rough.iter().zip(&fixed).map(|(a, b)| lambda * a + b));
            factors.copy_from_slice(&weights);
            envelope.times(&weights, &f, &mut pull);
            let mut gradient = Vec::from_iter(pull.iter().map(|pull| -pull));
            self.add_derivatives(&f, &envelope, &mut gradient, &mut factors);
            envelope.factor(&mut factors)?;
            let mut step = gradient.clone();
            envelope.solve(&factors, &mut step);
            largest = largest_of(&step);

            let moved =
                |share: f64| Vec::from_iter(f.iter().zip(&step).map(|(f, d)| f + share * d));
            let mut objective = |f: &[f64]| {
                envelope.times(&weights, f, &mut pull);
                self.log_likelihood(f) - dot(f, &pull) / 2.0
            };
            let before = objective(&f);
            f = moved(safe_share(largest, dot(&gradient, &step), |share| {
                objective(&moved(share)) - before
            }));

            if largest < 0.1 {
                envelope.invert(&factors, &mut inverse);
                let (mut freedom, mut roughness) = (0.0, 0.0);
                for difference in &differences {
                    freedom += 1.0 - lambda * envelope.quadratic(&inverse, difference);
                    roughness +=
                        difference.iter().map(|&(at, sign)| sign * f[at]).sum::<f64>().powi(2);
                }
                let next =
                    if roughness > 0.0 { (freedom / roughness).clamp(1e-2, 1e6) } else { 1e6 };
                let change = (next / std::mem::replace(&mut lambda, next)).ln().abs();
                if largest < TOLERANCE && change < 1e-3 {
                    break;
                }
            }
        }
        // Where the counts say nothing of λ it drifts for ever, and f hardly follows.
        Ok(Smoothed { log_ratios: f, converged: largest < 1e-2, envelope, factors })
    }

    /// Each cell's own ratio, drawn a little to that of all. Ages in no cell take the nearest's.
    fn start(&self) -> Vec<f64> {
        let expected = |cell: &Range<usize>| self.base[cell.clone()].iter().sum::<f64>();
        let all = (self.counts.iter().sum::<f64>() + 0.5)
            / (self.cells.iter().map(expected).sum::<f64>() + 1e-9);
        let mut f = vec![0.0; self.base.len()];
        for (index, (cell, count)) in self.cells.iter().zip(self.counts).enumerate() {
            let ratio = all * (count + 0.5) / (all * expected(cell) + 0.5);
            f[if index == 0 { 0 } else { cell.start }..].fill(ratio.ln());
        }
        f
    }

    fn log_likelihood(&self, f: &[f64]) -> f64 {
        let cell = |(cell, &count): (&Range<usize>, &f64)| {
            poisson(count, cell.clone().map(|age| self.base[age] * f[age].exp()).sum())
        };
        self.cells.iter().zip(self.counts).map(cell).sum()
    }

    fn add_derivatives(
        &self,
        f: &[f64],
        envelope: &Envelope,
        gradient: &mut [f64],
        information: &mut [f64],
    ) {
        let mut expected = Vec::new();
        for (cell, count) in self.cells.iter().zip(self.counts) {
            expected.clear();
            expected.extend(cell.clone().map(|age| (age, self.base[age] * f[age].exp())));
            let sum: f64 = expected.iter().map(|at| at.1).sum();
            if sum > NEGLIGIBLE {
                expected.iter().for_each(|&(age, own)| gradient[age] += own * (count / sum - 1.0));
                envelope.add_outer(information, sum.recip(), &expected);
            }
        }
    }
}

impl Penalty {
    /// The differences that λ weighs, and the matrix of all that it does not.
    fn terms(self, envelope: &Envelope) -> (Vec<Difference>, Vec<f64>) {
        let size = envelope.size();
        let differences = |signs: &'static [f64]| {
            (0..(size + 1).saturating_sub(signs.len())).map(move |first| {
                let jumps =
                    (self.jumps[0] && first == 0) || (self.jumps[1] && first + signs.len() == size);
                (jumps, Vec::from_iter((first..).zip(signs.iter().copied())))
            })
        };
        let (mut free, mut fixed) = (Vec::new(), envelope.zeros());
        (0..size).for_each(|age| fixed[envelope.at(age, age)] = RIDGE);
        for (_, difference) in differences(&[-1.0, 1.0]).filter(|(jumps, _)| !jumps) {
            envelope.add_outer(&mut fixed, self.tilt, &difference);
        }
        for (jumps, difference) in
            differences(if self.is_first_order { &[-1.0, 1.0] } else { &[1.0, -2.0, 1.0] })
        {
            match jumps {
                true => envelope.add_outer(&mut fixed, JUMP_WEIGHT, &difference),
                false => free.push(difference),
            }
        }
        (free, fixed)
    }
}

/// A cell that expects less than this has nobody in it, and dividing by it could overflow.
pub const NEGLIGIBLE: f64 = 1e-200;

/// The log likelihood of a count, but for a constant. A cell with nobody in it adds nothing.
#[inline]
pub fn poisson(count: f64, expected: f64) -> f64 {
    if count > 0.0 && expected > NEGLIGIBLE { count * expected.ln() - expected } else { -expected }
}

#[inline]
pub fn largest_of(step: &[f64]) -> f64 {
    step.iter().fold(0.0, |largest, at| at.abs().max(largest))
}

/// The share of a Newton step to take: it moves no log rate by more than 1, and is halved until it
/// gains a quarter of what the `slope` promises. `gain` is last called with the share returned.
#[inline]
pub fn safe_share(largest: f64, slope: f64, mut gain: impl FnMut(f64) -> f64) -> f64 {
    let mut share = largest.max(1.0).recip();
    for halvings in 0.. {
        if gain(share) >= share * slope / 4.0 - 1e-7 || halvings == 10 {
            break;
        }
        share /= 2.0;
    }
    share
}
