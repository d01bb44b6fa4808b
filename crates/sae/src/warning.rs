use demog_core::list_some;
use serde::{Deserialize, Serialize};

/// Something that was adjusted, dropped or did not converge.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Warning {
    #[error("records left out because their value or weight is missing: {records}")]
    #[non_exhaustive]
    MissingRecords { records: usize },
    #[error("records left out because their weight is zero: {records}")]
    #[non_exhaustive]
    ZeroWeights { records: usize },
    #[error(
        "records with a weight under 1: {records}. Such weights are not inverse probabilities, so the variances have no finite-population correction"
    )]
    #[non_exhaustive]
    WeightsUnderOne { records: usize },
    #[error("areas whose sample is a single cluster have no direct variance {}", counted(.areas))]
    #[non_exhaustive]
    LoneClusterAreas { areas: Vec<String> },
    #[error(
        "strata with a single sampling unit are compared with the overall mean, which overstates their variance {}",
        counted(.strata)
    )]
    #[non_exhaustive]
    LoneClusterStrata { strata: Vec<String> },
    #[error("no area shows how its clusters vary, so the design effect is taken as 1")]
    UnknownDesignEffect,
    #[error("areas whose direct estimate is missing count as having no sample {}", counted(.areas))]
    #[non_exhaustive]
    MissingEstimates { areas: Vec<String> },
    #[error(
        "areas whose sampling variance is missing count as having no sample {}. Smooth the variances to use them",
        counted(.areas)
    )]
    #[non_exhaustive]
    MissingVariances { areas: Vec<String> },
    #[error(
        "the variance function was fitted without the areas of zero variance, and may give them far too small a one {}",
        counted(.areas)
    )]
    #[non_exhaustive]
    ExtrapolatedVariances { areas: Vec<String> },
    #[error(
        "the variance between areas is estimated as zero: the data cannot tell the areas' own effects from sampling noise. Every estimate is the regression's, whatever the area's sample says, and the intervals are likely too narrow. The method adjusted-reml keeps this variance positive"
    )]
    ZeroAreaVariance,
    #[error("the fit did not converge (iterations: {iterations}): do not publish its estimates")]
    #[non_exhaustive]
    NotConverged { iterations: usize },
    #[error("areas with no neighbour have independent effects {}", counted(.areas))]
    #[non_exhaustive]
    Islands { areas: Vec<String> },
    #[error("the neighbours' weights were scaled to sum to 1 in areas {}", counted(.areas))]
    #[non_exhaustive]
    RescaledProximity { areas: Vec<String> },
    #[error(
        "the spatial correlation stopped at its bound, {correlation}, where the MSE is unreliable"
    )]
    #[non_exhaustive]
    CorrelationAtBound { correlation: f64 },
    #[error(
        "the bias correction outweighs the rest of the MSE and was left out, as the variance between areas is poorly determined {}",
        counted(.areas)
    )]
    #[non_exhaustive]
    UncorrectedMse { areas: Vec<String> },
    #[error("proportions predicted outside 0 to 1 were moved to that range {}", counted(.areas))]
    #[non_exhaustive]
    Truncated { areas: Vec<String> },
    #[error(
        "every direct estimate lies in 0 to 1, but some intervals do not {}. If these are proportions, declare them so",
        counted(.areas)
    )]
    #[non_exhaustive]
    UndeclaredProportions { areas: Vec<String> },
    #[error("bootstrap replicates left out because their fit failed: {failed} of {replicates}")]
    #[non_exhaustive]
    FailedReplicates { failed: usize, replicates: usize },
    #[error("regions with neither a sample nor a target were not benchmarked {}", counted(.regions))]
    #[non_exhaustive]
    UnbenchmarkedRegions { regions: Vec<String> },
    /// See [`Survey::strays`](crate::Survey::strays). `first` counts from 0.
    #[error(
        "a record of area `{area}` has the value {value}, which is neither 0 nor 1, unlike {} of the {records} values, so the defaults for 0/1 records do not apply; if it stands for a missing value, mark it as missing",
        .records.saturating_sub(*.count)
    )]
    #[non_exhaustive]
    StrayValues { first: usize, area: String, value: f64, count: usize, records: usize },
    #[error("records left out of the estimates because they have no area: {records}")]
    #[non_exhaustive]
    RecordsWithoutArea { records: usize },
    #[error("areas with no record that can be used count as having no sample {}", counted(.areas))]
    #[non_exhaustive]
    EmptyAreas { areas: Vec<String> },
    #[error(
        "every weight is 1, so the records are taken as an unweighted sample and not as a census: the variances have no finite-population correction"
    )]
    WeightsAllOne,
    #[error(
        "the weights say that the sample is nearly a census, with over half of the population of some areas {}, and the finite-population correction takes most of their variance away. If the weights are only relative, turn it off",
        counted(.areas)
    )]
    #[non_exhaustive]
    NearCensus { areas: Vec<String> },
    #[error(
        "the values are 1 and 2, as answers are often coded, so the estimates are means of the codes and not proportions; for a proportion, recode them as 0 and 1"
    )]
    CodedOneAndTwo,
    #[error(
        "areas with too few records to show a variance count as having no sample {}. Smooth the variances to use them",
        counted(.areas)
    )]
    #[non_exhaustive]
    TooFewRecords { areas: Vec<String> },
}

fn counted(names: &[String]) -> String {
    format!("({} in all: {})", names.len(), list_some(names))
}
