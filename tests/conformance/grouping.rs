//! Real tables whose youngest or oldest ages are pooled, against the same tables in full.

use demog::{
    life_table::{Closing, GroupRule, LifeTable, Refinement},
    prelude::*,
};

use crate::{
    life_table::{COUNTRIES, grouped},
    reference::{Record, number},
};

fn sum(rows: &[Record], column: &str, group: AgeGroup) -> f64 {
    let is_in = |row: &&Record| group.contains(row["age"].parse::<AgeGroup>().unwrap().first());
    rows.iter().filter(is_in).map(|row| number(row, column)).sum()
}

/// The published table's own rates in five-year groups, from 0-4 to 85+.
fn pooled(rows: &[Record]) -> Schedule {
    let ages = Ages::from_lower_bounds((0..=85).step_by(5)).unwrap();
    let rates = Vec::from_iter(ages.iter().map(|&age| sum(rows, "dx", age) / sum(rows, "Lx", age)));
    Schedule::from_rates(ages, &rates).unwrap()
}

/// The mean and the largest absolute error of a figure over the 48 tables.
fn errors(name: &str, error: impl Fn(&[Record], Option<Sex>) -> f64) -> [f64; 2] {
    let tables = COUNTRIES.map(|at| grouped(&format!("{at}/life_table.csv"), &["year", "sex"]));
    let of = |rows: &Vec<Record>| error(rows, rows[0]["sex"].parse().ok()).abs();
    let errors = Vec::from_iter(tables.iter().flat_map(|tables| tables.values()).map(of));
    assert_eq!(errors.len(), 48);
    let found = [errors.iter().sum::<f64>() / 48.0, errors.into_iter().fold(0.0, f64::max)];
    println!("{name}: mean {:.3}, largest {:.3}", found[0], found[1]);
    found
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_years_lived_by_those_who_die_under_five_are_near_the_published_ones() {
    let under_five = AgeGroup::closed(0, 4).unwrap();
    let error = |name, rules: LifeTableRules| {
        errors(name, |rows, sex| {
            let lived = sum(rows, "Lx", under_five) - 5.0 * number(&rows[5], "lx");
            let table = rules.build(&pooled(rows), sex).unwrap();
            table.years_lived_by_dying()[0] - lived / sum(rows, "dx", under_five)
        })
    };
    let [model, _] = error("a(0-4) by the model", LifeTableRules::new());
    let [even, _] = error("a(0-4) if even", LifeTableRules::new().groups(GroupRule::Midpoint));
    assert!(model < even / 5.0);
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn rates_extended_from_85_give_the_oldest_better_than_an_even_rate_or_the_fitted_curve() {
    let singles = Ages::from_lower_bounds(0..=100).unwrap();
    let rules = LifeTableRules::new();
    let refined = |schedule: &Schedule, sex| {
        let refinement = Refinement::new(rules.clone(), schedule.ages(), &singles).unwrap();
        let (rates, _) = refinement.rates(&schedule.rates(), sex).unwrap();
        rules.build(&Schedule::from_rates(refinement.ages().clone(), &rates).unwrap(), sex).unwrap()
    };
    let even = |schedule: &Schedule, sex| {
        let ages = Ages::from_lower_bounds((0..85).step_by(5).chain(85..=100)).unwrap();
        let rates = Vec::from_iter((0..ages.len()).map(|age| schedule.rates()[age.min(17)]));
        rules.build(&Schedule::from_rates(ages, &rates).unwrap(), sex).unwrap()
    };
    let fitted = |schedule: &Schedule, sex| {
        rules.clone().closing(Closing::Kannisto).open_age(100).build(schedule, sex).unwrap()
    };
    for age in [90, 95, 100] {
        let error = |name: &str, table: &dyn Fn(&Schedule, Option<Sex>) -> LifeTable| {
            let [mean, _] =
                errors(&format!("log ratio of those aged {age}+, {name}"), |rows, sex| {
                    let table = table(&pooled(rows), sex);
                    let found = table.person_years_above()[table.ages().position(age).unwrap()];
                    (found / number(&rows[age as usize], "Tx")).ln()
                });
            mean
        };
        let ours = error("refined", &refined);
        assert!(ours < error("even", &even) && ours < error("fitted", &fitted), "age {age}");
    }
}
