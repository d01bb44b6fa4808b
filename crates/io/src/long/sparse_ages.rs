//! The ages of a table of events, which may have no row at all for an age where nothing happened.

use demog_core::{AgeGroup, Ages, Error};

use crate::{AgeLabel, resolve_ages};

/// As [`resolve_ages`], but with groups added for the ages from `lowest` on that no label covers.
///
/// `is_full` says that each series of the table has a row for every label.
pub fn resolve(labels: &[AgeLabel], lowest: u32, is_full: bool) -> Result<Ages, Error> {
    let mut labels = labels.to_vec();
    labels.sort_by_key(|label| label.group());
    labels.dedup_by_key(|label| label.group());
    let are_bare = labels.iter().rev().skip(1).all(|label| label.is_bare());
    let odd = labels.iter().filter(|label| label.first() > 5 && label.first() % 5 != 0).count();
    // The few deaths of a village, at 0, 47 and 83, must not pass for the bounds of wide groups.
    let are_scattered = are_bare && !is_full && 2 * odd > labels.len();
    match resolve_ages(labels.iter().copied()) {
        Ok(ages) if ages[0].first() <= lowest && !are_scattered => return Ok(ages),
        Ok(_) | Err(Error::MissingAge(_)) => {}
        Err(error) => return Err(error),
    }
    let are_bounds = are_bare && odd == 0 && labels.iter().any(|label| label.first() > 5);
    let groups = if are_bounds {
        from_bounds(&labels)?
    } else {
        labels.iter().map(|label| label.group()).collect()
    };
    fill(&groups, lowest)
}

/// Groups of five years, or of ten if all bounds allow it: the next bound may lie beyond a gap.
fn from_bounds(labels: &[AgeLabel]) -> Result<Vec<AgeGroup>, Error> {
    let in_tens = labels.iter().all(|label| label.first() <= 5 || label.first() % 10 == 0);
    let width = if in_tens { 10 } else { 5 };
    let group = |(index, label): (usize, &AgeLabel)| match labels.get(index + 1) {
        Some(next) => up_to(label.first(), width, next.first()),
        None if label.is_bare() => AgeGroup::open(label.first()),
        None => Ok(label.group()),
    };
    labels.iter().enumerate().map(group).collect()
}

/// Gaps get single ages among single ages, and else the five-year groups that censuses have.
fn fill(groups: &[AgeGroup], lowest: u32) -> Result<Ages, Error> {
    let widths = || groups.iter().filter_map(|group| group.width());
    let width = if widths().max() == Some(1) { 1 } else { 5 };
    let (mut filled, mut age) = (Vec::new(), lowest);
    for &group in groups {
        while age < group.first() {
            let gap = up_to(age, width, group.first())?;
            filled.push(gap);
            age = after(gap);
        }
        filled.push(group);
        age = after(group);
    }
    Ages::new(filled)
}

/// The group from `first` to before the next multiple of `width`, or before `end` if that is lower.
fn up_to(first: u32, width: u32, end: u32) -> Result<AgeGroup, Error> {
    AgeGroup::closed(first, (first + 1).next_multiple_of(width).min(end).max(first + 1) - 1)
}

fn after(group: AgeGroup) -> u32 {
    group.last().map_or(u32::MAX, |last| last + 1)
}
