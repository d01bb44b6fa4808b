//! How far net migration that is given or derived errs, judged by the periods with full data.

use ndarray::{Array1, Array2, Array3, Axis, Zip};

use crate::history::rate;

/// A cohort's own variance counts as much as that of all when it rests on so many errors.
const PRIOR_ERRORS: f64 = 10.0;

/// Errors and their sizes, by area, sex and cohort. An error's variance is in proportion to its size.
pub struct Tally {
    /// By area.
    periods: Array1<f64>,
    sums: Array3<f64>,
    squares: Array3<f64>,
    sizes: Array3<f64>,
}

/// The part of the errors that recurs, and the variance of the rest.
pub struct Discrepancy {
    /// By area, sex and cohort.
    pub bias: Array3<f64>,
    /// By sex and cohort, for a size of 1.
    pub variance: Array2<f64>,
}

impl Tally {
    pub fn new(shape: (usize, usize, usize)) -> Self {
        let zeros = || Array3::zeros(shape);
        Self { periods: Array1::zeros(shape.0), sums: zeros(), squares: zeros(), sizes: zeros() }
    }

    pub fn is_empty(&self) -> bool {
        self.periods.sum() == 0.0
    }

    /// One period of one area.
    pub fn add(&mut self, area: usize, errors: &Array2<f64>, sizes: &Array2<f64>) {
        self.periods[area] += 1.0;
        let [sums, squares, own_sizes] = [&mut self.sums, &mut self.squares, &mut self.sizes]
            .map(|at| at.index_axis_mut(Axis(0), area));
        Zip::from(sums).and(squares).and(own_sizes).and(errors).and(sizes).for_each(
            |sum, square, own_size, error, size| {
                *sum += error;
                *square += error * error;
                *own_size += size;
            },
        );
    }

    /// An analysis of variance: each mean error is shrunk by the share of such means that is more than chance.
    pub fn learn(&self) -> Discrepancy {
        let cells = || {
            let parts = self.sums.indexed_iter().zip(&self.squares).zip(&self.sizes);
            parts.filter_map(|(((index, sum), square), size)| {
                let count = self.periods[index.0];
                let (between, scale) = (sum * sum / count, count / size);
                (count > 0.0).then_some((
                    index,
                    count,
                    between * scale,
                    (square - between).max(0.0) * scale,
                ))
            })
        };
        let (mut between, mut chance) = (0.0, 0.0);
        for (_, count, of_mean, within) in cells().filter(|cell| cell.1 > 1.0) {
            between += of_mean;
            chance += within / (count - 1.0);
        }
        let trust = rate(between - chance, between).max(0.0);

        let (_, sexes, cohorts) = self.sums.dim();
        let (mut squares, mut freedom) =
            (Array2::zeros((sexes, cohorts)), Array2::zeros((sexes, cohorts)));
        let mut bias = Array3::zeros(self.sums.dim());
        for (index @ (_, sex, cohort), count, of_mean, within) in cells() {
            if count > 1.0 {
                bias[index] = trust * self.sums[index] / count;
                squares[[sex, cohort]] += within * (1.0 + trust / count);
            } else {
                squares[[sex, cohort]] += of_mean;
            }
            freedom[[sex, cohort]] += (count - 1.0).max(1.0);
        }
        let pooled = rate(squares.sum(), freedom.sum());
        Discrepancy { bias, variance: (squares + PRIOR_ERRORS * pooled) / (freedom + PRIOR_ERRORS) }
    }
}
