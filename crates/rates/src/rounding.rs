//! Controlled rounding (Bacharach 1966; Cox and Ernst 1982): whole cells under totals that stay.
//!
//! A table is a circulation, in which each total flows into its parts. Fractions can then only lie
//! on cycles. Pushing flow round a cycle keeps every balance and makes one more flow whole, and no
//! flow ever passes a whole number.

use std::collections::HashMap;

use demog_core::Counts;
use ndarray::{Array4, Axis};

use crate::Error;

/// Fractions are held as whole parts of this, so that sums are exact.
const ONE: i64 = 1 << 36;
/// A flow this near a whole number is one, but for the rounding of its parts.
const NEARLY: i64 = ONE >> 14;

/// Rounds each cell up or down, so that these totals also only go to a whole number beside them, in
/// each year: that of each area, area and sex, sex and age, sex, and that of all. A whole total stays.
///
/// ```
/// use demog_core::{Ages, Areas, Axes, Counts, Sex};
///
/// let axes = Axes::new(Areas::new(["Alba", "Bree"])?, [2020], [Sex::Female], Ages::single(0, 2)?)?;
/// let whole = demog_rates::round(&Counts::from_slice(axes, &[0.4, 0.3, 0.3, 1.6, 0.7, 0.7])?)?;
/// assert_eq!(Vec::from_iter(whole.totals()), [1.0, 3.0]);
/// assert_eq!(Vec::from_iter(whole.sum_areas()?.values().to_owned()), [2.0, 1.0, 1.0]);
/// # Ok::<(), demog_rates::Error>(())
/// ```
///
/// # Errors
/// If the counts of a year sum to more than 1e15.
pub fn round(counts: &Counts) -> Result<Counts, Error> {
    let mut whole = Array4::zeros(counts.axes().shape());
    for (cells, mut whole) in counts.values().axis_iter(Axis(1)).zip(whole.axis_iter_mut(Axis(1))) {
        let cells =
            Vec::from_iter(cells.indexed_iter().map(|(place, &count)| (place.into(), count)));
        whole.iter_mut().zip(round_table(&cells)?).for_each(|(whole, count)| *whole = count);
    }
    Ok(Counts::new(counts.axes().clone(), whole)?)
}

/// As [`round`] for any cells, each with numbers that stand for its area, sex and age. Values may be negative.
///
/// # Errors
/// If a value is not a number, or their sizes sum to more than 1e15.
pub fn round_table(cells: &[([usize; 3], f64)]) -> Result<Vec<f64>, Error> {
    let (mut network, mut size) = (Network::default(), 0.0);
    // Each total is a node, named by its kind and labels, with one edge to the total above it.
    let mut totals = HashMap::new();
    let (source, sink) = (network.node(), network.node());
    let all = network.edge(sink, source);
    let mut own = Vec::with_capacity(cells.len());
    for &([area, sex, age], value) in cells {
        size += value.abs();
        if size.is_nan() || size > 1e15 {
            return Err(Error::Unroundable(value));
        }
        let mut total = |name: [usize; 3], above: usize, is_source: bool| {
            *totals.entry(name).or_insert_with(|| {
                let node = network.node();
                (
                    node,
                    if is_source { network.edge(above, node) } else { network.edge(node, above) },
                )
            })
        };
        let (of_area, of_sex) =
            (total([0, area, 0], source, true), total([1, sex, 0], sink, false));
        let (row, column) =
            (total([2, area, sex], of_area.0, true), total([3, sex, age], of_sex.0, false));
        let (cell, fraction) =
            (network.edge(row.0, column.0), ((value - value.floor()) * ONE as f64).round() as i64);
        for edge in [all, of_area.1, row.1, column.1, of_sex.1] {
            network.flows[edge] = (network.flows[edge] + fraction) % ONE;
        }
        network.flows[cell] = fraction;
        own.push(cell);
    }
    network.settle();
    // Adding 0 turns -0 into 0.
    Ok(cells
        .iter()
        .zip(own)
        .map(|(cell, edge)| cell.1.floor() + (network.flows[edge] / ONE) as f64 + 0.0)
        .collect())
}

#[derive(Default)]
struct Network {
    /// The edges at each node that may still have a fraction.
    links: Vec<Vec<usize>>,
    ends: Vec<[usize; 2]>,
    /// From 0 to [`ONE`].
    flows: Vec<i64>,
}

impl Network {
    fn node(&mut self) -> usize {
        self.links.push(Vec::new());
        self.links.len() - 1
    }

    fn edge(&mut self, from: usize, to: usize) -> usize {
        [from, to].into_iter().for_each(|node| self.links[node].push(self.ends.len()));
        self.ends.push([from, to]);
        self.flows.push(0);
        self.ends.len() - 1
    }

    /// An edge with a fraction, other than the one that led to the node.
    fn way_on(&mut self, node: usize, came_by: Option<usize>) -> Option<usize> {
        let links = &mut self.links[node];
        for index in (0..links.len()).rev() {
            if self.flows[links[index]] % ONE == 0 {
                links.swap_remove(index);
            } else if Some(links[index]) != came_by {
                return Some(links[index]);
            }
        }
        None
    }

    /// Walks along fractions until the path meets itself, pushes round that cycle, and walks on.
    fn settle(&mut self) {
        // What it adds to the sum of the errors if a flow goes up, and not down.
        let costs = Vec::from_iter(self.flows.iter().map(|flow| ONE - 2 * flow));
        let mut depths = vec![None; self.links.len()];
        // Each node that has been left, with the edge that it was left by.
        let mut path: Vec<(usize, usize)> = Vec::new();
        for start in 0..self.links.len() {
            let mut node = start;
            // A node is balanced, so one that a fraction leads to has another. Only the start can run out.
            while let Some(edge) = self.way_on(node, path.last().map(|step| step.1)) {
                depths[node] = Some(path.len());
                path.push((node, edge));
                node = self.ends[edge][usize::from(self.ends[edge][0] == node)];
                if let Some(depth) = depths[node] {
                    self.push_round(&path[depth..], &costs);
                    path.drain(depth..).for_each(|(node, _)| depths[node] = None);
                }
            }
        }
    }

    /// Goes the way that lowers the errors, unless a flow is nearly whole the other way.
    fn push_round(&mut self, cycle: &[(usize, usize)], costs: &[i64]) {
        let sign = |&(node, edge): &(usize, usize)| if self.ends[edge][0] == node { 1 } else { -1 };
        let room = |way: i64| {
            let room = |step: &(usize, usize)| {
                if sign(step) == way { ONE - self.flows[step.1] } else { self.flows[step.1] }
            };
            cycle.iter().map(room).min().unwrap_or(0)
        };
        let (forward, back) = (room(1), room(-1));
        let goes_forward = match forward.min(back) < NEARLY {
            true => forward <= back,
            false => cycle.iter().map(|step| sign(step) * costs[step.1]).sum::<i64>() <= 0,
        };
        let push = if goes_forward { forward } else { -back };
        cycle.iter().for_each(|step| self.flows[step.1] += sign(step) * push);
    }
}
