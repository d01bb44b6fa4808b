//! Long tables: a row for each value, under labels such as area, year, sex and age.
//!
//! [`gather`] is the one pass over the rows, and [`gaps`] the one place that says what a cell with
//! no row means. The other modules choose the columns, and give the result its shape.

mod birth_rates;
mod contents;
mod counts;
mod duplicates;
mod gaps;
mod gather;
mod grid;
mod grid_axes;
mod magnitude;
mod net;
mod open_ages;
mod orders;
mod schedules;
mod slips;
mod sparse_ages;
mod tallies;
mod triangles;
mod withheld;

pub use birth_rates::BirthRates;
pub use contents::Contents;
pub use gaps::Gaps;
pub use grid::GridTable;
pub use net::NetPeriod;
pub use schedules::{Histories, Schedules, Survival};
pub use tallies::{Tallies, Tally};
pub use withheld::Published;
