//! Which areas share a level, a unit and an age pattern.

use demog_cluster::{Dendrogram, MinimumPopulation, Partition, PooledLinkage};
use demog_core::Schedule;

use crate::{Error, Migration, Panel, history::Window, steps::Steps};

/// The first three steps of Sánchez Cepeda (1998). Lists follow the areas.
pub struct Grouping {
    pub own_gross_rates: Vec<f64>,
    /// A small area's group's; a large area's own.
    pub group_gross_rates: Vec<f64>,
    /// Areas share a label where their groups have the same members.
    pub level_groups: Partition,
    pub units: Partition,
    /// Over the units.
    pub dendrogram: Dendrogram,
    pub patterns: Partition,
}

impl Grouping {
    pub fn new(
        settings: &Migration,
        panel: &Panel,
        window: &Window,
        populations: &[f64],
        steps: &Steps<'_>,
    ) -> Result<Self, Error> {
        let pooled = |partition: &Partition| -> Result<Vec<Schedule>, Error> {
            partition.clusters().into_iter().map(|areas| window.schedule(areas, None)).collect()
        };
        let schedules = pooled(&Partition::from_labels(0..populations.len()))?;
        let linkage = PooledLinkage::new().ages_under(settings.profile_ages_under);
        let minimum = MinimumPopulation::new(settings.min_population).profiles(linkage);

        let groups = steps.take(|monitor| {
            minimum.around_gross_rates_monitored(populations, &schedules, monitor)
        })?;
        let level_groups = Partition::from_labels(groups.iter().map(|group| &group.members));
        let group_gross_rates = groups.iter().map(|group| group.gross_rate).collect();
        let own_gross_rates = schedules.iter().map(Schedule::gross_migration_rate).collect();

        let units = steps.take(|monitor| {
            let (areas, neighbours) = (panel.population.axes().areas(), &panel.neighbours);
            minimum.among_neighbours_monitored(areas, neighbours, populations, &schedules, monitor)
        })?;
        let of_units = pooled(&units)?;
        let dendrogram = steps.take(|monitor| linkage.cluster_monitored(&of_units, monitor))?;
        let unit_patterns = dendrogram.cut(settings.patterns.min(dendrogram.members()))?;
        let patterns =
            Partition::from_labels(units.labels().iter().map(|&unit| unit_patterns.labels()[unit]));
        Ok(Self { own_gross_rates, group_gross_rates, level_groups, units, dendrogram, patterns })
    }
}
