use demog_core::Format;
use serde::{Deserialize, Serialize};

use super::{Labels, ReplicateWeights};
use crate::{
    Error,
    error::{Rule, check_length},
};

/// Where no more than one record in so many is neither 0 nor 1, those look like slips or codes.
const RECORDS_PER_STRAY: usize = 20;

/// The few records that are neither 0 nor 1 in a survey whose others are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Strays {
    /// The index of the first of them, among the records as given.
    pub first: usize,
    /// How many they are.
    pub count: usize,
    /// All the records that are used.
    pub records: usize,
}

/// What a stratum with a single sampling unit, which shows no variance of its own, adds to an area's.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LoneCluster {
    /// Its squared distance from the overall mean, which is conservative.
    #[default]
    Adjust,
    /// The mean of what the area's other strata add.
    Average,
    /// Nothing, which is right if the unit was sure to be drawn and was surveyed in full.
    Certainty,
    /// It is an error.
    Fail,
}

impl LoneCluster {
    fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

/// Survey records: for each an area, a value and a sampling weight.
///
/// | design given | variance of an area's estimate |
/// |---|---|
/// | none | Σ w (w − 1) (y − ȳ)² / (Σ w)², as in Fúquene et al. (2019) |
/// | clusters | between the clusters of the area, drawn with replacement |
/// | strata | of a domain in a stratified sample, with the correction 1 − n / Σ w in each stratum |
/// | both | of a domain, between the clusters of each stratum, drawn with replacement |
///
/// Give every record of the sample, and mark a subpopulation with [`Self::domain`]. A record that
/// enters no estimate still counts in the design, and so does a cluster of such records.
///
/// An area whose used records lie in one cluster has no variance; smoothing supplies it.
/// A stratum's only sampling unit follows the rule of [`Self::lone_cluster`]. If any
/// weight is under 1, or all are 1, no finite-population correction is made.
///
/// ```
/// let survey = demog_sae::Survey::new(["A", "A", "B"], &[1.0, 0.0, 1.0], &[30.0, 10.0, 20.0])?;
/// let direct = survey.direct_estimates()?;
/// assert_eq!(direct.get("A").map(|area| area.value()), Some(0.75));
/// # Ok::<(), demog_sae::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Survey {
    pub(super) areas: Labels,
    pub(super) values: Vec<f64>,
    pub(super) weights: Vec<f64>,
    pub(super) clusters: Option<Labels>,
    pub(super) strata: Option<Labels>,
    pub(super) domain: Option<Vec<bool>>,
    pub(super) is_corrected: bool,
    pub(super) lone_cluster: LoneCluster,
    pub(super) replicates: Option<ReplicateWeights>,
}

/// What is missing is `None` here, since JSON has no NaN.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    format: Format<1>,
    areas: Labels,
    values: Vec<Option<f64>>,
    weights: Vec<Option<f64>>,
    clusters: Option<Labels>,
    strata: Option<Labels>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    domain: Option<Vec<bool>>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    no_fpc: bool,
    #[serde(default, skip_serializing_if = "LoneCluster::is_default")]
    lone_cluster: LoneCluster,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    replicates: Option<ReplicateWeights>,
}

impl From<Survey> for Stored {
    fn from(survey: Survey) -> Self {
        let Survey {
            areas,
            values,
            weights,
            clusters,
            strata,
            domain,
            is_corrected,
            lone_cluster,
            replicates,
        } = survey;
        let [values, weights] = [values, weights]
            .map(|numbers| numbers.into_iter().map(|x| (!x.is_nan()).then_some(x)).collect());
        let (format, no_fpc) = (Format::default(), !is_corrected);
        Self {
            format,
            areas,
            values,
            weights,
            clusters,
            strata,
            domain,
            no_fpc,
            lone_cluster,
            replicates,
        }
    }
}

impl TryFrom<Stored> for Survey {
    type Error = Error;

    fn try_from(stored: Stored) -> Result<Self, Error> {
        let [values, weights]: [Vec<f64>; 2] = [stored.values, stored.weights]
            .map(|numbers| numbers.into_iter().map(|x| x.unwrap_or(f64::NAN)).collect());
        let survey = Self::new(stored.areas.iter(), &values, &weights)?
            .finite_population_correction(!stored.no_fpc)
            .lone_cluster(stored.lone_cluster);
        let survey = stored.replicates.into_iter().try_fold(survey, Self::replicate_weights)?;
        let survey = stored.domain.into_iter().try_fold(survey, Self::domain)?;
        let survey = stored.clusters.iter().map(Labels::iter).try_fold(survey, Self::clusters)?;
        stored.strata.iter().map(Labels::iter).try_fold(survey, Self::strata)
    }
}

impl Survey {
    /// From one entry for each record.
    ///
    /// A record whose area is empty, whose value or weight is NaN, or whose weight is 0, is left
    /// out of the estimates and counted in a warning. It stays in the design.
    ///
    /// # Errors
    /// If the lengths differ, a weight is negative, or a number is beyond ±1e50.
    pub fn new(
        areas: impl IntoIterator<Item = impl AsRef<str>>,
        values: &[f64],
        weights: &[f64],
    ) -> Result<Self, Error> {
        let areas = Labels::new(areas);
        check_length("values", areas.codes.len(), values.len())?;
        check_length("weights", areas.codes.len(), weights.len())?;
        for (what, numbers, rule) in
            [("value", values, Rule::Number), ("weight", weights, Rule::NotNegative)]
        {
            if let Some(record) = numbers.iter().position(|&x| !x.is_nan() && !rule.allows(x)) {
                let (area, value) = (areas.of(record).into(), numbers[record]);
                return Err(Error::InvalidRecord { record, area, what, value, rule: rule.text() });
            }
        }
        let (values, weights) = (values.to_vec(), weights.to_vec());
        Ok(Self {
            areas,
            values,
            weights,
            clusters: None,
            strata: None,
            domain: None,
            is_corrected: true,
            lone_cluster: LoneCluster::default(),
            replicates: None,
        })
    }

    /// From records that all weigh alike, in a population of unknown size.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn unweighted(
        areas: impl IntoIterator<Item = impl AsRef<str>>,
        values: &[f64],
    ) -> Result<Self, Error> {
        Ok(Self::new(areas, values, &vec![1.0; values.len()])?.finite_population_correction(false))
    }

    /// Estimates for a subpopulation: the records marked `true`. A second call narrows it.
    ///
    /// Leaving the other records out instead would hide that some clusters drew none of its
    /// members, and can make the variance many times too small.
    ///
    /// ```
    /// let survey = demog_sae::Survey::unweighted(["A"; 4], &[2.0, 4.0, 9.0, 9.0])?;
    /// let direct = survey.domain([true, true, false, false])?.direct_estimates()?;
    /// assert_eq!(direct.get("A").map(|area| area.value()), Some(3.0));
    /// # Ok::<(), demog_sae::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one mark for each record.
    pub fn domain(mut self, members: impl IntoIterator<Item = bool>) -> Result<Self, Error> {
        let mut members = Vec::from_iter(members);
        check_length("marks of the domain", self.values.len(), members.len())?;
        (0..members.len()).for_each(|record| members[record] &= self.is_in_domain(record));
        self.domain = Some(members);
        Ok(self)
    }

    /// Whether the variances shrink with the share of the population that the weights say was
    /// sampled, as they do by default. Turn it off for weights that are only relative.
    ///
    /// Clusters are taken as drawn with replacement, and never have the correction.
    #[must_use]
    pub fn finite_population_correction(self, is_corrected: bool) -> Self {
        Self { is_corrected, ..self }
    }

    /// Sets each record's primary sampling unit.
    ///
    /// Labels count within a stratum, or within an area if there are no strata.
    ///
    /// # Errors
    /// Unless there is one label for each record.
    pub fn clusters(
        mut self,
        clusters: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, Error> {
        self.clusters = Some(Labels::counted("clusters", self.values.len(), clusters)?);
        Ok(self)
    }

    /// Sets each record's stratum.
    ///
    /// # Errors
    /// Unless there is one label for each record.
    pub fn strata(
        mut self,
        strata: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, Error> {
        self.strata = Some(Labels::counted("strata", self.values.len(), strata)?);
        Ok(self)
    }

    /// Sets the rule for a stratum with one cluster, or with one record where there are no clusters.
    #[must_use]
    pub fn lone_cluster(self, lone_cluster: LoneCluster) -> Self {
        Self { lone_cluster, ..self }
    }

    /// Takes the variances from replicate weights, which stand for all of the design.
    ///
    /// # Errors
    /// Unless each set has one weight for each record.
    pub fn replicate_weights(self, replicates: ReplicateWeights) -> Result<Self, Error> {
        check_length("replicate weights", self.values.len(), replicates.sets[0].len())?;
        Ok(Self { replicates: Some(replicates), ..self })
    }

    /// The records that keep a survey of 0/1 values from being taken for one, such as a code 9
    /// for no answer. One is enough to change the defaults of a fit.
    ///
    /// There are strays if some value is 1, and at most one used record in 20 is neither 0 nor 1.
    pub fn strays(&self) -> Option<Strays> {
        let mut strays = self.used().filter(|&(_, value)| value != 0.0 && value != 1.0);
        let (first, count, records) = (strays.next()?.0, 1 + strays.count(), self.used().count());
        (count * RECORDS_PER_STRAY <= records && self.used().any(|(_, value)| value == 1.0))
            .then_some(Strays { first, count, records })
    }

    /// The index of the first used record whose value is no proportion, as it is outside 0 to 1.
    pub fn first_outside_unit_range(&self) -> Option<usize> {
        self.used().find(|(_, value)| !(0.0..=1.0).contains(value)).map(|(record, _)| record)
    }

    /// Whether the values look like answers coded 1 and 2: both occur, and hardly any other.
    pub(super) fn is_coded_one_and_two(&self) -> bool {
        let count = |code: f64| self.used().filter(|&(_, value)| value == code).count();
        let (ones, twos, records) = (count(1.0), count(2.0), self.used().count());
        ones > 0 && twos > 0 && (records - ones - twos) * RECORDS_PER_STRAY <= records
    }

    pub(super) fn is_in_domain(&self, record: usize) -> bool {
        self.domain.as_ref().is_none_or(|domain| domain[record])
    }

    /// The index and the value of each record that enters an estimate.
    pub(super) fn used(&self) -> impl Iterator<Item = (usize, f64)> {
        self.values.iter().copied().enumerate().filter(|&(record, value)| {
            self.is_in_domain(record)
                && !self.areas.of(record).is_empty()
                && self.weights[record] > 0.0
                && !value.is_nan()
        })
    }
}
