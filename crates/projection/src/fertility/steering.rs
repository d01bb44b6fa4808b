//! Completed fertility bent to a hypothesis's targets, within the limits that orders set each other.

use std::collections::BTreeSet;

use demog_core::{Year, list_some};

use super::{Error, Obstacle, Order, Target, Warning, grid::Grid, interpolation::Completed};
use crate::numeric::{interpolate, root};

/// A target counts as met within this many children per woman.
const TOLERANCE: f64 = 1e-9;

/// The most that a single order can reach, given the completed fertility of the orders before it.
pub(super) fn ceiling(before: &[f64]) -> f64 {
    before.last().map_or(1.0, |children| children.min(1.0))
}

fn impossible(target: &Target, obstacle: Obstacle) -> Error {
    let &Target { cohort, order, completed_fertility } = target;
    Error::ImpossibleTarget { cohort, order, target: completed_fertility, obstacle }
}

/// The columns of the grid that an order stands for.
fn columns(grid: &Grid<'_>, order: Order) -> Vec<usize> {
    let orders = grid.orders();
    (0..orders.len()).filter(|&index| order == Order::All || orders[index] == order).collect()
}

/// The mean of `value` over a target's cohort, summed over its orders.
fn measure(grid: &Grid<'_>, target: &Target, value: impl Fn(Year, usize) -> f64) -> f64 {
    let next = target.cohort + Year::from(grid.straddles());
    let mean = |order| (value(target.cohort, order) + value(next, order)) / 2.0;
    columns(grid, target.order).into_iter().map(mean).sum()
}

/// Refuses the targets that are wrong in themselves, or that any observed rates in `grid` rule out.
pub(super) fn check(targets: &[Target], grid: Option<&Grid<'_>>) -> Result<(), Error> {
    for (index, target) in targets.iter().enumerate() {
        let &Target { cohort, order, completed_fertility: children } = target;
        let refuse = |problem: String| {
            Err(Error::setting("targets", format!("cohort {cohort}, order {order}: {problem}")))
        };
        if let Some(grid) = grid.filter(|grid| columns(grid, order).is_empty()) {
            return refuse(format!("the orders of the rates are {}", list_some(grid.orders())));
        }
        if targets[..index].iter().any(|other| (other.cohort, other.order) == (cohort, order)) {
            return refuse("it is given twice".into());
        }
        if children.is_nan() {
            return refuse("the target is not a number".into());
        }
        let obstacle = if grid.is_some_and(|grid| cohort < *grid.unfinished().start()) {
            Obstacle::Complete
        } else if grid.is_some_and(|grid| cohort < grid.first_followed) {
            Obstacle::NotFollowed
        } else if children > if order.is_single() { 1.0 } else { 20.0 } {
            Obstacle::TooMany
        } else {
            match grid.map(|grid| measure(grid, target, |cohort, order| grid.born(cohort, order))) {
                Some(born) if children < born => Obstacle::AlreadyBorn(born),
                None if children < 0.0 => return refuse("the target is negative".into()),
                _ => continue,
            }
        };
        return Err(impossible(target, obstacle));
    }
    Ok(())
}

/// Refuses the first target that the finished `grid` misses.
pub(super) fn require_met(targets: &[Target], grid: &Grid<'_>) -> Result<(), Error> {
    for target in targets {
        let completed = |diagonal, order| grid.completed(diagonal, order);
        let reached = measure(grid, target, completed);
        if (reached - target.completed_fertility).abs() <= TOLERANCE {
            continue;
        }
        let before = match target.order {
            Order::Single(number @ 2..) => {
                measure(grid, &target.order(Order::Single(number - 1)), completed)
            }
            _ => f64::INFINITY,
        };
        return Err(if before < target.completed_fertility {
            impossible(target, Obstacle::AboveOrderBefore(before))
        } else {
            impossible(target, Obstacle::OutOfReach(reached))
        });
    }
    Ok(())
}

/// Moves `completed` to the targets: first those of single orders, then those of the total,
/// which the orders with no target of their own must meet.
pub(super) fn steer(
    completed: &mut Completed,
    targets: &[Target],
    grid: &Grid<'_>,
    warnings: &mut Vec<Warning>,
) {
    let orders = grid.orders();
    let mut own_paths: Vec<Option<Path>> = (orders.iter())
        .map(|&order| Path::new(targets, order, completed, grid).filter(|_| order != Order::All))
        .collect();
    let is_pinned: Vec<bool> = own_paths.iter().map(Option::is_some).collect();
    let mut off_path = BTreeSet::new();
    let family = |cohort: Year, children: &[f64]| {
        let born: Vec<f64> = (0..orders.len()).map(|order| grid.born(cohort, order)).collect();
        Family { orders, is_pinned: &is_pinned, born, children: children.to_vec() }
    };

    for (&cohort, children) in completed.iter_mut() {
        for (order, path) in own_paths.iter_mut().enumerate() {
            let Some(path) = path else { continue };
            let born = grid.born(cohort, order);
            let wanted = path.at(cohort, born, children[order]);
            if wanted < born - TOLERANCE {
                off_path.insert(cohort);
            }
            children[order] = wanted.max(born);
        }
        *children = family(cohort, children).scaled(1.0);
    }
    if let Some(path) = Path::new(targets, Order::All, completed, grid) {
        for (&cohort, children) in completed.iter_mut() {
            let family = family(cohort, children);
            let wanted = path.at(cohort, family.born.iter().sum(), children.iter().sum());
            *children = family.with_total(wanted);
            if path.is_binding(cohort) && (children.iter().sum::<f64>() - wanted).abs() > TOLERANCE
            {
                off_path.insert(cohort);
            }
        }
    }
    if !off_path.is_empty() {
        warnings.push(Warning::OffPath { cohorts: off_path.into_iter().collect() });
    }
}

/// The completed fertility that the targets of one order, or of the total, ask of each diagonal.
struct Path {
    points: Vec<(Year, f64)>,
    last_complete: Year,
    /// The first target's remaining births over those extrapolated.
    first_ratio: f64,
}

impl Path {
    fn new(
        targets: &[Target],
        order: Order,
        completed: &Completed,
        grid: &Grid<'_>,
    ) -> Option<Self> {
        let mut targets: Vec<&Target> = targets.iter().filter(|t| t.order == order).collect();
        targets.sort_by_key(|target| target.cohort);
        let mut points: Vec<(Year, f64)> = Vec::new();
        for &Target { cohort, completed_fertility: children, .. } in targets {
            if points.last().is_none_or(|point| point.0 < cohort) {
                points.push((cohort, children));
            }
            if grid.straddles() {
                points.push((cohort + 1, 2.0 * children - points.last()?.1));
            }
        }
        let &(first, children) = points.first()?;
        let columns = columns(grid, order);
        let born: f64 = columns.iter().map(|&order| grid.born(first, order)).sum();
        let extrapolated = completed.get(&first)?;
        let remaining = columns.iter().map(|&order| extrapolated[order]).sum::<f64>() - born;
        let first_ratio = if remaining > TOLERANCE { (children - born) / remaining } else { 1.0 };
        Some(Self { points, last_complete: grid.last_year - grid.last_age, first_ratio })
    }

    fn is_binding(&self, cohort: Year) -> bool {
        cohort >= self.points[0].0
    }

    /// Before the first target, the births still to come are scaled by a factor that leaves 1
    /// slowly: a straight line in completed fertility would ask too much of older women.
    fn at(&self, cohort: Year, born: f64, extrapolated: f64) -> f64 {
        if self.is_binding(cohort) {
            return interpolate(&self.points, cohort).unwrap_or(extrapolated);
        }
        let progress = f64::from(cohort - self.last_complete)
            / f64::from(self.points[0].0 - self.last_complete);
        born + (extrapolated - born) * (1.0 + (self.first_ratio - 1.0) * progress.powi(2))
    }
}

/// One cohort's fertility by order: born so far, and completed.
struct Family<'a> {
    orders: &'a [Order],
    is_pinned: &'a [bool],
    born: Vec<f64>,
    children: Vec<f64>,
}

impl Family<'_> {
    /// The nearest to `total` that the orders that are not pinned can come.
    fn with_total(&self, total: f64) -> Vec<f64> {
        const LOG_BOUND: f64 = 60.0;
        let excess = |log: f64| self.scaled(log.exp()).iter().sum::<f64>() - total;
        let nearest_bound = || -LOG_BOUND.copysign(excess(0.0));
        self.scaled(root(excess, -LOG_BOUND, LOG_BOUND).unwrap_or_else(nearest_bound).exp())
    }

    /// Completed fertility with the odds of each further birth multiplied by `factor`.
    ///
    /// Scaling odds, not births, keeps every order under 1 and under the order before it.
    fn scaled(&self, factor: f64) -> Vec<f64> {
        let mut scaled: Vec<f64> = Vec::with_capacity(self.orders.len());
        for (index, order) in self.orders.iter().enumerate() {
            let floor = self.floor(index);
            let remaining = (self.children[index] - floor).max(0.0);
            let factor = if self.is_pinned[index] { 1.0 } else { factor };
            let room = (ceiling(&scaled) - floor).max(0.0);
            let added = if !order.is_single() {
                remaining * factor
            } else if self.is_pinned[index] || remaining == 0.0 {
                remaining.min(room)
            } else {
                let room_before = (ceiling(&self.children[..index]) - floor).max(remaining);
                let odds = factor * remaining / (room_before - remaining).max(1e-12);
                room * odds / (1.0 + odds)
            };
            scaled.push(floor + added);
        }
        scaled
    }

    /// An order that is not pinned must make room for the pinned single orders after it.
    fn floor(&self, index: usize) -> f64 {
        let pinned_after = (index + 1..self.orders.len())
            .filter(|&later| self.is_pinned[later] && self.orders[later].is_single())
            .filter(|_| !self.is_pinned[index]);
        pinned_after.map(|later| self.children[later].min(1.0)).fold(self.born[index], f64::max)
    }
}
