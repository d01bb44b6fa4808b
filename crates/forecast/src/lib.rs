//! Small areas forecast from their own history.
//!
//! A [`History`] holds the people of some earlier years. A [`Forecast`] learns how each cohort has
//! changed, and gives [`Prospects`]: the people of later years, with intervals from the method's own
//! past errors, and the [`Round`](demog_projection::round::Round) that reproduces them.
//!
//! ```
//! use demog_core::{Ages, Areas, Axes, Counts, Sex, ndarray::Array4};
//! use demog_forecast::{Forecast, History};
//!
//! // Two synthetic towns, of which one grows by 1% a year at every age.
//! let towns = Areas::new(["Alba", "Bree"])?;
//! let axes = Axes::new(towns, 2015..=2020, Sex::BOTH, Ages::from_lower_bounds(0..=85)?)?;
//! let people = Array4::from_shape_fn(axes.shape(), |(town, year, _, age)| {
//!     500.0 * (-(age as f64 / 80.0).powi(6)).exp() * [1.0, 1.01_f64][town].powi(year as i32)
//! });
//! let prospects = Forecast::new().project(&History::new(&Counts::new(axes, people)?)?, 2030)?;
//!
//! let totals = prospects.population().totals();
//! assert!(totals[[1, 10]] > 1.04 * totals[[1, 0]]);
//! assert!(prospects.levels()[0].totals.lower.totals()[[1, 10]] < totals[[1, 10]]);
//! # Ok::<(), demog_forecast::Error>(())
//! ```
//!
//! [`Forecast::backtest`] scores the methods from every earlier year, and [`evaluate`] scores any projection.

mod backtest;
mod baselines;
mod breaks;
mod diagnostics;
mod engine;
mod evaluation;
mod events;
mod history;
mod intervals;
mod model;
mod prospects;
mod scores;
mod settings;
mod sums;

pub use backtest::Backtest;
pub use diagnostics::{Error, Warning};
pub use engine::Inputs;
pub use evaluation::{AreaError, Evaluation, evaluate};
pub use history::History;
pub use prospects::{Bounded, Components, Level, Prospects};
pub use scores::{AgeScore, Score, Size};
pub use settings::{Forecast, Method};
// So that a user of this crate alone can name every type in its signatures.
pub use {demog_core, demog_projection};
