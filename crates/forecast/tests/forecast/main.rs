//! Forecasts of synthetic towns whose people die, leave and arrive by chance.
#![allow(clippy::unwrap_used)]

mod faults;
mod methods;
mod world;
