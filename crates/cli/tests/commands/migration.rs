use crate::support::{Sandbox, number};

const FILES: &str =
    "migration --population d/inputs/population.csv --in-migrants d/inputs/in_migrants.csv";

fn country() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.succeeds("demo --out d --inputs-only");
    sandbox
}

#[test]
fn known_totals_are_met_and_the_bad_year_is_named() {
    let sandbox = country();
    sandbox.write("totals.csv", "area,year,direction,migrants\nA62,2020,in,1234\n");
    let printed = sandbox
        .succeeds(&format!("{FILES} --year 2020 --year 2019 --totals totals.csv --method idescat"));
    assert!(printed.contains("warning: 2017 looks under-registered"), "{printed}");
    let cells = sandbox.table("estimates.csv");
    assert_eq!(cells.len(), 2 * 62 * 2 * 101);
    let sum: f64 = cells
        .iter()
        .filter(|row| row["area"] == "A62" && row["year"] == "2020")
        .map(|row| number(row, "migrants"))
        .sum();
    assert!((sum - 1234.0).abs() < 1e-9);
    assert_eq!(number(sandbox.table("totals.csv").last().unwrap(), "migrants"), 1234.0);
    assert_eq!(
        (sandbox.table("areas.csv").len(), sandbox.table("patterns.csv").len()),
        (2 * 62, 2 * 6 * 2)
    );
}

#[test]
fn the_back_test_skips_excluded_years_and_years_with_no_rows() {
    let sandbox = country();
    let rows = sandbox.read("d/inputs/in_migrants.csv");
    let kept: Vec<&str> =
        rows.lines().filter(|row| !row.contains(",2015,") && !row.ends_with(",0")).collect();
    sandbox.write("d/inputs/in_migrants.csv", &kept.join("\n"));
    let printed = sandbox.succeeds(&format!("{FILES} --backtest --exclude-years 2017"));
    assert!(printed.contains("absent rows count as zero"), "{printed}");
    let mut years: Vec<String> =
        sandbox.table("totals.csv").iter().map(|row| row["year"].clone()).collect();
    years.dedup();
    assert_eq!(years, ["2016", "2018", "2019"]);
    let methods: Vec<String> =
        sandbox.table("backtest.csv").iter().take(4).map(|row| row["method"].clone()).collect();
    assert_eq!(methods, ["shrinkage", "idescat", "own-mean-rates", "mean-counts"]);
}

#[test]
fn one_area_needs_no_area_column() {
    let sandbox = country();
    for name in ["population", "in_migrants"] {
        let rows = sandbox.read(&format!("d/inputs/{name}.csv"));
        let kept =
            rows.lines().filter_map(|row| row.strip_prefix("A30,").or(row.strip_prefix("area,")));
        sandbox.write(&format!("d/inputs/{name}.csv"), &kept.collect::<Vec<_>>().join("\n"));
    }
    sandbox.succeeds(&format!("{FILES} --year 2020"));
    assert!(
        sandbox
            .read("demog-out/totals.csv")
            .starts_with("year,direction,migrants,lower,upper\n2020,in,")
    );
}

#[test]
fn bad_input_is_named_and_leaves_earlier_results_whole() {
    let sandbox = country();
    sandbox.succeeds(&format!("{FILES} --year 2020"));
    let earlier = sandbox.read("demog-out/estimates.csv");
    sandbox.write("borders.csv", "area,neighbour\nA01,Atlantis\n");
    sandbox.refuses(
        &format!("{FILES} --year 2020 --neighbours borders.csv"),
        "borders.csv, row 2, column `neighbour`: `Atlantis`",
    );
    sandbox.refuses(
        &format!("{FILES} --year 2020 --exclude-years 2015,2016,2017,2018,2019"),
        "no year to learn",
    );
    sandbox.refuses(FILES, "--year");
    for (row, expected) in [
        ("A99,2015,male,3,1", "not in the population: A99"),
        ("A01,2015,male,90+,1", "`90+` is not an age of the population"),
        ("A01,2015,male,3,-1", "row 3, column `migrants`: `-1` is negative"),
        ("A01,2015,male,0,1", "row 3: duplicate row"),
    ] {
        sandbox.write(
            "out.csv",
            &format!("area,year,sex,age,migrants\nA01,2015,male,0,1\n{row}\nA01,2015,female,0,1\n"),
        );
        sandbox.refuses(&format!("{FILES} --out-migrants out.csv --year 2020"), expected);
    }
    assert!(earlier == sandbox.read("demog-out/estimates.csv"));
}
