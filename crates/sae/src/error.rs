use demog_core::{
    Cancelled,
    linalg::{LinalgError, sparse::Failure},
    list_some,
};

use crate::MAX_SPATIAL_AREAS;

/// Why data or settings were refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(transparent)]
    Data(#[from] demog_core::Error),
    #[error("there are {found} {what} where {expected} are needed")]
    #[non_exhaustive]
    Length { what: String, expected: usize, found: usize },
    /// `record` counts from 0.
    #[error("a record of area `{area}` has the {what} {value}, which must be {rule}")]
    #[non_exhaustive]
    InvalidRecord {
        record: usize,
        area: String,
        what: &'static str,
        value: f64,
        rule: &'static str,
    },
    #[error("area `{area}`: the {what} is {value}, but must be {rule}")]
    #[non_exhaustive]
    InvalidValue { area: String, what: String, value: f64, rule: &'static str },
    #[error("`{name}` is missing for areas {}: fill it in or leave it out", list_some(.areas))]
    #[non_exhaustive]
    MissingValues { name: String, areas: Vec<String> },
    #[error("no area has a direct estimate: every value or weight is missing")]
    NoSample,
    #[error(
        "these areas of the {input} are not in the table of areas: {}. Codes are compared as text, so 05001 is not 5001",
        list_some(.areas)
    )]
    #[non_exhaustive]
    UnmatchedAreas { input: &'static str, areas: Vec<String> },
    #[error(
        "the sampling variance is zero in areas {}, so the model would take their direct estimates as exact: smooth the variances",
        list_some(.0)
    )]
    ZeroVariance(Vec<String>),
    #[error("every sampled value is the same, so there is no sampling variance to estimate")]
    NoVariation,
    #[error("{needed_by} needs the sample size of areas {}", list_some(.areas))]
    #[non_exhaustive]
    MissingSizes { needed_by: &'static str, areas: Vec<String> },
    #[error("{what} needs direct estimates {range}, and those of areas {} are not", list_some(.areas))]
    #[non_exhaustive]
    OutOfRange { what: String, range: &'static str, areas: Vec<String> },
    #[error("the term `{0}` is given twice")]
    DuplicateTerm(String),
    #[error("the model has no term: keep the intercept or add a covariate")]
    NoTerms,
    #[error(
        "{model} has {coefficients} coefficients and needs at least {needed} sampled areas, but has {areas}: use fewer terms"
    )]
    #[non_exhaustive]
    TooFewAreas { model: &'static str, areas: usize, coefficients: usize, needed: usize },
    #[error(
        "in {model}, `{term}` is collinear with {} over the sampled areas: leave one of them out",
        list_some(.with.iter().map(|term| format!("`{term}`")))
    )]
    #[non_exhaustive]
    Collinear { model: &'static str, term: String, with: Vec<String> },
    #[error("in {model}, `{term}` is zero in every sampled area: leave it out")]
    #[non_exhaustive]
    EmptyTerm { model: &'static str, term: String },
    #[error(
        "no sampled area has `{factor}` equal to {}, so its effect is unknown: merge it with another level",
        list_some(.levels)
    )]
    #[non_exhaustive]
    UnsampledLevels { factor: String, levels: Vec<String> },
    #[error("the link from `{from}` to `{to}` {problem}")]
    #[non_exhaustive]
    InvalidLink { from: String, to: String, problem: &'static str },
    #[error("the spatial model needs at least one pair of neighbours")]
    NoNeighbours,
    #[error(
        "the spatial model takes at most {MAX_SPATIAL_AREAS} areas, not {0}: fit it by region, or leave the neighbours out"
    )]
    TooManySpatialAreas(usize),
    #[error("the {setting} is {value}, but must be {rule}")]
    #[non_exhaustive]
    InvalidSetting { setting: &'static str, value: f64, rule: &'static str },
    #[error("{0}")]
    Incompatible(&'static str),
    #[error("cannot benchmark {}: {problem}", region_name(.region))]
    #[non_exhaustive]
    Benchmark { region: Option<String>, problem: &'static str },
    #[error(
        "the estimates of areas {} overflow: look for extreme covariates or variances there",
        list_some(.0)
    )]
    Overflow(Vec<String>),
    #[error("the fit broke down ({0}): look for extreme values, variances or covariates")]
    Numerical(String),
    #[error("{}", Cancelled)]
    Cancelled,
    #[error(
        "no area has a sampling variance above zero, so there is none to smooth: each has one record or cluster, or values that do not vary within it"
    )]
    NoVarianceWithinAreas,
    /// An error in one year or outcome of several, or in one column.
    #[error("{part}: {error}")]
    #[non_exhaustive]
    Within { part: String, error: Box<Error> },
    #[error(
        "the areas have too many links for sparse matrices: keep each area's few nearest neighbours"
    )]
    TooManyLinks,
    #[error(
        "the finite-population step needs each area's population, which only the sum of weights that count people could estimate"
    )]
    UnknownPopulations,
    #[error("these strata have a single sampling unit: {}. Merge each with a like one, or choose another rule", list_some(.0))]
    LoneClusters(Vec<String>),
    #[error("the {input} lacks the covariate `{name}`")]
    #[non_exhaustive]
    MissingCovariate { input: &'static str, name: String },
    #[error(
        "the {input} has none of the sampled areas: {}. Codes are compared as text, so 05001 is not 5001",
        list_some(.areas)
    )]
    #[non_exhaustive]
    NoCommonAreas { input: &'static str, areas: Vec<String> },
    #[error(
        "the model has {coefficients} coefficients and two variances, but only {records} whole records: use fewer terms"
    )]
    #[non_exhaustive]
    TooFewRecords { records: usize, coefficients: usize },
    #[error(
        "the records do not vary within their areas beyond what the covariates explain, or each area has only one, so the model cannot tell an area's effect from a record's"
    )]
    NoVariationWithinAreas,
    /// `record` counts from 0.
    #[error(
        "the lowest income, {value} in area `{area}`, has no logarithm with the shift {shift}: choose a shift well above {}",
        0.0 - .value
    )]
    #[non_exhaustive]
    NoLogarithm { record: usize, area: String, value: f64, shift: f64 },
    #[error(
        "a model over time needs areas that are sampled in two years or more, and none is (years with a sample: {}). One year suits the Fay-Herriot model",
        if .0.is_empty() { "none".into() } else { list_some(.0) }
    )]
    TooFewYears(Vec<demog_core::Year>),
    #[error(
        "the covariates vary between areas hardly more than their own errors do, so their effects cannot be estimated: leave the noisiest out, or see that their variances are in the right unit"
    )]
    NoisyCovariates,
    #[error(
        "the direct estimates of `{first}` and `{second}` are perfectly correlated ({correlation:.0}), so one only restates the other, as a share does its complement. Fit one of them alone, by the Fay-Herriot model"
    )]
    #[non_exhaustive]
    PerfectCorrelation { first: String, second: String, correlation: f64 },
}

impl Error {
    /// As an error in one part of the data, unless that has no name.
    pub(crate) fn within(self, part: &str) -> Self {
        match self {
            error if part.is_empty() || error == Self::Cancelled => error,
            error => Self::Within { part: part.into(), error: Box::new(error) },
        }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::NotPositiveDefinite => LinalgError::NotPositiveDefinite.into(),
            Failure::TooDense => Self::TooManyLinks,
            Failure::Cancelled => Self::Cancelled,
        }
    }
}

impl From<Cancelled> for Error {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

fn region_name(region: &Option<String>) -> String {
    region.as_ref().map_or("the whole territory".into(), |region| format!("region `{region}`"))
}

impl From<LinalgError> for Error {
    fn from(error: LinalgError) -> Self {
        Self::Numerical(error.to_string())
    }
}

pub(crate) fn check_length(what: &str, expected: usize, found: usize) -> Result<(), Error> {
    if found == expected {
        Ok(())
    } else {
        Err(Error::Length { what: what.into(), expected, found })
    }
}

/// What a number must be. The ceiling keeps every sum of squares finite.
#[derive(Clone, Copy)]
pub(crate) enum Rule {
    Number,
    NotNegative,
    Positive,
}

impl Rule {
    pub fn allows(self, value: f64) -> bool {
        value.abs() <= 1e50
            && match self {
                Self::Number => true,
                Self::NotNegative => value >= 0.0,
                Self::Positive => value > 0.0,
            }
    }

    pub fn text(self) -> &'static str {
        match self {
            Self::Number => "a number between -1e50 and 1e50",
            Self::NotNegative => "a number from 0 to 1e50",
            Self::Positive => "above 0 and at most 1e50",
        }
    }

    pub fn check(self, area: &str, what: &str, value: f64) -> Result<(), Error> {
        if self.allows(value) {
            return Ok(());
        }
        Err(Error::InvalidValue { area: area.into(), what: what.into(), value, rule: self.text() })
    }
}

/// The names of the areas whose flag is set, if there are any.
pub(crate) fn flagged(
    areas: &[String],
    flags: impl IntoIterator<Item = bool>,
) -> Option<Vec<String>> {
    let names: Vec<String> =
        areas.iter().zip(flags).filter(|(_, flag)| *flag).map(|(area, _)| area.clone()).collect();
    (!names.is_empty()).then_some(names)
}
