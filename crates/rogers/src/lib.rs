//! The Rogers-Castro curve of migration by age: fitting, uncertainty and characteristic values.
//!
//! [`Rogers`] holds the settings and fits a [`Schedule`](demog_core::Schedule).
//! The [`Fit`] has the [`Curve`], and the [`Characteristics`] that its ages support. To
//! compare algorithms, choose an [`Algorithm`] or implement [`Solver`].
//!
//! ```
//! use demog_core::{Ages, Schedule};
//! use demog_rogers::{Curve, Form, Parameter, Rogers};
//!
//! let ages = Ages::single(0, 84)?;
//! let rates: Vec<f64> = (0..85).map(|age| 3.0 * Curve::fundamental().at(age.into())).collect();
//! let schedule = Schedule::from_rates(ages, &rates)?;
//!
//! let fit = Rogers::new(Form::Standard).fit(&schedule)?;
//! let peak = fit.curve().get(Parameter::Mu2).ok_or("the standard form has mu2")?;
//! assert!((peak - 20.0).abs() < 1e-6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bounds;
mod characteristics;
mod comparison;
mod curve;
mod engine;
mod error;
mod fit;
mod form;
mod parameter;
mod problem;
mod settings;
mod solver;
mod summary;
mod support;
mod uncertainty;
mod warning;

pub use characteristics::{Character, CharacterCuts, Characteristics};
pub use comparison::{Comparison, Contender, Trial};
pub use curve::Curve;
pub use error::Error;
pub use fit::Fit;
pub use form::{Form, Term};
pub use parameter::Parameter;
pub use problem::{Loss, Problem};
pub use settings::Rogers;
pub use solver::{Algorithm, Solution, Solver, Stop};
pub use uncertainty::Uncertainty;
pub use warning::Warning;

// So that a user of this crate alone can name every type in its signatures.
pub use demog_core;
