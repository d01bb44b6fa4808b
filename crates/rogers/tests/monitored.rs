//! Cancellation, the check of settings, and how results print and compare. The data are synthetic.
#![allow(clippy::unwrap_used)]

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use approx::{assert_relative_eq, assert_relative_ne};
use demog_core::{Ages, Cancellation, Monitor, Schedule};
use demog_rogers::{Parameter::*, *};

fn schedule(level: f64) -> Schedule {
    let rate = |age: u32| level * Curve::fundamental().at(age.into());
    Schedule::from_rates(Ages::single(0, 59).unwrap(), &Vec::from_iter((0..60).map(rate))).unwrap()
}

#[test]
fn a_cancelled_batch_starts_no_other_schedule() {
    let (settings, schedules) = (Rogers::new(Form::Standard).starts(1), vec![schedule(1.0); 40]);
    let two_threads = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    for compares in [false, true] {
        let (cancellation, steps) = (Cancellation::new(), AtomicUsize::new(0));
        let progress = |_, all| {
            assert_eq!(all, 40);
            cancellation.cancel();
            steps.fetch_add(1, Relaxed);
        };
        let monitor = Monitor::new().progress(&progress).cancellation(&cancellation);
        let error = two_threads.install(|| match compares {
            true => settings.compare_monitored(&schedules, monitor).err(),
            false => settings.fit_many_monitored(&schedules, monitor).err(),
        });
        assert_eq!(error, Some(Error::Cancelled));
        assert!(steps.into_inner() <= 2, "each thread may end the step that it is in");
    }
}

#[test]
fn a_fit_is_cancelled_between_its_starts() {
    // All these starts would take minutes.
    let settings = Rogers::new(Form::Standard).solver(Algorithm::NelderMead).starts(20_000);
    let (cancellation, clock) = (Cancellation::new(), std::time::Instant::now());
    let fits = std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(std::time::Duration::from_millis(100));
            cancellation.cancel();
        });
        settings.fit_many_monitored(&[schedule(1.0)], Monitor::new().cancellation(&cancellation))
    });
    assert_eq!(fits, Err(Error::Cancelled));
    assert!(clock.elapsed().as_secs() < 20);
}

#[test]
fn a_watched_batch_keeps_each_schedules_own_error() {
    let settings = Rogers::new(Form::Standard);
    let fits = settings.fit_many_monitored(&[schedule(0.0), schedule(1.0)], Monitor::new());
    assert_eq!(fits, Ok(vec![Err(Error::NoMigrants), settings.fit(&schedule(1.0))]));
}

#[test]
fn the_check_refuses_what_a_fit_would() {
    let standard = Rogers::new(Form::Standard);
    assert_eq!(standard.check(), Ok(()));
    for settings in [
        Rogers::among([]),
        standard.clone().fix(Mu3, 60.0),
        standard.clone().bounds(Mu2, 30.0, 20.0),
        standard.fix(A1, -1.0),
    ] {
        assert_eq!(settings.check().unwrap_err(), settings.fit(&schedule(1.0)).unwrap_err());
    }
}

#[test]
fn results_print_and_compare() {
    let curve = Curve::fundamental();
    let printed = "Rogers-Castro curve of the standard form
  childhood: a1 = 0.0200 alpha1 = 0.1000
  labour: a2 = 0.0600 alpha2 = 0.1000 mu2 = 20.0000 lambda2 = 0.4000
  constant: c = 0.0030";
    assert_eq!(curve.to_string(), printed);
    let nudged = curve.scale_term(Term::Labour, 1.0001).unwrap();
    assert_relative_eq!(curve, nudged, max_relative = 1e-3);
    assert_relative_ne!(curve, nudged, max_relative = 1e-5);

    let (settings, schedule) = (Rogers::new(Form::Standard), schedule(1.0));
    let level = format!("gross migration rate {:.4}", schedule.rates().sum());
    let fit = settings.fit(&schedule).unwrap();
    assert!(fit.to_string().contains("mu2 = 20.0000") && fit.to_string().contains(&level), "{fit}");
    let comparison = settings.compare_solvers(&[schedule], &[("ours", &Algorithm::default())]);
    let line = format!("ours: at best in 100%; mean evaluations {}; failures 0", fit.evaluations());
    assert!(comparison.unwrap().to_string().ends_with(&line));
}
