//! A year given all its evidence: the areas' totals first, and then cells that add up to them.

use ndarray::Array2;

use super::{
    belief::{Belief, NET, ONLY, Pair, Reading},
    net::{AreaNet, Implied},
    season::{Season, Side},
    skellam::{given_difference, variance_given},
    totals::Known,
};
use crate::{Error, history::rate};

/// One area's unregistered arrivals and departures, by sex and age.
pub struct Cells {
    pub means: [Array2<f64>; 2],
    /// Given the area's levels.
    pub variances: [Array2<f64>; 2],
    /// The factor on the variances of its totals. Where few move, a cohort's net migration leaves
    /// less room for moves both ways than a normal distribution has.
    pub narrowing: f64,
}

pub struct Posterior<'a> {
    pub season: &'a Season<'a>,
    pub known: &'a Known,
    /// By area.
    pub nets: Vec<Option<(&'a Implied, &'a AreaNet)>>,
    belief: Belief,
    /// Without net migration, where a period shares that among several years.
    unshared: Option<Belief>,
    /// By area: its totals before they were known, at which its cohorts are weighed.
    levels: Vec<Pair>,
}

impl<'a> Posterior<'a> {
    pub fn new(
        season: &'a Season<'a>,
        known: &'a Known,
        implied: &'a [Implied],
    ) -> Result<Self, Error> {
        let mut nets = vec![None; season.belief.len()];
        for period in implied {
            period.areas.iter().for_each(|net| nets[net.area] = Some((period, net)));
        }
        let mut readings = known.readings();
        let (mut belief, mut unshared) = (season.belief.clone(), None);
        known.loosen(&mut belief);
        (0..2)
            .filter(|&side| known.territory[side].is_some())
            .for_each(|side| belief.free_level(side));
        if nets.iter().flatten().any(|(_, net)| net.share < 1.0) {
            let belief = unshared.insert(belief.clone());
            belief.read(&readings)?;
            known.apply_sums(belief);
        }
        let is_free = |net: &&AreaNet| known.areas[net.area].contains(&None);
        let of_net = |net: &AreaNet| Reading::of(net.area, NET, net.total, net.total_variance);
        readings.extend(nets.iter().flatten().map(|at| at.1).filter(is_free).map(of_net));
        belief.read(&readings)?;

        let mut posterior =
            Self { season, known, nets, belief: belief.clone(), unshared, levels: Vec::new() };
        known.apply_sums(&mut posterior.belief);
        posterior.levels = (0..belief.len()).map(|area| posterior.rest(area)).collect();
        // Large net flows, whatever their signs, mean that many moved both ways.
        for area in (0..belief.len())
            .filter(|&area| posterior.nets[area].is_some() && known.areas[area] == [None; 2])
        {
            let Cells { means, .. } = posterior.weighed(area);
            let more = (means[0].sum() + means[1].sum()
                - posterior.levels[area].iter().sum::<f64>())
                / 2.0;
            belief.shift(area, [more; 2]);
        }
        known.apply_sums(&mut belief);
        Ok(Self { belief, ..posterior })
    }

    fn side(&self, side: usize) -> Option<&Side<'a>> {
        self.season.sides[side].as_ref()
    }

    /// An area's unregistered totals. Where one is raised to stay above 0, net migration is kept.
    pub fn rest(&self, area: usize) -> Pair {
        let (mean, known) = (self.belief.mean(area), self.known.areas[area]);
        let lacking = [0, 1].map(|index| {
            self.side(index).filter(|_| known[index].is_none()).map_or(0.0, |side| {
                let spread = self.belief.variance(area, ONLY[index]).sqrt();
                side.beyond(area, mean[index], spread) - (mean[index] - side.registered[area])
            })
        });
        [0, 1].map(|index| {
            let raised =
                if self.nets[area].is_some() { lacking[0].max(lacking[1]) } else { lacking[index] };
            let total = known[index].unwrap_or(mean[index] + raised);
            self.side(index).map_or(0.0, |side| (total - side.registered[area]).max(0.0))
        })
    }

    /// The part of net migration that other missing years may have had stays uncertain.
    pub fn variance(&self, area: usize, weights: Pair) -> f64 {
        let share = self.nets[area].map_or(1.0, |(_, net)| net.share);
        let unshared = self.unshared.as_ref().unwrap_or(&self.belief);
        share * self.belief.variance(area, weights)
            + (1.0 - share) * unshared.variance(area, weights)
    }

    pub fn sum_variance(&self, weights: Pair) -> f64 {
        let shares = self.nets.iter().flatten().map(|(_, net)| net.share);
        let (share, unshared) =
            (shares.fold(1.0, f64::min), self.unshared.as_ref().unwrap_or(&self.belief));
        share * self.belief.sum_variance(weights) + (1.0 - share) * unshared.sum_variance(weights)
    }

    fn at_totals(&self, area: usize, totals: Pair) -> Cells {
        let means = [0, 1].map(|at| {
            self.side(at).map_or_else(Default::default, |side| side.rest_of(area, totals[at]))
        });
        let variances = [0, 1].map(|at| {
            self.side(at).map_or_else(Default::default, |side| side.variances(area, &means[at]))
        });
        Cells { means, variances, narrowing: 1.0 }
    }

    /// An area's cells, given its cohorts' net migration.
    fn weighed(&self, area: usize) -> Cells {
        let mut cells = self.at_totals(area, self.levels[area]);
        let Some((Implied { cohorts, pieces, .. }, evidence)) = self.nets[area] else {
            return cells;
        };
        let sum = |cells: &Array2<f64>| cohorts.sum(pieces, cells.view());
        let (means, variances) =
            (cells.means.each_ref().map(sum), cells.variances.each_ref().map(sum));
        let none = || Array2::zeros(cells.means[0].dim());
        let registered = [0, 1].map(|at| {
            sum(&self.side(at).map_or_else(none, |side| side.with_register(area, none())))
        });
        let mut weighed = means.clone();
        let mut gains = Array2::zeros(evidence.net.dim());
        let (mut room, mut normal_room) = (0.0, 0.0);
        for (at, net) in evidence.net.indexed_iter() {
            let (prior, variance) =
                ([means[0][at], means[1][at]], variances[0][at] + variances[1][at]);
            let gain = if evidence.variances[at] > 0.0 {
                variance / (variance + evidence.variances[at])
            } else {
                1.0
            };
            // The surprise is shrunk in two halves. After the first it varies as a true one does, which
            // keeps the number who moved both ways unbiased.
            let (half, expected) = ((gain * evidence.cell_share).sqrt(), prior[0] - prior[1]);
            let surprise =
                (net - registered[0][at] + registered[1][at] - expected) / evidence.cell_share;
            let given = given_difference(prior, expected + half * surprise);
            (0..2).for_each(|side| weighed[side][at] += half * (given[side] - prior[side]));
            gains[at] = rate(gain * evidence.cell_share, variance);
            let normal = rate(prior[0] * prior[1], prior[0] + prior[1]);
            normal_room += normal;
            room += normal + half * half * (variance_given(prior, given) - normal);
        }
        if room > 0.0 {
            cells.narrowing = (room / normal_room).min(1.0);
        }
        for side in 0..2 {
            cells.means[side] =
                self.by_cell(area, &cells.means[side], &means[side], &weighed[side]);
            for (sex, piece) in
                (0..gains.nrows()).flat_map(|sex| pieces.iter().map(move |at| (sex, at)))
            {
                let variance = &mut cells.variances[side][[sex, piece.age]];
                *variance *= (1.0
                    - piece.share * piece.share * *variance * gains[[sex, piece.cohort]])
                .max(0.0);
            }
        }
        cells
    }

    /// Scales the cells of each cohort from its sum `before` to `after`. A cohort that had none gets them evenly.
    fn by_cell(
        &self,
        area: usize,
        cells: &Array2<f64>,
        before: &Array2<f64>,
        after: &Array2<f64>,
    ) -> Array2<f64> {
        let Some((Implied { cohorts, pieces, .. }, _)) = self.nets[area] else {
            return cells.clone();
        };
        let mut widths = vec![0.0; cohorts.len()];
        pieces.iter().for_each(|piece| widths[piece.cohort] += piece.share);
        let mut scaled = Array2::zeros(cells.dim());
        for (sex, piece) in
            (0..cells.nrows()).flat_map(|sex| pieces.iter().map(move |at| (sex, at)))
        {
            let (at, cell) = ([sex, piece.cohort], [sex, piece.age]);
            let part = if before[at] > 0.0 {
                cells[cell] / before[at]
            } else {
                1.0 / widths[piece.cohort]
            };
            scaled[cell] += piece.share * part * after[at].max(0.0);
        }
        scaled
    }

    /// An area's cells that add up to the unregistered `totals`.
    pub fn cells(&self, area: usize, totals: Pair) -> Cells {
        let Some((Implied { cohorts, pieces, .. }, _)) = self.nets[area] else {
            return self.at_totals(area, totals);
        };
        let Cells { mut means, variances, narrowing } = self.weighed(area);
        // As many more arrivals as departures leave each cohort's net migration as it is.
        let sums = means.each_ref().map(|cells| cohorts.sum(pieces, cells.view()));
        let both_ways = ndarray::Zip::from(&sums[0]).and(&sums[1]).map_collect(|a, b| a.min(*b));
        let more = (totals[0] + totals[1] - sums[0].sum() - sums[1].sum()) / 2.0;
        let change = &both_ways * rate(more, both_ways.sum()).max(-1.0);
        for side in 0..2 {
            means[side] = self.by_cell(area, &means[side], &sums[side], &(&sums[side] + &change));
            match means[side].sum() {
                0.0 => means[side] = std::mem::take(&mut self.at_totals(area, totals).means[side]),
                sum => means[side] *= totals[side] / sum,
            }
        }
        Cells { means, variances, narrowing }
    }

    /// The least that an area's unregistered totals can be if its cohorts keep their exact net migration.
    pub fn least(&self, area: usize) -> Pair {
        match self.nets[area] {
            Some((Implied { cohorts, pieces, .. }, net))
                if net.total_variance == 0.0 && net.cell_share == 1.0 =>
            {
                let Cells { means, .. } = self.weighed(area);
                let nets = cohorts.sum(pieces, (&means[0] - &means[1]).view());
                NET.map(|sign| nets.fold(0.0, |sum, net| sum + (sign * net).max(0.0)))
            }
            _ => [0.0; 2],
        }
    }
}
