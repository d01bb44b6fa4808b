//! Rows that would count twice, or that belong to no age.

use std::collections::HashMap;

use super::{Field, Tidy};
use crate::{
    Warning,
    options::Remarks,
    words::{self, header::Kind},
};

/// A total of the file, and the sum and number of its parts.
struct Check {
    row: usize,
    parts: f64,
    count: usize,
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
        let keys = (0..self.fields.len()).filter(|&column| self.fields[column].is_key());
        self.leave_out_totals(keys.collect(), remarks);
        self.leave_out_unknown_ages(remarks);
        self.suspect_named_total(remarks);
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
            let (rows, column) =
                (self.drop_rows(*column, totals), self.fields[*column].series.header.clone());
            remarks.warn(|file| Warning::TotalsLeftOut { file, column, rows });
        }
    }

    /// Which labels of a column are totals, if the rows kept have both such labels and others.
    fn totals_beside_parts(&self, column: usize) -> Option<Vec<bool>> {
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
    fn counted_columns(&self) -> Vec<usize> {
        let adds_up = |&column: &usize| match self.fields[column].kind() {
            Some(Kind::Value) => self.is_whole(column),
            kind => kind == Some(Kind::Count),
        };
        (0..self.fields.len()).filter(adds_up).collect()
    }

    /// Not finite if it is missing or no number.
    fn value(&self, row: usize, column: usize) -> f64 {
        self.numbers(column)
            .as_ref()
            .map_or(f64::NAN, |numbers| numbers.values[self.fields[column].series.id(row)])
    }

    /// Compares each total in `column` with the rows that differ from it there alone.
    fn check(&self, column: usize, totals: &[bool], values: usize, remarks: &mut Remarks) {
        let others: Vec<&Field> = self
            .fields
            .iter()
            .enumerate()
            .filter(|(index, field)| *index != column && field.is_key())
            .map(|(_, field)| field)
            .collect();
        let key = |row: usize| {
            let digits = others
                .iter()
                .map(|field| (field.series.entries().len() as u128, field.series.id(row) as u128));
            digits.fold(0_u128, |key, (base, digit)| key.wrapping_mul(base).wrapping_add(digit))
        };
        let is_total = |row: &usize| totals[self.fields[column].series.id(*row)];
        let mut checks: HashMap<u128, Check> = self
            .kept_rows()
            .filter(is_total)
            .map(|row| (key(row), Check { row, parts: 0.0, count: 0 }))
            .collect();
        // A last row with no other label sums the whole table.
        let grand = checks
            .iter()
            .find(|(_, check)| others.iter().all(|field| field.series.cell(check.row).is_empty()))
            .map(|(&key, _)| key);
        let is_alone = checks.len() == 1 && !self.is_filtered;
        for row in self.kept_rows().filter(|row| !is_total(row)) {
            if let Some(check) =
                checks.get_mut(&grand.filter(|_| is_alone).unwrap_or_else(|| key(row)))
            {
                check.parts += self.value(row, values);
                check.count += 1;
            }
        }
        // Published decimals are rounded, each by up to half a hundredth.
        let rounding = if self.is_whole(values) { 0.0 } else { 0.005 };
        let gap = |check: &Check| (check.parts - self.value(check.row, values)).abs();
        let fails = |check: &&Check| {
            check.count > 0
                && gap(check).is_finite()
                && gap(check) > rounding * (check.count + 1) as f64 + 1e-12 * check.parts.abs()
        };
        let failed: Vec<&Check> = checks.values().filter(fails).collect();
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
        if !was_asked_for && self.drop_rows(column, &old) > 0 {
            remarks.warn(|file| Warning::TerritoryChanged { file, years });
        }
        self.fields[column].series.relabel(&spellings);
    }

    fn leave_out_unknown_ages(&mut self, remarks: &mut Remarks) {
        let Some(column) = self.playing("age") else { return };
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
        let rows = self.drop_rows(column, &unknown);
        if rows > 0 {
            remarks.warn(|file| Warning::UnknownAges { file, rows, count });
        }
    }

    /// A total under the territory's own name cannot be told from an area for certain, so it only gets a warning.
    fn suspect_named_total(&self, remarks: &mut Remarks) {
        let (Some(column), Some(&values)) = (self.playing("area"), self.counted_columns().first())
        else {
            return;
        };
        let (series, Ok(numbers)) = (&self.fields[column].series, self.numbers(values)) else {
            return;
        };
        let mut sums = vec![0.0; series.entries().len()];
        self.kept_rows().for_each(|row| {
            sums[series.id(row)] += numbers.values[self.fields[values].series.id(row)]
        });
        let all: f64 = sums.iter().sum();
        let is_half = |sum: &f64| *sum > 0.0 && (2.0 * sum - all).abs() <= 1e-7 * all;
        if let Some(id) = sums
            .iter()
            .position(is_half)
            .filter(|_| sums.iter().filter(|&&sum| sum > 0.0).count() > 2)
        {
            remarks
                .warn(|file| Warning::AreaLooksLikeTotal { file, area: series.entry(id).into() });
        }
    }
}
