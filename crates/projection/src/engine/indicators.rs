use demog_core::Ages;
use ndarray::{Array1, ArrayView1, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::{ByIndicator, Error, Population, Step, StepRates, mean_survival};

/// A summary of one area at a date, or of the step that starts there.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Indicator {
    /// The people.
    Population,
    /// The change in the people over the step.
    Growth,
    /// ln(end / start) / h, per year.
    GrowthRate,
    /// Children per woman at the step's rates.
    TotalFertility,
    /// Women's life expectancy at birth at the step's rates.
    E0Female,
    /// Men's life expectancy at birth at the step's rates.
    E0Male,
    /// The age that halves the people, interpolated within its group.
    MedianAge,
    /// People under 15 per person aged 15-64.
    ChildDependency,
    /// People aged 65 and over per person aged 15-64.
    OldAgeDependency,
    /// The sum of those two.
    TotalDependency,
    /// The share aged 65 and over, from 0 to 1.
    #[serde(rename = "share_65_plus")]
    Share65Plus,
}

impl Indicator {
    /// Every indicator, in the order of the tables.
    pub const ALL: &[Self] = &[
        Self::Population,
        Self::Growth,
        Self::GrowthRate,
        Self::TotalFertility,
        Self::E0Female,
        Self::E0Male,
        Self::MedianAge,
        Self::ChildDependency,
        Self::OldAgeDependency,
        Self::TotalDependency,
        Self::Share65Plus,
    ];

    /// The name of its column.
    pub fn name(self) -> &'static str {
        match self {
            Self::Population => "population",
            Self::Growth => "growth",
            Self::GrowthRate => "growth_rate",
            Self::TotalFertility => "total_fertility",
            Self::E0Female => "e0_female",
            Self::E0Male => "e0_male",
            Self::MedianAge => "median_age",
            Self::ChildDependency => "child_dependency",
            Self::OldAgeDependency => "old_age_dependency",
            Self::TotalDependency => "total_dependency",
            Self::Share65Plus => "share_65_plus",
        }
    }
}

/// The indicators of one year, for each area and for all together.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Indicators {
    areas: Vec<Values>,
    total: Values,
}

type Values = ByIndicator<f64>;

impl Values {
    fn set(&mut self, indicator: Indicator, value: f64) {
        self.put(indicator, value.is_finite().then_some(value));
    }

    fn of_pyramid(ages: &Ages, people: ArrayView1<'_, f64>) -> Self {
        let mut values = Self::default();
        let total = people.sum();
        values.set(Indicator::Population, total);
        let mut younger = 0.0;
        for (age, &count) in ages.iter().zip(people) {
            if count > 0.0 && younger + count >= total / 2.0 {
                if let Some(width) = age.width() {
                    let within = f64::from(width) * (total / 2.0 - younger) / count;
                    values.set(Indicator::MedianAge, f64::from(age.first()) + within);
                }
                break;
            }
            younger += count;
        }
        let bound = |first| ages.iter().position(|age| age.first() == first);
        if let (Some(working), Some(retired)) = (bound(15), bound(65)) {
            let (younger, old) = people.split_at(Axis(0), retired);
            let (children, adults) = younger.split_at(Axis(0), working);
            let (children, adults, old) = (children.sum(), adults.sum(), old.sum());
            values.set(Indicator::ChildDependency, children / adults);
            values.set(Indicator::OldAgeDependency, old / adults);
            values.set(Indicator::TotalDependency, (children + old) / adults);
            values.set(Indicator::Share65Plus, old / total);
        }
        values
    }

    fn set_growth(&mut self, end: f64, length: f64) {
        let start = self.get(Indicator::Population).copied().unwrap_or(0.0);
        self.set(Indicator::Growth, end - start);
        self.set(Indicator::GrowthRate, (end / start).ln() / length);
    }
}

impl Indicators {
    /// The indicators of size and age structure.
    pub fn of_population(population: &Population) -> Self {
        let people = population.values().sum_axis(Axis(0));
        let of = |people: ArrayView1<'_, f64>| Values::of_pyramid(population.ages(), people);
        Self {
            areas: people.columns().into_iter().map(of).collect(),
            total: of(people.sum_axis(Axis(1)).view()),
        }
    }

    /// Those of the step's start, with its growth, fertility and life expectancy.
    ///
    /// For all areas together, each cohort's rates are weighted by its person-years.
    pub fn of_step(step: &Step, rates: &StepRates) -> Result<Self, Error> {
        rates.require_labels_of(step.start())?;
        let mut indicators = Self::of_population(step.start());
        let Self { areas, total } = &mut indicators;
        let (length, ends) = (f64::from(step.start().step()), step.end().totals());
        let years = step.person_years();
        let fertility = rates.fertility_rates();
        for ((values, &end), sum) in areas.iter_mut().zip(&ends).zip(fertility.sum_axis(Axis(0))) {
            values.set_growth(end, length);
            values.set(Indicator::TotalFertility, length * sum);
        }
        total.set_growth(ends.sum(), length);
        total.set(Indicator::TotalFertility, total_fertility(step, rates));

        for (sex, indicator) in [Indicator::E0Female, Indicator::E0Male].into_iter().enumerate() {
            let death = rates.death_rates().index_axis_move(Axis(0), sex);
            let mut e0 = 0.0;
            for (area, values) in areas.iter_mut().enumerate() {
                if area == 0 || death.column(area) != death.column(area - 1) {
                    e0 = life_expectancy(death.column(area), 1.0, length);
                }
                values.set(indicator, e0);
            }
            let pooled = pooled(death, years.index_axis(Axis(0), sex));
            total.set(indicator, life_expectancy(pooled.view(), 1.0, length));
        }
        Ok(indicators)
    }

    /// Adds those of a step to the indicators of regions, each of which pools its `members`.
    pub(crate) fn add_pooled(&mut self, members: &[Vec<usize>], step: &Step, rates: &StepRates) {
        let (length, ends) = (f64::from(step.start().step()), step.end().totals());
        let all: Vec<usize> = (0..ends.len()).collect();
        for (values, areas) in self.areas.iter_mut().zip(members).chain([(&mut self.total, &all)]) {
            let pool = |rates: ArrayView2<'_, f64>, sex: usize| {
                let years = step.person_years().index_axis(Axis(0), sex).select(Axis(1), areas);
                pooled(rates.select(Axis(1), areas).view(), years.view())
            };
            values.set_growth(areas.iter().map(|&area| ends[area]).sum(), length);
            values.set(Indicator::TotalFertility, length * pool(rates.fertility_rates(), 0).sum());
            for (sex, indicator) in [Indicator::E0Female, Indicator::E0Male].into_iter().enumerate()
            {
                let death = pool(rates.death_rates().index_axis_move(Axis(0), sex), sex);
                values.set(indicator, life_expectancy(death.view(), 1.0, length));
            }
        }
    }

    /// An indicator of the area at an index. None where it does not apply, as in an empty area.
    pub fn area(&self, area: usize, indicator: Indicator) -> Option<f64> {
        self.areas.get(area)?.get(indicator).copied()
    }

    /// An indicator of all the areas together.
    pub fn total(&self, indicator: Indicator) -> Option<f64> {
        self.total.get(indicator).copied()
    }

    pub(crate) fn area_count(&self) -> usize {
        self.areas.len()
    }
}

/// That of all the areas together.
pub(crate) fn total_fertility(step: &Step, rates: &StepRates) -> f64 {
    let women = step.person_years().index_axis_move(Axis(0), 0);
    f64::from(step.start().step()) * pooled(rates.fertility_rates(), women).sum()
}

/// Each cohort's mean rate over the areas; a plain mean where nobody is exposed.
fn pooled(rates: ArrayView2<'_, f64>, years: ArrayView2<'_, f64>) -> Array1<f64> {
    let mean = |(rates, years): (ArrayView1<'_, f64>, ArrayView1<'_, f64>)| match years.sum() {
        0.0 => rates.sum() / rates.len() as f64,
        total => rates.dot(&years) / total,
    };
    rates.rows().into_iter().zip(years.rows()).map(mean).collect()
}

/// The stationary population of one birth a year under cohort death rates times `factor`.
///
/// For rates that came from a life table this is that table's e0.
pub(crate) fn life_expectancy(rates: ArrayView1<'_, f64>, factor: f64, length: f64) -> f64 {
    let hazard = |cohort: usize| factor * rates[cohort] * length;
    let (mut alive, mut years) = (length * mean_survival(hazard(0)), 0.0);
    for cohort in 1..rates.len() - 1 {
        years += alive;
        alive *= (-hazard(cohort)).exp();
    }
    years + alive / -(-hazard(rates.len() - 1)).exp_m1()
}
