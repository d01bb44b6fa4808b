//! Counts that cannot be true, which must not teach the other areas.

use std::ops::Range;

use demog_core::Counts;
use ndarray::{Array2, Array3, Array4, ArrayView1, Axis};

use super::ages::Layout;
use crate::{Error, Event, Warning};

/// With so many events expected, none at all is a gap in the data: chance gives it less than once in a million.
const NEVER_NONE: f64 = 15.0;

/// Which years of each area can be used. `rows` has each area's place among the events.
pub fn usable_years(
    event: Event,
    events: &Counts,
    lived: &Counts,
    rows: &[Option<usize>],
    layout: &Layout,
    warnings: &mut Vec<Warning>,
) -> Result<Array2<bool>, Error> {
    let (areas, years) = (lived.axes().areas(), events.axes().years());
    let (counted, people) = (events.totals(), lived.totals());
    let most = if event == Event::Departures { 3.0 } else { 1.0 };
    let (mut absent, mut excessive) = (Vec::new(), Vec::new());
    let mut is_used = Array2::from_elem(people.dim(), false);
    for (area, row) in rows.iter().enumerate() {
        match row.map(|row| counted.row(row).sum() <= most * people.row(area).sum()) {
            Some(true) => is_used.row_mut(area).fill(true),
            Some(false) => excessive.push(areas[area].clone()),
            None => absent.push(areas[area].clone()),
        }
    }
    if !is_used.iter().any(|&is_used| is_used) {
        return Err(Error::NoExposure(event));
    }
    warnings.extend((!absent.is_empty()).then_some(Warning::NotObserved { areas: absent }));
    warnings.extend(
        (!excessive.is_empty()).then_some(Warning::MoreEventsThanPeople { areas: excessive }),
    );

    // The usual rates, at the level of all areas together, say what each area and year should have.
    let mut usual = Array2::<f64>::zeros((layout.parts.len(), lived.axes().ages().len()));
    for (sex, parts) in layout.parts.iter().enumerate() {
        for (&age, &(group, share)) in layout.ages.iter().zip(parts) {
            usual[[sex, group]] += share * event.usual_rate(age);
        }
    }
    let counted = events.values().sum_axis(Axis(3));
    // By area, year and sex: the events counted, and those at the usual rates.
    let tallies =
        Array3::from_shape_fn((areas.len(), years.len(), usual.nrows()), |(area, year, sex)| {
            let own = lived.values().index_axis_move(Axis(0), area).index_axis_move(Axis(0), year);
            match rows[area].filter(|_| is_used[[area, year]]) {
                Some(row) => [counted[[row, year, sex]], own.row(sex).dot(&usual.row(sex))],
                None => [0.0; 2],
            }
        });
    let [all, usual] = [0, 1].map(|part| tallies.iter().map(|tally| tally[part]).sum::<f64>());
    // An area may well have half the rates of the whole. No population has a quarter of the usual deaths or births.
    let level = (all / usual).max(if event == Event::Departures { 0.0 } else { 0.25 }) / 2.0;
    let is_gap = |tallies: ArrayView1<'_, [f64; 2]>| {
        tallies.iter().all(|tally| tally[0] == 0.0)
            && level * tallies.iter().map(|tally| tally[1]).sum::<f64>() > NEVER_NONE
    };
    let mut cases = Vec::new();
    for (area, own) in tallies.outer_iter().enumerate() {
        let lacks_a_sex = own.columns().into_iter().any(is_gap);
        let lacks = |year: &usize| {
            lacks_a_sex
                || is_gap(own.row(*year))
                || own.row(*year).exact_chunks(1).into_iter().any(is_gap)
        };
        cases.extend((0..years.len()).filter(lacks).map(|year| (area, year)));
    }
    cases.iter().for_each(|&at| is_used[at] = false);
    let years =
        Vec::from_iter(cases.iter().map(|&(area, year)| (areas[area].clone(), years[year])));
    warnings.extend((!years.is_empty()).then_some(Warning::EmptyYears { years }));
    Ok(is_used)
}

/// Someone who moved in and died within the year is in neither population.
pub fn raise_exposure(
    events: &Counts,
    exposure: &mut Array4<f64>,
    cells: &[Range<usize>],
    warnings: &mut Vec<Warning>,
) {
    let (mut raised, mut first) = (0, None);
    for ((area, _, sex, cell), &count) in events.values().indexed_iter().filter(|at| *at.1 > 0.0) {
        let ages = cells[cell].clone();
        let lacking =
            count / 2.0 - ages.clone().map(|age| exposure[[area, 0, sex, age]]).sum::<f64>();
        if lacking > 0.0 {
            ages.for_each(|age| {
                exposure[[area, 0, sex, age]] += lacking / cells[cell].len() as f64
            });
            raised += 1;
            first = first.or_else(|| events.axes().place([area, 0, sex, cell]));
        }
    }
    warnings.extend(first.map(|first| Warning::ExposureRaised { cells: raised, first }));
}

pub fn note_empty_areas(
    events: &Counts,
    lived: &Counts,
    is_used: &Array2<bool>,
    warnings: &mut Vec<Warning>,
) {
    let (counted, people, mut lists) = (events.totals(), lived.totals(), [Vec::new(), Vec::new()]);
    for (area, name) in events.axes().areas().iter().enumerate() {
        if counted[[area, 0]] == 0.0 && is_used.row(area).iter().any(|&is_used| is_used) {
            lists[usize::from(people[[area, 0]] > 0.0)].push(name.clone());
        }
    }
    let [deserted, quiet] = lists;
    warnings.extend((!deserted.is_empty()).then_some(Warning::NoPeople { areas: deserted }));
    warnings.extend((!quiet.is_empty()).then_some(Warning::NoEvents { areas: quiet }));
}
