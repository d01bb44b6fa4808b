use demog_core::{Areas, Format};
use serde::{Deserialize, Serialize};

use super::{
    DirectEstimate, DirectEstimates, Labels, Measure,
    direct::Sizes,
    survey_design::{
        Score, cluster_totals, cluster_variances, design_effect, stratified_variances,
    },
};
use crate::{
    Error, Warning,
    error::{Rule, check_length, flagged},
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

/// Survey records: for each an area, a value and a sampling weight.
///
/// | design given | variance of an area's estimate |
/// |---|---|
/// | none | Σ w (w − 1) (y − ȳ)² / (Σ w)², as in Fúquene et al. (2019) |
/// | clusters | between the clusters of the area, drawn with replacement |
/// | strata | of a domain in a stratified sample, with the correction 1 − n / Σ w in each stratum |
/// | both | of a domain, between the clusters of each stratum, drawn with replacement |
///
/// An area whose sample is one cluster has no variance; smoothing supplies it.
/// A stratum's only sampling unit is compared with the overall mean. If any
/// weight is under 1, no finite-population correction is made.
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
    areas: Labels,
    values: Vec<f64>,
    weights: Vec<f64>,
    clusters: Option<Labels>,
    strata: Option<Labels>,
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
}

impl From<Survey> for Stored {
    fn from(Survey { areas, values, weights, clusters, strata }: Survey) -> Self {
        let [values, weights] = [values, weights]
            .map(|numbers| numbers.into_iter().map(|x| (!x.is_nan()).then_some(x)).collect());
        Self { format: Format::default(), areas, values, weights, clusters, strata }
    }
}

impl TryFrom<Stored> for Survey {
    type Error = Error;

    fn try_from(stored: Stored) -> Result<Self, Error> {
        let [values, weights]: [Vec<f64>; 2] = [stored.values, stored.weights]
            .map(|numbers| numbers.into_iter().map(|x| x.unwrap_or(f64::NAN)).collect());
        let survey = Self::new(stored.areas.iter(), &values, &weights)?;
        let survey = stored.clusters.iter().map(Labels::iter).try_fold(survey, Self::clusters)?;
        stored.strata.iter().map(Labels::iter).try_fold(survey, Self::strata)
    }
}

/// The sums over one area's records.
#[derive(Clone, Copy)]
struct Totals {
    records: f64,
    weight: f64,
    squared_weight: f64,
    weighted_value: f64,
    lowest: f64,
    highest: f64,
}

impl Totals {
    const EMPTY: Self = Self {
        records: 0.0,
        weight: 0.0,
        squared_weight: 0.0,
        weighted_value: 0.0,
        lowest: f64::INFINITY,
        highest: f64::NEG_INFINITY,
    };

    fn add(&mut self, value: f64, weight: f64) {
        self.records += 1.0;
        self.weight += weight;
        self.squared_weight += weight * weight;
        self.weighted_value += weight * value;
        self.lowest = self.lowest.min(value);
        self.highest = self.highest.max(value);
    }

    /// Held to the range of the values, so that equal values have a variance of exactly zero.
    fn mean(&self) -> f64 {
        (self.weighted_value / self.weight).max(self.lowest).min(self.highest)
    }

    fn effective_size(&self) -> f64 {
        self.weight * self.weight / self.squared_weight
    }

    fn estimate(&self, variance: Option<f64>) -> Option<DirectEstimate> {
        let sizes =
            Sizes { sample: self.records, effective: self.effective_size(), weight: self.weight };
        (self.records > 0.0).then(|| DirectEstimate {
            value: self.mean(),
            variance,
            sizes: Some(sizes),
        })
    }
}

impl Survey {
    /// From one entry for each record.
    ///
    /// A record whose value or weight is NaN, or whose weight is 0, is left
    /// out and counted in a warning.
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
        Ok(Self { areas, values, weights, clusters: None, strata: None })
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

    /// The index and the value of each record that has a value and a positive weight.
    fn used(&self) -> impl Iterator<Item = (usize, f64)> {
        let values = self.values.iter().copied().enumerate();
        values.filter(|&(record, value)| self.weights[record] > 0.0 && !value.is_nan())
    }

    /// Hájek's estimate of each area's mean, with its variance and effective size.
    ///
    /// # Errors
    /// If no record has both a value and a positive weight, or an area's sums overflow.
    pub fn direct_estimates(&self) -> Result<DirectEstimates, Error> {
        let mut warnings = Vec::new();
        let kept = self.usable_records(&mut warnings);
        if kept.is_empty() {
            return Err(Error::NoSample);
        }
        let areas = Areas::new(&self.areas.names)?;
        let mut totals = vec![Totals::EMPTY; areas.len()];
        for &record in &kept {
            totals[self.areas.codes[record]].add(self.values[record], self.weights[record]);
        }
        let under_one = kept.iter().filter(|&&record| self.weights[record] < 1.0).count();
        warnings.extend((under_one > 0).then_some(Warning::WeightsUnderOne { records: under_one }));

        let scores: Vec<Score> = kept.iter().map(|&record| self.score(record, &totals)).collect();
        let clusters = self.clusters.is_some().then(|| cluster_totals(&scores));
        let mut variances = vec![0.0; areas.len()];
        if let Some(strata) = &self.strata {
            let corrected = under_one == 0 && clusters.is_none();
            let units = clusters.as_ref().unwrap_or(&scores);
            let lone = stratified_variances(units, strata.names.len(), corrected, &mut variances);
            warnings.extend(
                flagged(&strata.names, lone).map(|strata| Warning::LoneClusterStrata { strata }),
            );
        } else {
            for score in &scores {
                let correction = if under_one == 0 { 1.0 - 1.0 / score.weight } else { 1.0 };
                variances[score.area] += correction * score.value * score.value;
            }
        }
        let mut variances: Vec<Option<f64>> = variances.into_iter().map(Some).collect();

        let mut effect = None;
        if let Some(clusters) = &clusters {
            let clustered = cluster_variances(&scores, clusters, areas.len());
            for (variance, area) in variances.iter_mut().zip(&clustered) {
                if self.strata.is_none() || area.variance().is_none() {
                    *variance = area.variance();
                }
            }
            let lone = clustered.iter().map(|area| area.is_lone());
            warnings.extend(flagged(&areas, lone).map(|areas| Warning::LoneClusterAreas { areas }));
            effect = design_effect(&clustered, totals.iter().map(Totals::effective_size));
            warnings.extend(effect.is_none().then_some(Warning::UnknownDesignEffect));
        }

        let binary = kept.iter().all(|&record| [0.0, 1.0].contains(&self.values[record]));
        warnings.extend(self.strays().map(|Strays { first, count, records }| {
            let (area, value) = (self.areas.of(first).into(), self.values[first]);
            Warning::StrayValues { first, area, value, count, records }
        }));
        DirectEstimates {
            format: Format::default(),
            areas,
            estimates: totals.iter().zip(variances).map(|(t, v)| t.estimate(v)).collect(),
            measure: if binary { Measure::Prevalence } else { Measure::Mean },
            design_effect: effect,
            warnings,
        }
        .checked()
    }

    fn usable_records(&self, warnings: &mut Vec<Warning>) -> Vec<usize> {
        let (mut kept, mut missing, mut weightless) = (Vec::new(), 0, 0);
        for (record, (value, &weight)) in self.values.iter().zip(&self.weights).enumerate() {
            if value.is_nan() || weight.is_nan() {
                missing += 1;
            } else if weight == 0.0 {
                weightless += 1;
            } else {
                kept.push(record);
            }
        }
        warnings.extend((missing > 0).then_some(Warning::MissingRecords { records: missing }));
        warnings.extend((weightless > 0).then_some(Warning::ZeroWeights { records: weightless }));
        kept
    }

    fn score(&self, record: usize, totals: &[Totals]) -> Score {
        let (area, weight) = (self.areas.codes[record], self.weights[record]);
        Score {
            area,
            stratum: self.strata.as_ref().map_or(0, |strata| strata.codes[record]),
            unit: self.clusters.as_ref().map_or(record, |clusters| clusters.codes[record]),
            weight,
            value: weight * (self.values[record] - totals[area].mean()) / totals[area].weight,
        }
    }
}
