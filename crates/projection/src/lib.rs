//! Population projections, after Idescat's method for Catalonia.
//!
//! [`fertility`] completes cohorts by age and birth order, and [`mortality`]
//! leads death rates along a path of life expectancy. Each is useful alone, and
//! each gives [`Rates`](demog_core::Rates) by year and age.
//!
//! [`round`] combines such rates with hypotheses of migration into scenarios, and
//! runs them through the multiregional cohort-component [`engine`]. Those two
//! modules open with worked examples of their own.
//!
//! ```
//! use demog_core::{Ages, Schedule, Sex};
//! use demog_projection::mortality::{History, Mortality};
//!
//! // Made-up death rates that double every seven years of age.
//! let rates: Vec<f64> = (0..=100).map(|age| 2e-5 * (0.1 * f64::from(age)).exp()).collect();
//! let schedule = Schedule::from_rates(Ages::from_lower_bounds(0..=100)?, &rates)?;
//! let history = History::new([(2020, Sex::Female, schedule)])?;
//!
//! let projection = Mortality::new().limit(88.0).project(&history, 2020, 2050)?;
//! let life_expectancy = projection.life_expectancy(2050, Sex::Female).ok_or("no such year")?;
//! assert!((84.0..88.0).contains(&life_expectancy));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod engine;
pub mod fertility;
pub mod mortality;
mod numeric;
pub mod round;
mod stored;
mod summary;

// So that a user of this crate alone can name every type in its signatures.
pub use demog_core;
pub use demog_rogers;
