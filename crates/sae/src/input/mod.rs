//! What the model is fitted to: records, direct estimates, covariates and neighbours.

mod data;
mod direct;
mod missing;
mod paired;
mod panel;
mod proximity;
mod records;
mod replicates;
mod survey;
mod survey_covariances;
mod survey_design;
mod survey_estimates;
mod table;
mod variables;

pub use data::AreaData;
pub(crate) use direct::Measure;
pub use direct::{DirectEstimate, DirectEstimates};
pub use paired::PairedData;
pub use panel::AreaPanel;
pub(crate) use proximity::Weights;
pub use proximity::{MAX_SPATIAL_AREAS, Proximity};
pub use records::{Census, Records};
pub use replicates::{ReplicateMethod, ReplicateWeights};
pub use survey::{LoneCluster, Strays, Survey};
pub use table::AreaTable;
pub(crate) use table::Labels;
pub(crate) use variables::{Variable, Variables};
