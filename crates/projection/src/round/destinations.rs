//! Destinations whose shares differ by year, sex and cohort.

use ndarray::{Array1, Array3, ArrayView3, Axis, Zip};

use super::{
    Error, Warning,
    arrival_shares::{TOLERANCE, fitted_weights, shares_of},
};
use crate::engine::{Moves, Population, Step, StepRates};

/// What is left to all other destinations when one is to get every mover that it can.
const LEAST_WEIGHT: f64 = 1e-6;
/// A share of the arrivals that is further than this from the given one was out of reach.
const MISSED: f64 = 1e-4;

/// Scales each cohort's `shares` to 1. One whose shares leave some movers nowhere to go takes
/// those of all cohorts together, and the first such cohort is told of.
pub(super) fn complete(
    shares: &mut Array3<f64>,
    out_rates: ArrayView3<'_, f64>,
) -> Option<[usize; 3]> {
    for mut row in shares.rows_mut() {
        shares_of(row.view()).inspect(|scaled| row.assign(scaled));
    }
    let overall = shares_of(shares.sum_axis(Axis(0)).sum_axis(Axis(0)).view())?;
    let (cohorts, mut first) = (shares.dim().1, None);
    for (index, (mut row, rates)) in shares.rows_mut().into_iter().zip(out_rates.rows()).enumerate()
    {
        let total = row.sum();
        if let Some(area) = (0..row.len()).find(|&area| rates[area] > 0.0 && row[area] == total) {
            first.get_or_insert([index / cohorts, index % cohorts, area]);
            row.assign(&overall);
        }
    }
    first
}

/// The rates of each pair, from those of leaving its origin and its share among the origin's
/// pairs. A cohort with no share in an origin is treated as in [`complete`].
pub(super) fn by_pair(
    base: &Population,
    pairs: &[(usize, usize)],
    mut shares: Array3<f64>,
    out_rates: ArrayView3<'_, f64>,
) -> Result<(Array3<f64>, Option<[usize; 3]>), Error> {
    let by_origin = |shares: ndarray::ArrayView1<'_, f64>| {
        let mut sums = vec![0.0; base.areas().len()];
        pairs.iter().zip(shares).for_each(|(pair, share)| sums[pair.0] += share);
        sums
    };
    let overall = shares.sum_axis(Axis(0)).sum_axis(Axis(0));
    let (overall_sums, cohorts, mut first) = (by_origin(overall.view()), shares.dim().1, None);
    for (index, (mut row, rates)) in shares.rows_mut().into_iter().zip(out_rates.rows()).enumerate()
    {
        let sums = by_origin(row.view());
        for area in (0..sums.len()).filter(|&area| rates[area] > 0.0 && sums[area] == 0.0) {
            if overall_sums[area] == 0.0 {
                return Err(Error::NoDestination(base.areas()[area].clone()));
            }
            first.get_or_insert([index / cohorts, index % cohorts, area]);
        }
        for ((cell, &(origin, _)), overall) in row.iter_mut().zip(pairs).zip(&overall) {
            *cell = match (rates[origin], sums[origin]) {
                (0.0, _) => 0.0,
                (rate, 0.0) => rate * overall / overall_sums[origin],
                (rate, sum) => rate * *cell / sum,
            };
        }
    }
    Ok((shares, first))
}

/// Takes the step with the weights under which each cohort's arrivals have the `wanted` shares,
/// or come as near as they can. The departures depend a little on the weights, so it is repeated.
pub(super) fn meet(
    wanted: ArrayView3<'_, f64>,
    population: &Population,
    rates: StepRates,
    take_step: impl Fn(StepRates) -> Result<(Step, StepRates), Error>,
) -> Result<(Step, StepRates), Error> {
    let Some(moves) = rates.moves() else { return take_step(rates) };
    let mut weights = wanted.to_owned();
    let mut taken = take_step(rates.clone())?;
    for _ in 0..100 {
        let mut change: f64 = 0.0;
        let rows = Zip::from(weights.rows_mut()).and(wanted.rows());
        rows.and(taken.0.moves_out().rows()).for_each(|mut weights, wanted, left| {
            let Some(departures) = shares_of(left) else { return };
            let found = nearest_weights(&wanted.to_owned(), &departures, weights.to_owned());
            change = (&found - &weights).fold(change, |most, gap| most.max(gap.abs()));
            weights.assign(&found);
        });
        if change <= TOLERANCE {
            break;
        }
        let mut weighted = rates.clone();
        let out_rates = moves.out_rates().to_owned();
        weighted.set_moves(Moves::pool_by_cohort(population, out_rates, weights.clone())?);
        taken = take_step(weighted)?;
    }
    Ok(taken)
}

fn nearest_weights(
    wanted: &Array1<f64>,
    departures: &Array1<f64>,
    last: Array1<f64>,
) -> Array1<f64> {
    let claim = |area: usize| wanted[area] + departures[area];
    let tightest = (0..wanted.len()).max_by(|&a, &b| claim(a).total_cmp(&claim(b))).unwrap_or(0);
    if claim(tightest) < 1.0 - LEAST_WEIGHT || wanted[tightest] == 0.0 {
        return fitted_weights(wanted, departures, last, 2_000).unwrap_or_else(|nearest| nearest);
    }
    // All who leave the other areas go to this one, whose own movers follow the others' shares.
    let mut weights = wanted * LEAST_WEIGHT;
    weights[tightest] = 1.0;
    &weights / weights.sum()
}

/// Tells of the cohort whose arrivals are furthest, in people, from the `wanted` shares.
pub(super) fn missed(wanted: ArrayView3<'_, f64>, step: &Step) -> Option<Warning> {
    let (arrived, totals) = (step.moves_in(), step.moves_in().sum_axis(Axis(2)));
    let gaps = wanted.indexed_iter().filter_map(|((sex, cohort, area), &given)| {
        let total = totals[[sex, cohort]];
        let arrivals = arrived[[sex, cohort, area]] / total;
        let gap = (arrivals - given).abs();
        (gap > MISSED).then_some((gap * total, [sex, cohort, area], given, arrivals))
    });
    let (_, index, given, arrivals) = gaps.max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(Warning::ArrivalsOutOfReach { cohort: step.start().cohort(index), given, arrivals })
}
