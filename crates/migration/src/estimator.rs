//! From a panel to flows: choosing the years, learning from them, and predicting.

use std::{
    borrow::Cow,
    collections::{BTreeMap, BTreeSet},
};

use demog_core::{Counts, Monitor, Year, exposure};
use rayon::prelude::*;

use crate::{
    Direction, Error, Estimates, Flow, Method, Migration, NetFlow, Panel, Warning,
    history::{History, in_year},
    prediction::Lesson,
    state_space::{self, Prior, Task},
    steps::Steps,
    warning::Warnings,
};

/// Arrivals and departures that differ by more than this share are not all internal moves.
const UNBALANCED: f64 = 0.02;

/// A panel under checked settings, with the exposure of every year that has a population.
pub struct Estimator<'a> {
    pub settings: &'a Migration,
    pub panel: &'a Panel,
    pub exposure: Counts,
    pub monitor: Monitor<'a>,
    /// The migrants and the exposure of each direction that has withheld cells, with 0 in those.
    masked: BTreeMap<Direction, [Counts; 2]>,
    /// The years whose migrants are never learned from.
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
        check_evidence(settings, panel, targets)?;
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
        let mut masked = BTreeMap::new();
        for (&direction, migrants) in &panel.migrants {
            if let Cow::Owned(migrants) = panel.without_withheld(direction, migrants)? {
                let people = panel.without_withheld(direction, &exposure)?.into_owned();
                masked.insert(direction, [migrants, people]);
            }
        }
        let hidden = targets | &settings.exclude_years;
        Ok(Self { settings, panel, exposure, monitor, masked, hidden })
    }

    /// Whether a year's migrants are there, and to be trusted.
    pub fn has_data(&self, year: Year, direction: Direction) -> bool {
        let table = self.panel.migrants.get(&direction);
        !self.hidden.contains(&year) && table.is_some_and(|at| at.axes().years().contains(&year))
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
            let withheld = years.iter().flat_map(|&year| self.panel.withheld_in(direction, year));
            if let cells @ 1.. = withheld.count() {
                warnings.add(Warning::Withheld { direction, cells });
            }
            let masked = self.masked.get(&direction);
            let [migrants, exposure] =
                masked.map_or([migrants, &self.exposure], |at| at.each_ref());
            let history = History { direction, years, migrants, exposure, monitor: self.monitor };
            warnings.extend(history.under_registered()?);
            histories.push(history);
        }
        if let ([arrivals, departures], true) = (&histories[..], self.settings.balanced) {
            let mut sums = [0.0; 2];
            for &year in arrivals.years.iter().filter(|year| departures.years.contains(year)) {
                sums[0] += in_year(arrivals.migrants, year)?.sum();
                sums[1] += in_year(departures.migrants, year)?.sum();
            }
            if sums[1] > 0.0 && (sums[0] / sums[1] - 1.0).abs() > UNBALANCED {
                warnings.add(Warning::Unbalanced { ratio: sums[0] / sums[1] });
            }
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
        if self.settings.method == Method::StateSpace {
            let priors = self.for_each_lesson(&jobs, &mut warnings, Prior::learn)?;
            let (flows, net) = state_space::weigh(self, &priors, Task::Estimate, &mut warnings)?;
            return Ok(self.finish(flows, net, warnings));
        }
        let flows = self.for_each_lesson(&jobs, &mut warnings, |lesson, warnings| {
            lesson.predict(self.settings.method, warnings)
        })?;
        Ok(self.finish(flows, Vec::new(), warnings))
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
            let lesson = Lesson::new(self, history.without(year)?, year, &steps, &mut warnings)?;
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

    pub fn finish(&self, flows: Vec<Flow>, net: Vec<NetFlow>, mut warnings: Warnings) -> Estimates {
        let applied =
            warnings.0.iter().any(|warning| matches!(warning, Warning::TotalsApplied { .. }));
        let territory = &self.panel.territory_totals;
        let applied =
            applied || flows.iter().any(|at| territory.contains_key(&(at.year, at.direction)));
        if !applied && self.panel.totals.len() + territory.len() > 0 {
            warnings.add(Warning::TotalsUnused);
        }
        let years =
            Vec::from_iter(net.iter().map(|net| net.year).filter(|&at| !self.panel.has_net(at)));
        if !self.panel.net.is_empty() && !years.is_empty() {
            warnings.add(Warning::NoNet { years });
        }
        Estimates::new(flows, net, warnings.0)
    }
}

/// Refuses evidence that would be ignored.
fn check_evidence(
    settings: &Migration,
    panel: &Panel,
    targets: &BTreeSet<Year>,
) -> Result<(), Error> {
    let (has_net, is_one_way) = (!panel.net.is_empty(), panel.migrants.len() < 2);
    let has_rows = |table: &Counts| table.axes().years().iter().any(|year| targets.contains(year));
    if settings.method != Method::StateSpace && has_net {
        Err(Error::NeedsStateSpace("net migration"))
    } else if settings.method != Method::StateSpace && !panel.territory_totals.is_empty() {
        Err(Error::NeedsStateSpace("the territory's totals"))
    } else if is_one_way && has_net {
        Err(Error::NeedsBothDirections("net migration"))
    } else if is_one_way && settings.balanced {
        Err(Error::NeedsBothDirections("the balance of arrivals and departures"))
    } else if settings.partial && !targets.is_empty() && !panel.migrants.values().any(has_rows) {
        Err(Error::NoRegister(targets.iter().copied().collect()))
    } else {
        Ok(())
    }
}
