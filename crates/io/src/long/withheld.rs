//! Cells that an office withholds, which are unknown and not zero.

use demog_core::{
    Axes, Counts, Place,
    ndarray::{Array4, Axis},
};

use super::gather::MISSING;

/// Migrants as an office publishes them.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Published {
    /// With 0 in the cells that are withheld.
    pub counts: Counts,
    /// Those cells.
    pub withheld: Vec<Place>,
}

/// Which cells of a table are withheld.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Withheld {
    /// None: a value that is missing is an error.
    Never,
    /// Those that are empty or hold a mark.
    Marked,
    /// Those, and the ones with no row.
    MarkedOrAbsent,
}

impl Withheld {
    /// Drops the years that have no value at all, and sets the other withheld cells to 0.
    /// Returns those, or none if no year is left.
    pub fn take(self, axes: &mut Axes, values: &mut Array4<f64>) -> Option<Vec<Place>> {
        let is_withheld =
            |value: f64| value == MISSING || (self == Self::MarkedOrAbsent && value.is_nan());
        if self == Self::Never || !values.iter().any(|&value| is_withheld(value)) {
            return Some(Vec::new());
        }
        let has_values =
            |year: &usize| values.index_axis(Axis(1), *year).iter().any(|at| at.is_finite());
        let years = Vec::from_iter((0..axes.years().len()).filter(has_values));
        *axes = axes.with_years(years.iter().map(|&year| axes.years()[year])).ok()?;
        *values = values.select(Axis(1), &years);
        let mut places = Vec::new();
        for (index, value) in values.indexed_iter_mut().filter(|cell| is_withheld(*cell.1)) {
            places.extend(axes.place(index.into()));
            *value = 0.0;
        }
        Some(places)
    }
}
