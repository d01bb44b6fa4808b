//! Changes in a history that no births, deaths or moves made.

use ndarray::{Array2, Axis};

use crate::{Warning, history::Past, scores::median};

/// A break needs so many changes beside it to stand out from.
const LEAST_CHANGES: usize = 5;
/// At a break the areas stray from their usual growth by so many times what they do in other years.
const SCATTER: f64 = 2.5;
/// Or the whole territory's growth differs from that on both sides by so many times what it usually does, and by 1% at least.
const LEAP: f64 = 8.0;
/// With fewer people the nation's own ratios are mostly chance.
const SMALL_TERRITORY: f64 = 20_000.0;

pub fn warnings(past: Past<'_>) -> Vec<Warning> {
    let (axes, totals) = (past.history.axes(), past.history.population().totals());
    let (years, mut lists, mut jumps) = (axes.years(), [Vec::new(), Vec::new()], Vec::new());
    for (area, own) in axes.areas().iter().zip(totals.rows()) {
        if own.iter().any(|&people| people == 0.0) {
            lists[usize::from(own[years.len() - 1] == 0.0)].push(area.clone());
        }
        let is_jump = |&at: &usize| {
            let (before, after, span) =
                (own[at - 1], own[at], f64::from(years[at] - years[at - 1]));
            before.min(after) > 0.0
                && (after - before).abs() > 100.0
                && (after / before).ln().abs() > 1.2_f64.ln() * span.sqrt()
                && past.is_unbroken(years[at - 1], years[at])
        };
        jumps.extend((1..years.len()).rfind(is_jump).map(|at| (area.clone(), years[at])));
    }
    // An area's coming or going has its own warning.
    let lasting = Vec::from_iter(
        (0..totals.nrows()).filter(|&area| totals.row(area).iter().all(|&people| people > 0.0)),
    );
    let breaks = breaks(&totals.select(Axis(0), &lasting))
        .into_iter()
        .filter(|&at| past.is_unbroken(years[at], years[at + 1]));
    let mut warnings = Vec::from_iter(breaks.map(|at| Warning::Break { year: years[at + 1] }));
    let ([new, empty], people) = (lists, totals.column(years.len() - 1).sum());
    let idle = Vec::from_iter(
        past.excluded.iter().copied().filter(|year| !(years[0] + 1..=past.year).contains(year)),
    );
    warnings.extend((!idle.is_empty()).then_some(Warning::NothingExcluded { years: idle }));
    warnings.extend((!jumps.is_empty()).then_some(Warning::Jumps { areas: jumps }));
    warnings.extend((!new.is_empty()).then_some(Warning::NewAreas { areas: new }));
    warnings.extend((!empty.is_empty()).then_some(Warning::EmptyAreas { areas: empty }));
    warnings.extend((people < SMALL_TERRITORY).then_some(Warning::SmallTerritory { people }));
    warnings
}

/// The index of each change that stands out.
fn breaks(totals: &Array2<f64>) -> Vec<usize> {
    let (areas, changes) = (totals.nrows(), totals.ncols() - 1);
    if changes < LEAST_CHANGES || areas == 0 {
        return Vec::new();
    }
    let all = totals.sum_axis(Axis(0));
    let whole = Vec::from_iter((0..changes).map(|at| (all[at + 1] / all[at]).ln()));
    let mut strays = Array2::from_shape_fn((areas, changes), |(area, at)| {
        (totals[[area, at + 1]].max(1.0) / totals[[area, at]].max(1.0)).ln() - whole[at]
    });
    for mut own in strays.rows_mut() {
        let usual = median(own.to_vec());
        own.mapv_inplace(|growth| (growth - usual).abs());
    }
    let scatter = Vec::from_iter(strays.columns().into_iter().map(|own| median(own.to_vec())));
    let usual_scatter = median(scatter.clone()).max(1e-4);
    let usual_leap = median(whole.array_windows().map(|[a, b]| (b - a).abs()).collect());
    let is_break = |&at: &usize| {
        // At an end, one neighbour alone could be the break itself.
        let sides = match at {
            0 => [1, 2],
            _ if at + 1 == changes => [at - 1, at - 2],
            _ => [at - 1, at + 1],
        };
        let leaps = sides
            .iter()
            .all(|&side| (whole[at] - whole[side]).abs() > (LEAP * usual_leap).max(0.01));
        leaps || (areas >= 10 && scatter[at] > SCATTER * usual_scatter)
    };
    (0..changes).filter(is_break).collect()
}
