//! The further models against reference results worked out from their formulas, and by R.

use demog::{
    prelude::*,
    sae::{
        AreaPanel, Bivariate, Census, EmpiricalBest, Estimate, Estimates, Method, PairedData,
        Proximity, RaoYu, Records, Smoothing, UnitLevel, YbarraLohr,
    },
};
use serde_json::Value;

use super::{Sheet, TIGHT, agree, check_coefficients, check_numbers};

fn sheet(name: &str) -> Sheet {
    Sheet::read(&format!("../sae_models/{name}"))
}

fn json(name: &str) -> Value {
    super::json(&format!("../sae_models/{name}"))
}

impl Sheet {
    fn filter(&self, column: &str, keeps: impl Fn(&str) -> bool) -> Self {
        Self(self.0.iter().filter(|row| keeps(&row[column])).cloned().collect())
    }

    fn only(&self, column: &str, value: &str) -> Self {
        self.filter(column, |own| own == value)
    }

    fn records(&self, value: &str, covariates: &[&str]) -> Records {
        let records = Records::new(self.texts("area"), &self.numbers(value)).unwrap();
        covariates
            .iter()
            .fold(records, |all, name| all.covariate(name, &self.numbers(name)).unwrap())
    }

    /// Compares a column with rows in the same order.
    fn check_rows(&self, column: &str, rows: &[Estimate], ours: impl Fn(&Estimate) -> f64) {
        assert_eq!(Vec::from_iter(rows.iter().map(Estimate::area)), self.texts("area"));
        agree(column, TIGHT, rows.iter().map(ours).zip(self.numbers(column)));
    }

    fn check_parts(&self, rows: &[Estimate]) {
        self.check_rows("eblup", rows, Estimate::estimate);
        self.check_rows("mse", rows, Estimate::mse);
        for (part, column) in ["g1", "g2", "g3"].into_iter().enumerate() {
            self.check_rows(column, rows, |row| row.mse_parts().unwrap()[part]);
        }
    }

    /// A bootstrap's reference gives the scale only, so the mean ratio is compared with 1.
    /// Some cases have none.
    fn check_scale(&self, column: &str, tolerance: f64, ours: impl Iterator<Item = f64>) {
        let ratios: Vec<f64> = ours.zip(self.numbers(column)).map(|(a, b)| a / b).collect();
        if !self.texts(column)[0].is_empty() {
            agree(column, tolerance, [(ratios.iter().sum::<f64>() / ratios.len() as f64, 1.0)]);
        }
    }
}

/// Every number of the reference must have a partner.
fn check_model(reference: &Value, ours: &Estimates) {
    assert!(ours.converged());
    check_coefficients(reference, TIGHT, ours.coefficients());
    for (key, _) in reference.as_object().unwrap().iter().filter(|own| own.1.is_number()) {
        let value = if key == "loglik" { ours.log_likelihood() } else { ours.parameter(key) };
        check_numbers(reference, TIGHT, &[(key, value.unwrap())]);
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_unit_level_model() {
    let (pixels, school) = (["corn_pixels", "soy_pixels"], ["meals", "middle", "high"]);
    for (case, files, value, covariates) in [
        ("corn", "corn", "corn", &pixels[..]),
        ("soy", "corn", "soy", &pixels),
        ("school", "school", "api00", &school),
    ] {
        let (areas, reference) =
            (sheet(&format!("{files}_areas")), sheet("bhf_ref").only("case", case));
        let table = areas.table(covariates).populations(&areas.numbers("population")).unwrap();
        let records = sheet(&format!("{files}_units")).records(value, covariates);
        let reml = UnitLevel::new().bootstrap(2000).fit(&records, &table).unwrap();
        check_model(&json("bhf_ref")[case]["reml"], &reml);
        reference.check_rows("eblup", reml.rows(), Estimate::estimate);
        reference.check_rows("mse", reml.rows(), Estimate::mse);
        reference.check_scale(
            "mse_bootstrap",
            0.05,
            reml.rows().iter().flat_map(Estimate::bootstrap_mse),
        );
        let ml = UnitLevel::new().method(Method::Ml).fit(&records, &table).unwrap();
        check_model(&json("bhf_ref")[case]["ml"], &ml);
        reference.check_rows("eblup_ml", ml.rows(), Estimate::estimate);
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_empirical_best_predictor() {
    let names = ["age2", "age3", "age4", "age5", "nat1", "educ1", "educ3", "labor1", "labor2"];
    let (units, outside) = (sheet("poverty_units"), sheet("poverty_census"));
    let mut sampled = units.filter("area", |area| outside.texts("area").contains(&area)).0;
    sampled.iter_mut().for_each(|row| drop(row.insert("count".into(), "1".into())));
    let everybody = Sheet([outside.0.clone(), sampled].concat());
    let without_42 = units.filter("area", |area| area != "42");
    for (case, units, census) in [
        ("linked", &units, &outside),
        ("unlinked", &units, &everybody),
        ("without_42", &without_42, &outside),
    ] {
        let counted = Census::counted(census.texts("area"), &census.numbers("count")).unwrap();
        let census = names
            .iter()
            .fold(counted, |all, name| all.covariate(name, &census.numbers(name)).unwrap());
        let settings = EmpiricalBest::new().poverty_line(6477.484).shift(3600.0).bootstrap(1000);
        let settings = settings.census_includes_sample(case == "unlinked");
        let fit = settings.fit(&units.records("income", &names), &census).unwrap();
        check_model(&json("ebp_ref")[case.trim_start_matches("un")], &fit);
        let reference = sheet("ebp_ref").only("case", case);
        let rows = reference.0.iter().map(|theirs| {
            let is_it = |row: &&Estimate| {
                (row.area(), row.indicator()) == (&theirs["area"], Some(&theirs["indicator"]))
            };
            fit.rows().iter().find(is_it).unwrap().clone()
        });
        let rows: Vec<Estimate> = rows.collect();
        reference.check_rows("ebp", &rows, Estimate::estimate);
        reference.check_scale("mse_bootstrap", 0.1, rows.iter().map(Estimate::mse));
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_models_over_time_and_space() {
    let cases =
        ["rao_yu", "s", "st"].into_iter().flat_map(|case| [("spacetime", case), ("panel", case)]);
    for (data, case) in cases.chain([("panel", "rao_yu_gaps")]) {
        let (rows, links) = (sheet(data), sheet(&format!("{data}_neighbours")));
        let value = if case == "rao_yu_gaps" { "direct_gaps" } else { "direct" };
        let years = std::collections::BTreeSet::from_iter(rows.texts("year"));
        let mut panel = years.into_iter().fold(AreaPanel::new(), |panel, year| {
            let own = rows.only("year", year);
            let direct = Some(own.direct(value, "variance"));
            panel.year(year.parse().unwrap(), own.table(&["x1", "x2"]), direct).unwrap()
        });
        if case.starts_with('s') {
            let pairs = links.texts("from").into_iter().zip(links.texts("to"));
            let links = pairs.zip(links.numbers("weight")).map(|((from, to), by)| (from, to, by));
            panel = panel.proximity(Proximity::weighted(links).unwrap());
        }
        let replicates = if case == "st" { 200 } else { 0 };
        let fit =
            RaoYu::new().autocorrelated(case != "s").bootstrap(replicates).fit(&panel).unwrap();
        check_model(&json(&format!("{data}_ref"))[case], &fit);
        let reference = sheet(&format!("{data}_ref")).only("case", case);
        reference.check_parts(fit.rows());
        if case == "st" {
            reference.check_scale(
                "mse_bootstrap_sae",
                0.1,
                fit.rows().iter().flat_map(Estimate::bootstrap_mse),
            );
        }
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_bivariate_model() {
    for (case, covariates) in [("king", &[][..]), ("provinces", &["educ1", "nat1"])] {
        let rows = sheet(case);
        let data = |y, v| AreaData::new(&rows.direct(y, v), rows.table(covariates)).unwrap();
        let paired = PairedData::new(("y1", data("y1", "v1")), ("y2", data("y2", "v2"))).unwrap();
        let paired = paired.covariances(rows.texts("area").into_iter().zip(rows.numbers("v12")));
        let fit = Bivariate::new().fit(&paired.unwrap()).unwrap();
        check_model(&json("bivariate_ref")[case], &fit);
        sheet("bivariate_ref").only("case", case).check_parts(fit.rows());
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn covariates_measured_with_error() {
    for case in ["cash", "cash_mtmed"] {
        let (rows, names) = (sheet("austria"), Vec::from_iter(case.split('_')));
        let table = names.iter().fold(rows.table(&names), |table, name| {
            table.covariate_variances(name, &rows.numbers(&format!("{name}_variance"))).unwrap()
        });
        let data = AreaData::new(&rows.direct("direct", "variance"), table).unwrap();
        let fit = YbarraLohr::new().fit(&data).unwrap();
        check_model(&json("austria_ref")[case], &fit);
        let reference = sheet("austria_ref").only("case", case);
        reference.check_rows("eblup", fit.rows(), Estimate::estimate);
        reference.check_rows("mse_jackknife", fit.rows(), Estimate::mse);
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_recipes_for_proportions() {
    let pooled = FayHerriot::new().smoothing(Smoothing::Pooled).method(Method::AdjustedReml);
    let scaled = FayHerriot::new().smoothing(Smoothing::Scaled);
    for case in ["schools", "rare"] {
        let rows = sheet("proportions").only("case", case);
        let direct = rows.direct("direct", "n").sizes(&rows.numbers("n_kish")).unwrap();
        let table = rows.table(&["x1", "x2"]).populations(&rows.numbers("population")).unwrap();
        let data = AreaData::new(&direct, table).unwrap();
        for (method, model, settings) in [
            ("default", "default", pooled.clone()),
            ("finite", "default", pooled.clone().finite_population(true)),
            ("scaled_finite", "scaled", scaled.clone().finite_population(true)),
        ] {
            let (fit, model) =
                (settings.fit(&data).unwrap(), &json("proportions_ref")[case][model]);
            check_numbers(model, TIGHT, &[("sigma2_u", fit.area_variance())]);
            let theirs = model["beta"].as_array().unwrap().iter().flat_map(Value::as_f64);
            agree("beta", TIGHT, fit.coefficients().iter().map(|own| own.estimate()).zip(theirs));
            let reference = sheet("proportions_ref").only("case", case).only("method", method);
            let fit = fit.to_estimates();
            reference.check_rows("estimate", fit.rows(), Estimate::estimate);
            reference.check_rows("mse", fit.rows(), Estimate::mse);
            reference.check_rows("lower", fit.rows(), Estimate::lower);
            reference.check_rows("upper", fit.rows(), Estimate::upper);
        }
    }
}
