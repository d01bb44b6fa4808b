//! The tables of `demog rates`, as experiences.

use std::{ops::RangeInclusive, path::Path};

use demog_core::{Counts, Year, list_some};
use demog_io::Hint;
use demog_rates::{Event, Experience};

use super::{Input, Spec};
use crate::{
    Error, Run, error::message, life_table::read::sexes, shared::persons::require_persons,
};

/// A back-test foretells so many years.
const LATER_YEARS: Year = 4;
/// A population that is missing is sought between censuses no further away than this.
const CENSUS_GAP: Year = 10;

/// The population around the pooled years, and around those of a back-test. No later year touches the first.
pub struct Populations {
    pub own: Counts,
    later: Option<Counts>,
}

impl Spec {
    fn span(&self) -> RangeInclusive<Year> {
        let years = || self.years.iter().copied();
        years().min().unwrap_or(1)..=years().max().unwrap_or(1)
    }

    pub(super) fn populations(&self, run: &mut Run<'_>) -> Result<Populations, Error> {
        let file = run.path(&self.population);
        let [first, last] = <[Year; 2]>::from(self.span().into_inner())
            .map(|year| self.population_date.opening_population(year));
        let mut read = |years| run.loader.counts_in(&file, "population", years);
        let has_ends = |counts: &Counts| {
            [first, last + 1].iter().all(|year| counts.axes().years().contains(year))
        };
        // Other years are read only if they must be, as their areas may differ.
        let own = match read(first..=last + 1) {
            Ok(near) if has_ends(&near) => near,
            near => read(first - CENSUS_GAP..=last + 1 + CENSUS_GAP).or(near)?,
        };
        let later = self
            .backtest
            .then(|| read(last + 1..=last + 1 + LATER_YEARS).map_err(for_backtest))
            .transpose()?;
        run.loader.require_one_territory(&file, first + 1..=last + 1)?;
        Ok(Populations { own, later })
    }

    pub(super) fn experience(
        &self,
        run: &mut Run<'_>,
        input: &Input<'_>,
        populations: &Populations,
    ) -> Result<Experience, Error> {
        let (file, event) = (run.path(input.source), input.event);
        let events = events(run, &file, event, self.span())?;
        let absent =
            Vec::from_iter(self.years.iter().filter(|year| !events.axes().years().contains(year)));
        if !absent.is_empty() {
            let problem = message!(
                format!("there are no rows for {}; leave them out of ", list_some(absent)),
                Hint::new("years")
            );
            return Err(Error::about(file.display(), problem));
        }
        let events = events.select_years(self.years.iter().copied())?;
        let mut experience = self.pooled(run, input, &events, &populations.own)?;
        if let Some((regions, file)) = run.regions.clone().zip(run.context.regions.as_ref()) {
            let about = |error| Error::about(file, error).then("; every area needs its region");
            experience = experience.with_regions(regions).map_err(about)?;
        }
        let Some(file) = input.standard.map(|source| run.path(source)) else {
            return Ok(experience);
        };
        let read = run.loader.schedules(&file, role(event), "exposure")?;
        let schedules = sexes(run, &file, &read)?.into_iter().zip(&read.schedules);
        experience.with_standard(schedules).map_err(|error| {
            let error = Error::about(file.display(), error);
            let varies = |&at: &usize| {
                read.key_columns[at] != "sex"
                    && read.keys.iter().any(|key| key[at] != read.keys[0][at])
            };
            match (0..read.key_columns.len()).find(varies) {
                Some(at) => error.then(message!(
                    "; keep the rows of one `",
                    &*read.key_columns[at],
                    "` alone in that file"
                )),
                None => error,
            }
        })
    }

    /// Each later year that has events, and a population at both ends.
    pub(super) fn later(
        &self,
        run: &mut Run<'_>,
        input: &Input<'_>,
        populations: &Populations,
    ) -> Result<Option<Vec<Experience>>, Error> {
        let Some(population) = &populations.later else { return Ok(None) };
        let (file, last) = (run.path(input.source), *self.span().end());
        let events =
            events(run, &file, input.event, last + 1..=last + LATER_YEARS).map_err(for_backtest)?;
        let population = population
            .select(&population.axes().with_areas(populations.own.axes().areas().clone()));
        let population =
            population.map_err(|error| for_backtest(Error::about(&self.population, error)))?;
        let has_ends = |&year: &Year| {
            let opening = self.population_date.opening_population(year);
            [opening, opening + 1].iter().all(|year| population.axes().years().contains(year))
        };
        let years = events.axes().years().iter().copied().filter(has_ends);
        let later =
            years.map(|year| self.pooled(run, input, &events.select_years([year])?, &population));
        let later = later.collect::<Result<Vec<_>, Error>>().map_err(for_backtest)?;
        if later.is_empty() {
            let problem =
                format!("no year after {last} has {} and a population at both ends", input.event);
            return Err(for_backtest(problem));
        }
        Ok(Some(later))
    }

    fn pooled(
        &self,
        run: &mut Run<'_>,
        input: &Input<'_>,
        events: &Counts,
        population: &Counts,
    ) -> Result<Experience, Error> {
        let [file, people] = [input.source, &self.population].map(|source| run.path(source));
        let experience =
            Experience::new(input.event, events, population, self.age_basis, self.population_date);
        if let Err(demog_rates::Error::Data(demog_core::Error::UnknownAreas(areas))) = &experience {
            let problem =
                format!("these areas are not in {}: {}", people.display(), list_some(areas));
            return Err(Error::about(file.display(), problem));
        }
        require_persons((&people, population), (&input.event.to_string(), events.values()))?;
        experience.map_err(|error| {
            Error::about(format!("{} and {}", file.display(), people.display()), error)
        })
    }
}

fn for_backtest(error: impl Into<Error>) -> Error {
    error.into().then(message!(
        "; ",
        Hint::new("backtest"),
        " needs the years after those that are pooled"
    ))
}

pub fn role(event: Event) -> &'static str {
    match event {
        Event::Deaths => "deaths",
        Event::Births => "births",
        _ => "migrants",
    }
}

fn events(
    run: &mut Run<'_>,
    file: &Path,
    event: Event,
    years: RangeInclusive<Year>,
) -> Result<Counts, Error> {
    Ok(match event {
        Event::Departures => run.loader.departures_in(file, years)?,
        _ => run.loader.events_in(file, role(event), years)?,
    })
}
