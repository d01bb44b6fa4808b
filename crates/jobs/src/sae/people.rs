//! The tables of the models of records: the survey's with their covariates, and the census.

use std::{
    collections::{BTreeSet, HashMap},
    path::Path,
};

use demog_core::Areas;
use demog_io::{Column, Hint, Row, Table};
use demog_sae::{AreaTable, Census, Records};

use super::{
    Spec, Study,
    columns::{AreaFile, Wanted, category, named, number},
    slice::Slice,
    subpopulation::{Filters, filters},
};
use crate::{Cause, Error, Run, Warning, error::message};

/// A long column of few labels.
#[derive(Default)]
struct Texts {
    positions: HashMap<String, usize>,
    distinct: Vec<String>,
    codes: Vec<usize>,
}

impl Texts {
    fn push(&mut self, text: &str) {
        self.codes.push(self.positions.get(text).copied().unwrap_or_else(|| {
            self.positions.insert(text.into(), self.distinct.len());
            self.distinct.push(text.into());
            self.distinct.len() - 1
        }));
    }

    fn iter(&self) -> impl Iterator<Item = &String> {
        self.codes.iter().map(|&code| &self.distinct[code])
    }
}

/// Rows with an area, a value or a count, and the spec's covariates and factors.
pub struct People<'a> {
    areas: Texts,
    numbers: Vec<f64>,
    covariates: Vec<(&'a str, Column, Vec<f64>)>,
    factors: Vec<(&'a str, Column, Texts)>,
    pub filters: Filters,
}

impl<'a> People<'a> {
    fn new(spec: &'a Spec, table: &mut Table<'_>) -> Result<Self, Error> {
        fn columns<'a, T: Default>(
            table: &mut Table<'_>,
            field: &'static str,
            names: &'a [String],
        ) -> Result<Vec<(&'a str, Column, T)>, Error> {
            names
                .iter()
                .map(|name| Ok((&**name, named(table, field, name)?, T::default())))
                .collect()
        }
        Ok(Self {
            areas: Texts::default(),
            numbers: Vec::new(),
            covariates: columns(table, "covariates", &spec.covariates)?,
            factors: columns(table, "factors", &spec.factors)?,
            filters: filters(table),
        })
    }

    /// A missing covariate is an error unless it `may_lack` one.
    fn push(&mut self, row: Row<'_>, area: &str, value: f64, may_lack: bool) -> Result<(), Error> {
        self.areas.push(area);
        self.numbers.push(value);
        for (_, column, values) in &mut self.covariates {
            values.push(if may_lack { number(row, *column)? } else { row.number(*column)? });
        }
        for (_, column, levels) in &mut self.factors {
            match row.text(*column) {
                "" | "NA" if !may_lack => drop(category(row, *column)?),
                "NA" => levels.push(""),
                level => levels.push(level),
            }
        }
        Ok(())
    }

    pub fn records(&self) -> Result<Records, demog_sae::Error> {
        let all = Records::new(self.areas.iter(), &self.numbers)?;
        let all = self.covariates.iter().try_fold(all, |all, own| all.covariate(own.0, &own.2))?;
        self.factors.iter().try_fold(all, |all, own| all.factor(own.0, own.2.iter()))
    }

    pub fn census(&self) -> Result<Census, demog_sae::Error> {
        let all = Census::counted(self.areas.iter(), &self.numbers)?;
        let all = self.covariates.iter().try_fold(all, |all, own| all.covariate(own.0, &own.2))?;
        self.factors.iter().try_fold(all, |all, own| all.factor(own.0, own.2.iter()))
    }

    pub fn has_area(&self, area: &str) -> bool {
        self.areas.positions.contains_key(area)
    }
}

impl Spec {
    /// The records of the domain. `is_listed` tells an area called `NA` from a missing one.
    pub(super) fn read_people(
        &self,
        run: &mut Run<'_>,
        path: &Path,
        slice: Slice<'_>,
        is_listed: impl Fn(&str) -> bool,
    ) -> Result<People<'_>, Error> {
        if slice.is_first {
            self.require_domain_values(run, path)?;
            self.doubt_waves(run, path, slice)?;
        }
        let mut table = run.loader.open_as_is(path)?;
        let (columns, filter) = (self.columns(&mut table)?, slice.of(&mut table));
        let mut people = People::new(self, &mut table)?;
        while let Some(row) = table.next_row()? {
            if filter.keeps(row)? && columns.domain.has(row) {
                let area = row.text(columns.area);
                let is_area = !row.is_missing(columns.area) || is_listed(area);
                people.push(
                    row,
                    if is_area { area } else { "" },
                    number(row, columns.value)?,
                    true,
                )?;
            }
        }
        let unused = table.find("weight").filter(|_| slice.is_first).map(|column| {
            let (file, name) = (table.file(), table.name(column));
            let text = format!(
                "{file}: the column `{name}` is not used. This model takes no weights, so its covariates must explain who was sampled"
            );
            Warning::new(Cause::UnusedWeights, text)
        });
        run.warn(unused);
        Ok(people)
    }

    /// The table of the covariates' population means, with a factor's shares as `factor=level`.
    ///
    /// With it come its areas, and the columns by which it was narrowed.
    pub(super) fn read_means(
        &self,
        run: &mut Run<'_>,
        path: &Path,
        slice: Slice<'_>,
    ) -> Result<(AreaTable, Areas, BTreeSet<String>), Error> {
        let domain = self.domain_of_areas(run, path, slice)?;
        let mut table = run.loader.open_as_is(path)?;
        let mut narrowed = table.filters();
        narrowed.extend(domain.iter().map(|own| own.0.to_owned()));
        for name in &self.covariates {
            named(&mut table, "covariates", name)?;
        }
        self.population
            .iter()
            .try_for_each(|name| named(&mut table, "population", name).map(drop))?;
        let is_share = |header: &String| {
            header
                .split_once('=')
                .is_some_and(|(name, _)| self.factors.iter().any(|own| own == name))
        };
        let shares = table.columns().map(|column| table.name(column).to_owned()).filter(is_share);
        let names = Vec::from_iter(self.covariates.iter().cloned().chain(shares));
        let wanted = Wanted {
            numbers: names.iter().map(String::as_str).collect(),
            amounts: self.population.as_deref().into_iter().collect(),
            domain,
            ..Wanted::default()
        };
        let file = AreaFile::require(table, &wanted, slice)?;
        if !names.is_empty() || self.population.is_some() {
            slice.require_group(file.is_grouped, &file.name, "the means and populations")?;
        }
        let table = names.iter().try_fold(AreaTable::new(file.areas.clone()), |table, name| {
            table.covariate(name, file.numbers.get(name).map_or(&[][..], Vec::as_slice))
        });
        let table = self
            .population
            .iter()
            .fold(table, |table, name| table?.populations(&file.numbers[name]));
        Ok((table.map_err(|error| file.refuse(error))?, file.areas, narrowed))
    }
}

impl Study {
    /// It is narrowed to the spec's domain, whose columns it must have.
    pub(super) fn read_census(
        &self,
        run: &mut Run<'_>,
        path: &Path,
        slice: Slice<'_>,
    ) -> Result<People<'_>, Error> {
        let mut table = run.loader.open_as_is(path)?;
        let (area, filter) = (table.require("area")?, slice.of(&mut table));
        slice.require_group(filter.is_grouped(), table.file(), "the people")?;
        let count = self.count.as_ref().map(|name| named(&mut table, "count", name)).transpose()?;
        let (domain, mut people) =
            (self.spec.domain_in(&mut table)?, People::new(&self.spec, &mut table)?);
        while let Some(row) = table.next_row()? {
            if filter.keeps(row)? && domain.has(row) {
                let count = count.map_or(Ok(1.0), |count| row.amount(count))?;
                people.push(row, row.label(area)?, count, false)?;
            }
        }
        if people.numbers.is_empty() {
            return Err(table.error("no row is of the people to be estimated").into());
        }
        let unused = table.find("count").filter(|_| count.is_none() && slice.is_first).map(|column| {
            let (file, name) = (table.file(), table.name(column));
            let text = format!("{file}: each row counts as one person, since the column `{name}` is not used without ");
            Warning::new(Cause::UnusedWeights, message!(text, Hint::value("count", name)))
        });
        run.warn(unused);
        Ok(people)
    }
}
