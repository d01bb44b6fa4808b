//! The project's own tables as the estimators take them, for pipelines of your own.
//!
//! The jobs read through these, so a table gets the same checks here. Warnings stay in the loader.

use std::{ops::RangeInclusive, path::Path};

use demog_core::{Axes, Year};
use demog_io::{BirthRates, Contents, GridTable, Histories, Loader};
use demog_projection::{
    fertility::{AgeBasis, FertilityRates},
    mortality::{self, History},
    round::{Grid, MoveRates},
};

use crate::{Error, shared::hypothesis::refusal};

pub use crate::lexis::shares_file::read as shares;

/// Rates or counts for the `years` of a projection or a roll, joined to a population's areas and ages.
///
/// `part` is the direction or the scenario to take, where the table has several.
///
/// # Errors
/// If the table cannot be read, lacks those years, or has labels that do not suit the population.
pub fn grid(
    loader: &mut Loader,
    path: impl AsRef<Path>,
    contents: Contents,
    years: RangeInclusive<Year>,
    population: &Axes,
    part: Option<&str>,
) -> Result<Grid, Error> {
    let table = loader.grid(path, contents, years)?;
    join(loader, &table, population, part)
}

/// Rates of moving from `origin,destination,[year,][sex,]age,rate`, as [`grid`] reads others.
///
/// # Errors
/// As [`grid`].
pub fn moves(
    loader: &mut Loader,
    path: impl AsRef<Path>,
    years: RangeInclusive<Year>,
    population: &Axes,
    basis: AgeBasis,
) -> Result<MoveRates, Error> {
    let table = loader.grid(path, Contents::Moves, years)?;
    Ok(MoveRates::pairs(table.pairs(), join(loader, &table, population, None)?.age_basis(basis)))
}

pub(crate) fn join(
    loader: &mut Loader,
    table: &GridTable,
    population: &Axes,
    part: Option<&str>,
) -> Result<Grid, Error> {
    let (axes, values) = table.join(loader, population, part)?;
    let grid = Grid::new(axes, values)
        .map_err(|error| Error::about(table.name(), error))?
        .named(table.name());
    let grid = if table.is_by_year() { grid } else { grid.every_year() };
    Ok(if table.is_by_sex() { grid } else { grid.both_sexes() })
}

/// Each area's fertility up to `last_year`, from `[area,]year,age,[order,]rate`. An only area may have no name.
///
/// With `per_thousand` the rates are divided by 1,000.
///
/// # Errors
/// If the birth orders do not count every birth once, or a year or an age is missing.
pub fn fertility(
    loader: &mut Loader,
    path: impl AsRef<Path>,
    last_year: Year,
    basis: AgeBasis,
    per_thousand: bool,
) -> Result<Vec<(String, FertilityRates)>, Error> {
    let rates = |series: Vec<BirthRates>| {
        let mut cells = Vec::new();
        for BirthRates { year, order, rates, .. } in series {
            let order = order.parse()?;
            cells.extend(rates.into_iter().map(|(age, rate)| (year, age, order, rate)));
        }
        FertilityRates::from_cells(basis, cells)
    };
    let area = |(name, series): (String, _)| match rates(series) {
        Ok(rates) => Ok((name, rates)),
        Err(error) => Err(refusal(path.as_ref(), &name, error)),
    };
    loader.fertility(&path, last_year, per_thousand)?.into_iter().map(area).collect()
}

/// Death rates by year, for each population of a table.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Populations {
    /// The columns that name the populations. There are none if the table holds one.
    pub key_columns: Vec<String>,
    /// The populations, in the order of their first rows.
    pub populations: Vec<Population>,
}

/// One population's death rates by year.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Population {
    /// Its cells in the columns that name it.
    pub key: Vec<String>,
    /// What messages call it, as in `area=North`.
    pub name: String,
    /// Its schedules.
    pub history: History,
}

/// Mortality up to `last_year`, from `year,sex,age` and either `rate`, or `deaths` and `exposure`.
///
/// With `per_thousand` the column `rate` is read, and divided by 1,000.
///
/// # Errors
/// If a year or an age is missing, or the rates seem to be per thousand.
pub fn mortality(
    loader: &mut Loader,
    path: impl AsRef<Path>,
    last_year: Year,
    per_thousand: bool,
) -> Result<Populations, Error> {
    let read = loader.mortality(&path, last_year, per_thousand)?;
    let names = Vec::from_iter((0..read.keys.len()).map(|index| read.describe(index)));
    let Histories { key_columns, keys, schedules, .. } = read;
    let mut populations = Vec::new();
    for ((key, name), schedules) in keys.into_iter().zip(names).zip(schedules) {
        let has_counts = schedules.iter().any(|(_, _, schedule)| schedule.exposure().is_some());
        let history = History::new(schedules).map_err(|error| {
            let is_exposure = has_counts && matches!(error, mortality::Error::PerThousand { .. });
            let error = refusal(path.as_ref(), &name, error);
            // It is no longer a question of rates per thousand, so the cause is dropped.
            if is_exposure {
                error.message().then("; is the exposure in thousands?").into()
            } else {
                error
            }
        })?;
        populations.push(Population { key, name, history });
    }
    Ok(Populations { key_columns, populations })
}
