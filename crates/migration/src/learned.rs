//! The counts behind an estimate, for judging an area against its pattern.

use demog_core::{Schedule, Sex, exposure};
use ndarray::{Array2, ArrayView4, Axis};

use crate::{Error, Flow, Migration, Panel};

impl Migration {
    /// Each area's own migrants and exposure of one sex, summed over the years in which `flow` found its patterns.
    ///
    /// The areas are in the order of [`Flow::areas`].
    ///
    /// # Errors
    /// If the panel lacks that sex, or the flow's direction or years.
    pub fn learned_schedules(
        &self,
        panel: &Panel,
        flow: &Flow,
        sex: Sex,
    ) -> Result<Vec<Schedule>, Error> {
        let (population, births) = (&panel.population, panel.births.as_ref());
        let people = exposure(population, births, self.population_date, flow.pattern_years())?;
        let people = panel.without_withheld(flow.direction(), &people)?;
        let (axes, sex) = (people.axes(), people.axes().sex_position(sex)?);
        let migrants = panel.migrants.get(&flow.direction()).ok_or(Error::NoMigrants)?;
        let migrants = panel.without_withheld(flow.direction(), migrants)?;
        let pooled = |cells: ArrayView4<'_, f64>| -> Array2<f64> {
            cells.index_axis(Axis(2), sex).sum_axis(Axis(1))
        };
        let (events, exposed) = (pooled(migrants.select(axes)?.values()), pooled(people.values()));
        let by_area = events.outer_iter().zip(exposed.outer_iter());
        by_area
            .map(|(events, exposed)| {
                Ok(Schedule::from_counts(axes.ages().clone(), events, exposed)?)
            })
            .collect()
    }
}
