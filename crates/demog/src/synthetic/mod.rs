//! A synthetic country with known truth, for trying the estimators out.
//!
//! It is shaped like the Catalonia of Sánchez Cepeda (1998), and nothing in it is real.

mod map;
mod survey;
mod tables;
mod triangles;

use demog_cluster::Partition;
use demog_core::{
    Ages, Areas, Axes, Counts, Neighbours, Rates, Sex, Year,
    ndarray::{Array4, Axis, Slice},
};
use demog_migration::{Direction, Error, Flow, Panel};
use demog_rogers::{Curve, Parameter};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Binomial, Distribution, Poisson, StandardNormal};

pub use self::survey::{CensusArea, Household};

const AREAS: usize = 62;
const REGIONS: usize = 6;
const OPEN_AGE: usize = 100;
const FIRST_YEAR: Year = 2015;
/// The share of the moves that reach the register in the under-registered year.
const REGISTERED_SHARE: f64 = 0.6;

/// Six age patterns: a1, alpha1, a2, alpha2, mu2, lambda2 and c, then a3 of a peak at retirement.
const PATTERNS: [[f64; 8]; REGIONS] = [
    [0.018, 0.085, 0.050, 0.120, 23.5, 0.30, 0.0045, 0.0],
    [0.008, 0.100, 0.075, 0.150, 18.5, 0.90, 0.0035, 0.0],
    [0.032, 0.110, 0.050, 0.130, 31.0, 0.25, 0.0030, 0.0],
    [0.010, 0.080, 0.028, 0.100, 24.0, 0.30, 0.0040, 0.034],
    [0.010, 0.120, 0.105, 0.200, 25.0, 0.45, 0.0025, 0.0],
    [0.022, 0.030, 0.020, 0.060, 19.0, 0.50, 0.0020, 0.0],
];

/// 62 areas in six regions, followed from 2015 through 2020, with ages 0 to 99 and 100+.
///
/// Each region has its own age pattern of arrivals and of departures, and the
/// gross migration rates are near 4. Of the areas, 23 have under 45,000 people,
/// and those border only on areas of their own region. The population of each
/// 1 January follows from the one before and the year's events.
#[derive(Debug, Clone, PartialEq)]
pub struct Country {
    seed: u64,
    population: Counts,
    births: Counts,
    deaths: Counts,
    moves: [Counts; 2],
    registered: [Counts; 2],
    neighbours: Neighbours,
}

impl Country {
    /// The year in which only 60% of the moves were registered.
    pub const UNDER_REGISTERED_YEAR: Year = 2017;
    /// The year for which the register has no moves.
    pub const MISSING_YEAR: Year = 2020;

    /// Simulates the country. The same seed gives the same country.
    pub fn new(seed: u64) -> Result<Self, Error> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let areas = Areas::new((1..=AREAS).map(|number| format!("A{number:02}")))?;
        let neighbours = borders(&areas);
        let events = Axes::new(
            areas,
            FIRST_YEAR..=Self::MISSING_YEAR,
            Sex::BOTH,
            Ages::from_lower_bounds(0..=OPEN_AGE as u32)?,
        )?;
        let stocks = events.with_years(FIRST_YEAR..=Self::MISSING_YEAR + 1)?;
        let newborn = events.with_ages(Ages::all());
        let mut ledger = Ledger {
            population: Array4::zeros(stocks.shape()),
            births: Array4::zeros(newborn.shape()),
            deaths: Array4::zeros(events.shape()),
            moves: Direction::BOTH.map(|_| Array4::zeros(events.shape())),
        };
        for area in 0..AREAS {
            ledger.simulate(area, &mut rng)?;
        }

        let register = events.with_years(FIRST_YEAR..Self::MISSING_YEAR)?;
        let mut registered = |moves: &Array4<f64>| {
            let mut counts = moves.slice_axis(Axis(1), Slice::from(..-1)).to_owned();
            let mut bad_year = counts
                .index_axis_mut(Axis(1), register.year_position(Self::UNDER_REGISTERED_YEAR)?);
            bad_year.mapv_inplace(|count| binomial(&mut rng, count, REGISTERED_SHARE));
            Counts::new(register.clone(), counts)
        };
        let [arrivals, departures] = ledger.moves;
        Ok(Self {
            seed,
            registered: [registered(&arrivals)?, registered(&departures)?],
            moves: [
                Counts::new(events.clone(), arrivals)?,
                Counts::new(events.clone(), departures)?,
            ],
            population: Counts::new(stocks, ledger.population)?,
            births: Counts::new(newborn, ledger.births)?,
            deaths: Counts::new(events, ledger.deaths)?,
            neighbours,
        })
    }

    /// The people on 1 January of 2015 to 2021.
    pub fn population(&self) -> &Counts {
        &self.population
    }

    /// The births by the child's sex.
    pub fn births(&self) -> &Counts {
        &self.births
    }

    /// The deaths by age at the end of the year.
    pub fn deaths(&self) -> &Counts {
        &self.deaths
    }

    /// The moves that the register holds, by age at the end of the year.
    pub fn registered_migrants(&self, direction: Direction) -> &Counts {
        &self.registered[direction as usize]
    }

    /// The moves that took place, in every year.
    pub fn true_migrants(&self, direction: Direction) -> &Counts {
        &self.moves[direction as usize]
    }

    /// The borders.
    pub fn neighbours(&self) -> &Neighbours {
        &self.neighbours
    }

    /// The whole country's fertility rates by completed age, from 1971 to 2020.
    ///
    /// Total fertility falls smoothly from 2.4 to the 1.6 of the simulated years, and births come later.
    pub fn fertility_history() -> Result<Rates, demog_core::Error> {
        let years = 1971..=Self::MISSING_YEAR;
        let axes = Axes::new(Areas::unnamed(), years, [Sex::Female], Ages::single(15, 49)?)?;
        let rates = Array4::from_shape_fn(axes.shape(), |(_, year, _, age)| {
            let earliness = (1.0 - year as f64 / 49.0).powi(2);
            (1.0 + 0.5 * earliness) * birth_rate((15 + age) as f64 + 3.0 * earliness)
        });
        Rates::new(axes, rates)
    }

    /// The whole country's death rates from 1991 to 2020, which fall by 1.5% a year.
    pub fn mortality_history() -> Result<Rates, demog_core::Error> {
        let ages = Ages::from_lower_bounds(0..=OPEN_AGE as u32)?;
        let axes = Axes::new(Areas::unnamed(), 1991..=Self::MISSING_YEAR, Sex::BOTH, ages)?;
        let rates = Array4::from_shape_fn(axes.shape(), |(_, year, sex, age)| {
            -(-death_risk(Sex::BOTH[sex], age)).ln_1p() * (0.015 * (29 - year) as f64).exp()
        });
        Rates::new(axes, rates)
    }

    /// The areas that share their age patterns.
    pub fn regions(&self) -> Partition {
        Partition::from_labels((0..AREAS).map(|area| area % REGIONS))
    }

    /// How near an estimate for this country comes to the truth.
    pub fn accuracy(&self, flow: &Flow) -> Result<Accuracy, Error> {
        let (estimate, truth) = (flow.migrants(), self.true_migrants(flow.direction()));
        let truth = truth.select(estimate.axes())?;
        let per_cent = |gap: f64| 100.0 * gap / truth.values().sum();
        let patterns = Partition::from_labels(flow.areas().iter().map(|area| area.pattern));
        Ok(Accuracy {
            cell_error: per_cent((&estimate.values() - &truth.values()).abs().sum()),
            total_error: per_cent((estimate.totals() - truth.totals()).abs().sum()),
            pattern_agreement: patterns.adjusted_rand_index(&self.regions())?,
        })
    }

    /// What the country's statistical office knows.
    pub fn panel(&self) -> Result<Panel, Error> {
        let panel = Panel::new(self.population.clone())
            .births(self.births.clone())?
            .neighbours(self.neighbours.clone())?;
        Direction::BOTH.into_iter().try_fold(panel, |panel, direction| {
            panel.migrants(direction, self.registered_migrants(direction).clone())
        })
    }

    fn rng(&self, stream: Stream) -> ChaCha8Rng {
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        rng.set_stream(stream as u64);
        rng
    }
}

/// What is drawn on demand has random numbers of its own, apart from the population's stream 0.
enum Stream {
    Census = 1,
    Survey,
    Triangles,
}

/// An estimate against the truth. An error is the sum of absolute gaps, in per cent of the true migrants.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// The error on cells by area, sex and age.
    pub cell_error: f64,
    /// The error on the areas' totals.
    pub total_error: f64,
    /// The adjusted Rand index of the patterns found against the regions.
    pub pattern_agreement: f64,
}

/// Areas are dealt to the regions in turn, the largest first. Each borders on the two before it
/// in its region, and the regions touch at their largest areas.
fn borders(areas: &Areas) -> Neighbours {
    let within = (0..AREAS).flat_map(|area| [1, 2].map(|step| (area, area + step * REGIONS)));
    let between = (0..REGIONS).map(|region| (region, (region + 1) % REGIONS));
    let pairs = within.chain(between).filter(|&(_, other)| other < AREAS);
    Neighbours::new(pairs.map(|(a, b)| (&areas[a], &areas[b])))
}

struct Ledger {
    population: Array4<f64>,
    births: Array4<f64>,
    deaths: Array4<f64>,
    moves: [Array4<f64>; 2],
}

impl Ledger {
    fn simulate(&mut self, area: usize, rng: &mut ChaCha8Rng) -> Result<(), Error> {
        let people = match area {
            0 => 1_500_000.0,
            1..14 => rng.random_range(110_000.0..300_000.0),
            14..39 => rng.random_range(55_000.0..90_000.0),
            _ => rng.random_range(5_000.0..38_000.0),
        };
        let pyramid = Sex::BOTH.map(|sex| {
            let survivors = (0..=OPEN_AGE).scan(1.0, |alive, age| {
                *alive *= 1.0 - death_risk(sex, age);
                Some(*alive)
            });
            survivors.collect::<Vec<f64>>()
        });
        let scale = people / pyramid.iter().flatten().sum::<f64>();
        for (sex, age) in demog_core::ndarray::indices((2, OPEN_AGE + 1)) {
            self.population[[area, 0, sex, age]] = poisson(rng, scale * pyramid[sex][age]);
        }

        let mobility = 4.0 * lognormal(rng, 0.15);
        let mut levels = Direction::BOTH.map(|_| mobility * lognormal(rng, 0.1));
        let region = area % REGIONS;
        let profiles = [profiles(region)?, profiles((region + 4) % REGIONS)?];
        for year in 0..self.deaths.dim().1 {
            levels = levels.map(|level| level * lognormal(rng, 0.02));
            let expected_births: f64 = (15..50)
                .map(|age| self.population[[area, year, 0, age]] * birth_rate(age as f64))
                .sum();
            for (index, (sex, share)) in Sex::BOTH.into_iter().zip([0.487, 0.513]).enumerate() {
                self.births[[area, year, index, 0]] = poisson(rng, share * expected_births);
                for (age, (arriving, leaving)) in
                    profiles[0][index].iter().zip(&profiles[1][index]).enumerate()
                {
                    let rates = [levels[0] * arriving, levels[1] * leaving];
                    self.advance([area, year, index, age], death_risk(sex, age), rates, rng);
                }
            }
        }
        Ok(())
    }

    /// One cohort through one year, to the cell's age at its end.
    fn advance(
        &mut self,
        cell: [usize; 4],
        death_risk: f64,
        [arriving, leaving]: [f64; 2],
        rng: &mut ChaCha8Rng,
    ) {
        let [area, year, sex, age] = cell;
        let opening = |age| self.population[[area, year, sex, age]];
        let exposed = match age {
            0 => self.births[cell],
            OPEN_AGE => opening(age - 1) + opening(age),
            _ => opening(age - 1),
        };
        let (arrivals, departures) =
            (poisson(rng, exposed * arriving), binomial(rng, exposed, leaving));
        let deaths = binomial(rng, exposed - departures, death_risk);
        (self.moves[0][cell], self.moves[1][cell], self.deaths[cell]) =
            (arrivals, departures, deaths);
        self.population[[area, year + 1, sex, age]] = exposed + arrivals - departures - deaths;
    }
}

/// A pattern by sex and age, at a gross rate of 1. Women move a year earlier.
fn profiles(pattern: usize) -> Result<Vec<Vec<f64>>, Error> {
    use Parameter::{A1, A2, A3, Alpha1, Alpha2, Alpha3, C, Lambda2, Lambda3, Mu2, Mu3};
    let by_age = |earlier: f64| {
        let mut values = PATTERNS[pattern];
        values[4] -= earlier;
        let named = [A1, Alpha1, A2, Alpha2, Mu2, Lambda2, C, A3].into_iter().zip(values);
        let curve = Curve::new(named.chain([(Alpha3, 0.2), (Mu3, 63.0), (Lambda3, 0.4)]))?;
        let gross_rate: f64 = (0..OPEN_AGE).map(|age| curve.at(age as f64)).sum();
        Ok((0..=OPEN_AGE).map(|age| curve.at(age as f64) / gross_rate).collect())
    };
    [1.0, 0.0].into_iter().map(by_age).collect()
}

/// Gompertz-Makeham, with an infant excess.
fn death_risk(sex: Sex, age: usize) -> f64 {
    let senescence = if sex == Sex::Female { 6e-6 } else { 1.1e-5 } * (0.11 * age as f64).exp();
    1.0 - (-senescence - if age == 0 { 0.003 } else { 0.0002 }).exp()
}

/// A bell around age 31 that adds up to about 1.6 children.
fn birth_rate(age: f64) -> f64 {
    0.116 * (-((age - 31.0) / 5.5).powi(2) / 2.0).exp()
}

fn lognormal(rng: &mut ChaCha8Rng, spread: f64) -> f64 {
    (spread * rng.sample::<f64, _>(StandardNormal)).exp()
}

fn poisson(rng: &mut ChaCha8Rng, mean: f64) -> f64 {
    Poisson::new(mean).map_or(0.0, |counts| counts.sample(rng))
}

fn binomial(rng: &mut ChaCha8Rng, people: f64, chance: f64) -> f64 {
    Binomial::new(people as u64, chance.min(1.0)).map_or(0.0, |counts| counts.sample(rng) as f64)
}
