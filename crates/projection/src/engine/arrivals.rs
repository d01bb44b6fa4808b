//! The moves that the successive terms of a series give.
//!
//! The late terms are tiny and nearly in proportion, so one product with the rates can serve several.

use super::{Moves, kernels::sum, population::lane};

/// A product must cost this many multiplications for each area before avoiding one pays.
const COSTLY: usize = 64;

#[derive(Default)]
pub(super) struct Arrivals {
    /// The people that `arriving` comes from, kept only where products are costly.
    people: Vec<f64>,
    arriving: Vec<f64>,
}

impl Arrivals {
    /// As [`Moves::arrivals`]. With a `slack`, the errors over all areas may add up to that many
    /// moves, and the last call must have been for the same cohort.
    #[inline(always)]
    pub fn of(
        &mut self,
        moves: &Moves,
        cohort: [usize; 2],
        call: usize,
        people: &[f64],
        slack: Option<f64>,
    ) -> &[f64] {
        if moves.work() >= COSTLY * people.len() {
            let out_rates = lane(moves.out_rates(), cohort[0], cohort[1]);
            if slack.is_some_and(|slack| self.rescale(people, out_rates, slack)) {
                return &self.arriving;
            }
            people.clone_into(&mut self.people);
        }
        self.arriving.resize(people.len(), 0.0);
        moves.arrivals(cohort, call, people, &mut self.arriving);
        &self.arriving
    }

    /// Scales the last product to these people, unless that misplaces more than `slack` moves.
    fn rescale(&mut self, people: &[f64], out_rates: &[f64], slack: f64) -> bool {
        let factor = sum(people, f64::abs) / sum(&self.people, f64::abs);
        let areas = people.iter().zip(&self.people).zip(out_rates);
        let misplaced: f64 =
            areas.map(|((new, old), rate)| (new - factor * old).abs() * rate).sum();
        let is_close = misplaced <= slack;
        if is_close {
            self.people.iter_mut().chain(&mut self.arriving).for_each(|value| *value *= factor);
        }
        is_close
    }
}
