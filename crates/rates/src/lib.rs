//! Rates for areas whose counts are too small to speak for themselves.
//!
//! An [`Experience`] pools deaths, births or departures and the years lived beside them. A
//! [`RateModel`] gives each area smooth rates by single age, and its life expectancy or total
//! fertility with an interval.
//!
//! ```
//! use demog_core::{AgeBasis, Ages, Areas, Axes, Counts, Sex, ndarray::Array4};
//! use demog_rates::{Event, Experience, RateModel};
//!
//! // Three synthetic towns, with the whole deaths that a Gompertz law gives them.
//! let towns = Areas::new(["Alba", "Bree", "Cair"])?;
//! let axes = Axes::new(towns, [2020], [Sex::Female], Ages::from_lower_bounds(0..=90)?)?;
//! let lived = Array4::from_shape_fn(axes.shape(), |(town, ..)| [30.0, 100.0, 400.0][town]);
//! let rates = Array4::from_shape_fn(axes.shape(), |(.., age)| 2e-5 * (0.1 * age as f64).exp());
//! let deaths = Counts::new(axes.clone(), (&lived * &rates).round())?;
//!
//! let lived = Counts::new(axes, lived)?;
//! let experience = Experience::from_person_years(Event::Deaths, &deaths, &lived, AgeBasis::Period)?;
//! let fit = RateModel::new().fit(&experience)?;
//! let alba = fit.indicator("Alba", Sex::Female)?;
//! assert!(alba.lower < Some(80.0) && Some(80.0) < alba.upper);
//! assert!(fit.rates().values().iter().all(|&rate| rate > 0.0));
//! # Ok::<(), demog_rates::Error>(())
//! ```
//!
//! [`Graduation`] splits grouped counts into single ages, a [`Conversion`] carries counts to other
//! areas, and [`round`] makes them whole without moving their totals.

mod backtest;
mod baselines;
mod basis;
mod conversion;
mod envelope;
mod error;
mod event;
mod experience;
mod fit;
mod graduation;
mod indicator;
mod model;
mod rounding;
mod settings;
mod smoother;
mod standard;
mod warning;

pub use backtest::{Backtest, Score};
pub use conversion::Conversion;
// So that a user of this crate alone can name every type in its signatures.
pub use demog_core;
pub use error::Error;
pub use event::Event;
pub use experience::Experience;
pub use fit::{Fit, Spread};
pub use graduation::{Graduated, Graduation, Measure, Splitting};
pub use indicator::Indicator;
pub use rounding::{round, round_table};
pub use settings::{Method, RateModel};
pub use standard::smooth_deaths;
pub use warning::Warning;
