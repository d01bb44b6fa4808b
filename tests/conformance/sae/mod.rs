//! Small area estimation against R's sae, emdi, survey and lm, and against known truth.

mod accuracy;
mod area_level;
mod designs;
mod models;
mod surveys;

use demog::{
    prelude::*,
    sae::{AreaEstimate, Coefficient, Fit},
};
use serde_json::Value;

use crate::reference::{Record, number, path, records};

/// Against sae, survey and lm.
const TIGHT: f64 = 1e-8;
/// Against emdi, whose search uses no derivatives, and for the spatial model.
const LOOSE: f64 = 1e-6;

/// A reference table with a row for each area or record.
struct Sheet(Vec<Record>);

impl Sheet {
    fn read(name: &str) -> Self {
        Self(records(&format!("sae/{name}.csv")))
    }

    fn texts(&self, column: &str) -> Vec<&str> {
        self.0.iter().map(|row| row[column].as_str()).collect()
    }

    fn numbers(&self, column: &str) -> Vec<f64> {
        let cell =
            |row: &Record| if row[column].is_empty() { f64::NAN } else { number(row, column) };
        self.0.iter().map(cell).collect()
    }

    fn areas(&self) -> Areas {
        Areas::new(self.texts("area")).unwrap()
    }

    fn direct(&self, value: &str, variance: &str) -> DirectEstimates {
        DirectEstimates::new(self.areas(), &self.numbers(value), &self.numbers(variance)).unwrap()
    }

    fn table(&self, covariates: &[&str]) -> AreaTable {
        covariates.iter().fold(AreaTable::new(self.areas()), |table, name| {
            table.covariate(name, &self.numbers(name)).unwrap()
        })
    }

    /// Compares a column with `ours` for each area. An empty cell must be `None`.
    fn check(&self, column: &str, tolerance: f64, ours: impl Fn(&str) -> Option<f64>) {
        let mut pairs = Vec::new();
        for (area, theirs) in self.texts("area").into_iter().zip(self.numbers(column)) {
            assert_eq!(ours(area).is_none(), theirs.is_nan(), "{column} of area {area}");
            pairs.extend(ours(area).map(|ours| (ours, theirs)));
        }
        agree(column, tolerance, pairs);
    }

    fn check_fit<T: Into<Option<f64>>>(
        &self,
        column: &str,
        tolerance: f64,
        fit: &Fit,
        ours: fn(AreaEstimate<'_>) -> T,
    ) {
        self.check(column, tolerance, |area| ours(fit.estimate(area).unwrap()).into());
    }

    fn check_estimates(&self, [estimate, mse]: [&str; 2], tolerance: f64, fit: &Fit) {
        self.check_fit(estimate, tolerance, fit, |area| area.estimate());
        self.check_fit(mse, tolerance, fit, |area| area.mse());
    }
}

fn json(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(path(&format!("sae/{name}.json"))).unwrap()).unwrap()
}

/// Asserts and prints the largest relative difference of (ours, theirs).
fn agree(what: &str, tolerance: f64, pairs: impl IntoIterator<Item = (f64, f64)>) {
    let differences = pairs.into_iter().map(|(ours, theirs)| {
        let difference = if ours == theirs { 0.0 } else { ((ours - theirs) / theirs).abs() };
        assert!(difference <= tolerance, "{what}: {ours} against {theirs}");
        difference
    });
    let worst = differences.reduce(f64::max).expect("nothing was compared");
    let test = std::thread::current();
    println!(
        "{}: {what} within {worst:.1e} (limit {tolerance:e})",
        test.name().unwrap_or_default()
    );
}

fn check_numbers(reference: &Value, tolerance: f64, ours: &[(&str, f64)]) {
    for &(key, ours) in ours {
        agree(key, tolerance, [(ours, reference[key].as_f64().unwrap())]);
    }
}

fn check_coefficients(reference: &Value, tolerance: f64, ours: &[Coefficient]) {
    let estimate: fn(&Coefficient) -> f64 = Coefficient::estimate;
    for (key, value) in [("beta", estimate), ("se", Coefficient::standard_error)] {
        let theirs: Vec<f64> = serde_json::from_value(reference[key].clone()).unwrap();
        assert_eq!(ours.len(), theirs.len());
        agree(key, tolerance, ours.iter().map(value).zip(theirs));
    }
}

/// The coefficients and the area variance, and the likelihood where the reference has it.
fn check_model(reference: &Value, tolerance: f64, fit: &Fit) {
    assert!(fit.converged());
    check_coefficients(reference, tolerance, fit.coefficients());
    check_numbers(reference, tolerance, &[("sigma2_u", fit.area_variance())]);
    if reference.get("loglik").is_some() {
        let criteria = [("loglik", fit.log_likelihood()), ("aic", fit.aic()), ("bic", fit.bic())];
        check_numbers(reference, tolerance, &criteria);
    }
}
