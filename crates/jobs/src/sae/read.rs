//! The tables of areas, of direct estimates and of neighbours.

use std::{collections::BTreeMap, path::Path};

use demog_core::Neighbours;
use demog_io::{Loader, Table};
use demog_sae::{AreaData, AreaTable, DirectEstimates, GvfTerm, Proximity};

use super::{
    Spec,
    columns::{AreaColumns, AreaFile, Wanted, named},
    needs_one_sample,
};
use crate::{Error, Run, Warning};

impl Spec {
    /// The data, the terms of the variance function, which may be columns, and the doubts about the records.
    pub(super) fn read(
        &self,
        run: &mut Run<'_>,
    ) -> Result<(AreaData, Vec<GvfTerm>, Vec<Warning>), Error> {
        let (mut wanted, mut files) = (self.wanted(), Vec::new());
        if let Some(path) = run.path_of(&self.areas) {
            let file = AreaFile::read(run.loader.open_as_is(path)?, &wanted)?;
            wanted.categories.retain(|&name| !file.categories.contains_key(name));
            files.push(file);
        }
        let (mut direct, doubts) = match (run.path_of(&self.units), run.path_of(&self.direct)) {
            (Some(path), _) => {
                self.read_units(run, &path, files.first().map(|file| &file.areas))?
            }
            (None, Some(path)) => {
                (self.read_direct(run.loader.open_as_is(path)?, wanted, &mut files)?, Vec::new())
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
        Ok((data, terms.collect::<Result<_, _>>()?, doubts))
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
