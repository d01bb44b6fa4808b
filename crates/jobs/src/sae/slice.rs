//! The rows that one fit, or one year of it, reads.

use std::{collections::BTreeSet, path::Path};

use demog_core::Year;
use demog_io::{Column, Hint, Row, Table};

use super::{
    Spec,
    columns::{category, named},
};
use crate::{Cause, Error, Run, Warning, error::message};

/// The columns whose values are surveys of their own.
pub const WAVES: [&str; 2] = ["year", "wave"];

#[derive(Clone, Copy)]
pub struct Slice<'a> {
    /// A column, and the group's value there.
    pub group: Option<(&'a str, &'a str)>,
    pub year: Option<Year>,
    /// What holds for every slice is said of the first alone.
    pub is_first: bool,
}

/// A slice of one table, which may lack its columns and then serves every slice alike.
pub struct Filter<'a> {
    group: Option<(Column, &'a str)>,
    year: Option<(Column, Year)>,
    /// Whether the groups are surveys of their own, and not domains of one.
    are_waves: bool,
}

impl<'a> Slice<'a> {
    pub fn of(self, table: &mut Table<'_>) -> Filter<'a> {
        let is_wave = |name: &str| WAVES.contains(&&*name.to_lowercase());
        Filter {
            group: self.group.and_then(|(name, value)| Some((table.find(name)?, value))),
            year: self.year.and_then(|year| Some((table.find("year")?, year))),
            are_waves: self.group.is_some_and(|(name, _)| is_wave(name)),
        }
    }

    /// Refuses a table whose figures would be those of everybody. `what` names them.
    pub fn require_group(self, is_grouped: bool, file: &str, what: &str) -> Result<(), Error> {
        match self.group.filter(|_| !is_grouped) {
            Some((name, _)) => {
                let text = format!(
                    ", {what} must be given for each group, so the table needs a column `{name}`"
                );
                Err(Error::about(file, message!("under ", Hint::value("by", name), text)))
            }
            None => Ok(()),
        }
    }
}

impl Filter<'_> {
    pub fn is_grouped(&self) -> bool {
        self.group.is_some()
    }

    pub fn is_in_group(&self, row: Row<'_>) -> bool {
        self.group.is_none_or(|(column, value)| row.text(column) == value)
    }

    /// Whether a record is of this slice's survey, in its domain or not.
    pub fn is_in_survey(&self, row: Row<'_>) -> Result<bool, Error> {
        let year = self.year.map(|(column, year)| row.year(column).map(|own| own == year));
        Ok(year.transpose()?.unwrap_or(true) && (!self.are_waves || self.is_in_group(row)))
    }

    pub fn keeps(&self, row: Row<'_>) -> Result<bool, Error> {
        Ok(self.is_in_group(row) && self.is_in_survey(row)?)
    }
}

impl Spec {
    /// The values of a column of the sample, in the order in which they first come.
    pub(super) fn groups(
        &self,
        run: &mut Run<'_>,
        path: &Path,
        name: &str,
    ) -> Result<Vec<String>, Error> {
        let mut table = run.loader.open_as_is(path)?;
        let column = named(&mut table, "by", name)?;
        if table.find("area") == Some(column) {
            let text =
                " names the column of areas. Every area is estimated anyway, so leave it out";
            return Err(table.error("").then(Hint::value("by", name)).then(text).into());
        }
        let (mut groups, mut seen, mut missing) = (Vec::new(), BTreeSet::new(), 0);
        while let Some(row) = table.next_row()? {
            if self.units.is_some() && ["", "NA"].contains(&row.text(column)) {
                missing += 1;
            } else if !seen.contains(row.text(column)) {
                groups.push(category(row, column)?);
                seen.extend(groups.last().cloned());
            }
        }
        groups.retain(|group| self.domain.get(name).is_none_or(|values| values.contains(group)));
        if groups.is_empty() {
            return Err(table
                .error(format!("no record has a group to estimate in `{name}`"))
                .into());
        }
        let text = format!(
            "{}: records in no group, because `{name}` is missing: {missing}",
            path.display()
        );
        run.warn((missing > 0).then(|| Warning::new(Cause::LeftOut, text)));
        Ok(groups)
    }

    /// The years of the sample, and any others that the table of areas has.
    pub(super) fn years(&self, run: &mut Run<'_>, sample: &Path) -> Result<BTreeSet<Year>, Error> {
        let mut years = BTreeSet::new();
        for path in [Some(sample.to_owned()), run.path_of(&self.areas)].into_iter().flatten() {
            let mut table = run.loader.open_as_is(&path)?;
            let column =
                if path == sample { Some(table.require("year")?) } else { table.find("year") };
            let Some(column) = column else { continue };
            while let Some(row) = table.next_row()? {
                years.insert(row.year(column)?);
            }
        }
        Ok(years)
    }
}
