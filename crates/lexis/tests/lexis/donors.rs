//! What a donor must reach and what it gave, and how results print and compare.

use approx::{assert_relative_eq, assert_relative_ne};
use demog_lexis::{
    CohortBalances, DonorTables, Error, Intercensal, Method, NetMigration, Period, Shares,
    TriangleDeaths,
    demog_core::{Ages, Sex},
};
use ndarray::Array3;

use crate::{ages, donor, males, table};

/// Groups of 100 men, with 20 births a year and `deaths` a year in each group.
fn balances(
    settings: NetMigration,
    deaths: f64,
    shares: &Shares,
    tables: &DonorTables,
) -> Result<CohortBalances, Error> {
    let axes = males(2000..=2005, ages(5, 10));
    let (people, births) =
        (table(axes.clone(), |_| 100.0), table(axes.with_ages(Ages::all()), |_| 20.0));
    let (period, deaths) = (Period::years(2000, 2005)?, table(axes, |_| deaths));
    let data = Intercensal::new(period, &people, &people, &births, &deaths);
    settings.open_age(10).estimate(&data.shares(shares).donor_tables(tables))
}

fn even_shares() -> Shares {
    let groups = Ages::new(ages(5, 10).closed().to_vec()).unwrap();
    Shares::new([Sex::Male], groups, Array3::from_elem((1, 10, 2), 0.1), None).unwrap()
}

#[test]
fn a_donor_must_span_the_group_that_holds_the_open_age() {
    let by_tens = table(males([2000], ages(10, 90)), |_| 1.0);
    let single = table(males([2000], ages(1, 90)), |_| 1.0);
    let triangles = TriangleDeaths::new(single.clone(), single).unwrap();
    let reach = |settings: NetMigration| {
        [(&by_tens).into(), (&triangles).into()].map(|deaths| settings.donor_open_age(deaths))
    };
    assert_eq!(reach(NetMigration::new()), [90, Shares::DEFAULT_OPEN_AGE]);
    for (open_age, expected) in [(0, [10, 5]), (72, [80, 75]), (80, [80, 80]), (97, [97, 100])] {
        assert_eq!(reach(NetMigration::new().open_age(open_age)), expected);
    }
}

#[test]
fn the_shares_behind_a_result_follow_its_method() {
    let (shares, tables) = (even_shares(), donor(ages(1, 100), 0.02));
    let behind = |method, given| {
        let balances = balances(NetMigration::new().method(method), 1.0, &shares, &tables);
        Shares::behind(&balances.unwrap(), given, Some(&tables))
    };
    let of_tables = Some(Shares::from_life_tables(&tables, 10).unwrap());
    assert_eq!(behind(Method::Shares, Some(&shares)), Some(shares.clone()));
    assert_eq!(behind(Method::Shares, None), of_tables);
    assert_eq!(behind(Method::CohortWeighted, Some(&shares)), of_tables);
    assert_eq!(behind(Method::SurvivalForward, Some(&shares)), None);
}

#[test]
fn settings_are_checked_and_results_print_and_compare() {
    let (shares, tables) = (even_shares(), donor(ages(1, 100), 0.02));
    let narrow = NetMigration::new().cohort_width(0);
    assert_eq!(narrow.check(), Err(Error::ZeroWidth));
    assert_eq!(balances(narrow, 1.0, &shares, &tables), Err(Error::ZeroWidth));

    let with = |deaths| {
        balances(NetMigration::new().method(Method::Shares), deaths, &shares, &tables).unwrap()
    };
    // 100 were born and 15 died, and yet the people stayed as many.
    let printed = with(1.0).to_string();
    assert!(
        printed
            .ends_with("male; ages at the end 0-4, 5-9, 10+\n  net migration -85.0; deaths 15.0"),
        "{printed}"
    );
    assert!(shares.to_string().ends_with("male: 10.0% of those at 0-4 fall in the year of birth"));
    assert_relative_eq!(with(1.0), with(1.0001), max_relative = 1e-3);
    assert_relative_ne!(with(1.0), with(1.01), max_relative = 1e-3);
}
