//! Tables on disk or in memory to labelled data, and back.
//!
//! A [`Loader`] reads CSV, workbooks, PC-Axis, JSON-stat and the files of Eurostat and the Human
//! Mortality Database, from any [`Source`], and keeps the warnings that they raise. A [`DataTable`]
//! in memory gets the same checks. Results go to a [`Sink`]: [`Memory`], or an [`Output`], which
//! writes a folder of them, all or none.
//!
//! The default features `spreadsheets` and `compression` add workbooks and gzip.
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

mod account;
mod ages;
mod data;
mod encoder;
mod error;
mod formats;
mod formula;
mod frame;
mod layout;
mod limits;
mod loader;
mod long;
mod matrix;
mod message;
mod neighbours;
mod options;
mod output;
mod regions;
mod row;
mod schema;
mod sheet;
mod sink;
mod source;
mod table;
mod territory;
mod tidy;
mod understood;
mod warning;
mod words;
mod writer;

pub use account::{Account, LeftOut};
pub use ages::{AgeLabel, resolve_ages};
pub use data::{ColumnData, DataTable, Labels};
pub use encoder::OutputFormat;
pub use error::Error;
pub use layout::Layout;
pub use loader::Loader;
pub use long::{
    BirthRates, Contents, Gaps, GridTable, Histories, NetPeriod, Published, Schedules, Survival,
    Tallies, Tally,
};
pub use matrix::Matrix;
pub use message::{Hint, Message};
pub use output::Output;
pub use row::Row;
pub use schema::{ColumnKind, Schema};
pub use sink::{Memory, Sink};
pub use source::Source;
pub use table::{Column, Table};
pub use warning::Warning;
pub use words::number::Decimal;
pub use writer::{Cell, TableWriter};

// So that a user of this crate alone can name every type in its signatures.
pub use demog_core;
