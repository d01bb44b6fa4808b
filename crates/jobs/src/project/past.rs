//! The past values of a simulation's drivers, for all the areas together or for each.

use std::{collections::BTreeMap, path::Path};

use demog_core::{Year, list_some};
use demog_projection::round::Driver;

use super::inputs::Inputs;
use crate::Error;

/// The values of consecutive years.
pub type Series = BTreeMap<Year, f64>;
/// By driver and area. A table of all the areas together has the one area with no name.
pub type Past = BTreeMap<Driver, BTreeMap<String, Series>>;

/// Reads `year`, `area` if it is `by_area`, and a column for any driver. A series may start late
/// or end early.
pub fn read(inputs: &mut Inputs<'_, '_>, path: &Path, by_area: bool) -> Result<Past, Error> {
    let mut table = inputs.run.loader.open(path)?;
    let year = table.require("year")?;
    let area = by_area.then(|| table.require("area")).transpose()?;
    let found = Driver::ALL.iter().filter_map(|&driver| Some((driver, table.find(driver.name())?)));
    let columns: Vec<_> = found.collect();
    if columns.is_empty() {
        let names = list_some(Driver::ALL.iter().map(|driver| driver.name()));
        return Err(table.error(format!("it has none of the columns {names}")).into());
    }
    let mut past = Past::new();
    while let Some(row) = table.next_row()? {
        let name = area.map_or(Ok(""), |column| row.label(column))?;
        if let Some(column) = area.filter(|_| inputs.axes.areas().position(name).is_none()) {
            return Err(row.cell_error(column, "is not an area of the population").into());
        }
        for &(driver, column) in &columns {
            let Some(value) = row.optional_number(column)? else { continue };
            let series = past.entry(driver).or_default().entry(name.into()).or_default();
            if series.insert(row.year(year)?, value).is_some() {
                return Err(row.cell_error(year, "is also in an earlier row").into());
            }
        }
    }
    for (driver, areas) in &past {
        let years = || areas.values().flat_map(Series::keys).copied();
        let Some((first, last)) = years().min().zip(years().max()) else { continue };
        for (area, series) in areas {
            if let Some(year) = (first..=last).find(|year| !series.contains_key(year)) {
                let place = if by_area { format!(" in area `{area}`") } else { String::new() };
                return Err(table.error(format!("`{}` lacks {year}{place}", driver.name())).into());
            }
        }
    }
    Ok(past)
}
