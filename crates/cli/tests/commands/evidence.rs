//! `demog migration` with evidence about the year, and with data as offices have them.

use crate::support::{Sandbox, number};

const CALL: &str = "migration --population p.csv --in-migrants in.csv --out-migrants out.csv";
const AGES: [&str; 6] = ["0-17", "18-24", "25-29", "30-49", "50-64", "65+"];

/// Three synthetic towns in 2016 to 2020, with both sexes together. A cell takes the indices of its area, year and age.
fn table(role: &str, cell: impl Fn(usize, usize, usize) -> String) -> String {
    let mut text = format!("area,year,age,{role}\n");
    for (area, year, age) in demog::ndarray::indices((3, 5, 6)) {
        text += &format!("T{area},{},{},{}\n", 2016 + year, AGES[age], cell(area, year, age));
    }
    text
}

fn moves(area: usize, year: usize, age: usize) -> usize {
    (area + 1) * (300 - 40 * age) + (7 * year + 3 * age + 5 * area) % 11 * 4
}

fn towns() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("p.csv", &table("population", |area, _, _| (9000 * (area + 1)).to_string()));
    sandbox
        .write("in.csv", &table("migrants", |area, year, age| moves(area, year, age).to_string()));
    sandbox.write(
        "out.csv",
        &table("migrants", |area, year, age| moves(area, year + 2, age).to_string()),
    );
    sandbox
}

fn column(sandbox: &Sandbox, file: &str, name: &str) -> Vec<f64> {
    sandbox.table(file).iter().map(|row| number(row, name)).collect()
}

#[test]
fn a_run_that_names_no_method_mentions_the_new_one_and_evidence_implies_it() {
    let (sandbox, call) = (towns(), format!("{CALL} --year 2018"));
    assert!(sandbox.succeeds(&call).contains("The method state-space"));
    assert!(
        sandbox.read("demog-out/estimates.csv").starts_with("area,year,direction,age,migrants,")
    );
    assert!(!sandbox.read("demog-out/report.html").contains("Females"));
    let without = sandbox.read("demog-out/estimates.csv");
    let rows = sandbox.read("in.csv").replace("area,", "sex,area,").replace("\nT", "\nTotal,T");
    sandbox.write("in.csv", &rows);
    sandbox.succeeds(&call);
    assert!(without == sandbox.read("demog-out/estimates.csv"));
    assert!(!sandbox.succeeds(&format!("{call} --method shrinkage")).contains("state-space"));

    sandbox.write("t.csv", "year,direction,migrants\n2018,in,9000\n");
    assert!(!sandbox.succeeds(&format!("{call} --totals t.csv")).contains("The method"));
    assert_eq!(sandbox.summary()["settings"]["method"], "state-space");
    assert!(
        (column(&sandbox, "totals.csv", "migrants")[..3].iter().sum::<f64>() - 9000.0).abs() < 1e-6
    );
    assert!(sandbox.read("demog-out/territory.csv").contains("\n2018,in,9000,9000,9000\n"));
    assert!(sandbox.read("demog-out/report.html").contains("Migrants over time"));
    sandbox.refuses(
        &format!("{call} --totals t.csv --method shrinkage"),
        "only the method state-space",
    );
    sandbox.write("t.csv", "town,year,direction,migrants\nT0,2018,in,900\n");
    sandbox.refuses(&format!("{call} --totals t.csv"), "--column area=town");
    sandbox.refuses(&format!("{call} --deaths p.csv"), "--deaths needs --births");
    sandbox.refuses(&format!("{call} --trial-coverage 0.5"), "needs --backtest and --partial");
}

#[test]
fn a_partial_year_gives_each_areas_coverage() {
    let sandbox = towns();
    let halved =
        |area, year, age| (moves(area, year, age) / if year == 2 { 2 } else { 1 }).to_string();
    sandbox.write("in.csv", &table("migrants", halved));
    sandbox.succeeds("migration --population p.csv --in-migrants in.csv --year 2018 --partial");
    let coverage = column(&sandbox, "coverage.csv", "coverage");
    assert!(
        coverage.len() == 3 && coverage.iter().all(|share| (share - 0.5).abs() < 0.03),
        "{coverage:?}"
    );

    sandbox.succeeds(&format!("{CALL} --backtest --partial --exclude-years 2018"));
    let scores = sandbox.table("backtest.csv");
    assert_eq!([&scores[0]["method"], &scores[1]["method"]], ["state-space", "state-space-alone"]);
}

#[test]
fn net_migration_is_read_by_year_or_by_period() {
    let (sandbox, call) = (towns(), format!("{CALL} --year 2018 --net n.csv"));
    sandbox.write("n.csv", "area,year,net_migrants\nT1,2018,-35\n");
    assert!(sandbox.succeeds(&call).contains("taken as exact"));
    assert!((column(&sandbox, "net.csv", "net_migrants")[1] + 35.0).abs() < 0.01);
    sandbox.refuses(&format!("{call} --net-years 2018"), "n.csv: it has its own years");

    let in_2019: f64 = (0..6).map(|age| moves(1, 3, age) as f64 - moves(1, 5, age) as f64).sum();
    sandbox.write("n.csv", "area,net_migrants\nT1,50\n");
    sandbox.refuses(&call, "--net-years FIRST-LAST");
    sandbox.succeeds(&format!("{call} --net-years 2018-2019"));
    assert!((column(&sandbox, "net.csv", "net_migrants")[1] - (50.0 - in_2019)).abs() < 0.01);
    let told = sandbox.read("demog-out/net.csv");
    sandbox.write(
        "summary.json",
        r#"{"command": "lexis net-migration", "files": ["n.csv"],
            "period": {"start": "2018-01-01", "end": "2020-01-01"}}"#,
    );
    assert!(sandbox.succeeds(&call).contains("gives the years 2018-2019"));
    assert_eq!(sandbox.read("demog-out/net.csv"), told);
    sandbox.refuses(&format!("{call} --net-years 2018-2020"), "leave out --net-years");
    sandbox.write("n.csv", "area,year,net_migrants\nT9,2018,1\n");
    sandbox.refuses(&call, "n.csv: these areas are not in the population: T9");
}

#[test]
fn cells_that_are_marked_or_absent_can_be_withheld() {
    let (sandbox, call) = (towns(), format!("{CALL} --year 2018"));
    let with = |mark: &str| {
        table("migrants", |area, year, age| {
            if (area, year, age) == (2, 1, 0) {
                mark.into()
            } else {
                moves(area, year, age).to_string()
            }
        })
    };
    let run = |rows: &str, flags: &str| {
        sandbox.write("in.csv", rows);
        let printed = sandbox.succeeds(&format!("{call} {flags}"));
        (
            column(&sandbox, "totals.csv", "migrants")[2],
            printed.contains("in-migrants are withheld"),
        )
    };
    let (zero, marked) = (run(&with("0"), ""), run(&with(".."), ""));
    assert!(marked.1 && !zero.1 && marked.0 > zero.0 + 200.0);
    let absent = with("0").replace("T2,2017,0-17,0\n", "");
    assert_eq!(
        [run(&absent, ""), run(&absent, "--absent withheld"), run(&with(""), "")],
        [zero, marked, marked]
    );
    sandbox.write("in.csv", &with("-"));
    sandbox.refuses(&call, "or 0 for none");
}
