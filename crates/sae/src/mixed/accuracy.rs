//! The parts of each cell's MSE. None is approximated: see `Pattern::expand`.
//!
//! A dot is the derivative along a direction in the parameters, E is that of Λ, w = Γ̇ k and
//! Ṁ = E − diag(w'k). A cell's predictor is b' (y − X β) + a û, with b = K Γ and a = 1 − 1'b.

use demog_core::{Monitor, linalg::sparse::Coupling};
use ndarray::{Array1, Array2, Axis};

use super::{
    Field, Point,
    covariance::{column, totals},
    space::Effect,
};
use crate::{Error, estimates::SharedError};

/// A parameter is told from the earlier ones if this share of its information is its own.
const LEAST_INFORMATION: f64 = 1e-9;

/// The errors of the predictors with known variance parameters.
pub struct Blup {
    pub g1: Field,
    pub g2: Field,
    pub standardised_residuals: Field,
    /// a.
    shares: Field,
    /// The diagonal of M⁻¹.
    spatial_variances: Vec<f64>,
    /// X − G V⁻¹ X.
    loadings: Vec<Field>,
}

/// The matrices of a spatial model along one direction.
struct Moved {
    e: Vec<f64>,
    m: Vec<f64>,
    /// diag(w' K w).
    f: Array1<f64>,
    zero: Vec<f64>,
    /// K w.
    solved: Field,
}

impl Point<'_> {
    pub fn blup(&self, monitor: Monitor<'_>) -> Result<Blup, Error> {
        let (operators, shape) = (&self.operators, self.scores.dim());
        let gamma = &operators.within.covariance;
        let spatial_variances = match &operators.effect {
            Some(effect) => effect.posterior_factor.selected_inverse(monitor)?[..shape.0].to_vec(),
            None => vec![0.0; shape.0],
        };
        let shares = 1.0 - operators.links.dot(gamma);
        let mut g1 = &shares * &shares * &column(spatial_variances.clone());
        for (mut g1, inverse) in g1.rows_mut().into_iter().zip(operators.inverses.outer_iter()) {
            g1 += &(&gamma.diag() - (inverse.dot(gamma) * gamma).sum_axis(Axis(0)));
        }
        let loadings: Vec<Field> = self
            .problem
            .design
            .iter()
            .zip(&self.weighted)
            .map(|(x, w)| x - operators.times(w))
            .collect();
        let mut g2 = Field::zeros(shape);
        for ((j, k), &entry) in self.covariance.indexed_iter() {
            g2.scaled_add(entry, &(&loadings[j] * &loadings[k]));
        }
        let standardised_residuals = Field::from_shape_fn(shape, |(area, slot)| {
            let shared = operators.links[[area, slot]].powi(2) * spatial_variances[area];
            let precision = operators.inverses[[area, slot, slot]] - shared;
            if precision > 0.0 { self.scores[[area, slot]] / precision.sqrt() } else { 0.0 }
        });
        let [g1, g2] = [g1, g2].map(|part| part.mapv(|value| value.max(0.0)));
        Ok(Blup { g1, g2, standardised_residuals, shares, spatial_variances, loadings })
    }

    /// What the errors of the areas in one slot have in common.
    pub fn shared_error<'s>(&'s self, blup: &'s Blup, slot: usize) -> SharedError<'s> {
        let areas = blup.shares.nrows();
        let loadings = Array2::from_shape_fn((areas, blup.loadings.len()), |(area, term)| {
            blup.loadings[term][[area, slot]]
        });
        let shared = SharedError::new(loadings, self.covariance.clone());
        let Some(effect) = &self.operators.effect else { return shared };
        shared.spatial(move |members| {
            let mut weights = vec![0.0; areas];
            members.iter().for_each(|&(area, by)| weights[area] = by * blup.shares[[area, slot]]);
            let solved = effect.posterior_factor.solve(&weights);
            let others = |d: usize| solved[d] - weights[d] * blup.spatial_variances[d];
            members.iter().map(|&(area, _)| weights[area] * others(area)).sum()
        })
    }

    /// Γ̇.
    fn within_along(&self, direction: &[f64]) -> Array2<f64> {
        let slopes = self.problem.shape.spanning_slopes(&self.operators.within);
        let zero = Array2::zeros(self.operators.within.covariance.dim());
        slopes.into_iter().zip(direction).fold(zero, |sum, (slope, &by)| sum + slope * by)
    }

    fn moved(&self, effect: &Effect<'_>, direction: &[f64]) -> Moved {
        let w = self.operators.links.dot(&self.within_along(direction));
        let solved = self.operators.solve_within(&w);
        let e = effect.slope(&direction[direction.len() - 2..]);
        Moved {
            m: (&e - effect.space.diagonal(totals(&(&w * &self.operators.links)))).to_vec(),
            f: effect.space.diagonal(totals(&(&w * &solved))),
            zero: vec![0.0; e.len()],
            e: e.to_vec(),
            solved,
        }
    }

    /// tr(V⁻¹ V̇ V⁻¹ V̇) / 2.
    fn information_along(&self, direction: &[f64], monitor: Monitor<'_>) -> Result<f64, Error> {
        let slope = self.within_along(direction);
        let products = self.operators.inverses.outer_iter().map(|inverse| inverse.dot(&slope));
        let mut sum: f64 = products.map(|product| (&product * &product.t()).sum()).sum();
        if let Some(effect @ Effect { space, prior, posterior, .. }) = &self.operators.effect {
            let Moved { e, m, f, zero, .. } = &self.moved(effect, direction);
            let trace = |m, e, n, f| space.pattern.trace(Coupling { m, e, n, f }, monitor);
            let doubled = (f * 2.0).to_vec();
            sum += trace(posterior, m, posterior, &doubled)?;
            if e != zero {
                sum += trace(prior, e, prior, zero)? - 2.0 * trace(posterior, e, prior, zero)?;
            }
        }
        Ok(0.5 * sum)
    }

    /// The expected information, tr(V⁻¹ Vⱼ V⁻¹ Vₖ) / 2, from that along sums of two directions.
    pub fn information(&self, monitor: Monitor<'_>) -> Result<Array2<f64>, Error> {
        let count = self.parameters.len();
        let mut information = Array2::zeros((count, count));
        for j in 0..count {
            let mut direction = vec![0.0; count];
            direction[j] = 1.0;
            information[[j, j]] = self.information_along(&direction, monitor)?;
            for k in 0..j {
                let [a, b] = [j, k].map(|own| information[[own, own]].sqrt());
                if a * b > 0.0 {
                    let mut direction = vec![0.0; count];
                    (direction[j], direction[k]) = (a.recip(), b.recip());
                    let entry = (self.information_along(&direction, monitor)? / 2.0 - 1.0) * a * b;
                    (information[[j, k]], information[[k, j]]) = (entry, entry);
                }
            }
        }
        Ok(information)
    }

    /// g3 over the [`directions`] of an information matrix, and the part of it that is the
    /// diagonal of M⁻¹ E Λ⁻¹ E M⁻¹.
    pub fn g3(
        &self,
        blup: &Blup,
        directions: &[Vec<f64>],
        monitor: Monitor<'_>,
    ) -> Result<(Field, Vec<f64>), Error> {
        let (operators, (areas, slots)) = (&self.operators, self.scores.dim());
        let (mut g3, mut through_prior) = (Field::zeros((areas, slots)), vec![0.0; areas]);
        for direction in directions {
            let spatial = operators.effect.as_ref().map(|effect| {
                let (Effect { space, prior, posterior, .. }, moved) =
                    (effect, self.moved(effect, direction));
                let f = moved.f.to_vec();
                let expand =
                    |e, n, f| space.pattern.expand(Coupling { m: posterior, e, n, f }, monitor);
                let own = expand(&moved.m, posterior, &f)?;
                Ok::<_, Error>((own, expand(&moved.e, prior, &moved.zero)?, moved.solved))
            });
            let (spatial, slope) = (spatial.transpose()?, self.within_along(direction));
            for (area, inverse) in operators.inverses.outer_iter().enumerate() {
                monitor.check()?;
                // Column t is the derivative of b for the slot t, times Γ + S.
                let c = &slope - slope.dot(&inverse.dot(&operators.within.covariance));
                let mut row = g3.row_mut(area);
                row += &(inverse.dot(&c) * &c).sum_axis(Axis(0));
                let Some((own, prior, solved)) = &spatial else { continue };
                let (own, prior) = (own[area], prior[area].twice);
                through_prior[area] += prior;
                let (linked, crossed) =
                    (operators.links.row(area).dot(&c), solved.row(area).dot(&c));
                for (slot, &a) in blup.shares.row(area).iter().enumerate() {
                    row[slot] += a * a * (prior - own.twice)
                        - linked[slot].powi(2) * own.inverse
                        - 2.0 * a * (crossed[slot] * own.inverse + linked[slot] * own.once);
                }
            }
        }
        Ok((g3.mapv(|value| value.max(0.0)), through_prior))
    }

    /// Directions whose outer products sum to the inverse of the information. A parameter that
    /// the data cannot tell from the earlier ones adds none.
    pub fn directions(information: &Array2<f64>) -> Vec<Vec<f64>> {
        let mut found: Vec<Array1<f64>> = Vec::new();
        for (j, row) in information.outer_iter().enumerate() {
            let mut direction = Array1::zeros(row.len());
            direction[j] = 1.0;
            found.iter().for_each(|earlier| direction.scaled_add(-earlier.dot(&row), earlier));
            let left = direction.dot(&information.dot(&direction));
            if row[j] > 0.0 && left > LEAST_INFORMATION * row[j] {
                found.push(direction / left.sqrt());
            }
        }
        found.iter().map(|direction| direction.to_vec()).collect()
    }
}
