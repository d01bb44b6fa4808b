//! Symmetric matrices that are zero away from the diagonal.
//!
//! A fit factors one such matrix for each area in each round. Its 22 rows reach three places from
//! the diagonal, so this does a twentieth of a dense factorisation's work, and allocates nothing.

use demog_core::linalg::LinalgError;

/// Where a matrix may differ from zero. Its values are a slice: each column from its diagonal down.
#[derive(Debug, Clone)]
pub struct Envelope {
    /// Where each column starts among the values, and where the last one ends.
    starts: Vec<usize>,
}

impl Envelope {
    /// The least envelope that links all the rows of each span, given as its first and last.
    pub fn new(size: usize, spans: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut lasts = Vec::from_iter(0..size);
        for (first, last) in spans {
            lasts[first] = lasts[first].max(last);
        }
        let (mut starts, mut reach) = (vec![0], 0);
        for (column, last) in lasts.into_iter().enumerate() {
            reach = last.max(reach);
            starts.push(starts[column] + reach - column + 1);
        }
        Self { starts }
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.starts[self.size()]]
    }

    /// The index of an entry within the envelope, on either side of the diagonal.
    #[inline]
    pub fn at(&self, row: usize, column: usize) -> usize {
        self.starts[row.min(column)] + row.abs_diff(column)
    }

    /// The row and column of each value.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize)> {
        let columns = self.starts.array_windows().enumerate();
        columns.flat_map(|(column, [start, end])| {
            (0..end - start).map(move |at| (column + at, column))
        })
    }

    #[inline]
    fn column<'a>(&self, values: &'a [f64], column: usize) -> &'a [f64] {
        &values[self.starts[column]..self.starts[column + 1]]
    }

    /// Adds `weight` times the outer product of a vector, given by its places and values.
    pub fn add_outer(&self, values: &mut [f64], weight: f64, vector: &[(usize, f64)]) {
        for (index, &(row, left)) in vector.iter().enumerate() {
            for &(column, right) in &vector[..=index] {
                values[self.at(row, column)] += weight * left * right;
            }
        }
    }

    /// v'A v, for a vector as [`Self::add_outer`] takes it.
    pub fn quadratic(&self, values: &[f64], vector: &[(usize, f64)]) -> f64 {
        let row = |&(row, left): &(usize, f64)| {
            left * vector.iter().map(|&(at, right)| values[self.at(row, at)] * right).sum::<f64>()
        };
        vector.iter().map(row).sum()
    }

    /// Sets `product` to A x.
    pub fn times(&self, values: &[f64], x: &[f64], product: &mut [f64]) {
        product.fill(0.0);
        for (index, &own) in x.iter().enumerate() {
            let column = self.column(values, index);
            let mut sum = column[0] * own;
            let below = product[index + 1..].iter_mut().zip(&x[index + 1..]);
            for ((product, other), value) in below.zip(&column[1..]) {
                sum += value * other;
                *product += value * own;
            }
            product[index] += sum;
        }
    }

    /// Replaces A by its factors L D L': 1/D on the diagonal, and L below it.
    pub fn factor(&self, values: &mut [f64]) -> Result<(), LinalgError> {
        for index in 0..self.size() {
            let end = self.starts[index + 1];
            let (column, later) =
                values[self.starts[index]..].split_at_mut(end - self.starts[index]);
            if column[0].is_nan() || column[0] <= 0.0 {
                return Err(LinalgError::NotPositiveDefinite);
            }
            column[0] = column[0].recip();
            for offset in 1..column.len() {
                let multiplier = column[offset] * column[0];
                let target = &mut later[self.starts[index + offset] - end..];
                for (target, value) in target.iter_mut().zip(&column[offset..]) {
                    *target -= multiplier * value;
                }
                column[offset] = multiplier;
            }
        }
        Ok(())
    }

    /// Replaces b by the x of A x = b.
    pub fn solve(&self, factors: &[f64], b: &mut [f64]) {
        for index in 0..b.len() {
            let (column, own) = (self.column(factors, index), b[index]);
            for (other, value) in b[index + 1..].iter_mut().zip(&column[1..]) {
                *other -= value * own;
            }
        }
        for index in (0..b.len()).rev() {
            let column = self.column(factors, index);
            b[index] = b[index] * column[0] - dot(&column[1..], &b[index + 1..]);
        }
    }

    /// The entries of the inverse that lie in the envelope, which need no others (Takahashi's recursion).
    pub fn invert(&self, factors: &[f64], inverse: &mut [f64]) {
        for index in (0..self.size()).rev() {
            let (column, end) = (self.column(factors, index), self.starts[index + 1]);
            let (own, later) = inverse[self.starts[index]..].split_at_mut(column.len());
            own.fill(0.0);
            for offset in 1..column.len() {
                let known = &later[self.starts[index + offset] - end..][..column.len() - offset];
                own[offset] -= dot(known, &column[offset..]);
                for (own, value) in own[offset + 1..].iter_mut().zip(&known[1..]) {
                    *own -= value * column[offset];
                }
            }
            own[0] = column[0] - dot(&own[1..], &column[1..]);
        }
    }
}

#[inline]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use demog_core::linalg::Cholesky;
    use ndarray::{Array1, Array2};

    use super::*;

    #[test]
    fn it_agrees_with_dense_algebra() -> Result<(), LinalgError> {
        let envelope = Envelope::new(9, [(0, 1), (1, 5), (3, 4), (5, 7), (7, 8)]);
        let entry = |(row, column): (usize, usize)| match row == column {
            true => 6.0 + row as f64,
            false => ((3 * row + 7 * column) as f64).sin(),
        };
        let mut values = Vec::from_iter(envelope.entries().map(entry));
        let mut dense = Array2::zeros((9, 9));
        for (row, column) in envelope.entries() {
            (dense[[row, column]], dense[[column, row]]) =
                (entry((row, column)), entry((row, column)));
        }
        let x = Vec::from_iter((0..9).map(|at| f64::from(at).cos()));
        let (mut b, mut inverse) = (vec![0.0; 9], envelope.zeros());
        envelope.times(&values, &x, &mut b);
        approx::assert_abs_diff_eq!(
            Array1::from(b.clone()),
            dense.dot(&Array1::from(x.clone())),
            epsilon = 1e-12
        );

        envelope.factor(&mut values)?;
        envelope.solve(&values, &mut b);
        approx::assert_abs_diff_eq!(b[..], x[..], epsilon = 1e-12);
        envelope.invert(&values, &mut inverse);
        let whole = Cholesky::new(dense.view())?.inverse()?;
        for (place, value) in envelope.entries().zip(inverse) {
            approx::assert_abs_diff_eq!(value, whole[place], epsilon = 1e-12);
        }
        Ok(())
    }
}
