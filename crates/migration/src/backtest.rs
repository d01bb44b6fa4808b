//! Hiding each year in turn, and scoring the predictions against what was registered.

use demog_core::{
    Format,
    scores::{Coverage, Errors},
};
use serde::{Deserialize, Serialize};

use crate::{
    Error, Estimates, Method,
    estimator::Estimator,
    state_space::{self, Task},
    trial::{Tally, Trial, tally_smoothed},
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
    /// [`Method::StateSpace`], with all the evidence. It is scored only where it is the method.
    StateSpace,
    /// The same with no evidence but the areas' totals, where there is other evidence.
    StateSpaceAlone,
}

impl Predictor {
    const ALL: [Self; 6] = [
        Self::StateSpace,
        Self::StateSpaceAlone,
        Self::Shrinkage,
        Self::Idescat,
        Self::OwnMeanRates,
        Self::MeanCounts,
    ];

    /// The name in files, such as `own-mean-rates`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Shrinkage => "shrinkage",
            Self::Idescat => "idescat",
            Self::OwnMeanRates => "own-mean-rates",
            Self::MeanCounts => "mean-counts",
            Self::StateSpace => "state-space",
            Self::StateSpaceAlone => "state-space-alone",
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
/// Withheld cells are left out.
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
    /// The areas' net migration inside its intervals, which only the state-space method has.
    #[serde(default)]
    pub net_coverage: Option<f64>,
    /// The territory's totals inside their intervals, which only that method has too.
    #[serde(default)]
    pub territory_coverage: Option<f64>,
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
            Trial::new(&estimator, lesson, warnings)
        })?;
        let (mut flows, mut net, mut priors, mut tallies) = (vec![], vec![], vec![], vec![]);
        for trial in trials {
            flows.extend(trial.flow);
            priors.extend(trial.prior);
            tallies.extend(trial.tallies);
        }
        if estimator.settings.method == Method::StateSpace {
            (flows, net) = state_space::weigh(&estimator, &priors, Task::Trial, &mut warnings)?;
            tallies.extend(tally_smoothed(&estimator, Predictor::StateSpace, &flows, &net)?);
            let Estimator { settings, panel, .. } = estimator;
            if settings.partial
                || settings.balanced
                || panel.net.len() + panel.territory_totals.len() > 0
            {
                let (flows, net) = state_space::weigh(
                    &estimator,
                    &priors,
                    Task::TrialAlone,
                    &mut Warnings::default(),
                )?;
                tallies.extend(tally_smoothed(
                    &estimator,
                    Predictor::StateSpaceAlone,
                    &flows,
                    &net,
                )?);
            }
        }
        let mut scores = Vec::new();
        for scope in [Scope::All, Scope::Small] {
            for predictor in Predictor::ALL {
                let counts = |tally: &&Tally| {
                    tally.predictor == predictor && (scope == Scope::All || tally.is_small)
                };
                scores.extend(score(predictor, scope, tallies.iter().filter(counts).collect()));
            }
        }
        let estimates = estimator.finish(flows, net, warnings);
        Ok(Self { format: Format::default(), estimates, scores })
    }
}

fn score(predictor: Predictor, scope: Scope, tallies: Vec<&Tally>) -> Option<Score> {
    let error = |of: usize| tallies.iter().map(|tally| tally.errors[of]).sum::<Errors>();
    let coverage = |of: fn(&Tally) -> Coverage| {
        let all: Coverage = tallies.iter().map(|tally| of(tally)).sum();
        all.share().map(|share| 100.0 * share)
    };
    Some(Score {
        predictor,
        scope,
        cell_error: 100.0 * error(0).absolute_share()?,
        total_error: 100.0 * error(1).absolute_share()?,
        cell_coverage: coverage(|tally| tally.cells),
        total_coverage: coverage(|tally| tally.totals),
        net_coverage: coverage(|tally| tally.net),
        territory_coverage: coverage(|tally| tally.territory),
    })
}
