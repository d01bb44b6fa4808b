use std::ops::Range;

use demog_core::{Areas, Axes, Counts, Format, Rates, Sex, Year};
use ndarray::{ArcArray, Array1, Array4, ArrayView1, ArrayView4, Axis, Ix4};
use serde::{Deserialize, Serialize};

use super::{AgeBasis, Error, Trajectory, Warning};
use crate::engine::MAX_COUNT;

/// Rates or counts by area, year, sex and age, of which all but age may be left out.
///
/// With [`Areas::unnamed`] the numbers hold for every area; see also
/// [`Self::every_year`] and [`Self::both_sexes`]. Clones share their storage.
///
/// ```
/// use demog_core::{AgeGroup, Rates, Sex};
/// use demog_projection::round::Grid;
///
/// let leaving = Rates::from_records([("", 2020, Sex::Female, AgeGroup::open(0)?, 0.01)])?;
/// let grid = Grid::from(leaving).every_year().both_sexes().named("emigration");
/// assert!(!grid.is_by_area() && !grid.is_by_year());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Fields")]
pub struct Grid(Fields);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    #[serde(default)]
    format: Format<1>,
    name: String,
    axes: Axes,
    by_year: bool,
    by_sex: bool,
    age_basis: AgeBasis,
    values: ArcArray<f64, Ix4>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    probabilities: bool,
}

impl TryFrom<Fields> for Grid {
    type Error = Error;

    fn try_from(fields: Fields) -> Result<Self, Error> {
        let (axes, values) = (&fields.axes, &fields.values);
        if values.shape() != axes.shape() {
            let (expected, found) = (axes.shape().into(), values.shape().into());
            return Err(demog_core::Error::Shape { expected, found }.into());
        }
        let grid = Self(fields);
        grid.require_at_least(-MAX_COUNT)?;
        Ok(grid)
    }
}

macro_rules! grid_from {
    ($($table:ty),* => $basis:expr) => {$(
        impl From<$table> for Grid {
            fn from(table: $table) -> Self {
                let grid = Self::unchecked(table.axes().clone(), table.values().to_owned());
                grid.age_basis($basis(&table))
            }
        }
    )*};
}

grid_from!(Counts, &Counts => |_| AgeBasis::Period);
grid_from!(Rates, &Rates => Rates::age_basis);

impl Grid {
    /// The values have the shape of the axes, and are finite.
    pub(crate) fn unchecked(axes: Axes, values: Array4<f64>) -> Self {
        let (name, age_basis) = ("the table".into(), AgeBasis::Period);
        let (format, values) = (Format::default(), values.into_shared());
        let (by_year, by_sex, probabilities) = (true, true, false);
        Self(Fields { format, name, axes, by_year, by_sex, age_basis, values, probabilities })
    }

    /// From finite numbers by area, year, sex and age. Only net migrants may be negative.
    ///
    /// # Errors
    /// If the shape is not that of the axes, or a number is beyond ±1e15; the error names its cell.
    pub fn new(axes: Axes, values: Array4<f64>) -> Result<Self, Error> {
        Self::unchecked(axes, values).0.try_into()
    }

    /// Sets the name by which errors and warnings call it, such as that of its file.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self(Fields { name: name.into(), ..self.0 })
    }

    /// The numbers of the first year hold for every year.
    #[must_use]
    pub fn every_year(self) -> Self {
        Self(Fields { by_year: false, ..self.0 })
    }

    /// The numbers of the first sex hold for both; in a constraint, for both together.
    #[must_use]
    pub fn both_sexes(self) -> Self {
        Self(Fields { by_sex: false, ..self.0 })
    }

    /// Sets what the age of a rate is: completed age (the default), or age at the end of the step.
    ///
    /// Counts of migrants are always by age at the end of the step.
    #[must_use]
    pub fn age_basis(self, age_basis: AgeBasis) -> Self {
        Self(Fields { age_basis, ..self.0 })
    }

    /// The numbers are probabilities of dying, emigrating or moving, and not rates.
    ///
    /// Those of dying by completed age are a life table's q(x). All others are the share of the
    /// people at the start of a step who leave in that way before its end.
    #[must_use]
    pub fn probabilities(self) -> Self {
        Self(Fields { probabilities: true, ..self.0 })
    }

    pub(super) fn holds_probabilities(&self) -> bool {
        self.0.probabilities
    }

    /// The same labels over other `rates`, of the same shape.
    pub(super) fn with_rates(&self, rates: Array4<f64>) -> Self {
        Self(Fields { values: rates.into_shared(), probabilities: false, ..self.0.clone() })
    }

    /// A cell for a message, by the labels that the grid has.
    pub(super) fn cell(&self, [area, year, sex, age]: [usize; 4]) -> String {
        let axes = self.axes();
        let labels = [
            self.is_by_area().then(|| format!("area `{}`", axes.areas()[area])),
            self.is_by_year().then(|| axes.years()[year].to_string()),
            self.is_by_sex().then(|| axes.sexes()[sex].to_string()),
            Some(format!("age {}", axes.ages()[age])),
        ];
        demog_core::list_some(labels.iter().flatten())
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The labels.
    pub fn axes(&self) -> &Axes {
        &self.0.axes
    }

    /// The numbers by area, year, sex and age.
    pub fn values(&self) -> ArrayView4<'_, f64> {
        self.0.values.view()
    }

    /// What the ages mean; see [`Self::age_basis`].
    pub fn basis(&self) -> AgeBasis {
        self.0.age_basis
    }

    /// Whether each year has its own numbers; see [`Self::every_year`].
    pub fn is_by_year(&self) -> bool {
        self.0.by_year
    }

    /// Whether each sex has its own numbers; see [`Self::both_sexes`].
    pub fn is_by_sex(&self) -> bool {
        self.0.by_sex
    }

    /// Whether the areas are named.
    pub fn is_by_area(&self) -> bool {
        !self.axes().areas().is_unnamed()
    }

    /// The grid without these years; none if it has no others.
    ///
    /// One that is not by year or not by sex is given back whole.
    pub fn without_years(&self, years: &[Year]) -> Option<Self> {
        let own = self.axes().years().iter().copied().enumerate();
        let (indices, kept): (Vec<usize>, Vec<Year>) =
            own.filter(|(_, year)| !years.contains(year)).unzip();
        if kept == self.axes().years() || !self.is_by_year() || !self.is_by_sex() {
            return Some(self.clone());
        }
        let axes = self.axes().with_years(kept).ok()?;
        let values = self.0.values.select(Axis(1), &indices).into_shared();
        Some(Self(Fields { axes, values, ..self.0.clone() }))
    }

    /// The yearly numbers at the indices of an area and a sex, in a grid with one age group.
    ///
    /// A breakdown that the grid lacks is not looked at. A year that it lacks is interpolated.
    ///
    /// # Errors
    /// If the grid has several age groups, or no such area or sex.
    pub fn trajectory(&self, area: usize, sex: usize) -> Result<Trajectory, Error> {
        let [areas, _, sexes, ages] = self.axes().shape();
        let area = if self.is_by_area() { area } else { 0 };
        let sex = if self.is_by_sex() { sex } else { 0 };
        if ages > 1 {
            return Err(self.blame(Error::NotTotals));
        }
        if area >= areas {
            return Err(self.blame(Error::NoSuchArea(area)));
        }
        if sex >= sexes {
            let (setting, rule) = ("the index of the sex", "that of a sex in the table");
            return Err(self.blame(Error::InvalidSetting { setting, value: sex as f64, rule }));
        }
        let value = |year: usize| self.0.values[[area, year, sex, 0]];
        if !self.is_by_year() {
            return Ok(value(0).into());
        }
        Trajectory::new(self.axes().years().iter().zip(0..).map(|(&year, at)| (year, value(at))))
    }

    /// Tells of the areas here that a population with named areas lacks.
    pub(super) fn unused_areas(&self, population: &Areas) -> Option<Warning> {
        if !self.is_by_area() || population.is_unnamed() {
            return None;
        }
        let own = self.axes().areas().iter();
        let areas: Vec<_> =
            own.filter(|name| population.position(name).is_none()).cloned().collect();
        (!areas.is_empty()).then(|| Warning::UnusedAreas { table: self.name().into(), areas })
    }

    pub(super) fn blame(&self, error: impl Into<Error>) -> Error {
        error.into().within(self.name())
    }

    pub(super) fn require_at_least(&self, least: f64) -> Result<(), Error> {
        let is_legal = |value: &f64| (least..=MAX_COUNT).contains(value);
        if !self.0.values.iter().all(is_legal)
            && let Some((index, &value)) = self.0.values.indexed_iter().find(|(_, v)| !is_legal(v))
            && let Some(place) = self.axes().place(index.into())
        {
            return Err(self.blame(demog_core::Error::InvalidCell { place, value }));
        }
        Ok(())
    }

    /// For each of `areas`, its index here.
    pub(super) fn rows_of(&self, areas: &Areas) -> Result<Vec<usize>, Error> {
        if !self.is_by_area() {
            return Ok(vec![0; areas.len()]);
        }
        if areas.is_unnamed() && self.axes().areas().len() == 1 {
            return Ok(vec![0]);
        }
        rows_of(self.axes().areas(), areas).map_err(|error| self.blame(error))
    }

    pub(super) fn sex_position(&self, sex: Sex) -> Result<usize, Error> {
        if !self.is_by_sex() {
            return Ok(0);
        }
        self.axes().sex_position(sex).map_err(|error| self.blame(error))
    }

    /// The indices of the years that a step takes: all of its years if they are there, else its first.
    pub(super) fn years_of(&self, start: Year, step: u32) -> Result<Range<usize>, Error> {
        if !self.is_by_year() {
            return Ok(0..1);
        }
        let first = self.axes().year_position(start).map_err(|error| self.blame(error))?;
        let last = first + step as usize - 1;
        let is_yearly = self.axes().years().get(last) == Some(&(start + step as Year - 1));
        Ok(first..if is_yearly { last + 1 } else { first + 1 })
    }

    /// The numbers by age at the indices of an area, a year and a sex.
    pub(super) fn series(&self, [area, year, sex]: [usize; 3]) -> ArrayView1<'_, f64> {
        let by_year = self.0.values.index_axis(Axis(0), area);
        by_year.index_axis_move(Axis(0), year).index_axis_move(Axis(0), sex)
    }

    /// The mean of [`Self::series`] over some years.
    pub(super) fn mean_series(&self, area: usize, years: Range<usize>, sex: usize) -> Array1<f64> {
        let mut sum = self.series([area, years.start, sex]).to_owned();
        years.clone().skip(1).for_each(|year| sum += &self.series([area, year, sex]));
        sum / years.len() as f64
    }
}

/// For each of `wanted`, its index in `given`.
pub(super) fn rows_of(given: &Areas, wanted: &Areas) -> Result<Vec<usize>, Error> {
    given.positions(wanted.iter()).map_err(|error| match error {
        demog_core::Error::UnknownAreas(_) if wanted.is_unnamed() => {
            Error::MissingBreakdown("area").within("the population")
        }
        demog_core::Error::UnknownAreas(areas) => Error::MissingAreas(areas),
        other => other.into(),
    })
}
