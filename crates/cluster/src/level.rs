//! For each small area, the areas of a like level whose counts steady its own.

use std::sync::atomic::{AtomicUsize, Ordering};

use demog_core::{Cancelled, Monitor};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    order::Ranked,
    pooled::{Pools, add},
};

/// An area with the others that it takes its level from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LevelGroup {
    /// The areas, in rising order.
    pub members: Vec<usize>,
    /// The gross migration rate of their summed counts.
    pub gross_rate: f64,
}

pub(crate) fn level_groups(
    pools: &Pools,
    populations: &[f64],
    minimum: f64,
    monitor: Monitor<'_>,
) -> Result<Vec<LevelGroup>, Cancelled> {
    let mut by_rate: Vec<Ranked> = (0..populations.len())
        .map(|id| Ranked { value: pools.gross_rate_of(pools.counts(id)), id })
        .collect();
    by_rate.sort();
    let done = AtomicUsize::new(0);
    let grow = |taken: &mut Vec<bool>, area: usize| {
        let (mut members, mut people, mut counts) =
            (vec![area], populations[area], pools.counts(area).to_vec());
        taken[area] = true;
        while people < minimum
            && let Some(next) = nearest(&by_rate, taken, pools.gross_rate_of(&counts))
        {
            monitor.check()?;
            taken[next] = true;
            members.push(next);
            people += populations[next];
            add(&mut counts, pools.counts(next));
        }
        members.iter().for_each(|&member| taken[member] = false);
        members.sort_unstable();
        monitor.advance(done.fetch_add(1, Ordering::Relaxed) + 1, populations.len())?;
        Ok(LevelGroup { members, gross_rate: pools.gross_rate_of(&counts) })
    };
    (0..populations.len())
        .into_par_iter()
        .map_init(|| vec![false; populations.len()], grow)
        .collect()
}

fn nearest(by_rate: &[Ranked], taken: &[bool], rate: f64) -> Option<usize> {
    let (below, above) = by_rate.split_at(by_rate.partition_point(|area| area.value < rate));
    let is_left = |area: &&Ranked| !taken[area.id];
    let sides = below.iter().rfind(is_left).into_iter().chain(above.iter().find(is_left));
    sides
        .map(|area| Ranked { value: (area.value - rate).abs(), id: area.id })
        .min()
        .map(|area| area.id)
}
