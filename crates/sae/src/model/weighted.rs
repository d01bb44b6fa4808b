//! Weighted least squares at a given area variance: the inner loop of every fit.

use std::{f64::consts::TAU, ops::Range};

use demog_core::linalg::Cholesky;
use multiversion::multiversion;
use ndarray::{Array1, Array2};
use rayon::prelude::*;

use super::Basis;
use crate::Error;

/// Areas are taken in blocks that stay in the processor's first cache.
const BLOCK: usize = 256;
/// The areas that one thread takes at a time. It is fixed, so that sums do not depend on the threads.
pub const TASK: usize = 64 * BLOCK;

/// The products of each of `vectors` with `other`. Independent partial sums let the compiler use
/// SIMD, and their fixed order gives the same bits on every processor.
#[inline(always)]
fn dots<const N: usize>(vectors: [&[f64]; N], other: &[f64]) -> [f64; N] {
    let (blocks, rest) = other.as_chunks::<8>();
    let parts = vectors.map(|vector| vector[..other.len()].as_chunks::<8>());
    let mut sums = [[0.0; 8]; N];
    for (index, block) in blocks.iter().enumerate() {
        for (sum, (own, _)) in sums.iter_mut().zip(parts) {
            *sum = std::array::from_fn(|lane| sum[lane] + own[index][lane] * block[lane]);
        }
    }
    // Without this barrier the compiler vectorises across the vectors, which is far slower.
    let sums = std::hint::black_box(sums);
    std::array::from_fn(|k| {
        sums[k].iter().sum::<f64>() + parts[k].1.iter().zip(rest).map(|(a, b)| a * b).sum::<f64>()
    })
}

#[multiversion(targets("x86_64+avx2"))]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    dots([a], b)[0]
}

/// Lets `add` accumulate so many `sums` over the blocks of all `areas`.
fn accumulate(
    areas: usize,
    sums: usize,
    add: impl Fn(Range<usize>, &mut [f64]) + Sync,
) -> Vec<f64> {
    let task = |task: usize| {
        let mut totals = vec![0.0; sums];
        for start in (task * TASK..areas.min((task + 1) * TASK)).step_by(BLOCK) {
            add(start..areas.min(start + BLOCK), &mut totals);
        }
        totals
    };
    if areas <= TASK {
        return task(0);
    }
    let parts: Vec<Vec<f64>> = (0..areas.div_ceil(TASK)).into_par_iter().map(task).collect();
    (0..sums).map(|sum| parts.iter().map(|part| part[sum]).sum()).collect()
}

/// Fills the front of `buffer` with the values and returns that part.
#[inline(always)]
fn fill(buffer: &mut [f64; BLOCK], values: impl ExactSizeIterator<Item = f64>) -> &mut [f64] {
    let front = &mut buffer[..values.len()];
    front.iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
    front
}

/// The regression of the direct estimates, still to be given an area variance.
#[derive(Clone, Copy)]
pub struct Regression<'a> {
    pub basis: &'a Basis,
    pub variances: &'a [f64],
    pub response: &'a [f64],
}

/// The regression with weights w = 1 / (A + ψ), and the sums that the likelihoods need.
pub struct Weighted {
    pub coefficients: Array1<f64>,
    /// Q.
    pub covariance: Array2<f64>,
    /// ln det (Z' V⁻¹ Z).
    pub log_information: f64,
    /// tr(Q Z' V⁻² Z).
    pub leverage: f64,
    /// Σ w.
    pub weights: f64,
    /// Σ w².
    pub squared_weights: f64,
    /// Σ w r².
    pub residual_squares: f64,
    /// Σ w² r².
    pub squared_scores: f64,
}

impl Regression<'_> {
    #[inline(always)]
    fn weights<'a>(
        &self,
        area_variance: f64,
        block: Range<usize>,
        buffer: &'a mut [f64; BLOCK],
    ) -> &'a [f64] {
        fill(buffer, self.variances[block].iter().map(|psi| 1.0 / (area_variance + psi)))
    }

    pub fn at(&self, area_variance: f64) -> Result<Weighted, Error> {
        let p = self.basis.width();
        let sums = self.cross_products(area_variance);
        let symmetric = |offset: usize| {
            Array2::from_shape_fn((p, p), |(j, k)| sums[offset + j.max(k) * p + j.min(k)])
        };
        let information = Cholesky::new(symmetric(0).view())?;
        let coefficients = information.solve(sums[2 * p * p..].into())?;
        let covariance = information.inverse()?;
        let residual_sums = self.residual_sums(area_variance, &coefficients);
        Ok(Weighted {
            leverage: (&covariance * &symmetric(p * p)).sum(),
            log_information: information.log_determinant(),
            coefficients,
            covariance,
            weights: residual_sums[0],
            squared_weights: residual_sums[1],
            residual_squares: residual_sums[2],
            squared_scores: residual_sums[3],
        })
    }

    /// The lower triangles of Z' V⁻¹ Z and Z' V⁻² Z, then Z' V⁻¹ y.
    fn cross_products(&self, area_variance: f64) -> Vec<f64> {
        let p = self.basis.width();
        accumulate(self.response.len(), 2 * p * p + p, |block, sums| {
            add_cross_products(self, area_variance, block, sums)
        })
    }

    /// A pass of its own: from cross products, these sums would cancel where a variance is tiny.
    fn residual_sums(&self, area_variance: f64, coefficients: &Array1<f64>) -> Vec<f64> {
        accumulate(self.response.len(), 4, |block, sums| {
            add_residual_sums(self, area_variance, coefficients, block, sums)
        })
    }

    /// The full log-likelihood, −½ Σ (ln(2π V) + r² / V). A determinant would underflow.
    pub fn log_likelihood(&self, area_variance: f64, fit: &Weighted) -> f64 {
        let logs = accumulate(self.variances.len(), 1, |block, sum| {
            // One logarithm serves a product of many, as long as that stays far from overflow.
            let mut product = 1.0;
            for psi in self.variances[block].iter().filter(|psi| psi.is_finite()) {
                let factor = TAU * (area_variance + psi);
                if (1e-100..1e100).contains(&(product * factor)) {
                    product *= factor;
                } else {
                    sum[0] += std::mem::replace(&mut product, factor).ln();
                }
            }
            sum[0] += product.ln();
        });
        -0.5 * (logs[0] + fit.residual_squares)
    }
}

#[multiversion(targets("x86_64+avx2"))]
#[allow(clippy::needless_lifetimes, reason = "multiversion cannot pass on elided ones")]
fn add_cross_products<'a>(
    regression: &Regression<'a>,
    area_variance: f64,
    block: Range<usize>,
    sums: &mut [f64],
) {
    let (columns, p) = (&regression.basis.columns, regression.basis.width());
    let [mut w, mut once, mut twice] = [[0.0; BLOCK]; 3];
    let w = regression.weights(area_variance, block.clone(), &mut w);
    for (j, column) in columns.iter().enumerate() {
        let once = &*fill(&mut once, column[block.clone()].iter().zip(w).map(|(z, w)| z * w));
        let twice = &*fill(&mut twice, once.iter().zip(w).map(|(z, w)| z * w));
        for (k, other) in columns[..=j].iter().enumerate() {
            let [first, second] = dots([once, twice], &other[block.clone()]);
            sums[j * p + k] += first;
            sums[(p + j) * p + k] += second;
        }
        sums[2 * p * p + j] += dot(once, &regression.response[block.clone()]);
    }
}

#[multiversion(targets("x86_64+avx2"))]
#[allow(clippy::needless_lifetimes, reason = "multiversion cannot pass on elided ones")]
fn add_residual_sums<'a>(
    regression: &Regression<'a>,
    area_variance: f64,
    coefficients: &Array1<f64>,
    block: Range<usize>,
    sums: &mut [f64],
) {
    let [mut w, mut residuals, mut scores] = [[0.0; BLOCK]; 3];
    let w = regression.weights(area_variance, block.clone(), &mut w);
    let residuals = fill(&mut residuals, regression.response[block.clone()].iter().copied());
    for (column, coefficient) in regression.basis.columns.iter().zip(coefficients) {
        let pairs = residuals.iter_mut().zip(&column[block.clone()]);
        pairs.for_each(|(residual, z)| *residual -= coefficient * z);
    }
    let scores = fill(&mut scores, residuals.iter().zip(w).map(|(r, w)| r * w));
    sums[0] += dot(w, &[1.0; BLOCK][..w.len()]);
    sums[1] += dot(w, w);
    sums[2] += dot(scores, residuals);
    sums[3] += dot(scores, scores);
}
