use demog_core::{AgeGroup, FormatVersion, Year};
use ndarray::{Array2, Axis};
use serde::{Deserialize, Serialize};

use super::{Error, Warning};
use crate::engine::{Account, Indicator, Indicators, Population, Shortfall, Step};

/// Every year of every scenario of a [`Round`](super::Round).
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Projection {
    #[serde(default)]
    format: FormatVersion,
    stages: Vec<Stage>,
    warnings: Vec<Warning>,
}

impl Projection {
    pub(super) fn new(stages: Vec<Stage>, warnings: Vec<Warning>) -> Self {
        Self { format: FormatVersion::default(), stages, warnings }
    }

    /// The years, from the start to the end.
    pub fn stages(&self) -> &[Stage] {
        &self.stages
    }

    /// One year.
    pub fn stage(&self, year: Year) -> Option<&Stage> {
        self.stages.iter().find(|stage| stage.year == year)
    }

    /// One year of one scenario.
    pub fn outcome(&self, scenario: &str, year: Year) -> Option<&Outcome> {
        self.stage(year)?.outcome(scenario).ok()
    }

    /// An indicator of all the areas together, in the years that have it.
    pub fn series(&self, scenario: &str, indicator: Indicator) -> Vec<(Year, f64)> {
        let value = |stage: &Stage| stage.outcome(scenario).ok()?.indicators.total(indicator);
        self.stages.iter().filter_map(|stage| Some((stage.year, value(stage)?))).collect()
    }

    /// What was adjusted or assumed.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// All the scenarios in one year.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Stage {
    year: Year,
    years_ahead: u32,
    /// The base population by age and area.
    initial: Array2<f64>,
    outcomes: Vec<Outcome>,
}

/// One scenario at the start of a year, and the step that starts there.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Outcome {
    scenario: String,
    population: Population,
    indicators: Indicators,
    accounts: Vec<Account>,
    shortfalls: Vec<Shortfall>,
    #[serde(skip)]
    step: Option<Step>,
}

/// How far the scenarios lie apart.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Range {
    /// The fewest people in any scenario.
    pub lowest: f64,
    /// The most.
    pub highest: f64,
    /// (highest − lowest) / the people of the same place and age at the start; none if there were none.
    pub share: Option<f64>,
    /// That share per year of the horizon so far.
    pub share_per_year: Option<f64>,
}

/// One scenario against another at one age, for both sexes and all areas.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Difference {
    /// The age group.
    pub age: AgeGroup,
    /// The people in the scenario, less those in the reference.
    pub people: f64,
    /// That over the people in the reference.
    pub share: Option<f64>,
}

fn ratio(numerator: f64, denominator: f64) -> Option<f64> {
    Some(numerator / denominator).filter(|ratio| ratio.is_finite())
}

impl Stage {
    pub(super) fn new(base: &Population, years_ahead: u32, outcomes: Vec<Outcome>) -> Self {
        let year = base.year() + years_ahead as Year;
        Self { year, years_ahead, initial: base.values().sum_axis(Axis(0)), outcomes }
    }

    pub(super) fn without_steps(mut self) -> Self {
        self.outcomes.iter_mut().for_each(|outcome| outcome.step = None);
        self
    }

    /// The year.
    pub fn year(&self) -> Year {
        self.year
    }

    /// The scenarios, in the order given.
    pub fn outcomes(&self) -> &[Outcome] {
        &self.outcomes
    }

    /// The scenario of a name.
    pub fn outcome(&self, scenario: &str) -> Result<&Outcome, Error> {
        self.outcomes.iter().find(|outcome| outcome.scenario == scenario).ok_or_else(|| {
            let known = self.outcomes.iter().map(|outcome| outcome.scenario.clone()).collect();
            Error::UnknownScenario { name: scenario.into(), known }
        })
    }

    /// The range of the whole population.
    pub fn range(&self) -> Range {
        let totals = self.outcomes.iter().map(|outcome| outcome.population.values().sum());
        self.range_of(totals, self.initial.sum())
    }

    /// The range at each age, for both sexes and all areas.
    pub fn range_by_age(&self) -> Vec<Range> {
        self.ranges(Axis(1), |outcome| outcome.by_age())
    }

    /// The range of each area.
    pub fn range_by_area(&self) -> Vec<Range> {
        self.ranges(Axis(0), |outcome| outcome.population.totals().to_vec())
    }

    fn ranges(&self, summed: Axis, sums: impl Fn(&Outcome) -> Vec<f64>) -> Vec<Range> {
        let sums: Vec<Vec<f64>> = self.outcomes.iter().map(sums).collect();
        let range = |(index, initial)| {
            self.range_of(
                sums.iter().filter_map(|sums: &Vec<f64>| sums.get(index).copied()),
                initial,
            )
        };
        self.initial.sum_axis(summed).into_iter().enumerate().map(range).collect()
    }

    fn range_of(&self, people: impl Iterator<Item = f64> + Clone, initial: f64) -> Range {
        let highest = people.clone().fold(0.0, f64::max);
        let lowest = people.fold(highest, f64::min);
        let share = ratio(highest - lowest, initial);
        let share_per_year = share.and_then(|share| ratio(share, self.years_ahead.into()));
        Range { lowest, highest, share, share_per_year }
    }

    /// One scenario less another, by age.
    pub fn difference(&self, scenario: &str, reference: &str) -> Result<Vec<Difference>, Error> {
        let (scenario, reference) = (self.outcome(scenario)?, self.outcome(reference)?);
        let pairs = scenario.by_age().into_iter().zip(reference.by_age());
        let difference = |(&age, (own, other)): (&AgeGroup, (f64, f64))| Difference {
            age,
            people: own - other,
            share: ratio(own - other, other),
        };
        Ok(scenario.population.ages().iter().zip(pairs).map(difference).collect())
    }
}

impl Outcome {
    pub(super) fn new(
        scenario: &str,
        population: Population,
        indicators: Indicators,
        step: Option<Step>,
    ) -> Self {
        let accounts = step.as_ref().map(Step::accounts).unwrap_or_default();
        let shortfalls = step.as_ref().map(Step::shortfalls).unwrap_or_default();
        Self { scenario: scenario.into(), population, indicators, accounts, shortfalls, step }
    }

    /// The scenario's name.
    pub fn scenario(&self) -> &str {
        &self.scenario
    }

    /// The people at the start of the year.
    pub fn population(&self) -> &Population {
        &self.population
    }

    /// The indicators. The last year has only those of size and age structure.
    pub fn indicators(&self) -> &Indicators {
        &self.indicators
    }

    /// The step's accounts by area and sex; empty in the last year.
    pub fn accounts(&self) -> &[Account] {
        &self.accounts
    }

    /// The cells in which the step's net emigration was larger than the cohort.
    pub fn shortfalls(&self) -> &[Shortfall] {
        &self.shortfalls
    }

    /// Every event by cohort. Only [`Round::stages`](super::Round::stages) gives it.
    pub fn step(&self) -> Option<&Step> {
        self.step.as_ref()
    }

    fn by_age(&self) -> Vec<f64> {
        self.population.values().sum_axis(Axis(2)).sum_axis(Axis(0)).to_vec()
    }
}
