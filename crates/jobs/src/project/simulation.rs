//! The `[simulation]` table, and the quantiles that it gives.

use std::{collections::BTreeMap, path::Path};

use demog_core::{Sex, Year, list_some};
use demog_io::{Cell, Schema, Sink};
use demog_projection::{
    engine::Indicator,
    round::{Driver, Fan, Simulation, Spread},
};

use super::{inputs::Inputs, keys::SimulationKeys};
use crate::Error;

const PLACE: &str = "[simulation]";

pub fn settings(inputs: &mut Inputs<'_, '_>, keys: &SimulationKeys) -> Result<Simulation, Error> {
    let mut settings =
        inputs.run.seeded(&Simulation::new(), Simulation::seed).ages_by_area(keys.ages_by_area);
    settings = keys.draws.into_iter().fold(settings, Simulation::draws);
    settings = keys.quantiles.iter().cloned().fold(settings, Simulation::probabilities);
    let past = inputs.run.path_of(&keys.history).map(|path| history(inputs, &path)).transpose()?;
    for &driver in Driver::ALL {
        let given = keys.spreads.get(&driver);
        let persistence = given.and_then(|keys| keys.persistence).unwrap_or(1.0);
        let values = past.as_ref().and_then(|past| past.get(&driver));
        let spread = match (given.and_then(|keys| keys.sd), values) {
            (Some(sd), _) => Spread::new(sd, persistence),
            (None, Some(values)) => Spread::from_history(driver, values, persistence)
                .map_err(|error| inputs.refusal("history of [simulation]", error))?,
            (None, None) if given.is_none() => continue,
            (None, None) => {
                let problem = format!("`{}` needs `sd`, or a column in `history`", driver.name());
                return Err(inputs.refusal(PLACE, problem));
            }
        };
        settings = settings.spread(driver, spread);
    }
    Ok(settings)
}

/// Reads `year` and a column for any driver. A series may start late or end early.
fn history(inputs: &mut Inputs<'_, '_>, path: &Path) -> Result<BTreeMap<Driver, Vec<f64>>, Error> {
    let mut table = inputs.run.loader.open(path)?;
    let year = table.require("year")?;
    let found = Driver::ALL.iter().filter_map(|&driver| Some((driver, table.find(driver.name())?)));
    let columns: Vec<_> = found.collect();
    if columns.is_empty() {
        let names = list_some(Driver::ALL.iter().map(|driver| driver.name()));
        return Err(table.error(format!("it has none of the columns {names}")).into());
    }
    let mut series = BTreeMap::<Driver, BTreeMap<Year, f64>>::new();
    while let Some(row) = table.next_row()? {
        for &(driver, column) in &columns {
            if let Some(value) = row.optional_number(column)?
                && series.entry(driver).or_default().insert(row.year(year)?, value).is_some()
            {
                return Err(row.cell_error(year, "is also in an earlier row").into());
            }
        }
    }
    for (driver, values) in &series {
        if let Some((year, _)) =
            values.keys().zip(values.keys().skip(1)).find(|(a, b)| **a + 1 < **b)
        {
            return Err(table.error(format!("`{}` lacks {}", driver.name(), year + 1)).into());
        }
    }
    Ok(series
        .into_iter()
        .map(|(driver, values)| (driver, values.into_values().collect()))
        .collect())
}

/// In both tables an empty `area` is all the areas together.
pub fn write(output: &mut dyn Sink, fan: &Fan) -> Result<(), Error> {
    let schema = Schema::new("simulated_indicators")
        .text(["scenario", "area"])
        .integer(["year"])
        .text(["indicator"])
        .float(["quantile", "value"]);
    let mut indicators = output.start(&schema)?;
    let schema = Schema::new("simulated_population")
        .text(["scenario", "area"])
        .integer(["year"])
        .text(["sex", "age"])
        .float(["quantile", "population"]);
    let mut people = output.start(&schema)?;
    let named = if fan.areas().is_unnamed() { 0 } else { fan.areas().len() };
    for area in [None].into_iter().chain((0..named).map(Some)) {
        for year in fan.years() {
            let labels: [Cell<'_>; 3] = [
                fan.scenario().into(),
                area.map(|area| &fan.areas()[area]).into(),
                year.year().into(),
            ];
            for &indicator in Indicator::ALL {
                let values = year.indicator(area, indicator).unwrap_or_default();
                for (&probability, &value) in fan.probabilities().iter().zip(values) {
                    let cells = [indicator.name().into(), probability.into(), value.into()];
                    indicators.row(labels.into_iter().chain(cells))?;
                }
            }
            for sex in Sex::BOTH {
                for (index, &age) in fan.ages().iter().enumerate() {
                    let values = year.people(area, sex, index).unwrap_or_default();
                    for (&probability, &value) in fan.probabilities().iter().zip(values) {
                        let cells = [sex.into(), age.into(), probability.into(), value.into()];
                        people.row(labels.into_iter().chain(cells))?;
                    }
                }
            }
        }
    }
    indicators.finish()?;
    Ok(people.finish()?)
}
