//! The linkages that hold every distance, by the algorithms of Müllner (2011).
//!
//! The crate kodama has the same, but its call cannot be stopped and takes many seconds at the
//! limit. It is the twin in the tests, and ties fall exactly as they do there.

use demog_core::{Cancelled, Monitor};
use multiversion::multiversion;
use rayon::prelude::*;

use crate::{Dendrogram, Error, Merge, order::Ranked, points::squared_distance};

/// The rows that are measured in parallel between two reports of progress.
const BATCH: usize = 1024;

/// A member of each of two clusters, and the distance at which those merge.
type Link = (usize, usize, f64);

/// The distances between all pairs of members. Each row is a step, and so is each merge.
pub struct Matrix<'a> {
    members: usize,
    /// Above the diagonal, row by row.
    distances: Vec<f64>,
    monitor: Monitor<'a>,
}

impl<'a> Matrix<'a> {
    /// `rows` holds at least one point.
    pub fn new(rows: &[f64], dimensions: usize, monitor: Monitor<'a>) -> Result<Self, Error> {
        Self::filled(rows.len() / dimensions, monitor, |row, line| {
            let (point, later) = rows[row * dimensions..].split_at(dimensions);
            fill_distances(point, later, line);
        })
    }

    /// `fill` sets the distances from a member to all later ones. There is at least one member.
    pub fn filled(
        members: usize,
        monitor: Monitor<'a>,
        fill: impl Fn(usize, &mut [f64]) + Sync,
    ) -> Result<Self, Error> {
        let pairs = members * (members - 1) / 2;
        let bytes = pairs as u64 * size_of::<f64>() as u64;
        // Unlike `vec!` this can fail, and unlike `try_reserve` it leaves the zeroing to the system.
        let mut distances: Vec<f64> = bytemuck::allocation::try_zeroed_vec(pairs)
            .map_err(|()| Error::OutOfMemory { points: members, bytes })?;
        let mut rest = &mut distances[..];
        let mut lines: Vec<(usize, &mut [f64])> = (0..members)
            .filter_map(|row| Some((row, rest.split_off_mut(..members - 1 - row)?)))
            .collect();
        for (index, batch) in lines.chunks_mut(BATCH).enumerate() {
            batch.par_iter_mut().try_for_each(|(row, line)| {
                fill(*row, line);
                monitor.check()
            })?;
            monitor.advance(index * BATCH + batch.len(), 2 * members - 1)?;
        }
        Ok(Self { members, distances, monitor })
    }

    /// Where the distance from a member to a later one is held.
    #[inline(always)]
    fn place(&self, row: usize, column: usize) -> usize {
        (2 * self.members - row - 3) * row / 2 + column - 1
    }

    #[inline(always)]
    fn between(&self, a: usize, b: usize) -> f64 {
        self.distances[self.place(a.min(b), a.max(b))]
    }

    fn record(&self, links: &mut Vec<Link>, link: Link) -> Result<(), Cancelled> {
        links.push(link);
        self.monitor.advance(self.members + links.len(), 2 * self.members - 1)
    }

    /// Single linkage, from Prim's minimum spanning tree.
    pub fn spanning_tree(self) -> Result<Dendrogram, Cancelled> {
        // The members outside the tree, each with its distance from it.
        let mut outside: Vec<_> = (1..self.members).map(|member| (member, f64::INFINITY)).collect();
        let (mut links, mut latest) = (Vec::new(), 0);
        while !outside.is_empty() {
            let mut nearest = (0, f64::INFINITY);
            for (index, (member, distance)) in outside.iter_mut().enumerate() {
                *distance = distance.min(self.between(*member, latest));
                if *distance < nearest.1 {
                    nearest = (index, *distance);
                }
            }
            let (member, distance) = outside.remove(nearest.0);
            self.record(&mut links, (member, latest, distance))?;
            latest = member;
        }
        Ok(dendrogram(links))
    }

    /// Follows a chain of nearest neighbours until two are each other's, and merges those.
    ///
    /// `joined` gives the distance to a union from the distances to its parts and their sizes.
    pub fn nearest_neighbour_chain(
        mut self,
        joined: impl Fn([f64; 2], [f64; 2]) -> f64,
    ) -> Result<Dendrogram, Cancelled> {
        // A cluster goes by its last member.
        let (mut live, mut sizes) = (Vec::from_iter(0..self.members), vec![1.0; self.members]);
        let (mut links, mut chain) = (Vec::new(), Vec::new());
        while live.len() > 1 {
            if chain.len() < 2 {
                chain = vec![live[0], self.nearest(&live, live[0], live[1])];
            }
            while let [.., previous, last] = chain[..] {
                self.monitor.check()?;
                let next = self.nearest(&live, last, previous);
                if next != previous {
                    chain.push(next);
                    continue;
                }
                let (a, b) = (previous.min(last), previous.max(last));
                self.join(&mut live, [a, b], |parts| joined(parts, [sizes[a], sizes[b]]));
                sizes[b] += sizes[a];
                self.record(&mut links, (a, b, self.between(a, b)))?;
                chain.truncate(chain.len() - 2);
            }
        }
        Ok(dendrogram(links))
    }

    /// Merges the nearest pair again and again, which also suits linkages whose heights may fall.
    ///
    /// `joined` gives the squared distance from a third cluster to a union. It gets the squares
    /// of those from the third to the parts and between the parts, and the sizes of the parts and
    /// the third.
    pub fn nearest_pairs(
        mut self,
        joined: impl Fn([f64; 3], [f64; 3]) -> f64,
    ) -> Result<Dendrogram, Cancelled> {
        self.distances.iter_mut().for_each(|distance| *distance *= *distance);
        let (mut live, mut sizes) = (Vec::from_iter(0..self.members), vec![1.0; self.members]);
        // For each cluster a lower bound of the distance to any later one, and who may be at it.
        let mut bounds = Vec::from_iter(live.iter().map(|&own| self.nearest_later(&live, own)));
        let mut links = Vec::new();
        while let Some(&a) = live[..live.len() - 1].iter().min_by_key(|&&own| bounds[own]) {
            self.monitor.check()?;
            let Ranked { value: gap, id: b } = bounds[a];
            if live.binary_search(&b).is_err() || self.between(a, b) > gap {
                bounds[a] = self.nearest_later(&live, a);
                continue;
            }
            live.retain(|&other| other != a);
            for &other in live.iter().filter(|&&other| other != b) {
                let squares = [self.between(other, a), self.between(other, b), gap];
                let value = joined(squares, [sizes[a], sizes[b], sizes[other]]);
                let place = self.place(other.min(b), other.max(b));
                self.distances[place] = value;
                if other < b {
                    bounds[other] = bounds[other].min(Ranked { value, id: b });
                }
            }
            sizes[b] += sizes[a];
            bounds[b] = self.nearest_later(&live, b);
            self.record(&mut links, (a, b, gap.sqrt()))?;
        }
        Ok(numbered(links))
    }

    fn nearest_later(&self, live: &[usize], own: usize) -> Ranked {
        let later = &live[live.partition_point(|&other| other <= own)..];
        let ranked = later.iter().map(|&id| Ranked { value: self.between(own, id), id });
        ranked.min().unwrap_or(Ranked { value: f64::INFINITY, id: own })
    }

    /// Takes `a` out of `live`, and gives the later `b` the distances of their union.
    fn join(
        &mut self,
        live: &mut Vec<usize>,
        [a, b]: [usize; 2],
        joined: impl Fn([f64; 2]) -> f64,
    ) {
        let [at_a, at_b] = [a, b].map(|own| live.partition_point(|&other| other < own));
        let mut update = |[row, column]: [usize; 2], to_b: [usize; 2]| {
            let (from, to) = (self.place(row, column), self.place(to_b[0], to_b[1]));
            self.distances[to] = joined([self.distances[from], self.distances[to]]);
        };
        live[..at_a].iter().for_each(|&other| update([other, a], [other, b]));
        live[at_a + 1..at_b].iter().for_each(|&other| update([a, other], [other, b]));
        live[at_b + 1..].iter().for_each(|&other| update([a, other], [b, other]));
        live.remove(at_a);
    }

    /// The cluster nearest to `own`. A tie goes to `preferred`, and then to the first.
    fn nearest(&self, live: &[usize], own: usize, preferred: usize) -> usize {
        let mut best = (preferred, self.between(own, preferred));
        let (before, after) = live.split_at(live.partition_point(|&other| other < own));
        let mut consider = |other, distance| {
            if distance < best.1 {
                best = (other, distance);
            }
        };
        before.iter().for_each(|&other| consider(other, self.distances[self.place(other, own)]));
        after[1..]
            .iter()
            .for_each(|&other| consider(other, self.distances[self.place(own, other)]));
        best.0
    }
}

/// Sorts the links by distance, and numbers the clusters that they make.
fn dendrogram(mut links: Vec<Link>) -> Dendrogram {
    links.sort_by(|a, b| a.2.total_cmp(&b.2));
    numbered(links)
}

/// Numbers the clusters that the links make, in their order.
fn numbered(links: Vec<Link>) -> Dendrogram {
    let members = links.len() + 1;
    let (mut parents, mut sizes) = (Vec::from_iter(0..2 * members), vec![1; members]);
    let merge = |(a, b, distance): Link| {
        let merged = sizes.len();
        let [a, b] = [a, b].map(|mut cluster| {
            // All on the way to the root join the new cluster, which shortens later searches.
            loop {
                match std::mem::replace(&mut parents[cluster], merged) {
                    parent if parent == cluster => break cluster,
                    parent => cluster = parent,
                }
            }
        });
        sizes.push(sizes[a] + sizes[b]);
        Merge { left: a.min(b), right: a.max(b), distance, size: sizes[merged] }
    };
    Dendrogram::new(links.into_iter().map(merge).collect())
}

#[multiversion(targets("x86_64+avx2"))]
fn fill_distances(point: &[f64], others: &[f64], distances: &mut [f64]) {
    for (distance, other) in distances.iter_mut().zip(others.chunks_exact(point.len())) {
        *distance = squared_distance(point, other).sqrt();
    }
}
