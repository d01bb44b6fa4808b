//! Rates by the age reached in the year, and by completed age.
//!
//! Those who reach age x in a year live half of it at x − 1 and half at x.

use crate::Event;

/// The share of infant deaths that fall in the calendar year after the birth.
const LATE_INFANTS: f64 = 0.13;
/// The rise of a death rate in half a year of old age.
const HALF_YEAR: f64 = 1.05;

/// The rates by completed age. Births gain an age below their first, which keeps total fertility.
pub fn to_completed(event: Event, rates: &[f64]) -> Vec<f64> {
    let last = rates.len() - 1;
    let means = rates.array_windows().map(|[own, next]| own.midpoint(*next));
    if event == Event::Births {
        return [rates[0] / 2.0].into_iter().chain(means).chain([rates[last] / 2.0]).collect();
    }
    let mut completed = Vec::from_iter(means.chain([rates[last]]));
    // The open group's rate is far from that of its first age, so it is no neighbour.
    completed[last - 1] = rates[last - 1];
    if event == Event::Deaths {
        completed[0] = rates[0] / 2.0 + (rates[1] - rates[2] / 2.0).max(0.0);
        completed[1] = rates[2];
        completed[last - 1] *= HALF_YEAR;
        // The open group also holds the last half year before its own age.
        let before = completed[last - 1];
        let left = (rates[last].recip() - 0.5 / (1.0 + before / 4.0)) * (before / 2.0).exp();
        if left > 0.0 {
            completed[last] = left.recip().clamp(rates[last], 2.0 * rates[last]);
        }
    }
    completed
}

/// The reverse of [`to_completed`], on the same ages.
pub fn to_year_end(event: Event, rates: &[f64]) -> Vec<f64> {
    let last = rates.len() - 1;
    let means = rates.array_windows().map(|[before, own]| before.midpoint(*own));
    let mut reached = Vec::from_iter([rates[0]].into_iter().chain(means));
    match event {
        Event::Births => reached[0] /= 2.0,
        Event::Departures => reached[last] = rates[last],
        Event::Deaths => {
            reached[0] = 2.0 * (1.0 - LATE_INFANTS) * rates[0];
            reached[1] = LATE_INFANTS * rates[0] + rates[1] / 2.0;
            let before = rates[last - 1];
            reached[last] =
                (0.5 / (1.0 + before / 4.0) + (-before / 2.0).exp() / rates[last]).recip();
        }
    }
    reached
}

/// A gradient by the log rates at completed ages, as one by the log `rates` that they came from.
pub fn gradient_at_year_end(event: Event, rates: &[f64], gradient: &[f64]) -> Vec<f64> {
    if event == Event::Births {
        return rates.to_vec();
    }
    let (last, mut reached) = (rates.len() - 1, vec![0.0; rates.len()]);
    for (age, &slope) in gradient.iter().enumerate() {
        let share = match age {
            _ if age + 1 >= last => 1.0,
            0 => 1.0 - LATE_INFANTS,
            _ if rates[age] > 0.0 => rates[age] / (rates[age] + rates[age + 1]),
            _ => 0.0,
        };
        reached[age] += share * slope;
        reached[last.min(age + 1)] += (1.0 - share) * slope;
    }
    reached
}
