use demog_core::{Ages, Areas, Axes, Counts, Format, Place, Sex, Year};
use ndarray::{Array1, Array3, ArrayView3, ArrayViewMut3, Axis};
use serde::{Deserialize, Serialize};

use super::{Cohort, Error, MAX_COUNT};

/// The people at one date by sex, age and area, in age groups as wide as the step.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Population {
    format: Format<1>,
    axes: Axes,
    values: Array3<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    #[serde(default, rename = "format")]
    _format: Format<1>,
    axes: Axes,
    values: Array3<f64>,
}

impl TryFrom<Unchecked> for Population {
    type Error = Error;

    fn try_from(Unchecked { axes, values, .. }: Unchecked) -> Result<Self, Error> {
        Self::new(axes.areas().clone(), axes.years()[0], axes.ages().clone(), values)
    }
}

impl Population {
    /// From counts by sex, age and area. The ages run evenly from 0 up to an open group.
    ///
    /// # Errors
    /// If they do not, the shape is wrong, or a count is invalid; the error names its cell.
    pub fn new(areas: Areas, year: Year, ages: Ages, values: Array3<f64>) -> Result<Self, Error> {
        let step = ages[0].width().unwrap_or(1);
        let is_even = ages.closed().iter().all(|age| age.width() == Some(step));
        if !is_even || ages.len() < 2 || ages[0].first() != 0 || ages.open_age().is_none() {
            return Err(Error::UnsuitableAges { step, ages: ages.to_string() });
        }
        require_shape(values.shape(), &[2, ages.len(), areas.len()])?;
        let axes = Axes::new(areas, [year], Sex::BOTH, ages)?;
        let population = Self { format: Format::default(), axes, values: standard(values) };
        if let Some((index, value)) = first_outside(population.values(), 0.0, MAX_COUNT)
            && let Some(place) = population.place(index)
        {
            return Err(demog_core::Error::InvalidCell { place, value }.into());
        }
        Ok(population)
    }

    /// One year of labelled counts, summed into groups of `step` years. The last age counts as open.
    ///
    /// # Errors
    /// If the counts lack the year or a sex, or their ages do not make whole groups from 0.
    pub fn from_counts(counts: &Counts, year: Year, step: u32) -> Result<Self, Error> {
        let (axes, given) = (counts.axes(), counts.axes().ages());
        let unsuitable = || Error::UnsuitableAges { step, ages: given.to_string() };
        let open_age = given[given.len() - 1].first();
        let open_age = open_age - open_age.checked_rem(step).ok_or_else(unsuitable)?;
        let ages = Ages::from_lower_bounds((0..=open_age).step_by(step as usize))?;
        let opened = Ages::from_lower_bounds(given.iter().map(|age| age.first()))?;
        let ranges = opened.ranges_of(&ages).map_err(|_| unsuitable())?;
        let position = axes.year_position(year)?;
        Sex::BOTH.into_iter().try_for_each(|sex| axes.sex_position(sex).map(drop))?;
        let counts = counts.values();
        let values =
            Array3::from_shape_fn((2, ages.len(), axes.areas().len()), |(sex, age, area)| {
                ranges[age].clone().map(|fine| counts[[area, position, sex, fine]]).sum()
            });
        Self::new(axes.areas().clone(), year, ages, values)
    }

    /// The same people as labelled counts.
    pub fn to_counts(&self) -> Result<Counts, Error> {
        let values = self.values().permuted_axes([2, 0, 1]).insert_axis(Axis(1));
        Ok(Counts::new(self.axes.clone(), values.to_owned())?)
    }

    /// The areas, in the order given.
    pub fn areas(&self) -> &Areas {
        self.axes.areas()
    }

    /// The year at whose start the people are counted.
    pub fn year(&self) -> Year {
        self.axes.years()[0]
    }

    /// The age groups.
    pub fn ages(&self) -> &Ages {
        self.axes.ages()
    }

    /// The width of the age groups, and so the years in a step.
    pub fn step(&self) -> u32 {
        self.ages()[1].first()
    }

    /// The people by sex, age and area.
    pub fn values(&self) -> ArrayView3<'_, f64> {
        self.values.view()
    }

    /// The people of each area.
    pub fn totals(&self) -> Array1<f64> {
        self.values.sum_axis(Axis(1)).sum_axis(Axis(0))
    }

    pub(crate) fn values_mut(&mut self) -> ArrayViewMut3<'_, f64> {
        self.values.view_mut()
    }

    /// The shape of an array by sex, cohort and area.
    pub(crate) fn cohort_shape(&self) -> [usize; 3] {
        [2, self.ages().len() + 1, self.areas().len()]
    }

    pub(crate) fn place(&self, [sex, age, area]: [usize; 3]) -> Option<Place> {
        self.axes.place([area, 0, sex, age])
    }

    pub(crate) fn cohort(&self, [sex, cohort, area]: [usize; 3]) -> Cohort {
        Cohort {
            area: self.areas()[area].clone(),
            year: self.year(),
            sex: Sex::BOTH[sex],
            age: cohort.checked_sub(1).map(|age| self.ages()[age]),
        }
    }

    /// Refuses an array by sex, cohort and area that has a value out of bounds, naming its cohort.
    pub(crate) fn require_within(
        &self,
        values: ArrayView3<'_, f64>,
        what: &'static str,
        [least, most]: [f64; 2],
    ) -> Result<(), Error> {
        first_outside(values, least, most).map_or(Ok(()), |(index, value)| {
            Err(Error::InvalidInput { cohort: self.cohort(index), what, value, least, most })
        })
    }
}

pub(super) fn first_outside(
    values: ArrayView3<'_, f64>,
    least: f64,
    most: f64,
) -> Option<([usize; 3], f64)> {
    let is_legal = |value: f64| (value >= least) & (value <= most);
    // A fold has no early exit, so the usual case vectorises.
    if values.fold(true, |so_far, &value| so_far & is_legal(value)) {
        return None;
    }
    let (index, &value) = values.indexed_iter().find(|(_, value)| !is_legal(**value))?;
    Some((index.into(), value))
}

pub(super) fn require_shape(found: &[usize], expected: &[usize]) -> Result<(), Error> {
    if found == expected {
        return Ok(());
    }
    Err(demog_core::Error::Shape { expected: expected.into(), found: found.into() }.into())
}

pub(super) fn standard<D: ndarray::Dimension>(
    values: ndarray::Array<f64, D>,
) -> ndarray::Array<f64, D> {
    if values.is_standard_layout() { values } else { values.as_standard_layout().into_owned() }
}

/// The numbers of one sex and cohort. Every array of the engine is in standard layout.
pub(super) fn lane(values: ArrayView3<'_, f64>, sex: usize, cohort: usize) -> &[f64] {
    let lane = values.index_axis_move(Axis(0), sex).index_axis_move(Axis(0), cohort);
    debug_assert!(lane.is_standard_layout());
    lane.to_slice().unwrap_or_default()
}
