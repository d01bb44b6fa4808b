//! A table's death rates to those of the population's cohorts.

use demog_core::{
    Ages, Sex,
    life_table::{LifeTableWarning, Refinement},
};
use ndarray::ArrayView1;

use super::{
    AgeBasis, Error,
    crossing::Crossing,
    roll::INFANT_DEATHS_IN_YEAR_OF_BIRTH,
    survival::{self, Survival},
};

#[derive(Debug, Clone)]
pub(super) struct DeathRates {
    refinement: Refinement,
    conversion: Conversion,
}

#[derive(Debug, Clone)]
enum Conversion {
    Period(Survival),
    Cohort {
        crossing: Crossing,
        population: Ages,
        /// The width of a first group that is split for steps of one year.
        split: Option<usize>,
    },
}

impl DeathRates {
    /// The table covers the population's ages.
    pub fn new(table: &Ages, basis: AgeBasis, population: &Ages) -> Result<Self, Error> {
        let refinement = Refinement::new(survival::rules(), table, population)?;
        let ages = refinement.ages();
        let conversion = match basis {
            AgeBasis::Period => Conversion::Period(Survival::new(ages, population)?),
            _ => Conversion::Cohort {
                crossing: Crossing::of_rates(ages, basis, population),
                population: population.clone(),
                split: (table[0].width().map(|width| width as usize))
                    .filter(|_| ages[0] != table[0] && population.is_single()),
            },
        };
        Ok(Self { refinement, conversion })
    }

    /// The constant rate of each cohort, and what was assumed for them. `people` are those by age
    /// whose rates these are.
    pub fn by_cohort(
        &self,
        given: ArrayView1<'_, f64>,
        people: ArrayView1<'_, f64>,
        sex: Sex,
    ) -> Result<(Vec<f64>, Vec<LifeTableWarning>), Error> {
        let (mut rates, mut warnings) = self.refinement.rates_among(given, people, Some(sex))?;
        let by_cohort = match &self.conversion {
            Conversion::Period(survival) => survival.cohort_rates(&rates, sex, &mut warnings)?,
            Conversion::Cohort { crossing, population, split } => {
                split.iter().for_each(|&width| by_age_reached(&mut rates[..width], given[0]));
                let mut by_cohort = crossing.apply(rates.as_slice().into());
                warnings.extend(let_the_oldest_die(&mut by_cohort, population, sex)?);
                by_cohort
            }
        };
        Ok((by_cohort, warnings))
    }
}

/// From the rates of the first single ages, each cohort's risk of dying at them in a year, by its
/// age at the end. There is one more cohort than there are ages.
pub(super) fn risks_by_age_reached(rates: &[f64]) -> Vec<f64> {
    let mut risks = vec![0.0; rates.len() + 1];
    for (age, rate) in rates.iter().enumerate() {
        let lower = rate * if age == 0 { INFANT_DEATHS_IN_YEAR_OF_BIRTH } else { 0.5 };
        risks[age] += lower;
        risks[age + 1] = rate - lower;
    }
    risks
}

/// Turns the rates of the first single ages into those by age at the end of the year, which
/// together keep the `group`'s rate. The newborn live half a year.
fn by_age_reached(rates: &mut [f64], group: f64) {
    let risks = risks_by_age_reached(rates);
    let deaths: f64 = risks[..rates.len()].iter().sum();
    if deaths > 0.0 {
        let factor = group * (rates.len() as f64 - 0.5) / deaths;
        rates.iter_mut().zip(risks).for_each(|(rate, risk)| *rate = factor * risk);
        rates[0] *= 2.0;
    }
}

/// Gives an open cohort with no deaths the repair that a life table gives its open group, and
/// passes on what that table says of the open group.
fn let_the_oldest_die(
    rates: &mut [f64],
    population: &Ages,
    sex: Sex,
) -> Result<Vec<LifeTableWarning>, Error> {
    // At this rate the open group lives ten years, which no life table objects to.
    const UNREMARKABLE: f64 = 0.1;
    let open = population.len() - 1;
    if rates[open + 1] >= UNREMARKABLE || rates.iter().all(|&rate| rate == 0.0) {
        return Ok(Vec::new());
    }
    let mut by_age = rates[..=open].to_vec();
    if rates[open + 1] > 0.0 {
        by_age[open] = rates[open + 1];
    }
    let schedule = demog_core::Schedule::from_rates(population.clone(), &by_age)?;
    let table = survival::rules().build(&schedule, Some(sex))?;
    if rates[open + 1] < table.rates()[open] {
        rates[open..].fill(table.rates()[open]);
    }
    let is_of_open_group = |warning: &&LifeTableWarning| {
        use LifeTableWarning::{LongOpenGroup, NoDeathsInOpenGroup};
        matches!(warning, NoDeathsInOpenGroup { .. } | LongOpenGroup { .. })
    };
    Ok(table.warnings().iter().filter(is_of_open_group).cloned().collect())
}
