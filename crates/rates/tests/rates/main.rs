//! Rates, graduation and rounding on synthetic counts.
#![allow(clippy::unwrap_used)]

mod dense_twin;
mod faults;
mod graduation;
mod rounding;
mod world;
