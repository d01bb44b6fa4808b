use std::collections::BTreeSet;

use ndarray::Array1;
use serde::{Deserialize, Serialize};

use crate::{Axes, Counts, Error, Format, Schedule, Sex, Year};

/// A choice of areas, years and sexes whose counts are summed into one [`Schedule`].
///
/// Events and exposure are summed before they are divided, which is steadier
/// than a mean of rates where areas are small.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Pool {
    format: Format<1>,
    areas: Option<BTreeSet<String>>,
    years: Option<BTreeSet<Year>>,
    sex: Option<Sex>,
}

impl Pool {
    /// Every area, year and sex that the events have.
    pub fn all() -> Self {
        Self::default()
    }

    /// Only these areas.
    #[must_use]
    pub fn areas(self, areas: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { areas: Some(areas.into_iter().map(Into::into).collect()), ..self }
    }

    /// Only these years.
    #[must_use]
    pub fn years(self, years: impl IntoIterator<Item = Year>) -> Self {
        Self { years: Some(years.into_iter().collect()), ..self }
    }

    /// Only this sex.
    #[must_use]
    pub fn sex(self, sex: Sex) -> Self {
        Self { sex: Some(sex), ..self }
    }

    /// The pooled schedule. Both tables must have the same ages and every chosen label.
    ///
    /// # Errors
    /// If they do not; the error names the label.
    pub fn schedule(&self, events: &Counts, exposure: &Counts) -> Result<Schedule, Error> {
        let labels = events.axes();
        labels.ages().require_same(exposure.axes().ages())?;
        let (events, exposure) = (self.sum(events, labels)?, self.sum(exposure, labels)?);
        Schedule::from_counts(labels.ages().clone(), &events, &exposure)
    }

    fn sum(&self, counts: &Counts, defaults: &Axes) -> Result<Array1<f64>, Error> {
        let areas: Vec<&String> = self
            .areas
            .as_ref()
            .map_or_else(|| defaults.areas().iter().collect(), |areas| areas.iter().collect());
        let years: Vec<Year> = self
            .years
            .as_ref()
            .map_or_else(|| defaults.years().to_vec(), |years| years.iter().copied().collect());
        let sexes = if self.sex.is_some() { self.sex.as_slice() } else { defaults.sexes() };
        let mut sum = Array1::zeros(defaults.ages().len());
        for area in areas {
            for &year in &years {
                for &sex in sexes {
                    sum += &counts.by_age(area, year, sex)?;
                }
            }
        }
        Ok(sum)
    }
}
