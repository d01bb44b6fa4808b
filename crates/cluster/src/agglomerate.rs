//! Merging the nearest pair again and again, in memory linear in the members.
//!
//! Each cluster remembers its nearest older one. If that is merged away, the
//! remembered distance is still a lower bound, so the search is repeated only
//! when the cluster comes first in the queue.

use std::{cmp::Reverse, collections::BinaryHeap};

use rayon::prelude::*;

use crate::{Dendrogram, Merge, order::Ranked, points::Points};

/// `merged` gives the point of the union of two clusters.
pub fn agglomerate(
    mut points: Points,
    mut merged: impl FnMut(&Points, usize, usize) -> Vec<f64>,
) -> Dendrogram {
    let candidate =
        |points: &Points, id: usize| points.nearest_older(id).map(|older| Reverse((older, id)));
    let first: Vec<Reverse<(Ranked, usize)>> =
        points.live().par_iter().filter_map(|&id| candidate(&points, id)).collect();
    let mut queue = BinaryHeap::from(first);
    let mut merges = Vec::new();
    while let Some(Reverse((Ranked { value, id: left }, right))) = queue.pop() {
        if !points.is_live(right) {
            continue;
        }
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
        }
        queue.extend(candidate(&points, searching));
    }
    Dendrogram::new(merges)
}
