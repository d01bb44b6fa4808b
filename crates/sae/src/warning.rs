use demog_core::list_some;
use serde::{Deserialize, Serialize};

/// Something that was adjusted, dropped or did not converge.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Warning {
    #[error("records left out because their value or weight is missing: {0}")]
    MissingRecords(usize),
    #[error("records left out because their weight is zero: {0}")]
    ZeroWeights(usize),
    #[error(
        "records with a weight under 1: {0}. Such weights are not inverse probabilities, so the variances have no finite-population correction"
    )]
    WeightsUnderOne(usize),
    #[error("areas whose sample is a single cluster have no direct variance {}", counted(.0))]
    LoneClusterAreas(Vec<String>),
    #[error(
        "strata with a single sampling unit are compared with the overall mean, which overstates their variance {}",
        counted(.0)
    )]
    LoneClusterStrata(Vec<String>),
    #[error("no area shows how its clusters vary, so the design effect is taken as 1")]
    UnknownDesignEffect,
    #[error("areas whose direct estimate is missing count as having no sample {}", counted(.0))]
    MissingEstimates(Vec<String>),
    #[error(
        "areas whose sampling variance is missing count as having no sample {}. Smooth the variances to use them",
        counted(.0)
    )]
    MissingVariances(Vec<String>),
    #[error(
        "the variance function was fitted without the areas of zero variance, and may give them far too small a one {}",
        counted(.0)
    )]
    ExtrapolatedVariances(Vec<String>),
    #[error(
        "the variance between areas is estimated as zero: the data cannot tell the areas' own effects from sampling noise. Every estimate is the regression's, whatever the area's sample says, and the intervals are likely too narrow. The method adjusted-reml keeps this variance positive"
    )]
    ZeroAreaVariance,
    #[error("the fit did not converge (iterations: {0}): do not publish its estimates")]
    NotConverged(usize),
    #[error("areas with no neighbour have independent effects {}", counted(.0))]
    Islands(Vec<String>),
    #[error("the neighbours' weights were scaled to sum to 1 in areas {}", counted(.0))]
    RescaledProximity(Vec<String>),
    #[error("the spatial correlation stopped at its bound, {0}, where the MSE is unreliable")]
    CorrelationAtBound(f64),
    #[error(
        "the bias correction outweighs the rest of the MSE and was left out, as the variance between areas is poorly determined {}",
        counted(.0)
    )]
    UncorrectedMse(Vec<String>),
    #[error("proportions predicted outside 0 to 1 were moved to that range {}", counted(.0))]
    Truncated(Vec<String>),
    #[error(
        "every direct estimate lies in 0 to 1, but some intervals do not {}. If these are proportions, declare them so",
        counted(.0)
    )]
    UndeclaredProportions(Vec<String>),
    #[error("bootstrap replicates left out because their fit failed: {failed} of {replicates}")]
    FailedReplicates { failed: usize, replicates: usize },
    #[error("regions with neither a sample nor a target were not benchmarked {}", counted(.0))]
    UnbenchmarkedRegions(Vec<String>),
}

fn counted(names: &[String]) -> String {
    format!("({} in all: {})", names.len(), list_some(names))
}
