//! The accounts balance, and agree with plain formulas.

use approx::assert_abs_diff_eq;
use demog_core::{Ages, Areas, Axes, Counts, Sex};
use demog_lexis::{
    CensusDate, CohortBalances, Intercensal, Method, NetMigration, Period, Shares, Triangle,
    TriangleDeaths, Warning,
};
use ndarray::Axis;
use proptest::prelude::*;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{ages, donor, males, table};

/// Random counts, a third of them 0.
fn random(axes: Axes, rng: &mut ChaCha8Rng) -> Counts {
    table(axes, |_| f64::from(rng.random_range(-50..100).max(0)))
}

fn random_triangles(axes: Axes, rng: &mut ChaCha8Rng) -> TriangleDeaths {
    TriangleDeaths::new(random(axes.clone(), rng), random(axes, rng)).unwrap()
}

#[test]
fn the_published_global_balances_come_out() {
    // Bosque Sendra, Chicharro Fernández and Velázquez: males, 1986 to 1991.
    let areas = Areas::new(["Madrid", "Alcalá"]).unwrap();
    let axes = Axes::new(areas, [1986, 1991], [Sex::Male], Ages::all()).unwrap();
    let yearly = axes.with_years(1986..1991).unwrap();
    let censuses = Counts::from_slice(axes, &[2_302_079., 2_383_700., 72_418., 79_633.]).unwrap();
    let births = table(yearly.clone(), |(area, ..)| [134_155., 5_228.][area] / 5.0);
    let deaths = table(yearly, |(area, ..)| [85_110., 1_770.][area] / 5.0);
    let period = Period::years(1986, 1991).unwrap();
    let data = Intercensal::new(period, &censuses, &censuses, &births, &deaths);
    let balances = NetMigration::new().estimate(&data).unwrap();
    for (area, published) in [32_576., 3_757.].into_iter().enumerate() {
        assert_eq!(balances.global_balances()[[area, 0]], published);
        assert_eq!(balances.net_migration()[[area, 0, 0]], published);
    }
}

#[test]
fn a_stationary_population_has_no_migration_by_any_method_that_knows_its_table() {
    let tables = donor(ages(1, 100), 0.02);
    let life = tables.table(Sex::Male).unwrap();
    for years in [1, 5, 10] {
        let period = Period::years(2000, 2000 + years).unwrap();
        let axes = males(2000..=2000 + years, ages(1, 100));
        let people = table(axes.clone(), |(.., age)| life.person_years()[age]);
        let births = table(axes.with_ages(Ages::all()), |_| 1e5);
        let deaths = table(axes, |(.., age)| life.deaths()[age]).regroup(&ages(5, 85)).unwrap();
        let data = Intercensal::new(period, &people, &people, &births, &deaths);
        for &method in Method::ALL.iter().filter(|m| !matches!(m, Method::Exact | Method::Uniform))
        {
            let settings = NetMigration::new().method(method);
            let balances = settings.estimate(&data.donor_tables(&tables)).unwrap();
            assert_eq!(balances.ages().len(), if years == 1 { 86 } else { 18 });
            assert_abs_diff_eq!(balances.net_migration().abs().sum(), 0.0, epsilon = 1e-5);
        }
    }
}

#[test]
fn ten_thousand_areas_in_one_call_join_by_label() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let names: Vec<String> = (0..10_000).map(|area| format!("{area:05}")).collect();
    let axes =
        Axes::new(Areas::new(&names).unwrap(), [2000, 2005], Sex::BOTH, ages(5, 85)).unwrap();
    let reversed = axes.with_areas(Areas::new(names.iter().rev()).unwrap());
    let yearly = reversed.with_years(1999..2005).unwrap();
    let (people, deaths) = (random(axes, rng), random(yearly.clone(), rng));
    let births = random(yearly.with_ages(Ages::all()), rng);
    let tables = donor(ages(1, 100), 0.01);
    let estimate = |people: &Counts| {
        let period = Period::years(2000, 2005).unwrap();
        let data = Intercensal::new(period, people, people, &births, &deaths);
        NetMigration::new().estimate(&data.donor_tables(&tables)).unwrap()
    };
    let all = estimate(&people);
    let alone = people.axes().with_areas(Areas::new(["00123"]).unwrap());
    let one = estimate(&people.select(&alone).unwrap());
    assert_eq!(all.method(), Method::CohortWeighted);
    assert_eq!(all.deaths().index_axis(Axis(0), 123), one.deaths().index_axis(Axis(0), 0));
    let registered: f64 =
        (2000..2005).map(|year| deaths.by_age("00123", year, Sex::Male).unwrap().sum()).sum();
    assert_abs_diff_eq!(one.deaths().index_axis(Axis(1), 1).sum(), registered, epsilon = 1e-8);
    assert!(matches!(one.warnings()[0], Warning::AreasIgnored { .. }));
}

#[test]
fn a_result_reads_back_and_a_damaged_one_is_refused() {
    let rng = &mut ChaCha8Rng::seed_from_u64(2);
    let axes = males(2000..=2005, ages(1, 90));
    let (people, births) = (random(axes.clone(), rng), random(axes.with_ages(Ages::all()), rng));
    let deaths = random_triangles(axes, rng);
    let period = Period::years(2000, 2005).unwrap();
    let data = Intercensal::new(period, &people, &people, &births, &deaths);
    let settings: NetMigration = serde_json::from_str(r#"{"method": "uniform"}"#).unwrap();
    let balances = settings.estimate(&data).unwrap();

    let exact = NetMigration::new().estimate(&data).unwrap();
    let comparison = balances.comparison().unwrap();
    assert!(exact.comparison().is_none());
    assert_eq!(comparison.exact(), exact.net_migration());
    let errors = balances.net_migration() - exact.net_migration();
    assert_abs_diff_eq!(comparison.errors(), errors, epsilon = 1e-9);

    let mut stored = serde_json::to_value(&balances).unwrap();
    assert_eq!(serde_json::from_value::<CohortBalances>(stored.clone()).unwrap(), balances);
    stored["sexes"] = serde_json::json!(["female", "male"]);
    assert!(serde_json::from_value::<CohortBalances>(stored).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: prop::test_runner::RngSeed::Fixed(4),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_death_is_counted_once_and_the_cohorts_add_up(
        seed: u64,
        years in 1..13,
        days in prop::array::uniform2(prop_oneof![Just((1, 1)), (1..=12_u8, 1..=28_u8)]),
        open_age in 0..=90_u32,
        cohort_width in 1..12_u32,
        death_width in 1..12_usize,
    ) {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let date = |year, (month, day)| CensusDate::new(year, month, day).unwrap();
        let period = Period::new(date(2000, days[0]), date(2000 + years, days[1])).unwrap();
        let axes = males(2000..=2000 + years, ages(1, 95));
        let people = random(axes.clone(), rng);
        let births = random(axes.with_ages(Ages::all()), rng);
        let triangles = random_triangles(axes.clone(), rng);
        let grouped = triangles.squares().unwrap().regroup(&ages(death_width, 95)).unwrap();
        let shares = Shares::from_triangles(&random_triangles(axes, rng), [2000], 95).unwrap();
        let tables = donor(ages(1, 100), 0.01);

        let part = |(month, day): (u8, u8)| date(1, (month, day)).decimal_year() - 1.0;
        let in_period = |events: &Counts| {
            let by_year = events.totals();
            let last = by_year[[0, years as usize]];
            by_year.sum() - part(days[0]) * by_year[[0, 0]] - (1.0 - part(days[1])) * last
        };
        let growth = people.totals()[[0, years as usize]] - people.totals()[[0, 0]];
        let global = growth - in_period(&births) + in_period(&grouped);

        for &method in Method::ALL.iter().filter(|method| method.adds_up()) {
            let data = match method {
                Method::Exact => Intercensal::new(period, &people, &people, &births, &triangles),
                _ => Intercensal::new(period, &people, &people, &births, &grouped),
            };
            let settings = NetMigration::new().open_age(open_age).cohort_width(cohort_width);
            let data = data.shares(&shares).donor_tables(&tables);
            let balances = settings.method(method).estimate(&data).unwrap();
            prop_assert!(balances.deaths().iter().chain(balances.start()).all(|&n| n >= 0.0));
            assert_abs_diff_eq!(balances.deaths().sum(), in_period(&grouped), epsilon = 1e-7);
            assert_abs_diff_eq!(balances.net_migration().sum(), global, epsilon = 1e-7);
            assert_abs_diff_eq!(balances.global_balances()[[0, 0]], global, epsilon = 1e-7);
        }
    }

    #[test]
    fn shares_agree_with_a_naive_sum_over_years_of_birth(
        seed: u64,
        years in 1..13,
        open_age in 0..=85_u32,
        width in 1..12_u32,
    ) {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let axes = males(2000..=2000 + years, ages(1, 85));
        let people = random(axes.clone(), rng);
        let births = random(axes.with_ages(Ages::all()), rng);
        let deaths = random(axes.with_ages(ages(5, 85)), rng);
        let shares = Shares::from_triangles(&random_triangles(axes, rng), [2000], 85).unwrap();
        let period = Period::years(2000, 2000 + years).unwrap();
        let data = Intercensal::new(period, &people, &people, &births, &deaths).shares(&shares);
        let settings = NetMigration::new().open_age(open_age).cohort_width(width);
        let balances = settings.estimate(&data).unwrap();

        let mut naive = vec![0.0; balances.ages().len()];
        for year in 2000..2000 + years {
            let by_group = deaths.by_age("", year, Sex::Male).unwrap();
            *naive.last_mut().unwrap() += by_group[17];
            for ((_, age, half), share) in shares.values().indexed_iter() {
                let end_age = 2000 + years - 1 - Triangle::BOTH[half].cohort(year, age as u32);
                naive[balances.ages().position(end_age as u32).unwrap()] += share * by_group[age / 5];
            }
        }
        for (found, naive) in balances.deaths().iter().zip(&naive) {
            assert_abs_diff_eq!(found, naive, epsilon = 1e-9);
        }
    }
}
