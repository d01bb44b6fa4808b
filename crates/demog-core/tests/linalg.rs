//! Runs under both back ends, against results worked out by hand.
#![allow(clippy::unwrap_used)]

use approx::assert_abs_diff_eq;
use demog_core::linalg::{Cholesky, LinalgError, least_squares, solve};
use ndarray::{Array2, array};

#[test]
fn cholesky_factors_solves_and_inverts() {
    let lower = array![[2.0, 0.0, 0.0], [1.0, 3.0, 0.0], [-1.0, 2.0, 5.0]];
    let a = lower.dot(&lower.t());
    let factor = Cholesky::new(a.t()).unwrap();
    assert_abs_diff_eq!(factor.lower(), lower, epsilon = 1e-13);
    assert_abs_diff_eq!(factor.log_determinant(), 900f64.ln(), epsilon = 1e-13);
    let x = array![1.0, -2.0, 3.0];
    assert_abs_diff_eq!(factor.solve(a.dot(&x).view()).unwrap(), x, epsilon = 1e-13);
    assert_abs_diff_eq!(factor.inverse().unwrap().dot(&a), Array2::eye(3), epsilon = 1e-13);
}

#[test]
fn one_by_one_matrices_work() {
    let a = array![[4.0]];
    assert_eq!(Cholesky::new(a.view()).unwrap().inverse().unwrap(), array![[0.25]]);
    assert_eq!(solve(a.view(), array![[2.0, 8.0]].view()).unwrap(), array![[0.5, 2.0]]);
    let mean = least_squares(Array2::ones((3, 1)).view(), array![1.0, 2.0, 6.0].view()).unwrap();
    assert_abs_diff_eq!(mean.coefficients[0], 3.0, epsilon = 1e-14);
}

#[test]
fn a_tiny_determinant_keeps_its_logarithm() {
    let factor = Cholesky::new((Array2::eye(200) * 1e-10).view()).unwrap();
    assert_abs_diff_eq!(factor.log_determinant(), 200.0 * 1e-10f64.ln(), epsilon = 1e-9);
}

#[test]
fn lu_pivots() {
    let x = solve(array![[0.0, 2.0], [1.0, 1.0]].view(), array![[4.0, 2.0], [3.0, 0.0]].view());
    assert_abs_diff_eq!(x.unwrap(), array![[1.0, -1.0], [2.0, 1.0]], epsilon = 1e-14);
}

#[test]
fn a_straight_line_has_its_textbook_fit() {
    let x = array![[1.0, 0.0], [1.0, 1.0], [1.0, 2.0]];
    let fit = least_squares(x.view(), array![6.0, 0.0, 0.0].view()).unwrap();
    assert_abs_diff_eq!(fit.coefficients, array![5.0, -3.0], epsilon = 1e-13);
    let inverse = array![[5.0, -3.0], [-3.0, 3.0]] / 6.0;
    assert_abs_diff_eq!(fit.unscaled_covariance, inverse, epsilon = 1e-13);
}

#[test]
fn bad_matrices_are_refused() {
    let singular = array![[1.0, 2.0], [2.0, 4.0]];
    assert_eq!(Cholesky::new(singular.view()), Err(LinalgError::NotPositiveDefinite));
    assert_eq!(solve(singular.view(), singular.view()), Err(LinalgError::Singular));
    let y = array![1.0, 2.0];
    assert_eq!(least_squares(singular.view(), y.view()), Err(LinalgError::DependentColumn(1)));
    assert_eq!(Cholesky::new(array![[f64::NAN]].view()), Err(LinalgError::NotFinite));
    let wide = array![[1.0, 2.0]];
    assert!(matches!(
        Cholesky::new(wide.view()),
        Err(LinalgError::Shape { rows: 1, columns: 2, .. })
    ));
}

#[test]
fn sparse_results_are_those_of_dense_matrices() {
    use demog_core::{
        Monitor,
        linalg::sparse::{Coupling, Failure, Pattern},
    };
    let size = 40;
    let is_linked = |i: usize, j: usize| [0, 1, 7].contains(&(i - j)) || (i * j) % 41 == 3;
    let places: Vec<_> = (0..size)
        .flat_map(|i| (0..=i).map(move |j| (i, j)))
        .filter(|&(i, j)| is_linked(i, j))
        .collect();
    let values = |phase: f64, diagonal: f64| -> Vec<f64> {
        let value = |&(i, j)| (phase * (3 * i + j) as f64).sin() + diagonal * f64::from(i == j);
        places.iter().map(value).collect()
    };
    let dense = |values: &[f64]| {
        let mut matrix = ndarray::Array2::zeros((size, size));
        for (&(i, j), &value) in places.iter().zip(values) {
            (matrix[[i, j]], matrix[[j, i]]) = (value, value);
        }
        matrix
    };
    let close = |a: f64, b: f64| assert!((a - b).abs() < 1e-12, "{a} against {b}");
    let [m, e, n, f] = [values(1.0, 7.0), values(2.0, 0.0), values(3.0, 9.0), values(4.0, 0.0)];
    let (pattern, monitor) = (Pattern::new(size, &places).unwrap(), Monitor::new());
    let (factor, whole) =
        (pattern.factor(&m, monitor).unwrap(), Cholesky::new(dense(&m).view()).unwrap());
    let g = whole.inverse().unwrap();
    close(factor.log_determinant(), whole.log_determinant());
    let b = ndarray::Array1::linspace(-1.0, 2.0, size);
    factor.solve(&b.to_vec()).into_iter().zip(g.dot(&b)).for_each(|(a, b)| close(a, b));
    let selected = factor.selected_inverse(monitor).unwrap();
    places.iter().zip(selected).for_each(|(&place, entry)| close(entry, g[place]));

    let coupling = Coupling { m: &m, e: &e, n: &n, f: &f };
    let n_inverse = Cholesky::new(dense(&n).view()).unwrap().inverse().unwrap();
    let once = g.dot(&dense(&e)).dot(&n_inverse);
    let inner = once.dot(&dense(&e)) - g.dot(&dense(&f));
    close(pattern.trace(coupling, monitor).unwrap(), inner.diag().sum());
    for (row, found) in pattern.expand(coupling, monitor).unwrap().iter().enumerate() {
        close(found.inverse, g[[row, row]]);
        close(found.once, once[[row, row]]);
        close(found.twice, inner.dot(&g)[[row, row]]);
    }
    assert_eq!(pattern.factor(&e, monitor).err(), Some(Failure::NotPositiveDefinite));
}
