use demog_core::{Format, Monitor};
use ndarray::{Array2, Array3, Axis, Zip};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{
    Error, Population, Step, StepRates,
    cohort::{self, Problem, Scratch, Solution, mean_survival},
    population::lane,
    step::ITEMS,
};

/// Cohorts go to a thread in batches of at least this many multiplications for a term.
const LEAST_WORK: usize = 20_000;

/// How events fall within a step.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Model {
    /// The rates are constant: P′ = P exp(M h) + O φ1(M h).
    #[default]
    Exponential,
    /// The events are even: L = h (P + P′) / 2. A rate of leaving above 2 / h is refused.
    Linear,
}

/// When migrants who are given as counts arrive or leave.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Timing {
    /// Evenly over the step, so that they give birth, move and die in it.
    #[default]
    Uniform,
    /// At its end.
    End,
}

/// The settings of a step: by default the exponential model, with migrants entering evenly.
///
/// ```
/// use demog_core::{Ages, Areas, ndarray::Array3};
/// use demog_projection::engine::{Engine, Model, Population, StepRates};
///
/// let (ages, people) = (Ages::from_lower_bounds(0..=1)?, Array3::from_elem((2, 2, 1), 105.0));
/// let population = Population::new(Areas::unnamed(), 2020, ages, people)?;
/// let mut rates = StepRates::new(&population);
/// rates.death_rates_mut().fill(0.1);
/// let step = Engine::new().model(Model::Linear).step(&population, &rates)?;
/// assert!((step.deaths().sum() - 40.0).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Engine {
    format: Format<1>,
    model: Model,
    timing: Timing,
}

#[derive(Default)]
struct Workspace {
    leaving: Vec<f64>,
    entries: Vec<f64>,
    /// What is added, or taken if it is there, at the end of the step.
    late: Vec<f64>,
    series: Scratch,
}

impl Engine {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the model.
    #[must_use]
    pub fn model(self, model: Model) -> Self {
        Self { model, ..self }
    }

    /// Sets when counts of migrants enter.
    #[must_use]
    pub fn timing(self, timing: Timing) -> Self {
        Self { timing, ..self }
    }

    /// Takes the population through one step, as many years long as its age groups are wide.
    ///
    /// # Errors
    /// If a rate is out of bounds, or too high for the linear model; the error names the cohort.
    pub fn step(&self, population: &Population, rates: &StepRates) -> Result<Step, Error> {
        self.step_monitored(population, rates, Monitor::new())
    }

    pub(crate) fn step_monitored(
        &self,
        population: &Population,
        rates: &StepRates,
        monitor: Monitor<'_>,
    ) -> Result<Step, Error> {
        monitor.check()?;
        rates.check(population)?;
        if self.model == Model::Linear {
            require_linear(population, rates)?;
        }
        let [sexes, cohorts, areas] = population.cohort_shape();
        let block = ITEMS * areas;
        let mut ledger = vec![0.0; sexes * cohorts * block];
        let work = areas + rates.moves().map_or(0, |moves| moves.work());
        let nobody = vec![0.0; areas];
        let batch = LEAST_WORK / work + 1;
        let blocks = ledger.par_chunks_mut(block).enumerate();
        blocks.with_min_len(batch).with_max_len(2 * batch).try_for_each_init(
            Workspace::default,
            |workspace, (index, out)| {
                let (sex, cohort) = (index / cohorts, index % cohorts);
                if let Some(age) = cohort.checked_sub(1) {
                    let people = [lane(population.values(), sex, age), &nobody];
                    self.advance(population, rates, [sex, cohort], people, out, workspace);
                }
                monitor.check()
            },
        )?;

        let fertility = rates.fertility_rates();
        let by_mother = Array2::from_shape_fn((cohorts, areas), |(cohort, area)| {
            ledger[cohort * block + Step::PERSON_YEARS * areas + area] * fertility[[cohort, area]]
        });
        let girls = by_mother.sum_axis(Axis(0)) / (1.0 + rates.sex_ratio());
        let shares = [1.0, rates.sex_ratio()];
        let births = Array2::from_shape_fn((sexes, areas), |(sex, area)| girls[area] * shares[sex]);
        let mut workspace = Workspace::default();
        for (sex, out) in ledger.chunks_mut(cohorts * block).enumerate() {
            let people = [&nobody[..], &births.row(sex).to_vec()];
            self.advance(population, rates, [sex, 0], people, &mut out[..block], &mut workspace);
        }
        Step::assemble(population, rates.moves(), ledger, births, by_mother)
    }

    /// Fills one cohort's block of the ledger, from its people at the start and its births.
    fn advance(
        &self,
        population: &Population,
        rates: &StepRates,
        [sex, cohort]: [usize; 2],
        [start, births]: [&[f64]; 2],
        out: &mut [f64],
        workspace: &mut Workspace,
    ) {
        let (areas, length) = (start.len(), f64::from(population.step()));
        let [death, emigration, arrivals, net] = [
            rates.death_rates(),
            rates.emigration_rates(),
            rates.immigrants(),
            rates.net_migrants(),
        ]
        .map(|values| &lane(values, sex, cohort)[..areas]);
        let mut items = out.chunks_exact_mut(areas);
        let [end, person_years, deaths, immigrants, emigrants, moves_in, moves_out, shortfall] =
            std::array::from_fn::<_, ITEMS, _>(|_| items.next().unwrap_or_default());
        // The rates stand where their events will.
        if let Some(moves) = rates.moves() {
            moves_out.copy_from_slice(lane(moves.out_rates(), sex, cohort));
        }

        let Workspace { leaving, entries, late, series } = workspace;
        leaving.clear();
        leaving.extend((0..areas).map(|at| length * (death[at] + emigration[at] + moves_out[at])));
        entries.clear();
        entries.extend_from_slice(births);
        late.clear();
        late.extend(arrivals.iter().zip(net).map(|(arrivals, net)| arrivals + net));
        if self.timing == Timing::Uniform {
            for area in 0..areas {
                let wanted = entries[area] + late[area];
                entries[area] = self.bearable(wanted, start[area], leaving[area]);
                late[area] = wanted - entries[area];
            }
        }

        let moves = rates.moves().map(|moves| (moves, [sex, cohort]));
        let problem = Problem { length, start, entries, leaving, moves };
        let mut solution = Solution { end, person_years, moves_in };
        match self.model {
            Model::Exponential => cohort::exponential(&problem, &mut solution, series),
            Model::Linear => cohort::linear(&problem, &mut solution),
        }

        for area in 0..areas {
            // Only rounding takes these below 0, in a cell that net emigration has emptied.
            let years = positive(person_years[area]);
            moves_in[area] = positive(moves_in[area]);
            let left = positive(end[area]) + late[area];
            (person_years[area], end[area], shortfall[area]) =
                (years, positive(left), positive(-left));
            deaths[area] = years * death[area];
            moves_out[area] *= years;
            immigrants[area] = arrivals[area] + positive(net[area]);
            emigrants[area] = years * emigration[area] + positive(-net[area] - shortfall[area]);
        }
    }

    /// The even entries, cut to what the area's own people can supply if they are negative.
    fn bearable(&self, entries: f64, start: f64, leaving: f64) -> f64 {
        if entries >= 0.0 {
            return entries;
        }
        let most = match self.model {
            Model::Exponential => start * (-leaving).exp() / mean_survival(leaving),
            Model::Linear => start * (1.0 - leaving / 2.0),
        };
        entries.max(-most)
    }
}

fn positive(value: f64) -> f64 {
    if value > 0.0 { value } else { 0.0 }
}

fn require_linear(population: &Population, rates: &StepRates) -> Result<(), Error> {
    let mut leaving: Array3<f64> = &rates.death_rates() + &rates.emigration_rates();
    if let Some(moves) = rates.moves() {
        Zip::from(&mut leaving).and(moves.out_rates()).for_each(|sum, rate| *sum += rate);
    }
    leaving *= f64::from(population.step());
    super::population::first_outside(leaving.view(), 0.0, 2.0).map_or(Ok(()), |(index, value)| {
        Err(Error::LinearRateTooHigh { cohort: population.cohort(index), value })
    })
}
