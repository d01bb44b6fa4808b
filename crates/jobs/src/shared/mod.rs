//! What several jobs have in common.

pub mod accounts;
pub mod batch;
pub mod curve_columns;
pub mod hypothesis;
pub mod keyed;

pub mod persons;
pub mod scores;
