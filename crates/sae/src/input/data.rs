use std::sync::Arc;

use demog_core::{Areas, Format};
use serde::{Deserialize, Serialize};

use super::{AreaTable, DirectEstimate, DirectEstimates, Measure, Proximity, Weights};
use crate::{Error, Warning, error::flagged};

/// Direct estimates joined by label to a table of areas: what [`FayHerriot`](crate::FayHerriot) fits.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct AreaData {
    pub(crate) table: AreaTable,
    /// In the order of the table. Fits share it.
    pub(crate) direct: Arc<[Option<DirectEstimate>]>,
    /// The same as columns, which a plain fit uses as they are: 0 and ∞ where an area lacks a variance.
    pub(crate) values: Arc<Vec<f64>>,
    pub(crate) variances: Arc<Vec<f64>>,
    pub(crate) measure: Measure,
    pub(crate) design_effect: Option<f64>,
    pub(crate) weights: Option<Weights>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) absolute_weights: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    format: Format<1>,
    table: AreaTable,
    direct: DirectEstimates,
    weights: Option<Weights>,
}

impl From<AreaData> for Stored {
    fn from(data: AreaData) -> Self {
        let AreaData {
            table,
            direct,
            measure,
            design_effect,
            weights,
            warnings,
            absolute_weights,
            ..
        } = data;
        let (format, areas, estimates) = (Format::default(), table.areas.clone(), direct.to_vec());
        let direct = DirectEstimates {
            format,
            areas,
            estimates,
            measure,
            design_effect,
            warnings,
            absolute_weights,
        };
        Self { format, table, direct, weights }
    }
}

impl TryFrom<Stored> for AreaData {
    type Error = Error;

    fn try_from(Stored { table, direct, weights, .. }: Stored) -> Result<Self, Error> {
        let weights = weights.map(|weights| weights.checked(&table.areas)).transpose()?;
        Ok(Self { weights, ..Self::new(&direct, table)? })
    }
}

impl AreaData {
    /// Joins the two. An area that is only in `table` has no sample.
    ///
    /// # Errors
    /// If some areas are only in `direct`. It lists them.
    pub fn new(direct: &DirectEstimates, table: AreaTable) -> Result<Self, Error> {
        let mut joined = vec![None; table.areas.len()];
        let mut unmatched = Vec::new();
        for (row, (area, estimate)) in direct.areas.iter().zip(&direct.estimates).enumerate() {
            let is_in_step = table.areas.get(row) == Some(area);
            match if is_in_step { Some(row) } else { table.areas.position(area) } {
                Some(position) => joined[position] = *estimate,
                None => unmatched.push(area.clone()),
            }
        }
        if !unmatched.is_empty() {
            return Err(Error::UnmatchedAreas { input: "survey", areas: unmatched });
        }
        let usable = |direct: DirectEstimate| Some((direct.value, direct.variance()?));
        let (values, variances) = (joined.iter())
            .map(|direct| direct.and_then(usable).unwrap_or((0.0, f64::INFINITY)))
            .unzip();
        Ok(Self {
            table,
            values: Arc::new(values),
            variances: Arc::new(variances),
            direct: joined.into(),
            measure: direct.measure,
            design_effect: direct.design_effect,
            weights: None,
            absolute_weights: direct.absolute_weights,
            warnings: direct.warnings.clone(),
        })
    }

    /// Says which areas are neighbours, which makes the model spatial.
    ///
    /// # Errors
    /// If some neighbours are not in the table, there is no pair, or the areas are more than
    /// [`MAX_SPATIAL_AREAS`](crate::MAX_SPATIAL_AREAS).
    pub fn proximity(mut self, proximity: &Proximity) -> Result<Self, Error> {
        self.weights = Some(proximity.weights(self.areas())?);
        Ok(self)
    }

    /// The areas, in the order of the table.
    pub fn areas(&self) -> &Areas {
        &self.table.areas
    }

    /// The sampled areas whose direct estimate passes `test`, if there are any.
    pub(crate) fn sampled_where(
        &self,
        test: impl Fn(&DirectEstimate) -> bool,
    ) -> Option<Vec<String>> {
        flagged(self.areas(), self.direct.iter().map(|direct| direct.as_ref().is_some_and(&test)))
    }

    pub(crate) fn require_sizes(&self, needed_by: &'static str) -> Result<(), Error> {
        self.sampled_where(|direct| direct.size().is_none())
            .map_or(Ok(()), |areas| Err(Error::MissingSizes { needed_by, areas }))
    }

    /// Kish's effective size over the design effect of clustering.
    pub(crate) fn effective_size(&self, direct: &DirectEstimate) -> Option<f64> {
        Some(direct.effective_size()? / self.design_effect.unwrap_or(1.0))
    }

    pub(crate) fn lies_in_unit_interval(&self) -> bool {
        self.direct.iter().flatten().all(|direct| (0.0..=1.0).contains(&direct.value))
    }

    /// Why there is no variance to smooth.
    pub(crate) fn lack_of_variance(&self) -> Error {
        let mut sampled = self.direct.iter().flatten();
        let first = sampled.clone().next().map(|direct| direct.value);
        // The records of a lone cluster may differ, unless their share of cases is 0 or 1.
        let is_constant = |direct: &DirectEstimate| {
            direct.variance == Some(0.0)
                || (self.measure != Measure::Mean && [0.0, 1.0].contains(&direct.value))
        };
        if sampled.all(|direct| Some(direct.value) == first && is_constant(direct)) {
            Error::NoVariation
        } else {
            Error::NoVarianceWithinAreas
        }
    }

    /// A direct variance up to this is the rounding error of a zero.
    pub(crate) fn negligible_variance(&self) -> f64 {
        let variances = self.direct.iter().flatten().filter_map(DirectEstimate::variance);
        1e-22 * variances.fold(0.0, f64::max)
    }
}
