//! A household survey of the synthetic country, and the census figures that go with it.

use rand::Rng;
use rand_distr::StandardNormal;

use super::{Country, Stream};

const PEOPLE_PER_HOUSEHOLD: f64 = 2.5;
const HOUSEHOLDS_PER_CLUSTER: usize = 10;
/// The survey misses the areas with fewer people.
const SMALLEST_SAMPLED: f64 = 12_000.0;

/// An area as the census knows it, and the truth that the survey is after.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CensusArea {
    /// The area's code.
    pub area: String,
    /// The number of households.
    pub households: f64,
    /// The share of households that had a member abroad at the census.
    pub abroad_at_census: f64,
    /// The share of households that are poor.
    pub poverty: f64,
    /// The share of households that have a member abroad now.
    pub true_share: f64,
}

/// One record of the survey.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Household {
    /// The area's code.
    pub area: String,
    /// The primary sampling unit, numbered through the whole country.
    pub cluster: usize,
    /// How many households this one stands for.
    pub weight: f64,
    /// Whether a member lives abroad.
    pub has_member_abroad: bool,
}

impl Country {
    /// Every area's covariates. The true share rises with both, and has a random part of its own.
    pub fn census(&self) -> Vec<CensusArea> {
        let mut rng = self.rng(Stream::Census);
        let describe = |(area, people): (&String, f64)| {
            let abroad_at_census = rng.random_range(0.02..0.2);
            let poverty = rng.random_range(0.05..0.4);
            let own = 0.015 * rng.sample::<f64, _>(StandardNormal);
            CensusArea {
                area: area.clone(),
                households: (people / PEOPLE_PER_HOUSEHOLD).round(),
                abroad_at_census,
                poverty,
                true_share: (0.02 + 0.9 * abroad_at_census + 0.15 * poverty + own).max(0.005),
            }
        };
        let people = self.population.totals().column(0).to_vec();
        self.population.axes().areas().iter().zip(people).map(describe).collect()
    }

    /// A sample of households in clusters of ten. It grows with the square root of an area's
    /// size, and misses the smallest areas.
    pub fn survey(&self) -> Vec<Household> {
        let mut rng = self.rng(Stream::Survey);
        let mut sample = Vec::new();
        for area in self.census() {
            if area.households * PEOPLE_PER_HOUSEHOLD < SMALLEST_SAMPLED {
                continue;
            }
            let clusters = (area.households.sqrt() / 20.0).ceil() as usize;
            let weight = area.households / (clusters * HOUSEHOLDS_PER_CLUSTER) as f64;
            for _ in 0..clusters {
                let cluster = sample.len() / HOUSEHOLDS_PER_CLUSTER + 1;
                // Neighbours are alike.
                let chance = area.true_share * rng.random_range(0.6..1.4);
                sample.extend((0..HOUSEHOLDS_PER_CLUSTER).map(|_| Household {
                    area: area.area.clone(),
                    cluster,
                    weight: weight * rng.random_range(0.8..1.2),
                    has_member_abroad: rng.random::<f64>() < chance,
                }));
            }
        }
        sample
    }
}
