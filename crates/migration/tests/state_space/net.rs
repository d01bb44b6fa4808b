use approx::assert_abs_diff_eq;
use demog_core::{Ages, Counts, PopulationDate, Year};
use demog_migration::{Direction, Estimates, KnownNet, Warning};
use ndarray::{Array4, Axis};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::world::*;

fn net_of(estimates: &Estimates, year: Year) -> Array4<f64> {
    let [arrivals, departures] =
        Direction::BOTH.map(|at| estimates.flow(year, at).unwrap().migrants().values());
    &arrivals - &departures
}

/// The net migration of 2003 to 2007 in five-year cohorts, by following each cell to its age in 2007.
fn by_cohort(world: &World, net_in: impl Fn(Year) -> Array4<f64>) -> KnownNet {
    let ages = Ages::from_lower_bounds((0..=40).step_by(5)).unwrap();
    let axes = world.population.axes().with_years([2007]).unwrap().with_ages(ages);
    let mut values = Array4::zeros(axes.shape());
    for year in 2003..=2007 {
        for ((area, _, sex, age), net) in net_in(year).indexed_iter() {
            values[[area, 0, sex, (age + (2007 - year) as usize).min(40) / 5]] += net;
        }
    }
    KnownNet::new(axes, values).unwrap().spanning(5).unwrap()
}

#[test]
fn exact_net_migration_is_met_in_every_cell() {
    let world = World::new(16, 1);
    let alone = settings().estimate(&world.panel(), &[MISSING]).unwrap();
    let panel = world.panel().known_net(world.net([MISSING])).unwrap();
    let given = settings().estimate(&panel, &[MISSING]).unwrap();
    assert_abs_diff_eq!(net_of(&given, MISSING), world.net([MISSING]).values(), epsilon = 1e-3);
    assert!(world.error(&given, MISSING) < 0.8 * world.error(&alone, MISSING));
    assert!(width(arrivals(&given, MISSING)) < 0.9 * width(arrivals(&alone, MISSING)));
    assert!(given.net_flows()[0].areas.iter().all(|net| net.lower == net.upper));
    assert_eq!(given.warnings(), [Warning::NetTakenAsExact]);

    let doubted = settings().net_error(0.01).estimate(&panel, &[MISSING]).unwrap();
    assert!(
        doubted.warnings().is_empty()
            && doubted.net_flows()[0].areas.iter().all(|net| net.lower < net.upper)
    );
}

#[test]
fn net_migration_of_both_sexes_together_is_met_at_every_age() {
    let world = World::new(16, 1);
    let together =
        |values: ndarray::ArrayView4<'_, f64>| values.sum_axis(Axis(2)).insert_axis(Axis(2));
    let by_sex = world.net([MISSING]);
    let net =
        KnownNet::new(by_sex.axes().with_sexes_together(), together(by_sex.values())).unwrap();
    let estimate = |panel| settings().estimate(&panel, &[MISSING]).unwrap();
    let (alone, given) =
        (estimate(world.panel()), estimate(world.panel().known_net(net.clone()).unwrap()));
    assert_abs_diff_eq!(together(net_of(&given, MISSING).view()), net.values(), epsilon = 0.05);
    let best = estimate(world.panel().known_net(by_sex).unwrap());
    let errors = [&best, &given, &alone].map(|at| world.error(at, MISSING));
    assert!(errors.is_sorted(), "{errors:?}");
}

#[test]
fn a_lone_period_between_censuses_is_met_but_not_taken_for_certain() {
    let world = World::new(8, 2);
    let net = by_cohort(&world, |year| world.net([year]).values().to_owned());
    let found = settings().estimate(&world.panel().known_net(net).unwrap(), &[MISSING]).unwrap();
    assert!(matches!(found.warnings(), [Warning::NetErrorAssumed { .. }]));
    let truth = world.net([MISSING]).values().sum_axis(Axis(3)).sum_axis(Axis(2));
    for (net, truth) in found.net_flows()[0].areas.iter().zip(truth) {
        assert!((net.migrants - truth).abs() < 0.01 && net.upper - net.lower > 50.0, "{net:?}");
    }
}

#[test]
fn a_total_too_small_for_the_cohorts_net_migration_wins_with_a_warning() {
    let world = World::new(4, 5);
    let net = world.net([MISSING]).values().index_axis(Axis(0), 1).sum();
    let direction = if net > 0.0 { Direction::In } else { Direction::Out };
    let panel = world.panel().known_net(world.net([MISSING])).unwrap();
    let panel = panel.known_total("A1", MISSING, direction, net.abs() + 20.0).unwrap();
    let estimates = settings().estimate(&panel, &[MISSING]).unwrap();
    let cells = estimates.flow(MISSING, direction).unwrap().migrants();
    assert_abs_diff_eq!(cells.totals()[[1, 0]], net.abs() + 20.0, epsilon = 1e-6);
    let is_named =
        |at: &Warning| matches!(at, Warning::NetNotMet { areas, .. } if areas == &["A1"]);
    assert!(estimates.warnings().iter().any(is_named), "{:?}", estimates.warnings());
}

#[test]
fn a_period_is_shared_among_its_missing_years() {
    let world = World::new(16, 2);
    let truth = |year| world.net([year]).values().to_owned();
    let period = by_cohort(&world, truth);
    let panel = world.panel().known_net(period.clone()).unwrap();
    for missing in [&[2005][..], &[2004, 2005, 2007]] {
        let (alone, given) = (
            settings().estimate(&world.panel(), missing).unwrap(),
            settings().estimate(&panel, missing).unwrap(),
        );
        let implied = by_cohort(&world, |year| {
            if missing.contains(&year) { net_of(&given, year) } else { truth(year) }
        });
        assert_abs_diff_eq!(implied.values(), period.values(), epsilon = 0.01);
        let error =
            |estimates| missing.iter().map(|&year| world.error(estimates, year)).sum::<f64>();
        assert!(error(&given) < error(&alone));
        let [before, after] =
            [&alone, &given].map(|at| at.net_flows()[0].areas[0]).map(|net| net.upper - net.lower);
        assert!(
            after < before && (after > 0.5 * before) == (missing.len() > 1),
            "{before} {after}"
        );
    }
}

#[test]
fn the_error_of_net_migration_is_learned_from_the_other_years() {
    let (world, mut random) = (World::new(16, 3), ChaCha8Rng::seed_from_u64(1));
    let exact = world.net(YEARS);
    let estimate = |values| {
        let net = KnownNet::new(exact.axes().clone(), values).unwrap();
        settings().estimate(&world.panel().known_net(net).unwrap(), &[MISSING]).unwrap()
    };
    let alone = world.error(&settings().estimate(&world.panel(), &[MISSING]).unwrap(), MISSING);
    let noisy = estimate(exact.values().mapv(|net| net + random.random_range(-60.0..60.0)));
    assert!(world.error(&noisy, MISSING) < 1.01 * alone);
    assert!(matches!(noisy.warnings(), [Warning::NetContradicted { .. }]));
    // An error that is the same every year is taken out.
    let biased = estimate(&exact.values() + 20.0);
    assert_abs_diff_eq!(net_of(&biased, MISSING), world.net([MISSING]).values(), epsilon = 1e-3);
}

#[test]
fn accounts_give_each_cohorts_net_migration() {
    let axes = World::new(1, 4)
        .population
        .axes()
        .with_ages(Ages::from_lower_bounds(0..=2).unwrap())
        .with_sexes_together();
    let table = |years: &[Year], values: &[f64]| {
        Counts::from_slice(axes.with_years(years.to_vec()).unwrap(), values).unwrap()
    };
    let (births, deaths) =
        (table(&[2020], &[12.0, 0.0, 0.0]).sum_ages().unwrap(), table(&[2020], &[1.0, 0.0, 5.0]));
    for (date, years) in
        [(PopulationDate::Start, [2020, 2021]), (PopulationDate::End, [2019, 2020])]
    {
        let population = table(&years, &[10.0, 20.0, 70.0, 14.0, 8.0, 85.0]);
        let net = KnownNet::from_accounts(&population, &births, &deaths, date).unwrap();
        assert_eq!(net.values().index_axis(Axis(0), 0).flatten().to_vec(), [3.0, -2.0, 0.0]);
        let internal =
            net.without_moves(Direction::Out, &table(&[2020], &[0.0, 4.0, 1.0])).unwrap();
        assert_eq!(internal.values().flatten().to_vec(), [3.0, 2.0, 1.0]);
    }
}
