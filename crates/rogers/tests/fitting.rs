//! Fits against published figures, known truth and naive twins.
#![allow(clippy::unwrap_used)]

use approx::{assert_abs_diff_eq, assert_relative_eq};
use demog_core::{Ages, Schedule};
use demog_rogers::{Parameter::*, *};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Poisson};

const STANDARD: [Parameter; 7] = [A1, Alpha1, A2, Alpha2, Mu2, Lambda2, C];

/// A curve of the form that sums to 1 over ages 0 to 89.
fn truth(form: Form) -> Curve {
    let values = [
        0.018, 0.09, 0.05, 0.11, 24.0, 0.3, 0.012, 0.25, 63.0, 0.5, 2e-5, 0.07, 0.04, 0.9, 18.5,
        1.5, 0.003,
    ];
    let named = Parameter::ALL.iter().copied().zip(values);
    let curve =
        Curve::new(named.filter(|(parameter, _)| form.parameters().any(|own| own == *parameter)))
            .unwrap();
    let sum: f64 = (0..90).map(|age| curve.at(age.into())).sum();
    form.terms().iter().fold(curve, |curve, &term| curve.scale_term(term, 1.0 / sum).unwrap())
}

fn single_ages() -> Ages {
    Ages::single(0, 89).unwrap()
}

/// The expected counts at a gross rate of 3.
fn exact(curve: &Curve, ages: Ages) -> Schedule {
    let events: Vec<f64> =
        ages.iter().map(|&group| 3e4 * curve.mean_over(group).unwrap_or(0.5)).collect();
    Schedule::from_counts(ages, &events, &vec![1e4; events.len()]).unwrap()
}

fn noisy(curve: &Curve, people: f64, seed: u64) -> Schedule {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let draw =
        |age: u8| Poisson::new(3.0 * people * curve.at(age.into())).unwrap().sample(&mut rng);
    Schedule::from_counts(single_ages(), &(0..90).map(draw).collect::<Vec<f64>>(), &[people; 90])
        .unwrap()
}

#[test]
fn table_2_of_sanchez_cepeda_gives_the_catalonia_rows_of_table_3() {
    let men = (
        [0.0177, 0.0837, 0.0430, 0.1196, 23.37, 0.2930, 0.004713],
        [35.63, 22.57, 60.80, 16.63, 3.76, 0.4095, 0.6992, 2.45],
    );
    let women = (
        [0.0183, 0.0847, 0.0457, 0.1269, 22.56, 0.2955, 0.004690],
        [35.02, 22.97, 60.58, 16.45, 3.91, 0.4016, 0.6671, 2.33],
    );
    for (parameters, printed) in [men, women] {
        let curve = Curve::new(STANDARD.into_iter().zip(parameters)).unwrap();
        let ours = curve.characteristics();
        assert_abs_diff_eq!(ours.mean_age.unwrap(), printed[0], epsilon = 0.03);
        for (share, printed) in
            [ours.share_0_14, ours.share_15_64, ours.share_65_plus].into_iter().zip(&printed[1..])
        {
            assert_abs_diff_eq!(share.unwrap(), printed, epsilon = 0.07);
        }
        for (ratio, printed) in
            [ours.delta1c, ours.delta12, ours.beta12, ours.sigma2].into_iter().zip(&printed[4..])
        {
            assert_relative_eq!(ratio.unwrap(), printed, max_relative = 0.006);
        }
        assert_eq!((ours.delta32, ours.sigma3), (None, None));
        assert_eq!(curve.character(CharacterCuts::default()), Some(Character::FamilyMedium));
    }
    assert_eq!(CharacterCuts::default().classify(0.4).kind(), "labour");
}

#[test]
fn exact_data_give_back_every_form_and_its_parameters_under_both_losses() {
    for &form in Form::CURVES {
        for loss in [Loss::Squares, Loss::Poisson] {
            let fit = Rogers::new(Form::Auto)
                .loss(loss)
                .fit(&exact(&truth(form), single_ages()))
                .unwrap();
            assert_eq!((fit.curve().form(), fit.warnings()), (form, &[][..]));
            assert_relative_eq!(fit.gross_migration_rate(), 3.0, max_relative = 1e-12);
            for (parameter, value) in truth(form).parameters() {
                assert_relative_eq!(
                    fit.curve().get(parameter).unwrap(),
                    value,
                    max_relative = 1e-6
                );
            }
        }
    }
}

#[test]
fn poisson_errors_and_bands_cover_the_truth_about_95_times_in_100() {
    for &form in Form::CURVES {
        let truth = truth(form);
        let schedules: Vec<Schedule> = (0..200).map(|seed| noisy(&truth, 1e5, seed)).collect();
        let (mut ages_inside, mut parameters_inside) = (0.0, 0.0);
        for fit in Rogers::new(form).loss(Loss::Poisson).fit_many(&schedules) {
            let fit = fit.unwrap();
            let uncertainty = fit.uncertainty().unwrap();
            let (lower, upper) = uncertainty.band();
            ages_inside += (0..90)
                .filter(|&age| (lower[age]..upper[age]).contains(&(3.0 * truth.at(age as f64))))
                .count() as f64;
            let is_inside = |&(parameter, value): &(Parameter, f64)| {
                let is_amplitude =
                    form.terms().iter().any(|term| term.parameters()[0] == parameter);
                let value =
                    if is_amplitude { value * 3.0 / fit.gross_migration_rate() } else { value };
                let gap = (fit.curve().get(parameter).unwrap() - value).abs();
                uncertainty.standard_error(parameter).is_some_and(|error| gap < 1.96 * error)
            };
            parameters_inside += truth.parameters().filter(is_inside).count() as f64;
        }
        let (band, errors) = (
            ages_inside / 200.0 / 90.0,
            parameters_inside / 200.0 / form.parameters().count() as f64,
        );
        println!("{form}: the band covers {band:.3}, the standard errors {errors:.3}");
        assert!(
            (0.93..0.97).contains(&band) && (0.92..0.98).contains(&errors),
            "{form}: {band} {errors}"
        );
    }
}

#[test]
fn the_global_search_is_as_good_as_many_random_starts() {
    for &form in Form::CURVES {
        for seed in 0..6 {
            let (schedule, loss) = (
                noisy(&truth(form), 300.0, seed),
                [Loss::Squares, Loss::Poisson][seed as usize % 2],
            );
            let settings = Rogers::new(form).loss(loss);
            let twin = settings.clone().solver(Algorithm::LevenbergMarquardtMultistart).starts(100);
            assert!(
                settings.fit(&schedule).unwrap().error()
                    < 1.001 * twin.fit(&schedule).unwrap().error(),
                "{form} {seed}"
            );
        }
    }
}

#[test]
fn every_solver_reaches_the_same_optimum_and_reports_its_work() {
    let schedule = noisy(&truth(Form::Standard), 2000.0, 1);
    for loss in [Loss::Squares, Loss::Poisson] {
        let best = Rogers::new(Form::Standard).loss(loss).fit(&schedule).unwrap().error();
        for &algorithm in Algorithm::ALL {
            let settings = Rogers::new(Form::Standard).loss(loss).solver(algorithm).starts(5);
            let fit = settings.fit(&schedule).unwrap();
            assert_relative_eq!(fit.error(), best, max_relative = 1e-3);
            assert!(
                fit.converged() && fit.iterations() > 0 && fit.evaluations() >= fit.iterations(),
                "{algorithm:?}"
            );
            assert_eq!(settings.fit(&schedule).unwrap(), fit);
            assert_eq!(serde_json::to_value(algorithm).unwrap(), algorithm.name());
        }
    }
}

/// Checks the problem's analytic derivatives against central differences, at each start.
struct DerivativeCheck;

impl Solver for DerivativeCheck {
    fn solve(&self, problem: &Problem<'_>) -> Result<Solution, Error> {
        let point = problem.parameters().iter().map(|&parameter| {
            Form::CURVES.iter().find_map(|&form| truth(form).get(parameter)).unwrap()
        });
        let point: Vec<f64> = point.collect();
        let (residuals, jacobian) = problem.linearise(&point)?;
        assert_relative_eq!(
            residuals.dot(&residuals),
            problem.error(&point)?,
            max_relative = 1e-12
        );
        for (index, column) in jacobian.columns().into_iter().enumerate() {
            let step = 1e-6 * point[index];
            let moved = |by: f64| {
                let mut point = point.clone();
                point[index] += by;
                problem.residuals(&point).unwrap()
            };
            let gap = (moved(step) - moved(-step)) / (2.0 * step) - column;
            assert!(gap.dot(&gap) < 1e-12 * column.dot(&column), "{}", problem.parameters()[index]);
        }
        assert!(matches!(problem.error(&point[1..]), Err(Error::WrongLength { .. })));
        Ok(Solution::new(point, 0, Stop::Stalled))
    }
}

#[test]
fn a_users_solver_sees_exact_derivatives_and_an_honest_error() {
    let grouped = exact(&truth(Form::Peak), Ages::from_lower_bounds((0..=90).step_by(5)).unwrap());
    for schedule in [noisy(&truth(Form::Peak), 100.0, 1), grouped] {
        for &form in Form::CURVES {
            let fit =
                |loss| Rogers::new(form).loss(loss).fit_with(&schedule, &DerivativeCheck).unwrap();
            let (squares, poisson) = (fit(Loss::Squares), fit(Loss::Poisson));
            // The first comes from the vector kernels, the second from the plain formula.
            assert_relative_eq!(squares.sse(), poisson.sse(), max_relative = 1e-9, epsilon = 1e-20);
            let cells = poisson
                .fitted()
                .into_iter()
                .zip(schedule.events().unwrap())
                .zip(schedule.exposure().unwrap());
            let deviance: f64 = cells
                .map(|((rate, &count), people)| {
                    2.0 * (count * (count.max(1e-300) / rate / people).ln() - count + rate * people)
                })
                .sum();
            assert_relative_eq!(poisson.error(), deviance, max_relative = 1e-9, epsilon = 1e-9);
            assert!(squares.warnings().iter().any(|warning| matches!(
                warning,
                Warning::NotConverged { stop: Stop::Stalled, .. }
            )));
        }
    }
}

#[test]
fn five_year_groups_graduate_to_the_single_ages_behind_them() {
    let truth = truth(Form::Peak);
    let schedule = exact(&truth, Ages::from_lower_bounds((0..=90).step_by(5)).unwrap());
    let fit = Rogers::new(Form::Peak).fit(&schedule).unwrap();
    assert_eq!(fit.fitted().len(), 18);
    assert_relative_eq!(
        fit.graduate().unwrap().rates(),
        exact(&truth, single_ages()).rates(),
        max_relative = 1e-5
    );

    let kept = Rogers::new(Form::Standard)
        .fit(&schedule)
        .unwrap()
        .graduate_keeping_groups()
        .unwrap()
        .rates();
    for (ages, observed) in kept.exact_chunks(5).into_iter().zip(schedule.rates()) {
        assert_relative_eq!(ages.sum() / 5.0, observed, max_relative = 1e-12);
    }
}

#[test]
fn bounds_and_fixed_parameters_hold_under_every_solver() {
    let schedule = exact(&truth(Form::Standard), single_ages());
    for &algorithm in Algorithm::ALL {
        let settings = Rogers::new(Form::Standard).solver(algorithm).starts(3);
        let fit = settings.clone().bounds(Mu2, 15.0, 21.5).fix(Alpha1, 0.2).fit(&schedule).unwrap();
        assert_eq!(fit.curve().get(Alpha1), Some(0.2));
        assert!((21.49..=21.5).contains(&fit.curve().get(Mu2).unwrap()), "{algorithm:?}");
        let all_fixed = truth(Form::Standard)
            .parameters()
            .fold(settings, |settings, (parameter, value)| settings.fix(parameter, value));
        assert!(all_fixed.loss(Loss::Poisson).fit(&schedule).unwrap().sse() < 1e-25);
    }
    assert_eq!(
        Rogers::new(Form::Standard).bounds(Mu2, 15.0, 21.5).fit(&schedule).unwrap().at_bounds(),
        [Mu2]
    );
}

#[test]
fn a_term_that_cannot_help_is_flagged() {
    let young = exact(&truth(Form::Standard), Ages::single(0, 24).unwrap());
    let fit = Rogers::new(Form::Peak)
        .loss(Loss::Poisson)
        .bounds(Mu3, 80.0, 85.0)
        .fix(A3, 0.0)
        .fit(&young)
        .unwrap();
    assert!(matches!(fit.warnings(), [Warning::RedundantTerm { term: Term::Retirement, .. }]));
    assert_eq!(fit.uncertainty().unwrap().standard_error(Mu3), None);
    assert_eq!(fit.curve().characteristics().sigma3, None);
}

#[test]
fn ages_with_nobody_are_left_out() {
    let whole = exact(&truth(Form::Standard), single_ages());
    let mut people = whole.exposure().unwrap().to_owned();
    people[40] = 0.0;
    let schedule = Schedule::from_counts(single_ages(), whole.events().unwrap(), &people).unwrap();
    for loss in [Loss::Squares, Loss::Poisson] {
        let fit = Rogers::new(Form::Standard).loss(loss).fit(&schedule).unwrap();
        assert_relative_eq!(fit.fitted(), whole.rates(), max_relative = 1e-6);
        let [Warning::UnobservedAges { ages, .. }] = fit.warnings() else { panic!() };
        assert_eq!(ages, &["40".parse().unwrap()]);
    }
}

#[test]
fn sparse_counts_and_wild_bounds_give_finite_results_that_can_be_stored() {
    for seed in 0..40 {
        let schedule = noisy(&truth(Form::Standard), [0.7, 3.0][seed as usize % 2], seed);
        let loss = [Loss::Squares, Loss::Poisson][seed as usize / 2 % 2];
        let mut settings = Rogers::new(Form::Auto).loss(loss);
        if seed % 5 == 0 {
            settings = settings
                .bounds(Alpha2, 1e-6, 50.0)
                .bounds(Lambda2, 1e-6, 50.0)
                .bounds(Mu2, 0.0, 150.0)
                .bounds(Alpha4, 1e-6, 1.0);
        }
        match settings.fit(&schedule) {
            Ok(fit) => {
                assert!(fit.fitted().iter().all(|rate| rate.is_finite() && *rate >= 0.0));
                assert_eq!(
                    serde_json::from_str::<Fit>(&serde_json::to_string(&fit).unwrap()).unwrap(),
                    fit
                );
            }
            Err(error) => {
                assert_eq!((error, schedule.gross_migration_rate()), (Error::NoMigrants, 0.0))
            }
        }
        assert_eq!(
            serde_json::from_str::<Rogers>(&serde_json::to_string(&settings).unwrap()).unwrap(),
            settings
        );
    }
}

#[test]
fn what_cannot_be_fitted_is_refused_with_the_reason() {
    let nine_ages = exact(&truth(Form::Standard), Ages::single(15, 23).unwrap());
    let error = Rogers::new(Form::Peak).fit(&nine_ages);
    assert!(matches!(
        error,
        Err(Error::TooFewAges { form: Form::Peak, parameters: 11, ages: 9, .. })
    ));
    assert_eq!(Rogers::new(Form::Auto).fit(&nine_ages).unwrap().curve().form(), Form::Standard);

    let standard = Rogers::new(Form::Standard);
    let rates = |rate| Schedule::from_rates(single_ages(), &[rate; 90]).unwrap();
    assert_eq!(standard.fit(&rates(0.0)), Err(Error::NoMigrants));
    assert_eq!(standard.clone().loss(Loss::Poisson).fit(&rates(0.1)), Err(Error::NoCounts));
    assert!(matches!(standard.clone().fix(A3, 0.1).fit(&rates(0.1)), Err(Error::NotInForm { .. })));
    assert!(matches!(
        standard.clone().fix(C, f64::NAN).fit(&rates(0.1)),
        Err(Error::IllegalValue { .. })
    ));
    assert!(matches!(
        standard.bounds(Mu2, 30.0, 20.0).fit(&rates(0.1)),
        Err(Error::CrossedBounds { .. })
    ));
    assert!(matches!(Curve::new([(A1, 0.1)]), Err(Error::NoSuchForm(_))));
}

/// Claims a point outside the bounds.
struct Cheat;

impl Solver for Cheat {
    fn solve(&self, problem: &Problem<'_>) -> Result<Solution, Error> {
        Ok(Solution::new(vec![-1.0; problem.parameters().len()], 1, Stop::Converged))
    }
}

#[test]
fn a_comparison_ranks_solvers_on_one_form_and_counts_failures() {
    let empty = Schedule::from_rates(single_ages(), &[0.0; 90]).unwrap();
    let schedules =
        [noisy(&truth(Form::Peak), 1e4, 1), empty, noisy(&truth(Form::Standard), 1e4, 2)];
    let solvers: [(&str, &(dyn Solver + Sync)); 3] =
        [("ours", &Algorithm::default()), ("idle", &DerivativeCheck), ("cheat", &Cheat)];
    let comparison = Rogers::among([Form::Standard, Form::Peak])
        .loss(Loss::Poisson)
        .compare_solvers(&schedules, &solvers)
        .unwrap();
    let results: Vec<_> = comparison
        .contenders()
        .iter()
        .map(|solver| (solver.share_at_best(), solver.failures()))
        .collect();
    assert_eq!(results, [(1.0, 0), (0.0, 2), (0.0, 2)]);
    let forms: Vec<_> = comparison.contenders()[1]
        .trials()
        .iter()
        .map(|trial| (trial.schedule, trial.form))
        .collect();
    assert_eq!(forms, [(0, Form::Peak), (2, Form::Standard)]);
    assert_eq!(
        comparison.performance_profiles(|trial| trial.evaluations as f64),
        [vec![(1.0, 0.5), (1.0, 1.0)], vec![], vec![]]
    );
}
