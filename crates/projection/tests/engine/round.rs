use approx::assert_relative_eq;
use demog_core::{
    Ages, Areas, Schedule, Sex,
    life_table::{InfantRule, LifeTableRules},
    ndarray::Axis,
};
use demog_projection::{
    engine::{Account, Indicator},
    round::{
        AgeBasis, Flow, Migration, MoveRates, Projection, Round, Scenario, Trajectory, Warning,
    },
};
use demog_rogers::{Curve, Term};

use crate::support::{START, axes, death_rate, grid, imbalance, people, round, scenario};

fn first_accounts(round: Round, migration: Migration) -> Vec<Account> {
    let projection = round.scenario(scenario("a").migration(migration)).project().unwrap();
    projection.stages()[0].outcomes()[0].accounts().to_vec()
}

fn pool() -> MoveRates {
    let shares = vec![("East".into(), 1.0), ("West".into(), 1.0)];
    MoveRates::pool(grid(&axes(&[""], 1), |_, _, _| 0.05), shares)
}

#[test]
fn a_closed_population_needs_no_migration_and_has_the_indicators_of_its_rates() {
    let projection = round(3).scenario(scenario("a")).project().unwrap();
    assert_eq!(projection.warnings(), []);
    let outcome = projection.outcome("a", START).unwrap();
    assert_eq!(outcome.population().areas()[..], ["West", "East"]);
    let total = |indicator| outcome.indicators().total(indicator).unwrap();

    let rates: Vec<f64> = (0..=90).map(|age| death_rate(1, age)).collect();
    let schedule = Schedule::from_rates(Ages::from_lower_bounds(0..=90).unwrap(), &rates).unwrap();
    let table =
        LifeTableRules::new().infant(InfantRule::CoaleDemeny).build(&schedule, Some(Sex::Male));
    assert_relative_eq!(total(Indicator::E0Male), table.unwrap().life_expectancy(), epsilon = 1e-9);
    assert_relative_eq!(total(Indicator::TotalFertility), 1.6, epsilon = 1e-12);
    // The pyramid is 1000 - 8x: 14,160 under 15, 34,200 at 15-64 and 9,880 above; 28,776 under 33.
    assert_relative_eq!(total(Indicator::ChildDependency), 14_160.0 / 34_200.0, epsilon = 1e-12);
    assert_relative_eq!(total(Indicator::Share65Plus), 9_880.0 / 58_240.0, epsilon = 1e-12);
    assert_relative_eq!(total(Indicator::MedianAge), 33.0 + (29_120.0 - 28_776.0) / 736.0);
    let sizes = projection.series("a", Indicator::Population);
    assert_relative_eq!(total(Indicator::Growth), sizes[1].1 - sizes[0].1, epsilon = 1e-8);
    assert_eq!((sizes.len(), projection.series("a", Indicator::E0Female).len()), (4, 3));
}

#[test]
fn tables_join_by_label_and_a_gap_is_named() {
    let run = |areas: &[&str], deadly: usize, years| {
        let deaths = grid(&axes(areas, 1), |area, _, _| if area == deadly { 0.5 } else { 0.0 });
        let mortality = deaths.age_basis(AgeBasis::Cohort).named("deaths.csv");
        let births = people(&axes(&[""], 1).with_ages(Ages::single(20, 20).unwrap()));
        let fertility =
            demog_projection::round::Grid::new(births.axes().clone(), &births.values() * 0.0);
        round(years)
            .scenario(Scenario::new("a", mortality, fertility.unwrap().named("births.csv")))
            .project()
    };
    let projection = run(&["East", "North", "West"], 0, 1).unwrap();
    let accounts = projection.stages()[0].outcomes()[0].accounts();
    assert_eq!(accounts[0].deaths, 0.0);
    assert_relative_eq!(
        accounts[2].end,
        accounts[2].start * (-0.5_f64).exp(),
        max_relative = 1e-13
    );

    let message = |result: Result<Projection, _>| format!("{}", result.unwrap_err());
    assert_eq!(
        message(run(&["East"], 0, 1)),
        "deaths.csv: there are no data for these areas: West"
    );
    assert_eq!(message(run(&["East", "West"], 0, 2)), "births.csv: there are no data for 2021");
    assert!(message(run(&["East", "West"], 0, 5000)).contains("1 to 1000 years"));
}

#[test]
fn the_totals_of_all_three_flows_are_met_in_every_step() {
    let rising = Trajectory::new([(START, 1000.0), (START + 10, 3000.0)]).unwrap();
    for step in [1, 5] {
        let migration = Migration::new()
            .moves(pool())
            .immigrant_totals(Flow::new(700.0, 800.0).labour(2.0))
            .emigrant_totals(Flow::new(rising.clone(), 9000.0))
            .net_abroad(Flow::new(300.0, -20.0));
        let round = round(10).step(step).scenario(scenario("a").migration(migration));
        let projection = round.project().unwrap();
        for stage in projection.stages().iter().rev().skip(1) {
            let accounts = stage.outcomes()[0].accounts();
            let sum = |sex, of: fn(&Account) -> f64| -> f64 {
                accounts.iter().filter(|at| at.sex == sex).map(of).sum::<f64>() / f64::from(step)
            };
            let middle = f64::from(stage.year() - START) + f64::from(step - 1) / 2.0;
            let expected =
                [(Sex::Female, 1000.0, 1000.0 + 200.0 * middle), (Sex::Male, 800.0, 9020.0)];
            for (sex, arriving, leaving) in expected {
                assert_relative_eq!(sum(sex, |at| at.immigrants), arriving, max_relative = 1e-12);
                assert_relative_eq!(sum(sex, |at| at.emigrants), leaving, max_relative = 1e-10);
            }
            assert!(accounts.iter().all(|account| imbalance(account) < 1e-13));
        }
    }
}

#[test]
fn totals_by_area_are_met_and_an_impossible_one_is_named() {
    let leaving = |east: f64| {
        let totals = vec![[east.into(), 0.0.into()], [10.0.into(), 20.0.into()]];
        let flow = Flow::by_area(Areas::new(["East", "West"]).unwrap(), totals);
        Migration::new().moves(pool()).emigrant_totals(flow)
    };
    let found: Vec<f64> =
        first_accounts(round(1), leaving(9e4)).iter().map(|at| at.emigrants).collect();
    assert_relative_eq!(found[..], [10.0, 20.0, 9e4, 0.0][..], max_relative = 1e-10);
    let error = round(1).scenario(scenario("a").migration(leaving(1e6))).project().unwrap_err();
    assert_eq!(
        error.to_string(),
        "area `East`, 2020, female: there are too few people for 1000000 emigrants"
    );
}

#[test]
fn migrants_follow_the_curve_as_its_factors_move() {
    let flow = || Flow::new(1000.0, 1000.0).childhood(Trajectory::new([(START + 2, 2.0)]).unwrap());
    let abroad = scenario("abroad").migration(Migration::new().net_abroad(flow()));
    let country = scenario("country").migration(Migration::new().immigrant_totals(flow()));
    let stages = round(4).scenario(abroad).scenario(country).stages().unwrap();
    for (stage, k1) in stages.zip([1.0, 1.5, 2.0, 2.0]) {
        let curve = Curve::fundamental().scale_term(Term::Childhood, k1).unwrap();
        for (outcome, is_exposed) in stage.unwrap().outcomes().iter().zip([false, true]) {
            let [arrivals, people] =
                [outcome.step().unwrap().immigrants(), outcome.population().values()];
            let exposure = if is_exposed { people[[0, 4, 1]] / people[[0, 24, 1]] } else { 1.0 };
            let expected = exposure * curve.at(5.0) / curve.at(25.0);
            assert_relative_eq!(
                arrivals[[0, 5, 1]] / arrivals[[0, 25, 1]],
                expected,
                max_relative = 1e-12
            );
        }
    }
    let lacking = Migration::new().net_abroad(Flow::new(1.0, 1.0).retirement(2.0));
    let error = round(1).scenario(scenario("a").migration(lacking)).project().unwrap_err();
    assert!(error.to_string().contains("k3 is 2; it must be 1, as the curve has no such term"));
}

#[test]
fn constraints_hold_together_and_show_in_the_accounts() {
    let dated = |areas: &[&str]| axes(areas, 1).with_years([START + 1]).unwrap();
    let national = people(&dated(&[""]));
    let whole = national.values().sum();
    let run = |west: f64| {
        let axes = dated(&["East", "West"]).with_ages(Ages::all());
        let sizes =
            demog_core::Counts::from_slice(axes, &[0.7 * whole, 0.0, west * whole, 0.0]).unwrap();
        let sizes = demog_projection::round::Grid::from(sizes).both_sexes();
        round(2).scenario(scenario("a").constraint(&national).constraint(sizes)).project()
    };
    let projection = run(0.3).unwrap();
    let end = projection.outcome("a", START + 1).unwrap().population();
    assert_relative_eq!(end.totals()[0], 0.3 * whole, max_relative = 1e-9);
    assert_relative_eq!(end.values().sum_axis(Axis(2))[[1, 40]], 2.0 * 680.0, max_relative = 1e-9);
    let accounts = projection.stages()[0].outcomes()[0].accounts();
    assert!(accounts.iter().all(|at| at.adjustment < -1e3 && imbalance(at) < 1e-13));
    assert!(
        matches!(&projection.warnings()[0], Warning::Unconstrained { years, .. } if years == &[START + 2])
    );
    assert!(run(0.4).unwrap_err().to_string().contains("contradict"));
}

#[test]
fn scenarios_are_compared_and_survive_storage() {
    let net =
        grid(&axes(&["West", "East"], 1), |area, _, age| f64::from(area == 1 && age == 70) * 50.0);
    let open = Migration::new().net(net).timing(demog_projection::round::Timing::End);
    let round = round(1).scenario(scenario("closed")).scenario(scenario("open").migration(open));
    let round: Round = serde_json::from_str(&serde_json::to_string(&round).unwrap()).unwrap();
    let stored = serde_json::to_string(&round.project().unwrap()).unwrap();
    let projection: Projection = serde_json::from_str(&stored).unwrap();
    let last = &projection.stages()[1];
    assert_relative_eq!(
        last.range().share_per_year.unwrap(),
        100.0 / 582_400.0,
        max_relative = 1e-9
    );
    assert_relative_eq!(
        last.range_by_age()[70].share.unwrap(),
        100.0 / 4_400.0,
        max_relative = 1e-9
    );
    assert_eq!(last.range_by_area()[0].share, Some(0.0));
    let differences = last.difference("closed", "open").unwrap();
    assert_relative_eq!(differences[70].people, -100.0, max_relative = 1e-9);
    assert_eq!(differences[69].people, 0.0);
    assert!(last.difference("closed", "opne").is_err());
}

#[test]
fn rates_per_thousand_and_a_life_without_death_are_warned_of() {
    let both = axes(&["West", "East"], 1);
    let warnings = |scenario| round(1).scenario(scenario).stages().unwrap().warnings();
    let leaving = |rates| warnings(scenario("a").migration(Migration::new().emigration(rates)));
    assert_eq!(leaving(grid(&both, |_, _, age| if age == 20 { 2.0 } else { 0.1 })), []);
    let per_thousand = leaving(grid(&both, |_, _, _| 4.0));
    assert!(matches!(per_thousand[..], [Warning::HighMigration { rate: 4.0, .. }]));

    let deaths =
        grid(&both, |area, sex, age| if area + sex == 2 { 0.0 } else { death_rate(sex, age) });
    let immortal = warnings(Scenario::new("a", deaths, grid(&both, |_, _, _| 0.0)));
    assert!(
        matches!(&immortal[..], [Warning::NoDeaths { place, .. }] if place == "area `East`, 2020, male")
    );
}

#[test]
fn a_negative_total_is_quoted_as_given_whatever_the_step() {
    let negative = scenario("a").migration(Migration::new().immigrant_totals(Flow::new(5.0, -7.0)));
    let error = round(5).step(5).scenario(negative).project().unwrap_err().to_string();
    assert!(error.contains("the male total is -7;"), "{error}");
}
