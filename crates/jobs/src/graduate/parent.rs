//! The series of a parent that each series of a table is split like.

use std::{
    collections::{HashMap, HashSet},
    path::Path,
};

use demog_io::{Tallies, Tally};

use crate::{Cause, Error, Run, Warning, shared::hypothesis::refusal};

/// For each series of a table, a sum of the parent's with the same columns of values.
pub struct Parents {
    sums: Vec<Tally>,
    of_series: Vec<usize>,
}

impl Parents {
    /// Series match by the columns that both tables have, and the parent is summed over its others.
    ///
    /// An area takes the parent's series of its own name, else of its lowest region that is there,
    /// and else the sum of all. A parent with one year serves every year.
    pub fn read(run: &mut Run<'_>, file: &Path, table: &Tallies) -> Result<Self, Error> {
        run.loader.open(file)?.require("age")?;
        let parent = run.loader.tallies(file, false)?;
        let columns =
            value_columns(&parent, table).map_err(|problem| refusal(file, "", problem))?;
        let labels = |at: usize| {
            HashSet::<&str>::from_iter(parent.series.iter().map(|series| series.key[at].as_str()))
        };
        // The table's column and the parent's, for each that they share.
        let mut shared = Vec::new();
        for (own, name) in
            table.key_columns.iter().enumerate().filter(|(at, _)| Some(*at) != table.area)
        {
            let Some(at) = parent.key_column(name) else { continue };
            let first = &parent.series[0].key[at];
            match labels(at).len() {
                1 if name == "year"
                    && table.series.iter().any(|series| series.key[own] != *first) =>
                {
                    let text = format!(
                        "{} has only {first}, which serves the other years too; its cohorts then stand at the wrong ages",
                        file.display()
                    );
                    run.warn([Warning::new(Cause::OtherYear, text)]);
                }
                1 if name == "sex" && first == "total" => {}
                _ => shared.push((own, at)),
            }
        }
        let areas = parent.area.map(labels).unwrap_or_default();

        let mut members = HashMap::<_, Vec<&Tally>>::new();
        for series in &parent.series {
            let key = Vec::from_iter(shared.iter().map(|&(_, at)| series.key[at].as_str()));
            let own = parent.area.map(|at| Some(series.key[at].as_str()));
            own.into_iter()
                .chain([None])
                .for_each(|area| members.entry((area, key.clone())).or_default().push(series));
        }
        let (mut known, mut parents) =
            (HashMap::new(), Self { sums: Vec::new(), of_series: Vec::new() });
        for series in &table.series {
            let area = table.area.map(|at| series.key[at].as_str());
            let regions =
                area.zip(run.regions.as_ref()).and_then(|(area, regions)| regions.of(area).ok());
            let area = area
                .into_iter()
                .chain(regions.into_iter().flatten())
                .find_map(|name| areas.get(name).copied());
            let key =
                (area, Vec::from_iter(shared.iter().map(|&(own, _)| series.key[own].as_str())));
            if !known.contains_key(&key) {
                let refuse = |problem| refusal(file, &table.describe(&series.key), problem);
                let parts =
                    members.get(&key).ok_or_else(|| refuse("the parent has no such series"))?;
                parents.sums.push(
                    sum(parts, &columns)
                        .ok_or_else(|| refuse("the parent's series differ in their ages"))?,
                );
                known.insert(key.clone(), parents.sums.len() - 1);
            }
            parents.of_series.push(known[&key]);
        }
        Ok(parents)
    }

    pub fn of(&self, series: usize) -> &Tally {
        &self.sums[self.of_series[series]]
    }
}

/// The parent's column for each of the table's.
fn value_columns(parent: &Tallies, table: &Tallies) -> Result<Vec<usize>, String> {
    fn kind(role: &str) -> &str {
        if role == "exposure" { "population" } else { role }
    }
    let is_lone = parent.value_columns.len() == 1
        && table.value_columns.len() == 1
        && parent.is_of_rates == table.is_of_rates;
    let column = |(name, role): &(String, String)| {
        let find = |test: &dyn Fn(&str, &str) -> bool| {
            parent.value_columns.iter().position(|(name, role)| test(name, role))
        };
        let is_nameless = |other: &str| is_lone && (other == "value" || role == "value");
        find(&|other, _| other == name)
            .or_else(|| {
                find(&|_, other| {
                    (kind(other) == kind(role) && role != "value") || is_nameless(other)
                })
            })
            .ok_or_else(|| format!("the parent has no column like `{name}`"))
    };
    table.value_columns.iter().map(column).collect()
}

fn sum(parts: &[&Tally], columns: &[usize]) -> Option<Tally> {
    let ages = &parts.first()?.ages;
    let total = |&column: &usize| {
        (0..ages.len()).map(|age| parts.iter().map(|part| part.values[column][age]).sum()).collect()
    };
    parts
        .iter()
        .all(|part| part.ages == *ages)
        .then(|| Tally::new(Vec::new(), ages.clone(), columns.iter().map(total).collect()))
}
