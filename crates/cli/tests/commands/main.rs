//! The command end to end, on generated data. One test binary keeps linking short.
#![allow(clippy::unwrap_used)]

mod cluster;
mod cluster_distances;
mod completions;
mod demo;
mod evidence;
mod fertility;
mod lexis;
mod life_table;
mod manual;
mod methods;
mod migration;
mod mortality;
mod project;
mod reading;
mod report;
mod rogers;
mod roll_forward;
mod sae;
mod sae_design;
mod sae_models;
mod support;
mod table;
