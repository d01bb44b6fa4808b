use approx::assert_relative_eq;
use demog_core::{
    Ages, Schedule, Sex,
    life_table::{GroupRule, InfantRule, LifeTableRules},
};
use demog_projection::{
    engine::Indicator,
    round::{AgeBasis, Grid, Migration, MoveRates, Round, Scenario, Trajectory, Warning},
};

use crate::support::{START, axes, death_rate, grid, people, round, scenario};

fn fertility() -> Grid {
    grid(&axes(&[""], 5), |_, _, age| if (20..40).contains(&age) { 0.08 } else { 0.0 })
}

#[test]
fn each_way_of_leaving_takes_exactly_its_probability() {
    for step in [1, 5] {
        let axes = axes(&["West", "East"], step);
        let west = |value: f64| {
            let values = grid(&axes, |area, _, _| if area == 0 { value } else { 0.0 });
            values.age_basis(AgeBasis::Cohort)
        };
        // Emigration is a probability in one run, and a rate that competes with them in the other.
        for emigration in [west(0.2).probabilities(), west(0.05)] {
            let is_probability = emigration.values()[[0, 0, 0, 0]] == 0.2;
            let moves = MoveRates::pool(west(0.3).probabilities(), vec![("East".into(), 1.0)]);
            let scenario = Scenario::new("a", west(0.1).probabilities(), fertility())
                .migration(Migration::new().emigration(emigration).moves(moves));
            let round = Round::new(people(&axes), START, START + 5).step(step as u32);
            let stage = round.scenario(scenario).stages().unwrap().next().unwrap().unwrap();
            let taken = stage.outcomes()[0].step().unwrap();
            for (cohort, present) in
                [(0, taken.births()[[1, 0]]), (7, taken.start().values()[[1, 6, 0]])]
            {
                let share = |events: demog_core::ndarray::ArrayView3<'_, f64>| {
                    events[[1, cohort, 0]] / present
                };
                assert_relative_eq!(share(taken.deaths()), 0.1, max_relative = 1e-10);
                assert_relative_eq!(share(taken.moves_out()), 0.3, max_relative = 1e-10);
                assert_eq!((share(taken.emigrants()) - 0.2).abs() < 1e-10, is_probability);
            }
        }
    }
}

#[test]
fn a_life_tables_probabilities_project_as_its_rates_do() {
    let ages = Ages::from_lower_bounds([0, 1].into_iter().chain((5..=90).step_by(5))).unwrap();
    let national = axes(&[""], 5).with_ages(ages.clone());
    // Within the open group the hazard goes on rising by a tenth a year from the middle of 85-89.
    let open = |sex| {
        let first = death_rate(sex, 85) * 1.1_f64.powf(2.5);
        let alive = |years: f64| (first * (1.0 - 1.1_f64.powf(years)) / 1.1_f64.ln()).exp();
        100.0 / (0..6000).map(|at| alive((f64::from(at) + 0.5) / 100.0)).sum::<f64>()
    };
    let rate = |sex, age| if age == 90 { open(sex) } else { death_rate(sex, age) };
    let tables = Sex::BOTH.map(|sex| {
        let rates = Vec::from_iter(ages.iter().map(|age| rate(sex as usize, age.first())));
        let rules = LifeTableRules::new()
            .infant(InfantRule::CoaleDemeny)
            .groups(GroupRule::GrevilleToOpenGroup);
        rules.build(&Schedule::from_rates(ages.clone(), &rates).unwrap(), Some(sex)).unwrap()
    });
    let dying = grid(&national, |_, sex, age| {
        tables[sex].death_probabilities()[ages.position(age).unwrap()]
    });
    let [expected, found] = [grid(&national, |_, sex, age| rate(sex, age)), dying.probabilities()]
        .map(|deaths| {
            round(5).step(5).scenario(Scenario::new("a", deaths, fertility())).project().unwrap()
        });
    assert!(matches!(found.warnings(), [Warning::OpenGroupAssumed { .. }]));
    let [expected, found] =
        [&expected, &found].map(|all| all.outcome("a", START + 5).unwrap().population().values());
    // The open group's rate is assumed, and Greville's rule passes a trace of it down to age 70.
    assert_relative_eq!(found.sum(), expected.sum(), max_relative = 0.001);
    for (index, people) in found.indexed_iter().filter(|(index, _)| index.1 < 14) {
        assert_relative_eq!(*people, expected[index], max_relative = 1e-9);
    }
}

#[test]
fn impossible_probabilities_are_refused() {
    let all = |value: f64| {
        grid(&axes(&[""], 1), |_, _, _| value).age_basis(AgeBasis::Cohort).probabilities()
    };
    let leaving = Migration::new().emigration(all(0.6));
    for (scenario, step, words) in [
        (Scenario::new("a", all(1.5), fertility()), 1, "female, age 0: a probability is 1.5"),
        (
            Scenario::new("a", all(0.6), fertility()).migration(leaving),
            1,
            "dying and leaving is 1.2",
        ),
        (Scenario::new("a", all(0.1), fertility()), 5, "narrower age groups"),
        (Scenario::new("a", all(0.1), fertility().probabilities()), 1, "only deaths, emigration"),
    ] {
        let error = round(5).step(step).scenario(scenario).project().unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_schedule_is_scaled_to_its_path_of_total_fertility() {
    let path = Trajectory::new([(START, 2.0), (START + 2, 1.0)]).unwrap();
    let children = |scenario: Scenario| {
        let projection = round(2).scenario(scenario).project().unwrap();
        let found = projection.outcome("a", START + 1).unwrap().indicators();
        let of = Indicator::TotalFertility;
        [found.total(of), found.area(0, of), found.area(1, of)].map(Option::unwrap)
    };
    assert_relative_eq!(
        &children(scenario("a").total_fertility(path.clone()))[..],
        &[1.5; 3][..],
        epsilon = 1e-12
    );

    let deaths = grid(&axes(&[""], 1), |_, sex, age| death_rate(sex, age));
    let shape = |area, _, age| if (20..40).contains(&age) { 5.0 * (1 + area) as f64 } else { 0.0 };
    let unequal = Scenario::new("a", deaths.clone(), grid(&axes(&["West", "East"], 1), shape));
    // East has about three times West's women, and twice its fertility.
    let [whole, west, east] = children(unequal.clone().total_fertility(path.clone()));
    assert_relative_eq!(
        &[whole, west, east][..],
        &[1.5, 6.0 / 7.0, 12.0 / 7.0][..],
        epsilon = 1e-12
    );
    let paths = vec![("East".into(), path), ("West".into(), 2.5.into())];
    assert_relative_eq!(
        &children(unequal.total_fertility_by_area(paths))[1..],
        &[2.5, 1.5][..],
        epsilon = 1e-12
    );

    let childless = Scenario::new("a", deaths, grid(&axes(&[""], 1), |_, _, _| 0.0));
    let error = round(1).scenario(childless.total_fertility(1.5)).project().unwrap_err();
    assert!(error.to_string().contains("0 at every age"));
}
