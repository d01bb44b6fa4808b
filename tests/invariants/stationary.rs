//! A closed, stationary population under Siler's hazard, the same for both sexes.

use demog::{ndarray::Array4, prelude::*, projection::round::AgeBasis};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Of each sex, in a year.
pub const BIRTHS: f64 = 10_000.0;
const STEPS: usize = 200;
const OLDEST: usize = 135;

pub struct Stationary {
    /// At each exact age.
    survivors: Vec<f64>,
    /// At each completed age.
    people: Vec<f64>,
}

impl Stationary {
    /// From life expectancies near 50 to 85, with infant mortality to match.
    pub fn seeded() -> impl Iterator<Item = Self> {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        (0..8).map(move |level| {
            let level = 0.55_f64.powi(level);
            let mut noise = || rng.random_range(0.85..1.15);
            let [infant, child, constant] = [0.55, 0.06, 0.003].map(|at| at * level * noise());
            let (old, slope) = (0.00012 * level.powf(0.7) * noise(), 0.088 - 0.005 * level.ln());
            Self::new(|x| {
                let young = infant * (-9.0 * x).exp() + child * (-0.7 * x).exp();
                young + constant + 0.0001 + old * (slope * x).exp()
            })
        })
    }

    pub fn new(hazard: impl Fn(f64) -> f64) -> Self {
        let (mut survivors, mut people, mut alive) = (Vec::new(), Vec::new(), BIRTHS);
        for age in 0..OLDEST {
            survivors.push(alive);
            let mut lived = 0.0;
            for step in 0..STEPS {
                let risk = hazard(age as f64 + (step as f64 + 0.5) / STEPS as f64) / STEPS as f64;
                lived += alive * (-risk / 2.0).exp() / STEPS as f64;
                alive *= (-risk).exp();
            }
            people.push(lived);
        }
        survivors.push(0.0);
        Self { survivors, people }
    }

    pub fn life_expectancy(&self) -> f64 {
        self.people.iter().sum::<f64>() / BIRTHS
    }

    pub fn people(&self, group: AgeGroup) -> f64 {
        ages_of(group).map(|age| self.people[age]).sum()
    }

    /// A year's deaths by completed age, or by the age reached in the year.
    pub fn deaths(&self, group: AgeGroup, basis: AgeBasis) -> f64 {
        let at = |age: usize| match basis {
            AgeBasis::Period => self.survivors[age] - self.survivors[age + 1],
            _ => self.at_start(age) - self.people[age],
        };
        ages_of(group).map(at).sum()
    }

    fn at_start(&self, age: usize) -> f64 {
        age.checked_sub(1).map_or(BIRTHS, |before| self.people[before])
    }

    /// Deaths over person-years. On the cohort basis the newborn live half of the year.
    pub fn rate(&self, group: AgeGroup, basis: AgeBasis) -> f64 {
        let years = |age: usize| match age {
            _ if basis == AgeBasis::Period => self.people[age],
            0 => self.people[0] / 2.0,
            _ => self.at_start(age).midpoint(self.people[age]),
        };
        self.deaths(group, basis) / ages_of(group).map(years).sum::<f64>()
    }

    pub fn schedule(&self, ages: &Ages) -> Schedule {
        let rates = Vec::from_iter(ages.iter().map(|&age| self.rate(age, AgeBasis::Period)));
        Schedule::from_rates(ages.clone(), &rates).unwrap()
    }
}

fn ages_of(group: AgeGroup) -> std::ops::Range<usize> {
    group.first() as usize..group.last().map_or(OLDEST, |last| last as usize + 1)
}

pub fn even(width: usize, open_age: u32) -> Ages {
    Ages::from_lower_bounds((0..=open_age).step_by(width)).unwrap()
}

/// Single ages, abridged ones and five-year groups, under low and high open ages.
pub fn groupings() -> Vec<Ages> {
    let abridged =
        |open: u32| Ages::from_lower_bounds([0, 1].into_iter().chain((5..=open).step_by(5)));
    let of = |open| [even(1, open), abridged(open).unwrap(), even(5, open)];
    [75, 85, 100].into_iter().flat_map(of).collect()
}

fn values(years: &[Year], ages: &Ages, value: impl Fn(AgeGroup) -> f64) -> (Axes, Array4<f64>) {
    let axes = Axes::new(Areas::unnamed(), years.to_vec(), Sex::BOTH, ages.clone()).unwrap();
    let values = Array4::from_shape_fn(axes.shape(), |(.., age)| value(ages[age]));
    (axes, values)
}

pub fn counts(years: &[Year], ages: &Ages, value: impl Fn(AgeGroup) -> f64) -> Counts {
    let (axes, values) = values(years, ages, value);
    Counts::new(axes, values).unwrap()
}

pub fn rates(ages: &Ages, value: impl Fn(AgeGroup) -> f64) -> demog::projection::round::Grid {
    let (axes, values) = values(&[2020], ages, value);
    demog::projection::round::Grid::new(axes, values).unwrap().every_year()
}
