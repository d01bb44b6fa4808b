//! The files of `demog sae`.

use std::{
    collections::{BTreeMap, HashMap},
    path::Path,
};

use demog::{
    Areas, Neighbours,
    io::{Column, Loader, Row, Table},
    list_some,
    sae::{AreaData, AreaTable, DirectEstimates, GvfTerm, Proximity, Survey},
};

use super::{Args, built_in_term};
use crate::failure::Failure;

/// Where no more than one record in so many is neither 0 nor 1, those look like slips or codes.
const RECORDS_PER_STRAY: usize = 20;

/// The column that a flag names.
fn named(table: &mut Table<'_>, flag: &str, name: &str) -> Result<Column, Failure> {
    table.find(name).ok_or_else(|| {
        let found = list_some(table.columns().map(|column| format!("`{}`", table.name(column))));
        table.error(format!("{flag} names `{name}`, but the columns are {found}")).into()
    })
}

/// NaN if the cell is empty, which is how the library takes a missing value.
fn number(row: Row<'_>, column: Column) -> Result<f64, Failure> {
    Ok(row.optional_number(column)?.unwrap_or(f64::NAN))
}

/// As [`number`], but never negative.
fn amount(row: Row<'_>, column: Column) -> Result<f64, Failure> {
    Ok(if row.optional_number(column)?.is_some() { row.amount(column)? } else { f64::NAN })
}

/// `NA` is R's missing value, and would otherwise pass for a cluster, stratum or level.
fn category(row: Row<'_>, column: Column) -> Result<String, Failure> {
    match row.label(column)? {
        "NA" => Err(row.cell_error(column, "is a missing value; fill it in").into()),
        label => Ok(label.to_owned()),
    }
}

/// The records that are neither 0 nor 1, of which one is enough to change the defaults.
#[derive(Default)]
struct Strays {
    records: usize,
    has_ones: bool,
    count: usize,
    first: Option<String>,
}

impl Strays {
    fn add(&mut self, row: Row<'_>, column: Column, value: f64) {
        self.records += 1;
        self.has_ones |= value == 1.0;
        if value != 0.0 && value != 1.0 {
            self.count += 1;
            let describe = || row.cell_error(column, "is neither 0 nor 1").to_string();
            self.first.get_or_insert_with(describe);
        }
    }

    fn warning(self) -> Option<String> {
        let Self { records, has_ones, count, first } = self;
        let first = first.filter(|_| has_ones && count * RECORDS_PER_STRAY <= records)?;
        Some(format!(
            "{first}, unlike {} of the {records} values, so the defaults for 0/1 records do not \
             apply; if it stands for a missing value, leave the cell empty",
            records - count
        ))
    }
}

/// A file with a row for each area, and those of the wanted columns that it has.
struct AreaFile {
    name: String,
    headers: String,
    areas: Areas,
    numbers: HashMap<String, Vec<f64>>,
    categories: HashMap<String, Vec<String>>,
}

/// The names of the columns to read, where a file has them.
#[derive(Clone, Default)]
struct Wanted<'a> {
    numbers: Vec<&'a str>,
    amounts: Vec<&'a str>,
    categories: Vec<&'a str>,
}

impl AreaFile {
    fn read(mut table: Table<'_>, wanted: &Wanted<'_>) -> Result<Self, Failure> {
        fn present<T>(table: &mut Table<'_>, names: &[&str]) -> Vec<(String, Column, Vec<T>)> {
            names
                .iter()
                .filter_map(|&name| Some((name.into(), table.find(name)?, vec![])))
                .collect()
        }
        let area = table.require("area")?;
        let mut numbers = present(&mut table, &wanted.numbers);
        let mut amounts = present(&mut table, &wanted.amounts);
        let mut categories = present(&mut table, &wanted.categories);
        let (mut areas, mut lines) = (Vec::new(), HashMap::new());
        while let Some(row) = table.next_row()? {
            let name = row.label(area)?;
            if let Some(line) = lines.insert(name.to_owned(), row.line()) {
                let problem = format!("is a duplicate of row {line}; each area needs one row");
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
        Ok(Self {
            name: table.file().to_owned(),
            headers: list_some(table.columns().map(|column| format!("`{}`", table.name(column)))),
            areas: Areas::new(areas)?,
            numbers: numbers.into_iter().chain(amounts).map(|(name, _, v)| (name, v)).collect(),
            categories: categories.into_iter().map(|(name, _, values)| (name, values)).collect(),
        })
    }

    fn refuse(&self, problem: impl std::fmt::Display) -> Failure {
        Failure::input(format!("{}: {problem}", self.name))
    }
}

/// The columns of `--areas` and then of `--direct`, laid out over all the areas.
struct AreaColumns {
    areas: Areas,
    files: Vec<AreaFile>,
}

impl AreaColumns {
    /// The column from the first file that has it, with `missing` for the areas that this file lacks.
    fn get<T: Clone>(
        &self,
        (flag, name): (&str, &str),
        columns: impl Fn(&AreaFile) -> &HashMap<String, Vec<T>>,
        missing: T,
    ) -> Result<(Vec<T>, &AreaFile), Failure> {
        let found = self.files.iter().find_map(|file| Some((columns(file).get(name)?, file)));
        let (values, file) = found.ok_or_else(|| {
            let files = self.files.iter().map(|file| format!("{} has {}", file.name, file.headers));
            Failure::input(match files.collect::<Vec<_>>().join("; ") {
                none if none.is_empty() => {
                    format!("{flag} needs --areas, a file with a row for each area")
                }
                files => format!("{flag} names `{name}`, which is no column: {files}"),
            })
        })?;
        if file.areas == self.areas {
            return Ok((values.clone(), file));
        }
        let value = |area: &String| file.areas.position(area).map_or(&missing, |row| &values[row]);
        Ok((self.areas.iter().map(value).cloned().collect(), file))
    }

    fn numbers(&self, flag: &str, name: &str) -> Result<(Vec<f64>, &AreaFile), Failure> {
        self.get((flag, name), |file| &file.numbers, f64::NAN)
    }

    fn categories(&self, flag: &str, name: &str) -> Result<(Vec<String>, &AreaFile), Failure> {
        self.get((flag, name), |file| &file.categories, String::new())
    }
}

impl Args {
    /// The data, the terms of the variance function, which may be columns, and any warning of strays.
    pub(super) fn read(
        &self,
        loader: &mut Loader,
    ) -> Result<(AreaData, Vec<GvfTerm>, Option<String>), Failure> {
        let mut wanted = self.wanted();
        let mut files = Vec::new();
        if let Some(path) = &self.areas {
            let file = AreaFile::read(loader.open_as_is(path)?, &wanted)?;
            wanted.categories.retain(|&name| !file.categories.contains_key(name));
            files.push(file);
        }
        let mut strays = Strays::default();
        let mut direct = match (&self.units, &self.direct) {
            (Some(path), _) => self.read_units(loader.open_as_is(path)?, &mut strays)?,
            (None, Some(path)) => self.read_direct(loader.open_as_is(path)?, wanted, &mut files)?,
            (None, None) => return Err(Failure::input("give --units or --direct")),
        };
        if self.proportions {
            direct = direct.proportions().map_err(|error| self.explain(error))?;
        }
        let areas = files.first().map_or(direct.areas(), |file| &file.areas).clone();
        let columns = AreaColumns { areas, files };

        let mut data =
            AreaData::new(&direct, self.table(&columns)?).map_err(|e| self.explain(e))?;
        if let Some(path) = &self.neighbours {
            let proximity = self.read_proximity(loader, path)?;
            data = data.proximity(&proximity).map_err(|error| self.explain(error))?;
        }
        let terms = self.gvf_terms.iter().map(|name| gvf_term(name, &columns));
        Ok((data, terms.collect::<Result<_, _>>()?, strays.warning()))
    }

    fn wanted(&self) -> Wanted<'_> {
        let custom_terms = self.gvf_terms.iter().filter(|name| built_in_term(name).is_none());
        let categories = self.factors.iter().chain(&self.benchmark.benchmark_by);
        Wanted {
            numbers: self.covariates.iter().chain(custom_terms).map(String::as_str).collect(),
            amounts: self.benchmark.population.as_deref().into_iter().collect(),
            categories: categories.map(String::as_str).collect(),
        }
    }

    fn table(&self, columns: &AreaColumns) -> Result<AreaTable, Failure> {
        let mut table = AreaTable::new(columns.areas.clone());
        for name in &self.covariates {
            let (values, file) = columns.numbers("--covariates", name)?;
            table = table.covariate(name, &values).map_err(|error| file.refuse(error))?;
        }
        for name in &self.factors {
            let (levels, file) = columns.categories("--factors", name)?;
            table = table.factor(name, levels).map_err(|error| file.refuse(error))?;
        }
        if let Some(name) = &self.benchmark.population {
            let (populations, file) = columns.numbers("--population", name)?;
            table = table.populations(&populations).map_err(|error| file.refuse(error))?;
        }
        if let Some(name) = &self.benchmark.benchmark_by {
            let (regions, file) = columns.categories("--benchmark-by", name)?;
            table = table.regions(regions).map_err(|error| file.refuse(error))?;
        }
        Ok(table)
    }

    fn read_units(
        &self,
        mut table: Table<'_>,
        strays: &mut Strays,
    ) -> Result<DirectEstimates, Failure> {
        let area = table.require("area")?;
        let value = named(&mut table, "--value", &self.value)?;
        let weight = named(&mut table, "--weight", self.weight.as_deref().unwrap_or_default())?;
        let mut design = |flag, name: &Option<String>| {
            let column = name.as_ref().map(|name| named(&mut table, flag, name)).transpose();
            column.map(|column| column.map(|column| (column, Vec::new())))
        };
        let mut clusters = design("--cluster", &self.cluster)?;
        let mut strata = design("--stratum", &self.stratum)?;
        let (mut areas, mut values, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        while let Some(row) = table.next_row()? {
            areas.push(row.label(area)?.to_owned());
            let (own, weight) = (number(row, value)?, amount(row, weight)?);
            // The other records are left out of the estimates.
            if weight > 0.0 && !own.is_nan() {
                if self.proportions && !(0.0..=1.0).contains(&own) {
                    let problem = "is outside 0 to 1, which --proportions rules out; correct it, \
                        or leave the cell empty if it is missing";
                    return Err(row.cell_error(value, problem).into());
                }
                strays.add(row, value, own);
            }
            values.push(own);
            weights.push(weight);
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
        survey.and_then(|survey| survey.direct_estimates()).map_err(|error| self.explain(error))
    }

    /// Adds the file to `files`, since it may hold covariates too.
    fn read_direct<'a>(
        &'a self,
        mut table: Table<'_>,
        mut wanted: Wanted<'a>,
        files: &mut Vec<AreaFile>,
    ) -> Result<DirectEstimates, Failure> {
        let (error_flag, error, power) = match &self.se {
            Some(se) => ("--se", se.as_str(), 2),
            None => ("--variance", self.variance.as_deref().unwrap_or_default(), 1),
        };
        named(&mut table, "--value", &self.value)?;
        named(&mut table, error_flag, error)?;
        if let Some(size) = &self.size {
            named(&mut table, "--size", size)?;
        }
        let size = self.size.as_deref().unwrap_or("n");
        wanted.numbers.push(&self.value);
        wanted.amounts.extend([error, size]);

        let file = AreaFile::read(table, &wanted)?;
        let variances: Vec<f64> = file.numbers[error].iter().map(|x| x.powi(power)).collect();
        let mut direct =
            DirectEstimates::new(file.areas.clone(), &file.numbers[&self.value], &variances);
        if let Some(sizes) = file.numbers.get(size) {
            direct = direct.and_then(|direct| direct.sizes(sizes));
        }
        files.push(file);
        direct.map_err(|error| self.explain(error))
    }

    /// Reads `from,to[,weight]`, or `area,neighbour` as other commands do. An empty `to` lists an island.
    fn read_proximity(&self, loader: &mut Loader, path: &Path) -> Result<Proximity, Failure> {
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

fn gvf_term(name: &str, columns: &AreaColumns) -> Result<GvfTerm, Failure> {
    if let Some(term) = built_in_term(name) {
        return Ok(term);
    }
    let (values, _) = columns.numbers("--gvf-terms", name)?;
    let known = columns.areas.iter().cloned().zip(values).filter(|(_, value)| !value.is_nan());
    Ok(GvfTerm::Custom { name: name.into(), values: known.collect::<BTreeMap<_, _>>() })
}
