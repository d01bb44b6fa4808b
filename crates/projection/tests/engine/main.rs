//! The engine and the round, on generated data.
#![allow(clippy::unwrap_used)]

mod grouped;
mod properties;
mod roll;
mod round;
mod simulation;
mod support;
