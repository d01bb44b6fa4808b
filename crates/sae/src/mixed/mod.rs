//! The general area-level model, with a cell for each area and slot: a year, or an outcome.
//!
//! The effects have the covariance G = Γ + Z Λ⁻¹ Z'. Γ is one small matrix for every area's slots,
//! and Λ the sparse precision of a spatial effect, if there is one. With S the sampling covariance,
//! K = (Γ + S)⁻¹ area by area, k = K 1 and M = Λ + diag(1'k), we have V⁻¹ = K − k M⁻¹ k'. So no
//! matrix of areas by areas is ever dense. K is zero in the rows of cells with no sample.

mod accuracy;
mod covariance;
mod likelihood;
mod resample;
mod search;
mod shape;
mod space;
mod spatial_fay_herriot;

use std::borrow::Cow;

pub use likelihood::Point;
use ndarray::{Array2, Array3};
pub use search::{Found, maximise};
pub use shape::{Kind, Shape};
pub use space::Space;
pub use spatial_fay_herriot::{OneSlot, solve_spatial};

use crate::Method;

/// A number for each area (row) and slot (column).
pub type Field = Array2<f64>;

/// The parameters are those of the shape, and then the spatial effect's variance and correlation.
#[derive(Clone)]
pub struct Problem<'a> {
    /// S of each area. A cell with no sample has an infinite variance.
    pub sampling: &'a Array3<f64>,
    pub design: &'a [Field],
    /// Zero where there is no sample.
    pub response: Cow<'a, Field>,
    pub shape: Shape,
    pub space: Option<&'a Space>,
    pub method: Method,
}

impl Problem<'_> {
    pub fn is_sampled(&self, area: usize, slot: usize) -> bool {
        self.sampling[[area, slot, slot]].is_finite()
    }

    pub fn kinds(&self) -> Vec<Kind> {
        let spatial = self.space.into_iter().flat_map(|_| [Kind::Spatial, Kind::Correlation]);
        self.shape.kinds().into_iter().chain(spatial).collect()
    }

    /// A rough variance of the effects in some slots, from the residuals of least squares.
    /// The design is orthonormal over the sampled cells.
    pub fn rough_variance(&self, slots: std::ops::Range<usize>) -> f64 {
        let mut residuals = Field::clone(&self.response);
        for column in self.design {
            residuals.scaled_add(-inner(column, &self.response), column);
        }
        let (mut count, mut excess, mut precision) = (0.0, 0.0, 0.0);
        for ((area, slot), residual) in residuals.indexed_iter() {
            if slots.contains(&slot) && self.is_sampled(area, slot) {
                let variance = self.sampling[[area, slot, slot]];
                count += 1.0;
                excess += residual * residual - variance;
                precision += variance.recip();
            }
        }
        (excess / count).max(0.2 * count / precision)
    }
}

fn inner(a: &Field, b: &Field) -> f64 {
    ndarray::Zip::from(a).and(b).fold(0.0, |sum, a, b| sum + a * b)
}
