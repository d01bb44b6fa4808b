//! The command end to end, on generated data. One test binary keeps linking short.
#![allow(clippy::unwrap_used)]

mod cluster;
mod completions;
mod demo;
mod evidence;
mod fertility;
mod lexis;
mod life_table;
mod manual;
mod migration;
mod mortality;
mod project;
mod reading;
mod report;
mod rogers;
mod roll_forward;
mod sae;
mod support;
mod table;
