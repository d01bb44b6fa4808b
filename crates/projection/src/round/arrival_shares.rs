//! What share of all arrivals each area gets from a pool of movers, who never stay where they are.

use ndarray::{Array1, Array3, ArrayView1, Axis};

use super::{Error, Warning, quota::exposed};
use crate::engine::{Moves, Population, Step, StepRates};

/// How near the arrivals come to their shares.
pub(super) const TOLERANCE: f64 = 1e-9;
/// An area's share of the arrivals is far from its weight beyond these: in all, and in proportion.
const LARGE_GAP: [f64; 2] = [0.05, 0.2];

/// Each area's share of the departures, were its people to stay as they are; none if nobody moves.
fn departures(population: &Population, moves: &Moves) -> Option<Array1<f64>> {
    shares_by_area((exposed(population) * moves.out_rates()).view())
}

fn shares_by_area(moves: ndarray::ArrayView3<'_, f64>) -> Option<Array1<f64>> {
    shares_of(moves.sum_axis(Axis(0)).sum_axis(Axis(0)).view())
}

pub(super) fn shares_of(amounts: ArrayView1<'_, f64>) -> Option<Array1<f64>> {
    let total = amounts.sum();
    (total > 0.0).then(|| &amounts / total)
}

/// Each area's share of the arrivals, if those who leave choose among the others by these `weights`.
/// Both arguments add up to 1.
fn arrivals(departures: &Array1<f64>, weights: &Array1<f64>) -> Array1<f64> {
    let sent = |(left, own): (&f64, &f64)| if *own < 1.0 { left / (1.0 - own) } else { 0.0 };
    let sent: Array1<f64> = departures.iter().zip(weights).map(sent).collect();
    weights * (sent.sum() - &sent)
}

/// Tells of the area whose share of the arrivals is furthest from its weight, if that is far.
pub(super) fn large_gap(
    population: &Population,
    moves: &Moves,
    weights: &[f64],
) -> Option<Warning> {
    let (given, departures) = (shares_of(weights.into())?, departures(population, moves)?);
    warn_of_gap(population, [arrivals(&departures, &given), given, departures])
}

/// As [`large_gap`], of all cohorts together, where each has its own `weights` that add up to 1.
pub(super) fn large_gap_by_cohort(
    population: &Population,
    moves: &Moves,
    weights: &Array3<f64>,
) -> Option<Warning> {
    let leaving = exposed(population) * moves.out_rates();
    let mut sums = [(); 3].map(|()| Array1::zeros(population.areas().len()));
    for (left, given) in leaving.rows().into_iter().zip(weights.rows()) {
        let (Some(departures), given) = (shares_of(left), given.to_owned()) else { continue };
        let own = [arrivals(&departures, &given), given, departures];
        sums.iter_mut().zip(own).for_each(|(sum, own)| sum.scaled_add(left.sum(), &own));
    }
    warn_of_gap(population, sums.map(|sum| sum / leaving.sum()))
}

fn warn_of_gap(
    population: &Population,
    [arrivals, given, departures]: [Array1<f64>; 3],
) -> Option<Warning> {
    let gap = |area: usize| (arrivals[area] - given[area]).abs();
    let is_large = |&area: &usize| gap(area) > LARGE_GAP[0].max(LARGE_GAP[1] * given[area]);
    let area = (0..given.len()).filter(is_large).max_by(|&a, &b| gap(a).total_cmp(&gap(b)))?;
    Some(Warning::ArrivalsDiffer {
        area: population.areas()[area].clone(),
        given: given[area],
        arrivals: arrivals[area],
        departures: departures[area],
    })
}

/// The weights under which the areas get the `wanted` shares, by proportional fitting.
fn weights_for(
    wanted: &Array1<f64>,
    departures: &Array1<f64>,
    population: &Population,
) -> Result<Array1<f64>, Error> {
    let claims = wanted + departures;
    let tightest = (0..claims.len()).max_by(|&a, &b| claims[a].total_cmp(&claims[b])).unwrap_or(0);
    let rounds = if claims[tightest] <= 1.0 + TOLERANCE { 100_000 } else { 0 };
    fitted_weights(wanted, departures, wanted.clone(), rounds)
        .map_err(|_| unreachable(population, tightest, wanted, departures))
}

/// Improves the `weights` until they give the `wanted` shares, or else gives the last ones.
pub(super) fn fitted_weights(
    wanted: &Array1<f64>,
    departures: &Array1<f64>,
    mut weights: Array1<f64>,
    rounds: usize,
) -> Result<Array1<f64>, Array1<f64>> {
    for _ in 0..rounds {
        let found = arrivals(departures, &weights);
        if agree(&found, wanted, TOLERANCE / 10.0) {
            return Ok(weights);
        }
        weights.zip_mut_with(&(wanted / &found), |weight, factor| {
            *weight *= if factor.is_finite() { *factor } else { 1.0 };
        });
        weights /= weights.sum();
    }
    Err(weights)
}

fn unreachable(
    population: &Population,
    area: usize,
    wanted: &Array1<f64>,
    departures: &Array1<f64>,
) -> Error {
    Error::UnreachableShare {
        area: population.areas()[area].clone(),
        year: population.year(),
        share: wanted[area],
        departures: departures[area],
    }
}

fn agree(one: &Array1<f64>, other: &Array1<f64>, tolerance: f64) -> bool {
    one.iter().zip(other).all(|(one, other)| (one - other).abs() <= tolerance)
}

/// Takes the step with the weights under which its arrivals have the `wanted` shares.
///
/// The departures depend a little on where the movers go, so the step is repeated until they settle.
pub(super) fn meet(
    wanted: &[f64],
    population: &Population,
    rates: StepRates,
    take_step: impl Fn(StepRates) -> Result<(Step, StepRates), Error>,
) -> Result<(Step, StepRates), Error> {
    let start = rates.moves().and_then(|moves| {
        Some((shares_of(wanted.into())?, departures(population, moves)?, moves.clone()))
    });
    let Some((wanted, mut departures, moves)) = start else { return take_step(rates) };
    let mut furthest = 0;
    for _ in 0..100 {
        let weights = weights_for(&wanted, &departures, population)?.to_vec();
        let mut weighted = rates.clone();
        weighted.set_moves(Moves::pool(population, moves.out_rates().to_owned(), &weights)?);
        let (step, taken) = take_step(weighted)?;
        let found = shares_by_area(step.moves_in()).unwrap_or_else(|| wanted.clone());
        match found.iter().zip(&wanted).position(|(a, b)| (a - b).abs() > TOLERANCE) {
            Some(area) => furthest = area,
            None => return Ok((step, taken)),
        }
        departures = shares_by_area(step.moves_out()).unwrap_or(departures);
    }
    Err(unreachable(population, furthest, &wanted, &departures))
}
