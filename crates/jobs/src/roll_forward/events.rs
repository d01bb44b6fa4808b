//! The tables of events.

use std::collections::{HashMap, hash_map::Entry};

use demog_core::{Axes, Counts, Year};
use demog_io::{Contents, GridTable, Hint, Source};
use demog_projection::round::Events;
use serde::{Deserialize, Serialize};

use super::Spec;
use crate::{Error, Run, error::message, read::join, shared::persons::require_persons};

/// The last year whose events lead to a valid year.
pub const LAST_YEAR: Year = 9998;

/// Years to leave out of one table of migrants.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Dropped {
    /// The table, as the arrivals or the departures have it.
    pub file: Source,
    /// The years.
    pub years: Vec<Year>,
}

impl Dropped {
    /// These years of that table.
    pub fn new(file: impl Into<Source>, years: impl IntoIterator<Item = Year>) -> Self {
        Self { file: file.into(), years: years.into_iter().collect() }
    }
}

impl Spec {
    pub(super) fn events(&self, run: &mut Run<'_>, base: &Counts) -> Result<Events, Error> {
        let (axes, file) = (base.axes(), run.path(&self.population));
        let births = self.read(run, axes, &self.births, Contents::Births)?;
        let deaths = self.read(run, axes, &self.deaths, Contents::Deaths)?;
        let [births, deaths] =
            [births, deaths].map(|table| join(&mut run.loader, &table, axes, None));
        let (births, deaths) = (births?, deaths?);
        require_persons((&file, base), ("births", births.values()))?;
        require_persons((&file, base), ("deaths", deaths.values()))?;
        let (mut events, mut tables) = (Events::new(births, deaths), HashMap::new());
        let flows =
            [("in", "in_migrants", &self.in_migrants), ("out", "out_migrants", &self.out_migrants)];
        for (direction, field, sources) in flows {
            let mut grids = Vec::new();
            for (index, source) in sources.iter().enumerate() {
                if sources[..index].contains(source) {
                    return Err(message!(Hint::new(field), format!(" has {source} twice")).into());
                }
                let table = match tables.entry(run.path(source)) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(new) => {
                        new.insert(self.read(run, axes, source, Contents::Migrants)?)
                    }
                };
                let dropped = self.drop_years.iter().filter(|at| at.file == *source);
                let dropped = Vec::from_iter(dropped.flat_map(|at| at.years.clone()));
                grids.extend(
                    join(&mut run.loader, table, axes, Some(direction))?.without_years(&dropped),
                );
            }
            if grids.is_empty() && !sources.is_empty() {
                return Err(message!(
                    Hint::new("drop_years"),
                    " leaves no year of ",
                    Hint::new(field)
                )
                .into());
            }
            let add = if direction == "in" { Events::in_migrants } else { Events::out_migrants };
            events = grids.into_iter().fold(events, add);
        }
        Ok(events)
    }

    fn read(
        &self,
        run: &mut Run<'_>,
        axes: &Axes,
        source: &Source,
        contents: Contents,
    ) -> Result<GridTable, Error> {
        let (path, population) = (run.path(source), run.path(&self.population));
        let table = run.loader.grid(path, contents, self.from..=LAST_YEAR)?;
        table.require_areas_in(axes.areas(), &population)?;
        Ok(table)
    }
}
