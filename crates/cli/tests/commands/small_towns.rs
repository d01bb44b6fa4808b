//! Mortality and life tables where deaths are few. The inputs are synthetic.

use crate::support::{Sandbox, number};

/// 5,000 people, whose true life expectancy is 80.1.
const TOWN: &str = include_str!("inputs/small-towns/town.csv");
const VILLAGE: &str = include_str!("inputs/small-towns/village.csv");

fn life(sandbox: &Sandbox, year: &str) -> Vec<f64> {
    let rows = sandbox.table("life_expectancy.csv");
    rows.iter().filter(|row| row["year"] == year).map(|row| number(row, "e0")).collect()
}

#[test]
fn a_towns_rates_are_smoothed_and_keep_its_deaths_unless_zero_deaths_is_given() {
    let sandbox = Sandbox::new();
    sandbox.write("town.csv", TOWN);
    let call = "mortality town.csv --base-year 2020 --to 2030 --no-report";
    assert!(sandbox.succeeds(call).contains("smoothed instead, and keep their 29 deaths"));
    assert!(life(&sandbox, "2020").iter().all(|years| (years - 80.1).abs() < 2.0));
    let exposure =
        TOWN.lines().skip(1).map(|line| line.rsplit(',').next().unwrap().parse::<f64>().unwrap());
    let deaths: f64 = sandbox
        .table("rates.csv")
        .iter()
        .zip(exposure)
        .map(|(row, years)| number(row, "rate") * years)
        .sum();
    assert!((deaths - 54.0).abs() < 1e-9, "{deaths}");

    // The settings in the summary repeat the run.
    let settings: demog::prelude::Mortality =
        serde_json::from_value(sandbox.summary()["settings"].clone()).unwrap();
    assert_eq!(settings, demog::prelude::Mortality::new());
    sandbox.write("half.toml", "zero_deaths = 0.5");
    assert!(
        sandbox.succeeds(&format!("{call} --hypothesis half.toml")).contains("each counts as 0.5")
    );
    assert!(life(&sandbox, "2020").iter().all(|years| (years - 45.4).abs() < 0.1));
}

#[test]
fn a_towns_raw_rates_are_smoothed_too() {
    let sandbox = Sandbox::new();
    sandbox.write("town.csv", TOWN);
    sandbox.succeeds("life-table town.csv --open-age 90 --out raw");
    assert!(
        sandbox
            .succeeds("mortality raw/life_table.csv --base-year 2020 --to 2030")
            .contains("smoothed instead")
    );
    let raw = sandbox.table("observed_life_expectancy.csv");
    assert!(
        life(&sandbox, "2020")
            .iter()
            .zip(raw)
            .all(|(years, raw)| (years - number(&raw, "e0")).abs() < 1.5)
    );
}

#[test]
fn a_territory_in_groups_that_follows_itself_keeps_its_path() {
    let sandbox = Sandbox::new();
    let mut country = "year,sex,age,deaths,exposure\n".to_owned();
    let mut alive = 1e6;
    for age in 0..=100 {
        let rate = 2e-4 + 1.2e-5 * (0.103 * f64::from(age)).exp();
        let lived = alive / if age == 100 { rate } else { 1.0 + rate / 2.0 };
        country += &format!(
            "2020,female,{age}{},{},{lived}\n",
            if age == 100 { "+" } else { "" },
            lived * rate
        );
        alive -= lived * rate;
    }
    sandbox.write("country.csv", &country);
    sandbox.succeeds("mortality country.csv --base-year 2020 --to 2050");
    let own = life(&sandbox, "2050")[0];
    sandbox.succeeds("aggregate country.csv --ages 0,1-4,5-14,15-44,45-54,55-64,65-69,70-74,75-79,80-84,85+ --out groups");
    sandbox.succeeds(
        "mortality groups/aggregated.csv --base-year 2020 --to 2050 --follow country.csv",
    );
    assert!((life(&sandbox, "2050")[0] - own).abs() < 0.1);
}

#[test]
fn a_village_has_no_trend_of_its_own_and_follows_its_territory() {
    let sandbox = Sandbox::new();
    sandbox.write("village.csv", VILLAGE);
    let call = "mortality village.csv --base-year 2020 --base-years 3 --to 2040 --method lee-carter --no-report";
    sandbox.refuses(call, "too few deaths for a trend of their own");

    // Two halves of a country whose rates fall by 2% a year at every age.
    let mut country = "half,year,sex,age,deaths,exposure\n".to_owned();
    for (half, year, sex, age) in demog::ndarray::indices((2, 11, 2, 101)) {
        let deaths = 1e5 * (2e-4 + 2e-5 * (0.1 * age as f64).exp()) * 0.98_f64.powi(year as i32);
        country +=
            &format!("H{half},{},{},{age},{deaths},100000\n", 2010 + year, ["female", "male"][sex]);
    }
    sandbox.write("country.csv", &country);
    sandbox.succeeds(&format!("{call} --follow country.csv"));
    assert!(life(&sandbox, "2020").iter().all(|years| (75.0..90.0).contains(years)));
    let rates = sandbox.table("rates.csv");
    // The survivors grow older within a group, so its rate falls a little slower, and the open group's much slower.
    let of_year = |year: &'static str| {
        rates
            .iter()
            .filter(move |row| row["year"] == year && row["age"] != "85+")
            .map(|row| number(row, "rate"))
    };
    assert!(of_year("2020").count() > 30);
    assert!(
        of_year("2020")
            .zip(of_year("2040"))
            .all(|(base, last)| (-1e-9..0.003).contains(&(last / base - 0.98_f64.powi(20))))
    );
}

#[test]
fn a_table_from_counts_has_limits_and_its_columns_give_it_back() {
    let sandbox = Sandbox::new();
    sandbox.write("town.csv", TOWN);
    assert!(sandbox.succeeds("life-table town.csv --open-age 85").contains("covers too seldom"));
    let table = sandbox.table("life_table.csv");
    // Chiang's sum and Silcocks's term, written out.
    let counts = Vec::from_iter(
        TOWN.lines()
            .skip(1)
            .take(101)
            .map(|line| line.split(',').nth(3).unwrap().parse::<f64>().unwrap()),
    );
    let term = |age: usize| {
        let (row, alive) = (&table[age], number(&table[age], "lx") / 1e5);
        let (q, lost) =
            (number(row, "qx"), 1.0 - number(row, "ax") + number(&table[age + 1], "ex"));
        (alive * lost * q).powi(2) * (1.0 - q) / counts[age].max(1.0)
    };
    let open = (number(&table[85], "lx") / 1e5 / number(&table[85], "mx")).powi(2)
        / counts[85..].iter().sum::<f64>();
    let reach = 1.959964 * ((0..85).map(term).sum::<f64>() + open).sqrt();
    assert!((number(&table[0], "ex_upper") - number(&table[0], "ex") - reach).abs() < 1e-6);

    sandbox.write("whole.csv", &sandbox.read("demog-out/life_table.csv"));
    let with = |columns: &[&str]| {
        let line = |cell: &dyn Fn(&str) -> String| {
            Vec::from_iter(["sex", "age"].iter().chain(columns).map(|name| cell(name))).join(",")
                + "\n"
        };
        let rows = table.iter().map(|row| line(&|name| row[name].clone()));
        sandbox.write("part.csv", &(line(&str::to_owned) + &rows.collect::<String>()));
        "life-table part.csv"
    };
    let gives_it_back = |call: &str| {
        sandbox.succeeds(call);
        let again = sandbox.table("life_table.csv");
        assert!(again.len() == table.len() && !again[0].contains_key("ex_lower"));
        assert!(
            again
                .iter()
                .zip(&table)
                .all(|(new, old)| (number(new, "ex") - number(old, "ex")).abs() < 1e-8),
            "{call}"
        );
    };
    gives_it_back("life-table whole.csv");
    gives_it_back(with(&["qx", "ex"]));
    gives_it_back(with(&["Lx", "lx", "ex"]));
    assert!(
        sandbox.succeeds(with(&["qx"])).contains("does not tell how long the open group 85+ lives")
    );
    sandbox.refuses(with(&["Lx"]), "deaths");
    sandbox.write("cut.csv", "age,qx,ex\n79,0.03,11.08\n80,0.04,10.4\n");
    assert!(!sandbox.succeeds("life-table cut.csv").contains("warning"));
    assert!((number(&sandbox.table("life_table.csv")[1], "ex") - 10.4).abs() < 1e-9);
    sandbox.write("rising.csv", "age,lx\n0,1000\n1,990\n5,995\n10,900\n");
    sandbox.refuses("life-table rising.csv", "are 995 at age 5");
    sandbox.write("permille.csv", "age,qx\n80,50\n81,60\n82+,1000\n");
    sandbox.refuses("life-table permille.csv", "--per-thousand");
    sandbox.succeeds("life-table permille.csv --per-thousand");
    assert!((number(&sandbox.table("life_table.csv")[1], "qx") - 0.06).abs() < 1e-12);
}
