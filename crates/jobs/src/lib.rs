//! Every command of demog as a library call, from tables to tables, warnings and a report.
//!
//! Each command is a module with a `Spec`: its inputs, and the estimator's own settings. An input
//! is a [`Source`]: a path, a [`DataTable`] in memory, bytes or a reader. [`Job::run`] gives a
//! [`Finished`] job, with its tables, summary, warnings and report.
//!
//! ```
//! use demog_core::life_table::LifeTableRules;
//! use demog_jobs::{DataTable, Job, life_table};
//!
//! let rates = DataTable::new("rates")
//!     .with("age", ["60-69", "70-79", "80+"])?
//!     .with("rate", [0.01, 0.03, 0.125])?;
//! let mut spec = life_table::Spec::new(rates);
//! spec.settings = LifeTableRules::new().radix(1000.0);
//!
//! let finished = spec.run()?;
//! assert_eq!(finished.table("life_table")?.floats("ex")?[2], 8.0);
//! assert_eq!(finished.summary()["settings"]["radix"].as_f64(), Some(1000.0));
//! assert!(finished.warnings().is_empty() && finished.report()?.contains("<svg"));
//! # Ok::<(), demog_jobs::Error>(())
//! ```
//!
//! A [`Context`] says how files are read, and lets long work be watched and cancelled. A
//! [`Folder`] takes the tables row by row, and ends as the folder that the command writes.

pub mod aggregate;
pub mod cluster;
mod context;
mod error;
pub mod evaluate;
pub mod fertility;
mod finished;
mod folder;
pub mod forecast;
pub mod graduate;
mod job;
pub mod layout;
mod leftovers;
pub mod lexis;
pub mod life_table;
pub mod migration;
pub mod mortality;
pub mod project;
pub mod rates;
pub mod read;
mod report;
pub mod rogers;
pub mod roll_forward;
mod run;
pub mod sae;
mod shared;
pub mod table;
mod value;
mod warning;

pub use context::{Context, SEED};
pub use demog_io::{DataTable, Hint, Message, Source};
pub use error::Error;
pub use finished::Finished;
pub use folder::{Folder, Written};
pub use job::Job;
pub use report::{Chosen, Report};
pub use run::Run;
pub use value::Value;
pub use warning::{Cause, Warning};
// So that a user of this crate alone can name every type in its signatures.
pub use {
    demog_cluster, demog_core, demog_forecast, demog_io, demog_lexis, demog_migration,
    demog_projection, demog_rates, demog_report, demog_rogers, demog_sae,
};
