use demog::{
    cluster::{Dendrogram, PooledLinkage},
    prelude::*,
};

use crate::{Outcome, timed};

fn heights((seconds, tree): (f64, Dendrogram)) -> (f64, Vec<f64>) {
    (seconds, tree.merges().iter().map(|merge| merge.distance).collect())
}

/// In: a profile for each area. Out: the merge heights.
pub fn ward(areas: usize, profiles: &[f64]) -> Outcome<(f64, Vec<f64>)> {
    timed(|| Ok(Hierarchical::new(Linkage::Ward).cluster_slice(profiles, profiles.len() / areas)?))
        .map(heights)
}

/// In: for each area its migrants by age, then its exposure. Out: the merge heights.
pub fn pooled(areas: usize, counts: &[f64]) -> Outcome<(f64, Vec<f64>)> {
    let ages = counts.len() / areas / 2;
    let labels = Ages::single(0, u32::try_from(ages)? - 1)?;
    let schedule = |row: &[f64]| Schedule::from_counts(labels.clone(), &row[..ages], &row[ages..]);
    let schedules: Vec<Schedule> =
        counts.chunks_exact(2 * ages).map(schedule).collect::<Result<_, _>>()?;
    timed(|| Ok(PooledLinkage::new().ages_under(demog::MAX_AGE).cluster(&schedules)?)).map(heights)
}
