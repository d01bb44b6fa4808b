//! The stored inputs of small areas and missing years, and single rows. All are synthetic.

use demog::{
    Ages, Areas, Axes, Counts, Neighbours, Sex,
    migration::{Direction, Migration, Panel},
    sae::{AreaData, AreaTable, DirectEstimates, FayHerriot, Proximity, Survey},
};
use serde_json::{Value, json};

use crate::format_1::{check, open, refuses};

const AREAS: [&str; 5] = ["A", "B", "C", "D", "E"];

fn survey() -> Survey {
    let values = [1.0, 0.0, f64::NAN, 0.0, 1.0];
    let survey = Survey::new(["A", "A", "A", "B", "B"], &values, &[30.0, 10.0, 5.0, 8.0, 8.0]);
    survey.unwrap().clusters(["1", "2", "2", "1", "3"]).unwrap().strata(["s"; 5]).unwrap()
}

fn table() -> AreaTable {
    let table = AreaTable::new(Areas::new(AREAS).unwrap());
    let table = table.covariate("x", &[0.1, 0.4, 0.2, 0.9, 0.5]).unwrap();
    let table = table.factor("kind", ["town", "farm", "town", "farm", "farm"]).unwrap();
    table.populations(&[10.0, 20.0, 30.0, 40.0, 50.0]).unwrap().regions(["north"; 5]).unwrap()
}

fn proximity() -> Proximity {
    Proximity::weighted([("A", "B", 1.0), ("A", "C", 2.0), ("B", "A", 1.0), ("D", "E", 1.0)])
        .unwrap()
}

fn area_data() -> AreaData {
    let (areas, values) =
        (Areas::new(AREAS.iter().rev().copied()).unwrap(), [9.0, 2.0, 6.0, 1.0, 4.0]);
    let direct = DirectEstimates::new(areas, &values, &[0.5; 5]).unwrap();
    AreaData::new(&direct, table()).unwrap().proximity(&proximity()).unwrap()
}

fn panel() -> Panel {
    let ages = Ages::from_lower_bounds([0, 5]).unwrap();
    let axes = Axes::new(Areas::new(["A", "B"]).unwrap(), [2020], [Sex::Male], ages).unwrap();
    let table = |axes: &Axes, values: &[f64]| Counts::from_slice(axes.clone(), values).unwrap();
    let population = table(&axes.with_years(2020..=2021).unwrap(), &[90.0; 8]);
    Panel::new(population)
        .migrants(Direction::In, table(&axes, &[1.0, 2.0, 3.0, 4.0]))
        .and_then(|panel| panel.births(table(&axes.with_ages(Ages::all()), &[18.0, 19.0])))
        .and_then(|panel| panel.neighbours(Neighbours::new([("A", "B")])))
        .and_then(|panel| panel.known_total("B", 2021, Direction::In, 6.0))
        .unwrap()
}

#[test]
fn surveys() {
    // A missing value is NaN, which equals nothing.
    assert_eq!(open::<Survey>("survey").direct_estimates(), survey().direct_estimates());
    check("survey", |survey: &Survey| drop(survey.direct_estimates()));
    refuses::<Survey>("survey", "/weights/3", json!(-8), "area `B` has the weight -8");
    refuses::<Survey>("survey", "/strata", json!(["s"]), "1 strata where 5");
}

#[test]
fn areas() {
    assert_eq!(open::<AreaTable>("area-table"), table());
    assert_eq!(open::<Proximity>("proximity"), proximity());
    assert_eq!(open::<AreaData>("area-data"), area_data());
    let mutual = Proximity::from(Neighbours::new([("A", "B")]));
    assert_eq!(serde_json::from_value::<Proximity>(json!(mutual)).unwrap(), mutual);

    let fit = |data: &AreaData| drop(FayHerriot::new().fit(data));
    let direct = DirectEstimates::new(Areas::new(AREAS).unwrap(), &[1.0; 5], &[1.0; 5]).unwrap();
    check("area-table", |table: &AreaTable| {
        AreaData::new(&direct, table.clone()).iter().for_each(fit)
    });
    check("proximity", |links: &Proximity| area_data().proximity(links).iter().for_each(fit));
    check("area-data", fit);

    refuses::<AreaTable>("area-table", "/variables/1/0", json!("x"), "`x` is given twice");
    refuses::<AreaTable>("area-table", "/populations/2", json!(-1), "area `C`");
    refuses::<Proximity>("proximity", "/links/weighted/0/1", json!("A"), "to itself");
    refuses::<AreaData>("area-data", "/direct/areas/0", json!("Z"), "not in the table");
    refuses::<AreaData>("area-data", "/weights/entries/0/1", json!(5), "areas of the table");
    refuses::<AreaData>("area-data", "/weights/entries/0/2", json!(0.9), "sum to 1");
}

#[test]
fn panels() {
    assert_eq!(open::<Panel>("panel"), panel());
    check("panel", |panel: &Panel| drop(Migration::new().estimate(panel, &[2021])));
    refuses::<Panel>("panel", "/totals/0/0", json!("Z"), "area `Z`");
    refuses::<Panel>("panel", "/neighbours/0/1", json!("Z"), "Z");
}

#[test]
fn an_area_estimate_is_a_row_of_the_released_table() {
    let golden = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("golden");
    let read = |file: &str| csv::Reader::from_path(golden.join(file)).unwrap();
    let rows: Vec<(String, f64, f64, f64, f64)> =
        read("inputs/direct.csv").deserialize().map(Result::unwrap).collect();
    let districts: Vec<(String, f64, f64, f64, String, f64)> =
        read("inputs/districts.csv").deserialize().map(Result::unwrap).collect();
    let [values, errors, sizes] =
        [0, 1, 2].map(|k| Vec::from_iter(rows.iter().map(|row| [row.1, row.2, row.4][k])));
    let sampled = Areas::new(rows.iter().map(|row| &row.0)).unwrap();
    let direct = DirectEstimates::from_standard_errors(sampled, &values, &errors).unwrap();
    let table = AreaTable::new(Areas::new(districts.iter().map(|row| &row.0)).unwrap())
        .covariate("urban", &Vec::from_iter(districts.iter().map(|row| row.1)));
    let data = AreaData::new(&direct.sizes(&sizes).unwrap(), table.unwrap()).unwrap();
    let settings = FayHerriot::new().method(demog::sae::Method::Moments).bootstrap(40).seed(5);
    let fit = settings.fit(&data).unwrap();

    let mut released = read("expected/sae-bootstrap/estimates.csv");
    let names = released.headers().unwrap().clone();
    for (area, record) in fit.estimates().zip(released.records()) {
        let row = json!(area);
        assert_eq!([row.get("mse_textbook"), row.get("unbenchmarked")], [Some(&Value::Null); 2]);
        for (name, cell) in names.iter().zip(&record.unwrap()) {
            match row.get(name).unwrap() {
                Value::Number(number) => {
                    approx::assert_relative_eq!(
                        number.as_f64().unwrap(),
                        cell.parse().unwrap(),
                        max_relative = 1e-9
                    );
                }
                Value::Null => assert_eq!(cell, "", "{name}"),
                other => assert_eq!(other.to_string().trim_matches('"'), cell, "{name}"),
            }
        }
    }
}
