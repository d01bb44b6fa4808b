//! The tables of a survey, of direct estimates and of neighbours.

use std::{collections::BTreeMap, path::Path};

use demog_core::Neighbours;
use demog_io::{Column, Hint, Loader, Table};
use demog_sae::{AreaData, AreaTable, DirectEstimates, GvfTerm, Proximity, Strays, Survey};

use super::{
    Spec,
    columns::{AreaColumns, AreaFile, Wanted, amount, category, named, number},
    needs_one_sample,
};
use crate::{Error, Run};

impl Spec {
    /// The data, the terms of the variance function, which may be columns, and the text for any strays.
    pub(super) fn read(
        &self,
        run: &mut Run<'_>,
    ) -> Result<(AreaData, Vec<GvfTerm>, Option<String>), Error> {
        let (mut wanted, mut files) = (self.wanted(), Vec::new());
        if let Some(path) = run.path_of(&self.areas) {
            let file = AreaFile::read(run.loader.open_as_is(path)?, &wanted)?;
            wanted.categories.retain(|&name| !file.categories.contains_key(name));
            files.push(file);
        }
        let (mut direct, strays) = match (run.path_of(&self.units), run.path_of(&self.direct)) {
            (Some(path), _) => self.read_units(&mut run.loader, &path)?,
            (None, Some(path)) => {
                (self.read_direct(run.loader.open_as_is(path)?, wanted, &mut files)?, None)
            }
            (None, None) => return Err(needs_one_sample()),
        };
        if self.proportions {
            direct = direct.proportions().map_err(|error| self.explain(error))?;
        }
        let areas = files.first().map_or(direct.areas(), |file| &file.areas).clone();
        let columns = AreaColumns { areas, files };

        let mut data =
            AreaData::new(&direct, self.table(&columns)?).map_err(|e| self.explain(e))?;
        if let Some(path) = run.path_of(&self.neighbours) {
            let proximity = self.read_proximity(&mut run.loader, &path)?;
            data = data.proximity(&proximity).map_err(|error| self.explain(error))?;
        }
        let terms = self.gvf_terms.iter().map(|name| gvf_term(name, &columns));
        Ok((data, terms.collect::<Result<_, _>>()?, strays))
    }

    fn wanted(&self) -> Wanted<'_> {
        let custom_terms = self.gvf_terms.iter().filter(|name| GvfTerm::built_in(name).is_none());
        let categories = self.factors.iter().chain(&self.benchmark_by);
        Wanted {
            numbers: self.covariates.iter().chain(custom_terms).map(String::as_str).collect(),
            amounts: self.population.as_deref().into_iter().collect(),
            categories: categories.map(String::as_str).collect(),
        }
    }

    fn table(&self, columns: &AreaColumns) -> Result<AreaTable, Error> {
        let mut table = AreaTable::new(columns.areas.clone());
        for name in &self.covariates {
            let (values, file) = columns.numbers("covariates", name)?;
            table = table.covariate(name, &values).map_err(|error| file.refuse(error))?;
        }
        for name in &self.factors {
            let (levels, file) = columns.categories("factors", name)?;
            table = table.factor(name, levels).map_err(|error| file.refuse(error))?;
        }
        if let Some(name) = &self.population {
            let (populations, file) = columns.numbers("population", name)?;
            table = table.populations(&populations).map_err(|error| file.refuse(error))?;
        }
        if let Some(name) = &self.benchmark_by {
            let (regions, file) = columns.categories("benchmark_by", name)?;
            table = table.regions(regions).map_err(|error| file.refuse(error))?;
        }
        Ok(table)
    }

    fn read_units(
        &self,
        loader: &mut Loader,
        path: &Path,
    ) -> Result<(DirectEstimates, Option<String>), Error> {
        let mut table = loader.open_as_is(path)?;
        let area = table.require("area")?;
        let value = named(&mut table, "value", &self.value)?;
        let weight = named(&mut table, "weight", self.weight.as_deref().unwrap_or_default())?;
        let mut design = |field, name: &Option<String>| {
            let column = name.as_ref().map(|name| named(&mut table, field, name)).transpose();
            column.map(|column| column.map(|column| (column, Vec::new())))
        };
        let mut clusters = design("cluster", &self.cluster)?;
        let mut strata = design("stratum", &self.stratum)?;
        let (mut areas, mut values, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        while let Some(row) = table.next_row()? {
            areas.push(row.label(area)?.to_owned());
            values.push(number(row, value)?);
            weights.push(amount(row, weight)?);
            for (column, labels) in clusters.iter_mut().chain(&mut strata) {
                labels.push(category(row, *column)?);
            }
        }
        let mut survey = Survey::new(areas, &values, &weights);
        if let Some((_, clusters)) = clusters {
            survey = survey.and_then(|survey| survey.clusters(clusters));
        }
        if let Some((_, strata)) = strata {
            survey = survey.and_then(|survey| survey.strata(strata));
        }
        let survey = survey.map_err(|error| self.explain(error))?;
        if let Some(record) = survey.first_outside_unit_range().filter(|_| self.proportions) {
            let way_out = " rules out; correct it, or leave the cell empty if it is missing";
            let error =
                record_error(loader.open_as_is(path)?, record, value, "is outside 0 to 1, which ")?;
            return Err(error.then(Hint::new("proportions")).then(way_out).into());
        }
        let describe = |Strays { first, count, records, .. }| {
            let first = record_error(loader.open_as_is(path)?, first, value, "is neither 0 nor 1")?;
            Ok::<_, Error>(format!(
                "{first}, unlike {} of the {records} values, so the defaults for 0/1 records do not \
         apply; if it stands for a missing value, leave the cell empty",
                records - count
            ))
        };
        let strays = survey.strays().map(describe).transpose()?;
        Ok((survey.direct_estimates().map_err(|error| self.explain(error))?, strays))
    }

    /// Adds the file to `files`, since it may hold covariates too.
    fn read_direct<'a>(
        &'a self,
        mut table: Table<'_>,
        mut wanted: Wanted<'a>,
        files: &mut Vec<AreaFile>,
    ) -> Result<DirectEstimates, Error> {
        let (error_field, error) = match &self.se {
            Some(se) => ("se", se.as_str()),
            None => ("variance", self.variance.as_deref().unwrap_or_default()),
        };
        named(&mut table, "value", &self.value)?;
        named(&mut table, error_field, error)?;
        if let Some(size) = &self.size {
            named(&mut table, "size", size)?;
        }
        let size = self.size.as_deref().unwrap_or("n");
        wanted.numbers.push(&self.value);
        wanted.amounts.extend([error, size]);

        let file = AreaFile::read(table, &wanted)?;
        let (areas, values, errors) =
            (file.areas.clone(), &file.numbers[&self.value], &file.numbers[error]);
        let mut direct = match self.se {
            Some(_) => DirectEstimates::from_standard_errors(areas, values, errors),
            None => DirectEstimates::new(areas, values, errors),
        };
        if let Some(sizes) = file.numbers.get(size) {
            direct = direct.and_then(|direct| direct.sizes(sizes));
        }
        files.push(file);
        direct.map_err(|error| self.explain(error))
    }

    /// Reads `from,to[,weight]`, or `area,neighbour` as other jobs do. An empty `to` lists an island.
    fn read_proximity(&self, loader: &mut Loader, path: &Path) -> Result<Proximity, Error> {
        let mut table = loader.open_as_is(path)?;
        let (from, to) = match table.find("area").zip(table.find("neighbour")) {
            Some(columns) => columns,
            None => (table.require("from")?, table.require("to")?),
        };
        let weight = table.find("weight");
        let mut links = Vec::new();
        while let Some(row) = table.next_row()? {
            if !row.text(to).is_empty() {
                let weight = weight.map_or(Ok(1.0), |weight| row.amount(weight))?;
                links.push((row.label(from)?.to_owned(), row.text(to).to_owned(), weight));
            }
        }
        if weight.is_some() {
            Proximity::weighted(links).map_err(|error| self.explain(error))
        } else {
            Ok(Neighbours::new(links.into_iter().map(|(from, to, _)| (from, to))).into())
        }
    }
}

fn gvf_term(name: &str, columns: &AreaColumns) -> Result<GvfTerm, Error> {
    if let Some(term) = GvfTerm::built_in(name) {
        return Ok(term);
    }
    let (values, _) = columns.numbers("gvf_terms", name)?;
    let known = columns.areas.iter().cloned().zip(values).filter(|(_, value)| !value.is_nan());
    Ok(GvfTerm::Custom { name: name.into(), values: known.collect::<BTreeMap<_, _>>() })
}

/// An error about a cell of the record at an index.
fn record_error(
    mut table: Table<'_>,
    record: usize,
    column: Column,
    problem: &str,
) -> Result<demog_io::Error, Error> {
    (0..record).try_for_each(|_| table.next_row().map(drop))?;
    let error = table.next_row()?.map(|row| row.cell_error(column, problem));
    Ok(error.unwrap_or_else(|| table.error("it changed while it was read")))
}
