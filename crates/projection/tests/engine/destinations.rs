use approx::assert_relative_eq;
use demog_core::ndarray::Axis;
use demog_projection::{
    engine::Step,
    round::{AgeBasis, Grid, Migration, MoveRates, Round, Warning},
};

use crate::support::{START, axes, grid, imbalance, people, scenario};

const AREAS: [&str; 4] = ["a", "b", "c", "d"];

fn by_cohort(areas: &[&str], value: impl Fn(usize, usize, u32) -> f64) -> Grid {
    grid(&axes(areas, 1), value).age_basis(AgeBasis::Cohort)
}

fn leaving() -> Grid {
    by_cohort(&AREAS, |area, _, _| 0.1 / (1 + area) as f64)
}

fn first_step(moves: MoveRates) -> (Step, Vec<Warning>) {
    let round = Round::new(people(&axes(&AREAS, 1)), START, START + 1);
    let round = round.scenario(scenario("s").migration(Migration::new().moves(moves)));
    let mut stages = round.stages().unwrap();
    let step = stages.next().unwrap().unwrap().outcomes()[0].step().unwrap().clone();
    assert!(step.accounts().iter().all(|account| imbalance(account) < 1e-9));
    assert_relative_eq!(step.moves_in().sum(), step.moves_out().sum(), max_relative = 1e-9);
    (step, stages.warnings())
}

fn weight(area: usize, sex: usize, age: u32) -> f64 {
    (2 + (area + sex + age as usize / 20) % 3) as f64
}

#[test]
fn shares_by_age_are_the_rates_of_their_pairs() {
    let pairs = Vec::from_iter((0..16).map(|at| (at / 4, at % 4)).filter(|(from, to)| from != to));
    let named =
        Vec::from_iter(pairs.iter().map(|at| (AREAS[at.0].to_owned(), AREAS[at.1].to_owned())));
    let labels = Vec::from_iter((0..pairs.len()).map(|pair| pair.to_string()));
    let labels = Vec::from_iter(labels.iter().map(String::as_str));
    let rates = by_cohort(&labels, |pair, sex, age| {
        let (from, to) = pairs[pair];
        let others: f64 = (0..4).filter(|&at| at != from).map(|at| weight(at, sex, age)).sum();
        0.1 / (1 + from) as f64 * weight(to, sex, age) / others
    });
    let (expected, _) = first_step(MoveRates::pairs(named.clone(), rates));
    let by_origin = by_cohort(&labels, |pair, sex, age| weight(pairs[pair].1, sex, age));
    for moves in [
        MoveRates::pool_by_age(leaving(), by_cohort(&AREAS, weight)),
        MoveRates::shares_by_age(leaving(), named, by_origin),
    ] {
        let (step, warnings) = first_step(moves);
        assert_relative_eq!(step.end(), expected.end(), max_relative = 1e-11);
        let [found, expected] = [&step, &expected].map(|step| step.moves_from(1).unwrap());
        assert_relative_eq!(&found[..], &expected[..], max_relative = 1e-11);
        assert_eq!(warnings, []);
    }
}

#[test]
fn every_cohort_meets_its_shares_of_the_arrivals() {
    let (step, warnings) =
        first_step(MoveRates::arrivals_by_age(leaving(), by_cohort(&AREAS, weight)));
    let totals = step.moves_in().sum_axis(Axis(2));
    for ((sex, cohort, area), arrived) in step.moves_in().indexed_iter() {
        let weight = |area| weight(area, sex, (cohort as u32).min(90));
        let share = weight(area) / (0..4).map(weight).sum::<f64>();
        assert_relative_eq!(arrived / totals[[sex, cohort]], share, epsilon = 1e-8);
    }
    assert_eq!(warnings, []);
}

#[test]
fn ages_with_impossible_shares_or_none_do_their_best_and_say_so() {
    let shares = by_cohort(&AREAS, |area, _, age| match (age, area) {
        (30, 0) => 1000.0,
        (80, _) => 0.0,
        _ => 1.0,
    });
    let (step, warnings) = first_step(MoveRates::arrivals_by_age(leaving(), shares));
    let others: f64 = (1..4).map(|area| step.moves_out()[[0, 30, area]]).sum();
    assert_relative_eq!(step.moves_in()[[0, 30, 0]], others, max_relative = 1e-6);
    assert!(step.moves_in()[[0, 80, 2]] > 0.0);
    let [Warning::SharesOfAllAges { first, .. }, Warning::ArrivalsOutOfReach { cohort, .. }] =
        &warnings[..]
    else {
        panic!("{warnings:?}")
    };
    assert_eq!(
        (first.age.unwrap().first(), cohort.age.unwrap().first(), &*cohort.area),
        (79, 29, "a")
    );
}

#[test]
fn weights_by_age_that_come_out_far_from_themselves_are_told_of() {
    let shares = by_cohort(&AREAS, |area, _, _| if area == 0 { 6.0 } else { 1.0 });
    let (step, warnings) = first_step(MoveRates::pool_by_age(
        by_cohort(&AREAS, |area, _, _| [0.05, 0.005][area.min(1)]),
        shares,
    ));
    let [Warning::ArrivalsDiffer { given, arrivals, .. }] = warnings[..] else {
        panic!("{warnings:?}")
    };
    let found = step.moves_in().index_axis(Axis(2), 0).sum() / step.moves_in().sum();
    assert_relative_eq!(given, 2.0 / 3.0, epsilon = 1e-12);
    assert_relative_eq!(arrivals, found, epsilon = 0.01);
}
