//! Values by age group, as a chart takes them.

use demog_core::AgeGroup;

/// The exact ages at which a group starts and ends. An open one is given five years.
pub fn span(group: AgeGroup) -> (f64, f64) {
    let first = f64::from(group.first());
    (first, first + f64::from(group.width().unwrap_or(5)))
}

/// Each value at the mean of its group's whole ages, or at the first age of an open group.
pub fn points(
    groups: &[AgeGroup],
    values: impl IntoIterator<Item = f64>,
) -> impl Iterator<Item = (f64, f64)> {
    groups.iter().map(|&group| middle(group)).zip(values)
}

pub fn middle(group: AgeGroup) -> f64 {
    f64::from(group.first() + group.last().unwrap_or(group.first())) / 2.0
}

/// Each value over the span of its group.
pub fn columns(
    groups: &[AgeGroup],
    values: impl IntoIterator<Item = f64>,
) -> impl Iterator<Item = (f64, f64, f64)> {
    groups.iter().map(|&group| span(group)).zip(values).map(|((from, to), value)| (from, to, value))
}
