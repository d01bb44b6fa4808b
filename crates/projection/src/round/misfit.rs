//! How far a scenario's rates miss each age, judged on years that have been counted.

use demog_core::{Counts, Monitor, Year};
use ndarray::{Array3, ArrayView2, Axis, Zip};

use super::{Error, Round, Simulation, plan::Plan, quota::exposed};
use crate::engine::{Population, by_age_at_end};

/// Steps that start longer than this before the projection are not used.
const YEARS_BACK: Year = 10;

impl Simulation {
    /// Sets the [spread by age](Self::age_spread) to how far the scenario's rates miss past counts.
    ///
    /// The rates of its first step take the people `counted` in each of the ten years before the
    /// start to the next count, and a cell's errors are summed. Their squares are pooled over areas
    /// and sexes. Chance is taken out, unless [`Self::rate_years`] was set before: rates that come
    /// from those years' events have absorbed it. Rates that were fitted to reproduce these very
    /// counts show no error, whatever they will do later.
    ///
    /// # Errors
    /// As [`Round::project`], and if there is no such scenario, or the counts lack an area, do not
    /// give the projection's ages, or have no two of those years a step apart.
    pub fn age_spread_from(
        self,
        round: &Round,
        scenario: &str,
        counted: &Counts,
    ) -> Result<Self, Error> {
        let (base, years, monitor) = (round.base()?, round.years()?, Monitor::new());
        let (start, step, levels) = (base.year(), base.step() as Year, round.levels(&base)?);
        let (scenario, unsaid) = (round.named(scenario)?, &mut Vec::new());
        let mut plan = Plan::new(scenario, round.model, (&base, &levels), &years, unsaid, monitor)?;
        let inputs = plan.inputs(start, unsaid, monitor)?;
        let at = |year: Year| -> Result<Population, Error> {
            let wanted = counted.axes().with_areas(base.areas().clone()).with_years([year])?;
            let people = Population::from_counts(&*counted.select(&wanted)?, year, base.step())?;
            base.ages().require_same(people.ages())?;
            Ok(people)
        };
        let has = |year: Year| counted.axes().year_position(year).is_ok();
        let firsts = Vec::from_iter(
            (start - YEARS_BACK..=start - step).filter(|&year| has(year) && has(year + step)),
        );
        if firsts.is_empty() {
            return Err(Error::NoEarlierStep { start, step: base.step() });
        }
        let [mut errors, mut events, mut years] =
            [(); 3].map(|()| Array3::zeros(base.values().dim()));
        for &year in &firsts {
            let people = at(year)?;
            let (taken, _) = plan.advance(&people, inputs.clone(), monitor)?;
            errors += &(&at(year + step)?.values() - &taken.end().values());
            let flows =
                [taken.immigrants(), taken.emigrants(), taken.moves_in(), taken.moves_out()];
            let mut own = flows.iter().fold(taken.deaths().to_owned(), |sum, flow| sum + flow);
            own.index_axis_mut(Axis(1), 0).scaled_add(1.0, &taken.births());
            events += &by_age_at_end(own.view());
            years.scaled_add(step.into(), &by_age_at_end(exposed(&people).view()));
        }
        let sd = |age| {
            let cells = [&errors, &events, &years].map(|sums| sums.index_axis(Axis(1), age));
            pooled_variance(cells, self.rate_years.is_none())
                .sqrt()
                .min(super::simulation::MOST_AGE_SPREAD)
        };
        let sds = Vec::from_iter((0..base.ages().len()).map(sd));
        Ok(self.age_spread(sds))
    }
}

/// A moment estimate, reweighted so that cells in which chance drowns the error count for little.
fn pooled_variance([errors, events, years]: [ArrayView2<'_, f64>; 3], has_chance: bool) -> f64 {
    let mut variance: f64 = 0.0;
    for _ in 0..10 {
        let (mut sum, mut weights) = (0.0, 0.0);
        Zip::from(errors).and(events).and(years).for_each(|error, events, &years| {
            if years > 0.0 {
                let weight = (variance + events.max(1.0) / years.powi(2)).powi(-2);
                sum += weight * (error.powi(2) - f64::from(has_chance) * events) / years.powi(2);
                weights += weight;
            }
        });
        variance = if weights > 0.0 { f64::max(0.0, sum / weights) } else { 0.0 };
    }
    variance
}
