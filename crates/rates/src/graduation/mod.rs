//! Grouped counts split into single ages, so that each group keeps its sum and no age is negative.

mod multipliers;
mod series;

use std::fmt;

use demog_core::{AgeGroup, Ages, Counts, Format, Monitor};
use ndarray::{Array4, ArrayView1, AsArray};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{Error, Warning};

/// How a group is shared among its ages.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Splitting {
    /// By a smooth curve, or by a parent's single ages times a smooth ratio.
    #[default]
    Smooth,
    /// By Sprague's multipliers, which need five groups of five years.
    Sprague,
    /// By Beers's ordinary multipliers, which need the same.
    Beers,
    /// Evenly.
    Uniform,
}

impl fmt::Display for Splitting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Smooth => "smooth",
            Self::Sprague => "sprague",
            Self::Beers => "beers",
            Self::Uniform => "uniform",
        })
    }
}

/// What the values are, as far as that changes how they are split.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Measure {
    /// People, person-years, migrants or any other count.
    #[default]
    Counts,
    /// Deaths: most of those in a first group such as 0-4 are infants'.
    Deaths,
    /// Births by the mother's age: groups such as `Under 20` and `40+` get bounds.
    Births,
    /// Births per woman: as `Births`, but a group keeps its mean.
    FertilityRates,
}

/// The settings by which groups are split.
///
/// ```
/// use demog_core::Ages;
/// use demog_rates::Graduation;
///
/// let groups = Ages::from_lower_bounds([60, 65, 70, 75, 80, 85])?;
/// let split = Graduation::new().open_age(100).split(&groups, &[520.0, 470.0, 400.0, 310.0, 200.0, 150.0], None)?;
/// assert_eq!(split.ages.to_string(), "60, 61, 62, ..., 99, 100+");
/// assert!((split.values[25..].iter().sum::<f64>() - 150.0).abs() < 1e-9);
/// // The single ages thin out. The open group holds several.
/// assert!(split.values[..40].is_sorted_by(|younger, older| younger > older));
/// # Ok::<(), demog_rates::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Graduation {
    format: Format<1>,
    method: Splitting,
    measure: Measure,
    open_age: Option<u32>,
}

/// One series by single age.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Graduated {
    #[serde(default)]
    format: Format<1>,
    /// The single ages, and any open group.
    pub ages: Ages,
    /// The value at each.
    pub values: Vec<f64>,
    /// What was assumed or adjusted.
    pub warnings: Vec<Warning>,
}

demog_core::approx_by_serde!(Graduated);

impl Graduated {
    fn new(ages: Ages, values: Vec<f64>, warnings: Vec<Warning>) -> Self {
        Self { format: Format::default(), ages, values, warnings }
    }
}

impl Graduation {
    /// The default settings: counts, split smoothly.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the method.
    #[must_use]
    pub fn method(self, method: Splitting) -> Self {
        Self { method, ..self }
    }

    /// Sets what the values are.
    #[must_use]
    pub fn measure(self, measure: Measure) -> Self {
        Self { measure, ..self }
    }

    /// Sets the first age of the result's open group. By default it is the parent's if that is
    /// higher than the series' own, and else its own. Mothers have no open group, and end at this age.
    #[must_use]
    pub fn open_age(self, age: u32) -> Self {
        Self { open_age: Some(age), ..self }
    }

    /// Judges the settings before there are data.
    ///
    /// # Errors
    /// If the open age is above [`MAX_AGE`](demog_core::MAX_AGE).
    pub fn check(&self) -> Result<(), Error> {
        let open = self.open_age.map(AgeGroup::open).transpose();
        open.map(drop).map_err(|error| Error::InvalidSetting {
            setting: "open_age",
            problem: error.to_string(),
        })
    }

    /// Splits one series. A `parent` is a larger population with single ages, whose shape is borrowed.
    ///
    /// # Errors
    /// If a value is negative or they do not match the ages, the parent lacks single ages or comes
    /// with another method than `Smooth`, or the multipliers do not suit the groups.
    pub fn split<'a>(
        &self,
        ages: &Ages,
        values: impl AsArray<'a, f64>,
        parent: Option<(&Ages, ArrayView1<'_, f64>)>,
    ) -> Result<Graduated, Error> {
        self.check()?;
        series::split(self, ages, values.into(), parent)
    }

    /// Splits each series of a table, and gives the warnings of all. The `parent` has the same
    /// years and sexes, and either one area or every area of the table.
    ///
    /// # Errors
    /// As [`Self::split`], and if the parent lacks a label.
    pub fn graduate(
        &self,
        counts: &Counts,
        parent: Option<&Counts>,
    ) -> Result<(Counts, Vec<Warning>), Error> {
        self.graduate_monitored(counts, parent, Monitor::new())
    }

    /// As [`Self::graduate`], with a way to cancel it.
    ///
    /// # Errors
    /// As [`Self::graduate`], and if the work is cancelled.
    pub fn graduate_monitored(
        &self,
        counts: &Counts,
        parent: Option<&Counts>,
        monitor: Monitor<'_>,
    ) -> Result<(Counts, Vec<Warning>), Error> {
        let (axes, [areas, years, sexes, _]) = (counts.axes(), counts.axes().shape());
        let parent = parent.map(|parent| {
            let own = parent.axes();
            let areas = if own.areas().len() == 1 { own.areas() } else { axes.areas() };
            parent.select(&axes.with_areas(areas.clone()).with_ages(own.ages().clone()))
        });
        let parent = parent.transpose()?;
        let split = |index: usize| {
            monitor.check()?;
            let (area, year, sex) = (
                index / (years * sexes),
                axes.years()[index / sexes % years],
                axes.sexes()[index % sexes],
            );
            let like = parent.as_deref().map(|parent| {
                let own = parent.axes();
                let area = &own.areas()[area.min(own.areas().len() - 1)];
                parent.by_age(area, year, sex).map(|values| (own.ages(), values))
            });
            self.split(
                axes.ages(),
                counts.by_age(&axes.areas()[area], year, sex)?,
                like.transpose()?,
            )
        };
        let all: Vec<Graduated> =
            (0..areas * years * sexes).into_par_iter().map(split).collect::<Result<_, Error>>()?;
        let (axes, mut warnings) = (axes.with_ages(all[0].ages.clone()), Vec::new());
        for warning in all.iter().flat_map(|one| &one.warnings) {
            if !warnings.contains(warning) {
                warnings.push(warning.clone());
            }
        }
        let values = Array4::from_shape_fn(axes.shape(), |(area, year, sex, age)| {
            all[(area * years + year) * sexes + sex].values[age]
        });
        Ok((Counts::new(axes, values)?, warnings))
    }
}
