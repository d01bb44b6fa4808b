use crate::support::{Sandbox, number};

/// Synthetic death rates that fall by 1% a year.
fn rates(scale: f64) -> String {
    let mut text = String::from("year,sex,age,rate\n");
    for year in 1985..=2000 {
        for (sex, level) in [("female", 2e-5), ("male", 4e-5)] {
            for age in 0..=110 {
                let rate =
                    scale * level * (0.1 * f64::from(age) - 0.01 * f64::from(year - 1990)).exp();
                text +=
                    &format!("{year},{sex},{age}{},{rate}\n", if age == 110 { "+" } else { "" });
            }
        }
    }
    text
}

#[test]
fn the_written_rates_give_the_written_life_expectancy() {
    let sandbox = Sandbox::new();
    sandbox.write("rates.csv", &rates(1.0));
    for text in [
        include_str!("../../../../docs/hypotheses/mortality-high.toml"),
        include_str!("../../../../docs/hypotheses/mortality-medium.toml"),
    ] {
        sandbox.write("h.toml", text);
        sandbox.succeeds("mortality rates.csv --base-year 1995 --to 2030 --hypothesis h.toml");
        let path = sandbox.table("life_expectancy.csv");
        assert_eq!((path.len(), &*path[0]["gamma"]), (2 * 36, ""));
        assert_eq!(sandbox.table("rates.csv")[100]["age"], "100+");
        sandbox.succeeds("life-table demog-out/rates.csv");
        for (table, row) in sandbox.table("life_table.csv").chunks(101).zip(&path) {
            assert!((number(&table[0], "ex") - number(row, "e0")).abs() < 1e-9);
        }
    }
    sandbox
        .succeeds("mortality rates.csv --base-year 1995 --to 2030 --hypothesis h.toml --limit 88");
    assert_eq!(sandbox.summary()["populations"][0]["curve"]["limit"], 88.0);
}

#[test]
fn the_backtest_shows_lee_carter_right_on_steady_gains() {
    let sandbox = Sandbox::new();
    sandbox.write("rates.csv", &rates(1.0));
    sandbox.succeeds(
        "mortality rates.csv --base-year 1995 --backtest --method lee-carter --open-age 110",
    );
    let rows = sandbox.table("backtest.csv");
    assert_eq!(rows.len(), 2 * 2 * 5);
    assert!(
        rows.iter()
            .all(|row| (number(row, "e0_error").abs() < 1e-9) == (row["method"] == "lee-carter"))
    );
    assert_eq!(sandbox.table("lee_carter_years.csv").len(), 2 * 11);
}

#[test]
fn faults_are_named() {
    let sandbox = Sandbox::new();
    let call = "mortality rates.csv --base-year 1995 --to 2000";
    sandbox.write("rates.csv", &rates(1000.0));
    sandbox.refuses(call, "add --per-thousand");
    sandbox.succeeds(&format!("{call} --per-thousand"));
    sandbox.refuses(&format!("{call} --per-thousand --limit 70"), "limit 70 is below");
    for (start, message) in
        [("1990,", "1990 is missing"), ("1991,male,40,", "1991, male: age 40 is missing")]
    {
        let kept: Vec<_> =
            rates(1.0).lines().filter(|line| !line.starts_with(start)).map(String::from).collect();
        sandbox.write("rates.csv", &kept.join("\n"));
        sandbox.refuses(call, message);
    }
}
