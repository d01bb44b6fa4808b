//! The models of direct estimates beside Fay and Herriot's.

mod bivariate;
mod layers;
mod measurement_error;
mod rao_yu;

pub use bivariate::Bivariate;
pub use measurement_error::YbarraLohr;
pub use rao_yu::RaoYu;
