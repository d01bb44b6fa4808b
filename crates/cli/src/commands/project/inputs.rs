//! The files that a scenario file names. Each is read once, however many hypotheses share it.

use std::{
    any::Any,
    collections::HashMap,
    fmt::Display,
    path::{Path, PathBuf},
    rc::Rc,
};

use demog::{
    Axes, Year,
    projection::round::{Grid, Trajectory},
};

use crate::{
    commands::fertility::orders,
    failure::Failure,
    grid_file::{GridFile, Kind},
    run::Run,
};

pub struct Inputs<'a, 'b> {
    pub run: &'a mut Run<'b>,
    /// The areas and ages of the projection, and the years in which its steps start.
    pub axes: Axes,
    pub end: Year,
    scenario_file: &'a Path,
    population_file: PathBuf,
    known: HashMap<(PathBuf, String), Rc<dyn Any>>,
}

impl<'a, 'b> Inputs<'a, 'b> {
    pub fn new(
        run: &'a mut Run<'b>,
        scenario_file: &'a Path,
        population_file: PathBuf,
        axes: Axes,
        end: Year,
    ) -> Self {
        Self { run, axes, end, scenario_file, population_file, known: HashMap::new() }
    }

    pub fn start(&self) -> Year {
        self.axes.years()[0]
    }

    /// An error in the table or key `place` of the scenario file.
    pub fn refusal(&self, place: &str, problem: impl Display) -> Failure {
        Failure::input(format!("{}, {place}: {problem}", self.scenario_file.display()))
    }

    /// What `read` makes of a file for a purpose, which it does only the first time.
    pub fn once<T: 'static>(
        &mut self,
        path: &Path,
        purpose: impl Display,
        read: impl FnOnce(&mut Self, &Path) -> Result<T, Failure>,
    ) -> Result<Rc<T>, Failure> {
        let key = (path.to_owned(), purpose.to_string());
        if let Some(known) = self.known.get(&key).and_then(|known| known.clone().downcast().ok()) {
            return Ok(known);
        }
        let value = Rc::new(read(self, &beside(self.scenario_file, path))?);
        self.known.insert(key, value.clone());
        Ok(value)
    }

    pub fn file(&mut self, path: &Path, kind: Kind, role: &str) -> Result<Rc<GridFile>, Failure> {
        let (start, end) = (self.start(), self.end);
        let years = if kind == Kind::Population { start + 1..=end } else { start..=end - 1 };
        self.once(path, format!("{kind:?} {role}"), |inputs, path| {
            if kind == Kind::Fertility {
                orders::check(inputs.run, path, &years)?;
            }
            let file = GridFile::read(inputs.run, path, kind, role, years)?;
            file.require_areas_in(inputs.axes.areas(), &inputs.population_file)?;
            Ok(file)
        })
    }

    pub fn grid(
        &mut self,
        path: &Path,
        kind: Kind,
        role: &str,
        part: Option<&str>,
    ) -> Result<Grid, Failure> {
        let file = self.file(path, kind, role)?;
        let grid = self.once(path, format!("{kind:?} {role} {part:?}"), |inputs, _| {
            file.grid(inputs.run, &inputs.axes, part)
        })?;
        Ok(Grid::clone(&grid))
    }

    /// The yearly numbers at the indices of an area and a sex. Every step needs its first year.
    pub fn trajectory(
        &self,
        grid: &Grid,
        by_year: bool,
        at: [usize; 2],
    ) -> Result<Trajectory, Failure> {
        let blame = |problem: &dyn Display| Failure::input(format!("{}: {problem}", grid.name()));
        if grid.axes().ages().len() > 1 {
            return Err(blame(&"it has ages, where totals are needed"));
        }
        for &year in self.axes.years().iter().filter(|_| by_year) {
            grid.axes().year_position(year).map_err(|error| blame(&error))?;
        }
        let years = grid.axes().years().iter().enumerate();
        Ok(Trajectory::new(
            years.map(|(index, &year)| (year, grid.values()[[at[0], index, at[1], 0]])),
        )?)
    }
}

/// A path of the scenario file, which is relative to it.
pub fn beside(scenario_file: &Path, path: &Path) -> PathBuf {
    scenario_file.parent().map_or_else(|| path.into(), |folder| folder.join(path))
}
