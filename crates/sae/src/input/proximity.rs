use std::collections::HashSet;

use demog_core::{Areas, Format, Neighbours};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use crate::{
    Error, Warning,
    error::{Rule, flagged},
};

/// The most areas that the spatial model takes, sampled or not.
pub const MAX_SPATIAL_AREAS: usize = 100_000;

/// The matrix W of the spatial model, in which the area effects are u = ρ W u + noise.
///
/// Each area's weights are scaled to sum to 1. Convert from [`Neighbours`] for
/// equal weights on pairs that count in both directions.
///
/// The spatial model takes up to [`MAX_SPATIAL_AREAS`]. Above 2,000 its matrices are sparse, so each
/// area should have a few neighbours, as on a map.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Proximity(Links);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    format: Format<1>,
    links: Links,
}

impl From<Proximity> for Stored {
    fn from(Proximity(links): Proximity) -> Self {
        Self { format: Format::default(), links }
    }
}

impl TryFrom<Stored> for Proximity {
    type Error = Error;

    fn try_from(stored: Stored) -> Result<Self, Error> {
        match stored.links {
            Links::Mutual(neighbours) => Ok(neighbours.into()),
            Links::Weighted(links) => Self::weighted(links),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Links {
    Mutual(Neighbours),
    Weighted(Vec<(String, String, f64)>),
}

impl From<Neighbours> for Proximity {
    fn from(neighbours: Neighbours) -> Self {
        Self(Links::Mutual(neighbours))
    }
}

impl Proximity {
    /// From entries of W as (from, to, weight). Each counts in that direction only.
    ///
    /// # Errors
    /// If a weight is negative or not a number, joins an area to itself, or is given twice.
    pub fn weighted(
        links: impl IntoIterator<Item = (impl Into<String>, impl Into<String>, f64)>,
    ) -> Result<Self, Error> {
        let links: Vec<(String, String, f64)> =
            links.into_iter().map(|(from, to, weight)| (from.into(), to.into(), weight)).collect();
        let mut seen = HashSet::new();
        for (from, to, weight) in &links {
            let problem = if !Rule::NotNegative.allows(*weight) {
                "has a weight that is negative or not a number"
            } else if from == to && *weight > 0.0 {
                "joins an area to itself"
            } else if !seen.insert((from, to)) {
                "is given twice"
            } else {
                continue;
            };
            return Err(Error::InvalidLink { from: from.clone(), to: to.clone(), problem });
        }
        Ok(Self(Links::Weighted(links)))
    }

    pub(crate) fn weights(&self, areas: &Areas) -> Result<Weights, Error> {
        if areas.len() > MAX_SPATIAL_AREAS {
            return Err(Error::TooManySpatialAreas(areas.len()));
        }
        let mut entries = self.entries(areas).map_err(|error| match error {
            demog_core::Error::UnknownAreas(areas) => {
                Error::UnmatchedAreas { input: "neighbours", areas }
            }
            other => other.into(),
        })?;
        entries.retain(|&(.., weight)| weight > 0.0);
        if entries.is_empty() {
            return Err(Error::NoNeighbours);
        }
        let mut sums = vec![0.0; areas.len()];
        entries.iter().for_each(|&(from, _, weight)| sums[from] += weight);
        entries.iter_mut().for_each(|(from, _, weight)| *weight /= sums[*from]);

        let mut warnings = Vec::new();
        warnings.extend(
            flagged(areas, sums.iter().map(|&sum| sum == 0.0))
                .map(|areas| Warning::Islands { areas }),
        );
        if matches!(self.0, Links::Weighted(_)) {
            let rescaled = sums.iter().map(|&sum| sum > 0.0 && (sum - 1.0).abs() > 1e-6);
            warnings
                .extend(flagged(areas, rescaled).map(|areas| Warning::RescaledProximity { areas }));
        }
        Ok(Weights { entries, warnings })
    }

    fn entries(&self, areas: &Areas) -> Result<Vec<(usize, usize, f64)>, demog_core::Error> {
        Ok(match &self.0 {
            Links::Mutual(neighbours) => {
                let rows = neighbours.adjacency(areas)?.into_iter().enumerate();
                rows.flat_map(|(from, row)| row.into_iter().map(move |to| (from, to, 1.0)))
                    .collect()
            }
            Links::Weighted(links) => {
                let ends = areas.positions(links.iter().flat_map(|(from, to, _)| [from, to]))?;
                let pairs = ends.as_chunks().0.iter().zip(links);
                pairs.map(|(&[from, to], link)| (from, to, link.2)).collect()
            }
        })
    }
}

/// The sparse W over a table's areas, each row summing to 1 or empty.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Weights {
    pub entries: Vec<(usize, usize, f64)>,
    pub warnings: Vec<Warning>,
}

impl Weights {
    /// Stored weights, if they are what a [`Proximity`] gives over `areas`. Scaling them again
    /// would move their last digits.
    pub(super) fn checked(self, areas: &Areas) -> Result<Self, Error> {
        const UNSOUND: Error = Error::Incompatible(
            "the neighbours' weights must join areas of the table, and sum to 1 in each",
        );
        let link = |&(from, to, weight): &(usize, usize, f64)| {
            Some((areas.get(from)?, areas.get(to)?, weight))
        };
        let links: Vec<_> = self.entries.iter().map(link).collect::<Option<_>>().ok_or(UNSOUND)?;
        let warnings = Proximity::weighted(links)?.weights(areas)?.warnings;
        let rescaled = |warning: &Warning| matches!(warning, Warning::RescaledProximity { .. });
        if warnings.iter().any(rescaled) { Err(UNSOUND) } else { Ok(self) }
    }

    /// W M.
    pub fn times(&self, matrix: &Array2<f64>) -> Array2<f64> {
        sparse_product(self.entries.iter().copied(), matrix)
    }

    /// W' M.
    pub fn transpose_times(&self, matrix: &Array2<f64>) -> Array2<f64> {
        sparse_product(self.entries.iter().map(|&(from, to, weight)| (to, from, weight)), matrix)
    }
}

fn sparse_product(
    entries: impl Iterator<Item = (usize, usize, f64)>,
    matrix: &Array2<f64>,
) -> Array2<f64> {
    let matrix = matrix.as_standard_layout();
    let mut product = Array2::zeros(matrix.dim());
    for (row, column, weight) in entries {
        product.row_mut(row).scaled_add(weight, &matrix.row(column));
    }
    product
}
