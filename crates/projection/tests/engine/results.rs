//! Printing, comparing and storing.

use approx::{assert_relative_eq, assert_relative_ne};
use demog_core::{Ages, Areas, ndarray::Array3};
use demog_projection::{
    engine::{Engine, Moves, Population, StepRates},
    round::*,
};

use crate::support::{START, axes, grid, people};

/// Nobody is born or dies, and so many arrive each year.
fn still(arrivals: f64) -> Round {
    let nothing = grid(&axes(&[""], 1), |_, _, _| 0.0).named("zeros");
    let migration = Migration::new().net_abroad(Flow::of_both_sexes(arrivals));
    let scenario = Scenario::new("open", nothing.clone(), nothing).migration(migration);
    Round::new(people(&axes(&["Town"], 1)), START, START + 2).scenario(scenario)
}

#[test]
fn results_print_a_summary() {
    // 91 ages of 640 women on average, and twice as many men.
    let round = still(10.0);
    assert_eq!(
        round.base().unwrap().to_string(),
        "Population: 1 area; 2020; ages 0, 1, 2, ..., 89, 90+\n  58240 females and 116480 males"
    );
    assert_eq!(
        round.project().unwrap().to_string(),
        "Projection of 1 area: 174720 people in 2020\n  open: 174740 in 2022\n  warning: zeros: \
         2020, female: the death rate is 0 at every age, so nobody dies"
    );
    let simulation = Simulation::new().spread(Driver::TotalFertility, Spread::random_walk(0.1));
    let fan = simulation.probabilities([0.5]).draws(2).simulate(&round, "open").unwrap();
    assert!(fan.to_string().contains("quantiles of the people in 2022: 174740 at 0.5"), "{fan}");

    let people = people(&axes(&["Town"], 1));
    let events = Events::new(people.scale(0.1).unwrap(), people.scale(0.0).unwrap());
    let rolled = RollForward::new().roll(&people, START, &events).unwrap();
    assert!(rolled.to_string().ends_with("\n  192192 people in 2021"), "{rolled}");
    assert_eq!(
        Grid::from(people).named("census").every_year().to_string(),
        "Grid `census`: area `Town`; 2020; both sexes; ages 0, 1, 2, ..., 89, 90+\n  no breakdown by year"
    );
}

#[test]
fn projections_compare_within_a_tolerance() {
    let [base, near] = [10.0, 10.000_001].map(|arrivals| still(arrivals).project().unwrap());
    assert_relative_eq!(base, near, epsilon = 1e-12, max_relative = 1e-6);
    assert_relative_ne!(base, near, epsilon = 1e-12, max_relative = 1e-8);
}

#[test]
fn stored_rates_take_the_same_step() {
    let (areas, ages) = (Areas::new(["A", "B", "C"]).unwrap(), Ages::from_lower_bounds(0..=1));
    let people = Array3::from_shape_fn((2, 2, 3), |(sex, age, area)| (9 + sex + age * area) as f64);
    let people = Population::new(areas, START, ages.unwrap(), people).unwrap();
    let rates = |last| Array3::from_shape_fn((2, 3, last), |at| 0.1 / (3 + at.1 + at.2) as f64);
    let shares = [(0, 1, 0.1), (0, 2, 0.7), (1, 0, 3.0), (2, 0, 0.3), (2, 1, 0.6)];
    for moves in [
        Moves::sparse(&people, &[(0, 1)], rates(1)),
        Moves::sparse(&people, &[(0, 2), (0, 1), (1, 2), (0, 2)], rates(4)),
        Moves::shares(&people, rates(3), &shares),
        Moves::pool(&people, rates(3), &[0.1, 0.2, 0.4]),
    ] {
        let mut given = StepRates::new(&people);
        given.death_rates_mut().assign(&rates(3));
        given.set_moves(moves.unwrap());
        let read = serde_json::from_str(&serde_json::to_string(&given).unwrap()).unwrap();
        let step = Engine::new().step(&people, &given).unwrap();
        assert_eq!(Engine::new().step(&people, &read).unwrap(), step);
        assert_eq!(step, serde_json::from_str(&serde_json::to_string(&step).unwrap()).unwrap());
    }
}
