//! Bad and awkward input: each gets a clear error or a warning.

use demog_core::Neighbours;
use demog_sae::{
    AreaData, AreaTable, DirectEstimates, Error, FayHerriot, Gvf, MAX_SPATIAL_AREAS, Method,
    Proximity, Smoothing, Transform, Warning,
};

use crate::synthetic::{Synthetic, areas, normals, plain};

fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.into()).collect()
}

fn refusal(data: &AreaData) -> Error {
    FayHerriot::new().fit(data).unwrap_err()
}

#[test]
fn zero_variances_are_named_and_smoothing_is_suggested() {
    let error = refusal(&plain(&[0.1, 0.0, 0.3, 1.0], &[0.01, 0.0, 0.02, 1e-34]));
    assert_eq!(error, Error::ZeroVariance(names(&["a1", "a3"])));
    assert!(error.to_string().contains("smooth"));
}

#[test]
fn the_likelihood_survives_a_determinant_that_underflows() {
    let mut data = Synthetic::new(500, 0);
    let unscaled = FayHerriot::new().method(Method::AdjustedReml).fit(&data.data()).unwrap();
    data.y.iter_mut().for_each(|y| *y *= 1e-3);
    data.variances.iter_mut().for_each(|variance| *variance *= 1e-6);
    let fit = FayHerriot::new().method(Method::AdjustedReml).fit(&data.data()).unwrap();
    assert!((fit.aic() - unscaled.aic() - 500.0 * 1e-6_f64.ln()).abs() < 1e-8);
}

#[test]
fn a_fit_that_is_cut_short_says_so() {
    let synthetic = Synthetic::new(40, 0);
    for data in [synthetic.data(), synthetic.spatial()] {
        for iterations in [0, 1] {
            let fit = FayHerriot::new().max_iterations(iterations).fit(&data).unwrap();
            assert!(!fit.converged());
            let [Warning::NotConverged { iterations: done, .. }] = fit.warnings() else { panic!() };
            assert_eq!(*done, iterations);
        }
        assert!(FayHerriot::new().fit(&data).unwrap().converged());
    }
}

#[test]
fn unmatched_areas_are_listed() {
    let synthetic = Synthetic::new(6, 0);
    let error = AreaData::new(&synthetic.direct(), AreaTable::new(areas(4))).unwrap_err();
    assert!(
        matches!(error, Error::UnmatchedAreas { input: "survey", areas, .. } if areas == ["a4", "a5"])
    );
    let neighbours = Neighbours::new([("a0", "x"), ("y", "a1")]);
    let error = synthetic.data().proximity(&neighbours.into()).unwrap_err();
    assert!(
        matches!(error, Error::UnmatchedAreas { input: "neighbours", areas, .. } if areas == ["x", "y"])
    );
}

#[test]
fn collinear_covariates_are_named() {
    let data = Synthetic::new(20, 0);
    let rest: Vec<f64> = data.x.iter().map(|x| 1.0 - x).collect();
    let table = data.table().covariate("other", &data.variances).unwrap();
    let error = refusal(&data.with(table.covariate("rest", &rest).unwrap()));
    let Error::Collinear { model: "the model", term, with, .. } = error else { panic!() };
    assert_eq!((term.as_str(), with), ("rest", names(&["(Intercept)", "x"])));
}

#[test]
fn a_level_with_no_sample_is_named() {
    let data = Synthetic::new(8, 0).without_sample(&[7]);
    let table = data.table().factor("zone", ["n", "n", "n", "s", "s", "s", "s", "isle"]).unwrap();
    let Error::UnsampledLevels { factor, levels, .. } = refusal(&data.with(table)) else {
        panic!()
    };
    assert_eq!((factor.as_str(), levels), ("zone", names(&["isle"])));
}

#[test]
fn missing_values_are_refused_in_covariates_and_counted_in_estimates() {
    let error = AreaTable::new(areas(3)).covariate("x", &[1.0, f64::NAN, 2.0]).unwrap_err();
    assert!(
        matches!(error, Error::MissingValues { name, areas, .. } if name == "x" && areas == ["a1"])
    );

    let mut data = Synthetic::new(30, 0).without_sample(&[2]);
    data.variances[5] = f64::NAN;
    let fit = FayHerriot::new().fit(&data.data()).unwrap();
    assert!(matches!(
        fit.warnings(),
        [Warning::MissingEstimates { areas, .. }, Warning::MissingVariances { areas: others, .. }]
            if areas == &["a2"] && others == &["a5"]
    ));
    assert_eq!(fit.sampled_areas(), 28);
}

#[test]
fn too_few_areas_are_refused() {
    let error = refusal(&Synthetic::new(2, 0).data());
    assert!(matches!(error, Error::TooFewAreas { areas: 2, coefficients: 2, needed: 3, .. }));
    let adjusted = FayHerriot::new().method(Method::AdjustedReml);
    let error = adjusted.fit(&Synthetic::new(4, 0).data()).unwrap_err();
    assert!(matches!(error, Error::TooFewAreas { needed: 5, .. }));
    assert!(adjusted.fit(&Synthetic::new(5, 0).data()).unwrap().converged());
}

#[test]
fn a_zero_area_variance_is_exact_and_explained() {
    let mut data = Synthetic::new(12, 0);
    data.y = (0..12).map(|area| 5.0 + 0.01 * f64::from(area % 3)).collect();
    for data in [data.data(), data.spatial()] {
        let fit = FayHerriot::new().fit(&data).unwrap();
        assert_eq!((fit.area_variance(), fit.spatial_correlation()), (0.0, None));
        assert_eq!(fit.warnings(), [Warning::ZeroAreaVariance]);
        assert!(fit.estimates().all(|area| area.estimate() == area.synthetic()));
    }
    let adjusted = FayHerriot::new().method(Method::AdjustedReml).fit(&data.data()).unwrap();
    assert!(adjusted.area_variance() > 0.0);
}

#[test]
fn the_bias_correction_never_leaves_a_negative_mse() {
    let mut variances = vec![1.0; 20];
    variances[0] = 1e-3;
    let fit =
        FayHerriot::new().method(Method::Moments).fit(&plain(&[5.0; 20], &variances)).unwrap();
    assert!(fit.warnings().iter().any(|warning| matches!(warning, Warning::UncorrectedMse { .. })));
    assert!(fit.estimates().all(|area| area.mse() > 0.0));
}

#[test]
fn proportions_and_their_bounds_stay_in_range() {
    let values = [0.01, 0.1, 0.22, 0.3, 0.41, f64::NAN, f64::NAN];
    let direct = DirectEstimates::new(areas(7), &values, &[0.002; 7]).unwrap();
    let x = [0.0, 1.0, 2.0, 3.0, 4.0, -5.0, 30.0];
    let table = AreaTable::new(areas(7)).covariate("x", &x).unwrap();
    let undeclared =
        FayHerriot::new().fit(&AreaData::new(&direct, table.clone()).unwrap()).unwrap();
    assert!(matches!(undeclared.warnings().last(), Some(Warning::UndeclaredProportions { .. })));

    let direct = direct.sizes(&[50.0; 7]).unwrap().proportions().unwrap();
    let data = AreaData::new(&direct, table).unwrap();
    for transform in [Transform::None, Transform::Log, Transform::Arcsine] {
        let fit = FayHerriot::new().transform(transform).fit(&data).unwrap();
        assert!(matches!(fit.warnings().last(), Some(Warning::Truncated { .. })));
        for area in fit.estimates() {
            assert!([0.0, area.lower(), area.estimate(), area.upper(), 1.0].is_sorted());
            assert!(area.lower() < area.upper());
        }
    }
}

#[test]
fn a_transform_or_variance_function_refuses_values_outside_its_domain() {
    let data = plain(&[0.5, -0.1, 1.5, 0.2], &[0.1; 4]);
    let outside = |settings: FayHerriot| match settings.fit(&data) {
        Err(Error::OutOfRange { areas, .. }) => areas,
        other => panic!("{other:?}"),
    };
    assert_eq!(outside(FayHerriot::new().transform(Transform::Log)), ["a1"]);
    assert_eq!(outside(FayHerriot::new().transform(Transform::Arcsine)), ["a1", "a2"]);
    assert_eq!(outside(FayHerriot::new().smoothing(Smoothing::Gvf(Gvf::new()))), ["a1"]);
}

#[test]
fn the_spatial_model_refuses_too_many_areas_and_bad_links() {
    let pair = Proximity::weighted([("a0", "a1", 2.0)]).unwrap();
    let error = Synthetic::new(MAX_SPATIAL_AREAS + 1, 0).data().proximity(&pair).unwrap_err();
    assert_eq!(error, Error::TooManySpatialAreas(MAX_SPATIAL_AREAS + 1));
    for links in [vec![("a", "a", 1.0)], vec![("a", "b", -1.0)], vec![("a", "b", 1.0); 2]] {
        assert!(matches!(Proximity::weighted(links), Err(Error::InvalidLink { .. })));
    }
    let fit =
        FayHerriot::new().fit(&Synthetic::new(20, 0).data().proximity(&pair).unwrap()).unwrap();
    assert!(matches!(&fit.warnings()[0], Warning::Islands { areas, .. } if areas.len() == 19));
    assert!(
        matches!(&fit.warnings()[1], Warning::RescaledProximity { areas, .. } if areas == &["a0"])
    );
}

#[test]
fn the_spatial_model_copes_with_area_effects_that_are_barely_there() {
    let (mut at_bound, mut uncorrected) = (0, 0);
    for seed in 0..200 {
        let mut data = Synthetic::new(20, seed);
        let errors = normals(20, 1000 + seed).into_iter().zip(&data.variances);
        data.y = errors.map(|(error, variance)| error * (variance + 0.05).sqrt()).collect();
        let fit = FayHerriot::new().max_iterations(40).fit(&data.spatial()).unwrap();
        assert!(fit.converged(), "seed {seed}");
        for area in fit.estimates() {
            assert!(
                area.mse() > 0.0 && area.mse() <= 2.0 * (area.g1() + area.g2() + 2.0 * area.g3())
            );
        }
        for warning in fit.warnings() {
            at_bound += usize::from(matches!(warning, Warning::CorrelationAtBound { .. }));
            uncorrected += usize::from(matches!(warning, Warning::UncorrectedMse { .. }));
        }
    }
    assert!(at_bound > 0 && uncorrected > 0);
}
