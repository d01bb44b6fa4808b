use crate::support::{Sandbox, number};

/// Synthetic rates that never change and sum to `scale` x 1.8 in the north and 0.9 in the south.
fn rates(scale: f64) -> String {
    let mut text = String::from("area,year,age,order,rate\n");
    for (area, level) in [("north", 0.025 * scale), ("south", 0.0125 * scale)] {
        for (year, age) in (1950..=2015).flat_map(|year| (15..=50).map(move |age| (year, age))) {
            text += &format!("{area},{year},{age},1,{level}\n{area},{year},{age},2+,{level}\n");
        }
    }
    text
}

#[test]
fn the_example_hypotheses_are_met_in_each_area() {
    let sandbox = Sandbox::new();
    sandbox.write("rates.csv", &rates(1.0));
    for (text, end) in [
        (include_str!("../../../../docs/hypotheses/fertility-high.toml"), 1.8),
        (include_str!("../../../../docs/hypotheses/fertility-medium.toml"), 1.64),
        (include_str!("../../../../docs/hypotheses/fertility-low.toml"), 1.4),
    ] {
        sandbox.write("h.toml", text);
        sandbox.succeeds("fertility rates.csv --last-year 1996 --to 2050 --hypothesis h.toml");
        let cohorts = sandbox.table("cohorts.csv");
        let last: Vec<_> = cohorts.iter().filter(|row| row["cohort"] == "1990").collect();
        assert_eq!((&*last[0]["area"], &*last[1]["area"]), ("north", "south"));
        assert!(last.iter().all(|row| (number(row, "completed_fertility") - end).abs() < 1e-9));
    }
    assert!(
        sandbox
            .read("demog-out/rates.csv")
            .starts_with("area,year,age,order,rate\nnorth,1950,15,1,0.025\n")
    );
    assert_eq!(sandbox.table("periods.csv").len(), 2 * 101);
}

#[test]
fn a_backtest_of_steady_rates_finds_no_error() {
    let sandbox = Sandbox::new();
    sandbox.write("rates.csv", &rates(1.0));
    sandbox.succeeds(
        "fertility rates.csv --last-year 1996 --backtest --age-basis cohort --where area=north",
    );
    let rows = sandbox.table("backtest.csv");
    assert_eq!(rows.len(), 5 * 16);
    assert!(rows.iter().all(|row| number(row, "error").abs() < 1e-9));
    assert_eq!(sandbox.table("backtest_periods.csv").len(), 5 * 19);
    sandbox.refuses("fertility rates.csv --last-year 2015 --backtest", "after 2015");
}

#[test]
fn faults_are_named() {
    let sandbox = Sandbox::new();
    let call = "fertility rates.csv --last-year 1996 --to 2000";
    sandbox.write("rates.csv", &rates(1000.0));
    sandbox.refuses(call, "add --per-thousand");
    sandbox.succeeds(&format!("{call} --per-thousand"));
    assert!((number(&sandbox.table("periods.csv")[0], "total_fertility") - 1.8).abs() < 1e-12);

    sandbox.write("rates.csv", &rates(1.0).replace("south,1999,30,1,0.0125\n", ""));
    sandbox.succeeds(call);
    sandbox.refuses(&format!("{call} --backtest"), "south: 1999: age 30 is missing for order 1");
    sandbox.write("h.toml", "format = 1\nmeanage = 30\n");
    sandbox.refuses(&format!("{call} --hypothesis h.toml"), "line 2");
    sandbox.write("rates.csv", "year,age,rate\n1996,15-19,0.01\n1996,20-24,0.05\n");
    sandbox.refuses(call, "single years of age");
}

#[test]
fn birth_orders_must_count_every_birth() {
    let sandbox = Sandbox::new();
    let call = "fertility rates.csv --last-year 1996 --to 2000";
    sandbox.write("rates.csv", &rates(1.0));
    assert!(!sandbox.succeeds(call).contains("birth orders"));
    let two = rates(1.0).replace(",2+,", ",2,");
    sandbox.write("rates.csv", &two);
    assert!(sandbox.succeeds(call).contains("only the birth orders 1, 2 are counted"));
    let totals: String = (15..=50).map(|age| format!("north,1996,{age},all,0.06\n")).collect();
    sandbox.write("rates.csv", &(two + &totals));
    sandbox.refuses(
        call,
        "1996: the rates by birth order add up to 1.800, but those of `all` to 2.160",
    );
}

#[test]
fn a_duplicate_is_named_by_both_its_rows() {
    let sandbox = Sandbox::new();
    sandbox.write("rates.csv", "year,age,rate\n1996,20,0.1\n1996,21,0.1\n1996,20,0.1\n");
    sandbox.refuses(
        "fertility rates.csv --last-year 1996 --to 2000",
        "rates.csv, row 4: duplicate row: 1996, age 20 is also in row 2",
    );
}

#[test]
fn a_fault_of_the_hypothesis_names_its_file() {
    let sandbox = Sandbox::new();
    sandbox.write("rates.csv", &rates(1.0));
    for (text, expected) in [
        ("mean_age = 60", "no timing"),
        ("targets = [{ cohort = 1940, completed_fertility = 2 }]", "the target of 2"),
        ("last_cohort = 1800", "`last_cohort`"),
    ] {
        sandbox.write("h.toml", text);
        sandbox.refuses(
            "fertility rates.csv --last-year 1996 --to 2000 --hypothesis h.toml",
            &format!("error: h.toml: north: {expected}"),
        );
    }
}
