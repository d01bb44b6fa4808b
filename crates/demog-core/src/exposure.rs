use ndarray::{Array4, ArrayView1};
use serde::{Deserialize, Serialize};

use crate::{AgeBasis, Ages, Axes, Counts, Error, Year};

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
    let leaving = leaving(axes.ages());
    let mut values = Array4::zeros(axes.shape());
    for (index, &year) in years.iter().enumerate() {
        let source = population.axes().year_position(date.opening_population(year))?;
        let newborn = newborn(births, &axes, year)?;
        for (area, sex) in ndarray::indices((axes.areas().len(), axes.sexes().len())) {
            let opening = population.series([area, source, sex]);
            let entering = match &newborn {
                Some(births) => births.series([area, 0, sex]).sum(),
                None => opening[0] * leaving[0],
            };
            for (age, people) in a_year_older(opening, &leaving, entering).enumerate() {
                values[[area, index, sex, age]] = people;
            }
        }
    }
    Counts::new(axes, values)
}

/// The years lived in each of `years`: the mean of the people at its start and at its end.
///
/// By completed age that is [P(y, x) + P(y + 1, x)] / 2. By the age at the year's end it is
/// [P(y, x − 1) + P(y + 1, x)] / 2, where the newborn start as nobody and the open group also keeps
/// its own people. A group of w ages then passes 1/w of its people to the next.
///
/// ```
/// use demog_core::{AgeBasis, Ages, Areas, Axes, Counts, PopulationDate, Sex, person_years};
///
/// let ages = Ages::from_lower_bounds(0..=2)?;
/// let axes = Axes::new(Areas::unnamed(), [2020, 2021], [Sex::Female], ages)?;
/// let people = Counts::from_slice(axes, &[10.0, 20.0, 70.0, 12.0, 10.0, 86.0])?;
/// let lived = |basis| person_years(&people, basis, PopulationDate::Start, &[2020]);
/// assert_eq!(Vec::from_iter(lived(AgeBasis::Period)?.values().to_owned()), [11.0, 15.0, 78.0]);
/// assert_eq!(Vec::from_iter(lived(AgeBasis::Cohort)?.values().to_owned()), [6.0, 10.0, 88.0]);
/// # Ok::<(), demog_core::Error>(())
/// ```
///
/// # Errors
/// If the years do not rise, or the population that opens or closes one is missing.
pub fn person_years(
    population: &Counts,
    basis: AgeBasis,
    date: PopulationDate,
    years: &[Year],
) -> Result<Counts, Error> {
    let axes = population.axes().with_years(years.iter().copied())?;
    let leaving = match basis {
        AgeBasis::Period => vec![0.0; axes.ages().len()],
        AgeBasis::Cohort => leaving(axes.ages()),
    };
    let mut values = Array4::zeros(axes.shape());
    for (index, &year) in years.iter().enumerate() {
        let opening = date.opening_population(year);
        let [start, end] = [opening, opening + 1].map(|year| population.axes().year_position(year));
        let (start, end) = (start?, end?);
        for (area, sex) in ndarray::indices((axes.areas().len(), axes.sexes().len())) {
            let opening = a_year_older(population.series([area, start, sex]), &leaving, 0.0);
            for (age, (at_start, at_end)) in
                opening.zip(population.series([area, end, sex])).enumerate()
            {
                values[[area, index, sex, age]] = (at_start + at_end) / 2.0;
            }
        }
    }
    Counts::new(axes, values)
}

/// The share of each group that passes to the next in a year.
fn leaving(ages: &Ages) -> Vec<f64> {
    ages.iter().map(|group| group.width().map_or(0.0, |width| 1.0 / f64::from(width))).collect()
}

fn a_year_older<'a>(
    people: ArrayView1<'a, f64>,
    leaving: &'a [f64],
    entering: f64,
) -> impl Iterator<Item = f64> + 'a {
    people.into_iter().zip(leaving).scan(entering, |entering, (people, share)| {
        Some(std::mem::replace(entering, people * share) + people * (1.0 - share))
    })
}

/// The births of one year under the labels of `axes`, if they are known and age 0 is in the table.
fn newborn(births: Option<&Counts>, axes: &Axes, year: Year) -> Result<Option<Counts>, Error> {
    let usable =
        |births: &&Counts| axes.ages()[0].first() == 0 && births.axes().years().contains(&year);
    let Some(births) = births.filter(usable) else { return Ok(None) };
    let wanted = axes.with_years([year])?.with_ages(births.axes().ages().clone());
    Ok(Some(births.select(&wanted)?.into_owned()))
}
