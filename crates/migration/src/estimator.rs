//! From a panel to flows: choosing the years, learning from them, and predicting.

use std::collections::BTreeSet;

use demog_core::{Counts, Monitor, Year, exposure};
use rayon::prelude::*;

use crate::{
    Error, Estimates, Flow, Migration, Panel, Warning, history::History, prediction::Lesson,
    steps::Steps, warning::Warnings,
};

/// A panel under checked settings, with the exposure of every year that has a population.
pub struct Estimator<'a> {
    pub settings: &'a Migration,
    pub panel: &'a Panel,
    pub exposure: Counts,
    pub monitor: Monitor<'a>,
    /// The years whose migrants are never looked at.
    hidden: BTreeSet<Year>,
}

impl<'a> Estimator<'a> {
    pub fn new(
        settings: &'a Migration,
        panel: &'a Panel,
        targets: &BTreeSet<Year>,
        monitor: Monitor<'a>,
    ) -> Result<Self, Error> {
        settings.check()?;
        let (&direction, first) = panel.migrants.first_key_value().ok_or(Error::NoMigrants)?;
        let opening = |year: Year| settings.population_date.opening_population(year);
        let has_population =
            |year: &Year| panel.population.axes().years().contains(&opening(*year));
        if let Some(&year) = targets.iter().find(|year| !has_population(year)) {
            return Err(Error::NoPopulation { year, needed: opening(year) });
        }
        let observed = panel
            .migrants
            .values()
            .flat_map(|table| table.axes().years())
            .filter(|year| !settings.exclude_years.contains(year));
        let years = Vec::from_iter(
            observed.chain(targets).copied().filter(has_population).collect::<BTreeSet<Year>>(),
        );
        if years.is_empty() {
            return Err(Error::NothingToLearnFrom {
                direction,
                years: first.axes().years().to_vec(),
            });
        }
        let exposure =
            exposure(&panel.population, panel.births.as_ref(), settings.population_date, &years)?;
        Ok(Self { settings, panel, exposure, monitor, hidden: targets | &settings.exclude_years })
    }

    /// The usable years of each direction.
    pub fn histories(&self, warnings: &mut Warnings) -> Result<Vec<History<'_>>, Error> {
        let exposed = self.exposure.axes().years();
        for &year in &self.settings.exclude_years {
            if !self.panel.migrants.values().any(|table| table.axes().years().contains(&year)) {
                warnings.add(Warning::NothingToExclude { year });
            }
        }
        if let Some(births) = &self.panel.births {
            let years: Vec<Year> = exposed
                .iter()
                .copied()
                .filter(|year| !births.axes().years().contains(year))
                .collect();
            if !years.is_empty() {
                warnings.add(Warning::NoBirths { years });
            }
        }
        let mut histories = Vec::new();
        for (&direction, migrants) in &self.panel.migrants {
            let visible = migrants.axes().years().iter().filter(|year| !self.hidden.contains(year));
            let (years, unexposed): (Vec<Year>, Vec<Year>) =
                visible.partition(|year| exposed.contains(year));
            if years.is_empty() {
                return Err(Error::NothingToLearnFrom {
                    direction,
                    years: migrants.axes().years().to_vec(),
                });
            }
            if !unexposed.is_empty() {
                warnings.add(Warning::NoPopulation { direction, years: unexposed });
            }
            let (exposure, monitor) = (&self.exposure, self.monitor);
            let history = History { direction, years, migrants, exposure, monitor };
            warnings.extend(history.under_registered()?);
            histories.push(history);
        }
        Ok(histories)
    }

    pub fn estimate(&self, years: &BTreeSet<Year>) -> Result<Estimates, Error> {
        let mut warnings = Warnings::default();
        let histories = self.histories(&mut warnings)?;
        let jobs: Vec<_> = years
            .iter()
            .flat_map(|&year| histories.iter().map(move |history| (history, year)))
            .collect();
        let flows = self.for_each_lesson(&jobs, &mut warnings, |lesson, warnings| {
            lesson.predict(self.settings.method, warnings)
        })?;
        Ok(self.finish(flows, warnings))
    }

    /// Learns for each year from the rest of its history, in parallel, and passes that to `work`.
    pub fn for_each_lesson<T: Send>(
        &self,
        jobs: &[(&History<'_>, Year)],
        warnings: &mut Warnings,
        work: impl Fn(&Lesson<'_>, &mut Warnings) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let steps = Steps::new(self.monitor, jobs.len());
        let run = |&(history, year): &(&History<'_>, Year)| {
            let mut warnings = Warnings::default();
            let lesson = Lesson::new(self, &history.without(year)?, year, &steps, &mut warnings)?;
            let result = steps.take(|_| work(&lesson, &mut warnings))?;
            Ok((result, warnings))
        };
        // All are collected first, so that the same error comes back on any number of threads.
        let outcomes: Vec<Result<(T, Warnings), Error>> = jobs.par_iter().map(run).collect();
        // A cancelled clustering must not come back as an error of clustering.
        self.monitor.check()?;
        let keep = |(result, raised): (T, Warnings)| {
            warnings.extend(raised.0);
            result
        };
        Ok(outcomes.into_iter().collect::<Result<Vec<_>, Error>>()?.into_iter().map(keep).collect())
    }

    pub fn finish(&self, flows: Vec<Flow>, mut warnings: Warnings) -> Estimates {
        let applied =
            warnings.0.iter().any(|warning| matches!(warning, Warning::TotalsApplied { .. }));
        if !applied && !self.panel.totals.is_empty() {
            warnings.add(Warning::TotalsUnused);
        }
        Estimates::new(flows, warnings.0)
    }
}
