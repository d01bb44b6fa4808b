//! From a table's age groups to the cohorts that cross them.

use demog_core::{AgeGroup, Ages};
use ndarray::ArrayView1;

use super::AgeBasis;

/// For each cohort, the indices of the table's age groups that count for it, and their weights.
#[derive(Debug, Clone)]
pub(super) struct Crossing(Vec<Vec<(usize, f64)>>);

impl Crossing {
    /// For rates. An age that the table lacks has the rate 0.
    ///
    /// By period, a cohort takes the mean of the two age groups that it crosses;
    /// the newborn and the open cohort cross only one.
    pub fn of_rates(table: &Ages, basis: AgeBasis, population: &Ages) -> Self {
        let (step, open) = (population[1].first(), population.len() - 1);
        let mean_over = |group: usize, weight: f64| {
            let first = group as u32 * step;
            let width = if group < open { step } else { 1 };
            let found = (first..first + width).filter_map(|age| table.position(age));
            found.map(move |index| (index, weight / f64::from(width)))
        };
        let goes_on = table.position((open as u32 + 1) * step).is_some();
        let weights = (0..=open + 1).map(|cohort| match basis {
            AgeBasis::Cohort if goes_on => mean_over(cohort, 1.0).collect(),
            AgeBasis::Period if (1..=open).contains(&cohort) => {
                mean_over(cohort - 1, 0.5).chain(mean_over(cohort, 0.5)).collect()
            }
            _ => mean_over(cohort.min(open), 1.0).collect(),
        });
        Self(weights.map(merged).collect())
    }

    /// For counts by age at the end of the step. A wide group is shared evenly among its ages.
    pub fn of_counts(table: &Ages, population: &Ages) -> Self {
        let (step, open) = (population[1].first(), population.len() - 1);
        let mut weights = vec![Vec::new(); open + 2];
        for (index, group) in table.iter().enumerate() {
            let last = group.last().unwrap_or(group.first().max(population[open].first()));
            for age in group.first()..=last {
                let share = f64::from(last - group.first() + 1).recip();
                weights[((age / step) as usize).min(open + 1)].push((index, share));
            }
        }
        Self(weights.into_iter().map(merged).collect())
    }

    /// Whether the table says anything of those who were in the open group at the start.
    pub fn reaches_open_cohort(&self) -> bool {
        self.0.last().is_some_and(|weights| !weights.is_empty())
    }

    pub fn apply(&self, by_age: ArrayView1<'_, f64>) -> Vec<f64> {
        let weighted = |weights: &Vec<(usize, f64)>| {
            weights.iter().fold(0.0, |sum, &(index, weight)| sum + by_age[index] * weight)
        };
        self.0.iter().map(weighted).collect()
    }
}

fn merged(mut weights: Vec<(usize, f64)>) -> Vec<(usize, f64)> {
    weights.dedup_by(|next, kept| {
        let is_same = next.0 == kept.0;
        if is_same {
            kept.1 += next.1;
        }
        is_same
    });
    weights
}

/// Whether a group of the table covers more than one of the population's.
pub(super) fn has_wide_groups(table: &Ages, population: &Ages) -> bool {
    table.iter().any(|&group| is_wide(group, population))
}

pub(super) fn is_wide(group: AgeGroup, population: &Ages) -> bool {
    population.position(group.first()) != population.position(group.last().unwrap_or(u32::MAX))
}

/// The first of the population's ages that the table lacks.
pub(super) fn first_missing_age(table: &Ages, population: &Ages) -> Option<u32> {
    (0..=population.open_age()?).find(|&age| table.position(age).is_none())
}
