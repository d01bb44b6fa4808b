//! The errors of many areas' forecasts, summed up by horizon, size and age.

use std::{collections::BTreeMap, fmt};

use demog_core::{AgeGroup, Ages, Year, scores::Coverage};
use serde::{Deserialize, Serialize};

use crate::Error;

/// The first ages of the broad groups that are scored.
const BROAD_AGES: [u32; 6] = [0, 5, 15, 25, 65, 80];

/// A class of areas, by the people who were forecast.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Size {
    /// Every area.
    All,
    /// Under 2,000.
    Village,
    /// From 2,000 to under 10,000.
    SmallTown,
    /// From 10,000 to under 50,000.
    Town,
    /// 50,000 or more.
    City,
}

impl Size {
    fn of(people: f64) -> Self {
        match people {
            ..2000.0 => Self::Village,
            ..10_000.0 => Self::SmallTown,
            ..50_000.0 => Self::Town,
            _ => Self::City,
        }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::All => "all",
            Self::Village => "under 2000",
            Self::SmallTown => "2000-9999",
            Self::Town => "10000-49999",
            Self::City => "50000+",
        })
    }
}

/// How near the forecasts of one horizon and class of size came. All figures are in per cent.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Score {
    /// The years after the start.
    pub horizon: Year,
    /// The class of the areas.
    pub size: Size,
    /// The number of forecasts: areas times starts.
    pub count: usize,
    /// The mean of |forecast − observed| / observed over the totals. A divisor is at least 1.
    pub total_error: f64,
    /// Its median.
    pub median_total_error: f64,
    /// The mean of the same errors with their signs: above 0 if the forecasts run high.
    pub bias: f64,
    /// The mean of Σ |forecast − observed| over sexes and age groups, over the observed total. None with no ages.
    pub structure_error: Option<f64>,
    /// The share of the totals within their intervals, if they have some.
    pub total_coverage: Option<f64>,
    /// The same for the cells by sex and age group.
    pub cell_coverage: Option<f64>,
    /// By broad age group.
    pub by_age: Vec<AgeScore>,
}

/// How near the forecasts of one broad age group came, in per cent.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AgeScore {
    /// The group, of both sexes.
    pub age: AgeGroup,
    /// As [`Score::total_error`].
    pub error: f64,
    /// As [`Score::bias`].
    pub bias: f64,
    /// That of the cells within the group.
    pub cell_coverage: Option<f64>,
}

/// Five-year groups to 85+, as far as all these ages can make them.
pub(crate) fn usual_groups(all: &[&Ages]) -> Result<Ages, Error> {
    let is_shared =
        |&bound: &u32| all.iter().all(|ages| ages.iter().any(|age| age.first() == bound));
    Ok(Ages::from_lower_bounds((0..=85).step_by(5).filter(is_shared))?)
}

pub(crate) fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    let middle = |index: usize| values.get(index).copied().unwrap_or_default();
    middle(values.len().saturating_sub(1) / 2).midpoint(middle(values.len() / 2))
}

#[derive(Default)]
struct Class {
    /// Each total's error, with its sign.
    totals: Vec<f64>,
    structure: f64,
    total_coverage: Coverage,
    /// By broad group: the sums of the errors without and with their signs, and the cells' coverage.
    by_age: Vec<([f64; 2], Coverage)>,
}

/// Collects forecasts whose cells run by sex and then by the same groups.
pub(crate) struct Scorer {
    broad: Ages,
    /// The broad group of each group.
    broad_of: Vec<usize>,
    classes: BTreeMap<(Year, Size), Class>,
}

impl Scorer {
    pub fn new(groups: &Ages) -> Result<Self, Error> {
        let broad = Ages::from_lower_bounds(
            BROAD_AGES.into_iter().filter(|&bound| groups.iter().any(|age| age.first() == bound)),
        )?;
        let broad_of = groups.iter().map(|age| broad.position(age.first()).unwrap_or(0)).collect();
        Ok(Self { broad, broad_of, classes: BTreeMap::new() })
    }

    fn classes(&mut self, horizon: Year, people: f64, mut change: impl FnMut(&mut Class)) {
        for size in [Size::All, Size::of(people)] {
            let class = self.classes.entry((horizon, size)).or_default();
            class.by_age.resize(self.broad.len(), Default::default());
            change(class);
        }
    }

    /// Counts one area's cells, and gives the errors of its total, with its sign, and of its structure.
    pub fn add(&mut self, horizon: Year, forecast: &[f64], observed: &[f64]) -> (f64, Option<f64>) {
        let error =
            |[forecast, observed]: [f64; 2]| 100.0 * (forecast - observed) / observed.max(1.0);
        let (totals, mut broad) = (
            [forecast, observed].map(|cells| cells.iter().sum::<f64>()),
            vec![[0.0; 2]; self.broad.len()],
        );
        let mut misplaced = 0.0;
        for ((forecast, observed), &at) in
            forecast.iter().zip(observed).zip(self.broad_of.iter().cycle())
        {
            broad[at] = [broad[at][0] + forecast, broad[at][1] + observed];
            misplaced += (forecast - observed).abs();
        }
        let structure = 100.0 * misplaced / totals[1].max(1.0);
        self.classes(horizon, totals[0], |class| {
            class.totals.push(error(totals));
            class.structure += structure;
            for ((sums, _), &pair) in class.by_age.iter_mut().zip(&broad) {
                *sums = [sums[0] + error(pair).abs(), sums[1] + error(pair)];
            }
        });
        (error(totals), (self.broad_of.len() > 1).then_some(structure))
    }

    /// Counts one interval of an area with so many `people`: of its total, or of a cell from some age.
    pub fn cover(
        &mut self,
        horizon: Year,
        people: f64,
        age: Option<u32>,
        [lower, upper, observed]: [f64; 3],
    ) {
        let broad = age.and_then(|age| self.broad.position(age));
        self.classes(horizon, people, |class| match broad {
            Some(at) => class.by_age[at].1.add(lower..=upper, observed),
            None => class.total_coverage.add(lower..=upper, observed),
        });
    }

    pub fn scores(self) -> Vec<Score> {
        let percent = |coverage: Coverage| coverage.share().map(|share| 100.0 * share);
        let score = |((horizon, size), class): ((Year, Size), Class)| {
            let (count, sizes) = (
                class.totals.len() as f64,
                Vec::from_iter(class.totals.iter().map(|error| error.abs())),
            );
            let by_age = self.broad.iter().zip(&class.by_age).filter(|_| self.broad.len() > 1);
            Score {
                horizon,
                size,
                count: class.totals.len(),
                total_error: sizes.iter().sum::<f64>() / count,
                median_total_error: median(sizes),
                bias: class.totals.iter().sum::<f64>() / count,
                structure_error: (self.broad_of.len() > 1).then(|| class.structure / count),
                total_coverage: percent(class.total_coverage),
                cell_coverage: percent(class.by_age.iter().map(|at| at.1).sum()),
                by_age: by_age
                    .map(|(&age, &([error, bias], coverage))| AgeScore {
                        age,
                        error: error / count,
                        bias: bias / count,
                        cell_coverage: percent(coverage),
                    })
                    .collect(),
            }
        };
        self.classes.into_iter().filter(|(_, class)| !class.totals.is_empty()).map(score).collect()
    }
}
