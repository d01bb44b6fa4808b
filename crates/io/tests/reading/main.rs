//! The readers and writers, through their public API. One test binary keeps linking short.
#![allow(clippy::unwrap_used)]

mod every_form;
mod formats;
mod fuzz;
mod layouts;
mod meanings;
mod memory;
mod nested;
mod plain_csv;
mod support;
mod triangles;
mod way_out;
