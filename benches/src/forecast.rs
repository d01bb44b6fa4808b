use demog::{forecast::History, ndarray::Axis, prelude::*};

use crate::{Outcome, timed};

/// In, by area, year, sex and age: the people of ten years. Out: each area's total 25 years on,
/// then the lower limits, then the upper ones.
pub fn run(areas: usize, numbers: &[f64]) -> Outcome<(f64, Vec<f64>)> {
    let labels = Areas::new((0..areas).map(|area| area.to_string()))?;
    let axes = Axes::new(labels, 2011..=2020, Sex::BOTH, Ages::from_lower_bounds(0..100)?)?;
    let history = History::new(&Counts::from_slice(axes, numbers)?)?;
    let (seconds, prospects) = timed(|| Ok(Forecast::new().project(&history, 2045)?))?;
    let totals = &prospects.levels()[0].totals;
    let last = |counts: &Counts| counts.totals().index_axis(Axis(1), 25).to_vec();
    Ok((seconds, [&totals.people, &totals.lower, &totals.upper].map(last).concat()))
}
