//! Tests of the public API on synthetic data.
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod benchmark;
mod bootstrap;
mod coverage;
mod dense_twin;
mod domains;
mod faults;
mod guards;
mod invariance;
mod monitored;
mod panel_twin;
mod publishing;
mod selection;
mod siblings;
mod storage;
mod survey;
mod synthetic;
mod worlds;
