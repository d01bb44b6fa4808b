//! How far life expectancy moves with the rates, and with chance in the deaths.

use ndarray::Array1;

use super::LifeTable;
use crate::Schedule;

const Z_95: f64 = 1.959_963_984_540_054;

/// 95% limits of each life expectancy of a table from counts.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ChiangLimits {
    /// By age, and never below 0.
    pub lower: Array1<f64>,
    /// By age.
    pub upper: Array1<f64>,
    /// Whether the counts have fewer than [`Self::LEAST_PERSON_YEARS`], so that the limits cover too seldom.
    pub is_too_small: bool,
}

impl ChiangLimits {
    /// The person-years from which the limits cover about as stated.
    pub const LEAST_PERSON_YEARS: f64 = 5000.0;
}

impl LifeTable {
    /// The change in [life expectancy](Self::life_expectancy) for a unit change in each age's log rate.
    ///
    /// It is −l(x) [n − a + e(x + n)] n m / [1 + (n − a) m]², and −l e in the open group, with l = 1
    /// at the first age and a(x) held fixed.
    pub fn sensitivities(&self) -> Array1<f64> {
        let (alive, rates) = (self.survivors(), self.rates());
        Array1::from_shape_fn(alive.len(), |age| {
            let lost = match self.ages()[age].width().map(f64::from) {
                Some(width) => {
                    let rest = width - self.years_lived_by_dying()[age];
                    let change = width * rates[age] / (1.0 + rest * rates[age]).powi(2);
                    (rest + self.life_expectancies()[age + 1]) * change
                }
                None => self.life_expectancies()[age],
            };
            -lost * alive[age] / alive[0]
        })
    }

    /// The limits of Chiang (1984), with the term of Silcocks, Jenner and Reza (2001) for the open
    /// group. `counts` is the schedule that the table was built from; none if that has only rates.
    ///
    /// ```
    /// use demog_core::{Ages, Schedule, life_table::LifeTableRules};
    ///
    /// let counts = Schedule::from_counts(Ages::from_lower_bounds([85])?, &[400.0], &[2000.0])?;
    /// let limits = LifeTableRules::new().build(&counts, None)?.chiang_limits(&counts).unwrap();
    /// assert!((limits.upper[0] - (5.0 + 1.96 * 5.0 / 20.0)).abs() < 1e-4 && limits.is_too_small);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn chiang_limits(&self, counts: &Schedule) -> Option<ChiangLimits> {
        let (ages, left) = (self.ages(), self.life_expectancies());
        let mut deaths = vec![0.0; ages.len()];
        for (group, count) in counts.ages().iter().zip(counts.events()?) {
            deaths[ages.position(group.first())?] += count;
        }
        // Ages that a curve has added are as uncertain as the open group that they came from.
        let open = ages.position(counts.ages().last()?.first())?;
        // An open group with no deaths has the rate of the last age with some.
        let behind_open = deaths[..=open].iter().copied().rfind(|&count| count > 0.0)?;
        let mut variances = left.mapv(|years| years * years / behind_open);
        for age in (0..open).rev() {
            let (dying, width) = (self.death_probabilities()[age], f64::from(ages[age].width()?));
            let lost = width - self.years_lived_by_dying()[age] + left[age + 1];
            let own =
                if deaths[age] > 0.0 { dying * dying * (1.0 - dying) / deaths[age] } else { 0.0 };
            variances[age] = lost * lost * own + (1.0 - dying).powi(2) * variances[age + 1];
        }
        let reach = variances.mapv(|variance| Z_95 * variance.sqrt());
        Some(ChiangLimits {
            lower: (&left - &reach).mapv(|years| years.max(0.0)),
            upper: &left + &reach,
            is_too_small: counts.exposure()?.sum() < ChiangLimits::LEAST_PERSON_YEARS,
        })
    }
}
