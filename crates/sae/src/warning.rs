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
    /// A warning about one year or outcome of several.
    #[error("{part}: {warning}")]
    #[non_exhaustive]
    Within { part: String, warning: Box<Warning> },
    #[error(
        "the model's MSE exceeds the direct variance in {worse} of {compared} areas, so it may gain nothing there. Either the direct variances are too small, as those of a few records often are, or the model or the smoothing does not suit these areas"
    )]
    #[non_exhaustive]
    LessPreciseThanDirect { worse: usize, compared: usize },
    #[error(
        "areas whose population is smaller than their sample, or than 1, count as sampled in full or as one unit {}. Populations must be in the survey's units",
        counted(.areas)
    )]
    #[non_exhaustive]
    PopulationUnderSample { areas: Vec<String> },
    #[error(
        "the populations sum to {population:.0}, but the weights to {weights:.0}. Populations must be in the survey's units, such as households, and of the same subpopulation"
    )]
    #[non_exhaustive]
    PopulationsUnlikeWeights { population: f64, weights: f64 },
    #[error("the regions are not estimated, since that needs the areas' populations")]
    RegionsWithoutPopulations,
    #[error("regions are left out because some of their areas have no estimate {}", counted(.regions))]
    #[non_exhaustive]
    IncompleteRegions { regions: Vec<String> },
    #[error("areas that lie in no region enter no region's estimate {}", counted(.areas))]
    #[non_exhaustive]
    AreasWithoutRegion { areas: Vec<String> },
    #[error("regions with no population are left out {}", counted(.regions))]
    #[non_exhaustive]
    EmptyRegions { regions: Vec<String> },
    #[error("strata with a single sampling unit add the mean variance of an area's other strata {}", counted(.strata))]
    #[non_exhaustive]
    AveragedStrata { strata: Vec<String> },
    #[error("strata with a single sampling unit add no variance, as if it were sure to be drawn {}", counted(.strata))]
    #[non_exhaustive]
    CertainStrata { strata: Vec<String> },
    #[error(
        "some replicates give no weight to these areas, and are left out of their variances, which may be too small {}",
        counted(.areas)
    )]
    #[non_exhaustive]
    EmptyReplicates { areas: Vec<String> },
    #[error(
        "the replicate weights sum to {ratio:.3} times the main weights. If they are only multipliers, multiply them by the main weights first"
    )]
    #[non_exhaustive]
    UnlikeReplicates { ratio: f64 },
    #[error(
        "the variance of {of}, {parameter}, is estimated as zero: the data cannot tell them from noise, and the intervals may be too narrow"
    )]
    #[non_exhaustive]
    ZeroVariance { parameter: String, of: String },
    #[error(
        "the correlation {parameter} {} {correlation:.3}. So near its limit it is poorly determined, and the MSE is unreliable",
        if *.at_bound { "stopped at its bound," } else { "is" }
    )]
    #[non_exhaustive]
    ExtremeCorrelation { parameter: String, correlation: f64, at_bound: bool },
    #[error(
        "the areas' samples are only ever one distance apart in time, as in two years, which cannot show an autocorrelation: rho_time is taken as 0"
    )]
    TwoYears,
    #[error("areas that some year's table lacks get no estimate for that year {}. To get one, list them there with no direct estimate", counted(.areas))]
    #[non_exhaustive]
    AbsentYears { areas: Vec<String> },
    #[error(
        "the two outcomes' sampling errors are taken as independent, which holds only if they come from different samples. Otherwise give their covariances"
    )]
    IndependentErrors,
    #[error(
        "refits of the jackknife left out because they failed: {failed} of {refits}. The MSE may be too small"
    )]
    #[non_exhaustive]
    FailedJackknife { failed: usize, refits: usize },
    #[error("records left out because their area, value or a covariate is missing: {records}")]
    #[non_exhaustive]
    IncompleteRecords { records: usize },
    #[error("sampled areas that the {input} lacks help to fit the model, but get no estimate {}", counted(.areas))]
    #[non_exhaustive]
    UnlistedAreas { input: String, areas: Vec<String> },
    #[error("areas with a single record rest mostly on the model {}", counted(.areas))]
    #[non_exhaustive]
    SingleRecordAreas { areas: Vec<String> },
    #[error("areas in which the census counts nobody get no estimate {}", counted(.areas))]
    #[non_exhaustive]
    UninhabitedAreas { areas: Vec<String> },
    #[error(
        "the mean of `{name}` lies far outside the records' values in some areas {}. It must be a mean, in the records' unit",
        counted(.areas)
    )]
    #[non_exhaustive]
    MeansOutsideSample { name: String, areas: Vec<String> },
    #[error(
        "the residuals of the logarithms have a skewness of {skewness:.2}, but the indicators take them as normal and may be biased. Try a {} shift",
        if *.skewness < 0.0 { "larger" } else { "smaller" }
    )]
    #[non_exhaustive]
    SkewedResiduals { skewness: f64 },
    /// Each range is the lowest and the highest value.
    #[error(
        "`{name}` runs from {} to {} in the census, but from {} to {} in the records, and {people:.0} people have a value unlike any there. It must have the same codes and unit in both",
        .census[0], .census[1], .records[0], .records[1]
    )]
    #[non_exhaustive]
    CensusUnlikeSample { name: String, census: [f64; 2], records: [f64; 2], people: f64 },
}

impl Warning {
    /// As a warning about one part of the data, unless that has no name.
    pub(crate) fn within(self, part: &str) -> Self {
        if part.is_empty() {
            self
        } else {
            Self::Within { part: part.into(), warning: Box::new(self) }
        }
    }
}

fn counted(names: &[String]) -> String {
    format!("({} in all: {})", names.len(), list_some(names))
}
