//! The stored rates, person-years, moves and steps.

use demog::{
    Ages, Areas, Counts, Rates,
    ndarray::Array3,
    projection::{
        engine::{Engine, Indicators, Moves, Population, Step, StepRates},
        round::{AgeBasis, Observed},
    },
};
use serde_json::json;

use crate::format_1::{check, open, refuses};

/// 400 people in each of the areas that the files name.
fn people() -> Population {
    let (areas, ages) = (Areas::new(["Hill", "Coast", "Plain"]), Ages::from_lower_bounds(0..=1));
    Population::new(areas.unwrap(), 2000, ages.unwrap(), Array3::from_elem((2, 2, 3), 100.0))
        .unwrap()
}

#[test]
fn rates() {
    check("rates", |rates: &Rates| drop((rates.to_string(), rates.records().count())));
    let period = open::<Rates>("rates");
    assert_eq!(period.age_basis(), AgeBasis::Period);
    assert_eq!(open::<Rates>("rates-by-cohort"), period.with_age_basis(AgeBasis::Cohort));
    refuses::<Rates>("rates-by-cohort", "/format", json!(3), "format 3");
    refuses::<Rates>("rates-by-cohort", "/values/data/0", json!(-1), "age 30: -1 is negative");
}

#[test]
fn person_years() {
    let events: Counts = people().to_counts().unwrap();
    check("observed", |observed: &Observed| {
        drop((observed.rates(&events), observed.fertility(&events), observed.sex_ratio(&events)));
    });
    // The newborn live half a year each, and the open group takes in the age below it.
    let rates = open::<Observed>("observed").rates(&events).unwrap();
    assert_eq!([0, 1].map(|age| rates.values()[[0, 0, 0, age]]), [2.0, 100.0 / 150.0]);
    refuses::<Observed>("observed", "/person_years/data/0", json!(-1), "0 or more");
}

#[test]
fn moves() {
    let people = people();
    let step = |moves: &Moves| {
        let mut rates = StepRates::new(&people);
        rates.set_moves(moves.clone());
        Engine::new().step(&people, &rates).map(|step| step.moves_from(0).unwrap())
    };
    for (name, to_coast) in [("dense", 1.0), ("sparse", 1.0), ("shares", 0.25), ("pool", 0.4)] {
        let name = format!("moves-{name}");
        check(&name, |moves| drop(step(moves)));
        let moved = step(&open(&name)).unwrap();
        assert!((moved[1] / moved.iter().sum::<f64>() - to_coast).abs() < 1e-12, "{name}");
    }
    refuses::<Moves>("moves-dense", "/out_rates/data/0", json!(0.5), "do not agree");
    refuses::<Moves>("moves-pool", "/out_rates/data/0", json!(-1), "area `Hill`, female");
    refuses::<Moves>("moves-sparse", "/routes/sparse/pairs/0/1", json!(7), "no area number 7");
}

#[test]
fn a_step_and_its_rates() {
    let (people, rates) = (people(), open::<StepRates>("step-rates"));
    check("step-rates", |rates| drop(Engine::new().step(&people, rates)));
    check("step", |step: &Step| {
        drop((step.accounts(), step.shortfalls(), step.moves_from(0)));
        drop(Indicators::of_step(step, &rates));
    });
    let step = open::<Step>("step");
    approx::assert_relative_eq!(
        Engine::new().step(&people, &rates).unwrap(),
        step,
        max_relative = 1e-12
    );
    assert!((step.end().totals()[0] - 400.0 * (-0.375_f64).exp()).abs() < 1e-9);
    refuses::<Step>("step", "/end/axes/years/0", json!(2002), "one step on");
}

#[test]
fn no_stored_result_fails_to_print() {
    use demog::projection::{fertility, mortality, round};
    macro_rules! print_each {
        ($($name:literal: $result:ty,)*) => { $(check($name, |it: &$result| drop(it.to_string()));)* };
    }
    print_each! {
        "life-table": demog::life_table::LifeTable,
        "fertility-projection": fertility::Projection,
        "fertility-backtest": fertility::Backtest,
        "mortality-projection": mortality::Projection,
        "mortality-backtest": mortality::Backtest,
        "projection": round::Projection,
        "rolled": round::Rolled,
        "fan": round::Fan,
    }
}
