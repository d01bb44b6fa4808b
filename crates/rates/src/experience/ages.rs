//! One list of single ages for events and people whose groups differ.

use std::ops::{Range, RangeInclusive};

use demog_core::{AgeBasis, AgeGroup, Ages, Counts};
use ndarray::{Array2, Axis};

use crate::{
    Error, Event, Warning,
    event::{of_mothers, singles},
    smoother::{Penalty, Smoother},
};

/// Fewer single ages than these make no schedule.
pub const FEWEST: usize = 15;
/// Groups beyond these ages only pad a table of births.
const MOTHERS: RangeInclusive<u32> = 10..=59;
/// Women of these ages must be in the population, if there are births to them.
const MOST_MOTHERS: [u32; 2] = [15, 44];

pub struct Layout {
    /// The single ages.
    pub ages: Ages,
    /// The groups of them in which events are counted.
    pub cells: Ages,
    /// The cell of each group of the events as they were given.
    pub cell_of: Vec<usize>,
    /// By sex and single age: the population's group, and the age's share of it.
    pub parts: Vec<Vec<(usize, f64)>>,
}

impl Layout {
    pub fn new(
        event: Event,
        events: &Counts,
        lived: &Counts,
        basis: AgeBasis,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let (given, groups) = (events.axes().ages(), lived.axes().ages());
        let refuse = |problem| Error::UnsuitableAges {
            event,
            own: given.to_string(),
            population: groups.to_string(),
            problem,
        };
        if given.len() < 2 || groups.len() < 2 {
            return Err(refuse("rates by age need both by age"));
        }
        if event == Event::Deaths && stops_short(events) {
            return Err(refuse(
                "many still die at the last age, so older deaths are cut off; if it holds them, write it with a +",
            ));
        }
        let (own, people) = match event {
            Event::Births => (
                mothers(events, warnings)?
                    .ok_or_else(|| refuse("they must be by the mother's age"))?,
                groups.clone(),
            ),
            _ => (opened(given, warnings)?, opened(groups, warnings)?),
        };
        let first = own[0].first().max(people[0].first());
        let last = match event {
            Event::Births => {
                let last_of =
                    |ages: &Ages| ages.closed().last().and_then(|age| age.last()).unwrap_or(0);
                let last = last_of(&own).min(last_of(&people));
                if first > own[0].first().max(MOST_MOTHERS[0])
                    || last < last_of(&own).min(MOST_MOTHERS[1])
                {
                    return Err(refuse(
                        "the population must have the mothers' ages in closed groups",
                    ));
                }
                Some(last)
            }
            Event::Deaths if first > 0 => {
                return Err(refuse("life expectancy needs every age from 0"));
            }
            _ if first > own[0].first() => {
                return Err(refuse("the population must have the youngest ages too"));
            }
            _ => None,
        };

        // Cohorts differ too much in size to split a group's people for events in narrow ages. Infants are the exception.
        let is_wide = |age: u32| {
            own.position(age).is_some_and(|at| own[at].width().is_none_or(|width| width >= 5))
        };
        let is_told = |&bound: &u32| {
            let can_split = bound == 1
                || (is_wide(bound)
                    && is_wide(bound.saturating_sub(1))
                    && people.open_age().is_none_or(|open| bound < open));
            can_split || people.iter().any(|group| group.first() == bound)
        };
        let bounds = own.iter().map(|group| group.first()).filter(is_told);
        let inner = bounds.filter(|&bound| bound > first && last.is_none_or(|last| bound <= last));
        let cells = Ages::from_lower_bounds(
            [first].into_iter().chain(inner).chain(last.map(|last| last + 1)),
        )?;
        let (cells, ages) = match last {
            Some(last) => (Ages::new(cells.closed().iter().copied())?, Ages::single(first, last)?),
            None => (
                cells,
                Ages::from_lower_bounds(first..=people.open_age().unwrap_or(first).max(first))?,
            ),
        };
        if ages.len() < FEWEST {
            return Err(refuse("they share too few ages"));
        }
        if cells != own {
            warnings.push(Warning::AgesPooled { ages: cells.clone() });
        }
        let cell_of =
            |group: &AgeGroup| cells.position(group.first().max(first)).unwrap_or(cells.len() - 1);
        let cell_of = given.iter().map(cell_of).collect();
        let parts = parts(&ages, &people, lived, basis)?;
        if parts[0].array_windows().any(|[age, next]| age.0 == next.0) {
            warnings.push(Warning::PopulationSplit);
        }
        Ok(Self { ages, cells, cell_of, parts })
    }

    pub fn ranges(&self) -> Result<Vec<Range<usize>>, Error> {
        Ok(self.ages.ranges_of(&self.cells)?)
    }
}

/// Whether deaths end in a closed group that is neither the thin end of life nor the sum of all older ages.
fn stops_short(deaths: &Counts) -> bool {
    let (ages, values) = (deaths.axes().ages(), deaths.values());
    let yearly = |(age, counts): (&AgeGroup, ndarray::ArrayView3<'_, f64>)| {
        Some(counts.sum() / f64::from(age.width()?))
    };
    let yearly: Option<Vec<f64>> = ages.iter().zip(values.axis_iter(Axis(3))).map(yearly).collect();
    let Some(all @ [.., before, last]) = yearly.as_deref() else { return false };
    *last >= 30.0 && *last < 1.4 * before && all[1..].iter().all(|other| *last > other / 10.0)
}

fn opened(ages: &Ages, warnings: &mut Vec<Warning>) -> Result<Ages, Error> {
    let warning = Warning::LastGroupOpened { age: ages[ages.len() - 1] };
    if ages.open_age().is_none() && !warnings.contains(&warning) {
        warnings.push(warning);
    }
    Ok(Ages::from_lower_bounds(ages.iter().map(|age| age.first()))?)
}

/// The groups of mothers; none if there are births at ages that bear none.
fn mothers(births: &Counts, warnings: &mut Vec<Warning>) -> Result<Option<Ages>, Error> {
    let is_fertile = |group: &AgeGroup| {
        group.first() <= *MOTHERS.end() && group.last().is_none_or(|last| last >= *MOTHERS.start())
    };
    let (values, mut kept) = (births.values(), Vec::new());
    for (group, counts) in births.axes().ages().iter().zip(values.axis_iter(Axis(3))) {
        match is_fertile(group) {
            true => kept.push(*group),
            // Registers do have the odd mother of 60, who is counted with the oldest.
            false if counts.sum() > 0.001 * values.sum() => return Ok(None),
            false => {}
        }
    }
    Ok(Ages::new(kept).ok().map(|ages| of_mothers(&ages, warnings)).transpose()?)
}

/// Each age's share of its group, as a smooth curve through all areas together has it.
fn parts(
    ages: &Ages,
    people: &Ages,
    lived: &Counts,
    basis: AgeBasis,
) -> Result<Vec<Vec<(usize, f64)>>, Error> {
    let all = singles(people)?;
    let cells = all.ranges_of(people)?;
    let totals: Array2<f64> = match people.is_single() {
        true => Array2::zeros((lived.axes().sexes().len(), people.len())),
        false => lived.values().sum_axis(Axis(0)).sum_axis(Axis(0)),
    };
    let mut base = vec![1.0; all.len()];
    if basis == AgeBasis::Cohort && all[0].first() == 0 {
        // Those born in a year live half of it.
        base[0] = 0.5;
    }
    let of_sex = |counts: ndarray::ArrayView1<'_, f64>| {
        let mut shape = base.clone();
        if !people.is_single() {
            let penalty =
                Penalty { jumps: [false, people.open_age().is_some()], ..Penalty::default() };
            let fit =
                Smoother { cells: &cells, counts: &counts.to_vec(), base: &base }.fit(penalty)?;
            shape
                .iter_mut()
                .zip(fit.log_ratios)
                .for_each(|(base, log)| *base *= log.max(-300.0).exp());
        }
        let part = |age: &AgeGroup| {
            let (group, own) = people.position(age.first()).zip(all.position(age.first()))?;
            Some((group, shape[own] / shape[cells[group].clone()].iter().sum::<f64>()))
        };
        ages.iter().map(|age| part(age).ok_or(demog_core::Error::MissingAge(*age).into())).collect()
    };
    totals.outer_iter().map(of_sex).collect()
}
