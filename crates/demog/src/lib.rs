//! Small-area demography: one door to all the demog crates.
//!
//! The vocabulary of `demog-core` stands at the top level. Each other crate is a
//! module behind the feature of its name, and all are on by default. In `jobs` each command is
//! one call, from tables in files or in memory. Every crate's error converts into [`AnyError`].
//! The [`manual`] describes the methods, the files and the commands.
//!
//! This estimates a year that the register of a [`synthetic`] country lacks, and checks it against the truth:
//!
//! ```
//! # #[cfg(feature = "synthetic")] {
//! use demog::{prelude::*, synthetic::Country};
//!
//! let country = Country::new(1)?;
//! let settings = Migration::new().exclude_years([Country::UNDER_REGISTERED_YEAR]);
//! let estimates = settings.estimate(&country.panel()?, &[Country::MISSING_YEAR])?;
//! for flow in estimates.flows() {
//!     let error = country.accuracy(flow)?.total_error;
//!     println!("{}-migrants: the areas' totals are off by {error:.1}%", flow.direction());
//!     assert!(error < 6.0);
//! }
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[cfg(feature = "cluster")]
pub use demog_cluster as cluster;
pub use demog_core::*;
#[cfg(feature = "forecast")]
pub use demog_forecast as forecast;
#[cfg(feature = "tables")]
pub use demog_io as io;
#[cfg(feature = "jobs")]
pub use demog_jobs as jobs;
#[cfg(feature = "migration")]
pub use demog_migration as migration;
#[cfg(feature = "projection")]
pub use demog_projection as projection;
#[cfg(feature = "rates")]
pub use demog_rates as rates;
#[cfg(feature = "report")]
pub use demog_report as report;
#[cfg(feature = "rogers")]
pub use demog_rogers as rogers;
#[cfg(feature = "sae")]
pub use demog_sae as sae;

#[cfg(feature = "synthetic")]
pub mod synthetic;
#[cfg(feature = "lexis")]
pub use demog_lexis as lexis;

mod error;
pub use error::AnyError;

/// The manual, with a module for each page. Start with [`jobs`](manual::jobs) or the [`glossary`](manual::glossary).
#[cfg(all(doc, not(doctest)))]
pub mod manual {
    include!(concat!(env!("OUT_DIR"), "/manual.rs"));
}

/// The vocabulary and each estimator's settings, for a glob import.
pub mod prelude {
    #[cfg(feature = "cluster")]
    pub use demog_cluster::{Hierarchical, Linkage};
    pub use demog_core::{
        AgeGroup, Ages, Areas, Axes, Counts, Neighbours, Pool, PopulationDate, Rates, Schedule,
        Sex, Year, life_table::LifeTableRules,
    };
    #[cfg(feature = "forecast")]
    pub use demog_forecast::Forecast;
    #[cfg(feature = "tables")]
    pub use demog_io::{DataTable, Loader};
    #[cfg(feature = "jobs")]
    pub use demog_jobs::Job;
    #[cfg(feature = "lexis")]
    pub use demog_lexis::{Intercensal, NetMigration, Period};
    #[cfg(feature = "migration")]
    pub use demog_migration::{Direction, Migration, Panel};
    #[cfg(feature = "projection")]
    pub use demog_projection::{fertility::Fertility, mortality::Mortality};
    #[cfg(feature = "rates")]
    pub use demog_rates::{Experience, Graduation, RateModel};
    #[cfg(feature = "rogers")]
    pub use demog_rogers::{Form, Loss, Rogers};
    #[cfg(feature = "sae")]
    pub use demog_sae::{AreaData, AreaTable, DirectEstimates, FayHerriot, Survey};
}
