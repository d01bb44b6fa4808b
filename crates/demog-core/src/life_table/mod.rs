//! Period life tables, by single years or age groups, from any first age.
//!
//! [`LifeTableRules`] holds the conventions and builds a [`LifeTable`] from a
//! [`Schedule`](crate::Schedule) of death rates, or of deaths and exposure.
//!
//! ```
//! use demog_core::life_table::LifeTableRules;
//! use demog_core::{Ages, Schedule, Sex};
//!
//! let ages = Ages::from_lower_bounds([60, 65, 70, 75, 80, 85])?;
//! let rates = Schedule::from_rates(ages, &[0.005, 0.009, 0.017, 0.033, 0.062, 0.150])?;
//! let table = LifeTableRules::new().build(&rates, Some(Sex::Female))?;
//!
//! assert!((table.life_expectancy() - 24.9).abs() < 0.1);
//! assert_eq!(table.survival_ratios(5)?.len(), 6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod diagnostics;
mod first_group;
mod kannisto;
mod probabilities;
mod rates;
mod refinement;
mod rules;
mod separation;
mod table;
mod uncertainty;

pub use diagnostics::{LifeTableError, LifeTableWarning};
pub use refinement::Refinement;
pub use rules::{Closing, LifeTableRules};
pub use separation::{GroupRule, InfantRule};
pub use table::LifeTable;
pub use uncertainty::ChiangLimits;
