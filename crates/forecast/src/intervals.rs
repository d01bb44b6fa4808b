//! Intervals from a method's own past errors.
//!
//! The variance of a sum's log error has three parts: chance in its counts (V), the area's own
//! surprises, which are shaped like the nation's (B), and the nation's. Past errors scale each.

use demog_core::{Monitor, Year};
use ndarray::{Array2, Zip};
use rayon::prelude::*;

use crate::{
    Error, Method,
    baselines::Mover,
    history::{Past, is_lived_in},
    model::{Model, Shock},
    sums::Sums,
};

/// Past errors are those of so many starts, each up to so many years on.
const STARTS: usize = 10;
const YEARS_TESTED: Year = 10;
/// The mean of |z| is 1 over this for a normal z.
const MEAN_TO_DEVIATION: f64 = 1.2533;

/// The parts of the variance after one step, by the rows and columns of [`Sums`].
pub struct Shapes {
    chance: Array2<f64>,
    /// The log change that each [`Shock`] makes.
    responses: [Array2<f64>; 3],
}

/// A model run forward, by itself and under each shock.
pub struct Shaken<'a> {
    model: &'a Model,
    sums: &'a Sums,
    /// The people under no shock and under each, and the part of the first that is certain.
    people: [Vec<f64>; 5],
}

impl<'a> Shaken<'a> {
    pub fn new(model: &'a Model, sums: &'a Sums, start: &[f64]) -> Self {
        Self { model, sums, people: std::array::from_fn(|_| start.to_vec()) }
    }

    /// Takes the step that ends `horizon` years on.
    pub fn advance(&mut self, horizon: f64) -> Shapes {
        let (model, sums) = (self.model, self.sums);
        let step = |(index, people): (usize, &mut Vec<f64>)| {
            *people = match index {
                4 => model.certain(people, horizon),
                _ => model.advance(
                    people,
                    horizon,
                    index.checked_sub(1).map(|shock| Shock::ALL[shock]),
                ),
            };
            sums.of(people)
        };
        let all: Vec<_> = self.people.par_iter_mut().enumerate().map(step).collect();
        let chance = Zip::from(&all[0])
            .and(&all[4])
            .map_collect(|all, certain| ((all - certain).max(0.0) + 0.25) / (all + 0.5).powi(2));
        let responses = [1, 2, 3].map(|shock| {
            Zip::from(&all[shock])
                .and(&all[0])
                .map_collect(|&shaken, &plain| log_ratio(shaken, plain))
        });
        Shapes { chance, responses }
    }
}

/// The half keeps empty cells finite.
fn log_ratio(people: f64, other: f64) -> f64 {
    ((people + 0.5) / (other + 0.5)).ln()
}

/// How wrong one forecast was.
pub struct Miss {
    start: Year,
    horizon: Year,
    /// By column and then row: the size of the log error once the nation's is taken out, V and B.
    /// There are millions, and their scale needs few digits.
    cells: Vec<Vec<[f32; 3]>>,
    /// The nation's log error in each telling age, over the size that its shock and chance give it.
    surprises: [f64; 3],
}

impl Miss {
    fn new(
        sums: &Sums,
        forecast: &Array2<f64>,
        observed: &Array2<f64>,
        shapes: &Shapes,
        [start, horizon]: [Year; 2],
    ) -> Self {
        let whole = sums.rows() - 1;
        let national =
            |column: usize| log_ratio(observed[[whole, column]], forecast[[whole, column]]);
        let column = |column: usize| {
            // The error of a level's only place is the nation's, and stays in.
            let factors = sums.levels.iter().flat_map(|level| {
                let factor = if level.rows.len() > 1 { national(column).exp() } else { 1.0 };
                level.rows.clone().map(move |row| ([row, column], factor))
            });
            let cell = |(at, factor): ([usize; 2], f64)| {
                let shaped = shapes.responses.iter().map(|response| response[at].powi(2)).sum();
                // An area that is empty has no error to learn from.
                let has_people = forecast[[at[0], 0]].min(observed[[at[0], 0]]) > 0.0;
                let error = if has_people {
                    log_ratio(observed[at], forecast[at] * factor).abs()
                } else {
                    f64::NAN
                };
                [error, shapes.chance[at], shaped].map(|value| value as f32)
            };
            factors.map(cell).collect()
        };
        let surprises = [0, 1, 2].map(|shock| {
            let at = [whole, sums.shown() + shock];
            national(at[1]) / (shapes.responses[shock][at].powi(2) + shapes.chance[at]).sqrt()
        });
        Self { start, horizon, cells: (0..sums.shown()).map(column).collect(), surprises }
    }
}

/// The errors of a method's forecasts from some earlier `starts`, as far as `now` knows them.
pub fn misses(
    method: Method,
    starts: &[Past<'_>],
    now: Year,
    sums: &Sums,
    monitor: Monitor<'_>,
) -> Result<Vec<Miss>, Error> {
    let from = |past: &Past<'_>| {
        let (model, mut people) = (Model::fit(*past), past.history.people(past.year));
        let (mover, mut shaken, mut misses) =
            (Mover::new(method, *past, &model), Shaken::new(&model, sums, &people), Vec::new());
        for horizon in past.horizons(YEARS_TESTED.min(now - past.year)) {
            monitor.check()?;
            let shapes = shaken.advance(horizon.into());
            people = if method == Method::Shrinkage {
                shaken.people[0].clone()
            } else {
                mover.advance(&people, horizon.into())
            };
            // An area's coming or going is no error of the nation's.
            let rows =
                past.history.rows(past.year + horizon).zip(people.chunks(past.history.width()));
            let rows = rows
                .map(|(seen, own)| if is_lived_in(seen) && is_lived_in(own) { seen } else { own });
            let observed = sums.of(&Vec::from_iter(rows).concat());
            misses.push(Miss::new(
                sums,
                &sums.of(&people),
                &observed,
                &shapes,
                [past.year, horizon],
            ));
        }
        Ok(misses)
    };
    let all: Vec<Vec<Miss>> = starts.par_iter().map(from).collect::<Result<_, Error>>()?;
    Ok(all.into_iter().flatten().collect())
}

/// The starts whose errors a forecast from `past` learns from.
pub fn starts<'a>(past: Past<'a>) -> Vec<Past<'a>> {
    let mut earlier = past.earlier();
    earlier.retain(|start| past.is_unbroken(start.year, start.year + past.step()));
    earlier.split_off(earlier.len().saturating_sub(STARTS))
}

/// What past errors say of each part of the variance.
pub struct Scales {
    /// By column and level, the factors of V and of B.
    own: Vec<Vec<[f64; 2]>>,
    /// The variance of each of the nation's surprises, in units of its shock.
    national: [f64; 3],
    /// The mean horizon of those errors.
    horizon: f64,
    pub has_past_errors: bool,
}

impl Scales {
    /// From those of the `misses` that were known in the `past`.
    pub fn learn(past: Past<'_>, misses: &[Miss], sums: &Sums) -> Self {
        let starts = Vec::from_iter(starts(past).iter().map(|start| start.year));
        let known =
            Vec::from_iter(misses.iter().filter(|miss| {
                starts.contains(&miss.start) && miss.start + miss.horizon <= past.year
            }));
        let (count, starts) = (known.len().max(1) as f64, starts.len() as f64);
        let of_column = |column: usize| {
            let of_level = |level: &crate::sums::Places| {
                let typical = if column == 0 { [4.0, 2.0] } else { [2.0, 2.0] };
                let cells = known
                    .iter()
                    .flat_map(|miss| &miss.cells[column][level.rows.clone()])
                    .filter(|cell| !cell[0].is_nan());
                let found = factors(&Vec::from_iter(cells.copied())).unwrap_or(typical);
                // Typical factors count as five forecasts. How a total's error lasts shows only over
                // years, however many the areas, so there they count as two starts.
                let forecasts = starts * level.rows.len() as f64;
                let trust = [
                    forecasts / (forecasts + 5.0),
                    if column == 0 { starts / (starts + 2.0) } else { 1.0 },
                ];
                [0, 1].map(|part| {
                    typical[part] + (found[part] - typical[part]) * trust[part].min(trust[0])
                })
            };
            sums.levels.iter().map(of_level).collect()
        };
        let mut national = [0, 1, 2].map(|shock| {
            (known.iter().map(|miss| miss.surprises[shock].powi(2)).sum::<f64>() / count).max(1.0)
        });
        // A few calm years say little of the waves of migration that a nation can have.
        national[0] += 3.0 / (1.0 + starts * f64::from(past.step()));
        Self {
            own: (0..sums.shown()).into_par_iter().map(of_column).collect(),
            national,
            horizon: if known.is_empty() {
                5.0
            } else {
                known.iter().map(|miss| f64::from(miss.horizon)).sum::<f64>() / count
            },
            has_past_errors: !known.is_empty(),
        }
    }

    /// The lower and the upper limits of the sums of a forecast, `quantile` standard deviations away.
    pub fn limits(
        &self,
        sums: &Sums,
        forecast: &Array2<f64>,
        shapes: &Shapes,
        horizon: f64,
        quantile: f64,
    ) -> [Array2<f64>; 2] {
        let beyond = (horizon / self.horizon).max(1.0).powf(0.25);
        let mut limits = [(); 2].map(|()| Array2::zeros(forecast.dim()));
        for (index, level) in sums.levels.iter().enumerate() {
            for row in level.rows.clone().filter(|&row| forecast[[row, 0]] > 0.0) {
                for (column, own) in self.own.iter().enumerate() {
                    let (at, [of_chance, of_shape]) = ([row, column], own[index]);
                    let squares = shapes.responses.each_ref().map(|response| response[at].powi(2));
                    let own = (of_chance * shapes.chance[at]
                        + of_shape * squares.iter().sum::<f64>())
                        * beyond;
                    let national: f64 = squares
                        .iter()
                        .zip(self.national)
                        .map(|(square, scale)| square * scale)
                        .sum();
                    // The whole territory's own errors are the nation's, and count once. A lone area has too few to be so sure.
                    let variance = if sums.levels[0].rows.len() == 1 || level.rows.len() > 1 {
                        own + national
                    } else {
                        own.max(national)
                    };
                    let reach = (quantile * variance.sqrt()).min(10.0).exp();
                    limits[0][at] = ((forecast[at] + 0.5) / reach - 0.5).clamp(0.0, forecast[at]);
                    limits[1][at] = ((forecast[at] + 0.5) * reach - 0.5).max(forecast[at]);
                }
            }
        }
        limits
    }
}

/// The factors of V and B under which the errors have the mean size of a normal variable, among the
/// cells where each rules. Sizes, unlike squares, are not led by a few outliers.
fn factors(cells: &[[f32; 3]]) -> Option<[f64; 2]> {
    cells.first()?;
    let mut factors = [1.0_f64; 2];
    for _ in 0..20 {
        let (mut sizes, mut weights) = ([0.0; 2], [0.0; 2]);
        for cell in cells {
            let [error, chance, shaped] = cell.map(f64::from);
            let precision = (factors[0] * chance + factors[1] * shaped).recip();
            let (size, parts) =
                (error * precision.sqrt(), [chance * precision, shaped * precision]);
            (sizes, weights) = (
                [0, 1].map(|at| sizes[at] + size * parts[at]),
                [0, 1].map(|at| weights[at] + parts[at]),
            );
        }
        for part in (0..2).filter(|&part| weights[part] > 0.0) {
            factors[part] = (factors[part]
                * (MEAN_TO_DEVIATION * sizes[part] / weights[part]).powi(2))
            .clamp(1e-9, 1e6);
        }
    }
    Some(factors)
}
