//! The years lived, where the population has not been counted at both ends of each year.

use std::collections::BTreeSet;

use demog_core::{AgeBasis, Counts, PopulationDate, Year};
use ndarray::{Array4, Axis};

use crate::{Error, Warning};

pub fn person_years(
    population: &Counts,
    basis: AgeBasis,
    date: PopulationDate,
    years: &[Year],
    warnings: &mut Vec<Warning>,
) -> Result<Counts, Error> {
    let known = population.axes().years();
    let (first, last) = (known[0], known[known.len() - 1]);
    let mut needed = BTreeSet::new();
    for &year in years {
        let opening = date.opening_population(year);
        if !(first - 1..=last).contains(&opening) {
            return Err(Error::NoPopulation { year, first, last });
        }
        needed.extend([opening, opening + 1]);
    }
    if needed.iter().all(|year| known.contains(year)) {
        return Ok(demog_core::person_years(population, basis, date, years)?);
    }

    let axes = population.axes().with_years(needed.iter().copied())?;
    let (mut values, mut between) = (Array4::zeros(axes.shape()), Vec::new());
    for (&year, mut people) in needed.iter().zip(values.axis_iter_mut(Axis(1))) {
        let nearest = year.clamp(first, last);
        let counted = |index| population.values().index_axis_move(Axis(1), index);
        match known.binary_search(&nearest) {
            Ok(index) => people.assign(&counted(index)),
            Err(next) => {
                let share =
                    f64::from(year - known[next - 1]) / f64::from(known[next] - known[next - 1]);
                people.scaled_add(1.0 - share, &counted(next - 1));
                people.scaled_add(share, &counted(next));
                between.push(year);
            }
        }
        warnings.extend((nearest != year).then_some(Warning::PopulationCarried { year, nearest }));
    }
    warnings.extend(
        (!between.is_empty()).then_some(Warning::PopulationInterpolated { years: between }),
    );
    Ok(demog_core::person_years(&Counts::new(axes, values)?, basis, date, years)?)
}
