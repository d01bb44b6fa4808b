//! Forecasts from every earlier year, against what then happened.

use std::fmt;

use demog_core::{Format, Monitor, Year};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use crate::{
    Error, Forecast, History, Method, Score, Size,
    baselines::Mover,
    intervals::{self, Scales, Shaken},
    model::Model,
    scores::{Scorer, usual_groups},
    sums::Sums,
};

/// The scores of every method. Only the method of the settings has intervals, and so a coverage.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Backtest {
    #[serde(default)]
    format: Format<1>,
    starts: Vec<Year>,
    scores: Vec<(Method, Score)>,
}

demog_core::approx_by_serde!(Backtest);

impl Backtest {
    /// The years that were forecast from.
    pub fn starts(&self) -> &[Year] {
        &self.starts
    }

    /// By method, horizon and size.
    pub fn scores(&self) -> &[(Method, Score)] {
        &self.scores
    }

    /// The scores of one method on all areas, by horizon.
    pub fn overall(&self, method: Method) -> impl DoubleEndedIterator<Item = &Score> {
        self.scores
            .iter()
            .filter(move |(own, score)| *own == method && score.size == Size::All)
            .map(|at| &at.1)
    }
}

impl fmt::Display for Backtest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Mean errors of totals / structure in per cent, from {}",
            match self.starts.len() {
                1 => "one start".into(),
                count => format!("{count} starts"),
            }
        )?;
        let last = self.scores.iter().map(|at| at.1.horizon).max();
        for &method in Method::ALL {
            write!(f, "\n  {method:<15}")?;
            for score in self
                .overall(method)
                .filter(|at| [1, 5, 10, 20].contains(&at.horizon) || Some(at.horizon) == last)
            {
                write!(
                    f,
                    " {:>3} on: {:>5.2} / {:<5.2}",
                    score.horizon,
                    score.total_error,
                    score.structure_error.unwrap_or_default()
                )?;
            }
        }
        Ok(())
    }
}

impl Forecast {
    /// Forecasts up to `years` on from every earlier year of a history, by every method, and scores
    /// the areas. Each forecast sees only what was known at its start, and no constraint. One that
    /// would cross an excluded year stops before it.
    ///
    /// # Errors
    /// If no year has a step of history before it and one after it.
    pub fn backtest(&self, history: &History, years: Year) -> Result<Backtest, Error> {
        self.backtest_monitored(history, years, Monitor::new())
    }

    /// As [`Self::backtest`], telling of the starts.
    ///
    /// # Errors
    /// As [`Self::backtest`], and if the work is cancelled.
    pub fn backtest_monitored(
        &self,
        history: &History,
        years: Year,
        monitor: Monitor<'_>,
    ) -> Result<Backtest, Error> {
        let now = self.past(history)?;
        let mut starts = now.earlier();
        starts.retain(|start| {
            years >= now.step() && now.is_unbroken(start.year, start.year + now.step())
        });
        if starts.is_empty() {
            return Err(Error::NothingToTest { first: history.years()[0], last: now.year });
        }
        let sums = Sums::new(history, usual_groups(&[history.axes().ages()])?)?;
        let misses = intervals::misses(self.method, &starts, now.year, &sums, monitor)?;
        let mut scorers =
            Method::ALL.iter().map(|_| Scorer::new(&sums.bands)).collect::<Result<Vec<_>, _>>()?;
        for (index, &past) in starts.iter().enumerate() {
            monitor.advance(index, starts.len())?;
            let (model, start, scales) =
                (Model::fit(past), history.people(past.year), Scales::learn(past, &misses, &sums));
            let mut runs = Vec::from_iter(
                Method::ALL
                    .iter()
                    .map(|&method| (method, Mover::new(method, past, &model), start.clone())),
            );
            let mut shaken = Shaken::new(&model, &sums, &start);
            for horizon in past.horizons(years.min(now.year - past.year)) {
                monitor.check()?;
                let (observed, shapes) =
                    (sums.of(&history.people(past.year + horizon)), shaken.advance(horizon.into()));
                for ((method, mover, people), scorer) in runs.iter_mut().zip(&mut scorers) {
                    *people = mover.advance(people, horizon.into());
                    let forecast = sums.of(people);
                    let limits = (*method == self.method).then(|| {
                        scales.limits(&sums, &forecast, &shapes, horizon.into(), self.quantile())
                    });
                    score(scorer, &sums, horizon, [&forecast, &observed], limits.as_ref());
                }
            }
        }
        let scores = Method::ALL.iter().zip(scorers).flat_map(|(&method, scorer)| {
            scorer.scores().into_iter().map(move |score| (method, score))
        });
        Ok(Backtest {
            format: Format::default(),
            starts: starts.iter().map(|start| start.year).collect(),
            scores: scores.collect(),
        })
    }
}

fn score(
    scorer: &mut Scorer,
    sums: &Sums,
    horizon: Year,
    [forecast, observed]: [&Array2<f64>; 2],
    limits: Option<&[Array2<f64>; 2]>,
) {
    // An area that is not there at one end has no error of forecasting.
    for area in sums.levels[0]
        .rows
        .clone()
        .filter(|&area| forecast[[area, 0]].min(observed[[area, 0]]) > 0.0)
    {
        let [own, counted] = [forecast, observed].map(|sums| sums.row(area).to_vec());
        scorer.add(horizon, &own[1..sums.shown()], &counted[1..sums.shown()]);
        let Some([lower, upper]) = limits else { continue };
        let ages =
            [None].into_iter().chain(sums.bands.iter().cycle().map(|band| Some(band.first())));
        for (column, age) in ages.enumerate().take(sums.shown()) {
            scorer.cover(
                horizon,
                own[0],
                age,
                [lower[[area, column]], upper[[area, column]], counted[column]],
            );
        }
    }
}
