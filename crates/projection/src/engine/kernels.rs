//! The inner loops over areas. None fuses a multiplication with an addition, so
//! every processor gives the same digits.

use multiversion::multiversion;

/// The origins that are added at once, to spare loads and stores of the sums.
const STREAMS: usize = 4;
/// The origins that are read in one sweep. Each stream takes a run of consecutive rows,
/// because the processor fetches ahead only on long runs.
const BLOCK: usize = 16 * STREAMS;

/// `arriving` = `people` × `rates`, a square matrix by origin and destination.
///
/// A product that starts where the last one ended finds those rows still in the cache.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn dense(people: &[f64], rates: &[f64], arriving: &mut [f64], backwards: bool) {
    let areas = arriving.len();
    let row_of = |origin: usize| &rates[origin * areas..][..areas];
    arriving.fill(0.0);
    let blocks = areas.div_ceil(BLOCK);
    for block in 0..blocks {
        let first = BLOCK * if backwards { blocks - 1 - block } else { block };
        let end = areas.min(first + BLOCK);
        let run = (end - first) / STREAMS;
        for lead in first..first + run {
            let origins: [_; STREAMS] = std::array::from_fn(|stream| lead + stream * run);
            let (people, rows) = (origins.map(|origin| people[origin]), origins.map(row_of));
            for to in 0..areas {
                let from = |stream: usize| people[stream] * rows[stream][to];
                arriving[to] += (from(0) + from(1)) + (from(2) + from(3));
            }
        }
        for (origin, &people) in people[..end].iter().enumerate().skip(first + STREAMS * run) {
            add_scaled(arriving, people, row_of(origin));
        }
    }
}

/// Moves through a pool: an origin sends `sending` per person and unit of another area's weight.
#[multiversion(targets("x86_64+avx2"))]
pub fn pool(people: &[f64], sending: &[f64], weights: &[f64], arriving: &mut [f64]) {
    for ((sent, people), sending) in arriving.iter_mut().zip(people).zip(sending) {
        *sent = people * sending;
    }
    let total = sum(arriving, |sent| sent);
    for (own, weight) in arriving.iter_mut().zip(weights) {
        *own = (total - *own) * weight;
    }
}

/// The sum of a function of the values, in parts that SIMD can add at once.
#[inline(always)]
pub fn sum(values: &[f64], of: impl Fn(f64) -> f64) -> f64 {
    let (blocks, rest) = values.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for block in blocks {
        sums = std::array::from_fn(|lane| sums[lane] + of(block[lane]));
    }
    sums.into_iter().chain(rest.iter().map(|&value| of(value))).sum()
}

/// As [`sum`], of the products of two slices.
#[inline(always)]
pub fn dot(left: &[f64], right: &[f64], of: impl Fn(f64) -> f64) -> f64 {
    let ((lefts, left), (rights, right)) = (left.as_chunks::<8>(), right.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (left, right) in lefts.iter().zip(rights) {
        sums = std::array::from_fn(|lane| sums[lane] + of(left[lane] * right[lane]));
    }
    sums.into_iter().chain(left.iter().zip(right).map(|(left, right)| of(left * right))).sum()
}

/// `sum` += `factor` × `values`.
#[inline(always)]
pub fn add_scaled(sum: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sum.iter_mut().zip(values) {
        *sum += factor * value;
    }
}
