//! The usual ways to rate a small area, for comparison.

use std::ops::Range;

use demog_core::Monitor;
use rayon::prelude::*;

use crate::{
    Error, Event, Experience, Warning,
    envelope::{Envelope, dot},
    model::{
        hats::{Hats, Likelihood, Series},
        series,
    },
    smoother::{MOST_ROUNDS, largest_of, safe_share},
    standard::Standard,
};

/// What stands for no events, where a rate of 0 will not do.
pub const HALF_AN_EVENT: f64 = 0.5;
/// The ages of Gonzaga and Schmertmann (2016), but for the last.
const TOPALS_KNOTS: [u32; 6] = [0, 1, 10, 20, 40, 70];
const TOPALS_KNOTS_OF_BIRTHS: usize = 7;

/// What any method gives, on the ages and the basis of the experience.
pub trait Estimates: Sync {
    fn rates(&self, area: usize, sex: usize) -> Vec<f64>;

    /// Of a quantity with this gradient by the log rates; none if the method cannot tell.
    fn variance(&self, area: usize, sex: usize, gradient: &[f64]) -> Option<f64>;
}

/// The standard in every area.
pub struct Common<'a> {
    pub standards: &'a [Standard],
    /// Whether it is the only area's own, so that its error is the area's.
    pub is_own: bool,
}

impl Estimates for Common<'_> {
    fn rates(&self, _: usize, sex: usize) -> Vec<f64> {
        self.standards[sex].rates.clone()
    }

    fn variance(&self, _: usize, sex: usize, gradient: &[f64]) -> Option<f64> {
        Some(self.standards[sex].fit.as_ref().filter(|_| self.is_own)?.variance(gradient))
    }
}

/// Events over person-years, the same at each age of a cell.
pub struct Raw<'a> {
    pub experience: &'a Experience,
    pub standards: &'a [Standard],
    pub cells: Vec<Range<usize>>,
    /// What a cell with no events counts as.
    pub zero: f64,
}

impl Raw<'_> {
    /// None if nobody lives in the cell, or if nobody would ever die.
    fn rate(&self, area: usize, sex: usize, cell: usize) -> Option<f64> {
        let [events, lived] = self.experience.series(area, sex);
        let count = if events[cell] > 0.0 { events[cell] } else { self.zero };
        let years: f64 = lived[self.cells[cell].clone()].iter().sum();
        let is_endless =
            self.experience.event() == Event::Deaths && cell + 1 == events.len() && count == 0.0;
        (years > 0.0 && !is_endless).then(|| count / years)
    }

    pub fn warning(&self) -> Option<Warning> {
        let [areas, _, sexes, _] = self.experience.axes().shape();
        let all = ndarray::indices((areas, sexes, self.cells.len())).into_iter();
        let cells = all.filter(|&(area, sex, cell)| self.rate(area, sex, cell).is_none()).count();
        (cells > 0).then_some(Warning::StandardFillsCells { cells })
    }
}

impl Estimates for Raw<'_> {
    fn rates(&self, area: usize, sex: usize) -> Vec<f64> {
        let mut rates = self.standards[sex].rates.clone();
        for (index, cell) in self.cells.iter().enumerate() {
            self.rate(area, sex, index).into_iter().for_each(|rate| rates[cell.clone()].fill(rate));
        }
        rates
    }

    fn variance(&self, area: usize, sex: usize, gradient: &[f64]) -> Option<f64> {
        let [events, _] = self.experience.series(area, sex);
        let cells = self.cells.iter().zip(events).filter(|(_, count)| **count > 0.0);
        cells
            .map(|(cell, count)| gradient[cell.clone()].iter().sum::<f64>().powi(2) / count)
            .reduce(|a, b| a + b)
    }
}

/// The standard times a ratio of observed to expected events.
pub struct Indirect<'a> {
    standards: &'a [Standard],
    /// By sex and area: the ratio, and the events behind its variance if it has one.
    ratios: Vec<Vec<(f64, f64)>>,
}

impl<'a> Indirect<'a> {
    /// If `shrinks`, each ratio is drawn to that of all by the moments of Marshall (1991).
    pub fn new(experience: &Experience, standards: &'a [Standard], shrinks: bool) -> Self {
        let of_sex = |(sex, standard): (usize, &Standard)| {
            let counts = Vec::from_iter((0..experience.axes().areas().len()).map(|area| {
                let [events, lived] = experience.series(area, sex);
                (events.iter().sum::<f64>(), dot(lived, &standard.rates))
            }));
            let known = || counts.iter().filter(|(_, expected)| *expected > 0.0);
            let all: f64 = known().map(|at| at.1).sum();
            let mean = known().map(|at| at.0).sum::<f64>().max(HALF_AN_EVENT) / all;
            let spread = known()
                .map(|(seen, expected)| expected * (seen / expected - mean).powi(2))
                .sum::<f64>();
            let variance = ((spread - mean * known().count() as f64) / all).max(1e-9);
            let ratio =
                |&(seen, expected): &(f64, f64)| match (shrinks && all > 0.0, expected > 0.0) {
                    // It takes all areas to have one pattern by age, so its intervals would cover far too seldom.
                    (true, _) => {
                        ((seen + mean * mean / variance) / (expected + mean / variance), 0.0)
                    }
                    (false, true) => (seen.max(HALF_AN_EVENT) / expected, seen.max(HALF_AN_EVENT)),
                    (false, false) => (1.0, 0.0),
                };
            counts.iter().map(ratio).collect()
        };
        Self { standards, ratios: standards.iter().enumerate().map(of_sex).collect() }
    }
}

impl Estimates for Indirect<'_> {
    fn rates(&self, area: usize, sex: usize) -> Vec<f64> {
        self.standards[sex].rates.iter().map(|rate| rate * self.ratios[sex][area].0).collect()
    }

    fn variance(&self, area: usize, sex: usize, gradient: &[f64]) -> Option<f64> {
        let events = self.ratios[sex][area].1;
        (events > 0.0).then(|| gradient.iter().sum::<f64>().powi(2) / events)
    }
}

/// Each area and sex by itself: offsets that are linear between knots, with the penalty Σ (Δθ)².
pub struct Topals<'a> {
    hats: Hats,
    envelope: Envelope,
    /// By area and then sex: θ and the factors of its precision, unless there are no events.
    fits: Vec<Option<[Vec<f64>; 2]>>,
    otherwise: Indirect<'a>,
}

impl<'a> Topals<'a> {
    pub fn fit(
        experience: &Experience,
        standards: &'a [Standard],
        monitor: Monitor<'_>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let (areas, ages, cells) =
            (experience.axes().areas(), experience.axes().ages(), experience.cells()?);
        let hats = match experience.event() {
            Event::Births => Hats::even(TOPALS_KNOTS_OF_BIRTHS, 1, cells),
            _ => {
                let inner = TOPALS_KNOTS
                    .iter()
                    .filter_map(|&age| ages.position(age))
                    .filter(|at| (1..ages.len() - 1).contains(at));
                let knots = [0].into_iter().chain(inner).chain([ages.len() - 1]);
                Hats::new(&Vec::from_iter(knots.map(|at| at as f64)), 1, cells)
            }
        };
        let envelope =
            Envelope::new(hats.size(), hats.spans().chain((1..hats.size()).map(|at| (at - 1, at))));
        let otherwise = Indirect::new(experience, standards, false);
        let mut topals = Self { hats, envelope, fits: Vec::new(), otherwise };
        let sexes = standards.len();
        let fit = |index: usize| {
            monitor.check()?;
            Ok(topals.fit_one(series(
                experience,
                index / sexes,
                index % sexes,
                &standards[index % sexes],
            )))
        };
        topals.fits =
            (0..areas.len() * sexes).into_par_iter().map(fit).collect::<Result<_, Error>>()?;
        let lacking =
            areas.iter().zip(topals.fits.chunks(sexes)).filter(|(_, fits)| fits.contains(&None));
        let areas = Vec::from_iter(lacking.map(|(area, _)| area.clone()));
        warnings.extend((!areas.is_empty()).then_some(Warning::TopalsFellBack { areas }));
        Ok(topals)
    }

    fn fit_one(&self, series: Series<'_>) -> Option<[Vec<f64>; 2]> {
        let (envelope, size) = (&self.envelope, self.hats.size());
        series.events.iter().find(|&&count| count > 0.0)?;
        let mut penalty = envelope.zeros();
        (1..size)
            .for_each(|at| envelope.add_outer(&mut penalty, 2.0, &[(at - 1, -1.0), (at, 1.0)]));
        let (data, mut theta, mut at) = ([series], vec![0.0; size], Likelihood::zero(envelope));
        let evaluate = |theta: &[f64], at: &mut Likelihood| {
            self.hats.evaluate(envelope, theta, &data, at);
            let mut pull = vec![0.0; size];
            envelope.times(&penalty, theta, &mut pull);
            at.value -= dot(theta, &pull) / 2.0;
            at.gradient.iter_mut().zip(pull).for_each(|(slope, pull)| *slope -= pull);
            at.information.iter_mut().zip(&penalty).for_each(|(own, more)| *own += more);
        };
        evaluate(&theta, &mut at);
        for _ in 0..MOST_ROUNDS {
            let (mut factors, mut step) = (at.information.clone(), at.gradient.clone());
            envelope.factor(&mut factors).ok()?;
            envelope.solve(&factors, &mut step);
            if largest_of(&step) < 1e-5 {
                return Some([theta, factors]);
            }
            let (before, value) = (theta.clone(), at.value);
            safe_share(largest_of(&step), dot(&at.gradient, &step), |share| {
                theta =
                    before.iter().zip(&step).map(|(before, step)| before + share * step).collect();
                evaluate(&theta, &mut at);
                at.value - value
            });
        }
        None
    }

    fn of(&self, area: usize, sex: usize) -> Option<&[Vec<f64>; 2]> {
        self.fits[area * self.otherwise.standards.len() + sex].as_ref()
    }
}

impl Estimates for Topals<'_> {
    fn rates(&self, area: usize, sex: usize) -> Vec<f64> {
        let Some([theta, _]) = self.of(area, sex) else { return self.otherwise.rates(area, sex) };
        let standard = &self.otherwise.standards[sex].rates;
        self.hats
            .offsets(theta, 0)
            .zip(standard)
            .map(|(offset, rate)| rate * offset.exp())
            .collect()
    }

    fn variance(&self, area: usize, sex: usize, gradient: &[f64]) -> Option<f64> {
        let Some([_, factors]) = self.of(area, sex) else {
            return self.otherwise.variance(area, sex, gradient);
        };
        let by_offset = self.hats.gathered(gradient, 0);
        let mut solved = by_offset.clone();
        self.envelope.solve(factors, &mut solved);
        Some(dot(&by_offset, &solved))
    }
}
