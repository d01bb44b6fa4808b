use ndarray::{Array1, ArrayView1, AsArray, Zip};
use serde::{Deserialize, Serialize};

use crate::{Ages, Error, Format, error::is_amount};

/// Rates by age for one population, with the counts behind them where they are known.
///
/// An age with no exposure has no rate. It reads as 0 in [`Self::rates`] and
/// adds nothing to the gross rate; [`Self::is_observed`] tells it from a true 0.
///
/// ```
/// use demog_core::{Ages, Schedule};
///
/// let schedule = Schedule::from_counts(Ages::single(20, 21)?, &[5.0, 10.0], &[40.0, 40.0])?;
/// assert_eq!(schedule.gross_migration_rate(), 0.375);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Schedule {
    format: Format<1>,
    ages: Ages,
    /// Events, or the rates themselves where there is no exposure.
    values: Array1<f64>,
    exposure: Option<Array1<f64>>,
}

#[derive(Deserialize)]
struct Unchecked {
    #[serde(default, rename = "format")]
    _format: Format<1>,
    ages: Ages,
    values: Array1<f64>,
    exposure: Option<Array1<f64>>,
}

impl TryFrom<Unchecked> for Schedule {
    type Error = Error;

    fn try_from(raw: Unchecked) -> Result<Self, Error> {
        match raw.exposure {
            Some(exposure) => Self::from_counts(raw.ages, &raw.values, &exposure),
            None => Self::from_rates(raw.ages, &raw.values),
        }
    }
}

impl Schedule {
    /// From events and their exposure, as slices, vectors or array views.
    ///
    /// # Errors
    /// Unless each age has a count, an exposure and a rate from 0 to 1e15; the error names the age.
    pub fn from_counts<'a>(
        ages: Ages,
        events: impl AsArray<'a, f64>,
        exposure: impl AsArray<'a, f64>,
    ) -> Result<Self, Error> {
        let values = checked(&ages, events.into(), "count")?;
        let exposure = Some(checked(&ages, exposure.into(), "exposure")?);
        let schedule = Self { format: Format::default(), ages, values, exposure };
        checked(&schedule.ages, schedule.rates().view(), "rate")?;
        Ok(schedule)
    }

    /// From rates alone.
    ///
    /// # Errors
    /// Unless each age has a rate from 0 to 1e15.
    pub fn from_rates<'a>(ages: Ages, rates: impl AsArray<'a, f64>) -> Result<Self, Error> {
        let values = checked(&ages, rates.into(), "rate")?;
        Ok(Self { format: Format::default(), ages, values, exposure: None })
    }

    /// The age groups.
    pub fn ages(&self) -> &Ages {
        &self.ages
    }

    /// The events by age, unless the schedule was made from rates.
    pub fn events(&self) -> Option<ArrayView1<'_, f64>> {
        self.exposure.is_some().then(|| self.values.view())
    }

    /// The exposure by age, unless the schedule was made from rates.
    pub fn exposure(&self) -> Option<ArrayView1<'_, f64>> {
        self.exposure.as_ref().map(|exposure| exposure.view())
    }

    /// Whether the age group at `index` has a rate.
    pub fn is_observed(&self, index: usize) -> bool {
        index < self.ages.len()
            && self.exposure.as_ref().is_none_or(|exposure| exposure[index] > 0.0)
    }

    /// Events per person and year, by age.
    pub fn rates(&self) -> Array1<f64> {
        let Some(exposure) = &self.exposure else { return self.values.clone() };
        Zip::from(&self.values)
            .and(exposure)
            .map_collect(|&events, &exposure| if exposure > 0.0 { events / exposure } else { 0.0 })
    }

    /// The gross migration rate (GMR): the moves of one person who lives through the closed ages.
    ///
    /// It is the sum of each group's rate times its width. An open group has no width and is left out.
    pub fn gross_migration_rate(&self) -> f64 {
        let widths = self.ages.iter().filter_map(|group| group.width());
        widths.zip(self.rates()).map(|(width, rate)| f64::from(width) * rate).sum()
    }

    /// The rates over the gross migration rate: shape without level. None if that rate is 0.
    pub fn profile(&self) -> Option<Array1<f64>> {
        let profile = self.rates() / self.gross_migration_rate();
        profile.iter().all(|share| share.is_finite()).then_some(profile)
    }
}

fn checked(
    ages: &Ages,
    values: ArrayView1<'_, f64>,
    what: &'static str,
) -> Result<Array1<f64>, Error> {
    if values.len() != ages.len() {
        return Err(Error::Shape { expected: vec![ages.len()], found: vec![values.len()] });
    }
    match ages.iter().zip(values).find(|(_, value)| !is_amount(**value)) {
        Some((&age, &value)) => Err(Error::InvalidValue { age, what, value }),
        None => Ok(values.iter().copied().collect()),
    }
}
