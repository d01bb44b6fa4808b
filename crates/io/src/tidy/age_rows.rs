//! Age labels whose meaning depends on the other rows of their series.

use demog_core::{AgeGroup, MAX_AGE};
use hashbrown::HashMap;

use super::Tidy;
use crate::{
    Warning,
    frame::Series,
    options::Remarks,
    words::age::{self, Age},
};

fn last(group: AgeGroup) -> u32 {
    group.last().unwrap_or(MAX_AGE + 1)
}

fn overlap(one: AgeGroup, other: AgeGroup) -> bool {
    one.first() <= last(other) && other.first() <= last(one)
}

/// Whether narrower groups make up `group` with no gap.
fn is_covered(group: AgeGroup, others: &[AgeGroup]) -> bool {
    let mut reached = vec![group.first()];
    for &part in others.iter().filter(|&&part| part != group && last(part) <= last(group)) {
        if reached.contains(&part.first()) {
            reached.push(last(part) + 1);
        }
    }
    reached.contains(&(last(group) + 1))
}

impl Tidy {
    /// The kept rows of each series, which differ in age alone.
    fn series_by_age(&self, column: usize) -> Vec<Vec<usize>> {
        let (key, mut ids, mut all) = (
            self.key_without(&[vec![column], self.spare_beside(column)].concat()),
            HashMap::new(),
            Vec::<Vec<usize>>::new(),
        );
        for row in self.kept_rows() {
            let id = *ids.entry(key(row)).or_insert(all.len());
            all.resize(all.len().max(id + 1), Vec::new());
            all[id].push(row);
        }
        all
    }

    fn has_value(&self, row: usize, columns: &[usize]) -> bool {
        columns.is_empty() || columns.iter().any(|&column| !self.value(row, column).is_nan())
    }

    /// The rows of an open group with no age of its own, such as `Y_OPEN`. Call it before they are respelt.
    pub(super) fn rows_of_the_rest(&self) -> Vec<usize> {
        let Some(series) = self.playing("age").map(|column| &self.fields[column].series) else {
            return Vec::new();
        };
        let is_rest = Vec::from_iter(
            series.entries().map(|label| age::parse(label) == Some(Age::Rest(None))),
        );
        if !is_rest.contains(&true) {
            return Vec::new();
        }
        self.kept_rows().filter(|&row| is_rest[series.id(row)]).collect()
    }

    /// Such a group starts where the other ages of its own series end.
    pub(super) fn open_each_series(&mut self, rest: &[usize], remarks: &mut Remarks) {
        let Some(column) = self.playing("age").filter(|_| !rest.is_empty()) else { return };
        let (series, values) = (&self.fields[column].series, self.value_columns());
        let ends =
            Vec::from_iter(series.entries().map(|label| label.parse::<AgeGroup>().ok()?.last()));
        let mut labels = Vec::from_iter(series.entries().map(String::from));
        let mut own = HashMap::new();
        for rows in self.series_by_age(column) {
            let given = rows.iter().filter(|&&row| self.has_value(row, &values));
            let Some(end) = given.clone().filter_map(|&row| ends[series.id(row)]).max() else {
                continue;
            };
            let label = format!("{}+", end + 1);
            for &row in
                given.filter(|&&row| rest.binary_search(&row).is_ok() && series.cell(row) != label)
            {
                own.insert(row, labels.len());
                labels.push(label.clone());
            }
        }
        if !own.is_empty() {
            remarks.assume(format!(
                "in {} series the open age group starts lower, where their other ages end",
                own.len()
            ));
            let ids = (0..self.rows()).map(|row| own.get(&row).copied().unwrap_or(series.id(row)));
            self.fields[column].series = Series::from_ids(series.header.clone(), labels, ids);
        }
    }

    /// Leaves out the age groups that narrower ones of the same series make up.
    pub(super) fn leave_out_age_sums(&mut self, remarks: &mut Remarks) {
        let Some(column) = self.playing("age") else { return };
        let series = &self.fields[column].series;
        let groups = Vec::from_iter(series.entries().map(|label| label.parse::<AgeGroup>().ok()));
        let mut sorted = Vec::from_iter(groups.iter().flatten().copied());
        sorted.sort_unstable();
        sorted.dedup();
        if !sorted.array_windows().any(|&[one, next]| overlap(one, next)) {
            return;
        }
        let (values, mut known) =
            (self.value_columns(), HashMap::<Vec<AgeGroup>, Vec<AgeGroup>>::new());
        let are_counts = !self.counted_columns().is_empty();
        let (mut sums, mut blanks) = (vec![false; self.rows()], vec![false; self.rows()]);
        for rows in self.series_by_age(column) {
            let rows = rows.iter().filter_map(|&row| Some((row, groups[series.id(row)]?)));
            let (given, missing): (Vec<_>, Vec<_>) =
                rows.partition(|&(row, _)| self.has_value(row, &values));
            let mut own = Vec::from_iter(given.iter().map(|at| at.1));
            own.sort_unstable();
            let finest = known.entry(own).or_insert_with_key(|own| {
                let mut finest =
                    Vec::from_iter(own.iter().copied().filter(|&group| !is_covered(group, own)));
                // The oldest are often given a second time, as 80+ is after 65+.
                if let [.., closed, open, inner] = finest[..]
                    && open.last().is_none()
                    && inner.last().is_none()
                    && !overlap(closed, open)
                    && open != inner
                    && are_counts
                {
                    finest.pop();
                }
                finest
            });
            given.iter().for_each(|&(row, group)| sums[row] = !finest.contains(&group));
            // Agencies list every age for every country, and leave empty those that one lacks.
            let is_spare =
                |group| finest.iter().any(|&other| overlap(group, other) && other != group);
            missing.iter().for_each(|&(row, group)| blanks[row] = is_spare(group));
        }
        let header = series.header.clone();
        let rows = self.leave_out("age groups that others already cover", |row| sums[row])
            + self.leave_out("ages with no value, which other groups cover", |row| blanks[row]);
        if rows > 0 {
            remarks.warn(|file| Warning::TotalsLeftOut { file, column: header, rows });
        }
    }
}
