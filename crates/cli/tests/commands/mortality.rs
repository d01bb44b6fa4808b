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

const CALL: &str = "mortality rates.csv --base-year 1995 --to 2000";

/// The rates with one more column, whose numbers all differ.
fn with_column(name: &str) -> String {
    let cell = |index: usize| if index == 0 { name.into() } else { index.to_string() };
    rates(1.0)
        .lines()
        .enumerate()
        .map(|(index, line)| format!("{line},{}\n", cell(index)))
        .collect()
}

#[test]
fn the_file_is_read_as_life_table_reads_it() {
    let sandbox = Sandbox::new();
    sandbox.write("rates.csv", &rates(1.0));
    sandbox.succeeds(CALL);
    let expected = sandbox.read("demog-out/rates.csv");
    sandbox.write("rates.csv", &with_column("population"));
    sandbox.succeeds(CALL);
    assert_eq!(sandbox.read("demog-out/rates.csv"), expected);

    let e0 = number(&sandbox.table("life_expectancy.csv")[0], "e0");
    sandbox.succeeds("life-table rates.csv --out tables");
    sandbox.succeeds(&CALL.replace("rates.csv", "tables/life_table.csv"));
    assert!((number(&sandbox.table("life_expectancy.csv")[0], "e0") - e0).abs() < 1e-9);

    sandbox.write("rates.csv", &with_column("spare"));
    sandbox.refuses(CALL, "spare=1, 1985, female has one age only");
}

#[test]
fn an_incredible_life_expectancy_is_blamed_on_the_data() {
    let sandbox = Sandbox::new();
    sandbox.write("rates.csv", &rates(1.0));
    for method in ["coale-guo", "lee-carter"] {
        sandbox.refuses(&format!("{CALL} --per-thousand --method {method}"), "drop --per-thousand");
    }
    // Cut at 69, life expectancy is above 100 but under 150.
    for last in [59, 69] {
        let text = rates(1.0);
        let is_kept = |line: &&str| {
            line.split(',')
                .nth(2)
                .is_some_and(|age| age == "age" || age.parse().is_ok_and(|age: u32| age <= last))
        };
        sandbox.write("rates.csv", &text.lines().filter(is_kept).collect::<Vec<_>>().join("\n"));
        sandbox.refuses(CALL, &format!("the ages, which end at {last}, reach old age"));
    }
}

#[test]
fn a_bad_setting_names_its_file_or_its_flag() {
    let sandbox = Sandbox::new();
    sandbox.write("rates.csv", &rates(1.0));
    sandbox.refuses(&format!("{CALL} --base-years 99"), "error: --base-years: 99 is not");
    for (text, flags, expected) in [
        ("corrections = [{ ages = '0', year = 2000, rate = 3 }]", "", "h.toml: `corrections`"),
        ("limit = 914", "", "h.toml: `limit`: 914"),
        ("limit = 90", "--limit 914", "--limit: 914 is not"),
        ("limit = 70", "", "h.toml, applied to rates.csv: females"),
    ] {
        sandbox.write("h.toml", text);
        sandbox
            .refuses(&format!("{CALL} --hypothesis h.toml {flags}"), &format!("error: {expected}"));
    }
}
