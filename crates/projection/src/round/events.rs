use std::fmt;

use demog_core::{Format, Year, list_some};
use ndarray::{Array1, Axis};
use serde::{Deserialize, Serialize};

use super::{Grid, Warning};

/// Two tables whose areas' totals differ by less than this share may hold the same moves.
const ALIKE: f64 = 0.15;

/// The counted or estimated events that a population is rolled forward with.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Events {
    #[serde(default)]
    format: Format<1>,
    births: Grid,
    deaths: Grid,
    arrivals: Vec<Grid>,
    departures: Vec<Grid>,
}

impl Events {
    /// Births by the child's sex, summed over any ages, and deaths by age.
    pub fn new(births: impl Into<Grid>, deaths: impl Into<Grid>) -> Self {
        let (format, births, deaths) = (Format::default(), births.into(), deaths.into());
        Self { format, births, deaths, arrivals: Vec::new(), departures: Vec::new() }
    }

    /// Adds a table of arrivals.
    #[must_use]
    pub fn in_migrants(mut self, migrants: impl Into<Grid>) -> Self {
        self.arrivals.push(migrants.into());
        self
    }

    /// Adds a table of departures.
    #[must_use]
    pub fn out_migrants(mut self, migrants: impl Into<Grid>) -> Self {
        self.departures.push(migrants.into());
        self
    }

    /// The pairs of tables of one direction that have years in common, arrivals first.
    pub fn overlaps(&self) -> Vec<Overlap> {
        self.overlaps_where(|_, _, _| true)
    }

    /// Those that may be one flow counted twice, and not two such as internal and international moves.
    pub(super) fn doubtful_overlaps(&self) -> Vec<Overlap> {
        self.overlaps_where(may_be_one_flow)
    }

    fn overlaps_where(&self, is_wanted: fn(&Grid, &Grid, &[Year]) -> bool) -> Vec<Overlap> {
        let mut overlaps = Vec::new();
        for (direction, grids) in [("in", &self.arrivals), ("out", &self.departures)] {
            for (index, later) in grids.iter().enumerate() {
                for earlier in &grids[..index] {
                    let mut years = earlier.axes().years().to_vec();
                    years.retain(|&year| covers(later, year));
                    let tables = [earlier, later].map(|grid| grid.name().to_owned());
                    let is_wanted = !years.is_empty() && is_wanted(earlier, later, &years);
                    overlaps.extend(is_wanted.then_some(Overlap { tables, direction, years }));
                }
            }
        }
        overlaps
    }

    pub(super) fn kinds(&self) -> [&[Grid]; 4] {
        let [births, deaths] = [&self.births, &self.deaths].map(std::slice::from_ref);
        [births, deaths, &self.arrivals, &self.departures]
    }

    /// A table that lacks the year, and that no table with other years takes over from.
    pub(super) fn lacking(&self, year: Year) -> Option<&Grid> {
        self.kinds().into_iter().find_map(|tables| {
            let takes_over = |grid: &Grid, other: &Grid| {
                covers(other, year) && !grid.axes().years().iter().any(|&year| covers(other, year))
            };
            let is_met =
                |grid| covers(grid, year) || tables.iter().any(|other| takes_over(grid, other));
            tables.iter().find(|grid| !is_met(grid))
        })
    }
}

/// Whether one table patches some years of the other, or repeats or estimates its numbers.
fn may_be_one_flow(first: &Grid, second: &Grid, shared: &[Year]) -> bool {
    let [own, other] = [first, second].map(|grid| grid.axes().years());
    // Two series may end in different years, but a patch is a small part of its register.
    if 2 * shared.len() <= own.len().max(other.len()) {
        return true;
    }
    let Ok(rows) = second.rows_of(first.axes().areas()) else { return true };
    let totals = |grid: &Grid, rows: &mut dyn Iterator<Item = usize>| {
        let years =
            Vec::from_iter(shared.iter().filter_map(|&year| grid.axes().year_position(year).ok()));
        let values = grid.values().select(Axis(1), &years);
        let is_whole = values.iter().all(|value| value.fract() == 0.0);
        (Array1::from_iter(rows.map(|row| values.index_axis(Axis(0), row).sum())), is_whole)
    };
    let (own, is_whole) = totals(first, &mut (0..rows.len()));
    let (other, is_other_whole) = totals(second, &mut rows.into_iter());
    let is_near = |scale: f64| (&own - &other * scale).abs().sum() < ALIKE * own.sum();
    // An estimate has fractions, and is a multiple of the partial register that it replaces.
    is_near(1.0) || (is_whole != is_other_whole && is_near(own.sum() / other.sum()))
}

pub(super) fn covers(grid: &Grid, year: Year) -> bool {
    grid.axes().years().contains(&year)
}

/// Two tables of one direction with years in common. They may be two flows, or one counted twice.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Overlap {
    /// The names of the grids, in the order in which they were added.
    pub tables: [String; 2],
    /// `in` or `out`.
    pub direction: &'static str,
    /// The years that both have.
    pub years: Vec<Year>,
}

impl Overlap {
    pub(crate) fn describe(
        f: &mut fmt::Formatter<'_>,
        [a, b]: &[String; 2],
        direction: &str,
        years: &[Year],
    ) -> fmt::Result {
        let years = list_some(years);
        write!(f, "{a} and {b} both have {direction}-migrants for {years}, which are added up")
    }

    pub(super) fn into_warning(self) -> Warning {
        let Self { tables, direction, years } = self;
        Warning::EventsOverlap { tables, direction: direction.into(), years }
    }
}

impl fmt::Display for Overlap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Self::describe(f, &self.tables, self.direction, &self.years)
    }
}
