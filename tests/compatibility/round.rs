//! The stored settings and results of projections.

use demog::{
    prelude::*,
    projection::{
        engine::{Engine, Indicator, Moves, Population, StepRates},
        round::{Events, Fan, Projection, RollForward, Rolled, Round, Simulation},
    },
};
use serde_json::json;

use crate::format_1::{check, open, refuses};

#[test]
fn one_step() {
    let (engine, people) = (open::<Engine>("engine"), open::<Population>("population"));
    check("engine", |engine: &Engine| drop(engine.step(&people, &StepRates::new(&people))));
    check("population", |people| drop(engine.step(people, &StepRates::new(people))));
}

#[test]
fn scenarios() {
    check("round", |round: &Round| drop(round.stages().map(|mut stages| stages.next())));
    check("projection", |projection: &Projection| {
        drop(projection.series("open", Indicator::Population));
        for stage in projection.stages() {
            drop((stage.range(), stage.range_by_age(), stage.range_by_area()));
            drop(stage.difference("open", "closed"));
        }
    });

    let refused = |at, part, words| refuses::<Projection>("projection", at, part, words);
    refused("/stages", json!([]), "rising years");
    refused("/stages/0/outcomes/0/scenario", json!("open"), "the same name");
    refused("/stages/0/outcomes/0/accounts/0/area_index", json!(9), "an account for each area");
}

#[test]
fn simulations() {
    let round = open::<Round>("round");
    check("simulation", |settings: &Simulation| drop(settings.simulate(&round, "open")));
    check("fan", |fan: &Fan| {
        for year in fan.years() {
            let people = year.people(None, Sex::Male, fan.ages().len() - 1).unwrap();
            assert_eq!(people.len(), fan.probabilities().len());
        }
    });

    refuses::<Fan>("fan", "/probabilities", json!([0.5]), "a quantile for each");
}

/// With regions, probabilities, shares by age, a path of total fertility and every kind of noise.
#[test]
fn regions_and_uncertainty() {
    let (round, settings) =
        (open::<Round>("round-regions"), open::<Simulation>("simulation-areas"));
    assert_eq!(settings.simulate(&round, "a").unwrap().regions().count(), 1);
    check("round-regions", |round: &Round| drop(round.stages().map(|mut stages| stages.next())));
    check("simulation-areas", |settings: &Simulation| drop(settings.simulate(&round, "a")));
    check("projection-regions", |projection: &Projection| drop(projection.to_string()));
    check("fan-regions", |fan: &Fan| fan.regions().for_each(|level| drop(level.1.to_string())));
    let people = round.base().unwrap();
    check("moves-cohort-pool", |moves: &Moves| {
        let mut rates = StepRates::new(&people);
        rates.set_moves(moves.clone());
        drop(Engine::new().step(&people, &rates).map(|step| step.moves_from(0)));
    });
}

#[test]
fn rolling_forward() {
    let (settings, events) = (open::<RollForward>("roll-forward"), open("events"));
    let people = open::<Counts>("counts");
    check("roll-forward", |settings: &RollForward| drop(settings.roll(&people, 2000, &events)));
    check("events", |events: &Events| drop(settings.roll(&people, 2000, events)));
    check("rolled", |_: &Rolled| ());

    refuses::<Rolled>("rolled", "/accounts", json!([]), "an account for each year");
}
