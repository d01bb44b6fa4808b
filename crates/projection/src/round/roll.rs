use std::collections::BTreeMap;

use demog_core::{Ages, Counts, Format, Year};
use ndarray::{Array2, Array3, Array4, Axis, aview1};
use serde::{Deserialize, Deserializer, Serialize, de};

use super::{
    AgeBasis, Error, Grid, Warning,
    crossing::{Crossing, has_wide_groups, is_wide},
    removal::{Removal, remove},
    require_size,
    settings::Tally,
};
use crate::engine::{Account, Shortfall};

/// The share of infants' deaths that falls in their year of birth: 1 − a(0) at low mortality.
const INFANT_DEATHS_IN_YEAR_OF_BIRTH: f64 = 0.85;

/// The deaths and departures in wide age groups, by the indices of the area and the sex.
type Grouped = BTreeMap<(usize, usize), Vec<Removal>>;

/// The counted or estimated events that a population is rolled forward with.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Events {
    #[serde(default)]
    format: Format<1>,
    births: Grid,
    deaths: Grid,
    arrivals: Vec<Grid>,
    departures: Vec<Grid>,
}

impl Events {
    /// Births by the child's sex, summed over any ages, and deaths by age.
    pub fn new(births: impl Into<Grid>, deaths: impl Into<Grid>) -> Self {
        let (format, births, deaths) = (Format::default(), births.into(), deaths.into());
        Self { format, births, deaths, arrivals: Vec::new(), departures: Vec::new() }
    }

    /// Adds a table of arrivals.
    #[must_use]
    pub fn in_migrants(mut self, migrants: impl Into<Grid>) -> Self {
        self.arrivals.push(migrants.into());
        self
    }

    /// Adds a table of departures.
    #[must_use]
    pub fn out_migrants(mut self, migrants: impl Into<Grid>) -> Self {
        self.departures.push(migrants.into());
        self
    }

    fn kinds(&self) -> [&[Grid]; 4] {
        let [births, deaths] = [&self.births, &self.deaths].map(std::slice::from_ref);
        [births, deaths, &self.arrivals, &self.departures]
    }

    /// A table that lacks the year, and that no table with other years takes over from.
    fn lacking(&self, year: Year) -> Option<&Grid> {
        self.kinds().into_iter().find_map(|tables| {
            let takes_over = |grid: &Grid, other: &Grid| {
                covers(other, year) && !grid.axes().years().iter().any(|&year| covers(other, year))
            };
            let is_met =
                |grid| covers(grid, year) || tables.iter().any(|other| takes_over(grid, other));
            tables.iter().find(|grid| !is_met(grid))
        })
    }
}

fn covers(grid: &Grid, year: Year) -> bool {
    grid.axes().years().contains(&year)
}

/// Last year's people plus births and arrivals, less deaths and departures, by cohort.
///
/// | setting | default | role |
/// |---|---|---|
/// | [`age_basis`](Self::age_basis) | cohort | events are by age at the end of the year |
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
    pub fn roll(&self, population: &Counts, from: Year, events: &Events) -> Result<Rolled, Error> {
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

        let mut people = base.values().index_axis(Axis(1), 0).to_owned();
        let mut rolled = Array4::zeros(axes.shape());
        let (mut accounts, mut shortfalls) = (Vec::new(), Vec::new());
        for (year, mut out) in (from..end).zip(rolled.axis_iter_mut(Axis(1))) {
            let mut grouped = Grouped::new();
            let [births, deaths, arrivals, departures] = std::array::from_fn(|kind| {
                self.by_age_at_end(events.kinds()[kind], kind, &base, year, &mut grouped)
            });
            let (births, deaths, arrivals, departures) = (births?, deaths?, arrivals?, departures?);
            let mut next = &births.by_age + &arrivals.by_age - &deaths.by_age - &departures.by_age;
            let open = axes.ages().len() - 1;
            for ((area, sex, age), count) in people.indexed_iter() {
                next[[area, sex, (age + 1).min(open)]] += count;
            }
            for ((area, sex), mut removals) in grouped {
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
            out.assign(&next);
            people = next;
        }
        let mut tally = Tally::default();
        tally.add(&shortfalls);
        warnings.extend(tally.warning(None));
        let (format, population) = (Format::default(), Counts::new(axes, rolled)?);
        Ok(Rolled { format, population, accounts, shortfalls, warnings })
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
                        AgeBasis::Cohort => 1.0,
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

/// A population rolled forward.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Rolled {
    format: Format<1>,
    population: Counts,
    accounts: Vec<Account>,
    shortfalls: Vec<Shortfall>,
    warnings: Vec<Warning>,
}

#[derive(Deserialize)]
#[serde(remote = "Rolled", deny_unknown_fields)]
struct Unchecked {
    #[serde(default)]
    format: Format<1>,
    population: Counts,
    accounts: Vec<Account>,
    shortfalls: Vec<Shortfall>,
    warnings: Vec<Warning>,
}

impl<'de> Deserialize<'de> for Rolled {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let rolled = Unchecked::deserialize(deserializer)?;
        let axes = rolled.population.axes();
        let years = axes.years().iter().map(|end| end - 1);
        if !Account::cover(&rolled.accounts, years, axes.areas().len(), axes.sexes()) {
            return Err(de::Error::custom(
                "a rolled population needs an account for each year, area and sex",
            ));
        }
        Ok(rolled)
    }
}

impl Rolled {
    /// The people at the start of each later year.
    pub fn population(&self) -> &Counts {
        &self.population
    }

    /// The accounts by year, area and sex. All arrivals count as immigrants, all departures as emigrants.
    pub fn accounts(&self) -> &[Account] {
        &self.accounts
    }

    /// The cells whose deaths and departures were more than their people.
    pub fn shortfalls(&self) -> &[Shortfall] {
        &self.shortfalls
    }

    /// What was adjusted or assumed.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
