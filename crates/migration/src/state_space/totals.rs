//! Totals that are known exactly: of areas, of the territory, and the balance of internal moves.

use demog_core::Year;

use super::{
    belief::{Belief, NET, ONLY, Pair, Reading},
    season::Season,
};
use crate::{Direction, Error, Warning, estimator::Estimator, history::rate, warning::Warnings};

/// Totals agree if they differ by less than this share, which is rounding.
const ROUNDING: f64 = 1e-9;

pub struct Known {
    year: Year,
    pub areas: Vec<[Option<f64>; 2]>,
    pub territory: [Option<f64>; 2],
    pub is_balanced: bool,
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
        Ok(Self { year, areas, territory, is_balanced })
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
