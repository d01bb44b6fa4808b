use demog::ndarray::indices;

use crate::support::{Sandbox, number};

const TOWNS: [(&str, f64); 3] = [("01", 20_000.0), ("02", 6000.0), ("03", 1500.0)];
const CALL: &str = "rates --population population.csv --years 2015-2016";

fn dying(age: usize) -> f64 {
    2e-4 + 2e-5 * (0.1 * age as f64).exp()
}

fn bearing(age: usize) -> f64 {
    0.12 * (-0.5 * ((age as f64 - 30.0) / 5.0).powi(2)).exp()
}

/// Synthetic towns with the same rates: people by single age, deaths too, and births in groups.
fn towns() -> Sandbox {
    let sandbox = Sandbox::new();
    let [mut people, mut deaths, mut moves] = ["population", "deaths", "direction,migrants"]
        .map(|last| format!("area,year,sex,age,{last}\n"));
    let mut births = "area,year,age,births\n".to_owned();
    for (town, year, sex, age) in indices((3, 4, 2, 91)) {
        let ((name, size), year) = (TOWNS[town], 2015 + year);
        let labels = format!(
            "{name},{year},{},{age}{}",
            ["female", "male"][sex],
            if age == 90 { "+" } else { "" }
        );
        people += &format!("{labels},{size}\n");
        deaths += &format!("{labels},{}\n", size * dying(age));
        moves += &format!("{labels},in,{size}\n{labels},out,{}\n", size / 50.0);
        if sex == 0 && (15..50).contains(&age) && age % 5 == 0 {
            births += &format!(
                "{name},{year},{age}-{},{}\n",
                age + 4,
                size * (age..age + 5).map(bearing).sum::<f64>()
            );
        }
    }
    for (name, text) in
        [("population", people), ("deaths", deaths), ("births", births), ("moves", moves)]
    {
        sandbox.write(&format!("{name}.csv"), &text);
    }
    sandbox
}

#[test]
fn the_rates_are_the_true_ones_and_go_on_unchanged() {
    let sandbox = towns();
    sandbox.succeeds(&format!(
        "{CALL} --deaths deaths.csv --births births.csv --out-migrants moves.csv --backtest"
    ));
    let error = |table: &str, ages: std::ops::Range<usize>, truth: &dyn Fn(usize) -> f64| {
        let rows = sandbox.table(table);
        let rows = rows.iter().filter_map(|row| {
            Some((row["age"].parse().ok().filter(|age| ages.contains(age))?, row))
        });
        rows.map(|(age, row)| (number(row, "rate") / truth(age) - 1.0).abs())
            .reduce(f64::max)
            .unwrap()
    };
    let errors = [
        error("mortality.csv", 45..88, &dying),
        error("fertility.csv", 20..40, &bearing),
        error("out_rates.csv", 0..90, &|_| 0.02),
    ];
    assert!(errors.iter().all(|&error| error < 0.03), "{errors:?}");
    let total = &sandbox.table("total_fertility.csv")[2];
    assert!(
        total["area"] == "03"
            && (number(total, "total_fertility") - (15..50).map(bearing).sum::<f64>()).abs() < 1e-3
    );
    assert_eq!(sandbox.table("backtest.csv").len(), 18);
    assert_eq!(number(&sandbox.table("deaths_exposure.csv")[0], "exposure"), 40_000.0);
    let life = number(&sandbox.table("life_expectancy.csv")[0], "e0");

    for table in ["mortality", "fertility", "out_rates"] {
        sandbox.write(&format!("{table}.csv"), &sandbox.read(&format!("demog-out/{table}.csv")));
    }
    sandbox.succeeds("mortality mortality.csv --base-year 2016 --to 2020");
    assert!((number(&sandbox.table("life_expectancy.csv")[0], "e0") - life).abs() < 1e-9);
    sandbox.succeeds("fertility fertility.csv --last-year 2016 --to 2020");
    assert!(sandbox.table("periods.csv").iter().all(|row| {
        (number(row, "total_fertility") - number(total, "total_fertility")).abs() < 2e-3
    }));
    let scenario = "start = 2017\nend = 2018\npopulation = 'population.csv'\nmortality.rates = 'mortality.csv'\n\
        fertility.rates = 'fertility.csv'\nmigration.emigration = 'out_rates.csv'\n";
    sandbox.write("scenario.toml", scenario);
    assert!(!sandbox.succeeds("project scenario.toml --out projected").contains("warning"));
}

#[test]
fn a_lone_town_takes_a_standard_and_later_years_change_nothing() {
    let sandbox = towns();
    sandbox.succeeds(&format!("{CALL} --deaths deaths.csv --where area=01"));
    sandbox.write(
        "standard.csv",
        &sandbox.read("demog-out/mortality.csv").replace("area,", "country,"),
    );
    let alone = format!("{CALL} --deaths deaths.csv --where area=03");
    assert!(sandbox.succeeds(&alone).contains("give --standard FILE"));
    assert!(!sandbox.succeeds(&format!("{alone} --standard standard.csv")).contains("warning"));
    let without = sandbox.read("demog-out/mortality.csv");
    sandbox.succeeds(&format!("{alone} --standard standard.csv --backtest"));
    assert_eq!(sandbox.read("demog-out/mortality.csv"), without);
    sandbox.refuses(
        &format!("{CALL} --births births.csv --standard standard.csv"),
        "not those of births",
    );
}

#[test]
fn what_is_missing_is_named() {
    let sandbox = towns();
    sandbox.refuses(CALL, "give --deaths, --births or --out-migrants");
    let call = |years: &str| {
        format!("rates --population population.csv --deaths deaths.csv --years {years}")
    };
    assert!(sandbox.succeeds(&call("2018")).contains("no population for 2019 to close"));
    sandbox.refuses(&call("2014-2016"), "no rows for 2014");
    sandbox.refuses(&call("2017 --backtest"), "no year after 2017");
    sandbox.succeeds(&call("2015,2017"));
    assert_eq!(sandbox.summary()["years"], serde_json::json!([2015, 2017]));
    sandbox.write("regions.csv", "area,region\n01,North\n02,North\n");
    sandbox.refuses(&call("2015 --regions regions.csv"), "03");
    sandbox.write("babies.csv", "area,year,sex,births\n01,2015,female,9\n01,2015,male,9\n");
    sandbox.refuses(
        "rates --population population.csv --births babies.csv --years 2015",
        "need both by age",
    );
}
