//! The table of a survey's records.

use std::{
    collections::{BTreeSet, HashSet},
    path::Path,
};

use demog_core::{Areas, list_some};
use demog_io::{Column, Hint, Row, Table};
use demog_sae::{DirectEstimates, ReplicateWeights, Strays, Survey};

use super::{
    Spec,
    columns::{amount, category, named, number},
    slice::{Filter, Slice},
    worded,
};
use crate::{Cause, Error, Run, Warning, error::message};

/// Columns, each with the values that the members have there.
pub struct Domain<'a>(pub Vec<(Column, &'a [String])>);

impl Domain<'_> {
    pub fn has(&self, row: Row<'_>) -> bool {
        self.0.iter().all(|(column, values)| values.iter().any(|value| value == row.text(*column)))
    }
}

/// One slice of the survey.
pub struct Sample {
    pub survey: Survey,
    /// None if no record can be used.
    pub direct: Option<DirectEstimates>,
    /// Those of their warnings that may explain a failure of the fit.
    pub doubts: Vec<Warning>,
}

pub struct Columns<'a> {
    pub area: Column,
    pub value: Column,
    weight: Option<Column>,
    /// The clusters and the strata.
    design: [Option<Column>; 2],
    replicates: Vec<Column>,
    pub domain: Domain<'a>,
}

/// The rows that the loader keeps, in their order, and then the others.
#[derive(Default)]
struct Records {
    areas: Vec<String>,
    values: Vec<f64>,
    weights: Vec<f64>,
    design: [Vec<String>; 2],
    in_domain: Vec<bool>,
    replicates: Vec<Vec<f64>>,
    /// Each one's place among the rows that the loader keeps, which may be of other years too.
    rows: Vec<usize>,
}

impl Records {
    fn read(
        table: &mut Table<'_>,
        columns: &Columns<'_>,
        filter: &Filter<'_>,
        listed: Option<&Areas>,
    ) -> Result<Self, Error> {
        let mut records =
            Self { replicates: vec![Vec::new(); columns.replicates.len()], ..Self::default() };
        let weight = |row: Row<'_>| columns.weight.map_or(Ok(1.0), |weight| amount(row, weight));
        let labels = |row: Row<'_>| {
            let [cluster, stratum] =
                columns.design.map(|column| column.map(|at| category(row, at)).transpose());
            Ok::<_, Error>([cluster?, stratum?])
        };
        for index in 0.. {
            let Some(row) = table.next_row()? else { break };
            if !filter.is_in_survey(row)? {
                continue;
            }
            let area = row.text(columns.area);
            // `NA` is also the code of Naples and of Namibia.
            let is_area = !row.is_missing(columns.area)
                || listed.is_some_and(|areas| areas.position(area).is_some());
            let is_member = columns.domain.has(row) && filter.is_in_group(row);
            let value = is_member.then(|| number(row, columns.value)).transpose()?;
            records.push(if is_area { area } else { "" }, value, weight(row)?, labels(row)?);
            records.rows.push(index);
            let is_used = is_area && value.is_some_and(f64::is_finite) && weight(row)? > 0.0;
            for (set, &column) in records.replicates.iter_mut().zip(&columns.replicates) {
                set.push(if is_used { row.number(column)? } else { 0.0 });
            }
        }
        let chosen: HashSet<String> = records.areas.iter().cloned().collect();
        for row in table.unchosen_rows().filter(|&row| filter.is_in_survey(row).unwrap_or(false)) {
            // Such a row may be left out for its very faults. With no labels it is of no design.
            let Ok(labels) = labels(row) else { continue };
            let area = chosen.get(row.text(columns.area)).map_or("", String::as_str);
            records.push(area, None, weight(row).unwrap_or(f64::NAN), labels);
        }
        Ok(records)
    }

    /// A record outside the domain is given no `value`.
    fn push(&mut self, area: &str, value: Option<f64>, weight: f64, labels: [Option<String>; 2]) {
        self.areas.push(area.into());
        self.values.push(value.unwrap_or(f64::NAN));
        self.in_domain.push(value.is_some());
        self.weights.push(weight);
        self.design.iter_mut().zip(labels).for_each(|(all, label)| all.extend(label));
    }

    fn survey(self, spec: &Spec) -> Result<Survey, demog_sae::Error> {
        let mut survey = match spec.weight {
            Some(_) => Survey::new(self.areas, &self.values, &self.weights)?
                .finite_population_correction(!spec.no_fpc),
            None => Survey::unweighted(self.areas, &self.values)?,
        };
        let [clusters, strata] = self.design;
        if spec.cluster.is_some() {
            survey = survey.clusters(clusters)?;
        }
        if spec.stratum.is_some() {
            survey = survey.strata(strata)?;
        }
        if let Some(method) = spec.replicate_method.clone() {
            let mut sets = self.replicates;
            sets.iter_mut().for_each(|set| set.resize(self.values.len(), 0.0));
            let replicates = ReplicateWeights::new(method, sets)?;
            survey = survey
                .replicate_weights(replicates.about_estimate(spec.replicates_about_estimate))?;
        }
        survey.lone_cluster(spec.lone_cluster.unwrap_or_default()).domain(self.in_domain)
    }
}

impl Spec {
    /// `listed` are the areas of the table of areas, if there is one.
    pub(super) fn read_units(
        &self,
        run: &mut Run<'_>,
        path: &Path,
        listed: Option<&Areas>,
        slice: Slice<'_>,
    ) -> Result<Sample, Error> {
        if slice.is_first {
            self.require_domain_values(run, path)?;
            self.doubt_waves(run, path, slice)?;
        }
        let mut table = run.loader.open_as_is(path)?;
        let (columns, filter) = (self.columns(&mut table)?, slice.of(&mut table));
        let mut records = Records::read(&mut table, &columns, &filter, listed)?;
        if self.weight.is_none() && slice.is_first {
            let unused = table.find("weight").map(|column| {
                let (file, name) = (table.file(), table.name(column));
                let text = format!("{file}: the column `{name}` is not used without ");
                Warning::new(Cause::UnusedWeights, message!(text, Hint::value("weight", name)))
            });
            run.warn(unused);
            run.say("The records have no weights, so all count alike.");
        }
        let all = records.in_domain.len();
        let members = records.in_domain.iter().filter(|&&is_member| is_member).count();
        let is_whole = slice.group.is_none() && slice.year.is_none();
        if members == 0 && is_whole {
            let refusal = message!("no record meets every condition of ", Hint::new("domain"));
            return Err(Error::about(path.display(), refusal));
        } else if members < all && is_whole && slice.is_first {
            run.say(format!(
                "The domain has {members} of the {all} records; the others stay in the design."
            ));
        }
        let rows = std::mem::take(&mut records.rows);
        let survey = records.survey(self).map_err(|error| self.explain(error))?;

        let mut about_value = |record: usize, problem| {
            record_error(run.loader.open_as_is(path)?, rows[record], columns.value, problem)
        };
        if let Some(record) = survey.first_outside_unit_range().filter(|_| self.proportions) {
            let way_out = " rules out; correct it, or leave the cell empty if it is missing";
            let error = about_value(record, "is outside 0 to 1, which ")?;
            return Err(error.then(Hint::new("proportions")).then(way_out).into());
        }
        let describe = |Strays { first, count, records, .. }| {
            let first = about_value(first, "is neither 0 nor 1")?;
            Ok::<_, Error>(format!(
                "{first}, unlike {} of the {records} values, so the defaults for 0/1 records do not \
                 apply; if it stands for a missing value, leave the cell empty",
                records - count
            ))
        };
        let strays = survey.strays().map(describe).transpose()?;
        let direct = self.sampled(survey.direct_estimates())?;
        let doubts = direct.iter().flat_map(DirectEstimates::warnings).filter_map(|warning| {
            use demog_sae::Warning::{CodedOneAndTwo, NearCensus, StrayValues};
            match warning {
                StrayValues { .. } => {
                    Some(Warning::new(Cause::Sae(warning.clone()), strays.clone()?))
                }
                CodedOneAndTwo | NearCensus { .. } => Some(worded(warning)),
                _ => None,
            }
        });
        let doubts = doubts.collect();
        Ok(Sample { survey, direct, doubts })
    }

    pub(super) fn columns(&self, table: &mut Table<'_>) -> Result<Columns<'_>, Error> {
        let (area, value) = (table.require("area")?, named(table, "value", &self.value)?);
        let mut optional = |field, name: &Option<String>| {
            name.as_ref().map(|name| named(table, field, name)).transpose()
        };
        let weight = optional("weight", &self.weight)?;
        let design = [optional("cluster", &self.cluster)?, optional("stratum", &self.stratum)?];
        let (replicates, domain) = (self.replicates_in(table)?, self.domain_in(table)?);
        Ok(Columns { area, value, weight, design, replicates, domain })
    }

    pub(super) fn domain_in(&self, table: &mut Table<'_>) -> Result<Domain<'_>, Error> {
        let columns = self
            .domain
            .iter()
            .map(|(name, values)| Ok((named(table, "domain", name)?, &values[..])));
        columns.collect::<Result<_, _>>().map(Domain)
    }

    fn replicates_in(&self, table: &mut Table<'_>) -> Result<Vec<Column>, Error> {
        let [prefix] = &self.replicate_weights[..] else {
            return self
                .replicate_weights
                .iter()
                .map(|name| named(table, "replicate_weights", name))
                .collect();
        };
        let numbered = table.columns().filter_map(|column| {
            let name =
                Some(table.name(column)).filter(|&name| self.weight.as_deref() != Some(name))?;
            Some((name.strip_prefix(prefix.as_str())?.parse::<u32>().ok()?, column))
        });
        let mut numbered = Vec::from_iter(numbered);
        numbered.sort_by_key(|own| own.0);
        // A set numbered 0 is by custom the main weights again.
        numbered.retain(|own| own.0 > 0);
        if numbered.len() < 2 {
            let text =
                format!(" needs two columns or more, named as `{prefix}1` and `{prefix}2` are");
            return Err(table
                .error("")
                .then(Hint::value("replicate_weights", prefix))
                .then(text)
                .into());
        }
        Ok(numbered.into_iter().map(|own| own.1).collect())
    }

    /// A misspelt value, in the spec or in the records, would narrow the domain unseen.
    pub(super) fn require_domain_values(
        &self,
        run: &mut Run<'_>,
        path: &Path,
    ) -> Result<(), Error> {
        for (name, values) in &self.domain {
            let mut table = run.loader.open_as_is(path)?;
            let (column, mut found) = (named(&mut table, "domain", name)?, BTreeSet::new());
            while let Some(row) = table.next_row()? {
                found.insert(row.text(column).to_owned());
            }
            if let Some(value) = values.iter().find(|value| !found.contains(*value)) {
                let found = list_some(found.iter().map(|value| format!("`{value}`")));
                let error =
                    table.error("no record meets ").then(Hint::entry("domain", name, value));
                return Err(error.then(format!("; the values there are {found}")).into());
            }
            let bare = |text: &str| text.trim_end_matches('.').to_lowercase();
            let wanted = BTreeSet::from_iter(values.iter().map(|value| bare(value)));
            let near =
                found.iter().filter(|own| !values.contains(own) && wanted.contains(&bare(own)));
            run.warn(near.map(|own| {
                let text = format!(
                    "{}: records with `{own}` are outside the domain; to take them in, add ",
                    path.display()
                );
                Warning::new(
                    Cause::SpeltOtherwise,
                    message!(text, Hint::entry("domain", name, own)),
                )
            }));
        }
        Ok(())
    }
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
