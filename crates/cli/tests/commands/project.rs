use std::collections::BTreeMap;

use crate::support::{Record, Sandbox, number};

pub const FILE: &str = r#"format = 1
start = 2020
end = 2022
age_basis = "cohort"
population = "population.csv"
[mortality]
rates = "mortality.csv"
[fertility]
rates = "fertility.csv"
"#;

/// Two areas of 100 people at each age to 3+, a death rate of 0.1, and rates for no year to spare.
pub fn small() -> Sandbox {
    let sandbox = Sandbox::new();
    let rows = |header: &str, keys: &[&str], value: &str| {
        let mut text = format!("{header}\n");
        for key in keys {
            for sex in ["female", "male"] {
                text.extend(
                    ["0", "1", "2", "3+"].map(|age| format!("{key},{sex},{age},{value}\n")),
                );
            }
        }
        text
    };
    let people = rows("area,year,sex,age,population", &["West,2020", "007,2020"], "100");
    sandbox.write("population.csv", &people);
    sandbox.write("mortality.csv", &rows("year,sex,age,rate", &["2020", "2021"], "0.1"));
    sandbox.write("fertility.csv", "age,order,rate\n2,1,0.3\n2,2+,0.2\n");
    sandbox.write("p.toml", FILE);
    sandbox
}

pub fn near(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-9 * expected.abs().max(1.0),
        "{found} is not {expected}"
    );
}

/// The components, having checked that they balance and that the ages add up to their totals.
pub fn accounts(sandbox: &Sandbox) -> Vec<Record> {
    let key =
        |row: &Record, year| (["scenario", "area", "sex"].map(|at| row.get(at).cloned()), year);
    let mut sums = BTreeMap::new();
    for row in sandbox.table("population.csv") {
        *sums.entry(key(&row, number(&row, "year") as i32)).or_insert(0.0) +=
            number(&row, "population");
    }
    let rows = sandbox.table("components.csv");
    for row in &rows {
        let sum = |names: &[&str]| -> f64 {
            names.iter().filter(|&&name| row.contains_key(name)).map(|name| number(row, name)).sum()
        };
        let gains = sum(&["start", "births", "immigrants", "moves_in", "adjustment"]);
        near(gains - sum(&["deaths", "emigrants", "moves_out"]), number(row, "end"));
        near(sums[&key(row, number(row, "year") as i32 + 1)], number(row, "end"));
    }
    rows
}

#[test]
fn a_closed_population_keeps_its_areas_in_order_and_sums_birth_orders() {
    let sandbox = small();
    assert!(!sandbox.succeeds("project p.toml").contains("warning"));
    let by_order = sandbox.read("demog-out/components.csv");
    sandbox.write("fertility.csv", &(sandbox.read("fertility.csv") + "2,all,0.5\n"));
    assert!(sandbox.succeeds("project p.toml").contains("totals in `order`"));
    assert_eq!(sandbox.read("demog-out/components.csv"), by_order);
    let header =
        "scenario,area,year,sex,start,births,deaths,immigrants,emigrants,moves_in,moves_out,end\n";
    assert!(sandbox.read("demog-out/components.csv").starts_with(header));
    let rows = accounts(&sandbox);
    assert_eq!(
        [&rows[0]["area"], &rows[2]["area"], &rows[0]["scenario"]],
        ["West", "007", "baseline"]
    );
    let person_years = 100.0 * (1.0 - (-0.1_f64).exp()) / 0.1;
    near(number(&rows[0], "births"), 0.5 * person_years / 2.05);
    near(number(&sandbox.table("indicators.csv")[0], "e0_male"), 10.0);
}

#[test]
fn a_mothers_age_with_no_row_at_all_has_no_births() {
    let sandbox = small();
    sandbox.write("fertility.csv", "age,rate\n1,0.5\n2,0\n3,0\n5,0\n");
    assert!(sandbox.succeeds("project p.toml").contains("these ages, taken as zero: 4"));
    near(number(&sandbox.table("indicators.csv")[0], "total_fertility"), 0.5);
}

#[test]
fn moves_by_pair_and_by_shares_agree_and_a_shortfall_is_listed() {
    let sandbox = small();
    sandbox.write("net.csv", "area,sex,age,net_migrants\n007,male,2,-500\n");
    sandbox.write("moves.csv", "origin,destination,age,rate\nWest,007,1,0.2\nWest,West,1,0.8\n");
    sandbox.write("out.csv", "area,age,rate\nWest,1,0.2\n");
    sandbox.write("to.csv", "origin,destination,share\nWest,007,1\n");
    for keys in ["moves = 'moves.csv'", "out_rates = 'out.csv'\ndestinations = 'to.csv'"] {
        sandbox.write(
            "p.toml",
            &format!("{FILE}[migration]\nnet = 'net.csv'\ntiming = 'end'\n{keys}"),
        );
        assert!(sandbox.succeeds("project p.toml --moves").contains("shortfall"));
        let moved = 100.0 * (1.0 - (-0.3_f64).exp()) * 0.2 / 0.3;
        near(number(&accounts(&sandbox)[2], "moves_in"), moved);
        near(number(&sandbox.table("moves.csv")[0], "moves"), 2.0 * moved);
        let cell = &sandbox.table("shortfalls.csv")[0];
        assert_eq!(
            ["area", "year", "sex", "age"].map(|at| &cell[at]),
            ["007", "2020", "male", "2"]
        );
        near(number(cell, "shortfall"), 500.0 - 100.0 * (-0.1_f64).exp());
    }
}

#[test]
fn hypotheses_combine_and_a_national_projection_constrains_its_own_scenario() {
    let sandbox = small();
    sandbox.write("totals.csv", "year,migrants\n2020,40\n2021,60\n");
    let hypotheses =
        "[migration.hypotheses]\nnone = {}\nsome.immigrant_totals.file = 'totals.csv'\n";
    sandbox.write("p.toml", &format!("{FILE}{hypotheses}"));
    sandbox.succeeds("project p.toml");
    let is_wanted = |row: &&Record| row["scenario"] == "some" && row["year"] == "2021";
    near(
        accounts(&sandbox).iter().filter(is_wanted).map(|row| number(row, "immigrants")).sum(),
        60.0,
    );
    let range = &sandbox.table("range.csv")[2];
    near(number(range, "range"), (number(range, "highest") - number(range, "lowest")) / 1600.0);

    sandbox.write("nation.csv", "scenario,year,population\nnone,2022,1000\nsome,2022,2000\n");
    sandbox.write("p.toml", &format!("constraints = ['nation.csv']\n{FILE}{hypotheses}"));
    assert!(sandbox.succeeds("project p.toml").contains("nation.csv does not constrain 2021"));
    assert!(accounts(&sandbox).iter().any(|row| number(row, "adjustment") < -1.0));
    near(number(&sandbox.table("range.csv")[2], "range"), 1000.0 / 1600.0);
}

#[test]
fn spreads_come_from_history_and_the_seed_sets_the_draws() {
    let sandbox = small();
    sandbox.write("past.csv", "year,e0\n2016,80\n2017,80.1\n2018,80.4\n2019,80.9\n");
    sandbox.write("p.toml", &format!("{FILE}[simulation]\ndraws = 20\nhistory = 'past.csv'"));
    let run = |flags| {
        sandbox.succeeds(&format!("project p.toml {flags}"));
        sandbox.read("demog-out/simulated_population.csv")
    };
    assert_eq!(run("--threads 1"), run("--threads 2"));
    assert_ne!(run("--seed 1"), run("--seed 2"));
    near(sandbox.summary()["simulation"]["settings"]["spreads"]["e0"]["sd"].as_f64().unwrap(), 0.2);
}

#[test]
fn a_gap_or_a_slip_is_named_before_anything_is_written() {
    let change = |file: &str, from: &str, to: &str, expected: &str| {
        let sandbox = small();
        sandbox.write(file, &sandbox.read(file).replace(from, to));
        sandbox.refuses("project p.toml", expected);
        assert!(!sandbox.path("demog-out").exists());
    };
    change("p.toml", "end = 2022", "end = 2023", "mortality.csv: there are no data for 2022");
    change("p.toml", "end = 2022", "end = 20220", "year 20220 is outside");
    change("p.toml", "rates = \"f", "ratez = \"f", "p.toml: TOML parse error at line 9");
    change("p.toml", "format = 1", "reference = 'x'", "there is no scenario `x`, only baseline");
    change("p.toml", "[fertility]", "[fertility]\nsex_ratio = 105", "sex ratio at birth is 105");
    change(
        "mortality.csv",
        "2021,male,2,0.1\n",
        "",
        "mortality.csv: there is no row for 2021, male, age 2",
    );
    change("mortality.csv", "2021,male,2,", "2021,male,1,", "row 16: duplicate row");
    change(
        "fertility.csv",
        "age,order,rate\n2,1,0.3\n2,2+,0.2",
        "area,age,rate\nWest,2,1",
        "areas: 007",
    );
}

#[test]
fn the_example_round_runs_and_takes_the_output_of_the_other_commands() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("demo --out d --inputs-only");
    let file = sandbox.read("d/inputs/round.toml");
    sandbox.write("d/inputs/round.toml", &file.replace("draws = 40", "draws = 4"));
    sandbox.succeeds("project d/inputs/round.toml");
    assert_eq!(sandbox.read("demog-out/components.csv").lines().count(), 1 + 4 * 34 * 62 * 2);
    let totals = sandbox.table("totals.csv");
    let last: Vec<f64> = totals[4 * 34..].iter().map(|row| number(row, "population")).collect();
    assert!(last.is_sorted(), "low, central, trend and high are {last:?}");

    sandbox.succeeds("fertility d/inputs/fertility_history.csv --last-year 2020 --to 2025 --out f");
    sandbox.succeeds("mortality d/inputs/mortality_history.csv --base-year 2020 --to 2025 --out m");
    let run = |mortality: &str, fertility: &str| {
        let top = "start = 2021\nend = 2023\npopulation = 'd/inputs/population.csv'";
        sandbox.write("p.toml", &format!("{top}\nmortality.{mortality}\nfertility.{fertility}"));
        sandbox.succeeds("project p.toml");
        number(&sandbox.table("totals.csv")[2], "population")
    };
    near(
        run("rates = 'm/rates.csv'", "rates = 'f/rates.csv'"),
        run(
            "history = 'd/inputs/mortality_history.csv'",
            "history = 'd/inputs/fertility_history.csv'",
        ),
    );
}

#[test]
fn a_curve_is_fitted_to_a_file_of_migrants() {
    let sandbox = small();
    let curve = |age: f64| {
        5.0 + 30.0 * (-0.3 * age).exp()
            + 60.0 * (-0.1 * (age - 22.0) - (-0.4 * (age - 22.0)).exp()).exp()
    };
    let rows: String = (0..90).map(|age| format!("{age},{}\n", curve(age.into()))).collect();
    sandbox.write("ages.csv", &format!("age,migrants\n{rows}"));
    let flow =
        "[migration]\ntiming = 'end'\nnet_abroad = { total = 400, fit = 'ages.csv', last_age = 2 }";
    sandbox.write("p.toml", &format!("{FILE}{flow}"));
    sandbox.succeeds("project p.toml");
    let arrived =
        number(&sandbox.table("population.csv")[17], "population") - 100.0 * (-0.1_f64).exp();
    assert!((arrived - 100.0 * curve(1.0) / (curve(0.0) + curve(1.0) + curve(2.0))).abs() < 1e-3);
}

#[test]
fn birth_orders_must_count_every_birth_once() {
    let sandbox = small();
    let write = |rows: &str| sandbox.write("fertility.csv", &format!("age,order,rate\n{rows}"));
    write("2,1,0.3\n2,2,0.1\n2,all,0.5\n");
    sandbox.refuses("project p.toml", "add up to 0.400, but those of `all` to 0.500");
    assert!(!sandbox.succeeds("project p.toml --where order=all").contains("warning"));
    near(number(&sandbox.table("indicators.csv")[0], "total_fertility"), 0.5);
    write("2,1,0.3\n2,2,0.199\n2,Total,0.5\n");
    assert!(!sandbox.succeeds("project p.toml").contains("only the birth orders"));
    write("2,1,0.3\n2,2,0.1\n");
    assert!(sandbox.succeeds("project p.toml").contains("only the birth orders 1, 2 are"));
    write("2,1,0.3\n2,2,0.1\n2,2+,0.2\n");
    sandbox.refuses("project p.toml", "fertility.csv: the birth orders 2 and 2+ overlap");

    let by_year = "year,age,order,rate\n2020,2,1,0.3\n2020,2,2+,0.2\n2021,2,1+,0.5\n";
    sandbox.write("fertility.csv", by_year);
    assert!(!sandbox.succeeds("project p.toml").contains("warning"));
    sandbox.write("past.csv", "year,age,order,rate\n2019,2,1,0.3\n2019,2,all,0.5\n");
    sandbox.write("p.toml", &FILE.replace("rates = \"fertility", "history = \"past"));
    sandbox.refuses("project p.toml", "past.csv, 2019: the rates by birth order add up to 0.300");
}

#[test]
fn a_sex_or_an_area_with_no_immigrants_is_named() {
    let sandbox = small();
    sandbox.write("in.csv", "area,sex,age,migrants\nWest,female,1,5\n");
    sandbox.write("p.toml", &format!("{FILE}[migration]\nimmigrants = 'in.csv'"));
    let printed = sandbox.succeeds("project p.toml");
    for warning in ["for males, taken as zero", "these areas, taken as zero: 007", "(3 in all"] {
        assert!(printed.contains(warning), "{printed}");
    }
}

#[test]
fn errors_quote_the_total_as_written_and_the_file_at_fault() {
    let sandbox = small();
    let write = |keys: &str| sandbox.write("p.toml", &format!("{FILE}[migration]\n{keys}"));
    write("immigrant_totals.total = -1000");
    sandbox.refuses("project p.toml", "the total of 2020 is -1000;");
    write("net_abroad.total = -10");
    sandbox.succeeds("project p.toml");
    sandbox.write("totals.csv", "year,migrants\n2020,40\n2021,-60\n");
    write("emigrant_totals.file = 'totals.csv'");
    sandbox.refuses("project p.toml", "totals.csv, row 3");
    sandbox.write("ages.csv", "direction,age,migrants\nIn,0,4\ninn,1,3\n");
    write("immigrant_totals = { total = 10, fit = 'ages.csv' }");
    sandbox.refuses("project p.toml", "ages.csv, row 3");

    write("");
    let people = sandbox.read("population.csv").replace("area,", "").replace("West,", "");
    sandbox.write("one.csv", &people.lines().take(9).collect::<Vec<_>>().join("\n"));
    sandbox.write("fertility.csv", "area,age,rate\nWest,2,1\n007,2,1\n");
    sandbox.refuses("project p.toml --population one.csv", "one.csv: there is no column `area`");
}
