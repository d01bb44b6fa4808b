use std::collections::BTreeMap;

use demog_core::{Ages, Counts, Format, Monitor, Year};
use ndarray::{Array2, Array3, Array4, Axis, aview1};
use serde::{Deserialize, Serialize};

use super::{
    AgeBasis, Error, Events, Grid, Overlap, Rolled, Warning, add_new,
    census::Intercensal,
    crossing::{Crossing, has_wide_groups, is_wide},
    events::covers,
    removal::{Removal, remove},
    require_size,
    stages::Tally,
};
use crate::engine::{Account, Shortfall};

/// The share of infants' deaths that falls in their year of birth: 1 − a(0) at low mortality.
pub(super) const INFANT_DEATHS_IN_YEAR_OF_BIRTH: f64 = 0.85;

/// The deaths and departures in wide age groups, by the indices of the area and the sex.
type Grouped = BTreeMap<(usize, usize), Vec<Removal>>;

/// Last year's people plus births and arrivals, less deaths and departures, by cohort.
///
/// | setting | default | role |
/// |---|---|---|
/// | [`age_basis`](Self::age_basis) | cohort | events are by age at the end of the year |
///
/// ```
/// use demog_core::{Ages, Areas, Axes, Counts, Sex};
/// use demog_projection::round::{Events, RollForward};
///
/// let axes = Axes::new(Areas::unnamed(), [2020], [Sex::Female], Ages::from_lower_bounds(0..=2)?)?;
/// let people = Counts::from_slice(axes.clone(), &[10.0, 20.0, 70.0])?;
/// let births = Counts::from_slice(axes.with_ages(Ages::all()), &[12.0])?;
/// let deaths = Counts::from_slice(axes, &[1.0, 0.0, 5.0])?;
///
/// let rolled = RollForward::new().roll(&people, 2020, &Events::new(births, deaths))?;
/// assert_eq!(rolled.population().by_age("", 2021, Sex::Female)?.to_vec(), [11.0, 10.0, 85.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RollForward {
    format: Format<1>,
    age_basis: AgeBasis,
}

impl Default for RollForward {
    fn default() -> Self {
        Self { format: Format::default(), age_basis: AgeBasis::Cohort }
    }
}

impl RollForward {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// With [`AgeBasis::Period`], events are by completed age, and each age is halved between
    /// its two cohorts. Of the deaths at age 0, 85% go to those born in the year.
    #[must_use]
    pub fn age_basis(self, age_basis: AgeBasis) -> Self {
        Self { age_basis, ..self }
    }

    /// From the people by single age at the start of `from`, for as many years as the events cover.
    ///
    /// Tables of one direction add up where their years overlap, and then all must have a
    /// year. Tables with no year in common, such as a register and estimates, follow each other.
    ///
    /// Deaths and departures in a wide age group are shared among the people in it, the deaths
    /// at a risk that rises with age. Arrivals are shared evenly.
    ///
    /// # Errors
    /// If the population is not by single ages from 0 or lacks `from`, or a table has nothing for
    /// `from`, lacks one of the population's areas or a breakdown, or has a negative count.
    pub fn roll(&self, population: &Counts, from: Year, events: &Events) -> Result<Rolled, Error> {
        self.roll_monitored(population, from, events, Monitor::new())
    }

    /// As [`Self::roll`], telling of each year that is done.
    ///
    /// # Errors
    /// As [`Self::roll`], and [`Error::Cancelled`].
    pub fn roll_monitored(
        &self,
        population: &Counts,
        from: Year,
        events: &Events,
        monitor: Monitor<'_>,
    ) -> Result<Rolled, Error> {
        self.roll_through(population, from, events, None, monitor)
    }

    /// As [`Self::roll`], with intercensal estimates that meet each count of `census` after `from`.
    ///
    /// A cohort's error of closure is spread evenly over the time that it has lived since the last
    /// count. A census in age groups is shared among their cohorts by their rolled sizes. After the
    /// last census the roll goes on from it.
    ///
    /// ```
    /// use demog_core::{Ages, Areas, Axes, Counts, Sex};
    /// use demog_projection::round::{Events, RollForward};
    ///
    /// let axes = Axes::new(Areas::unnamed(), [2020], [Sex::Male], Ages::from_lower_bounds(0..=3)?)?;
    /// let people = Counts::from_slice(axes.clone(), &[10.0, 0.0, 0.0, 0.0])?;
    /// let none = Counts::from_slice(axes.with_years(2020..=2021)?, &[0.0; 8])?;
    /// let census = Counts::from_slice(axes.with_years([2022])?, &[0.0, 0.0, 14.0, 0.0])?;
    ///
    /// let rolled = RollForward::new().roll_to(&people, 2020, &Events::new(none.clone(), none), &census)?;
    /// assert_eq!(rolled.population().by_age("", 2021, Sex::Male)?[1], 12.0);
    /// assert_eq!(rolled.closing_errors(), [2.0, 2.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As [`Self::roll`], and if the events reach no census, or it differs in its areas or lacks a sex.
    pub fn roll_to(
        &self,
        population: &Counts,
        from: Year,
        events: &Events,
        census: &Counts,
    ) -> Result<Rolled, Error> {
        self.roll_to_monitored(population, from, events, census, Monitor::new())
    }

    /// As [`Self::roll_to`], telling of each year that is done.
    ///
    /// # Errors
    /// As [`Self::roll_to`], and [`Error::Cancelled`].
    pub fn roll_to_monitored(
        &self,
        population: &Counts,
        from: Year,
        events: &Events,
        census: &Counts,
        monitor: Monitor<'_>,
    ) -> Result<Rolled, Error> {
        self.roll_through(population, from, events, Some(census), monitor)
    }

    fn roll_through(
        &self,
        population: &Counts,
        from: Year,
        events: &Events,
        census: Option<&Counts>,
        monitor: Monitor<'_>,
    ) -> Result<Rolled, Error> {
        if !population.axes().is_by_sex() {
            return Err(Error::MissingBreakdown("sex"));
        }
        let base = population.select(&population.axes().with_years([from])?)?;
        let (given, mut warnings) = (base.axes().ages(), Vec::new());
        if !given.is_single() || given[0].first() != 0 || given.len() < 2 {
            return Err(Error::UnsuitableAges { step: 1, ages: given.to_string() });
        }
        if given.open_age().is_none() {
            warnings.push(Warning::LastGroupOpened { age: given[given.len() - 1] });
        }
        let ages = Ages::from_lower_bounds(given.iter().map(|age| age.first()))?;
        let base = Counts::new(base.axes().with_ages(ages), base.values().to_owned())?;
        let end = last_year(events, from, &mut warnings)?;
        let axes = base.axes().with_years(from + 1..=end)?;
        require_size("the population", &axes.shape())?;
        for grid in events.kinds().into_iter().skip(1).flatten() {
            if has_wide_groups(grid.axes().ages(), axes.ages()) {
                warnings.push(Warning::WideGroups { table: grid.name().into() });
            }
        }
        let grids = events.kinds().into_iter().flatten();
        add_new(&mut warnings, grids.filter_map(|grid| grid.unused_areas(axes.areas())));
        warnings.extend(events.doubtful_overlaps().into_iter().map(Overlap::into_warning));
        let mut intercensal = Intercensal::new(census, &axes, &mut warnings)?;

        let mut people = base.values().index_axis(Axis(1), 0).to_owned();
        let mut rolled = Array4::zeros(axes.shape());
        let (mut accounts, mut shortfalls) = (Vec::new(), Vec::new());
        for (index, year) in (from..end).enumerate() {
            let mut grouped = Grouped::new();
            let [births, deaths, arrivals, departures] = std::array::from_fn(|kind| {
                self.by_age_at_end(events.kinds()[kind], kind, &base, year, &mut grouped, monitor)
            });
            let (births, deaths, arrivals, departures) = (births?, deaths?, arrivals?, departures?);
            let mut next = &births.by_age + &arrivals.by_age - &deaths.by_age - &departures.by_age;
            let open = axes.ages().len() - 1;
            for ((area, sex, age), count) in people.indexed_iter() {
                next[[area, sex, (age + 1).min(open)]] += count;
            }
            for ((area, sex), mut removals) in grouped {
                monitor.check()?;
                let mut cells = next.index_axis_mut(Axis(0), area).index_axis_move(Axis(0), sex);
                let mut left = cells.to_vec();
                remove(&mut removals, &mut left);
                cells.assign(&aview1(&left));
            }
            let missing = next.mapv(|count| if count < 0.0 { -count } else { 0.0 });
            next += &missing;
            let dated = axes.with_years([year])?;
            // Less than this is the rounding of counts that are not whole.
            for ((area, sex, age), &people) in missing.indexed_iter().filter(|(_, at)| **at > 1e-9)
            {
                let place = dated.place([area, 0, sex, age]);
                shortfalls.extend(place.map(|place| Shortfall { place, people }));
            }
            let [start, missing, end] = [&people, &missing, &next].map(|at| at.sum_axis(Axis(2)));
            let [births, deaths, arrivals, departures] =
                [births, deaths, arrivals, departures].map(Counted::totals);
            let sums = [start, births, deaths, arrivals, departures, missing, end];
            accounts.extend(sum_up(&sums, &base, year));
            rolled.index_axis_mut(Axis(1), index).assign(&next);
            intercensal.close(index, &mut rolled, &mut accounts, &mut warnings)?;
            people = rolled.index_axis(Axis(1), index).to_owned();
            monitor.advance((year + 1 - from) as usize, axes.years().len())?;
        }
        let mut tally = Tally::default();
        tally.add(&shortfalls);
        warnings.extend(tally.warning(None));
        let (format, population) = (Format::default(), Counts::new(axes.clone(), rolled)?);
        let (closures, closing_errors) = (intercensal.closures, intercensal.closing_errors);
        Ok(Rolled { format, population, accounts, shortfalls, warnings, closures, closing_errors })
    }

    /// One year's events of the kind at an index of [`Events::kinds`], by area, sex and age.
    ///
    /// Deaths and departures in wide groups go to `grouped`, as their ages depend on who is there.
    fn by_age_at_end(
        &self,
        tables: &[Grid],
        kind: usize,
        base: &Counts,
        year: Year,
        grouped: &mut Grouped,
        monitor: Monitor<'_>,
    ) -> Result<Counted, Error> {
        let (axes, is_birth, is_death) = (base.axes(), kind == 0, kind == 1);
        let [areas, _, sexes, ages] = axes.shape();
        let mut sums = Array3::zeros((areas, sexes, ages));
        let mut in_groups = Array2::zeros((areas, sexes));
        for grid in tables.iter().filter(|grid| covers(grid, year)) {
            for (is_missing, breakdown) in [
                (!grid.is_by_area() && areas > 1, "area"),
                (!grid.is_by_year(), "year"),
                (!grid.is_by_sex(), "sex"),
                (!is_birth && *grid.axes().ages() == Ages::all(), "age"),
            ] {
                if is_missing {
                    return Err(grid.blame(Error::MissingBreakdown(breakdown)));
                }
            }
            grid.require_at_least(0.0)?;
            let (rows, year) = (grid.rows_of(axes.areas())?, grid.years_of(year, 1)?.start);
            let crossing = Crossing::of_counts(grid.axes().ages(), axes.ages());
            let mut wide: Vec<_> = grid.axes().ages().iter().copied().enumerate().collect();
            wide.retain(|&(_, group)| (is_death || kind == 3) && is_wide(group, axes.ages()));
            for (area, sex) in ndarray::indices((areas, sexes)) {
                monitor.check()?;
                let given = grid.series([rows[area], year, grid.sex_position(axes.sexes()[sex])?]);
                if is_birth {
                    sums[[area, sex, 0]] += given.sum();
                    continue;
                }
                let mut given = given.to_owned();
                for &(index, group) in &wide {
                    let count = std::mem::take(&mut given[index]);
                    if count > 0.0 {
                        let removal =
                            Removal::new(count, group, ages - 1, self.age_basis, is_death);
                        grouped.entry((area, sex)).or_default().push(removal);
                        in_groups[[area, sex]] += count;
                    }
                }
                for (age, count) in crossing.apply(given.view()).into_iter().enumerate() {
                    let unaged = match self.age_basis {
                        AgeBasis::Period if is_death && age == 0 => INFANT_DEATHS_IN_YEAR_OF_BIRTH,
                        AgeBasis::Period => 0.5,
                        _ => 1.0,
                    };
                    sums[[area, sex, age.min(ages - 1)]] += count * unaged;
                    sums[[area, sex, (age + 1).min(ages - 1)]] += count * (1.0 - unaged);
                }
            }
        }
        Ok(Counted { by_age: sums, in_groups })
    }
}

/// One year's events of one kind, by area and sex.
struct Counted {
    by_age: Array3<f64>,
    in_groups: Array2<f64>,
}

impl Counted {
    fn totals(self) -> Array2<f64> {
        self.by_age.sum_axis(Axis(2)) + self.in_groups
    }
}

/// The first year from `from` on that the events do not cover.
fn last_year(events: &Events, from: Year, warnings: &mut Vec<Warning>) -> Result<Year, Error> {
    let mut year = from;
    let lacking = loop {
        match events.lacking(year) {
            Some(grid) => break grid,
            None => year += 1,
        }
    };
    if year == from {
        return Err(lacking.blame(demog_core::Error::UnknownYear(from)));
    }
    if events.kinds().into_iter().flatten().any(|grid| grid.axes().years().last() >= Some(&year)) {
        warnings.push(Warning::EventsEnd { table: lacking.name().into(), year });
    }
    Ok(year)
}

fn sum_up(sums: &[Array2<f64>; 7], base: &Counts, year: Year) -> Vec<Account> {
    let account = |(area, sex): (usize, usize)| {
        let [start, births, deaths, immigrants, emigrants, adjustment, end] =
            sums.each_ref().map(|sums| sums[[area, sex]]);
        let (sex, moves_in, moves_out) = (base.axes().sexes()[sex], 0.0, 0.0);
        Account {
            area_index: area,
            year,
            sex,
            start,
            births,
            deaths,
            immigrants,
            emigrants,
            moves_in,
            moves_out,
            adjustment,
            end,
        }
    };
    ndarray::indices(sums[0].dim()).into_iter().map(account).collect()
}
