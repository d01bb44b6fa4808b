//! Net migration by cohort, for single years or for periods.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::RangeInclusive,
    path::Path,
};

use demog_core::{Areas, Axes, Year, list_some, ndarray::Array4};

use super::{
    Gaps,
    gather::{Key, Plan},
};
use crate::{Error, Hint, Loader, Row};

/// Net migration over one period, in the areas that have rows for it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NetPeriod {
    /// The labels. The only year is the period's last, and the ages are those at its end.
    pub axes: Axes,
    /// Arrivals less departures.
    pub values: Array4<f64>,
    /// The number of calendar years in the period.
    pub years: u32,
}

impl Loader {
    /// Reads `[area,]year,[sex,][age,]net_migrants`, or net migration over several years.
    ///
    /// A period is in the columns `first_year` and `last_year`, or else is `years`. An area
    /// with no row in a period is left out of it. Other absent rows are zero, with a warning.
    ///
    /// # Errors
    /// If the period is not told or is told twice, or an area is not among `areas`.
    pub fn net_migrants(
        &mut self,
        path: impl AsRef<Path>,
        areas: &Areas,
        years: Option<RangeInclusive<Year>>,
    ) -> Result<Vec<NetPeriod>, Error> {
        let mut table = self.open(path)?;
        let area = if areas.len() > 1 { Some(table.require("area")?) } else { table.find("area") };
        let (first, last) = (table.find("first_year"), table.find("last_year"));
        let (first, year) =
            first.zip(last).map_or((None, table.find("year")), |(a, b)| (Some(a), Some(b)));
        if year.is_some() == years.is_some() {
            let problem = match year {
                Some(_) => "it has its own years, so leave out ",
                None => {
                    "there is no column `year`; give the calendar years of its period, which are 2016-2020 from 1 January 2016 to 1 January 2021, with "
                }
            };
            return Err(table.error(problem).then(Hint::value("net_years", "FIRST-LAST")));
        }
        let value =
            table.find("net_migration").map_or_else(|| table.require("net_migrants"), Ok)?;
        let plan = Plan {
            keys: vec![Key::label(area), first.map_or(Key::Absent, Key::Text)],
            year,
            sex: table.find("sex"),
            age: table.find("age"),
            is_signed: true,
            ..Plan::new(value, Gaps::Zero)
        };
        let mut starts = BTreeMap::new();
        let mut note_start = |row: Row<'_>| {
            if let Some((first, last)) = first.zip(year) {
                if row.year(first)? > row.year(last)? {
                    return Err(row.cell_error(first, "is after the last year"));
                }
                starts.insert(row.text(first).to_owned(), row.year(first)?);
            }
            Ok(Some(0))
        };
        let mut long = plan.gather(&mut table, Some(&mut note_start))?;
        if area.is_none() {
            long.names[0] = areas.to_vec();
        }
        if let Err(demog_core::Error::UnknownAreas(areas)) = areas.positions(&long.names[0]) {
            return Err(
                table.error(format!("these areas are not in the population: {}", list_some(areas)))
            );
        }
        let ages = long.ages_of_events("net_migrants").map_err(|error| table.error(error))?;

        let period_of = |series: &super::gather::Series| {
            let given = years.clone().map(|years| (*years.start(), *years.end()));
            let own =
                series.year.map(|last| (*starts.get(long.name(series, 1)).unwrap_or(&last), last));
            own.or(given).unwrap_or_default()
        };
        let mut periods = BTreeMap::<_, BTreeSet<usize>>::new();
        for series in &long.series {
            periods.entry(period_of(series)).or_default().insert(long.keys[series.key][0]);
        }
        let mut read = Vec::new();
        for (period @ (first, last), present) in periods {
            let present = Vec::from_iter(present);
            let axes = Areas::new(present.iter().map(|&area| &long.names[0][area]))
                .and_then(|areas| long.axes_of(areas, [last], ages.clone()))
                .map_err(|error| table.error(error))?;
            let row = |series: &_| {
                let is_own = period_of(series) == period;
                present.binary_search(&long.keys[series.key][0]).ok().filter(|_| is_own)
            };
            let mut values = long
                .arrange(&axes, row, |_| true, false)
                .map_err(|problem| table.error(problem))?;
            let warnings = long.fill_counts(table.file(), &axes, &mut values);
            warnings
                .map_err(|problem| table.error(problem))?
                .into_iter()
                .for_each(|warning| table.warn(warning));
            read.push(NetPeriod { axes, values, years: (last - first + 1).max(0).unsigned_abs() });
        }
        Ok(read)
    }
}
