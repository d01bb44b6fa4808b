//! The project's own tables as the estimators take them, for pipelines of your own.
//!
//! The jobs read through these, so a table gets the same checks here. Warnings stay in the loader.

use std::{collections::HashSet, ops::RangeInclusive, path::Path};

use demog_core::{Areas, Axes, Regions, Schedule, Sex, Year};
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

/// As [`join`] for a constraint, whose areas may be regions. The round finds the level that they belong to.
pub(crate) fn join_totals(
    loader: &mut Loader,
    table: &GridTable,
    population: &Axes,
    regions: Option<&Regions>,
    part: Option<&str>,
) -> Result<Grid, Error> {
    let labels: HashSet<&str> = table.areas().iter().map(String::as_str).collect();
    let above = population.areas().iter().filter_map(|area| regions?.of(area).ok());
    match above.flatten().any(|region| labels.contains(region)) {
        true => join(loader, table, &population.with_areas(Areas::new(table.areas())?), part),
        false => join(loader, table, population, part),
    }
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
    /// The keys of those that lack a year or an age, each with the reason, which names it.
    pub incomplete: Vec<(Vec<String>, String)>,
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

/// Mortality up to `last_year`, from `year,[sex,]age` and either `rate`, or `deaths` and `exposure`.
///
/// With `per_thousand` the column `rate` is read, and divided by 1,000.
///
/// # Errors
/// If every population lacks a year or an age, or the rates seem to be per thousand.
pub fn mortality(
    loader: &mut Loader,
    path: impl AsRef<Path>,
    last_year: Year,
    per_thousand: bool,
) -> Result<Populations, Error> {
    let read = loader.mortality(&path, last_year, per_thousand)?;
    let names = Vec::from_iter((0..read.keys.len()).map(|index| read.describe(index)));
    let Histories { key_columns, keys, schedules, faults, .. } = read;
    let (mut populations, mut incomplete) = (Vec::new(), Vec::new());
    for (((key, name), schedules), fault) in keys.into_iter().zip(names).zip(schedules).zip(faults)
    {
        let has_counts = schedules.iter().any(|(_, _, schedule)| schedule.exposure().is_some());
        let refuse = |error: Error| refusal(path.as_ref(), &name, error);
        let error = match (fault, history(schedules)) {
            (Some(fault), _) => refuse(fault.into()),
            (_, Ok(history)) => {
                populations.push(Population { key, name, history });
                continue;
            }
            (_, Err(error)) => match error.whatever_the_sex() {
                // It is no longer a question of rates per thousand, so the cause is dropped.
                mortality::Error::PerThousand { .. } if has_counts => {
                    return Err(refuse(error.into())
                        .message()
                        .then("; is the exposure in thousands?")
                        .into());
                }
                per_thousand @ mortality::Error::PerThousand { .. } => {
                    let (message, cause) = (error.to_string().into(), per_thousand.clone().into());
                    return Err(refuse(Error::Refused { message, cause: Some(cause) }));
                }
                _ => refuse(error.into()),
            },
        };
        incomplete.push((key, error));
    }
    if populations.is_empty() && !incomplete.is_empty() {
        return Err(incomplete.swap_remove(0).1);
    }
    let incomplete = incomplete.into_iter().map(|(key, error)| (key, error.to_string())).collect();
    Ok(Populations { key_columns, populations, incomplete })
}

fn history(schedules: Vec<(Year, Option<Sex>, Schedule)>) -> Result<History, mortality::Error> {
    let is_by_sex = schedules.iter().all(|(_, sex, _)| sex.is_some());
    let all = schedules.into_iter();
    match is_by_sex {
        true => History::as_recorded(all.filter_map(|(year, sex, one)| Some((year, sex?, one)))),
        false => History::of_both_sexes(all.map(|(year, _, one)| (year, one))),
    }
}
