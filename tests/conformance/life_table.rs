//! Life tables against those of the Human Mortality Database and of the R package MortCast.

use std::collections::BTreeMap;

use approx::assert_relative_eq;
use demog::life_table::{Closing, LifeTable};
use demog::prelude::*;

use crate::reference::{Record, number, path, records};

pub const COUNTRIES: [&str; 4] = ["spain", "denmark", "hungary", "iceland"];

/// The rows of a file, grouped by some of its columns.
pub fn grouped(file: &str, columns: &[&str]) -> BTreeMap<Vec<String>, Vec<Record>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for row in records(&format!("mortality/{file}")) {
        groups
            .entry(columns.iter().map(|&name| row[name].clone()).collect())
            .or_default()
            .push(row);
    }
    groups
}

fn from_published_rates(rows: &[Record], rules: &LifeTableRules) -> LifeTable {
    let ages = Ages::new(rows.iter().map(|row| row["age"].parse().unwrap())).unwrap();
    let rates: Vec<f64> = rows.iter().map(|row| number(row, "mx")).collect();
    let sex = rows[0].get("sex").map(|sex| sex.parse().unwrap());
    rules.build(&Schedule::from_rates(ages, &rates).unwrap(), sex).unwrap()
}

/// The largest error in e0 over the 48 published tables of a file.
fn worst_e0(file: &str) -> f64 {
    let tables = COUNTRIES.map(|country| grouped(&format!("{country}/{file}"), &["year", "sex"]));
    let error = |rows: &Vec<Record>| {
        let table = from_published_rates(rows, &LifeTableRules::new());
        (table.life_expectancy() - number(&rows[0], "ex")).abs()
    };
    let errors: Vec<f64> = tables.iter().flat_map(BTreeMap::values).map(error).collect();
    assert_eq!(errors.len(), 48);
    errors.into_iter().fold(0.0, f64::max)
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_48_published_tables_have_their_e0() {
    let [single, abridged] = ["life_table.csv", "life_table_abridged.csv"].map(worst_e0);
    println!("largest error in e0: {single:.4} by single years, {abridged:.4} abridged");
    assert!(single < 0.01);
    assert!(abridged < 0.05);
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn abridged_tables_agree_with_mortcast() {
    let mut tables = grouped("abridged/results.csv", &["method", "country", "year", "sex"]);
    tables.retain(|key, _| key[0] == "mortcast");
    assert_eq!(tables.len(), 6);
    for rows in tables.values() {
        let table = from_published_rates(rows, &LifeTableRules::new());
        let columns = [
            ("ax", table.years_lived_by_dying()),
            ("qx", table.death_probabilities()),
            ("lx", table.survivors()),
            ("Lx", table.person_years()),
            ("ex", table.life_expectancies()),
        ];
        for (name, column) in columns {
            for (&found, row) in column.iter().zip(rows) {
                assert_relative_eq!(found, number(row, name), max_relative = 1e-8);
            }
        }
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_reported_hard_cases_give_coherent_tables() {
    let cases = grouped("abridged/hard_cases.csv", &["case"]);
    assert_eq!(cases.len(), 3);
    for rows in cases.values() {
        for closing in [Closing::InverseRate, Closing::Kannisto] {
            let table = from_published_rates(rows, &LifeTableRules::new().closing(closing));
            assert!(table.death_probabilities().iter().all(|q| (0.0..=1.0).contains(q)));
            assert!(table.survivors().iter().all(|&alive| alive > 0.0));
            assert!(table.rates().iter().zip(rows).all(|(&rate, row)| rate == number(row, "mx")));
            assert_relative_eq!(table.deaths().sum(), 1e5, max_relative = 1e-12);
            let ratios = table.survival_ratios(5).unwrap();
            assert!(ratios.iter().all(|&(_, ratio)| ratio > 0.0 && ratio <= 1.0));
        }
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn raw_counts_give_the_published_e0_under_both_closings() {
    for (closing, open_age) in [
        (Closing::InverseRate, 100),
        (Closing::InverseRate, 85),
        (Closing::Kannisto, 100),
        (Closing::Kannisto, 85),
    ] {
        let rules = LifeTableRules::new().closing(closing).open_age(open_age);
        let mut errors = Vec::new();
        for country in COUNTRIES {
            let file = path(&format!("mortality/{country}/deaths_exposure.csv"));
            let read = Loader::new().schedules(file, "deaths", "exposure").unwrap();
            let published = grouped(&format!("{country}/life_table.csv"), &["year", "sex"]);
            for (key, schedule) in read.keys.iter().zip(&read.schedules) {
                let table = rules.build(schedule, key[1].parse().ok()).unwrap();
                assert_eq!(table.closing(), closing, "{country} {key:?}");
                if let Some(rows) = published.get(key).filter(|_| key[0].as_str() >= "1986") {
                    errors.push((table.life_expectancy() - number(&rows[0], "ex")).abs());
                }
            }
        }
        assert_eq!(errors.len(), 32);
        let worst = errors.iter().copied().fold(0.0, f64::max);
        let mean = errors.iter().sum::<f64>() / 32.0;
        println!("{closing} at {open_age}: error in e0 {mean:.3} on average, {worst:.3} at most");
        // Closing at 85 loses information that the published tables have, so it is only measured.
        assert!(open_age < 100 || worst < 0.03);
    }
}
