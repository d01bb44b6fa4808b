//! One sex and cohort through one step, in all areas at once.
//!
//! With M = moves − diag(leaving), the people follow dP/dt = P M + entries / h.

use multiversion::multiversion;

use super::{
    Moves,
    arrivals::Arrivals,
    kernels::{add_scaled, sum},
    population::lane,
};

/// The share of a cohort that the terms left out of a series may amount to.
const TOLERANCE: f64 = 1e-15;
/// The share of a cohort that is lost in the rounding of its total.
const UNSEEN: f64 = f64::EPSILON / 4.0;
/// A step is cut into parts whose highest rate times length stays under this, far from overflow.
const MOST_PER_PART: f64 = 64.0;

pub(super) struct Problem<'a> {
    /// h, in years.
    pub length: f64,
    pub start: &'a [f64],
    /// Spread evenly over the step. One is negative only as far as its area can bear alone.
    pub entries: &'a [f64],
    /// The rates of death, emigration and moving out, summed and times h.
    pub leaving: &'a [f64],
    /// With the sex and the cohort.
    pub moves: Option<(&'a Moves, [usize; 2])>,
}

/// All three start at 0.
pub(super) struct Solution<'a> {
    pub end: &'a mut [f64],
    pub person_years: &'a mut [f64],
    pub moves_in: &'a mut [f64],
}

#[derive(Default)]
pub(super) struct Scratch {
    term: Vec<f64>,
    arrivals: Arrivals,
    weights: Vec<f64>,
}

/// φ1(−z) = (1 − e^−z) / z: the share left at the end of those who enter evenly.
pub(crate) fn mean_survival(z: f64) -> f64 {
    if z == 0.0 { 1.0 } else { -(-z).exp_m1() / z }
}

/// φ2(−z) = (1 − φ1(−z)) / z: the share of the step that they live.
fn mean_stay(z: f64, mean_survival: f64) -> f64 {
    if z < 0.01 {
        // The closed form cancels here.
        0.5 - z
            * (1.0 / 6.0 - z * (1.0 / 24.0 - z * (1.0 / 120.0 - z * (1.0 / 720.0 - z / 5040.0))))
    } else {
        (1.0 - mean_survival) / z
    }
}

pub(super) fn exponential(problem: &Problem<'_>, out: &mut Solution<'_>, scratch: &mut Scratch) {
    match problem.moves {
        Some((moves, cohort)) => uniformised(problem, moves, cohort, out, scratch),
        None => apart(problem, out),
    }
}

/// Areas with no moves between them have a closed form.
fn apart(problem: &Problem<'_>, out: &mut Solution<'_>) {
    let (mut known, mut shares) = (0.0, [1.0, 1.0, 0.5]);
    for (area, &z) in problem.leaving.iter().enumerate() {
        // Neighbours in the table often share national rates.
        if z != known {
            let mean = mean_survival(z);
            (known, shares) = (z, [(-z).exp(), mean, mean_stay(z, mean)]);
        }
        let (start, entries) = (problem.start[area], problem.entries[area]);
        out.end[area] = start * shares[0] + entries * shares[1];
        out.person_years[area] = problem.length * (start * shares[1] + entries * shares[2]);
    }
}

/// The series of exp(M h) = e^−c exp(B), applied to the vector.
///
/// With c the highest of `leaving`, B = M h + c I has no negative entry, so no term cancels.
/// y(0) = P and y(k) = (y(k−1) B + entries c^(k−1) / (k−1)!) / k, and at the
/// share s of the step the people are e^(−c s) Σ y(k) s^k.
#[multiversion(targets("x86_64+avx2"))]
#[allow(clippy::needless_lifetimes, reason = "multiversion cannot pass on elided ones")]
fn uniformised<'a, 'b>(
    problem: &Problem<'a>,
    moves: &Moves,
    cohort: [usize; 2],
    out: &mut Solution<'b>,
    scratch: &mut Scratch,
) {
    let areas = problem.start.len();
    let highest = problem.leaving.iter().fold(0.0, |most: f64, &z| if z > most { z } else { most });
    let parts = (highest / MOST_PER_PART).ceil().max(1.0);
    let (part, shift) = (parts.recip(), highest / parts);
    let (length, decay) = (problem.length * part, (-shift).exp());
    let Scratch { term, arrivals, weights } = scratch;
    term.resize(areas, 0.0);
    let term = &mut term[..areas];
    let (leaving, entries) = (&problem.leaving[..areas], &problem.entries[..areas]);
    // Moves keep people in the areas, so only the other ways of leaving slow the growth of the terms.
    let losses = leaving.iter().zip(lane(moves.out_rates(), cohort[0], cohort[1]));
    let losses = losses.map(|(leaving, out)| leaving - problem.length * out);
    let growth = shift - part * losses.fold(highest, |least, z| if z < least { z } else { least });

    out.end.copy_from_slice(problem.start);
    for _ in 0..parts as usize {
        term.copy_from_slice(out.end);
        out.end.fill(0.0);
        let (people, newcomers) = (sum(term, f64::abs), part * sum(entries, f64::abs));
        let last = last_term(people, newcomers, shift, growth);
        let unseen = UNSEEN * (people + newcomers) / length;
        person_year_weights(shift, decay, last, weights);
        let mut entering = part;
        for (k, weight) in weights[..last].iter().enumerate() {
            // Past the largest term, an error in the moves enters the sums divided by k + 1.
            let slack = (k as f64 > shift).then(|| unseen * (k + 1) as f64);
            let arriving = &arrivals.of(moves, cohort, k, term, slack)[..areas];
            add_scaled(out.end, decay, term);
            add_scaled(out.person_years, length * weight, term);
            add_scaled(out.moves_in, length * weight, arriving);
            let next = ((k + 1) as f64).recip();
            for area in 0..areas {
                let staying = term[area] * (shift - leaving[area] * part);
                term[area] = (staying + length * arriving[area] + entering * entries[area]) * next;
            }
            entering *= shift * next;
        }
        add_scaled(out.end, decay, term);
        add_scaled(out.person_years, length * weights[last], term);
    }
}

/// The k after which the terms, and the moves that y(k) itself gives, are within the tolerance.
///
/// It runs the series on the sums over the areas, which B multiplies by at most `growth`.
fn last_term(people: f64, entries: f64, shift: f64, growth: f64) -> usize {
    let (mut k, mut term, mut entering, mut total) = (0.0, people, entries, people);
    while k <= shift || (term * growth.max(1.0) + entering) > TOLERANCE * (k + 1.0) * total {
        k += 1.0;
        let share = 1.0 / k;
        term = (term * growth + entering) * share;
        entering *= shift * share;
        total += term;
    }
    k as usize
}

/// ∫ e^(−c s) s^k ds from 0 to 1, for k up to `last`. `decay` is e^−c.
fn person_year_weights(shift: f64, decay: f64, last: usize, weights: &mut Vec<f64>) {
    let mut k = last as f64 + 1.0;
    let (mut sum, mut term) = (0.0, decay / k);
    while term > f64::EPSILON * sum {
        sum += term;
        k += 1.0;
        term *= shift / k;
    }
    weights.clear();
    weights.resize(last + 1, sum);
    // Integration by parts is stable downwards.
    for k in (1..weights.len()).rev() {
        weights[k - 1] = (shift * weights[k] + decay) * (k as f64).recip();
    }
}

/// The linear model, in which L = h (P + P′) / 2. `leaving` is at most 2.
pub(super) fn linear(problem: &Problem<'_>, out: &mut Solution<'_>) {
    // Each sweep at least halves the error, because `leaving` is at most 2.
    for sweep in 0..64 {
        let (mut change, mut total) = (0.0, 0.0);
        for (area, z) in problem.leaving.iter().enumerate() {
            let (start, entering) =
                (problem.start[area], problem.entries[area] + out.moves_in[area]);
            out.end[area] = (start * (1.0 - z / 2.0) + entering) / (1.0 + z / 2.0);
            let years = problem.length * start.midpoint(out.end[area]);
            change += (years - out.person_years[area]).abs();
            total += years;
            out.person_years[area] = years;
        }
        let Some((moves, cohort)) = problem.moves else { return };
        moves.arrivals(cohort, sweep, out.person_years, out.moves_in);
        if change <= TOLERANCE * total {
            return;
        }
    }
}
