//! The people of earlier years, and what else is known.

use demog_core::{Ages, Axes, Counts, Format, Regions, Sex, Year};
use demog_projection::round::Grid;
use ndarray::Axis;
use serde::{Deserialize, Serialize};

use crate::{Error, Warning, events};

/// Mothers must all be in closed groups.
const LEAST_OPEN_AGE: u32 = 55;

/// The people of each area at the start of some years, the last of which a forecast starts from.
///
/// Single ages in consecutive years give steps of one year. Five-year groups, or censuses five years
/// apart, give steps of five. See the [crate](crate)'s example.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Parts")]
pub struct History(Parts);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Parts {
    #[serde(default)]
    format: Format<1>,
    population: Counts,
    deaths: Option<Counts>,
    births: Option<Counts>,
    regions: Option<Regions>,
    constraints: Vec<Grid>,
    warnings: Vec<Warning>,
}

impl TryFrom<Parts> for History {
    type Error = Error;

    fn try_from(raw: Parts) -> Result<Self, Error> {
        let mut history = Self::new(&raw.population)?;
        // What was stored opens whether or not its events look plausible.
        history.0.deaths = raw.deaths.map(|own| history.aligned_deaths(&own)).transpose()?;
        history.0.births = raw.births.map(|own| history.aligned_births(&own)).transpose()?;
        history = raw.regions.into_iter().try_fold(history, Self::with_regions)?;
        Ok(Self(Parts { constraints: raw.constraints, warnings: raw.warnings, ..history.0 }))
    }
}

impl History {
    /// From the people by area, year, sex and age. An area may be empty in any year.
    ///
    /// # Errors
    /// If a sex is missing, the ages or the years are uneven, the years span less than a step, or
    /// nobody is there in one of them.
    pub fn new(population: &Counts) -> Result<Self, Error> {
        let (axes, mut warnings) = (population.axes(), Vec::new());
        let (years, given) = (axes.years(), axes.ages());
        if !axes.is_by_sex() || axes.sexes() != Sex::BOTH {
            return Err(Error::NeedsBothSexes);
        }
        let last = years[years.len() - 1];
        let gap = years.array_windows().next_back().map_or(1, |[year, next]| next - year);
        let is_uneven = |[year, next]: &&[Year; 2]| next - year != gap || ![1, 5].contains(&gap);
        if let Some(&[year, next]) = years.array_windows().rfind(is_uneven) {
            return Err(Error::UnevenYears { year, next });
        }

        let oldest = given[given.len() - 1];
        warnings.extend((!oldest.is_open()).then_some(Warning::LastGroupOpened { age: oldest }));
        let opened = Ages::from_lower_bounds(given.iter().map(|age| age.first()))?;
        let step = if gap == 1 && opened.is_single() { 1 } else { 5 };
        let ages = Ages::from_lower_bounds((0..=oldest.first()).step_by(step as usize))?;
        if oldest.first() < LEAST_OPEN_AGE || opened.ranges_of(&ages).is_err() {
            return Err(Error::UnsuitableAges(given.to_string()));
        }
        if last - years[0] < step {
            return Err(Error::TooShort { step: step as u32, needed: last - step, last });
        }
        if let Some(index) =
            population.totals().sum_axis(Axis(0)).iter().position(|&people| people == 0.0)
        {
            return Err(Error::Nobody(years[index]));
        }
        let mut population =
            Counts::new(axes.with_ages(opened.clone()), population.values().to_owned())?;
        if ages != opened {
            population = population.regroup(&ages)?;
            warnings.push(Warning::AgesPooled { ages });
        }
        let (format, constraints) = (Format::default(), Vec::new());
        Ok(Self(Parts {
            format,
            population,
            deaths: None,
            births: None,
            regions: None,
            constraints,
            warnings,
        }))
    }

    /// Adds the deaths of each area, by any ages and with or without sexes. They tell its mortality from its migration.
    ///
    /// # Errors
    /// If they lack an area, a sex, or every year of the history before its last, or are far too few or many.
    pub fn with_deaths(mut self, deaths: &Counts) -> Result<Self, Error> {
        let deaths = self.aligned_deaths(deaths)?;
        self.0.warnings.extend(events::check_deaths(&self, &deaths)?);
        self.0.deaths = Some(deaths);
        Ok(self)
    }

    /// Adds the births of each area, which are summed over any sexes and ages.
    ///
    /// # Errors
    /// If they lack an area, or every year of the history before its last, or are far too few or many.
    pub fn with_births(mut self, births: &Counts) -> Result<Self, Error> {
        let births = self.aligned_births(births)?;
        self.0.warnings.extend(events::check_births(&self, &births)?);
        self.0.births = Some(births);
        Ok(self)
    }

    fn aligned_deaths(&self, deaths: &Counts) -> Result<Counts, Error> {
        if deaths.axes().is_by_sex() && deaths.axes().sexes() != Sex::BOTH {
            return Err(Error::NeedsBothSexes);
        }
        self.events("deaths", deaths)
    }

    fn aligned_births(&self, births: &Counts) -> Result<Counts, Error> {
        Ok(self.events("births", births)?.sum_ages()?.sum_sexes()?)
    }

    fn events(&self, what: &'static str, events: &Counts) -> Result<Counts, Error> {
        let (first, last) = (self.years()[0], self.last_year());
        let years =
            events.axes().years().iter().copied().filter(|year| (first..last).contains(year));
        let axes =
            events.axes().with_years(years).map_err(|_| Error::NoEvents { what, first, last })?;
        let areas = self.axes().areas();
        match (axes.areas().len(), areas.len()) {
            (1, 1) if axes.areas().is_unnamed() || areas.is_unnamed() => {
                Ok(events.select(&axes)?.into_owned())
            }
            _ if axes.areas().is_unnamed() => Err(Error::EventsOfAll(what)),
            _ => Ok(events.select(&axes.with_areas(areas.clone()))?.into_owned()),
        }
    }

    /// Adds regions, which get their own sums and intervals, and which a constraint may name.
    ///
    /// # Errors
    /// If an area lies in no region.
    pub fn with_regions(mut self, regions: Regions) -> Result<Self, Error> {
        regions.areas().positions(self.axes().areas().iter())?;
        self.0.regions = Some(regions);
        Ok(self)
    }

    /// Adds totals that the forecast must meet, such as a national projection. They are those of a
    /// [scenario](demog_projection::round::Scenario::constraint).
    #[must_use]
    pub fn with_constraint(mut self, totals: impl Into<Grid>) -> Self {
        self.0.constraints.push(totals.into());
        self
    }

    /// The people, in groups as wide as a step.
    pub fn population(&self) -> &Counts {
        &self.0.population
    }

    /// The length of a step in years: 1 or 5.
    pub fn step(&self) -> u32 {
        self.axes().ages()[1].first()
    }

    /// The year that a forecast starts from.
    pub fn last_year(&self) -> Year {
        self.years()[self.years().len() - 1]
    }

    /// The regions, if there are any.
    pub fn regions(&self) -> Option<&Regions> {
        self.0.regions.as_ref()
    }

    /// The constraints.
    pub fn constraints(&self) -> &[Grid] {
        &self.0.constraints
    }

    pub(crate) fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    pub(crate) fn deaths(&self) -> Option<&Counts> {
        self.0.deaths.as_ref()
    }

    pub(crate) fn births(&self) -> Option<&Counts> {
        self.0.births.as_ref()
    }

    pub(crate) fn axes(&self) -> &Axes {
        self.0.population.axes()
    }

    pub(crate) fn years(&self) -> &[Year] {
        self.axes().years()
    }

    /// The cells of one area: the females' ages, and then the males'.
    pub(crate) fn width(&self) -> usize {
        2 * self.axes().ages().len()
    }

    /// The cells of each area in a year, or in the last one before it that was counted.
    pub(crate) fn rows(&self, year: Year) -> impl Iterator<Item = &[f64]> + Clone {
        let index = self.years().partition_point(|&known| known <= year).saturating_sub(1);
        // Counts are in standard layout.
        let all = self.0.population.values().to_slice().unwrap_or_default();
        all.chunks(self.width()).skip(index).step_by(self.years().len())
    }

    /// The cells of all areas in a year, one area after the other.
    pub(crate) fn people(&self, year: Year) -> Vec<f64> {
        Vec::from_iter(self.rows(year)).concat()
    }
}

/// A history as it was known in one of its years.
#[derive(Clone, Copy)]
pub(crate) struct Past<'a> {
    pub history: &'a History,
    pub year: Year,
    /// The changes up to these years are not learnt from.
    pub excluded: &'a [Year],
}

impl Past<'_> {
    pub fn step(&self) -> Year {
        self.history.step() as Year
    }

    pub fn years(&self) -> Vec<Year> {
        self.history.years().iter().copied().filter(|&year| year <= self.year).collect()
    }

    pub fn is_unbroken(&self, from: Year, to: Year) -> bool {
        !self.excluded.iter().any(|&year| from < year && year <= to)
    }

    /// The years from here to the end of each later step, up to `most` and short of any excluded change.
    pub fn horizons(self, most: Year) -> impl Iterator<Item = Year> {
        let all = (self.step()..=most).step_by(self.step() as usize);
        all.take_while(move |horizon| self.is_unbroken(self.year, self.year + horizon))
    }

    /// The years that end a step which can be learnt from.
    pub fn ends(&self) -> Vec<Year> {
        let (mut years, first) = (self.years(), self.history.years()[0]);
        years.retain(|&end| end - self.step() >= first && self.is_unbroken(end - self.step(), end));
        years
    }

    /// The same history as it was known in each earlier year from which a step can be learnt, and one tested.
    pub fn earlier(&self) -> Vec<Self> {
        let all = self.years().into_iter().map(|year| Self { year, ..*self });
        all.filter(|past| past.year + self.step() <= self.year && !past.ends().is_empty()).collect()
    }
}

/// The people a step earlier of each cell of one area: none for the youngest, and two groups for the oldest.
#[inline]
pub(crate) fn origins(row: &[f64], into: &mut [f64]) {
    let ages = row.len() / 2;
    for (row, into) in row.chunks(ages).zip(into.chunks_mut(ages)) {
        into[0] = 0.0;
        into[1..].copy_from_slice(&row[..ages - 1]);
        into[ages - 1] += row[ages - 1];
    }
}

pub(crate) fn is_lived_in(row: &[f64]) -> bool {
    row.iter().any(|&people| people > 0.0)
}

/// 0 if the divisor is.
#[inline]
pub(crate) fn quotient(sum: f64, over: f64) -> f64 {
    if over == 0.0 { 0.0 } else { sum / over }
}

/// Over the shorter of the two.
#[inline]
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}
