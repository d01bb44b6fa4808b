//! The command end to end, on generated data. One test binary keeps linking short.
#![allow(clippy::unwrap_used)]

mod cluster;
mod cluster_distances;
mod completions;
mod counts;
mod demo;
mod evidence;
mod fertility;
mod forecast;
mod lexis;
mod life_table;
mod manual;
mod methods;
mod migration;
mod mortality;
mod project;
mod project_keys;
mod rates;
mod reading;
mod report;
mod rogers;
mod roll_forward;
mod sae;
mod sae_design;
mod sae_models;
mod small_towns;
mod support;
mod table;
