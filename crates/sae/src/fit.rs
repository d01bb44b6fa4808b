use std::sync::Arc;

use demog_core::{Areas, Format};
use ndarray::Array1;
use rayon::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, de};

use crate::{
    AreaEstimate, BenchmarkedRegion, Candidate, Coefficient, Diagnostics, DirectEstimate, Estimate,
    FayHerriot, GvfFit, Method, Warning, model::TASK, results::Results,
};

/// A fitted Fay-Herriot model, with an estimate for every area.
///
/// The coefficients, area variance and likelihood are on the scale of the [`Transform`](crate::Transform).
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Fit {
    pub(crate) format: Format<1>,
    pub(crate) settings: FayHerriot,
    pub(crate) method: Method,
    pub(crate) areas: Areas,
    pub(crate) direct: Arc<[Option<DirectEstimate>]>,
    pub(crate) design_effect: Option<f64>,
    pub(crate) results: Results,
    /// Empty without benchmarking.
    pub(crate) unbenchmarked: Vec<f64>,
    /// Empty without a bootstrap.
    pub(crate) bootstrap_mse: Vec<f64>,
    pub(crate) coefficients: Vec<Coefficient>,
    pub(crate) area_variance: f64,
    pub(crate) spatial: bool,
    pub(crate) correlation: Option<f64>,
    pub(crate) log_likelihood: f64,
    pub(crate) iterations: usize,
    pub(crate) converged: bool,
    pub(crate) gvf: Option<GvfFit>,
    pub(crate) candidates: Vec<Candidate>,
    pub(crate) benchmarks: Vec<BenchmarkedRegion>,
    pub(crate) warnings: Vec<Warning>,
    /// Empty if they were not given.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) populations: Vec<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) regions: Vec<Estimate>,
}

#[derive(Deserialize)]
#[serde(remote = "Fit")]
struct Unchecked {
    format: Format<1>,
    settings: FayHerriot,
    method: Method,
    areas: Areas,
    direct: Arc<[Option<DirectEstimate>]>,
    design_effect: Option<f64>,
    results: Results,
    unbenchmarked: Vec<f64>,
    bootstrap_mse: Vec<f64>,
    coefficients: Vec<Coefficient>,
    area_variance: f64,
    spatial: bool,
    correlation: Option<f64>,
    log_likelihood: f64,
    iterations: usize,
    converged: bool,
    gvf: Option<GvfFit>,
    candidates: Vec<Candidate>,
    benchmarks: Vec<BenchmarkedRegion>,
    warnings: Vec<Warning>,
    #[serde(default)]
    populations: Vec<f64>,
    #[serde(default, deserialize_with = "crate::estimates::sound_rows")]
    regions: Vec<Estimate>,
}

impl<'de> Deserialize<'de> for Fit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let fit = Unchecked::deserialize(deserializer)?;
        let areas = fit.areas.len();
        let optional = [&fit.unbenchmarked, &fit.bootstrap_mse, &fit.populations];
        if [fit.direct.len(), fit.results.predictions.len()] != [areas; 2]
            || !optional.iter().all(|values| [0, areas].contains(&values.len()))
        {
            return Err(de::Error::custom("the fit does not have one result for each area"));
        }
        Ok(fit)
    }
}

impl Fit {
    /// Every area's estimate, in the order of the table of areas.
    pub fn estimates(&self) -> impl ExactSizeIterator<Item = AreaEstimate<'_>> + Clone {
        (0..self.areas.len()).map(|index| AreaEstimate::new(self, index))
    }

    /// One number for each area, in the same order and on all threads: `fit.column(|area| area.mse())`.
    pub fn column(&self, value: impl Fn(AreaEstimate<'_>) -> f64 + Sync) -> Array1<f64> {
        let mut column = vec![0.0; self.areas.len()];
        column.par_chunks_mut(TASK).enumerate().for_each(|(task, cells)| {
            for (cell, index) in cells.iter_mut().zip(task * TASK..) {
                *cell = value(AreaEstimate::new(self, index));
            }
        });
        column.into()
    }

    /// One area's estimate.
    pub fn estimate(&self, area: &str) -> Option<AreaEstimate<'_>> {
        self.areas.position(area).map(|index| AreaEstimate::new(self, index))
    }

    /// The number of areas whose direct estimates the model used.
    pub fn sampled_areas(&self) -> usize {
        self.estimates().filter(AreaEstimate::in_sample).count()
    }

    /// The regression coefficients, with p-values from the normal distribution.
    pub fn coefficients(&self) -> &[Coefficient] {
        &self.coefficients
    }

    /// A, or σ²ᵤ: the variance of the area effects.
    pub fn area_variance(&self) -> f64 {
        self.area_variance
    }

    /// ρ of the spatial model. It has no meaning, and is `None`, when the area variance is zero.
    pub fn spatial_correlation(&self) -> Option<f64> {
        self.correlation
    }

    /// The full log-likelihood at the estimates, under every method, as in R's sae.
    pub fn log_likelihood(&self) -> f64 {
        self.log_likelihood
    }

    /// −2 log-likelihood + 2 k, where k counts the coefficients, A and any ρ.
    pub fn aic(&self) -> f64 {
        2.0 * (self.parameters() - self.log_likelihood)
    }

    /// −2 log-likelihood + k ln(sampled areas).
    pub fn bic(&self) -> f64 {
        self.parameters() * (self.sampled_areas() as f64).ln() - 2.0 * self.log_likelihood
    }

    fn parameters(&self) -> f64 {
        (self.coefficients.len() + 1 + usize::from(self.spatial)) as f64
    }

    /// Whether the search for the variance parameters reached its tolerance.
    pub fn converged(&self) -> bool {
        self.converged
    }

    /// The iterations of that search.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// Checks of the model against the direct estimates.
    pub fn diagnostics(&self) -> Diagnostics {
        Diagnostics::new(self)
    }

    /// The variance function, if the smoothing has one.
    pub fn gvf(&self) -> Option<&GvfFit> {
        self.gvf.as_ref()
    }

    /// The survey's [`design_effect`](crate::DirectEstimates::design_effect).
    pub fn design_effect(&self) -> Option<f64> {
        self.design_effect
    }

    /// The best sets of covariates, the chosen one first. Empty without selection.
    pub fn candidates(&self) -> &[Candidate] {
        &self.candidates
    }

    /// The benchmarks that were met.
    pub fn benchmarks(&self) -> &[BenchmarkedRegion] {
        &self.benchmarks
    }

    /// The method, whether it was set or chosen to suit the data.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The settings, with the defaults that the data called for filled in.
    pub fn settings(&self) -> &FayHerriot {
        &self.settings
    }

    /// All that was adjusted, dropped or did not converge, from the survey records on.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
