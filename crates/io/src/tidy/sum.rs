//! Counts summed over a column, such as that of nationality.

use hashbrown::{HashMap, HashSet};

use super::{Field, Tidy};
use crate::{Hint, Layout, error::Fault, frame::Series, options::Remarks, words::header::Kind};

impl Tidy {
    pub(super) fn sum_over(
        &mut self,
        columns: &[usize],
        remarks: &mut Remarks,
    ) -> Result<(), Fault> {
        let Some(name) = columns.first().map(|&column| self.fields[column].series.header.clone())
        else {
            return Ok(());
        };
        let counts = self.count_columns();
        if counts.is_empty() || columns.iter().any(|&column| !self.fields[column].is_key()) {
            let problem = format!(
                "only counts can be summed, and only over labels, so not over `{name}`; choose rows with "
            );
            return Err(Fault::new(problem).then(Hint::entry("keep", name, "VALUE")));
        }
        // Each row's values go to the first row of its cell.
        let (mut firsts, mut seen, mut targets) = (HashMap::new(), HashSet::new(), Vec::new());
        let (cell, whole) = (self.key_without(columns), self.key_without(&[]));
        for row in self.kept_rows() {
            if !seen.insert(whole(row)) {
                let problem = format!(
                    "duplicate row, which `{name}` does not tell from an earlier one; remove it, or see "
                );
                return Err(Fault::at(self.line(row), problem).then(Layout::hint("skip_rows")));
            }
            targets.push((row, *firsts.entry(cell(row)).or_insert(row)));
        }
        drop((cell, whole));
        for column in counts {
            let (series, mut sums) = (&self.fields[column].series, vec![0.0; self.rows()]);
            if let Err(ambiguity) = self.numbers(column) {
                return Err(Fault::new(format!("`{}` ", series.entry(ambiguity.id)))
                    .then(ambiguity.problem.clone()));
            }
            for &(row, target) in &targets {
                let value = self.value(row, column);
                // Summed with others, a negative count would no longer be seen.
                if value.is_infinite()
                    || (value < 0.0 && !self.fields[column].plays("net_migrants"))
                {
                    let problem = format!(
                        "`{}` is no count to be summed; correct it, or replace it under ",
                        series.cell(row)
                    );
                    return Err(Fault::at(self.line(row), problem).then(Layout::hint("labels")));
                }
                sums[target] += value;
            }
            let series = Series::of_numbers(series.header.clone(), sums.into_iter());
            self.fields[column] = Field {
                is_named: self.fields[column].is_named,
                ..Field::new(series, self.fields[column].role.clone())
            };
        }
        self.kept = vec![false; self.rows()];
        targets.iter().for_each(|&(_, target)| self.kept[target] = true);
        self.summed_rows = targets.len() - firsts.len();
        for column in (0..self.fields.len()).rev() {
            if columns.contains(&column) {
                self.summed.push(self.fields.remove(column).series.header);
            } else if self.fields[column].kind() == Some(Kind::Rate) {
                remarks.dropped_columns.push((
                    self.fields.remove(column).series.header,
                    "rates cannot be summed".into(),
                ));
            }
        }
        remarks.note(format!("summed over `{}`", self.summed.join("`, `")));
        Ok(())
    }
}
