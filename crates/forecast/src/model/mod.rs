//! The nation moves by its cohort change ratios. An area departs from it by net migration, which is
//! split into leavers and arrivals, so the areas sum to the nation at every sex and age.

mod children;
mod deaths;
mod learning;
mod weights;

use self::children::Children;
use crate::history::{origins, quotient};

/// From this age a ratio below 1 is taken for mortality.
const OLD: u32 = 60;
/// The yearly fall in the death rates of the old.
const IMPROVEMENT: f64 = 0.015;
/// The nation's recent migration and fertility hold for so many years, and then fade at this yearly rate.
const HELD_YEARS: f64 = 5.0;
const FADING: f64 = 0.9;
/// In the long run the nation keeps this much of its mean gain from migration.
const LASTING_GAIN: f64 = 0.85;

/// A typical surprise for the whole nation, by whose effects the intervals are shaped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shock {
    Migration,
    Fertility,
    Mortality,
}

impl Shock {
    pub const ALL: [Self; 3] = [Self::Migration, Self::Fertility, Self::Mortality];
}

/// Vectors run by sex and age, and those of areas by area before that.
pub struct Model {
    ages: Vec<u32>,
    /// The nation's ratios: weighted to the recent years, and their plain mean.
    ratios: Vec<f64>,
    usual_ratios: Vec<f64>,
    /// The mean age of the weights, in years.
    lag: f64,
    /// Each cell's turnover in a step, against the yearly mean.
    mobility: Vec<f64>,
    /// The share of an area's people who stay.
    pub staying: Vec<f64>,
    /// Its pull on those who move: one part follows its share of the nation, and the other is a
    /// fixed count, so that growth does not compound.
    turning: Vec<f64>,
    gaining: Vec<f64>,
    /// Its survival against the nation's, where deaths are known.
    pub own_survival: Option<Vec<f64>>,
    pub children: Children,
}

impl Model {
    fn recency(horizon: f64) -> f64 {
        FADING.powf((horizon - HELD_YEARS).max(0.0))
    }

    /// The nation's ratios in the step that ends `horizon` years on.
    pub fn ratios(&self, horizon: f64, shock: Option<Shock>) -> Vec<f64> {
        let setback = if shock == Some(Shock::Mortality) { 0.02 * horizon.sqrt() } else { 0.0 };
        let mortality = (setback - IMPROVEMENT * (horizon + self.lag)).exp();
        let ratio = |cell: usize| {
            let (recent, usual) = (self.ratios[cell], self.usual_ratios[cell]);
            let lasting = usual.min(1.0 + LASTING_GAIN * (usual - 1.0));
            let ratio = match self.ages[cell] {
                ..OLD => lasting + (recent - lasting) * Self::recency(horizon),
                _ if recent < 1.0 => recent.powf(mortality),
                _ => recent,
            };
            ratio
                * if shock == Some(Shock::Migration) {
                    1.0 + 0.0025 * self.mobility[cell]
                } else {
                    1.0
                }
        };
        (0..self.ages.len()).map(ratio).collect()
    }

    /// The people at the end of that step.
    pub fn advance(&self, people: &[f64], horizon: f64, shock: Option<Shock>) -> Vec<f64> {
        let (width, ratios) = (self.ages.len(), self.ratios(horizon, shock));
        let shares = learning::shares(people.chunks(width));
        let (mut next, mut leavers, mut pulls) =
            (vec![0.0; people.len()], vec![0.0; width], vec![0.0; width]);
        let pull_of = |area: usize| {
            let (cells, share) = (area * width..(area + 1) * width, shares[area]);
            self.turning[cells.clone()]
                .iter()
                .zip(&self.gaining[cells])
                .map(move |(turning, gaining)| turning * share + gaining)
        };
        for (area, (row, next)) in people.chunks(width).zip(next.chunks_mut(width)).enumerate() {
            origins(row, next);
            for (((next, leavers), ratio), staying) in
                next.iter_mut().zip(&mut leavers).zip(&ratios).zip(&self.staying[area * width..])
            {
                *leavers += *next * ratio * (1.0 - staying);
                *next *= ratio * staying;
            }
            pulls.iter_mut().zip(pull_of(area)).for_each(|(sum, pull)| *sum += pull);
        }
        let arriving = Vec::from_iter(
            leavers.iter().zip(pulls).map(|(&leavers, pulls)| quotient(leavers, pulls)),
        );
        for (area, next) in next.chunks_mut(width).enumerate() {
            next.iter_mut()
                .zip(pull_of(area))
                .zip(&arriving)
                .for_each(|((next, pull), arriving)| *next += pull * arriving);
        }

        let [recent, usual] = self.children.ratios;
        let boom =
            if shock == Some(Shock::Fertility) { (0.04 * horizon.sqrt()).exp() } else { 1.0 };
        self.children.bear(
            &mut next,
            horizon,
            boom * (usual + (recent - usual) * Self::recency(horizon)),
        );
        next
    }

    /// Of the people at the start, the part whose being there leaves no room for chance: with
    /// binomial stayers and Poisson arrivals, a cell's variance is its people less this.
    pub fn certain(&self, known: &[f64], horizon: f64) -> Vec<f64> {
        let (width, ratios, mut next) =
            (self.ages.len(), self.ratios(horizon, None), vec![0.0; known.len()]);
        for ((row, next), staying) in
            known.chunks(width).zip(next.chunks_mut(width)).zip(self.staying.chunks(width))
        {
            origins(row, next);
            next.iter_mut()
                .zip(&ratios)
                .zip(staying)
                .for_each(|((next, ratio), staying)| *next *= (ratio.min(1.0) * staying).powi(2));
        }
        next
    }
}
