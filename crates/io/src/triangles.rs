//! Events by year, age and year of birth: the triangles of the Lexis diagram.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    ops::RangeInclusive,
    path::Path,
};

use demog_core::{Ages, Areas, Axes, Counts, Sex, Year, ndarray::Array4};

use crate::{
    Error, Loader, Table, Warning,
    counts::{first_absent, no_row_for, no_rows_in},
    limits::MAX_CELLS,
};

const DUPLICATE: &str = "duplicate row for this year, sex, age and cohort; \
                         remove one, or choose with --where NAME=VALUE";

/// The events of one area, year and sex.
#[derive(Default)]
struct Series {
    /// The lower and the upper triangle of each single age, NaN until a row fills them.
    squares: Vec<[f64; 2]>,
    open: Option<f64>,
    open_cohorts: HashSet<String>,
}

impl Series {
    fn is_complete(&self, ages: &Ages) -> bool {
        self.squares.len() == ages.closed().len()
            && self.open.is_some() == ages.open_age().is_some()
            && !self.squares.as_flattened().iter().any(|events| events.is_nan())
    }
}

#[derive(Default)]
struct Rows {
    areas: HashMap<String, usize>,
    series: HashMap<(usize, Year, Sex), Series>,
    open_age: Option<u32>,
}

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
        let rows = Rows::read(&mut table, role, &years)?;
        if rows.series.is_empty() {
            return Err(table.error(no_rows_in(&years)));
        }
        let axes = rows.axes().map_err(|error| table.error(error))?;
        if axes.shape().into_iter().fold(2, usize::saturating_mul) > MAX_CELLS {
            return Err(table.error(format!("the labels exceed the limit of {MAX_CELLS} cells")));
        }
        let halves = [0, 1].map(|half| rows.arrange(&axes, half));
        let first = halves.iter().filter_map(first_absent).min();
        if let Some(first) = first.and_then(|index| axes.place(index)) {
            if rows.series.values().all(|series| series.is_complete(axes.ages())) {
                return Err(table.error(no_row_for(&first)));
            }
            let count = halves.iter().flatten().filter(|value| value.is_nan()).count();
            table.warn(Warning::AbsentRows { file: table.file().into(), count, first });
        }
        let [lower, upper] = halves.map(|values| {
            let values = values.mapv_into(|value| if value.is_nan() { 0.0 } else { value });
            Counts::new(axes.clone(), values).map_err(|error| table.error(error))
        });
        Ok([lower?, upper?])
    }
}

impl Rows {
    fn read(
        table: &mut Table<'_>,
        role: &str,
        years: &RangeInclusive<Year>,
    ) -> Result<Self, Error> {
        let area_column = table.find("area");
        let [year_column, sex, age_column, cohort, value] =
            ["year", "sex", "age", "cohort", role].map(|role| table.require(role));
        let (year_column, sex, age_column, cohort, value) =
            (year_column?, sex?, age_column?, cohort?, value?);

        let mut rows = Self::default();
        while let Some(row) = table.next_row()? {
            let year = row.year(year_column)?;
            if !years.contains(&year) {
                continue;
            }
            let area = rows.area_id(area_column.map_or(Ok(""), |column| row.label(column))?);
            let series = rows.series.entry((area, year, row.sex(sex)?)).or_default();
            let (age, events) = (row.age(age_column)?.group(), row.amount(value)?);
            if age.is_open() {
                if *rows.open_age.get_or_insert(age.first()) != age.first() {
                    return Err(row.cell_error(age_column, "differs from the open group above"));
                }
                if !series.open_cohorts.insert(row.text(cohort).to_owned()) {
                    return Err(row.error(DUPLICATE));
                }
                *series.open.get_or_insert(0.0) += events;
                continue;
            }
            if age.width() != Some(1) {
                return Err(
                    row.cell_error(age_column, "is a group, but triangles need single ages")
                );
            }
            let latest = year - age.first().cast_signed();
            // A column with empty cells often comes back from other programs as 1986.0.
            let half = match row.text(cohort).parse().map(|born: f64| f64::from(latest) - born) {
                Ok(0.0) => 0,
                Ok(1.0) => 1,
                _ => {
                    let problem = format!(
                        "is not a year of birth for age {age} in {year}; write {latest} or {}",
                        latest - 1
                    );
                    return Err(row.cell_error(cohort, problem));
                }
            };
            let age = age.first() as usize;
            if series.squares.len() <= age {
                series.squares.resize(age + 1, [f64::NAN; 2]);
            }
            if !std::mem::replace(&mut series.squares[age][half], events).is_nan() {
                return Err(row.error(DUPLICATE));
            }
        }
        Ok(rows)
    }

    fn area_id(&mut self, name: &str) -> usize {
        self.areas.get(name).copied().unwrap_or_else(|| {
            self.areas.insert(name.to_owned(), self.areas.len());
            self.areas.len() - 1
        })
    }

    fn axes(&self) -> Result<Axes, demog_core::Error> {
        let mut areas: Vec<(&String, &usize)> = self.areas.iter().collect();
        areas.sort_by_key(|(_, id)| **id);
        let years: BTreeSet<Year> = self.series.keys().map(|key| key.1).collect();
        let sexes: BTreeSet<Sex> = self.series.keys().map(|key| key.2).collect();
        let singles = self.series.values().map(|series| series.squares.len() as u32).max();
        let singles = singles.unwrap_or(0);
        let ages = match self.open_age {
            // Single ages that reach into the open group come out as an overlap.
            Some(open) => Ages::from_lower_bounds((0..singles.max(open)).chain([open]))?,
            None => Ages::single(0, singles.saturating_sub(1))?,
        };
        Axes::new(Areas::new(areas.into_iter().map(|(name, _)| name))?, years, sexes, ages)
    }

    fn arrange(&self, axes: &Axes, half: usize) -> Array4<f64> {
        let mut values = Array4::from_elem(axes.shape(), f64::NAN);
        for (&(area, year, sex), series) in &self.series {
            let (Ok(year), Ok(sex)) = (axes.year_position(year), axes.sex_position(sex)) else {
                continue;
            };
            for (age, square) in series.squares.iter().enumerate() {
                values[[area, year, sex, age]] = square[half];
            }
            if let Some(open_age) = self.open_age {
                let events = if half == 0 { series.open.unwrap_or(f64::NAN) } else { 0.0 };
                values[[area, year, sex, open_age as usize]] = events;
            }
        }
        values
    }
}
