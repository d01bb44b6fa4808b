//! Models fitted to ready-made direct estimates: milk, grapes and Colombian poverty.

use demog::{
    prelude::*,
    sae::{Adjustment, Benchmark, Method, Proximity, Transform},
};

use super::{LOOSE, Sheet, TIGHT, agree, check_model, check_numbers, json};

fn milk(unsampled: &[usize]) -> AreaData {
    let milk = Sheet::read("milk");
    let mut values = milk.numbers("direct");
    unsampled.iter().for_each(|area| values[area - 1] = f64::NAN);
    let variances: Vec<f64> = milk.numbers("sd").iter().map(|sd| sd * sd).collect();
    let direct = DirectEstimates::new(milk.areas(), &values, &variances).unwrap();
    let table = milk.table(&[]).factor("major_area", milk.texts("major_area")).unwrap();
    AreaData::new(&direct.sizes(&milk.numbers("n")).unwrap(), table).unwrap()
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn milk_matches_sae() {
    let (sheet, models) = (Sheet::read("milk_ref"), json("milk_ref"));
    for (key, method) in [("reml", Method::Reml), ("ml", Method::Ml), ("fh", Method::Moments)] {
        let fit = FayHerriot::new().method(method).fit(&milk(&[])).unwrap();
        check_model(&models[key]["sae"], TIGHT, &fit);
        sheet.check_estimates([&format!("eblup_{key}"), &format!("mse_{key}")], TIGHT, &fit);
    }
    let fit = FayHerriot::new().fit(&milk(&[])).unwrap();
    sheet.check_fit("g1_reml", TIGHT, &fit, |area| area.g1());
    sheet.check_fit("g2_reml", TIGHT, &fit, |area| area.g2());
    sheet.check_fit("g3_reml", TIGHT, &fit, |area| area.g3());
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn adjusted_likelihoods_match_emdi() {
    let (sheet, models) = (Sheet::read("milk_emdi_ref"), json("milk_emdi_ref"));
    for (key, method) in [("amrl", Method::AdjustedReml), ("ampl", Method::AdjustedMl)] {
        let fit = FayHerriot::new().method(method).fit(&milk(&[])).unwrap();
        check_model(&models[key], LOOSE, &fit);
        sheet.check_fit(&format!("est_{key}"), LOOSE, &fit, |area| area.estimate());
        sheet.check_fit(&format!("mse_{key}"), LOOSE, &fit, |area| area.textbook_mse());
        assert!(fit.estimates().all(|area| area.mse() > area.textbook_mse().unwrap()));
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_log_transform_and_unsampled_areas_match_emdi() {
    let (sheet, models) = (Sheet::read("milk_emdi_ref"), json("milk_emdi_ref"));
    let unsampled = milk(&[5, 10, 20, 30]);
    let fits = [
        ("log_crude", FayHerriot::new().transform(Transform::Log).fit(&milk(&[])).unwrap()),
        ("oos_reml", FayHerriot::new().fit(&unsampled).unwrap()),
    ];
    for (key, fit) in fits {
        check_model(&models[key], LOOSE, &fit);
        sheet.check_estimates([&format!("est_{key}"), &format!("mse_{key}")], LOOSE, &fit);
    }
    // ML underestimates the area variance, so its bias raises an unsampled area's MSE.
    let ml = FayHerriot::new().method(Method::Ml).fit(&unsampled).unwrap();
    assert_eq!(format!("{:.6}", ml.estimate("5").unwrap().mse()), "0.022564");
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn benchmarks_and_browns_test_match_emdi() {
    let (sheet, models) = (Sheet::read("milk_emdi_ref"), json("milk_emdi_ref"));
    for (column, adjustment) in [
        ("bench_raking", Adjustment::Difference),
        ("bench_ratio", Adjustment::Ratio),
        ("bench_mse_adj", Adjustment::Mse),
    ] {
        let benchmark = Benchmark::new().adjustment(adjustment);
        let fit = FayHerriot::new().benchmark(benchmark).fit(&milk(&[])).unwrap();
        check_numbers(&models, LOOSE, &[("benchmark_target", fit.benchmarks()[0].target())]);
        sheet.check_fit(column, LOOSE, &fit, |area| area.estimate());
    }
    let diagnostics = FayHerriot::new().fit(&milk(&[])).unwrap().diagnostics();
    let (brown, correlation) =
        (diagnostics.brown().unwrap(), diagnostics.synthetic_correlation().unwrap());
    let ours =
        [("W", brown.statistic()), ("p", brown.p_value()), ("cor_synthetic_direct", correlation)];
    check_numbers(&models["brown"], LOOSE, &ours);
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_spatial_model_matches_sae() {
    let (grapes, links) = (Sheet::read("grapes"), Sheet::read("grapes_proximity"));
    let ends = links.texts("from").into_iter().zip(links.texts("to"));
    let links = ends.zip(links.numbers("weight")).map(|((from, to), weight)| (from, to, weight));
    let table = grapes.table(&["surface", "workdays"]);
    let data = AreaData::new(&grapes.direct("grapehect", "var"), table).unwrap();
    let data = data.proximity(&Proximity::weighted(links).unwrap()).unwrap();
    let (sheet, models) = (Sheet::read("grapes_ref"), json("grapes_ref"));
    for (key, method) in [("reml", Method::Reml), ("ml", Method::Ml)] {
        let fit = FayHerriot::new().method(method).intercept(false).fit(&data).unwrap();
        check_model(&models[key], LOOSE, &fit);
        check_numbers(&models[key], LOOSE, &[("rho", fit.spatial_correlation().unwrap())]);
        sheet.check_estimates([&format!("eblup_{key}"), &format!("mse_{key}")], LOOSE, &fit);
        assert_eq!(fit.warnings(), []);
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn poverty_in_every_colombian_municipality_matches_sae() {
    let direct = Sheet::read("colombia_poverty_direct").direct("direct", "var_smoothed");
    let covariates = ["area1", "anoest4", "alfabeta", "hacinamiento"];
    let data = AreaData::new(&direct, Sheet::read("colombia_areas").table(&covariates)).unwrap();
    let fit = FayHerriot::new().fit(&data).unwrap();
    assert_eq!(fit.estimates().len(), 1122);
    check_model(&json("colombia_poverty_ref"), TIGHT, &fit);
    let sheet = Sheet::read("colombia_poverty_ref");
    sheet.check_estimates(["eblup", "mse"], TIGHT, &fit);
    sheet.check_fit("in_sample", 0.0, &fit, |area| f64::from(area.in_sample()));
    // Twice the normal tail beyond the reference's t, from SciPy.
    agree("p", TIGHT, [(fit.coefficients()[1].p_value().unwrap(), 0.2831365856196255)]);
}
