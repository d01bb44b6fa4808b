//! Fitting the nested-error model from each area's means and the sums of squares within areas.
//!
//! With λ = σu² / σe² and k = n / (1 + n λ), the normal equations are those within the areas plus
//! Σ k x̄'x̄. So the records are read once, and each trial of λ takes one pass over the areas.

use std::f64::consts::TAU;

use argmin::{
    core::{CostFunction, Executor, State, TerminationReason},
    solver::brent::BrentRoot,
};
use demog_core::linalg::Cholesky;
use ndarray::{Array1, Array2, Axis};

use crate::Error;

/// λ is sought between 4 to these powers, and at 0.
const POWERS: std::ops::RangeInclusive<i32> = -10..=18;

/// What does not change with the response. The design is orthonormal.
pub struct Design {
    /// Each record's area.
    pub codes: Vec<usize>,
    /// n of each area.
    pub sizes: Array1<f64>,
    /// x̄ of each area.
    pub means: Array2<f64>,
    /// x − x̄ of each record.
    pub centred: Array2<f64>,
    within: Array2<f64>,
}

/// A response less its least-squares fit, which keeps the sums of squares from cancelling.
struct Response {
    offset: Array1<f64>,
    means: Array1<f64>,
    edge: Array1<f64>,
    corner: f64,
}

pub struct Nested {
    /// λ.
    pub ratio: f64,
    /// σe².
    pub record_variance: f64,
    pub coefficients: Array1<f64>,
    /// Q.
    pub covariance: Array2<f64>,
    /// ȳ − x̄ β of each area.
    pub residuals: Array1<f64>,
    pub log_likelihood: f64,
    pub iterations: usize,
    pub converged: bool,
    score: f64,
}

impl Nested {
    /// σu².
    pub fn area_variance(&self) -> f64 {
        self.ratio * self.record_variance
    }

    /// The weight of an area's own sample of this size.
    pub fn gamma(&self, size: f64) -> f64 {
        size * self.ratio / (1.0 + size * self.ratio)
    }
}

impl Design {
    pub fn new(mut matrix: Array2<f64>, codes: Vec<usize>, areas: usize) -> Self {
        let (mut sizes, mut means) = (Array1::zeros(areas), Array2::zeros((areas, matrix.ncols())));
        for (&area, row) in codes.iter().zip(matrix.rows()) {
            sizes[area] += 1.0;
            means.row_mut(area).scaled_add(1.0, &row);
        }
        means /= &sizes.view().insert_axis(Axis(1));
        for (&area, mut row) in codes.iter().zip(matrix.rows_mut()) {
            row.scaled_add(-1.0, &means.row(area));
        }
        Self { codes, sizes, means, within: matrix.t().dot(&matrix), centred: matrix }
    }

    pub fn area_means(&self, values: &[f64]) -> Array1<f64> {
        let mut sums = Array1::zeros(self.sizes.len());
        self.codes.iter().zip(values).for_each(|(&area, value)| sums[area] += value);
        sums / &self.sizes
    }

    /// The degrees of freedom that the areas' means keep for σu², beside the coefficients.
    pub fn freedom_between(&self) -> f64 {
        let between = self.means.t().dot(&(&self.means * &self.sizes.view().insert_axis(Axis(1))));
        let sharpened = Cholesky::new((&between + &self.within * 1e10).view());
        let used =
            sharpened.and_then(|own| own.solve_many(between.view())).map(|own| own.diag().sum());
        self.sizes.len() as f64 - used.unwrap_or(1.0)
    }

    fn response(&self, values: &[f64]) -> Response {
        let means = self.area_means(values);
        let mut gaps: Array1<f64> =
            self.codes.iter().zip(values).map(|(&d, y)| y - means[d]).collect();
        let offset = self.project(&gaps) + (&means * &self.sizes).dot(&self.means);
        gaps -= &self.centred.dot(&offset);
        let means = means - self.means.dot(&offset);
        Response { offset, means, edge: self.project(&gaps), corner: gaps.dot(&gaps) }
    }

    /// (X − X̄)' v, in one pass over the rows.
    fn project(&self, values: &Array1<f64>) -> Array1<f64> {
        let mut sum = Array1::zeros(self.centred.ncols());
        self.centred.rows().into_iter().zip(values).for_each(|(row, &by)| sum.scaled_add(by, &row));
        sum
    }

    fn at(&self, response: &Response, ratio: f64, restricted: bool) -> Result<Nested, Error> {
        let k = self.sizes.mapv(|n| n / (1.0 + n * ratio));
        let weighted = &self.means * &k.view().insert_axis(Axis(1));
        let factor = Cholesky::new((&self.within + self.means.t().dot(&weighted)).view())?;
        let change = factor.solve((&response.edge + response.means.dot(&weighted)).view())?;
        let residuals = &response.means - self.means.dot(&change);
        let scores = &k * &residuals;
        let within =
            response.corner + change.dot(&(self.within.dot(&change) - &response.edge * 2.0));
        let squares = within.max(0.0) + scores.dot(&residuals);
        if !squares.is_normal() {
            return Err(Error::NoVariation);
        }
        let (inverse, restriction) = (factor.inverse()?, f64::from(restricted));
        let freedom = self.codes.len() as f64 - restriction * change.len() as f64;
        let leverage = (weighted.t().dot(&weighted) * &inverse).sum();
        let record_variance = squares / freedom;
        let spread: f64 = self.sizes.iter().map(|n| (n * ratio).ln_1p()).sum();
        Ok(Nested {
            ratio,
            record_variance,
            coefficients: change + &response.offset,
            covariance: inverse * record_variance,
            residuals,
            log_likelihood: -0.5
                * (freedom * (1.0 + (TAU * record_variance).ln())
                    + spread
                    + restriction * factor.log_determinant()),
            iterations: 0,
            converged: true,
            score: (scores.dot(&scores) / record_variance + restriction * leverage) / k.sum() - 1.0,
        })
    }

    /// By REML if `restricted`, else ML. Every peak on a grid of λ is refined, and the highest taken.
    pub fn fit(
        &self,
        values: &[f64],
        restricted: bool,
        max_iterations: usize,
    ) -> Result<Nested, Error> {
        let response = self.response(values);
        let at = |ratio: f64| self.at(&response, ratio, restricted);
        let zero = at(0.0)?;
        let mut last = (0.0, zero.score);
        let mut best = (zero.score <= 0.0).then_some(zero);
        for ratio in POWERS.map(|power| 4.0_f64.powi(power)) {
            // Far out, a covariate that is constant within areas may leave too few digits.
            let Ok(Nested { score, .. }) = at(ratio) else { break };
            if last.1 > 0.0 && score <= 0.0 {
                let state = Executor::new(Score(&at), BrentRoot::new(last.0, ratio, 1e-14 * ratio))
                    .configure(|state| state.max_iters(max_iterations as u64))
                    .run()
                    .map_err(|error| Error::Numerical(error.to_string()))?
                    .state;
                let peak = Nested {
                    iterations: state.get_iter() as usize,
                    converged: state.get_termination_reason()
                        == Some(&TerminationReason::SolverConverged),
                    ..at(state.get_param().copied().unwrap_or(ratio))?
                };
                if best.as_ref().is_none_or(|best| peak.log_likelihood > best.log_likelihood) {
                    best = Some(peak);
                }
            }
            last = (ratio, score);
        }
        best.ok_or(Error::NoVariationWithinAreas)
    }
}

struct Score<F>(F);

impl<F: Fn(f64) -> Result<Nested, Error>> CostFunction for Score<F> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, ratio: &f64) -> Result<f64, argmin::core::Error> {
        Ok(self.0(*ratio)?.score)
    }
}
