//! Totals that are known exactly: of areas, of the territory, and the balance of internal moves.

use demog_core::{Areas, Year};

use super::{
    belief::{Belief, NET, ONLY, Pair, Reading},
    register::median,
    season::Season,
};
use crate::{Direction, Error, Warning, estimator::Estimator, history::rate, warning::Warnings};

/// Totals agree if they differ by less than this share, which is rounding.
const ROUNDING: f64 = 1e-9;
/// What a known total strays beyond so many standard deviations is taken to be its area's own affair.
const TELLING: f64 = 2.0;
/// A known total gets a warning beyond so many standard deviations, if it is also off by this factor.
const SURPRISING: [f64; 2] = [5.0, 1.5];

pub struct Known {
    year: Year,
    pub areas: Vec<[Option<f64>; 2]>,
    pub territory: [Option<f64>; 2],
    pub is_balanced: bool,
    /// The area, the direction and the variance to add, for each total that is unlike the others.
    strays: Vec<(usize, usize, f64)>,
}

impl Known {
    /// Without `evidence`, only the areas' totals, which every method takes.
    pub fn new(
        estimator: &Estimator<'_>,
        season: &Season<'_>,
        evidence: bool,
        warnings: &mut Warnings,
    ) -> Result<Self, Error> {
        let (panel, year) = (estimator.panel, season.year);
        let mut areas = vec![[None; 2]; season.belief.len()];
        let mut territory = [None; 2];
        for (direction, side) in Direction::BOTH.into_iter().zip(&season.sides) {
            let Some(side) = side else { continue };
            let given = panel.totals.range((year, direction, 0)..=(year, direction, usize::MAX));
            for (&(_, _, area), &total) in given.clone() {
                let problem = if total < side.registered[area] {
                    "are fewer than the partial register holds"
                } else if side.rest_of(area, 1.0).sum() == 0.0 && total > side.registered[area] {
                    "cannot be spread over ages: the area has nobody"
                } else {
                    areas[area][direction as usize] = Some(total);
                    continue;
                };
                let area = panel.population.axes().areas()[area].clone();
                return Err(Error::InvalidTotal { area, year, direction, problem });
            }
            if let areas @ 1.. = given.count() {
                warnings.add(Warning::TotalsApplied { direction, year, areas });
            }
            territory[direction as usize] =
                panel.territory_totals.get(&(year, direction)).copied().filter(|_| evidence);
        }
        let is_balanced =
            evidence && estimator.settings.balanced && season.sides.iter().all(Option::is_some);
        if is_balanced {
            if let [Some(arrivals), Some(departures)] = territory
                && (arrivals - departures).abs() > ROUNDING * arrivals
            {
                let problem = "differ from its departures, so the moves cannot all be internal";
                return Err(Error::InvalidTerritoryTotal {
                    year,
                    direction: Direction::In,
                    problem,
                });
            }
            territory = [territory[0].or(territory[1]); 2];
        }
        let mut known = Self { year, areas, territory, is_balanced, strays: Vec::new() };
        for direction in
            Direction::BOTH.into_iter().filter(|&at| season.sides[at as usize].is_some())
        {
            known.judge(direction, &season.belief, panel.population.axes().areas(), warnings);
        }
        Ok(known)
    }

    /// Finds the totals of one direction that are far from what the other years and areas suggest.
    fn judge(
        &mut self,
        direction: Direction,
        belief: &Belief,
        names: &Areas,
        warnings: &mut Warnings,
    ) {
        let (year, side, [deviations, factor]) = (self.year, direction as usize, SURPRISING);
        let is_surprising = |total: f64, mean: f64, variance: f64| {
            (total - mean).abs() > deviations * (variance + 1.0).sqrt()
                && (total > factor * mean || mean > factor * total)
        };
        let expected = belief.sum_mean(ONLY[side]);
        if let Some(total) = self.territory[side]
            && is_surprising(total, expected, belief.sum_variance(ONLY[side]))
        {
            warnings.add(Warning::TerritoryTotalSurprising { direction, year, total, expected });
        }
        let given = self.areas.iter().enumerate().filter_map(|(area, known)| {
            Some((area, known[side]?, belief.mean(area)[side])).filter(|at| at.2 > 0.0)
        });
        let given = Vec::from_iter(given);
        // A shock that several areas share is the territory's, and no reason to doubt any of them.
        let shared = (given.len() >= 3).then(|| median(given.iter().map(|at| at.1 / at.2)));
        let mut areas = Vec::new();
        for (area, total, mean) in given {
            let (mean, variance) = match shared {
                Some(level) => {
                    (level * mean, belief.own_variance(area, ONLY[side]) * level.max(1.0).powi(2))
                }
                None => (mean, belief.variance(area, ONLY[side])),
            };
            let excess = (total - mean).powi(2) - TELLING * TELLING * variance;
            self.strays.extend((excess > 0.0).then_some((area, side, excess)));
            areas.extend(is_surprising(total, mean, variance).then(|| names[area].clone()));
        }
        if !areas.is_empty() {
            warnings.add(Warning::TotalsSurprising { direction, year, areas });
        }
    }

    /// Keeps a total that is unlike the others from pulling the other areas with it.
    pub fn loosen(&self, belief: &mut Belief) {
        self.strays.iter().for_each(|&(area, side, variance)| belief.loosen(area, side, variance));
    }

    pub fn readings(&self) -> Vec<Reading> {
        let of_area = |(area, known): (usize, &[Option<f64>; 2])| {
            [0, 1].map(|side| Some(Reading::of(area, ONLY[side], known[side]?, 0.0)))
        };
        self.areas.iter().enumerate().flat_map(of_area).flatten().collect()
    }

    pub fn apply_sums(&self, belief: &mut Belief) {
        for (weights, total) in ONLY.into_iter().zip(self.territory) {
            total.into_iter().for_each(|total| belief.know_sum(weights, total));
        }
        if self.is_balanced {
            belief.know_sum(NET, 0.0);
        }
    }

    /// Scales the unregistered totals that are free, so that the sums hold to the last digit even
    /// where a total had to be kept above 0.
    pub fn meet(&self, season: &Season<'_>, rests: &mut [Pair]) -> Result<(), Error> {
        let (mut fixed, mut free) = ([0.0; 2], [0.0; 2]);
        for (index, side) in season.sides.iter().enumerate() {
            fixed[index] = side.iter().flat_map(|side| &side.registered).sum();
            for (known, rest) in self.areas.iter().zip(&*rests) {
                *if known[index].is_some() { &mut fixed[index] } else { &mut free[index] } +=
                    rest[index];
            }
        }
        let mut wanted = self.territory;
        if self.is_balanced && wanted[0].is_none() {
            let sums = [fixed[0] + free[0], fixed[1] + free[1]];
            let between = match free {
                [0.0, _] => sums[0],
                [_, 0.0] => sums[1],
                _ => ((sums[0] + sums[1]) / 2.0).max(fixed[0]).max(fixed[1]),
            };
            wanted = [Some(between); 2];
        }
        for (index, direction) in Direction::BOTH.into_iter().enumerate() {
            let Some(total) = wanted[index] else { continue };
            let left = total - fixed[index];
            if left < -ROUNDING * total || (free[index] == 0.0 && left > ROUNDING * total) {
                let problem = match self.territory[index] {
                    None => {
                        "cannot equal those of the other direction, given the areas' known totals"
                    }
                    Some(_) if left < 0.0 => {
                        "are fewer than the areas' known totals and registers hold"
                    }
                    Some(_) => {
                        "are more than the areas' known totals, and no other area can take the rest"
                    }
                };
                return Err(Error::InvalidTerritoryTotal { year: self.year, direction, problem });
            }
            let areas =
                self.areas.iter().zip(&mut *rests).filter(|(known, _)| known[index].is_none());
            areas.for_each(|(_, rest)| rest[index] *= rate(left.max(0.0), free[index]));
        }
        Ok(())
    }
}
