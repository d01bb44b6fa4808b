//! The jobs as a Rust program calls them, on the synthetic inputs of the golden results.
#![allow(clippy::unwrap_used)]

mod alike;
mod from_memory;
mod messages;
mod own_job;
mod support;
mod watching;
