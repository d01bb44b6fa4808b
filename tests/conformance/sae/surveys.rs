//! From survey records, or their aggregates, through the variance function to the model.

use demog::{
    prelude::*,
    sae::{Fit, Gvf, Method, Smoothing, Transform, Warning},
};

use super::{LOOSE, Sheet, TIGHT, agree, check_coefficients, check_model, check_numbers, json};

fn survey(units: &Sheet, value: &str) -> Survey {
    Survey::new(units.texts("area"), &units.numbers(value), &units.numbers("weight")).unwrap()
}

fn check_direct(sheet: &Sheet, direct: &DirectEstimates) {
    sheet.check("n", 0.0, |area| direct.get(area)?.size());
    sheet.check("n_hat", TIGHT, |area| direct.get(area)?.total_weight());
    sheet.check("n_kish", TIGHT, |area| direct.get(area)?.effective_size());
    sheet.check("direct", TIGHT, |area| Some(direct.get(area)?.value()));
    sheet.check("var_direct", TIGHT, |area| direct.get(area)?.variance());
}

/// Checks both variance functions and the REML fits on them, which it returns.
fn check_variance_functions(name: &str, data: &AreaData) -> [Fit; 2] {
    let (sheet, models) = (Sheet::read(name), json(name));
    [("gvf_delta", Smoothing::GvfDelta(Gvf::new())), ("gvf_lognormal", Smoothing::Gvf(Gvf::new()))]
        .map(|(key, smoothing)| {
            let fit =
                FayHerriot::new().method(Method::Reml).smoothing(smoothing).fit(data).unwrap();
            let gvf = fit.gvf().unwrap();
            check_coefficients(&models[key], TIGHT, gvf.coefficients());
            let ours = [
                ("rows", gvf.points().len() as f64),
                ("s2", gvf.residual_variance()),
                ("r2", gvf.r_squared().unwrap()),
                ("aic", gvf.aic()),
            ];
            check_numbers(&models[key], TIGHT, &ours);
            assert_eq!(gvf.delta().is_some(), key == "gvf_delta");
            gvf.delta().inspect(|&delta| check_numbers(&models, TIGHT, &[("delta", delta)]));
            sheet.check_fit(key, TIGHT, &fit, |area| area.sampling_variance());
            check_model(&models[format!("fh_{key}")], TIGHT, &fit);
            sheet.check_estimates([&format!("eblup_{key}"), &format!("mse_{key}")], TIGHT, &fit);
            fit
        })
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn income_matches_survey_lm_and_sae() {
    let direct = survey(&Sheet::read("income_units"), "poor").direct_estimates().unwrap();
    check_direct(&Sheet::read("income_ref"), &direct);
    let table = Sheet::read("income_areas").table(&["educ1", "labor1", "nat1"]);
    let [fit, _] = check_variance_functions("income_ref", &AreaData::new(&direct, table).unwrap());
    // Twice the tail of Student's t beyond the reference's t, from SciPy.
    agree(
        "p",
        TIGHT,
        [(fit.gvf().unwrap().coefficients()[2].p_value().unwrap(), 0.02263396859616107)],
    );
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn api_matches_survey_lm_and_sae() {
    let (units, sheet) = (Sheet::read("api_units"), Sheet::read("api_ref"));
    let direct = survey(&units, "awards").direct_estimates().unwrap();
    check_direct(&sheet, &direct);
    let stratified = survey(&units, "awards").strata(units.texts("stratum")).unwrap();
    let stratified = stratified.direct_estimates().unwrap();
    sheet.check("var_stratified", TIGHT, |area| stratified.get(area)?.variance());
    let table = Sheet::read("api_areas").table(&["meals", "elementary"]);
    check_variance_functions("api_ref", &AreaData::new(&direct, table).unwrap());
}

fn colombia(size: &str) -> AreaData {
    let sheet = Sheet::read("colombia_dhs_direct");
    let direct = sheet.direct("direct", "var_direct").sizes(&sheet.numbers(size)).unwrap();
    let table = Sheet::read("colombia_areas").table(&["area1", "anoest4", "etnia1"]);
    AreaData::new(&direct, table).unwrap()
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn colombia_matches_lm_and_sae() {
    let [delta, _] = check_variance_functions("colombia_dhs_ref", &colombia("n"));
    assert!(delta.warnings().contains(&Warning::ZeroAreaVariance));
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn colombia_neither_underflows_nor_overflows_an_adjusted_likelihood() {
    let refused = FayHerriot::new().fit(&colombia("n")).unwrap_err();
    assert!(matches!(refused, demog::sae::Error::ZeroVariance(areas) if areas.len() == 40));
    for method in [Method::AdjustedReml, Method::AdjustedMl] {
        for smoothing in [Smoothing::Pooled, Smoothing::GvfDelta(Gvf::new())] {
            let settings = FayHerriot::new().method(method).smoothing(smoothing);
            let fit = settings.fit(&colombia("n_kish")).unwrap();
            assert!(fit.converged() && fit.area_variance() > 0.0 && fit.aic().is_finite());
            assert_eq!(fit.estimates().filter(|area| area.mse() > 0.0).count(), 1122);
        }
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_arcsine_transform_matches_sae_and_emdi() {
    let fit = FayHerriot::new().transform(Transform::Arcsine).fit(&colombia("n_kish")).unwrap();
    let (sheet, models) =
        (Sheet::read("colombia_dhs_arcsine_ref"), json("colombia_dhs_arcsine_ref"));
    check_model(&models["sae"], TIGHT, &fit);
    check_model(&models["emdi"], LOOSE, &fit);
    sheet.check_fit("eblup_transformed", TIGHT, &fit, |area| area.eblup());
    sheet.check_fit("mse_transformed", TIGHT, &fit, |area| area.eblup_mse());
    sheet.check_fit("est_bc_closed", TIGHT, &fit, |area| area.estimate());
    sheet.check_fit("est_naive", LOOSE, &fit, |area| area.eblup().sin().powi(2));

    // emdi corrects only sampled areas, and drops the normal's tail below zero.
    // The two definitions coincide where that tail is beyond five standard deviations.
    let comparable: Vec<(f64, f64)> = (sheet.texts("area").into_iter())
        .map(|area| fit.estimate(area).unwrap())
        .zip(sheet.numbers("est_bc_emdi"))
        .filter(|(area, _)| area.in_sample() && area.eblup() > 5.0 * area.g1().sqrt())
        .map(|(area, theirs)| (area.estimate(), theirs))
        .collect();
    agree(&format!("est_bc_emdi in {} areas", comparable.len()), LOOSE, comparable);
}
