//! Merging small areas up to a minimum population.

use std::collections::BTreeSet;

use demog_core::{Areas, Format, Monitor, Neighbours, Schedule};
use serde::{Deserialize, Serialize};

use crate::{
    Error, LevelGroup, Partition, PooledLinkage, error::require_length, level::level_groups,
    order::Ranked, points::Points, pooled::Pools,
};

/// Merges the smallest group under a minimum population with a partner, until none is left.
///
/// If the whole territory is under the minimum it ends as one group. Ties go to
/// the area that comes first, and to a single area before a merged group.
///
/// ```
/// use demog_cluster::MinimumPopulation;
///
/// let populations = [30_000.0, 90_000.0, 20_000.0, 5_000.0];
/// let values = [1.0, 4.0, 1.2, 3.9];
/// let groups = MinimumPopulation::new(45_000.0).by_value(&populations, &values)?;
/// assert_eq!(groups.labels(), [0, 1, 0, 1]);
/// # Ok::<(), demog_cluster::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MinimumPopulation {
    #[serde(default)]
    format: Format<1>,
    minimum: f64,
    #[serde(default)]
    profiles: PooledLinkage,
}

/// How groups choose a partner. Groups are numbered as in a dendrogram.
trait Matchmaker {
    fn partner(&self, id: usize, populations: &[f64]) -> Option<usize>;
    fn merge(&mut self, a: usize, b: usize, populations: &[f64]);
}

impl MinimumPopulation {
    /// Groups of at least `minimum` people.
    pub fn new(minimum: f64) -> Self {
        Self { format: Format::default(), minimum, profiles: PooledLinkage::new() }
    }

    /// How [`Self::among_neighbours`] compares profiles.
    #[must_use]
    pub fn profiles(self, profiles: PooledLinkage) -> Self {
        Self { profiles, ..self }
    }

    /// Judges the settings before there are data. Each way of grouping does so too.
    ///
    /// # Errors
    /// If the minimum is negative or not a number.
    pub fn check(&self) -> Result<(), Error> {
        if self.minimum >= 0.0 { Ok(()) } else { Err(Error::InvalidMinimum(self.minimum)) }
    }

    /// The partner is the group nearest in value. A group's value is the mean over its people.
    ///
    /// # Errors
    /// As [`Self::check`], or if the lengths differ, a population is negative or a number is not finite.
    pub fn by_value(&self, populations: &[f64], values: &[f64]) -> Result<Partition, Error> {
        self.by_value_monitored(populations, values, Monitor::new())
    }

    /// As [`Self::by_value`], with a step for each area that starts under the minimum.
    ///
    /// # Errors
    /// As [`Self::by_value`], or [`Error::Cancelled`].
    pub fn by_value_monitored(
        &self,
        populations: &[f64],
        values: &[f64],
        monitor: Monitor<'_>,
    ) -> Result<Partition, Error> {
        require_length("values", populations.len(), values.len())?;
        require_all("value", values, |value| value.abs() <= 1e100)?;
        self.merge_small(
            populations,
            NearestValue { live: ranked(values), values: values.to_vec() },
            monitor,
        )
    }

    /// Gives each area a group of its own to take its level from. Groups may overlap.
    ///
    /// The group starts as the area, and takes in the area nearest to its pooled
    /// gross migration rate until it has the minimum. A large area stays alone.
    ///
    /// # Errors
    /// As [`Self::check`], or if the lengths differ, a population is negative, or a schedule has
    /// rates only or other ages.
    pub fn around_gross_rates(
        &self,
        populations: &[f64],
        schedules: &[Schedule],
    ) -> Result<Vec<LevelGroup>, Error> {
        self.around_gross_rates_monitored(populations, schedules, Monitor::new())
    }

    /// As [`Self::around_gross_rates`], with a step for each area.
    ///
    /// # Errors
    /// As [`Self::around_gross_rates`], or [`Error::Cancelled`].
    pub fn around_gross_rates_monitored(
        &self,
        populations: &[f64],
        schedules: &[Schedule],
        monitor: Monitor<'_>,
    ) -> Result<Vec<LevelGroup>, Error> {
        require_length("schedules", populations.len(), schedules.len())?;
        self.require_valid(populations)?;
        Ok(level_groups(&Pools::over_all_ages(schedules)?, populations, self.minimum, monitor)?)
    }

    /// The partner is the smallest neighbouring group; for an island, the group nearest in profile.
    ///
    /// `populations` and `schedules` follow the order of `areas`.
    ///
    /// # Errors
    /// As [`Self::around_gross_rates`], or if a neighbour is not among the areas.
    pub fn among_neighbours(
        &self,
        areas: &Areas,
        neighbours: &Neighbours,
        populations: &[f64],
        schedules: &[Schedule],
    ) -> Result<Partition, Error> {
        self.among_neighbours_monitored(areas, neighbours, populations, schedules, Monitor::new())
    }

    /// As [`Self::among_neighbours`], with a step for each area that starts under the minimum.
    ///
    /// # Errors
    /// As [`Self::among_neighbours`], or [`Error::Cancelled`].
    pub fn among_neighbours_monitored(
        &self,
        areas: &Areas,
        neighbours: &Neighbours,
        populations: &[f64],
        schedules: &[Schedule],
        monitor: Monitor<'_>,
    ) -> Result<Partition, Error> {
        require_length("populations", areas.len(), populations.len())?;
        require_length("schedules", areas.len(), schedules.len())?;
        let adjacent = neighbours.adjacency(areas)?.into_iter().map(BTreeSet::from_iter).collect();
        let pools = self.profiles.pools(schedules)?;
        self.merge_small(
            populations,
            SmallestNeighbour { adjacent, points: pools.points(), pools },
            monitor,
        )
    }

    fn require_valid(&self, populations: &[f64]) -> Result<(), Error> {
        self.check()?;
        require_all("population", populations, |people| (0.0..=1e100).contains(&people))
    }

    fn merge_small(
        &self,
        populations: &[f64],
        mut matchmaker: impl Matchmaker,
        monitor: Monitor<'_>,
    ) -> Result<Partition, Error> {
        self.require_valid(populations)?;
        let (members, mut populations) = (populations.len(), populations.to_vec());
        let mut by_size = ranked(&populations);
        let mut merges = Vec::new();
        // Each merge leaves at least one small group fewer.
        let steps = populations.iter().filter(|&&people| people < self.minimum).count();
        while let Some(small) = by_size.pop_first().filter(|group| group.value < self.minimum)
            && let Some(partner) = matchmaker.partner(small.id, &populations)
        {
            monitor.advance(merges.len(), steps)?;
            matchmaker.merge(small.id, partner, &populations);
            by_size.remove(&Ranked { value: populations[partner], id: partner });
            let value = small.value + populations[partner];
            by_size.insert(Ranked { value, id: populations.len() });
            populations.push(value);
            merges.push([small.id, partner]);
        }
        monitor.advance(steps, steps)?;
        Ok(Partition::after(members, &merges))
    }
}

fn require_all(
    what: &'static str,
    values: &[f64],
    is_valid: impl Fn(f64) -> bool,
) -> Result<(), Error> {
    match values.iter().position(|&value| !is_valid(value)) {
        Some(member) => Err(Error::InvalidMember { member, what, value: values[member] }),
        None => Ok(()),
    }
}

fn ranked(values: &[f64]) -> BTreeSet<Ranked> {
    values.iter().enumerate().map(|(id, &value)| Ranked { value, id }).collect()
}

struct NearestValue {
    values: Vec<f64>,
    live: BTreeSet<Ranked>,
}

impl NearestValue {
    fn group(&self, id: usize) -> Ranked {
        Ranked { value: self.values[id], id }
    }
}

impl Matchmaker for NearestValue {
    fn partner(&self, id: usize, _: &[f64]) -> Option<usize> {
        let own = self.group(id);
        let oldest_at = |group: &Ranked| self.live.range(Ranked { id: 0, ..*group }..).next();
        let below = self.live.range(..own).next_back().and_then(oldest_at);
        let above = self.live.range(own..).nth(1);
        let gap = |other: &Ranked| Ranked { value: (other.value - own.value).abs(), id: other.id };
        below.into_iter().chain(above).map(gap).min().map(|nearest| nearest.id)
    }

    fn merge(&mut self, a: usize, b: usize, populations: &[f64]) {
        let parts = [self.group(a), self.group(b)];
        for part in &parts {
            self.live.remove(part);
        }
        let people = populations[a] + populations[b];
        let share = if people > 0.0 { populations[b] / people } else { 0.5 };
        self.values.push(self.values[a] + share * (self.values[b] - self.values[a]));
        self.live.insert(self.group(self.values.len() - 1));
    }
}

struct SmallestNeighbour {
    adjacent: Vec<BTreeSet<usize>>,
    pools: Pools,
    points: Points,
}

impl Matchmaker for SmallestNeighbour {
    fn partner(&self, id: usize, populations: &[f64]) -> Option<usize> {
        let smallest =
            self.adjacent[id].iter().map(|&id| Ranked { value: populations[id], id }).min();
        smallest.or_else(|| self.points.nearest(id)).map(|partner| partner.id)
    }

    fn merge(&mut self, a: usize, b: usize, _: &[f64]) {
        let merged = self.pools.merge(a, b);
        self.points.merge(a, b, &self.pools.profile(merged));
        let mut around = std::mem::take(&mut self.adjacent[a]);
        around.append(&mut self.adjacent[b]);
        around.retain(|&other| other != a && other != b);
        for &other in &around {
            self.adjacent[other].remove(&a);
            self.adjacent[other].remove(&b);
            self.adjacent[other].insert(merged);
        }
        self.adjacent.push(around);
    }
}
