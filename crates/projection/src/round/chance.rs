//! Chance in small counts: whole people drawn around what a step expects.

use ndarray::Array3;
use rand::Rng;
use rand_distr::{Binomial, Distribution, Poisson};

use crate::engine::Step;

/// Replaces the people at the end of the step by a draw whose mean they are.
///
/// Those who stay are binomial, and births and immigrants Poisson. Those who move are dealt out
/// among their destinations, so that moves add no chance to the sum of the areas.
pub(super) fn draw(step: &mut Step, rng: &mut impl Rng) {
    let (sexes, ages, areas) = step.start().values().dim();
    let mut people = Array3::zeros((sexes, ages, areas));
    for (sex, cohort) in ndarray::indices((sexes, ages + 1)) {
        let cells: Vec<Cell> = (0..areas).map(|area| Cell::of(step, [sex, cohort, area])).collect();
        let mut arrivals: f64 = cells.iter().map(|cell| cell.from_areas).sum();
        let departures: f64 = cells.iter().map(|cell| cell.moves_out).sum();
        let (mut movers, mut unexplained) = (0.0, arrivals);
        let mut ends = Vec::with_capacity(areas);
        for cell in &cells {
            let present = cell.start.floor() + binomial(1.0, cell.start.fract(), rng);
            let stayers = binomial(present, cell.staying, rng);
            let leavers = cell.start * (1.0 - cell.staying);
            if leavers > 0.0 && departures > 0.0 {
                let moving = (arrivals * cell.moves_out / departures).min(leavers);
                movers += binomial(present - stayers, moving / leavers, rng);
                unexplained -= moving;
            }
            ends.push(stayers + poisson(cell.from_outside, rng));
        }
        // Some movers were born or arrived within the step.
        movers += poisson(unexplained, rng);
        for (area, (cell, end)) in cells.iter().zip(ends).enumerate() {
            let arrived = binomial(movers, cell.from_areas / arrivals.max(cell.from_areas), rng);
            (movers, arrivals) = (movers - arrived, arrivals - cell.from_areas);
            people[[sex, cohort.min(ages - 1), area]] += end + arrived;
        }
    }
    let mut end = step.end().clone();
    end.values_mut().assign(&people);
    step.adjust(end);
}

/// What is expected of one sex, cohort and area.
struct Cell {
    start: f64,
    /// The share of those at the start who never leave.
    staying: f64,
    /// Those at the end who came from the other areas, and who were born or came from outside.
    from_areas: f64,
    from_outside: f64,
    moves_out: f64,
}

impl Cell {
    fn of(step: &Step, index @ [sex, cohort, area]: [usize; 3]) -> Self {
        let (start, births) = match cohort.checked_sub(1) {
            Some(age) => (step.start().values()[[sex, age, area]], 0.0),
            None => (0.0, step.births()[[sex, area]]),
        };
        let (end, moves_in, moves_out) =
            (step.cohorts_at_end()[index], step.moves_in()[index], step.moves_out()[index]);
        let entries = births + step.immigrants()[index] + moves_in;
        let exits = step.deaths()[index] + step.emigrants()[index] + moves_out;
        let hazard = f64::from(step.start().step()) * exits / step.person_years()[index];
        let mut stayers = end;
        if entries > 0.0 {
            stayers = if hazard > 0.0 { start * (-hazard).exp() } else { start }.min(end);
        }
        let from_areas = if entries > 0.0 { (end - stayers) * moves_in / entries } else { 0.0 };
        Self {
            start,
            staying: if start > 0.0 { (stayers / start).min(1.0) } else { 0.0 },
            from_areas,
            from_outside: end - stayers - from_areas,
            moves_out,
        }
    }
}

/// None succeed if the probability is not a number, as when nobody is expected.
fn binomial(trials: f64, probability: f64, rng: &mut impl Rng) -> f64 {
    let law = Binomial::new(trials as u64, probability.clamp(0.0, 1.0));
    law.map_or(0.0, |law| law.sample(rng) as f64)
}

fn poisson(mean: f64, rng: &mut impl Rng) -> f64 {
    Poisson::new(mean).map_or(0.0, |law| law.sample(rng))
}
