//! Events by year, age and year of birth: the triangles of the Lexis diagram.

use std::{collections::HashMap, ops::RangeInclusive, path::Path};

use demog_core::{Ages, Counts, Year, ndarray::Axis};

use super::{
    Gaps,
    counts::gather,
    gaps::{first_absent, no_row_for, zero},
    gather::{Long, Series, Slot},
};
use crate::{Column, Error, Loader, Row, Warning};

/// The part of an age that is the upper triangle. The lower is 0, and an open group's cohorts follow.
const UPPER: usize = 1;

impl Loader {
    /// Reads `[area,]year,sex,age,cohort` and the column that plays `role`, for some years.
    ///
    /// It gives the lower triangles (cohort = year - age), then the upper ones. Ages
    /// are single, from 0. The rows of an open age group may have any cohort or none,
    /// and are summed into the lower table. Absent rows are as in [`Self::events_in`].
    pub fn triangles(
        &mut self,
        path: impl AsRef<Path>,
        role: &str,
        years: RangeInclusive<Year>,
    ) -> Result<[Counts; 2], Error> {
        let mut table = self.open(path)?;
        let [year, _, age, cohort] =
            ["year", "sex", "age", "cohort"].map(|role| table.require(role));
        let mut parts =
            Parts { columns: [year?, age?, cohort?], open_age: None, open_cohorts: HashMap::new() };
        let long = gather(
            &mut table,
            role,
            years,
            Gaps::ZeroIfSparse,
            Some(&mut |row| parts.of(row).map(Some)),
        )?;
        let axes = parts
            .ages(&long)
            .and_then(|ages| long.axes(ages))
            .map_err(|error| table.error(error))?;
        let [lower, upper] = [false, true].map(|is_upper| {
            let area = |series: &Series| Some(long.keys[series.key][0]);
            let values = long.arrange(&axes, area, |slot| (slot.part == UPPER) == is_upper, true);
            values.map_err(|problem| table.error(problem))
        });
        let mut halves = [lower?, upper?];
        for series in long.series.iter().filter(|_| parts.open_age.is_some()) {
            let (Some(year), Some(sex)) = (series.year, series.sex) else { continue };
            let (Ok(year), Ok(sex)) = (axes.year_position(year), axes.sex_position(sex)) else {
                continue;
            };
            let open = halves[1].len_of(Axis(3)) - 1;
            halves[1][[long.keys[series.key][0], year, sex, open]] = 0.0;
        }
        if let Some(first) =
            halves.iter().filter_map(first_absent).min().and_then(|at| axes.place(at))
        {
            let is_complete = |series: &Series| {
                let (closed, open): (Vec<Slot>, _) =
                    long.cells(series).map(|cell| cell.0).partition(|slot| slot.part <= UPPER);
                closed.len() == 2 * axes.ages().closed().len()
                    && open.is_empty() == parts.open_age.is_none()
            };
            if long.series.iter().all(is_complete) {
                return Err(table.error(no_row_for(&first)));
            }
            let count = halves.iter_mut().map(zero).sum();
            table.warn(Warning::AbsentRows { file: table.file().into(), count, first });
        }
        let [lower, upper] = halves
            .map(|values| Counts::new(axes.clone(), values).map_err(|error| table.error(error)));
        Ok([lower?, upper?])
    }
}

/// Tells which part of its age a row holds.
struct Parts {
    /// Of the year, the age and the cohort.
    columns: [Column; 3],
    open_age: Option<u32>,
    open_cohorts: HashMap<String, usize>,
}

impl Parts {
    fn of(&mut self, row: Row<'_>) -> Result<usize, Error> {
        let [year, age_column, cohort] = self.columns;
        let (year, age) = (row.year(year)?, row.age(age_column)?.group());
        if age.is_open() {
            if *self.open_age.get_or_insert(age.first()) != age.first() {
                return Err(row.cell_error(age_column, "differs from the open group above"));
            }
            let next = UPPER + 1 + self.open_cohorts.len();
            return Ok(*self.open_cohorts.entry(row.text(cohort).to_owned()).or_insert(next));
        }
        if age.width() != Some(1) {
            return Err(row.cell_error(age_column, "is a group, but triangles need single ages"));
        }
        let latest = year - age.first().cast_signed();
        // A column with empty cells often comes back from other programs as 1986.0.
        match row.text(cohort).parse().map(|born: f64| f64::from(latest) - born) {
            Ok(0.0) => Ok(0),
            Ok(1.0) => Ok(UPPER),
            _ => {
                let earliest = latest - 1;
                let problem = format!(
                    "is not a year of birth for age {age} in {year}; write {latest} or {earliest}"
                );
                Err(row.cell_error(cohort, problem))
            }
        }
    }

    fn ages(&self, long: &Long) -> Result<Ages, demog_core::Error> {
        let closed = long.slots.iter().filter(|slot| slot.part <= UPPER);
        let singles = closed.map(|slot| slot.first() + 1).max().unwrap_or(0);
        match self.open_age {
            // Single ages that reach into the open group come out as an overlap.
            Some(open) => Ages::from_lower_bounds((0..singles.max(open)).chain([open])),
            None => Ages::single(0, singles.saturating_sub(1)),
        }
    }
}
