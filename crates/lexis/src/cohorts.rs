//! Cohorts as bands of the Lexis diagram, and their sizes at the two censuses.

use std::ops::Range;

use demog_core::Ages;
use ndarray::ArrayView1;

use crate::{
    Error, Input, Period,
    period::{YEAR, in_years},
};

/// Cohorts, named by their ages at the end of a period, that line up with both censuses.
pub(crate) struct Cohorts {
    pub period: Period,
    pub ages: Ages,
    /// The cohort of each single age at the end, up to the open age.
    by_age: Vec<usize>,
    first_ages: Ages,
    /// The groups of the first census that make up each cohort, were the period whole years.
    first_ranges: Vec<Range<usize>>,
}

impl Cohorts {
    /// `ages` and `first_ages`, those of the first census, run from 0 to an open group.
    pub fn new(period: Period, ages: Ages, first_ages: &Ages) -> Result<Self, Error> {
        let bounds = ages.iter().map(|age| age.first().saturating_sub(period.whole_years()));
        let first_ranges = ranges(Input::FirstCensus, first_ages, bounds)?;
        let open_age = ages[ages.len() - 1].first();
        let by_age = (0..=open_age).filter_map(|age| ages.position(age)).collect();
        Ok(Self { period, ages, by_age, first_ages: first_ages.clone(), first_ranges })
    }

    pub fn open_age(&self) -> u32 {
        self.ages[self.ages.len() - 1].first()
    }

    /// The cohort of those who have this age at the end.
    pub fn position(&self, age: i32) -> usize {
        self.by_age[(age.max(0).unsigned_abs()).min(self.open_age()) as usize]
    }

    /// The days by which the period exceeds its whole years; negative if it falls short.
    pub fn odd_days(&self) -> i32 {
        self.period.days() - self.period.whole_years().cast_signed() * YEAR
    }

    /// Each cohort's people at the first census, plus its births. `births` are by calendar year.
    pub fn starts(&self, census: ArrayView1<'_, f64>, births: &[f64]) -> Vec<f64> {
        let mut starts = sums(census, &self.first_ranges);
        for (cohort, age) in self.ages.iter().enumerate() {
            starts[cohort] += self.born(births, age.first(), age.last().map(|last| last + 1));
            if cohort > 0 && self.odd_days() != 0 {
                let moved = self.sliver(census, cohort);
                starts[cohort] += moved;
                starts[cohort - 1] -= moved;
            }
        }
        starts.iter_mut().for_each(|start| *start = start.max(0.0));
        starts
    }

    /// The births in the period of those who are aged from `first` to under `next` at its end.
    fn born(&self, births: &[f64], first: u32, next: Option<u32>) -> f64 {
        let birthday = |age: u32| self.period.end().days() - age.cast_signed() * YEAR;
        let (earliest, latest) = (next.map_or(0, birthday), birthday(first));
        let part = |(year, births): (i32, &f64)| {
            let [from, to] = self.period.days_of(year).map(|day| year * YEAR + day);
            births * in_years((to.min(latest) - from.max(earliest)).max(0))
        };
        self.period.calendar_years().zip(births).map(part).sum()
    }

    /// Those of the first census whom the odd days move up across a cohort's lower bound.
    ///
    /// The density at the bound is the harmonic mean of the densities on either
    /// side, which follows a falling pyramid and cannot empty either group.
    fn sliver(&self, census: ArrayView1<'_, f64>, cohort: usize) -> f64 {
        if self.ages[cohort].first().cast_signed() * YEAR <= self.period.days() {
            return 0.0;
        }
        let above = self.first_ranges[cohort].start;
        let density =
            |group: usize| Some(census[group] / f64::from(self.first_ages[group].width()?));
        let at_bound = match (above.checked_sub(1).and_then(density), density(above)) {
            (Some(low), Some(high)) if low + high > 0.0 => 2.0 * low * high / (low + high),
            (Some(one), _) | (_, Some(one)) => one,
            (None, None) => 0.0,
        };
        (at_bound * in_years(self.odd_days())).max(-census[above])
    }
}

/// The groups of a census from each bound to the next, and from the last one on.
pub(crate) fn ranges(
    input: Input,
    census: &Ages,
    bounds: impl IntoIterator<Item = u32>,
) -> Result<Vec<Range<usize>>, Error> {
    let group_from = |age: u32| {
        let index = census.position(age).unwrap_or(census.len() - 1);
        if census[index].first() == age {
            Ok(index)
        } else {
            Err(Error::UnalignedCensus { input, age, group: census[index] })
        }
    };
    let mut starts: Vec<usize> = bounds.into_iter().map(group_from).collect::<Result<_, _>>()?;
    starts.push(census.len());
    Ok(starts.array_windows().map(|&[start, end]| start..end).collect())
}

pub(crate) fn sums(counts: ArrayView1<'_, f64>, ranges: &[Range<usize>]) -> Vec<f64> {
    let sum = |range: &Range<usize>| range.clone().fold(0.0, |sum, group| sum + counts[group]);
    ranges.iter().map(sum).collect()
}
