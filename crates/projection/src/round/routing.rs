//! The tables of moves between areas, which give each step its [`Moves`].

use demog_core::{Monitor, Year};
use ndarray::Array3;

use super::{
    Error, Grid, MoveRates, Warning, add_first, arrival_shares, destinations,
    migration::Routes,
    source::{Measure, Source},
};
use crate::engine::{Moves, Population, Step, StepRates};

#[derive(Debug, Clone)]
pub(super) struct Routing {
    pub rates: Source,
    routes: Routes,
    /// The destinations' shares, where they differ by year, sex or age.
    shares: Option<Source>,
    /// The latest step's shares of the arrivals, by sex, cohort and area.
    wanted: Option<Array3<f64>>,
}

impl Routing {
    pub fn new(
        moves: &MoveRates,
        base: &Population,
        mut source: impl FnMut(&Grid, Measure) -> Result<Source, Error>,
    ) -> Result<Self, Error> {
        let routes = moves.routes(base.areas()).map_err(|error| moves.rates.blame(error))?;
        let is_paired = matches!(routes, Routes::Pairs(_));
        let rates = source(&moves.rates, if is_paired { Measure::Pairs } else { Measure::Rates })?;
        let shares = moves.share_table().map(|grid| match routes {
            Routes::CohortShares(_) => source(grid, Measure::PairShares),
            _ if grid.is_by_area() => source(grid, Measure::Shares),
            _ => Err(grid.blame(Error::MissingBreakdown("destination"))),
        });
        Ok(Self { rates, shares: shares.transpose()?, routes, wanted: None })
    }

    pub fn is_by_year(&self) -> bool {
        [&self.rates].into_iter().chain(&self.shares).any(|source| source.grid().is_by_year())
    }

    pub fn moves(
        &mut self,
        base: &Population,
        year: Year,
        warnings: &mut Vec<Warning>,
        monitor: Monitor<'_>,
    ) -> Result<Moves, Error> {
        let read = |source: &Source| -> Result<Array3<f64>, Error> {
            let [sexes, cohorts, _] = base.cohort_shape();
            let shape = [sexes, cohorts, source.width()];
            super::require_size("the rates of moving", &shape)?;
            let mut values = Array3::zeros(shape);
            source.fill(year, values.view_mut(), &mut Vec::new(), monitor)?;
            Ok(values)
        };
        let rates = read(&self.rates)?;
        let mut shares = self.shares.as_ref().map(read).transpose()?.unwrap_or_default();
        let table = self.shares.as_ref().unwrap_or(&self.rates).grid();
        let mut lacking = None;
        let moves = match &self.routes {
            Routes::Pairs(pairs) => Moves::sparse(base, pairs, rates),
            Routes::Shares(shares) => Moves::shares(base, rates, shares),
            Routes::Pool(shares) | Routes::Arrivals(shares) => Moves::pool(base, rates, shares),
            Routes::CohortShares(pairs) => destinations::by_pair(base, pairs, shares, rates.view())
                .and_then(|(rates, first)| {
                    lacking = first;
                    Moves::sparse(base, pairs, rates)
                }),
            Routes::CohortPool | Routes::CohortArrivals => {
                lacking = destinations::complete(&mut shares, rates.view());
                self.wanted = matches!(self.routes, Routes::CohortArrivals).then(|| shares.clone());
                Moves::pool_by_cohort(base, rates, shares.clone()).inspect(|moves| {
                    if self.wanted.is_none() && year == base.year() {
                        warnings.extend(arrival_shares::large_gap_by_cohort(base, moves, &shares));
                    }
                })
            }
        };
        let moves = moves.map_err(|error| table.blame(error))?;
        if let Some(index) = lacking {
            let mut first = base.cohort(index);
            first.year = year;
            add_first(warnings, Warning::SharesOfAllAges { table: table.name().into(), first });
        }
        if let (Routes::Pool(weights), true) = (&self.routes, year == base.year()) {
            warnings.extend(arrival_shares::large_gap(base, &moves, weights));
        }
        Ok(moves)
    }

    /// Takes the step so that it meets any shares of the arrivals.
    pub fn steer(
        &self,
        population: &Population,
        rates: StepRates,
        take_step: impl Fn(StepRates) -> Result<(Step, StepRates), Error>,
    ) -> Result<(Step, StepRates), Error> {
        match (&self.routes, &self.wanted) {
            (Routes::Arrivals(shares), _) => {
                arrival_shares::meet(shares, population, rates, take_step)
            }
            (_, Some(wanted)) => destinations::meet(wanted.view(), population, rates, take_step),
            _ => take_step(rates),
        }
    }

    /// Tells if the latest step could not meet some cohort's shares of the arrivals.
    pub fn missed(&self, step: &Step) -> Option<Warning> {
        destinations::missed(self.wanted.as_ref()?.view(), step)
    }
}
