//! Which rows of a table are kept, and the account of the others.

use super::{Field, Tidy};
use crate::{
    LeftOut,
    options::Options,
    words::{self, header::Kind},
};

impl Tidy {
    #[inline]
    pub fn is_kept(&self, row: usize) -> bool {
        self.kept.is_empty() || self.kept[row]
    }

    pub fn kept_rows(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.rows()).filter(|&row| self.is_kept(row))
    }

    /// For each distinct text of a column, whether a kept row has it.
    pub(super) fn kept_labels(&self, column: usize) -> Vec<bool> {
        let series = &self.fields[column].series;
        let mut kept = vec![false; series.entries().len()];
        self.kept_rows().for_each(|row| kept[series.id(row)] = true);
        kept
    }

    /// The columns of counts, rates and other values.
    pub(super) fn value_columns(&self) -> Vec<usize> {
        let is_such = |&column: &usize| {
            matches!(self.fields[column].kind(), Some(Kind::Count | Kind::Rate | Kind::Value))
        };
        (0..self.fields.len()).filter(is_such).collect()
    }

    /// Those that are counts, or may be.
    pub fn count_columns(&self) -> Vec<usize> {
        self.value_columns()
            .into_iter()
            .filter(|&column| self.fields[column].kind() != Some(Kind::Rate))
            .collect()
    }

    /// Not finite if it is missing or no number.
    #[inline]
    pub(super) fn value(&self, row: usize, column: usize) -> f64 {
        self.numbers(column)
            .as_ref()
            .map_or(f64::NAN, |numbers| numbers.values[self.fields[column].series.id(row)])
    }

    /// The sum of all the counts in some rows, if the table has counts.
    pub fn sum_of(&self, rows: impl Iterator<Item = usize> + Clone) -> Option<f64> {
        let sum = |column: usize| {
            let (series, numbers) =
                (&self.fields[column].series, self.numbers(column).as_ref().ok()?);
            let values = rows.clone().map(|row| numbers.values[series.id(row)]);
            Some(values.filter(|value| value.is_finite()).fold(0.0, |sum, value| sum + value))
        };
        self.count_columns().into_iter().filter_map(sum).reduce(|sum, more| sum + more)
    }

    /// For each distinct text of a column, the sum of its kept rows in the first column of counts.
    pub(super) fn label_sums(&self, column: usize) -> Vec<f64> {
        let series = &self.fields[column].series;
        let mut sums = vec![0.0; series.entries().len()];
        for &values in self.count_columns().iter().take(1) {
            self.kept_rows().for_each(|row| {
                sums[series.id(row)] +=
                    Some(self.value(row, values)).filter(|value| value.is_finite()).unwrap_or(0.0)
            });
        }
        sums
    }

    /// A number that is the same for rows with the same labels, but for those in some columns.
    pub fn key_without(&self, columns: &[usize]) -> impl Fn(usize) -> u128 + use<'_> {
        let is_key = |(column, field): &(usize, &Field)| {
            !columns.contains(column) && field.is_key() && field.series.entries().len() > 1
        };
        let digits = self
            .fields
            .iter()
            .enumerate()
            .filter(is_key)
            .map(|(_, field)| (field.series.entries().len() as u128, &field.series));
        let digits = Vec::from_iter(digits);
        move |row| {
            digits.iter().fold(0_u128, |key, (base, series)| {
                key.wrapping_mul(*base).wrapping_add(series.id(row) as u128)
            })
        }
    }

    /// The columns of no known role that are not needed to tell rows apart, such as an id or a
    /// note, or that only say more of each label in `column`, such as its province.
    pub(super) fn spare_beside(&self, column: usize) -> Vec<usize> {
        let labels = |other: usize| self.fields[other].series.entries().len();
        let unknown = (0..self.fields.len()).filter(|&other| {
            other != column && self.fields[other].kind().is_none() && labels(other) > 1
        });
        let (mut spare, mut others): (Vec<usize>, Vec<usize>) =
            unknown.partition(|&other| self.determines(column, other));
        others.sort_by_key(|&other| std::cmp::Reverse(labels(other)));
        for other in others {
            spare.push(other);
            let (key, series) = (self.key_without(&spare), &self.fields[other].series);
            let mut seen = hashbrown::HashMap::new();
            let is_needed = self
                .kept_rows()
                .any(|row| *seen.entry(key(row)).or_insert(series.id(row)) != series.id(row));
            drop(key);
            spare.truncate(spare.len() - usize::from(is_needed));
        }
        spare
    }

    /// Whether rows with one label in a column always have one in the other.
    pub(super) fn determines(&self, column: usize, other: usize) -> bool {
        let [own, other] = [column, other].map(|at| &self.fields[at].series);
        let mut known = vec![None; own.entries().len()];
        self.kept_rows()
            .all(|row| *known[own.id(row)].get_or_insert(other.id(row)) == other.id(row))
    }

    /// Leaves out the kept rows that are `unwanted`, enters them in the account, and counts them.
    pub(super) fn leave_out(&mut self, reason: &str, unwanted: impl Fn(usize) -> bool) -> usize {
        let mut kept = std::mem::take(&mut self.kept);
        kept.resize(self.rows(), true);
        let sum = self.sum_of((0..kept.len()).filter(|&row| kept[row] && unwanted(row)));
        let rows = kept.iter_mut().enumerate().filter(|(row, kept)| **kept && unwanted(*row));
        let rows = rows.map(|(_, kept)| *kept = false).count();
        self.kept = kept;
        self.left_out.extend((rows > 0).then(|| LeftOut { reason: reason.into(), rows, sum }));
        rows
    }

    /// As [`Self::leave_out`], for the rows whose text in a column, by its number, is `unwanted`.
    pub(super) fn drop_rows(&mut self, reason: &str, column: usize, unwanted: &[bool]) -> usize {
        let series = &self.fields[column].series;
        if !self.fields[column].plays("order") {
            self.order_totals.retain(|&row| !unwanted[series.id(row)]);
        }
        let rows = Vec::from_iter((0..self.rows()).map(|row| unwanted[series.id(row)]));
        self.leave_out(reason, |row| rows[row])
    }

    /// Applies the filters. A value may be given as the file spells it, or as we do.
    pub(super) fn filter(&mut self, options: &mut Options, spellings: &[Vec<Option<String>>]) {
        let columns =
            Vec::from_iter(options.filters.iter().map(|filter| self.position(&filter.key)));
        for column in
            columns.iter().flatten().copied().collect::<std::collections::BTreeSet<usize>>()
        {
            let series = &self.fields[column].series;
            let (mut unwanted, mut values) = (vec![true; series.entries().len()], 0);
            for (filter, _) in
                options.filters.iter_mut().zip(&columns).filter(|at| *at.1 == Some(column))
            {
                (filter.used, values) = (true, values + 1);
                let wanted = words::clean(&filter.value);
                for (id, entry) in series.entries().enumerate() {
                    unwanted[id] &= entry != wanted
                        && spellings[column].get(id).and_then(Option::as_deref) != Some(&wanted);
                }
            }
            self.drop_rows(&format!("not chosen in `{}`", series.header), column, &unwanted);
            (self.is_filtered, self.fields[column].is_chosen) = (true, Some(values));
        }
    }
}
