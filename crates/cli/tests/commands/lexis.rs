use std::fmt::Write;

use crate::support::{Sandbox, number};

const TOWN: &str =
    "lexis net-migration --population p.csv --births b.csv --open-age 10 --from 1986";

/// A synthetic town whose deaths under 10 are all in the lower triangle of ages 0 and 5.
fn town() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(
        "p.csv",
        "area,year,sex,age,population\n05,1981,male,0+,NA\n05,1986,male,0-4,500\n05,1986,male,5+,6000
05,1991,male,0-4,470\n05,1991,male,5-9,540\n05,1991,male,10+,5900\n",
    );
    let mut births = String::from("area,year,sex,births\n");
    let mut deaths = String::from("area,year,sex,age,deaths\n");
    let mut triangles = String::from("area,year,sex,age,cohort,deaths\n");
    for year in 1986..=1991 {
        writeln!(births, "05,{year},male,96").unwrap();
        for (age, count) in [("0-4", 2), ("5-9", 1), ("10+", 50)] {
            writeln!(deaths, "05,{year},male,{age},{count}").unwrap();
        }
        for (age, born, count) in [("0", 0, 2), ("5", 5, 1), ("10+", 60, 20), ("10+", 70, 30)] {
            writeln!(triangles, "05,{year},male,{age},{},{count}", year - born).unwrap();
        }
    }
    sandbox.write("b.csv", &births);
    sandbox.write("d.csv", &deaths);
    sandbox.write("t.csv", &triangles);
    sandbox.write("r.csv", "sex,age,rate\nmale,0,0.02\nmale,1,0.001\nmale,5,0.001\nmale,10,0.02\n");
    sandbox
}

const EXACT: &str = "area,sex,age,start,end,deaths,net_migration
05,male,0-4,480,470,10,0\n05,male,5-9,500,540,5,45\n05,male,10+,6000,5900,250,150\n";

#[test]
fn triangles_a_donor_and_its_stored_shares_agree() {
    let sandbox = town();
    sandbox.succeeds("lexis shares --deaths t.csv --from 1986 --out donor");
    let shares = sandbox.read("donor/shares.csv");
    assert!(shares.starts_with(
        "sex,age_group,index,age,triangle,deaths,share,format\nmale,0-4,0,0,lower,10,1,1\n"
    ));
    sandbox.write("unversioned.csv", &shares.replace(",format\n", "\n").replace(",1\n", "\n"));
    for (files, method) in [
        ("--deaths t.csv", "exact"),
        ("--deaths d.csv --donor t.csv", "shares"),
        ("--deaths d.csv --shares donor/shares.csv", "shares"),
        ("--deaths d.csv --shares unversioned.csv", "shares"),
    ] {
        sandbox.succeeds(&format!("{TOWN} {files}"));
        assert_eq!(sandbox.read("demog-out/net_migration.csv"), EXACT);
        assert_eq!(sandbox.summary()["method"], method);
    }
    let with_shares = format!("{TOWN} --deaths d.csv --shares s.csv");
    sandbox.write("s.csv", &shares.replace(",1\n", ",2\n"));
    sandbox.refuses(&with_shares, "`2` is an unknown format");
    sandbox.write("s.csv", &shares.replace("lower,10,1,", "lower,10,100,"));
    sandbox.refuses(&with_shares, "male shares at 0-4");
    sandbox.write("s.csv", &shares.replace("male,5-9,3,6,upper,0,0,1\n", ""));
    sandbox.refuses(&with_shares, "no row for male, age 6, upper");
}

#[test]
fn an_estimate_is_compared_with_the_exact_result() {
    let sandbox = town();
    let said = sandbox.succeeds(&format!("{TOWN} --deaths t.csv --method uniform"));
    assert!(said.contains("3.77% of the deaths"), "{said}");
    for (row, error) in sandbox.table("comparison.csv").iter().zip([-5.0, 2.5, 2.5]) {
        assert!((number(row, "error") - error).abs() < 1e-9);
    }
}

#[test]
fn rates_serve_as_a_donor_and_census_dates_are_taken() {
    let sandbox = town();
    let said =
        sandbox.succeeds(&format!("{TOWN} --to 1991-03-01 --deaths d.csv --donor-rates r.csv"));
    assert!(said.contains("cohort-weighted") && said.contains("16.2% of 1991"), "{said}");
    let global = 410.0 + (53.0 - 96.0) * (5.0 + 59.0 / 365.0);
    assert!((number(&sandbox.table("totals.csv")[0], "net_migration") - global).abs() < 1e-9);

    sandbox.succeeds("lexis shares --donor-rates r.csv");
    assert!(number(&sandbox.table("shares.csv")[0], "share") > 0.7);
}

#[test]
fn a_donors_rates_are_drawn_as_lexis_diagrams_where_they_split_the_deaths() {
    let sandbox = town();
    for (method, expected) in [
        ("cohort-weighted", [true, true]),
        ("shares", [true, false]),
        ("survival-forward", [false, false]),
    ] {
        sandbox.succeeds(&format!("{TOWN} --deaths d.csv --donor-rates r.csv --method {method}"));
        let page = sandbox.read("demog-out/report.html");
        let found =
            ["Males aged 0 to 9", "estimate weights them"].map(|words| page.contains(words));
        assert_eq!(found, expected, "{method}");
    }
}

#[test]
fn what_is_missing_or_impossible_is_named() {
    let sandbox = town();
    let edited = |file: &str, old: &str, new: &str, expected: &str| {
        sandbox.write("bad.csv", &sandbox.read(file).replace(old, new));
        sandbox.refuses(&format!("{TOWN} --deaths bad.csv"), expected);
    };
    edited("d.csv", "1988", "1888", "bad.csv: the year 1988 is missing from the deaths");
    edited("d.csv", "05,1988", "06,1988", "no row for area `05`, 1988");
    edited("t.csv", "0,1987", "0,1988", "`1988` is not a year of birth for age 0 in 1987");
    edited("t.csv", "5,1982", "0,1987", "row 7: duplicate row");
    edited("t.csv", "male,5,1982", "male,12,1975", "overlap");
    sandbox
        .refuses(&format!("{TOWN} --deaths d.csv --to 1990"), "p.csv: there are no rows for 1990");
    sandbox.refuses(&format!("{TOWN} --deaths d.csv --method shares"), "give --donor");
    sandbox.refuses(&format!("{TOWN} --deaths d.csv --to 1991-02-30"), "is not a date");
}

#[test]
fn an_age_with_no_deaths_needs_no_row() {
    let sandbox = town();
    let call = format!("{TOWN} --deaths some.csv --donor-rates r.csv");
    for (age, row) in [("0-4", ",0-4,2"), ("5-9", ",5-9,1")] {
        let deaths = sandbox.read("d.csv");
        sandbox.write("some.csv", &deaths.replace(row, &format!(",{age},0")));
        sandbox.succeeds(&call);
        let expected = sandbox.read("demog-out/net_migration.csv");
        let kept: Vec<_> = deaths.lines().filter(|line| !line.ends_with(row)).collect();
        sandbox.write("some.csv", &kept.join("\n"));
        let said = sandbox.succeeds(&call);
        assert!(said.contains(&format!("these ages, taken as zero: {age}")), "{said}");
        assert_eq!(sandbox.read("demog-out/net_migration.csv"), expected);
    }
}
