//! Exact nearest-neighbour search among clusters that each stand at a point.
//!
//! The first block of a rough copy rules out most candidates, and the other
//! blocks nearly all the rest. What remains is measured in double precision, so
//! the answer is that of a plain search.

use multiversion::multiversion;

use crate::{
    order::Ranked,
    rough::{Block, Rounding},
};

/// The candidates that are screened at a time.
const BATCH: usize = 64;

/// The live clusters. Member i is cluster i, and each merge makes the next number.
pub struct Points {
    dimensions: usize,
    /// Whether distances are Ward's: squared, times 2 n m / (n + m).
    ward: bool,
    /// The live clusters, in rising order.
    live: Vec<usize>,
    /// Where each cluster's point is stored. A merge reuses the row of one of its parts.
    row_of: Vec<usize>,
    sizes: Vec<f64>,
    exact: Vec<f64>,
    rounding: Rounding,
    /// By row, the first block of the rough copy and the others.
    leading: Vec<Block>,
    trailing: Vec<Block>,
}

impl Points {
    /// `exact` holds one row of `dimensions` numbers for each member; both are at least 1.
    pub fn new(exact: Vec<f64>, dimensions: usize, ward: bool) -> Self {
        let (count, rounding) = (exact.len() / dimensions, Rounding::new(&exact, dimensions));
        let (mut leading, mut trailing) = (Vec::new(), Vec::new());
        for mut blocks in exact.chunks_exact(dimensions).map(|point| rounding.round(point)) {
            leading.extend(blocks.next());
            trailing.extend(blocks);
        }
        let (live, row_of) = ((0..count).collect(), (0..count).collect());
        Self {
            dimensions,
            ward,
            live,
            row_of,
            sizes: vec![1.0; count],
            exact,
            rounding,
            leading,
            trailing,
        }
    }

    pub fn live(&self) -> &[usize] {
        &self.live
    }

    pub fn is_live(&self, id: usize) -> bool {
        self.live.binary_search(&id).is_ok()
    }

    pub fn size(&self, id: usize) -> f64 {
        self.sizes[id]
    }

    pub fn point(&self, id: usize) -> &[f64] {
        &self.exact[self.row_of[id] * self.dimensions..][..self.dimensions]
    }

    #[inline(always)]
    fn trailing(&self, id: usize) -> &[Block] {
        let blocks = self.rounding.blocks() - 1;
        &self.trailing[self.row_of[id] * blocks..][..blocks]
    }

    #[inline(always)]
    fn weight(&self, n: f64, m: f64) -> f64 {
        if self.ward { 2.0 * n * m / (n + m) } else { 1.0 }
    }

    /// Replaces two clusters by one at `point`, and returns its number.
    pub fn merge(&mut self, a: usize, b: usize, point: &[f64]) -> usize {
        let (id, row) = (self.row_of.len(), self.row_of[a]);
        for part in [a, b] {
            if let Ok(position) = self.live.binary_search(&part) {
                self.live.remove(position);
            }
        }
        self.live.push(id);
        self.row_of.push(row);
        self.sizes.push(self.sizes[a] + self.sizes[b]);
        self.exact[row * self.dimensions..][..self.dimensions].copy_from_slice(point);
        let trailing = &mut self.trailing[row * (self.rounding.blocks() - 1)..];
        for (place, block) in
            [&mut self.leading[row]].into_iter().chain(trailing).zip(self.rounding.round(point))
        {
            *place = block;
        }
        id
    }

    /// The nearest other live cluster and its squared distance; the oldest on a tie.
    pub fn nearest(&self, id: usize) -> Option<Ranked> {
        search(self, id, &self.live)
    }

    /// As [`Self::nearest`], among the clusters with a lower number.
    pub fn nearest_older(&self, id: usize) -> Option<Ranked> {
        search(self, id, &self.live[..self.live.partition_point(|&other| other < id)])
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn search(points: &Points, id: usize, candidates: &[usize]) -> Option<Ranked> {
    let (leading, trailing, size) =
        (points.leading[points.row_of[id]], points.trailing(id), points.size(id));
    let mut best = Ranked { value: f64::INFINITY, id };
    let mut reach = u32::MAX;
    let mut left = [(0, 0); BATCH];
    for batch in candidates.chunks(BATCH) {
        // Who is left cannot be predicted, so both passes count without branching.
        let mut count = 0;
        for &other in batch {
            let rough = leading.squared_distance(&points.leading[points.row_of[other]]);
            left[count % BATCH] = (other, rough);
            count += usize::from(rough <= reach);
        }
        for index in 0..std::mem::take(&mut count) {
            let (other, mut rough) = left[index];
            for (own, theirs) in trailing.iter().zip(points.trailing(other)) {
                rough = rough.wrapping_add(own.squared_distance(theirs));
            }
            left[count] = (other, rough);
            count += usize::from(rough <= reach);
        }
        for &(other, rough) in &left[..count] {
            let weight = points.weight(size, points.size(other));
            if other == id || rough > points.rounding.reach(best.value / weight) {
                continue;
            }
            let value = weight * squared_distance(points.point(id), points.point(other));
            if value < best.value {
                best = Ranked { value, id: other };
                reach = points.rounding.reach(value / points.weight(size, 1.0));
            }
        }
        if best.value == 0.0 {
            break;
        }
    }
    (best.id != id).then_some(best)
}

/// The order of the sum is fixed, so every processor gives the same bits.
#[inline(always)]
pub fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        sums = std::array::from_fn(|lane| sums[lane] + (a[lane] - b[lane]) * (a[lane] - b[lane]));
    }
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| (a - b) * (a - b))).sum()
}
