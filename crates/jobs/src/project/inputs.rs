//! The tables that a scenario file names. Each is read once, however many hypotheses share it.

use std::{
    collections::HashMap,
    hash::Hash,
    path::{Path, PathBuf},
    rc::Rc,
};

use demog_core::{Axes, Year};
use demog_io::{Contents, GridTable, Source};
use demog_projection::{
    fertility::FertilityRates,
    round::{Grid, Trajectory},
};
use demog_rogers::Curve;

use super::ScenarioFile;
use crate::{
    Error, Run,
    read::{Populations, join},
};

/// What has been made of a table, by its name and the purpose that it served.
pub type Cache<Purpose, T> = HashMap<(PathBuf, Purpose), Rc<T>>;

#[derive(Default)]
pub struct Caches {
    tables: Cache<Contents, GridTable>,
    grids: Cache<(Contents, Option<String>), Grid>,
    /// By the last year read.
    pub mortality: Cache<Year, Populations>,
    pub fertility: Cache<(Year, bool), Vec<(String, FertilityRates)>>,
    pub destinations: Cache<(), Vec<(String, String, f64)>>,
    /// By direction.
    pub curves: Cache<Option<&'static str>, Vec<Curve>>,
}

pub struct Inputs<'a, 'b> {
    pub run: &'a mut Run<'b>,
    /// The areas and ages of the projection, and the years in which its steps start.
    pub axes: Axes,
    pub file: &'a ScenarioFile,
    caches: Caches,
}

impl<'a, 'b> Inputs<'a, 'b> {
    pub fn new(run: &'a mut Run<'b>, file: &'a ScenarioFile, axes: Axes) -> Self {
        Self { run, axes, file, caches: Caches::default() }
    }

    /// An error in the table or key `place` of the scenario file.
    pub fn refusal(&self, place: &str, problem: impl Into<Error>) -> Error {
        Error::about(format!("{}, {place}", self.file.name()), problem)
    }

    /// What `read` makes of a table for a purpose, which it does only the first time.
    pub fn once<Purpose: Hash + Eq, T>(
        &mut self,
        cache: fn(&mut Caches) -> &mut Cache<Purpose, T>,
        (source, purpose): (&Source, Purpose),
        read: impl FnOnce(&mut Self, &Path) -> Result<T, Error>,
    ) -> Result<Rc<T>, Error> {
        let key = (self.run.path(source), purpose);
        if let Some(known) = cache(&mut self.caches).get(&key) {
            return Ok(Rc::clone(known));
        }
        let value = Rc::new(read(self, &key.0)?);
        cache(&mut self.caches).insert(key, Rc::clone(&value));
        Ok(value)
    }

    pub fn table(&mut self, source: &Source, contents: Contents) -> Result<Rc<GridTable>, Error> {
        let (start, end) = (self.file.start, self.file.end);
        let years =
            if contents == Contents::Population { start + 1..=end } else { start..=end - 1 };
        self.once(
            |caches| &mut caches.tables,
            (source, contents),
            |inputs, path| {
                let table = inputs.run.loader.grid(path, contents, years)?;
                table.require_areas_in(
                    inputs.axes.areas(),
                    &inputs.run.path(&inputs.file.population),
                )?;
                Ok(table)
            },
        )
    }

    pub fn grid(
        &mut self,
        source: &Source,
        contents: Contents,
        part: Option<&str>,
    ) -> Result<Grid, Error> {
        let (table, purpose) = (self.table(source, contents)?, (contents, part.map(String::from)));
        let read =
            |inputs: &mut Self, _: &Path| join(&mut inputs.run.loader, &table, &inputs.axes, part);
        Ok(Grid::clone(&*self.once(|caches| &mut caches.grids, (source, purpose), read)?))
    }

    /// The yearly numbers at the indices of an area and a sex. Every step needs its first year.
    pub fn trajectory(&self, grid: &Grid, area: usize, sex: usize) -> Result<Trajectory, Error> {
        let trajectory = grid.trajectory(area, sex)?;
        for &year in self.axes.years().iter().filter(|_| grid.is_by_year()) {
            grid.axes().year_position(year).map_err(|error| Error::about(grid.name(), error))?;
        }
        Ok(trajectory)
    }
}
