use std::collections::BTreeMap;

use demog_core::Format;
use serde::{Deserialize, Serialize};

use super::{AreaData, DirectEstimate};
use crate::Error;

/// Covariances are often rounded, so a correlation may pass 1 by this much.
const ROUNDING: f64 = 1e-3;
/// A correlation of the direct estimates beyond this is 1 but for their rounding.
const PERFECT: f64 = 1.0 - 1e-6;

/// Two outcomes of the same areas: what [`Bivariate`](crate::Bivariate) fits.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct PairedData {
    format: Format<1>,
    pub(crate) outcomes: [(String, AreaData); 2],
    pub(crate) covariances: Option<BTreeMap<String, f64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    #[serde(rename = "format")]
    _format: Format<1>,
    outcomes: [(String, AreaData); 2],
    covariances: Option<BTreeMap<String, f64>>,
}

impl TryFrom<Unchecked> for PairedData {
    type Error = Error;

    fn try_from(Unchecked { outcomes: [a, b], covariances, .. }: Unchecked) -> Result<Self, Error> {
        covariances.into_iter().try_fold(Self::new((&a.0, a.1), (&b.0, b.1))?, Self::covariances)
    }
}

impl PairedData {
    /// From the name and the data of each outcome. Each may have covariates of its own.
    ///
    /// # Errors
    /// If the names are the same, or the data have neighbours.
    pub fn new(first: (&str, AreaData), second: (&str, AreaData)) -> Result<Self, Error> {
        if first.0 == second.0 {
            return Err(Error::DuplicateTerm(first.0.into()));
        }
        if first.1.weights.is_some() || second.1.weights.is_some() {
            return Err(Error::Incompatible("the bivariate model takes no neighbours"));
        }
        let outcomes = [first, second].map(|(name, data)| (name.into(), data));
        Ok(Self { format: Format::default(), outcomes, covariances: None })
    }

    /// Sets the covariance of the two direct estimates in each area, NaN where it is unknown.
    ///
    /// [`Survey::covariances`](crate::Survey::covariances) gives them. Without them the sampling
    /// errors count as independent, with a warning.
    ///
    /// # Errors
    /// If an area is in neither table, or its covariance is more than its variances allow.
    pub fn covariances(
        self,
        covariances: impl IntoIterator<Item = (impl Into<String>, f64)>,
    ) -> Result<Self, Error> {
        let known = covariances.into_iter().filter(|(_, covariance)| !covariance.is_nan());
        let covariances: BTreeMap<String, f64> = known.map(|(area, x)| (area.into(), x)).collect();
        for (area, &value) in &covariances {
            if self.outcomes.iter().all(|(_, data)| data.areas().position(area).is_none()) {
                return Err(Error::UnmatchedAreas {
                    input: "covariances",
                    areas: vec![area.clone()],
                });
            }
            let limit = self.variances(area).map_or(1e50, |(_, [a, b])| a.sqrt() * b.sqrt());
            if value.abs() > limit * (1.0 + ROUNDING) {
                let rule = "no further from 0 than the product of the two standard errors";
                let (area, what) = (area.clone(), "covariance".into());
                return Err(Error::InvalidValue { area, what, value, rule });
            }
        }
        Ok(Self { covariances: Some(covariances), ..self })
    }

    /// Refuses an outcome that is a linear function of the other: the likelihood has no maximum.
    pub(crate) fn require_distinct(&self) -> Result<(), Error> {
        let [(first, a), (second, b)] = &self.outcomes;
        let pairs =
            Vec::from_iter(a.areas().iter().zip(a.direct.iter()).filter_map(|(area, own)| {
                Some([(*own)?.value(), b.direct[b.areas().position(area)?]?.value()])
            }));
        // Taken from the first pair, so that an outcome that never varies gives exact zeros.
        let offset = |pair: &[f64; 2], k: usize| pair[k] - pairs[0][k];
        let means = [0, 1]
            .map(|k| pairs.iter().map(|pair| offset(pair, k)).sum::<f64>() / pairs.len() as f64);
        let moment = |j: usize, k: usize| -> f64 {
            pairs.iter().map(|own| (offset(own, j) - means[j]) * (offset(own, k) - means[k])).sum()
        };
        let correlation = moment(0, 1) / (moment(0, 0).sqrt() * moment(1, 1).sqrt());
        if correlation.abs() > PERFECT {
            let (first, second) = (first.clone(), second.clone());
            return Err(Error::PerfectCorrelation { first, second, correlation });
        }
        Ok(())
    }

    /// The first outcome's direct estimate and both variances, if the area has them.
    fn variances(&self, area: &str) -> Option<(DirectEstimate, [f64; 2])> {
        let [a, b] =
            self.outcomes.each_ref().map(|(_, data)| data.direct[data.areas().position(area)?]);
        Some((a?, [a?.variance()?, b?.variance()?]))
    }

    /// The correlation of the sampling errors, with each area's moments scaled to one record and
    /// weighted by their degrees of freedom.
    pub(crate) fn pooled_correlation(&self) -> f64 {
        let mut sums = [0.0; 3];
        for (area, &covariance) in self.covariances.iter().flatten() {
            let Some((direct, [a, b])) = self.variances(area) else { continue };
            let sizes = direct.size().zip(direct.effective_size());
            let weight = sizes.map_or(1.0, |(size, effective)| (size - 1.0).max(0.0) * effective);
            sums.iter_mut().zip([a, b, covariance]).for_each(|(sum, own)| *sum += weight * own);
        }
        Some(sums[2] / (sums[0].sqrt() * sums[1].sqrt())).filter(|r| r.is_finite()).unwrap_or(0.0)
    }
}
