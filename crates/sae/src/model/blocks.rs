//! Work on many areas, a few at a time.
//!
//! A block fits in the processor's registers, and is so short that the next is fetched while it is
//! worked on. Sums keep a fixed order, so they have the same bits on every processor and thread count.

use std::{array, ops::Range};

use rayon::prelude::*;

pub const BLOCK: usize = 32;
/// The areas that one thread takes at a time.
pub const TASK: usize = 512 * BLOCK;
/// From so many areas on, it pays to try a short cut that may fail.
pub const MANY_AREAS: usize = 4 * TASK;
const LANES: usize = 8;

pub type Block = [f64; BLOCK];

/// The results of `task` on each stretch of the areas, in order.
pub fn by_task<T: Send>(areas: usize, task: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
    if areas <= TASK {
        return vec![task(0..areas)];
    }
    let starts = (0..areas).into_par_iter().step_by(TASK).with_max_len(1);
    starts.map(|start| task(start..areas.min(start + TASK))).collect()
}

/// The values from `first` on, with `padding` past their end.
#[inline(always)]
pub fn load<T: Copy>(values: &[T], first: usize, padding: T) -> [T; BLOCK] {
    let rest = &values[first..];
    rest.first_chunk().copied().unwrap_or_else(|| padded(rest, padding))
}

#[cold]
fn padded<T: Copy>(rest: &[T], padding: T) -> [T; BLOCK] {
    array::from_fn(|index| rest.get(index).copied().unwrap_or(padding))
}

#[inline(always)]
pub fn multiply(block: &mut Block, other: &Block) {
    block.iter_mut().zip(other).for_each(|(value, other)| *value *= other);
}

/// `sum` += `factor` × `values`.
#[inline(always)]
pub fn add_scaled(sum: &mut [f64], factor: f64, values: &[f64]) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

/// A sum of products in independent parts, which lets the compiler use SIMD.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Sum([f64; LANES]);

impl Sum {
    #[inline(always)]
    pub fn add_products(&mut self, a: &Block, b: &Block) {
        let mut parts = self.0;
        for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
            (0..LANES).for_each(|lane| parts[lane] += a[lane] * b[lane]);
        }
        self.0 = parts;
    }

    pub fn total(&self) -> f64 {
        self.0.iter().sum()
    }
}
