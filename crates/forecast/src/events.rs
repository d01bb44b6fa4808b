//! Whether deaths and births can be those of a history's people.

use demog_core::Counts;
use ndarray::{Array1, Axis};

use crate::{Error, History, Warning};

/// With fewer events to be expected, an area's own count may be far off by chance.
const LEAST_EXPECTED: f64 = 50.0;

/// # Errors
/// If under 0.1% or over 10% of the people die in a year.
pub fn check_deaths(history: &History, deaths: &Counts) -> Result<Option<Warning>, Error> {
    let rate = deaths.values().sum() / people(history, deaths, |_| true).sum();
    if !(0.001..=0.1).contains(&rate) {
        let found = format!("{:.3} a year for 1,000 people", 1000.0 * rate);
        return Err(Error::ImplausibleEvents { what: "deaths", found });
    }
    Ok(odd_areas(history, "deaths", deaths, &people(history, deaths, |age| age >= 55)))
}

/// # Errors
/// If they are far fewer or more than the youngest children, as are those of one sex.
pub fn check_births(history: &History, births: &Counts) -> Result<Option<Warning>, Error> {
    let infants = people(history, births, |age| age == 0) / f64::from(history.step());
    let ratio = births.values().sum() / infants.sum();
    if infants.sum() >= LEAST_EXPECTED && !(0.6..=1.67).contains(&ratio) {
        let found = format!("{ratio:.3} times what its youngest children imply");
        return Err(Error::ImplausibleEvents { what: "births", found });
    }
    Ok(odd_areas(history, "births", births, &infants))
}

/// Each area's people of some ages, summed over the years of the events.
fn people(history: &History, events: &Counts, is_wanted: fn(u32) -> bool) -> Array1<f64> {
    let ages = history.axes().ages();
    let own = |row: &[f64]| -> f64 {
        row.iter()
            .zip(ages.iter().cycle())
            .filter(|at| is_wanted(at.1.first()))
            .map(|at| at.0)
            .sum()
    };
    let years = events.axes().years().iter();
    years.fold(Array1::zeros(history.axes().areas().len()), |sum, &year| {
        sum + Array1::from_iter(history.rows(year).map(own))
    })
}

fn odd_areas(
    history: &History,
    what: &str,
    events: &Counts,
    people: &Array1<f64>,
) -> Option<Warning> {
    let counts = events.totals().sum_axis(Axis(1));
    let expected = people * (counts.sum() / people.sum());
    let is_odd = |(&count, &expected): (&f64, &f64)| {
        expected >= LEAST_EXPECTED && !(0.4..=2.5).contains(&(count / expected))
    };
    let all = history.axes().areas().iter().zip(counts.iter().zip(&expected));
    let areas = Vec::from_iter(all.filter(|at| is_odd(at.1)).map(|at| at.0.clone()));
    (!areas.is_empty()).then(|| Warning::OddEvents { what: what.into(), areas })
}
