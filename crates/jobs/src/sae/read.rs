//! The tables of areas, of direct estimates and of neighbours.

use std::collections::BTreeMap;

use demog_core::{Areas, Neighbours};
use demog_io::Table;
use demog_sae::{AreaTable, DirectEstimates, GvfTerm, Proximity, Survey};

use super::{
    Spec,
    columns::{AreaColumns, AreaFile, Wanted, named},
    needs_one_sample,
    slice::Slice,
};
use crate::{Error, Run, Warning};

/// The columns that only some models read.
pub struct Extras<'a> {
    pub covariate_variance: &'a BTreeMap<String, String>,
    pub covariance: Option<&'a str>,
}

/// What the models of areas need of one slice.
pub struct Inputs {
    pub areas: Areas,
    pub table: AreaTable,
    /// None if the slice has no sample.
    pub direct: Option<DirectEstimates>,
    pub survey: Option<Survey>,
    pub covariances: Option<Vec<(String, f64)>>,
    /// The terms of the variance function, which may be columns.
    pub gvf_terms: Vec<GvfTerm>,
    /// The warnings about the records that may explain a failure of the fit.
    pub doubts: Vec<Warning>,
}

impl Spec {
    pub(super) fn read(
        &self,
        run: &mut Run<'_>,
        slice: Slice<'_>,
        extras: &Extras<'_>,
    ) -> Result<Inputs, Error> {
        let (mut wanted, mut files) = (self.wanted(), Vec::new());
        wanted.amounts.extend(extras.covariate_variance.values().map(String::as_str));
        wanted.numbers.extend(extras.covariance);
        if let Some(path) = run.path_of(&self.areas) {
            wanted.domain = self.domain_of_areas(run, &path, slice)?;
            let file = AreaFile::require(run.loader.open_as_is(path)?, &wanted, slice)?;
            wanted.categories.retain(|&name| !file.categories.contains_key(name));
            files.push(file);
        }
        let (mut survey, mut doubts) = (None, Vec::new());
        let mut direct = match (run.path_of(&self.units), run.path_of(&self.direct)) {
            (Some(path), _) => {
                let sample =
                    self.read_units(run, &path, files.first().map(|file| &file.areas), slice)?;
                (survey, doubts) = (Some(sample.survey), sample.doubts);
                sample.direct
            }
            (None, Some(path)) => {
                self.read_direct(run.loader.open_as_is(path)?, wanted, slice, &mut files)?
            }
            (None, None) => return Err(needs_one_sample()),
        };
        if self.proportions {
            direct = direct
                .map(DirectEstimates::proportions)
                .transpose()
                .map_err(|error| self.explain(error))?;
        }
        let areas =
            files.first().map(|file| &file.areas).or(direct.as_ref().map(DirectEstimates::areas));
        let areas = areas.ok_or_else(|| self.explain(demog_sae::Error::NoSample))?.clone();
        let columns = AreaColumns { areas, files };

        let mut table = self.table(run, &columns, slice)?;
        for (covariate, name) in extras.covariate_variance {
            let (variances, file) = columns.numbers("covariate_variance", name)?;
            table = table
                .covariate_variances(covariate, &variances)
                .map_err(|error| file.refuse(error))?;
        }
        let covariances =
            extras.covariance.map(|name| columns.numbers("covariance", name)).transpose()?;
        let covariances =
            covariances.map(|(values, _)| columns.areas.iter().cloned().zip(values).collect());
        let gvf_terms =
            self.gvf_terms.iter().map(|name| gvf_term(name, &columns)).collect::<Result<_, _>>()?;
        Ok(Inputs { areas: columns.areas, table, direct, survey, covariances, gvf_terms, doubts })
    }

    fn wanted(&self) -> Wanted<'_> {
        let custom_terms = self.gvf_terms.iter().filter(|name| GvfTerm::built_in(name).is_none());
        let categories = self.factors.iter().chain(&self.benchmark_by);
        Wanted {
            numbers: self.covariates.iter().chain(custom_terms).map(String::as_str).collect(),
            amounts: self.population.as_deref().into_iter().collect(),
            categories: categories.map(String::as_str).collect(),
            domain: Vec::new(),
        }
    }

    fn table(
        &self,
        run: &Run<'_>,
        columns: &AreaColumns,
        slice: Slice<'_>,
    ) -> Result<AreaTable, Error> {
        let mut table = AreaTable::new(columns.areas.clone());
        for name in &self.covariates {
            let (values, file) = columns.numbers("covariates", name)?;
            table = table.covariate(name, &values).map_err(|error| file.refuse(error))?;
        }
        for name in &self.factors {
            // A table that serves every year alike has no column of them.
            if let Some(year) =
                slice.year.filter(|_| name == "year" && !columns.has_categories(name))
            {
                table = table.factor(name, vec![year.to_string(); columns.areas.len()])?;
                continue;
            }
            let (levels, file) = columns.categories("factors", name)?;
            table = table.factor(name, levels).map_err(|error| file.refuse(error))?;
        }
        if let Some(name) = &self.population {
            let (populations, file) = columns.numbers("population", name)?;
            slice.require_group(file.is_grouped, &file.name, "the populations")?;
            table = table.populations(&populations).map_err(|error| file.refuse(error))?;
        }
        let Some(name) = &self.benchmark_by else { return Ok(table) };
        let listed = run.regions.as_ref().zip(run.context.regions.as_ref());
        if let Some((regions, source)) = listed.filter(|_| !columns.has_categories(name))
            && let Some(level) = regions.levels().position(|level| level == name)
        {
            let region = |area: &String| Ok(regions.of(area)?.nth(level).unwrap_or_default());
            let own: Result<Vec<_>, demog_sae::Error> = columns.areas.iter().map(region).collect();
            return own
                .and_then(|own| table.regions(own))
                .map_err(|error| Error::about(source, error));
        }
        let (regions, file) = columns.categories("benchmark_by", name)?;
        table.regions(regions).map_err(|error| file.refuse(error))
    }

    /// Adds the file to `files`, since it may hold covariates too.
    fn read_direct<'a>(
        &'a self,
        mut table: Table<'_>,
        mut wanted: Wanted<'a>,
        slice: Slice<'_>,
        files: &mut Vec<AreaFile>,
    ) -> Result<Option<DirectEstimates>, Error> {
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

        let Some(file) = AreaFile::read(table, &wanted, slice)? else { return Ok(None) };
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
        self.sampled(direct)
    }

    /// Whether the lack of a sample is an error depends on the model.
    pub(super) fn sampled(
        &self,
        direct: Result<DirectEstimates, demog_sae::Error>,
    ) -> Result<Option<DirectEstimates>, Error> {
        match direct {
            Err(demog_sae::Error::NoSample) => Ok(None),
            direct => direct.map(Some).map_err(|error| self.explain(error)),
        }
    }

    /// Reads `from,to[,weight]`, or `area,neighbour` as other jobs do. An empty `to` lists an island.
    pub(super) fn read_proximity(
        &self,
        run: &mut Run<'_>,
        areas: &Areas,
    ) -> Result<Option<Proximity>, Error> {
        if let Some(path) = self.neighbours_map() {
            return Ok(Some(self.read_borders(run, path, areas)?.into()));
        }
        let Some(path) = run.path_of(&self.neighbours) else { return Ok(None) };
        let mut table = run.loader.open_as_is(path)?;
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
            Proximity::weighted(links).map(Some).map_err(|error| self.explain(error))
        } else {
            Ok(Some(Neighbours::new(links.into_iter().map(|(from, to, _)| (from, to))).into()))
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
