//! Period death rates to those of cohorts, through the life table.

use demog_core::{
    Ages, Schedule, Sex,
    life_table::{GroupRule, InfantRule, LifeTableRules, LifeTableWarning},
};

use super::Error;
use crate::engine::mean_survival;

/// A cohort that the life table wipes out keeps this share, so that its rate is finite.
const LEAST_SURVIVAL: f64 = 1e-30;

/// The conventions of the United Nations' World Population Prospects 2019.
pub(super) fn rules() -> LifeTableRules {
    LifeTableRules::new().infant(InfantRule::CoaleDemeny).groups(GroupRule::GrevilleToOpenGroup)
}

#[derive(Debug, Clone)]
pub(super) struct Survival {
    rules: LifeTableRules,
    step: u32,
    cohorts: usize,
    /// The table's groups, cut wherever one of the population's starts.
    ages: Ages,
    /// For each of those, the group that it came from.
    sources: Vec<usize>,
}

impl Survival {
    /// The table covers the population's ages.
    pub fn new(table: &Ages, population: &Ages) -> Result<Self, Error> {
        let mut bounds: Vec<u32> =
            table.iter().chain(population.iter()).map(|age| age.first()).collect();
        bounds.sort_unstable();
        bounds.dedup();
        let sources = bounds.iter().map(|&age| table.position(age).ok_or(Error::MissingAge(age)));
        Ok(Self {
            rules: rules().open_age(population[population.len() - 1].first()),
            step: population[1].first(),
            cohorts: population.len() + 1,
            sources: sources.collect::<Result<_, _>>()?,
            ages: Ages::from_lower_bounds(bounds)?,
        })
    }

    /// The constant rates at which each cohort survives as in the life table, whose first warning is added.
    pub fn cohort_rates(
        &self,
        period: &[f64],
        sex: Sex,
        warnings: &mut Vec<LifeTableWarning>,
    ) -> Result<Vec<f64>, Error> {
        if period.iter().all(|&rate| rate == 0.0) {
            return Ok(vec![0.0; self.cohorts]);
        }
        let rates: Vec<f64> = self.sources.iter().map(|&source| period[source]).collect();
        let table =
            self.rules.build(&Schedule::from_rates(self.ages.clone(), &rates)?, Some(sex))?;
        let ratios = table.survival_ratios(self.step)?;
        let hazard = |cohort: usize| match (cohort, ratios[cohort.min(ratios.len() - 1)].1) {
            (0, ratio) => newborn_hazard(ratio),
            (_, ratio) => ratio.max(LEAST_SURVIVAL).ln().abs(),
        };
        let rates = (0..self.cohorts).map(|cohort| hazard(cohort) / f64::from(self.step));
        // The first fault explains the later ones, but a split of the first group is no fault.
        let is_split = |warning: &&LifeTableWarning| {
            matches!(warning, LifeTableWarning::FirstGroupSplit { .. })
        };
        let all = || table.warnings().iter();
        warnings.extend(
            all().find(is_split).into_iter().chain(all().find(|at| !is_split(at))).cloned(),
        );
        Ok(rates.collect())
    }
}

/// The z at which (1 − e^−z) / z of those born evenly are left at the end.
fn newborn_hazard(ratio: f64) -> f64 {
    // The function is convex and falls, so Newton's steps rise to the root from its tangent at 0.
    let ratio = ratio.max(1e-3);
    let mut z = 2.0 * (1.0 - ratio);
    for _ in 0..50 {
        let survival = mean_survival(z);
        let slope = if z < 1e-5 { -0.5 } else { ((-z).exp() - survival) / z };
        let change = (ratio - survival) / slope;
        z += change;
        if change.abs() < 1e-14 * (1.0 + z) {
            break;
        }
    }
    z.max(0.0)
}
