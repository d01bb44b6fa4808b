//! Events and the years lived beside them, pooled and checked.

mod ages;
mod screen;
mod years;

use std::{borrow::Cow, ops::Range};

use demog_core::{
    AgeBasis, Axes, Counts, Format, PopulationDate, Rates, Regions, Schedule, Sex, Year,
};
use ndarray::{Array4, Axis};
use serde::{Deserialize, Serialize};

use self::ages::Layout;
use crate::{Error, Event, Warning, standard};

/// The events of one kind in each area, and its person-years, summed over some years.
///
/// The events may be in wider groups than the people, and the reverse. The areas are those of the
/// population. One whose counts are missing or impossible is kept with no counts, and a warning.
///
/// ```
/// use demog_core::{AgeBasis, Ages, Areas, Axes, Counts, PopulationDate, Sex};
/// use demog_rates::{Event, Experience};
///
/// let women = Axes::new(Areas::new(["Alba"])?, [2020, 2021], [Sex::Female], Ages::single(15, 44)?)?;
/// let mothers = women.with_years([2020])?.with_ages(Ages::new(["15-29".parse()?, "30-44".parse()?])?);
/// let (women, births) = (Counts::from_slice(women, &[100.0; 60])?, Counts::from_slice(mothers, &[80.0, 95.0])?);
///
/// let experience = Experience::new(Event::Births, &births, &women, AgeBasis::Period, PopulationDate::Start)?;
/// assert_eq!(experience.person_years().values().sum(), 3000.0);
/// # Ok::<(), demog_rates::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Parts")]
pub struct Experience(Parts);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Parts {
    #[serde(default)]
    format: Format<1>,
    event: Event,
    age_basis: AgeBasis,
    years: Vec<Year>,
    events: Counts,
    person_years: Counts,
    regions: Option<Regions>,
    /// On the ages and the basis of the person-years.
    standard: Option<Rates>,
    warnings: Vec<Warning>,
}

impl TryFrom<Parts> for Experience {
    type Error = &'static str;

    fn try_from(raw: Parts) -> Result<Self, Self::Error> {
        let (axes, cells) = (raw.person_years.axes(), raw.events.axes().ages());
        let suits = |rates: &Rates| {
            *rates.axes() == axes.with_areas(demog_core::Areas::unnamed())
                && rates.values().iter().all(|&rate| rate > 0.0)
        };
        let is_sound = *raw.events.axes() == axes.with_ages(cells.clone())
            && crate::event::singles(cells).is_ok_and(|singles| singles == *axes.ages())
            && axes.ages().len() >= ages::FEWEST
            && axes.ages().open_age().is_none() == (raw.event == Event::Births)
            && raw.years.last().is_some_and(|&last| axes.years() == [last])
            && raw.standard.iter().all(suits)
            && raw
                .regions
                .iter()
                .all(|regions| regions.areas().positions(axes.areas().iter()).is_ok());
        if is_sound {
            Ok(Self(raw))
        } else {
            Err("the events, person-years, regions and standard must share their labels")
        }
    }
}

impl Experience {
    /// Pools all the years of `events`, beside the [years lived](demog_core::person_years) by the population.
    ///
    /// `basis` says what the events' ages mean. A population that is missing between two others is
    /// interpolated, and one that would open the first year or close the last is taken from the
    /// nearest, each with a warning. Births are by the mother's age, and any sexes are summed.
    ///
    /// # Errors
    /// If a year has no population, the events have an area or a sex that it lacks, or the ages do not suit.
    pub fn new(
        event: Event,
        events: &Counts,
        population: &Counts,
        basis: AgeBasis,
        date: PopulationDate,
    ) -> Result<Self, Error> {
        let mut warnings = Vec::new();
        let lived =
            years::person_years(population, basis, date, events.axes().years(), &mut warnings)?;
        Self::pool(event, events, &lived, basis, warnings)
    }

    /// As [`Self::new`], where the years lived in each year are known.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn from_person_years(
        event: Event,
        events: &Counts,
        person_years: &Counts,
        basis: AgeBasis,
    ) -> Result<Self, Error> {
        let wanted = person_years.axes().with_years(events.axes().years().iter().copied())?;
        Self::pool(event, events, &*person_years.select(&wanted)?, basis, Vec::new())
    }

    fn pool(
        event: Event,
        events: &Counts,
        lived: &Counts,
        age_basis: AgeBasis,
        mut warnings: Vec<Warning>,
    ) -> Result<Self, Error> {
        let (events, lived) = same_sexes(event, events, lived, &mut warnings)?;
        let layout = Layout::new(event, &events, &lived, age_basis, &mut warnings)?;
        let areas = lived.axes().areas();
        let mut rows = vec![None; areas.len()];
        match (&events.axes().areas()[..], areas.len()) {
            ([only], 1) if only.is_empty() || areas.is_unnamed() => rows[0] = Some(0),
            (own, _) => {
                let positions = areas.positions(own)?.into_iter().enumerate();
                positions.for_each(|(row, area)| rows[area] = Some(row));
            }
        }
        let is_used = screen::usable_years(event, &events, &lived, &rows, &layout, &mut warnings)?;

        let years = events.axes().years().to_vec();
        let axes = lived.axes().with_years(years.last().copied())?;
        let (cell_axes, axes) =
            (axes.with_ages(layout.cells.clone()), axes.with_ages(layout.ages.clone()));
        let (mut counts, mut exposure) =
            (Array4::zeros(cell_axes.shape()), Array4::zeros(axes.shape()));
        let (events, lived) = (events.values(), lived.values());
        for ((area, year), _) in is_used.indexed_iter().filter(|(_, is_used)| **is_used) {
            let Some(row) = rows[area] else { continue };
            for sex in 0..axes.sexes().len() {
                for (given, &cell) in layout.cell_of.iter().enumerate() {
                    counts[[area, 0, sex, cell]] += events[[row, year, sex, given]];
                }
                for (age, &(group, share)) in layout.parts[sex].iter().enumerate() {
                    exposure[[area, 0, sex, age]] += share * lived[[area, year, sex, group]];
                }
            }
        }
        let events = Counts::new(cell_axes, counts)?;
        screen::raise_exposure(&events, &mut exposure, &layout.ranges()?, &mut warnings);
        let person_years = Counts::new(axes, exposure)?;
        screen::note_empty_areas(&events, &person_years, &is_used, &mut warnings);
        let (format, regions, standard) = (Format::default(), None, None);
        Ok(Self(Parts {
            format,
            event,
            age_basis,
            years,
            events,
            person_years,
            regions,
            standard,
            warnings,
        }))
    }

    /// Lets each area borrow from the regions that it lies in, at every level.
    ///
    /// # Errors
    /// If an area lies in no region.
    pub fn with_regions(mut self, regions: Regions) -> Result<Self, Error> {
        regions.areas().positions(self.axes().areas().iter())?;
        self.0.regions = Some(regions);
        Ok(self)
    }

    /// Gives the schedule that the areas borrow from, in place of that of all of them together.
    ///
    /// It is by completed age, and the sex is none for both together. Counts, groups and rates of
    /// 0 are smoothed; other rates are used as they are. The standard is taken to have no error.
    ///
    /// # Errors
    /// If it lacks a sex or the ages of the events, or its rates are none that a population has.
    pub fn with_standard<'a>(
        mut self,
        schedules: impl IntoIterator<Item = (Option<Sex>, &'a Schedule)>,
    ) -> Result<Self, Error> {
        self.0.standard = Some(standard::given(&self, &Vec::from_iter(schedules))?);
        Ok(self)
    }

    /// What is counted.
    pub fn event(&self) -> Event {
        self.0.event
    }

    /// What the ages mean.
    pub fn age_basis(&self) -> AgeBasis {
        self.0.age_basis
    }

    /// The years that are pooled. The tables bear the label of the last.
    pub fn years(&self) -> &[Year] {
        &self.0.years
    }

    /// The events, in the finest groups that the population allows. Births stand under females.
    pub fn events(&self) -> &Counts {
        &self.0.events
    }

    /// The years lived at each single age.
    pub fn person_years(&self) -> &Counts {
        &self.0.person_years
    }

    /// What was assumed, adjusted or left out.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    pub(crate) fn axes(&self) -> &Axes {
        self.0.person_years.axes()
    }

    pub(crate) fn regions(&self) -> Option<&Regions> {
        self.0.regions.as_ref()
    }

    pub(crate) fn standard(&self) -> Option<&Rates> {
        self.0.standard.as_ref()
    }

    /// The single ages of each group of events.
    pub(crate) fn cells(&self) -> Result<Vec<Range<usize>>, Error> {
        Ok(self.axes().ages().ranges_of(self.0.events.axes().ages())?)
    }

    /// The sex at an index; none for both together.
    pub(crate) fn sex(&self, index: usize) -> Option<Sex> {
        self.axes().is_by_sex().then(|| self.axes().sexes()[index])
    }

    /// The events and the years lived of one area and sex.
    pub(crate) fn series(&self, area: usize, sex: usize) -> [&[f64]; 2] {
        [&self.0.events, &self.0.person_years].map(|counts| {
            let by_sex = counts.values().index_axis_move(Axis(0), area).index_axis_move(Axis(0), 0);
            // Counts are in standard layout.
            by_sex.index_axis_move(Axis(0), sex).to_slice().unwrap_or_default()
        })
    }
}

/// Both tables with one list of sexes, which for births is that of the mothers.
fn same_sexes<'a>(
    event: Event,
    events: &'a Counts,
    lived: &'a Counts,
    warnings: &mut Vec<Warning>,
) -> Result<(Cow<'a, Counts>, Cow<'a, Counts>), Error> {
    let (own, people) = (events.axes(), lived.axes());
    let with_sexes = |axes: &Axes, sexes: &[Sex]| {
        Axes::new(axes.areas().clone(), axes.years().to_vec(), sexes.to_vec(), axes.ages().clone())
    };
    let people_of = |sexes: &[Sex]| match sexes
        .iter()
        .find(|sex| !people.is_by_sex() || !people.sexes().contains(sex))
    {
        Some(&sex) => Err(Error::PopulationLacksSex { event, sex: Some(sex) }),
        None => Ok(lived.select(&with_sexes(people, sexes)?)?),
    };
    if event == Event::Births {
        match own.sexes() {
            [Sex::Male] => return Err(Error::BoysAlone),
            [Sex::Female] if own.is_by_sex() => warnings.push(Warning::BirthsOfFemales),
            _ => {}
        }
        let births = events.values().sum_axis(Axis(2)).insert_axis(Axis(2));
        let births = Counts::new(with_sexes(own, &[Sex::Female])?, births)?;
        return Ok((Cow::Owned(births), people_of(&[Sex::Female])?));
    }
    match (own.is_by_sex(), people.is_by_sex()) {
        (true, true) => Ok((Cow::Borrowed(events), people_of(own.sexes())?)),
        (false, false) => Ok((Cow::Borrowed(events), Cow::Borrowed(lived))),
        (true, false) if own.sexes().len() == 1 => {
            Err(Error::PopulationLacksSex { event, sex: Some(own.sexes()[0]) })
        }
        (false, true) if people.sexes().len() == 1 => {
            Err(Error::PopulationLacksSex { event, sex: None })
        }
        _ => {
            warnings.push(Warning::SexesSummed);
            Ok((Cow::Owned(events.sum_sexes()?), Cow::Owned(lived.sum_sexes()?)))
        }
    }
}
