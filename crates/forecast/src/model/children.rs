//! The youngest group, from the women who could be its mothers.

use demog_core::Ages;

use super::weights::{HALF_LIFE, Weights};
use crate::history::{Past, dot, quotient};

/// The nation's fertility returns in the long run to a mean whose weights halve in so many years.
const LONG_HALF_LIFE: f64 = 20.0;
/// What is left each year of an area's difference in fertility.
const PERSISTENCE: f64 = 0.9;

pub struct Children {
    /// How much the women of each age count.
    pub mothers: Vec<f64>,
    /// The nation's youngest for each such woman: in the last year, and in the long run.
    pub ratios: [f64; 2],
    /// Each area's, against the nation's.
    areas: Vec<f64>,
    pub boys_per_girl: f64,
}

/// A bell about the age of 30, over the groups within 15-54.
pub fn mothers(ages: &Ages) -> Vec<f64> {
    let weight = |first: u32| (-0.5 * ((f64::from(first) - 30.0) / 7.0).powi(2)).exp();
    ages.iter()
        .map(|age| if (15..55).contains(&age.first()) { weight(age.first()) } else { 0.0 })
        .collect()
}

impl Children {
    pub fn fit(past: Past<'_>) -> Self {
        let (history, years) = (past.history, past.years());
        let (mothers, ages) = (mothers(history.axes().ages()), history.axes().ages().len());
        let women = |year| Vec::from_iter(history.rows(year).map(|row| dot(row, &mothers)));
        let youngest = |year| Vec::from_iter(history.rows(year).map(|row| row[0] + row[ages]));
        let ratio = |year| quotient(youngest(year).iter().sum(), women(year).iter().sum());
        let usual = Weights::new(&years, past.year, past.step(), LONG_HALF_LIFE);

        let born = history.births().map(|births| {
            let known = births.axes().years();
            (&known[..known.partition_point(|&year| year < past.year)], births.totals())
        });
        let born = born.filter(|(years, _)| !years.is_empty());
        let weights = match &born {
            Some((years, _)) => Weights::new(years, past.year, 1, HALF_LIFE),
            None => Weights::new(&years, past.year, past.step(), HALF_LIFE),
        };
        let [mut observed, mut expected] =
            [(); 2].map(|()| vec![0.0; history.axes().areas().len()]);
        for (index, &(year, weight)) in weights.years.iter().enumerate() {
            let (counted, women) = (
                born.as_ref().map_or_else(|| youngest(year), |at| at.1.column(index).to_vec()),
                women(year),
            );
            let ratio = quotient(counted.iter().sum(), women.iter().sum());
            observed.iter_mut().zip(counted).for_each(|(sum, count)| *sum += weight * count);
            expected.iter_mut().zip(women).for_each(|(sum, women)| *sum += weight * women * ratio);
        }

        let [girls, boys] = [0, ages].map(|cell| {
            years.iter().flat_map(|&year| history.rows(year)).map(|row| row[cell]).sum::<f64>()
        });
        Self {
            ratios: [
                ratio(past.year),
                usual.years.iter().map(|&(year, weight)| weight * ratio(year)).sum(),
            ],
            areas: weights.shrunken(&observed, &expected, None, 0.0),
            // A village's own would be chance.
            boys_per_girl: if girls > 0.0 { (boys / girls).clamp(0.97, 1.25) } else { 1.05 },
            mothers,
        }
    }

    /// Fills in the youngest of each area, `horizon` years on, where the nation has this `ratio`.
    pub fn bear(&self, people: &mut [f64], horizon: f64, ratio: f64) {
        let (ages, left) = (self.mothers.len(), PERSISTENCE.powf(horizon));
        let women = Vec::from_iter(people.chunks(2 * ages).map(|row| dot(row, &self.mothers)));
        let claims = Vec::from_iter(
            women.iter().zip(&self.areas).map(|(women, own)| women * (1.0 + (own - 1.0) * left)),
        );
        let girls = quotient(ratio * women.iter().sum::<f64>(), claims.iter().sum())
            / (1.0 + self.boys_per_girl);
        for (row, claim) in people.chunks_mut(2 * ages).zip(claims) {
            (row[0], row[ages]) = (claim * girls, claim * girls * self.boys_per_girl);
        }
    }
}
