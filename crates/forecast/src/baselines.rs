//! One step of any method.

use demog_core::Year;

use crate::{
    Method,
    history::{Past, dot, is_lived_in, origins, quotient},
    model::Model,
};

/// Hamilton and Perry's ratios are those of so many last years, and a linear trend's changes of twice as many.
const RECENT_YEARS: Year = 5;

pub enum Mover<'a> {
    Shrinkage(&'a Model),
    /// By area, sex and age: the cohort change ratios, and for the youngest their ratio to the women who are marked.
    HamiltonPerry {
        ratios: Vec<f64>,
        women: Vec<f64>,
    },
    /// Each area's change in a step.
    Linear(Vec<f64>),
}

impl<'a> Mover<'a> {
    pub fn new(method: Method, past: Past<'_>, model: &'a Model) -> Self {
        match method {
            Method::Shrinkage => Self::Shrinkage(model),
            Method::HamiltonPerry => hamilton_perry(past),
            Method::Linear => Self::Linear(trends(past)),
            Method::Constant => Self::Linear(vec![0.0; past.history.axes().areas().len()]),
        }
    }

    /// The people at the end of the step that ends `horizon` years on.
    pub fn advance(&self, people: &[f64], horizon: f64) -> Vec<f64> {
        match self {
            Self::Shrinkage(model) => model.advance(people, horizon, None),
            Self::HamiltonPerry { ratios, women } => {
                let (ages, mut next) = (women.len(), vec![0.0; people.len()]);
                for ((row, next), ratios) in people
                    .chunks(2 * ages)
                    .zip(next.chunks_mut(2 * ages))
                    .zip(ratios.chunks(2 * ages))
                {
                    origins(row, next);
                    next.iter_mut().zip(ratios).for_each(|(next, ratio)| *next *= ratio);
                    let women = dot(next, women);
                    (next[0], next[ages]) = (ratios[0] * women, ratios[ages] * women);
                }
                next
            }
            Self::Linear(changes) => {
                let scaled = people.chunks(people.len() / changes.len()).zip(changes).flat_map(
                    |(row, change)| {
                        let total: f64 = row.iter().sum();
                        row.iter()
                            .map(move |people| people * quotient((total + change).max(0.0), total))
                    },
                );
                scaled.collect()
            }
        }
    }
}

fn hamilton_perry(past: Past<'_>) -> Mover<'static> {
    let (history, ends, width) = (past.history, past.ends(), past.history.width());
    let cells = history.axes().areas().len() * width;
    let (mut before, mut after, mut origin) =
        (vec![0.0; cells], vec![0.0; cells], vec![0.0; width]);
    for &end in ends.iter().rev().take((RECENT_YEARS / past.step()) as usize) {
        for (area, (first, last)) in
            history.rows(end - past.step()).zip(history.rows(end)).enumerate()
        {
            // An area that appears or vanishes has not done so by migration.
            if !is_lived_in(first) || !is_lived_in(last) {
                continue;
            }
            origins(first, &mut origin);
            before[area * width..].iter_mut().zip(&origin).for_each(|(sum, people)| *sum += people);
            after[area * width..].iter_mut().zip(last).for_each(|(sum, people)| *sum += people);
        }
    }
    // One with no change of its own takes the nation's.
    for sums in [&mut before, &mut after] {
        let nation = Vec::from_iter(
            (0..width).map(|cell| sums.iter().skip(cell).step_by(width).sum::<f64>()),
        );
        sums.chunks_mut(width)
            .filter(|own| !is_lived_in(own))
            .for_each(|own| own.copy_from_slice(&nation));
    }
    let women = Vec::from_iter(
        history.axes().ages().iter().map(|age| f64::from((15..50).contains(&age.first()))),
    );
    let mut ratios =
        Vec::from_iter(after.iter().zip(before).map(|(&after, before)| quotient(after, before)));
    for (ratios, row) in ratios.chunks_mut(width).zip(after.chunks(width)) {
        [0, width / 2]
            .into_iter()
            .for_each(|cell| ratios[cell] = quotient(row[cell], dot(row, &women)));
    }
    Mover::HamiltonPerry { ratios, women }
}

fn trends(past: Past<'_>) -> Vec<f64> {
    let (history, mut years) = (past.history, past.years());
    years.retain(|&year| year >= past.year - 2 * RECENT_YEARS);
    let (mut sums, steps) = (vec![[0.0; 2]; history.axes().areas().len()], years.array_windows());
    for &[year, next] in steps.filter(|&&[year, next]| past.is_unbroken(year, next)) {
        for ([change, span], rows) in
            sums.iter_mut().zip(history.rows(year).zip(history.rows(next)))
        {
            let [first, last] = <[&[f64]; 2]>::from(rows).map(|row| row.iter().sum::<f64>());
            if first.min(last) > 0.0 {
                (*change, *span) = (*change + last - first, *span + f64::from(next - year));
            }
        }
    }
    sums.into_iter().map(|[change, span]| quotient(change * f64::from(past.step()), span)).collect()
}
