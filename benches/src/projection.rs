use demog::{
    ndarray::{Array3, Array4},
    prelude::*,
    projection::engine::{Engine, Moves, Population, StepRates},
};

use crate::{Outcome, timed};

const AGES: usize = 100;

/// In, by sex, cohort and area: the people, the death rates, the fertility rates (of one sex), the
/// immigrants, then the rates of moving to each area. Out: the people a year later.
pub fn run(areas: usize, mut numbers: Vec<f64>) -> Outcome<(f64, Vec<f64>)> {
    let shape = (2, AGES + 1, areas);
    let mut take = |count: usize| numbers.drain(..count * areas).collect::<Vec<f64>>();
    let people = Array3::from_shape_vec((2, AGES, areas), take(2 * AGES))?;
    let labels = Areas::new((0..areas).map(|area| area.to_string()))?;
    let population =
        Population::new(labels, 2020, Ages::from_lower_bounds(0..AGES as u32)?, people)?;
    let mut rates = StepRates::new(&population);
    rates.death_rates_mut().assign(&Array3::from_shape_vec(shape, take(2 * (AGES + 1)))?);
    rates
        .fertility_rates_mut()
        .iter_mut()
        .zip(take(AGES + 1))
        .for_each(|(rate, given)| *rate = given);
    rates.immigrants_mut().assign(&Array3::from_shape_vec(shape, take(2 * (AGES + 1)))?);
    rates.set_sex_ratio(1.05);
    rates.set_moves(Moves::dense(
        &population,
        Array4::from_shape_vec((2, AGES + 1, areas, areas), numbers)?,
    )?);
    let (seconds, step) = timed(|| Ok(Engine::new().step(&population, &rates)?))?;
    Ok((seconds, step.end().values().iter().copied().collect()))
}
