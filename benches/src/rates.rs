use demog::{AgeBasis, prelude::*, rates::Event};

use crate::{Outcome, timed};

/// In, by area, sex and age: the deaths, then the person-years. Out: the standard, then the rates.
pub fn run(areas: usize, numbers: &[f64]) -> Outcome<(f64, Vec<f64>)> {
    let labels = Areas::new((0..areas).map(|area| area.to_string()))?;
    let axes = Axes::new(labels, [2020], Sex::BOTH, Ages::from_lower_bounds(0..=100)?)?;
    let (deaths, lived) = numbers.split_at(numbers.len() / 2);
    let (deaths, lived) =
        (Counts::from_slice(axes.clone(), deaths)?, Counts::from_slice(axes, lived)?);
    let experience =
        Experience::from_person_years(Event::Deaths, &deaths, &lived, AgeBasis::Period)?;
    let (seconds, fit) = timed(|| Ok(RateModel::new().fit(&experience)?))?;
    Ok((seconds, fit.standard().values().iter().chain(fit.rates().values()).copied().collect()))
}
