use ndarray::Array4;
use serde::{Deserialize, Serialize};

use crate::{Axes, Counts, Error, Year};

/// When the population labelled with a year was counted, beside that year's events.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PopulationDate {
    /// At the start of the year, as on 1 January.
    #[default]
    Start,
    /// At the end of the twelve months of events.
    End,
}

impl PopulationDate {
    /// The label of the population that was there when `year` began.
    pub fn opening_population(self, year: Year) -> Year {
        match self {
            Self::Start => year,
            Self::End => year.saturating_sub(1),
        }
    }
}

/// The people exposed to the events of each of `years`, by their age at the year's end.
///
/// With P the population at the start of the year, E(x) = P(x − 1), and the open
/// group adds the age below it. Age 0 takes the year's `births` where that table
/// has the year, and P(0) otherwise. A group of w ages passes 1/w of its people
/// to the next.
///
/// # Errors
/// If the years do not rise, the population that opens one is missing, or the births lack an area
/// or a sex.
pub fn exposure(
    population: &Counts,
    births: Option<&Counts>,
    date: PopulationDate,
    years: &[Year],
) -> Result<Counts, Error> {
    let axes = population.axes().with_years(years.iter().copied())?;
    let leaving: Vec<f64> = axes
        .ages()
        .iter()
        .map(|group| group.width().map_or(0.0, |width| 1.0 / f64::from(width)))
        .collect();
    let mut values = Array4::zeros(axes.shape());
    for (index, &year) in years.iter().enumerate() {
        let source = population.axes().year_position(date.opening_population(year))?;
        let newborn = newborn(births, &axes, year)?;
        for (area, sex) in ndarray::indices((axes.areas().len(), axes.sexes().len())) {
            let opening = population.series([area, source, sex]);
            let mut entering = match &newborn {
                Some(births) => births.series([area, 0, sex]).sum(),
                None => opening[0] * leaving[0],
            };
            for (age, (people, share)) in opening.iter().zip(&leaving).enumerate() {
                values[[area, index, sex, age]] = entering + people * (1.0 - share);
                entering = people * share;
            }
        }
    }
    Counts::new(axes, values)
}

/// The births of one year under the labels of `axes`, if they are known and age 0 is in the table.
fn newborn(births: Option<&Counts>, axes: &Axes, year: Year) -> Result<Option<Counts>, Error> {
    let usable =
        |births: &&Counts| axes.ages()[0].first() == 0 && births.axes().years().contains(&year);
    let Some(births) = births.filter(usable) else { return Ok(None) };
    let wanted = axes.with_years([year])?.with_ages(births.axes().ages().clone());
    Ok(Some(births.select(&wanted)?.into_owned()))
}
