//! The components of change, which `project` and `roll-forward` both show.

use std::collections::BTreeMap;

use demog_core::Year;
use demog_projection::engine::Account;
use demog_report::{Axis, Bars, Cell, Chart, Colour, Plot, Series, Table};

use super::capitalised;
use crate::Report;

const COLUMNS: [&str; 7] =
    ["start", "births", "deaths", "immigrants", "emigrants", "adjustment", "end"];
const EVENTS: [(usize, Colour); 5] = [
    (1, Colour::Green),
    (2, Colour::Black),
    (3, Colour::Blue),
    (4, Colour::Vermilion),
    (5, Colour::Purple),
];

/// The accounts of each step, summed over areas and sexes. Moves between the areas cancel.
#[derive(Debug, Clone, Default)]
pub struct Components(BTreeMap<Year, [f64; COLUMNS.len()]>);

impl Components {
    pub fn add(&mut self, accounts: &[Account]) {
        for at in accounts {
            let items = [
                at.start,
                at.births,
                at.deaths,
                at.immigrants,
                at.emigrants,
                at.adjustment,
                at.end,
            ];
            let sums = self.0.entry(at.year).or_default();
            sums.iter_mut().zip(items).for_each(|(sum, item)| *sum += item);
        }
    }

    /// Each event is drawn level over its step of `step` years. A single step gets bars.
    pub fn chart(&self, title: String, step: u32) -> Chart {
        let occurs =
            |(column, _): &(usize, Colour)| self.0.values().any(|sums| sums[*column] != 0.0);
        if let [sums] = self.0.values().collect::<Vec<_>>()[..] {
            let columns = || EVENTS.iter().filter(|event| occurs(event)).map(|event| event.0);
            let bars = Bars::new(title, "People", columns().map(|at| capitalised(COLUMNS[at])));
            return bars.series("", columns().map(|at| sums[at])).draw();
        }
        let lines = EVENTS.into_iter().filter(occurs).map(|(column, colour)| {
            let levels = self.0.iter().flat_map(|(&year, sums)| {
                let (start, length) = (f64::from(year), f64::from(step));
                [start, start + length].map(|at| (at, sums[column] / length))
            });
            Series::line(capitalised(COLUMNS[column]), levels).colour(colour)
        });
        let y = Axis::new("People a year").including(0.0);
        Plot::new(title, Axis::whole("Year"), y).all_series(lines).draw()
    }

    pub fn table(&self, report: &Report, title: String) -> Table {
        let rows = self.0.iter().map(|(&year, sums)| {
            [Cell::from(year)].into_iter().chain(sums.map(|sum| Cell::fixed(sum, 0)))
        });
        report.table(title, "components", ["year"].into_iter().chain(COLUMNS)).rows(rows)
    }
}
