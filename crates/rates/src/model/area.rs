//! One area's part in a round of the fit.
//!
//! With the prior's precision P and the information H, its offsets have the covariance
//! V = (H + P)⁻¹ about a known mean. That mean is X γ, where γ follows from its parent's state.

use demog_core::linalg::LinalgError;
use ndarray::{Array1, Array2};

use super::{
    hats::{Hats, Likelihood, Series},
    hierarchy::{Belief, Message, TERMS},
    prior::{Evidence, Prior},
};
use crate::{
    envelope::{Envelope, dot},
    smoother::{largest_of, safe_share},
};

/// What all areas share in a round.
pub struct Round {
    pub hats: Hats,
    pub envelope: Envelope,
    pub prior: Prior,
    pub precision: Vec<f64>,
    /// The columns of X, one after the other: the level, the tilt, and with regions each offset alone.
    pub columns: Vec<f64>,
    /// P X, likewise.
    pub weighted: Vec<f64>,
}

impl Round {
    pub fn set_precision(&mut self, precision: Vec<f64>) {
        let size = self.envelope.size();
        for (column, weighted) in self.columns.chunks(size).zip(self.weighted.chunks_mut(size)) {
            self.envelope.times(&precision, column, weighted);
        }
        self.precision = precision;
    }

    fn width(&self) -> usize {
        self.columns.len() / self.envelope.size()
    }
}

pub struct Area<'a> {
    pub series: Vec<Series<'a>>,
    /// The standardised logarithm of its person-years.
    size: f64,
    pub theta: Vec<f64>,
    likelihood: Likelihood,
    /// Of H + P.
    factors: Vec<f64>,
    /// Where θ would go if its mean were 0: V (g + H θ).
    free: Vec<f64>,
    /// How much of each column of X the counts undo: V H X.
    undone: Vec<f64>,
    /// The message about γ: X'P V H X by rows, each followed by its entry of X'P V (g + H θ).
    said: Vec<f64>,
}

/// Room for the vectors of one step, so that a round allocates nothing for each area.
pub struct Scratch {
    vectors: [Vec<f64>; 4],
    covariance: Vec<f64>,
}

impl Scratch {
    pub fn new(envelope: &Envelope) -> Self {
        Self {
            vectors: std::array::from_fn(|_| vec![0.0; envelope.size()]),
            covariance: envelope.zeros(),
        }
    }
}

impl<'a> Area<'a> {
    pub fn new(round: &Round, series: Vec<Series<'a>>, size: f64) -> Self {
        let Round { hats, envelope, columns, .. } = round;
        let (theta, mut likelihood) = (vec![0.0; hats.size()], Likelihood::zero(envelope));
        hats.evaluate(envelope, &theta, &series, &mut likelihood);
        let (factors, free, undone) = (envelope.zeros(), theta.clone(), vec![0.0; columns.len()]);
        let said = vec![0.0; round.width() * (round.width() + 1)];
        Self { series, size, theta, likelihood, factors, free, undone, said }
    }

    /// The column of X that an entry of the state moves, and by how much.
    #[inline]
    fn loading(&self, entry: usize) -> (usize, f64) {
        match entry {
            0 | 1 => (entry, 1.0),
            2 | 3 => (entry - 2, self.size),
            _ => (entry + 2 - TERMS, 1.0),
        }
    }

    /// Works out what its counts say of its mean, with the likelihood taken as Gaussian about θ.
    pub fn prepare(&mut self, round: &Round) -> Result<(), LinalgError> {
        let (envelope, size) = (&round.envelope, self.theta.len());
        let Likelihood { gradient, information, .. } = &self.likelihood;
        for ((sum, own), prior) in self.factors.iter_mut().zip(information).zip(&round.precision) {
            *sum = own + prior;
        }
        envelope.factor(&mut self.factors)?;
        envelope.times(information, &self.theta, &mut self.free);
        self.free.iter_mut().zip(gradient).for_each(|(sum, slope)| *sum += slope);
        envelope.solve(&self.factors, &mut self.free);
        for (column, undone) in round.columns.chunks(size).zip(self.undone.chunks_mut(size)) {
            envelope.times(information, column, undone);
            envelope.solve(&self.factors, undone);
        }
        for (weighted, row) in
            round.weighted.chunks(size).zip(self.said.chunks_mut(round.width() + 1))
        {
            let others = self.undone.chunks(size).chain([&self.free[..]]);
            row.iter_mut().zip(others).for_each(|(entry, other)| *entry = dot(weighted, other));
        }
        Ok(())
    }

    pub fn send(&self, to: &mut Message) {
        let entries = to.linear.len();
        let width = entries + 2 - TERMS;
        for entry in 0..entries {
            let (row, factor) = self.loading(entry);
            let row = &self.said[row * (width + 1)..];
            to.linear[entry] += factor * row[width];
            for other in 0..entries {
                let (column, other_factor) = self.loading(other);
                to.information[[entry, other]] += factor * other_factor * row[column];
            }
        }
    }

    /// Moves θ towards its mode, adds to the evidence on the variances, and gives the longest step.
    pub fn step(
        &mut self,
        round: &Round,
        parent: &Belief,
        evidence: &mut Evidence,
        scratch: &mut Scratch,
    ) -> f64 {
        let Round { hats, envelope, prior, precision, columns, .. } = round;
        let (size, [mean, step, before, pull]) = (self.theta.len(), &mut scratch.vectors);
        mean.fill(0.0);
        step.copy_from_slice(&self.free);
        for (entry, value) in parent.mean.iter().enumerate() {
            let (column, factor) = self.loading(entry);
            let parts = columns[column * size..].iter().zip(&self.undone[column * size..]);
            for ((mean, deviation), (own, undone)) in
                mean.iter_mut().zip(step.iter_mut()).zip(parts)
            {
                *mean += factor * value * own;
                *deviation -= factor * value * undone;
            }
        }
        prior.observe(evidence, step);
        envelope.invert(&self.factors, &mut scratch.covariance);
        if round.width() > 2 {
            // A region is estimated from few areas, whose deviations from it then look too small.
            let undone = self.by_entry(parent.mean.len(), |at| self.undone[at]);
            let spread = undone.dot(&parent.covariance);
            for (value, (row, column)) in scratch.covariance.iter_mut().zip(envelope.entries()) {
                *value += spread.row(row).dot(&undone.row(column));
            }
        }
        evidence.add_covariances(&scratch.covariance);

        // `step` has held the deviation at the mode. From here on `mean` holds the present one.
        for ((step, mean), theta) in step.iter_mut().zip(mean.iter_mut()).zip(&self.theta) {
            *mean = theta - *mean;
            *step -= *mean;
        }
        envelope.times(precision, step, pull);
        let (against, curvature, largest) = (dot(pull, mean), dot(pull, step), largest_of(step));
        let (slope, value) =
            (dot(&self.likelihood.gradient, step) - against, self.likelihood.value);
        before.copy_from_slice(&self.theta);
        safe_share(largest, slope, |share| {
            for ((theta, before), step) in self.theta.iter_mut().zip(&*before).zip(&*step) {
                *theta = before + share * step;
            }
            hats.evaluate(envelope, &self.theta, &self.series, &mut self.likelihood);
            self.likelihood.value - value - share * (against + share * curvature / 2.0)
        });
        largest
    }

    /// Columns like those of X, as a matrix with one for each entry of the state.
    fn by_entry(&self, entries: usize, value: impl Fn(usize) -> f64) -> Array2<f64> {
        let size = self.theta.len();
        Array2::from_shape_fn((size, entries), |(row, entry)| {
            let (column, factor) = self.loading(entry);
            factor * value(column * size + row)
        })
    }

    /// The posterior covariance of θ times a vector, with the error of the mean that it is drawn to.
    pub fn covariance_times(&self, round: &Round, parent: &Belief, vector: &[f64]) -> Vec<f64> {
        let mut product = vector.to_vec();
        round.envelope.solve(&self.factors, &mut product);
        let borrowed = self.by_entry(parent.mean.len(), |at| round.columns[at] - self.undone[at]);
        let of_mean =
            borrowed.dot(&parent.covariance.dot(&borrowed.t().dot(&Array1::from(vector.to_vec()))));
        product.iter_mut().zip(of_mean).for_each(|(product, more)| *product += more);
        product
    }
}
