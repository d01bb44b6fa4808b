//! Tables on disk to labelled data, and back.
//!
//! A [`Loader`] reads CSV, workbooks, PC-Axis, JSON-stat and the files of Eurostat and
//! the Human Mortality Database, and keeps the warnings that they raise. An
//! [`Output`] writes a folder of results, all of them or none.
//!
//! ```
//! use demog_io::{Loader, Output};
//!
//! let folder = tempfile::tempdir()?;
//! let mut output = Output::create(folder.path())?;
//! let mut table = output.table("population", ["area", "year", "sex", "age", "population"])?;
//! table.row(["05001".into(), 2020.into(), "female".into(), "0+".into(), 1250.0.into()])?;
//! table.finish()?;
//! output.commit()?;
//!
//! let population = Loader::new().counts(folder.path().join("population.csv"), "population")?;
//! assert_eq!(population.axes().areas()[0], "05001");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod ages;
mod counts;
mod error;
mod formats;
mod formula;
mod frame;
mod limits;
mod loader;
mod matrix;
mod neighbours;
mod output;
mod schedules;
mod sinks;
mod slips;
mod sparse_ages;
mod table;
mod tidy;
mod triangles;
mod understood;
mod warning;
mod words;
mod write_counts;
mod writer;

pub use ages::{AgeLabel, resolve_ages};
pub use error::Error;
pub use loader::Loader;
pub use matrix::Matrix;
pub use output::Output;
pub use schedules::Schedules;
pub use sinks::OutputFormat;
pub use table::{Column, Row, Table};
pub use warning::Warning;
pub use words::number::Decimal;
pub use writer::{Cell, TableWriter};

// So that a user of this crate alone can name every type in its signatures.
pub use demog_core;
