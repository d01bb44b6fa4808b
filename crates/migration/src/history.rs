//! The years of one direction that can be learned from.

use demog_core::{Ages, Counts, Monitor, Schedule, Year};
use ndarray::{Array1, Array2, Array3, ArrayView2, ArrayView3, Axis, Zip};

use crate::{Direction, Error, Warning};

/// A year under this share of the rate of the years around it looks under-registered.
const UNDER_REGISTERED: f64 = 0.8;

/// Migrants and their exposure, over rising years.
#[derive(Clone)]
pub struct History<'a> {
    pub direction: Direction,
    pub years: Vec<Year>,
    pub migrants: &'a Counts,
    pub exposure: &'a Counts,
    /// Asked before each pass over a year.
    pub monitor: Monitor<'a>,
}

/// One year of a table, by area, sex and age.
pub fn in_year(table: &Counts, year: Year) -> Result<ArrayView3<'_, f64>, Error> {
    Ok(table.values().index_axis_move(Axis(1), table.axes().year_position(year)?))
}

/// The sums over sex and age.
pub fn by_area(cells: ArrayView3<'_, f64>) -> Array1<f64> {
    cells.outer_iter().map(|area| area.sum()).collect()
}

/// 0 where nobody is exposed.
pub fn rate(events: f64, exposure: f64) -> f64 {
    if exposure > 0.0 { events / exposure } else { 0.0 }
}

/// Up to `count` of `years`, the nearest to `year` and the earlier on a tie, in rising order.
fn nearest(years: &[Year], year: Year, count: usize) -> Vec<Year> {
    let mut others: Vec<Year> = years.iter().copied().filter(|&other| other != year).collect();
    others.sort_by_key(|other| other.abs_diff(year));
    others.truncate(count);
    others.sort_unstable();
    others
}

impl History<'_> {
    /// The same history with one year hidden.
    pub fn without(&self, year: Year) -> Result<Self, Error> {
        let years: Vec<Year> = self.years.iter().copied().filter(|&other| other != year).collect();
        if years.is_empty() {
            return Err(Error::NothingToLearnFrom {
                direction: self.direction,
                years: self.migrants.axes().years().to_vec(),
            });
        }
        Ok(Self { years, ..*self })
    }

    /// The counts summed over the `length` years nearest to `year`.
    pub fn window(&self, year: Year, length: usize) -> Result<Window, Error> {
        self.summed(nearest(&self.years, year, length))
    }

    fn summed(&self, years: Vec<Year>) -> Result<Window, Error> {
        let [areas, _, sexes, ages] = self.migrants.axes().shape();
        let (mut events, mut exposure) =
            (Array3::zeros((areas, sexes, ages)), Array3::zeros((areas, sexes, ages)));
        for &year in &years {
            self.monitor.check()?;
            events += &in_year(self.migrants, year)?;
            exposure += &in_year(self.exposure, year)?;
        }
        Ok(Window { years, ages: self.migrants.axes().ages().clone(), events, exposure })
    }

    /// By area and year: the migrants, and those expected at the area's own rates in `window`.
    pub fn totals(&self, window: &Window) -> Result<(Array2<f64>, Array2<f64>), Error> {
        let rates = Zip::from(&window.events)
            .and(&window.exposure)
            .map_collect(|&events, &people| rate(events, people));
        let shape = (window.events.dim().0, self.years.len());
        let (mut observed, mut expected) = (Array2::zeros(shape), Array2::zeros(shape));
        for (index, &year) in self.years.iter().enumerate() {
            self.monitor.check()?;
            observed.column_mut(index).assign(&by_area(in_year(self.migrants, year)?));
            expected
                .column_mut(index)
                .assign(&by_area((&rates * &in_year(self.exposure, year)?).view()));
        }
        Ok((observed, expected))
    }

    /// The years whose age-standardised rate is far under the median of the four nearest.
    pub fn under_registered(&self) -> Result<Vec<Warning>, Error> {
        let (observed, expected) = self.totals(&self.summed(self.years.clone())?)?;
        let (observed, expected) = (observed.sum_axis(Axis(0)), expected.sum_axis(Axis(0)));
        let level = |year: Year| {
            let index = self.years.partition_point(|&other| other < year);
            rate(observed[index], expected[index])
        };
        let suspect = |(&year, &expected): (&Year, &f64)| {
            let mut around: Vec<f64> =
                nearest(&self.years, year, 4).into_iter().map(level).collect();
            around.sort_by(f64::total_cmp);
            let usual = (around.get(around.len() / 2)? + around[(around.len() - 1) / 2]) / 2.0;
            let ratio = level(year) / usual;
            // In a very small territory chance alone makes such a dip.
            let beyond_chance = (1.0 - ratio) * (usual * expected).sqrt() > 4.0;
            (ratio < UNDER_REGISTERED && beyond_chance).then_some(Warning::UnderRegistered {
                direction: self.direction,
                year,
                ratio,
            })
        };
        Ok(self.years.iter().zip(&expected).filter_map(suspect).collect())
    }
}

/// The migrants that `people` have at `rates`.
pub fn weighted_sum(people: ArrayView2<'_, f64>, rates: ArrayView2<'_, f64>) -> f64 {
    Zip::from(people).and(rates).fold(0.0, |sum, people, rate| sum + people * rate)
}

/// The mean over the sexes of their gross migration rates.
pub fn gross_rate(ages: &Ages, rates: ArrayView2<'_, f64>) -> f64 {
    let widths = ages.iter().filter_map(|group| group.width());
    widths.zip(rates.columns()).map(|(width, rates)| f64::from(width) * rates.sum()).sum::<f64>()
        / rates.nrows() as f64
}

/// Events and exposure by area, sex and age, summed over some years.
pub struct Window {
    pub years: Vec<Year>,
    pub ages: Ages,
    pub events: Array3<f64>,
    pub exposure: Array3<f64>,
}

impl Window {
    /// The pooled schedule of some areas, for the sex at an index or for both.
    pub fn schedule(
        &self,
        areas: impl IntoIterator<Item = usize>,
        sex: Option<usize>,
    ) -> Result<Schedule, Error> {
        let (mut events, mut exposure) =
            (Array1::zeros(self.ages.len()), Array1::zeros(self.ages.len()));
        for area in areas {
            for sex in sex.map_or(0..self.events.dim().1, |sex| sex..sex + 1) {
                events += &self.events.index_axis(Axis(0), area).row(sex);
                exposure += &self.exposure.index_axis(Axis(0), area).row(sex);
            }
        }
        Ok(Schedule::from_counts(self.ages.clone(), &events, &exposure)?)
    }
}
