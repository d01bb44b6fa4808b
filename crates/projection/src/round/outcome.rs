use std::collections::HashSet;

use demog_core::{AgeGroup, Ages, Areas, Format, Sex, Year};
use ndarray::{Array2, Axis};
use serde::{Deserialize, Deserializer, Serialize, de};

use super::{Error, Warning, levels::Level};
use crate::engine::{Account, Indicator, Indicators, Population, Shortfall, Step, StepRates};

/// Every year of every scenario of a [`Round`](super::Round).
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Projection {
    format: Format<1>,
    stages: Vec<Stage>,
    warnings: Vec<Warning>,
}

#[derive(Deserialize)]
#[serde(remote = "Projection", deny_unknown_fields)]
struct UncheckedProjection {
    #[serde(default)]
    format: Format<1>,
    stages: Vec<Stage>,
    warnings: Vec<Warning>,
}

impl<'de> Deserialize<'de> for Projection {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let projection = UncheckedProjection::deserialize(deserializer)?;
        let stages = &projection.stages;
        if stages.is_empty() || !stages.is_sorted_by(|a, b| a.year < b.year) {
            return Err(de::Error::custom("a projection needs rising years"));
        }
        if !stages.iter().all(|stage| stage.labels().eq(stages[0].labels())) {
            return Err(de::Error::custom("the years differ in their scenarios, areas or ages"));
        }
        Ok(projection)
    }
}

impl Projection {
    pub(super) fn new(stages: Vec<Stage>, warnings: Vec<Warning>) -> Self {
        Self { format: Format::default(), stages, warnings }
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
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Stage {
    format: Format<1>,
    year: Year,
    years_ahead: u32,
    /// The base population by age and area.
    initial: Array2<f64>,
    outcomes: Vec<Outcome>,
}

#[derive(Deserialize)]
#[serde(remote = "Stage", deny_unknown_fields)]
struct UncheckedStage {
    #[serde(default)]
    format: Format<1>,
    year: Year,
    years_ahead: u32,
    initial: Array2<f64>,
    outcomes: Vec<Outcome>,
}

impl<'de> Deserialize<'de> for Stage {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stage = UncheckedStage::deserialize(deserializer)?;
        let Some((_, areas, ages)) = stage.labels().next() else {
            return Err(de::Error::custom("a stage needs a scenario"));
        };
        let mut names = HashSet::new();
        if !stage.labels().all(|(name, ..)| names.insert(name)) {
            return Err(de::Error::custom("two scenarios have the same name"));
        }
        let suits = |Outcome { population, .. }: &Outcome| {
            (population.year(), population.areas(), population.ages()) == (stage.year, areas, ages)
        };
        if !stage.outcomes.iter().all(suits) {
            return Err(de::Error::custom("the scenarios differ in their year, areas or ages"));
        }
        if stage.initial.dim() != (ages.len(), areas.len())
            || !stage.initial.iter().all(|people| (0.0..f64::INFINITY).contains(people))
        {
            return Err(de::Error::custom("a stage needs the initial people of each age and area"));
        }
        Ok(stage)
    }
}

/// One scenario at the start of a year, and the step that starts there.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Outcome {
    scenario: String,
    population: Population,
    indicators: Indicators,
    accounts: Vec<Account>,
    shortfalls: Vec<Shortfall>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    regions: Vec<(String, Outcome)>,
    #[serde(skip)]
    step: Option<Step>,
}

#[derive(Deserialize)]
#[serde(remote = "Outcome", deny_unknown_fields)]
struct UncheckedOutcome {
    scenario: String,
    population: Population,
    indicators: Indicators,
    accounts: Vec<Account>,
    shortfalls: Vec<Shortfall>,
    #[serde(default)]
    regions: Vec<(String, Outcome)>,
    #[serde(skip)]
    step: Option<Step>,
}

impl<'de> Deserialize<'de> for Outcome {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let outcome = UncheckedOutcome::deserialize(deserializer)?;
        let (areas, year) = (outcome.population.areas().len(), outcome.population.year());
        if outcome.indicators.area_count() != areas {
            return Err(de::Error::custom("an outcome needs the indicators of each area"));
        }
        if !outcome.accounts.is_empty()
            && !Account::cover(&outcome.accounts, [year], areas, &Sex::BOTH)
        {
            return Err(de::Error::custom("an outcome needs an account for each area and sex"));
        }
        Ok(outcome)
    }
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
        let initial = base.values().sum_axis(Axis(0));
        Self { format: Format::default(), year, years_ahead, initial, outcomes }
    }

    fn labels(&self) -> impl Iterator<Item = (&str, &Areas, &Ages)> {
        self.outcomes.iter().map(|at| (at.scenario(), at.population.areas(), at.population.ages()))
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
    ///
    /// # Errors
    /// If either name is not that of a scenario.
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
        step: Option<(Step, StepRates)>,
        levels: &[Level],
    ) -> Result<Self, Error> {
        let (step, rates) = step.unzip();
        let taken = step.as_ref().zip(rates.as_ref());
        let indicators = match taken {
            Some((step, rates)) => Indicators::of_step(step, rates)?,
            None => Indicators::of_population(&population),
        };
        let accounts = step.as_ref().map(Step::accounts).unwrap_or_default();
        let shortfalls = step.as_ref().map(Step::shortfalls).unwrap_or_default();
        let bare = |population, indicators, accounts| Self {
            scenario: scenario.into(),
            population,
            indicators,
            accounts,
            shortfalls: Vec::new(),
            regions: Vec::new(),
            step: None,
        };
        let mut regions = Vec::new();
        for level in levels {
            let (people, indicators) = level.sum(&population, taken)?;
            regions.push((level.name.clone(), bare(people, indicators, level.accounts(&accounts))));
        }
        Ok(Self { shortfalls, regions, step, ..bare(population, indicators, accounts) })
    }

    /// For each level of [`Round::regions`](super::Round::regions), its name and the outcome whose
    /// areas are its regions. A region's moves in and out both count those within it.
    pub fn regions(&self) -> impl Iterator<Item = (&str, &Self)> {
        self.regions.iter().map(|(level, outcome)| (level.as_str(), outcome))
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
