//! Populations on both sides of a change of territory, which is no migration.

use std::path::Path;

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
        let file = self.open(path)?.file().to_owned();
        let changes = self.warnings().iter().flat_map(|warning| match warning {
            Warning::TerritoryChanged { file: own, years } if *own == file => years.as_slice(),
            Warning::EndsBeforeChange { file: own, year } if *own == file => {
                std::slice::from_ref(year)
            }
            _ => &[],
        });
        let Some(&year) = changes.filter(|year| (start + 1..=end).contains(year)).min() else {
            return self.counts_in(path, "population", end..=end);
        };
        if year < end {
            return Err(Error::in_file(
                &file,
                format!(
                    "the territory changed in {year}, which would count as migration: take the \
                     periods before and after {year} apart"
                ),
            ));
        }
        if !self.can_read_again(path) {
            let problem = format!("`{year}-` needs a second reading: give a file, and not a pipe");
            return Err(Error::in_file(&file, problem));
        }
        let mut before = self.restarted().keep("year", format!("{year}-"));
        before.areas = self.areas.clone();
        let counts = before.counts_in(path, "population", end..=end)?;
        self.warnings.retain_mut(|warning| match warning {
            Warning::TerritoryChanged { file: own, years } if *own == file => {
                years.retain(|&other| other != year);
                !years.is_empty()
            }
            _ => true,
        });
        self.warn(Warning::EndsBeforeChange { file, year });
        Ok(counts)
    }
}
