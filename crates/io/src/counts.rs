//! Long tables of counts by area, year, sex and age.

use std::{
    collections::{BTreeSet, HashMap},
    fmt::Display,
    ops::RangeInclusive,
    path::Path,
};

use demog_core::{Ages, Areas, Axes, Counts, Place, Sex, Year, ndarray::Array4};

use crate::{
    AgeLabel, Column, Error, Loader, Table, Warning, limits::MAX_CELLS, resolve_ages, slips,
    sparse_ages,
};

/// The years of a reader that ignores none.
const ALL_YEARS: RangeInclusive<Year> = 1..=9999;

/// Marks a cell that no row has filled. No row can hold it, as amounts are finite.
const ABSENT: f64 = f64::NAN;

impl Loader {
    /// Reads `[area,]year,sex,age` and the column that plays `role`. Every cell needs its row.
    pub fn counts(&mut self, path: impl AsRef<Path>, role: &str) -> Result<Counts, Error> {
        self.counts_in(path, role, ALL_YEARS)
    }

    /// As [`Self::counts`], ignoring the rows of other years, whose areas and ages may differ.
    pub fn counts_in(
        &mut self,
        path: impl AsRef<Path>,
        role: &str,
        years: RangeInclusive<Year>,
    ) -> Result<Counts, Error> {
        let mut table = self.open(path)?;
        table.require("age")?;
        let rows = Rows::read(&mut table, role, None, years.clone())?;
        let axes = resolve_ages(rows.ages.iter().copied()).and_then(|ages| rows.axes(ages));
        let axes = axes.map_err(|error| incomplete(&mut table, &years, error))?;
        let values = rows.arrange(&axes, &table)?;
        if let Some(place) = first_absent(&values).and_then(|index| axes.place(index)) {
            return Err(incomplete(&mut table, &years, no_row_for(&place)));
        }
        Counts::new(axes, values).map_err(|error| table.error(error))
    }

    /// Reads events under the areas, sexes and ages of `population`, for the years that have rows.
    ///
    /// An absent row is zero, with a warning. A label that `population` lacks is an
    /// error. For births, pass axes with [`Ages::all`]: no age column is needed then.
    pub fn events(
        &mut self,
        path: impl AsRef<Path>,
        role: &str,
        population: &Axes,
    ) -> Result<Counts, Error> {
        let mut table = self.open(path)?;
        let rows = Rows::read(&mut table, role, Some(population), ALL_YEARS)?;
        let axes = population.with_years(rows.years()).map_err(|error| table.error(error))?;
        rows.require_labels_of(&axes, &table)?;
        let mut values = rows.arrange(&axes, &table)?;
        for warning in rows.absences(&axes, &values, table.file()) {
            table.warn(warning);
        }
        values.mapv_inplace(|value| if value.is_nan() { 0.0 } else { value });
        Counts::new(axes, values).map_err(|error| table.error(error))
    }

    /// As [`Self::events`] for each of several files, which are read side by side.
    pub fn events_of_each(
        &mut self,
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        role: &str,
        population: &Axes,
    ) -> Result<Vec<Counts>, Error> {
        let paths = Vec::from_iter(paths);
        let paths = Vec::from_iter(paths.iter().map(AsRef::as_ref));
        self.each(&paths, |loader, path| loader.events(path, role, population))
    }

    /// Reads the events of some years under the file's own labels. The age column is optional.
    ///
    /// An absent row is zero, with a warning, and so is an age below the highest that has
    /// no row at all. Ages start at 0, unless `role` is `births`. But in a file that otherwise
    /// has a row for every age, an area, year and sex with none is missing, and an error.
    pub fn events_in(
        &mut self,
        path: impl AsRef<Path>,
        role: &str,
        years: RangeInclusive<Year>,
    ) -> Result<Counts, Error> {
        let mut table = self.open(path)?;
        let rows = Rows::read(&mut table, role, None, years.clone())?;
        let axes = rows.ages_of_events(role).and_then(|ages| rows.axes(ages));
        let axes = axes.map_err(|error| table.error(error))?;
        let mut values = rows.arrange(&axes, &table)?;
        let filled = values.iter().filter(|value| !value.is_nan()).count();
        if filled == rows.series.len() * axes.ages().len()
            && let Some(place) = first_absent(&values).and_then(|index| axes.place(index))
        {
            return Err(incomplete(&mut table, &years, no_row_for(&place)));
        }
        for warning in rows.absences(&axes, &values, table.file()) {
            table.warn(warning);
        }
        values.mapv_inplace(|value| if value.is_nan() { 0.0 } else { value });
        Counts::new(axes, values).map_err(|error| table.error(error))
    }
}

/// The error for a table that lacks rows: a mistyped label if one explains it, else `problem`.
fn incomplete(table: &mut Table<'_>, years: &RangeInclusive<Year>, problem: impl Display) -> Error {
    slips::find(table, years).unwrap_or_else(|| table.error(problem))
}

pub(crate) fn no_row_for(place: &Place) -> String {
    format!("there is no row for {place}; add one, with 0 for none")
}

pub(crate) fn no_rows_in(years: &RangeInclusive<Year>) -> String {
    format!("there are no rows for {}", demog_core::list_some(years.clone()))
}

pub(crate) fn first_absent(values: &Array4<f64>) -> Option<[usize; 4]> {
    if !values.iter().any(|value| value.is_nan()) {
        return None;
    }
    values.indexed_iter().find(|(_, value)| value.is_nan()).map(|(index, _)| index.into())
}

/// The values of one area, year and sex, in the order in which the file introduced its ages.
struct Series {
    area: usize,
    year: Year,
    sex: Sex,
    values: Vec<f64>,
}

/// A table's rows, gathered before its labels are all known.
#[derive(Default)]
struct Rows {
    areas: Vec<String>,
    area_ids: HashMap<String, usize>,
    ages: Vec<AgeLabel>,
    series: Vec<Series>,
    series_ids: HashMap<(usize, Year, Sex), usize>,
}

impl Rows {
    fn read(
        table: &mut Table<'_>,
        role: &str,
        known: Option<&Axes>,
        years: RangeInclusive<Year>,
    ) -> Result<Self, Error> {
        let mut column = |role: &str, needed: bool| -> Result<Option<Column>, Error> {
            if needed { table.require(role).map(Some) } else { Ok(table.find(role)) }
        };
        let area_column = column("area", known.is_some_and(|axes| axes.areas().len() > 1))?;
        let age_column = column("age", known.is_some_and(|axes| *axes.ages() != Ages::all()))?;
        let (year, sex, value) =
            (table.require("year")?, table.require("sex")?, table.require(role)?);
        let only_area = known.map_or("", |axes| &axes.areas()[0]);

        let mut rows = Self::default();
        let (mut current, mut age_id, mut last_key) = (0, 0, None);
        while let Some(row) = table.next_row()? {
            let row_year = row.year(year)?;
            if !years.contains(&row_year) {
                continue;
            }
            // Most files keep a series together.
            let key = Some((area_column.map(|column| row.id(column)), row_year, row.id(sex)));
            if std::mem::replace(&mut last_key, key) != key {
                let area = area_column.map_or(Ok(only_area), |column| row.label(column))?;
                current = rows.series_id(area, row_year, row.sex(sex)?);
            }
            if let Some(column) = age_column {
                let (label, seen) = (row.age(column)?, rows.ages.len());
                age_id = rows.age_id(label, age_id + 1);
                if age_id == seen
                    && let Some(axes) =
                        known.filter(|axes| label.position_in(axes.ages()).is_none())
                {
                    let problem =
                        format!("is not an age of the population, which has {}", axes.ages());
                    return Err(row.cell_error(column, problem));
                }
            }
            let values = &mut rows.series[current].values;
            if values.len() <= age_id {
                values.resize(rows.ages.len().max(1), ABSENT);
            }
            if !values[age_id].is_nan() {
                let labels = [area_column, Some(year), Some(sex), age_column];
                let labels: Vec<&str> =
                    labels.into_iter().flatten().map(|column| row.text(column)).collect();
                return Err(row.error(format!(
                    "duplicate row for {}; remove one, or choose with --where NAME=VALUE",
                    labels.join(", ")
                )));
            }
            values[age_id] = row.amount(value)?;
        }
        if rows.series.is_empty() { Err(table.error(no_rows_in(&years))) } else { Ok(rows) }
    }

    fn series_id(&mut self, area: &str, year: Year, sex: Sex) -> usize {
        let area = self.area_ids.get(area).copied().unwrap_or_else(|| {
            self.area_ids.insert(area.to_owned(), self.areas.len());
            self.areas.push(area.to_owned());
            self.areas.len() - 1
        });
        *self.series_ids.entry((area, year, sex)).or_insert_with(|| {
            self.series.push(Series { area, year, sex, values: Vec::new() });
            self.series.len() - 1
        })
    }

    fn age_id(&mut self, label: AgeLabel, likely: usize) -> usize {
        if self.ages.get(likely) == Some(&label) {
            return likely;
        }
        self.ages.iter().position(|&known| known == label).unwrap_or_else(|| {
            self.ages.push(label);
            self.ages.len() - 1
        })
    }

    fn years(&self) -> BTreeSet<Year> {
        self.series.iter().map(|series| series.year).collect()
    }

    fn sexes(&self) -> BTreeSet<Sex> {
        self.series.iter().map(|series| series.sex).collect()
    }

    fn ages_of_events(&self, role: &str) -> Result<Ages, demog_core::Error> {
        let Some(youngest) = self.ages.iter().map(|label| label.first()).min() else {
            return Ok(Ages::all());
        };
        let is_full = self.series.iter().all(|series| {
            series.values.iter().filter(|value| !value.is_nan()).count() == self.ages.len()
        });
        // The age of a birth is the mother's.
        sparse_ages::resolve(&self.ages, if role == "births" { youngest } else { 0 }, is_full)
    }

    fn axes(&self, ages: Ages) -> Result<Axes, demog_core::Error> {
        Axes::new(Areas::new(&self.areas)?, self.years(), self.sexes(), ages)
    }

    /// Refuses differences from the population's labels that absent rows cannot explain.
    fn require_labels_of(&self, axes: &Axes, table: &Table<'_>) -> Result<(), Error> {
        if let Err(demog_core::Error::UnknownAreas(areas)) = axes.areas().positions(&self.areas) {
            let areas = demog_core::list_some(areas);
            return Err(table.error(format!("these areas are not in the population: {areas}")));
        }
        let (own, wanted) = (self.sexes(), axes.sexes().iter().copied().collect());
        if let Some(sex) = own.symmetric_difference(&wanted).next() {
            return Err(
                table.error(format!("sex {sex} is in only one of this file and the population"))
            );
        }
        let starts_group = |label: &AgeLabel| label.first().is_multiple_of(5) || label.first() == 1;
        let in_fives =
            self.ages.iter().filter(|label| label.is_bare() && label.first() > 1).count() >= 3
                && self.ages.iter().all(starts_group);
        if in_fives && axes.ages().is_single() {
            return Err(table.error("the ages are in groups, but the population has single ages"));
        }
        Ok(())
    }

    /// The values under `axes`, which has all their labels, with [`ABSENT`] where there was no row.
    fn arrange(&self, axes: &Axes, table: &Table<'_>) -> Result<Array4<f64>, Error> {
        let shape = axes.shape();
        if shape.iter().fold(1, |cells: usize, &length| cells.saturating_mul(length)) > MAX_CELLS {
            let [areas, years, sexes, ages] = shape;
            return Err(table.error(format!(
                "{areas} areas, {years} years, {sexes} sexes and {ages} ages exceed the limit of {MAX_CELLS} cells"
            )));
        }
        let unknown = |error| table.error(error);
        let areas = axes.areas().positions(&self.areas).map_err(unknown)?;
        let ages: Vec<usize> =
            self.ages.iter().filter_map(|label| label.position_in(axes.ages())).collect();
        let mut values = Array4::from_elem(shape, ABSENT);
        for series in &self.series {
            let year = axes.year_position(series.year).map_err(unknown)?;
            let sex = axes.sex_position(series.sex).map_err(unknown)?;
            for (id, &value) in
                series.values.iter().enumerate().filter(|(_, value)| !value.is_nan())
            {
                let index = [areas[series.area], year, sex, ages.get(id).copied().unwrap_or(0)];
                if !values[index].is_nan()
                    && let Some(place) = axes.place(index)
                {
                    return Err(table.error(format!(
                        "duplicate rows for {place}, with the age written in two ways"
                    )));
                }
                values[index] = value;
            }
        }
        Ok(values)
    }

    fn absences(&self, axes: &Axes, values: &Array4<f64>, file: &str) -> Vec<Warning> {
        let Some(first) = first_absent(values).and_then(|index| axes.place(index)) else {
            return Vec::new();
        };
        let count = values.iter().filter(|value| value.is_nan()).count();
        let mut warnings = vec![Warning::AbsentRows { file: file.into(), count, first }];
        let areas: Vec<String> = axes
            .areas()
            .iter()
            .filter(|area| !self.area_ids.contains_key(*area))
            .cloned()
            .collect();
        if !areas.is_empty() {
            warnings.push(Warning::AbsentAreas { file: file.into(), areas });
        }
        let has_rows = |first: u32| {
            self.ages.is_empty() || self.ages.iter().any(|label| label.first() == first)
        };
        let ages: Vec<_> =
            axes.ages().iter().copied().filter(|age| !has_rows(age.first())).collect();
        if !ages.is_empty() {
            warnings.push(Warning::AbsentAges { file: file.into(), ages });
        }
        warnings
    }
}
