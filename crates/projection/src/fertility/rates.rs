use std::{
    collections::{BTreeMap, BTreeSet},
    ops::RangeInclusive,
};

use demog_core::{AgeBasis, Ages, Areas, Axes, Format, Rates, Sex, Year};
use ndarray::{Array3, Array4, ArrayView2, ArrayView3, Axis};
use serde::{Deserialize, Serialize};

use super::{Error, Order};
use crate::round::Grid;

/// Births per woman and year, by consecutive years, single ages and birth orders.
///
/// The rates of each order are over all women, whatever their parity, so the orders add up.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct FertilityRates {
    format: Format<1>,
    age_basis: AgeBasis,
    first_year: Year,
    first_age: u32,
    orders: Vec<Order>,
    values: Array3<f64>,
    /// The labels of the sums over orders.
    #[serde(skip)]
    axes: Axes,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Unchecked {
    #[serde(default)]
    pub format: Format<1>,
    pub age_basis: AgeBasis,
    pub first_year: Year,
    pub first_age: u32,
    pub orders: Vec<Order>,
    pub values: Array3<f64>,
}

/// Checks the labels. Values need only be finite, as those of `flem-plain` can be negative.
impl TryFrom<Unchecked> for FertilityRates {
    type Error = Error;

    fn try_from(raw: Unchecked) -> Result<Self, Error> {
        let Unchecked { format, age_basis, first_year, first_age, orders, values } = raw;
        if !Order::are_a_partition(&orders) {
            return Err(Error::InvalidOrders(orders));
        }
        let (years, ages, _) = values.dim();
        let expected = vec![years.max(1), ages.max(1), orders.len()];
        if values.shape() != expected {
            return Err(demog_core::Error::Shape { expected, found: values.shape().into() }.into());
        }
        let last_year = first_year.saturating_add(Year::try_from(years - 1).unwrap_or(Year::MAX));
        if let Some(year) = [first_year, last_year].into_iter().find(|y| !(1..=9999).contains(y)) {
            return Err(demog_core::Error::InvalidYear(year).into());
        }
        let last_age = first_age.saturating_add(u32::try_from(ages - 1).unwrap_or(u32::MAX));
        let ages = Ages::single(first_age, last_age)?;
        if first_age > 20 || last_age < 40 {
            return Err(Error::TooFewAges { first: first_age, last: last_age });
        }
        let axes = Axes::new(Areas::unnamed(), first_year..=last_year, [Sex::Female], ages)?;
        let rates = Self { format, age_basis, first_year, first_age, orders, values, axes };
        rates.require(|rate| rate.abs() <= 1e15)?;
        Ok(rates)
    }
}

/// The sums over orders, on their own age basis. They hold for every area.
impl From<&FertilityRates> for Grid {
    fn from(rates: &FertilityRates) -> Self {
        Self::unchecked(rates.axes.clone(), rates.sums()).age_basis(rates.age_basis)
    }
}

/// The indicators of one calendar year.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Period {
    /// The year.
    pub year: Year,
    /// The sum of the year's rates (ICF in the paper).
    pub total_fertility: f64,
    /// The mothers' mean exact age (EM); none if there are no births.
    pub mean_age: Option<f64>,
}

impl FertilityRates {
    /// From an array by year, age and order.
    ///
    /// # Errors
    /// If the ages do not cover 20 to 40, or a rate is negative or seems to be per thousand.
    pub fn new(
        age_basis: AgeBasis,
        first_year: Year,
        first_age: u32,
        orders: impl IntoIterator<Item = Order>,
        values: Array3<f64>,
    ) -> Result<Self, Error> {
        let (format, orders) = (Format::default(), orders.into_iter().collect());
        let rates =
            Self::try_from(Unchecked { format, age_basis, first_year, first_age, orders, values })?;
        rates.require_plausible()?;
        Ok(rates)
    }

    /// From cells of year, age, order and rate, in any sequence.
    ///
    /// # Errors
    /// As [`Self::new`], and if a year or a cell is missing or a cell is given twice.
    pub fn from_cells(
        age_basis: AgeBasis,
        cells: impl IntoIterator<Item = (Year, u32, Order, f64)>,
    ) -> Result<Self, Error> {
        let mut given = BTreeMap::new();
        let (mut years, mut ages, mut orders) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
        for (year, age, order, rate) in cells {
            if given.insert((year, age, order), rate).is_some() {
                return Err(Error::Duplicate { year, age, order });
            }
            years.insert(year);
            ages.insert(age);
            orders.insert(order);
        }
        let (years, orders) = (Vec::from_iter(years), Vec::from_iter(orders));
        let (Some(&first_age), Some(&last_age)) = (ages.first(), ages.last()) else {
            return Err(demog_core::Error::EmptyAxis("rates").into());
        };
        if let Some(&[before, after]) = years.array_windows().find(|[a, b]| a + 1 != *b) {
            return Err(Error::YearGap { before, after });
        }
        if !Order::are_a_partition(&orders) {
            return Err(Error::InvalidOrders(orders));
        }
        let mut values = Vec::with_capacity(given.len());
        for &year in &years {
            for age in first_age..=last_age {
                for &order in &orders {
                    let rate = given.get(&(year, age, order));
                    values.push(*rate.ok_or(Error::MissingAge { year, age, order })?);
                }
            }
        }
        let values = Array3::from_shape_fn((years.len(), ages.len(), orders.len()), |(y, a, o)| {
            values[(y * ages.len() + a) * orders.len() + o]
        });
        Self::new(age_basis, years[0], first_age, orders, values)
    }

    /// What the ages mean.
    pub fn age_basis(&self) -> AgeBasis {
        self.age_basis
    }

    /// The first dimension.
    pub fn years(&self) -> RangeInclusive<Year> {
        self.first_year..=self.first_year + self.values.dim().0 as Year - 1
    }

    /// The second dimension.
    pub fn ages(&self) -> RangeInclusive<u32> {
        self.first_age..=self.first_age + self.values.dim().1 as u32 - 1
    }

    /// The third dimension.
    pub fn orders(&self) -> &[Order] {
        &self.orders
    }

    /// The rates by year, age and order.
    pub fn values(&self) -> ArrayView3<'_, f64> {
        self.values.view()
    }

    /// The rates of one year, by age and order.
    pub fn of_year(&self, year: Year) -> Result<ArrayView2<'_, f64>, Error> {
        let (first, last) = self.years().into_inner();
        if !self.years().contains(&year) {
            return Err(Error::UnknownYear { year, first, last });
        }
        Ok(self.values.index_axis(Axis(0), (year - first) as usize))
    }

    /// Total fertility and mean age in each year.
    pub fn periods(&self) -> Vec<Period> {
        let half_year = if self.age_basis == AgeBasis::Period { 0.5 } else { 0.0 };
        let period = |(year, rates): (Year, ArrayView2<'_, f64>)| Period {
            year,
            total_fertility: rates.sum(),
            mean_age: mean_age(f64::from(self.first_age) + half_year, rates),
        };
        self.years().zip(self.values.outer_iter()).map(period).collect()
    }

    /// The sums over orders, as the female rates of one `area`, on the same [basis](Self::age_basis).
    ///
    /// For rates that hold for every area of a projection, use `Grid::from(&rates)`.
    ///
    /// # Errors
    /// If a sum is negative, which only `flem-plain` can bring about.
    pub fn to_rates(&self, area: &str) -> Result<Rates, Error> {
        let rates = Rates::new(self.axes.with_areas(Areas::new([area])?), self.sums())?;
        Ok(rates.with_age_basis(self.age_basis))
    }

    fn sums(&self) -> Array4<f64> {
        self.values.sum_axis(Axis(2)).insert_axis(Axis(1)).insert_axis(Axis(0))
    }

    /// Refuses what no observed rates can be.
    pub(super) fn require_plausible(&self) -> Result<(), Error> {
        self.require(|rate| rate >= 0.0)?;
        let sums = self.values.sum_axis(Axis(2));
        match sums.indexed_iter().max_by(|a, b| a.1.total_cmp(b.1)) {
            Some(((year, age), &rate)) if rate > 1.0 => Err(Error::PerThousand {
                year: self.first_year + year as Year,
                age: self.first_age + age as u32,
                rate,
            }),
            _ => Ok(()),
        }
    }

    fn require(&self, is_valid: impl Fn(f64) -> bool) -> Result<(), Error> {
        match self.values.indexed_iter().find(|(_, rate)| !is_valid(**rate)) {
            Some(((year, age, order), &rate)) => Err(Error::InvalidRate {
                year: self.first_year + year as Year,
                age: self.first_age + age as u32,
                order: self.orders[order],
                rate,
            }),
            None => Ok(()),
        }
    }
}

/// The mean age of `rates` by age and order, the first row being centred on `first_age`.
pub(super) fn mean_age(first_age: f64, rates: ArrayView2<'_, f64>) -> Option<f64> {
    let rows = rates.outer_iter().enumerate();
    let weighted: f64 = rows.map(|(index, row)| index as f64 * row.sum()).sum();
    (rates.sum() > 1e-12).then(|| first_age + weighted / rates.sum())
}
