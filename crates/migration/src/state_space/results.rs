//! A year's flows and net migration, with their intervals.

use demog_core::Counts;
use ndarray::{Array3, Axis, Zip};
use rayon::prelude::*;

use super::{
    belief::{NET, ONLY, Pair},
    net::AreaNet,
    posterior::{Cells, Posterior},
    season::Side,
};
use crate::{
    Error, Flow, NetFlow, Prediction, Smoothing, Warning,
    estimator::Estimator,
    history::{in_year, rate},
    intervals::{exactly, normal, with_variance},
    warning::Warnings,
};

/// The root mean square of the areas' surprises, in standard deviations, that gets a warning.
const SURPRISING: f64 = 3.0;

/// `registered` migrants that are certain, and a rest that is not.
fn above(registered: f64, rest: f64, variance: f64) -> Prediction {
    let Prediction { migrants, lower, upper } = with_variance(rest, variance);
    Prediction {
        migrants: registered + migrants,
        lower: registered + lower.min(migrants),
        upper: registered + upper.max(migrants),
    }
}

/// How far an area's net migration may end from its evidence, and still count as met.
fn tolerance(net: &AreaNet) -> f64 {
    0.5 + 5.0 * net.total_variance.sqrt()
}

impl Posterior<'_> {
    pub fn results(
        &self,
        estimator: &Estimator<'_>,
        warnings: &mut Warnings,
    ) -> Result<(Vec<Flow>, Option<NetFlow>), Error> {
        let least: Vec<Pair> =
            (0..self.nets.len()).into_par_iter().map(|area| self.least(area)).collect();
        let lacking = |area: usize, rest: Pair| {
            (least[area][0] - rest[0]).max(least[area][1] - rest[1]).max(0.0)
        };
        let of_area = |area: usize| {
            let (rest, is_free) = (self.rest(area), self.known.areas[area] == [None; 2]);
            rest.map(|own| if is_free { own + lacking(area, rest) } else { own })
        };
        let mut rests = Vec::from_iter((0..self.nets.len()).map(of_area));
        self.known.meet(self.season, &mut rests)?;
        let cells: Vec<Cells> =
            rests.par_iter().enumerate().map(|(area, &rest)| self.cells(area, rest)).collect();
        let mut flows = Vec::new();
        for (index, side) in self.season.sides.iter().enumerate() {
            flows.extend(
                side.as_ref().map(|side| self.flow(estimator, side, index, &cells)).transpose()?,
            );
        }
        let [arrivals, departures] = &flows[..] else { return Ok((flows, None)) };
        let nets = arrivals
            .areas
            .iter()
            .zip(&departures.areas)
            .map(|(a, b)| a.total.migrants - b.total.migrants);
        let nets = Vec::from_iter(nets);
        let doubt = |area: usize| self.doubt(area, nets[area]);
        let of_area = |area: usize| normal(nets[area], self.variance(area, NET) + doubt(area));
        let areas = Vec::from_iter((0..nets.len()).map(of_area));
        let territory = match self.known.territory {
            _ if self.known.is_balanced => exactly(0.0),
            [Some(_), Some(_)] => exactly(nets.iter().sum()),
            _ => normal(
                nets.iter().sum(),
                self.sum_variance(NET) + (0..nets.len()).map(doubt).sum::<f64>(),
            ),
        };
        self.check_net(estimator, &areas, |area| lacking(area, rests[area]) > 0.5, warnings);
        Ok((flows, Some(NetFlow { year: self.season.year, areas, territory })))
    }

    /// The variance that an area's net migration has beyond the model's: that of an error which is
    /// only assumed, and of what other evidence has overruled.
    fn doubt(&self, area: usize, found: f64) -> f64 {
        let evidence = self.nets[area].filter(|_| self.known.areas[area].contains(&None));
        evidence.map_or(0.0, |(_, net)| {
            let overruled = (found - net.total).abs() - tolerance(net);
            net.doubt + overruled.max(0.0).powi(2)
        })
    }

    /// An area `is_short` if its totals are too small for the net migration of its cohorts.
    fn check_net(
        &self,
        estimator: &Estimator<'_>,
        found: &[Prediction],
        is_short: impl Fn(usize) -> bool,
        warnings: &mut Warnings,
    ) {
        let (year, before) = (self.season.year, &self.season.belief);
        let (mut squares, mut count, mut areas) = (0.0, 0.0, Vec::new());
        for (_, net) in self.nets.iter().flatten() {
            let [arrivals, departures] = before.mean(net.area);
            let variance = net.share * before.variance(net.area, NET) + net.total_variance;
            squares += rate((net.total - arrivals + departures).powi(2), variance + 1.0);
            count += 1.0;
            if is_short(net.area) || (found[net.area].migrants - net.total).abs() > tolerance(net) {
                areas.push(estimator.exposure.axes().areas()[net.area].clone());
            }
        }
        if let distance = rate(squares, count).sqrt()
            && distance > SURPRISING
        {
            warnings.add(Warning::NetSurprising { year, distance });
        }
        if !areas.is_empty() {
            warnings.add(Warning::NetNotMet { year, areas });
        }
    }

    fn flow(
        &self,
        estimator: &Estimator<'_>,
        side: &Side<'_>,
        index: usize,
        cells: &[Cells],
    ) -> Result<Flow, Error> {
        let (prior, people) = (side.prior, in_year(&estimator.exposure, self.season.year)?);
        let mut areas = prior.flow.areas.clone();
        let mut predictions = Array3::from_elem(people.dim(), exactly(0.0));
        let mut all_rest = 0.0;
        for (area, (cells, summary)) in cells.iter().zip(&mut areas).enumerate() {
            estimator.monitor.check()?;
            let (means, variances) = (&cells.means[index], &cells.variances[index]);
            let (rest, variance) =
                (means.sum(), cells.narrowing * self.variance(area, ONLY[index]));
            all_rest += rest;
            summary.total = match self.known.areas[area][index] {
                Some(total) => exactly(total),
                None => above(side.registered[area], rest, variance),
            };
            if let Some(all) = self.known.territory[index] {
                summary.total.upper = summary.total.upper.min(all.max(summary.total.migrants));
            }
            // What the cells' own variances leave of the total's is common to them all.
            let common = rate(variance - variances.sum(), rest * rest).max(0.0);
            let registered = side.with_register(area, ndarray::Array2::zeros(means.dim()));
            Zip::from(predictions.index_axis_mut(Axis(0), area))
                .and(&registered)
                .and(means)
                .and(variances)
                .for_each(|prediction, &registered, &mean, variance| {
                    *prediction = above(registered, mean, variance + common * mean * mean);
                });
            // The profile has a rate at every age, also where the area has nobody.
            let (rates, people) =
                (prior.rates.index_axis(Axis(0), area), people.index_axis(Axis(0), area));
            let level = rate(summary.total.migrants, crate::history::weighted_sum(people, rates));
            summary.used_gross_rate =
                level * crate::history::gross_rate(estimator.exposure.axes().ages(), rates);
        }
        // The register says nothing of the cells that it withholds.
        let coverage = (0..areas.len()).map(|area| {
            let withheld =
                estimator.panel.withheld_of(prior.flow.direction, self.season.year, area);
            let unseen: f64 = withheld.map(|cell| predictions[cell].migrants).sum();
            rate(side.registered[area], areas[area].total.migrants - unseen).clamp(0.0, 1.0)
        });
        let smoothing = Smoothing {
            territory: match self.known.territory[index] {
                Some(total) => exactly(total),
                None => {
                    above(side.registered.iter().sum(), all_rest, self.sum_variance(ONLY[index]))
                }
            },
            territory_volatility: prior.levels.territory_volatility,
            area_volatility: prior.levels.area_volatility,
            clumping: prior.levels.clumping,
            pattern_years: prior.flow.learned_from.clone(),
            coverage: side.register.is_some().then(|| coverage.collect()),
        };
        let table = |of: fn(&Prediction) -> f64| {
            Counts::new(
                prior.flow.migrants.axes().clone(),
                predictions.map(of).insert_axis(Axis(1)),
            )
        };
        Ok(Flow {
            learned_from: prior.years.clone(),
            migrants: table(|at| at.migrants)?,
            lower: table(|at| at.lower)?,
            upper: table(|at| at.upper)?,
            areas,
            patterns: prior.flow.patterns.clone(),
            dendrogram: prior.flow.dendrogram.clone(),
            smoothing: Some(smoothing),
            ..prior.flow
        })
    }
}
