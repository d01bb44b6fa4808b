//! Small-area demography: one door to all the demog crates.
//!
//! The vocabulary of `demog-core` stands at the top level. Each other crate is a
//! module behind the feature of its name, and all are on by default.

#[cfg(feature = "cluster")]
pub use demog_cluster as cluster;
pub use demog_core::*;
#[cfg(feature = "io")]
pub use demog_io as io;
#[cfg(feature = "migration")]
pub use demog_migration as migration;
#[cfg(feature = "projection")]
pub use demog_projection as projection;
#[cfg(feature = "rogers")]
pub use demog_rogers as rogers;
#[cfg(feature = "sae")]
pub use demog_sae as sae;

#[cfg(feature = "synthetic")]
pub mod synthetic;
#[cfg(feature = "lexis")]
pub use demog_lexis as lexis;

/// The vocabulary and each estimator's settings, for a glob import.
pub mod prelude {
    #[cfg(feature = "cluster")]
    pub use demog_cluster::{Hierarchical, Linkage};
    pub use demog_core::{
        AgeGroup, Ages, Areas, Axes, Counts, Neighbours, Pool, PopulationDate, Rates, Schedule,
        Sex, Year, life_table::LifeTableRules,
    };
    #[cfg(feature = "io")]
    pub use demog_io::Loader;
    #[cfg(feature = "lexis")]
    pub use demog_lexis::{Intercensal, NetMigration, Period};
    #[cfg(feature = "migration")]
    pub use demog_migration::{Direction, Migration, Panel};
    #[cfg(feature = "projection")]
    pub use demog_projection::{fertility::Fertility, mortality::Mortality};
    #[cfg(feature = "rogers")]
    pub use demog_rogers::{Form, Loss, Rogers};
    #[cfg(feature = "sae")]
    pub use demog_sae::{AreaData, AreaTable, DirectEstimates, FayHerriot, Survey};
}
