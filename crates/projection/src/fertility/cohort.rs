use demog_core::{MAX_AGE, Year};
use ndarray::{Array1, Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::{Order, rates::mean_age};

/// The childbearing of the women born in one year, observed and projected.
///
/// Its ages are those reached in the year, whatever the basis of the data.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Cohort {
    pub(super) year: Year,
    pub(super) first_age: u32,
    pub(super) observed_to_age: Option<u32>,
    pub(super) is_complete: bool,
    pub(super) orders: Vec<Order>,
    pub(super) rates: Array2<f64>,
}

#[derive(Deserialize)]
struct Unchecked {
    year: Year,
    first_age: u32,
    observed_to_age: Option<u32>,
    is_complete: bool,
    orders: Vec<Order>,
    rates: Array2<f64>,
}

impl TryFrom<Unchecked> for Cohort {
    type Error = &'static str;

    fn try_from(raw: Unchecked) -> Result<Self, Self::Error> {
        let Unchecked { year, first_age, observed_to_age, is_complete, orders, rates } = raw;
        // A cohort made from period ages reaches one year beyond them.
        let most_ages = (MAX_AGE + 2).saturating_sub(first_age) as usize;
        if Order::are_a_partition(&orders)
            && rates.ncols() == orders.len()
            && (1..=most_ages).contains(&rates.nrows())
            && rates.iter().all(|rate| rate.is_finite())
        {
            Ok(Self { year, first_age, observed_to_age, is_complete, orders, rates })
        } else {
            Err("a cohort needs possible ages and orders, and a finite rate for each")
        }
    }
}

impl Cohort {
    /// The women's year of birth.
    pub fn year(&self) -> Year {
        self.year
    }

    /// The age of the first row of [`Self::rates`].
    pub fn first_age(&self) -> u32 {
        self.first_age
    }

    /// The last age with an observed rate; none if the whole cohort is projected.
    pub fn observed_to_age(&self) -> Option<u32> {
        self.observed_to_age
    }

    /// Whether every rate is observed.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// The orders of the columns of [`Self::rates`].
    pub fn orders(&self) -> &[Order] {
        &self.orders
    }

    /// The rates by age and order (F in the paper).
    pub fn rates(&self) -> ArrayView2<'_, f64> {
        self.rates.view()
    }

    /// Children per woman up to and including each age, by age and order (FA).
    pub fn cumulated(&self) -> Array2<f64> {
        let mut cumulated = self.rates.clone();
        cumulated.accumulate_axis_inplace(Axis(0), |&before, rate| *rate += before);
        cumulated
    }

    /// Children per woman at the end of childbearing (DF).
    pub fn completed_fertility(&self) -> f64 {
        self.rates.sum()
    }

    /// Completed fertility for each of [`Self::orders`].
    pub fn completed_by_order(&self) -> Array1<f64> {
        self.rates.sum_axis(Axis(0))
    }

    /// The mothers' mean age at birth; none if there are no births.
    pub fn mean_age(&self) -> Option<f64> {
        mean_age(f64::from(self.first_age), self.rates())
    }

    /// The share of women with no child; none without first births.
    ///
    /// It is negative where observed first births alone exceed 1, as migration can make them.
    pub fn childless(&self) -> Option<f64> {
        Some(1.0 - self.parity_progression().first().copied().flatten()?)
    }

    /// For each order, the share of the women who reached the one before and go on to it.
    ///
    /// None for an open order, and where nobody reached the one before.
    pub fn parity_progression(&self) -> Vec<Option<f64>> {
        let completed = self.completed_by_order();
        let before = [1.0].into_iter().chain(completed.iter().copied());
        (self.orders.iter().zip(&completed).zip(before))
            .map(|((order, now), before)| {
                (order.is_single() && before > 1e-12).then(|| now / before)
            })
            .collect()
    }
}
