//! How near predictions came to what was observed: the scores that all back-tests share.
//!
//! Both tallies are collected from an iterator or filled one case at a time, and those of parts
//! [`sum`](Iterator::sum) to that of the whole. Shares are fractions, not per cent. A score is
//! none if there is nothing to score, or if a NaN among the cases leaves it undefined.
//!
//! ```
//! use demog_core::scores::{Coverage, Errors};
//!
//! let errors: Errors = [(12.0, 10.0), (26.0, 30.0)].into_iter().collect();
//! assert_eq!(errors.mean_absolute(), Some(3.0));
//! assert_eq!(errors.absolute_share(), Some(0.15));
//! assert_eq!(errors.bias(), Some(-1.0));
//!
//! let coverage: Coverage = [(9.0..=15.0, 10.0), (23.0..=29.0, 30.0)].into_iter().collect();
//! assert_eq!(coverage.share(), Some(0.5));
//! ```

use std::{iter::Sum, ops::RangeInclusive};

/// A tally of (predicted, observed) pairs.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Errors {
    count: usize,
    signed: f64,
    absolute: f64,
    observed: f64,
}

impl Errors {
    /// Counts one pair.
    #[inline]
    pub fn add(&mut self, predicted: f64, observed: f64) {
        self.count += 1;
        self.signed += predicted - observed;
        self.absolute += (predicted - observed).abs();
        self.observed += observed;
    }

    /// The number of pairs.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The mean of |predicted − observed|.
    pub fn mean_absolute(&self) -> Option<f64> {
        ratio(self.absolute, self.count as f64)
    }

    /// The sum of |predicted − observed| over the sum observed, which must be above 0.
    pub fn absolute_share(&self) -> Option<f64> {
        ratio(self.absolute, self.observed)
    }

    /// The mean of predicted − observed: above 0 if the predictions run high.
    pub fn bias(&self) -> Option<f64> {
        ratio(self.signed, self.count as f64)
    }
}

/// A tally of (interval, observed) pairs.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Coverage {
    count: usize,
    /// NaN once a case has been, so that it does not pass for a miss.
    inside: f64,
}

impl Coverage {
    /// Counts one interval. Its bounds are inside it.
    #[inline]
    pub fn add(&mut self, interval: RangeInclusive<f64>, observed: f64) {
        self.count += 1;
        if interval.contains(&observed) {
            self.inside += 1.0;
        } else if interval.start().is_nan() || interval.end().is_nan() || observed.is_nan() {
            self.inside = f64::NAN;
        }
    }

    /// The number of intervals.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The share of the intervals that hold what was observed.
    pub fn share(&self) -> Option<f64> {
        ratio(self.inside, self.count as f64)
    }
}

macro_rules! tally {
    ($name:ident of $prediction:ty: $($field:ident)*) => {
        impl FromIterator<($prediction, f64)> for $name {
            fn from_iter<I: IntoIterator<Item = ($prediction, f64)>>(cases: I) -> Self {
                let mut tally = Self::default();
                cases.into_iter().for_each(|(prediction, observed)| tally.add(prediction, observed));
                tally
            }
        }

        impl Sum for $name {
            fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
                parts.fold(Self::default(), |sum, part| Self { $($field: sum.$field + part.$field),* })
            }
        }
    };
}

tally!(Errors of f64: count signed absolute observed);
tally!(Coverage of RangeInclusive<f64>: count inside);

fn ratio(sum: f64, over: f64) -> Option<f64> {
    Some(sum / over).filter(|ratio| over > 0.0 && !ratio.is_nan())
}
