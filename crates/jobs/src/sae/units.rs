//! The table of a survey's records.

use std::{
    collections::{BTreeSet, HashSet},
    path::Path,
};

use demog_core::{Areas, list_some};
use demog_io::{Column, Hint, Row, Table};
use demog_sae::{DirectEstimates, Strays, Survey};

use super::{
    Spec,
    columns::{amount, category, named, number},
    worded,
};
use crate::{Cause, Error, Run, Warning, error::message};

struct Columns<'a> {
    area: Column,
    value: Column,
    weight: Option<Column>,
    /// The clusters and the strata.
    design: [Option<Column>; 2],
    /// Each with the values that its members have there.
    domain: Vec<(Column, &'a [String])>,
}

/// The rows that the loader keeps, in their order, and then the others.
#[derive(Default)]
struct Records {
    areas: Vec<String>,
    values: Vec<f64>,
    weights: Vec<f64>,
    design: [Vec<String>; 2],
    in_domain: Vec<bool>,
}

impl Records {
    fn read(
        table: &mut Table<'_>,
        columns: &Columns<'_>,
        listed: Option<&Areas>,
    ) -> Result<Self, Error> {
        let mut records = Self::default();
        let weight = |row: Row<'_>| columns.weight.map_or(Ok(1.0), |weight| amount(row, weight));
        let labels = |row: Row<'_>| {
            let [cluster, stratum] =
                columns.design.map(|column| column.map(|at| category(row, at)).transpose());
            Ok::<_, Error>([cluster?, stratum?])
        };
        while let Some(row) = table.next_row()? {
            let area = row.text(columns.area);
            // `NA` is also the code of Naples and of Namibia.
            let is_area = !row.is_missing(columns.area)
                || listed.is_some_and(|areas| areas.position(area).is_some());
            let has_value = |(column, values): &(Column, &[String])| {
                values.iter().any(|value| value == row.text(*column))
            };
            let is_member = columns.domain.iter().all(has_value);
            let value = is_member.then(|| number(row, columns.value)).transpose()?;
            records.push(if is_area { area } else { "" }, value, weight(row)?, labels(row)?);
        }
        let chosen: HashSet<String> = records.areas.iter().cloned().collect();
        for row in table.unchosen_rows() {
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
        survey.domain(self.in_domain)
    }
}

impl Spec {
    /// The direct estimates, and those of their warnings that may explain a failure of the fit.
    ///
    /// `listed` are the areas of the table of areas, if there is one.
    pub(super) fn read_units(
        &self,
        run: &mut Run<'_>,
        path: &Path,
        listed: Option<&Areas>,
    ) -> Result<(DirectEstimates, Vec<Warning>), Error> {
        self.require_domain_values(run, path)?;
        let mut table = run.loader.open_as_is(path)?;
        let columns = self.columns(&mut table)?;
        let records = Records::read(&mut table, &columns, listed)?;
        if self.weight.is_none() {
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
        if members == 0 {
            let refusal = message!("no record meets every condition of ", Hint::new("domain"));
            return Err(Error::about(path.display(), refusal));
        } else if members < all {
            run.say(format!(
                "The domain has {members} of the {all} records; the others stay in the design."
            ));
        }
        let survey = records.survey(self).map_err(|error| self.explain(error))?;

        let mut about_value = |record, problem| {
            record_error(run.loader.open_as_is(path)?, record, columns.value, problem)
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
        let direct = survey.direct_estimates().map_err(|error| self.explain(error))?;
        let doubts = direct.warnings().iter().filter_map(|warning| {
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
        Ok((direct, doubts))
    }

    fn columns(&self, table: &mut Table<'_>) -> Result<Columns<'_>, Error> {
        let (area, value) = (table.require("area")?, named(table, "value", &self.value)?);
        let mut optional = |field, name: &Option<String>| {
            name.as_ref().map(|name| named(table, field, name)).transpose()
        };
        let weight = optional("weight", &self.weight)?;
        let design = [optional("cluster", &self.cluster)?, optional("stratum", &self.stratum)?];
        let domain = (self.domain.iter())
            .map(|(name, values)| Ok((named(table, "domain", name)?, &values[..])))
            .collect::<Result<_, Error>>()?;
        Ok(Columns { area, value, weight, design, domain })
    }

    /// A misspelt value, in the spec or in the records, would narrow the domain unseen.
    fn require_domain_values(&self, run: &mut Run<'_>, path: &Path) -> Result<(), Error> {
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
