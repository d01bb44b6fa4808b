//! Loops over ages, compiled for AVX2 and for the baseline and chosen at run time.
//!
//! Sums keep a fixed order and nothing is fused, so both give the same bits.

use std::array::from_fn;

use multiversion::multiversion;

pub const LANES: usize = 4;
/// Vectors over ages are padded with zeros to whole blocks.
pub type Block = [f64; LANES];

/// A term is capped at e to this power, so that its square is finite under any legal bounds.
pub const MAX_EXPONENT: f64 = 160.0;
/// Below this a term is zero, which keeps subnormal numbers out of the products.
const MIN_EXPONENT: f64 = -160.0;

/// e^x to 1e-15 within the limits above, in operations that vectorise.
#[inline(always)]
fn exp(x: f64) -> f64 {
    const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
    const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
    // Adding 1.5 * 2^52 rounds to an integer and leaves it in the low bits.
    const ROUNDER: f64 = 6_755_399_441_055_744.0;
    let capped = if x < MAX_EXPONENT { x } else { MAX_EXPONENT };
    let shifted = capped * std::f64::consts::LOG2_E + ROUNDER;
    let halvings = shifted - ROUNDER;
    let r = (capped - halvings * LN_2_HIGH) - halvings * LN_2_LOW;
    // The (5, 5) Padé approximant: one division costs less than the terms that it saves.
    let square = r * r;
    let even = 30240.0 + square * (3360.0 + square * 30.0);
    let odd = r * (15120.0 + square * (420.0 + square));
    let power_of_two = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    if x > MIN_EXPONENT { power_of_two * (even + odd) / (even - odd) } else { 0.0 }
}

/// `out` = exp(rate (age − origin)) on consecutive ages.
#[inline(always)]
fn geometric(ages: &[Block], rate: f64, origin: f64, out: &mut [Block]) {
    let ages = ages.as_flattened();
    let ends = [ages[0], ages[ages.len() - 1]].map(|age| rate * (age - origin));
    if ends[0].abs() < MAX_EXPONENT && (-600.0..MAX_EXPONENT).contains(&ends[1]) {
        let ratio = exp(rate * LANES as f64);
        let mut block: Block = from_fn(|lane| exp(rate * (ages[lane] - origin)));
        for out in out {
            *out = block.map(|value| if value > 1e-70 { value } else { 0.0 });
            block = block.map(|value| value * ratio);
        }
    } else {
        out.as_flattened_mut()
            .iter_mut()
            .zip(ages)
            .for_each(|(out, age)| *out = exp(rate * (age - origin)));
    }
}

/// `shape` = exp(rate age).
#[multiversion(targets("x86_64+avx2"))]
pub fn exponential(ages: &[Block], rate: f64, shape: &mut [Block]) {
    geometric(ages, rate, 0.0, shape);
}

/// `ascent` = exp(−lambda (age − mu)) and `shape` = exp(−alpha (age − mu) − ascent).
#[multiversion(targets("x86_64+avx2"))]
pub fn hump(ages: &[Block], parameters: [f64; 3], ascent: &mut [Block], shape: &mut [Block]) {
    let [alpha, mu, lambda] = parameters;
    geometric(ages, -lambda, mu, ascent);
    for ((shape, ascent), age) in
        shape.as_flattened_mut().iter_mut().zip(ascent.as_flattened()).zip(ages.as_flattened())
    {
        *shape = exp(-alpha * (age - mu) - ascent);
    }
}

/// The derivatives of `amplitude` × `shape` by ln alpha, mu and ln lambda, laid end to end.
#[multiversion(targets("x86_64+avx2"))]
pub fn hump_slopes(
    ages: &[Block],
    amplitude: f64,
    parameters: [f64; 3],
    ascent: &[Block],
    shape: &[Block],
    out: &mut [Block],
) {
    let [alpha, mu, lambda] = parameters;
    let (ages, ascent, shape) = (ages.as_flattened(), ascent.as_flattened(), shape.as_flattened());
    let count = ages.len();
    let (by_alpha, rest) = out.as_flattened_mut().split_at_mut(count);
    let (by_mu, by_lambda) = rest.split_at_mut(count);
    let (ascent, shape, by_lambda) = (&ascent[..count], &shape[..count], &mut by_lambda[..count]);
    for index in 0..count {
        let (term, past, rise) =
            (amplitude * shape[index], ages[index] - mu, lambda * ascent[index]);
        by_alpha[index] = -alpha * past * term;
        by_mu[index] = (alpha - rise) * term;
        by_lambda[index] = rise * past * term;
    }
}

/// `out` = `factor` × `a` × `b`.
#[multiversion(targets("x86_64+avx2"))]
pub fn product(factor: f64, a: &[Block], b: &[Block], out: &mut [Block]) {
    for ((out, a), b) in
        out.as_flattened_mut().iter_mut().zip(a.as_flattened()).zip(b.as_flattened())
    {
        *out = factor * a * b;
    }
}

/// `out` = `base` + `sign` × the columns weighted by `weights`. Returns its sum of squares.
#[multiversion(targets("x86_64+avx2"))]
pub fn combine(
    base: &[Block],
    sign: f64,
    weights: &[f64],
    columns: &[Block],
    out: &mut [Block],
) -> f64 {
    out.copy_from_slice(base);
    for (weight, column) in weights.iter().zip(columns.chunks_exact(base.len())) {
        let weight = sign * weight;
        out.as_flattened_mut()
            .iter_mut()
            .zip(column.as_flattened())
            .for_each(|(out, value)| *out += weight * value);
    }
    several_dots(out, [out])[0]
}

#[inline(always)]
fn several_dots<const N: usize>(vector: &[Block], columns: [&[Block]; N]) -> [f64; N] {
    let columns = columns.map(|column| &column[..vector.len()]);
    let mut sums = [[0.0; LANES]; N];
    for (index, block) in vector.iter().enumerate() {
        for (sum, column) in sums.iter_mut().zip(columns) {
            *sum = from_fn(|lane| sum[lane] + block[lane] * column[index][lane]);
        }
    }
    // Without this barrier the compiler vectorises across the columns, which is far slower.
    std::hint::black_box(sums).map(|sum| (sum[0] + sum[2]) + (sum[1] + sum[3]))
}

/// The dot product of `vector` with each of the first `out.len()` columns.
#[multiversion(targets("x86_64+avx2"))]
pub fn dots(vector: &[Block], columns: &[Block], out: &mut [f64]) {
    let length = vector.len();
    for (out, columns) in out.chunks_mut(4).zip(columns.chunks(4 * length)) {
        let column = |index: usize| &columns[index * length..];
        match out {
            [a, b, c, d] => [*a, *b, *c, *d] = several_dots(vector, from_fn(column)),
            [a, b, c] => [*a, *b, *c] = several_dots(vector, from_fn(column)),
            [a, b] => [*a, *b] = several_dots(vector, from_fn(column)),
            _ => [out[0]] = several_dots(vector, [column(0)]),
        }
    }
}

pub fn dot(a: &[Block], b: &[Block]) -> f64 {
    let mut sum = [0.0];
    dots(a, b, &mut sum);
    sum[0]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_agrees_with_the_standard_library() {
        for step in -15_999..16_000 {
            let x = f64::from(step) * 0.01;
            assert!((exp(x) / x.exp() - 1.0).abs() < 2e-15, "at {x}");
        }
        assert_eq!([exp(-1e70), exp(1e70)], [0.0, exp(MAX_EXPONENT)]);
    }
}
