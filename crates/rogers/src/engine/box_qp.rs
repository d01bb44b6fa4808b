//! Small quadratic problems in a box, solved exactly by an active set.

use super::{MAX_PARAMETERS, Matrix, Vector};

/// A variable is held where less than this share of its curvature is its own.
const PIVOT_TOLERANCE: f64 = 1e-13;

/// Minimise x'Hx / 2 − g'x over `lower` ≤ x ≤ `upper`, with H symmetric and positive semidefinite.
pub struct BoxProblem<'a> {
    pub hessian: &'a Matrix,
    pub linear: &'a [f64],
    pub lower: &'a [f64],
    pub upper: &'a [f64],
}

impl BoxProblem<'_> {
    /// Moves the feasible `x` to the minimum. A variable that ends on a bound equals it exactly.
    pub fn minimise(&self, x: &mut [f64], factor: &mut Matrix) {
        let mut descent = [0.0; MAX_PARAMETERS];
        self.descent(x, &mut descent);
        let mut free = [false; MAX_PARAMETERS];
        for index in 0..x.len() {
            free[index] = self.can_move(x, index, descent[index]);
        }
        for _ in 0..3 * x.len() {
            if let Some(blocking) = self.step(x, &descent, &free, factor) {
                free[blocking] = false;
                self.descent(x, &mut descent);
                continue;
            }
            if free[..x.len()].iter().all(|&free| free) {
                return;
            }
            self.descent(x, &mut descent);
            let gain = |index: usize| descent[index].powi(2) / self.hessian[index][index];
            let held = (0..x.len())
                .filter(|&index| !free[index] && self.can_move(x, index, descent[index]));
            match held.max_by(|&a, &b| gain(a).total_cmp(&gain(b))) {
                Some(index) => free[index] = true,
                None => return,
            }
        }
    }

    /// Twice the fall of the objective from the origin to `x`: the fall in a sum of squares.
    pub fn reduction(&self, x: &[f64]) -> f64 {
        let mut descent = [0.0; MAX_PARAMETERS];
        self.descent(x, &mut descent);
        x.iter()
            .zip(descent)
            .zip(self.linear)
            .map(|((x, descent), linear)| x * (descent + linear))
            .sum()
    }

    fn descent(&self, x: &[f64], out: &mut Vector) {
        let out = &mut out[..x.len()];
        out.copy_from_slice(&self.linear[..x.len()]);
        for (row, &x) in self.hessian.iter().zip(x).filter(|(_, x)| **x != 0.0) {
            out.iter_mut().zip(row).for_each(|(out, curvature)| *out -= curvature * x);
        }
    }

    fn can_move(&self, x: &[f64], index: usize, descent: f64) -> bool {
        self.hessian[index][index] > 0.0
            && (x[index] > self.lower[index] || descent > 0.0)
            && (x[index] < self.upper[index] || descent < 0.0)
    }

    /// Takes the Newton step in the free variables, up to the first bound. Returns the one that met it.
    fn step(
        &self,
        x: &mut [f64],
        descent: &Vector,
        free: &[bool],
        factor: &mut Matrix,
    ) -> Option<usize> {
        let (mut indices, mut count) = ([0; MAX_PARAMETERS], 0);
        for index in (0..x.len()).filter(|&index| free[index]) {
            indices[count] = index;
            count += 1;
        }
        let indices = &indices[..count];
        let newton = self.newton(indices, descent, factor);

        let (mut share, mut blocking) = (1.0, None);
        for (&index, step) in indices.iter().zip(newton) {
            let bound = if step < 0.0 { self.lower[index] } else { self.upper[index] };
            if (share * step).abs() > (bound - x[index]).abs() {
                (share, blocking) = ((bound - x[index]) / step, Some((index, bound)));
            }
        }
        for (&index, step) in indices.iter().zip(newton) {
            x[index] = (x[index] + share * step).max(self.lower[index]).min(self.upper[index]);
        }
        let (index, bound) = blocking?;
        x[index] = bound;
        Some(index)
    }

    /// Solves on `indices` by symmetric elimination, leaving a dependent variable where it is.
    fn newton(&self, indices: &[usize], descent: &Vector, factor: &mut Matrix) -> Vector {
        let count = indices.len();
        let (mut solution, mut inverse_pivots) = ([0.0; MAX_PARAMETERS], [0.0; MAX_PARAMETERS]);
        for (row, &index) in indices.iter().enumerate() {
            solution[row] = descent[index];
            for column in row..count {
                factor[row][column] = self.hessian[index][indices[column]];
            }
        }
        for (row, &index) in indices.iter().enumerate() {
            let (done, later) = factor.split_at_mut(row + 1);
            let pivot_row = &done[row][..count];
            if pivot_row[row] <= PIVOT_TOLERANCE * self.hessian[index][index] + f64::MIN_POSITIVE {
                continue;
            }
            inverse_pivots[row] = 1.0 / pivot_row[row];
            for (below, target) in (row + 1..count).zip(later) {
                let multiple = pivot_row[below] * inverse_pivots[row];
                solution[below] -= multiple * solution[row];
                for column in below..count {
                    target[column] -= multiple * pivot_row[column];
                }
            }
        }
        for row in (0..count).rev() {
            let known: f64 =
                (row + 1..count).map(|column| factor[row][column] * solution[column]).sum();
            solution[row] = (solution[row] - known) * inverse_pivots[row];
        }
        solution
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn solutions_meet_the_karush_kuhn_tucker_conditions() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for size in (1..=MAX_PARAMETERS).cycle().take(2000) {
            let mut draw =
                |count| (0..count).map(|_| rng.random_range(-1.0..1.0)).collect::<Vec<f64>>();
            let (columns, linear): (Vec<_>, _) =
                ((0..size).map(|_| draw(20)).collect(), draw(size));
            let mut hessian = Matrix::default();
            for (i, j) in ndarray::indices((size, size)) {
                hessian[i][j] = columns[i].iter().zip(&columns[j]).map(|(a, b)| a * b).sum();
            }
            let (lower, upper, mut x) = (vec![0.0; size], vec![0.1; size], vec![0.0; size]);
            BoxProblem { hessian: &hessian, linear: &linear, lower: &lower, upper: &upper }
                .minimise(&mut x, &mut Matrix::default());
            for i in 0..size {
                let slope = (0..size).map(|j| hessian[i][j] * x[j]).sum::<f64>() - linear[i];
                assert!((0.0..=0.1).contains(&x[i]));
                assert!((x[i] == 0.0 || slope < 1e-12) && (x[i] == 0.1 || slope > -1e-12));
            }
        }
    }
}
