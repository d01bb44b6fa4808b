//! The whole of `demog sae`: any model, for several indicators and groups, ready to publish.

use std::collections::BTreeMap;

use demog_core::Format;
use demog_io::Source;
use demog_report::Outlines;
use demog_sae::{Estimates, Fit};
use serde::{Deserialize, Serialize};

use super::Spec;
use crate::{Error, Job, Report, Run};

/// The model of a [`Study`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Model {
    /// [`FayHerriot`](demog_sae::FayHerriot), or [`YbarraLohr`](demog_sae::YbarraLohr) if some
    /// covariates have variances.
    #[default]
    FayHerriot,
    /// [`UnitLevel`](demog_sae::UnitLevel). The table of areas has the covariates' means.
    Unit,
    /// [`EmpiricalBest`](demog_sae::EmpiricalBest).
    Ebp,
    /// [`RaoYu`](demog_sae::RaoYu). The sample has a column `year`, and the table of areas may.
    RaoYu,
    /// [`Bivariate`](demog_sae::Bivariate), of two indicators.
    Bivariate,
}

/// The columns of one more thing to estimate. They are named as in a [`Spec`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Indicator {
    /// The records' values, or the direct estimates.
    pub value: String,
    /// The direct estimates' sampling variances.
    pub variance: Option<String>,
    /// Their standard errors.
    pub se: Option<String>,
    /// Their sample sizes; by default those of the first indicator.
    pub size: Option<String>,
}

impl Indicator {
    /// With only a column of values.
    pub fn new(value: impl Into<String>) -> Self {
        Self { value: value.into(), variance: None, se: None, size: None }
    }
}

/// Fits any of the models, into the tables `estimates` and `coefficients`.
///
/// With the areas' populations and the context's regions it adds `regions`, and under `suppress`
/// it adds `published`. A setting of `spec` that the model lacks is refused.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Study {
    #[serde(default)]
    format: Format<1>,
    /// The inputs, the first indicator and the settings.
    pub spec: Spec,
    /// The model.
    #[serde(default)]
    pub model: Model,
    /// Further indicators. Each has a fit of its own, except under the bivariate model.
    #[serde(default)]
    pub indicators: Vec<Indicator>,
    /// A column of the sample, such as `sex`, each of whose values has a fit of its own.
    pub by: Option<String>,
    /// For covariates that are estimates themselves, the columns of their sampling variances.
    #[serde(default)]
    pub covariate_variance: BTreeMap<String, String>,
    /// The covariance of the two direct estimates of the bivariate model.
    pub covariance: Option<String>,
    /// Take an area's yearly effects as independent.
    #[serde(default)]
    pub independent_years: bool,
    /// The people outside the sample, with `area` and the covariates.
    pub census: Option<Source>,
    /// The people that each row of the census stands for; by default one.
    pub count: Option<String>,
    /// The census has the sampled people too.
    #[serde(default)]
    pub census_includes_sample: bool,
    /// The income under which a person is poor.
    pub poverty_line: Option<f64>,
    /// What is added to every income before its logarithm is taken.
    pub shift: Option<f64>,
    /// Also write the estimates with the unreliable ones withheld.
    #[serde(default)]
    pub suppress: bool,
    /// Withhold those with fewer records too.
    pub min_sample: Option<u32>,
}

impl From<Spec> for Study {
    fn from(spec: Spec) -> Self {
        Self {
            format: Format::default(),
            spec,
            model: Model::default(),
            indicators: Vec::new(),
            by: None,
            covariate_variance: BTreeMap::new(),
            covariance: None,
            independent_years: false,
            census: None,
            count: None,
            census_includes_sample: false,
            poverty_line: None,
            shift: None,
            suppress: false,
            min_sample: None,
        }
    }
}

impl Study {
    /// What messages call a fit. A group such as `0` means nothing without its column.
    pub(super) fn subject(&self, indicator: Option<&str>, group: Option<&str>) -> String {
        let group = self.by.as_ref().zip(group).map(|(by, group)| format!("{by}={group}"));
        Vec::from_iter(indicator.into_iter().chain(group.as_deref())).join(", ")
    }
}

#[derive(Debug, Clone)]
pub(super) enum Fitted {
    /// Its shared table is made only when needed, since a million rows take much memory.
    FayHerriot(Box<Fit>),
    Sibling(Box<Estimates>),
}

/// One fit of a [`Study`].
#[derive(Debug, Clone)]
pub struct Part {
    pub(super) group: Option<String>,
    pub(super) indicator: Option<String>,
    pub(super) fitted: Fitted,
}

impl Part {
    /// Its value of the column [`Study::by`].
    pub fn group(&self) -> Option<&str> {
        self.group.as_deref()
    }

    /// Its column of values, if each of several has its own fit.
    pub fn indicator(&self) -> Option<&str> {
        self.indicator.as_deref()
    }

    /// Its results, in the table that all models share.
    pub fn estimates(&self) -> std::borrow::Cow<'_, Estimates> {
        match &self.fitted {
            Fitted::FayHerriot(fit) => std::borrow::Cow::Owned(fit.to_estimates()),
            Fitted::Sibling(estimates) => std::borrow::Cow::Borrowed(estimates),
        }
    }

    /// The fit in full, if it is of the Fay-Herriot model.
    pub fn fay_herriot(&self) -> Option<&Fit> {
        if let Fitted::FayHerriot(fit) = &self.fitted { Some(fit) } else { None }
    }

    /// Empty if it is the only one.
    pub(super) fn name(&self) -> String {
        Vec::from_iter(self.indicator().into_iter().chain(self.group())).join(", ")
    }
}

/// The fits of a [`Study`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Findings {
    /// By indicator, and then by group. One that was refused is left out, with a warning.
    pub parts: Vec<Part>,
    pub(super) outlines: Option<Outlines>,
}

impl Job for Study {
    const NAME: &'static str = "sae";
    type Outcome = Findings;

    fn check(&self) -> Result<(), Error> {
        self.check_fields()
    }

    fn work(&self, run: &mut Run<'_>) -> Result<Findings, Error> {
        self.fit_all(run)
    }

    fn draw(&self, findings: &Findings, report: &mut Report) -> Result<(), Error> {
        super::report::add(report, self, findings)
    }
}
