//! The area model: each area's log rates are the standard's plus offsets that are linear between
//! knots, and how far the offsets may stray is learnt from all areas together.

mod area;
pub mod hats;
mod hierarchy;
mod prior;

use demog_core::Monitor;
use rayon::prelude::*;

use self::{
    area::{Area, Round, Scratch},
    hats::{Hats, Series},
    hierarchy::{Belief, Hierarchy},
    prior::{Evidence, Prior, Variances},
};
use crate::{
    Error, Event, Experience, Spread, Warning,
    baselines::Estimates,
    envelope::{Envelope, dot},
    smoother::{MOST_ROUNDS, TOLERANCE},
    standard::Standard,
};

/// Areas are summed in chunks of a fixed size, so that no result depends on the threads.
const CHUNK: usize = 64;

/// Roughly how much the areas of a country differ. It serves where too few are there to tell.
fn typical(event: Event) -> Variances {
    let deviations: [f64; 4] = match event {
        Event::Deaths => [0.06, 0.25, 0.02, 0.08],
        Event::Births => [0.1, 0.5, 1.0, 1.0],
        Event::Departures => [0.3, 0.6, 0.03, 0.15],
    };
    deviations.map(|deviation| deviation * deviation)
}

pub struct Model<'a> {
    round: Round,
    standards: &'a [Standard],
    areas: Vec<Area<'a>>,
    hierarchy: Hierarchy,
    beliefs: Vec<Belief>,
    variances: Variances,
}

impl<'a> Model<'a> {
    pub fn fit(
        experience: &'a Experience,
        standards: &'a [Standard],
        knots: usize,
        monitor: Monitor<'_>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let mut model = Self::start(experience, standards, knots, warnings)?;
        let (typical, count) = (typical(experience.event()), informed(experience).count());
        let of_areas = (experience.standard().is_some() || count < 2).then_some(typical);
        let mut change = f64::INFINITY;
        for index in 0..MOST_ROUNDS {
            monitor.advance(index, MOST_ROUNDS)?;
            let (largest, of_own, of_levels) = model.advance(count > 1)?;
            if largest < TOLERANCE && change < 1e-3 {
                monitor.advance(MOST_ROUNDS, MOST_ROUNDS)?;
                return Ok(model);
            }
            if index == 0 {
                continue;
            }
            change = 0.0;
            let Round { prior, envelope, .. } = &model.round;
            let mut update = |variances: &mut Variances, evidence: &Evidence, typical| {
                let next = prior.updated(envelope, *variances, evidence, typical);
                let moves = next.iter().zip(&*variances).map(|(next, now)| (next / now).ln().abs());
                change = moves.fold(change, f64::max);
                *variances = next;
            };
            update(&mut model.variances, &of_own, of_areas);
            for (level, evidence) in model.hierarchy.levels.iter_mut().zip(&of_levels) {
                update(
                    &mut level.variances,
                    evidence,
                    Some(typical.map(|variance| variance / 4.0)),
                );
            }
            if index + 1 == MOST_ROUNDS && largest > 10.0 * TOLERANCE {
                warnings.push(Warning::NotConverged { rounds: MOST_ROUNDS });
            }
        }
        Ok(model)
    }

    fn start(
        experience: &'a Experience,
        standards: &'a [Standard],
        knots: usize,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let (axes, sexes) = (experience.axes(), standards.len());
        let hats = Hats::even(knots.min(axes.ages().len()), sexes, experience.cells()?);
        let (knots, size) = (hats.knots(), hats.size());
        // Areas differ least at the oldest age. For births the walk moves their timing, and leaves their sum.
        let level = match experience.event() {
            Event::Births => {
                let sum: f64 = standards[0].rates.iter().sum();
                Vec::from_iter(hats.gathered(&standards[0].rates, 0).iter().map(|rate| rate / sum))
            }
            _ => Vec::from_iter((0..knots).map(|knot| f64::from(knot + 1 == knots))),
        };
        let falling = Vec::from_iter((0..knots).map(|knot| 1.0 - knot as f64 / (knots - 1) as f64));
        let tilt = (0..size).map(|at| falling[at / sexes] - dot(&falling, &level));

        let variances = [0.01; 4];
        let hierarchy =
            Hierarchy::new(axes.areas(), experience.regions(), size, variances, warnings)?;
        let mut columns = Vec::from_iter(std::iter::repeat_n(1.0, size).chain(tilt));
        if !hierarchy.levels.is_empty() {
            columns.extend(ndarray::Array2::<f64>::eye(size));
        }
        let prior = Prior::new(&level, sexes);
        let envelope = Envelope::new(size, hats.spans().chain(prior.spans()));
        let round = Round {
            precision: envelope.zeros(),
            weighted: columns.clone(),
            hats,
            envelope,
            prior,
            columns,
        };
        let area = |(area, size): (usize, f64)| {
            let series = standards
                .iter()
                .enumerate()
                .map(|(sex, standard)| series(experience, area, sex, standard));
            Area::new(&round, series.collect(), size)
        };
        let areas = sizes(experience).into_par_iter().enumerate().map(area).collect();
        Ok(Self { round, standards, areas, hierarchy, beliefs: Vec::new(), variances })
    }

    /// One Newton step for all areas: its length, and the evidence of the areas and of each level.
    fn advance(&mut self, has_terms: bool) -> Result<(f64, Evidence, Vec<Evidence>), Error> {
        let Self { round, areas, hierarchy, beliefs, variances, .. } = self;
        round.set_precision(round.prior.precision(&round.envelope, *variances));
        areas.par_iter_mut().with_min_len(CHUNK).try_for_each(|area| area.prepare(round))?;
        let mut inboxes = hierarchy.inboxes(0);
        areas
            .iter()
            .zip(&hierarchy.parents)
            .for_each(|(area, &parent)| area.send(&mut inboxes[parent]));

        // The common terms are as free as all levels together.
        let all = |index: usize| {
            hierarchy.levels.iter().map(|at| at.variances[index]).sum::<f64>() + variances[index]
        };
        let of_terms = has_terms.then(|| [0, 1, 0, 1].map(all));
        let of_levels;
        (*beliefs, of_levels) =
            hierarchy.solve(inboxes, of_terms, &round.prior, &round.envelope)?;

        let chunks = areas.par_chunks_mut(CHUNK).zip(hierarchy.parents.par_chunks(CHUNK));
        let step = |(areas, parents): (&mut [Area<'_>], &[usize])| {
            let (mut evidence, mut scratch) = (Evidence::default(), Scratch::new(&round.envelope));
            let steps = areas.iter_mut().zip(parents).map(|(area, &parent)| {
                area.step(round, &beliefs[parent], &mut evidence, &mut scratch)
            });
            (steps.fold(0.0, f64::max), evidence)
        };
        let (mut largest, mut evidence) = (0.0_f64, Evidence::default());
        for (step, part) in chunks.map(step).collect::<Vec<_>>() {
            largest = largest.max(step);
            evidence.add(&part);
        }
        Ok((largest, evidence, of_levels))
    }

    /// The spread of the areas, and then of each level of regions.
    pub fn spreads(&self) -> Vec<Spread> {
        let levels =
            self.hierarchy.levels.iter().map(|level| (Some(level.name.clone()), level.variances));
        let spread = |(regions, variances): (Option<String>, Variances)| {
            let [level, walk, of_sex @ ..] = variances.map(f64::sqrt);
            Spread { regions, level, walk, of_sex: (self.standards.len() == 2).then_some(of_sex) }
        };
        [(None, self.variances)].into_iter().chain(levels).map(spread).collect()
    }
}

impl Estimates for Model<'_> {
    fn rates(&self, area: usize, sex: usize) -> Vec<f64> {
        let offsets = self.round.hats.offsets(&self.areas[area].theta, sex);
        offsets.zip(&self.standards[sex].rates).map(|(offset, rate)| rate * offset.exp()).collect()
    }

    fn variance(&self, index: usize, sex: usize, gradient: &[f64]) -> Option<f64> {
        let (area, hats) = (&self.areas[index], &self.round.hats);
        let by_offset = hats.gathered(gradient, sex);
        let parent = self.beliefs.get(self.hierarchy.parents[index])?;
        let response = area.covariance_times(&self.round, parent, &by_offset);
        // An error of the standard reaches the result as far as the area's own counts do not undo it.
        let of_standard = self.standards.iter().enumerate().filter_map(|(other, standard)| {
            let undone = hats.offsets(&area.theta, other).zip(hats.offsets(&response, other));
            let undone = undone
                .zip(&area.series[other].base)
                .map(|((offset, response), base)| base * offset.exp() * response);
            let left = undone
                .zip(gradient)
                .map(|(undone, &own)| if other == sex { own - undone } else { -undone });
            Some(standard.fit.as_ref()?.variance(&Vec::from_iter(left)))
        });
        Some(dot(&by_offset, &response) + of_standard.sum::<f64>())
    }
}

pub fn series<'a>(
    experience: &'a Experience,
    area: usize,
    sex: usize,
    standard: &Standard,
) -> Series<'a> {
    let [events, lived] = experience.series(area, sex);
    Series {
        events,
        base: lived.iter().zip(&standard.rates).map(|(years, rate)| years * rate).collect(),
    }
}

/// The person-years of the areas that have some.
pub fn informed(experience: &Experience) -> impl Iterator<Item = f64> {
    experience.person_years().totals().into_iter().filter(|&years| years > 0.0)
}

/// The logarithm of each area's person-years, standardised. One with none stands at the mean.
fn sizes(experience: &Experience) -> Vec<f64> {
    let logs = ndarray::Array1::from_iter(informed(experience).map(f64::ln));
    let (mean, deviation) = logs.mean().map_or((0.0, 0.0), |mean| (mean, logs.std(0.0)));
    let size = |years: f64| {
        if years > 0.0 && deviation > 1e-9 { (years.ln() - mean) / deviation } else { 0.0 }
    };
    experience.person_years().totals().into_iter().map(size).collect()
}
