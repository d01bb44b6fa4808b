//! Small area estimation: from survey records to an estimate for every area,
//! with an error that can be trusted.
//!
//! A [`Survey`] gives [`DirectEstimates`], which are too noisy where the sample
//! is small. Joined to the covariates of an [`AreaTable`] they make the
//! [`AreaData`] to which [`FayHerriot`] fits the model of Fay and Herriot
//! (1979). The [`Fit`] has an [`AreaEstimate`] for each area, sampled or not.
//!
//! ```
//! use demog_sae::{AreaData, AreaTable, FayHerriot, Survey, demog_core::Areas};
//!
//! // Made-up households: 40 in each of six towns, of which a few have a member abroad.
//! let (mut towns, mut abroad) = (Vec::new(), Vec::new());
//! for (town, cases) in [("A", 0), ("B", 3), ("C", 2), ("D", 7), ("E", 5), ("F", 10)] {
//!     towns.extend([town; 40]);
//!     abroad.extend((0..40).map(|household| f64::from(household < cases)));
//! }
//! let direct = Survey::new(towns, &abroad, &[25.0; 240])?.direct_estimates()?;
//!
//! // The census also covers town G, which the survey missed.
//! let census = AreaTable::new(Areas::new(["A", "B", "C", "D", "E", "F", "G"])?)
//!     .covariate("abroad_at_census", &[0.02, 0.04, 0.07, 0.11, 0.14, 0.20, 0.09])?;
//!
//! let fit = FayHerriot::new().fit(&AreaData::new(&direct, census)?)?;
//! for town in fit.estimates() {
//!     println!("{}: {:.3} ({:.3} to {:.3})", town.area(), town.estimate(), town.lower(), town.upper());
//! }
//! assert!(fit.estimate("G").is_some_and(|town| !town.in_sample() && town.estimate() > 0.05));
//! # Ok::<(), demog_sae::Error>(())
//! ```
//!
//! Its siblings all give [`Estimates`], as does [`Fit::to_estimates`]:
//!
//! | estimator | fits | for |
//! |---|---|---|
//! | [`UnitLevel`] | [`Records`] and an [`AreaTable`] | a mean, where the records have covariates |
//! | [`EmpiricalBest`] | [`Records`] and a [`Census`] | poverty |
//! | [`RaoYu`] | an [`AreaPanel`] | a survey that is repeated |
//! | [`Bivariate`] | [`PairedData`] | two outcomes that go together |
//! | [`YbarraLohr`] | [`AreaData`] | covariates that are estimates themselves |
//!
//! In the formulas, A is the variance of the area effects, ψ an area's sampling
//! variance, V = A + ψ, B = ψ / V and Q = (X' V⁻¹ X)⁻¹. Time and memory are
//! linear in the records and the areas, except in the spatial model (see
//! [`Proximity`]).

mod area_level;
mod benchmark;
mod bootstrap;
mod coefficient;
mod common;
mod diagnostics;
mod error;
mod estimate;
mod estimates;
mod finite;
mod fit;
mod fit_regions;
mod gvf;
mod input;
mod mixed;
mod model;
mod normality;
mod pipeline;
mod replication;
mod results;
mod scaling;
mod selection;
mod settings;
mod smoothing;
mod summary;
mod transform;
mod unit;
mod warning;

pub use area_level::{Bivariate, RaoYu, YbarraLohr};
pub use benchmark::{Adjustment, Benchmark, BenchmarkedRegion, Target};
pub use coefficient::Coefficient;
pub use diagnostics::{Diagnostics, Test};
pub use error::Error;
pub use estimate::AreaEstimate;
pub use estimates::{Estimate, Estimates, Suppression, Total, Verdict};
pub use fit::Fit;
pub use gvf::{Gvf, GvfFit, GvfPoint, GvfTerm};
pub use input::{
    AreaData, AreaPanel, AreaTable, Census, DirectEstimate, DirectEstimates, LoneCluster,
    MAX_SPATIAL_AREAS, PairedData, Proximity, Records, ReplicateMethod, ReplicateWeights, Strays,
    Survey,
};
pub use selection::Candidate;
pub use settings::{FayHerriot, Method};
pub use smoothing::Smoothing;
pub use transform::Transform;
pub use unit::{EmpiricalBest, UnitLevel};
pub use warning::Warning;

// So that a user of this crate alone can name every type in its signatures.
pub use demog_core;
