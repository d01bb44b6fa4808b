use demog_core::{AgeGroup, Ages, Areas, Axes, Counts, Sex, Year};
use ndarray::{ArrayView1, Axis};

use crate::{DonorTables, Error, Input, Method, Period, Shares, TriangleDeaths, Warning};

/// The deaths of the areas under study, by calendar year. Either kind of table converts into it.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Deaths<'a> {
    /// By single ages or by groups of any width.
    ByAge(&'a Counts),
    /// By triangle. Every method but the exact one sees them summed to
    /// five-year groups, and is compared with the exact result.
    ByTriangle(&'a TriangleDeaths),
}

impl<'a> From<&'a Counts> for Deaths<'a> {
    fn from(deaths: &'a Counts) -> Self {
        Self::ByAge(deaths)
    }
}

impl<'a> From<&'a TriangleDeaths> for Deaths<'a> {
    fn from(deaths: &'a TriangleDeaths) -> Self {
        Self::ByTriangle(deaths)
    }
}

/// What is known of some areas between two censuses, and of a donor population.
///
/// The first census sets the areas and sexes of the result. The other tables
/// are joined to it by label, and their other years are ignored.
#[derive(Debug, Clone, Copy)]
pub struct Intercensal<'a> {
    pub(crate) period: Period,
    pub(crate) first_census: &'a Counts,
    pub(crate) second_census: &'a Counts,
    pub(crate) births: &'a Counts,
    pub(crate) deaths: Deaths<'a>,
    pub(crate) shares: Option<&'a Shares>,
    pub(crate) tables: Option<&'a DonorTables>,
}

impl<'a> Intercensal<'a> {
    /// Each census is looked up under the year of its date, so one table can hold both.
    ///
    /// Births are by the child's sex. If they have ages, those are summed.
    pub fn new(
        period: Period,
        first_census: &'a Counts,
        second_census: &'a Counts,
        births: &'a Counts,
        deaths: impl Into<Deaths<'a>>,
    ) -> Self {
        let deaths = deaths.into();
        Self { period, first_census, second_census, births, deaths, shares: None, tables: None }
    }

    /// Adds a donor's triangle shares.
    #[must_use]
    pub fn shares(self, shares: &'a Shares) -> Self {
        Self { shares: Some(shares), ..self }
    }

    /// Adds a donor's life tables.
    #[must_use]
    pub fn donor_tables(self, tables: &'a DonorTables) -> Self {
        Self { tables: Some(tables), ..self }
    }

    /// The most accurate method that these data allow.
    pub fn best_method(&self) -> Method {
        match (self.deaths, self.tables, self.shares) {
            (Deaths::ByTriangle(_), ..) => Method::Exact,
            (_, Some(_), _) => Method::CohortWeighted,
            (_, _, Some(_)) => Method::Shares,
            _ => Method::Uniform,
        }
    }
}

/// An area and a sex, by their indices in the result.
#[derive(Clone, Copy)]
pub(crate) struct Population {
    pub area: usize,
    pub sex: usize,
}

/// A table seen in the order of the result's areas and sexes and of some years, without a copy.
pub(crate) struct Joined<'a> {
    counts: &'a Counts,
    areas: Vec<usize>,
    years: Vec<usize>,
    sexes: Vec<usize>,
    /// The table's ages, from 0, with the last group open.
    pub ages: Ages,
}

impl<'a> Joined<'a> {
    pub fn new(
        input: Input,
        counts: &'a Counts,
        result: &Axes,
        years: impl IntoIterator<Item = Year>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let axes = counts.axes();
        let years = year_positions(input, axes, years)?;
        let areas = area_positions(input, axes.areas(), result.areas(), warnings)?;
        let sexes = result.sexes().iter().map(|&sex| sex_position(input, axes.sexes(), sex));
        let sexes = sexes.collect::<Result<_, _>>()?;
        let ignored = axes.sexes().iter().filter(|sex| !result.sexes().contains(sex));
        warnings.extend(ignored.map(|&sex| Warning::SexIgnored { input, sex }));
        let ages =
            if input == Input::Births { Ages::all() } else { whole(input, axes.ages(), warnings)? };
        Ok(Self { counts, areas, years, sexes, ages })
    }

    /// The counts by age in the year at this index of the years asked for.
    pub fn by_age(&self, population: Population, year: usize) -> ArrayView1<'a, f64> {
        let values = self.counts.values().index_axis_move(Axis(0), self.areas[population.area]);
        let by_sex = values.index_axis_move(Axis(0), self.years[year]);
        by_sex.index_axis_move(Axis(0), self.sexes[population.sex])
    }

    /// The sum over ages in each of the years asked for.
    pub fn by_year(&self, population: Population) -> Vec<f64> {
        (0..self.years.len()).map(|year| self.by_age(population, year).sum()).collect()
    }

    pub fn last_age(&self) -> AgeGroup {
        self.ages[self.ages.len() - 1]
    }
}

/// The ages with the last group open, or an error unless they start at birth.
fn whole(input: Input, ages: &Ages, warnings: &mut Vec<Warning>) -> Result<Ages, Error> {
    require_from_birth(input, ages)?;
    if ages.open_age().is_none() {
        warnings.push(Warning::LastGroupOpened { input, age: ages[ages.len() - 1] });
    }
    Ok(Ages::from_lower_bounds(ages.iter().map(|age| age.first()))?)
}

/// An error unless there is a sex, and none twice.
pub(crate) fn require_distinct(sexes: &[Sex]) -> Result<(), Error> {
    match sexes {
        [_] => Ok(()),
        [first, second] if first != second => Ok(()),
        _ => Err(Error::InvalidSexes(sexes.to_vec())),
    }
}

pub(crate) fn require_from_birth(input: Input, ages: &Ages) -> Result<(), Error> {
    match ages[0].first() {
        0 => Ok(()),
        first => Err(Error::MissingAge { input, age: AgeGroup::closed(0, first - 1)? }),
    }
}

/// The index of each year, or an error that lists all the missing ones.
pub(crate) fn year_positions(
    input: Input,
    axes: &Axes,
    years: impl IntoIterator<Item = Year>,
) -> Result<Vec<usize>, Error> {
    let (mut found, mut missing) = (Vec::new(), Vec::new());
    for year in years {
        match axes.year_position(year) {
            Ok(position) => found.push(position),
            Err(_) => missing.push(year),
        }
    }
    if missing.is_empty() { Ok(found) } else { Err(Error::MissingYears { input, years: missing }) }
}

pub(crate) fn sex_position(input: Input, sexes: &[Sex], sex: Sex) -> Result<usize, Error> {
    sexes.iter().position(|&other| other == sex).ok_or(Error::MissingSex { input, sex })
}

fn area_positions(
    input: Input,
    given: &Areas,
    wanted: &Areas,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<usize>, Error> {
    if given.is_unnamed() != wanted.is_unnamed() {
        return Err(Error::AreasOnOneSide { input });
    }
    let absent_from = |table: &Areas, names: &Areas| -> Vec<String> {
        names.iter().filter(|name| table.position(name).is_none()).cloned().collect()
    };
    let positions = given
        .positions(wanted.iter())
        .map_err(|_| Error::MissingAreas { input, areas: absent_from(given, wanted) })?;
    if given.len() > wanted.len() {
        warnings.push(Warning::AreasIgnored { input, areas: absent_from(wanted, given) });
    }
    Ok(positions)
}

/// The sums over all areas and some years, by age, for the sex at an index.
pub(crate) fn pooled(counts: &Counts, years: &[usize], sex: usize) -> ndarray::Array1<f64> {
    let by_year = counts.values().index_axis_move(Axis(2), sex).sum_axis(Axis(0));
    by_year.select(Axis(0), years).sum_axis(Axis(0))
}
