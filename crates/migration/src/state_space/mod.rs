//! The state-space method.
//!
//! The other years give a [`Prior`] for each direction: [`levels`] for the totals and [`ages`] for
//! the cells. The totals of both directions then form one normal [`belief`], which a partial
//! [`register`], [`net`] migration and known [`totals`] update in turn.

mod ages;
mod belief;
mod cohorts;
mod discrepancy;
mod layers;
mod levels;
mod net;
mod posterior;
mod register;
mod results;
mod season;
mod series;
mod skellam;
mod totals;

use std::collections::BTreeMap;

use demog_core::Year;
use ndarray::ArrayView1;
use rayon::prelude::*;

pub use self::season::Prior;
use self::{
    net::Accounts, posterior::Posterior, register::Register, season::Season, totals::Known,
};
use crate::{
    Direction, Error, Flow, NetFlow, Warning, estimator::Estimator, history::in_year,
    warning::Warnings,
};

/// What is known of the years that are estimated.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Task {
    /// They are all missing at once.
    Estimate,
    /// Each is hidden in turn, and a partial register is drawn from its full one.
    Trial,
    /// As a trial, with no evidence but the areas' totals.
    TrialAlone,
}

/// Up to `most` areas, evenly spaced in the order of their sizes, and at least two. Those of size 0 are left out.
fn sample(sizes: ArrayView1<'_, f64>, most: usize) -> Vec<usize> {
    let mut areas = Vec::from_iter((0..sizes.len()).filter(|&area| sizes[area] > 0.0));
    areas.sort_by(|&a, &b| sizes[a].total_cmp(&sizes[b]));
    let count = areas.len().min(most.max(2));
    (0..count).map(|rank| areas[(2 * rank + 1) * areas.len() / (2 * count)]).collect()
}

fn register(
    estimator: &Estimator<'_>,
    (year, direction): (Year, Direction),
    task: Task,
    warnings: &mut Warnings,
) -> Option<Register> {
    if !estimator.settings.partial || task == Task::TrialAlone {
        return None;
    }
    let Ok(counts) = in_year(&estimator.panel.migrants[&direction], year) else {
        warnings.add(Warning::NoRegister { direction, year });
        return None;
    };
    let withheld = Vec::from_iter(estimator.panel.withheld_in(direction, year));
    let mut register = Register { counts: counts.to_owned(), withheld };
    register.withheld.iter().for_each(|&index| register.counts[index] = 0.0);
    if task == Task::Trial {
        register.thin(estimator.settings, year, direction);
    }
    Some(register)
}

/// Maps in parallel. Errors and warnings come back in the same order on any number of threads.
fn each<'a, T: Sync, U: Send>(
    items: &'a [T],
    warnings: &mut Warnings,
    work: impl Fn(&'a T, &mut Warnings) -> Result<U, Error> + Sync,
) -> Result<Vec<U>, Error> {
    let run = |item| {
        let mut own = Warnings::default();
        (work(item, &mut own), own)
    };
    let outcomes: Vec<_> = items.par_iter().map(run).collect();
    let keep = |(result, own): (Result<U, Error>, Warnings)| {
        warnings.extend(own.0);
        result
    };
    outcomes.into_iter().map(keep).collect()
}

/// The flows and net migration of the priors' years, in order, given the evidence about them.
pub fn weigh(
    estimator: &Estimator<'_>,
    priors: &[Prior],
    task: Task,
    warnings: &mut Warnings,
) -> Result<(Vec<Flow>, Vec<NetFlow>), Error> {
    let mut years: BTreeMap<Year, [Option<&Prior>; 2]> = BTreeMap::new();
    for prior in priors {
        years.entry(prior.flow.year).or_default()[prior.flow.direction as usize] = Some(prior);
    }
    let years = Vec::from_iter(years);
    let seasons = each(&years, warnings, |&(year, priors), warnings| {
        let registers =
            priors.map(|prior| register(estimator, (year, prior?.flow.direction), task, warnings));
        let has_net = task != Task::TrialAlone
            && estimator.panel.has_net(year)
            && priors.iter().all(Option::is_some);
        Season::new(estimator, year, priors, registers, has_net, warnings)
    })?;
    let results = each(&seasons, warnings, |season, warnings| {
        let evidence = task != Task::TrialAlone;
        let known = Known::new(estimator, season, evidence, warnings)?;
        let mut implied = Vec::new();
        if evidence && season.sides.iter().all(Option::is_some) {
            let others = if task == Task::Estimate { &seasons[..] } else { &[] };
            implied = Accounts::new(estimator, season, others)?.implied(warnings)?;
        }
        Posterior::new(season, &known, &implied)?.results(estimator, warnings)
    })?;
    let (flows, nets): (Vec<Vec<Flow>>, Vec<Option<NetFlow>>) = results.into_iter().unzip();
    Ok((flows.into_iter().flatten().collect(), nets.into_iter().flatten().collect()))
}
