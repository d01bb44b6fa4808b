//! The stored settings, histories and results of forecasts.

use demog::{
    forecast::{Backtest, Evaluation, History, Prospects},
    prelude::*,
};
use serde_json::json;

use crate::format_1::{check, open, refuses};

#[test]
fn forecasts() {
    let (settings, history) = (open::<Forecast>("forecast"), open::<History>("forecast-history"));
    check("forecast", |settings: &Forecast| drop(settings.project(&history, 2025)));
    check("forecast-history", |history: &History| {
        drop((settings.project(history, 2025), settings.backtest(history, 5)))
    });
    check("forecast-prospects", |prospects: &Prospects| {
        drop((prospects.to_string(), prospects.inputs().round(&history)))
    });
    check("forecast-backtest", |backtest: &Backtest| drop(backtest.to_string()));
    check("evaluation", |evaluation: &Evaluation| drop(evaluation.to_string()));

    refuses::<History>(
        "forecast-history",
        "/population/axes/years/0",
        json!(2009),
        "2015 follows 2009",
    );
    refuses::<Prospects>("forecast-prospects", "/levels", json!([]), "share their labels");
}
