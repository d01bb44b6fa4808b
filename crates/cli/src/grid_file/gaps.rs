//! The cells that a file has no row for: which are zero, which get a warning and which are refused.

use demog::{
    AgeGroup, Axes, list_some,
    ndarray::{Array4, ArrayView3, Axis},
};

use super::{GridFile, Kind};
use crate::{failure::Failure, run::Run};

const AREAS: Axis = Axis(0);
const SEXES: Axis = Axis(2);

impl GridFile {
    /// `part` is the direction whose rows were taken.
    pub(super) fn fill_gaps(
        &self,
        run: &mut Run<'_>,
        axes: &Axes,
        values: &mut Array4<f64>,
        part: Option<&str>,
    ) -> Result<(), Failure> {
        if self.kind == Kind::Fertility {
            self.fill_mothers_ages(run, axes, values);
        }
        if !values.iter().any(|value| value.is_nan()) {
            return Ok(());
        }
        let name = part.map_or(self.name.clone(), |part| format!("{}, `{part}`", self.name));
        if self.kind.is_sparse() {
            let problems = self.fill_sexes_and_areas(axes, values)?;
            run.warn(problems.iter().map(|problem| format!("{name}: {problem}")));
        }
        let first = values.indexed_iter().find(|(_, value)| value.is_nan());
        let Some(place) = first.and_then(|(index, _)| axes.place(index.into())) else {
            return Ok(());
        };
        let labels = [
            (!place.area.is_empty()).then(|| format!("area `{}`", place.area)),
            self.is_by_year().then(|| place.year.to_string()),
            self.is_by_sex().then(|| place.sex.to_string()),
            (!self.labels.is_empty()).then(|| format!("age {}", place.age)),
        ];
        let place = list_some(labels.iter().flatten());
        if !self.kind.is_sparse() {
            return Err(self.error(format!("there is no row for {place}; add one")));
        }
        let count = values.iter().filter(|value| value.is_nan()).count();
        run.warn([format!(
            "{name}: absent rows count as zero ({count} in all; the first is {place})"
        )]);
        values.mapv_inplace(|value| if value.is_nan() { 0.0 } else { value });
        Ok(())
    }

    /// Names each sex or area with no row at all, which is more likely a cut file than a sparse one.
    fn fill_sexes_and_areas(
        &self,
        axes: &Axes,
        values: &mut Array4<f64>,
    ) -> Result<Vec<String>, Failure> {
        let is_absent = |cells: ArrayView3<'_, f64>| cells.iter().all(|value| value.is_nan());
        let areas: Vec<usize> = (0..axes.areas().len())
            .filter(|&area| is_absent(values.index_axis(AREAS, area)))
            .collect();
        let mut problems = Vec::new();
        for (sex, mut cells) in axes.sexes().iter().zip(values.axis_iter_mut(SEXES)) {
            if matches!(self.kind, Kind::Births | Kind::Deaths) && is_absent(cells.view()) {
                let way_out = "add them, or a row with 0 if there were none";
                return Err(self.error(format!("there are no rows for {sex}s; {way_out}")));
            }
            let mut years = Vec::new();
            for (year, mut cells) in axes.years().iter().zip(cells.axis_iter_mut(Axis(1))) {
                if cells.iter().all(|value| value.is_nan()) {
                    cells.fill(0.0);
                    years.push(year);
                }
            }
            if years.len() == axes.years().len() {
                problems.push(format!("no row at all for {sex}s, taken as zero"));
            } else if !years.is_empty() {
                let years = list_some(years);
                problems.push(format!("no row at all for {sex}s in {years}, taken as zero"));
            }
        }
        if !areas.is_empty() {
            let names = list_some(areas.iter().map(|&area| &axes.areas()[area]));
            problems.push(format!("no row at all for these areas, taken as zero: {names}"));
            areas.iter().for_each(|&area| values.index_axis_mut(AREAS, area).fill(0.0));
        }
        Ok(problems)
    }

    fn fill_mothers_ages(&self, run: &mut Run<'_>, axes: &Axes, values: &mut Array4<f64>) {
        let has_no_row = |age: &&AgeGroup| !self.labels.contains_key(&age.first());
        let skipped: Vec<_> = axes.ages().iter().filter(has_no_row).collect();
        if !skipped.is_empty() {
            let (name, ages) = (&self.name, list_some(&skipped));
            run.warn([format!("{name}: no row at all for these ages, taken as zero: {ages}")]);
        }
        for mut rates in values.rows_mut().into_iter().filter(|at| at.iter().any(|v| !v.is_nan())) {
            let by_age = rates.iter_mut().zip(axes.ages().iter());
            by_age.filter(|(_, age)| skipped.contains(age)).for_each(|(rate, _)| *rate = 0.0);
            rates.iter_mut().take_while(|rate| rate.is_nan()).for_each(|rate| *rate = 0.0);
            rates.iter_mut().rev().take_while(|rate| rate.is_nan()).for_each(|rate| *rate = 0.0);
        }
    }
}
