//! Splitting deaths by age group into triangles, and so into cohorts.

use demog_core::{AgeGroup, Ages, MAX_AGE, Year};
use ndarray::ArrayView1;

use crate::{
    Error,
    apportion::{Square, add_square},
    cohorts::Cohorts,
    donor::Stationary,
    period::{YEAR, in_years},
};

/// The groups of deaths that need splitting: older ones lie wholly in the open cohort.
pub(crate) fn groups_to_split<'a>(ages: &'a Ages, cohorts: &Cohorts) -> &'a [AgeGroup] {
    &ages[..ages.partition_point(|age| age.first() < cohorts.open_age())]
}

/// Adds one year's `deaths` by group of `ages` to the cohorts, split in proportion to
/// the first of the `weights`, by single age, that is not 0 all over the group.
///
/// Returns the number of groups with deaths for which that was not the first.
pub(crate) fn add_year(
    cohorts: &Cohorts,
    year: Year,
    ages: &Ages,
    deaths: ArrayView1<'_, f64>,
    weights: &[&[Square]],
    by_cohort: &mut [f64],
) -> usize {
    let groups = groups_to_split(ages, cohorts);
    let mut fallbacks = 0;
    for (group, &deaths) in groups.iter().zip(deaths).filter(|(_, deaths)| **deaths > 0.0) {
        let ages = group.first() as usize..=group.last().unwrap_or(group.first()) as usize;
        let total =
            |weights: &[Square]| weights[ages.clone()].iter().map(|w| w.total()).sum::<f64>();
        let chosen = weights.iter().position(|weights| total(weights) > 1e-200);
        fallbacks += usize::from(chosen != Some(0));
        let weights = chosen.map_or(&EVEN[..], |index| weights[index]);
        let scale = deaths / total(weights);
        for age in ages {
            add_square(cohorts, year, age as u32, weights[age].times(scale), by_cohort);
        }
    }
    let oldest: f64 = deaths.iter().skip(groups.len()).sum();
    by_cohort[cohorts.ages.len() - 1] += oldest * cohorts.period.share_of(year);
    fallbacks
}

/// Uniform weights for every age.
pub(crate) static EVEN: [Square; MAX_AGE as usize + 1] = [Square::EVEN; MAX_AGE as usize + 1];

/// The finest cohorts whose size the censuses tell, for weighting a life table's deaths.
///
/// They are single years if both censuses are, else the cohorts of the result.
/// Above its open age only the first census speaks, in its own groups.
pub(crate) fn weighting_cohorts(
    result: &Cohorts,
    first_ages: &Ages,
    second_ages: &Ages,
) -> Result<Cohorts, Error> {
    let (open_age, years) = (result.open_age(), result.period.whole_years());
    let mut bounds: Vec<u32> = if first_ages.is_single() && second_ages.is_single() {
        (0..=open_age).collect()
    } else {
        result.ages.iter().map(|age| age.first()).collect()
    };
    let older = first_ages.iter().map(|age| age.first() + years);
    bounds.extend(older.filter(|age| (open_age + 1..=MAX_AGE).contains(age)));
    Cohorts::new(result.period, Ages::from_lower_bounds(bounds)?, first_ages)
}

/// A life table's deaths by triangle, to be scaled by the size of each triangle's cohort.
pub(crate) struct CohortWeights<'a> {
    cohorts: &'a Cohorts,
    table_deaths: &'a [Square],
    table_starts: Vec<f64>,
    table_ends: Vec<f64>,
}

impl<'a> CohortWeights<'a> {
    pub fn new(cohorts: &'a Cohorts, table: &Stationary, table_deaths: &'a [Square]) -> Self {
        let table_starts = table.cohorts(&cohorts.ages, cohorts.period.length());
        Self { cohorts, table_deaths, table_starts, table_ends: table.cohorts(&cohorts.ages, 0.0) }
    }

    /// Each cohort's size over the life table's, at the start and at the end.
    /// Cohorts beyond those in `ends` keep their ratio.
    pub fn ratios(&self, starts: &[f64], ends: &[f64]) -> Vec<[f64; 2]> {
        let ratio = |people: f64, table: f64| if table > 1e-100 { people / table } else { 0.0 };
        let both = |(cohort, &start): (usize, &f64)| {
            let first = ratio(start, self.table_starts[cohort]);
            [first, ends.get(cohort).map_or(first, |&end| ratio(end, self.table_ends[cohort]))]
        };
        starts.iter().enumerate().map(both).collect()
    }

    /// The weights of one year, with each ratio interpolated to its triangle's mean date.
    pub fn of_year(&self, ratios: &[[f64; 2]], year: Year) -> Vec<Square> {
        let period = self.cohorts.period;
        let elapsed = |part_of_year: f64| {
            let years = in_years(year * YEAR - period.start().days()) + part_of_year;
            (years / period.length()).clamp(0.0, 1.0)
        };
        let (lower, upper) = (elapsed(2.0 / 3.0), elapsed(1.0 / 3.0));
        // The age at the end of those born in the middle of this year.
        let youngest = (period.end().days() - year * YEAR - YEAR / 2).div_euclid(YEAR);
        let size = |end_age: i32, elapsed: f64| {
            let [first, last] = ratios[self.cohorts.position(end_age)];
            (1.0 - elapsed) * first + elapsed * last
        };
        let weight = |(end_age, deaths): (i32, &Square)| Square {
            lower: deaths.lower * size(end_age, lower),
            upper: deaths.upper * size(end_age + 1, upper),
        };
        (youngest..).zip(self.table_deaths).map(weight).collect()
    }
}
