use std::collections::BTreeMap;

use demog_core::{
    Ages, Counts, Format, Schedule, Sex, Year,
    life_table::{LifeTable, LifeTableRules},
};
use serde::{Deserialize, Serialize};

use crate::{
    Error, Input, Warning,
    apportion::Square,
    data::{pooled, require_from_birth, year_positions},
};

/// Beyond this age a donor's counts are too thin to be of use.
const POOLED_OPEN_AGE: u32 = 100;

/// The life tables of a donor population, one for each sex.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct DonorTables {
    #[serde(default)]
    format: Format<1>,
    tables: BTreeMap<Sex, LifeTable>,
}

impl DonorTables {
    /// From any tables that start at birth, single-year or abridged: model life tables, for one.
    pub fn new(tables: impl IntoIterator<Item = (Sex, LifeTable)>) -> Self {
        Self { format: Format::default(), tables: tables.into_iter().collect() }
    }

    /// From deaths and exposure summed over some years and all areas, closed at 100 at the latest.
    ///
    /// # Errors
    /// If a year is missing, the two tables do not match, or a sex has no deaths.
    pub fn from_counts(
        deaths: &Counts,
        exposure: &Counts,
        years: impl IntoIterator<Item = Year>,
    ) -> Result<Self, Error> {
        let axes = deaths.axes();
        axes.require_by_sex()?;
        let years = year_positions(Input::DonorRates, axes, years)?;
        let exposure = exposure.select(axes)?;
        let bounds = axes.ages().iter().map(|age| age.first());
        let open_age = bounds.filter(|&age| age <= POOLED_OPEN_AGE).max();
        let rules = LifeTableRules::new().open_age(open_age.unwrap_or(axes.ages()[0].first()));
        let table = |(index, &sex): (usize, &Sex)| {
            let [deaths, exposure] =
                [deaths, &exposure].map(|counts| pooled(counts, &years, index));
            let schedule = Schedule::from_counts(axes.ages().clone(), &deaths, &exposure)?;
            let table = rules.build(&schedule, Some(sex));
            Ok((sex, table.map_err(|cause| Error::LifeTable { sex, cause })?))
        };
        let tables = axes.sexes().iter().enumerate().map(table).collect::<Result<_, Error>>()?;
        Ok(Self { format: Format::default(), tables })
    }

    /// The table of one sex.
    pub fn table(&self, sex: Sex) -> Option<&LifeTable> {
        self.tables.get(&sex)
    }

    pub(crate) fn sexes(&self) -> Vec<Sex> {
        self.tables.keys().copied().collect()
    }

    /// The stationary population of one sex. The table's warnings are passed on.
    pub(crate) fn stationary(
        &self,
        sex: Sex,
        warnings: &mut Vec<Warning>,
    ) -> Result<Stationary, Error> {
        let table = self.table(sex).ok_or(Error::MissingSex { input: Input::DonorRates, sex })?;
        require_from_birth(Input::DonorRates, table.ages())?;
        let passed_on = table.warnings().iter().cloned();
        warnings.extend(passed_on.map(|warning| Warning::DonorTable { sex, warning }));
        Ok(Stationary::new(table))
    }
}

/// A life table with one birth a year, readable between its ages.
///
/// A closed group's deaths are spread as in a [`Square`], which keeps its l and
/// its L. The open group has a constant hazard.
pub(crate) struct Stationary {
    pub ages: Ages,
    survivors: Vec<f64>,
    above: Vec<f64>,
    deaths: Vec<Square>,
}

impl Stationary {
    fn new(table: &LifeTable) -> Self {
        let radix = table.survivors()[0];
        let groups =
            table.ages().closed().iter().zip(table.deaths()).zip(table.years_lived_by_dying());
        let deaths = groups.map(|((age, deaths), lived)| {
            let upper = (lived / f64::from(age.width().unwrap_or(1))).min(1.0);
            Square { lower: 1.0 - upper, upper }.times(deaths / radix)
        });
        Self {
            ages: table.ages().clone(),
            survivors: table.survivors().iter().map(|alive| alive / radix).collect(),
            above: table.person_years_above().iter().map(|lived| lived / radix).collect(),
            deaths: deaths.collect(),
        }
    }

    /// The group that holds an age, its width, and how many years into it the age lies.
    fn locate(&self, age: f64) -> (usize, Option<f64>, f64) {
        let index = self.ages.position(age as u32).unwrap_or(0);
        let group = self.ages[index];
        (index, group.width().map(f64::from), age - f64::from(group.first()))
    }

    /// T(age). Below 0 it goes on to count those who are still to be born.
    fn above(&self, age: f64) -> f64 {
        let (index, width, years) = self.locate(age);
        let (alive, above) = (self.survivors[index], self.above[index]);
        match width {
            _ if years <= 0.0 => above - years * alive,
            Some(width) => {
                above - years * alive + width * self.deaths[index].integral(years / width)
            }
            None if above > 0.0 => above * (-years * alive / above).exp(),
            None => 0.0,
        }
    }

    /// The size of each cohort, `years` before it has the ages given.
    pub fn cohorts(&self, ages: &Ages, years: f64) -> Vec<f64> {
        let above = |age: u32| self.above(f64::from(age) - years);
        let size = |age: &demog_core::AgeGroup| {
            (above(age.first()) - age.last().map_or(0.0, |last| above(last + 1))).max(0.0)
        };
        ages.iter().map(size).collect()
    }

    /// The deaths at a single age: l(x) - L(x) in the lower triangle, L(x) - l(x + 1) in the upper.
    pub fn square(&self, age: u32) -> Square {
        let (index, width, years) = self.locate(age.into());
        let Some(width) = width else { return self.square_in_open_group(age.into()) };
        let (deaths, from, to) = (self.deaths[index], years / width, (years + 1.0) / width);
        let mean = width * (deaths.integral(to) - deaths.integral(from));
        Square {
            lower: (mean - deaths.deaths_before(from)).max(0.0),
            upper: (deaths.deaths_before(to) - mean).max(0.0),
        }
    }

    fn square_in_open_group(&self, age: f64) -> Square {
        let lived = |age: f64| self.above(age) - self.above(age + 1.0);
        Square::EVEN.times((lived(age) - lived(age + 1.0)).max(0.0) / 2.0)
    }
}
