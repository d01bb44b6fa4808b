//! Merging the nearest pair again and again, in memory linear in the members.
//!
//! Each cluster remembers its nearest older one. If that is merged away, the
//! remembered distance is still a lower bound, so the search is repeated only
//! when the cluster comes first in the queue.

use std::{cmp::Reverse, collections::BinaryHeap};

use demog_core::{Cancelled, Monitor};
use rayon::prelude::*;

use crate::{Dendrogram, Merge, order::Ranked, points::Points};

/// The members that are searched in parallel between two reports of progress.
const BATCH: usize = 1024;

/// `merged` gives the point of the union of two clusters.
///
/// Each member's first search is a step, and so is each merge.
pub fn agglomerate(
    mut points: Points,
    monitor: Monitor<'_>,
    mut merged: impl FnMut(&Points, usize, usize) -> Vec<f64>,
) -> Result<Dendrogram, Cancelled> {
    let candidate =
        |points: &Points, id: usize| points.nearest_older(id).map(|older| Reverse((older, id)));
    let members = points.live().len();
    let steps = 2 * members - 1;
    let mut first: Vec<Reverse<(Ranked, usize)>> = Vec::with_capacity(members);
    for (index, batch) in points.live().chunks(BATCH).enumerate() {
        let wanted = batch.par_iter().filter(|_| monitor.check().is_ok());
        first.par_extend(wanted.filter_map(|&id| candidate(&points, id)));
        monitor.advance(index * BATCH + batch.len(), steps)?;
    }
    let mut queue = BinaryHeap::from(first);
    let mut merges = Vec::new();
    while let Some(Reverse((Ranked { value, id: left }, right))) = queue.pop() {
        if !points.is_live(right) {
            continue;
        }
        monitor.check()?;
        let mut searching = right;
        if points.is_live(left) {
            let point = merged(&points, left, right);
            searching = points.merge(left, right, &point);
            merges.push(Merge {
                left,
                right,
                distance: value.sqrt(),
                size: points.size(searching) as usize,
            });
            monitor.advance(members + merges.len(), steps)?;
        }
        queue.extend(candidate(&points, searching));
    }
    Ok(Dendrogram::new(merges))
}
