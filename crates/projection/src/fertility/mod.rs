//! Fertility projected by cohort, age and birth order.
//!
//! A [`Fertility`] value is both the settings and the hypothesis. It completes
//! each cohort of the observed [`FertilityRates`] by FLEM (the Fertility
//! Longitudinal Extrapolation Method), by a baseline or by a blend, and steers
//! the result to any [`Target`].
//!
//! ```
//! use demog_projection::fertility::{AgeBasis, Fertility, FertilityRates, Order, Target};
//!
//! // Made-up rates: a bell around age 30 in every year.
//! let cells = (1980..=2020).flat_map(|year| {
//!     (15..=50).map(move |age| {
//!         (year, age, Order::All, 0.1 * (-(f64::from(age) - 30.0).powi(2) / 60.0).exp())
//!     })
//! });
//! let observed = FertilityRates::from_cells(AgeBasis::Period, cells)?;
//!
//! let high = Fertility::new().target(Target::new(2005, 1.8)).project(&observed, 2020, 2060)?;
//! let cohort = high.cohort(2005).ok_or("no such cohort")?;
//! assert!((cohort.completed_fertility() - 1.8).abs() < 1e-9);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod backtest;
mod cohort;
mod diagnostics;
mod gompertz;
mod grid;
mod hypothesis;
mod interpolation;
mod order;
mod projection;
mod rates;
mod regression;
mod settings;
mod steering;

pub use backtest::{Backtest, CohortComparison, PeriodComparison, Trial};
pub use cohort::Cohort;
pub use demog_core::AgeBasis;
pub use diagnostics::{Error, Obstacle, Warning};
pub use hypothesis::{Regression, Standard, Target, Timing};
pub use order::Order;
pub use projection::Projection;
pub use rates::{FertilityRates, Period};
pub use settings::{Fertility, Method};
