use demog_core::{Format, MAX_AGE, Monitor, Schedule};
use serde::{Deserialize, Serialize};

use crate::{Dendrogram, Error, agglomerate::agglomerate, points::Points};

/// The linkage of Sánchez Cepeda (1998): merge the two clusters whose pooled profiles are nearest.
///
/// A cluster's profile is its summed events over its summed exposure, scaled to
/// a gross rate of 1. It is worked out again from the counts after each merge, so
/// this is no Lance-Williams linkage and merge heights may fall. A cluster with no
/// events stands at the profile of all the schedules together.
///
/// ```
/// use demog_cluster::PooledLinkage;
/// use demog_core::{Ages, Schedule};
///
/// let area = |migrants: [f64; 2]| Schedule::from_counts(Ages::single(0, 1)?, &migrants, &[100.0; 2]);
/// // The first and the last differ in level, but not in profile.
/// let schedules = [area([8.0, 2.0])?, area([3.0, 7.0])?, area([16.0, 4.0])?];
/// assert_eq!(PooledLinkage::new().cluster(&schedules)?.cut(2)?.labels(), [0, 1, 0]);
/// # Ok::<(), demog_cluster::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PooledLinkage {
    format: Format<1>,
    ages_under: u32,
}

impl Default for PooledLinkage {
    fn default() -> Self {
        Self { format: Format::default(), ages_under: 85 }
    }
}

impl PooledLinkage {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Compares only the closed groups that start under this age. The default is 85,
    /// since the noise of the oldest ages otherwise hides the patterns.
    #[must_use]
    pub fn ages_under(self, ages_under: u32) -> Self {
        Self { ages_under, ..self }
    }

    /// Clusters schedules that have counts and the same ages.
    ///
    /// # Errors
    /// If there is no schedule, one has rates only or other ages, or no age is compared.
    pub fn cluster(&self, schedules: &[Schedule]) -> Result<Dendrogram, Error> {
        self.cluster_monitored(schedules, Monitor::new())
    }

    /// As [`Self::cluster`], with a step for measuring each schedule and one for each merge.
    ///
    /// # Errors
    /// As [`Self::cluster`], or [`Error::Cancelled`].
    pub fn cluster_monitored(
        &self,
        schedules: &[Schedule],
        monitor: Monitor<'_>,
    ) -> Result<Dendrogram, Error> {
        let mut pools = self.pools(schedules)?;
        Ok(agglomerate(pools.points(), monitor, |_, a, b| {
            let merged = pools.merge(a, b);
            pools.profile(merged)
        })?)
    }

    pub(crate) fn pools(&self, schedules: &[Schedule]) -> Result<Pools, Error> {
        Pools::new(schedules, self.ages_under)
    }
}

/// The summed counts of each cluster: its events by age, then its exposure by age.
pub(crate) struct Pools {
    widths: Vec<f64>,
    sums: Vec<Vec<f64>>,
    overall_profile: Vec<f64>,
}

impl Pools {
    pub fn over_all_ages(schedules: &[Schedule]) -> Result<Self, Error> {
        Self::new(schedules, MAX_AGE + 1)
    }

    fn new(schedules: &[Schedule], ages_under: u32) -> Result<Self, Error> {
        let ages = schedules.first().ok_or(Error::Empty)?.ages();
        let compared = ages.iter().filter(|group| group.first() < ages_under);
        let widths: Vec<f64> = compared.filter_map(|group| group.width()).map(f64::from).collect();
        if widths.is_empty() {
            return Err(Error::NoAgesToCompare(ages_under));
        }
        let mut overall = vec![0.0; 2 * widths.len()];
        let mut sums = Vec::with_capacity(2 * schedules.len());
        for (index, schedule) in schedules.iter().enumerate() {
            ages.require_same(schedule.ages())?;
            let (events, exposure) =
                schedule.events().zip(schedule.exposure()).ok_or(Error::NoCounts(index))?;
            let counts: Vec<f64> = events
                .iter()
                .take(widths.len())
                .chain(exposure.iter().take(widths.len()))
                .copied()
                .collect();
            add(&mut overall, &counts);
            sums.push(counts);
        }
        let mut pools = Self { overall_profile: vec![0.0; widths.len()], widths, sums };
        pools.overall_profile = pools.profile_of(&overall);
        Ok(pools)
    }

    fn rates<'a>(&self, counts: &'a [f64]) -> impl Iterator<Item = f64> + use<'a> {
        let (events, exposure) = counts.split_at(self.widths.len());
        events
            .iter()
            .zip(exposure)
            .map(|(events, &exposure)| if exposure > 0.0 { events / exposure } else { 0.0 })
    }

    pub fn gross_rate_of(&self, counts: &[f64]) -> f64 {
        self.rates(counts).zip(&self.widths).map(|(rate, width)| rate * width).sum()
    }

    fn profile_of(&self, counts: &[f64]) -> Vec<f64> {
        let gross_rate = self.gross_rate_of(counts);
        if !gross_rate.is_normal() {
            return self.overall_profile.clone();
        }
        // A group weighs as much in a distance as the single ages in it would.
        self.rates(counts)
            .zip(&self.widths)
            .map(|(rate, width)| rate / gross_rate * width.sqrt())
            .collect()
    }

    pub fn counts(&self, id: usize) -> &[f64] {
        &self.sums[id]
    }

    pub fn profile(&self, id: usize) -> Vec<f64> {
        self.profile_of(&self.sums[id])
    }

    /// The members' profiles. Call it before any merge.
    pub fn points(&self) -> Points {
        Points::new(
            (0..self.sums.len()).flat_map(|id| self.profile(id)).collect(),
            self.widths.len(),
            false,
        )
    }

    /// Replaces two clusters by their sum, and returns its number.
    pub fn merge(&mut self, a: usize, b: usize) -> usize {
        let mut sum = std::mem::take(&mut self.sums[a]);
        add(&mut sum, &std::mem::take(&mut self.sums[b]));
        self.sums.push(sum);
        self.sums.len() - 1
    }
}

pub(crate) fn add(sum: &mut [f64], counts: &[f64]) {
    sum.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
}
