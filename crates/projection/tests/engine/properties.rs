use approx::assert_relative_eq;
use demog_core::{
    Ages, Areas,
    ndarray::{Array1, Array2, Array3, Array4, ArrayViewMut3, Axis},
};
use demog_projection::engine::{Engine, Error, Model, Moves, Population, StepRates, Timing};
use proptest::prelude::*;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::imbalance;

const AGES: usize = 4;

fn population(step: u32, values: Array3<f64>) -> Population {
    let areas = Areas::new((0..values.dim().2).map(|area| area.to_string())).unwrap();
    let ages = Ages::from_lower_bounds((0..AGES as u32).map(|age| age * step)).unwrap();
    Population::new(areas, 2020, ages, values).unwrap()
}

/// A fifth of the numbers are 0.
fn draw(rng: &mut ChaCha8Rng, most: f64) -> f64 {
    if rng.random_bool(0.2) { 0.0 } else { rng.random::<f64>() * most }
}

fn world(seed: u64, areas: usize, step: u32, most: f64) -> (Population, StepRates, Array4<f64>) {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let people = population(step, Array3::from_shape_fn((2, AGES, areas), |_| draw(rng, 1e4)));
    let mut rates = StepRates::new(&people);
    rates.fertility_rates_mut().split_at(Axis(0), 1).1.map_inplace(|rate| *rate = draw(rng, 0.2));
    let mut fill =
        |mut values: ArrayViewMut3<'_, f64>, most| values.map_inplace(|at| *at = draw(rng, most));
    fill(rates.death_rates_mut(), most);
    fill(rates.emigration_rates_mut(), most);
    fill(rates.immigrants_mut(), 500.0);
    let moves = Array4::from_shape_fn((2, AGES + 1, areas, areas), |(_, _, from, to)| {
        if from == to { 0.0 } else { draw(rng, most) }
    });
    rates.set_moves((areas > 1).then(|| Moves::dense(&people, moves.clone()).unwrap()));
    (people, rates, moves)
}

/// The naive twin: a Taylor series of the whole matrix, scaled and squared.
fn dense_exponential(matrix: &Array2<f64>) -> Array2<f64> {
    let squarings = (4.0 * matrix.abs().sum()).log2().ceil().max(0.0) as i32;
    let small = matrix / 2_f64.powi(squarings);
    let (mut sum, mut term) = (Array2::eye(matrix.nrows()), Array2::eye(matrix.nrows()));
    for k in 1..20 {
        term = term.dot(&small) / f64::from(k);
        sum += &term;
    }
    (0..squarings).fold(sum, |power, _| power.dot(&power))
}

fn config() -> ProptestConfig {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    ProptestConfig { rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn accounts_balance_moves_conserve_and_nothing_is_negative(
        seed: u64, areas in 1..7_usize, long: bool, late: bool, linear: bool, power in -8..=2_i32,
    ) {
        let most = if linear { 0.04 } else { 10_f64.powi(power) };
        let (people, mut rates, _) = world(seed, areas, if long { 5 } else { 1 }, most);
        let rng = &mut ChaCha8Rng::seed_from_u64(!seed);
        rates.net_migrants_mut().map_inplace(|net| *net = draw(rng, 4e3) - draw(rng, 8e3));
        let engine = Engine::new()
            .timing(if late { Timing::End } else { Timing::Uniform })
            .model(if linear { Model::Linear } else { Model::Exponential });
        let step = engine.step(&people, &rates).unwrap();

        prop_assert!(step.accounts().iter().all(|account| imbalance(account) < 1e-11));
        let (arrived, left) = (step.moves_in().sum_axis(Axis(2)), step.moves_out().sum_axis(Axis(2)));
        assert_relative_eq!(arrived, left, max_relative = 1e-11, epsilon = 1e-9);
        let events = [step.person_years(), step.deaths(), step.emigrants(), step.moves_in()];
        prop_assert!(events.iter().flatten().chain(step.end().values()).all(|&count| count >= 0.0));
        for cell in step.shortfalls() {
            let counts = step.end().to_counts().unwrap();
            let left = counts.by_age(&cell.place.area, step.end().year(), cell.place.sex).unwrap();
            let age = people.ages().position(cell.place.age.first()).unwrap();
            // The open group has a second cohort, which may have people left.
            prop_assert!(left[age] == 0.0 || cell.place.age.is_open());
        }
    }

    #[test]
    fn the_series_agrees_with_a_dense_exponential(seed: u64, areas in 1..10_usize, power in -6..=2_i32) {
        let (people, rates, moves) = world(seed, areas, 5, 10_f64.powi(power));
        let step = Engine::new().step(&people, &rates).unwrap();
        // The state of the men of cohort 2: people, person-years and a 1 that feeds the entries.
        let (mut matrix, mut state) = (Array2::zeros([2 * areas + 1; 2]), Array1::zeros(2 * areas + 1));
        state[2 * areas] = 1e3;
        for from in 0..areas {
            let cell = [1, 2, from];
            state[from] = people.values()[[1, 1, from]];
            for to in 0..areas {
                matrix[[from, to]] += 5.0 * moves[[1, 2, from, to]];
                matrix[[from, from]] -= 5.0 * moves[[1, 2, from, to]];
            }
            matrix[[from, from]] -= 5.0 * (rates.death_rates()[cell] + rates.emigration_rates()[cell]);
            matrix[[from, areas + from]] = 5.0;
            matrix[[2 * areas, from]] = rates.immigrants()[cell] / 1e3;
        }
        let exact = state.dot(&dense_exponential(&matrix));
        for area in 0..areas {
            let found = [step.end().values()[[1, 2, area]], step.person_years()[[1, 2, area]]];
            for (found, exact) in found.into_iter().zip([exact[area], exact[areas + area]]) {
                assert_relative_eq!(found, exact, max_relative = 1e-10, epsilon = 1e-9);
            }
        }
    }

    #[test]
    fn identical_areas_behave_as_one(seed: u64, areas in 2..7_usize, linear: bool) {
        let (one, alone, _) = world(seed, 1, 1, 0.2);
        let (_, mut rates, _) = world(seed, areas, 1, 0.2);
        let split = &one.values().broadcast((2, AGES, areas)).unwrap() / areas as f64;
        rates.death_rates_mut().assign(&alone.death_rates());
        rates.emigration_rates_mut().assign(&alone.emigration_rates());
        rates.fertility_rates_mut().assign(&alone.fertility_rates());
        rates.immigrants_mut().assign(&(&alone.immigrants() / areas as f64));
        let engine = Engine::new().model(if linear { Model::Linear } else { Model::Exponential });
        let many = engine.step(&population(1, split), &rates).unwrap();
        let whole = many.end().values().sum_axis(Axis(2)).insert_axis(Axis(2));
        let expected = engine.step(&one, &alone).unwrap().into_end();
        assert_relative_eq!(whole, expected.values(), max_relative = 1e-12);
    }

    #[test]
    fn every_form_of_moves_agrees_with_its_full_table(seed: u64, areas in 6..12_usize, pooled: bool) {
        let (people, mut rates, _) = world(seed, areas, 1, 0.3);
        let out = rates.moves().unwrap().out_rates().to_owned();
        let weight = |from: usize, to: usize| {
            let is_route = if pooled { from != to } else { to == (from + 1) % areas || (from, to) == (0, 3) };
            if is_route { 1.0 + to as f64 } else { 0.0 }
        };
        let share = |from, to| weight(from, to) / (0..areas).map(|to| weight(from, to)).sum::<f64>();
        let all = (0..areas * areas).map(|index| (index / areas, index % areas));
        let pairs: Vec<_> = all.filter(|&(from, to)| weight(from, to) > 0.0).collect();
        let rate = |sex, cohort, (from, to)| out[[sex, cohort, from]] * share(from, to);
        let full = Array4::from_shape_fn((2, AGES + 1, areas, areas), |(s, c, o, d)| rate(s, c, (o, d)));
        let listed = Array3::from_shape_fn((2, AGES + 1, pairs.len()), |(s, c, p)| rate(s, c, pairs[p]));
        let weights: Vec<_> = pairs.iter().map(|&(from, to)| (from, to, weight(from, to))).collect();
        let mut forms = vec![Moves::sparse(&people, &pairs, listed), Moves::shares(&people, out.clone(), &weights)];
        let sizes: Vec<f64> = (0..areas).map(|to| 1.0 + to as f64).collect();
        forms.extend(pooled.then(|| Moves::pool(&people, out.clone(), &sizes)));

        rates.set_moves(Moves::dense(&people, full).unwrap());
        let expected = Engine::new().step(&people, &rates).unwrap();
        for moves in forms {
            rates.set_moves(moves.unwrap());
            let step = Engine::new().step(&people, &rates).unwrap();
            assert_relative_eq!(step.end().values(), expected.end().values(), max_relative = 1e-12);
            let [own, full] = [&step, &expected].map(|step| step.moves_from(0).unwrap());
            assert_relative_eq!(own[..], full[..], max_relative = 1e-12);
        }
    }
}

/// Among many areas the terms of a full table reuse earlier products, which those of a pool never do.
#[test]
fn neither_large_nor_tiny_areas_lose_digits_to_the_reused_products() {
    const AREAS: usize = 83;
    let sizes = Array1::from_shape_fn(AREAS, |area| 0.1_f64.powi(area as i32 % 5));
    for (seed, most) in [(1, 1e-4), (2, 1e-3), (3, 0.02), (4, 0.2), (5, 2.0)] {
        let (people, mut rates, _) = world(seed, AREAS, 1, most);
        let people = population(1, &people.values() * &sizes);
        rates.immigrants_mut().zip_mut_with(&sizes, |count, size| *count *= size);
        let out = rates.moves().unwrap().out_rates().to_owned();
        let full = Array4::from_shape_fn((2, AGES + 1, AREAS, AREAS), |(sex, cohort, from, to)| {
            let share = sizes[to] / (sizes.sum() - sizes[from]);
            if from == to { 0.0 } else { out[[sex, cohort, from]] * share }
        });
        let forms = [Moves::dense(&people, full), Moves::pool(&people, out, &sizes.to_vec())];
        let [full, pooled] = forms.map(|moves| {
            rates.set_moves(moves.unwrap());
            Engine::new().step(&people, &rates).unwrap()
        });
        assert_relative_eq!(full.end().values(), pooled.end().values(), max_relative = 1e-14);
        assert_relative_eq!(full.moves_in(), pooled.moves_in(), max_relative = 1e-12);
    }
}

#[test]
fn the_linear_model_has_the_textbook_survival_and_refuses_a_rate_that_turns_it_negative() {
    let people = population(5, Array3::from_elem((2, AGES, 1), 100.0));
    let (mut rates, engine) = (StepRates::new(&people), Engine::new().model(Model::Linear));
    rates.death_rates_mut().fill(0.1);
    let end = engine.step(&people, &rates).unwrap().into_end();
    assert_relative_eq!(end.values()[[0, 1, 0]], 100.0 * 0.75 / 1.25, max_relative = 1e-15);

    rates.death_rates_mut()[[1, 3, 0]] = 0.41;
    let message = engine.step(&people, &rates).unwrap_err().to_string();
    assert!(message.starts_with("area `0`, 2020, male, age 10-14 at the start"), "{message}");
}

#[test]
fn net_emigration_larger_than_the_cohort_leaves_nobody_and_is_reported() {
    let people = population(1, Array3::from_elem((2, AGES, 1), 100.0));
    let mut rates = StepRates::new(&people);
    rates.net_migrants_mut()[[0, 2, 0]] = -130.0;
    for timing in [Timing::Uniform, Timing::End] {
        let step = Engine::new().timing(timing).step(&people, &rates).unwrap();
        assert_eq!([step.end().values()[[0, 2, 0]], step.emigrants().sum()], [0.0, 100.0]);
        let cells = step.shortfalls();
        let found: Vec<_> = cells.iter().map(|at| (at.place.to_string(), at.people)).collect();
        assert_eq!(found, [("area `0`, 2020, female, age 2".into(), 30.0)]);
    }
}

#[test]
fn unsound_rates_and_stored_values_are_refused() {
    let (people, mut rates, _) = world(1, 2, 1, 0.1);
    let other = population(1, Array3::zeros((2, AGES, 3)));
    assert_eq!(Engine::new().step(&other, &rates).unwrap_err(), Error::OtherLabels);
    rates.death_rates_mut()[[0, 0, 1]] = f64::NAN;
    let message = Engine::new().step(&people, &rates).unwrap_err().to_string();
    assert!(
        message.contains("area `1`, 2020, female, born during the step: the death rate is NaN")
    );
    let stuck = Moves::pool(&people, Array3::ones((2, AGES + 1, 2)), &[1.0, 0.0]);
    assert_eq!(stuck.unwrap_err(), Error::NoDestination("0".into()));

    let stored = serde_json::to_string(&people).unwrap();
    assert_eq!(serde_json::from_str::<Population>(&stored).unwrap(), people);
    assert!(serde_json::from_str::<Population>(&stored.replace("[2,4,2]", "[2,2,4]")).is_err());
}
