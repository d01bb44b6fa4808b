use approx::assert_relative_eq;
use demog_core::Sex;
use demog_projection::{
    engine::Indicator,
    round::{Driver, Fan, Flow, Migration, Simulation, Spread, Warning},
};

use crate::support::{START, round, scenario};

#[test]
fn the_quantiles_are_those_of_the_random_walks() {
    let round = round(4).scenario(scenario("a"));
    let fan = Simulation::new()
        .spread(Driver::TotalFertility, Spread::random_walk(0.05))
        .spread(Driver::E0, Spread::new(0.3, 0.5))
        .probabilities([0.158_655, 0.5, 0.841_345])
        .draws(4000)
        .simulate(&round, "a")
        .unwrap();
    let quantiles = |indicator| fan.years()[3].indicator(Some(1), indicator).unwrap();
    // With 4,000 draws these have standard errors of under 2% of the standard deviation.
    let (children, e0) = (quantiles(Indicator::TotalFertility), quantiles(Indicator::E0Male));
    assert_relative_eq!((children[2] / children[0]).ln() / 2.0, 0.1, max_relative = 0.06);
    assert_relative_eq!(children[1], 1.6, max_relative = 0.006);
    let sd = 0.3 * (1.0_f64 + 0.25 + 0.0625 + 0.015_625).sqrt();
    assert_relative_eq!((e0[2] - e0[0]) / 2.0, sd, max_relative = 0.06);
}

#[test]
fn each_driver_of_migration_has_its_spread() {
    let flows = Migration::new()
        .immigrant_totals(Flow::new(500.0, 500.0))
        .emigrant_totals(Flow::new(900.0, 900.0));
    let round = round(1).scenario(scenario("a").migration(flows));
    for (driver, sd, people) in [
        (Driver::Immigrants, 0.1, 1000.0 * 0.1_f64.sinh()),
        (Driver::Emigrants, 0.1, 1800.0 * 0.1_f64.sinh()),
        (Driver::NetMigrants, 250.0, 250.0),
    ] {
        let settings = Simulation::new().spread(driver, Spread::random_walk(sd)).draws(4000);
        let fan = settings.probabilities([0.158_655, 0.841_345]).simulate(&round, "a").unwrap();
        let sizes = fan.years()[1].indicator(None, Indicator::Population).unwrap();
        assert_relative_eq!((sizes[1] - sizes[0]) / 2.0, people, max_relative = 0.06);
    }
}

#[test]
fn a_spread_on_migrants_that_the_scenario_lacks_gets_a_warning() {
    let arrivals = Migration::new().immigrant_totals(Flow::new(500.0, 500.0));
    let fan = Simulation::new()
        .spread(Driver::Immigrants, Spread::random_walk(0.1))
        .spread(Driver::Emigrants, Spread::random_walk(0.1))
        .draws(2)
        .simulate(&round(2).scenario(scenario("a").migration(arrivals)), "a")
        .unwrap();
    assert!(matches!(fan.warnings(), [Warning::NothingToVary { driver: Driver::Emigrants, .. }]));
}

#[test]
fn no_spread_gives_the_scenario_and_a_seed_gives_one_result_on_any_threads() {
    let round = round(3).scenario(scenario("a"));
    let run = |sd, seed, threads| {
        let settings =
            Simulation::new().spread(Driver::E0, Spread::random_walk(sd)).draws(20).seed(seed);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| settings.ages_by_area(true).simulate(&round, "a").unwrap())
    };
    let projection = round.project().unwrap();
    let expected = projection.outcome("a", START + 3).unwrap().population().values()[[1, 80, 1]];
    assert_eq!(run(0.0, 1, 1).years()[3].people(Some(1), Sex::Male, 80).unwrap(), [expected; 5]);
    let fan = run(0.2, 1, 1);
    assert_eq!(fan, run(0.2, 1, 3));
    assert_ne!(fan, run(0.2, 2, 1));
    assert_eq!(serde_json::from_str::<Fan>(&serde_json::to_string(&fan).unwrap()).unwrap(), fan);
}

#[test]
fn a_spread_is_estimated_from_the_changes_around_the_trend() {
    let e0 = Spread::from_history(Driver::E0, &[80.0, 80.1, 80.4, 80.9], 1.0).unwrap();
    assert_relative_eq!(e0.sd(), 0.2, max_relative = 1e-12);
    let doubling = Spread::from_history(Driver::Immigrants, &[1.0, 2.0, 4.0, 8.0], 1.0).unwrap();
    assert!(doubling.sd() < 1e-15);
    assert!(Spread::from_history(Driver::Immigrants, &[1.0, 0.0, 4.0, 8.0], 1.0).is_err());
    assert!(Spread::from_history(Driver::E0, &[80.0, 81.0], 1.0).is_err());
}
