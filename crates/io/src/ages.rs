use std::fmt;

use demog_core::{AgeGroup, Ages, Error};

/// An age as a file writes it. What a bare number means depends on the other labels.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct AgeLabel {
    group: AgeGroup,
    bare: bool,
}

impl AgeLabel {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let group = text.parse().ok()?;
        Some(Self { group, bare: text.bytes().all(|byte| byte.is_ascii_digit()) })
    }

    /// The lowest age that the label covers.
    pub fn first(self) -> u32 {
        self.group.first()
    }

    /// The index of the group in `ages` that this label names, if there is one.
    pub fn position_in(self, ages: &Ages) -> Option<usize> {
        let index = ages.position(self.first())?;
        (ages[index] == self.group || (self.bare && ages[index].first() == self.first()))
            .then_some(index)
    }

    pub(crate) fn group(self) -> AgeGroup {
        self.group
    }

    pub(crate) fn is_bare(self) -> bool {
        self.bare
    }
}

impl fmt::Display for AgeLabel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.group.fmt(f)
    }
}

/// The age groups that a table's labels stand for. The labels may repeat and come in any order.
///
/// Bare numbers are single ages if they step by one or stand beside labels like
/// `5-9`. Otherwise each runs to the next and the last is open, as in 0, 1, 5,
/// 10. A gap in otherwise even steps is an error, not a wider group.
pub fn resolve_ages(labels: impl IntoIterator<Item = AgeLabel>) -> Result<Ages, Error> {
    let mut labels: Vec<AgeLabel> = labels.into_iter().collect();
    labels.sort_by_key(|label| (label.group, label.bare));
    labels.dedup_by_key(|label| label.group);
    let steps: Vec<u32> = labels.array_windows().map(|[a, b]| b.first() - a.first()).collect();
    let written_out = labels.iter().rev().skip(1).any(|label| !label.bare);
    if written_out || steps.iter().all(|&step| step <= 1) || steps.contains(&0) {
        return Ages::new(labels.iter().map(|label| label.group));
    }
    require_no_gap(&labels, &steps)?;
    let ages = Ages::from_lower_bounds(labels.iter().map(|label| label.first()))?;
    match labels.last() {
        Some(last) if !last.bare => Ages::new(ages.closed().iter().copied().chain([last.group])),
        _ => Ok(ages),
    }
}

fn require_no_gap(labels: &[AgeLabel], steps: &[u32]) -> Result<(), Error> {
    let count = |step: u32| steps.iter().filter(|&&other| other == step).count();
    let Some(&usual) = steps.iter().find(|&&step| 2 * count(step) > steps.len()) else {
        return Ok(());
    };
    for (index, &step) in steps.iter().enumerate().filter(|(_, step)| **step > usual) {
        let (first, next) = (labels[index].first(), labels[index + 1].first());
        // Groups may widen for good with age, but only to a round bound.
        if steps[index..].contains(&usual) || step < 4 || next % 5 != 0 {
            return Err(Error::MissingAge(AgeGroup::closed(first + usual, next - 1)?));
        }
    }
    Ok(())
}
