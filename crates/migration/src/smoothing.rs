//! What the state-space method adds to a result.

use demog_core::Year;
use serde::{Deserialize, Serialize};

use crate::Prediction;

/// How much a level moves, in standard deviations as shares of it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Volatility {
    /// Of a year's lasting step.
    pub drift: f64,
    /// Of a shock that lasts one year.
    pub shock: f64,
}

/// What [`Method::StateSpace`](crate::Method::StateSpace) learned for one [`Flow`](crate::Flow).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Smoothing {
    /// The migrants of all areas together.
    pub territory: Prediction,
    /// The movement of the territory's level.
    pub territory_volatility: Volatility,
    /// That of an area's level against the territory's.
    pub area_volatility: Volatility,
    /// The variance of an area's total over its mean, given its level; 1 is Poisson.
    pub clumping: f64,
    /// The years whose counts were pooled to find the patterns.
    pub pattern_years: Vec<Year>,
    /// The share of each area's migrants that a partial register holds, if there was one. Its
    /// withheld cells do not count.
    pub coverage: Option<Vec<f64>>,
}

/// Arrivals less departures in one year, with 95% prediction intervals.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NetFlow {
    /// The year estimated.
    pub year: Year,
    /// For each area, in the order of the population's.
    pub areas: Vec<Prediction>,
    /// For all of them together.
    pub territory: Prediction,
}
