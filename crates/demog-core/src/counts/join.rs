//! Tables put together along an axis, and parts picked from them.

use std::fmt::Display;

use ndarray::{Axis, concatenate};

use super::{Cells, Counts, Rates};
use crate::{Areas, Axes, Error, Year};

/// Names the first label that only one of two lists has. Neither has a label twice.
fn require_same<T: Ord + Display>(axis: &'static str, own: &[T], other: &[T]) -> Result<(), Error> {
    if own == other {
        return Ok(());
    }
    let [own, other] = [own, other].map(std::collections::BTreeSet::from_iter);
    let odd = own.symmetric_difference(&other).next();
    odd.map_or(Ok(()), |label| Err(Error::Unmatched { axis, label: label.to_string() }))
}

/// Requires the same labels, in any order, on every axis but the one that is `joined`.
pub(super) fn require_alike(own: &Axes, other: &Axes, joined: Option<Axis>) -> Result<(), Error> {
    if joined != Some(Axis(0)) {
        require_same("area", own.areas(), other.areas())?;
    }
    if joined != Some(Axis(1)) {
        require_same("year", own.years(), other.years())?;
    }
    own.require_same_breakdown(other)?;
    require_same("sex", own.sexes(), other.sexes())?;
    own.ages().require_same(other.ages())
}

impl Cells {
    /// The first of some parts that differ only along `joined`.
    fn first_of<'a>(parts: &[&'a Self], joined: Axis) -> Result<&'a Self, Error> {
        let &first = parts.first().ok_or(Error::EmptyAxis("tables to join"))?;
        for part in parts {
            require_alike(&first.axes, &part.axes, Some(joined))?;
            if part.age_basis != first.age_basis {
                return Err(Error::AgeBasesDiffer);
            }
        }
        Ok(first)
    }

    fn join_areas(parts: &[&Self]) -> Result<Self, Error> {
        let first = Self::first_of(parts, Axis(0))?;
        let areas = Areas::new(parts.iter().flat_map(|part| part.axes.areas().iter()))?;
        let axes = first.axes.with_areas(areas);
        let views: Vec<_> = parts.iter().map(|part| part.values.view()).collect();
        let too_long = |_| Error::Shape { expected: axes.shape().into(), found: vec![views.len()] };
        let values = concatenate(Axis(0), &views).map_err(too_long)?;
        first.with(axes, values)
    }

    fn join_years(parts: &[&Self]) -> Result<Self, Error> {
        let first = Self::first_of(parts, Axis(1))?;
        let mut years: Vec<Year> = parts.iter().flat_map(|at| at.axes.years()).copied().collect();
        years.sort_unstable();
        if let Some([year, _]) = years.array_windows().find(|[a, b]| a == b) {
            return Err(Error::DuplicateYear(*year));
        }
        let axes = first.axes.with_years(years)?;
        let mut values = ndarray::Array4::zeros(axes.shape());
        for part in parts {
            let rows = part.axes.areas().positions(axes.areas().iter())?;
            for (&year, given) in part.axes.years().iter().zip(part.values.axis_iter(Axis(1))) {
                let mut out = values.index_axis_mut(Axis(1), axes.year_position(year)?);
                for (mut out, &row) in out.outer_iter_mut().zip(&rows) {
                    out.assign(&given.index_axis(Axis(0), row));
                }
            }
        }
        first.with(axes, values)
    }
}

macro_rules! joins {
    ($($name:ident)*) => {$(
        impl $name {
            /// One table of the areas of all the parts, in the order given.
            ///
            /// # Errors
            /// If there is no part, an area comes twice, or the parts differ in their years, sexes
            /// or ages.
            pub fn join_areas<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Result<Self, Error> {
                Cells::join_areas(&Vec::from_iter(parts.into_iter().map(|part| &part.0))).map(Self)
            }

            /// One table of the years of all the parts, with the areas in the order of the first.
            ///
            /// # Errors
            /// If there is no part, a year comes twice, or the parts differ in their areas, sexes
            /// or ages.
            pub fn join_years<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Result<Self, Error> {
                Cells::join_years(&Vec::from_iter(parts.into_iter().map(|part| &part.0))).map(Self)
            }

            /// The table of these years alone, which may come in any order.
            ///
            /// # Errors
            /// If there is no year, or one that the table lacks.
            pub fn select_years(&self, years: impl IntoIterator<Item = Year>) -> Result<Self, Error> {
                let years = std::collections::BTreeSet::from_iter(years);
                self.0.select(&self.axes().with_years(years)?).map(Self)
            }

            /// Renames the only area. The empty name makes it [unnamed](Areas::unnamed).
            ///
            /// # Errors
            /// If the table has several areas.
            pub fn with_area(mut self, name: &str) -> Result<Self, Error> {
                if let areas @ 2.. = self.axes().areas().len() {
                    return Err(Error::SeveralAreas(areas));
                }
                self.0.axes = self.axes().with_areas(Areas::new([name])?);
                Ok(self)
            }
        }
    )*};
}

joins!(Counts Rates);
