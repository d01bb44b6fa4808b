//! Which method best foretells the events of later years.

use std::fmt;

use demog_core::{Format, Monitor, Year, list_some};
use ndarray::{Array2, Array3, Axis};
use serde::{Deserialize, Serialize};

use crate::{
    Error, Experience, Method, RateModel,
    baselines::{Estimates, HALF_AN_EVENT},
    standard,
};

/// The mean Poisson deviance of one method, 2 [D ln(D/M) − D + M]. Lower is better.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Score {
    /// The method.
    pub method: Method,
    /// Over the cells by area, sex and age in which people live.
    pub cells: f64,
    /// Over the totals by area and sex.
    pub totals: f64,
}

/// The scores of every method on the same later years.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Backtest {
    #[serde(default)]
    format: Format<1>,
    years: Vec<Year>,
    scores: Vec<Score>,
}

demog_core::approx_by_serde!(Backtest);

impl Backtest {
    /// The years that were foretold.
    pub fn years(&self) -> &[Year] {
        &self.years
    }

    /// In the order of [`Method::ALL`].
    pub fn scores(&self) -> &[Score] {
        &self.scores
    }

    /// The score of one method.
    pub fn score(&self, method: Method) -> Option<Score> {
        self.scores.iter().copied().find(|score| score.method == method)
    }
}

impl fmt::Display for Backtest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Deviance in {}, of cells and of totals", list_some(&self.years))?;
        self.scores.iter().try_for_each(|at| {
            write!(f, "\n  {:<9} {:>8.3} {:>8.2}", at.method, at.cells, at.totals)
        })
    }
}

impl RateModel {
    /// Learns from one experience, and scores every method on the sum of the `later` ones.
    ///
    /// Give one for each year. In each, a method's expected events are scaled to those of all areas
    /// together, which takes out the common trend. Raw rates count half an event for none.
    ///
    /// # Errors
    /// As [`Self::fit`], and unless there are later years with the same events, areas and sexes,
    /// whose ages agree with each other.
    pub fn backtest(&self, learning: &Experience, later: &[Experience]) -> Result<Backtest, Error> {
        self.backtest_monitored(learning, later, Monitor::new())
    }

    /// As [`Self::backtest`], telling of the methods done.
    ///
    /// # Errors
    /// As [`Self::backtest`], and if the work is cancelled.
    pub fn backtest_monitored(
        &self,
        learning: &Experience,
        later: &[Experience],
        monitor: Monitor<'_>,
    ) -> Result<Backtest, Error> {
        self.check()?;
        let (own, first) = (learning.axes(), later.first().ok_or(Error::NothingToCompare)?);
        let is_alike = |other: &Experience| {
            let axes = other.axes();
            (other.event(), other.age_basis()) == (learning.event(), learning.age_basis())
                && (axes.areas(), axes.sexes(), axes.is_by_sex())
                    == (own.areas(), own.sexes(), own.is_by_sex())
                && other.events().axes().ages() == first.events().axes().ages()
                && other.years().first() > learning.years().last()
        };
        if !later.iter().all(is_alike) {
            return Err(Error::NothingToCompare);
        }
        let (standards, mut scores) = (standard::of(learning, &mut Vec::new())?, Vec::new());
        for (index, &method) in Method::ALL.iter().enumerate() {
            monitor.advance(index, Method::ALL.len())?;
            let (estimates, _) = self.estimate(
                method,
                learning,
                &standards,
                HALF_AN_EVENT,
                monitor.silent(),
                &mut Vec::new(),
            )?;
            let [cells, totals] = score(&*estimates, learning, later)?;
            scores.push(Score { method, cells, totals });
        }
        let years = later.iter().flat_map(Experience::years).copied().collect();
        Ok(Backtest { format: Format::default(), years, scores })
    }
}

fn score(
    estimates: &dyn Estimates,
    learning: &Experience,
    later: &[Experience],
) -> Result<[f64; 2], Error> {
    let ([areas, _, sexes, groups], known) =
        (later[0].events().axes().shape(), learning.axes().ages());
    let (mut observed, mut expected) =
        (Array3::<f64>::zeros((sexes, areas, groups)), Array3::zeros((sexes, areas, groups)));
    for (sex, (mut observed, mut expected)) in
        observed.outer_iter_mut().zip(expected.outer_iter_mut()).enumerate()
    {
        let rates = Vec::from_iter((0..areas).map(|area| estimates.rates(area, sex)));
        for year in later {
            // An age that the learning years lack takes the nearest one's rate.
            let ages = year.axes().ages().iter().map(|age| age.first().max(known[0].first()));
            let ages =
                Vec::from_iter(ages.map(|age| known.position(age).unwrap_or(known.len() - 1)));
            let cells = year.cells()?;
            let own = Array2::from_shape_fn((areas, groups), |(area, cell)| {
                let [_, lived] = year.series(area, sex);
                cells[cell].clone().map(|age| lived[age] * rates[area][ages[age]]).sum::<f64>()
            });
            let counted =
                year.events().values().index_axis_move(Axis(1), 0).index_axis_move(Axis(1), sex);
            observed += &counted;
            if own.sum() > 0.0 {
                expected.scaled_add(counted.sum() / own.sum(), &own);
            }
        }
    }
    let totals = deviance(observed.sum_axis(Axis(2)).iter().zip(&expected.sum_axis(Axis(2))));
    deviance(observed.iter().zip(&expected))
        .zip(totals)
        .map(Into::into)
        .ok_or(Error::NothingToCompare)
}

fn deviance<'a>(pairs: impl Iterator<Item = (&'a f64, &'a f64)>) -> Option<f64> {
    let (mut sum, mut count) = (0.0, 0.0);
    for (&seen, &expected) in pairs.filter(|(_, expected)| **expected > 0.0) {
        sum +=
            2.0 * (if seen > 0.0 { seen * (seen / expected).ln() } else { 0.0 } - seen + expected);
        count += 1.0;
    }
    (count > 0.0).then(|| sum / count)
}
