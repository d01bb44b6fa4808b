//! Birth orders are summed, so they must count every birth once.

use std::collections::{BTreeMap, BTreeSet};

use demog_core::{Year, list_some};

use super::gather::Long;
use crate::{Error, Hint, Row, Table, Warning, words};

/// The share by which rounded rates may miss their total.
const ROUNDING: f64 = 0.01;

/// An area and a year, where the table has them.
type Schedule<'a> = (&'a str, Option<Year>);

/// The first and last order that a label such as `2` or `4+` covers.
pub fn span(label: &str) -> Option<(u8, u8)> {
    let first = label.strip_suffix('+').unwrap_or(label).parse().ok().filter(|&order| order > 0)?;
    Some((first, if label.ends_with('+') { u8::MAX } else { first }))
}

pub fn is_all(label: &str) -> bool {
    words::is_total(label) || words::is_all(label)
}

/// The rows of one area and year.
#[derive(Default)]
struct Births<'a> {
    labels: BTreeSet<&'a str>,
    /// The sum over the orders at each first age.
    rates: BTreeMap<u32, f64>,
}

impl Long {
    /// Refuses orders that overlap or miss their total, and warns if some seem to be left out.
    ///
    /// The first key is the area, and the last the order.
    pub fn check_orders(&self, table: &mut Table<'_>) -> Result<(), Error> {
        let last = self.plan.keys.len() - 1;
        let Some(column) = self.plan.keys[last].column() else { return Ok(()) };
        let mut parts = BTreeMap::<Schedule<'_>, Births<'_>>::new();
        for series in &self.series {
            let births = parts.entry((self.name(series, 0), series.year)).or_default();
            births.labels.insert(self.name(series, last));
            self.cells(series)
                .for_each(|(slot, rate)| *births.rates.entry(slot.first()).or_default() += rate[0]);
        }
        let place = |&(area, year): &Schedule<'_>| {
            let area = if area.is_empty() { String::new() } else { format!(", area `{area}`") };
            format!(
                "{}{area}{}",
                table.file(),
                year.map_or(String::new(), |year| format!(", {year}"))
            )
        };
        let header = table.name(column);
        for (key, births) in &parts {
            if let Some((one, other)) = births.overlap() {
                let problem = format!(
                    "the birth orders {one} and {other} overlap, so births would count twice; remove \
                     one, or choose orders with "
                );
                return Err(
                    Error::in_file(&place(key), problem).then(Hint::entry("keep", header, "VALUE"))
                );
            }
        }
        let mut totals = BTreeMap::<Schedule<'_>, Births<'_>>::new();
        for row in table.tidy().order_totals.iter().map(|&index| table.row(index)) {
            // A total that is missing or cannot be read proves nothing.
            if let Ok(Some((key, age, rate))) = self.total_in(row) {
                let births = totals.entry(key).or_default();
                births.labels.insert(row.text(column));
                births.rates.insert(age, rate);
            }
        }
        for (key, totals) in &totals {
            let by_order = |age| parts.get(key).and_then(|births| births.rates.get(age));
            let sum = totals.rates.keys().filter_map(by_order).fold(0.0, |sum, rate| sum + rate);
            let total: f64 = totals.rates.values().sum();
            if (sum - total).abs() > ROUNDING * total {
                let label = list_some(&totals.labels);
                let problem = format!(
                    "the rates by birth order add up to {sum:.3}, but those of `{label}` to {total:.3}; \
                     complete the orders, or use the totals with "
                );
                return Err(
                    Error::in_file(&place(key), problem).then(Hint::entry("keep", header, label))
                );
            }
        }
        let is_proven = |key, births: &Births<'_>| {
            let has_total =
                |age| totals.get(key).is_some_and(|totals| totals.rates.contains_key(age));
            births.rates.keys().all(has_total)
        };
        let partial =
            parts.iter().find(|(key, births)| births.has_gap() && !is_proven(key, births));
        if let Some((key, births)) = partial {
            let orders = births.labels.iter().map(|&label| label.into()).collect();
            let warning = Warning::OrdersLeftOut { file: place(key), orders };
            table.warn(warning);
        }
        Ok(())
    }

    /// The schedule, the first age and the rate of a row of totals, if its year is wanted.
    fn total_in<'a>(&self, row: Row<'a>) -> Result<Option<(Schedule<'a>, u32, f64)>, Error> {
        let area = self.plan.keys[0].column().map_or("", |column| row.text(column));
        let year = self.plan.year.map(|column| row.year(column)).transpose()?;
        let age = self.plan.age.map_or(Ok(0), |column| row.age(column).map(|age| age.first()))?;
        let total = ((area, year), age, row.amount(self.plan.values[0])?);
        Ok(year.is_none_or(|year| self.plan.years.contains(&year)).then_some(total))
    }
}

impl Births<'_> {
    /// The first and last order of each label that is a number, in their order.
    fn spans(&self) -> Vec<((u8, u8), &str)> {
        let spans = self.labels.iter().filter_map(|&label| Some((span(label)?, label)));
        Vec::from_iter(BTreeSet::from_iter(spans))
    }

    fn overlap(&self) -> Option<(&str, &str)> {
        let spans = self.spans();
        spans
            .array_windows()
            .find(|[one, next]| next.0.0 <= one.0.1)
            .map(|[one, next]| (one.1, next.1))
    }

    /// Labels that are words, such as `higher`, may hold any order.
    fn has_gap(&self) -> bool {
        let spans = self.spans();
        let covered: usize =
            spans.iter().map(|((first, last), _)| usize::from(last - first) + 1).sum();
        spans.len() == self.labels.len() && covered < usize::from(u8::MAX)
    }
}
