//! FLEM's first stage: cumulated fertility at every fifth age.

use std::collections::BTreeMap;

use demog_core::Year;

use super::{Error, Regression, Warning, grid::Grid};
use crate::numeric::Line;

/// Beyond this many children per woman, a chain of regressions has run away.
const RUNAWAY: f64 = 1e9;

/// The cumulated fertility of one order, observed or projected.
pub(super) struct Steps<'a, 'g> {
    grid: &'a Grid<'g>,
    order: usize,
    projected: BTreeMap<(Year, i32), f64>,
}

/// The ages at which steps end: the multiples of 5, and the last age.
fn step_ends(grid: &Grid<'_>) -> Vec<i32> {
    (grid.first_age + 1..=grid.last_age)
        .filter(|&age| age % 5 == 0 || age == grid.last_age)
        .collect()
}

/// Whether three cohorts have been followed to `age`, as a regression needs.
fn has_history(grid: &Grid<'_>, age: i32) -> bool {
    grid.last_year - age - 2 >= grid.first_followed
}

/// A warning if some steps have no regression.
pub(super) fn short_history(grid: &Grid<'_>) -> Option<Warning> {
    let age = step_ends(grid).into_iter().find(|&age| !has_history(grid, age))?;
    Some(Warning::ShortHistory { age: age as u32 })
}

/// Refuses given coefficients that no step would use.
pub(super) fn check(given: &[Regression], grid: Option<&Grid<'_>>) -> Result<(), Error> {
    for (index, &Regression { age, order, intercept, slope, from_cohort }) in
        given.iter().enumerate()
    {
        let same_step = |other: &Regression| {
            (other.age, other.order, other.from_cohort) == (age, order, from_cohort)
        };
        let problem =
            if grid.is_some_and(|grid| step_ends(grid).iter().all(|&end| end as u32 != age)) {
                "no step ends there; steps end at the multiples of 5 and at the last age".into()
            } else if let Some(grid) = grid.filter(|grid| !grid.orders().contains(&order)) {
                format!("the orders of the rates are {}", demog_core::list_some(grid.orders()))
            } else if !intercept.is_finite() || !slope.is_finite() {
                "a coefficient is not finite".into()
            } else if given[..index].iter().any(same_step) {
                "it is given twice".into()
            } else {
                continue;
            };
        return Err(Error::setting("regressions", format!("age {age}, order {order}: {problem}")));
    }
    Ok(())
}

impl<'a, 'g> Steps<'a, 'g> {
    /// Runs the regressions of one order for the cohorts up to `last`.
    pub fn project(
        grid: &'a Grid<'g>,
        order: usize,
        last: Year,
        guarded: bool,
        given: &[Regression],
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let mut steps = Self { grid, order, projected: BTreeMap::new() };
        let (ends, label) = (step_ends(grid), grid.orders()[order]);
        for cohort in grid.followed(last) {
            let mut age = grid.last_year - cohort;
            if age < grid.first_age {
                age = 20;
                for copied in grid.first_age..=age {
                    steps.projected.insert((cohort, copied), steps.at(cohort - 1, copied));
                }
            }
            for &end in ends.iter().skip_while(move |&&end| end <= age) {
                let start = ((end - 1) / 5 * 5).max(grid.first_age);
                let before = steps.at(cohort, age);
                let coefficients = (given.iter())
                    .filter(|given| (given.age as i32, given.order) == (end, label))
                    .filter(|given| given.from_cohort <= Some(cohort))
                    .max_by_key(|given| given.from_cohort);
                let value = match coefficients {
                    Some(given) => given.intercept + given.slope * steps.at(cohort, start),
                    None if !has_history(grid, end) => before + steps.latest_rates(age, end),
                    None if guarded => steps.guarded_step(cohort, age, end),
                    None => steps.plain_step(cohort, start, end),
                };
                if !value.is_finite() || value.abs() > RUNAWAY {
                    return Err(Error::Diverged { cohort, order: label });
                }
                // Falls as small as rounding are no finding, and are not passed on.
                let falls = !guarded && value < before - 1e-12;
                if falls {
                    let by = before - value;
                    warnings.push(Warning::Falls { cohort, order: label, age: end as u32, by });
                }
                steps
                    .projected
                    .insert((cohort, end), if falls { value } else { value.max(before) });
                age = end;
            }
        }
        Ok(steps)
    }

    /// FA(cohort, age), for an observed age or the end of a step.
    pub fn at(&self, cohort: Year, age: i32) -> f64 {
        let projected = self.projected.get(&(cohort, age)).copied();
        projected.unwrap_or_else(|| self.grid.cumulated(cohort, age, self.order))
    }

    fn latest_rates(&self, after: i32, to: i32) -> f64 {
        let grid = self.grid;
        (after + 1..=to).map(|age| grid.latest[[(age - grid.first_age) as usize, self.order]]).sum()
    }

    fn line(&self, cohorts: impl Iterator<Item = Year>, start: i32, end: i32) -> Line {
        let points: Vec<_> = cohorts.map(|c| (self.at(c, start), self.at(c, end))).collect();
        Line::fit(&points)
    }

    /// The regression over the five cohorts before, their projected values included.
    fn plain_step(&self, cohort: Year, start: i32, end: i32) -> f64 {
        let before = (cohort - 5).max(self.grid.first_followed)..cohort;
        self.line(before, start, end).at(self.at(cohort, start))
    }

    /// A line through the last cohort observed at `end`, with the bounded slope of the last three.
    fn guarded_step(&self, cohort: Year, start: i32, end: i32) -> f64 {
        let latest = self.grid.last_year - end;
        let slope = self.line(latest - 2..=latest, start, end).slope.clamp(0.5, 1.0);
        self.at(latest, end) + slope * (self.at(cohort, start) - self.at(latest, start))
    }
}
