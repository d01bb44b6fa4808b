//! The covariance of two direct estimates from the same records.

use super::Survey;
use crate::{DirectEstimates, Error};

impl Survey {
    /// In each area, the covariance of this survey's estimate with that of `other`, which has
    /// another value of the same records. An area that lacks either variance is left out.
    ///
    /// # Errors
    /// If the surveys differ in more than their values and domains, or as [`Self::direct_estimates`].
    pub fn covariances(&self, other: &Self) -> Result<Vec<(String, f64)>, Error> {
        let bits = |survey: &Self| Vec::from_iter(survey.weights.iter().map(|w| w.to_bits()));
        let design = |own: &Self| (own.is_corrected, own.lone_cluster, bits(own));
        if (&self.areas, &self.clusters, &self.strata, &self.replicates, design(self))
            != (&other.areas, &other.clusters, &other.strata, &other.replicates, design(other))
        {
            return Err(Error::Incompatible("a covariance needs two values of the same records"));
        }
        let names = &self.areas.names;
        let direct = [self.direct_estimates()?, other.direct_estimates()?];
        let variance = |all: &DirectEstimates, area: &str| all.get(area)?.variance();
        let covariances: Vec<Option<f64>> = if let Some(replicates) = &self.replicates {
            let [first, second] =
                [(self, &direct[0]), (other, &direct[1])].map(|(survey, direct)| {
                    let mean = |area: &String| direct.get(area).map_or(0.0, |own| own.value());
                    replicates.deviations(survey, &Vec::from_iter(names.iter().map(mean)))
                });
            let product = |(a, b): (&Option<f64>, &Option<f64>)| Some((*a)? * (*b)?);
            let areas = first.iter().zip(&second);
            areas.map(|(a, b)| Some(a.iter().zip(b).filter_map(product).sum())).collect()
        } else {
            // Each outcome is scaled by its standard error, so that neither swamps the other.
            let errors =
                |area: &String| direct.each_ref().map(|all| variance(all, area).map(f64::sqrt));
            let errors: Vec<[f64; 2]> =
                names.iter().map(|area| errors(area).map(|e| e.unwrap_or(0.0))).collect();
            let [sum, gap] = [1.0, -1.0].map(|sign| self.combined(other, &direct, &errors, sign));
            let (sum, gap) = (sum.direct_estimates()?, gap.direct_estimates()?);
            let covariance = |(area, [a, b]): (&String, &[f64; 2])| {
                Some((variance(&sum, area)? - variance(&gap, area)?) / 4.0 * a * b)
            };
            names.iter().zip(&errors).map(covariance).collect()
        };
        let bounded = names.iter().zip(covariances).filter_map(|(area, covariance)| {
            let limit = variance(&direct[0], area)?.sqrt() * variance(&direct[1], area)?.sqrt();
            Some((area.clone(), covariance?.clamp(-limit, limit)))
        });
        Ok(bounded.collect())
    }

    /// A survey whose linearised scores are the sum or difference of the two surveys' own, each
    /// over its standard error. The two may use different records.
    fn combined(
        &self,
        other: &Self,
        direct: &[DirectEstimates; 2],
        errors: &[[f64; 2]],
        sign: f64,
    ) -> Self {
        let (codes, mut values) = (&self.areas.codes, vec![f64::NAN; self.values.len()]);
        let mut totals = vec![0.0; errors.len()];
        for (outcome, (survey, sign)) in [(self, 1.0), (other, sign)].into_iter().enumerate() {
            let estimates =
                Vec::from_iter(self.areas.names.iter().map(|area| direct[outcome].get(area)));
            for (record, value) in survey.used() {
                let area = codes[record];
                if values[record].is_nan() {
                    values[record] = 0.0;
                    totals[area] += self.weights[record];
                }
                let score = estimates[area].and_then(|own| {
                    Some((value - own.value()) / (own.total_weight()? * errors[area][outcome]))
                });
                values[record] += sign * score.filter(|score| score.is_finite()).unwrap_or(0.0);
            }
        }
        values.iter_mut().zip(codes).for_each(|(value, &area)| *value *= totals[area]);
        Self { values, domain: None, ..self.clone() }
    }
}
