//! Hiding each year in turn, and scoring the predictions against what was registered.

use demog_core::{
    Format,
    scores::{Coverage, Errors},
};
use ndarray::{Array3, ArrayView3, Axis, Slice, Zip};
use serde::{Deserialize, Serialize};

use crate::{
    Error, Estimates, Flow, Method,
    estimator::Estimator,
    history::{in_year, rate},
    prediction::Lesson,
    warning::Warnings,
};

/// What a back-test compares.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Predictor {
    /// [`Method::Shrinkage`].
    Shrinkage,
    /// [`Method::Idescat`].
    Idescat,
    /// Naive: the mean of each cell's rates in the window, times its exposure.
    OwnMeanRates,
    /// Naive: the mean of each cell's counts in the window.
    MeanCounts,
}

impl Predictor {
    const ALL: [Self; 4] = [Self::Shrinkage, Self::Idescat, Self::OwnMeanRates, Self::MeanCounts];

    /// The name in files, such as `own-mean-rates`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Shrinkage => "shrinkage",
            Self::Idescat => "idescat",
            Self::OwnMeanRates => "own-mean-rates",
            Self::MeanCounts => "mean-counts",
        }
    }
}

/// Which areas a score covers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scope {
    /// All of them.
    All,
    /// Those under the minimum population in the hidden year.
    Small,
}

impl Scope {
    /// `all` or `small`.
    pub fn name(self) -> &'static str {
        match self {
            Self::All => "all",
            Self::Small => "small",
        }
    }
}

/// One predictor's results over all hidden years and directions, in per cent.
///
/// An error is the sum of |predicted − registered| over the sum registered, on the closed ages.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Score {
    /// Who predicted.
    pub predictor: Predictor,
    /// For which areas.
    pub scope: Scope,
    /// The error on cells by area, sex and age.
    pub cell_error: f64,
    /// The error on the areas' totals.
    pub total_error: f64,
    /// The cells inside their 95% intervals. The naive predictors have none.
    pub cell_coverage: Option<f64>,
    /// The totals, of all ages, inside theirs.
    pub total_coverage: Option<f64>,
}

/// The result of [`Migration::backtest`](crate::Migration::backtest).
///
/// ```
/// use demog_core::{Ages, Areas, Axes, Counts, Sex, ndarray::Array4};
/// use demog_migration::{Direction, Migration, Panel, Predictor, Scope};
///
/// // A synthetic town whose arrivals triple from one year to the next.
/// let axes = Axes::new(Areas::new(["Town"])?, 2020..=2021, Sex::BOTH, Ages::single(0, 59)?)?;
/// let population = Counts::new(axes.clone(), Array4::from_elem(axes.shape(), 500.0))?;
/// let arrivals = Array4::from_shape_fn(axes.shape(), |(_, year, ..)| [5.0, 15.0][year]);
/// let panel = Panel::new(population).migrants(Direction::In, Counts::new(axes, arrivals)?)?;
///
/// let backtest = Migration::new().backtest(&panel)?;
/// let naive = backtest.score(Predictor::MeanCounts, Scope::All);
/// assert_eq!(naive.map(|score| score.total_error), Some(100.0));
/// # Ok::<(), demog_migration::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Backtest {
    format: Format<1>,
    estimates: Estimates,
    scores: Vec<Score>,
}

impl Backtest {
    /// The chosen method's estimates of the hidden years, and the warnings.
    pub fn estimates(&self) -> &Estimates {
        &self.estimates
    }

    /// The scores. A scope with no migrants has none.
    pub fn scores(&self) -> &[Score] {
        &self.scores
    }

    /// One score.
    pub fn score(&self, predictor: Predictor, scope: Scope) -> Option<&Score> {
        self.scores.iter().find(|score| (score.predictor, score.scope) == (predictor, scope))
    }

    pub(crate) fn run(estimator: Estimator<'_>) -> Result<Self, Error> {
        let mut warnings = Warnings::default();
        let histories = estimator.histories(&mut warnings)?;
        let jobs: Vec<_> = histories
            .iter()
            .flat_map(|history| history.years.iter().map(move |&year| (history, year)))
            .collect();
        let trials = estimator.for_each_lesson(&jobs, &mut warnings, |lesson, warnings| {
            trial(&estimator, lesson, warnings)
        })?;
        let (flows, tallies): (Vec<Flow>, Vec<Vec<Tally>>) = trials.into_iter().unzip();
        let mut scores = Vec::new();
        for scope in [Scope::All, Scope::Small] {
            for predictor in Predictor::ALL {
                let counts = |tally: &&Tally| {
                    tally.predictor == predictor && (scope == Scope::All || tally.is_small)
                };
                scores.extend(score(
                    predictor,
                    scope,
                    tallies.iter().flatten().filter(counts).collect(),
                ));
            }
        }
        Ok(Self { format: Format::default(), estimates: estimator.finish(flows, warnings), scores })
    }
}

/// One predictor on the small areas, or on the others, in one hidden year.
struct Tally {
    predictor: Predictor,
    is_small: bool,
    /// On cells, and on the areas' totals.
    errors: [Errors; 2],
    coverage: [Coverage; 2],
}

fn score(predictor: Predictor, scope: Scope, tallies: Vec<&Tally>) -> Option<Score> {
    let error = |of: usize| tallies.iter().map(|tally| tally.errors[of]).sum::<Errors>();
    let coverage = |of: usize| tallies.iter().map(|tally| tally.coverage[of]).sum::<Coverage>();
    Some(Score {
        predictor,
        scope,
        cell_error: 100.0 * error(0).absolute_share()?,
        total_error: 100.0 * error(1).absolute_share()?,
        cell_coverage: coverage(0).share().map(|share| 100.0 * share),
        total_coverage: coverage(1).share().map(|share| 100.0 * share),
    })
}

/// The chosen method's flow for one hidden year, and the tallies of all predictors.
fn trial(
    estimator: &Estimator<'_>,
    lesson: &Lesson<'_>,
    warnings: &mut Warnings,
) -> Result<(Flow, Vec<Tally>), Error> {
    let migrants = &estimator.panel.migrants[&lesson.direction];
    let registered = in_year(migrants, lesson.year)?;
    let closed = Slice::from(..lesson.window.ages.closed().len());
    let tally = |predictor,
                 predicted: ArrayView3<'_, f64>,
                 cover: &dyn Fn(usize, &mut [Coverage; 2])| {
        let (errors, coverage) = Default::default();
        let mut tallies =
            [false, true].map(|is_small| Tally { predictor, is_small, errors, coverage });
        for (area, &people) in lesson.populations.iter().enumerate() {
            let tally = &mut tallies[usize::from(people < estimator.settings.min_population)];
            let [predicted, registered] = [predicted.view(), registered.view()]
                .map(|cells| cells.index_axis_move(Axis(0), area).slice_axis_move(Axis(1), closed));
            let [cells, totals] = &mut tally.errors;
            Zip::from(predicted).and(registered).for_each(|&ours, &count| cells.add(ours, count));
            totals.add(predicted.sum(), registered.sum());
            cover(area, &mut tally.coverage);
        }
        tallies
    };

    let chosen = estimator.settings.method;
    let flow = lesson.predict(chosen, warnings)?;
    let mut tallies = Vec::new();
    for (method, predictor) in
        [(Method::Shrinkage, Predictor::Shrinkage), (Method::Idescat, Predictor::Idescat)]
    {
        let flow = if method == chosen {
            &flow
        } else {
            &lesson.predict(method, &mut Warnings::default())?
        };
        let (lower, upper) =
            (in_year(&flow.lower, lesson.year)?, in_year(&flow.upper, lesson.year)?);
        let cover = |area: usize, [cells, totals]: &mut [Coverage; 2]| {
            let [counts, lower, upper] =
                [registered, lower, upper].map(|cells| cells.index_axis_move(Axis(0), area));
            Zip::from(counts)
                .and(lower)
                .and(upper)
                .for_each(|&count, &lower, &upper| cells.add(lower..=upper, count));
            let total = flow.areas[area].total;
            totals.add(total.lower..=total.upper, counts.sum());
        };
        tallies.extend(tally(predictor, in_year(&flow.migrants, lesson.year)?, &cover));
    }

    let years = lesson.window.years.len() as f64;
    let mut mean_rates = Array3::zeros(registered.dim());
    for &year in &lesson.window.years {
        Zip::from(&mut mean_rates)
            .and(in_year(migrants, year)?)
            .and(in_year(&estimator.exposure, year)?)
            .for_each(|mean, &events, &people| *mean += rate(events, people) / years);
    }
    let naive = [
        (Predictor::OwnMeanRates, mean_rates * lesson.people),
        (Predictor::MeanCounts, &lesson.window.events / years),
    ];
    for (predictor, mut predicted) in naive {
        for (area, mut cells) in predicted.outer_iter_mut().enumerate() {
            if let Some(total) = lesson.known_total(area) {
                cells *= rate(total, cells.sum());
            }
        }
        tallies.extend(tally(predictor, predicted.view(), &|_, _| {}));
    }
    Ok((flow, tallies))
}
