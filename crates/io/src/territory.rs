//! Populations on both sides of a change of territory, which is no migration.

use std::{ops::RangeInclusive, path::Path};

use demog_core::{Counts, Year};

use crate::{Error, Loader, Warning};

impl Loader {
    /// Reads the population at the end of a period, as [`Self::counts_in`] does.
    ///
    /// If the territory changed at that date, it is the population before the change (`1975-`).
    ///
    /// # Errors
    /// Also if the territory changed between `start` and `end`.
    pub fn closing_population(
        &mut self,
        path: impl AsRef<Path>,
        start: Year,
        end: Year,
    ) -> Result<Counts, Error> {
        let path = path.as_ref();
        self.require_one_territory(path, start + 1..=end - 1)?;
        let (file, changes) = self.changes_of_territory(path)?;
        if !changes.contains(&end) {
            return self.counts_in(path, "population", end..=end);
        }

        if !self.can_read_again(path) {
            let problem = format!("`{end}-` needs a second reading: give a file, and not a pipe");
            return Err(Error::in_file(&file, problem));
        }
        let mut before = self.restarted().keep("year", format!("{end}-"));
        before.areas = self.areas.clone();
        let counts = before.counts_in(path, "population", end..=end)?;
        self.warnings.retain_mut(|warning| match warning {
            Warning::TerritoryChanged { file: own, years } if *own == file => {
                years.retain(|&other| other != end);
                !years.is_empty()
            }
            _ => true,
        });
        self.warn(Warning::EndsBeforeChange { file, year: end });
        Ok(counts)
    }

    /// Refuses a population whose territory changed in one of some `years`, for a caller that
    /// takes the difference between its dates.
    ///
    /// # Errors
    /// If it has both `1975-` and `1975+` for such a year, or cannot be read.
    pub fn require_one_territory(
        &mut self,
        path: impl AsRef<Path>,
        years: RangeInclusive<Year>,
    ) -> Result<(), Error> {
        let (file, changes) = self.changes_of_territory(path.as_ref())?;
        changes.into_iter().find(|year| years.contains(year)).map_or(Ok(()), |year| {
            let problem = format!(
                "the territory changed in {year}, which would count as migration: take the periods \
                 before and after {year} apart"
            );
            Err(Error::in_file(&file, problem))
        })
    }

    /// The name of a file, and the years that it has on both sides of a change.
    fn changes_of_territory(&mut self, path: &Path) -> Result<(String, Vec<Year>), Error> {
        let file = self.open(path)?.file().to_owned();
        let changes = self.warnings().iter().flat_map(|warning| match warning {
            Warning::TerritoryChanged { file: own, years } if *own == file => years.as_slice(),
            Warning::EndsBeforeChange { file: own, year } if *own == file => {
                std::slice::from_ref(year)
            }
            _ => &[],
        });
        let changes = changes.copied().collect();
        Ok((file, changes))
    }
}
