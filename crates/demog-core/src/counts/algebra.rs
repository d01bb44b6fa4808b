//! Sums along an axis, and arithmetic between tables by label.

use ndarray::{Axis, Zip};

use super::{Counts, Rates, join::require_alike};
use crate::{Ages, Areas, Axes, Error, Year};

/// A difference below 0 by no more than this share of what was taken is rounding.
const ROUNDING: f64 = 1e-12;

impl Counts {
    /// The sums over the areas, in one that is [unnamed](Areas::unnamed).
    ///
    /// # Errors
    /// If a sum is above 1e15.
    pub fn sum_areas(&self) -> Result<Self, Error> {
        self.sum(Axis(0), self.axes().with_areas(Areas::unnamed()))
    }

    /// The sums over the years, under the one year `label`.
    ///
    /// # Errors
    /// If the label is outside 1 to 9999, or a sum is above 1e15.
    pub fn sum_years(&self, label: Year) -> Result<Self, Error> {
        self.sum(Axis(1), self.axes().with_years([label])?)
    }

    /// The sums over the sexes, under axes with [both together](Axes::with_sexes_together).
    ///
    /// # Errors
    /// If a sum is above 1e15.
    pub fn sum_sexes(&self) -> Result<Self, Error> {
        self.sum(Axis(2), self.axes().with_sexes_together())
    }

    /// The sums over the ages, under [`Ages::all`]. For wider groups see [`Self::regroup`].
    ///
    /// # Errors
    /// If a sum is above 1e15.
    pub fn sum_ages(&self) -> Result<Self, Error> {
        self.sum(Axis(3), self.axes().with_ages(Ages::all()))
    }

    fn sum(&self, axis: Axis, axes: Axes) -> Result<Self, Error> {
        Self::new(axes, self.values().sum_axis(axis).insert_axis(axis))
    }

    /// These counts plus others, cell by cell. The other table's areas may be in any order.
    ///
    /// # Errors
    /// If either table has a label that the other lacks, or a sum is above 1e15. To leave labels
    /// out on purpose, [`select`](Self::select) first.
    pub fn add(&self, other: &Self) -> Result<Self, Error> {
        self.combine(other, |own, other| own + other)
    }

    /// These counts less others, cell by cell. What only rounding takes below 0 is 0.
    ///
    /// # Errors
    /// As [`Self::add`], and if a cell would be negative; the error names it.
    pub fn subtract(&self, other: &Self) -> Result<Self, Error> {
        let less = |own: f64, other: f64| match own - other {
            left if left < -ROUNDING * other => left,
            left => left.max(0.0),
        };
        self.combine(other, less).map_err(|error| match error {
            Error::InvalidCell { place, value } => Error::NegativeDifference { place, value },
            other => other,
        })
    }

    fn combine(&self, other: &Self, cell: impl Fn(f64, f64) -> f64) -> Result<Self, Error> {
        require_alike(self.axes(), other.axes(), None)?;
        let other = other.select(self.axes())?;
        let values = Zip::from(self.values()).and(other.values()).map_collect(|&a, &b| cell(a, b));
        Self::new(self.axes().clone(), values)
    }
}

macro_rules! scale {
    ($($name:ident)*) => {$(
        impl $name {
            /// Every cell times a factor.
            ///
            /// # Errors
            /// If a product is negative, not a number or above 1e15; the error names its cell.
            pub fn scale(&self, factor: f64) -> Result<Self, Error> {
                self.0.with(self.axes().clone(), &self.values() * factor).map(Self)
            }
        }
    )*};
}

scale!(Counts Rates);

impl Rates {
    /// The events that these rates give on an exposure, joined by label: [`Counts::rates`] undone.
    ///
    /// The result has the labels of the rates. If their area is [unnamed](Areas::unnamed), they
    /// hold for each area of the exposure.
    ///
    /// # Errors
    /// If the exposure has other ages or lacks a label of the rates, or a product is above 1e15.
    pub fn times(&self, exposure: &Counts) -> Result<Counts, Error> {
        let named = if self.axes().areas().is_unnamed() { exposure.axes() } else { self.axes() };
        let axes = self.axes().with_areas(named.areas().clone());
        let values = &exposure.select(&axes)?.values() * &self.values();
        Counts::new(axes, values)
    }
}
