//! Cancellation, checks and summaries, on synthetic panels.
#![allow(clippy::unwrap_used)]

use std::sync::Mutex;

use approx::{assert_relative_eq, assert_relative_ne};
use demog_core::{Ages, Areas, Axes, Cancellation, Counts, Monitor, Sex};
use demog_migration::*;
use demog_rogers::{Curve, Form, Parameter, Rogers};
use ndarray::Array4;

/// Three areas, whose arrivals in 2000 to 2003 are the given totals by area and year.
fn panel(total: impl Fn(usize, usize) -> f64) -> Panel {
    let areas = Areas::new(["A", "B", "C"]).unwrap();
    let axes = Axes::new(areas, 2000..=2004, [Sex::Male], Ages::single(0, 49).unwrap()).unwrap();
    let (past, ages) = (axes.with_years(2000..=2003).unwrap(), axes.ages());
    let profile = Curve::fundamental().profile(ages).unwrap();
    let cell = |(area, year, _, age)| total(area, year) * profile[age];
    let arrivals = Counts::new(past.clone(), Array4::from_shape_fn(past.shape(), cell)).unwrap();
    let population = Counts::new(axes.clone(), Array4::from_elem(axes.shape(), 1000.0)).unwrap();
    Panel::new(population).migrants(Direction::In, arrivals).unwrap()
}

fn settings() -> MigrationEstimator {
    Migration::new().window(3).patterns(1).curve(Rogers::new(Form::Standard))
}

#[test]
fn a_flow_has_several_steps_and_stops_at_any() {
    let (panel, settings) = (panel(|_, _| 500.0), settings());
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for (backtests, steps) in [(false, 5), (true, 20)] {
        for last in 1..=steps + 1 {
            let (cancellation, reports) = (Cancellation::new(), Mutex::new(Vec::new()));
            let progress = |done, all| {
                reports.lock().unwrap().push((done, all));
                if done == last {
                    cancellation.cancel();
                }
            };
            let monitor = Monitor::new().progress(&progress).cancellation(&cancellation);
            let error = one_thread.install(|| match backtests {
                true => settings.backtest_monitored(&panel, monitor).err(),
                false => settings.estimate_monitored(&panel, &[2004], monitor).err(),
            });
            assert_eq!(error, (last <= steps).then_some(Error::Cancelled));
            let expected = (1..=last.min(steps)).map(|done| (done, steps));
            assert_eq!(reports.into_inner().unwrap(), Vec::from_iter(expected));
        }
    }

    let told = Mutex::new(Vec::new());
    let progress = |done, all| told.lock().unwrap().push((done, all));
    one_thread.install(|| settings.backtest_with_progress(&panel, &progress)).unwrap();
    assert_eq!(told.into_inner().unwrap(), [(1, 4), (2, 4), (3, 4), (4, 4)]);
}

#[test]
fn the_check_refuses_what_an_estimate_would() {
    assert_eq!(settings().check(), Ok(()));
    let crossed = Rogers::default().bounds(Parameter::Mu2, 30.0, 20.0);
    for settings in
        [settings().window(0), settings().profile_ages_under(0), settings().curve(crossed)]
    {
        let refusal = settings.estimate(&panel(|_, _| 500.0), &[2004]).unwrap_err();
        assert_eq!(settings.check(), Err(refusal));
    }
}

#[test]
fn a_movement_that_has_not_settled_is_a_warning() {
    let warnings = |totals: [[f64; 4]; 3]| {
        let estimates = settings().estimate(&panel(|area, year| totals[area][year]), &[2004]);
        estimates.unwrap().warnings().to_vec()
    };
    // Areas of much the same size can hardly tell clumping from shocks, so the search crawls.
    let alike = [[540., 470., 460., 540.], [590., 610., 620., 550.], [890., 920., 810., 830.]];
    let [Warning::MovementNotConverged { direction, year, .. }] = warnings(alike)[..] else {
        panic!()
    };
    assert_eq!((direction, year), (Direction::In, 2004));
    assert_eq!(warnings([[500.0; 4]; 3]), []);
}

#[test]
fn results_print_and_compare() {
    let estimate = |total: f64| settings().estimate(&panel(|_, _| total), &[2004]).unwrap();
    let printed = "Estimates of migration
  in-migrants of 2004: 1500.0, learned from 2001, 2002, 2003; areas: 3; patterns: 1";
    let estimates = estimate(500.0);
    assert_eq!(estimates.to_string(), printed);
    let flow: &FlowEstimate = &estimates.flows()[0];
    assert_relative_eq!(flow, &estimate(500.0).flows()[0]);
    assert_relative_ne!(estimates, estimate(510.0), max_relative = 1e-3);

    // The mean of the other years is off by 40 in three years, and by 120 in one: 240 of 2,400.
    let backtest = settings().backtest(&panel(|_, year| [570.0, 570.0, 570.0, 690.0][year]));
    let line = "\n  mean-counts: error 10.0% on cells and 10.0% on totals";
    assert!(backtest.unwrap().to_string().contains(line));
}
