//! Rows that would count twice, or that belong to no age.

use std::collections::HashMap;

use super::{Field, Tidy};
use crate::{
    Warning,
    options::Remarks,
    words::{self, header::Kind},
};

/// A total of the file, and the sum and number of its parts.
pub(super) struct Check {
    row: usize,
    pub parts: f64,
    pub count: usize,
}

fn is_total(field: &Field, label: &str) -> bool {
    words::is_total(label)
        || ((field.plays("area") || field.plays("order")) && words::is_all(label))
}

impl Tidy {
    pub(super) fn leave_out_sums(&mut self, remarks: &mut Remarks) {
        // A table with no column that we know is none of ours to judge.
        if !self.fields.iter().any(|field| matches!(field.kind(), Some(Kind::Area | Kind::Label))) {
            return;
        }
        self.leave_out_old_territory(remarks);
        let keys =
            Vec::from_iter((0..self.fields.len()).filter(|&column| self.fields[column].is_key()));
        for role in ["sex", "age"] {
            self.name_unread_total(role, remarks);
        }
        keys.iter().for_each(|&column| self.leave_out_subsets(column, remarks));
        self.leave_out_totals(keys, remarks);
        for role in ["age", "sex"] {
            self.leave_out_unknown(role, remarks);
        }
        self.leave_out_age_sums(remarks);
    }

    pub(super) fn leave_out_totals(&mut self, columns: Vec<usize>, remarks: &mut Remarks) {
        let keys = columns.into_iter();
        let totals: Vec<(usize, Vec<bool>)> =
            keys.filter_map(|column| Some((column, self.totals_beside_parts(column)?))).collect();
        for (column, totals) in &totals {
            self.counted_columns()
                .into_iter()
                .for_each(|values| self.check(*column, totals, values, remarks));
        }
        if let Some((column, totals)) = totals.iter().find(|at| self.fields[at.0].plays("order")) {
            let series = &self.fields[*column].series;
            self.order_totals = self.kept_rows().filter(|&row| totals[series.id(row)]).collect();
        }
        for (column, totals) in &totals {
            let header = self.fields[*column].series.header.clone();
            let (rows, column) =
                (self.drop_rows(&format!("totals in `{header}`"), *column, totals), header);
            remarks.warn(|file| Warning::TotalsLeftOut { file, column, rows });
        }
    }

    /// Which labels of a column are totals, if the rows kept have both such labels and others.
    pub(super) fn totals_beside_parts(&self, column: usize) -> Option<Vec<bool>> {
        let field = &self.fields[column];
        if field.series.numbers().is_some() {
            return None;
        }
        let totals: Vec<bool> =
            field.series.entries().map(|label| is_total(field, label)).collect();
        let has = |total: bool| {
            self.kept_rows().any(|row| {
                totals[field.series.id(row)] == total && !field.series.cell(row).is_empty()
            })
        };
        (totals.contains(&true) && has(true) && has(false)).then_some(totals)
    }

    /// Values with decimals under a name that does not say what they are may be rates.
    pub(super) fn counted_columns(&self) -> Vec<usize> {
        let adds_up = |&column: &usize| match self.fields[column].kind() {
            Some(Kind::Value) => self.is_whole(column),
            kind => kind == Some(Kind::Count),
        };
        (0..self.fields.len()).filter(adds_up).collect()
    }

    /// Each total in `column` beside the rows that differ from it there alone.
    pub(super) fn checks(&self, column: usize, totals: &[bool], values: usize) -> Vec<Check> {
        let key = self.key_without(&[column]);
        let is_total = |row: &usize| totals[self.fields[column].series.id(*row)];
        let mut checks: HashMap<u128, Check> = self
            .kept_rows()
            .filter(is_total)
            .map(|row| (key(row), Check { row, parts: 0.0, count: 0 }))
            .collect();
        // A last row with no other label sums the whole table.
        let others = || {
            self.fields
                .iter()
                .enumerate()
                .filter(|(index, field)| *index != column && field.is_key())
        };
        let grand = checks
            .iter()
            .find(|(_, check)| others().all(|(_, field)| field.series.is_empty(check.row)));
        let grand = grand.map(|(&key, _)| key).filter(|_| checks.len() == 1 && !self.is_filtered);
        for row in self.kept_rows().filter(|row| !is_total(row)) {
            if let Some(check) = checks.get_mut(&grand.unwrap_or_else(|| key(row))) {
                check.parts += self.value(row, values);
                check.count += 1;
            }
        }
        let mut checks = Vec::from_iter(checks.into_values());
        checks.sort_unstable_by_key(|check| check.row);
        checks
    }

    /// The sums of the totals and of their parts, where both are known.
    pub(super) fn sums(&self, checks: &[Check], values: usize) -> impl Iterator<Item = (f64, f64)> {
        let known = checks
            .iter()
            .filter(|check| check.count > 0)
            .map(move |check| (self.value(check.row, values), check.parts));
        known.filter(|(total, parts)| (total + parts).is_finite())
    }

    fn check(&self, column: usize, totals: &[bool], values: usize, remarks: &mut Remarks) {
        let checks = self.checks(column, totals, values);
        // Published decimals are rounded, each by up to half a hundredth.
        let rounding = if self.is_whole(values) { 0.0 } else { 0.005 };
        let gap = |check: &Check| (check.parts - self.value(check.row, values)).abs();
        let fails = |check: &&Check| {
            check.count > 0
                && gap(check).is_finite()
                && gap(check) > rounding * (check.count + 1) as f64 + 1e-12 * check.parts.abs()
        };
        let failed: Vec<&Check> = checks.iter().filter(fails).collect();
        if let Some(worst) =
            failed.iter().max_by(|a, b| gap(a).total_cmp(&gap(b)).then(b.row.cmp(&a.row)))
        {
            let labels = self
                .fields
                .iter()
                .filter(|field| field.is_key() && field.series.entries().len() > 1)
                .map(|field| field.series.cell(worst.row));
            remarks.warn(|file| Warning::TotalsDiffer {
                file,
                column: self.fields[column].series.header.clone(),
                count: failed.len(),
                worst: labels.filter(|label| !label.is_empty()).collect::<Vec<_>>().join(", "),
                total: self.value(worst.row, values),
                parts: worst.parts,
            });
        }
    }

    /// The Human Mortality Database has `1975-` for the territory before a change, and `1975+` for that after it.
    fn leave_out_old_territory(&mut self, remarks: &mut Remarks) {
        let Some(column) = self.playing("year") else { return };
        let series = &self.fields[column].series;
        let year_of = |label: &str| label.strip_suffix('-').and_then(words::year::parse);
        let old: Vec<bool> = series.entries().map(|label| year_of(label).is_some()).collect();
        if !old.contains(&true) {
            return;
        }
        let years: Vec<_> = series.entries().filter_map(year_of).collect();
        let spellings: Vec<Option<String>> =
            series.entries().map(|label| year_of(label).map(|year| year.to_string())).collect();
        let was_asked_for = self.is_filtered
            && !self
                .kept_rows()
                .any(|row| years.iter().any(|year| series.cell(row) == year.to_string()));
        if !was_asked_for && self.drop_rows("the territory before a change", column, &old) > 0 {
            remarks.warn(|file| Warning::TerritoryChanged { file, years });
        }
        self.fields[column].series.relabel(&spellings);
    }

    fn leave_out_unknown(&mut self, role: &str, remarks: &mut Remarks) {
        let Some(column) = self.playing(role) else { return };
        let unknown: Vec<bool> =
            self.fields[column].series.entries().map(|label| label == "unknown").collect();
        let is_unknown = |row: &usize| unknown[self.fields[column].series.id(*row)];
        if !unknown.contains(&true) || self.kept_rows().all(|row| is_unknown(&row)) {
            return;
        }
        let sum = |&values: &usize| {
            self.kept_rows()
                .filter(is_unknown)
                .map(|row| self.value(row, values))
                .filter(|value| value.is_finite())
                .sum()
        };
        let count = self.counted_columns().first().map(sum);
        let rows = self.drop_rows(&format!("unknown {role}"), column, &unknown);
        if rows > 0 {
            remarks.warn(|file| match role {
                "age" => Warning::UnknownAges { file, rows, count },
                _ => Warning::UnknownSexes { file, rows, count },
            });
        }
    }
}
