//! Tests of the public interface, on synthetic data.
#![allow(clippy::unwrap_used)]

mod accounts;
mod donors;
mod errors;
mod shares;
mod simulation;

use demog_core::life_table::LifeTableRules;
use demog_core::{Ages, Areas, Axes, Counts, Schedule, Sex, Year};
use demog_lexis::DonorTables;
use ndarray::Array4;

/// Groups of `width` years up to an open one.
fn ages(width: usize, open_age: u32) -> Ages {
    Ages::from_lower_bounds((0..open_age).step_by(width).chain([open_age])).unwrap()
}

/// The labels of a table of males in one unnamed area.
fn males(years: impl IntoIterator<Item = Year>, ages: Ages) -> Axes {
    Axes::new(Areas::unnamed(), years, [Sex::Male], ages).unwrap()
}

fn table(axes: Axes, value: impl FnMut((usize, usize, usize, usize)) -> f64) -> Counts {
    let values = Array4::from_shape_fn(axes.shape(), value);
    Counts::new(axes, values).unwrap()
}

/// The hazard of death after infancy in the synthetic populations.
fn gompertz(age: f64) -> f64 {
    1e-4 * (0.085 * age).exp()
}

/// Life tables of that hazard, with an infant rate added.
fn donor(ages: Ages, infant_rate: f64) -> DonorTables {
    let rate = |age: &demog_core::AgeGroup| {
        let middle = f64::from(age.first()) + f64::from(age.width().unwrap_or(3)) / 2.0;
        gompertz(middle) + if age.first() == 0 { infant_rate } else { 0.0 }
    };
    let rates: Vec<f64> = ages.iter().map(rate).collect();
    let schedule = Schedule::from_rates(ages, &rates).unwrap();
    let build = |sex| (sex, LifeTableRules::new().build(&schedule, Some(sex)).unwrap());
    DonorTables::new(Sex::BOTH.map(build))
}
