//! A round, run year by year.

use demog_core::{Cancellation, Monitor};
use rayon::prelude::*;

use super::{Error, Outcome, Round, Stage, Warning, add_first, add_new, levels::Level, plan::Plan};
use crate::engine::{Population, Shortfall};

fn blame(scenarios: usize, name: &str, error: Error) -> Error {
    if scenarios > 1 { error.within(format!("scenario `{name}`")) } else { error }
}

/// The years of a [`Round`] from its start to its end, with the scenarios run in parallel.
///
/// It ends after an error.
#[derive(Debug, Clone)]
pub struct Stages {
    pub(super) base: Population,
    levels: Vec<Level>,
    runs: Vec<Run>,
    warnings: Vec<Warning>,
    pub(super) dates: usize,
    done: usize,
    pub(super) cancellation: Cancellation,
}

impl Stages {
    pub(super) fn new(round: &Round, monitor: Monitor<'_>) -> Result<Self, Error> {
        let (base, years) = (round.base()?, round.years()?);
        if round.scenarios().is_empty() {
            return Err(demog_core::Error::EmptyAxis("scenarios").into());
        }
        let levels = round.levels(&base)?;
        let (mut runs, mut warnings) = (Vec::<Run>::new(), round.base_warnings());
        for scenario in round.scenarios() {
            if runs.iter().any(|run| run.name == scenario.name()) {
                return Err(Error::DuplicateScenario(scenario.name().into()));
            }
            let mut own = Vec::new();
            let plan =
                Plan::new(scenario, round.model, (&base, &levels), &years, &mut own, monitor)
                    .map_err(|error| blame(round.scenarios().len(), scenario.name(), error))?;
            add_new(&mut warnings, own);
            runs.push(Run {
                name: scenario.name().into(),
                plan,
                population: base.clone(),
                warnings: Vec::new(),
                shortfalls: Tally::default(),
            });
        }
        Ok(Self {
            base,
            levels,
            runs,
            warnings,
            dates: years.len() + 1,
            done: 0,
            cancellation: Cancellation::new(),
        })
    }

    /// What has been adjusted or assumed so far.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = self.warnings.clone();
        for run in &self.runs {
            add_new(&mut warnings, run.warnings.iter().cloned());
            warnings.extend(run.shortfalls.warning(Some(&run.name)));
        }
        warnings
    }

    pub(super) fn advance(&mut self, monitor: Monitor<'_>) -> Option<Result<Stage, Error>> {
        if self.done == self.dates {
            return None;
        }
        let years_ahead = self.done as u32 * self.base.step();
        self.done += 1;
        let (is_last, scenarios) = (self.done == self.dates, self.runs.len());
        let advance = |run: &mut Run| {
            run.advance(is_last, &self.levels, monitor)
                .map_err(|error| blame(scenarios, &run.name, error))
        };
        // Collected in order first, so that the error does not depend on the threads.
        let outcomes: Vec<_> = self.runs.par_iter_mut().map(advance).collect();
        let outcomes: Result<Vec<Outcome>, Error> = outcomes.into_iter().collect();
        if outcomes.is_err() {
            self.done = self.dates;
        }
        Some(outcomes.map(|outcomes| Stage::new(&self.base, years_ahead, outcomes)))
    }
}

impl Iterator for Stages {
    type Item = Result<Stage, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let cancellation = self.cancellation.clone();
        self.advance(Monitor::new().cancellation(&cancellation))
    }
}

#[derive(Debug, Clone)]
struct Run {
    name: String,
    plan: Plan,
    population: Population,
    warnings: Vec<Warning>,
    shortfalls: Tally,
}

impl Run {
    fn advance(
        &mut self,
        is_last: bool,
        levels: &[Level],
        monitor: Monitor<'_>,
    ) -> Result<Outcome, Error> {
        monitor.check()?;
        if is_last {
            return Outcome::new(&self.name, self.population.clone(), None, levels);
        }
        let inputs = self.plan.inputs(self.population.year(), &mut self.warnings, monitor)?;
        let (mut step, rates) = self.plan.advance(&self.population, inputs, monitor)?;
        let far = self.plan.constraints.apply(&mut step, monitor)?;
        for warning in far.into_iter().chain(self.plan.missed_arrivals(&step)) {
            add_first(&mut self.warnings, warning);
        }
        let start = std::mem::replace(&mut self.population, step.end().clone());
        let outcome = Outcome::new(&self.name, start, Some((step, rates)), levels)?;
        self.shortfalls.add(outcome.shortfalls());
        Ok(outcome)
    }
}

/// Shortfalls summed for one warning.
#[derive(Debug, Clone, Default)]
pub(super) struct Tally {
    cells: usize,
    people: f64,
    first: Option<demog_core::Place>,
}

impl Tally {
    pub fn add(&mut self, shortfalls: &[Shortfall]) {
        self.cells += shortfalls.len();
        self.people += shortfalls.iter().map(|cell| cell.people).sum::<f64>();
        self.first = self.first.take().or_else(|| Some(shortfalls.first()?.place.clone()));
    }

    pub fn warning(&self, scenario: Option<&str>) -> Option<Warning> {
        let (Self { cells, people, first }, scenario) = (self.clone(), scenario.map(String::from));
        Some(Warning::Shortfalls { scenario, cells, people, first: first? })
    }
}
