//! The flags of reading, and numbers in the wrong unit in every command. The data are synthetic.

use crate::support::{Sandbox, number};

/// A table of 2020 for both sexes and the ages 0 to 99+.
fn by_age(column: &str, value: impl Fn(i32) -> String) -> String {
    let mut text = format!("year,sex,age,{column}\n");
    for (sex, age) in
        ["female", "male"].into_iter().flat_map(|sex| (0..100).map(move |age| (sex, age)))
    {
        text += &format!("2020,{sex},{age}{},{}\n", if age == 99 { "+" } else { "" }, value(age));
    }
    text
}

fn rate(age: i32) -> f64 {
    5e-5 * 1.095_f64.powi(age)
}

fn with_population(people: f64) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("people.csv", &by_age("population", |_| people.to_string()));
    sandbox.write("deaths.csv", &by_age("deaths", |age| (1000.0 * rate(age)).round().to_string()));
    sandbox.write("births.csv", "year,sex,births\n2020,female,1000\n2020,male,1050\n");
    sandbox
}

fn life_expectancy(sandbox: &Sandbox, arguments: &str) -> f64 {
    sandbox.succeeds(&format!("life-table {arguments} --no-report"));
    number(&sandbox.table("life_table.csv")[0], "ex")
}

#[test]
fn rates_per_thousand_are_refused_and_each_way_out_works() {
    let sandbox = with_population(1000.0);
    sandbox.write("true.csv", &by_age("rate", |age| rate(age).to_string()));
    sandbox.write("in.csv", &by_age("rate", |age| (1000.0 * rate(age)).to_string()));
    sandbox.write("unit.toml", "[scale]\nrate = 0.001\n");
    sandbox.write("asfr.csv", "age,rate\n30,1.5\n");
    sandbox.write("p.toml", "population = \"people.csv\"\nstart = 2020\nend = 2021\n[mortality]\nrates = \"in.csv\"\n[fertility]\nrates = \"asfr.csv\"\n");
    for command in [
        "life-table in.csv",
        "rogers in.csv",
        "project p.toml",
        "lexis shares --donor-rates in.csv",
    ] {
        sandbox.refuses(command, "too high for any population");
    }
    sandbox.refuses("mortality in.csv --base-year 2020 --to 2021", "--per-thousand");
    sandbox.succeeds("project p.toml --layout in.csv=unit.toml --no-report");
    let expected = life_expectancy(&sandbox, "true.csv");
    for way_out in ["--per-thousand", "--layout in.csv=unit.toml"] {
        assert!((life_expectancy(&sandbox, &format!("in.csv {way_out}")) - expected).abs() < 1e-9);
    }
    sandbox.refuses("life-table true.csv --per-thousand", "drop --per-thousand");
}

#[test]
fn a_population_in_thousands_is_refused_beside_events() {
    let sandbox = with_population(1.0);
    sandbox.write("in.csv", &by_age("migrants", |_| "30".into()));
    sandbox.write("unit.toml", "[scale]\npopulation = 1000\n");
    let roll =
        "roll-forward --population people.csv --births births.csv --deaths deaths.csv --from 2020";
    for command in [roll, "migration --population people.csv --in-migrants in.csv --year 2021"] {
        sandbox.refuses(command, "are they in thousands?");
    }
    assert!(
        sandbox.succeeds(&format!("{roll} --layout people.csv=unit.toml")).contains("from 200,000")
    );
    sandbox.write(
        "both.csv",
        &by_age("deaths,exposure", |age| format!("{},10", (1e4 * rate(age)).round())),
    );
    sandbox.refuses("life-table both.csv", "is the exposure in thousands?");
    sandbox.write("both.csv", &by_age("deaths,exposure", |age| format!("{},1000", rate(age))));
    sandbox.refuses("life-table both.csv", "are the deaths in thousands?");
}

#[test]
fn probabilities_are_not_taken_for_rates() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in.csv",
        &by_age("value", |age| if age == 99 { 1.0 } else { rate(age) }.to_string()),
    );
    for command in [
        "life-table in.csv",
        "mortality in.csv --base-year 2020 --to 2021",
        "lexis shares --donor-rates in.csv",
    ] {
        sandbox.refuses(command, "probabilities of dying");
    }
    sandbox.succeeds("life-table in.csv --column rate=value");
}

#[test]
fn a_census_must_be_of_the_date_that_is_given() {
    let sandbox = with_population(1000.0);
    let census = sandbox.read("people.csv");
    let both = |first: &str, second: &str| {
        let later =
            census.split_once('\n').unwrap().1.replace("2020", second).replace(",1000", ",1100");
        sandbox.write("people.csv", &(census.replace("2020", first) + &later));
    };
    let lexis = "lexis net-migration --population people.csv --births births.csv --deaths deaths.csv --no-report";
    let total = |dates: &str| {
        let printed = sandbox.succeeds(&format!("{lexis} {dates}"));
        printed.split_once(" is ").unwrap().1.split(' ').next().unwrap().to_owned()
    };
    both("2020", "2021");
    let expected = total("--from 2020 --to 2021");
    both("2019-12-31", "2020-12-31");
    assert_eq!(total("--from 2020 --to 2021"), expected);
    assert_eq!(total("--from 2019-12-31 --to 2020-12-31"), expected);
    both("2020-07-01", "2021-07-01");
    sandbox.refuses(&format!("{lexis} --from 2020 --to 2021"), "give --from 2020-07-01");
}

#[test]
fn a_layout_is_written_for_a_refused_file_and_never_replaced() {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", "age;n;n\n0;1;2\n1+;3;4\n");
    sandbox.refuses("table in.csv", "the key `names` of --layout");
    sandbox.succeeds("table in.csv --write-layout in.toml");
    let edited = sandbox.read("in.toml").replace("\"n\", \"n\"", "\"deaths\", \"exposure\"");
    sandbox.write("in.toml", &edited);
    assert!(
        sandbox
            .succeeds("table in.csv --layout in.csv=in.toml")
            .starts_with("age,deaths,exposure\n0,1,2\n")
    );
    sandbox.refuses("table in.csv --write-layout in.toml", "cannot write in.toml");
    assert_eq!(sandbox.read("in.toml"), edited);
    sandbox.write("in.toml", "skip = [1]\n");
    sandbox.refuses("table in.csv --layout in.csv=in.toml", "unknown field `skip`");
}

#[test]
fn the_summary_accounts_for_every_row_and_the_title_heads_the_report() {
    let sandbox = Sandbox::new();
    let mut rows = String::from("area,age,deaths,exposure\n");
    for (area, deaths) in [("North", 9), ("Alba", 3), ("Bree", 4)] {
        rows += &format!("{area},80+,{deaths},{deaths}0\n");
    }
    sandbox.write("in.csv", &rows);
    sandbox.write("regions.csv", "area,region\nAlba,North\nBree,North\n");
    sandbox.succeeds("life-table in.csv --sum area --regions regions.csv --title A<B");
    let summary = sandbox.summary();
    let account = &summary["reading"][1];
    assert_eq!(
        (&summary["inputs"][0], &account["sum_used"]),
        (&"regions.csv".into(), &77.0.into())
    );
    assert_eq!(
        (&account["rows_used"], &account["rows_left_out"][0]["sum"]),
        (&2.into(), &99.0.into())
    );
    assert!(sandbox.read("demog-out/report.html").contains("<h1>A&lt;B</h1>"));
}
