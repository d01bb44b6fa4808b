//! What the model is fitted to: records, direct estimates, covariates and neighbours.

mod data;
mod direct;
mod proximity;
mod survey;
mod survey_design;
mod survey_estimates;
mod table;

pub use data::AreaData;
pub(crate) use direct::Measure;
pub use direct::{DirectEstimate, DirectEstimates};
pub(crate) use proximity::Weights;
pub use proximity::{MAX_SPATIAL_AREAS, Proximity};
pub use survey::{Strays, Survey};
pub use table::AreaTable;
pub(crate) use table::Labels;
