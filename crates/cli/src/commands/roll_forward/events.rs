//! The files of events, and the years that files of migrants share.

use std::{
    collections::{HashMap, hash_map::Entry},
    fmt,
    path::{Path, PathBuf},
    str::FromStr,
};

use demog::{
    Axes, Year, list_some,
    ndarray::Axis,
    projection::round::{Events, Grid},
};
use serde::Serialize;

use super::Args;
use crate::{
    failure::Failure,
    grid_file::{GridFile, Kind, LAST_YEAR},
    run::Run,
};

/// The value of `--drop-years`.
#[derive(Debug, Clone, Serialize)]
pub struct Dropped {
    file: PathBuf,
    years: Vec<Year>,
}

impl FromStr for Dropped {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let way_out = "write the file and its years, as in register.csv=2017,2018";
        let (file, years) = text.rsplit_once('=').ok_or(way_out)?;
        let years = years.split(',').map(|year| year.trim().parse().map_err(|_| way_out));
        Ok(Self { file: file.into(), years: years.collect::<Result<_, _>>()? })
    }
}

/// Two files of one direction with years in common. They may be two flows, or one counted twice.
pub struct Overlap {
    pub files: [String; 2],
    direction: &'static str,
    years: Vec<Year>,
}

impl fmt::Display for Overlap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { files: [earlier, later], direction, years } = self;
        let all: Vec<String> = years.iter().map(Year::to_string).collect();
        write!(
            f,
            "{earlier} and {later} both have {direction}-migrants for {}, which are added up; if \
             the second replaces the first, give --drop-years {earlier}={}",
            list_some(years),
            all.join(",")
        )
    }
}

impl Args {
    pub(super) fn events(
        &self,
        run: &mut Run<'_>,
        axes: &Axes,
    ) -> Result<(Events, Vec<Overlap>), Failure> {
        let is_known = |file| self.in_migrants.contains(file) || self.out_migrants.contains(file);
        if let Some(Dropped { file, .. }) = self.drop_years.iter().find(|at| !is_known(&at.file)) {
            return Err(Failure::input(format!(
                "--drop-years names {}; write the file as --in-migrants or --out-migrants has it",
                file.display()
            )));
        }
        let births = self.read(run, axes, &self.births, Kind::Births, "births")?;
        let deaths = self.read(run, axes, &self.deaths, Kind::Deaths, "deaths")?;
        let mut events = Events::new(births.grid(run, axes, None)?, deaths.grid(run, axes, None)?);
        let (mut files, mut overlaps) = (HashMap::new(), Vec::new());
        for (direction, paths) in [("in", &self.in_migrants), ("out", &self.out_migrants)] {
            let mut grids = Vec::new();
            for (index, path) in paths.iter().enumerate() {
                if paths[..index].contains(path) {
                    let path = path.display();
                    return Err(Failure::input(format!("--{direction}-migrants has {path} twice")));
                }
                let file = match files.entry(path) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(new) => {
                        new.insert(self.read(run, axes, path, Kind::Events, "migrants")?)
                    }
                };
                if let Some(grid) =
                    self.kept_years(path, file, file.grid(run, axes, Some(direction))?)?
                {
                    overlaps.extend(grids.iter().filter_map(|at| overlap(at, &grid, direction)));
                    grids.push(grid);
                }
            }
            if grids.is_empty() && !paths.is_empty() {
                let problem = format!("--drop-years leaves no year of --{direction}-migrants");
                return Err(Failure::input(problem));
            }
            let add = if direction == "in" { Events::in_migrants } else { Events::out_migrants };
            events = grids.into_iter().fold(events, add);
        }
        Ok((events, overlaps))
    }

    fn read(
        &self,
        run: &mut Run<'_>,
        axes: &Axes,
        path: &Path,
        kind: Kind,
        role: &str,
    ) -> Result<GridFile, Failure> {
        let file = GridFile::read(run, path, kind, role, self.from..=LAST_YEAR)?;
        file.require_areas_in(axes.areas(), &self.population)?;
        Ok(file)
    }

    /// The grid without the years of `--drop-years`; none if it has no others.
    fn kept_years(
        &self,
        path: &Path,
        file: &GridFile,
        grid: Grid,
    ) -> Result<Option<Grid>, Failure> {
        let is_dropped =
            |year| self.drop_years.iter().any(|at| at.file == path && at.years.contains(year));
        let years = grid.axes().years().iter().enumerate();
        let (kept, years): (Vec<usize>, Vec<Year>) =
            years.filter(|(_, year)| !is_dropped(year)).map(|(at, &year)| (at, year)).unzip();
        // A file with no years or sexes goes on as it is, for the library to refuse.
        if years == grid.axes().years() || !file.is_by_year() || !file.is_by_sex() {
            return Ok(Some(grid));
        }
        if years.is_empty() {
            return Ok(None);
        }
        let values = grid.values().select(Axis(1), &kept);
        Ok(Some(Grid::new(grid.axes().with_years(years)?, values)?.named(grid.name())))
    }
}

fn overlap(earlier: &Grid, later: &Grid, direction: &'static str) -> Option<Overlap> {
    let mut years = earlier.axes().years().to_vec();
    years.retain(|year| later.axes().years().contains(year));
    let files = [earlier, later].map(|grid| grid.name().to_owned());
    (!years.is_empty()).then_some(Overlap { files, direction, years })
}
