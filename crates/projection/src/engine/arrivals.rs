//! The moves that the successive terms of a series give.
//!
//! Each term lies nearer to the span of those before it, whose products with the rates are known.
//! Only the remainder is multiplied, and in the late terms it is too small to matter.

use super::{
    Moves,
    kernels::{add_scaled, dot},
    population::lane,
};

/// A product must cost this many multiplications for each area before avoiding one pays.
const COSTLY: usize = 64;
/// The span starts afresh at this size, so that using it stays cheaper than a product.
const MOST_DIRECTIONS: usize = 12;

#[derive(Default)]
pub(super) struct Arrivals {
    /// The first `known` are orthogonal. The others only keep their storage.
    directions: [Direction; MOST_DIRECTIONS],
    known: usize,
    remainder: Vec<f64>,
    arriving: Vec<f64>,
}

#[derive(Default)]
struct Direction {
    people: Vec<f64>,
    squared_length: f64,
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
        self.arriving.resize(people.len(), 0.0);
        if moves.work() < COSTLY * people.len() {
            moves.arrivals(cohort, call, people, &mut self.arriving);
            return &self.arriving;
        }
        if slack.is_none() || self.known == MOST_DIRECTIONS {
            self.known = 0;
        }
        self.take_known_part(people);
        let out_rates = lane(moves.out_rates(), cohort[0], cohort[1]);
        if slack.is_none_or(|slack| dot(&self.remainder, out_rates, f64::abs) > slack) {
            self.multiply_remainder(moves, cohort, call);
        }
        &self.arriving
    }

    /// Leaves in `arriving` the moves of the part within the span, and the rest in `remainder`.
    #[inline(always)]
    fn take_known_part(&mut self, people: &[f64]) {
        people.clone_into(&mut self.remainder);
        self.arriving.fill(0.0);
        for direction in &self.directions[..self.known] {
            let overlap = dot(&self.remainder, &direction.people, |product| product);
            let share = overlap / direction.squared_length;
            add_scaled(&mut self.remainder, -share, &direction.people);
            add_scaled(&mut self.arriving, share, &direction.arriving);
        }
    }

    #[inline(always)]
    fn multiply_remainder(&mut self, moves: &Moves, cohort: [usize; 2], call: usize) {
        let new = &mut self.directions[self.known];
        std::mem::swap(&mut new.people, &mut self.remainder);
        new.arriving.resize(new.people.len(), 0.0);
        moves.arrivals(cohort, call, &new.people, &mut new.arriving);
        add_scaled(&mut self.arriving, 1.0, &new.arriving);
        new.squared_length = dot(&new.people, &new.people, |square| square);
        // Nobody at all is no direction.
        self.known += usize::from(new.squared_length.is_normal());
    }
}
