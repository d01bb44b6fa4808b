//! The engine against SciPy's dense exponential, the United Nations' projections and Greenland's accounts.

use std::{collections::BTreeSet, fs};

use demog::{
    Ages, Areas, Axes, Sex, Year,
    io::Loader,
    ndarray::{self, Array, Array3, Array4, ArrayD, Axis, Dimension},
    projection::{
        engine::{Engine, Moves, Population, StepRates},
        round::{Events, Grid, Migration, RollForward, Round, Scenario, Timing, Trajectory},
    },
};
use serde_json::Value;

use crate::reference::{number, path, records};

fn json(name: &str) -> Value {
    let file = path(&format!("projection/multiregional/reference_{name}.json"));
    serde_json::from_str(&fs::read_to_string(file).unwrap()).unwrap()
}

fn array<D: Dimension>(value: &Value) -> Array<f64, D> {
    let (mut shape, mut level) = (Vec::new(), vec![value]);
    while let Some(items) = level[0].as_array() {
        shape.push(items.len());
        level = level.iter().flat_map(|list| list.as_array().unwrap()).collect();
    }
    let numbers = level.iter().map(|number| number.as_f64().unwrap()).collect();
    ArrayD::from_shape_vec(shape, numbers).unwrap().into_dimensionality().unwrap()
}

/// The highest relative error. A reference of 0 must be met exactly.
fn error<'a>(found: impl IntoIterator<Item = &'a f64>, expected: &ArrayD<f64>) -> f64 {
    let found: Vec<f64> = found.into_iter().copied().collect();
    assert_eq!(found.len(), expected.len());
    let gaps = found.iter().zip(expected).filter(|(found, expected)| found != expected);
    gaps.map(|(found, expected)| (found / expected - 1.0).abs())
        .max_by(f64::total_cmp)
        .unwrap_or(0.0)
}

fn population(step: &Value, values: Array3<f64>) -> Population {
    let (step, (_, ages, areas)) = (step.as_u64().unwrap() as u32, values.dim());
    let ages = Ages::from_lower_bounds((0..ages as u32).map(|age| age * step)).unwrap();
    Population::new(
        Areas::new((0..areas).map(|area| area.to_string())).unwrap(),
        2000,
        ages,
        values,
    )
    .unwrap()
}

#[test]
#[ignore = "needs DEMOG_REFERENCE_DATA"]
fn regions_match_the_dense_exponential() {
    for name in ["new_zealand_3", "iceland_8"] {
        let reference = json(name);
        let input = &reference["input"];
        let mut people = population(&input["h"], array(&input["population"]));
        let mut rates = StepRates::new(&people);
        rates.death_rates_mut().assign::<ndarray::IxDyn>(&array(&input["death_rate"]));
        rates.emigration_rates_mut().assign::<ndarray::IxDyn>(&array(&input["emigration_rate"]));
        rates.immigrants_mut().assign::<ndarray::IxDyn>(&array(&input["immigrants"]));
        rates.fertility_rates_mut().assign::<ndarray::IxDyn>(&array(&input["fertility_rate"]));
        rates.set_sex_ratio(input["males_per_female"].as_f64().unwrap());
        rates.set_moves(Moves::dense(&people, array(&input["move_rate"])).unwrap());

        let step = Engine::new().step(&people, &rates).unwrap();
        let moves: Vec<f64> =
            (0..people.areas().len()).flat_map(|at| step.moves_from(at).unwrap()).collect();
        for _ in 0..10 {
            people = Engine::new().step(&people, &rates).unwrap().into_end();
        }
        let first = |key: &str| array(&reference["after_1_step"][key]);
        let errors = [
            error(step.end().values(), &first("population")),
            error(step.person_years(), &first("person_years")),
            error(step.births(), &first("births")),
            error(step.deaths(), &first("deaths")),
            error(step.emigrants(), &first("emigrants")),
            error(&moves, &first("moves")),
            error(people.values(), &array(&reference["after_10_steps"]["population"])),
        ];
        println!("{name}: highest relative error {:.1e}", errors.into_iter().fold(0.0, f64::max));
        assert!(errors.iter().all(|&error| error < 1e-10), "{name}: {errors:?}");
    }
}

#[test]
#[ignore = "needs DEMOG_REFERENCE_DATA"]
fn single_cohorts_match_the_dense_exponential() {
    for case in json("single_cohort").as_array().unwrap() {
        let by_area = |key: &str| array::<ndarray::Ix1>(&case[key]);
        let areas = by_area("population").len();
        let mut values = Array3::zeros((2, 3, areas));
        values.index_axis_mut(Axis(1), 0).assign(&by_area("population"));
        let people = population(&case["h"], values);
        let mut rates = StepRates::new(&people);
        rates.death_rates_mut().assign(&by_area("exit_rate"));
        rates.immigrants_mut().assign(&by_area("entries"));
        let mut moves = Array4::zeros((2, 4, areas, areas));
        moves.assign::<ndarray::Ix2>(&array(&case["move_rate"]));
        rates.set_moves(Moves::dense(&people, moves).unwrap());

        let step = Engine::new().step(&people, &rates).unwrap();
        for (found, key) in
            [(step.end().values(), "end_population"), (step.person_years(), "person_years")]
        {
            let error = error(found.index_axis(Axis(0), 0).row(1), &array(&case[key]));
            println!("{}: {key} {error:.1e}", case["name"]);
            assert!(error < 1e-9);
        }
    }
}

/// A national table. Bare ages run to the next; those of mothers end `step` years above the last.
fn grid(country: &str, file: &str, column: &str, step: u32) -> Grid {
    let rows = records(&format!("projection/national/{country}/{file}.csv"));
    let age =
        |row: &crate::reference::Record| row["age"].trim_end_matches('+').parse::<u32>().unwrap();
    let years: BTreeSet<Year> = rows.iter().map(|row| number(row, "year") as Year).collect();
    let bounds: BTreeSet<u32> = rows.iter().map(age).collect();
    let mut ages = Ages::from_lower_bounds(bounds.clone()).unwrap();
    if file == "fertility" {
        // Canada's file has no age 49, and an absent age is 0.
        let even =
            (*bounds.first().unwrap()..=bounds.last().unwrap() + step).step_by(step as usize);
        ages = Ages::new(Ages::from_lower_bounds(even).unwrap().closed().to_vec()).unwrap();
    }
    let axes = Axes::new(Areas::unnamed(), years, Sex::BOTH, ages).unwrap();
    let mut values = Array4::zeros(axes.shape());
    for row in &rows {
        let year = axes.year_position(number(row, "year") as Year).unwrap();
        let sex = usize::from(row.get("sex").is_some_and(|sex| sex == "male"));
        values[[0, year, sex, axes.ages().position(age(row)).unwrap()]] = number(row, column);
    }
    Grid::new(axes, values).unwrap()
}

#[test]
#[ignore = "needs DEMOG_REFERENCE_DATA"]
fn countries_match_the_reference_and_come_near_the_united_nations() {
    for (country, start, step, published, bound) in [
        ("canada", 1990, 1, "un_result", Some(1e-3)),
        ("mexico", 1950, 1, "un_result", None),
        ("spain_5y", 2020, 5, "published_projection", None),
        ("niger_5y", 2020, 5, "published_projection", Some(1e-3)),
    ] {
        let table = |file, column| grid(country, file, column, step);
        let folder = format!("projection/national/{country}");
        let ratios = records(&format!("{folder}/sex_ratio_at_birth.csv"));
        let ratios =
            ratios.iter().map(|row| (number(row, "year") as Year, number(row, "males_per_female")));
        let scenario = Scenario::new("a", table("mortality", "rate"), table("fertility", "rate"))
            .sex_ratio(Trajectory::new(ratios).unwrap())
            .migration(
                Migration::new().net(table("migration", "net_migrants")).timing(Timing::End),
            );
        let base =
            Loader::new().counts(path(&format!("{folder}/population.csv")), "population").unwrap();
        let projection =
            Round::new(base, start, start + 30).step(step).scenario(scenario).project().unwrap();
        let end = projection.outcome("a", start + 30).unwrap().population().values();

        let error_under = |file, age: u32| {
            let table = table(file, "population");
            let year = table.axes().year_position(start + 30).unwrap();
            let ages = (age / step).min(end.dim().1 as u32) as usize;
            let expected = table.values().index_axis_move(Axis(1), year).split_at(Axis(2), ages).0;
            error(end.split_at(Axis(1), ages).0, &expected.to_owned().into_dyn())
        };
        let (exact, official) =
            (error_under("exponential_reference", 150), error_under(published, 90));
        println!(
            "{country}: {exact:.1e} from the reference, {:.3}% from the UN under 90",
            100.0 * official
        );
        assert!(exact < 1e-6 && bound.is_none_or(|bound| official < bound));
    }
}

#[test]
#[ignore = "needs DEMOG_REFERENCE_DATA"]
fn greenland_rolls_forward_to_its_next_count() {
    let read = |file: &str, role| {
        Loader::new().counts(path(&format!("migration/greenland/{file}.csv")), role).unwrap()
    };
    let people = read("population", "population");
    let births =
        Loader::new().events_in(path("migration/greenland/births.csv"), "births", 2011..=2015);
    let events = Events::new(births.unwrap(), read("deaths", "deaths"))
        .in_migrants(read("in_migrants", "migrants"))
        .in_migrants(read("international_in", "migrants"))
        .out_migrants(read("out_migrants", "migrants"))
        .out_migrants(read("international_out", "migrants"));
    for year in 2011..=2015 {
        let rolled = RollForward::new().roll(&people, year, &events).unwrap();
        let next = people.axes().with_years([year + 1]).unwrap();
        let gaps = &rolled.population().select(&next).unwrap().values()
            - &people.select(&next).unwrap().values();
        let widest = gaps.abs().fold(0.0, |most: f64, &gap| most.max(gap));
        println!("Greenland from {year}: off by at most {widest}");
        assert!(widest <= 4.0);
    }
}
