//! Net migration of four countries, each the donor of the others.

use std::{collections::BTreeMap, sync::LazyLock};

use approx::assert_abs_diff_eq;
use demog::lexis::{CohortBalances, DonorTables, Method, Shares, TriangleDeaths};
use demog::{ndarray::Axis, prelude::*};

use crate::life_table::{COUNTRIES, grouped};
use crate::reference::{Record, number, path};

struct Country {
    population: Counts,
    births: Counts,
    triangles: TriangleDeaths,
    deaths: Counts,
    exposure: Counts,
}

static DATA: LazyLock<BTreeMap<&str, Country>> = LazyLock::new(|| {
    let read = |country: &'static str| {
        let (mut loader, years) = (Loader::new(), || 1986..=2016);
        let file = |name: &str| path(&format!("mortality/{country}/{name}.csv"));
        let [lower, upper] = loader.triangles(file("deaths_triangles"), "deaths", years()).unwrap();
        let data = Country {
            population: loader.counts(file("population"), "population").unwrap(),
            births: loader.events_in(file("births"), "births", years()).unwrap(),
            triangles: TriangleDeaths::new(lower, upper).unwrap(),
            deaths: loader.counts(file("deaths_exposure"), "deaths").unwrap(),
            exposure: loader.counts(file("deaths_exposure"), "exposure").unwrap(),
        };
        (country, data)
    };
    COUNTRIES.map(read).into()
});

fn shares(country: &str, from: Year) -> Shares {
    Shares::from_triangles(&DATA[country].triangles, from..from + 5, 85).unwrap()
}

fn tables(country: &str, from: Year) -> DonorTables {
    DonorTables::from_counts(&DATA[country].deaths, &DATA[country].exposure, from..from + 5)
        .unwrap()
}

/// The donor's shares under 5 and uniform ones above.
fn uniform_after_childhood(donor: &Shares) -> Shares {
    let mut values = donor.values().to_owned();
    values.slice_axis_mut(Axis(1), (5..).into()).fill(0.1);
    Shares::new(Sex::BOTH, donor.groups().clone(), values, None).unwrap()
}

/// The estimate that the reference files call `name`. With no donor, the target is its own.
fn estimate(target: &str, donor: &str, name: &str, from: Year) -> CohortBalances {
    let donor = if donor.is_empty() { target } else { donor };
    let method = match name {
        "own_shares" | "donor_shares" | "life_table_shares" | "uniform_donor_0_4" => Method::Shares,
        "cohort_weighted_1" | "cohort_weighted_5" => Method::CohortWeighted,
        _ => name.split('_').take(2).collect::<Vec<_>>().join("-").parse().unwrap(),
    };
    let Country { population, births, triangles, .. } = &DATA[target];
    let people = if name == "cohort_weighted_5" {
        &population.regroup(&Ages::from_lower_bounds((0..=85).step_by(5)).unwrap()).unwrap()
    } else {
        population
    };
    let (mut shares, tables) = (shares(donor, from), tables(donor, from));
    if name == "uniform_donor_0_4" {
        shares = uniform_after_childhood(&shares);
    }
    let period = Period::years(from, from + 5).unwrap();
    let data = Intercensal::new(period, people, people, births, triangles).donor_tables(&tables);
    let data = if name == "life_table_shares" { data } else { data.shares(&shares) };
    NetMigration::new().method(method).estimate(&data).unwrap()
}

fn sex_of(row: &Record) -> usize {
    usize::from(row["sex"] == "male")
}

fn cell(balances: &CohortBalances, row: &Record) -> [usize; 3] {
    let age = balances.ages().iter().position(|age| age.to_string() == row["age"]);
    [0, sex_of(row), age.unwrap()]
}

/// Within half a unit of the last printed decimal, and the rounding of doubles.
fn assert_printed(found: f64, row: &Record, column: &str, decimals: i32) {
    let tolerance = 0.5 * 10_f64.powi(-decimals) + 1e-8;
    assert!((found - number(row, column)).abs() <= tolerance, "{column} is {found}: {row:?}");
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn exact_balances() {
    let mut checked = 0;
    for (key, rows) in grouped("migration/exact_1986_1991.csv", &["country"]) {
        let balances = estimate(&key[0], "", "exact", 1986);
        for row in &rows {
            let at = cell(&balances, row);
            assert_printed(balances.start()[at], row, "start", 2);
            assert_printed(balances.end()[at], row, "end", 2);
            assert_printed(balances.deaths()[at], row, "deaths", 2);
            assert_printed(balances.net_migration()[at], row, "net_migration", 2);
            checked += 1;
        }
    }
    assert_eq!(checked, 144);
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn pooled_shares_and_life_tables() {
    for (key, rows) in grouped("migration/shares_1986_1990.csv", &["country"]) {
        let shares = shares(&key[0], 1986);
        assert_eq!(shares.values().len(), rows.len());
        for row in &rows {
            let at =
                [sex_of(row), number(row, "age") as usize, usize::from(row["triangle"] == "upper")];
            assert_abs_diff_eq!(shares.values()[at], number(row, "share"), epsilon = 5.1e-13);
            assert_printed(shares.deaths().unwrap()[at], row, "deaths", 2);
        }
    }
    for (key, rows) in grouped("migration/life_tables_1986_1990.csv", &["country", "sex"]) {
        let tables = tables(&key[0], 1986);
        let lived = tables.table(key[1].parse().unwrap()).unwrap().person_years();
        assert_eq!(lived.len(), rows.len());
        for (lived, row) in lived.iter().zip(&rows) {
            assert_abs_diff_eq!(lived / 1e5, number(row, "Lx"), epsilon = 1e-12);
        }
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn every_estimate() {
    let cases = grouped("migration/estimates_1986_1991.csv", &["target", "donor", "method"]);
    assert_eq!(cases.len(), 4 * (5 + 3 * 8));
    for (key, rows) in cases {
        let balances = estimate(&key[0], &key[1], &key[2], 1986);
        let (net, errors) = (balances.net_migration(), balances.comparison().unwrap().errors());
        for row in &rows {
            assert_printed(net[cell(&balances, row)], row, "net_migration", 4);
            assert_printed(errors[cell(&balances, row)], row, "error", 4);
        }
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn errors_over_six_periods() {
    let mut by_method = BTreeMap::<String, Vec<f64>>::new();
    for (key, rows) in grouped("migration/errors.csv", &["target", "donor", "method", "start_year"])
    {
        let balances = estimate(&key[0], &key[1], &key[2], key[3].parse().unwrap());
        let errors = balances.comparison().unwrap().absolute_errors();
        for row in &rows {
            let error = errors[[0, sex_of(row)]];
            // The rounding of doubles adds up over the 18 cohorts.
            assert_abs_diff_eq!(error, number(row, "sum_abs_error"), epsilon = 0.5e-4 + 18e-8);
            by_method.entry(key[2].clone()).or_default().push(error / number(row, "deaths"));
        }
    }
    assert_eq!(by_method.len(), 13);
    for (method, errors) in by_method {
        let mean = 100.0 * errors.iter().sum::<f64>() / errors.len() as f64;
        println!("{method}: {mean:.2}% of deaths, the mean of {} cases", errors.len());
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn a_donor_whose_first_group_is_0_to_4_places_the_deaths_of_spanish_boys() {
    let Country { population, births, triangles, deaths, exposure } = &DATA["spain"];
    let fives = Ages::from_lower_bounds((0..=85).step_by(5)).unwrap();
    let [people, deaths, exposure] =
        [population, deaths, exposure].map(|at| at.regroup(&fives).unwrap());
    let donor = DonorTables::from_counts(&deaths, &exposure, 1986..1991).unwrap();
    let data =
        Intercensal::new(Period::years(1986, 1991).unwrap(), &people, &people, births, triangles);
    let [exact, found] = [Method::Exact, Method::CohortWeighted].map(|method| {
        let balances =
            NetMigration::new().method(method).estimate(&data.donor_tables(&donor)).unwrap();
        [0, 1].map(|age| balances.net_migration()[[0, 1, age]])
    });
    println!("boys of 0-4 and 5-9: {found:.0?}, exactly {exact:.0?}");
    assert_abs_diff_eq!(exact[1], -4377.0, epsilon = 1.0);
    assert_abs_diff_eq!(found[..], exact[..], epsilon = 500.0);
}
