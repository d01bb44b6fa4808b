//! The parts of a hypothesis.

use demog_core::Year;
use serde::{Deserialize, Serialize};

use super::Order;

/// The completed fertility that a cohort must reach, in all or in one order.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Target {
    pub(super) cohort: Year,
    #[serde(default)]
    pub(super) order: Order,
    pub(super) completed_fertility: f64,
}

impl Target {
    /// A target for all orders together, in children per woman.
    pub fn new(cohort: Year, completed_fertility: f64) -> Self {
        Self { cohort, order: Order::All, completed_fertility }
    }

    /// Makes it the target of one order.
    #[must_use]
    pub fn order(self, order: Order) -> Self {
        Self { order, ..self }
    }
}

/// Coefficients that replace one of FLEM's regressions: FA(age) = intercept + slope FA(age - 5).
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Regression {
    pub(super) age: u32,
    #[serde(default)]
    pub(super) order: Order,
    pub(super) intercept: f64,
    pub(super) slope: f64,
    pub(super) from_cohort: Option<Year>,
}

impl Regression {
    /// For the step that ends at `age`, a multiple of 5, in rates that have no orders.
    pub fn new(age: u32, intercept: f64, slope: f64) -> Self {
        Self { age, order: Order::All, intercept, slope, from_cohort: None }
    }

    /// Names the order, as is needed where the rates have orders.
    #[must_use]
    pub fn order(self, order: Order) -> Self {
        Self { order, ..self }
    }

    /// Leaves the cohorts before this one to the fitted regression.
    #[must_use]
    pub fn from_cohort(self, cohort: Year) -> Self {
        Self { from_cohort: Some(cohort), ..self }
    }
}

/// The schedule that the relational Gompertz model bends into that of the last cohort.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Standard {
    /// The rates of a complete cohort (cs in the paper).
    Cohort(Year),
    /// The rates of an observed year.
    Year(Year),
    /// One rate for each age of the data, on any scale, for every order.
    Rates(Vec<f64>),
}

/// How a cohort's remaining births are spread over its remaining ages.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Timing {
    /// As in the cohort before it: w = 0.
    Previous,
    /// Ever more as in the last cohort's Gompertz curve: w = 1 / (cf - c + 1).
    Converge,
}
