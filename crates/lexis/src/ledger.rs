//! The cohorts' accounts for all areas, and each method's way to their deaths.

use demog_core::{Axes, Counts, Year};
use ndarray::{Array2, Array3, ArrayView1, Axis};

use crate::{
    Error, Input, Intercensal, Method, Period, Shares, Triangle, TriangleDeaths, Warning,
    apportion::{Square, add_square},
    cohorts::{Cohorts, ranges, sums},
    data::{Joined, Population},
    donor::Stationary,
    global_balance,
    weights::{CohortWeights, EVEN, add_year, groups_to_split, weighting_cohorts},
};

/// The censuses and events, joined by label.
pub(crate) struct Tables<'a> {
    pub period: Period,
    /// The areas and sexes of the result.
    pub axes: &'a Axes,
    pub first_census: Joined<'a>,
    pub second_census: Joined<'a>,
    pub births: Joined<'a>,
    pub deaths: Joined<'a>,
}

impl<'a> Tables<'a> {
    pub fn join(
        data: &Intercensal<'a>,
        deaths: &'a Counts,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let (period, axes) = (data.period, data.first_census.axes());
        let (start, end) = (period.start().year(), period.end().year());
        let tables = [data.first_census, data.second_census, data.births, deaths];
        tables.iter().try_for_each(|table| table.axes().require_by_sex())?;
        let mut join = |input, counts, years| Joined::new(input, counts, axes, years, warnings);
        Ok(Self {
            period,
            axes,
            first_census: join(Input::FirstCensus, data.first_census, start..=start)?,
            second_census: join(Input::SecondCensus, data.second_census, end..=end)?,
            births: join(Input::Births, data.births, period.calendar_years())?,
            deaths: join(Input::Deaths, deaths, period.calendar_years())?,
        })
    }

    fn starts(&self, cohorts: &Cohorts, population: Population) -> Vec<f64> {
        cohorts.starts(self.first_census.by_age(population, 0), &self.births.by_year(population))
    }

    /// The calendar years, with their indices.
    fn years(&self) -> impl Iterator<Item = (usize, Year)> + use<> {
        self.period.calendar_years().enumerate()
    }

    /// An array by area, sex and cohort, with each population's cohorts filled in from 0.
    fn by_cohort(
        &self,
        cohorts: &Cohorts,
        mut fill: impl FnMut(Population, &mut [f64]),
    ) -> Array3<f64> {
        let [areas, _, sexes, _] = self.axes.shape();
        let mut all = Array3::zeros((areas, sexes, cohorts.ages.len()));
        let mut one = vec![0.0; cohorts.ages.len()];
        for (index, mut lane) in all.lanes_mut(Axis(2)).into_iter().enumerate() {
            one.fill(0.0);
            fill(Population { area: index / sexes, sex: index % sexes }, &mut one);
            lane.assign(&ArrayView1::from(&one));
        }
        all
    }
}

/// Every cohort's size at both ends of the period.
pub(crate) struct Ledger<'a> {
    tables: &'a Tables<'a>,
    cohorts: &'a Cohorts,
    pub start: Array3<f64>,
    pub end: Array3<f64>,
}

impl<'a> Ledger<'a> {
    pub fn open(tables: &'a Tables<'a>, cohorts: &'a Cohorts) -> Result<Self, Error> {
        let bounds = cohorts.ages.iter().map(|age| age.first());
        let groups = ranges(Input::SecondCensus, &tables.second_census.ages, bounds)?;
        let start = tables.by_cohort(cohorts, |population, start| {
            start.copy_from_slice(&tables.starts(cohorts, population));
        });
        let end = tables.by_cohort(cohorts, |population, end| {
            end.copy_from_slice(&sums(tables.second_census.by_age(population, 0), &groups));
        });
        Ok(Self { tables, cohorts, start, end })
    }

    /// From the tables' totals, without the cohorts, so that it is a check on them.
    pub fn global_balances(&self) -> Array2<f64> {
        let Tables { period, first_census, second_census, births, deaths, axes } = self.tables;
        Array2::from_shape_fn((axes.areas().len(), axes.sexes().len()), |(area, sex)| {
            let population = Population { area, sex };
            let people = |census: &Joined<'_>| census.by_age(population, 0).sum();
            let in_period = |events: &Joined<'_>| {
                let by_year = period.calendar_years().zip(events.by_year(population));
                by_year.map(|(year, events)| events * period.share_of(year)).sum()
            };
            let (start, end) = (people(first_census), people(second_census));
            global_balance(start, end, in_period(births), in_period(deaths))
        })
    }

    pub fn exact_deaths(&self, triangles: &TriangleDeaths) -> Result<Array3<f64>, Error> {
        let Self { tables, cohorts, .. } = *self;
        // Joining the grouped deaths has already given these halves' warnings.
        let [lower, upper] = Triangle::BOTH.map(|half| {
            let years = tables.period.calendar_years();
            Joined::new(Input::Deaths, triangles.half(half), tables.axes, years, &mut Vec::new())
        });
        let (lower, upper) = (lower?, upper?);
        Ok(tables.by_cohort(cohorts, |population, deaths| {
            for (index, year) in tables.years() {
                let halves = lower.by_age(population, index).into_iter();
                let halves = halves.zip(upper.by_age(population, index));
                for (age, (&lower, &upper)) in (0..).zip(halves) {
                    add_square(cohorts, year, age, Square { lower, upper }, deaths);
                }
            }
        }))
    }

    pub fn uniform_deaths(&self) -> Array3<f64> {
        self.split(|_| &EVEN, &mut Vec::new())
    }

    pub fn deaths_by_shares(
        &self,
        shares: &Shares,
        warnings: &mut Vec<Warning>,
    ) -> Result<Array3<f64>, Error> {
        let groups = groups_to_split(&self.tables.deaths.ages, self.cohorts);
        let weights = self.tables.axes.sexes().iter().map(|&sex| shares.weights(sex, groups));
        let weights: Vec<Vec<Square>> = weights.collect::<Result<_, _>>()?;
        Ok(self.split(|sex| &weights[sex], warnings))
    }

    pub fn deaths_by_table(
        &self,
        donor: &[Stationary],
        warnings: &mut Vec<Warning>,
    ) -> Array3<f64> {
        let weights = self.table_deaths(donor);
        self.split(|sex| &weights[sex], warnings)
    }

    pub fn cohort_weighted_deaths(
        &self,
        donor: &[Stationary],
        warnings: &mut Vec<Warning>,
    ) -> Result<Array3<f64>, Error> {
        let Self { tables, cohorts, .. } = *self;
        let second_ages = &tables.second_census.ages;
        let fine = weighting_cohorts(cohorts, &tables.first_census.ages, second_ages)?;
        let bounds = fine.ages.iter().map(|age| age.first());
        let bounds = bounds.take_while(|&age| age <= cohorts.open_age());
        let mut closed_groups = ranges(Input::SecondCensus, second_ages, bounds)?;
        closed_groups.pop();

        let table_deaths = self.table_deaths(donor);
        let by_sex: Vec<CohortWeights<'_>> = (donor.iter().zip(&table_deaths))
            .map(|(table, deaths)| CohortWeights::new(&fine, table, deaths))
            .collect();
        let mut cells = 0;
        let deaths = tables.by_cohort(cohorts, |population, deaths| {
            let ends = sums(tables.second_census.by_age(population, 0), &closed_groups);
            let ratios = by_sex[population.sex].ratios(&tables.starts(&fine, population), &ends);
            for (index, year) in tables.years() {
                let weighted = by_sex[population.sex].of_year(&ratios, year);
                let weights = [&weighted[..], &table_deaths[population.sex]];
                let by_age = tables.deaths.by_age(population, index);
                cells += add_year(cohorts, year, &tables.deaths.ages, by_age, &weights, deaths);
            }
        });
        warnings.extend((cells > 0).then_some(Warning::NoWeights { cells }));
        Ok(deaths)
    }

    /// The deaths that make end - start + deaths equal to a survival-ratio estimate.
    pub fn survival_deaths(
        &self,
        method: Method,
        donor: &[Stationary],
    ) -> Result<Array3<f64>, Error> {
        let ages = &self.cohorts.ages;
        let reverse_weight = match method {
            Method::SurvivalForward => 0.0,
            Method::SurvivalReverse => 1.0,
            _ => 0.5,
        };
        let mut per_person = Vec::new();
        for (table, &sex) in donor.iter().zip(self.tables.axes.sexes()) {
            let starts = table.cohorts(ages, self.cohorts.period.length());
            for ((&age, start), end) in ages.iter().zip(starts).zip(table.cohorts(ages, 0.0)) {
                let ratio = if start > 0.0 { (end / start).min(1.0) } else { 0.0 };
                if reverse_weight > 0.0 && ratio < 1e-100 {
                    return Err(Error::NoSurvivors { sex, age });
                }
                let per_survivor = reverse_weight * (1.0 - ratio) / ratio.max(1e-100);
                per_person.push([(1.0 - reverse_weight) * (1.0 - ratio), per_survivor]);
            }
        }
        Ok(Array3::from_shape_fn(self.start.raw_dim(), |cell @ (_, sex, cohort)| {
            let [per_starter, per_survivor] = per_person[sex * ages.len() + cohort];
            self.start[cell] * per_starter + self.end[cell] * per_survivor
        }))
    }

    /// For each sex, the life table's deaths at the single ages that need splitting.
    fn table_deaths(&self, donor: &[Stationary]) -> Vec<Vec<Square>> {
        let groups = groups_to_split(&self.tables.deaths.ages, self.cohorts);
        let ages: u32 = groups.iter().filter_map(|group| group.width()).sum();
        donor.iter().map(|table| (0..ages).map(|age| table.square(age)).collect()).collect()
    }

    /// The deaths split by weights that depend on the sex alone.
    fn split<'w>(
        &self,
        weights: impl Fn(usize) -> &'w [Square],
        warnings: &mut Vec<Warning>,
    ) -> Array3<f64> {
        let Self { tables, cohorts, .. } = *self;
        let mut cells = 0;
        let deaths = tables.by_cohort(cohorts, |population, deaths| {
            let weights = [weights(population.sex)];
            for (index, year) in tables.years() {
                let by_age = tables.deaths.by_age(population, index);
                cells += add_year(cohorts, year, &tables.deaths.ages, by_age, &weights, deaths);
            }
        });
        warnings.extend((cells > 0).then_some(Warning::NoWeights { cells }));
        deaths
    }
}
