//! Hypotheses of fertility and mortality: a file of rates, or a history and the settings to project it.

use std::path::{Path, PathBuf};

use demog::{
    Areas, Rates,
    ndarray::{Axis, concatenate},
    projection::{
        engine::StepRates,
        fertility::FertilityRates,
        round::{AgeBasis, Grid, Trajectory},
    },
};
use serde::de::DeserializeOwned;

use super::{
    file::{FertilityKeys, MortalityKeys, SexRatio},
    inputs::Inputs,
};
use crate::{
    commands::{fertility, mortality},
    failure::Failure,
    grid_file::Kind,
    hypothesis::{self, about},
};

pub fn mortality(
    inputs: &mut Inputs<'_, '_>,
    place: &str,
    keys: &MortalityKeys,
    basis: AgeBasis,
) -> Result<Grid, Failure> {
    let steers = keys.base_year.is_some() || keys.settings.is_some() || keys.hypothesis.is_some();
    let history = match (&keys.rates, &keys.history) {
        (Some(path), None) if !steers => {
            let rates = inputs.grid(path, Kind::Mortality, "rate", None)?;
            return Ok(rates.age_basis(keys.age_basis.unwrap_or(basis)));
        }
        (None, Some(history)) => history,
        _ => return Err(inputs.refusal(place, NEEDS_SOURCE)),
    };
    if keys.age_basis == Some(AgeBasis::Cohort) {
        return Err(inputs.refusal(place, "a history of deaths is by completed age, not by cohort"));
    }
    let settings = settings(inputs, place, &keys.settings, &keys.hypothesis)?;
    let base_year = keys.base_year.unwrap_or(inputs.start() - 1);
    let read = inputs.once(history, format!("deaths to {base_year}"), |inputs, path| {
        mortality::read::histories(&mut inputs.run.loader, path, base_year, false)
    })?;
    if read.key_columns.len() > 1 {
        let columns = demog::list_some(&read.key_columns);
        return Err(inputs.refusal(place, format!("only one of {columns} can name the areas")));
    }
    let mut areas = Vec::new();
    for (key, history) in &read.histories {
        let area = key.first().map_or("", String::as_str);
        let projection = settings.project(history, base_year, inputs.end.max(base_year + 2) - 1);
        let projection = projection.map_err(|error| inputs.refusal(place, about(area, error)))?;
        let warnings = projection.warnings().iter();
        inputs.run.warn(warnings.map(|warning| about(place, about(area, warning))));
        areas.push((area, projection.rates().clone()));
    }
    stacked(inputs, place, &areas)
}

pub fn fertility(
    inputs: &mut Inputs<'_, '_>,
    place: &str,
    keys: &FertilityKeys,
    basis: AgeBasis,
) -> Result<(Grid, Trajectory), Failure> {
    let basis = keys.age_basis.unwrap_or(basis);
    let steers = keys.last_year.is_some() || keys.settings.is_some() || keys.hypothesis.is_some();
    let rates = match (&keys.rates, &keys.history) {
        (Some(path), None) if !steers => inputs.grid(path, Kind::Fertility, "rate", None)?,
        (None, Some(history)) => projected_fertility(inputs, place, keys, history, basis)?,
        _ => return Err(inputs.refusal(place, NEEDS_SOURCE)),
    };
    let sex_ratio = match &keys.sex_ratio {
        None => StepRates::SEX_RATIO.into(),
        Some(SexRatio::Given(ratio)) => ratio.clone(),
        Some(SexRatio::File(path)) => {
            let file = inputs.file(path, Kind::Totals, "males_per_female")?;
            let grid = inputs.grid(path, Kind::Totals, "males_per_female", None)?;
            if grid.axes().areas().len() > 1 || file.is_by_sex() {
                return Err(file.error("the sex ratio can differ only by year"));
            }
            inputs.trajectory(&grid, file.is_by_year(), [0, 0])?
        }
    };
    Ok((rates.age_basis(basis), sex_ratio))
}

const NEEDS_SOURCE: &str =
    "give either `rates` alone, or `history` with any settings to project it";

fn projected_fertility(
    inputs: &mut Inputs<'_, '_>,
    place: &str,
    keys: &FertilityKeys,
    history: &Path,
    basis: AgeBasis,
) -> Result<Grid, Failure> {
    let settings = settings(inputs, place, &keys.settings, &keys.hypothesis)?;
    let last_year = keys.last_year.unwrap_or(inputs.start() - 1);
    let read = inputs.once(history, format!("births to {last_year}"), |inputs, path| {
        fertility::read::cells(inputs.run, path, last_year, false)
    })?;
    let mut areas = Vec::new();
    for (area, cells) in read.iter() {
        let refuse = |error| inputs.refusal(place, about(area, error));
        let observed = FertilityRates::from_cells(basis, cells.iter().copied())
            .map_err(|error| hypothesis::refusal(history, area, error))?;
        let to = inputs.end.max(last_year + 2) - 1;
        let projection = settings.project(&observed, last_year, to).map_err(refuse)?;
        areas.push((area.as_str(), projection.rates().to_rates(area).map_err(refuse)?));
        let warnings = projection.warnings().iter();
        inputs.run.warn(warnings.map(|warning| about(place, about(area, warning))));
    }
    stacked(inputs, place, &areas)
}

/// The settings that stand in the scenario file or in a file of their own, or else the defaults.
fn settings<T: DeserializeOwned + Default + Clone + 'static>(
    inputs: &mut Inputs<'_, '_>,
    place: &str,
    given: &Option<T>,
    file: &Option<PathBuf>,
) -> Result<T, Failure> {
    match (given, file) {
        (Some(_), Some(_)) => {
            Err(inputs.refusal(place, "give `settings` or `hypothesis`, not both"))
        }
        (None, Some(path)) => {
            Ok(T::clone(&*inputs.once(path, "settings", |_, path| hypothesis::read(Some(path)))?))
        }
        (given, None) => Ok(given.clone().unwrap_or_default()),
    }
}

/// The rates of several areas as one table, for the years of the projection.
fn stacked(inputs: &Inputs<'_, '_>, place: &str, areas: &[(&str, Rates)]) -> Result<Grid, Failure> {
    let (first, names) = (areas[0].1.axes(), Areas::new(areas.iter().map(|area| area.0))?);
    let mut parts = Vec::new();
    for (area, rates) in areas {
        let wanted = first.with_areas(rates.axes().areas().clone());
        let part = rates.select(&wanted.with_years(inputs.start()..inputs.end)?);
        parts.push(part.map_err(|error| inputs.refusal(place, about(area, error)))?);
    }
    let views: Vec<_> = parts.iter().map(|part| part.values()).collect();
    let values = concatenate(Axis(0), &views).map_err(Failure::internal)?;
    Ok(Grid::new(parts[0].axes().with_areas(names), values)?.named(place))
}
