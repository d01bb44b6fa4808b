//! Fertility by single years and ages, and perhaps by birth order.

use std::path::Path;

use demog_core::Year;

use super::{
    Gaps,
    gather::{Key, Long, Plan},
    orders,
};
use crate::{AgeLabel, Error, Loader, Row, Table, Warning, resolve_ages};

/// The birth rates of one area, year and birth order.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BirthRates {
    /// The year.
    pub year: Year,
    /// `all`, or an order such as `2` or `4+`.
    pub order: String,
    /// Each age that has a row, and its births per woman.
    pub rates: Vec<(u32, f64)>,
}

impl Loader {
    /// Reads `[area,]year,age,[order,]rate` up to `last_year`, by area in the order of their first rows.
    ///
    /// Birth orders must not overlap, and must add up to any totals beside them. Ages are single.
    /// With `per_thousand` the rates are divided by 1,000.
    pub fn fertility(
        &mut self,
        path: impl AsRef<Path>,
        last_year: Year,
        per_thousand: bool,
    ) -> Result<Vec<(String, Vec<BirthRates>)>, Error> {
        let mut table = self.open_apart(path)?;
        let (year, age) = (Some(table.require("year")?), Some(table.require("age")?));
        let (plan, order) = (Plan::new(table.require("rate")?, Gaps::Refuse), table.find("order"));
        let keys = vec![Key::label(table.find("area")), Key::label(order)];
        let plan = Plan { keys, year, age, years: 1..=last_year, is_schedules: true, ..plan };
        let mut known = std::collections::HashSet::new();
        let mut has_order =
            |row: Row<'_>| match order.filter(|&column| known.insert(row.id(column))) {
                Some(column)
                    if orders::span(row.text(column)).is_none()
                        && !orders::is_all(row.text(column)) =>
                {
                    Err(row.cell_error(column, "is not a birth order: write 1, 2, 4+ or all"))
                }
                _ => Ok(Some(0)),
            };
        let mut long = plan.gather(&mut table, Some(&mut has_order))?;
        if long.series.is_empty() {
            return Err(table.error(format!("there are no rates up to {last_year}")));
        }
        long.check_orders(&mut table)?;
        long.narrow_youngest_mothers(&mut table);
        // A missing age is left to the estimator, which names its year.
        if let Ok(ages) = resolve_ages(long.ages()) {
            if !ages.is_single() {
                return Err(
                    table.error(format!("the ages are {ages}: cohorts need single years of age"))
                );
            }
            ages.open_age()
                .into_iter()
                .for_each(|age| table.warn(Warning::OpenAgeOfMothers { age }));
        }
        let divisor = if per_thousand { 1000.0 } else { 1.0 };
        let mut areas = Vec::from_iter(long.names[0].iter().map(|area| (area.clone(), Vec::new())));
        for series in &long.series {
            let order = Some(long.name(series, 1)).filter(|label| orders::span(label).is_some());
            areas[long.keys[series.key][0]].1.push(BirthRates {
                year: series.year.unwrap_or(last_year),
                order: order.unwrap_or("all").into(),
                rates: long
                    .cells(series)
                    .map(|(slot, rate)| (slot.first(), rate[0] / divisor))
                    .collect(),
            });
        }
        Ok(areas)
    }
}

impl Long {
    /// Among single ages, a first group such as `Under 15` becomes its last age.
    fn narrow_youngest_mothers(&mut self, table: &mut Table<'_>) {
        let is_wide = |age: AgeLabel| age.group().width().is_some_and(|width| width > 1);
        let count = self.slots.len();
        let mut wide = self.slots.iter_mut().filter(|slot| slot.age.is_some_and(is_wide));
        if let (Some(slot), None, 3..) = (wide.next(), wide.next(), count)
            && let Some(age @ 10..20) =
                slot.age.filter(|age| age.first() == 0).and_then(|age| age.group().last())
        {
            slot.age = AgeLabel::parse(&age.to_string());
            table.warn(Warning::YoungestMothers { age });
        }
    }
}
