//! A scenario checked against its population and years, which gives each step its rates.

use demog_core::{Monitor, Sex, Year};
use ndarray::ArrayViewMut3;

use super::{
    AgeBasis, Error, Flow, Model, Scenario, Trajectory, Warning,
    constraint::Constraints,
    levels::Level,
    probabilities::{self, Exits},
    quota::{Kind, Quota},
    routing::Routing,
    sex_ratio,
    source::{Measure, Source},
    total_fertility::{self, TotalFertility},
};
use crate::engine::{self, Engine, Population, Step, StepRates};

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
    moves: Option<Routing>,
    total_fertility: Option<TotalFertility>,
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
    /// That of all the areas together, to which their rates have yet to be scaled.
    pub total_fertility: Option<f64>,
}

const KINDS: [Kind; 3] = [Kind::Immigrants, Kind::Emigrants, Kind::NetAbroad];

impl Plan {
    /// `years` are those in which steps start.
    pub fn new(
        scenario: &Scenario,
        model: Model,
        (base, levels): (&Population, &[Level]),
        years: &[Year],
        warnings: &mut Vec<Warning>,
        monitor: Monitor<'_>,
    ) -> Result<Self, Error> {
        let migration = &scenario.migration;
        let constraints = Constraints::new(&scenario.constraints, base, levels, years, warnings)?;
        let mut mortality = scenario.mortality.clone();
        if mortality.holds_probabilities() && mortality.basis() == AgeBasis::Period {
            mortality = probabilities::life_table_rates(&mortality, warnings)?;
        }
        let mut source = |grid: &super::Grid, measure| {
            monitor.check()?;
            Source::new(grid, measure, base, years, warnings)
        };
        let mortality = source(&mortality, Measure::Mortality)?;
        let fertility = source(&scenario.fertility, Measure::Fertility)?;
        let [net, immigrants, emigration] = [
            (&migration.net, Measure::NetCounts),
            (&migration.immigrants, Measure::Counts),
            (&migration.emigration, Measure::Rates),
        ]
        .map(|(grid, measure)| grid.as_ref().map(|grid| source(grid, measure)).transpose());
        let moves = migration.moves.as_ref().map(|moves| Routing::new(moves, base, &mut source));
        let total_fertility =
            scenario.total_fertility.as_ref().map(|path| path.joined(base.areas()));
        if total_fertility.is_some() {
            // The schedule gives only a shape, which may be in per cent.
            warnings.retain(|warning| !matches!(warning, Warning::HighFertility { .. }));
        }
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
            total_fertility: total_fertility.transpose()?,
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
        if let Some(routing) = &mut self.moves
            && (year == self.base.year() || routing.is_by_year())
        {
            rates.set_moves(None);
            rates.set_moves(routing.moves(&self.base, year, warnings, monitor)?);
        }
        rates.set_sex_ratio(self.sex_ratio.at(year));
        let mut rates = rates.clone();
        let moving = self.moves.as_ref().map(|routing| &routing.rates);
        let ways = [Some(&self.mortality), self.emigration.as_ref(), moving];
        Exits(ways.map(|way| way?.probabilities())).to_rates(&self.base, year, &mut rates)?;
        let total_fertility = match &self.total_fertility {
            Some(path) => (path.scale(&self.base, year, rates.fertility_rates_mut()))
                .map_err(|error| self.fertility.grid().blame(error))?,
            None => None,
        };
        let [immigrants, emigrants, net_abroad] = self.quotas(year)?;
        Ok(Inputs { rates, immigrants, emigrants, net_abroad, total_fertility })
    }

    /// Tells if the latest step could not meet its shares of the arrivals.
    pub fn missed_arrivals(&self, step: &Step) -> Option<Warning> {
        self.moves.as_ref()?.missed(step)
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
        let steer = |rates| match &self.moves {
            Some(routing) => routing.steer(population, rates, take_step),
            None => take_step(rates),
        };
        if let Some(wanted) = inputs.total_fertility {
            // Where the mothers live hardly depends on the step's births, so one trial is enough.
            let (trial, taken) = steer(rates.clone())?;
            let found = engine::total_fertility(&trial, &taken);
            let factor = total_fertility::factor(wanted, found, "", population.year())?;
            rates.fertility_rates_mut().mapv_inplace(|rate| rate * factor);
        }
        steer(rates)
    }
}

/// Shares the migrants who end in the open group between its two cohorts, by their sizes.
fn share_open_group(population: &Population, mut counts: ArrayViewMut3<'_, f64>) {
    let (people, open) = (population.values(), population.ages().len() - 1);
    for (sex, area) in ndarray::indices((2, population.areas().len())) {
        let (younger, older) = (people[[sex, open - 1, area]], people[[sex, open, area]]);
        if older > 0.0 {
            let moved = counts[[sex, open, area]] * (older / (younger + older));
            counts[[sex, open, area]] -= moved;
            counts[[sex, open + 1, area]] += moved;
        }
    }
}
