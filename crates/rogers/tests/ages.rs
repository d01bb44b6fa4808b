//! What the ages of a schedule may change, and what they cannot support.
#![allow(clippy::unwrap_used)]

use approx::{assert_abs_diff_eq, assert_relative_eq};
use demog_core::{Ages, Schedule};
use demog_rogers::{Parameter::*, *};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Poisson};

/// A standard curve of the usual range, and its migrants among a million people at each age to 99.
fn population(seed: u64) -> (Curve, Vec<f64>) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let ranges = [
        (A1, 0.01..0.03),
        (Alpha1, 0.07..0.14),
        (A2, 0.04..0.08),
        (Alpha2, 0.08..0.14),
        (Mu2, 19.0..25.0),
        (Lambda2, 0.25..0.5),
        (C, 0.002..0.004),
    ];
    let curve = Curve::new(ranges.map(|(name, range)| (name, rng.random_range(range)))).unwrap();
    let draw = |age: u8| Poisson::new(1e6 * curve.at(age.into())).unwrap().sample(&mut rng);
    let migrants = (0..100).map(draw).collect();
    (curve, migrants)
}

/// Groups of `width` years from `first` to an open one.
fn grouped(migrants: &[f64], first: u32, width: usize, open: u32) -> Schedule {
    let ages = Ages::from_lower_bounds((first..=open).step_by(width)).unwrap();
    let spans =
        ages.iter().map(|g| &migrants[g.first() as usize..=g.last().unwrap_or(99) as usize]);
    let (events, people): (Vec<f64>, Vec<f64>) =
        spans.map(|span| (span.iter().sum::<f64>(), 1e6 * span.len() as f64)).unzip();
    Schedule::from_counts(ages, &events, &people).unwrap()
}

fn withheld(fit: &Fit) -> String {
    let values = fit.withheld().iter().find_map(|warning| match warning {
        Warning::UnsupportedValues { values, .. } => Some(values.join(" ")),
        _ => None,
    });
    values.unwrap_or_default()
}

#[test]
fn values_barely_move_when_ages_are_grouped_or_the_open_age_changes() {
    for (seed, loss) in (0..16).zip([Loss::Squares, Loss::Poisson].into_iter().cycle()) {
        let (curve, migrants) = population(seed);
        let truth = curve.characteristics();
        for (first, width, open) in [(0, 1, 99), (1, 1, 75), (0, 5, 90), (0, 5, 75), (5, 1, 85)] {
            let schedule = grouped(&migrants, first, width, open);
            let fit = Rogers::new(Form::Standard).loss(loss).fit(&schedule).unwrap();
            let found = fit.characteristics();
            assert_abs_diff_eq!(found.mean_age.unwrap(), truth.mean_age.unwrap(), epsilon = 0.5);
            assert_abs_diff_eq!(
                found.share_0_14.unwrap(),
                truth.share_0_14.unwrap(),
                epsilon = 0.5
            );
            assert_relative_eq!(found.delta12.unwrap(), truth.delta12.unwrap(), max_relative = 0.1);
            assert_eq!(withheld(&fit), "");
        }
    }
}

/// The larger forms are free to do anything beyond the last age.
#[test]
fn any_mean_age_that_is_given_is_near_the_truth_under_every_form() {
    let (mut given, mut worst) = (0, 0.0_f64);
    for seed in 0..12 {
        let (curve, mut migrants) = population(seed);
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        // As noisy as a town's counts.
        migrants.iter_mut().for_each(|count| *count *= rng.random_range(0.8..1.2));
        for (&form, open) in Form::CURVES.iter().flat_map(|form| [(form, 75), (form, 85)]) {
            let fit = Rogers::new(form).fit(&grouped(&migrants, 0, 1, open)).unwrap();
            if let Some(age) = fit.characteristics().mean_age {
                given += 1;
                worst = worst.max((age - curve.characteristics().mean_age.unwrap()).abs());
            }
        }
    }
    assert!(given >= 100 && worst < 4.0, "{given} of 120 are given, up to {worst} years off");
}

#[test]
fn the_level_of_the_rates_changes_no_curve() {
    for seed in 0..8 {
        let schedule = grouped(&population(seed).1, 0, 1, 85);
        let scaled = schedule.rates() * 10_f64.powi(seed as i32 - 6);
        let scaled = Schedule::from_rates(schedule.ages().clone(), &scaled).unwrap();
        let [own, other] =
            [schedule, scaled].map(|one| Rogers::new(Form::Standard).fit(&one).unwrap());
        assert_relative_eq!(own.curve(), other.curve(), max_relative = 1e-5);
    }
}

#[test]
fn values_that_the_ages_cannot_support_are_withheld_and_named() {
    let migrants = population(1).1;
    let profile = "mean_age share_0_14 share_15_64 share_65_plus";
    let children = "delta1c delta12 beta12";
    for ((first, width, open), expected) in [
        ((15, 1, 90), format!("{profile} {children} character")),
        ((20, 1, 90), format!("{profile} {children} sigma2 character")),
        ((0, 1, 65), profile.to_owned()),
        ((0, 1, 45), format!("{profile} delta1c")),
        ((0, 1, 18), format!("{profile} {children} sigma2 character")),
        ((0, 10, 90), format!("{children} sigma2 character")),
    ] {
        let settings = Rogers::new(Form::Standard).bounds(A1, 1e-3, 1.0).bounds(C, 1e-4, 0.05);
        let fit = settings.fit(&grouped(&migrants, first, width, open)).unwrap();
        assert_eq!(withheld(&fit), expected, "from {first} by {width} to {open}");
        let (given, all) = (fit.characteristics(), fit.curve().characteristics());
        let [given, all] = [given, all].map(|values| serde_json::to_value(values).unwrap());
        for (name, value) in given.as_object().unwrap() {
            assert!(if expected.contains(name) { value.is_null() } else { *value == all[name] });
        }
        assert_eq!(
            fit.character(CharacterCuts::default()).is_none(),
            expected.contains("character")
        );
    }

    let early = grouped(&migrants, 0, 1, 62);
    let fit = Rogers::new(Form::Peak).fix(A3, 0.001).fit(&early).unwrap();
    assert_eq!(withheld(&fit), format!("{profile} delta32 sigma3"));
}

#[test]
fn ages_with_nobody_at_them_support_nothing() {
    let migrants = population(2).1;
    let adults = |at: &dyn Fn(usize) -> f64| {
        Vec::from_iter((0..90).map(|age| at(age) * f64::from(age >= 16)))
    };
    let (events, people) = (adults(&|age| migrants[age]), adults(&|_| 1e6));
    let schedule = Schedule::from_counts(Ages::single(0, 89).unwrap(), &events, &people).unwrap();
    let values = Rogers::new(Form::Standard).fit(&schedule).unwrap().characteristics();
    assert!(values.share_0_14.is_none() && values.sigma2.is_some());
}

#[test]
fn a_comparison_passes_over_a_schedule_with_too_few_ages_unless_all_are_such() {
    let migrants = population(3).1;
    let schedules = [grouped(&migrants, 0, 30, 90), grouped(&migrants, 0, 5, 90)];
    let settings = Rogers::new(Form::Standard).starts(1);
    let comparison = settings.compare(&schedules).unwrap();
    assert!(matches!(comparison.contenders()[0].trials(), [Trial { schedule: 1, .. }]));
    assert!(matches!(settings.compare(&schedules[..1]), Err(Error::TooFewAges { .. })));
}
