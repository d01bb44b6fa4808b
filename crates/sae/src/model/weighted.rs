//! Weighted least squares at a given area variance: the inner loop of every fit.

use std::{f64::consts::TAU, ops::Range};

use demog_core::linalg::Cholesky;
use multiversion::multiversion;
use ndarray::{Array1, Array2};

use super::{
    Basis,
    blocks::{BLOCK, MANY_AREAS, Sum, TASK, add_scaled, by_task, load, multiply},
};
use crate::Error;

/// A sum of squares is not trusted if a correction leaves less than this share of it.
const LEAST_LEFT: f64 = 1.0 / 16.0;

/// The regression of the direct estimates, still to be given an area variance.
#[derive(Clone, Copy)]
pub struct Regression<'a> {
    pub basis: &'a Basis<'a>,
    pub variances: &'a [f64],
    pub response: &'a [f64],
}

/// The regression with weights w = 1 / (A + ψ), and the sums that the likelihoods need.
#[derive(Clone)]
pub struct Weighted {
    pub area_variance: f64,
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

/// Sums under a power W of V⁻¹, with e the residuals of guessed coefficients.
struct Sums {
    /// Z' W Z.
    square: Array2<f64>,
    /// Z' W e.
    edge: Array1<f64>,
    /// e' W e.
    corner: f64,
    /// tr W.
    weights: f64,
}

impl Regression<'_> {
    /// One pass over the areas if the coefficients are close to those of `near`, and else two.
    pub fn at(&self, area_variance: f64, near: Option<&Weighted>) -> Result<Weighted, Error> {
        if near.is_none()
            && let Some(fit) = self.guessed_from_first_areas(area_variance)
        {
            return Ok(fit);
        }
        let zeros = Array1::zeros(self.basis.width());
        match self.corrected(area_variance, near.map_or(&zeros, |fit| &fit.coefficients))? {
            (fit, true) => Ok(fit),
            (fit, false) => Ok(self.corrected(area_variance, &fit.coefficients)?.0),
        }
    }

    /// The fit in one pass, if there are many areas and the first few guess the coefficients well.
    fn guessed_from_first_areas(&self, area_variance: f64) -> Option<Weighted> {
        if self.response.len() < MANY_AREAS {
            return None;
        }
        let first = Self { response: &self.response[..TASK], ..*self };
        let (guess, _) = first.corrected(area_variance, &Array1::zeros(self.basis.width())).ok()?;
        let (fit, is_trusted) = self.corrected(area_variance, &guess.coefficients).ok()?;
        is_trusted.then_some(fit)
    }

    /// The fit from a guess. Where its sums of squares would cancel, it keeps those of the guess, and says false.
    fn corrected(
        &self,
        area_variance: f64,
        guess: &Array1<f64>,
    ) -> Result<(Weighted, bool), Error> {
        let [first, second] = self.sums(area_variance, guess);
        let information = Cholesky::new(first.square.view())?;
        let (change, covariance) = (information.solve(first.edge.view())?, information.inverse()?);
        let squares = [&first, &second].map(|sums| {
            let added = sums.corner + change.dot(&sums.square.dot(&change));
            Some(added - 2.0 * change.dot(&sums.edge)).filter(|&left| left >= LEAST_LEFT * added)
        });
        let fit = Weighted {
            area_variance,
            coefficients: change + guess,
            leverage: (&covariance * &second.square).sum(),
            log_information: information.log_determinant(),
            covariance,
            weights: first.weights,
            squared_weights: second.weights,
            residual_squares: squares[0].unwrap_or(first.corner),
            squared_scores: squares[1].unwrap_or(second.corner),
        };
        Ok((fit, squares.iter().all(Option::is_some)))
    }

    /// Under V⁻¹ and V⁻².
    fn sums(&self, area_variance: f64, guess: &Array1<f64>) -> [Sums; 2] {
        let p = guess.len();
        let parts = by_task(self.response.len(), |areas| {
            let sums = products(self, area_variance, guess, areas);
            sums.iter().map(|pair| pair.map(|sum| sum.total())).collect::<Vec<_>>()
        });
        [0, 1].map(|power| {
            let total = |index: usize| parts.iter().map(|part| part[index][power]).sum::<f64>();
            let cell = |j: usize, k: usize| total(1 + j * (j + 1) / 2 + k);
            Sums {
                square: Array2::from_shape_fn((p, p), |(j, k)| cell(j.max(k), j.min(k))),
                edge: Array1::from_shape_fn(p, |k| cell(p, k)),
                corner: cell(p, p),
                weights: total(0),
            }
        })
    }

    /// The full log-likelihood, −½ Σ (ln(2π V) + r² / V). A determinant would underflow.
    pub fn log_likelihood(&self, fit: &Weighted) -> f64 {
        let variances = self.variances;
        let logs = by_task(variances.len(), |areas| log_sum(&variances[areas], fit.area_variance));
        -0.5 * (logs.iter().sum::<f64>() + fit.residual_squares)
    }
}

/// Σ ln(2π V) over the sampled areas.
#[multiversion(targets("x86_64+avx2"))]
fn log_sum(variances: &[f64], area_variance: f64) -> f64 {
    // One logarithm serves a product of many, as long as that stays far from overflow.
    let (mut sum, mut products) = (0.0, [1.0; BLOCK]);
    for first in (0..variances.len()).step_by(BLOCK) {
        let factors = load(variances, first, f64::INFINITY)
            .map(|psi| if psi < f64::INFINITY { TAU * (area_variance + psi) } else { 1.0 });
        let mut next = products;
        multiply(&mut next, &factors);
        if next.iter().fold(true, |so_far, &next| so_far & (next > 1e-100) & (next < 1e100)) {
            products = next;
        } else {
            sum += std::mem::replace(&mut products, factors).map(f64::ln).iter().sum::<f64>();
        }
    }
    sum + products.map(f64::ln).iter().sum::<f64>()
}

/// Under V⁻¹ and V⁻²: the sum of the weights, then the lower triangle of the products of [Z e].
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
#[allow(clippy::needless_lifetimes, reason = "multiversion cannot pass on elided ones")]
fn products<'a>(
    regression: &Regression<'a>,
    area_variance: f64,
    guess: &Array1<f64>,
    areas: Range<usize>,
) -> Vec<[Sum; 2]> {
    let (p, guess) = (guess.len(), guess.to_vec());
    let mut columns = vec![[0.0; BLOCK]; p + 1];
    let mut sums = vec![[Sum::default(); 2]; 1 + (p + 1) * (p + 2) / 2];
    for first in areas.step_by(BLOCK) {
        let mut w = load(regression.variances, first, f64::INFINITY);
        w.iter_mut().for_each(|w| *w = 1.0 / (area_variance + *w));
        regression.basis.fill(first, &mut columns[..p]);
        let mut residuals = load(regression.response, first, 0.0);
        for (z, coefficient) in columns.iter().zip(&guess) {
            add_scaled(&mut residuals, -coefficient, z);
        }
        columns[p] = residuals;
        sums[0][0].add_products(&w, &[1.0; BLOCK]);
        sums[0][1].add_products(&w, &w);
        for (j, column) in columns.iter().enumerate() {
            let mut once = *column;
            multiply(&mut once, &w);
            let mut twice = once;
            multiply(&mut twice, &w);
            for (pair, other) in sums[1 + j * (j + 1) / 2..][..=j].iter_mut().zip(&columns) {
                pair[0].add_products(&once, other);
                pair[1].add_products(&twice, other);
                // Without this barrier the compiler vectorises across the pairs, which is far slower.
                std::hint::black_box(());
            }
        }
    }
    sums
}
