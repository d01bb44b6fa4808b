//! The maximum of the likelihood within bounds, by Newton's method.
//!
//! The curvature is the average information while that gains fast, as it does among many areas,
//! and after that the differences of the gradient.

use demog_core::{Monitor, linalg::Cholesky};
use ndarray::{Array1, Array2, Axis};

use super::{Kind, Point, Problem};
use crate::{
    Error,
    model::{MAX_CORRELATION, is_at_bound},
};

/// The fit has converged when a full step promises less log-likelihood than this.
const TOLERANCE: f64 = 1e-20;
/// A gain under this is lost in the rounding of the log-likelihood, so it cannot be checked.
const ROUNDING: f64 = 1e-8;
/// A spatial variance stops at this share of its start, which stands for zero.
const LEAST_SPATIAL: f64 = 1e-7;
const LONGEST_CORRELATION_STEP: f64 = 0.4;

pub struct Found<'a> {
    pub point: Point<'a>,
    pub iterations: usize,
    pub converged: bool,
    is_inside: bool,
}

/// One parameter's bounds and its order of magnitude.
struct Range {
    kind: Kind,
    low: f64,
    high: f64,
    scale: f64,
}

impl Range {
    fn new(kind: Kind, start: f64) -> Self {
        let (low, high, scale) = match kind {
            Kind::Spread => (0.0, f64::INFINITY, start),
            Kind::Spatial => (LEAST_SPATIAL * start, f64::INFINITY, start),
            Kind::Correlation => (-MAX_CORRELATION, MAX_CORRELATION, 1.0),
        };
        Self { kind, low, high, scale }
    }

    /// The longest steps down and up. A variance nears zero by degrees, since a correlation that
    /// belongs to it can no longer move once it is there.
    fn steps(&self, value: f64) -> [f64; 2] {
        let (down, up) = match self.kind {
            Kind::Correlation => (LONGEST_CORRELATION_STEP, LONGEST_CORRELATION_STEP),
            _ if value < 1e-3 * self.scale => (value, 9.0 * value + 0.1 * self.scale),
            _ => (0.9 * value, 9.0 * value),
        };
        [(self.low - value).max(-down), (self.high - value).min(up)]
    }
}

/// Climbs from the first of `starts`, whose variances are positive. The likelihood may have other
/// peaks if that ends on a bound, and then the best of all the starts is taken.
pub fn maximise<'a>(
    problem: &Problem<'a>,
    starts: &[Vec<f64>],
    max_iterations: usize,
    monitor: Monitor<'_>,
) -> Result<Found<'a>, Error> {
    let mut best = climb(problem, &starts[0], max_iterations, monitor)?;
    for start in if best.is_inside && best.converged { &[] } else { &starts[1..] } {
        let other = climb(problem, start, max_iterations, monitor);
        monitor.check()?;
        let Ok(other) = other else { continue };
        let margin = if other.converged && !best.converged { -ROUNDING } else { ROUNDING };
        if other.point.objective > best.point.objective + margin {
            best = other;
        }
    }
    Ok(best)
}

fn climb<'a>(
    problem: &Problem<'a>,
    start: &[f64],
    max_iterations: usize,
    monitor: Monitor<'_>,
) -> Result<Found<'a>, Error> {
    let ranges: Vec<Range> =
        problem.kinds().into_iter().zip(start).map(|(kind, &at)| Range::new(kind, at)).collect();
    let mut point = problem.at(start, monitor)?;
    let (mut iterations, mut last_gain, mut is_slow) = (0, f64::INFINITY, false);
    let converged = loop {
        monitor.advance(iterations, max_iterations)?;
        let (gradient, average) = point.slope(monitor)?;
        let is_free = |&j: &usize| {
            let (value, Range { low, high, .. }) = (point.parameters[j], &ranges[j]);
            let is_pinned = if gradient[j] > 0.0 { value >= *high } else { value <= *low };
            !is_pinned && average[[j, j]] > 0.0
        };
        let free: Vec<usize> = (0..ranges.len()).filter(is_free).collect();
        let mut curvature = average.select(Axis(0), &free).select(Axis(1), &free);
        if is_slow && let Some(observed) = observed(&point, &gradient, &free, &ranges, monitor) {
            let damped = [0.0, 0.01, 0.1, 1.0].map(|share| &observed + &curvature * share);
            let definite = damped.into_iter().find(|own| Cholesky::new(own.view()).is_ok());
            curvature = definite.unwrap_or(curvature);
        }
        let limits: Vec<_> = free.iter().map(|&j| ranges[j].steps(point.parameters[j])).collect();
        let (step, gain) = bounded_step(&gradient.select(Axis(0), &free), &curvature, &limits);
        let has_stalled = gain >= last_gain && gain < if is_slow { ROUNDING } else { 1e-14 };
        if gain < TOLERANCE || has_stalled || iterations >= max_iterations {
            break gain < TOLERANCE || has_stalled;
        }
        let next = (0..25).map(|halvings| 0.5_f64.powi(halvings)).find_map(|length| {
            let mut parameters = point.parameters.clone();
            for (&j, step) in free.iter().zip(&step) {
                parameters[j] =
                    (parameters[j] + length * step).clamp(ranges[j].low, ranges[j].high);
            }
            let next = problem.at(&parameters, monitor).ok()?;
            (gain < ROUNDING || next.objective > point.objective).then_some(next)
        });
        monitor.check()?;
        let Some(next) = next else { break gain < 100.0 * ROUNDING };
        let turns_slow = !is_slow && gain > 0.02 * last_gain && (gain < 1.0 || iterations >= 8);
        is_slow |= turns_slow;
        (point, last_gain) = (next, if turns_slow { f64::INFINITY } else { gain });
        iterations += 1;
    };
    let is_inside = ranges.iter().zip(&point.parameters).all(|(range, &value)| match range.kind {
        Kind::Correlation => !is_at_bound(value),
        _ => value > 2.0 * range.low,
    });
    Ok(Found { point, iterations, converged, is_inside })
}

/// The observed information of the free parameters.
fn observed(
    point: &Point<'_>,
    gradient: &Array1<f64>,
    free: &[usize],
    ranges: &[Range],
    monitor: Monitor<'_>,
) -> Option<Array2<f64>> {
    let mut information = Array2::zeros((free.len(), free.len()));
    for (&j, mut row) in free.iter().zip(information.rows_mut()) {
        let mut parameters = point.parameters.clone();
        let shift = 1e-5
            * match ranges[j].kind {
                Kind::Correlation => (parameters[j].abs() - 1.0) * parameters[j].signum(),
                Kind::Spread => parameters[j].max(1e-3 * ranges[j].scale),
                Kind::Spatial => 10.0 * parameters[j],
            };
        parameters[j] += shift;
        let (shifted, _) = point.problem.at(&parameters, monitor).ok()?.slope(monitor).ok()?;
        row.assign(&((gradient - shifted) / shift).select(Axis(0), free));
    }
    Some((&information + &information.t()) * 0.5)
}

/// The best step of the quadratic model within a box, and the gain that it promises. There are at
/// most four parameters, so every face of the box is tried.
fn bounded_step(
    gradient: &Array1<f64>,
    curvature: &Array2<f64>,
    limits: &[[f64; 2]],
) -> (Array1<f64>, f64) {
    let count = limits.len();
    let on_face = |face: usize| {
        let edge = |j: usize| limits[j].get(face / 3_usize.pow(j as u32) % 3).copied();
        let mut step = Array1::from_shape_fn(count, |j| edge(j).unwrap_or(0.0));
        let inside: Vec<usize> = (0..count).filter(|&j| edge(j).is_none()).collect();
        if !inside.is_empty() {
            let mut own = curvature.select(Axis(0), &inside).select(Axis(1), &inside);
            own.diag_mut().mapv_inplace(|entry| entry * (1.0 + 1e-12));
            let left = (gradient - curvature.dot(&step)).select(Axis(0), &inside);
            let solved = Cholesky::new(own.view()).ok()?.solve(left.view()).ok()?;
            for (&j, value) in inside.iter().zip(solved) {
                step[j] = (limits[j][0]..=limits[j][1]).contains(&value).then_some(value)?;
            }
        }
        let gain = step.dot(&(gradient - curvature.dot(&step) * 0.5));
        Some((step, gain))
    };
    let faces = (0..3_usize.pow(count as u32)).filter_map(on_face);
    faces.fold((Array1::zeros(count), 0.0), |best, own| if own.1 > best.1 { own } else { best })
}
