//! The engine and the round, on generated data.
#![allow(clippy::unwrap_used)]

mod cancellation;
mod census;
mod destinations;
mod grouped;
mod inputs;
mod probabilities;
mod properties;
mod regions;
mod results;
mod roll;
mod round;
mod simulation;
mod support;
mod uncertainty;
