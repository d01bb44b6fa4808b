use std::{borrow::Cow, collections::BTreeMap, ops::RangeInclusive};

use demog_core::{AgeGroup, Ages, Counts, Format, Schedule, Sex, Year};
use serde::{Deserialize, Serialize};

use super::Error;

/// One population's death rates, or deaths and exposure, by year and sex.
///
/// The ages may be grouped. Where the groups differ, a projection pools the years that it uses.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct History {
    years: Vec<Year>,
    by_sex: bool,
    sexes: Vec<Sex>,
    ages: Ages,
    schedules: BTreeMap<(Year, Sex), Schedule>,
}

impl History {
    /// From schedules in any order, for consecutive years and from age 0.
    ///
    /// # Errors
    /// If a year or an age is missing, a schedule is given twice, or the rates seem to be per thousand.
    pub fn new(entries: impl IntoIterator<Item = (Year, Sex, Schedule)>) -> Result<Self, Error> {
        let history = Self::as_recorded(entries)?;
        if let Some(year) = history.years().find(|year| !history.years.contains(year)) {
            return Err(Error::MissingYear { year, sex: history.sexes[0] });
        }
        history.require_from_birth(history.years[0])?;
        Ok(history)
    }

    /// As [`Self::as_recorded`] for both sexes together. Each sex then has these schedules.
    ///
    /// # Errors
    /// As [`Self::as_recorded`].
    pub fn of_both_sexes(
        entries: impl IntoIterator<Item = (Year, Schedule)>,
    ) -> Result<Self, Error> {
        let twice = |(year, one): (Year, Schedule)| Sex::BOTH.map(|sex| (year, sex, one.clone()));
        let history = Self::as_recorded(entries.into_iter().flat_map(twice));
        Ok(Self { by_sex: false, ..history.map_err(Error::of_both_sexes)? })
    }

    /// From schedules for any years, such as every fifth, and from any first age.
    ///
    /// A projection judges whether they are enough for its method.
    ///
    /// # Errors
    /// If a year lacks a sex or an age that another has, a schedule is given twice, or the rates
    /// seem to be per thousand.
    pub fn as_recorded(
        entries: impl IntoIterator<Item = (Year, Sex, Schedule)>,
    ) -> Result<Self, Error> {
        let mut schedules = BTreeMap::new();
        for (year, sex, schedule) in entries {
            if !(1..=9999).contains(&year) {
                return Err(demog_core::Error::InvalidYear(year).into());
            }
            if schedules.insert((year, sex), schedule).is_some() {
                return Err(Error::Duplicate { year, sex });
            }
        }
        let Some(finest) = schedules.values().map(Schedule::ages).max_by_key(|ages| ages.len())
        else {
            return Err(demog_core::Error::EmptyAxis("schedules").into());
        };
        let has_data = |sex: &Sex| schedules.keys().any(|key| key.1 == *sex);
        let sexes: Vec<Sex> = Sex::BOTH.into_iter().filter(has_data).collect();
        let mut years: Vec<Year> = schedules.keys().map(|key| key.0).collect();
        years.dedup();
        for &year in &years {
            for &sex in &sexes {
                let schedule =
                    schedules.get(&(year, sex)).ok_or(Error::MissingYear { year, sex })?;
                check(schedule, finest, year, sex)?;
            }
        }
        let ages = shared(schedules.values())?;
        Ok(Self { years, by_sex: true, sexes, ages, schedules })
    }

    /// From the deaths and the exposure of one `area`, joined by label.
    ///
    /// # Errors
    /// As [`Self::as_recorded`], and if the tables differ in more of their ages than the open one,
    /// or one lacks the area, a year or a sex.
    pub fn from_counts(deaths: &Counts, exposure: &Counts, area: &str) -> Result<Self, Error> {
        [deaths, exposure].iter().try_for_each(|table| table.axes().require_by_sex())?;
        let ages = deaths.axes().ages().pooled_with(exposure.axes().ages())?;
        let (deaths, exposure) = (on_ages(deaths, &ages)?, on_ages(exposure, &ages)?);
        let axes = deaths.axes();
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
        Self::as_recorded(entries)
    }

    /// The deaths and the exposure of several populations together, in the years that all of them have.
    ///
    /// # Errors
    /// If there is none, one has only rates, or they differ in their sexes or share no year.
    pub fn sum<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Result<Self, Error> {
        let parts = Vec::from_iter(parts);
        let ages = shared(parts.iter().flat_map(|part| part.schedules.values()))?;
        let in_all = |year: &Year| parts.iter().all(|part| part.years.contains(year));
        let mut entries = Vec::new();
        for &(year, sex) in parts[0].schedules.keys().filter(|key| in_all(&key.0)) {
            let mut sums = [vec![0.0; ages.len()], vec![0.0; ages.len()]];
            for part in &parts {
                let schedule = part.schedule(year, sex)?;
                let counts =
                    schedule.events().zip(schedule.exposure()).ok_or(Error::RatesDoNotAdd)?;
                for (sums, counts) in sums.iter_mut().zip([counts.0, counts.1]) {
                    for (&age, count) in schedule.ages().iter().zip(counts) {
                        sums[ages.position(age.first()).ok_or(Error::MissingAge {
                            year,
                            sex,
                            age,
                        })?] += count;
                    }
                }
            }
            entries.push((year, sex, Schedule::from_counts(ages.clone(), &sums[0], &sums[1])?));
        }
        Ok(Self { by_sex: parts[0].by_sex, ..Self::as_recorded(entries)? })
    }

    /// The first year to the last.
    pub fn years(&self) -> RangeInclusive<Year> {
        self.years[0]..=self.years[self.years.len() - 1]
    }

    /// Those of some years that have data.
    pub(super) fn years_within(&self, years: RangeInclusive<Year>) -> Vec<Year> {
        self.years.iter().copied().filter(|year| years.contains(year)).collect()
    }

    /// Whether each sex has its own schedules; see [`Self::of_both_sexes`].
    pub fn is_by_sex(&self) -> bool {
        self.by_sex
    }

    pub(super) fn require_from_birth(&self, year: Year) -> Result<(), Error> {
        let Some(last) = self.ages[0].first().checked_sub(1) else { return Ok(()) };
        Err(Error::MissingAge { year, sex: self.sexes[0], age: AgeGroup::closed(0, last)? })
    }

    /// The ages that some years share, and if their groups differ, the first year with the fewest.
    pub(super) fn ages_within(
        &self,
        years: RangeInclusive<Year>,
    ) -> Result<(Ages, Option<Year>), Error> {
        let within = self.schedules.iter().filter(|(key, _)| years.contains(&key.0));
        let ages = shared(within.clone().map(|(_, one)| one))?;
        let differ = within.clone().any(|(_, one)| *one.ages() != ages);
        let coarsest = within.min_by_key(|(_, one)| one.ages().len()).map(|(key, _)| key.0);
        Ok((ages, coarsest.filter(|_| differ)))
    }

    /// One sex or both, females first.
    pub fn sexes(&self) -> &[Sex] {
        &self.sexes
    }

    /// The finest ages that all its schedules can be pooled into.
    pub fn ages(&self) -> &Ages {
        &self.ages
    }

    /// The schedule of a year and sex, with its own ages.
    pub fn schedule(&self, year: Year, sex: Sex) -> Result<&Schedule, Error> {
        let (first, last) = self.years().into_inner();
        self.schedules.get(&(year, sex)).ok_or_else(|| match self.sexes.contains(&sex) {
            true if (first..=last).contains(&year) => Error::YearNotObserved(year),
            true => Error::UnknownYear { year, first, last },
            false => demog_core::Error::UnknownSex(sex).into(),
        })
    }
}

/// Borrows where it can, as callers pass a table of all areas once for each area.
fn on_ages<'a>(table: &'a Counts, ages: &Ages) -> Result<Cow<'a, Counts>, Error> {
    Ok(match table.axes().ages() == ages {
        true => Cow::Borrowed(table),
        false => Cow::Owned(table.regroup(ages)?),
    })
}

/// The groups that start where one does in every schedule.
fn shared<'a>(schedules: impl Iterator<Item = &'a Schedule>) -> Result<Ages, Error> {
    let mut all = schedules.map(Schedule::ages);
    let first = all.next().ok_or(demog_core::Error::EmptyAxis("schedules"))?;
    let pool = |ages: Ages, other: &Ages| match ages == *other {
        true => Ok(ages),
        false => {
            let bounds = ages.iter().map(|age| age.first());
            Ages::from_lower_bounds(bounds.filter(|&age| other.iter().any(|at| at.first() == age)))
        }
    };
    Ok(all.try_fold(first.clone(), pool)?)
}

fn check(schedule: &Schedule, ages: &Ages, year: Year, sex: Sex) -> Result<(), Error> {
    let own = schedule.ages();
    let lacking = ages.iter().find(|age| !own.contains(age)).or(own.first());
    let can_pool =
        own[0].first() == ages[0].first() && own.open_age().and(ages.open_age()).is_some();
    if let Some(&age) = lacking.filter(|_| own != ages && !can_pool) {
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
    /// None for both together.
    sex: Option<Sex>,
    schedule: Schedule,
}

impl TryFrom<Stored> for History {
    type Error = Error;

    fn try_from(stored: Stored) -> Result<Self, Error> {
        let entries = stored.schedules.into_iter();
        let sexes: Option<Vec<Sex>> = entries.as_slice().iter().map(|entry| entry.sex).collect();
        match sexes {
            Some(sexes) => {
                Self::as_recorded(entries.zip(sexes).map(|(at, sex)| (at.year, sex, at.schedule)))
            }
            None => Self::of_both_sexes(entries.map(|entry| (entry.year, entry.schedule))),
        }
    }
}

impl From<History> for Stored {
    fn from(history: History) -> Self {
        let entry = |((year, sex), schedule)| match history.by_sex {
            true => Some(Entry { year, sex: Some(sex), schedule }),
            false => (sex == Sex::Female).then_some(Entry { year, sex: None, schedule }),
        };
        let schedules = history.schedules.into_iter().filter_map(entry).collect();
        Self { format: Format::default(), schedules }
    }
}
