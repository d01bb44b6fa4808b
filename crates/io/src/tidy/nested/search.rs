//! Which labels may be the sums of which: by their order, and by linear algebra.

use hashbrown::HashMap;

use super::cells::{Cells, Fit};

/// The steps that a table may take in which nothing points to nesting.
const CHEAP_STEPS: usize = 4_000_000;
/// The runs of labels that are tested cell by cell for one sum.
const TRIALS: usize = 8;

/// One label as the sum of others, all by their indices in [`Cells`].
#[derive(Debug, Clone)]
pub struct Sum {
    pub whole: usize,
    pub parts: Vec<usize>,
    pub fit: Fit,
    /// Whether more than its own counts shows it: the codes, or the plan of the whole table.
    pub is_coded: bool,
}

pub struct Search<'a> {
    pub cells: &'a Cells,
    /// As [`Cells::sizes`].
    pub sizes: Vec<[f64; 3]>,
    /// What one rounding in each of those cells comes to.
    noise: f64,
    /// Whether the sizes rest on estimates of missing cells.
    pub is_estimated: bool,
    pub is_whole: Vec<bool>,
    pub sums: Vec<Sum>,
}

impl<'a> Search<'a> {
    pub fn new(cells: &'a Cells) -> Self {
        let (sizes, count, is_estimated) = cells.sizes();
        let noise = cells.unit * (count as f64).sqrt();
        Self {
            cells,
            sizes,
            noise,
            is_estimated,
            is_whole: vec![false; cells.labels()],
            sums: Vec::new(),
        }
    }

    pub fn size(&self, labels: &[usize]) -> f64 {
        labels.iter().map(|&label| self.sizes[label][0]).sum()
    }

    /// How far rounding can put the sum of so many labels' sizes from that of their whole.
    pub fn rounding(&self, labels: usize) -> f64 {
        self.noise * ((labels + 1) as f64).sqrt()
    }

    /// Takes a sum on the word of the table's codes or plan.
    pub fn accept(&mut self, whole: usize, parts: Vec<usize>) {
        self.record(Sum { whole, parts, fit: Fit::default(), is_coded: true });
    }

    /// What a sum must show to be believed on its arithmetic alone, given how many were tried.
    pub fn proof(&self) -> f64 {
        15.0 + 3.0 * (self.cells.labels() as f64).ln()
    }

    pub fn has_proof(&self) -> bool {
        self.sums
            .iter()
            .any(|sum| sum.parts.len() > 1 && (sum.is_coded || sum.fit.evidence > self.proof()))
    }

    /// The fit of a sum, unless it is both loose and unproven.
    pub fn fit(&self, whole: usize, parts: &[usize]) -> Option<Fit> {
        self.cells.fit(whole, parts).filter(|fit| fit.is_tight || fit.evidence > self.proof())
    }

    pub fn record(&mut self, sum: Sum) {
        self.is_whole[sum.whole] = true;
        self.sums.push(sum);
    }

    fn try_sum(&mut self, whole: usize, parts: Vec<usize>) -> bool {
        let Some(fit) = self.fit(whole, &parts) else { return false };
        self.record(Sum { whole, parts, fit, is_coded: false });
        true
    }

    fn rising(&self) -> Vec<usize> {
        let mut labels = self.leaves();
        labels.sort_by(|&a, &b| self.sizes[a][0].total_cmp(&self.sizes[b][0]));
        labels
    }

    pub fn leaves(&self) -> Vec<usize> {
        (0..self.cells.labels()).filter(|&label| !self.is_whole[label]).collect()
    }

    /// A label that repeats a later one in every cell, as a province of one town does.
    pub fn twins(&mut self) {
        let mut later = HashMap::new();
        let all = self
            .leaves()
            .into_iter()
            .fold([0.0; 3], |all, label| [0, 1, 2].map(|at| all[at] + self.sizes[label][at]));
        for label in self.leaves().into_iter().rev() {
            let own = self.sizes[label];
            // Made-up tables give every area the same shape, and some the same size.
            let has_own_shape =
                (1..3).any(|at| (own[at] - own[0] * all[at] / all[0]).abs() > self.noise);
            let twin = *later.entry(own.map(f64::to_bits)).or_insert(label);
            if twin != label
                && has_own_shape
                && self.cells.fit(label, &[twin]).is_some_and(|fit| fit.evidence > self.proof())
            {
                self.try_sum(label, vec![twin]);
            }
        }
    }

    /// A label as the sum of some that stand together, as the parts do in nearly every table.
    pub fn by_order(&mut self) {
        let count = self.cells.labels();
        let is_thorough =
            count * count <= CHEAP_STEPS || self.has_proof() || self.cells.count_several_times();
        let mut leaves = self.leaves();
        for whole in self.rising() {
            let at = leaves.partition_point(|&label| label < whole);
            // A long table with no sign of nesting is only searched next to each label.
            let is_wide = is_thorough || self.has_proof();
            if self.sizes[whole][0] > 0.0
                && self.find_run(whole, &leaves, if is_wide { None } else { Some(at) })
            {
                leaves.remove(at);
            }
        }
    }

    fn find_run(&mut self, whole: usize, leaves: &[usize], near: Option<usize>) -> bool {
        let (target, noise) = (self.sizes[whole], self.noise);
        let reach = |labels: &mut dyn Iterator<Item = &usize>| {
            labels
                .scan(0.0, |sum, &label| {
                    *sum += self.sizes[label][0];
                    (*sum <= 1.02 * target[0]).then_some(())
                })
                .count()
        };
        let leaves = near.map_or(leaves, |at| {
            &leaves[at - reach(&mut leaves[..at].iter().rev())
                ..=at + reach(&mut leaves[at + 1..].iter())]
        });
        let (mut start, mut sums, mut runs) = (0, [0.0; 3], Vec::new());
        let size = |label: usize| if label == whole { [0.0; 3] } else { self.sizes[label] };
        for (end, &label) in leaves.iter().enumerate() {
            sums = [0, 1, 2].map(|at| sums[at] + size(label)[at]);
            // The run loses its first label while that brings it nearer, or it is too large.
            while start < end && sums[0] - target[0] > size(leaves[start])[0] / 2.0 {
                sums = [0, 1, 2].map(|at| sums[at] - size(leaves[start])[at]);
                start += 1;
            }
            let slack = if self.is_estimated { 0.02 } else { 0.002 } * target[0]
                + noise * ((end - start + 2) as f64).sqrt();
            if end > start && (sums[0] - target[0]).abs() <= slack && label != whole {
                let miss: f64 = (0..3).map(|at| (sums[at] - target[at]).abs()).sum();
                runs.extend((miss <= 3.0 * slack).then_some((miss, start..end + 1)));
            }
        }
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        runs.into_iter().take(TRIALS).any(|(_, run)| {
            let parts = Vec::from_iter(leaves[run].iter().copied().filter(|&label| label != whole));
            parts.iter().filter(|&&part| self.sizes[part][0] > 0.0).count() > 1
                && self.try_sum(whole, parts)
        })
    }

    /// A label as the sum of any smaller ones, by least squares. It takes more cells than labels.
    pub fn by_algebra(&mut self) {
        let (cells, complete) = (self.cells, self.cells.complete());
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        // Gram-Schmidt: an orthonormal basis of the labels so far, and each label's coordinates in it.
        let (mut basis, mut columns) = (Vec::<Vec<f64>>::new(), Vec::<(usize, Vec<f64>)>::new());
        for label in self.rising() {
            if basis.len() + 5 > complete.len() {
                return;
            }
            let mut rest =
                Vec::from_iter(complete.iter().map(|&cell| cells.of(label)[cell].max(0.0)));
            let size = dot(&rest, &rest).sqrt();
            let project = |axis: &Vec<f64>| {
                let length = dot(axis, &rest);
                rest.iter_mut().zip(axis).for_each(|(rest, axis)| *rest -= length * axis);
                length
            };
            let mut coordinates = Vec::from_iter(basis.iter().map(project));
            let (length, mut weights, mut parts) =
                (dot(&rest, &rest).sqrt(), coordinates.clone(), Vec::new());
            // Rounding each weight as it is found keeps the errors of the others small.
            for (index, (part, column)) in columns.iter().enumerate().rev() {
                if weights[index] / column[index] > 0.5 {
                    weights.iter_mut().zip(column).for_each(|(weight, own)| *weight -= own);
                    parts.push(*part);
                }
            }
            let is_sum = parts.len() > 1
                && cells.fit(label, &parts).is_some_and(|fit| fit.evidence > self.proof());
            if is_sum {
                self.try_sum(label, parts);
            } else if length > 1e-9 * size {
                coordinates.push(length);
                columns.push((label, coordinates));
                basis.push(rest.iter().map(|rest| rest / length).collect());
            }
        }
    }
}
