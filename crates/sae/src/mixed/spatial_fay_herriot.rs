//! The spatial Fay-Herriot model as a case of the general one, with the MSE of the dense fit.

use std::borrow::Cow;

use demog_core::{Monitor, linalg::sparse::Coupling};
use ndarray::{Array2, Array3, Axis};

use super::{
    Field, Found, Point, Problem, Shape, Space, covariance::column, likelihood::products, maximise,
};
use crate::{
    Error, Method,
    model::{Model, Prediction, Predictions, Solution, UNTOLD_CORRELATION, spatial_correction},
};

/// A Fay-Herriot model's data as those of a problem with one slot.
pub struct OneSlot {
    sampling: Array3<f64>,
    design: Vec<Field>,
    response: Field,
    space: Option<Space>,
    method: Method,
}

impl OneSlot {
    pub fn new(model: &Model<'_>, response: &[f64], is_spatial: bool) -> Result<Self, Error> {
        let weights = model.weights.filter(|_| is_spatial);
        Ok(Self {
            sampling: Array3::from_shape_fn((response.len(), 1, 1), |at| model.variances[at.0]),
            design: model.basis.matrix().axis_iter(Axis(1)).map(|z| column(z.to_vec())).collect(),
            response: column(response.to_vec()),
            space: weights.map(|weights| Space::new(weights, response.len())).transpose()?,
            method: model.method,
        })
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem {
            sampling: &self.sampling,
            design: &self.design,
            response: Cow::Borrowed(&self.response),
            shape: if self.space.is_some() { Shape::Nothing } else { Shape::Single },
            space: self.space.as_ref(),
            method: self.method,
        }
    }
}

/// Starts from the `independent` fit, and returns it if the area variance ends at zero.
pub fn solve_spatial(
    model: &Model<'_>,
    response: &[f64],
    independent: Solution,
    monitor: Monitor<'_>,
) -> Result<Solution, Error> {
    let data = OneSlot::new(model, response, true)?;
    let problem = &data.problem();
    let starts_at_zero = independent.area_variance == 0.0;
    let start = match starts_at_zero {
        true => vec![0.5 * problem.rough_variance(0..1), 0.5],
        false => vec![independent.area_variance, 0.0],
    };
    let Found { point, iterations, converged, .. } =
        maximise(problem, &[start], model.max_iterations, monitor)?;
    let plain = Problem { shape: Shape::Nothing, space: None, ..problem.clone() };
    if starts_at_zero && point.objective <= plain.at(&[], monitor)?.objective + 1e-8 {
        return Ok(Solution { iterations, converged, ..independent });
    }
    Ok(Solution {
        predictions: Predictions::Listed(predict(&point, monitor)?),
        area_variance: point.parameters[0],
        correlation: Some(point.parameters[1]),
        iterations,
        converged,
        coefficients: point.coefficients,
        covariance: point.covariance,
        log_likelihood: point.log_likelihood,
    })
}

/// tr(P Vⱼ P Vₖ) / 2.
fn restricted_information(point: &Point<'_>, monitor: Monitor<'_>) -> Result<Array2<f64>, Error> {
    let (q, moved) = (&point.covariance, [0, 1].map(|j| point.moved_design(j)));
    let solved =
        moved.each_ref().map(|own| Vec::from_iter(own.iter().map(|v| point.operators.solve(v))));
    let fitted = moved.each_ref().map(|own| q.dot(&products(&point.weighted, own)));
    let change = Array2::from_shape_fn((2, 2), |(j, k)| {
        0.5 * (&fitted[j] * &fitted[k].t()).sum() - (q * products(&moved[j], &solved[k])).sum()
    });
    Ok(point.information(monitor)? + change)
}

/// g4 is half the sum over the directions of M⁻¹ (2 E Λ⁻¹ E − Λ̈) M⁻¹, and the slope of g1 along a
/// bias is −M⁻¹ E M⁻¹.
fn predict(point: &Point<'_>, monitor: Monitor<'_>) -> Result<Vec<Prediction>, Error> {
    let directions = Point::directions(&restricted_information(point, monitor)?);
    let (Some(effect), [first, second]) = (&point.operators.effect, &directions[..]) else {
        return Err(UNTOLD_CORRELATION);
    };
    let (method, blup, eblup) = (point.problem.method, point.blup(monitor)?, point.eblup());
    let (g3, through_prior) = point.g3(&blup, &directions, monitor)?;

    let along_bias = |mean: [f64; 2]| {
        let [a, b] = [first, second].map(|own| own[0] * mean[0] + own[1] * mean[1]);
        effect.slope(first) * a + effect.slope(second) * b
    };
    let between_inverses = |e: Vec<f64>| {
        let (m, f) = (&effect.posterior[..], &vec![0.0; e.len()][..]);
        effect.space.pattern.expand(Coupling { m, e: &e, n: m, f }, monitor)
    };
    let mean_score =
        [0, 1].map(|j| if method.is_restricted() { 0.0 } else { -0.5 * point.leverage(j) });
    let bend = (effect.bend(first) + effect.bend(second)) * 0.5 + along_bias(mean_score);
    let bend = between_inverses(bend.to_vec())?;
    let adjustment = (method.is_adjusted())
        .then(|| between_inverses(along_bias([-point.parameters[0].recip(), 0.0]).to_vec()))
        .transpose()?;

    let predictions = (0..eblup.nrows()).map(|area| {
        let at = [area, 0];
        let (g1, g2, g3) = (blup.g1[at], blup.g2[at], g3[at]);
        Prediction {
            sampling_variance: Some(point.problem.sampling[[area, 0, 0]]).filter(|v| v.is_finite()),
            synthetic: point.synthetic[at],
            eblup: eblup[at],
            g1,
            g2,
            g3,
            correction: spatial_correction(
                through_prior[area] - bend[area].once,
                g1 + g2 + 2.0 * g3,
            ),
            adjustment: adjustment.as_ref().map_or(0.0, |all| all[area].once),
            residual: blup.standardised_residuals[at],
        }
    });
    Ok(predictions.collect())
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use approx::assert_relative_eq;
    use demog_core::Areas;

    use super::*;
    use crate::{
        Proximity,
        model::{Basis, Term, columns},
    };

    /// Uneven weights on a grid, with an island and some areas unsampled.
    #[test]
    fn every_term_is_that_of_the_dense_fit() -> Result<(), Error> {
        let (side, count) = (15, 226);
        let areas = Areas::new((0..count).map(|area| area.to_string()))?;
        let pairs = (0..side * side).flat_map(|a| (0..side * side).map(move |b| (a, b)));
        let steps =
            |a: usize, b: usize| (a / side).abs_diff(b / side) + (a % side).abs_diff(b % side);
        let links = pairs.filter(|&(a, b)| steps(a, b) == 1);
        let links =
            links.map(|(a, b)| (a.to_string(), b.to_string(), (1 + (a + 2 * b) % 3) as f64));
        let weights = Proximity::weighted(links)?.weights(&areas)?;
        let wave = |area: usize, rate: f64| ((area * area) as f64 * rate).sin();
        let variance = |d| if d % 9 == 4 { f64::INFINITY } else { 0.6 + 0.4 * wave(d, 0.3) };
        let variances = Arc::new((0..count).map(variance).collect::<Vec<f64>>());
        let sampled: Vec<bool> = variances.iter().map(|psi| psi.is_finite()).collect();
        let value = |d| wave(d, 1.1) + 1.5 * wave(d, 0.7) + 1.5 * (0.4 * (d % side) as f64).sin();
        let response: Vec<f64> = (0..count).map(|d| value(d) * f64::from(sampled[d])).collect();
        let terms = [Term::numeric("x", (0..count).map(|d| wave(d, 1.1)).collect())];
        let basis = Basis::new(columns(&terms, &[true], true), &sampled, "the model")?;
        let mut worst = 0.0_f64;
        for method in [Method::Reml, Method::Ml, Method::AdjustedReml, Method::AdjustedMl] {
            let (weights, monitor) = (Some(&weights), Monitor::new());
            let model = Model {
                basis: &basis,
                variances: &variances,
                weights,
                method,
                max_iterations: 100,
            };
            let dense = model.solve(response.clone().into(), monitor)?;
            let start = Model { weights: None, ..model }.solve(response.clone().into(), monitor)?;
            let sparse = solve_spatial(&model, &response, start, monitor)?;
            assert!(sparse.converged && dense.correlation > Some(0.3));
            assert_relative_eq!(sparse.log_likelihood, dense.log_likelihood, max_relative = 1e-9);
            for (a, b) in sparse.predictions.iter().zip(dense.predictions.iter()) {
                let sizes =
                    |own: Prediction| [own.g1, own.g2, own.g3, own.mse(), own.textbook_mse()];
                for (a, b) in sizes(a).into_iter().zip(sizes(b)).filter(|(_, b)| *b > 1e-12) {
                    worst = worst.max((a / b - 1.0).abs());
                }
                assert_relative_eq!(a.eblup, b.eblup, epsilon = 1e-8);
                assert_relative_eq!(a.residual, b.residual, epsilon = 1e-8);
            }
        }
        println!("the terms of the MSE agree within {worst:.0e}");
        assert!(worst < 1e-7);
        Ok(())
    }
}
