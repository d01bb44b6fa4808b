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
