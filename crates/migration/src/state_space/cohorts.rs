//! Which cells a cohort passes through in the years of a period.

use demog_core::Ages;
use ndarray::{Array2, ArrayView2};

/// Cohorts by their ages at the end of a period, merged until each begins with one of the panel's groups.
#[derive(Debug, Clone, PartialEq)]
pub struct Cohorts {
    /// The first age of each. The last has no end.
    bounds: Vec<u32>,
    /// The merged cohort of each that was given.
    of_given: Vec<usize>,
}

/// The share of an age group that belongs to a cohort in some year.
#[derive(Debug, Clone, Copy)]
pub struct Piece {
    pub cohort: usize,
    pub age: usize,
    pub share: f64,
}

impl Cohorts {
    pub fn new(given: &Ages, panel: &Ages) -> Self {
        let (mut bounds, mut of_given) = (Vec::new(), Vec::new());
        for group in given.iter() {
            if panel.iter().any(|own| own.first() == group.first()) {
                bounds.push(group.first());
            }
            of_given.push(bounds.len().saturating_sub(1));
        }
        Self { bounds, of_given }
    }

    pub fn len(&self) -> usize {
        self.bounds.len()
    }

    pub fn is_like(&self, other: &Self) -> bool {
        self.bounds == other.bounds
    }

    /// Values by sex and given cohort, summed by merged cohort.
    pub fn merge(&self, given: ArrayView2<'_, f64>) -> Array2<f64> {
        let mut merged = Array2::zeros((given.nrows(), self.len()));
        given
            .indexed_iter()
            .for_each(|((sex, at), value)| merged[[sex, self.of_given[at]]] += value);
        merged
    }

    /// The pieces of a year so many before the period's last. An age group's pieces add up to 1.
    pub fn pieces(&self, ages: &Ages, years_before: u32) -> Vec<Piece> {
        let mut pieces: Vec<Piece> = Vec::new();
        for (age, group) in ages.iter().enumerate() {
            let share = 1.0 / f64::from(group.width().unwrap_or(1));
            for single in group.first()..=group.last().unwrap_or(group.first()) {
                let cohort =
                    self.bounds.partition_point(|&bound| bound <= single + years_before) - 1;
                match pieces.last_mut() {
                    Some(last) if (last.cohort, last.age) == (cohort, age) => last.share += share,
                    _ => pieces.push(Piece { cohort, age, share }),
                }
            }
        }
        pieces
    }

    /// Cells by sex and age, summed by sex and cohort.
    pub fn sum(&self, pieces: &[Piece], cells: ArrayView2<'_, f64>) -> Array2<f64> {
        let mut sums = Array2::zeros((cells.nrows(), self.len()));
        for (mut sums, cells) in sums.outer_iter_mut().zip(cells.outer_iter()) {
            pieces.iter().for_each(|piece| sums[piece.cohort] += piece.share * cells[piece.age]);
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use ndarray::array;

    use super::*;

    #[test]
    fn a_cohort_was_younger_in_earlier_years() -> Result<(), demog_core::Error> {
        let panel = Ages::from_lower_bounds([0, 5, 10])?;
        let cohorts = Cohorts::new(&Ages::from_lower_bounds([0, 1, 5, 10, 15])?, &panel);
        assert_eq!(
            cohorts.merge(array![[1.0, 2.0, 4.0, 8.0, 16.0]].view()),
            array![[3.0, 4.0, 24.0]]
        );
        // Two years before the end, those who will be 0-4 are 0-2, and those who will be 5-9 are 3-7.
        let sums = cohorts.sum(&cohorts.pieces(&panel, 2), array![[10.0, 100.0, 1000.0]].view());
        assert_abs_diff_eq!(sums, array![[6.0, 64.0, 1040.0]], epsilon = 1e-9);
        Ok(())
    }
}
