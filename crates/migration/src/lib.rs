//! Migrants by area, sex and age for a year with no data, after Sánchez Cepeda (1998).
//!
//! A [`Panel`] holds the population and the migrants of the years that have
//! them. [`Migration`] learns each area's level and age pattern from the nearest
//! of those years, and gives [`Estimates`] with prediction intervals, or a
//! [`Backtest`] that hides each year in turn. [`Method::StateSpace`] smooths over all the years
//! instead, and also takes what is known of the missing one: a partial register, totals, and net
//! migration by cohort ([`KnownNet`]).
//!
//! ```
//! use demog_core::{Ages, Areas, Axes, Counts, Sex, ndarray::Array4};
//! use demog_migration::{Direction, Migration, Panel};
//! use demog_rogers::Curve;
//!
//! let areas = Areas::new(["Coast", "Hills"])?;
//! let axes = Axes::new(areas, 2020..=2022, Sex::BOTH, Ages::single(0, 79)?)?;
//! let population = Counts::new(axes.clone(), Array4::from_elem(axes.shape(), 500.0))?;
//! let past = axes.with_years(2020..=2021)?;
//! let typical = |(_, _, _, age)| (1000.0 * Curve::fundamental().at(age as f64)).round();
//! let arrivals = Counts::new(past.clone(), Array4::from_shape_fn(past.shape(), typical))?;
//! let yearly = arrivals.totals()[[0, 0]];
//!
//! let panel = Panel::new(population).migrants(Direction::In, arrivals)?;
//! let estimates = Migration::new().estimate(&panel, &[2022])?;
//! let coast = estimates.flow(2022, Direction::In).ok_or("no such flow")?.areas()[0].total;
//! assert!((coast.migrants - yearly).abs() < 1e-6);
//! assert!(coast.lower < yearly && yearly < coast.upper);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod backtest;
mod error;
mod estimates;
mod estimator;
mod evidence;
mod flow;
mod grouping;
mod history;
mod intervals;
mod known_net;
mod learned;
mod movement;
mod panel;
mod pattern;
mod prediction;
mod settings;
mod shrinkage;
mod smoothing;
mod state_space;
mod steps;
mod summary;
mod trial;
mod warning;

pub use backtest::{Backtest, Predictor, Scope, Score};
pub use error::Error;
pub use estimates::{AreaType, Estimates};
pub use flow::{AreaFlow, Flow, Prediction};
pub use known_net::KnownNet;
pub use panel::{Direction, Panel};
pub use pattern::Pattern;
pub use settings::{Method, Migration};
pub use smoothing::{NetFlow, Smoothing, Volatility};
pub use warning::Warning;

/// [`Migration`], under a name that the projection's input of migrants does not share.
pub type MigrationEstimator = Migration;
/// [`Flow`], under a name that the projection's flows do not share.
pub type FlowEstimate = Flow;

// So that a user of this crate alone can name every type in its signatures.
pub use demog_cluster;
pub use demog_core;
pub use demog_rogers;
