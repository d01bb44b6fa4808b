//! Areas, or other labels, that are the sums of others in the same column.

mod cells;
mod codes;
mod levels;
mod search;
mod verdict;

use hashbrown::{HashMap, HashSet};

use super::{KnownAreas, Tidy, join::key};
use crate::{
    Warning,
    error::Fault,
    frame::Declared,
    options::{Options, Remarks},
};

impl Tidy {
    /// Keeps the finest level of a column. `areas` has what earlier files showed, if it is the column of areas.
    pub(super) fn leave_out_nested(
        &mut self,
        column: usize,
        (declared, options): (&Declared, &Options),
        mut areas: Option<&mut KnownAreas>,
        remarks: &mut Remarks,
    ) -> Result<(), Fault> {
        // Rates are never added up.
        let Some(&values) = self.count_columns().first() else { return Ok(()) };
        let series = &self.fields[column].series;
        let mut wholes = self.declared_wholes(column, (declared, options));
        let names = || series.entries().enumerate();
        wholes.extend(
            names()
                .filter(|(_, name)| {
                    areas.as_ref().is_some_and(|known| known.wholes.contains(*name))
                })
                .map(|at| at.0),
        );

        self.warn_of_lacking_parts(column, &wholes, remarks);
        let mut labels = self.leave_out_labels(column, &wholes);

        let series = &self.fields[column].series;
        let is_settled = |name: &str| {
            areas
                .as_ref()
                .is_some_and(|known| known.finest.contains(name) || known.wholes.contains(name))
        };
        if series.entries().len() > 2 && !series.entries().all(is_settled) {
            let mut found = self.find_sums(column, values, remarks)?;
            found.retain(|&id| !is_settled(series.entry(id)));
            labels.extend(self.leave_out_labels(column, &found));
        }
        let series = &self.fields[column].series;
        if let Some(known) = &mut areas {
            known.wholes.extend(labels.iter().cloned());
            let finest = Vec::from_iter(
                series
                    .entries()
                    .filter(|name| !known.wholes.contains(*name) && !known.finest.contains(*name)),
            );
            known.finest.extend(finest.into_iter().map(String::from));
        }
        if !labels.is_empty() {
            remarks.warn(|file| Warning::NestedLeftOut {
                file,
                column: series.header.clone(),
                labels,
            });
        }
        Ok(())
    }

    /// An extract may have a region, and only some of its areas.
    fn warn_of_lacking_parts(&self, column: usize, wholes: &HashSet<usize>, remarks: &mut Remarks) {
        if wholes.is_empty() {
            return;
        }
        let sums = self.label_sums(column);
        let rest: f64 = (0..sums.len()).filter(|id| !wholes.contains(id)).map(|id| sums[id]).sum();
        let largest = (0..sums.len())
            .filter(|id| wholes.contains(id))
            .max_by(|&a, &b| sums[a].total_cmp(&sums[b]));
        if let Some(id) =
            largest.filter(|&id| rest < 0.99 * sums[id] && !self.counted_columns().is_empty())
        {
            let (label, own) = (self.fields[column].series.entry(id), sums[id]);
            let text = format!(
                "`{label}` has {own} in all, but the finest areas only {rest}, so some are lacking; to use it, choose it with "
            );
            remarks.assume(crate::Message::from(text).then(crate::Hint::new("keep")));
        }
    }

    /// Gives the labels that still had rows. A column never loses all its rows.
    fn leave_out_labels(&mut self, column: usize, ids: &HashSet<usize>) -> Vec<String> {
        if ids.is_empty() {
            return Vec::new();
        }
        let (series, kept) = (&self.fields[column].series, self.kept_labels(column));
        let unwanted = Vec::from_iter((0..kept.len()).map(|id| kept[id] && ids.contains(&id)));
        if unwanted == kept {
            return Vec::new();
        }
        let labels =
            series.entries().zip(&unwanted).filter(|at| *at.1).map(|at| at.0.to_owned()).collect();
        self.drop_rows(&format!("sums of other labels in `{}`", series.header), column, &unwanted);
        labels
    }

    /// The labels that the format or the regions put above another label that has rows.
    fn declared_wholes(
        &self,
        column: usize,
        (declared, options): (&Declared, &Options),
    ) -> HashSet<usize> {
        let field = &self.fields[column];
        let own = declared.parents.iter().filter(|link| link.0 == field.series.header);
        let mut parents = HashMap::<String, Vec<String>>::new();
        own.for_each(|(_, label, parent)| parents.entry(key(label)).or_default().push(key(parent)));
        for (_, total) in declared.totals.iter().filter(|total| total.0 == field.series.header) {
            field
                .series
                .entries()
                .for_each(|label| parents.entry(key(label)).or_default().push(key(total)));
        }
        for regions in options.regions.iter().filter(|_| field.plays("area")) {
            // A region may have the name of one of the areas, as a province has that of its capital.
            let areas = HashSet::<String>::from_iter(regions.areas().iter().map(|area| key(area)));
            for area in regions.areas().iter() {
                let above = regions
                    .of(area)
                    .into_iter()
                    .flatten()
                    .map(key)
                    .filter(|region| !areas.contains(region));
                let chain = Vec::from_iter([key(area)].into_iter().chain(above));
                chain.array_windows().for_each(|[lower, upper]| {
                    parents.entry(lower.clone()).or_default().push(upper.clone())
                });
            }
        }
        if parents.is_empty() {
            return HashSet::new();
        }
        let (keys, kept) =
            (Vec::from_iter(field.series.entries().map(key)), self.kept_labels(column));
        let mut waiting = Vec::from_iter(keys.iter().zip(&kept).filter(|at| *at.1).map(|at| at.0));
        let mut above = HashSet::new();
        while let Some(label) = waiting.pop() {
            waiting.extend(
                parents
                    .get(label)
                    .into_iter()
                    .flatten()
                    .filter(|&parent| parent != label && above.insert(parent)),
            );
        }
        (0..keys.len()).filter(|&id| above.contains(&keys[id])).collect()
    }
}
