//! A first age group that holds infants and older children, such as 0-4.

use super::separation::{InfantRule, child, infant};
use crate::{AgeGroup, Sex};

/// In a wider group the deaths of adults outweigh those of infants.
const WIDEST: usize = 20;
/// The probabilities of dying under 5 within which the model is followed. Beyond, its share holds.
const MODELLED: [f64; 2] = [0.003, 0.5];
/// The deaths at each age from 5 on, over all those at ages 1-4.
const SCHOOL_AGE_DEATHS: f64 = 0.1;

/// The group's deaths by single age, for one person born.
pub(super) struct FirstGroup {
    width: usize,
    /// They add up to 1.
    shares: [f64; WIDEST],
    years_lived_by_infants: f64,
    rate: f64,
}

impl FirstGroup {
    /// The width of a group that starts at birth and is to be split.
    pub fn width_of(age: AgeGroup) -> Option<usize> {
        let width = age.width().filter(|_| age.first() == 0)? as usize;
        (2..=WIDEST).contains(&width).then_some(width)
    }

    pub fn new(width: usize, rate: f64, rule: InfantRule, sex: Option<Sex>) -> Self {
        let mut group =
            Self { width, shares: [1.0 / width as f64; WIDEST], years_lived_by_infants: 0.5, rate };
        let mut under_five_per_death = 1.0;
        // The shares hardly depend on the level, and a fixed count keeps them smooth in the rate.
        for _ in 0..4 {
            let under_five = group.death_probability() * under_five_per_death;
            let under_five = under_five.clamp(MODELLED[0], MODELLED[1]);
            let infant_rate = of_sex(sex, |sex| log_quadratic(sex, under_five.ln()));
            let lived = of_sex(sex, |sex| infant(rule, sex, infant_rate));
            let infants = infant_rate / (1.0 + (1.0 - lived) * infant_rate) / under_five;

            let lived_from_one = of_sex(sex, |sex| child(sex, infant_rate));
            let power = lived_from_one / (4.0 - lived_from_one);
            let dead_by = |age: usize| ((age - 1) as f64 / 4.0).powf(power);
            let deaths = |age: usize| match age {
                0 => infants,
                1..5 => (1.0 - infants) * (dead_by(age + 1) - dead_by(age)),
                _ => (1.0 - infants) * SCHOOL_AGE_DEATHS,
            };
            group.shares = std::array::from_fn(deaths);
            under_five_per_death = group.shares[..width].iter().sum::<f64>().recip();
            group.shares.iter_mut().for_each(|share| *share *= under_five_per_death);
            group.years_lived_by_infants = lived;
        }
        group
    }

    /// The share of the deaths at each age, and the part of that year which the dying live.
    fn ages(&self) -> impl Iterator<Item = (f64, f64)> {
        let lived = std::iter::once(self.years_lived_by_infants).chain(std::iter::repeat(0.5));
        self.shares[..self.width].iter().copied().zip(lived)
    }

    pub fn years_lived_by_dying(&self) -> f64 {
        self.ages().zip(0..).map(|((share, lived), age)| share * (f64::from(age) + lived)).sum()
    }

    fn death_probability(&self) -> f64 {
        let width = self.width as f64;
        (width * self.rate / (1.0 + (width - self.years_lived_by_dying()) * self.rate)).min(1.0)
    }

    /// The rates of the single ages, which together have the group's rate.
    pub fn rates(&self) -> impl Iterator<Item = f64> {
        let dying = self.death_probability();
        self.ages().scan(1.0, move |alive, (share, lived)| {
            let deaths = dying * share;
            *alive -= deaths;
            Some(deaths / (alive.max(0.0) + lived * deaths))
        })
    }
}

/// For both sexes together, the mean of their values.
pub(super) fn of_sex(sex: Option<Sex>, value: impl Fn(Sex) -> f64) -> f64 {
    sex.map_or_else(|| value(Sex::Female).midpoint(value(Sex::Male)), &value)
}

/// m(0) from the logarithm of the probability of dying under 5 (Wilmoth and others 2012).
fn log_quadratic(sex: Sex, h: f64) -> f64 {
    let [a, b, c] = match sex {
        Sex::Female => [-0.6619, 0.7684, -0.0277],
        Sex::Male => [-0.5101, 0.8164, -0.0245],
    };
    (a + h * (b + h * c)).exp()
}
