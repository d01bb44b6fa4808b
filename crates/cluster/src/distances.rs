//! Distances that were measured elsewhere, as a square matrix or one triangle of it.

use ndarray::ArrayView2;

use crate::{Error, error::require_length};

/// The two distances of a pair may differ by rounding: this share of the largest distance.
const ROUNDING: f64 = 1e-6;

/// A square matrix that gives every pair of members one distance.
pub struct Distances<'a> {
    square: ArrayView2<'a, f64>,
    /// Whether the triangle above the diagonal, and that below, only has zeros for padding.
    is_padding: [bool; 2],
}

impl<'a> Distances<'a> {
    pub fn new(square: ArrayView2<'a, f64>) -> Result<Self, Error> {
        if square.is_empty() {
            return Err(Error::Empty);
        }
        require_length("columns of distances", square.nrows(), square.ncols())?;
        let mut largest = [0.0_f64; 2];
        for ((row, column), &value) in square.indexed_iter().filter(|(_, value)| !value.is_nan()) {
            let side = usize::from(row > column);
            largest[side] = largest[side].max(if row == column { 0.0 } else { value });
        }
        let rounding = ROUNDING * largest[0].max(largest[1]).min(1e100);
        if let Some((member, &value)) =
            square.diag().indexed_iter().find(|(_, value)| value.abs() > rounding)
        {
            return Err(Error::NonZeroDiagonal { member, value });
        }
        let is_wild = |&((row, column), value): &((usize, usize), &f64)| {
            row != column && !value.is_nan() && !(0.0..=1e100).contains(value)
        };
        if let Some(((row, column), &value)) = square.indexed_iter().find(is_wild) {
            return Err(Error::InvalidDistance { row, column, value });
        }
        let is_padding = [0, 1].map(|side| largest[side] == 0.0 && largest[1 - side] > 0.0);
        let distances = Self { square, is_padding };
        for row in 0..square.nrows() {
            for column in row + 1..square.nrows() {
                let [value, mirrored] = distances.given(row, column);
                if value.is_nan() && mirrored.is_nan() {
                    return Err(Error::MissingDistance { row, column });
                } else if (value - mirrored).abs() > rounding {
                    return Err(Error::AsymmetricDistances { row, column, value, mirrored });
                }
            }
        }
        Ok(distances)
    }

    pub fn members(&self) -> usize {
        self.square.nrows()
    }

    /// What the two triangles say of a member and a later one; NaN for nothing.
    fn given(&self, row: usize, column: usize) -> [f64; 2] {
        let cells = [self.square[[row, column]], self.square[[column, row]]];
        [0, 1].map(|side| if self.is_padding[side] { f64::NAN } else { cells[side] })
    }

    /// The distance from a member to a later one.
    pub fn between(&self, row: usize, column: usize) -> f64 {
        let [value, mirrored] = self.given(row, column);
        // `max` passes over a NaN, and `abs` unsigns a zero.
        value.max(mirrored).abs()
    }
}
