//! Comparing, scoring, printing and storing results.
#![allow(clippy::unwrap_used)]

use approx::{abs_diff_eq, relative_eq};
use demog_core::{
    Ages, Areas, Axes, Counts, Rates, Schedule, Sex,
    life_table::LifeTableRules,
    scores::{Coverage, Errors},
};

#[derive(Debug, PartialEq, serde::Serialize)]
enum Sample {
    Row { name: &'static str, count: u32, values: Vec<Option<f64>> },
    Left(f64),
    Right(f64),
}

demog_core::approx_by_serde!(Sample);

#[test]
fn only_floats_have_a_tolerance() {
    let row =
        |name, count, values: &[Option<f64>]| Sample::Row { name, count, values: values.into() };
    let base = row("a", 1, &[Some(100.0), None]);
    let near = row("a", 1, &[Some(100.5), None]);
    assert!(abs_diff_eq!(base, near, epsilon = 0.5) && !abs_diff_eq!(base, near, epsilon = 0.4));
    assert!(relative_eq!(base, near, max_relative = 0.005));
    assert!(!relative_eq!(base, near, max_relative = 0.004));
    for other in [
        row("b", 1, &[Some(100.0), None]),
        row("a", 2, &[Some(100.0), None]),
        row("a", 1, &[None, Some(100.0)]),
        row("a", 1, &[Some(100.0)]),
        row("a", 1, &[Some(100.0), Some(f64::NAN)]),
    ] {
        assert!(!abs_diff_eq!(base, other, epsilon = 1e9), "{other:?}");
    }
    assert!(!relative_eq!(Sample::Left(1.0), Sample::Right(1.0)));
    assert!(!relative_eq!(Sample::Left(f64::NAN), Sample::Left(f64::NAN)));
    assert!(abs_diff_eq!(Sample::Left(f64::INFINITY), Sample::Left(f64::INFINITY)));
}

#[test]
fn scores_of_parts_sum_and_nothing_has_no_score() {
    let parts = [vec![(3.0, 1.0)], vec![], vec![(0.0, 4.0), (5.0, 5.0), (9.0, 10.0)]];
    let errors: Errors = parts.into_iter().map(Errors::from_iter).sum();
    let scores = |errors: Errors| [errors.mean_absolute(), errors.absolute_share(), errors.bias()];
    assert_eq!((errors.count(), scores(errors)), (4, [1.75, 0.35, -0.75].map(Some)));
    assert_eq!(scores(Errors::default()), [None; 3]);
    assert_eq!(scores(Errors::from_iter([(f64::NAN, 1.0)])), [None; 3]);
    assert_eq!(Errors::from_iter([(2.0, 0.0)]).absolute_share(), None);

    let covering =
        |observed: &[f64]| Coverage::from_iter(observed.iter().map(|&at| (1.0..=2.0, at)));
    let coverage: Coverage = [covering(&[1.0, 2.0, 1.5]), covering(&[2.1])].into_iter().sum();
    assert_eq!(coverage.share(), Some(0.75));
    assert_eq!([covering(&[]).share(), covering(&[1.0, f64::NAN]).share()], [None; 2]);
}

#[test]
fn results_print_a_summary() {
    let ages = Ages::from_lower_bounds([60]).unwrap();
    let axes = Axes::new(Areas::new(["A", "B"]).unwrap(), [2000, 2002], [Sex::Male], ages.clone());
    let counts = Counts::from_slice(axes.unwrap(), &[1.0, 2.0, 3.0, 4.5]).unwrap();
    assert_eq!(
        counts.to_string(),
        "Counts: 2 areas; 2 years from 2000 to 2002; male; ages 60+\n  sum 10.5"
    );
    let axes = Axes::new(Areas::unnamed(), [2000], Sex::BOTH, ages.clone()).unwrap();
    assert_eq!(
        Rates::from_slice(axes, &[0.25, 0.125]).unwrap().to_string(),
        "Rates: 2000; both sexes; ages 60+\n  from 0.125000 to 0.250000"
    );
    let schedule = Schedule::from_counts(ages, &[5.0], &[100.0]).unwrap();
    assert!(schedule.to_string().ends_with("5.0 events in 100.0 person-years"));
    assert_eq!(
        LifeTableRules::new().build(&schedule, None).unwrap().to_string(),
        "Life table: ages 60+; closed with 1/m\n  life expectancy at 60: 20.00"
    );
}

#[test]
fn json_gives_back_the_same_doubles() {
    let rates: Vec<f64> = (1..=150).map(|age| f64::from(age).sqrt().recip() / 7.0).collect();
    let schedule = Schedule::from_rates(Ages::single(1, 150).unwrap(), &rates).unwrap();
    let text = serde_json::to_string(&schedule).unwrap();
    assert_eq!(serde_json::from_str::<Schedule>(&text).unwrap(), schedule);
}

#[test]
fn rules_are_judged_without_data() {
    let message = |rules: LifeTableRules| rules.check().unwrap_err().to_string();
    assert_eq!(LifeTableRules::new().open_age(150).check(), Ok(()));
    assert!(message(LifeTableRules::new().radix(0.0)).contains("the radix 0"));
    assert!(message(LifeTableRules::new().open_age(151)).contains("`151+`"));
}
