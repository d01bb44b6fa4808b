//! The cells that a table has no value for: which are zero, which get a warning and which are refused.

use std::collections::BTreeMap;

use demog_core::{
    AgeGroup, Axes, Place, list_some,
    ndarray::{Array4, ArrayView1, ArrayView3, Axis},
};

use super::gather::{ABSENT, Long};
use crate::{Error, Table, Warning};

const AREAS: Axis = Axis(0);
const SEXES: Axis = Axis(2);
/// Published rates are missing from the age that nobody reaches, which is never below this one.
pub const OLD: u32 = 95;

/// What it means that a long table has no value for a cell. Whatever is filled in gets a warning.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Gaps {
    /// Every cell needs its row, as in a population.
    Refuse,
    /// An absent row is 0, as among migrants.
    Zero,
    /// As `Zero`, but each sex needs a row, as among births and deaths.
    ZeroButForASex,
    /// As `Zero`, but a table with a row for every age must not lack a whole area, year and sex.
    ZeroIfSparse,
    /// Ages below and above those given, or with no row at all, are 0, as in fertility.
    MothersAges,
    /// As `Refuse`, but rates may be missing from an age of 95 or more on. The last one that is
    /// given then holds for all older ages.
    OldestAges,
}

impl Gaps {
    pub(super) fn is_sparse(self) -> bool {
        matches!(self, Self::Zero | Self::ZeroButForASex | Self::ZeroIfSparse)
    }
}

pub fn no_row_for(place: &Place) -> String {
    format!("there is no row for {place}; add one, with 0 for none")
}

pub fn first_absent(values: &Array4<f64>) -> Option<[usize; 4]> {
    if !values.iter().any(|value| value.is_nan()) {
        return None;
    }
    values.indexed_iter().find(|(_, value)| value.is_nan()).map(|(index, _)| index.into())
}

/// Sets the absent cells to 0, and counts them.
pub fn zero(values: &mut Array4<f64>) -> usize {
    values.iter_mut().filter(|value| value.is_nan()).map(|value| *value = 0.0).count()
}

impl Long {
    /// Applies [`Gaps::OldestAges`]: a series ends at its first missing rate, or else `carries` the one before it.
    pub fn end_early(&mut self, table: &mut Table<'_>, carries: bool) -> Result<(), Error> {
        let mut ends = BTreeMap::<usize, (u32, usize)>::new();
        for &[series, slot, row] in &self.missing {
            let end = (self.slots[slot].first(), row);
            ends.entry(series).and_modify(|known| *known = end.min(*known)).or_insert(end);
        }
        let mut dropped = Vec::new();
        for (&series, &(end, row)) in &ends {
            let younger = self.cells(&self.series[series]).filter(|(slot, _)| slot.first() < end);
            let Some((_, &[last])) =
                younger.max_by_key(|(slot, _)| slot.first()).filter(|_| end >= OLD)
            else {
                return Err(table.row(row).missing(self.plan.values[0]));
            };
            for (slot, value) in self.slots.iter().zip(&mut self.series[series].values) {
                if slot.first() >= end && !value.is_nan() {
                    dropped.extend(value.is_finite().then_some((end, row)));
                    *value = if carries { last } else { ABSENT };
                }
            }
        }
        if !ends.is_empty() {
            table.warn(Warning::OldestAgesMissing {
                file: table.file().into(),
                schedules: ends.len(),
            });
        }
        if let Some(&(age, row)) = dropped.iter().min() {
            let (file, row) = (table.file().into(), table.row(row).line());
            table.warn(Warning::RatesAboveGap { file, rates: dropped.len(), age, row });
        }
        Ok(())
    }

    /// Fills the gaps of a table that has every label, or says why they are refused.
    pub fn fill_counts(
        &self,
        file: &str,
        axes: &Axes,
        values: &mut Array4<f64>,
    ) -> Result<Vec<Warning>, String> {
        let Some(first) = first_absent(values).and_then(|index| axes.place(index)) else {
            return Ok(Vec::new());
        };
        if !self.allows_zeros(values) {
            return Err(no_row_for(&first));
        }
        let areas = absent_areas(values).into_iter().map(|area| axes.areas()[area].clone());
        let (areas, ages): (Vec<String>, _) = (areas.collect(), self.absent_ages(axes));
        let file = || file.to_owned();
        let mut warnings = vec![Warning::AbsentRows { file: file(), count: zero(values), first }];
        warnings.extend((!areas.is_empty()).then(|| Warning::AbsentAreas { file: file(), areas }));
        warnings.extend((!ages.is_empty()).then(|| Warning::AbsentAges { file: file(), ages }));
        Ok(warnings)
    }

    /// As [`Self::fill_counts`] for a table that may lack some labels. `name` has any part that was taken.
    pub fn fill_grid(
        &self,
        name: &str,
        axes: &Axes,
        values: &mut Array4<f64>,
    ) -> Result<Vec<Warning>, String> {
        let mut warnings = Vec::new();
        if self.plan.gaps == Gaps::MothersAges {
            let ages = self.absent_ages(axes);
            fill_mothers_ages(axes, &ages, values);
            warnings.extend(
                (!ages.is_empty()).then(|| Warning::AbsentAges { file: name.into(), ages }),
            );
        }
        let Some(first) = self.first_gap(axes, values) else { return Ok(warnings) };
        if !self.allows_zeros(values) {
            return Err(format!("there is no row for {first}; add one"));
        }
        warnings.extend(self.fill_sexes_and_areas(name, axes, values)?);
        if let Some(first) = self.first_gap(axes, values) {
            warnings.push(Warning::AbsentCells { file: name.into(), count: zero(values), first });
        }
        Ok(warnings)
    }

    /// Whether the policy lets the gaps in `values` be 0.
    fn allows_zeros(&self, values: &Array4<f64>) -> bool {
        let is_partial =
            |ages: ArrayView1<'_, f64>| ages.iter().any(|at| at.is_nan() != ages[0].is_nan());
        match self.plan.gaps {
            Gaps::ZeroIfSparse => values.rows().into_iter().any(is_partial),
            gaps => gaps.is_sparse(),
        }
    }

    /// The first absent cell, by the labels that the table has.
    fn first_gap(&self, axes: &Axes, values: &Array4<f64>) -> Option<String> {
        let place = axes.place(first_absent(values)?)?;
        let labels = [
            (!place.area.is_empty()).then(|| format!("area `{}`", place.area)),
            self.plan.year.map(|_| place.year.to_string()),
            self.plan.sex.map(|_| place.sex.to_string()),
            self.plan.age.map(|_| format!("age {}", place.age)),
        ];
        Some(list_some(labels.iter().flatten()))
    }

    fn absent_ages(&self, axes: &Axes) -> Vec<AgeGroup> {
        let has_rows = |age: &AgeGroup| self.slots.iter().any(|slot| slot.first() == age.first());
        axes.ages()
            .iter()
            .copied()
            .filter(|age| self.plan.age.is_some() && !has_rows(age))
            .collect()
    }

    /// Names each sex or area with no row at all, which is more likely a cut file than a sparse one.
    fn fill_sexes_and_areas(
        &self,
        name: &str,
        axes: &Axes,
        values: &mut Array4<f64>,
    ) -> Result<Vec<Warning>, String> {
        let (areas, mut warnings) = (absent_areas(values), Vec::new());
        for (&sex, mut cells) in axes.sexes().iter().zip(values.axis_iter_mut(SEXES)) {
            if self.plan.gaps == Gaps::ZeroButForASex && is_absent(cells.view()) {
                return Err(format!(
                    "there are no rows for {sex}s; add them, or a row with 0 if there were none"
                ));
            }
            let mut years = Vec::new();
            for (&year, mut cells) in axes.years().iter().zip(cells.axis_iter_mut(Axis(1))) {
                if cells.iter().all(|value| value.is_nan()) {
                    cells.fill(0.0);
                    years.push(year);
                }
            }
            if !years.is_empty() {
                let years = if years == axes.years() { Vec::new() } else { years };
                warnings.push(Warning::AbsentSex { file: name.into(), sex, years });
            }
        }
        if !areas.is_empty() {
            areas.iter().for_each(|&area| values.index_axis_mut(AREAS, area).fill(0.0));
            let areas = areas.iter().map(|&area| axes.areas()[area].clone()).collect();
            warnings.push(Warning::AbsentAreas { file: name.into(), areas });
        }
        Ok(warnings)
    }
}

fn is_absent(cells: ArrayView3<'_, f64>) -> bool {
    cells.iter().all(|value| value.is_nan())
}

fn absent_areas(values: &Array4<f64>) -> Vec<usize> {
    (0..values.len_of(AREAS)).filter(|&area| is_absent(values.index_axis(AREAS, area))).collect()
}

fn fill_mothers_ages(axes: &Axes, skipped: &[AgeGroup], values: &mut Array4<f64>) {
    for mut rates in values.rows_mut().into_iter().filter(|at| at.iter().any(|v| !v.is_nan())) {
        let by_age = rates.iter_mut().zip(axes.ages().iter());
        by_age.filter(|(_, age)| skipped.contains(age)).for_each(|(rate, _)| *rate = 0.0);
        rates.iter_mut().take_while(|rate| rate.is_nan()).for_each(|rate| *rate = 0.0);
        rates.iter_mut().rev().take_while(|rate| rate.is_nan()).for_each(|rate| *rate = 0.0);
    }
}
