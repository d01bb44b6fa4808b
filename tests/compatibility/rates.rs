//! The stored settings and results of small-area rates, graduation and conversion.

use demog::{
    prelude::*,
    rates::{Backtest, Conversion, Fit, Graduated},
};
use serde_json::json;

use crate::format_1::{check, open, refuses};

#[test]
fn small_area_rates() {
    let (settings, experience) =
        (open::<RateModel>("rate-model"), open::<Experience>("experience"));
    check("rate-model", |settings: &RateModel| drop(settings.fit(&experience)));
    check("experience", |experience: &Experience| drop(settings.fit(experience)));
    check("rates-fit", |fit: &Fit| drop((fit.to_string(), fit.indicator("Bree", Sex::Female))));
    check("rates-backtest", |backtest: &Backtest| drop(backtest.to_string()));

    refuses::<Experience>("experience", "/years", json!([]), "share their labels");
    refuses::<Fit>("rates-fit", "/indicators", json!([]), "share their labels");
}

#[test]
fn graduation_and_conversion() {
    let counts = open::<Counts>("counts");
    check("graduation", |settings: &Graduation| drop(settings.graduate(&counts, None)));
    check("graduated", |_: &Graduated| ());
    check("conversion", |conversion: &Conversion| drop(conversion.apply(&counts)));

    refuses::<Conversion>("conversion", "/shares/0/2", json!(0.5), "sum to 0.5");
}
