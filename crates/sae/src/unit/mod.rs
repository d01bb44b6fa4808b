//! The models of records: y = x β + u + e, with an effect u for each area.

mod eblup;
mod indicators;
mod nested_error;
mod poverty;
mod sample;

pub use eblup::UnitLevel;
pub use poverty::EmpiricalBest;
