//! The vocabulary that every demog crate speaks.
//!
//! [`Counts`] are people or events by area, year, sex and age. Pooling events
//! over their [`exposure`] gives a [`Schedule`], which knows its rates, its
//! gross migration rate and its profile.
//!
//! ```
//! use demog_core::{Ages, Areas, Axes, Counts, Pool, Sex};
//!
//! let areas = Areas::new(["North", "South"])?;
//! let axes = Axes::new(areas, [2020], [Sex::Female], Ages::single(0, 1)?)?;
//! let migrants = Counts::from_slice(axes.clone(), &[3.0, 1.0, 5.0, 3.0])?;
//! let exposure = Counts::from_slice(axes, &[100.0; 4])?;
//!
//! let country = Pool::all().schedule(&migrants, &exposure)?;
//! assert!((country.gross_migration_rate() - 0.06).abs() < 1e-12);
//! # Ok::<(), demog_core::Error>(())
//! ```

mod age;
mod approximate;
mod area;
mod axes;
mod counts;
mod error;
mod exposure;
mod format;
pub mod life_table;
pub mod linalg;
mod monitor;
mod neighbours;
mod pool;
mod regions;
mod schedule;
pub mod scores;
mod sex;
mod summary;

pub use age::{AgeBasis, AgeGroup, Ages, MAX_AGE};
pub use approx;
#[doc(hidden)]
pub use approximate::agree;
pub use area::Areas;
pub use axes::{Axes, Place};
pub use counts::{Counts, Rates};
pub use error::{Error, list_some};
pub use exposure::{PopulationDate, exposure, person_years};
pub use format::{Format, FormatVersion};
pub use monitor::{Cancellation, Cancelled, Monitor};
pub use ndarray;
pub use neighbours::Neighbours;
pub use pool::Pool;
pub use regions::Regions;
pub use schedule::Schedule;
pub use sex::Sex;

/// A calendar year.
pub type Year = i32;

/// Told the steps done and the steps in all, from any thread, as long work advances.
pub type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);
