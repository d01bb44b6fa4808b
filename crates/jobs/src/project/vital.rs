//! Hypotheses of fertility and mortality: a file of rates, or a history and the settings to project it.

use std::path::PathBuf;

use demog_core::{Rates, list_some, ndarray::Array4};
use demog_io::{Contents, Source};
use demog_projection::{
    engine::StepRates,
    mortality::Error::LifeTable,
    round::{AgeBasis, Grid, Scenario, Trajectory},
};
use serde::de::DeserializeOwned;

use super::{
    inputs::Inputs,
    keys::{FertilityKeys, MortalityKeys, SexRatio, TotalFertility},
};
use crate::{
    Cause, Error, Warning,
    mortality::first_group_split,
    read,
    shared::hypothesis::{self},
};

pub fn mortality(
    inputs: &mut Inputs<'_, '_>,
    place: &str,
    keys: &MortalityKeys,
    basis: AgeBasis,
) -> Result<Grid, Error> {
    let steers = keys.base_year.is_some() || keys.settings.is_some() || keys.hypothesis.is_some();
    let given = inputs.leaving(place, ("rates", &keys.rates), &keys.probabilities)?;
    let history = match (given, &keys.history) {
        (Some(given), None) if !steers => {
            let rates = inputs.grid(given.source, (Contents::Mortality, given.column), None)?;
            return Ok(rates.age_basis(keys.age_basis.unwrap_or(basis)));
        }
        (None, Some(history)) => history,
        _ => return Err(inputs.refusal(place, NEEDS_SOURCE)),
    };
    if keys.age_basis == Some(AgeBasis::Cohort) {
        return Err(inputs.refusal(place, "a history of deaths is by completed age, not by cohort"));
    }
    let settings = settings(inputs, place, &keys.settings, &keys.hypothesis)?;
    let base_year = keys.base_year.unwrap_or(inputs.file.start - 1);
    let read = inputs.once(
        |caches| &mut caches.mortality,
        (history, base_year),
        |inputs, path| read::mortality(&mut inputs.run.loader, path, base_year, false),
    )?;
    if read.key_columns.len() > 1 {
        let columns = list_some(&read.key_columns);
        return Err(inputs.refusal(place, format!("only one of {columns} can name the areas")));
    }
    let (mut areas, mut lacking) = (Vec::new(), Vec::new());
    for (key, reason) in &read.incomplete {
        lacking.extend(key.first().map(|area| (area.as_str(), Error::refusal(reason.as_str()))));
    }
    for read::Population { key, history, .. } in &read.populations {
        inputs.run.advance("Projecting mortality", areas.len(), read.populations.len())?;
        let area = key.first().map_or("", String::as_str);
        let projection =
            settings.project(history, base_year, inputs.file.end.max(base_year + 2) - 1);
        let refuse = |error| inputs.refusal(place, Error::about(area, error));
        let projection = match projection {
            Err(error) if matches!(error.whatever_the_sex(), LifeTable { .. }) => {
                lacking.push((area, refuse(error)));
                continue;
            }
            other => other.map_err(refuse)?,
        };
        // The projection itself tells of a first group, once for all areas.
        let warnings = projection.warnings().iter().filter(|at| first_group_split(at).is_none());
        inputs.run.warn_about(place, warnings.map(|warning| Warning::about(area, warning)));
        areas.push((area, projection.rates().clone()));
    }
    if areas.is_empty() && !lacking.is_empty() {
        return Err(lacking.swap_remove(0).1);
    }
    // Moves tie the areas together, so one with no rates of its own cannot be left empty.
    let mean = (!lacking.is_empty()).then(|| mean_rates(&areas)).transpose();
    let mean = mean.map_err(|error| inputs.refusal(place, error))?;
    for ((area, error), rates) in lacking.into_iter().zip(mean.iter().cycle()) {
        let text = error.message().then("; it takes the mean rates of the other areas");
        inputs.run.warn([Warning::new(Cause::LeftOut, text)]);
        areas.push((area, rates.clone()));
    }
    stacked(inputs, place, &areas)
}

/// There is at least one area.
fn mean_rates(areas: &[(&str, Rates)]) -> Result<Rates, demog_core::Error> {
    let axes = areas[0].1.axes();
    let mut mean = Array4::zeros(axes.shape());
    for (_, rates) in areas {
        mean.scaled_add((areas.len() as f64).recip(), &rates.select(axes)?.values());
    }
    Rates::new(axes.clone(), mean)
}

/// A hypothesis of fertility.
#[derive(Clone)]
pub struct Births {
    rates: Grid,
    sex_ratio: Trajectory,
    /// The paths of total fertility. That of all the areas together has no name.
    paths: Vec<(String, Trajectory)>,
}

impl Births {
    pub fn scenario(self, name: &str, mortality: Grid) -> Scenario {
        let scenario = Scenario::new(name, mortality, self.rates).sex_ratio(self.sex_ratio);
        match &self.paths[..] {
            [] => scenario,
            [(area, path)] if area.is_empty() => scenario.total_fertility(path.clone()),
            _ => scenario.total_fertility_by_area(self.paths),
        }
    }
}

pub fn fertility(
    inputs: &mut Inputs<'_, '_>,
    place: &str,
    keys: &FertilityKeys,
    basis: AgeBasis,
) -> Result<Births, Error> {
    let basis = keys.age_basis.unwrap_or(basis);
    let steers = keys.last_year.is_some() || keys.settings.is_some() || keys.hypothesis.is_some();
    let rates = match (&keys.rates, &keys.history) {
        (Some(path), None) if !steers => {
            // A schedule that is scaled may be in any unit.
            let column = keys.total_fertility.as_ref().map(|_| "rate");
            inputs.grid(path, (Contents::Fertility, column), None)?
        }
        (None, Some(history)) => projected_fertility(inputs, place, keys, history, basis)?,
        _ => return Err(inputs.refusal(place, NEEDS_SOURCE)),
    };
    let sex_ratio = match &keys.sex_ratio {
        None => StepRates::SEX_RATIO.into(),
        Some(SexRatio::Given(ratio)) => ratio.clone(),
        Some(SexRatio::File(path)) => {
            let grid = inputs.grid(path, Contents::SexRatio, None)?;
            if grid.axes().areas().len() > 1 || grid.is_by_sex() {
                return Err(Error::about(grid.name(), "the sex ratio can differ only by year"));
            }
            inputs.trajectory(&grid, 0, 0)?
        }
    };
    let paths = match &keys.total_fertility {
        None => Vec::new(),
        Some(TotalFertility::Given(path)) => vec![(String::new(), path.clone())],
        Some(TotalFertility::File(source)) => paths(inputs, source)?,
    };
    Ok(Births { rates: rates.age_basis(basis), sex_ratio, paths })
}

/// Reads `[area,][year,]total_fertility`, which has the labels of a table of sex ratios.
fn paths(inputs: &mut Inputs<'_, '_>, source: &Source) -> Result<Vec<(String, Trajectory)>, Error> {
    let grid = inputs.grid(source, (Contents::SexRatio, Some("total_fertility")), None)?;
    if grid.is_by_sex() {
        return Err(Error::about(grid.name(), "total fertility can differ only by area and year"));
    }
    let areas = grid.axes().areas().iter().enumerate();
    areas.map(|(index, area)| Ok((area.clone(), grid.trajectory(index, 0)?))).collect()
}

const NEEDS_SOURCE: &str =
    "give either `rates` alone, or `history` with any settings to project it";

fn projected_fertility(
    inputs: &mut Inputs<'_, '_>,
    place: &str,
    keys: &FertilityKeys,
    history: &Source,
    basis: AgeBasis,
) -> Result<Grid, Error> {
    let settings = settings(inputs, place, &keys.settings, &keys.hypothesis)?;
    let last_year = keys.last_year.unwrap_or(inputs.file.start - 1);
    let purpose = (last_year, basis == AgeBasis::Cohort);
    let read = inputs.once(
        |caches| &mut caches.fertility,
        (history, purpose),
        |inputs, path| read::fertility(&mut inputs.run.loader, path, last_year, basis, false),
    )?;
    let mut areas = Vec::new();
    for (area, observed) in read.iter() {
        inputs.run.advance("Projecting fertility", areas.len(), read.len())?;
        let refuse = |error| inputs.refusal(place, Error::about(area, error));
        let to = inputs.file.end.max(last_year + 2) - 1;
        let projection = settings.project(observed, last_year, to).map_err(refuse)?;
        areas.push((area.as_str(), projection.rates().to_rates(area).map_err(refuse)?));
        inputs.run.warn_about(
            place,
            projection.warnings().iter().map(|warning| Warning::about(area, warning)),
        );
    }
    stacked(inputs, place, &areas)
}

/// The settings that stand in the scenario file or in a file of their own, or else the defaults.
fn settings<T: DeserializeOwned + Default + Clone>(
    inputs: &Inputs<'_, '_>,
    place: &str,
    given: &Option<T>,
    file: &Option<PathBuf>,
) -> Result<T, Error> {
    hypothesis::settings(given, file.as_deref()).map_err(|error| match given {
        Some(_) => inputs.refusal(place, error),
        None => error,
    })
}

/// The rates of several areas as one table, for the years of the projection.
fn stacked(inputs: &Inputs<'_, '_>, place: &str, areas: &[(&str, Rates)]) -> Result<Grid, Error> {
    let part = |(area, rates): &(&str, Rates)| {
        let wanted = areas[0].1.axes().with_areas(rates.axes().areas().clone());
        let wanted = wanted.with_years(inputs.file.start..inputs.file.end)?;
        let part = rates.select(&wanted).and_then(|part| part.into_owned().with_area(area));
        part.map_err(|error| inputs.refusal(place, Error::about(area, error)))
    };
    let parts = areas.iter().map(part).collect::<Result<Vec<_>, _>>()?;
    Ok(Grid::from(Rates::join_areas(&parts)?).named(place))
}
