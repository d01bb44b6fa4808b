//! The inner loops over areas. None fuses a multiplication with an addition, so
//! every processor gives the same digits.

use multiversion::multiversion;

/// `arriving` = `people` × `rates`, a square matrix by origin and destination.
#[multiversion(targets("x86_64+avx2"))]
pub fn dense(people: &[f64], rates: &[f64], arriving: &mut [f64]) {
    let areas = arriving.len();
    arriving.fill(0.0);
    // Four origins at a time spare three in four loads and stores of the sums.
    let (blocks, rest) = people.as_chunks::<4>();
    for (&[a, b, c, d], rows) in blocks.iter().zip(rates.chunks_exact(4 * areas)) {
        let row = |index: usize| &rows[index * areas..][..areas];
        let (from_a, from_b, from_c, from_d) = (row(0), row(1), row(2), row(3));
        for to in 0..areas {
            arriving[to] += (a * from_a[to] + b * from_b[to]) + (c * from_c[to] + d * from_d[to]);
        }
    }
    for (&people, row) in rest.iter().zip(rates[4 * blocks.len() * areas..].chunks_exact(areas)) {
        for (sum, rate) in arriving.iter_mut().zip(row) {
            *sum += people * rate;
        }
    }
}

/// Moves through a pool: an origin sends `sending` per person and unit of another area's weight.
#[multiversion(targets("x86_64+avx2"))]
pub fn pool(people: &[f64], sending: &[f64], weights: &[f64], arriving: &mut [f64]) {
    for ((sent, people), sending) in arriving.iter_mut().zip(people).zip(sending) {
        *sent = people * sending;
    }
    let (blocks, rest) = arriving.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for block in blocks {
        sums = std::array::from_fn(|lane| sums[lane] + block[lane]);
    }
    let total: f64 = sums.iter().chain(rest).sum();
    for (own, weight) in arriving.iter_mut().zip(weights) {
        *own = (total - *own) * weight;
    }
}

/// `sum` += `factor` × `values`.
#[inline(always)]
pub fn add_scaled(sum: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sum.iter_mut().zip(values) {
        *sum += factor * value;
    }
}
