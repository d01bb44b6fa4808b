//! Points in 16-bit integers, whose distances give cheap lower bounds on the true ones.

use crate::points::squared_distance;

/// Coordinates come in blocks that fill a cache line.
const LANES: usize = 32;
/// Rough points lie within this of the origin, so differences fit in 16 bits and squared distances in 32.
const RADIUS: f64 = 16_000.0;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Block([i16; LANES]);

/// The map from exact points to rough ones.
pub struct Rounding {
    centre: Vec<f64>,
    /// The coordinates from the most variable to the least, so that the first block says most.
    order: Vec<usize>,
    scale: f64,
}

impl Rounding {
    pub fn new(points: &[f64], dimensions: usize) -> Self {
        let (rows, count) = (points.chunks_exact(dimensions), points.len() / dimensions);
        let (mut centre, mut variation) = (vec![0.0; dimensions], vec![0.0; dimensions]);
        for row in rows.clone() {
            centre.iter_mut().zip(row).for_each(|(mean, value)| *mean += value / count as f64);
        }
        for row in rows.clone() {
            variation
                .iter_mut()
                .zip(row)
                .zip(&centre)
                .for_each(|((sum, value), mean)| *sum += (value - mean).abs());
        }
        let mut order: Vec<usize> = (0..dimensions).collect();
        order.sort_by(|&a, &b| variation[b].total_cmp(&variation[a]));
        // A few far points must not cost the others their precision.
        let mut lengths: Vec<f64> = rows.map(|row| squared_distance(row, &centre)).collect();
        let usual = lengths.select_nth_unstable_by(count * 3 / 4, f64::total_cmp).1.sqrt();
        Self { centre, order, scale: RADIUS / (4.0 * usual.max(1e-40)) }
    }

    /// The blocks of one point.
    pub fn blocks(&self) -> usize {
        self.order.len().div_ceil(LANES)
    }

    /// A point outside the radius is drawn in to it, which makes no distance longer.
    pub fn round(&self, point: &[f64]) -> impl Iterator<Item = Block> {
        let scale = self.scale.min(RADIUS / squared_distance(point, &self.centre).sqrt());
        let rounded =
            move |&axis: &usize| ((point[axis] - self.centre[axis]) * scale).round() as i16;
        self.order
            .chunks(LANES)
            .map(move |axes| Block(std::array::from_fn(|lane| axes.get(lane).map_or(0, rounded))))
    }

    /// Two points whose rough squared distance exceeds this are farther apart than `squared`.
    #[inline(always)]
    pub fn reach(&self, squared: f64) -> u32 {
        // Rounding moves each coordinate of either point by half a unit at most.
        let margin = (self.order.len() as f64).sqrt() + 1.0;
        (squared.sqrt() * self.scale + margin).powi(2) as u32
    }
}

impl Block {
    #[inline(always)]
    pub fn squared_distance(&self, other: &Self) -> u32 {
        let mut sum = 0_i32;
        for (a, b) in self.0.iter().zip(&other.0) {
            let gap = i32::from(a.wrapping_sub(*b));
            sum = sum.wrapping_add(gap.wrapping_mul(gap));
        }
        sum.cast_unsigned()
    }
}
