//! The inner loops over areas. None fuses a multiplication with an addition, so
//! every processor gives the same digits.

use multiversion::multiversion;

/// The origins that are added at once, to spare loads and stores of the sums.
const PANEL: usize = 8;

/// `arriving` = `people` × `rates`, a square matrix by origin and destination.
///
/// A product that starts where the last one ended finds those rows still in the cache.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn dense(people: &[f64], rates: &[f64], arriving: &mut [f64], backwards: bool) {
    let areas = arriving.len();
    arriving.fill(0.0);
    let (panels, rest) = people.as_chunks::<PANEL>();
    for panel in 0..panels.len() {
        let panel = if backwards { panels.len() - 1 - panel } else { panel };
        let (people, rates) = (panels[panel], &rates[panel * PANEL * areas..]);
        let rows: [_; PANEL] = std::array::from_fn(|row| &rates[row * areas..][..areas]);
        for to in 0..areas {
            let from = |row: usize| people[row] * rows[row][to];
            arriving[to] += ((from(0) + from(1)) + (from(2) + from(3)))
                + ((from(4) + from(5)) + (from(6) + from(7)));
        }
    }
    let rows = rates[PANEL * panels.len() * areas..].chunks_exact(areas);
    for (&people, row) in rest.iter().zip(rows) {
        add_scaled(arriving, people, row);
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

/// `sum` += `factor` × `values`.
#[inline(always)]
pub fn add_scaled(sum: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sum.iter_mut().zip(values) {
        *sum += factor * value;
    }
}
