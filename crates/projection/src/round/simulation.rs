use std::collections::BTreeMap;

use demog_core::{Format, Monitor, Progress, Year};
use ndarray::{Array1, Array2, ArrayView1, Axis};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{
    Driver, Error, Fan, Flow, Quantiles, Round, Spread, Warning,
    plan::{Inputs, Plan},
    quota::Kind,
    require_size,
    settings::Tally,
};
use crate::engine::{Indicator, Indicators, Population, Shortfall, life_expectancy};

const MAX_DRAWS: u32 = 1_000_000;
/// Death rates are scaled by at most e to this power, either way.
const MOST_LOG_FACTOR: f64 = 5.0;

/// Random paths of fertility, mortality and migration around one scenario.
///
/// | setting | default | role |
/// |---|---|---|
/// | [`spread`](Self::spread) | none | how far each [`Driver`] strays; one at least is needed |
/// | [`draws`](Self::draws) | 1,000 | paths |
/// | [`seed`](Self::seed) | 1 | the same seed gives the same result on any number of threads |
/// | [`probabilities`](Self::probabilities) | 0.025, 0.1, 0.5, 0.9, 0.975 | the quantiles |
/// | [`ages_by_area`](Self::ages_by_area) | no | quantiles by sex and age in each area too |
///
/// ```
/// use demog_projection::engine::Indicator;
/// use demog_projection::round::{Driver, Grid, Round, Scenario, Simulation, Spread};
/// # use demog_core::{Ages, Areas, Axes, Counts, Rates, Sex};
/// # let axes = Axes::new(Areas::unnamed(), [2020], Sex::BOTH, Ages::from_lower_bounds(0..=90)?)?;
/// # let people = Counts::from_slice(axes.clone(), &[100.0; 182])?;
/// # let mortality = Grid::from(Rates::from_slice(axes.clone(), &[0.0125; 182])?).every_year();
/// # let mothers = axes.with_ages(Ages::single(20, 39)?);
/// # let fertility = Grid::from(Rates::from_slice(mothers, &[0.08; 40])?).every_year();
///
/// let round = Round::new(people, 2020, 2025).scenario(Scenario::new("a", mortality, fertility));
/// let simulation = Simulation::new().spread(Driver::TotalFertility, Spread::random_walk(0.03));
/// let fan = simulation.draws(50).probabilities([0.1, 0.9]).simulate(&round, "a")?;
/// let children = fan.years()[4].indicator(None, Indicator::TotalFertility).ok_or("no births")?;
/// assert!(children[0] < 1.6 && 1.6 < children[1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Simulation {
    format: Format<1>,
    spreads: BTreeMap<Driver, Spread>,
    draws: u32,
    seed: u64,
    probabilities: Vec<f64>,
    ages_by_area: bool,
}

impl Default for Simulation {
    fn default() -> Self {
        Self {
            format: Format::default(),
            spreads: BTreeMap::new(),
            draws: 1_000,
            seed: 1,
            probabilities: vec![0.025, 0.1, 0.5, 0.9, 0.975],
            ages_by_area: false,
        }
    }
}

impl Simulation {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets how far a driver strays.
    #[must_use]
    pub fn spread(mut self, driver: Driver, spread: Spread) -> Self {
        self.spreads.insert(driver, spread);
        self
    }

    /// Sets the number of paths, from 2 to a million.
    #[must_use]
    pub fn draws(self, draws: u32) -> Self {
        Self { draws, ..self }
    }

    /// Sets the seed.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the probabilities of the quantiles, each from 0 to 1.
    #[must_use]
    pub fn probabilities(self, probabilities: impl Into<Vec<f64>>) -> Self {
        Self { probabilities: probabilities.into(), ..self }
    }

    /// Sets whether each area gets quantiles by sex and age, and not only its indicators.
    #[must_use]
    pub fn ages_by_area(self, ages_by_area: bool) -> Self {
        Self { ages_by_area, ..self }
    }

    /// Simulates the scenario of that name.
    ///
    /// # Errors
    /// As [`Self::check`] and [`Round::project`], and if there is no such scenario or the draws
    /// would be too large.
    pub fn simulate(&self, round: &Round, scenario: &str) -> Result<Fan, Error> {
        self.simulate_monitored(round, scenario, Monitor::new())
    }

    /// As [`Self::simulate`], telling of each step that is done.
    pub fn simulate_with_progress(
        &self,
        round: &Round,
        scenario: &str,
        progress: Progress<'_>,
    ) -> Result<Fan, Error> {
        self.simulate_monitored(round, scenario, Monitor::new().progress(progress))
    }

    /// As [`Self::simulate`], telling of each step that is done.
    ///
    /// # Errors
    /// As [`Self::simulate`], and [`Error::Cancelled`].
    pub fn simulate_monitored(
        &self,
        round: &Round,
        scenario: &str,
        monitor: Monitor<'_>,
    ) -> Result<Fan, Error> {
        let (base, years, mut warnings) = (round.base()?, round.years()?, round.base_warnings());
        self.check()?;
        self.require_room(&base, years.len() + 1)?;
        let found = round.scenarios().iter().find(|known| known.name() == scenario);
        let settings = found.ok_or_else(|| Error::UnknownScenario {
            name: scenario.into(),
            known: round.scenarios().iter().map(|known| known.name().into()).collect(),
        })?;
        let mut plan = Plan::new(settings, round.model, &base, &years, &mut warnings, monitor)?;
        if !plan.constraints.is_empty() {
            warnings.push(Warning::ConstraintsNotSimulated);
        }

        // All draws go through a step together: its rates are made once, and no path is kept.
        let mut draws = Vec::with_capacity(self.draws as usize);
        for index in 0..self.draws {
            monitor.check()?;
            draws.push(Draw::new(&base, self.seed, index));
        }
        let (mut quantiles, mut shortfalls) = (Vec::new(), Tally::default());
        let mut idle: Vec<Driver> = self.spreads.keys().copied().collect();
        for &year in &years {
            let mut inputs = plan.inputs(year, &mut warnings, monitor)?;
            idle.retain(|&driver| lacks_flow(&inputs, driver));
            if self.spreads.contains_key(&Driver::NetMigrants) && inputs.net_abroad.is_none() {
                inputs.net_abroad =
                    Some(Flow::new(0.0, 0.0).quota(Kind::NetAbroad, &base, year)?);
            }
            let mortality = mean_death_rates(&inputs, &base);
            let advance = |draw: &mut Draw| {
                monitor.check()?;
                let inputs = draw.vary(&self.spreads, inputs.clone(), &mortality);
                draw.advance(&plan, inputs, monitor)
            };
            // In long stretches, one thread would wait for the other at the end of every step.
            let results: Vec<_> = draws.par_iter_mut().with_max_len(1).map(advance).collect();
            let mut starts = Vec::with_capacity(results.len());
            for (result, number) in results.into_iter().zip(1..) {
                monitor.check()?;
                let (start, indicators, missing) =
                    result.map_err(|error| error.within(format!("draw {number}")))?;
                shortfalls.add(&missing);
                starts.push((start, indicators));
            }
            quantiles.push(Quantiles::of(
                &starts,
                &self.probabilities,
                self.ages_by_area,
                monitor,
            )?);
            monitor.advance(quantiles.len(), years.len())?;
        }
        let missed = draws.iter().filter_map(|draw| draw.first_missed_gain);
        if let Some(year) = missed.clone().min() {
            warnings.push(Warning::LifeExpectancyOutOfReach { draws: missed.count(), year });
        }
        let ends: Vec<_> = (draws.into_par_iter())
            .filter(|_| monitor.check().is_ok())
            .map(|Draw { population, .. }| (Indicators::of_population(&population), population))
            .map(|(indicators, population)| (population, indicators))
            .collect();
        monitor.check()?;
        quantiles.push(Quantiles::of(&ends, &self.probabilities, self.ages_by_area, monitor)?);
        warnings.extend(idle.into_iter().map(|driver| Warning::NothingToVary { driver }));
        warnings.extend(shortfalls.warning(Some(&format!("{scenario}, all draws"))));
        Ok(Fan {
            format: Format::default(),
            scenario: scenario.into(),
            areas: base.areas().clone(),
            ages: base.ages().clone(),
            probabilities: self.probabilities.clone(),
            years: quantiles,
            warnings,
        })
    }

    /// Judges the settings before there is a round.
    ///
    /// # Errors
    /// If the draws, a probability or a spread is out of bounds, or there is no probability or no
    /// spread.
    pub fn check(&self) -> Result<(), Error> {
        let invalid = |setting, value, rule| Err(Error::InvalidSetting { setting, value, rule });
        if !(2..=MAX_DRAWS).contains(&self.draws) {
            return invalid("the number of draws", self.draws.into(), "from 2 to 1,000,000");
        }
        if let Some(&value) = self.probabilities.iter().find(|p| !(0.0..=1.0).contains(*p)) {
            return invalid("a quantile's probability", value, "from 0 to 1");
        }
        for (is_empty, what) in
            [(self.probabilities.is_empty(), "quantiles"), (self.spreads.is_empty(), "spreads")]
        {
            if is_empty {
                return Err(demog_core::Error::EmptyAxis(what).into());
            }
        }
        self.spreads.iter().try_for_each(|(&driver, spread)| spread.checked(driver).map(drop))
    }

    fn require_room(&self, base: &Population, dates: usize) -> Result<(), Error> {
        // A draw holds its people at both ends of a step.
        require_size("the draws", &[2, self.draws as usize, base.values().len()])?;
        let per_area =
            Indicator::ALL.len() + usize::from(self.ages_by_area) * 2 * base.ages().len();
        let lengths = [dates, base.areas().len(), per_area, self.probabilities.len()];
        require_size("the quantiles", &lengths)
    }
}

struct Draw {
    population: Population,
    rng: ChaCha8Rng,
    deviations: [f64; Driver::ALL.len()],
    /// The first step in which it did not get the life expectancy that it drew.
    first_missed_gain: Option<Year>,
}

impl Draw {
    fn new(base: &Population, seed: u64, index: u32) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(index.into());
        Self {
            population: base.clone(),
            rng,
            deviations: Default::default(),
            first_missed_gain: None,
        }
    }

    fn vary(
        &mut self,
        spreads: &BTreeMap<Driver, Spread>,
        mut inputs: Inputs,
        mortality: &Array2<f64>,
    ) -> Inputs {
        let (years, rates) = (self.population.step(), &mut inputs.rates);
        for (&driver, spread) in spreads {
            let shift = spread.advance(&mut self.deviations[driver as usize], years, &mut self.rng);
            let factor = shift.exp();
            let scale = |value: f64| value * factor;
            match driver {
                Driver::TotalFertility => rates.fertility_rates_mut().mapv_inplace(scale),
                Driver::E0 => {
                    let mut death = rates.death_rates_mut();
                    for (mut death, mean) in death.outer_iter_mut().zip(mortality.rows()) {
                        death *=
                            factor_for_gain(mean, shift, years.into()).unwrap_or_else(|nearest| {
                                self.first_missed_gain.get_or_insert(self.population.year());
                                nearest
                            });
                    }
                }
                Driver::Immigrants => {
                    rates.immigrants_mut().mapv_inplace(scale);
                    inputs.immigrants.iter_mut().for_each(|quota| quota.totals *= factor);
                }
                Driver::Emigrants => {
                    rates.emigration_rates_mut().mapv_inplace(scale);
                    inputs.emigrants.iter_mut().for_each(|quota| quota.totals *= factor);
                }
                Driver::NetMigrants => {
                    let Some(quota) = &mut inputs.net_abroad else { continue };
                    let sizes = match quota.totals.ncols() {
                        1 => Array1::ones(1),
                        _ => shares(&self.population),
                    };
                    quota.totals.scaled_add(shift * f64::from(years) / 2.0, &sizes);
                }
            }
        }
        inputs
    }

    /// Gives the people at the step's start, its indicators and its shortfalls.
    fn advance(
        &mut self,
        plan: &Plan,
        inputs: Inputs,
        monitor: Monitor<'_>,
    ) -> Result<(Population, Indicators, Vec<Shortfall>), Error> {
        let (step, rates) = plan.advance(&self.population, inputs, monitor)?;
        let (indicators, shortfalls) = (Indicators::of_step(&step, &rates)?, step.shortfalls());
        Ok((std::mem::replace(&mut self.population, step.into_end()), indicators, shortfalls))
    }
}

/// Whether the driver is a factor on migrants that this step does not have.
fn lacks_flow(inputs: &Inputs, driver: Driver) -> bool {
    let (table, quota) = match driver {
        Driver::Immigrants => (inputs.rates.immigrants(), &inputs.immigrants),
        Driver::Emigrants => (inputs.rates.emigration_rates(), &inputs.emigrants),
        _ => return false,
    };
    table.iter().chain(quota.iter().flat_map(|quota| &quota.totals)).all(|&value| value == 0.0)
}

/// Each area's share of the people; equal shares if there are none.
fn shares(population: &Population) -> Array1<f64> {
    let sizes = population.totals();
    let (total, areas) = (sizes.sum(), sizes.len() as f64);
    sizes.mapv(|size| if total > 0.0 { size / total } else { areas.recip() })
}

/// Death rates by sex and cohort, with the areas weighted by their sizes at the start.
fn mean_death_rates(inputs: &Inputs, base: &Population) -> Array2<f64> {
    (&inputs.rates.death_rates() * &shares(base)).sum_axis(Axis(2))
}

/// The factor on all death rates that adds `gain` years to life expectancy, or else the nearest.
fn factor_for_gain(rates: ArrayView1<'_, f64>, gain: f64, length: f64) -> Result<f64, f64> {
    let at = |log_factor: f64| life_expectancy(rates, log_factor.exp(), length);
    let unchanged = at(0.0);
    if gain == 0.0 {
        return Ok(1.0);
    }
    if !unchanged.is_finite() {
        return Err(1.0);
    }
    let bound = -MOST_LOG_FACTOR * gain.signum();
    let root = crate::numeric::root(|x| at(x) - unchanged - gain, bound.min(0.0), bound.max(0.0));
    root.map(f64::exp).ok_or(bound.exp())
}
