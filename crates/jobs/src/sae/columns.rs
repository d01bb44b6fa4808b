//! The columns that a spec names, in the tables that have a row for each area.

use std::collections::HashMap;

use demog_core::{Areas, list_some};
use demog_io::{Column, Hint, Row, Table};

use super::{slice::Slice, subpopulation::Condition, units::Domain};
use crate::{Error, error::message};

/// The column that a field of the spec names.
pub fn named(table: &mut Table<'_>, field: &'static str, name: &str) -> Result<Column, Error> {
    table.find(name).ok_or_else(|| {
        let found = list_some(table.columns().map(|column| format!("`{}`", table.name(column))));
        table
            .error("")
            .then(Hint::new(field))
            .then(format!(" names `{name}`, but the columns are {found}"))
            .into()
    })
}

/// NaN if the cell is empty, which is how the library takes a missing value.
pub fn number(row: Row<'_>, column: Column) -> Result<f64, Error> {
    Ok(row.optional_number(column)?.unwrap_or(f64::NAN))
}

/// As [`number`], but never negative.
pub fn amount(row: Row<'_>, column: Column) -> Result<f64, Error> {
    Ok(if row.optional_number(column)?.is_some() { row.amount(column)? } else { f64::NAN })
}

/// `NA` is R's missing value, and would otherwise pass for a cluster, stratum or level.
pub fn category(row: Row<'_>, column: Column) -> Result<String, Error> {
    match row.label(column)? {
        "NA" => Err(row.cell_error(column, "is a missing value; fill it in").into()),
        label => Ok(label.to_owned()),
    }
}

/// A file with a row for each area, and those of the wanted columns that it has.
pub struct AreaFile {
    pub name: String,
    headers: String,
    /// Whether it has rows for each group.
    pub is_grouped: bool,
    pub areas: Areas,
    pub numbers: HashMap<String, Vec<f64>>,
    pub categories: HashMap<String, Vec<String>>,
}

/// The names of the columns to read, where a file has them.
#[derive(Clone, Default)]
pub struct Wanted<'a> {
    pub numbers: Vec<&'a str>,
    pub amounts: Vec<&'a str>,
    pub categories: Vec<&'a str>,
    /// Only the rows that meet these are read.
    pub domain: Vec<Condition<'a>>,
}

impl AreaFile {
    /// As [`Self::read`], for a file that must have the slice.
    pub fn require(table: Table<'_>, wanted: &Wanted<'_>, slice: Slice<'_>) -> Result<Self, Error> {
        let name = table.file().to_owned();
        Self::read(table, wanted, slice)?.ok_or_else(|| {
            let group = slice.group.map(|(name, value)| format!("`{value}` in `{name}`"));
            let year = slice.year.map(|year| format!("the year {year}"));
            let domain = wanted
                .domain
                .iter()
                .map(|(name, own)| format!("`{}` in `{name}`", own.join("` or `")));
            let parts = Vec::from_iter(group.into_iter().chain(year).chain(domain));
            Error::about(name, format!("no row has {}, as the sample does", parts.join(" and ")))
        })
    }

    /// The rows of a slice, if it has any.
    pub fn read(
        mut table: Table<'_>,
        wanted: &Wanted<'_>,
        slice: Slice<'_>,
    ) -> Result<Option<Self>, Error> {
        fn present<T>(table: &mut Table<'_>, names: &[&str]) -> Vec<(String, Column, Vec<T>)> {
            names
                .iter()
                .filter_map(|&name| Some((name.into(), table.find(name)?, vec![])))
                .collect()
        }
        let (area, filter) = (table.require("area")?, slice.of(&mut table));
        let domain = wanted.domain.iter().filter_map(|&(name, own)| Some((table.find(name)?, own)));
        let domain = Domain(domain.collect());
        let mut numbers = present(&mut table, &wanted.numbers);
        let mut amounts = present(&mut table, &wanted.amounts);
        let mut categories = present(&mut table, &wanted.categories);
        let (mut areas, mut lines) = (Vec::new(), HashMap::new());
        while let Some(row) = table.next_row()? {
            if !filter.keeps(row)? || !domain.has(row) {
                continue;
            }
            let name = row.label(area)?;
            if let Some(line) = lines.insert(name.to_owned(), row.line()) {
                let is_split = wanted.domain.iter().any(|(_, values)| values.len() > 1);
                let whole = if is_split { " for the domain as a whole" } else { "" };
                let problem =
                    format!("is a duplicate of row {line}; each area needs one row{whole}");
                return Err(row.cell_error(area, problem).into());
            }
            areas.push(name.to_owned());
            for (_, column, values) in &mut numbers {
                values.push(number(row, *column)?);
            }
            for (_, column, values) in &mut amounts {
                values.push(amount(row, *column)?);
            }
            for (_, column, values) in &mut categories {
                values.push(category(row, *column)?);
            }
        }
        if areas.is_empty() {
            return Ok(None);
        }
        Ok(Some(Self {
            is_grouped: filter.is_grouped(),
            name: table.file().to_owned(),
            headers: list_some(table.columns().map(|column| format!("`{}`", table.name(column)))),
            areas: Areas::new(areas)?,
            numbers: numbers.into_iter().chain(amounts).map(|(name, _, v)| (name, v)).collect(),
            categories: categories.into_iter().map(|(name, _, values)| (name, values)).collect(),
        }))
    }

    pub fn refuse(&self, problem: impl Into<Error>) -> Error {
        Error::about(&self.name, problem)
    }
}

/// The columns of the table of areas and then of the direct estimates, laid out over all the areas.
pub struct AreaColumns {
    pub areas: Areas,
    pub files: Vec<AreaFile>,
}

impl AreaColumns {
    /// The column from the first file that has it, with `missing` for the areas that this file lacks.
    pub fn get<T: Clone>(
        &self,
        (field, name): (&'static str, &str),
        columns: impl Fn(&AreaFile) -> &HashMap<String, Vec<T>>,
        missing: T,
    ) -> Result<(Vec<T>, &AreaFile), Error> {
        let found = self.files.iter().find_map(|file| Some((columns(file).get(name)?, file)));
        let (values, file) = found.ok_or_else(|| {
            let files = self.files.iter().map(|file| format!("{} has {}", file.name, file.headers));
            message!(Hint::new(field)).then(match files.collect::<Vec<_>>().join("; ") {
                none if none.is_empty() => {
                    message!(" needs ", Hint::new("areas"), ", a file with a row for each area")
                }
                files => format!(" names `{name}`, which is no column: {files}").into(),
            })
        })?;
        if file.areas == self.areas {
            return Ok((values.clone(), file));
        }
        let value = |area: &String| file.areas.position(area).map_or(&missing, |row| &values[row]);
        Ok((self.areas.iter().map(value).cloned().collect(), file))
    }

    pub fn numbers(&self, field: &'static str, name: &str) -> Result<(Vec<f64>, &AreaFile), Error> {
        self.get((field, name), |file| &file.numbers, f64::NAN)
    }

    pub fn has_categories(&self, name: &str) -> bool {
        self.files.iter().any(|file| file.categories.contains_key(name))
    }

    pub fn categories(
        &self,
        field: &'static str,
        name: &str,
    ) -> Result<(Vec<String>, &AreaFile), Error> {
        self.get((field, name), |file| &file.categories, String::new())
    }
}
