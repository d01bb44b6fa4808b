//! The rates rearranged by cohort, with room for the future.

use std::ops::RangeInclusive;

use demog_core::{Format, Year};
use ndarray::{Array2, Array3, ArrayView1, ArrayView2, Axis};

use super::{AgeBasis, Cohort, Error, FertilityRates, Order, rates::Unchecked};

/// Rates by diagonal (year - age), age and order. Ages are signed here, to mix with years.
///
/// With cohort ages a diagonal is a cohort. With period ages it holds half of two
/// cohorts; projecting the diagonals as they are spares the rates any smoothing.
#[derive(Clone)]
pub(super) struct Grid<'a> {
    pub observed: &'a FertilityRates,
    /// The rates of the last observed year, by age and order.
    pub latest: ArrayView2<'a, f64>,
    pub last_year: Year,
    pub first_age: i32,
    pub last_age: i32,
    /// The oldest diagonal that is observed from its first births on.
    pub first_followed: Year,
    first: Year,
    last: Year,
    values: Array3<f64>,
}

impl<'a> Grid<'a> {
    /// The rates up to `last_year`, frozen from there on, for the diagonals up to `last`.
    pub fn frozen(
        observed: &'a FertilityRates,
        last_year: Year,
        last: Year,
    ) -> Result<Self, Error> {
        let latest = observed.of_year(last_year)?;
        let first_year = *observed.years().start();
        let (first_age, last_age) =
            (*observed.ages().start() as i32, *observed.ages().end() as i32);
        let (first, rates) = (first_year - last_age, observed.values());
        let shape = ((last - first + 1) as usize, latest.nrows(), latest.ncols());
        let values = Array3::from_shape_fn(shape, |(diagonal, age, order)| {
            let year = (first + first_age + (diagonal + age) as Year).min(last_year);
            usize::try_from(year - first_year).map_or(0.0, |year| rates[[year, age, order]])
        });
        // Ages of childhood that only pad a table need not have been observed.
        let is_padding = |age: i32| {
            let by_year = rates.index_axis(Axis(1), (age - first_age) as usize);
            (first_year..=last_year).zip(by_year.outer_iter()).all(|(_, rates)| rates.sum() == 0.0)
        };
        let first_births =
            (first_age..15).find(|&age| !is_padding(age)).unwrap_or(first_age.max(15));
        let first_followed = first_year - first_births;
        Ok(Self {
            observed,
            latest,
            last_year,
            first_age,
            last_age,
            first_followed,
            first,
            last,
            values,
        })
    }

    pub fn orders(&self) -> &'a [Order] {
        self.observed.orders()
    }

    /// Whether a cohort lies half on its own diagonal and half on the next.
    pub fn straddles(&self) -> bool {
        self.observed.age_basis() == AgeBasis::Period
    }

    /// The diagonals that have ages still to come.
    pub fn unfinished(&self) -> RangeInclusive<Year> {
        self.last_year - self.last_age + 1..=self.last
    }

    /// The unfinished diagonals up to `last` whose cumulated fertility is known.
    pub fn followed(&self, last: Year) -> RangeInclusive<Year> {
        self.first_followed.max(*self.unfinished().start())..=last.min(self.last)
    }

    /// How many of a diagonal's ages are observed.
    pub fn observed_ages(&self, diagonal: Year) -> usize {
        let count = self.last_year - diagonal - self.first_age + 1;
        count.clamp(0, self.last_age - self.first_age + 1) as usize
    }

    /// A diagonal's rates by age.
    pub fn rates(&self, diagonal: Year, order: usize) -> ArrayView1<'_, f64> {
        self.by_age_and_order(diagonal).index_axis_move(Axis(1), order)
    }

    fn by_age_and_order(&self, diagonal: Year) -> ArrayView2<'_, f64> {
        self.values.index_axis(Axis(0), (diagonal - self.first) as usize)
    }

    /// Children per woman up to and including `age`.
    pub fn cumulated(&self, diagonal: Year, age: i32, order: usize) -> f64 {
        self.rates(diagonal, order).iter().take((age - self.first_age + 1).max(0) as usize).sum()
    }

    /// Children per woman born by the last observed year.
    pub fn born(&self, diagonal: Year, order: usize) -> f64 {
        self.cumulated(diagonal, self.last_year - diagonal, order)
    }

    pub fn completed(&self, diagonal: Year, order: usize) -> f64 {
        self.rates(diagonal, order).sum()
    }

    /// Sets the rates still to come from their age's index and present value.
    /// Nothing else writes to the grid, so observed rates cannot change.
    pub fn set_future(&mut self, diagonal: Year, order: usize, rate: impl Fn(usize, f64) -> f64) {
        let row = (diagonal - self.first) as usize;
        for age in self.observed_ages(diagonal)..self.latest.nrows() {
            let cell = &mut self.values[[row, age, order]];
            *cell = rate(age, *cell);
        }
    }

    /// The cohorts up to `last` that are observed from their first births on.
    pub fn cohorts(&self, last: Year) -> Vec<Cohort> {
        (self.first_followed..=last).map(|year| self.cohort(year)).collect()
    }

    pub fn cohort(&self, year: Year) -> Cohort {
        let own = self.by_age_and_order(year);
        let rates = if self.straddles() {
            // In the year in which they turn x, women are aged x - 1 for half of the time.
            let next = self.by_age_and_order(year + 1);
            Array2::from_shape_fn((own.nrows() + 1, own.ncols()), |(age, order)| {
                let before_birthday = age.checked_sub(1).map_or(0.0, |age| next[[age, order]]);
                (before_birthday + own.get([age, order]).unwrap_or(&0.0)) / 2.0
            })
        } else {
            own.to_owned()
        };
        let (age, last_age) = (self.last_year - year, self.last_age + i32::from(self.straddles()));
        Cohort {
            year,
            first_age: self.first_age as u32,
            observed_to_age: (age >= self.first_age).then(|| age.min(last_age) as u32),
            is_complete: age >= last_age,
            orders: self.orders().into(),
            rates,
        }
    }

    /// The observed and projected rates by calendar year, up to `to`.
    pub fn by_year(&self, to: Year) -> Result<FertilityRates, Error> {
        let first_year = *self.observed.years().start();
        let (ages, orders) = self.latest.dim();
        let shape = ((to - first_year + 1) as usize, ages, orders);
        let values = Array3::from_shape_fn(shape, |(year, age, order)| {
            self.values[[year + ages - 1 - age, age, order]]
        });
        FertilityRates::try_from(Unchecked {
            format: Format::default(),
            age_basis: self.observed.age_basis(),
            first_year,
            first_age: self.first_age as u32,
            orders: self.orders().into(),
            values,
        })
    }
}
