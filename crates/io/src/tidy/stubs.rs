//! Tables laid out for print, where a label stands once for all the rows under it.

use std::collections::HashSet;

use super::{Field, Tidy};
use crate::{
    Layout, Message,
    error::Fault,
    frame::{Lines, Series},
    options::Remarks,
};

/// For each row, the nearest row at or above it that has a label in a column.
fn above(series: &Series, rows: usize) -> impl Iterator<Item = usize> {
    (0..rows).scan(0, |last, row| {
        *last = if series.is_empty(row) { *last } else { row };
        Some(*last)
    })
}

impl Tidy {
    /// Makes a column of the rows that only head the rows under them. Says whether there were any.
    pub(super) fn lift_headings(&mut self, remarks: &mut Remarks) -> Result<bool, Fault> {
        let rows = self.rows();
        let [first, others @ ..] = &self.fields[..] else { return Ok(false) };
        let is_heading = |row: usize| others.iter().all(|field| field.series.is_empty(row));
        if others.is_empty() || rows < 4 || !is_heading(0) || is_heading(1) {
            return Ok(false);
        }
        let (headings, body): (Vec<usize>, Vec<usize>) =
            (0..rows).partition(|&row| is_heading(row));
        // Rows whose values are merely missing would not have the same labels come again under each.
        let mut labels = HashSet::new();
        let repeats = body.iter().filter(|&&row| !labels.insert(first.series.id(row))).count();
        let are_apart = headings.iter().all(|&row| {
            !labels.contains(&first.series.id(row))
                || crate::words::is_total(first.series.cell(row))
        });
        if headings.len() < 2 || 3 * repeats < body.len() || !are_apart {
            return Ok(false);
        }
        let over = body
            .iter()
            .map(|&row| headings[headings.partition_point(|&heading| heading < row) - 1]);
        let mut lifted = Field::new(first.series.take(over).compacted(), None);
        lifted.series.header = "column_0".into();
        remarks.assume(format!(
            "{} rows such as `{}` were read as headings of the rows under them",
            headings.len(),
            first.series.cell(0)
        ));
        let mut lines = Lines::default();
        body.iter().try_for_each(|&row| lines.push(self.line(row)))?;
        self.fields
            .iter_mut()
            .for_each(|field| field.series = field.series.take(body.iter().copied()).compacted());
        self.fields.insert(0, lifted);
        self.lines = lines;
        Ok(true)
    }

    /// Gives the empty cells of the first columns the label above them.
    pub(super) fn fill_stubs(
        &mut self,
        layout: &Layout,
        remarks: &mut Remarks,
    ) -> Result<(), Fault> {
        let columns = match &layout.fill {
            Some(names) => {
                names.iter().map(|name| self.named_in("fill", name)).collect::<Result<_, _>>()?
            }
            None => Vec::from_iter(
                (0..self.fields.len().saturating_sub(2)).take_while(|&column| self.is_stub(column)),
            ),
        };
        let rows = self.rows();
        for &column in &columns {
            let series = &mut self.fields[column].series;
            *series = series.take(above(series, rows)).compacted();
        }
        let names =
            Vec::from_iter(columns.iter().map(|&column| self.fields[column].series.header.clone()));
        if layout.fill.is_none() && !names.is_empty() {
            let text = format!(
                "the empty cells of {} repeat the label above; if that is wrong, empty ",
                demog_core::list_some(&names)
            );
            remarks.assume(Message::from(text).then(Layout::hint("fill")));
        }
        remarks.layout.fill = Some(names).filter(|names| !names.is_empty());
        Ok(())
    }

    /// A stub starts with a label, is empty in half its rows or more, and never writes one twice running.
    fn is_stub(&self, column: usize) -> bool {
        let (series, rows) = (&self.fields[column].series, self.rows());
        if rows < 2 || series.is_empty(0) || !(0..rows.min(200)).any(|row| series.is_empty(row)) {
            return false;
        }
        let repeats =
            (1..rows).any(|row| !series.is_empty(row) && series.id(row) == series.id(row - 1));
        !repeats && 2 * (0..rows).filter(|&row| series.is_empty(row)).count() >= rows
    }
}
