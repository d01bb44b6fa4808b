//! The libraries against reference data that are not part of the project.
//!
//! Run them with `DEMOG_REFERENCE_DATA=FOLDER cargo test --workspace --test conformance -- --ignored`,
//! and add `--nocapture` to see the measured figures.
#![allow(clippy::unwrap_used, clippy::expect_used)]

mod denmark;
mod fertility;
mod forecast;
mod graduation;
mod grouping;
mod lexis;
mod life_table;
mod migration;
mod mortality;
mod nested;
mod projection;
mod rates;
mod raw_files;
mod reference;
mod regional;
mod rogers;
mod sae;
mod state_space;
