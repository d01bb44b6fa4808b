//! A projection round: hypotheses, the scenarios that combine them, and their uncertainty.
//!
//! A [`Scenario`] takes its rates from labelled [`Grid`]s and its migrants from a
//! [`Migration`] hypothesis. A [`Round`] runs its scenarios through the
//! [`engine`](crate::engine), and a [`Simulation`] gives quantiles around one of
//! them. [`RollForward`] updates a population from counted events, and
//! [`Observed`] turns such counts into rates.
//!
//! ```
//! use demog_core::{Ages, Areas, Axes, Counts, Rates, Sex};
//! use demog_projection::engine::Indicator;
//! use demog_projection::round::{Flow, Grid, Migration, Round, Scenario};
//!
//! // A made-up town, with the same rates in every year.
//! let axes = Axes::new(Areas::unnamed(), [2020], Sex::BOTH, Ages::from_lower_bounds(0..=90)?)?;
//! let people = Counts::from_slice(axes.clone(), &[100.0; 182])?;
//! let deaths: Vec<f64> = (0..182).map(|cell| 4e-5 * 1.1_f64.powi(cell % 91)).collect();
//! let mortality = Grid::from(Rates::from_slice(axes.clone(), &deaths)?).every_year();
//! let mothers = axes.with_ages(Ages::single(20, 39)?);
//! let fertility = Grid::from(Rates::from_slice(mothers, &[0.08; 40])?).every_year();
//!
//! let closed = Scenario::new("closed", mortality.clone(), fertility.clone());
//! let arrivals = Migration::new().net_abroad(Flow::new(40.0, 45.0));
//! let open = Scenario::new("open", mortality, fertility).migration(arrivals);
//! let projection = Round::new(people, 2020, 2050).scenario(closed).scenario(open).project()?;
//!
//! let first = projection.outcome("open", 2020).ok_or("no such year")?;
//! let children = first.indicators().total(Indicator::TotalFertility);
//! assert!(children.is_some_and(|children| (children - 1.6).abs() < 1e-12));
//! assert!((first.accounts()[0].immigrants - 40.0).abs() < 1e-9);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod arrival_shares;
mod census;
mod chance;
mod constraint;
mod crossing;
mod death_rates;
mod destinations;
mod draw;
mod events;
mod flow;
mod grid;
mod history;
mod levels;
mod migration;
mod misfit;
mod mothers;
mod observed;
mod outcome;
mod plan;
mod probabilities;
mod profile;
mod quantiles;
mod quota;
mod removal;
mod roll;
mod rolled;
mod routing;
mod settings;
mod sex_ratio;
mod simulation;
mod source;
mod spread;
mod stages;
mod survival;
mod total_fertility;
mod trajectory;

pub use census::Closure;
pub use events::{Events, Overlap};
pub use flow::Flow;
pub use grid::Grid;
pub use migration::{Migration, MoveRates};
pub use observed::Observed;
pub use outcome::{Difference, Outcome, Projection, Range, Stage};
pub use profile::{AgeProfile, ProfileBasis};
pub use quantiles::{Fan, Quantiles};
pub use roll::RollForward;
pub use rolled::Rolled;
pub use settings::{Round, Scenario};
pub use simulation::Simulation;
pub use spread::{Driver, Spread};
pub use stages::Stages;
pub use trajectory::Trajectory;

pub use crate::{
    engine::{Error, Model, Timing, Warning},
    fertility::AgeBasis,
};

/// [`Migration`], under a name that tells it from the estimator of a missing year's migrants.
pub type MigrationInput = Migration;
/// [`Flow`], under a name that tells it from that estimator's result.
pub type FlowInput = Flow;

/// The longest projection, in years.
pub const MAX_HORIZON: i32 = 1_000;
/// The most numbers that a result held in memory, or the draws of a simulation, may have: 2 GB.
pub const MAX_CELLS: usize = 250_000_000;

fn require_size(what: &'static str, lengths: &[usize]) -> Result<(), Error> {
    let cells = lengths.iter().fold(1, |cells: usize, &length| cells.saturating_mul(length));
    if cells > MAX_CELLS { Err(Error::TooLarge { what, cells, limit: MAX_CELLS }) } else { Ok(()) }
}

/// Adds the warnings that are not there yet, as scenarios share their tables.
fn add_new(warnings: &mut Vec<Warning>, more: impl IntoIterator<Item = Warning>) {
    for warning in more {
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
}

/// Adds a warning unless one of its kind is there, as it would come again in every step.
fn add_first(warnings: &mut Vec<Warning>, warning: Warning) {
    use std::mem::discriminant;
    if !warnings.iter().any(|known| discriminant(known) == discriminant(&warning)) {
        warnings.push(warning);
    }
}
