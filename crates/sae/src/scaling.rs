//! Variances that follow each area's own proportion.
//!
//! With h = (s² / p (1 − p))², an area's effect has the variance A h. Dividing its row by √h
//! gives the plain model again, with the sampling variance ψ / h.

use std::sync::Arc;

use crate::{
    AreaData,
    model::{Column, Predictions, Solution},
    smoothing::mean_proportion,
};

pub(crate) struct Scaling {
    /// √h of each area, which is its s² over the pooled one.
    pub spreads: Vec<f64>,
}

impl Scaling {
    /// From the regression of a fit with pooled variances, kept halfway from 0 and 1 to the mean.
    pub fn new(data: &AreaData, pooled: &Solution) -> Self {
        let p = mean_proportion(data);
        let own =
            pooled.predictions.iter().map(|area| area.synthetic.clamp(p / 2.0, (1.0 + p) / 2.0));
        Self { spreads: own.map(|m| m * (1.0 - m) / (p * (1.0 - p))).collect() }
    }

    /// Serves for the response, and for the pooled ψ, since the area's own is √h times that.
    pub fn divided(&self, values: &[f64]) -> Arc<Vec<f64>> {
        Arc::new(values.iter().zip(&self.spreads).map(|(value, spread)| value / spread).collect())
    }

    pub fn columns(&self, columns: &[Column<'_>]) -> Vec<Column<'static>> {
        columns.iter().map(|column| column.divided(&self.spreads)).collect()
    }

    /// A solution of the divided rows, on the scale of the data.
    pub fn restore(&self, solution: Solution) -> Solution {
        let areas = || solution.predictions.iter().zip(&self.spreads);
        let sampled = areas().filter(|(area, _)| area.sampling_variance.is_some());
        Solution {
            log_likelihood: solution.log_likelihood - sampled.map(|own| own.1.ln()).sum::<f64>(),
            predictions: Predictions::Listed(areas().map(|(area, &by)| area.times(by)).collect()),
            ..solution
        }
    }
}
