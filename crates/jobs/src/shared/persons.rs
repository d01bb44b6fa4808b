//! A population in thousands beside events in persons.

use std::path::Path;

use demog_core::{
    Counts,
    ndarray::{ArrayView4, Axis},
};
use demog_io::Layout;

use crate::{Error, error::message};

/// A year's events of one kind never come to this many for each person.
const MOST_PER_PERSON: f64 = 2.0;

/// Refuses the population of `file` if it is far too small for the events, which are by area, year, sex and age.
pub fn require_persons(
    (file, population): (&Path, &Counts),
    (what, events): (&str, ArrayView4<'_, f64>),
) -> Result<(), Error> {
    let yearly = |counts: ArrayView4<'_, f64>| counts.sum() / counts.len_of(Axis(1)) as f64;
    let (people, events) = (yearly(population.values().view()), yearly(events));
    if people == 0.0 || events <= MOST_PER_PERSON * people {
        return Ok(());
    }
    let problem = format!(
        "{}: {people:.1} people cannot have {events:.0} {what} a year; are they in thousands? Give their factor under ",
        file.display()
    );
    Err(message!(problem, Layout::hint("scale")).into())
}
