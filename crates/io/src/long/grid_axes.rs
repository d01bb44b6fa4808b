//! The areas and ages that a [`GridTable`] has beside a population.

use std::collections::BTreeSet;

use demog_core::{AgeGroup, Ages, Areas, list_some};

use super::{Contents, GridTable};
use crate::{Error, Loader, Warning, resolve_ages};

impl GridTable {
    /// Each area, or origin and destination, by the indices of their names.
    pub(super) fn places(&self) -> Vec<[usize; 2]> {
        Vec::from_iter(self.long.keys.iter().map(|key| [key[0], key[1]]).collect::<BTreeSet<_>>())
    }

    /// The joined areas, and the row of each key. A key that has none is left out.
    pub(super) fn rows(
        &self,
        loader: &mut Loader,
        population: &Areas,
    ) -> Result<(Areas, Vec<Option<usize>>), Error> {
        let (own, keys) = (&self.long.names[0], self.long.keys.iter());
        let (is_moves, is_sparse) =
            (self.contents == Contents::Moves, self.long.plan.gaps.is_sparse());
        let is_known = |name: &&String| population.position(name).is_some();
        let named = own.iter().chain(&self.long.names[1]).filter(|name| !name.is_empty());
        let unknown: BTreeSet<&String> = named.filter(|name| !is_known(name)).collect();
        let stands_alone = !is_moves && (population.is_unnamed() || own[0].is_empty());
        if !stands_alone && !unknown.is_empty() {
            if is_moves || is_sparse || !own.iter().any(|name| is_known(&name)) {
                return Err(self.error(format!(
                    "these areas are not in the population: {}",
                    list_some(unknown)
                )));
            }
            let areas = unknown.into_iter().cloned().collect();
            loader.warn(Warning::AreasLeftOut { file: self.name().into(), areas });
        }
        let areas = match (stands_alone, is_sparse) {
            _ if is_moves => {
                Areas::new(self.pairs().iter().map(|(from, to)| format!("{from:?} to {to:?}")))
            }
            (true, _) => Areas::new(own),
            (false, true) => Ok(population.clone()),
            (false, false) => Areas::new(own.iter().filter(is_known)),
        };
        let (areas, places) = (areas.map_err(|error| self.error(error))?, self.places());
        let rows = keys.map(|key| match is_moves {
            true => places.binary_search(&[key[0], key[1]]).ok(),
            false => areas.position(&own[key[0]]),
        });
        let rows = rows.collect();
        Ok((areas, rows))
    }

    pub(super) fn joined_ages(&self, population: &Ages) -> Result<Ages, demog_core::Error> {
        let (Some(first), Some(last)) = (self.ages.values().next(), self.ages.values().last())
        else {
            return Ok(Ages::all());
        };
        let step = population[0].width().unwrap_or(1);
        let open = population[population.len() - 1].first();
        let fits = |ages: &Ages| self.ages.values().all(|label| label.position_in(ages).is_some());
        let in_fives = self.ages.keys().filter(|&&age| age > 1).count() >= 3
            && self.ages.keys().all(|&age| age % 5 == 0 || age == 1);
        if self.long.plan.gaps.is_sparse() && !(in_fives && step == 1) {
            let own = Ages::from_lower_bounds((0..=open.max(last.first())).step_by(step as usize))?;
            if fits(&own) {
                return Ok(own);
            }
        }
        let resolved = resolve_ages(self.ages.values().copied());
        if self.contents == Contents::Fertility && resolved.is_err() && !in_fives {
            // Published tables can skip a single age with next to no births.
            let single = Ages::single(first.first(), last.first())?;
            if fits(&single) {
                return Ok(single);
            }
        }
        let ages = resolved?;
        if self.contents != Contents::Fertility || last.first() >= open {
            return Ok(ages);
        }
        // The last bare bound of mothers' ages, as in 15, 20, ..., 45, starts one more closed group.
        let alone = if first.first() % step == 0 { step } else { 1 };
        let width = ages[..ages.len() - 1].last().and_then(|age| age.width()).unwrap_or(alone);
        let closed = AgeGroup::closed(last.first(), last.first() + width - 1)?;
        let closed = Ages::new(ages[..ages.len() - 1].iter().copied().chain([closed]))?;
        Ok(if fits(&closed) { closed } else { ages })
    }
}
