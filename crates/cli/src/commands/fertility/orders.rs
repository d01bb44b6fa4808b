//! Birth orders are summed, so they must count every birth once.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::RangeInclusive,
    path::Path,
};

use demog::{
    Year,
    io::{Loader, Warning},
    list_some,
    projection::fertility::Order,
};

use crate::{failure::Failure, run::Run};

/// The usual labels of all orders together.
const TOTALS: [&str; 8] =
    ["all", "All", "ALL", "all orders", "All orders", "total", "Total", "TOTAL"];
/// The share by which rounded rates may miss their total.
const ROUNDING: f64 = 0.01;

/// The rows of one area and year.
#[derive(Default)]
struct Births {
    labels: BTreeSet<String>,
    /// The sum of the rates.
    sum: f64,
}

type Schedules = BTreeMap<(String, Option<Year>), Births>;

/// Refuses orders that overlap or miss their total, and warns if some seem to be left out.
pub fn check(run: &mut Run<'_>, path: &Path, years: &RangeInclusive<Year>) -> Result<(), Failure> {
    // The loader leaves out totals beside their parts, so a copy that has yet to read the file gets them.
    let spare = run.loader.clone();
    let mut table = run.loader.open(path)?;
    let Some(order) = table.find("order") else { return Ok(()) };
    let (name, header) = (table.file().to_owned(), table.name(order).to_owned());
    let parts = read(&mut run.loader, path, years)?;
    let has_totals = run.loader.warnings().iter().any(|warning| {
        matches!(warning, Warning::TotalsLeftOut { file, column, .. }
            if *file == name && column.eq_ignore_ascii_case(&header))
    });
    let mut spare = TOTALS.iter().fold(spare, |loader, &label| loader.keep(&header, label));
    // Totals under another label, or with gaps, prove nothing; the orders are then judged alone.
    // Nor do those of a pipe, which cannot be read again.
    let totals =
        (has_totals && path.is_file()).then(|| read(&mut spare, path, years).ok()).flatten();
    let mut totals = totals.unwrap_or_default();
    totals.retain(|_, births| births.labels.iter().all(|label| TOTALS.contains(&label.as_str())));

    let about = |(area, year): &(String, Option<Year>), problem: String| {
        let area = if area.is_empty() { String::new() } else { format!(", area `{area}`") };
        let year = year.map_or(String::new(), |year| format!(", {year}"));
        format!("{name}{area}{year}: {problem}")
    };
    for (key, births) in &parts {
        if let Some((one, other)) = births.overlap() {
            let problem = format!(
                "the birth orders {one} and {other} overlap, so births would count twice; remove \
                 one, or choose orders with --where {header}=VALUE"
            );
            return Err(Failure::input(about(key, problem)));
        }
    }
    for (key, total) in &totals {
        let sum = parts.get(key).map_or(0.0, |births| births.sum);
        if (sum - total.sum).abs() > ROUNDING * total.sum {
            let (label, total) = (list_some(&total.labels), total.sum);
            let problem = format!(
                "the rates by birth order add up to {sum:.3}, but those of `{label}` to {total:.3}; \
                 complete the orders, or use the totals with --where {header}={label}"
            );
            return Err(Failure::input(about(key, problem)));
        }
    }
    let partial = parts.iter().find(|(key, births)| !totals.contains_key(key) && births.has_gap());
    run.warn(partial.map(|(key, births)| {
        let problem = format!(
            "only the birth orders {} are counted; to count every birth, give them from 1 to an \
             open one such as 3+",
            list_some(&births.labels)
        );
        about(key, problem)
    }));
    Ok(())
}

fn read(
    loader: &mut Loader,
    path: &Path,
    years: &RangeInclusive<Year>,
) -> Result<Schedules, Failure> {
    let mut table = loader.open(path)?;
    let (area, year) = (table.find("area"), table.find("year"));
    let (order, rate) = (table.require("order")?, table.require("rate")?);
    let mut schedules = Schedules::new();
    while let Some(row) = table.next_row()? {
        let year = year.map(|column| row.year(column)).transpose()?;
        if year.is_none_or(|year| years.contains(&year)) {
            let area = area.map_or("", |column| row.text(column));
            let births = schedules.entry((area.into(), year)).or_default();
            births.labels.insert(row.label(order)?.into());
            births.sum += row.amount(rate)?;
        }
    }
    Ok(schedules)
}

impl Births {
    /// The first and last order of each label that is a number, in their order.
    fn spans(&self) -> Vec<(u8, u8, &str)> {
        let spans = self.labels.iter().filter_map(|label| match label.parse().ok()? {
            Order::Single(order) => Some((order, order, label.as_str())),
            Order::Open(order) => Some((order, u8::MAX, label.as_str())),
            _ => None,
        });
        Vec::from_iter(BTreeSet::from_iter(spans))
    }

    fn overlap(&self) -> Option<(&str, &str)> {
        let spans = self.spans();
        spans.array_windows().find(|[one, next]| next.0 <= one.1).map(|[one, next]| (one.2, next.2))
    }

    /// Labels that are words, such as `higher`, may hold any order.
    fn has_gap(&self) -> bool {
        let spans = self.spans();
        let covered: usize = spans.iter().map(|span| usize::from(span.1 - span.0) + 1).sum();
        spans.len() == self.labels.len() && covered < usize::from(u8::MAX)
    }
}
