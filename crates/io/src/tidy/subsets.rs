//! Totals that only their arithmetic shows, and parts that must not replace their total.

use super::{Reading, Tidy};
use crate::{Layout, Warning, error::Fault, options::Remarks, words};

impl Tidy {
    /// A format may declare a mere default in the same way as a total, but no part exceeds its total.
    pub(super) fn may_be_total(&self, header: &str, label: &str) -> bool {
        self.position(header).is_some_and(|column| {
            let (sums, mut labels) =
                (self.label_sums(column), self.fields[column].series.entries());
            let own = labels.position(|other| other == label).map_or(0.0, |id| sums[id]);
            own == 0.0 || sums.iter().all(|&sum| sum <= own)
        })
    }

    /// A sex or an age that cannot be read, and is the sum of all the others, is their total in any language.
    pub(super) fn name_unread_total(&mut self, role: &str, remarks: &mut Remarks) {
        let (Some(column), Some(&values)) = (self.playing(role), self.counted_columns().first())
        else {
            return;
        };
        let series = &self.fields[column].series;
        let is_read = |label: &str| {
            matches!(label, "unknown" | "female" | "male")
                || (role == "age" && crate::AgeLabel::parse(label).is_some())
        };
        let unread = Vec::from_iter(series.entries().map(|label| !is_read(label)));
        let labels =
            Vec::from_iter(series.entries().zip(&unread).filter(|at| *at.1).map(|at| at.0));
        let label = match labels[..] {
            [label] if label != "total" => label.to_owned(),
            _ => return,
        };
        let checks = self.checks(column, &unread, values);
        let adds_up = |(total, parts): (f64, f64)| (total - parts).abs() <= 1e-3 * total;
        if checks.iter().any(|check| check.count > 1 && check.parts > 0.0)
            && self.sums(&checks, values).all(adds_up)
        {
            remarks.assume(format!(
                "the {role} `{label}` is the sum of the others, and was read as their total"
            ));
            self.fields[column]
                .series
                .relabel(&Vec::from_iter(unread.iter().map(|&is| is.then(|| "total".into()))));
        }
    }

    /// A row that only says "of which" heads some rows, and nothing tells how many.
    pub(super) fn refuse_open_subsets(&self) -> Result<(), Fault> {
        let values = self.value_columns();
        for series in self
            .fields
            .iter()
            .filter(|field| field.is_key() && field.series.numbers().is_none())
            .map(|field| &field.series)
        {
            let heads = Vec::from_iter(series.entries().map(words::heads_subsets));
            let is_heading = |&row: &usize| {
                heads[series.id(row)]
                    && values.iter().all(|&column| !self.value(row, column).is_finite())
            };
            if let Some(row) =
                heads.contains(&true).then(|| self.kept_rows().find(is_heading)).flatten()
            {
                let problem = format!(
                    "`{}` heads rows that would count twice; pass over it and them with ",
                    series.cell(row)
                );
                return Err(Fault::at(self.line(row), problem).then(Layout::hint("skip_rows")));
            }
        }
        Ok(())
    }

    /// Leaves out the rows that say "of which", and parts that fall well short of their total in a
    /// column such as that of nationality. Else the subset would stand for the whole.
    pub(super) fn leave_out_subsets(&mut self, column: usize, remarks: &mut Remarks) {
        let field = &self.fields[column];
        if field.series.numbers().is_some() {
            return;
        }
        let mut subsets = Vec::from_iter(field.series.entries().map(words::is_subset));
        if let Some(totals) = self.totals_beside_parts(column).filter(|_| field.role.is_none())
            && let Some(&values) = self.count_columns().first()
        {
            let checks = self.checks(column, &totals, values);
            let (total, parts) = self
                .sums(&checks, values)
                .fold((0.0, 0.0), |sums, at| (sums.0 + at.0, sums.1 + at.1));
            // Rates by group do not add up to their total, but they do not fall short of it either.
            let is_short = parts < 0.98 * total
                && (self.counted_columns().contains(&values)
                    || checks.iter().all(|check| check.count < 2));
            if is_short && self.reading == Reading::Demographic {
                subsets = totals.iter().map(|is_total| !is_total).collect();
            }
        }
        if !subsets.contains(&true) || self.reading != Reading::Demographic {
            return;
        }
        let (kept, header) = (self.kept_labels(column), field.series.header.clone());
        let labels = field.series.entries().enumerate().filter(|&(id, _)| kept[id] && subsets[id]);
        let labels = Vec::from_iter(labels.map(|(_, label)| label.to_owned()));
        if !labels.is_empty() && (0..kept.len()).any(|id| kept[id] && !subsets[id]) {
            self.drop_rows(&format!("parts of a total in `{header}`"), column, &subsets);
            remarks.warn(|file| Warning::SubsetsLeftOut { file, column: header, labels });
        }
    }
}
