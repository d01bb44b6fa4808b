//! The tables that a scenario file names. Each is read once, however many hypotheses share it.

use std::{
    collections::HashMap,
    hash::Hash,
    path::{Path, PathBuf},
    rc::Rc,
};

use demog_core::{Axes, Regions, Year};
use demog_io::{Contents, GridTable, Source};
use demog_projection::{
    fertility::FertilityRates,
    round::{Grid, Trajectory},
};
use demog_rogers::Curve;

use super::{ScenarioFile, destinations::Shares};
use crate::{
    Error, Run,
    read::{Populations, join, join_totals},
};

/// What has been made of a table, by its name and the purpose that it served.
pub type Cache<Purpose, T> = HashMap<(PathBuf, Purpose), Rc<T>>;

/// The column of a table of probabilities.
pub const PROBABILITY: &str = "probability";

/// What a table holds, and the column of its values if that is not the usual one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Kind(Contents, Option<&'static str>);

impl From<Contents> for Kind {
    fn from(contents: Contents) -> Self {
        Self(contents, None)
    }
}

impl From<(Contents, Option<&'static str>)> for Kind {
    fn from((contents, column): (Contents, Option<&'static str>)) -> Self {
        Self(contents, column)
    }
}

/// A table of rates of leaving, or with their `column` of probabilities.
pub struct Leaving<'a> {
    pub source: &'a Source,
    pub column: Option<&'static str>,
}

#[derive(Default)]
pub struct Caches {
    tables: Cache<Kind, GridTable>,
    grids: Cache<(Kind, Option<String>), Grid>,
    /// By the last year read.
    pub mortality: Cache<Year, Populations>,
    pub fertility: Cache<(Year, bool), Vec<(String, FertilityRates)>>,
    pub destinations: Cache<(), Shares>,
    /// By direction.
    pub curves: Cache<Option<&'static str>, Vec<Curve>>,
}

pub struct Inputs<'a, 'b> {
    pub run: &'a mut Run<'b>,
    /// The areas and ages of the projection, and the years in which its steps start.
    pub axes: Axes,
    pub file: &'a ScenarioFile,
    regions: Option<Regions>,
    caches: Caches,
}

impl<'a, 'b> Inputs<'a, 'b> {
    pub fn new(
        run: &'a mut Run<'b>,
        file: &'a ScenarioFile,
        axes: Axes,
        regions: Option<Regions>,
    ) -> Self {
        Self { run, axes, file, regions, caches: Caches::default() }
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

    /// Whichever is given of a key of rates and its twin of probabilities.
    pub fn leaving<'k>(
        &self,
        place: &str,
        (key, rates): (&str, &'k Option<Source>),
        probabilities: &'k Option<Source>,
    ) -> Result<Option<Leaving<'k>>, Error> {
        match (rates, probabilities) {
            (Some(_), Some(_)) => {
                Err(self.refusal(place, format!("give `{key}` or its probabilities, not both")))
            }
            (_, Some(source)) => Ok(Some(Leaving { source, column: Some(PROBABILITY) })),
            _ => Ok(rates.as_ref().map(|source| Leaving { source, column: None })),
        }
    }

    pub fn table(
        &mut self,
        source: &Source,
        kind: impl Into<Kind>,
    ) -> Result<Rc<GridTable>, Error> {
        let (kind @ Kind(contents, column), start, end) =
            (kind.into(), self.file.start, self.file.end);
        let years = match (contents, column) {
            (Contents::Population, _) => start + 1..=end,
            // The target years of a path may lie outside the projection.
            (Contents::SexRatio, Some(_)) => 1..=9999,
            _ => start..=end - 1,
        };
        self.once(
            |caches| &mut caches.tables,
            (source, kind),
            |inputs, path| {
                let table = inputs.run.loader.grid_of(path, contents, column, years)?;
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
        kind: impl Into<Kind>,
        part: Option<&str>,
    ) -> Result<Grid, Error> {
        let kind = kind.into();
        let (table, purpose) = (self.table(source, kind)?, (kind, part.map(String::from)));
        let read = |inputs: &mut Self, _: &Path| {
            let (loader, axes) = (&mut inputs.run.loader, &inputs.axes);
            let grid = match kind.0 {
                Contents::Population => {
                    join_totals(loader, &table, axes, inputs.regions.as_ref(), part)
                }
                _ => join(loader, &table, axes, part),
            }?;
            Ok(if kind.1 == Some(PROBABILITY) { grid.probabilities() } else { grid })
        };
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
