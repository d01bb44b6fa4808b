mod algebra;
mod join;
mod records;
mod stored;

use std::borrow::Cow;

use ndarray::{Array2, Array4, ArrayView1, ArrayView4, Axis, Zip};
use serde::{Deserialize, Serialize};

use crate::{AgeBasis, Ages, Axes, Error, Format, Sex, Year, error::is_amount};

/// Non-negative, finite numbers under their labels: what counts and rates share.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
struct Cells {
    format: Format<1>,
    axes: Axes,
    values: Array4<f64>,
    /// Only rates have another than the default, and they store it themselves.
    #[serde(skip)]
    age_basis: AgeBasis,
}

#[derive(Deserialize)]
struct Unchecked {
    #[serde(default, rename = "format")]
    _format: Format<1>,
    axes: Axes,
    values: Array4<f64>,
}

impl TryFrom<Unchecked> for Cells {
    type Error = Error;

    fn try_from(raw: Unchecked) -> Result<Self, Error> {
        Self::new(raw.axes, raw.values)
    }
}

impl Cells {
    fn new(axes: Axes, values: Array4<f64>) -> Result<Self, Error> {
        if values.shape() != axes.shape() {
            return Err(Error::Shape {
                expected: axes.shape().into(),
                found: values.shape().into(),
            });
        }
        let values = if values.is_standard_layout() {
            values
        } else {
            values.as_standard_layout().into_owned()
        };
        if !values.iter().all(|&value| is_amount(value))
            && let Some((index, &value)) =
                values.indexed_iter().find(|(_, value)| !is_amount(**value))
            && let Some(place) = axes.place(index.into())
        {
            return Err(Error::InvalidCell { place, value });
        }
        Ok(Self { format: Format::default(), axes, values, age_basis: AgeBasis::Period })
    }

    /// Other cells on the same age basis.
    fn with(&self, axes: Axes, values: Array4<f64>) -> Result<Self, Error> {
        Ok(Self { age_basis: self.age_basis, ..Self::new(axes, values)? })
    }

    fn from_slice(axes: Axes, values: &[f64]) -> Result<Self, Error> {
        let wrong_length =
            |_| Error::Shape { expected: axes.shape().into(), found: vec![values.len()] };
        let values = Array4::from_shape_vec(axes.shape(), values.to_vec()).map_err(wrong_length)?;
        Self::new(axes, values)
    }

    fn by_age(&self, area: &str, year: Year, sex: Sex) -> Result<ArrayView1<'_, f64>, Error> {
        let area = self.axes.areas().positions([area])?[0];
        let (year, sex) = (self.axes.year_position(year)?, self.axes.sex_position(sex)?);
        Ok(self.series([area, year, sex]))
    }

    fn series(&self, [area, year, sex]: [usize; 3]) -> ArrayView1<'_, f64> {
        let by_year = self.values.index_axis(Axis(0), area);
        by_year.index_axis_move(Axis(0), year).index_axis_move(Axis(0), sex)
    }

    fn select(&self, wanted: &Axes) -> Result<Self, Error> {
        self.axes.ages().require_same(wanted.ages())?;
        self.axes.require_same_breakdown(wanted)?;
        let areas = self.axes.areas().positions(wanted.areas().iter())?;
        let years: Vec<usize> = wanted
            .years()
            .iter()
            .map(|&year| self.axes.year_position(year))
            .collect::<Result<_, _>>()?;
        let sexes: Vec<usize> = wanted
            .sexes()
            .iter()
            .map(|&sex| self.axes.sex_position(sex))
            .collect::<Result<_, _>>()?;
        let values = Array4::from_shape_fn(wanted.shape(), |(area, year, sex, age)| {
            self.values[[areas[area], years[year], sexes[sex], age]]
        });
        Ok(Self { axes: wanted.clone(), values, ..*self })
    }
}

macro_rules! labelled_table {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq)]
        pub struct $name(Cells);

        impl $name {
            /// Checks the shape, and that every value is from 0 to 1e15.
            ///
            /// # Errors
            /// If the shape is not that of the axes, or a value is invalid; the error names its
            /// cell.
            pub fn new(axes: Axes, values: Array4<f64>) -> Result<Self, Error> {
                Cells::new(axes, values).map(Self)
            }

            /// As [`Self::new`], from values in which age runs fastest and area slowest.
            pub fn from_slice(axes: Axes, values: &[f64]) -> Result<Self, Error> {
                Cells::from_slice(axes, values).map(Self)
            }

            /// The labels.
            pub fn axes(&self) -> &Axes {
                &self.0.axes
            }

            /// The numbers by area, year, sex and age, in standard layout.
            pub fn values(&self) -> ArrayView4<'_, f64> {
                self.0.values.view()
            }

            /// The numbers of one area, year and sex.
            ///
            /// # Errors
            /// If the table lacks the area, the year or the sex.
            pub fn by_age(&self, area: &str, year: Year, sex: Sex) -> Result<ArrayView1<'_, f64>, Error> {
                self.0.by_age(area, year, sex)
            }

            /// The cells that `wanted` names, in its order. This is how tables join by label.
            ///
            /// The ages must be the same. Nothing is copied if all the labels are.
            ///
            /// # Errors
            /// If the ages differ, or the table lacks an area, a year or a sex that is wanted.
            pub fn select(&self, wanted: &Axes) -> Result<Cow<'_, Self>, Error> {
                if self.axes() == wanted {
                    return Ok(Cow::Borrowed(self));
                }
                self.0.select(wanted).map(|cells| Cow::Owned(Self(cells)))
            }
        }
    };
}

labelled_table! {
    /// People, events or person-years by area, year, sex and age. They need not be whole numbers.
    ///
    /// ```
    /// use demog_core::{AgeGroup, Counts, Sex};
    ///
    /// let all = AgeGroup::open(0)?;
    /// let row = |area, year, people| (area, year, Sex::Female, all, people);
    /// let census = Counts::from_records([row("Hill", 2020, 40.0), row("Coast", 2020, 60.0)])?;
    /// let later = Counts::from_records([row("Coast", 2021, 66.0), row("Hill", 2021, 39.0)])?;
    ///
    /// let country = Counts::join_years([&census, &later])?.sum_areas()?;
    /// assert_eq!(Vec::from_iter(country.records()), [row("", 2020, 100.0), row("", 2021, 105.0)]);
    /// # Ok::<(), demog_core::Error>(())
    /// ```
    #[derive(Serialize, Deserialize)]
    #[serde(transparent)]
    Counts
}

labelled_table! {
    /// Events per person and year, by area, year, sex and age.
    ///
    /// ```
    /// use demog_core::{AgeGroup, Counts, Sex};
    ///
    /// let old = AgeGroup::open(65)?;
    /// let row = |area, count| (area, 2020, Sex::Male, old, count);
    /// let people = Counts::from_records([row("Hill", 40.0), row("Coast", 120.0)])?;
    /// let deaths = Counts::from_records([row("Hill", 1.0), row("Coast", 9.0)])?;
    ///
    /// // The deaths that each area would have at the rates of the whole.
    /// let expected = deaths.sum_areas()?.rates(&people.sum_areas()?)?.times(&people)?;
    /// assert_eq!(expected.by_age("Hill", 2020, Sex::Male)?[0], 2.5);
    /// # Ok::<(), demog_core::Error>(())
    /// ```
    Rates
}

impl Rates {
    /// What the ages mean: completed ages, unless that has been set.
    pub fn age_basis(&self) -> AgeBasis {
        self.0.age_basis
    }

    /// Sets what the ages mean. Selections and joins keep it, and a projection obeys it.
    #[must_use]
    pub fn with_age_basis(self, age_basis: AgeBasis) -> Self {
        Self(Cells { age_basis, ..self.0 })
    }
}

impl Counts {
    /// The counts by age at the indices of an area, a year and a sex.
    pub(crate) fn series(&self, index: [usize; 3]) -> ArrayView1<'_, f64> {
        self.0.series(index)
    }

    /// The sums over sex and age, by area and year.
    pub fn totals(&self) -> Array2<f64> {
        self.0.values.sum_axis(Axis(3)).sum_axis(Axis(2))
    }

    /// The sums over wider age groups, each made of whole groups of this table.
    ///
    /// Ages that `ages` does not cover are left out.
    ///
    /// # Errors
    /// If a group of `ages` is not made of whole groups of this table.
    pub fn regroup(&self, ages: &Ages) -> Result<Self, Error> {
        let ranges = self.axes().ages().ranges_of(ages)?;
        let axes = self.axes().with_ages(ages.clone());
        let values = Array4::from_shape_fn(axes.shape(), |(area, year, sex, age)| {
            ranges[age].clone().map(|fine| self.0.values[[area, year, sex, fine]]).sum()
        });
        Self::new(axes, values)
    }

    /// These events over their exposure, joined by label.
    ///
    /// A cell with neither events nor exposure has the rate 0. Pool data that have
    /// events with no exposure first.
    ///
    /// # Errors
    /// As [`Self::select`] on the exposure, and if a cell has events but no exposure.
    pub fn rates(&self, exposure: &Self) -> Result<Rates, Error> {
        let exposure = exposure.select(self.axes())?;
        let values = Zip::from(self.values())
            .and(exposure.values())
            .map_collect(|&events, &exposure| if events == 0.0 { 0.0 } else { events / exposure });
        Rates::new(self.axes().clone(), values).map_err(|error| match error {
            Error::InvalidCell { place, .. } => Error::NoExposure(place),
            other => other,
        })
    }
}
