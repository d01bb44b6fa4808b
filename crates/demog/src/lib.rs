//! Small-area demography: one door to all the demog crates.
//!
//! The vocabulary of `demog-core` stands at the top level. Each other crate is a
//! module behind the feature of its name, and all are on by default.

#[cfg(feature = "cluster")]
pub use demog_cluster as cluster;
pub use demog_core::*;
#[cfg(feature = "io")]
pub use demog_io as io;

/// The vocabulary and each estimator's settings, for a glob import.
pub mod prelude {
    #[cfg(feature = "cluster")]
    pub use demog_cluster::{Hierarchical, Linkage};
    pub use demog_core::{
        AgeGroup, Ages, Areas, Axes, Counts, Neighbours, Pool, PopulationDate, Rates, Schedule,
        Sex, Year,
    };
    #[cfg(feature = "io")]
    pub use demog_io::Loader;
}
