use approx::assert_relative_eq;
use demog_core::Ages;
use demog_rates::{Error, Graduation, Measure, Splitting};
use ndarray::ArrayView1;
use proptest::prelude::*;

fn fives(last: u32) -> Ages {
    Ages::from_lower_bounds((0..=last).step_by(5)).unwrap()
}

fn sums(singles: &[f64], groups: usize) -> Vec<f64> {
    let (closed, open) = singles.split_at(5 * (groups - 1));
    closed.chunks(5).chain([open]).map(|ages| ages.iter().sum()).collect()
}

fn ages(labels: &str) -> Ages {
    Ages::new(labels.split(' ').map(|label| label.parse().unwrap())).unwrap()
}

#[test]
fn the_multipliers_give_back_a_quadratic() {
    let singles = Vec::from_iter(
        (0..=40).map(|age| 900.0 + 12.0 * f64::from(age) - 0.4 * f64::from(age * age)),
    );
    for method in [Splitting::Sprague, Splitting::Beers] {
        let split =
            Graduation::new().method(method).split(&fives(40), &sums(&singles, 9), None).unwrap();
        assert_relative_eq!(split.values[..], singles[..], max_relative = 1e-12);
    }
    let error = Graduation::new()
        .method(Splitting::Beers)
        .split(&ages("0-14 15-64 65+"), &[1.0; 3], None)
        .unwrap_err();
    assert!(error.to_string().contains("needs five groups of five years"));
}

#[test]
fn a_parents_lean_cohort_and_oldest_ages_are_borrowed() {
    let all = Ages::from_lower_bounds(0..=100).unwrap();
    let parent = Vec::from_iter((0..=100).map(|age| {
        1e5 * (-(f64::from(age) / 85.0).powi(7)).exp() * if age == 72 { 0.6 } else { 1.0 }
    }));
    let town = Vec::from_iter(
        parent.iter().zip(0..).map(|(people, age)| people * 0.02 * (0.005 * f64::from(age)).exp()),
    );
    let split = Graduation::new()
        .split(&fives(85), &sums(&town, 18), Some((&all, ArrayView1::from(&parent))))
        .unwrap();
    assert_relative_eq!(split.values[..90], town[..90], max_relative = 0.025);
    assert!(split.ages == all && split.warnings.is_empty());

    let grouped = sums(&parent, 18);
    let error = Graduation::new().split(
        &fives(85),
        &grouped,
        Some((&fives(85), ArrayView1::from(&grouped))),
    );
    assert_eq!(error, Err(Error::ParentLacksAges("0-4".parse().unwrap())));
}

#[test]
fn mothers_get_bounds_and_their_rates_keep_total_fertility() {
    let groups = ages("0-19 20-24 25-29 30-34 35-39 40+");
    let values = [0.01, 0.05, 0.11, 0.12, 0.06, 0.012];
    let split = |measure| Graduation::new().measure(measure).split(&groups, &values, None).unwrap();
    let (births, rates) = (split(Measure::Births), split(Measure::FertilityRates));
    assert_eq!(
        (births.ages, rates.ages),
        (Ages::single(15, 49).unwrap(), Ages::single(15, 44).unwrap())
    );
    assert_relative_eq!(
        rates.values.iter().sum::<f64>(),
        5.0 * values.iter().sum::<f64>(),
        max_relative = 1e-12
    );
    assert!(rates.values[..14].is_sorted() && rates.values[17..].is_sorted_by(|a, b| a > b));
}

#[test]
fn most_deaths_under_five_are_infants() {
    let deaths = Vec::from_iter(
        (0..18)
            .map(|group| if group == 0 { 400.0 } else { 30.0 * (0.35 * f64::from(group)).exp() }),
    );
    let split =
        Graduation::new().measure(Measure::Deaths).split(&fives(85), &deaths, None).unwrap();
    assert!((280.0..360.0).contains(&split.values[0]), "{:?}", &split.values[..6]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: prop::test_runner::RngSeed::Fixed(2), ..ProptestConfig::default() })]

    #[test]
    fn every_group_keeps_its_sum_and_nothing_is_negative(
        counts in prop::collection::vec(prop_oneof![Just(0.0), 0.0..5.0, 0.0..1e7], 18),
        parent in prop::option::of(prop::collection::vec(prop_oneof![Just(0.0), 0.0..1e4], 101)),
        method in prop::sample::select(vec![Splitting::Smooth, Splitting::Sprague, Splitting::Beers, Splitting::Uniform]),
    ) {
        let all = Ages::from_lower_bounds(0..=100).unwrap();
        let parent = parent.as_ref().filter(|_| method == Splitting::Smooth).map(|parent| (&all, ArrayView1::from(parent)));
        let split = Graduation::new().method(method).open_age(100).split(&fives(85), &counts, parent).unwrap();
        prop_assert!(split.ages == all && split.values.iter().all(|&value| value >= 0.0));
        assert_relative_eq!(sums(&split.values, 18)[..], counts[..], max_relative = 1e-12);
    }
}
