//! The multiregional cohort-component engine: one step of a population under given rates.
//!
//! Arrays run by sex, then age or cohort, then area. There is one more cohort
//! than there are age groups: cohort 0 is born during the step, and cohort j has
//! the age group j − 1 at its start. The last two both end in the open group.
//!
//! [`round`](crate::round) fills the rates from labelled tables and hypotheses.
//! Use the engine directly to decide each step's rates yourself:
//!
//! ```
//! use demog_core::{Ages, Areas, ndarray::Array3};
//! use demog_projection::engine::{Engine, Moves, Population, StepRates};
//!
//! let (areas, ages) = (Areas::new(["Hill", "Coast"])?, Ages::from_lower_bounds(0..=3)?);
//! let mut population = Population::new(areas, 2020, ages, Array3::from_elem((2, 4, 2), 100.0))?;
//! let mut rates = StepRates::new(&population);
//! rates.set_moves(Moves::sparse(&population, &[(0, 1)], Array3::from_elem((2, 5, 1), 0.1))?);
//!
//! for death_rate in [0.02, 0.01] {
//!     rates.death_rates_mut().fill(death_rate);
//!     population = Engine::new().step(&population, &rates)?.into_end();
//! }
//! assert!((population.totals()[0] - 800.0 * (-0.23_f64).exp()).abs() < 1e-9);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod advance;
mod arrivals;
mod by_indicator;
mod cohort;
mod diagnostics;
mod indicators;
mod kernels;
mod moves;
mod population;
mod rates;
mod step;
mod warning;

pub use advance::{Engine, Model, Timing};
pub(crate) use by_indicator::ByIndicator;
pub(crate) use cohort::mean_survival;
pub use diagnostics::{Cohort, Error, Shortfall};
pub use indicators::{Indicator, Indicators};
pub(crate) use indicators::{life_expectancy, total_fertility};
pub use moves::Moves;
pub use population::Population;
pub use rates::StepRates;
pub(crate) use rates::require_sex_ratio;
pub(crate) use step::by_age_at_end;
pub use step::{Account, Step};
pub use warning::Warning;

/// The most people in one cell, as in [`demog_core::Counts`].
pub(crate) const MAX_COUNT: f64 = 1e15;
/// The highest rate per person and year. The work of a step grows with the rates.
pub const MAX_RATE: f64 = 10_000.0;
