//! From a schedule as given to death rates that a table can be built on.

use ndarray::{Array1, ArrayView1};

use super::{LifeTableError, LifeTableWarning};
use crate::{Ages, Error, Schedule};

/// A lower rate in the open group counts as none, which keeps 1/m and its sums finite.
pub(super) const LEAST_OPEN_RATE: f64 = 1e-12;

/// The schedule with an open last group, summed from `open_age` on if it has counts there.
pub(super) fn with_open_group(
    schedule: &Schedule,
    open_age: Option<u32>,
    warnings: &mut Vec<LifeTableWarning>,
) -> Result<Schedule, LifeTableError> {
    let given = schedule.ages();
    let last = given[given.len() - 1];
    if !last.is_open() {
        warnings.push(LifeTableWarning::LastGroupOpened { age: last });
    }
    let ages = Ages::from_lower_bounds(given.iter().map(|age| age.first()))?;
    let (Some(deaths), Some(exposure)) = (schedule.events(), schedule.exposure()) else {
        let rates = schedule.rates();
        let mut young = ages.closed().iter().zip(&rates).filter(|(age, _)| age.first() < 80);
        if let Some((&age, &rate)) = young.find(|(_, rate)| **rate > 1.0) {
            warnings.push(LifeTableWarning::LikelyPerThousand { age, rate });
        }
        return Ok(Schedule::from_rates(ages, &rates)?);
    };
    let kept = closed_at(&ages, open_age.unwrap_or(u32::MAX).min(last.first()))?;
    let ranges = ages.ranges_of(&kept)?;
    let sums = |counts: ArrayView1<'_, f64>| -> Vec<f64> {
        ranges.iter().map(|range| range.clone().map(|index| counts[index]).sum()).collect()
    };
    Ok(Schedule::from_counts(kept, &sums(deaths), &sums(exposure))?)
}

/// The groups below `open_age`, and an open one from there.
pub(super) fn closed_at(ages: &Ages, open_age: u32) -> Result<Ages, LifeTableError> {
    ages.closed_at(open_age).map_err(|_| LifeTableError::UnalignedOpenAge(open_age))
}

/// The rates, with each age that has no exposure taking that of the age before it.
pub(super) fn filled(schedule: &Schedule, warnings: &mut Vec<LifeTableWarning>) -> Array1<f64> {
    let mut rates = schedule.rates();
    let first_observed = (0..rates.len()).find(|&index| schedule.is_observed(index)).unwrap_or(0);
    let (mut ages, mut deaths) = (Vec::new(), 0.0);
    for index in (0..rates.len()).filter(|&index| !schedule.is_observed(index)) {
        rates[index] = rates[index.saturating_sub(1).max(first_observed)];
        ages.push(schedule.ages()[index]);
        deaths += schedule.events().map_or(0.0, |events| events[index]);
    }
    if !ages.is_empty() {
        warnings.push(LifeTableWarning::NoExposure { ages, deaths });
    }
    rates
}

/// For an open group with no deaths: the pooled rate from the last age that has some, and that age.
pub(super) fn pooled_tail(schedule: &Schedule) -> Result<(u32, f64), LifeTableError> {
    let rates = schedule.rates();
    let from = rates.iter().rposition(|&rate| rate >= LEAST_OPEN_RATE);
    let from = from.ok_or(LifeTableError::NoDeaths)?;
    let share_of_exposure = schedule
        .exposure()
        .map_or(1.0, |exposure| exposure[from] / exposure.iter().skip(from).sum::<f64>());
    Ok((schedule.ages()[from].first(), (rates[from] * share_of_exposure).max(LEAST_OPEN_RATE)))
}

/// `ages` with groups as wide as its last closed one added, up to a higher `open_age`.
pub(super) fn extended(ages: &Ages, open_age: u32) -> Result<Ages, Error> {
    crate::AgeGroup::open(open_age)?;
    let width = ages.closed().last().and_then(|age| age.width()).unwrap_or(1);
    let added = (ages[ages.len() - 1].first()..open_age).step_by(width as usize);
    let kept = ages.closed().iter().map(|age| age.first());
    Ages::from_lower_bounds(kept.chain(added).chain([open_age]))
}
