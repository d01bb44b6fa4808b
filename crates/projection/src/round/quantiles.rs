use demog_core::{Ages, Areas, Cancelled, Format, Monitor, Sex, Year};
use ndarray::{Array3, Axis};
use rayon::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, de};

use super::Warning;
use crate::engine::{ByIndicator, Indicator, Indicators, Population};

/// The result of a [`Simulation`](super::Simulation): quantiles for each year.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Fan {
    pub(super) format: Format<1>,
    pub(super) scenario: String,
    pub(super) areas: Areas,
    pub(super) ages: Ages,
    pub(super) probabilities: Vec<f64>,
    pub(super) years: Vec<Quantiles>,
    pub(super) warnings: Vec<Warning>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) caveat: Option<Warning>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) regions: Vec<(String, Fan)>,
}

#[derive(Deserialize)]
#[serde(remote = "Fan", deny_unknown_fields)]
struct Unchecked {
    #[serde(default)]
    format: Format<1>,
    scenario: String,
    areas: Areas,
    ages: Ages,
    probabilities: Vec<f64>,
    years: Vec<Quantiles>,
    warnings: Vec<Warning>,
    #[serde(default)]
    caveat: Option<Warning>,
    #[serde(default)]
    regions: Vec<(String, Fan)>,
}

impl<'de> Deserialize<'de> for Fan {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let fan = Unchecked::deserialize(deserializer)?;
        let Self { probabilities, years, .. } = &fan;
        if probabilities.is_empty() || !probabilities.iter().all(|p| (0.0..=1.0).contains(p)) {
            return Err(de::Error::custom("a fan needs probabilities from 0 to 1"));
        }
        if years.is_empty() || !years.is_sorted_by(|a, b| a.year < b.year) {
            return Err(de::Error::custom("a fan needs rising years"));
        }
        if !years.iter().all(|year| year.suits(&fan)) {
            return Err(de::Error::custom(
                "a fan needs a quantile for each area, age and probability",
            ));
        }
        Ok(fan)
    }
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

    /// Why the quantiles by area or age are too narrow, if they are. Show it wherever they are shown.
    pub fn caveat(&self) -> Option<&Warning> {
        self.caveat.as_ref()
    }

    /// For each level of [`Round::regions`](super::Round::regions), its name and the fan whose
    /// areas are its regions.
    pub fn regions(&self) -> impl Iterator<Item = (&str, &Self)> {
        self.regions.iter().map(|(level, fan)| (level.as_str(), fan))
    }
}

/// The quantiles of one year. Each is taken on its own, so those of the parts do not add up.
///
/// An `area` is an index, or none for all the areas together.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Quantiles {
    year: Year,
    /// By place, the whole first.
    indicators: Vec<ByIndicator<Vec<f64>>>,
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
        monitor: Monitor<'_>,
    ) -> Result<Self, Cancelled> {
        let first = &draws[0].0;
        let places: Vec<_> = [None].into_iter().chain((0..first.areas().len()).map(Some)).collect();
        let indicator = |area: Option<usize>, indicator: Indicator| {
            monitor.check().ok()?;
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
                monitor.check()?;
                let people = draws.iter().map(|(people, _)| {
                    let by_area = people.values().index_axis_move(Axis(0), sex);
                    area.map_or_else(|| by_area.row(age).sum(), |area| by_area[[age, area]])
                });
                out.assign(&ndarray::aview1(&quantiles(people.collect(), probabilities)));
            }
            Ok(pyramid)
        };
        let all = |&area: &_| ByIndicator::from_fn(|one| indicator(area, one));
        let with_ages = if ages_by_area { places.len() } else { 1 };
        let indicators = places.par_iter().map(all).collect();
        monitor.check()?;
        let pyramids = places[..with_ages].par_iter().map(pyramid).collect::<Result<_, _>>()?;
        Ok(Self { year: first.year(), indicators, pyramids })
    }

    fn suits(&self, fan: &Fan) -> bool {
        let (places, length) = (fan.areas.len() + 1, fan.probabilities.len());
        let mut lists = self.indicators.iter().flat_map(ByIndicator::iter);
        self.indicators.len() == places
            && lists.all(|(_, quantiles)| quantiles.len() == length)
            && [1, places].contains(&self.pyramids.len())
            && self.pyramids.iter().all(|pyramid| pyramid.dim() == (2, fan.ages.len(), length))
    }

    /// The year.
    pub fn year(&self) -> Year {
        self.year
    }

    /// The quantiles of an indicator; none if it does not apply in some draw.
    pub fn indicator(&self, area: Option<usize>, indicator: Indicator) -> Option<&[f64]> {
        self.indicators.get(place(area))?.get(indicator).map(Vec::as_slice)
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
