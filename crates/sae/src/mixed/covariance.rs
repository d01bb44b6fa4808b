//! G and V at one set of parameters, as operations on fields.

use demog_core::{Monitor, linalg::Cholesky};
use ndarray::{Array2, Array3, Axis};

use super::{Field, Problem, shape::Within, space::Effect};
use crate::Error;

pub struct Covariance<'a> {
    pub within: Within,
    /// K of each area.
    pub inverses: Array3<f64>,
    /// k = K 1.
    pub links: Field,
    pub effect: Option<Effect<'a>>,
    /// ln det V.
    pub log_determinant: f64,
}

impl<'a> Covariance<'a> {
    pub fn new(
        problem: &Problem<'a>,
        parameters: &[f64],
        monitor: Monitor<'_>,
    ) -> Result<Self, Error> {
        let within = problem.shape.at(parameters);
        let (mut inverses, mut log_determinant) = (Array3::zeros(problem.sampling.dim()), 0.0);
        for (area, sampling) in problem.sampling.outer_iter().enumerate() {
            monitor.check()?;
            let slots: Vec<usize> =
                (0..sampling.nrows()).filter(|&slot| problem.is_sampled(area, slot)).collect();
            if slots.is_empty() {
                continue;
            }
            let total = Array2::from_shape_fn((slots.len(), slots.len()), |(s, t)| {
                within.covariance[[slots[s], slots[t]]] + sampling[[slots[s], slots[t]]]
            });
            let factor = Cholesky::new(total.view())?;
            log_determinant += factor.log_determinant();
            for ((s, t), &entry) in factor.inverse()?.indexed_iter() {
                inverses[[area, slots[s], slots[t]]] = entry;
            }
        }
        let links = inverses.sum_axis(Axis(2));
        let effect = match (problem.space, parameters.last_chunk()) {
            (Some(space), Some(&own)) => Some(space.at(own, links.sum_axis(Axis(1)), monitor)?),
            _ => None,
        };
        if let Some(Effect { prior_factor, posterior_factor, .. }) = &effect {
            log_determinant += posterior_factor.log_determinant() - prior_factor.log_determinant();
        }
        Ok(Self { within, inverses, links, effect, log_determinant })
    }

    /// K v.
    pub fn solve_within(&self, field: &Field) -> Field {
        Field::from_shape_fn(field.dim(), |(area, s)| {
            (0..field.ncols()).map(|t| self.inverses[[area, s, t]] * field[[area, t]]).sum()
        })
    }

    /// V⁻¹ v, which is zero where there is no sample.
    pub fn solve(&self, field: &Field) -> Field {
        let solved = self.solve_within(field);
        let Some(effect) = &self.effect else { return solved };
        let shared = column(effect.posterior_factor.solve(&totals(&solved)));
        solved - &self.links * &shared
    }

    /// G v.
    pub fn times(&self, field: &Field) -> Field {
        let product = field.dot(&self.within.covariance);
        let Some(effect) = &self.effect else { return product };
        product + &column(effect.prior_factor.solve(&totals(field)))
    }

    /// The derivative of G by a parameter, times v.
    pub fn slope_times(&self, parameter: usize, field: &Field) -> Field {
        match (parameter.checked_sub(self.within.slopes.len()), &self.effect) {
            (Some(own), Some(Effect { space, prior_factor, slopes, .. })) => {
                let moved = space.times(&slopes[own], &prior_factor.solve(&totals(field)));
                Field::zeros(field.dim()) - &column(prior_factor.solve(&moved))
            }
            _ => field.dot(&self.within.slopes[parameter]),
        }
    }

    /// tr(V⁻¹ Vⱼ) for each parameter.
    pub fn traces(&self, monitor: Monitor<'_>) -> Result<Vec<f64>, Error> {
        let total = self.inverses.sum_axis(Axis(0));
        let mut traces: Vec<f64> = self.within.slopes.iter().map(|s| (s * &total).sum()).collect();
        let Some(effect) = &self.effect else { return Ok(traces) };
        let (prior, posterior) = rayon::join(
            || effect.prior_factor.selected_inverse(monitor),
            || effect.posterior_factor.selected_inverse(monitor),
        );
        let (prior, posterior) = (prior?, posterior?);
        for (trace, slope) in traces.iter_mut().zip(&self.within.slopes) {
            let moved = totals(&(self.links.dot(slope) * &self.links));
            *trace -= moved.iter().zip(&posterior).map(|(a, b)| a * b).sum::<f64>();
        }
        let gap: Vec<f64> = posterior.iter().zip(prior).map(|(a, b)| a - b).collect();
        traces.extend(effect.slopes.iter().map(|slope| effect.space.trace(&gap, slope)));
        Ok(traces)
    }
}

/// Each area's sum over its slots.
pub fn totals(field: &Field) -> Vec<f64> {
    field.sum_axis(Axis(1)).to_vec()
}

/// A number for each area, which broadcasts over the slots.
pub fn column(values: Vec<f64>) -> Field {
    ndarray::Array1::from(values).insert_axis(Axis(1))
}
