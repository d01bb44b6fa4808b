use approx::assert_relative_eq;
use demog_migration::{Direction, Method, Predictor, Scope, Warning};

use crate::world::*;

#[test]
fn the_variances_are_found_and_the_intervals_cover() {
    let backtest = settings().backtest(&World::new(60, 1).panel()).unwrap();
    let learned = arrivals(backtest.estimates(), MISSING).smoothing().unwrap();
    assert_relative_eq!(learned.area_volatility.drift, DRIFT, max_relative = 0.2);
    // Eleven years hardly tell a shock from clumping, but they do fix the change from year to year.
    let change = |drift: f64, shock: f64| (drift * drift + 2.0 * shock * shock).sqrt();
    let found = change(learned.area_volatility.drift, learned.area_volatility.shock);
    assert_relative_eq!(found, change(DRIFT, SHOCK), max_relative = 0.2);
    let score = |predictor| *backtest.score(predictor, Scope::All).unwrap();
    let ours = score(Predictor::StateSpace);
    for coverage in [ours.total_coverage, ours.net_coverage, ours.cell_coverage] {
        assert!((92.0..=98.5).contains(&coverage.unwrap()), "{ours:?}");
    }
    assert!(ours.total_error < 0.95 * score(Predictor::Shrinkage).total_error);
    assert!(backtest.score(Predictor::StateSpaceAlone, Scope::All).is_none());
}

#[test]
fn nothing_of_the_hidden_year_is_used() {
    let world = World::new(8, 2);
    let wrong = world
        .panel_with(|counts| changed(counts, MISSING, |area, count| 3.0 * count + area as f64));
    let lacking = world
        .panel_with(|counts| counts.select_years(YEARS.filter(|&year| year != MISSING)).unwrap());
    let [right, wrong, lacking] = [world.panel(), wrong, lacking].map(|panel| {
        panel
            .known_net(world.net(YEARS))
            .unwrap()
            .territory_total(MISSING, Direction::In, 20_000.0)
            .unwrap()
    });
    let estimates = settings().estimate(&right, &[MISSING]).unwrap();
    for panel in [&wrong, &lacking] {
        assert_eq!(settings().estimate(panel, &[MISSING]).unwrap(), estimates);
    }
    let backtest = settings().backtest(&wrong).unwrap();
    assert_eq!(arrivals(backtest.estimates(), MISSING), arrivals(&estimates, MISSING));
}

#[test]
fn years_beyond_the_data_get_wider_intervals() {
    let panel = World::new(16, 3).panel();
    let estimates = settings().estimate(&panel, &[2000, MISSING, 2010, 2011]).unwrap();
    let relative =
        |year| width(arrivals(&estimates, year)) / totals(arrivals(&estimates, year)).sum();
    assert!(relative(2000) > 1.1 * relative(MISSING) && relative(2010) > 1.1 * relative(MISSING));
    assert!(relative(2011) > 1.1 * relative(2010));
}

#[test]
fn the_ages_follow_the_nearest_years_where_they_change() {
    let world = World::new(8, 4);
    // From 2006 on, the young move three times as often.
    let shifted = |counts: &demog_core::Counts| {
        let mut values = counts.values().to_owned();
        values
            .indexed_iter_mut()
            .filter(|((_, year, _, age), _)| *year >= 6 && *age < 10)
            .for_each(|at| *at.1 *= 3.0);
        demog_core::Counts::new(counts.axes().clone(), values).unwrap()
    };
    let young = |counts: &demog_core::Counts| {
        counts.records().filter(|record| record.3.first() < 10).map(|record| record.4).sum::<f64>()
            / counts.values().sum()
    };
    // A window of all the years leaves it to the weights to find the change.
    let truth = young(&shifted(&world.migrants[0]).select_years([2011]).unwrap());
    let [smoothed, pooled] = [Method::StateSpace, Method::Shrinkage].map(|method| {
        let settings = settings().method(method).window(11);
        let estimates = settings.estimate(&world.panel_with(shifted), &[2011]).unwrap();
        (young(arrivals(&estimates, 2011).migrants()) - truth).abs()
    });
    assert!(smoothed < 0.25 * pooled, "{smoothed} against {pooled}");
}

#[test]
fn one_area_or_one_year_is_enough() {
    let world = World::new(1, 5);
    let panel = world.panel_with(|counts| counts.select_years([2005]).unwrap());
    let estimates = settings().estimate(&panel, &[MISSING]).unwrap();
    let (total, before) = (
        arrivals(&estimates, MISSING).areas()[0].total,
        world.truth(2005, Direction::In).values().sum(),
    );
    assert_relative_eq!(total.migrants, before, max_relative = 1e-9);
    assert!(total.lower < 0.85 * before && total.upper > 1.15 * before);
    assert!(estimates.warnings().iter().any(|at| matches!(at, Warning::MovementAssumed { .. })));
}

#[test]
fn results_do_not_depend_on_the_threads() {
    let world = World::new(8, 6);
    let panel = world.panel().known_net(world.net(YEARS)).unwrap();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| settings().partial(true).backtest(&panel).unwrap())
    });
    assert_eq!(one, three);
}
