use std::collections::BTreeMap;

use demog_core::{Areas, Format, Monitor, Progress, linalg::Cholesky};
use ndarray::Array2;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{
    Driver, Error, Fan, Flow, Quantiles, Round, Spread, Warning,
    draw::{Draw, Noise, Sample, mean_death_rates},
    plan::{Inputs, Plan},
    quota::Kind,
    require_size,
    stages::Tally,
};
use crate::engine::{Indicator, Population};

const MAX_DRAWS: u32 = 1_000_000;
pub(super) const MOST_AGE_SPREAD: f64 = 0.2;

/// Random paths of fertility, mortality and migration around one scenario.
///
/// | setting | default | role |
/// |---|---|---|
/// | [`spread`](Self::spread) | none | how far each [`Driver`] strays in all areas alike |
/// | [`area_spread`](Self::area_spread) | none | how far each area strays from the others |
/// | [`age_spread`](Self::age_spread) | none | how far the rates miss each area, sex and age |
/// | [`rate_years`](Self::rate_years) | none | the years of counts that each area's rates rest on |
/// | [`chance`](Self::chance) | no | chance in small counts; this or a spread is needed |
/// | [`correlation`](Self::correlation) | 0 | how two drivers' shocks go together |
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
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    area_spreads: BTreeMap<Driver, Spread>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    age_spread: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) rate_years: Option<u32>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    chance: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    correlations: Vec<(Driver, Driver, f64)>,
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
            area_spreads: BTreeMap::new(),
            age_spread: Vec::new(),
            rate_years: None,
            chance: false,
            correlations: Vec::new(),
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

    /// Sets how far each area strays from the others in total fertility, life expectancy or net
    /// migrants. These are all its migrants, as a share of its people a year.
    ///
    /// The deviations are independent but for their mean over the people, which is taken out.
    #[must_use]
    pub fn area_spread(mut self, driver: Driver, spread: Spread) -> Self {
        self.area_spreads.insert(driver, spread);
        self
    }

    /// Sets how far the rates miss each area, sex and age: one standard deviation for all age
    /// groups or one for each, which [`Self::age_spread_from`] learns.
    ///
    /// Each cell draws one lasting error, a share of its people a year, which enters as net migrants.
    #[must_use]
    pub fn age_spread(self, sds: impl Into<Vec<f64>>) -> Self {
        Self { age_spread: sds.into(), ..self }
    }

    /// Says that each area's rates come from its own events in so many years. The chance in those
    /// counts is then drawn as a lasting error of each cell, which matters in small ones.
    #[must_use]
    pub fn rate_years(self, years: u32) -> Self {
        Self { rate_years: Some(years), ..self }
    }

    /// Sets whether births, deaths and moves happen to whole people by chance.
    #[must_use]
    pub fn chance(self, chance: bool) -> Self {
        Self { chance, ..self }
    }

    /// Sets the correlation of the yearly shocks of two drivers that have a [spread](Self::spread).
    #[must_use]
    pub fn correlation(mut self, one: Driver, other: Driver, value: f64) -> Self {
        let pair = (one.min(other), one.max(other));
        self.correlations.retain(|known| (known.0, known.1) != pair);
        self.correlations.push((pair.0, pair.1, value));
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
        let (levels, mixing) = (round.levels(&base)?, self.mixing()?);
        let regions = levels.iter().map(|level| level.regions.len()).sum();
        self.require_room(&base, regions, years.len() + 1)?;
        let settings = round.named(scenario)?;
        if self.age_spread.len() > 1 && self.age_spread.len() != base.ages().len() {
            let (setting, rule) = ("the number of spreads by age", "1, or that of the age groups");
            return Err(Error::InvalidSetting {
                setting,
                value: self.age_spread.len() as f64,
                rule,
            });
        }
        let mut plan =
            Plan::new(settings, round.model, (&base, &levels), &years, &mut warnings, monitor)?;
        if !plan.constraints.is_empty() {
            warnings.push(Warning::ConstraintsNotSimulated);
        }

        // All draws go through a step together: its rates are made once, and no path is kept.
        let mut draws = Vec::with_capacity(self.draws as usize);
        for index in 0..self.draws {
            monitor.check()?;
            draws.push(Draw::new(&base, self.seed, index));
        }
        let (mut quantiles, mut shortfalls) =
            (vec![Vec::new(); levels.len() + 1], Tally::default());
        let mut idle: Vec<Driver> = self.spreads.keys().copied().collect();
        for &year in &years {
            let mut inputs = plan.inputs(year, &mut warnings, monitor)?;
            idle.retain(|&driver| lacks_flow(&inputs, driver));
            if self.spreads.contains_key(&Driver::NetMigrants) && inputs.net_abroad.is_none() {
                inputs.net_abroad =
                    Some(Flow::new(0.0, 0.0).quota(Kind::NetAbroad, &base, year)?);
            }
            let noise = Noise {
                spreads: &self.spreads,
                area_spreads: &self.area_spreads,
                mixing: mixing.as_ref(),
                age_spread: &self.age_spread,
                rate_years: self.rate_years,
                chance: self.chance,
                mortality: mean_death_rates(&inputs, &base),
                mobility: Flow::new(0.0, 0.0).quota(Kind::Immigrants, &base, year)?.profiles,
            };
            let advance = |draw: &mut Draw| {
                monitor.check()?;
                draw.advance((&plan, &levels), &noise, inputs.clone(), monitor)
            };
            // In long stretches, one thread would wait for the other at the end of every step.
            let results: Vec<_> = draws.par_iter_mut().with_max_len(1).map(advance).collect();
            let mut starts = Vec::with_capacity(results.len());
            for (result, number) in results.into_iter().zip(1..) {
                monitor.check()?;
                let (start, missing) =
                    result.map_err(|error| error.within(format!("draw {number}")))?;
                shortfalls.add(&missing);
                starts.push(start);
            }
            self.summarise(starts, &mut quantiles, monitor)?;
            monitor.advance(quantiles[0].len(), years.len())?;
        }
        let missed = draws.iter().filter_map(|draw| draw.first_missed_gain);
        if let Some(year) = missed.clone().min() {
            warnings.push(Warning::LifeExpectancyOutOfReach { draws: missed.count(), year });
        }
        let finish =
            |draw: Draw| monitor.check().map_err(Error::from).and_then(|()| draw.finish(&levels));
        let ends: Vec<_> = draws.into_par_iter().map(finish).collect();
        self.summarise(ends.into_iter().collect::<Result<_, _>>()?, &mut quantiles, monitor)?;
        warnings.extend(idle.into_iter().map(|driver| Warning::NothingToVary { driver }));
        warnings.extend(shortfalls.warning(Some(&format!("{scenario}, all draws"))));

        let lacks_areas =
            base.areas().len() > 1 && self.area_spreads.values().all(|own| own.sd() == 0.0);
        let (lacks_ages, lacks_chance) =
            (self.age_spread.iter().all(|&sd| sd == 0.0), !self.chance);
        let caveat = Warning::NarrowIntervals { lacks_areas, lacks_ages, lacks_chance };
        let fan = |areas: &Areas, years| Fan {
            format: Format::default(),
            scenario: scenario.into(),
            areas: areas.clone(),
            ages: base.ages().clone(),
            probabilities: self.probabilities.clone(),
            years,
            warnings: Vec::new(),
            caveat: (lacks_areas || lacks_ages || lacks_chance).then(|| caveat.clone()),
            regions: Vec::new(),
        };
        let whole = fan(base.areas(), quantiles.remove(0));
        let regions = levels.iter().zip(quantiles);
        let regions =
            regions.map(|(level, years)| (level.name.clone(), fan(&level.regions, years)));
        Ok(Fan { warnings, regions: regions.collect(), ..whole })
    }

    /// Adds a date to the `quantiles` of the areas and to those of each level.
    fn summarise(
        &self,
        mut draws: Vec<Sample>,
        quantiles: &mut [Vec<Quantiles>],
        monitor: Monitor<'_>,
    ) -> Result<(), Error> {
        for years in quantiles.iter_mut().rev() {
            let level: Vec<_> = draws.iter_mut().filter_map(Vec::pop).collect();
            years.push(Quantiles::of(&level, &self.probabilities, self.ages_by_area, monitor)?);
        }
        Ok(())
    }

    /// The Cholesky factor of the correlations, if there are any, in the order of the spreads.
    fn mixing(&self) -> Result<Option<Array2<f64>>, Error> {
        if self.correlations.is_empty() {
            return Ok(None);
        }
        let mut matrix = Array2::eye(self.spreads.len());
        for &(one, other, value) in &self.correlations {
            if !(-1.0..=1.0).contains(&value) {
                let (setting, rule) = ("a correlation", "from -1 to 1");
                return Err(Error::InvalidSetting { setting, value, rule });
            }
            let [row, column] = [one, other].map(|driver| {
                let found = self.spreads.keys().position(|&known| known == driver);
                found.filter(|_| one != other).ok_or(Error::UnusableCorrelation(driver))
            });
            // A correlation of exactly 1 has no such factor.
            let (row, column, value) = (row?, column?, value * (1.0 - 1e-9));
            (matrix[[row, column]], matrix[[column, row]]) = (value, value);
        }
        let factor = Cholesky::new(matrix.view()).map_err(|_| Error::ImpossibleCorrelations)?;
        Ok(Some(factor.lower().to_owned()))
    }

    /// Judges the settings before there is a round.
    ///
    /// # Errors
    /// If the draws, a probability or a spread is out of bounds, there is no probability or
    /// nothing to vary, or the correlations are impossible.
    pub fn check(&self) -> Result<(), Error> {
        let invalid = |setting, value, rule| Err(Error::InvalidSetting { setting, value, rule });
        if !(2..=MAX_DRAWS).contains(&self.draws) {
            return invalid("the number of draws", self.draws.into(), "from 2 to 1,000,000");
        }
        if let Some(&value) = self.probabilities.iter().find(|p| !(0.0..=1.0).contains(*p)) {
            return invalid("a quantile's probability", value, "from 0 to 1");
        }
        if let Some(&value) =
            self.age_spread.iter().find(|sd| !(0.0..=MOST_AGE_SPREAD).contains(*sd))
        {
            return invalid("a spread by age", value, "from 0 to 0.2; write 0.005 for 0.5% a year");
        }
        if self.rate_years == Some(0) {
            return invalid("the number of years behind the rates", 0.0, "1 or more");
        }
        let is_still = self.rate_years.is_none()
            && self.age_spread.is_empty()
            && self.spreads.is_empty()
            && self.area_spreads.is_empty()
            && !self.chance;
        for (is_empty, what) in
            [(self.probabilities.is_empty(), "quantiles"), (is_still, "spreads")]
        {
            if is_empty {
                return Err(demog_core::Error::EmptyAxis(what).into());
            }
        }
        self.spreads.iter().try_for_each(|(&driver, spread)| spread.checked(driver).map(drop))?;
        for (&driver, spread) in &self.area_spreads {
            spread.checked_for_areas(driver)?;
        }
        self.mixing().map(drop)
    }

    fn require_room(&self, base: &Population, regions: usize, dates: usize) -> Result<(), Error> {
        // A draw holds its people at both ends of a step.
        require_size("the draws", &[2, self.draws as usize, base.values().len()])?;
        let per_area =
            Indicator::ALL.len() + usize::from(self.ages_by_area) * 2 * base.ages().len();
        let lengths = [dates, base.areas().len() + regions, per_area, self.probabilities.len()];
        require_size("the quantiles", &lengths)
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
