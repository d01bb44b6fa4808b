use demog_core::{Format, Monitor, Progress};
use serde::{Deserialize, Serialize};

use crate::{
    AreaData, Benchmark, Error, Fit, Smoothing, Transform, common::Standard, input::Measure,
    pipeline,
};

/// How the variance of the area effects, A, is estimated.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Residual maximum likelihood.
    Reml,
    /// Maximum likelihood.
    Ml,
    /// The moment equation of Fay and Herriot (1979): Σ r² / V = areas − coefficients.
    Moments,
    /// The residual likelihood times A, whose maximum is never at zero (Li and Lahiri 2010).
    AdjustedReml,
    /// The profile likelihood times A (Li and Lahiri 2010).
    AdjustedMl,
}

impl Method {
    pub(crate) fn is_adjusted(self) -> bool {
        matches!(self, Self::AdjustedReml | Self::AdjustedMl)
    }

    pub(crate) fn is_restricted(self) -> bool {
        matches!(self, Self::Reml | Self::AdjustedReml)
    }

    /// With fewer areas an adjusted likelihood rises without end, and the others have no residual.
    pub(crate) fn areas_needed(self, coefficients: usize) -> usize {
        match self {
            Self::AdjustedReml => coefficients + 3,
            Self::AdjustedMl => (coefficients + 1).max(3),
            Self::Reml | Self::Ml | Self::Moments => coefficients + 1,
        }
    }
}

/// The settings of a Fay-Herriot fit.
///
/// | setting | default |
/// |---|---|
/// | [`method`](Self::method) | adjusted REML for a survey of 0/1 values or scaled variances, else REML |
/// | [`smoothing`](Self::smoothing) | pooled for a survey of 0/1 values, else none |
/// | [`finite_population`](Self::finite_population) | no |
/// | [`transform`](Self::transform) | none |
/// | [`intercept`](Self::intercept) | yes |
/// | [`select`](Self::select) | no |
/// | [`benchmark`](Self::benchmark) | none |
/// | [`bootstrap`](Self::bootstrap), [`seed`](Self::seed) | no replicates, 0 |
/// | [`level`](Self::level) | 0.95 |
/// | [`max_cv`](Self::max_cv) | 0.2 |
/// | [`max_iterations`](Self::max_iterations) | 100 |
///
/// ```
/// use demog_sae::{AreaData, AreaTable, DirectEstimates, FayHerriot, Method, demog_core::Areas};
///
/// let areas = Areas::new(["A", "B", "C"])?;
/// let direct = DirectEstimates::new(areas.clone(), &[3.0, 5.0, 7.0], &[1.0; 3])?;
/// let data = AreaData::new(&direct, AreaTable::new(areas))?;
/// let fit = FayHerriot::new().method(Method::Reml).fit(&data)?;
///
/// // Of a variance of 4 a quarter is noise, so each area moves a quarter of the way to the mean.
/// assert!((fit.area_variance() - 3.0).abs() < 1e-9);
/// assert!(fit.estimate("A").is_some_and(|area| (area.estimate() - 3.5).abs() < 1e-9));
/// # Ok::<(), demog_sae::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct FayHerriot {
    format: Format<1>,
    method: Option<Method>,
    smoothing: Option<Smoothing>,
    pub(crate) transform: Transform,
    pub(crate) intercept: bool,
    pub(crate) select: bool,
    pub(crate) benchmark: Option<Benchmark>,
    pub(crate) bootstrap: usize,
    pub(crate) seed: u64,
    pub(crate) level: f64,
    pub(crate) max_cv: f64,
    pub(crate) max_iterations: usize,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) finite_population: bool,
}

impl Default for FayHerriot {
    fn default() -> Self {
        Self {
            format: Format::default(),
            method: None,
            smoothing: None,
            transform: Transform::None,
            intercept: true,
            select: false,
            benchmark: None,
            bootstrap: 0,
            seed: 0,
            level: 0.95,
            max_cv: 0.2,
            max_iterations: 100,
            finite_population: false,
        }
    }
}

impl FayHerriot {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// How the variance of the area effects is estimated.
    pub fn method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }

    /// How the direct variances are steadied before the model takes them as known.
    pub fn smoothing(self, smoothing: Smoothing) -> Self {
        Self { smoothing: Some(smoothing), ..self }
    }

    /// Whether to estimate the mean of each area's own N people, and not the model's mean for it.
    /// Where N is small the two differ, and intervals for the model's mean cover the people's too seldom.
    ///
    /// With f the effective sample over N, and s² the variance of a record, the estimate is
    /// f ȳ + (1 − f) EBLUP and its MSE (1 − f)² MSE + (1 − f) s² / N. N is the table's
    /// [population](crate::AreaTable::populations), or else the sum of the survey's weights, which
    /// leaves areas with no sample as they are.
    pub fn finite_population(self, finite_population: bool) -> Self {
        Self { finite_population, ..self }
    }

    /// The scale on which the model is linear.
    pub fn transform(self, transform: Transform) -> Self {
        Self { transform, ..self }
    }

    /// Whether the regression has a constant. Without it, the first factor keeps all its levels.
    pub fn intercept(self, intercept: bool) -> Self {
        Self { intercept, ..self }
    }

    /// Whether to keep only the covariates and factors that give the lowest AIC.
    ///
    /// Candidates are fitted by ML with independent area effects: every subset
    /// of up to 12 terms, and stepwise from the full model beyond that.
    pub fn select(self, select: bool) -> Self {
        Self { select, ..self }
    }

    /// Adjusts the estimates so that they add up to a trusted figure.
    pub fn benchmark(self, benchmark: Benchmark) -> Self {
        Self { benchmark: Some(benchmark), ..self }
    }

    /// The replicates, up to a million, of a parametric bootstrap, which gives
    /// [`AreaEstimate::bootstrap_mse`](crate::AreaEstimate::bootstrap_mse).
    pub fn bootstrap(self, replicates: usize) -> Self {
        Self { bootstrap: replicates, ..self }
    }

    /// The seed of the bootstrap. Its result does not depend on the number of threads.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The coverage that the intervals aim at, between 0 and 1.
    pub fn level(self, level: f64) -> Self {
        Self { level, ..self }
    }

    /// The largest coefficient of variation of an estimate that counts as reliable.
    pub fn max_cv(self, max_cv: f64) -> Self {
        Self { max_cv, ..self }
    }

    /// The iterations after which the fit stops, with a warning that it has not converged.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// Fits the model and estimates every area of `data`.
    ///
    /// # Errors
    /// As [`check`](Self::check), or if the sampled areas are too few, terms are collinear, a
    /// variance is zero and not smoothed, or the data do not suit the transform or the benchmark.
    /// A fit that does not converge is a result with a warning.
    pub fn fit(&self, data: &AreaData) -> Result<Fit, Error> {
        self.fit_with_progress(data, &|_, _| {})
    }

    /// As [`fit`](Self::fit), telling `progress` of each bootstrap replicate.
    ///
    /// # Errors
    /// As [`fit`](Self::fit).
    pub fn fit_with_progress(&self, data: &AreaData, progress: Progress<'_>) -> Result<Fit, Error> {
        self.run(data, Monitor::new(), Monitor::new().progress(progress))
    }

    /// As [`fit`](Self::fit), and it can be cancelled.
    ///
    /// Each long stage counts its own steps from the start: the candidates of a selection, the
    /// spatial model's iterations out of the most allowed, and the bootstrap's replicates.
    ///
    /// # Errors
    /// As [`fit`](Self::fit), or [`Error::Cancelled`].
    pub fn fit_monitored(&self, data: &AreaData, monitor: Monitor<'_>) -> Result<Fit, Error> {
        self.run(data, monitor, monitor)
    }

    fn run(
        &self,
        data: &AreaData,
        fitting: Monitor<'_>,
        replicates: Monitor<'_>,
    ) -> Result<Fit, Error> {
        self.check()?;
        fitting.check()?;
        let (method, smoothing) = match data.measure {
            Measure::Prevalence => (Method::AdjustedReml, Smoothing::Pooled),
            _ if self.smoothing == Some(Smoothing::Scaled) => {
                (Method::AdjustedReml, Smoothing::Scaled)
            }
            _ => (Method::Reml, Smoothing::None),
        };
        let method = self.method.unwrap_or(method);
        let smoothing = self.smoothing.clone().unwrap_or(smoothing);
        let settings = self.clone().method(method).smoothing(smoothing.clone());
        pipeline::run(settings, method, &smoothing, data, fitting, replicates)
    }

    /// Judges the settings before there are data. A fit does so too.
    ///
    /// # Errors
    /// If the level, the largest CV or the replicates are out of range, or a transform does not
    /// go with the smoothing or the finite-population step.
    pub fn check(&self) -> Result<(), Error> {
        let has_gvf = matches!(self.smoothing, Some(Smoothing::Gvf(_) | Smoothing::GvfDelta(_)));
        let is_transformed = self.transform != Transform::None;
        self.standard().check(self.bootstrap)?;
        Err(Error::Incompatible(if self.transform == Transform::Arcsine && has_gvf {
            "the arcsine transform takes its variances from the sample sizes, so it cannot use a variance function: choose one of the two"
        } else if is_transformed
            && (self.finite_population || self.smoothing == Some(Smoothing::Scaled))
        {
            "scaled variances and the finite-population step work on the scale of the data, so they cannot go with a transform"
        } else {
            return Ok(());
        }))
    }

    pub(crate) fn standard(&self) -> Standard {
        Standard { level: self.level, max_cv: self.max_cv }
    }
}
