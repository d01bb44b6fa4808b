//! Net migration by cohort from two censuses, births and deaths.
//!
//! A cohort's net migration is its size at the end, less its size at the start,
//! plus its deaths. But deaths are usually known only by age group and year,
//! and in every year a group holds parts of two cohorts. This crate apportions
//! them to the [`Triangle`]s of the Lexis diagram, which each lie in one cohort,
//! by the [`Shares`] of a donor population or by its life tables
//! ([`DonorTables`]). The method is that of Bosque Sendra, Chicharro Fernández
//! and Velázquez, for Spanish towns between the censuses of 1986 and 1991.
//!
//! Gather the data in an [`Intercensal`] and give it to [`NetMigration::estimate`]:
//!
//! ```
//! use demog_core::{Ages, Areas, Axes, Counts, Sex};
//! use demog_lexis::{Intercensal, NetMigration, Period};
//!
//! let ages = Ages::from_lower_bounds([0, 5, 10])?;
//! let axes = Axes::new(Areas::new(["Town"])?, [1986, 1991], [Sex::Male], ages)?;
//! let censuses = Counts::from_slice(axes.clone(), &[500., 520., 6000., 470., 540., 6400.])?;
//! let yearly = axes.with_years(1986..1991)?;
//! let births = Counts::from_slice(yearly.with_ages(Ages::all()), &[96.; 5])?;
//! let deaths = Counts::from_slice(yearly, &[2., 0., 50.].repeat(5))?;
//!
//! let data = Intercensal::new(Period::years(1986, 1991)?, &censuses, &censuses, &births, &deaths);
//! let balances = NetMigration::new().open_age(10).estimate(&data)?;
//!
//! // Those aged 5-9 in 1991 were 500 in 1986, and half of the ten deaths at 0-4 were theirs.
//! assert!((balances.net_migration()[[0, 0, 1]] - (540. - 500. + 5.)).abs() < 1e-9);
//! assert_eq!(balances.global_balances()[[0, 0]], 170.);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod apportion;
mod balances;
mod cohorts;
mod data;
mod diagnostics;
mod donor;
mod estimate;
mod ledger;
mod method;
mod period;
mod shares;
mod summary;
mod triangle;
mod weights;

pub use balances::{CohortBalances, Comparison, global_balance};
pub use data::{Deaths, Intercensal};
pub use diagnostics::{Error, Input, Warning};
pub use donor::DonorTables;
pub use estimate::NetMigration;
pub use method::Method;
pub use period::{CensusDate, Period};
pub use shares::Shares;
pub use triangle::{Triangle, TriangleDeaths};

// So that a user of this crate alone can name every type in its signatures.
pub use demog_core;
