//! Whether the records, and the tables beside them, are of the same people.

use std::{
    collections::{BTreeSet, HashMap},
    path::Path,
};

use demog_core::list_some;
use demog_io::{Hint, Table};

use super::{
    Spec,
    slice::{Slice, WAVES},
};
use crate::{Cause, Error, Run, Warning, error::message};

/// A column's name, and the values that the domain's members have there.
pub type Condition<'a> = (&'a str, &'a [String]);

/// The loader's filters that narrow a table, each with whether it chooses among surveys.
pub type Filters = Vec<(String, bool)>;

pub fn filters(table: &mut Table<'_>) -> Filters {
    let waves = WAVES.map(|name| table.find(name));
    let names = table.filters().into_iter();
    names.map(|name| (name.clone(), waves.contains(&table.find(&name)))).collect()
}

/// A filter passes over a table that lacks its column, which would leave the census everybody's.
pub fn require_census_narrowed(
    run: &mut Run<'_>,
    path: &Path,
    [records, census]: [&Filters; 2],
    slice: Slice<'_>,
) -> Result<(), Error> {
    let file = path.display();
    for (name, is_wave) in records.iter().filter(|own| census.iter().all(|has| has.0 != own.0)) {
        let text = format!(" narrows the records by `{name}`, but the census has no such column");
        let fault = message!(Hint::new("keep"), text);
        if !is_wave {
            return Err(Error::about(
                file,
                fault.then("; add it, so that both are of the same people"),
            ));
        }
        let text = message!(format!("{file}: "), fault, ", so it is taken as of the same time");
        run.warn(slice.is_first.then(|| Warning::new(Cause::OtherPopulation, text)));
    }
    Ok(())
}

impl Spec {
    /// The conditions of the domain by which a table of areas has its rows.
    ///
    /// A column of the same name may be a mere covariate, such as a share. So it counts only if an
    /// area has several values there, or every row has one of the domain's.
    pub(super) fn domain_of_areas(
        &self,
        run: &mut Run<'_>,
        path: &Path,
        slice: Slice<'_>,
    ) -> Result<Vec<Condition<'_>>, Error> {
        let mut conditions = Vec::new();
        for (name, values) in &self.domain {
            let mut table = run.loader.open_as_is(path)?;
            let Some(column) = table.find(name) else { continue };
            let (area, filter) = (table.require("area")?, slice.of(&mut table));
            let (mut seen, mut is_key, mut are_members) = (HashMap::new(), false, true);
            while let Some(row) = table.next_row()? {
                if filter.keeps(row)? {
                    let own = row.text(column).to_owned();
                    are_members &= values.contains(&own);
                    is_key |= *seen.entry(row.text(area).to_owned()).or_insert(own.clone()) != own;
                }
            }
            conditions.extend((is_key || are_members).then_some((&**name, &values[..])));
        }
        Ok(conditions)
    }

    /// Warns of each column that narrows the records but not the table of means.
    ///
    /// It is no error, since the table may well have been made for the subpopulation.
    pub(super) fn doubt_means(
        &self,
        run: &mut Run<'_>,
        path: &Path,
        records: &Filters,
        narrowed: &BTreeSet<String>,
    ) {
        if self.covariates.is_empty() && self.factors.is_empty() && self.population.is_none() {
            return;
        }
        let chosen = records.iter().filter(|own| !own.1).map(|own| &own.0);
        let names = BTreeSet::from_iter(chosen.chain(self.domain.keys()));
        let doubts = names.into_iter().filter(|&name| name != "area" && !narrowed.contains(name));
        run.warn(doubts.map(|name| {
            let text = format!(
                "{}: the records are narrowed by `{name}`, but the means and populations are not \
                given by it. If they are everybody's, the estimates and totals are wrong; give the \
                subpopulation's own, with its value in a column `{name}`",
                path.display()
            );
            Warning::new(Cause::OtherPopulation, text)
        }));
    }

    /// Warns if one fit takes the records of several surveys for those of one.
    pub(super) fn doubt_waves(
        &self,
        run: &mut Run<'_>,
        path: &Path,
        slice: Slice<'_>,
    ) -> Result<(), Error> {
        let mut table = run.loader.open_as_is(path)?;
        let waves = WAVES.map(|name| table.find(name));
        let group = slice.group.map(|group| group.0);
        let terms = self.covariates.iter().chain(&self.factors).chain([&self.value]);
        let is_heeded = terms
            .map(String::as_str)
            .chain(group)
            .any(|name| table.find(name).is_some_and(|column| waves.contains(&Some(column))));
        let column = waves.into_iter().flatten().next();
        let Some(column) = column.filter(|_| slice.year.is_none() && !is_heeded) else {
            return Ok(());
        };
        let (domain, mut found) = (self.domain_in(&mut table)?, BTreeSet::new());
        while let Some(row) = table.next_row()? {
            if domain.has(row) && !row.is_missing(column) && !found.contains(row.text(column)) {
                found.insert(row.text(column).to_owned());
            }
        }
        let (file, name) = (table.file(), table.name(column));
        let pooled = found.last().filter(|_| found.len() > 1).map(|last| {
            let text = format!(
                "{file}: the records have {} values of `{name}` ({}) and are pooled as one survey, \
                so any weights may count the population that many times. To keep them apart, give ",
                found.len(),
                list_some(&found)
            );
            let text =
                message!(text, Hint::entry("keep", name, last), " or ", Hint::value("by", name));
            Warning::new(Cause::SurveysPooled, text)
        });
        run.warn(pooled);
        Ok(())
    }
}
