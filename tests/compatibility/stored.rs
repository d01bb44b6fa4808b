//! The stored core types, Lexis estimates, and paths of fertility and mortality.

use demog::{
    lexis::{CohortBalances, DonorTables, Method, Shares, TriangleDeaths},
    life_table::LifeTable,
    prelude::*,
    projection::{fertility, mortality},
};
use serde_json::json;

use crate::format_1::{check, open, refuses, text};

/// Estimates by every method for the stored censuses, whose people also stand in for the births.
fn estimate(
    settings: &NetMigration,
    deaths: &TriangleDeaths,
    shares: &Shares,
    donor: &DonorTables,
) {
    let (people, period) = (open::<Counts>("counts"), Period::years(2000, 2001).unwrap());
    let data = Intercensal::new(period, &people, &people, &people, deaths);
    for &method in Method::ALL {
        let _ = settings.clone().method(method).estimate(&data.shares(shares).donor_tables(donor));
    }
}

#[test]
fn the_vocabulary_and_life_tables() {
    let (counts, schedule) = (open::<Counts>("counts"), open::<Schedule>("schedule"));
    check("counts", |counts: &Counts| drop((counts.totals(), counts.rates(counts))));
    check("pool", |pool: &Pool| drop(pool.schedule(&counts, &counts)));
    check("schedule", |schedule: &Schedule| drop(LifeTableRules::new().build(schedule, None)));
    check("life-table-rules", |rules: &LifeTableRules| drop(rules.build(&schedule, None)));
    check("life-table", |table: &LifeTable| drop((table.deaths(), table.survival_ratios(1))));

    refuses::<LifeTable>("life-table", "/qx/0", json!(1.5), "no q above 1");
    refuses::<LifeTable>("life-table", "/lx/1", json!(1e6), "never rise");
}

#[test]
fn lexis() {
    let (settings, deaths) = (open("net-migration"), open("triangle-deaths"));
    let (shares, donor) = (open("shares"), open("donor-tables"));
    check("net-migration", |settings| estimate(settings, &deaths, &shares, &donor));
    check("triangle-deaths", |deaths| estimate(&settings, deaths, &shares, &donor));
    check("shares", |shares| estimate(&settings, &deaths, shares, &donor));
    check("donor-tables", |donor| estimate(&settings, &deaths, &shares, donor));
    check("cohort-balances", |balances: &CohortBalances| {
        drop((balances.net_migration(), balances.comparison().map(|c| c.error_per_death())));
    });

    refuses::<Shares>("shares", "/sexes/1", json!("female"), "not [female, female]");
    refuses::<CohortBalances>("cohort-balances", "/sexes/1", json!("female"), "each area, sex");
}

#[test]
fn fertility() {
    use fertility::{Backtest, FertilityRates, Projection};
    let (settings, rates) = (open::<Fertility>("fertility"), open("fertility-rates"));
    check("fertility", |settings: &Fertility| drop(settings.project(&rates, 2000, 2001)));
    check("fertility-rates", |rates: &FertilityRates| drop(settings.backtest(rates, 2000, 2001)));
    check("fertility-backtest", |_: &Backtest| ());
    check("fertility-projection", |projection: &Projection| {
        drop((projection.periods(), projection.rates().to_rates("")));
        for cohort in projection.cohorts() {
            drop((cohort.cumulated(), cohort.mean_age(), cohort.childless()));
        }
    });

    let refused = |at, part, words| refuses::<Projection>("fertility-projection", at, part, words);
    refused("/last_year", json!(1999), "not among the years");
    refused("/cohorts/0/orders", json!(["1", "2+"]), "a finite rate for each");
    refused("/cohorts/0/orders", json!(["1"]), "the orders of the rates");
}

#[test]
fn mortality() {
    use mortality::{Backtest, History, Projection};
    let (settings, history) = (open::<Mortality>("mortality"), open("mortality-history"));
    check("mortality", |settings: &Mortality| drop(settings.backtest(&history, 2004, 2005)));
    check("mortality-history", |history: &History| drop(settings.backtest(history, 2004, 2005)));
    check("mortality-backtest", |_: &Backtest| ());
    check("mortality-projection", |projection: &Projection| {
        for row in projection.years() {
            projection.by_age(row.year, row.sex).unwrap();
        }
    });

    let refused = |at, part, words| refuses::<Projection>("mortality-projection", at, part, words);
    refused("/years", json!([]), "for each year and sex");
    refused("/lee_carter/0/loadings", json!({ "v": 1, "dim": [0], "data": [] }), "at each age");
}

#[test]
fn hypothesis_files() {
    let fertility = json!(toml::from_str::<Fertility>(&text("fertility.toml")).unwrap());
    assert_eq!(fertility["targets"][1]["completed_fertility"], 1.64);
    let mortality = json!(toml::from_str::<Mortality>(&text("mortality.toml")).unwrap());
    assert_eq!(mortality["floors"][0]["rate"], 0.0001);
}
