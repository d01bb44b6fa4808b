//! Fertility by single years and ages, and perhaps by birth order.

use std::path::Path;

use demog_core::{AgeGroup, Year};

use super::{
    Gaps,
    gather::{ABSENT, Key, Long, Plan, Slot},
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
    /// Reads `[area,][year,]age,[order,]rate` up to `last_year`, by area in the order of their first rows.
    ///
    /// Birth orders must not overlap, and must add up to any totals beside them. Ages are single.
    /// With `per_thousand` the rates are divided by 1,000. With no years they hold for the last five.
    pub fn fertility(
        &mut self,
        path: impl AsRef<Path>,
        last_year: Year,
        per_thousand: bool,
    ) -> Result<Vec<(String, Vec<BirthRates>)>, Error> {
        let mut table = self.open_apart(path)?;
        let steady = last_year.saturating_sub(4)..=last_year;
        let (year, age) = (table.year_or(steady.clone())?, Some(table.require("age")?));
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
        long.spread_outer_mothers(&mut table);
        // A missing age is left to the estimator, which names its year.
        if let Ok(ages) = resolve_ages(long.ages()) {
            if !ages.is_single() {
                return Err(
                    table.error(format!("the ages are {ages}: cohorts need single years of age; `demog graduate` splits these rates, and `demog rates` makes them from counts"))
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
            let rates = Vec::from_iter(
                long.cells(series).map(|(slot, rate)| (slot.first(), rate[0] / divisor)),
            );
            for year in series.year.map_or(steady.clone(), |year| year..=year) {
                let order = order.unwrap_or("all").into();
                areas[long.keys[series.key][0]].1.push(BirthRates {
                    year,
                    order,
                    rates: rates.clone(),
                });
            }
        }
        Ok(areas)
    }
}

impl Long {
    /// Among single ages, the rate of a group such as `Under 20` or `40+` holds at each of its ages.
    fn spread_outer_mothers(&mut self, table: &mut Table<'_>) {
        let groups = Vec::from_iter(self.ages().map(AgeLabel::group));
        let is_single = |group: &AgeGroup| group.width() == Some(1);
        if 2 * groups.iter().filter(|group| is_single(group)).count() <= groups.len() {
            return;
        }
        for (index, group) in groups.into_iter().enumerate() {
            let ages = group.of_mothers();
            let Some(last) = ages.last().filter(|_| ages != group) else { continue };
            let label = |age: u32| AgeLabel::parse(&age.to_string());
            self.slots[index].age = label(last);
            for age in ages.first()..last {
                for series in &mut self.series {
                    series.values.resize(self.slots.len(), ABSENT);
                    series.values.push(series.values[index]);
                }
                self.slots.push(Slot { age: label(age), ..self.slots[index] });
            }
            table.warn(Warning::MothersSpread { given: group, ages });
        }
    }
}
