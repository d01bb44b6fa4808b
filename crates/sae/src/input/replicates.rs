//! Variances from replicate weights.

use demog_core::Format;
use serde::{Deserialize, Serialize};

use super::Survey;
use crate::{
    Error, Warning,
    error::{Rule, check_length, flagged},
};

/// How R sets of replicate weights were made, which sets the factor of each squared deviation.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ReplicateMethod {
    /// The unstratified jackknife, JK1: (R − 1) / R.
    Jackknife,
    /// Balanced repeated replication: 1 / R.
    Brr,
    /// Fay's method, in which half of the weights were multiplied by this ρ: 1 / (R (1 − ρ)²).
    Fay(f64),
    /// The bootstrap: 1 / (R − 1).
    Bootstrap,
    /// Successive differences: 4 / R.
    SuccessiveDifference,
    /// One factor for all the replicates or one for each, as a stratified jackknife needs.
    Factors(Vec<f64>),
}

/// Sets of weights from which a [`Survey`] takes its variances, in place of clusters and strata.
///
/// An area's variance is the sum over the sets of a factor times the squared deviation of its
/// estimate under that set. Each set holds whole weights, and not multipliers of the main ones.
///
/// ```
/// use demog_sae::{ReplicateMethod, ReplicateWeights, Survey};
///
/// let sets = vec![vec![0.0, 20.0], vec![20.0, 0.0]];
/// let replicates = ReplicateWeights::new(ReplicateMethod::Jackknife, sets)?;
/// let survey = Survey::new(["A", "A"], &[1.0, 3.0], &[10.0; 2])?.replicate_weights(replicates)?;
/// let variance = survey.direct_estimates()?.get("A").and_then(|area| area.variance());
/// assert!(variance.is_some_and(|variance| (variance - 1.0).abs() < 1e-12));
/// # Ok::<(), demog_sae::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct ReplicateWeights {
    format: Format<1>,
    method: ReplicateMethod,
    pub(super) sets: Vec<Vec<f64>>,
    about_estimate: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    #[serde(rename = "format")]
    _format: Format<1>,
    method: ReplicateMethod,
    sets: Vec<Vec<f64>>,
    about_estimate: bool,
}

impl TryFrom<Unchecked> for ReplicateWeights {
    type Error = Error;

    fn try_from(stored: Unchecked) -> Result<Self, Error> {
        Ok(Self::new(stored.method, stored.sets)?.about_estimate(stored.about_estimate))
    }
}

impl ReplicateWeights {
    /// From sets that each have a weight for every record. A few may be negative, as successive
    /// differences and calibration can make them.
    ///
    /// # Errors
    /// If there are under two sets, their lengths differ, a weight is NaN or beyond ±1e50, Fay's ρ
    /// is not from 0 to under 1, or the factors are not positive and as many as the sets.
    pub fn new(method: ReplicateMethod, sets: Vec<Vec<f64>>) -> Result<Self, Error> {
        let refuse = |setting, value, rule| Err(Error::InvalidSetting { setting, value, rule });
        if sets.len() < 2 {
            return refuse("number of replicate weights", sets.len() as f64, "at least 2");
        }
        sets.iter()
            .try_for_each(|set| check_length("replicate weights", sets[0].len(), set.len()))?;
        if let Some(&weight) = sets.iter().flatten().find(|&&weight| !Rule::Number.allows(weight)) {
            return refuse("replicate weight of a record", weight, Rule::Number.text());
        }
        match &method {
            ReplicateMethod::Fay(rho) if !(0.0..1.0).contains(rho) => {
                return refuse("coefficient of Fay's method", *rho, "at least 0 and under 1");
            }
            ReplicateMethod::Factors(factors) => {
                if factors.len() != 1 {
                    check_length("factors of the replicates", sets.len(), factors.len())?;
                }
                if let Some(&factor) = factors.iter().find(|&&own| !Rule::Positive.allows(own)) {
                    return refuse("factor of a replicate", factor, Rule::Positive.text());
                }
            }
            _ => {}
        }
        Ok(Self { format: Format::default(), method, sets, about_estimate: false })
    }

    /// Whether deviations are taken from the estimate under the main weights. By default they are
    /// taken from the mean of the replicates, as in R's survey.
    #[must_use]
    pub fn about_estimate(self, about_estimate: bool) -> Self {
        Self { about_estimate, ..self }
    }

    fn factor(&self, set: usize) -> f64 {
        let count = self.sets.len() as f64;
        match &self.method {
            ReplicateMethod::Jackknife => (count - 1.0) / count,
            ReplicateMethod::Brr => 1.0 / count,
            ReplicateMethod::Fay(rho) => 1.0 / (count * (1.0 - rho).powi(2)),
            ReplicateMethod::Bootstrap => 1.0 / (count - 1.0),
            ReplicateMethod::SuccessiveDifference => 4.0 / count,
            ReplicateMethod::Factors(factors) => factors[set % factors.len()],
        }
    }

    /// For each area and set, the deviation times the root of its factor; none where the set gives
    /// the area no weight. `means` are the areas' estimates.
    pub(super) fn deviations(&self, survey: &Survey, means: &[f64]) -> Vec<Vec<Option<f64>>> {
        let (used, mut areas) = (Vec::from_iter(survey.used()), vec![Vec::new(); means.len()]);
        for set in &self.sets {
            let mut sums = vec![(0.0, 0.0); means.len()];
            for &(record, value) in &used {
                let area = survey.areas.codes[record];
                sums[area].0 += set[record] * (value - means[area]);
                sums[area].1 += set[record];
            }
            for (gaps, (sum, weight)) in areas.iter_mut().zip(sums) {
                gaps.push((weight != 0.0).then(|| sum / weight));
            }
        }
        for gaps in &mut areas {
            let known = || gaps.iter().flatten();
            let mean = known().sum::<f64>() / known().count() as f64;
            let centre = if self.about_estimate { 0.0 } else { mean };
            for (set, gap) in gaps.iter_mut().enumerate() {
                *gap = gap.map(|gap| (gap - centre) * self.factor(set).sqrt());
            }
        }
        areas
    }

    /// Each area's variance. `simple` is what it would be if its records were independent.
    pub(super) fn variances(
        &self,
        survey: &Survey,
        means: &[f64],
        simple: &[Option<f64>],
        warnings: &mut Vec<Warning>,
    ) -> Vec<Option<f64>> {
        let (names, deviations) = (&survey.areas.names, self.deviations(survey, means));
        let variances = deviations.iter().zip(simple).map(|(gaps, &simple)| {
            let variance: f64 = gaps.iter().flatten().map(|gap| gap * gap).sum();
            // Replicates weigh a cluster's records alike, so a lone one leaves only rounding.
            (simple? == 0.0 || variance > 1e-12 * simple?).then_some(variance)
        });
        let variances: Vec<Option<f64>> = variances.collect();
        let lone =
            simple.iter().zip(&variances).map(|(simple, own)| simple.is_some() && own.is_none());
        warnings.extend(flagged(names, lone).map(|areas| Warning::LoneClusterAreas { areas }));
        let thin = deviations
            .iter()
            .zip(&variances)
            .map(|(gaps, own)| own.is_some() && gaps.contains(&None));
        warnings.extend(flagged(names, thin).map(|areas| Warning::EmptyReplicates { areas }));

        let total = |weights: &[f64]| survey.used().map(|(record, _)| weights[record]).sum::<f64>();
        let mean_total =
            self.sets.iter().map(|set| total(set)).sum::<f64>() / self.sets.len() as f64;
        let ratio = mean_total / total(&survey.weights);
        warnings
            .extend((!(0.5..2.0).contains(&ratio)).then_some(Warning::UnlikeReplicates { ratio }));
        variances
    }
}
