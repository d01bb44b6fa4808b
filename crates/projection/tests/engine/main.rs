//! The engine and the round, on generated data.
#![allow(clippy::unwrap_used)]

mod cancellation;
mod census;
mod grouped;
mod inputs;
mod properties;
mod results;
mod roll;
mod round;
mod simulation;
mod support;
