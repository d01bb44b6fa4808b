//! Totals and shares of migrants are met, and estimates barely move when ages are grouped.

use demog::{
    migration::Direction,
    ndarray::{Array4, ArrayView3, Axis},
    prelude::*,
    projection::round::AgeBasis,
    projection::{
        engine::Step,
        round::{self, Flow, MigrationInput, MoveRates, Round, Scenario, Warning},
    },
    rogers::{Curve, Term},
    synthetic::Country,
};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::stationary::{Stationary, even, rates};

/// The first step of areas that are so many times a stationary population.
fn first_step(
    sizes: &[f64],
    step: u32,
    scenario: impl Fn(Scenario) -> Scenario,
) -> Result<(Step, Vec<Warning>), round::Error> {
    let (truth, ages) = (Stationary::seeded().last().unwrap(), even(1, 100));
    let areas = Areas::new((0..sizes.len()).map(|area| format!("A{area}"))).unwrap();
    let axes = Axes::new(areas, [2020], Sex::BOTH, ages.clone()).unwrap();
    let people = Array4::from_shape_fn(axes.shape(), |(area, .., age)| {
        sizes[area] * truth.people(ages[age])
    });
    let mortality = rates(&ages, |age| truth.rate(age, AgeBasis::Period));
    let fertility = rates(&Ages::single(20, 39).unwrap(), |_| 0.08);
    let round = Round::new(Counts::new(axes, people).unwrap(), 2020, 2025).step(step);
    let mut stages = round.scenario(scenario(Scenario::new("a", mortality, fertility))).stages()?;
    let first = stages.next().unwrap()?;
    Ok((first.outcome("a")?.step().unwrap().clone(), stages.warnings()))
}

fn youngest(migrants: ArrayView3<'_, f64>, sex: usize, cohorts: usize) -> f64 {
    migrants.index_axis(Axis(0), sex).split_at(Axis(0), cohorts).0.sum()
}

#[test]
fn migrant_girls_and_boys_are_about_as_many_and_each_sex_meets_its_total() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    type Part = fn(MigrationInput, Flow) -> MigrationInput;
    let parts: [(Part, f64); 4] = [
        (MigrationInput::immigrant_totals, 1.0),
        (MigrationInput::emigrant_totals, 1.0),
        (MigrationInput::net_abroad, 1.0),
        (MigrationInput::net_abroad, -1.0),
    ];
    for trial in 0..48 {
        let ((part, sign), step) = (parts[trial % 4], [1, 5][trial / 4 % 2]);
        let totals = [0, 1].map(|_| 10_f64.powf(rng.random_range(1.0..4.0)));
        let flow =
            Flow::new(sign * totals[0], sign * totals[1]).childhood(rng.random_range(0.5..4.0));
        let migration = part(MigrationInput::new(), flow);
        let (found, _) =
            first_step(&[1.0, 0.2], step, |at| at.migration(migration.clone())).unwrap();
        let migrants = &found.immigrants() + &found.emigrants();
        let children = |sex: usize| youngest(migrants.view(), sex, 15 / step as usize);
        for sex in 0..2 {
            let total = migrants.index_axis(Axis(0), sex).sum() / f64::from(step);
            assert!(
                (total / totals[sex] - 1.0).abs() < 1e-8,
                "trial {trial}: {total} of {totals:?}"
            );
        }
        let ratio = children(1) / children(0);
        assert!((0.88..1.13).contains(&ratio), "trial {trial}: {ratio} from {totals:?}");
    }
}

#[test]
fn near_totals_and_curves_of_each_sex_are_followed_as_they_are() {
    let arrivals = |flow: Flow| {
        let migration = MigrationInput::new().net_abroad(flow);
        let (step, warnings) = first_step(&[1.0], 1, |at| at.migration(migration.clone())).unwrap();
        ([0, 1].map(|sex| youngest(step.immigrants(), sex, 15)), warnings)
    };
    let share = |curve: &Curve| {
        let sum = |last: u32| (0..=last).map(|age| curve.at(age.into())).sum::<f64>();
        sum(14) / sum(95)
    };
    let (children, warnings) = arrivals(Flow::new(500.0, 525.0));
    approx::assert_relative_eq!(
        children[..],
        [500.0, 525.0].map(|total| total * share(&Curve::fundamental()))[..],
        max_relative = 1e-12
    );
    assert!(!warnings.iter().any(|at| matches!(at, Warning::ChildrenBalanced { .. })));

    let workers = Curve::fundamental().scale_term(Term::Labour, 1.2).unwrap();
    let (children, warnings) =
        arrivals(Flow::new(1000.0, 9000.0).curve(Sex::Male, workers.clone()));
    approx::assert_relative_eq!(children[1], 9000.0 * share(&workers), max_relative = 1e-12);
    assert!(warnings.iter().any(|at| matches!(at, Warning::ChildrenUnbalanced { .. })));

    assert_eq!(arrivals(Flow::new(0.0, 9000.0)).0, [0.0; 2]);
    assert_eq!(arrivals(Flow::new(-100.0, 900.0)).0, [0.0; 2]);
}

#[test]
fn a_share_of_boys_gives_the_births_of_its_ratio_and_an_odd_ratio_is_named() {
    let boys = |value: f64| {
        let (step, warnings) = first_step(&[1.0], 1, |at| at.sex_ratio(value)).unwrap();
        let about_sex =
            warnings.iter().map(ToString::to_string).find(|text| text.contains("sex ratio"));
        (step.births()[[1, 0]] / step.births().sum(), about_sex.unwrap_or_default())
    };
    for (value, share, text) in
        [(0.512, 0.512, "1.049 boys per girl"), (0.95, 0.95 / 1.95, "is 0.95")]
    {
        let (found, warning) = boys(value);
        assert!((found - share).abs() < 1e-12 && warning.contains(text), "{found}, {warning}");
    }
    assert_eq!(boys(1.05).1, "");
}

#[test]
fn shares_of_arrivals_come_out_as_given_or_are_refused_with_the_reason() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let (mut met, mut refused) = (0, 0);
    for trial in 0..40 {
        let mut draw = || {
            let parts =
                Vec::from_iter((0..3 + trial % 4).map(|_| rng.random_range(0.1..1.0_f64).powi(3)));
            Vec::from_iter(parts.iter().map(|part| part / parts.iter().sum::<f64>()))
        };
        let (sizes, shares) = (draw(), draw());
        let named = shares.iter().enumerate().map(|(area, &share)| (format!("A{area}"), share));
        let moves = MoveRates::arrivals(rates(&Ages::all(), |_| 0.02), named.collect());
        let migration = MigrationInput::new().moves(moves).emigrant_totals(Flow::new(50.0, 70.0));
        let tightest = sizes.iter().zip(&shares).map(|(a, b)| a + b).fold(0.0, f64::max);
        match first_step(&sizes, [1, 5][trial % 2], |at| at.migration(migration.clone())) {
            Ok((step, _)) => {
                let arrivals = step.moves_in().sum_axis(Axis(0)).sum_axis(Axis(0));
                let found = (&arrivals / arrivals.sum()).to_vec();
                approx::assert_abs_diff_eq!(found[..], shares[..], epsilon = 1e-8);
                met += 1;
            }
            Err(error) => {
                assert!(
                    tightest > 0.97 && error.to_string().contains("only the others can arrive"),
                    "{error}"
                );
                refused += 1;
            }
        }
    }
    assert!(met >= 10 && refused >= 5, "{met} met, {refused} refused");
}

#[test]
fn estimated_totals_barely_move_when_ages_are_grouped_or_the_open_age_is_lowered() {
    let country = Country::new(1).unwrap();
    let totals = |ages: &Ages| {
        let arrivals = country.true_migrants(Direction::In).select_years(2015..=2019).unwrap();
        let panel = Panel::new(country.population().regroup(ages).unwrap());
        let panel = panel.migrants(Direction::In, arrivals.regroup(ages).unwrap()).unwrap();
        let estimates = Migration::new().estimate(&panel, &[2020]).unwrap();
        estimates.flows()[0].migrants().totals()
    };
    let finest = totals(country.population().axes().ages());
    for ages in [even(1, 65), even(5, 75)] {
        let error = (&totals(&ages) - &finest).abs().sum() / finest.sum();
        println!("{ages}: {error}");
        assert!(error < 0.005, "{ages}: {error}");
    }
}
