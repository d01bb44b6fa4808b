//! One year to be estimated, with both its directions: what the other years and a partial register say of it.

use demog_core::Year;
use ndarray::{Array2, Array3, Axis, Zip};

use super::{
    ages::{self, Dispersion},
    belief::{Belief, ONLY},
    levels::Levels,
    register::{self, Register},
};
use crate::{
    Direction, Error, Flow, Method, Warning,
    estimator::Estimator,
    history::{by_area, in_year, rate},
    prediction::Lesson,
    warning::Warnings,
};

/// What the other years say of one year and direction.
pub struct Prior {
    /// With its groups and patterns. Its numbers are not yet the estimate.
    pub flow: Flow,
    pub levels: Levels,
    pub dispersion: Dispersion,
    pub years: Vec<Year>,
    /// By area, sex and age, up to a factor for each area.
    pub rates: Array3<f64>,
}

impl Prior {
    pub fn learn(lesson: &Lesson<'_>, warnings: &mut Warnings) -> Result<Self, Error> {
        let (history, direction) = (&lesson.history, lesson.direction);
        let (patterns, curves) = lesson.patterns(Method::StateSpace, warnings)?;
        let flow = lesson.outline(patterns)?;
        let labels = Vec::from_iter(flow.areas.iter().map(|area| area.pattern));
        let (rates, dispersion) = ages::profiles(history, lesson.year, &curves, &labels)?;
        let levels = Levels::learn(history, lesson.year, lesson.people)?;
        if levels.is_assumed {
            warnings.add(Warning::MovementAssumed { direction });
        }
        lesson.warn_of_unseen(levels.unseen.iter().copied(), warnings);
        Ok(Self { flow, levels, dispersion, years: history.years.clone(), rates })
    }
}

/// The migrants of one direction: those registered, and the rest.
pub struct Side<'a> {
    pub prior: &'a Prior,
    /// The counts of a partial register, and the relative variance that it leaves in each cell's rate.
    pub register: Option<(Array3<f64>, Array3<f64>)>,
    /// By area; 0 with no register.
    pub registered: Vec<f64>,
    /// The migrants beyond those, by area, sex and age.
    pub rest: Array3<f64>,
}

impl Side<'_> {
    /// The variances of an area's cells, were `rest` their means and the area's level known.
    pub fn variances(&self, area: usize, rest: &Array2<f64>) -> Array2<f64> {
        match &self.register {
            Some((_, excess)) => Zip::from(rest)
                .and(excess.index_axis(Axis(0), area))
                .map_collect(|mean, excess| mean * (1.0 + excess * mean)),
            None => rest.mapv(|mean| self.prior.dispersion.variance(mean)),
        }
    }

    /// The unregistered migrants of an area that has about `total` in all. Some are always left.
    pub fn beyond(&self, area: usize, total: f64, spread: f64) -> f64 {
        let expected = self.prior.levels.totals[area];
        (total - self.registered[area]).max(0.1 * spread.min(expected))
    }

    /// An area's rest, scaled to `total`.
    pub fn rest_of(&self, area: usize, total: f64) -> Array2<f64> {
        let cells = self.rest.index_axis(Axis(0), area);
        &cells * rate(total, cells.sum())
    }

    /// An area's registered cells added to `rest`.
    pub fn with_register(&self, area: usize, rest: Array2<f64>) -> Array2<f64> {
        match &self.register {
            Some((counts, _)) => rest + counts.index_axis(Axis(0), area),
            None => rest,
        }
    }
}

pub struct Season<'a> {
    pub year: Year,
    /// Arrivals and departures.
    pub sides: [Option<Side<'a>>; 2],
    pub belief: Belief,
}

impl<'a> Season<'a> {
    /// `priors` are those of one year.
    pub fn new(
        estimator: &Estimator<'_>,
        year: Year,
        priors: [Option<&'a Prior>; 2],
        registers: [Option<Register>; 2],
        has_net: bool,
        warnings: &mut Warnings,
    ) -> Result<Self, Error> {
        let (people, names) =
            (in_year(&estimator.exposure, year)?, estimator.exposure.axes().areas());
        let mut belief =
            Belief::new(names.len(), priors.map(|prior| Some(&prior?.levels)), has_net);
        let mut cells = priors.map(|prior| {
            let mut cells = prior?.rates.clone();
            ages::spread(&mut cells, people, &prior?.levels.totals.to_vec());
            Some(cells)
        });
        if registers.iter().any(Option::is_some) {
            let pairs = [0, 1].map(|side| registers[side].as_ref().zip(cells[side].as_ref()));
            let outlying = register::weigh(&mut belief, pairs, estimator.monitor)?;
            for (direction, areas) in
                Direction::BOTH.into_iter().zip(outlying).filter(|at| !at.1.is_empty())
            {
                let areas = areas.into_iter().map(|area| names[area].clone()).collect();
                warnings.add(Warning::RegistersUnlike { direction, year, areas });
            }
        }
        let mut sides = [None, None];
        for (side, register) in registers.into_iter().enumerate() {
            let Some((prior, mut rest)) = priors[side].zip(cells[side].take()) else { continue };
            let mut registered = vec![0.0; names.len()];
            let register = register.map(|register| {
                let excess = register.bend(&mut rest);
                registered = by_area(register.counts.view()).to_vec();
                let totals = (0..names.len()).map(|area| belief.mean(area)[side]);
                register.take_out(&mut rest, &Vec::from_iter(totals));
                (register.counts, excess)
            });
            sides[side] = Some(Side { prior, register, registered, rest });
        }
        Ok(Self { year, sides, belief })
    }

    /// An area's cells and their variances, before any net migration or known total.
    pub fn expected(&self, direction: Direction, area: usize) -> [Array2<f64>; 2] {
        let index = direction as usize;
        let Some(side) = &self.sides[index] else { return Default::default() };
        let spread = self.belief.variance(area, ONLY[index]).sqrt();
        let rest = side.rest_of(area, side.beyond(area, self.belief.mean(area)[index], spread));
        let variances = side.variances(area, &rest);
        [side.with_register(area, rest), variances]
    }
}
