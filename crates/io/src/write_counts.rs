//! Labelled data as the tables that a [`Loader`](crate::Loader) reads.

use demog_core::{Ages, Counts, Neighbours};

use crate::{Cell, Error, Output};

impl Output {
    /// Writes `area,year,sex,age` and the column `role`. Counts with no areas or no ages get no such column.
    pub fn counts(&mut self, name: &str, role: &str, counts: &Counts) -> Result<(), Error> {
        let axes = counts.axes();
        let kept = [!axes.areas().is_unnamed(), true, true, *axes.ages() != Ages::all(), true];
        let mut table = self.table(name, only(kept, ["area", "year", "sex", "age", role]))?;
        for ((area, year, sex, age), &value) in counts.values().indexed_iter() {
            let cells: [Cell<'_>; 5] = [
                (&axes.areas()[area]).into(),
                axes.years()[year].into(),
                axes.sexes()[sex].into(),
                axes.ages()[age].into(),
                value.into(),
            ];
            table.row(only(kept, cells))?;
        }
        table.finish()
    }

    /// Writes `area,neighbour`.
    pub fn neighbours(&mut self, name: &str, neighbours: &Neighbours) -> Result<(), Error> {
        let mut table = self.table(name, ["area", "neighbour"])?;
        for (area, neighbour) in neighbours.pairs() {
            table.row([area.into(), neighbour.into()])?;
        }
        table.finish()
    }
}

fn only<T>(kept: [bool; 5], items: [T; 5]) -> impl Iterator<Item = T> {
    items.into_iter().zip(kept).filter_map(|(item, kept)| kept.then_some(item))
}
