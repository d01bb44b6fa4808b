//! The stored settings, data and results of the small area models beside Fay and Herriot's.

use demog::{
    jobs::{Job, sae::Study},
    sae::{
        AreaPanel, AreaTable, Bivariate, Census, EmpiricalBest, Estimates, FayHerriot, PairedData,
        RaoYu, Records, ReplicateWeights, Suppression, Survey, UnitLevel, YbarraLohr,
    },
};
use serde_json::json;

use crate::format_1::{check, open, refuses};

#[test]
fn settings() {
    check("rao-yu", |settings: &RaoYu| drop(settings.check()));
    check("bivariate", |settings: &Bivariate| drop(settings.check()));
    check("unit-level", |settings: &UnitLevel| drop(settings.check()));
    check("empirical-best", |settings: &EmpiricalBest| drop(settings.check()));
    check("ybarra-lohr", |settings: &YbarraLohr| drop(settings.fit(&open("area-data"))));
    check("fay-herriot-finite", |settings: &FayHerriot| drop(settings.fit(&open("area-data"))));
    open::<Study>("job-sae-study").check().unwrap();
    check("job-sae-study", |study: &Study| drop(study.check()));
}

#[test]
fn data() {
    let poverty = EmpiricalBest::new().poverty_line(8.0).bootstrap(2);
    let (records, census, means) =
        (open("records"), open("census"), open::<AreaTable>("area-table-nested"));
    assert!(
        poverty.fit(&records, &census).is_ok() && UnitLevel::new().fit(&records, &means).is_ok()
    );
    check("records", |records: &Records| {
        drop((poverty.fit(records, &census), UnitLevel::new().fit(records, &means)))
    });
    check("census", |census: &Census| drop(poverty.fit(&records, census)));
    check("area-table-nested", |means: &AreaTable| drop(UnitLevel::new().fit(&records, means)));
    check("area-panel", |panel: &AreaPanel| drop(RaoYu::new().max_iterations(5).fit(panel)));
    check("paired-data", |data: &PairedData| drop(Bivariate::new().max_iterations(5).fit(data)));
    check("replicate-weights", |replicates: &ReplicateWeights| {
        let survey = Survey::unweighted(["A", "A"], &[1.0, 3.0]).unwrap();
        drop(survey.replicate_weights(replicates.clone()).and_then(|own| own.direct_estimates()));
    });
    refuses::<Census>("census", "/numbers/0", json!(-1), "count");
}

#[test]
fn results() {
    let stored: Estimates = open("small-area-estimates");
    check("suppression", |rule: &Suppression| drop(rule.judge(&stored.rows()[0])));
    check("small-area-estimates", |all: &Estimates| {
        drop((all.to_string(), Vec::from_iter(all.rows().iter().map(|row| row.total()))));
    });
    refuses::<Estimates>("small-area-estimates", "/rows/0/mse", json!(-1), "impossible");
}
