use std::{
    collections::{BTreeMap, HashMap},
    path::Path,
};

use demog::{Year, projection::fertility::Order};

use super::orders;
use crate::{failure::Failure, run::Run};

pub type Cells = Vec<(Year, u32, Order, f64)>;

/// The cells of each area up to `last_year`, in the order of their first rows.
pub fn cells(
    run: &mut Run<'_>,
    file: &Path,
    last_year: Year,
    per_thousand: bool,
) -> Result<Vec<(String, Cells)>, Failure> {
    orders::check(run, file, &(1..=last_year))?;
    let mut table = run.loader.open(file)?;
    let (year, age, rate) = (table.require("year")?, table.require("age")?, table.require("rate")?);
    let (area, order) = (table.find("area"), table.find("order"));
    let divisor = if per_thousand { 1000.0 } else { 1.0 };
    let (mut areas, mut positions) = (Vec::<(String, Cells)>::new(), HashMap::new());
    let (mut labels, mut open_age) = (Vec::new(), None);
    let mut lines = BTreeMap::new();
    while let Some(row) = table.next_row()? {
        let year = row.year(year)?;
        if year > last_year {
            continue;
        }
        let label = row.age(age)?;
        if !labels.contains(&label) {
            labels.push(label);
        }
        let order = order.map_or(Ok(Order::All), |column| {
            let invalid = |_| row.cell_error(column, "is not a birth order: write 1, 2, 4+ or all");
            row.text(column).parse().map_err(invalid)
        })?;
        let name = area.map_or(Ok(""), |column| row.label(column))?;
        let position = *positions.entry(name.to_owned()).or_insert_with(|| {
            areas.push((name.to_owned(), Cells::new()));
            areas.len() - 1
        });
        if let Some(first) = lines.insert((position, year, label.first(), order), row.line()) {
            let order =
                if order == Order::All { String::new() } else { format!(", order {order}") };
            let problem =
                format!("duplicate row: {year}, age {label}{order} is also in row {first}");
            return Err(row.error(problem).into());
        }
        areas[position].1.push((year, label.first(), order, row.amount(rate)? / divisor));
    }
    if areas.is_empty() {
        return Err(table.error(format!("there are no rates up to {last_year}")).into());
    }
    // A missing age is left to the library, which names its year.
    if let Ok(ages) = demog::io::resolve_ages(labels) {
        if !ages.is_single() {
            let problem = format!("the ages are {ages}: cohorts need single years of age");
            return Err(table.error(problem).into());
        }
        open_age = ages.open_age();
    }
    run.warn(open_age.map(|age| format!("the births at {age}+ are counted at age {age}")));
    Ok(areas)
}
