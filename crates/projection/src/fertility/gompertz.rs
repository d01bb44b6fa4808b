//! FLEM's second stage: the last cohort's schedule, by the relational Gompertz model.

use demog_core::Year;
use ndarray::{Array1, Axis};

use super::{Error, Standard, Warning, grid::Grid};
use crate::numeric::Line;

const FITTED_AGES: [i32; 5] = [20, 25, 30, 35, 40];

/// G(p) = -ln(-ln p), with p clipped to keep it finite.
fn transform(proportion: f64) -> f64 {
    -(-proportion.clamp(1e-6, 1.0 - 1e-6).ln()).ln()
}

/// The cumulated schedule of one order, transformed: alpha + beta G(standard) at each age.
pub(super) struct Gompertz(Vec<f64>);

impl Gompertz {
    /// Fits the last cohort's `cumulated` fertility at an age to the standard's.
    pub fn fit(
        grid: &Grid<'_>,
        order: usize,
        standard: Option<&Standard>,
        cumulated: impl Fn(i32) -> f64,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let mut standard = standard_rates(grid, order, standard)?;
        standard.accumulate_axis_inplace(Axis(0), |&before, rate| *rate += before);
        let total = standard[standard.len() - 1].max(f64::MIN_POSITIVE);
        let standard = standard.mapv(|children| transform(children / total));

        let completed = cumulated(grid.last_age);
        let point = |age: i32| {
            (standard[(age - grid.first_age) as usize], transform(cumulated(age) / completed))
        };
        let line = Line::fit(&FITTED_AGES.map(point));
        if completed > 0.0 && line.slope > 0.0 {
            return Ok(Self(standard.iter().map(|&value| line.at(value)).collect()));
        }
        warnings.push(Warning::GompertzFellBack { order: grid.orders()[order] });
        Ok(Self(standard.to_vec()))
    }

    /// The share of births at each age, with `shift` added to alpha: earlier if positive.
    pub fn shares(&self, shift: f64) -> Vec<f64> {
        let cumulated = self.0.iter().map(|value| (-(-value - shift).exp()).exp());
        let shares = cumulated.scan(0.0, |before, now| Some(now - std::mem::replace(before, now)));
        shares.map(|share| share.max(0.0)).collect()
    }
}

fn standard_rates(
    grid: &Grid<'_>,
    order: usize,
    standard: Option<&Standard>,
) -> Result<Array1<f64>, Error> {
    let last_complete: Year = grid.last_year - grid.last_age;
    let complete = grid.first_followed..=last_complete;
    let refuse = |problem: String| Err(Error::setting("standard", problem));
    match standard {
        None if complete.is_empty() => Ok(grid.latest.column(order).to_owned()),
        None => Ok(grid.rates(last_complete, order).to_owned()),
        Some(Standard::Cohort(cohort)) if complete.contains(cohort) => {
            Ok(grid.rates(*cohort, order).to_owned())
        }
        Some(Standard::Cohort(cohort)) => refuse(format!(
            "cohort {cohort} is not observed at every age; choose a complete one, or a year"
        )),
        Some(&Standard::Year(year)) => match grid.observed.of_year(year) {
            Ok(rates) if year <= grid.last_year => Ok(rates.column(order).to_owned()),
            _ => refuse(format!("{year} is not among the observed years")),
        },
        Some(Standard::Rates(rates)) => {
            let valid = rates.iter().all(|rate| (0.0..=1e15).contains(rate));
            if valid && rates.len() == grid.latest.nrows() && rates.iter().sum::<f64>() > 0.0 {
                return Ok(rates.iter().copied().collect());
            }
            refuse(format!(
                "give one rate for each age from {} to {}, none negative and not all 0",
                grid.first_age, grid.last_age
            ))
        }
    }
}
