//! One random path of a simulation.

use std::collections::BTreeMap;

use demog_core::{Monitor, Year};
use ndarray::{Array1, Array2, Array3, ArrayView1, Axis};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{
    Driver, Error, Spread, chance,
    levels::Level,
    plan::{Inputs, Plan},
    quota::exposed,
};
use crate::engine::{Indicators, Population, Shortfall, StepRates, life_expectancy};

/// Death rates are scaled by at most e to this power, either way.
const MOST_LOG_FACTOR: f64 = 5.0;

/// What all the draws share in one step.
pub(super) struct Noise<'a> {
    pub spreads: &'a BTreeMap<Driver, Spread>,
    pub area_spreads: &'a BTreeMap<Driver, Spread>,
    /// The Cholesky factor of the correlations, if there are any, in the order of `spreads`.
    pub mixing: Option<&'a Array2<f64>>,
    pub age_spread: &'a [f64],
    pub rate_years: Option<u32>,
    pub chance: bool,
    /// By sex and cohort: the mean death rates, and how prone to move people are.
    pub mortality: Array2<f64>,
    pub mobility: Array2<f64>,
}

/// The people at a date and their indicators: by area, and then for each level of regions.
pub(super) type Sample = Vec<(Population, Indicators)>;

pub(super) struct Draw {
    population: Population,
    rng: ChaCha8Rng,
    deviations: [f64; Driver::ALL.len()],
    area_deviations: BTreeMap<Driver, Array1<f64>>,
    /// The seed of the cells' lasting errors, which are drawn anew from it to spare the memory.
    age_seed: Option<u64>,
    /// The first step in which it did not get the life expectancy that it drew.
    pub first_missed_gain: Option<Year>,
}

impl Draw {
    pub fn new(base: &Population, seed: u64, index: u32) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(index.into());
        Self {
            population: base.clone(),
            rng,
            deviations: Default::default(),
            area_deviations: BTreeMap::new(),
            age_seed: None,
            first_missed_gain: None,
        }
    }

    /// Standard normal numbers for so many series, by year of the step.
    fn shocks(&mut self, series: usize) -> Array2<f64> {
        let shape = (series, self.population.step() as usize);
        Array2::from_shape_simple_fn(shape, || self.rng.sample(StandardNormal))
    }

    fn vary(&mut self, noise: &Noise<'_>, inputs: &mut Inputs) {
        let mut shocks = self.shocks(noise.spreads.len());
        if let Some(mixing) = noise.mixing {
            // A matrix product would round differently from one processor to another.
            shocks = Array2::from_shape_fn(shocks.dim(), |(driver, year)| {
                mixing.row(driver).iter().zip(shocks.column(year)).map(|(a, b)| a * b).sum()
            });
        }
        let (years, rates) = (self.population.step(), &mut inputs.rates);
        for ((&driver, spread), shocks) in noise.spreads.iter().zip(shocks.rows()) {
            let shift = spread.advance(&mut self.deviations[driver as usize], shocks);
            let factor = shift.exp();
            let scale = |value: f64| value * factor;
            match driver {
                Driver::TotalFertility => {
                    rates.fertility_rates_mut().mapv_inplace(scale);
                    inputs.total_fertility = inputs.total_fertility.map(scale);
                }
                Driver::E0 => {
                    let mut death = rates.death_rates_mut();
                    for (mut death, mean) in death.outer_iter_mut().zip(noise.mortality.rows()) {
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
    }

    /// Each area's own deviations, less their mean, which is the common drivers' to vary.
    fn vary_areas(&mut self, noise: &Noise<'_>, inputs: &mut Inputs) {
        let (areas, length) = (self.population.areas().len(), f64::from(self.population.step()));
        for (&driver, spread) in noise.area_spreads {
            let shocks = self.shocks(areas);
            let deviations =
                self.area_deviations.entry(driver).or_insert_with(|| Array1::zeros(areas));
            let own = deviations.iter_mut().zip(shocks.rows());
            let mut shifts: Array1<f64> =
                own.map(|(at, shocks)| spread.advance(at, shocks)).collect();
            shifts -= (&shifts * &shares(&self.population)).sum();
            let rates = &mut inputs.rates;
            match driver {
                Driver::TotalFertility => rates
                    .fertility_rates_mut()
                    .zip_mut_with(&shifts.exp(), |rate, factor| *rate *= factor),
                Driver::E0 => {
                    let mut death = rates.death_rates_mut();
                    for (mut death, mean) in death.outer_iter_mut().zip(noise.mortality.rows()) {
                        let at = |log_factor: f64| life_expectancy(mean, log_factor.exp(), length);
                        let slope = (at(0.05) - at(-0.05)) / 0.1;
                        if slope.is_normal() {
                            death *=
                                &(&shifts / slope).clamp(-MOST_LOG_FACTOR, MOST_LOG_FACTOR).exp();
                        }
                    }
                }
                Driver::NetMigrants => {
                    let prone =
                        exposed(&self.population) * noise.mobility.view().insert_axis(Axis(2));
                    let mut each = shifts * self.population.totals() * length;
                    each.zip_mut_with(&prone.sum_axis(Axis(0)).sum_axis(Axis(0)), |each, &sum| {
                        *each = if sum > 0.0 { *each / sum } else { 0.0 };
                    });
                    rates.net_migrants_mut().scaled_add(1.0, &(prone * each));
                }
                Driver::Immigrants | Driver::Emigrants => {}
            }
        }
    }

    /// Each cell's lasting error: what the rates miss, and the chance in the counts behind them.
    fn vary_ages(&mut self, noise: &Noise<'_>, inputs: &mut Inputs) {
        if noise.age_spread.is_empty() && noise.rate_years.is_none() {
            return;
        }
        let mut rng =
            ChaCha8Rng::seed_from_u64(*self.age_seed.get_or_insert_with(|| self.rng.random()));
        let (shape, length) = (self.population.values().dim(), f64::from(self.population.step()));
        let errors = Array3::<f64>::from_shape_simple_fn(shape, || rng.sample(StandardNormal));
        let years = exposed(&self.population) * length;
        // The events of a step are Poisson, and their mean was taken over `rate_years`.
        let sampled = noise
            .rate_years
            .map(|own| rough_events(&years, &inputs.rates) * length / f64::from(own));
        for (index @ (sex, cohort, area), net) in inputs.rates.net_migrants_mut().indexed_iter_mut()
        {
            let age = cohort.min(shape.1 - 1);
            let sd = noise.age_spread.get(age).or(noise.age_spread.last()).unwrap_or(&0.0);
            let variance =
                (sd * years[index]).powi(2) + sampled.as_ref().map_or(0.0, |own| own[index]);
            *net += variance.sqrt() * errors[[sex, age, area]];
        }
    }

    /// Takes a step, and gives the sample of its start and its shortfalls.
    pub fn advance(
        &mut self,
        (plan, levels): (&Plan, &[Level]),
        noise: &Noise<'_>,
        mut inputs: Inputs,
        monitor: Monitor<'_>,
    ) -> Result<(Sample, Vec<Shortfall>), Error> {
        self.vary(noise, &mut inputs);
        self.vary_ages(noise, &mut inputs);
        self.vary_areas(noise, &mut inputs);
        let (mut step, rates) = plan.advance(&self.population, inputs, monitor)?;
        if noise.chance {
            chance::draw(&mut step, &mut self.rng);
        }
        let (indicators, shortfalls) = (Indicators::of_step(&step, &rates)?, step.shortfalls());
        let regions = levels.iter().map(|level| level.sum(step.start(), Some((&step, &rates))));
        let mut sample = regions.collect::<Result<Sample, _>>()?;
        sample.insert(0, (std::mem::replace(&mut self.population, step.into_end()), indicators));
        Ok((sample, shortfalls))
    }

    /// The sample of the last date.
    pub fn finish(self, levels: &[Level]) -> Result<Sample, Error> {
        let regions = levels.iter().map(|level| level.sum(&self.population, None));
        let mut sample = regions.collect::<Result<Sample, _>>()?;
        let indicators = Indicators::of_population(&self.population);
        sample.insert(0, (self.population, indicators));
        Ok(sample)
    }
}

/// The events of each cohort, were it to live these `years`, and as many to move in as out.
fn rough_events(years: &Array3<f64>, rates: &StepRates) -> Array3<f64> {
    let mut each = &rates.death_rates() + &rates.emigration_rates();
    rates.moves().inspect(|moves| each.scaled_add(2.0, &moves.out_rates()));
    let mut events = each * years + rates.immigrants() + rates.net_migrants().abs();
    let births = (&years.index_axis(Axis(0), 0) * &rates.fertility_rates()).sum_axis(Axis(0));
    events.index_axis_mut(Axis(1), 0).scaled_add(0.5, &births);
    events
}

/// Each area's share of the people; equal shares if there are none.
fn shares(population: &Population) -> Array1<f64> {
    let sizes = population.totals();
    let (total, areas) = (sizes.sum(), sizes.len() as f64);
    sizes.mapv(|size| if total > 0.0 { size / total } else { areas.recip() })
}

/// Death rates by sex and cohort, with the areas weighted by their sizes at the start.
pub(super) fn mean_death_rates(inputs: &Inputs, base: &Population) -> Array2<f64> {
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
