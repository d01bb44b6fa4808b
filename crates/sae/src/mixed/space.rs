//! Λ = (I − ρW)' (I − ρW) / A, the sparse precision of the spatial effect.

use std::collections::BTreeMap;

use demog_core::{
    Monitor,
    linalg::sparse::{Cholesky, Pattern},
};
use ndarray::Array1;

use crate::{Error, input::Weights};

/// The most pairs of areas that share a neighbour, counted once for each neighbour.
const MOST_PAIRS: usize = 100_000_000;

/// A symmetric matrix is a value for each of the places, of which the diagonal comes first.
pub struct Space {
    pub pattern: Pattern,
    areas: usize,
    places: Vec<(usize, usize)>,
    links: Vec<(usize, usize, f64)>,
    /// W + W'.
    sum: Array1<f64>,
    /// W' W.
    square: Array1<f64>,
}

/// The spatial effect at one A and ρ.
pub struct Effect<'a> {
    pub space: &'a Space,
    /// Λ.
    pub prior: Vec<f64>,
    /// M.
    pub posterior: Vec<f64>,
    pub prior_factor: Cholesky<'a>,
    pub posterior_factor: Cholesky<'a>,
    /// The derivatives of Λ by A and ρ.
    pub slopes: [Array1<f64>; 2],
    variance: f64,
}

impl Space {
    pub fn new(weights: &Weights, areas: usize) -> Result<Self, Error> {
        let links = weights.entries.clone();
        let mut rows = vec![Vec::new(); areas];
        links.iter().for_each(|&(from, to, weight)| rows[from].push((to, weight)));
        if rows.iter().map(|row| row.len().pow(2) / 2).sum::<usize>() > MOST_PAIRS {
            return Err(Error::TooManyLinks);
        }
        let mut cells = BTreeMap::<(bool, usize, usize), [f64; 2]>::new();
        let mut add = |a: usize, b: usize, part: usize, value: f64| {
            cells.entry((a != b, a.max(b), a.min(b))).or_default()[part] += value;
        };
        for (from, row) in rows.iter().enumerate() {
            add(from, from, 0, 0.0);
            for (index, &(to, weight)) in row.iter().enumerate() {
                add(from, to, 0, weight);
                row[..=index].iter().for_each(|&(other, by)| add(to, other, 1, weight * by));
            }
        }
        let places: Vec<_> = cells.keys().map(|&(_, a, b)| (a, b)).collect();
        let [sum, square] = [0, 1].map(|part| cells.values().map(|cell| cell[part]).collect());
        Ok(Self { pattern: Pattern::new(areas, &places)?, areas, places, links, sum, square })
    }

    pub fn diagonal(&self, values: impl IntoIterator<Item = f64>) -> Array1<f64> {
        values.into_iter().chain(std::iter::repeat(0.0)).take(self.places.len()).collect()
    }

    fn precision(&self, variance: f64, rho: f64) -> Array1<f64> {
        let identity = self.diagonal(vec![1.0; self.areas]);
        (identity - &self.sum * rho + &self.square * (rho * rho)) / variance
    }

    /// `sampled` is what each area's sample adds to the precision.
    pub fn at(
        &self,
        [variance, rho]: [f64; 2],
        sampled: impl IntoIterator<Item = f64>,
        monitor: Monitor<'_>,
    ) -> Result<Effect<'_>, Error> {
        let prior = self.precision(variance, rho);
        let slopes = [&prior / -variance, (&self.square * (2.0 * rho) - &self.sum) / variance];
        let (posterior, prior) = ((&prior + self.diagonal(sampled)).to_vec(), prior.to_vec());
        let factor = |matrix: &[f64]| self.pattern.factor(matrix, monitor);
        let (prior_factor, posterior_factor) =
            rayon::join(|| factor(&prior), || factor(&posterior));
        let (prior_factor, posterior_factor) = (prior_factor?, posterior_factor?);
        Ok(Effect {
            space: self,
            prior,
            posterior,
            prior_factor,
            posterior_factor,
            slopes,
            variance,
        })
    }

    pub fn times(&self, matrix: &Array1<f64>, vector: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; vector.len()];
        for (&(a, b), entry) in self.places.iter().zip(matrix) {
            product[a] += entry * vector[b];
            if a != b {
                product[b] += entry * vector[a];
            }
        }
        product
    }

    /// tr(a b).
    pub fn trace(&self, a: &[f64], b: &Array1<f64>) -> f64 {
        let products = a.iter().zip(b).enumerate();
        products.map(|(at, (a, b))| if at < self.areas { a * b } else { 2.0 * a * b }).sum()
    }

    /// A function from independent standard normals, one for each area, to a draw of the effects.
    pub fn sampler(
        &self,
        [variance, rho]: [f64; 2],
        monitor: Monitor<'_>,
    ) -> Result<impl Fn(&[f64]) -> Vec<f64> + Sync, Error> {
        let factor = self.pattern.factor(&self.precision(1.0, rho).to_vec(), monitor)?;
        Ok(move |noise: &[f64]| {
            let mut filtered = noise.to_vec();
            self.links.iter().for_each(|&(from, to, w)| filtered[to] -= rho * w * noise[from]);
            factor.solve(&filtered).into_iter().map(|effect| effect * variance.sqrt()).collect()
        })
    }
}

impl Effect<'_> {
    /// The derivative of Λ along a direction in (A, ρ).
    pub fn slope(&self, direction: &[f64]) -> Array1<f64> {
        &self.slopes[0] * direction[0] + &self.slopes[1] * direction[1]
    }

    /// The second derivative of Λ along it.
    pub fn bend(&self, direction: &[f64]) -> Array1<f64> {
        let [a, rho] = [direction[0], direction[1]];
        (self.slope(direction) * -a + &self.space.square * (rho * rho)) * (2.0 / self.variance)
    }
}
