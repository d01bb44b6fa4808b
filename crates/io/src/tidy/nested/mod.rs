//! Areas, or other labels, that are the sums of others in the same column.

mod cells;
mod search;

use hashbrown::{HashMap, HashSet};

use self::{
    cells::Cells,
    search::{Search, Sum},
};
use super::{KnownAreas, Tidy, join::key};
use crate::{
    Hint, Layout, Message, Warning,
    error::Fault,
    frame::Declared,
    options::{Options, Remarks},
};

/// Up to so many labels, any of them may be tried as the sum of any others; five times as many
/// where the table shows that it counts twice.
const ALGEBRA_LABELS: usize = 120;
/// The cells of all labels together that are sampled, within the limits for one label.
const SAMPLE: (usize, usize, usize) = (300_000, 32, 256);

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
        let context = self.coarser_areas(column);
        let mut labels = self.leave_out_labels(column, &wholes);

        let series = &self.fields[column].series;
        let is_settled = |name: &str| {
            areas
                .as_ref()
                .is_some_and(|known| known.finest.contains(name) || known.wholes.contains(name))
        };
        if series.entries().len() > 2 && !series.entries().all(is_settled) {
            let mut found = self.find_sums(column, &context, values, remarks)?;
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

    /// The columns that only say more of each label, such as its name or its province.
    fn coarser_areas(&self, column: usize) -> Vec<usize> {
        let is_spare = |&other: &usize| {
            other != column && self.fields[other].kind().is_none() && self.determines(column, other)
        };
        (0..self.fields.len()).filter(is_spare).collect()
    }

    /// The labels that arithmetic shows to be sums. Those that it only suggests get a warning.
    fn find_sums(
        &self,
        column: usize,
        context: &[usize],
        values: usize,
        remarks: &mut Remarks,
    ) -> Result<HashSet<usize>, Fault> {
        let series = &self.fields[column].series;
        let count = series.entries().len();
        let mut cells = Cells::sample(
            self,
            column,
            context,
            values,
            (SAMPLE.0 / count).clamp(SAMPLE.1, SAMPLE.2),
        );
        if cells.labels() < 3 {
            return Ok(HashSet::new());
        }
        let is_suspect = cells.count_several_times();
        let has_algebra = cells.labels() <= ALGEBRA_LABELS * if is_suspect { 5 } else { 1 };
        if has_algebra && cells.labels() > ALGEBRA_LABELS {
            cells = Cells::sample(self, column, context, values, 2 * cells.labels());
        }
        let labels = Vec::from_iter(cells.ids.iter().map(|&id| series.entry(id)));
        let mut search = Search::new(&cells);
        search.by_codes(&labels);
        search.twins();
        search.by_order();
        if has_algebra {
            search.by_algebra();
        }
        let (proof, sums) = (search.proof(), search.sums);
        let (sure, unsure) = judge(&sums, proof, cells.labels());
        let way_out = || {
            Message::from("name the regions with ")
                .then(Hint::new("regions"))
                .then(", or choose rows with ")
                .then(Hint::new("keep"))
        };
        if is_suspect && sure.is_empty() {
            let problem = format!(
                "the counts add up as if `{}` held whole levels of sums beside their parts, but which they are is not clear; ",
                series.header
            );
            return Err(Fault::new(problem)
                .then(way_out())
                .then(", or set ")
                .then(Layout::hint("keep_nested")));
        }
        let others = |whole| {
            Vec::from_iter(
                (0..cells.labels()).filter(|&label| label != whole && !sure.contains(&label)),
            )
        };
        let largest = (0..cells.labels()).filter(|label| !sure.contains(label)).max_by(|&a, &b| {
            let size =
                |label| cells.of(label).iter().filter(|value| value.is_finite()).sum::<f64>();
            size(a).total_cmp(&size(b))
        });
        let has_as_much = |&whole: &usize| {
            let (own, sum) = cells.totals(whole, &others(whole));
            own > 0.0
                && (own - sum).abs() <= 1e-7 * own
                && others(whole)
                    .iter()
                    .filter(|&&label| cells.of(label).iter().any(|&at| at > 0.0))
                    .count()
                    > 1
        };
        let total = largest.filter(has_as_much);
        total.iter().for_each(|&whole| {
            remarks.warn(|file| Warning::AreaLooksLikeTotal { file, area: labels[whole].into() })
        });
        if let Some(sum) = unsure.iter().find(|sum| {
            Some(sum.whole) != total && sum.parts.len() > 1 && sum.fit.evidence > proof / 2.0
        }) {
            let parts = demog_core::list_some(sum.parts.iter().map(|&part| labels[part]));
            let text = format!(
                "`{}` is the sum of {parts}, perhaps by chance; if it is their total, ",
                labels[sum.whole]
            );
            remarks.assume(Message::from(text).then(way_out()));
        }
        Ok(sure.into_iter().map(|label| cells.ids[label]).collect())
    }
}

/// The wholes that are beyond doubt, and the other sums.
fn judge(sums: &[Sum], proof: f64, labels: usize) -> (HashSet<usize>, Vec<&Sum>) {
    let of_several = || sums.iter().filter(|sum| sum.parts.len() > 1);
    // Three sums or more that end in one of the whole table are no chance, however few the cells.
    let is_tree = sums.len() >= 3
        && of_several().count() >= 2
        && sums.iter().any(|sum| sum.parts.len() + sums.len() == labels);
    let is_proven = |sum: &&Sum| is_tree || sum.is_coded || sum.fit.evidence > proof;
    let mut sure = HashSet::from_iter(of_several().filter(is_proven).map(|sum| sum.whole));
    let parts = HashSet::<usize>::from_iter(
        of_several().filter(is_proven).flat_map(|sum| sum.parts.clone()),
    );
    // An only part must be named by its code, or be needed in a larger sum.
    let twins = sums
        .iter()
        .filter(|sum| sum.parts.len() == 1 && (sum.is_coded || parts.contains(&sum.parts[0])));
    sure.extend(twins.map(|sum| sum.whole));
    // The sum of proven sums needs no more proof.
    let covers_all = |sum: &&Sum| !parts.is_empty() && sum.parts.len() + sure.len() + 1 == labels;
    let total = of_several().find(covers_all).map(|sum| sum.whole);
    sure.extend(total);
    let unsure = sums.iter().filter(|sum| !sure.contains(&sum.whole)).collect();
    (sure, unsure)
}
