//! `demog sae`: every area estimated from a survey and covariates, by a small area model.
//!
//! A [`Spec`] is one fit of the Fay-Herriot model. A [`Study`] adds the other models, several
//! indicators and groups, and suppression.

mod charts;
mod checks;
mod columns;
mod fitting;
mod map;
mod people;
mod read;
mod report;
mod rows;
mod slice;
mod study;
mod subpopulation;
mod summary;
mod tables;
mod units;

use std::{collections::BTreeMap, path::PathBuf};

use demog_core::Format;
use demog_io::{Hint, Message, Source};
use demog_report::Outlines;
use demog_sae::{FayHerriot, Fit, Gvf, GvfTerm, LoneCluster, ReplicateMethod, Smoothing};
use serde::{Deserialize, Deserializer, Serialize};
use study::Fitted;
pub use study::{Findings, Indicator, Model, Part, Study};

use crate::{Error, Job, Report, Run, SEED, Warning, error::message, value::setting};

/// Fits the model, into the tables `estimates` and `coefficients`.
///
/// It needs either `units`, or `direct` with `variance` or `se`. The fields that
/// are strings name columns.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default)]
    format: Format<1>,
    /// Survey records, with a column `area`.
    pub units: Option<Source>,
    /// Direct estimates, a row for each `area`.
    pub direct: Option<Source>,
    /// The records' values, or the direct estimates.
    pub value: String,
    /// The records' sampling weights. Without them all records count alike.
    pub weight: Option<String>,
    /// The records' primary sampling units.
    pub cluster: Option<String>,
    /// The records' strata.
    pub stratum: Option<String>,
    /// The subpopulation to estimate: the records that have one of the values in each column.
    ///
    /// The others stay in the design, as do those that the loader's filters do not keep.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub domain: BTreeMap<String, Vec<String>>,
    /// Make no finite-population correction, as the weights are only relative.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub no_fpc: bool,
    /// The rule for a stratum with one cluster; by default it is compared with the overall mean.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lone_cluster: Option<LoneCluster>,
    /// The records' replicate weights: their columns, or the one prefix that numbers follow in their names.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub replicate_weights: Vec<String>,
    /// How they were made.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub replicate_method: Option<ReplicateMethod>,
    /// Take the replicates' deviations from the estimate, and not from their own mean.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub replicates_about_estimate: bool,
    /// The direct estimates' sampling variances.
    pub variance: Option<String>,
    /// The direct estimates' standard errors.
    pub se: Option<String>,
    /// The direct estimates' sample sizes; by default `n`, if there is such a column.
    pub size: Option<String>,
    /// The values are proportions: keep estimates and bounds between 0 and 1.
    #[serde(default)]
    pub proportions: bool,
    /// Every area to be estimated, sampled or not, with its covariates.
    pub areas: Option<Source>,
    /// Numeric columns of `areas` or `direct`.
    #[serde(default)]
    pub covariates: Vec<String>,
    /// Categorical columns of `areas` or `direct`.
    #[serde(default)]
    pub factors: Vec<String>,
    /// Terms in place of those of the settings' variance function: the [built-in
    /// ones](GvfTerm::built_in), and columns of `areas` or `direct`.
    #[serde(default)]
    pub gvf_terms: Vec<String>,
    /// Keep only the variance function's terms that give the lowest AIC.
    #[serde(default)]
    pub gvf_select: bool,
    /// Fit the spatial model with these neighbours: `from,to` and perhaps `weight`, or a file
    /// named `*.geojson`, in which areas that touch are neighbours.
    pub neighbours: Option<Source>,
    /// The areas' populations in the survey's units, for totals, regions, benchmarks and the
    /// finite-population step.
    pub population: Option<String>,
    /// The regions within which a benchmark holds: a column, or else a level of the context's regions.
    pub benchmark_by: Option<String>,
    /// GeoJSON polygons, on which the report maps the estimates.
    pub map: Option<PathBuf>,
    /// The property that names the areas; by default the one that names most of them.
    pub map_id: Option<String>,
    /// The method, the smoothing, the benchmark and the rest.
    #[serde(default = "default_settings", deserialize_with = "seeded_settings")]
    pub settings: FayHerriot,
}

impl Spec {
    /// With the default settings, and no sample yet.
    pub fn new(value: impl Into<String>) -> Self {
        Self {
            format: Format::default(),
            units: None,
            direct: None,
            value: value.into(),
            weight: None,
            cluster: None,
            stratum: None,
            domain: BTreeMap::new(),
            no_fpc: false,
            lone_cluster: None,
            replicate_weights: Vec::new(),
            replicate_method: None,
            replicates_about_estimate: false,
            variance: None,
            se: None,
            size: None,
            proportions: false,
            areas: None,
            covariates: Vec::new(),
            factors: Vec::new(),
            gvf_terms: Vec::new(),
            gvf_select: false,
            neighbours: None,
            population: None,
            benchmark_by: None,
            map: None,
            map_id: None,
            settings: default_settings(),
        }
    }

    fn with_terms(&self, settings: FayHerriot, terms: Vec<GvfTerm>) -> Result<FayHerriot, Error> {
        let changed = |gvf: Gvf| {
            let gvf = if terms.is_empty() { gvf } else { gvf.terms(terms) };
            if self.gvf_select { gvf.select(true) } else { gvf }
        };
        Ok(match setting(&settings, "smoothing")? {
            _ if self.gvf_terms.is_empty() && !self.gvf_select => settings,
            Some(Smoothing::Gvf(gvf)) => settings.smoothing(Smoothing::Gvf(changed(gvf))),
            Some(Smoothing::GvfDelta(gvf)) => settings.smoothing(Smoothing::GvfDelta(changed(gvf))),
            _ => {
                let (gvf, delta) =
                    (Hint::value("smoothing", "gvf"), Hint::value("smoothing", "gvf-delta"));
                return Err(message!(
                    Hint::new("gvf_terms"),
                    " and ",
                    Hint::new("gvf_select"),
                    " need ",
                    gvf,
                    " or ",
                    delta
                )
                .into());
            }
        })
    }

    /// Adds the table at fault and the way out, which the estimator cannot know.
    fn explain(&self, error: demog_sae::Error) -> Error {
        use demog_sae::Error as Sae;
        let (sample, none) = (self.units.as_ref().or(self.direct.as_ref()), Message::default());
        let mut cause = &error;
        while let Sae::Within { error, .. } = cause {
            cause = error;
        }
        let (source, way_out) = match cause {
            Sae::UnknownPopulations if self.no_fpc => {
                let text =
                    " says that these are only relative, so name the populations' column with ";
                (None, message!("; ", Hint::new("no_fpc"), text, Hint::new("population")))
            }
            Sae::UnknownPopulations => {
                (None, message!("; name the populations' column with ", Hint::new("population")))
            }
            Sae::LoneClusters(_) => (sample, message!(" with ", Hint::new("lone_cluster"))),
            Sae::NoLogarithm { .. } => (sample, message!(" with ", Hint::new("shift"))),
            Sae::TooFewYears(_) | Sae::NoVariationWithinAreas => (sample, none),
            Sae::ZeroVariance(_) => (
                sample,
                message!(" with ", Hint::value("smoothing", "pooled"), ", gvf or gvf-delta"),
            ),
            Sae::MissingSizes { .. } => {
                (sample, message!("; name the column of sizes with ", Hint::new("size")))
            }
            Sae::NoSample | Sae::NoVariation | Sae::OutOfRange { .. } => (sample, none),
            Sae::NoVarianceWithinAreas | Sae::PerfectCorrelation { .. } => (sample, none),
            Sae::InvalidRecord { .. } | Sae::InvalidValue { .. } => (sample, none),
            Sae::UnmatchedAreas { input: "survey", .. } => (sample, none),
            Sae::UnmatchedAreas { .. }
            | Sae::InvalidLink { .. }
            | Sae::NoNeighbours
            | Sae::TooManyLinks => (self.neighbours.as_ref(), none),
            Sae::Benchmark { .. } => {
                (None, message!("; see ", Hint::new("benchmark"), " and its options"))
            }
            _ => (None, none),
        };
        Error::about(source.map(Source::to_string).unwrap_or_default(), error).then(way_out)
    }
}

fn default_settings() -> FayHerriot {
    FayHerriot::new().seed(SEED)
}

/// Settings that name no seed get the job's, and not the estimator's own.
fn seeded_settings<'de, D: Deserializer<'de>>(deserializer: D) -> Result<FayHerriot, D::Error> {
    let mut keys = serde_json::Map::deserialize(deserializer)?;
    keys.entry("seed").or_insert(SEED.into());
    serde_json::from_value(keys.into()).map_err(serde::de::Error::custom)
}

/// A warning with its way out, which the estimator cannot know.
fn worded(warning: &demog_sae::Warning) -> Warning {
    use demog_sae::Warning as Sae;
    Warning::from(warning).then(match innermost(warning) {
        Sae::RegionsWithoutPopulations => {
            message!(": name their column with ", Hint::new("population"))
        }
        Sae::IndependentErrors => message!(" with ", Hint::new("covariance")),
        Sae::UndeclaredProportions { .. } => message!(" with ", Hint::new("proportions")),
        Sae::NearCensus { .. } => message!(" with ", Hint::new("no_fpc")),
        Sae::TooFewRecords { .. } => message!(", as with ", Hint::value("smoothing", "pooled")),
        _ => Message::default(),
    })
}

/// A warning without the year or outcome that it is about.
fn innermost(warning: &demog_sae::Warning) -> &demog_sae::Warning {
    match warning {
        demog_sae::Warning::Within { warning, .. } => innermost(warning),
        other => other,
    }
}

fn needs_one_sample() -> Error {
    message!("give either ", Hint::new("units"), " or ", Hint::new("direct")).into()
}

/// The fitted model.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// The estimates, the coefficients and the diagnostics.
    pub fit: Fit,
    outlines: Option<Outlines>,
}

impl Job for Spec {
    const NAME: &'static str = "sae";
    type Outcome = Outcome;

    fn check(&self) -> Result<(), Error> {
        self.check_fields()
    }

    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error> {
        let Findings { mut parts, outlines } = Study::from(self.clone()).work(run)?;
        match parts.pop().map(|part| part.fitted) {
            Some(Fitted::FayHerriot(fit)) => Ok(Outcome { fit: *fit, outlines }),
            _ => Err(Error::internal("the Fay-Herriot model gave no fit")),
        }
    }

    fn draw(&self, Outcome { fit, outlines }: &Outcome, report: &mut Report) -> Result<(), Error> {
        let part =
            Part { group: None, indicator: None, fitted: Fitted::FayHerriot(fit.clone().into()) };
        Study::from(self.clone())
            .draw(&Findings { parts: vec![part], outlines: outlines.clone() }, report)
    }
}
