//! FLEM's third stage: from completed fertility to the rates at each age.

use std::collections::BTreeMap;

use demog_core::Year;

use super::grid::Grid;

/// Completed fertility by diagonal and order.
pub(super) type Completed = BTreeMap<Year, Vec<f64>>;

/// Spreads each cohort's remaining births of one order over its remaining ages, and gives the
/// cohorts after `last` its rates.
///
/// The weights are those of the cohort before, moving to `final_shares` if there are any.
pub(super) fn interpolate(
    grid: &mut Grid<'_>,
    order: usize,
    completed: &Completed,
    last: Year,
    final_shares: Option<&[f64]>,
) {
    let latest = grid.latest.column(order).to_vec();
    let mut previous = latest.clone();
    for (&cohort, children) in completed {
        let start = grid.observed_ages(cohort);
        // The rate at the first age to come is observed for the cohort before.
        if cohort + grid.first_age <= grid.last_year + 1 {
            previous[start] = latest[start];
        }
        let mut shares = normalised(&previous, start)
            .or_else(|| normalised(final_shares?, start))
            .unwrap_or_else(|| (0..latest.len()).map(|age| f64::from(age == start)).collect());
        if let Some(goal) = final_shares.and_then(|shares| normalised(shares, start)) {
            let weight = 1.0 / f64::from(last - cohort + 1);
            shares
                .iter_mut()
                .zip(goal)
                .for_each(|(share, goal)| *share += weight * (goal - *share));
        }
        let remaining = children[order] - grid.born(cohort, order);
        grid.set_future(cohort, order, |age, _| remaining * shares[age]);
        // A cohort with no births to come says nothing about their timing.
        if remaining > 0.0 {
            previous = shares.iter().map(|share| remaining * share).collect();
        }
    }
    let final_rates = grid.rates(last, order).to_vec();
    for cohort in last + 1..=*grid.unfinished().end() {
        grid.set_future(cohort, order, |age, _| final_rates[age]);
    }
}

/// The weights from `start` on, scaled to 1, after zeros; none if they are all 0.
fn normalised(weights: &[f64], start: usize) -> Option<Vec<f64>> {
    let total: f64 = weights[start..].iter().sum();
    let share = |(age, weight): (usize, &f64)| if age < start { 0.0 } else { weight / total };
    (total > 0.0).then(|| weights.iter().enumerate().map(share).collect())
}
