//! Tests of the public API on synthetic data.
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod benchmark;
mod bootstrap;
mod dense_twin;
mod domains;
mod faults;
mod guards;
mod invariance;
mod monitored;
mod selection;
mod storage;
mod survey;
mod synthetic;
