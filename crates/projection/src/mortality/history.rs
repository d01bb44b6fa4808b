use std::{collections::BTreeMap, ops::RangeInclusive};

use demog_core::{AgeGroup, Ages, Counts, Format, Schedule, Sex, Year};
use serde::{Deserialize, Serialize};

use super::Error;

/// One population's death rates, or deaths and exposure, by sex over consecutive years.
///
/// The ages start at 0, may be grouped, and are the same throughout.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct History {
    years: RangeInclusive<Year>,
    sexes: Vec<Sex>,
    ages: Ages,
    schedules: BTreeMap<(Year, Sex), Schedule>,
}

impl History {
    /// From schedules in any order.
    ///
    /// # Errors
    /// If a year or an age is missing, a schedule is given twice, or the rates seem to be per thousand.
    pub fn new(entries: impl IntoIterator<Item = (Year, Sex, Schedule)>) -> Result<Self, Error> {
        let mut schedules = BTreeMap::new();
        for (year, sex, schedule) in entries {
            if !(1..=9999).contains(&year) {
                return Err(demog_core::Error::InvalidYear(year).into());
            }
            if schedules.insert((year, sex), schedule).is_some() {
                return Err(Error::Duplicate { year, sex });
            }
        }
        let (Some((&(first, _), _)), Some((&(last, _), _)), Some(ages)) = (
            schedules.first_key_value(),
            schedules.last_key_value(),
            schedules.values().map(Schedule::ages).max_by_key(|ages| ages.len()).cloned(),
        ) else {
            return Err(demog_core::Error::EmptyAxis("schedules").into());
        };
        let has_data = |sex: &Sex| schedules.keys().any(|key| key.1 == *sex);
        let sexes: Vec<Sex> = Sex::BOTH.into_iter().filter(has_data).collect();
        for year in first..=last {
            for &sex in &sexes {
                let schedule =
                    schedules.get(&(year, sex)).ok_or(Error::MissingYear { year, sex })?;
                check(schedule, &ages, year, sex)?;
            }
        }
        Ok(Self { years: first..=last, sexes, ages, schedules })
    }

    /// From the deaths and the exposure of one `area`, joined by label.
    ///
    /// # Errors
    /// As [`Self::new`], and if the tables differ in their ages or one lacks the area, a year or a
    /// sex.
    pub fn from_counts(deaths: &Counts, exposure: &Counts, area: &str) -> Result<Self, Error> {
        let axes = deaths.axes();
        axes.ages().require_same(exposure.axes().ages())?;
        let mut entries = Vec::new();
        for &year in axes.years() {
            for &sex in axes.sexes() {
                let (deaths, exposure) =
                    (deaths.by_age(area, year, sex)?, exposure.by_age(area, year, sex)?);
                entries.push((
                    year,
                    sex,
                    Schedule::from_counts(axes.ages().clone(), deaths, exposure)?,
                ));
            }
        }
        Self::new(entries)
    }

    /// The years.
    pub fn years(&self) -> RangeInclusive<Year> {
        self.years.clone()
    }

    /// One sex or both, females first.
    pub fn sexes(&self) -> &[Sex] {
        &self.sexes
    }

    /// The ages.
    pub fn ages(&self) -> &Ages {
        &self.ages
    }

    /// The schedule of a year and sex.
    pub fn schedule(&self, year: Year, sex: Sex) -> Result<&Schedule, Error> {
        let (first, last) = self.years().into_inner();
        self.schedules.get(&(year, sex)).ok_or_else(|| match self.sexes.contains(&sex) {
            true => Error::UnknownYear { year, first, last },
            false => demog_core::Error::UnknownSex(sex).into(),
        })
    }
}

fn check(schedule: &Schedule, ages: &Ages, year: Year, sex: Sex) -> Result<(), Error> {
    let own = schedule.ages();
    if let Some(last) = own[0].first().checked_sub(1) {
        return Err(Error::MissingAge { year, sex, age: AgeGroup::closed(0, last)? });
    }
    if let Some(&age) = ages.iter().find(|age| !own.contains(age)) {
        return Err(Error::MissingAge { year, sex, age });
    }
    // Even a village has few true rates above 1 before age 80; per thousand, nearly all from 50 are.
    let older = own.iter().zip(schedule.rates());
    let older = older.filter(|(age, rate)| (50..80).contains(&age.first()) && *rate > 0.0);
    let (high, low): (Vec<_>, Vec<_>) = older.partition(|(_, rate)| *rate > 1.0);
    let has_enough = high.len() >= 3 || schedule.exposure().is_none();
    match high.last() {
        Some(&(&age, rate)) if high.len() > low.len() && has_enough => {
            Err(Error::PerThousand { year, sex, age, rate })
        }
        _ => Ok(()),
    }
}

#[derive(Serialize, Deserialize)]
struct Stored {
    #[serde(default)]
    format: Format<1>,
    schedules: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    year: Year,
    sex: Sex,
    schedule: Schedule,
}

impl TryFrom<Stored> for History {
    type Error = Error;

    fn try_from(stored: Stored) -> Result<Self, Error> {
        Self::new(stored.schedules.into_iter().map(|entry| (entry.year, entry.sex, entry.schedule)))
    }
}

impl From<History> for Stored {
    fn from(history: History) -> Self {
        let entry = |((year, sex), schedule)| Entry { year, sex, schedule };
        let schedules = history.schedules.into_iter().map(entry).collect();
        Self { format: Format::default(), schedules }
    }
}
