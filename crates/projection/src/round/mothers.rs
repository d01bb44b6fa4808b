//! The ages that the youngest and the oldest group of mothers stand for.

use demog_core::{AgeGroup, Ages};

use super::Error;

/// The ages of a table of births or fertility, with `Under 15` as 10-14 and `45+` as 45-49.
///
/// An open group is at least as wide as the one before it. `has_young_births` says that the first
/// group has any: a row of zeros for children is no group of mothers.
pub(super) fn ages(given: &Ages, has_young_births: bool, population: &Ages) -> Result<Ages, Error> {
    let mut groups = given.to_vec();
    let step = population[0].width().unwrap_or(1);
    if let Some(first) = given.open_age().filter(|&age| Some(age) < population.open_age()) {
        let width = given.closed().last().and_then(|age| age.width()).unwrap_or(step);
        let usual = given[given.len() - 1].of_mothers().last().unwrap_or(first);
        groups[given.len() - 1] = AgeGroup::closed(first, usual.max(first + width - 1))?;
    }
    if has_young_births && !given[0].is_open() {
        groups[0] = given[0].of_mothers();
    }
    Ok(Ages::new(groups)?)
}
