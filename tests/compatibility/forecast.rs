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
#[test]
fn freeze() {
    use demog::{Regions, jobs, ndarray::Array4};
    fn put<T: serde::Serialize>(name: &str, value: &T) {
        std::fs::write(
            format!("compatibility/format-1/{name}.json"),
            serde_json::to_string(value).unwrap() + "\n",
        )
        .unwrap();
    }
    let areas = Areas::new(["Alba"]).unwrap();
    let axes = Axes::new(
        areas.clone(),
        [2010, 2015, 2020],
        Sex::BOTH,
        Ages::from_lower_bounds((0..=55).step_by(5)).unwrap(),
    )
    .unwrap();
    let people = Counts::new(
        axes.clone(),
        Array4::from_shape_fn(axes.shape(), |(_, y, s, a)| {
            (200 + 7 * y + 3 * s - 4 * a + (a * y) % 5) as f64
        }),
    )
    .unwrap();
    let events =
        Counts::from_slice(axes.with_years([2015]).unwrap().with_ages(Ages::all()), &[20.0, 22.0])
            .unwrap();
    let total = Counts::from_slice(
        axes.with_years([2025]).unwrap().with_ages(Ages::all()),
        &[2400.0, 2450.0],
    )
    .unwrap();
    let h = History::new(&people)
        .unwrap()
        .with_deaths(&events)
        .unwrap()
        .with_births(&events)
        .unwrap()
        .with_regions(Regions::new(areas).level("county", ["North"]).unwrap())
        .unwrap()
        .with_constraint(total);
    let f = Forecast::new()
        .level(0.8)
        .ages(Ages::from_lower_bounds([0, 15]).unwrap())
        .exclude_years([2005]);
    put("forecast", &f);
    put("forecast-history", &h);
    put("forecast-prospects", &f.project(&h, 2025).unwrap());
    put("forecast-backtest", &f.backtest(&h, 5).unwrap());
    put(
        "evaluation",
        &demog::forecast::evaluate(&people.scale(1.25).unwrap(), None, &people, 2015).unwrap(),
    );
    let mut r = jobs::forecast::Spec::new("population.csv", 2040);
    (r.deaths, r.births, r.constraint) =
        (Some("deaths.csv".into()), Some("births.csv".into()), vec!["national.csv".into()]);
    (r.from, r.since, r.map, r.map_id, r.backtest) =
        (Some(2020), Some(2010), Some("map.geojson".into()), Some("code".into()), true);
    put("job-forecast", &r);
    let mut r = jobs::evaluate::Spec::new("projection.csv", "population.csv");
    r.from = Some(2020);
    put("job-evaluate", &r);
}
