//! The fits against the textbook's dense matrices over the sampled areas.

use approx::assert_relative_eq;
use demog_core::linalg::Cholesky;
use demog_sae::{FayHerriot, Fit, Method};
use ndarray::{Array1, Array2, Axis};

use crate::synthetic::Synthetic;

const LIKELIHOODS: [Method; 4] =
    [Method::Reml, Method::Ml, Method::AdjustedReml, Method::AdjustedMl];

fn inverse(matrix: &Array2<f64>) -> (Array2<f64>, f64) {
    let factor = Cholesky::new(matrix.view()).unwrap();
    (factor.inverse().unwrap(), factor.log_determinant())
}

struct Dense {
    objective: f64,
    blup: Array1<f64>,
    /// The MSE of the BLUP, g1 + g2.
    blup_mse: Array1<f64>,
}

fn dense(data: &Synthetic, method: Method, variance: f64, rho: f64) -> Dense {
    let count = data.y.len();
    let sampled: Vec<usize> = (0..count).filter(|&area| !data.y[area].is_nan()).collect();
    let filter = Array2::from_shape_fn((count, count), |(i, j)| match i.abs_diff(j) {
        0 => 1.0,
        apart if apart == 1 || apart == count - 1 => -rho / 2.0,
        _ => 0.0,
    });
    let g = inverse(&filter.t().dot(&filter)).0 * variance;
    let all_x = Array2::from_shape_fn((count, 2), |(area, column)| [1.0, data.x[area]][column]);
    let pick = |values: &[f64]| sampled.iter().map(|&area| values[area]).collect::<Array1<f64>>();
    let (x, y, cross) =
        (all_x.select(Axis(0), &sampled), pick(&data.y), g.select(Axis(1), &sampled));
    let (v_inverse, log_v) =
        inverse(&(cross.select(Axis(0), &sampled) + Array2::from_diag(&pick(&data.variances))));
    let (q, log_information) = inverse(&x.t().dot(&v_inverse).dot(&x));
    let beta = q.dot(&x.t().dot(&v_inverse.dot(&y)));
    let r = y - x.dot(&beta);

    let mut objective = -0.5 * (log_v + r.dot(&v_inverse.dot(&r)));
    if matches!(method, Method::Reml | Method::AdjustedReml) {
        objective -= 0.5 * log_information;
    }
    if matches!(method, Method::AdjustedReml | Method::AdjustedMl) {
        objective += variance.ln();
    }
    let gain = cross.dot(&v_inverse);
    let left = &all_x - gain.dot(&x);
    let mse = &g - gain.dot(&cross.t()) + left.dot(&q).dot(&left.t());
    Dense { objective, blup: all_x.dot(&beta) + gain.dot(&r), blup_mse: mse.diag().to_owned() }
}

fn assert_agrees(data: &Synthetic, fit: &Fit) {
    assert!(fit.converged());
    let (variance, rho) = (fit.area_variance(), fit.spatial_correlation());
    let at = |variance, shift| dense(data, fit.method(), variance, rho.map_or(0.0, |r| r + shift));
    let twin = at(variance, 0.0);
    for step in [-1e-4, 1e-4] {
        assert!(at(variance * (1.0 + step), 0.0).objective < twin.objective);
        assert!(rho.is_none() || at(variance, step).objective < twin.objective);
    }
    for (index, area) in fit.estimates().enumerate() {
        assert_relative_eq!(area.estimate(), twin.blup[index], max_relative = 1e-10);
        assert_relative_eq!(area.g1() + area.g2(), twin.blup_mse[index], max_relative = 1e-9);
    }
}

#[test]
fn each_likelihood_is_at_its_maximum_and_predicts_as_the_twin_does() {
    for seed in 0..5 {
        let data = Synthetic::new(50, seed).without_sample(&[0, 7, 8, 49]);
        for method in LIKELIHOODS {
            let settings = FayHerriot::new().method(method);
            assert_agrees(&data, &settings.fit(&data.data()).unwrap());
            assert_agrees(&data, &settings.fit(&data.spatial()).unwrap());
        }
    }
}

#[test]
fn an_unsampled_area_is_the_limit_of_one_with_a_huge_variance() {
    let mut vague = Synthetic::new(40, 1);
    let unsampled = vague.clone().without_sample(&[3]);
    vague.variances[3] = 1e12;
    for method in LIKELIHOODS {
        let settings = FayHerriot::new().method(method);
        for pair in [[vague.data(), unsampled.data()], [vague.spatial(), unsampled.spatial()]] {
            let [limit, fit] = pair.map(|data| settings.fit(&data).unwrap());
            let [limit, area] = [&limit, &fit].map(|fit| fit.estimate("a3").unwrap());
            assert_relative_eq!(area.estimate(), limit.estimate(), max_relative = 1e-6);
            assert_relative_eq!(area.mse(), limit.mse(), max_relative = 1e-6);
        }
    }
}

#[test]
fn the_higher_of_two_peaks_is_found_though_the_score_at_zero_is_negative() {
    let mut data = Synthetic::new(40, 2);
    data.variances[0] = 1e-7;
    let at = |variance| dense(&data, Method::Ml, variance, 0.0).objective;
    assert!(at(1e-9) < at(0.0));
    let fit = FayHerriot::new().method(Method::Ml).fit(&data.data()).unwrap();
    assert!(at(fit.area_variance()) > at(0.0) + 1.0);
}

#[test]
fn many_areas_recover_the_truth_and_do_not_depend_on_the_threads() {
    let data = Synthetic::new(100_000, 3).data();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| FayHerriot::new().fit(&data).unwrap())
    });
    assert!(one == three);
    assert!(one.column(|area| area.mse()).into_iter().eq(one.estimates().map(|area| area.mse())));
    assert_relative_eq!(one.area_variance(), 1.0, max_relative = 0.03);
    assert_relative_eq!(one.coefficients()[1].estimate(), 2.0, max_relative = 0.01);
    assert!(one.diagnostics().jarque_bera().unwrap().p_value() > 0.001);
}

/// Copies of the same areas have the same ML estimates, but only many take the short cuts.
#[test]
fn many_areas_give_what_a_few_of_the_same_give() {
    for (seed, scale) in [(5, 1.0), (6, 30.0), (7, 0.01)] {
        let mut few = Synthetic::new(2000, seed);
        few.variances.iter_mut().for_each(|psi| *psi *= scale);
        let many = few.repeated(40);
        let [few, many] =
            [few, many].map(|data| FayHerriot::new().method(Method::Ml).fit(&data.data()).unwrap());
        assert_relative_eq!(few.area_variance(), many.area_variance(), max_relative = 1e-11);
        for (few, many) in few.estimates().zip(many.estimates()) {
            assert_relative_eq!(few.estimate(), many.estimate(), epsilon = 1e-11);
        }
    }
}

#[test]
fn a_covariate_far_from_zero_loses_no_accuracy() {
    let data = Synthetic::new(50, 4);
    let mut shifted = data.clone();
    shifted.x.iter_mut().for_each(|x| *x = 1e9 + 1e4 * *x);
    let [near, far] = [data, shifted].map(|data| FayHerriot::new().fit(&data.data()).unwrap());
    for (near, far) in near.estimates().zip(far.estimates()) {
        assert_relative_eq!(near.estimate(), far.estimate(), max_relative = 1e-9);
        assert_relative_eq!(near.mse(), far.mse(), max_relative = 1e-9);
    }
}
