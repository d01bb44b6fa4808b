//! Linearised variances under clustering and stratification.

use std::{
    collections::{HashMap, HashSet},
    hash::Hash,
};

use super::LoneCluster;

/// One record's share of its area's error: w (y − ȳ) / Σ w.
pub struct Score {
    pub area: usize,
    pub stratum: usize,
    /// The cluster, or the record itself where there are none.
    pub unit: usize,
    pub weight: f64,
    pub value: f64,
}

/// Folds the items of each key. Keys come in order of appearance, so sums never depend on a hash.
fn grouped<K: Copy + Eq + Hash, T, S: Default>(
    items: impl IntoIterator<Item = (K, T)>,
    fold: impl Fn(&mut S, T),
) -> Vec<(K, S)> {
    let (mut positions, mut groups) = (HashMap::new(), Vec::new());
    for (key, item) in items {
        let position = *positions.entry(key).or_insert_with(|| {
            groups.push((key, S::default()));
            groups.len() - 1
        });
        fold(&mut groups[position].1, item);
    }
    groups
}

/// One score for each area, stratum and cluster: the sum of its records'.
pub fn cluster_totals(records: &[Score]) -> Vec<Score> {
    let keyed = records.iter().map(|s| ((s.area, s.stratum, s.unit), s));
    let totals = grouped(keyed, |(weight, value): &mut (f64, f64), score| {
        *weight += score.weight;
        *value += score.value;
    });
    let score =
        |((area, stratum, unit), (weight, value))| Score { area, stratum, unit, weight, value };
    totals.into_iter().map(score).collect()
}

/// A stratum as it was drawn, with the records that enter no estimate.
#[derive(Clone, Default)]
pub struct Stratum {
    /// Its clusters, or its records where there are none.
    pub units: f64,
    /// The number and the sum of its positive weights, whose ratio is the sampling fraction.
    weighted_records: f64,
    weight: f64,
}

/// Each of `count` strata, from the stratum, any cluster and the weight of every record.
pub fn strata(
    count: usize,
    stratum_of: &[usize],
    cluster_of: Option<&[usize]>,
    weights: &[f64],
) -> Vec<Stratum> {
    let (mut strata, mut seen) = (vec![Stratum::default(); count], HashSet::new());
    for (record, (&code, &weight)) in stratum_of.iter().zip(weights).enumerate() {
        let stratum = &mut strata[code];
        if cluster_of.is_none_or(|clusters| seen.insert((code, clusters[record]))) {
            stratum.units += 1.0;
        }
        if weight > 0.0 {
            stratum.weighted_records += 1.0;
            stratum.weight += weight;
        }
    }
    strata
}

/// The variances of so many areas, and which of their strata had one unit. An area has none if the
/// rule leaves it no stratum.
///
/// `scores` has one entry for each area and sampling unit that share a record.
/// A unit with no record in an area scores zero there. Those zeros enter by
/// their count alone, which keeps the work linear in the records.
pub fn stratified_variances(
    scores: &[Score],
    strata: &[Stratum],
    finite_population: bool,
    rule: LoneCluster,
    areas: usize,
) -> (Vec<Option<f64>>, Vec<bool>) {
    let (mut lone, mut variances) = (vec![false; strata.len()], vec![0.0; areas]);
    // For each area, the strata that it has records in, and those of them that add their own share.
    let mut counts = vec![(0.0, 0.0); areas];
    let keyed = scores.iter().map(|s| ((s.area, s.stratum), s.value));
    for ((area, stratum), totals) in grouped(keyed, Vec::push) {
        let Stratum { units: n, weighted_records, weight } = strata[stratum];
        lone[stratum] = n == 1.0;
        counts[area].0 += 1.0;
        if lone[stratum] && rule != LoneCluster::Adjust {
            continue;
        }
        counts[area].1 += 1.0;
        let (centre, scale) =
            if n > 1.0 { (totals.iter().sum::<f64>() / n, n / (n - 1.0)) } else { (0.0, 1.0) };
        let squares = totals.iter().map(|z| (z - centre).powi(2)).sum::<f64>()
            + (n - totals.len() as f64) * centre * centre;
        let unsampled_share = if finite_population { 1.0 - weighted_records / weight } else { 1.0 };
        variances[area] += unsampled_share * scale * squares;
    }
    let finished = variances.into_iter().zip(counts).map(|(variance, (all, used))| {
        (used > 0.0)
            .then(|| if rule == LoneCluster::Average { variance * all / used } else { variance })
    });
    (finished.collect(), lone)
}

/// The squared scores of an area, summed by cluster and by record.
#[derive(Clone, Default)]
pub struct Clustered {
    clusters: f64,
    cluster_squares: f64,
    records: f64,
    record_squares: f64,
}

impl Clustered {
    pub fn is_lone(&self) -> bool {
        self.clusters == 1.0
    }

    /// k / (k − 1) times the sum of the squared totals of k clusters, of which some may be empty.
    pub fn variance_among(&self, clusters: f64) -> f64 {
        self.cluster_squares * clusters / (clusters - 1.0)
    }
}

pub fn cluster_variances(records: &[Score], clusters: &[Score], areas: usize) -> Vec<Clustered> {
    let mut clustered = vec![Clustered::default(); areas];
    for score in records {
        clustered[score.area].records += 1.0;
        clustered[score.area].record_squares += score.value * score.value;
    }
    for score in clusters {
        clustered[score.area].clusters += 1.0;
        clustered[score.area].cluster_squares += score.value * score.value;
    }
    clustered
}

/// The variance between clusters over that between records, pooled over the areas.
///
/// An area's variances are scaled to one record by its effective size, and
/// weighted by their degrees of freedom. Empty clusters add none of those, and count in
/// neither variance. A ratio under 1 is taken for noise.
pub fn design_effect(
    areas: &[Clustered],
    effective_sizes: impl Iterator<Item = f64>,
) -> Option<f64> {
    let (mut clustered, mut simple) = (0.0, 0.0);
    for (area, size) in areas.iter().zip(effective_sizes) {
        if area.clusters > 1.0 {
            let weight = (area.clusters - 1.0) * size;
            clustered += weight * area.variance_among(area.clusters);
            simple += weight * area.record_squares * area.records / (area.records - 1.0);
        }
    }
    (simple > 0.0).then(|| (clustered / simple).max(1.0))
}
