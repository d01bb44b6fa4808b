//! The ages that the youngest and the oldest group of mothers stand for.

use demog_core::{AgeGroup, Ages};

use super::Error;

/// A group of mothers that starts below this age is one such as "under 15".
const YOUNGEST: u32 = 10;
/// Offices divide the births of such a group by the women of its last five years.
const WIDEST: u32 = 5;

/// The ages of a table of births or fertility, with `Under 15` as 10-14 and `45+` as 45-49.
///
/// Each end is as wide as the group beside it. `has_young_births` says that the first group has
/// any: a row of zeros for children is no group of mothers.
pub(super) fn ages(given: &Ages, has_young_births: bool, population: &Ages) -> Result<Ages, Error> {
    let mut groups = given.to_vec();
    let step = population[0].width().unwrap_or(1);
    if let Some(first) = given.open_age().filter(|&age| Some(age) < population.open_age()) {
        let width = given.closed().last().and_then(|age| age.width()).unwrap_or(step);
        groups[given.len() - 1] = AgeGroup::closed(first, first + width - 1)?;
    }
    if let (true, ..YOUNGEST, Some(last @ YOUNGEST..)) =
        (has_young_births, given[0].first(), given[0].last())
    {
        let width = given.get(1).and_then(|age| age.width()).unwrap_or(WIDEST).min(WIDEST);
        groups[0] = AgeGroup::closed(last + 1 - width, last)?;
    }
    Ok(Ages::new(groups)?)
}
