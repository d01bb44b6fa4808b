//! Data as offices have them, under every method.

use approx::assert_relative_eq;
use demog_core::{Ages, Counts, Sex};
use demog_migration::{Direction, Method, Panel, Warning};

use crate::world::*;

const METHODS: [Method; 3] = [Method::StateSpace, Method::Shrinkage, Method::Idescat];

#[test]
fn six_age_groups_of_both_sexes_together_are_enough() {
    let fine = World::new(16, 1);
    let ages = Ages::from_lower_bounds([0, 6, 18, 25, 30, 40]).unwrap();
    let coarse = |counts: &Counts| counts.regroup(&ages).unwrap().sum_sexes().unwrap();
    let world = World {
        population: coarse(&fine.population),
        migrants: fine.migrants.each_ref().map(coarse),
    };
    let mean = world.truth(MISSING, Direction::In).values().mean().unwrap();
    for method in METHODS {
        let estimates = settings()
            .method(method)
            .min_population(0.0)
            .estimate(&world.panel(), &[MISSING])
            .unwrap();
        assert_eq!(estimates.warnings(), [Warning::TooFewAges]);
        assert!(!arrivals(&estimates, MISSING).migrants().axes().is_by_sex());
        assert!(world.error(&estimates, MISSING) < 0.15 * mean, "{method:?}");
    }
    let by_sex = fine.migrants[0].regroup(&ages).unwrap();
    assert!(Panel::new(world.population.clone()).migrants(Direction::In, by_sex.clone()).is_err());
    assert!(by_sex.select(world.population.axes()).is_err());
    let stored = serde_json::to_string(&world.panel()).unwrap();
    assert_eq!(serde_json::from_str::<Panel>(&stored).unwrap(), world.panel());
}

#[test]
fn a_withheld_cell_is_not_a_zero() {
    let world = World::new(8, 2);
    let (axes, years) = (world.population.axes(), [2004, 2005, 2007]);
    let withhold = |filler: f64| {
        let changed = |counts: &Counts| {
            years.iter().fold(counts.clone(), |counts, &year| {
                changed(&counts, year, |area, count| if area == 3 { filler } else { count })
            })
        };
        let mut panel = world.panel_with(changed);
        for (year, sex, age) in ndarray::indices((3, 2, axes.ages().len())) {
            panel = panel
                .withheld(Direction::In, "A3", years[year], Sex::BOTH[sex], axes.ages()[age])
                .unwrap();
        }
        panel
    };
    let truth = world.truth(MISSING, Direction::In).totals()[[3, 0]];
    for settings in METHODS.map(|method| settings().method(method)) {
        let [zeros, others] =
            [0.0, 999.0].map(|filler| settings.estimate(&withhold(filler), &[MISSING]).unwrap());
        assert_eq!(arrivals(&zeros, MISSING), arrivals(&others, MISSING));
        assert_relative_eq!(totals(arrivals(&zeros, MISSING))[3], truth, max_relative = 0.3);
        assert!(
            zeros.warnings().iter().any(|at| matches!(at, Warning::Withheld { cells: 246, .. }))
        );
    }
}

#[test]
fn towns_among_many_hamlets_keep_the_use_of_their_registers() {
    let mut world = World::new(80, 4);
    let chance = |area: usize| if area.is_multiple_of(4) { 1.0 } else { 2e-4 };
    world.migrants = world
        .migrants
        .each_ref()
        .map(|counts| YEARS.fold(counts.clone(), |counts, year| thinned(&counts, year, chance)));
    let panel = world.panel_with(|counts| thinned(counts, MISSING, |_| 0.6));
    let [alone, given] = [false, true]
        .map(|partial| settings().partial(partial).estimate(&panel, &[MISSING]).unwrap());
    assert!(!given.warnings().iter().any(|at| matches!(at, Warning::RegistersUnlike { .. })));
    assert!(world.error(&given, MISSING) < 0.7 * world.error(&alone, MISSING));
}

#[test]
fn hamlets_stop_nothing() {
    let mut world = World::new(6, 3);
    // Nobody lives in the first area, nobody moves in the second, and the third has a few moves.
    let scaled = |counts: &Counts, factors: [f64; 3]| {
        YEARS.fold(counts.clone(), |counts, year| {
            changed(&counts, year, |area, count| {
                (count * factors.get(area).unwrap_or(&1.0)).floor()
            })
        })
    };
    world.population = scaled(&world.population, [0.0, 0.002, 0.002]);
    world.migrants = world.migrants.each_ref().map(|counts| scaled(counts, [0.0, 0.0, 0.02]));
    let with_net = world.panel().known_net(world.net(YEARS)).unwrap();
    for (panel, partial) in
        [(&world.panel(), false), (&with_net, false), (&world.panel(), true), (&with_net, true)]
    {
        for flow in settings().partial(partial).backtest(panel).unwrap().estimates().flows() {
            let totals = totals(flow);
            assert!(totals[0] == 0.0 && totals[1] < 0.5 && totals[2] < 15.0, "{totals}");
            let is_inside = |at: demog_migration::Prediction| {
                at.lower <= at.migrants && at.migrants <= at.upper
            };
            assert!(flow.areas().iter().all(|area| is_inside(area.total)));
        }
    }
}
