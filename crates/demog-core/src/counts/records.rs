//! Tables from rows of (area, year, sex, age group, value), and back.

use std::collections::{BTreeSet, HashMap};

use ndarray::Array4;

use super::{Cells, Counts, Rates};
use crate::{AgeGroup, Ages, Areas, Axes, Error, Place, Sex, Year, error::is_amount};

/// The index of a record's cell. Its ages must lie within one group of the axes.
fn index(
    axes: &Axes,
    area: usize,
    year: Year,
    sex: Sex,
    age: AgeGroup,
) -> Result<[usize; 4], Error> {
    let ages = axes.ages();
    let holds = |&at: &usize| age.last().map_or(ages[at].is_open(), |last| ages[at].contains(last));
    let group = ages.position(age.first()).filter(holds).ok_or(Error::UnknownAge(age))?;
    Ok([area, axes.year_position(year)?, axes.sex_position(sex)?, group])
}

impl Cells {
    fn from_records<S: AsRef<str>>(
        records: impl IntoIterator<Item = (S, Year, Sex, AgeGroup, f64)>,
    ) -> Result<Self, Error> {
        let (mut names, mut positions, mut rows) = (Vec::new(), HashMap::new(), Vec::new());
        let (mut years, mut sexes, mut ages) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
        for (name, year, sex, age, value) in records {
            let area = positions.get(name.as_ref()).copied().unwrap_or(names.len());
            if area == names.len() {
                names.push(name.as_ref().to_owned());
                positions.insert(name.as_ref().to_owned(), area);
            }
            years.insert(year);
            sexes.insert(sex);
            ages.insert(age);
            rows.push(((area, year, sex, age), value));
        }
        let axes = Axes::new(Areas::new(names)?, years, sexes, Ages::new(ages)?)?;
        let place = |(area, year, sex, age): (usize, _, _, _)| Place {
            sexes_together: false,
            area: axes.areas()[area].clone(),
            year,
            sex,
            age,
        };

        // Sorted rows are walked beside the labels, so scattered ones never call for a vast array.
        rows.sort_unstable_by_key(|row| row.0);
        if let Some([row, _]) = rows.array_windows().find(|[a, b]| a.0 == b.0) {
            return Err(Error::DuplicateCell(place(row.0)));
        }
        let mut given = rows.iter().map(|row| row.0);
        if let Some(absent) = labels(&axes).find(|&cell| given.next() != Some(cell)) {
            return Err(Error::MissingCell(place(absent)));
        }
        Self::from_slice(axes, &Vec::from_iter(rows.into_iter().map(|row| row.1)))
    }
}

/// The area's index, the year, the sex and the age of each cell, in standard order.
fn labels(axes: &Axes) -> impl Iterator<Item = (usize, Year, Sex, AgeGroup)> {
    (0..axes.areas().len())
        .flat_map(move |area| axes.years().iter().map(move |&year| (area, year)))
        .flat_map(move |(area, year)| axes.sexes().iter().map(move |&sex| (area, year, sex)))
        .flat_map(move |(area, year, sex)| {
            axes.ages().iter().map(move |&age| (area, year, sex, age))
        })
}

macro_rules! records {
    ($($name:ident)*) => {$(
        impl $name {
            /// From one record of (area, year, sex, age group, value) for each cell, in any order.
            ///
            /// The areas keep the order in which they first come.
            ///
            /// # Errors
            /// If a cell is absent, is given twice or has an invalid value; the error names it. Also
            /// if there is no record, or the age groups overlap or leave a gap.
            pub fn from_records<S: AsRef<str>>(
                records: impl IntoIterator<Item = (S, Year, Sex, AgeGroup, f64)>,
            ) -> Result<Self, Error> {
                Cells::from_records(records).map(Self)
            }

            /// Each cell as (area, year, sex, age group, value). Age runs fastest and area slowest.
            pub fn records(&self) -> impl Iterator<Item = (&str, Year, Sex, AgeGroup, f64)> {
                let areas = self.axes().areas();
                labels(self.axes()).zip(&self.0.values).map(|((area, year, sex, age), &value)| {
                    (areas[area].as_str(), year, sex, age, value)
                })
            }
        }
    )*};
}

records!(Counts Rates);

impl Counts {
    /// Tallies records of (area, year, sex, age group, events) under the given labels.
    ///
    /// Records of one cell add up, and a cell with none is 0. A record's ages may be finer than
    /// those of the axes.
    ///
    /// ```
    /// use demog_core::{AgeGroup, Ages, Areas, Axes, Counts, Sex};
    ///
    /// let ages = Ages::from_lower_bounds([0, 15, 65])?;
    /// let axes = Axes::new(Areas::new(["Town"])?, [2020], [Sex::Male], ages)?;
    /// let [a, b, c] = [71, 3, 94].map(AgeGroup::single);
    /// let register = [a?, b?, c?].map(|age| ("Town", 2020, Sex::Male, age, 1.0));
    /// let deaths = Counts::from_events(axes, register)?;
    /// assert_eq!(deaths.by_age("Town", 2020, Sex::Male)?.to_vec(), [1.0, 0.0, 2.0]);
    /// # Ok::<(), demog_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a record has a label that the axes lack, or an invalid value.
    pub fn from_events<S: AsRef<str>>(
        axes: Axes,
        records: impl IntoIterator<Item = (S, Year, Sex, AgeGroup, f64)>,
    ) -> Result<Self, Error> {
        let mut values = Array4::zeros(axes.shape());
        for (area, year, sex, age, value) in records {
            let area = area.as_ref();
            if !is_amount(value) {
                let place = Place { area: area.into(), year, sex, age, sexes_together: false };
                return Err(Error::InvalidCell { place, value });
            }
            let row = axes
                .areas()
                .position(area)
                .ok_or_else(|| Error::UnknownAreas(vec![area.into()]))?;
            values[index(&axes, row, year, sex, age)?] += value;
        }
        Self::new(axes, values)
    }
}
