//! What must hold for any input, tried on seeded synthetic populations whose truth is integrated
//! numerically, without the project's life tables.
#![allow(clippy::unwrap_used)]

mod cohorts;
mod migrants;
mod mortality;
mod stationary;
