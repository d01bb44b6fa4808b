//! Population projections, after Idescat's method for Catalonia.

pub mod mortality;
