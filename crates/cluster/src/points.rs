//! Exact nearest-neighbour search among clusters that each stand at a point.
//!
//! A single-precision copy, which is half the memory traffic, rules out nearly
//! every candidate. The rest are measured in double precision, so the answer is
//! that of a plain search.

use multiversion::multiversion;

use crate::order::Ranked;

const LANES: usize = 8;
type Lanes = [f32; LANES];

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
    rough: Vec<Lanes>,
    centre: Vec<f64>,
    scale: f64,
}

impl Points {
    /// `exact` holds one row of `dimensions` numbers for each member; both are at least 1.
    pub fn new(exact: Vec<f64>, dimensions: usize, ward: bool) -> Self {
        let count = exact.len() / dimensions;
        let mut centre = vec![0.0; dimensions];
        for row in exact.chunks_exact(dimensions) {
            centre.iter_mut().zip(row).for_each(|(mean, value)| *mean += value / count as f64);
        }
        let spread = exact
            .iter()
            .zip(centre.iter().cycle())
            .map(|(value, mean)| (value - mean).abs())
            .fold(1e-100, f64::max);
        let mut points = Self {
            dimensions,
            ward,
            live: (0..count).collect(),
            row_of: (0..count).collect(),
            sizes: vec![1.0; count],
            exact,
            rough: vec![[0.0; LANES]; count * dimensions.div_ceil(LANES)],
            centre,
            scale: 1.0 / spread,
        };
        (0..count).for_each(|row| points.round(row));
        points
    }

    fn round(&mut self, row: usize) {
        let blocks = self.dimensions.div_ceil(LANES);
        let rough = self.rough[row * blocks..][..blocks].as_flattened_mut();
        for ((rough, value), mean) in
            rough.iter_mut().zip(&self.exact[row * self.dimensions..]).zip(&self.centre)
        {
            *rough = ((value - mean) * self.scale) as f32;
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
    fn rough(&self, id: usize) -> &[Lanes] {
        let blocks = self.dimensions.div_ceil(LANES);
        &self.rough[self.row_of[id] * blocks..][..blocks]
    }

    #[inline(always)]
    fn weight(&self, a: usize, b: usize) -> f64 {
        let (n, m) = (self.sizes[a], self.sizes[b]);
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
        self.round(row);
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
    let own = points.rough(id);
    // Rounding moves a point by a share of its length, and a sum by a share of itself.
    let epsilon = f64::from(f32::EPSILON);
    let length = own.as_flattened().iter().map(|&x| f64::from(x).powi(2)).sum::<f64>().sqrt();
    let margin = (2.0 * epsilon * length + 1e-18) * (2.0 * points.size(id)).sqrt();
    let slack = 1.0 + (points.dimensions + 16) as f64 * epsilon;

    let mut best: Option<Ranked> = None;
    let mut ruled_out = f64::INFINITY;
    for &other in candidates {
        let rough = f64::from(rough_squared_distance(own, points.rough(other)));
        let weight = points.weight(id, other);
        if (weight * rough > ruled_out && rough.is_finite()) || other == id {
            continue;
        }
        let value = weight * squared_distance(points.point(id), points.point(other));
        if best.is_none_or(|best| value < best.value) {
            best = Some(Ranked { value, id: other });
            if value == 0.0 {
                break;
            }
            ruled_out = (value.sqrt() * points.scale + margin).powi(2) * slack;
        }
    }
    best
}

#[inline(always)]
fn rough_squared_distance(a: &[Lanes], b: &[Lanes]) -> f32 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| sums[lane] + (a[lane] - b[lane]) * (a[lane] - b[lane]));
    }
    let halves: [f32; 4] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
    (halves[0] + halves[2]) + (halves[1] + halves[3])
}

/// The order of the sum is fixed, so every processor gives the same bits.
#[inline(always)]
pub fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        sums = std::array::from_fn(|lane| sums[lane] + (a[lane] - b[lane]) * (a[lane] - b[lane]));
    }
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| (a - b) * (a - b))).sum()
}
