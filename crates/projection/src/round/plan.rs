//! A scenario checked against its population and years, which gives each step its rates.

use demog_core::{Monitor, Sex, Year};
use ndarray::{Array3, ArrayViewMut3};

use super::{
    Error, Flow, Model, Scenario, Trajectory, Warning, arrival_shares,
    constraint::Constraints,
    migration::Routes,
    quota::{Kind, Quota},
    sex_ratio,
    source::{Measure, Source},
};
use crate::engine::{Engine, Moves, Population, Step, StepRates};

#[derive(Debug, Clone)]
pub(super) struct Plan {
    engine: Engine,
    base: Population,
    mortality: Source,
    fertility: Source,
    sex_ratio: Trajectory,
    net: Option<Source>,
    immigrants: Option<Source>,
    emigration: Option<Source>,
    moves: Option<(Source, Routes)>,
    flows: [Option<Flow>; 3],
    pub constraints: Constraints,
    /// Those of the latest step. Tables with no year fill theirs only once.
    rates: StepRates,
}

/// All that a step needs besides its people.
#[derive(Debug, Clone)]
pub(super) struct Inputs {
    pub rates: StepRates,
    pub immigrants: Option<Quota>,
    pub emigrants: Option<Quota>,
    pub net_abroad: Option<Quota>,
}

const KINDS: [Kind; 3] = [Kind::Immigrants, Kind::Emigrants, Kind::NetAbroad];

impl Plan {
    /// `years` are those in which steps start.
    pub fn new(
        scenario: &Scenario,
        model: Model,
        base: &Population,
        years: &[Year],
        warnings: &mut Vec<Warning>,
        monitor: Monitor<'_>,
    ) -> Result<Self, Error> {
        let migration = &scenario.migration;
        let constraints = Constraints::new(&scenario.constraints, base, years, warnings)?;
        let mut source = |grid, measure| {
            monitor.check()?;
            Source::new(grid, measure, base, years, warnings)
        };
        let mortality = source(&scenario.mortality, Measure::Mortality)?;
        let fertility = source(&scenario.fertility, Measure::Fertility)?;
        let [net, immigrants, emigration] = [
            (&migration.net, Measure::NetCounts),
            (&migration.immigrants, Measure::Counts),
            (&migration.emigration, Measure::Rates),
        ]
        .map(|(grid, measure)| grid.as_ref().map(|grid| source(grid, measure)).transpose());
        let moves = migration.moves.as_ref().map(|moves| {
            let routes = moves.routes(base.areas()).map_err(|error| moves.rates.blame(error))?;
            let is_paired = matches!(routes, Routes::Pairs(_));
            source(&moves.rates, if is_paired { Measure::Pairs } else { Measure::Rates })
                .map(|source| (source, routes))
        });
        let sex_ratio = sex_ratio::checked(&scenario.sex_ratio, warnings)?;
        let plan = Self {
            engine: Engine::new().model(model).timing(migration.timing),
            base: base.clone(),
            mortality,
            fertility,
            sex_ratio,
            net: net?,
            immigrants: immigrants?,
            emigration: emigration?,
            moves: moves.transpose()?,
            flows: [&migration.immigrant_totals, &migration.emigrant_totals, &migration.net_abroad]
                .map(Clone::clone),
            constraints,
            rates: StepRates::new(base),
        };
        let mut lopsided = [None, None, None];
        for &year in years {
            monitor.check()?;
            for (first, quota) in lopsided.iter_mut().zip(plan.quotas(year)?) {
                *first = first.take().or_else(|| quota?.lopsided(year));
            }
        }
        warnings.extend(lopsided.into_iter().flatten());
        Ok(plan)
    }

    fn quotas(&self, year: Year) -> Result<[Option<Quota>; 3], Error> {
        let [immigrants, emigrants, net] = std::array::from_fn(|index| {
            let kind = KINDS[index];
            let quota = self.flows[index].as_ref().map(|flow| flow.quota(kind, &self.base, year));
            quota.transpose().map_err(|error| error.within(format!("{} of {year}", kind.name())))
        });
        Ok([immigrants?, emigrants?, net?])
    }

    /// The inputs of the step from `year`. The years come in order, from that of the base.
    pub fn inputs(
        &mut self,
        year: Year,
        warnings: &mut Vec<Warning>,
        monitor: Monitor<'_>,
    ) -> Result<Inputs, Error> {
        let is_due = |source: &Source| year == self.base.year() || source.grid().is_by_year();
        let rates = &mut self.rates;
        if is_due(&self.mortality) {
            self.mortality.fill(year, rates.death_rates_mut(), warnings, monitor)?;
        }
        if is_due(&self.fertility) {
            self.fertility.fill_sex(
                year,
                Sex::Female,
                rates.fertility_rates_mut(),
                warnings,
                monitor,
            )?;
        }
        let mut fill = |source: &Option<Source>, out: ArrayViewMut3<'_, f64>| match source {
            Some(source) if is_due(source) => source.fill(year, out, warnings, monitor),
            _ => Ok(()),
        };
        fill(&self.net, rates.net_migrants_mut())?;
        fill(&self.immigrants, rates.immigrants_mut())?;
        fill(&self.emigration, rates.emigration_rates_mut())?;
        if let Some((source, routes)) = self.moves.as_ref().filter(|(source, _)| is_due(source)) {
            rates.set_moves(None);
            let moves = moves(source, routes, &self.base, year, monitor)?;
            if let (Routes::Pool(weights), true) = (routes, year == self.base.year()) {
                warnings.extend(arrival_shares::large_gap(&self.base, &moves, weights));
            }
            rates.set_moves(moves);
        }
        rates.set_sex_ratio(self.sex_ratio.at(year));
        let [immigrants, emigrants, net_abroad] = self.quotas(year)?;
        Ok(Inputs { rates: self.rates.clone(), immigrants, emigrants, net_abroad })
    }

    /// Takes a step, and gives the rates that it took with the totals spread among them.
    pub fn advance(
        &self,
        population: &Population,
        inputs: Inputs,
        monitor: Monitor<'_>,
    ) -> Result<(Step, StepRates), Error> {
        let mut rates = inputs.rates;
        if self.net.as_ref().is_some_and(Source::lumps_open_group) {
            share_open_group(population, rates.net_migrants_mut());
        }
        if self.immigrants.as_ref().is_some_and(Source::lumps_open_group) {
            share_open_group(population, rates.immigrants_mut());
        }
        if let Some(quota) = inputs.immigrants {
            quota.spread(population, rates.immigrants_mut())?;
        }
        if let Some(quota) = inputs.net_abroad {
            quota.spread(population, rates.net_migrants_mut())?;
        }
        let take_step = |mut rates| {
            let step = match &inputs.emigrants {
                Some(quota) => quota.meet(self.engine, population, &mut rates, monitor)?,
                None => self.engine.step_monitored(population, &rates, monitor)?,
            };
            Ok((step, rates))
        };
        match &self.moves {
            Some((_, Routes::Arrivals(shares))) => {
                arrival_shares::meet(shares, population, rates, take_step)
            }
            _ => take_step(rates),
        }
    }
}

fn moves(
    source: &Source,
    routes: &Routes,
    base: &Population,
    year: Year,
    monitor: Monitor<'_>,
) -> Result<Moves, Error> {
    let mut shape = base.cohort_shape();
    if let Routes::Pairs(pairs) = routes {
        shape[2] = pairs.len();
    }
    super::require_size("the rates of moving", &shape)?;
    let mut rates = Array3::zeros(shape);
    source.fill(year, rates.view_mut(), &mut Vec::new(), monitor)?;
    let moves = match routes {
        Routes::Pairs(pairs) => Moves::sparse(base, pairs, rates),
        Routes::Shares(shares) => Moves::shares(base, rates, shares),
        Routes::Pool(shares) | Routes::Arrivals(shares) => Moves::pool(base, rates, shares),
    };
    moves.map_err(|error| source.grid().blame(error))
}

/// Shares the migrants who end in the open group between its two cohorts, by their sizes.
fn share_open_group(population: &Population, mut counts: ArrayViewMut3<'_, f64>) {
    let (people, open) = (population.values(), population.ages().len() - 1);
    for (sex, area) in ndarray::indices((2, population.areas().len())) {
        let (younger, older) = (people[[sex, open - 1, area]], people[[sex, open, area]]);
        if older > 0.0 {
            let moved = counts[[sex, open, area]] * (older / (younger + older));
            counts[[sex, open, area]] -= moved;
            counts[[sex, open + 1, area]] = moved;
        }
    }
}
