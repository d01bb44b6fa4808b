//! Life tables from the columns that offices publish: probabilities of dying, or survivors.

use ndarray::{Array1, AsArray};

use super::{LifeTable, LifeTableError, LifeTableRules, LifeTableWarning, rates};
use crate::{Ages, Error, Schedule, Sex};

/// a(x) depends on the rates so weakly that each round gains a digit.
const ROUNDS: usize = 40;

impl LifeTableRules {
    /// The life table that has these probabilities of dying, q(x).
    ///
    /// The first group with q = 1 is the open one, and with none an open group is added. Its life
    /// expectancy follows from `at_last_age`, the life expectancy at the last of `ages`, if that is given. Otherwise it is extrapolated
    /// by Kannisto's curve, or else from the rate before it, with a warning.
    ///
    /// ```
    /// use demog_core::{Ages, life_table::LifeTableRules};
    ///
    /// let ages = Ages::from_lower_bounds(80..=82)?;
    /// let table = LifeTableRules::new().from_probabilities(&ages, &[0.1, 0.2, 1.0], Some(4.0), None)?;
    /// assert!((table.life_expectancy() - (0.95 + 0.81 + 0.72 * 4.0)).abs() < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As [`Self::build`], and if the values do not match the ages or one is not from 0 to 1.
    pub fn from_probabilities<'a>(
        &self,
        ages: &Ages,
        probabilities: impl AsArray<'a, f64>,
        at_last_age: Option<f64>,
        sex: Option<Sex>,
    ) -> Result<LifeTable, LifeTableError> {
        let dying = probabilities.into();
        if dying.len() != ages.len() {
            return Err(
                Error::Shape { expected: vec![ages.len()], found: vec![dying.len()] }.into()
            );
        }
        if let Some((&age, &probability)) =
            ages.iter().zip(dying).find(|(_, q)| !(0.0..=1.0).contains(*q))
        {
            return Err(LifeTableError::InvalidProbability { age, probability });
        }
        let open = dying.iter().position(|&q| q == 1.0).unwrap_or(ages.len());
        let last_width = ages.closed().last().and_then(|age| age.width()).unwrap_or(1);
        let bounds = ages.iter().map(|age| age.first());
        let bounds = Vec::from_iter(bounds.chain([ages[ages.len() - 1].first() + last_width]));
        let known = at_last_age.and_then(|years| match dying.len() - open {
            0 => Some(
                (years - f64::from(last_width) * (1.0 - dying[open - 1] / 2.0))
                    / (1.0 - dying[open - 1]),
            ),
            1 => Some(years),
            _ => None,
        });
        let known = known.filter(|&years| years > 0.0);
        let ages = Ages::from_lower_bounds(bounds[..=open].iter().copied())?;

        let width = |age: usize| f64::from(bounds[age + 1] - bounds[age]);
        let hazard = |age| if age < open { -(-dying[age]).ln_1p() / width(age) } else { 0.0 };
        let mut rates = Array1::from_shape_fn(ages.len(), hazard);
        for _ in 0..ROUNDS {
            rates[open] = match known {
                Some(years) => years.recip(),
                None => self.extrapolated(&Schedule::from_rates(ages.clone(), &rates)?, sex)?,
            };
            let separation = self.separation(&ages, rates.view(), sex);
            let lived = Vec::from_iter(
                separation.intervals().map(|interval| interval.years_lived_by_dying),
            );
            for (age, lived) in lived.into_iter().enumerate() {
                rates[age] = dying[age] / (width(age) - (width(age) - lived) * dying[age]);
            }
        }
        let assumed =
            LifeTableWarning::OpenGroupAssumed { age: ages[open], years: rates[open].recip() };
        let table = self.build(&Schedule::from_rates(ages, &rates)?, sex)?;
        Ok(table.warned(known.is_none().then_some(assumed)))
    }

    /// As [`Self::from_probabilities`], from the survivors l(x) at the first age of each group.
    ///
    /// # Errors
    /// As [`Self::build`], and if the values do not match the ages, start at 0 or ever rise.
    pub fn from_survivors<'a>(
        &self,
        ages: &Ages,
        survivors: impl AsArray<'a, f64>,
        at_last_age: Option<f64>,
        sex: Option<Sex>,
    ) -> Result<LifeTable, LifeTableError> {
        let alive = Schedule::from_rates(ages.clone(), survivors)?.rates();
        let is_wrong =
            |&at: &usize| if at == 0 { alive[0] == 0.0 } else { alive[at] > alive[at - 1] };
        if let Some(at) = (0..alive.len()).find(is_wrong) {
            return Err(LifeTableError::InvalidSurvivors {
                age: ages[at].first(),
                survivors: alive[at],
            });
        }
        let dying = Array1::from_shape_fn(alive.len(), |age| match alive.get(age + 1) {
            Some(&next) if next > 0.0 => 1.0 - next / alive[age],
            _ => 1.0,
        });
        self.from_probabilities(ages, &dying, at_last_age, sex)
    }

    /// A rate for the open group, from the closed ones alone.
    fn extrapolated(&self, schedule: &Schedule, sex: Option<Sex>) -> Result<f64, LifeTableError> {
        let (rates, open) = (schedule.rates(), schedule.ages().closed().len());
        if let Some(curve) = self.fit_kannisto(schedule, rates.view(), sex) {
            return Ok(curve.life_expectancy(schedule.ages()[open].first()).recip());
        }
        let last = rates.iter().take(open).rfind(|&&rate| rate >= rates::LEAST_OPEN_RATE);
        last.copied().ok_or(LifeTableError::NoDeaths)
    }
}
