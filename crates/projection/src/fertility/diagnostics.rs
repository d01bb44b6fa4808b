use std::fmt;

use demog_core::{Year, list_some};
use serde::{Deserialize, Serialize};

use super::{Method, Order};
use crate::numeric::MAX_HORIZON;

/// Why fertility rates or a hypothesis were refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(transparent)]
    Data(#[from] demog_core::Error),
    #[error("`{0}` is not a birth order: write 1, 2, 4+ or all")]
    InvalidOrder(String),
    #[error("the orders are {}: give 1, 2 and so on with no gap, or else `all` alone", list_some(.0))]
    InvalidOrders(Vec<Order>),
    #[error("the years jump from {before} to {after}: {} is missing", .before + 1)]
    #[non_exhaustive]
    YearGap { before: Year, after: Year },
    #[error("{year}: age {age} is missing{}", of_order(*.order))]
    #[non_exhaustive]
    MissingAge { year: Year, age: u32, order: Order },
    #[error("{year}: age {age} is given twice{}", of_order(*.order))]
    #[non_exhaustive]
    Duplicate { year: Year, age: u32, order: Order },
    #[error("the ages run from {first} to {last}: they must cover at least 20 to 40")]
    #[non_exhaustive]
    TooFewAges { first: u32, last: u32 },
    #[error("{year}, age {age}: the rate {rate}{} is negative or not a finite number", of_order(*.order))]
    #[non_exhaustive]
    InvalidRate { year: Year, age: u32, order: Order, rate: f64 },
    #[error(
        "{year}, age {age}: a rate of {rate} is more than a birth per woman and year, \
         so the rates seem to be per thousand"
    )]
    #[non_exhaustive]
    PerThousand { year: Year, age: u32, rate: f64 },
    #[error("there are no rates for {year}: they run from {first} to {last}")]
    #[non_exhaustive]
    UnknownYear { year: Year, first: Year, last: Year },
    #[error("cannot project from {from} to {to}: the end must be 0 to {MAX_HORIZON} years later")]
    #[non_exhaustive]
    InvalidHorizon { from: Year, to: Year },
    #[error("`{method}` needs the rates from {needed} on: give more years, or use `frozen`")]
    #[non_exhaustive]
    TooFewYears { method: Method, needed: Year },
    #[error("a back-test needs rates after {0}")]
    NothingToCompare(Year),
    #[error("`{setting}` in the hypothesis: {problem}")]
    #[non_exhaustive]
    InvalidSetting { setting: &'static str, problem: String },
    #[error("the target of {target} children{} in cohort {cohort} is impossible: {obstacle}", of_order(*.order))]
    #[non_exhaustive]
    ImpossibleTarget { cohort: Year, order: Order, target: f64, obstacle: Obstacle },
    #[error("no timing gives cohort {cohort} a mean age of {target}")]
    #[non_exhaustive]
    ImpossibleMeanAge { cohort: Year, target: f64 },
    #[error("the regressions run away in cohort {cohort}{}: use `flem`, or milder coefficients", of_order(*.order))]
    #[non_exhaustive]
    Diverged { cohort: Year, order: Order },
}

impl Error {
    pub(super) fn setting(setting: &'static str, problem: impl fmt::Display) -> Self {
        Self::InvalidSetting { setting, problem: problem.to_string() }
    }
}

/// What stands in the way of a [`Target`](super::Target).
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Obstacle {
    #[error("the cohort has finished childbearing")]
    Complete,
    #[error("the data do not follow the cohort from its first age")]
    NotFollowed,
    #[error("the cohort already has {0:.4}")]
    AlreadyBorn(f64),
    #[error("a woman has at most one child of each order, and at most 20 in all")]
    TooMany,
    #[error("the order before it reaches only {0:.4}")]
    AboveOrderBefore(f64),
    #[error("the other targets and the births still to come allow no nearer value than {0:.4}")]
    OutOfReach(f64),
}

/// What was assumed or adjusted in a fertility projection.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants document their fields")]
pub enum Warning {
    /// A step of `flem-plain` lowers the cumulated fertility of a `cohort` up to an `age`.
    #[non_exhaustive]
    Falls { cohort: Year, order: Order, age: u32, by: f64 },
    /// Too few cohorts have been followed to this `age` and later ones for a regression.
    #[non_exhaustive]
    ShortHistory { age: u32 },
    /// In these `cohorts` an `order` was held down to 1 or to the order before it.
    #[non_exhaustive]
    OrderLimited { order: Order, cohorts: Vec<Year> },
    /// No rising Gompertz line fits the last cohort, which takes the standard's timing.
    #[non_exhaustive]
    GompertzFellBack { order: Order },
    /// These `cohorts`, between or after the targets, cannot lie on the line through them.
    #[non_exhaustive]
    OffPath { cohorts: Vec<Year> },
    /// The total fertility of the last observed `year` is too low to be believed.
    #[non_exhaustive]
    LowFertility { year: Year, total: f64 },
    /// A back-test leaves out a `method` that cannot run on the data.
    #[non_exhaustive]
    MethodLeftOut { method: Method, reason: String },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Falls { cohort, order, age, by } => write!(
                f,
                "cohort {cohort}: cumulated fertility{} falls by {by:.2e} in the step to age {age}",
                of_order(*order)
            ),
            Self::ShortHistory { age } => write!(
                f,
                "too few cohorts are followed to age {age}: the steps to that age and beyond \
                 add the last year's rates in place of a regression"
            ),
            Self::OrderLimited { order, cohorts } => write!(
                f,
                "order {order} is held down to 1, or to the order before it, in cohorts {}",
                list_some(cohorts)
            ),
            Self::GompertzFellBack { order } => write!(
                f,
                "no rising Gompertz line fits the last cohort{}: it takes the standard's timing",
                of_order(*order)
            ),
            Self::OffPath { cohorts } => write!(
                f,
                "cohorts {} cannot lie on the line through the targets and take the nearest value",
                list_some(cohorts)
            ),
            Self::LowFertility { year, total } => write!(
                f,
                "total fertility in {year} is {total:.4}: check that the rates are per woman"
            ),
            Self::MethodLeftOut { method, reason } => {
                write!(f, "the back-test leaves out `{method}`: {reason}")
            }
        }
    }
}

fn of_order(order: Order) -> String {
    if order == Order::All { String::new() } else { format!(" for order {order}") }
}
