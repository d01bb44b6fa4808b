//! Death rates projected along a path of life expectancy, or by Lee-Carter.
//!
//! A [`Mortality`] value is both the settings and the hypothesis. It first draws
//! the path of life expectancy at birth (e0) of each sex, then finds each year's
//! rates as m(x, t) = m(x, t - 1) gamma(t) cv(x, t), with the gamma that gives
//! the life table that e0. The [crate's front page](crate) has an example.

mod adjustments;
mod backtest;
mod base;
mod check;
mod coale_guo;
mod diagnostics;
mod history;
mod improvement;
mod lee_carter;
mod levels;
mod path;
mod projection;
mod settings;

pub use adjustments::{Coefficient, Correction, Floor};
pub use backtest::{Backtest, Comparison, Trial};
pub use coale_guo::CoaleGuo;
pub use diagnostics::{Error, Warning};
pub use history::History;
pub use improvement::Improvement;
pub use lee_carter::LeeCarter;
pub use levels::ModelLevels;
pub use projection::{ObservedYear, ProjectedYear, Projection};
pub use settings::{Males, Method, Mortality};
