//! The territory whose path small areas follow.

use demog_projection::mortality::{History, Mortality, Projection};

use super::Spec;
use crate::{Error, Run, read, shared::hypothesis::refusal};

const NAME: &str = "the territory";

impl Spec {
    pub(super) fn territory(
        &self,
        run: &mut Run<'_>,
        settings: &Mortality,
    ) -> Result<Option<Projection>, Error> {
        let Some(file) = run.path_of(&self.follow) else { return Ok(None) };
        let read = read::mortality(&mut run.loader, &file, self.base_year, self.per_thousand)?;
        if let Some((_, reason)) = read.incomplete.first() {
            return Err(Error::refusal(format!("{reason}, so the territory cannot be summed")));
        }
        let history = match &read.populations[..] {
            [only] => only.history.clone(),
            all => History::sum(all.iter().map(|one| &one.history))
                .map_err(|error| refusal(&file, "", error))?,
        };
        let projection =
            settings.project(&history, self.base_year, self.to.unwrap_or(self.base_year));
        let projection = projection.map_err(|error| self.explain(&file, NAME, error))?;
        run.warn_about(NAME, projection.warnings());
        run.say(format!("At each age, the rates change as those of {} do.", file.display()));
        Ok(Some(projection))
    }
}
