//! `forecast` and `evaluate`, on the demo's synthetic country.

use crate::support::{Sandbox, number};

const CALL: &str =
    "forecast --population made/inputs/population.csv --from 2019 --to 2023 --no-report";

fn country() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.succeeds("demo --inputs-only --out made");
    sandbox
}

#[test]
fn the_scenario_gives_the_same_people_and_later_years_change_nothing() {
    let sandbox = country();
    let people = |sandbox: &Sandbox| {
        Vec::from_iter(sandbox.table("population.csv").iter().map(|row| number(row, "population")))
    };
    let regional = (1..=6).map(|region| format!("R{region},2022,{}\n", 100_000 + region));
    sandbox
        .write("wanted.csv", &format!("region,year,population\n{}", regional.collect::<String>()));
    let inputs = "--deaths made/inputs/deaths_grouped.csv --births made/inputs/births.csv --regions made/inputs/regions.csv";
    for flags in [&format!("{inputs} --constraint wanted.csv"), "--method hamilton-perry", ""] {
        sandbox.succeeds(&format!("{CALL} {flags}"));
        let forecast = people(&sandbox);
        if flags.contains("wanted") {
            let totals = sandbox.table("regional_totals.csv");
            let row =
                totals.iter().find(|row| row["region"] == "R2" && row["year"] == "2022").unwrap();
            assert!(
                (number(row, "population") - 100_002.0).abs() < 1e-6
                    && number(row, "lower") < 100_000.0
            );
        }
        sandbox.succeeds("project demog-out/scenario/scenario.toml --no-report --out again");
        let again = sandbox.read("again/population.csv");
        let again = Vec::from_iter(
            again
                .lines()
                .skip(1)
                .map(|line| line.rsplit(',').next().unwrap().parse::<f64>().unwrap()),
        );
        let sorted = |mut people: Vec<f64>| {
            people.sort_by(f64::total_cmp);
            people
        };
        assert!(
            again.len() == forecast.len()
                && sorted(again).iter().zip(sorted(forecast)).all(|(a, b)| (a - b).abs() < 1e-9),
            "{flags}"
        );
    }

    let tables = || {
        ["population", "totals", "age_groups"]
            .map(|name| sandbox.read(&format!("demog-out/{name}.csv")))
    };
    let (before, text) = (tables(), sandbox.read("made/inputs/population.csv"));
    let earlier = text.lines().filter(|line| !line.contains(",2020,") && !line.contains(",2021,"));
    sandbox.write("earlier.csv", &Vec::from_iter(earlier).join("\n"));
    sandbox.succeeds("forecast --population earlier.csv --to 2023 --no-report");
    assert!(tables() == before);

    sandbox.succeeds(&format!("{CALL} --output-format json --out other"));
    sandbox.succeeds("project other/scenario/scenario.toml --no-report --out again");
}

#[test]
fn what_does_not_suit_a_forecast_is_named() {
    let sandbox = country();
    let text = sandbox.read("made/inputs/population.csv");
    let area = text.lines().nth(1).unwrap().split(',').next().unwrap();
    let without = |start: &str, part: &str| {
        Vec::from_iter(
            text.lines().filter(|line| !(line.starts_with(start) && line.contains(part))),
        )
        .join("\n")
    };
    sandbox.write("late.csv", &without(&format!("{area},"), ",2015,"));
    sandbox.refuses("forecast --population late.csv --to 2023", &format!("`{area}`, 2015"));
    sandbox.write("gap.csv", &without("", ",2016,"));
    sandbox.refuses("forecast --population gap.csv --to 2023", "--since 2017");
    sandbox.refuses(
        "forecast --population made/inputs/censuses.csv --to 2023",
        "a whole number of 5-year steps",
    );
    sandbox.write("thousands.csv", "year,population\n2022,700\n");
    sandbox.refuses(&format!("{CALL} --constraint thousands.csv"), "to 700 people in 2022");
    sandbox.write("twice.csv", "year,population\n2022,90000000\n");
    assert!(
        sandbox.succeeds(&format!("{CALL} --constraint twice.csv")).contains("is it in persons")
    );
    assert!(
        sandbox
            .succeeds("project demog-out/scenario/scenario.toml --no-report --out again")
            .contains("is it in persons")
    );
    sandbox.write("all.csv", "year,births\n2018,7000\n");
    sandbox.refuses(&format!("{CALL} --births all.csv"), "of all areas together");
    assert!(sandbox.succeeds(&format!("{CALL} --exclude-years 1990")).contains("ends in 1990"));
    sandbox.refuses(
        "forecast --population made/inputs/censuses.csv --to 2025 --ages 0-15,16+",
        "--ages: age group 0-15",
    );
    sandbox.refuses(
        "forecast --population made/inputs/censuses.csv --from 2018 --to 2023",
        "no rows for 2018",
    );
}

#[test]
fn evaluate_scores_any_projection() {
    let sandbox = Sandbox::new();
    let rows = |start: &str, counts: [u32; 4]| {
        let labels = ["female,0-64", "female,65+", "male,0-64", "male,65+"];
        labels
            .iter()
            .zip(counts)
            .map(|(labels, count)| format!("{start},{labels},{count}\n"))
            .collect::<String>()
    };
    sandbox.write(
        "counted.csv",
        &format!(
            "area,year,sex,age,population\n{}{}",
            rows("01,2020", [40, 10, 40, 10]),
            rows("01,2025", [80, 20, 80, 20])
        ),
    );
    let projected = [
        ("low,01,2020", [40, 10, 40, 10]),
        ("low,01,2025", [70, 25, 80, 15]),
        ("high,01,2020", [40, 10, 40, 10]),
        ("high,01,2025", [90, 20, 90, 20]),
    ];
    sandbox.write(
        "theirs.csv",
        &format!(
            "scenario,area,year,sex,age,population\n{}",
            projected.map(|(start, counts)| rows(start, counts)).concat()
        ),
    );
    sandbox.succeeds("evaluate theirs.csv --observed counted.csv");
    let expected = "scenario,area,year,total_error,structure_error,signed_error\nlow,01,2025,5,10,-5\nhigh,01,2025,10,10,10\n";
    assert_eq!(sandbox.read("demog-out/errors.csv"), expected);
    assert_eq!(sandbox.table("scores.csv")[0]["horizon"], "5");

    sandbox.write(
        "totals.csv",
        "area,year,population,lower,upper\n01,2025,190,180,199\n02,2025,5,1,9\n",
    );
    let printed = sandbox.succeeds("evaluate totals.csv --observed counted.csv --from 2020");
    let score = &sandbox.table("scores.csv")[0];
    assert!(
        printed.contains("not scored: `02`")
            && score["total_coverage"] == "0"
            && score["structure_error"].is_empty()
    );
    sandbox.refuses("evaluate totals.csv --observed counted.csv --from 2025", "no year after 2025");
}

#[test]
fn evaluate_knows_a_rounded_start_and_refuses_reversed_limits() {
    let sandbox = Sandbox::new();
    sandbox.write("counted.csv", "year,population\n2020,10004\n2021,10100\n");
    sandbox.write(
        "rounded.csv",
        "year,population,lower,upper\n2020,10000,10000,10000\n2021,10200,10000,10400\n",
    );
    sandbox.succeeds("evaluate rounded.csv --observed counted.csv --no-report");
    assert!(
        sandbox
            .table("scores.csv")
            .iter()
            .all(|row| row["horizon"] == "1" && number(row, "bias") > 0.9)
    );
    sandbox
        .write("reversed.csv", &sandbox.read("rounded.csv").replace("lower,upper", "upper,lower"));
    sandbox.refuses("evaluate reversed.csv --observed counted.csv", "above the upper one");
}
