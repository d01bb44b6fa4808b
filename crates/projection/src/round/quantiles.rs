use demog_core::{Ages, Areas, FormatVersion, Sex, Year};
use ndarray::{Array3, Axis};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Warning;
use crate::engine::{Indicator, Indicators, Population};

/// The result of a [`Simulation`](super::Simulation): quantiles for each year.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fan {
    #[serde(default)]
    pub(super) format: FormatVersion,
    pub(super) scenario: String,
    pub(super) areas: Areas,
    pub(super) ages: Ages,
    pub(super) probabilities: Vec<f64>,
    pub(super) years: Vec<Quantiles>,
    pub(super) warnings: Vec<Warning>,
}

impl Fan {
    /// The scenario that the draws stray from.
    pub fn scenario(&self) -> &str {
        &self.scenario
    }

    /// The areas, whose indices [`Quantiles`] takes.
    pub fn areas(&self) -> &Areas {
        &self.areas
    }

    /// The age groups, whose indices [`Quantiles`] takes.
    pub fn ages(&self) -> &Ages {
        &self.ages
    }

    /// The probabilities that each list of quantiles follows.
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// The years, from the start to the end.
    pub fn years(&self) -> &[Quantiles] {
        &self.years
    }

    /// What was adjusted or assumed. Shortfalls are summed over the draws.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// The quantiles of one year. Each is taken on its own, so those of the parts do not add up.
///
/// An `area` is an index, or none for all the areas together.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Quantiles {
    year: Year,
    /// By place, the whole first, and indicator.
    indicators: Vec<Vec<Option<Vec<f64>>>>,
    /// By place, the whole first; then by sex, age and probability.
    pyramids: Vec<Array3<f64>>,
}

fn place(area: Option<usize>) -> usize {
    area.map_or(0, |area| area.saturating_add(1))
}

impl Quantiles {
    /// `draws` is not empty, and all have the same labels.
    pub(super) fn of(
        draws: &[(Population, Indicators)],
        probabilities: &[f64],
        ages_by_area: bool,
    ) -> Self {
        let first = &draws[0].0;
        let places: Vec<_> = [None].into_iter().chain((0..first.areas().len()).map(Some)).collect();
        let indicator = |area: Option<usize>, indicator: Indicator| {
            let values = draws.iter().map(|(_, values)| match area {
                Some(area) => values.area(area, indicator),
                None => values.total(indicator),
            });
            Some(quantiles(values.collect::<Option<_>>()?, probabilities))
        };
        let pyramid = |&area: &Option<usize>| {
            let mut pyramid = Array3::zeros((2, first.ages().len(), probabilities.len()));
            let cells = ndarray::indices((2, first.ages().len()));
            for ((sex, age), mut out) in cells.into_iter().zip(pyramid.rows_mut()) {
                let people = draws.iter().map(|(people, _)| {
                    let by_area = people.values().index_axis_move(Axis(0), sex);
                    area.map_or_else(|| by_area.row(age).sum(), |area| by_area[[age, area]])
                });
                out.assign(&ndarray::aview1(&quantiles(people.collect(), probabilities)));
            }
            pyramid
        };
        let all = |&area: &_| Indicator::ALL.iter().map(|&one| indicator(area, one)).collect();
        let with_ages = if ages_by_area { places.len() } else { 1 };
        Self {
            year: first.year(),
            indicators: places.par_iter().map(all).collect(),
            pyramids: places[..with_ages].par_iter().map(pyramid).collect(),
        }
    }

    /// The year.
    pub fn year(&self) -> Year {
        self.year
    }

    /// The quantiles of an indicator; none if it does not apply in some draw.
    pub fn indicator(&self, area: Option<usize>, indicator: Indicator) -> Option<&[f64]> {
        self.indicators.get(place(area))?.get(indicator as usize)?.as_deref()
    }

    /// The quantiles of the people of one sex, in the group at an index of [`Fan::ages`]. An area needs
    /// [`Simulation::ages_by_area`](super::Simulation::ages_by_area).
    pub fn people(&self, area: Option<usize>, sex: Sex, age_index: usize) -> Option<&[f64]> {
        let pyramid = self.pyramids.get(place(area))?;
        let (sexes, ages, length) = pyramid.dim();
        let is_there = (sex as usize) < sexes && age_index < ages;
        let first = is_there.then(|| (sex as usize * ages + age_index) * length)?;
        pyramid.as_slice()?.get(first..first + length)
    }
}

/// Linear between the order statistics, as R and NumPy do by default.
fn quantiles(mut values: Vec<f64>, probabilities: &[f64]) -> Vec<f64> {
    values.sort_unstable_by(f64::total_cmp);
    let at = |probability: &f64| {
        let rank = probability * (values.len() - 1) as f64;
        let (below, above) = (values[rank.floor() as usize], values[rank.ceil() as usize]);
        below + rank.fract() * (above - below)
    };
    probabilities.iter().map(at).collect()
}
