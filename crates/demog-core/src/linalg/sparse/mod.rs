//! Sparse symmetric positive definite matrices: solves, determinants and parts of the inverse.
//!
//! The factorisation is our own, over an ordering by the crate amd. General libraries give no
//! entries of the inverse, and cannot factor the matrices of series in [`Pattern::expand`].

mod entry;
mod factor;

use entry::{Entry, Series};
use factor::Factor;

use crate::{Cancelled, Monitor};

/// The most entries of a factor. As series they take 1.9 GB.
const MOST_ENTRIES: usize = 40_000_000;

/// Why there is no factor.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    NotPositiveDefinite,
    /// The factor would not be sparse.
    TooDense,
    Cancelled,
}

impl From<Cancelled> for Failure {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

/// Where a matrix has entries, and where its factor does. A matrix is then a value for each place.
#[derive(Debug, Clone)]
pub struct Pattern {
    /// The matrix's row for each of the factor's.
    order: Vec<usize>,
    /// Where each column of the factor starts, with its diagonal, and where the last ends.
    starts: Vec<usize>,
    rows: Vec<u32>,
    /// Where the factor keeps each place of the matrix.
    positions: Vec<usize>,
}

/// With G = M⁻¹, what [`Pattern::expand`] finds on each row's diagonal.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Expansion {
    /// G.
    pub inverse: f64,
    /// G E N⁻¹.
    pub once: f64,
    /// G (E N⁻¹ E − F) G.
    pub twice: f64,
}

/// Four matrices of one pattern. M and N are positive definite.
#[derive(Debug, Clone, Copy)]
pub struct Coupling<'a> {
    pub m: &'a [f64],
    pub e: &'a [f64],
    pub n: &'a [f64],
    pub f: &'a [f64],
}

impl Pattern {
    /// From the places of one triangle, each given once and under `size`.
    pub fn new(size: usize, places: &[(usize, usize)]) -> Result<Self, Failure> {
        let order = fill_reducing_order(size, places)?;
        let mut rank = vec![0; size];
        order.iter().enumerate().for_each(|(new, &old)| rank[old] = new);
        let lower = |&(a, b): &(usize, usize)| (rank[a].max(rank[b]) as u32, rank[a].min(rank[b]));
        let mut columns: Vec<Vec<u32>> = (0..size as u32).map(|own| vec![own]).collect();
        places.iter().map(lower).for_each(|(row, column)| columns[column].push(row));

        // Eliminating a column hands its rows on to the first of them.
        let (mut starts, mut rows) = (vec![0], Vec::new());
        for index in 0..size {
            let mut column = std::mem::take(&mut columns[index]);
            column.sort_unstable();
            column.dedup();
            if let Some(&parent) = column.get(1) {
                columns[parent as usize].extend(&column[2..]);
            }
            rows.extend(column);
            starts.push(rows.len());
            if rows.len() > MOST_ENTRIES {
                return Err(Failure::TooDense);
            }
        }
        let position = |(row, column): (u32, usize)| {
            starts[column] + rows[starts[column]..starts[column + 1]].partition_point(|&r| r < row)
        };
        let positions = places.iter().map(lower).map(position).collect();
        Ok(Self { order, starts, rows, positions })
    }

    /// Factors the matrix that has `values` in the places.
    pub fn factor(&self, values: &[f64], monitor: Monitor<'_>) -> Result<Cholesky<'_>, Failure> {
        Factor::new(self, values.iter().copied(), monitor).map(Cholesky)
    }

    /// tr(M⁻¹ (E N⁻¹ E − F)), at the cost of a factorisation.
    pub fn trace(&self, coupling: Coupling<'_>, monitor: Monitor<'_>) -> Result<f64, Failure> {
        Ok(-self.couple(coupling, monitor)?.diagonal().map(Series::log_curvature).sum::<f64>())
    }

    /// Diagonals of dense products, exactly and in sparse memory: they are the first terms of the
    /// inverse of [M + t² F, t E; t E, N] as a series in t.
    pub fn expand(
        &self,
        coupling: Coupling<'_>,
        monitor: Monitor<'_>,
    ) -> Result<Vec<Expansion>, Failure> {
        let inverse = self.couple(coupling, monitor)?.into_inverse(monitor)?;
        let mut expansions = vec![Expansion::default(); self.order.len()];
        for (&row, &start) in self.order.iter().zip(&self.starts) {
            let Series { constant, linear, square } = inverse[start];
            expansions[row] =
                Expansion { inverse: constant[0], once: -linear[0], twice: square[0] };
        }
        Ok(expansions)
    }

    fn couple(
        &self,
        Coupling { m, e, n, f }: Coupling<'_>,
        monitor: Monitor<'_>,
    ) -> Result<Factor<'_, Series>, Failure> {
        let entries = m.iter().zip(e).zip(n).zip(f).map(|(((&m, &e), &n), &f)| Series {
            constant: [m, n],
            linear: [e; 2],
            square: [f, 0.0],
        });
        Factor::new(self, entries, monitor)
    }
}

fn fill_reducing_order(size: usize, places: &[(usize, usize)]) -> Result<Vec<usize>, Failure> {
    let mut columns: Vec<Vec<usize>> = (0..size).map(|own| vec![own]).collect();
    for &(a, b) in places.iter().filter(|(a, b)| a != b) {
        columns[a].push(b);
        columns[b].push(a);
    }
    let (mut starts, mut rows) = (vec![0], Vec::new());
    for mut column in columns {
        column.sort_unstable();
        rows.extend(column);
        starts.push(rows.len());
    }
    let ordered = amd::order(size, &starts, &rows, &amd::Control::default());
    ordered.map(|(order, ..)| order).map_err(|_| Failure::TooDense)
}

/// The factors of A = L D L'.
#[derive(Debug, Clone)]
pub struct Cholesky<'a>(Factor<'a, f64>);

impl Cholesky<'_> {
    /// ln det A.
    pub fn log_determinant(&self) -> f64 {
        self.0.diagonal().map(f64::ln).sum()
    }

    /// x in A x = b, where b has a value for each row.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let Factor { pattern, entries } = &self.0;
        let below = |column: usize| {
            let span = pattern.starts[column] + 1..pattern.starts[column + 1];
            pattern.rows[span.clone()].iter().map(|&row| row as usize).zip(&entries[span])
        };
        let mut x: Vec<f64> = pattern.order.iter().map(|&row| b[row]).collect();
        for column in 0..x.len() {
            let own = x[column];
            if own != 0.0 {
                below(column).for_each(|(row, entry)| x[row] -= entry * own);
            }
        }
        for column in (0..x.len()).rev() {
            let later: f64 = below(column).map(|(row, entry)| entry * x[row]).sum();
            x[column] = x[column] / entries[pattern.starts[column]] - later;
        }
        let mut solution = vec![f64::ZERO; x.len()];
        pattern.order.iter().zip(x).for_each(|(&row, value)| solution[row] = value);
        solution
    }

    /// The entries of A⁻¹ in the places of A.
    pub fn selected_inverse(&self, monitor: Monitor<'_>) -> Result<Vec<f64>, Failure> {
        let inverse = self.0.clone().into_inverse(monitor)?;
        Ok(self.0.pattern.positions.iter().map(|&position| inverse[position]).collect())
    }
}
