//! One series: a shape over single ages, which is then scaled to each group's count.

use std::ops::Range;

use demog_core::{AgeGroup, Ages, MAX_AGE, Schedule};
use ndarray::ArrayView1;

use super::{Graduated, Graduation, Measure, Splitting, multipliers};
use crate::{
    Error, Event, Warning,
    event::{of_mothers, singles},
    smoother::{MOST_ROUNDS, Penalty, Smoother},
};

/// With no parent, the single ages of an open group are fitted up to this one.
const USUAL_END: u32 = 100;
/// Rates are smoothed as the births of so many women, which is next to interpolating them.
const WOMEN: f64 = 1e5;

pub fn split(
    settings: &Graduation,
    given: &Ages,
    values: ArrayView1<'_, f64>,
    parent: Option<(&Ages, ArrayView1<'_, f64>)>,
) -> Result<Graduated, Error> {
    let Graduation { method, measure, open_age, .. } = *settings;
    let refuse = |problem: String| Error::Unsplittable { ages: given.to_string(), problem };
    if given.len() < 2 && parent.is_none() && method != Splitting::Uniform {
        return Err(refuse("one group has no shape, so it needs a parent".into()));
    }
    if parent.is_some() && method != Splitting::Smooth {
        return Err(Error::InvalidSetting {
            setting: "method",
            problem: format!("`{method}` has no use for a parent"),
        });
    }
    let mut counts = Schedule::from_rates(given.clone(), values)?.rates().to_vec();
    let parent =
        parent.map(|(ages, values)| Schedule::from_rates(ages.clone(), values)).transpose()?;
    let (is_of_mothers, mut warnings) =
        (matches!(measure, Measure::Births | Measure::FertilityRates), Vec::new());
    let groups = match is_of_mothers {
        true => mothers(given, settings, parent.as_ref(), &mut warnings)?,
        false => given.clone(),
    };
    if measure == Measure::FertilityRates {
        let widths = groups.iter().map(|group| f64::from(group.width().unwrap_or(1)));
        counts.iter_mut().zip(widths).for_each(|(rate, width)| *rate *= width * WOMEN);
    }

    // The shape may run beyond the ages that are wanted.
    let of_parent = parent.as_ref().and_then(|parent| Some(parent.ages().last()?.first()));
    let (ages, wanted) = match groups.open_age() {
        Some(own) => {
            let wanted = open_age.or(of_parent.filter(|&age| age > own)).unwrap_or(own);
            let end = match (of_parent, method) {
                (Some(age), _) if age < wanted && own < wanted => {
                    return Err(Error::ParentLacksAges(AgeGroup::open(age)?));
                }
                (Some(age), _) => age.max(own),
                (None, Splitting::Uniform) => wanted.max(own),
                (None, _) => wanted.max(USUAL_END).max(own + 5).min(MAX_AGE),
            };
            if wanted > own && parent.is_none() {
                warnings.push(Warning::OpenGroupExtrapolated { age: groups[groups.len() - 1] });
            }
            (Ages::from_lower_bounds(groups[0].first()..=end)?, Some(wanted))
        }
        None => (singles(&groups)?, open_age.filter(|_| !is_of_mothers)),
    };
    let cells = ages.ranges_of(&groups)?;
    let series = Series { ages: &ages, cells: &cells, counts: &counts, measure };
    let mut values = match method {
        Splitting::Uniform => vec![1.0; ages.len()],
        Splitting::Smooth => series.smooth(&groups, parent.as_ref(), &mut warnings)?,
        Splitting::Sprague | Splitting::Beers => {
            let table = if method == Splitting::Beers {
                &multipliers::BEERS
            } else {
                &multipliers::SPRAGUE
            };
            let mut shape = match wanted > groups.open_age() && groups.open_age().is_some() {
                true => series.smooth(&groups, None, &mut Vec::new())?,
                false => vec![1.0; ages.len()],
            };
            let fives = series.in_fives(groups.closed()).ok_or_else(|| {
                refuse(format!("`{method}` needs five groups of five years or more"))
            })?;
            let closed = multipliers::apply(table, &fives);
            warnings
                .extend(closed.iter().any(|&value| value < 0.0).then_some(Warning::NegativesCut));
            shape.iter_mut().zip(closed).for_each(|(shape, value)| *shape = value.max(0.0));
            shape
        }
    };
    for (cell, count) in cells.iter().zip(&counts) {
        let own = &mut values[cell.clone()];
        if own.iter().sum::<f64>() < f64::MIN_POSITIVE {
            own.fill(1.0);
        }
        let sum: f64 = own.iter().sum();
        let count = if measure == Measure::FertilityRates { count / WOMEN } else { *count };
        own.iter_mut().for_each(|value| *value = *value / sum * count);
    }

    let Some(wanted) = wanted else { return Ok(Graduated::new(ages, values, warnings)) };
    let open = ages
        .position(wanted)
        .ok_or_else(|| refuse(format!("they do not hold the open age {wanted}")))?;
    let oldest = values.drain(open..).sum();
    values.push(oldest);
    Ok(Graduated::new(ages.closed_at(wanted)?, values, warnings))
}

/// Closed groups of mothers. A rate is that of the women whom offices divide by.
fn mothers(
    given: &Ages,
    settings: &Graduation,
    parent: Option<&Schedule>,
    warnings: &mut Vec<Warning>,
) -> Result<Ages, Error> {
    let (mut groups, last) = (given.to_vec(), given[given.len() - 1]);
    if last.is_open() {
        let of_parent = parent.and_then(|parent| Some(parent.ages().last()?.first()));
        let ages = match settings.open_age.or(of_parent) {
            _ if settings.measure == Measure::FertilityRates => {
                AgeGroup::closed(last.first(), last.first() / 5 * 5 + 4)?
            }
            Some(age) => AgeGroup::closed(last.first(), age.max(last.first()))?,
            None => last,
        };
        warnings.extend((ages != last).then_some(Warning::MothersSpread { given: last, ages }));
        groups[given.len() - 1] = ages;
    }
    Ok(of_mothers(&Ages::new(groups)?, warnings)?)
}

struct Series<'a> {
    ages: &'a Ages,
    cells: &'a [Range<usize>],
    counts: &'a [f64],
    measure: Measure,
}

impl Series<'_> {
    fn smooth(
        &self,
        groups: &Ages,
        parent: Option<&Schedule>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<f64>, Error> {
        let borrowed = parent.map(|parent| self.borrowed(groups, parent)).transpose()?;
        let borrowed = borrowed.filter(|base| base.iter().sum::<f64>() > 0.0);
        warnings.extend((parent.is_some() && borrowed.is_none()).then_some(Warning::EmptyParent));
        let penalty = match borrowed {
            Some(_) => Penalty { is_first_order: true, ..Penalty::default() },
            // The few counts of a village must not tilt the line until one age has all.
            None => Penalty {
                jumps: [self.cells[0].len() == 1, false],
                tilt: 0.01,
                ..Penalty::default()
            },
        };
        let base = match borrowed {
            Some(base) => {
                let least = 1e-12 * base.iter().sum::<f64>();
                base.into_iter().map(|count| count + least).collect()
            }
            None => {
                let is_split = groups[0].first() == 0 && self.cells[0].len() > 1;
                warnings.extend(
                    (self.measure == Measure::Deaths && is_split)
                        .then_some(Warning::FirstGroupSplit { age: groups[0] }),
                );
                self.usual()
            }
        };
        if self.counts.iter().all(|&count| count == 0.0) || self.cells.len() == self.ages.len() {
            return Ok(base);
        }
        let fit = Smoother { cells: self.cells, counts: self.counts, base: &base }.fit(penalty)?;
        warnings.extend((!fit.converged).then_some(Warning::NotConverged { rounds: MOST_ROUNDS }));
        Ok(base.iter().zip(fit.log_ratios).map(|(base, log)| base * log.exp()).collect())
    }

    /// The people or the deaths of a usual life table. No smooth curve finds how fast deaths fall
    /// after birth, or how both thin out within the open group.
    fn usual(&self) -> Vec<f64> {
        let counts = self.ages.iter().scan(1.0, |alive, &age| {
            let rate = Event::Deaths.usual_rate(age);
            let lived = *alive / if age.is_open() { rate } else { 1.0 + rate / 2.0 };
            *alive -= lived * rate;
            Some(match self.measure {
                Measure::Deaths => lived * rate,
                Measure::Counts => lived,
                _ => 1.0,
            })
        });
        counts.collect()
    }

    /// The parent's counts at these ages. Mothers beyond them are counted at the nearest.
    fn borrowed(&self, groups: &Ages, parent: &Schedule) -> Result<Vec<f64>, Error> {
        let is_of_mothers = matches!(self.measure, Measure::Births | Measure::FertilityRates);
        let (own, counts) = (parent.ages(), parent.rates());
        let (mut base, mut is_known) =
            (vec![0.0; self.ages.len()], vec![is_of_mothers; self.ages.len()]);
        for (index, (group, count)) in own.iter().zip(counts).enumerate() {
            // A first group such as `Under 15` is all but its last age.
            let is_youngest = is_of_mothers && index == 0 && group.last() < Some(15);
            let age = group.last().filter(|_| is_youngest).unwrap_or(group.first());
            let Some(at) = self.ages.position(age) else { continue };
            base[at] += count;
            let is_last = index + 1 == own.len() && is_of_mothers;
            is_known[at] =
                group.width() == Some(1) || self.ages[at].is_open() || is_youngest || is_last;
        }
        let lacking = groups
            .iter()
            .zip(self.cells)
            .find(|(_, cell)| cell.len() > 1 && is_known[(*cell).clone()].contains(&false));
        lacking.map_or(Ok(base), |(group, _)| Err(Error::ParentLacksAges(*group)))
    }

    /// The counts of five-year groups, if the closed groups make up five or more.
    fn in_fives(&self, closed: &[AgeGroup]) -> Option<Vec<f64>> {
        let first = closed.first()?.first();
        let (ages, mut fives) = (closed.last()?.last()? + 1 - first, Vec::new());
        fives.resize(ages as usize / 5, 0.0);
        for (group, count) in closed.iter().zip(self.counts) {
            let [from, to] = [group.first(), group.last()?].map(|age| (age - first) as usize / 5);
            *fives.get_mut(from).filter(|_| from == to)? += count;
        }
        (fives.len() >= 5).then_some(fives)
    }
}
