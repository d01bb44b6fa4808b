//! From a survey's records to each area's direct estimate.

use demog_core::{Areas, Format};

use super::{
    DirectEstimate, DirectEstimates, LoneCluster, Measure, ReplicateWeights, Strays, Survey,
    direct::Sizes,
    survey_design::{
        Score, Stratum, cluster_totals, cluster_variances, design_effect, strata,
        stratified_variances,
    },
};
use crate::{Error, Warning, error::flagged};

/// Weights that put more of an area's population in the sample are seldom inverse probabilities.
const NEAR_CENSUS: f64 = 0.5;

/// For each area, unless it shows none.
type Variances = Vec<Option<f64>>;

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
    /// Hájek's estimate of each area's mean, with its variance and effective size.
    ///
    /// # Errors
    /// If no record of the domain has an area, a value and a positive weight, an area's sums
    /// overflow, there are replicate weights beside clusters or strata, or the rule refuses a lone cluster.
    pub fn direct_estimates(&self) -> Result<DirectEstimates, Error> {
        let used = Vec::from_iter(self.used().map(|(record, _)| record));
        if used.is_empty() {
            return Err(Error::NoSample);
        }
        let names = &self.areas.names;
        let mut totals = vec![Totals::EMPTY; names.len()];
        for &record in &used {
            totals[self.areas.codes[record]].add(self.values[record], self.weights[record]);
        }
        let mut warnings = self.unused_records();
        let empty = names.iter().zip(&totals).map(|(name, t)| !name.is_empty() && t.records == 0.0);
        warnings.extend(flagged(names, empty).map(|areas| Warning::EmptyAreas { areas }));

        let scores: Vec<Score> = used.iter().map(|&record| self.score(record, &totals)).collect();
        let (variances, design_effect) = match (&self.replicates, &self.clusters) {
            (Some(replicates), None) if self.strata.is_none() => {
                self.between_replicates(replicates, &scores, &totals, &mut warnings)
            }
            (Some(_), _) => {
                return Err(Error::Incompatible(
                    "replicate weights stand for the clusters and strata, so give one or the other",
                ));
            }
            (None, clusters) => {
                let is_corrected = self.takes_correction(&used, &totals, &mut warnings);
                match clusters {
                    Some(_) => self.between_clusters(&scores, &totals, &mut warnings)?,
                    None => (self.between_records(&scores, is_corrected, &mut warnings)?, None),
                }
            }
        };
        let weights = || used.iter().map(|&record| self.weights[record]);
        let absolute_weights =
            self.is_corrected && weights().all(|w| w >= 1.0) && weights().any(|w| w > 1.0);

        let binary = used.iter().all(|&record| [0.0, 1.0].contains(&self.values[record]));
        warnings.extend(self.is_coded_one_and_two().then_some(Warning::CodedOneAndTwo));
        warnings.extend(self.strays().map(|Strays { first, count, records }| {
            let (area, value) = (self.areas.of(first).into(), self.values[first]);
            Warning::StrayValues { first, area, value, count, records }
        }));
        let estimates = totals.iter().zip(variances).map(|(t, v)| t.estimate(v));
        let (areas, estimates): (Vec<&String>, _) =
            names.iter().zip(estimates).filter(|(name, _)| !name.is_empty()).unzip();
        DirectEstimates {
            format: Format::default(),
            areas: Areas::new(areas)?,
            estimates,
            measure: if binary { Measure::Prevalence } else { Measure::Mean },
            design_effect,
            warnings,
            absolute_weights,
        }
        .checked()
    }

    /// Counts the records of the domain that enter no estimate.
    fn unused_records(&self) -> Vec<Warning> {
        let (mut placeless, mut missing, mut weightless) = (0, 0, 0);
        for record in (0..self.values.len()).filter(|&record| self.is_in_domain(record)) {
            if self.areas.of(record).is_empty() {
                placeless += 1;
            } else if self.values[record].is_nan() || self.weights[record].is_nan() {
                missing += 1;
            } else if self.weights[record] == 0.0 {
                weightless += 1;
            }
        }
        let warnings = [
            (placeless > 0).then_some(Warning::RecordsWithoutArea { records: placeless }),
            (missing > 0).then_some(Warning::MissingRecords { records: missing }),
            (weightless > 0).then_some(Warning::ZeroWeights { records: weightless }),
        ];
        warnings.into_iter().flatten().collect()
    }

    /// Whether the weights can be taken for inverse probabilities, with a warning where in doubt.
    fn takes_correction(
        &self,
        used: &[usize],
        totals: &[Totals],
        warnings: &mut Vec<Warning>,
    ) -> bool {
        if !self.is_corrected {
            return false;
        }
        // A stratum's sampling fraction rests on all its records.
        let weights: Vec<f64> = match (&self.strata, &self.clusters) {
            (Some(_), None) => self.weights.iter().copied().filter(|&w| w > 0.0).collect(),
            _ => used.iter().map(|&record| self.weights[record]).collect(),
        };
        let under_one = weights.iter().filter(|&&weight| weight < 1.0).count();
        warnings.extend((under_one > 0).then_some(Warning::WeightsUnderOne { records: under_one }));
        if under_one > 0 || self.clusters.is_some() {
            return false;
        }
        if weights.iter().all(|&weight| weight == 1.0) {
            warnings.push(Warning::WeightsAllOne);
            return false;
        }
        let near_census = totals.iter().map(|area| area.records > NEAR_CENSUS * area.weight);
        warnings.extend(
            flagged(&self.areas.names, near_census).map(|areas| Warning::NearCensus { areas }),
        );
        true
    }

    fn between_records(
        &self,
        scores: &[Score],
        is_corrected: bool,
        warnings: &mut Vec<Warning>,
    ) -> Result<Variances, Error> {
        Ok(self.within_strata(scores, is_corrected, warnings)?.unwrap_or_else(|| {
            let mut variances = vec![0.0; self.areas.names.len()];
            for score in scores {
                let correction = if is_corrected { 1.0 - 1.0 / score.weight } else { 1.0 };
                variances[score.area] += correction * score.value * score.value;
            }
            variances.into_iter().map(Some).collect()
        }))
    }

    /// The variances, and the design effect: their ratio to those of independent records, pooled
    /// as for clusters.
    fn between_replicates(
        &self,
        replicates: &ReplicateWeights,
        scores: &[Score],
        totals: &[Totals],
        warnings: &mut Vec<Warning>,
    ) -> (Variances, Option<f64>) {
        let mut squares = vec![0.0; totals.len()];
        scores.iter().for_each(|score| squares[score.area] += score.value * score.value);
        let simple = totals.iter().zip(squares).map(|(area, squares)| {
            (area.records > 0.0).then(|| squares * area.records / (area.records - 1.0).max(1.0))
        });
        let (simple, means) =
            (Vec::from_iter(simple), Vec::from_iter(totals.iter().map(Totals::mean)));
        let variances = replicates.variances(self, &means, &simple, warnings);
        let (mut designed, mut independent) = (0.0, 0.0);
        for ((area, variance), simple) in totals.iter().zip(&variances).zip(simple) {
            let Some((variance, simple)) = variance.zip(simple) else { continue };
            let weight = (area.records - 1.0) * area.effective_size();
            (designed, independent) = (designed + weight * variance, independent + weight * simple);
        }
        let effect = (independent > 0.0).then(|| (designed / independent).max(1.0));
        warnings.extend(effect.is_none().then_some(Warning::UnknownDesignEffect));
        (variances, effect)
    }

    /// The variances and the design effect.
    fn between_clusters(
        &self,
        scores: &[Score],
        totals: &[Totals],
        warnings: &mut Vec<Warning>,
    ) -> Result<(Variances, Option<f64>), Error> {
        let clusters = cluster_totals(scores);
        let clustered = cluster_variances(scores, &clusters, totals.len());
        let variances = self.within_strata(&clusters, false, warnings)?.unwrap_or_else(|| {
            let areas = self.design(&self.areas.codes, totals.len());
            clustered
                .iter()
                .zip(areas)
                .map(|(area, all)| Some(area.variance_among(all.units)))
                .collect()
        });
        // The scores of an area sum to zero, so one cluster shows nothing however many are empty.
        let lone = clustered.iter().map(|area| area.is_lone());
        let variances = variances.into_iter().zip(lone.clone());
        warnings.extend(
            flagged(&self.areas.names, lone).map(|areas| Warning::LoneClusterAreas { areas }),
        );
        let effect = design_effect(&clustered, totals.iter().map(Totals::effective_size));
        warnings.extend(effect.is_none().then_some(Warning::UnknownDesignEffect));
        Ok((variances.map(|(variance, is_lone)| variance.filter(|_| !is_lone)).collect(), effect))
    }

    /// The variances from the scores of the sampling units, if there are strata.
    fn within_strata(
        &self,
        units: &[Score],
        is_corrected: bool,
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<Variances>, Error> {
        let Some(labels) = &self.strata else { return Ok(None) };
        let (strata, rule) = (self.design(&labels.codes, labels.names.len()), self.lone_cluster);
        let (variances, lone) =
            stratified_variances(units, &strata, is_corrected, rule, self.areas.names.len());
        if let Some(strata) = flagged(&labels.names, lone) {
            warnings.push(match rule {
                LoneCluster::Adjust => Warning::LoneClusterStrata { strata },
                LoneCluster::Average => Warning::AveragedStrata { strata },
                LoneCluster::Certainty => Warning::CertainStrata { strata },
                LoneCluster::Fail => return Err(Error::LoneClusters(strata)),
            });
        }
        Ok(Some(variances))
    }

    /// What was drawn in each of `count` strata, whether it is used or not.
    fn design(&self, stratum_of: &[usize], count: usize) -> Vec<Stratum> {
        let clusters = self.clusters.as_ref().map(|clusters| &clusters.codes[..]);
        strata(count, stratum_of, clusters, &self.weights)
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
