//! Long tables of counts by area, year, sex and age.

use std::{fmt::Display, ops::RangeInclusive, path::Path};

use demog_core::{Ages, Areas, Axes, Counts, Sex, Year, list_some};

use super::{
    Gaps,
    gather::{ALL_YEARS, Key, Long, Plan, Screen},
    slips, sparse_ages,
    withheld::{Published, Withheld},
};
use crate::{AgeLabel, Column, Error, Loader, Row, Table, Warning, resolve_ages, words};

impl Loader {
    /// Lets a table of counts or events lack the column of sexes. It then holds
    /// [both together](Axes::with_sexes_together), whatever the population beside it does.
    #[must_use]
    pub fn sexes_together(mut self, allowed: bool) -> Self {
        self.options.sexes_together = allowed;
        self
    }

    /// Reads `[area,]year,sex,age` and the column that plays `role`. Every cell needs its row.
    ///
    /// Where the open age differs between years or areas, all are pooled at the lowest, with a warning.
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
        let mut long = gather(&mut table, role, years, Gaps::Refuse, None)?;
        long.pool_open_ages(&mut table);
        let axes = resolve_ages(long.ages()).and_then(|ages| long.axes(ages));
        let axes = axes.map_err(|error| long.incomplete(&mut table, error))?;
        long.into_counts(&mut table, axes)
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
        Ok(self.events_of(path.as_ref(), role, population, None, Withheld::Never)?.counts)
    }

    fn events_of(
        &mut self,
        path: &Path,
        role: &str,
        population: &Axes,
        direction: Option<&str>,
        withheld: Withheld,
    ) -> Result<Published, Error> {
        let mut table = self.open(path)?;
        for (role, is_needed) in
            [("area", population.areas().len() > 1), ("age", *population.ages() != Ages::all())]
        {
            is_needed.then(|| table.require(role)).transpose()?;
        }
        let way = direction
            .and_then(|direction| Some((direction, direction_column(&mut table, direction)?)));
        let mut same_way = same_way(way);
        let screen = way.map(|_| &mut same_way as Screen<'_>);
        let plan = plan(&mut table, role, ALL_YEARS, Gaps::Zero)?;
        let plan = Plan { may_withhold: withheld != Withheld::Never, ..plan };
        let mut long = plan.gather(&mut table, screen)?;
        if let Some((direction, _)) = way.filter(|_| long.series.is_empty()) {
            return Err(table.error(format!("no row has direction `{direction}`")));
        }
        if long.plan.keys[0].column().is_none() {
            long.names[0] = population.areas().to_vec();
        }
        let axes = match long.plan.sex.is_some() && population.is_by_sex() {
            true => population.with_years(long.years()),
            false => {
                long.axes_of(population.areas().clone(), long.years(), population.ages().clone())
            }
        };
        let mut axes = axes.map_err(|error| table.error(error))?;
        if direction.is_some() {
            long.pool_open_ages(&mut table);
            let wider = long.wider_ages(&mut table, axes.ages());
            axes = axes
                .with_ages(wider.unwrap_or_else(|| long.share_open_age(&mut table, axes.ages())));
        }
        long.require_labels_of(&axes, &table)?;
        long.into_published(&mut table, axes, withheld)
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
        self.each(&paths, |loader, index| loader.events(paths[index], role, population))
    }

    /// As [`Self::events_of_each`] for files of migrants, each with its direction, `in` or `out`.
    ///
    /// Of a file with a column of directions, the rows of that direction are read. A file whose
    /// open age is not the population's comes closed at the lower of the two, and one
    /// in wider groups keeps them, with a warning.
    pub fn migrants(
        &mut self,
        files: &[(&Path, &str)],
        population: &Axes,
    ) -> Result<Vec<Counts>, Error> {
        let paths = Vec::from_iter(files.iter().map(|file| file.0));
        self.each(&paths, |loader, at| {
            let direction = Some(files[at].1);
            Ok(loader
                .events_of(paths[at], "migrants", population, direction, Withheld::Never)?
                .counts)
        })
    }

    /// As [`Self::migrants`], where a cell that is empty or holds a mark such as `..` is withheld.
    ///
    /// With `absent_too`, so is a cell with no row. A year with no value at all is left out.
    pub fn published_migrants(
        &mut self,
        files: &[(&Path, &str)],
        population: &Axes,
        absent_too: bool,
    ) -> Result<Vec<Published>, Error> {
        let paths = Vec::from_iter(files.iter().map(|file| file.0));
        let withheld = if absent_too { Withheld::MarkedOrAbsent } else { Withheld::Marked };
        self.each(&paths, |loader, at| {
            loader.events_of(paths[at], "migrants", population, Some(files[at].1), withheld)
        })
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
        self.own_events(path.as_ref(), role, years, None)
    }

    /// As [`Self::events_in`] for migrants. Of a file with a column of directions, the rows `out` are read.
    pub fn departures_in(
        &mut self,
        path: impl AsRef<Path>,
        years: RangeInclusive<Year>,
    ) -> Result<Counts, Error> {
        self.own_events(path.as_ref(), "migrants", years, Some("out"))
    }

    fn own_events(
        &mut self,
        path: &Path,
        role: &str,
        years: RangeInclusive<Year>,
        direction: Option<&str>,
    ) -> Result<Counts, Error> {
        let mut table = self.open(path)?;
        let way = direction
            .and_then(|direction| Some((direction, direction_column(&mut table, direction)?)));
        let mut same_way = same_way(way);
        let screen = way.map(|_| &mut same_way as Screen<'_>);
        let long = gather(&mut table, role, years, Gaps::ZeroIfSparse, screen);
        let mut long = long.map_err(|error| match way {
            Some((direction, _)) => {
                error.then(format!(" (only the rows with direction `{direction}` are read)"))
            }
            None => error,
        })?;
        long.pool_open_ages(&mut table);
        let axes = long.ages_of_events(role).and_then(|ages| long.axes(ages));
        let axes = axes.map_err(|error| table.error(error))?;
        long.into_counts(&mut table, axes)
    }
}

fn plan(
    table: &mut Table<'_>,
    role: &str,
    years: RangeInclusive<Year>,
    gaps: Gaps,
) -> Result<Plan, Error> {
    let (keys, age) = (vec![Key::label(table.find("area"))], table.find("age"));
    let (year, sex) = (Some(table.require("year")?), table.sex_column()?);
    Ok(Plan { keys, year, sex, age, years, ..Plan::new(table.require(role)?, gaps) })
}

/// Reads `[area,]year,sex[,age]` and the column that plays `role`. The years must have rows.
pub fn gather(
    table: &mut Table<'_>,
    role: &str,
    years: RangeInclusive<Year>,
    gaps: Gaps,
    screen: Option<Screen<'_>>,
) -> Result<Long, Error> {
    let long = plan(table, role, years.clone(), gaps)?.gather(table, screen)?;
    if long.series.is_empty() {
        return Err(table.error(format!("there are no rows for {}", list_some(years))));
    }
    Ok(long)
}

/// Keeps the rows of a direction, where a column tells it.
fn same_way(way: Option<(&str, Column)>) -> impl FnMut(Row<'_>) -> Result<Option<usize>, Error> {
    move |row| match way {
        Some((direction, column)) => Ok((row.direction(column)? == direction).then_some(0)),
        None => Ok(Some(0)),
    }
}

/// A column under that name with other words in it says nothing of which rows are wanted.
fn direction_column(table: &mut Table<'_>, direction: &str) -> Option<Column> {
    let column = table.find("direction")?;
    let labels = Vec::from_iter(table.field(column)?.series.entries().map(str::to_owned));
    if labels.iter().any(|label| words::direction::parse(label).is_some()) {
        return Some(column);
    }
    let (file, direction) = (table.file().into(), direction.into());
    table.warn(Warning::UnknownDirections { file, labels, direction });
    None
}

impl Long {
    pub fn axes(&self, ages: Ages) -> Result<Axes, demog_core::Error> {
        self.axes_of(Areas::new(&self.names[0])?, self.years(), ages)
    }

    /// With the table's own sexes, or both together if it has no column of them.
    pub fn axes_of(
        &self,
        areas: Areas,
        years: impl IntoIterator<Item = Year>,
        ages: Ages,
    ) -> Result<Axes, demog_core::Error> {
        match self.plan.sex {
            Some(_) => Axes::new(areas, years, self.sexes(), ages),
            None => Ok(Axes::new(areas, years, Sex::BOTH, ages)?.with_sexes_together()),
        }
    }

    pub fn ages_of_events(&self, role: &str) -> Result<Ages, demog_core::Error> {
        let ages = Vec::from_iter(self.ages());
        let Some(youngest) = ages.iter().map(|label| label.first()).min() else {
            return Ok(Ages::all());
        };
        let is_full = self.series.iter().all(|series| self.cells(series).count() == ages.len());
        // The age of a birth is the mother's.
        sparse_ages::resolve(&ages, if role == "births" { youngest } else { 0 }, is_full)
    }

    /// Refuses differences from the population's labels that absent rows cannot explain.
    fn require_labels_of(&self, axes: &Axes, table: &Table<'_>) -> Result<(), Error> {
        let is_unknown = |age: AgeLabel| age.position_in(axes.ages()).is_none();
        let unknown = self.slots.iter().find(|slot| slot.age.is_some_and(is_unknown));
        if let Some((slot, column)) = unknown.zip(self.plan.age) {
            let problem = format!("is not an age of the population, which has {}", axes.ages());
            return Err(table.row(slot.row).cell_error(column, problem));
        }
        if let Err(demog_core::Error::UnknownAreas(areas)) = axes.areas().positions(&self.names[0])
        {
            let areas = list_some(areas);
            return Err(table.error(format!("these areas are not in the population: {areas}")));
        }
        let (own, wanted) = (self.sexes(), axes.sexes().iter().copied().collect());
        if let Some(sex) = own.symmetric_difference(&wanted).next().filter(|_| axes.is_by_sex()) {
            return Err(
                table.error(format!("sex {sex} is in only one of this file and the population"))
            );
        }
        let starts_group = |label: AgeLabel| label.first().is_multiple_of(5) || label.first() == 1;
        let in_fives = self.ages().filter(|label| label.is_bare() && label.first() > 1).count()
            >= 3
            && self.ages().all(starts_group);
        if in_fives && axes.ages().is_single() {
            return Err(table.error("the ages are in groups, but the population has single ages"));
        }
        Ok(())
    }

    fn into_counts(self, table: &mut Table<'_>, axes: Axes) -> Result<Counts, Error> {
        Ok(self.into_published(table, axes, Withheld::Never)?.counts)
    }

    /// `axes` has all the table's labels.
    fn into_published(
        self,
        table: &mut Table<'_>,
        mut axes: Axes,
        withheld: Withheld,
    ) -> Result<Published, Error> {
        let areas = axes.areas().positions(&self.names[0]).map_err(|error| table.error(error))?;
        let values =
            self.arrange(&axes, |series| Some(areas[self.keys[series.key][0]]), |_| true, false);
        let mut values = values.map_err(|problem| {
            if problem.starts_with("duplicate") {
                table.error(problem)
            } else {
                self.incomplete(table, problem)
            }
        })?;
        let withheld = withheld.take(&mut axes, &mut values);
        let withheld = withheld.ok_or_else(|| table.error("every value is missing"))?;
        let warnings = self.fill_counts(table.file(), &axes, &mut values);
        for warning in warnings.map_err(|problem| self.incomplete(table, problem))? {
            table.warn(warning);
        }
        Ok(Published {
            counts: Counts::new(axes, values).map_err(|error| table.error(error))?,
            withheld,
        })
    }

    /// The error for a table that lacks rows: a mistyped label if one explains it, else `problem`.
    fn incomplete(&self, table: &mut Table<'_>, problem: impl Display) -> Error {
        slips::find(table, &self.plan.years).unwrap_or_else(|| table.error(problem))
    }
}
