use std::collections::BTreeSet;

use demog_core::{Format, Monitor, PopulationDate, Progress, Year};
use demog_rogers::{CharacterCuts, Rogers};
use serde::{Deserialize, Serialize};

use crate::{Backtest, Error, Estimates, Panel, estimator::Estimator, steps::by_flow};

/// How an area's rates follow from its own data and its pattern's.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The area's own level, and its pattern's curve bent towards its own ages as far as its counts allow.
    #[default]
    Shrinkage,
    /// Sánchez Cepeda (1998): the level of the area's group times its pattern's curve.
    Idescat,
    /// Levels and ages smoothed over all the years, then updated with what is known of the year itself.
    StateSpace,
}

/// The settings of an estimate.
///
/// | setting | default | role |
/// |---|---|---|
/// | [`method`](Self::method) | shrinkage | see [`Method`] |
/// | [`window`](Self::window) | 4 | the nearest years to learn from; 1 or more |
/// | [`min_population`](Self::min_population) | 45,000 | under this an area is small; 0 or more |
/// | [`patterns`](Self::patterns) | 6 | age patterns for each direction; 1 or more |
/// | [`profile_ages_under`](Self::profile_ages_under) | 85 | the ages on which profiles are compared; 1 or more |
/// | [`population_date`](Self::population_date) | start | when a year's population was counted |
/// | [`exclude_years`](Self::exclude_years) | none | years whose migrants are not to be trusted |
/// | [`curve`](Self::curve) | the method's own | how the patterns are fitted |
/// | [`character_cuts`](Self::character_cuts) | 0.3, 0.4, 0.55 | the classes of character |
/// | [`partial`](Self::partial) | no | the years estimated are under-registered, not missing |
/// | [`balanced`](Self::balanced) | no | arrivals equal departures over all areas |
/// | [`net_error`](Self::net_error) | 0 | the standard error of net migration, as a share of a cohort; 0 to 1 |
/// | [`trial_coverage`](Self::trial_coverage) | 0.6 | of the partial registers that a back-test draws; above 0, up to 1 |
/// | [`trial_coverage_sd`](Self::trial_coverage_sd) | 0 | how that varies by area and year; 0 to 1 |
/// | [`seed`](Self::seed) | 1 | of those draws |
///
/// ```
/// use demog_migration::{Method, Migration};
///
/// let settings = Migration::new().method(Method::Idescat).window(3).exclude_years([2020]);
/// assert_eq!(settings.check(), Ok(()));
/// assert!(settings.patterns(0).check().is_err());
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Migration {
    format: Format<1>,
    pub(crate) method: Method,
    pub(crate) window: usize,
    pub(crate) min_population: f64,
    pub(crate) patterns: usize,
    pub(crate) profile_ages_under: u32,
    pub(crate) population_date: PopulationDate,
    pub(crate) exclude_years: BTreeSet<Year>,
    pub(crate) curve: Option<Rogers>,
    pub(crate) character_cuts: CharacterCuts,
    pub(crate) partial: bool,
    pub(crate) balanced: bool,
    pub(crate) net_error: f64,
    pub(crate) trial_coverage: f64,
    pub(crate) trial_coverage_sd: f64,
    pub(crate) seed: u64,
}

impl Default for Migration {
    fn default() -> Self {
        Self {
            format: Format::default(),
            method: Method::default(),
            window: 4,
            min_population: 45_000.0,
            patterns: 6,
            profile_ages_under: 85,
            population_date: PopulationDate::default(),
            exclude_years: BTreeSet::new(),
            curve: None,
            character_cuts: CharacterCuts::default(),
            partial: false,
            balanced: false,
            net_error: 0.0,
            trial_coverage: 0.6,
            trial_coverage_sd: 0.0,
            seed: 1,
        }
    }
}

impl Migration {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// The method.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// How many of the nearest years with data to learn from. The earlier wins a tie.
    ///
    /// [`Method::StateSpace`] finds its patterns in these, and learns the rest from all the years.
    #[must_use]
    pub fn window(self, window: usize) -> Self {
        Self { window, ..self }
    }

    /// The population under which an area is pooled with others.
    #[must_use]
    pub fn min_population(self, min_population: f64) -> Self {
        Self { min_population, ..self }
    }

    /// How many age patterns to find in each direction.
    #[must_use]
    pub fn patterns(self, patterns: usize) -> Self {
        Self { patterns, ..self }
    }

    /// Compares profiles on the ages under this one.
    #[must_use]
    pub fn profile_ages_under(self, profile_ages_under: u32) -> Self {
        Self { profile_ages_under, ..self }
    }

    /// Whether a year's population was counted at its start or at its end.
    #[must_use]
    pub fn population_date(self, population_date: PopulationDate) -> Self {
        Self { population_date, ..self }
    }

    /// Years that are neither learned from nor back-tested. They can still be estimated.
    #[must_use]
    pub fn exclude_years(self, years: impl IntoIterator<Item = Year>) -> Self {
        Self { exclude_years: years.into_iter().collect(), ..self }
    }

    /// Fits every pattern with these settings.
    ///
    /// By default BIC chooses among the paper's forms (standard, slope and peak),
    /// by least squares under `idescat` and by Poisson likelihood under the other methods.
    #[must_use]
    pub fn curve(self, curve: Rogers) -> Self {
        Self { curve: Some(curve), ..self }
    }

    /// The values of child dependency that part the classes of character.
    #[must_use]
    pub fn character_cuts(self, character_cuts: CharacterCuts) -> Self {
        Self { character_cuts, ..self }
    }

    /// Takes the migrants of the years estimated as a partial register, for [`Method::StateSpace`].
    ///
    /// No estimate is then below its count. A back-test draws such a register from each hidden year.
    #[must_use]
    pub fn partial(self, partial: bool) -> Self {
        Self { partial, ..self }
    }

    /// Makes all areas' arrivals equal their departures, as internal moves do, for [`Method::StateSpace`].
    #[must_use]
    pub fn balanced(self, balanced: bool) -> Self {
        Self { balanced, ..self }
    }

    /// The standard error of a cohort's [known net migration](Panel::known_net), as a share of its people.
    ///
    /// It adds to the error that periods with full data show.
    #[must_use]
    pub fn net_error(self, net_error: f64) -> Self {
        Self { net_error, ..self }
    }

    /// The share of a hidden year's migrants that a back-test keeps as its [partial](Self::partial) register.
    #[must_use]
    pub fn trial_coverage(self, trial_coverage: f64) -> Self {
        Self { trial_coverage, ..self }
    }

    /// The standard deviation of that share between areas and years.
    #[must_use]
    pub fn trial_coverage_sd(self, trial_coverage_sd: f64) -> Self {
        Self { trial_coverage_sd, ..self }
    }

    /// The seed of a back-test's partial registers. Nothing else is random.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Estimates `years` in each direction that the panel has. No migrants of those years are used,
    /// unless they are [partial](Self::partial).
    ///
    /// # Errors
    /// As [`Self::check`], or if no year is asked for, the panel has no migrants, a year lacks its
    /// population, no year is left to learn from, or the evidence is not for this method or contradicts itself.
    pub fn estimate(&self, panel: &Panel, years: &[Year]) -> Result<Estimates, Error> {
        self.estimate_with_progress(panel, years, &|_, _| {})
    }

    /// As [`Self::estimate`], with a step for each year and direction.
    ///
    /// # Errors
    /// As [`Self::estimate`].
    pub fn estimate_with_progress(
        &self,
        panel: &Panel,
        years: &[Year],
        progress: Progress<'_>,
    ) -> Result<Estimates, Error> {
        self.estimate_monitored(panel, years, Monitor::new().progress(&by_flow(progress)))
    }

    /// As [`Self::estimate`], with several steps for each year and direction. It can be cancelled
    /// inside a step too.
    ///
    /// # Errors
    /// As [`Self::estimate`], or [`Error::Cancelled`].
    pub fn estimate_monitored(
        &self,
        panel: &Panel,
        years: &[Year],
        monitor: Monitor<'_>,
    ) -> Result<Estimates, Error> {
        let years: BTreeSet<Year> = years.iter().copied().collect();
        if years.is_empty() {
            return Err(Error::NoYears);
        }
        Estimator::new(self, panel, &years, monitor)?.estimate(&years)
    }

    /// Hides each year with data in turn, and scores `shrinkage`, `idescat` and the naive methods on it.
    ///
    /// Under [`Method::StateSpace`] that is scored too, with the panel's evidence and without it.
    ///
    /// # Errors
    /// As [`Self::estimate`]. Each direction needs two years with migrants and a population.
    pub fn backtest(&self, panel: &Panel) -> Result<Backtest, Error> {
        self.backtest_with_progress(panel, &|_, _| {})
    }

    /// As [`Self::backtest`], with a step for each year and direction.
    ///
    /// # Errors
    /// As [`Self::backtest`].
    pub fn backtest_with_progress(
        &self,
        panel: &Panel,
        progress: Progress<'_>,
    ) -> Result<Backtest, Error> {
        self.backtest_monitored(panel, Monitor::new().progress(&by_flow(progress)))
    }

    /// As [`Self::backtest`], with the steps of [`Self::estimate_monitored`].
    ///
    /// # Errors
    /// As [`Self::backtest`], or [`Error::Cancelled`].
    pub fn backtest_monitored(
        &self,
        panel: &Panel,
        monitor: Monitor<'_>,
    ) -> Result<Backtest, Error> {
        Backtest::run(Estimator::new(self, panel, &BTreeSet::new(), monitor)?)
    }

    /// Judges the settings before there is a panel. An estimate and a back-test do so too.
    ///
    /// # Errors
    /// If a setting is outside the range in the table above, or the curve's fail [`Rogers::check`].
    pub fn check(&self) -> Result<(), Error> {
        let invalid = |setting, value, rule| Err(Error::InvalidSetting { setting, value, rule });
        if self.window == 0 {
            invalid("the window", 0.0, "1 or more")
        } else if self.patterns == 0 {
            invalid("the number of patterns", 0.0, "1 or more")
        } else if !(0.0..f64::INFINITY).contains(&self.min_population) {
            invalid("the minimum population", self.min_population, "finite and 0 or more")
        } else if !(0.0..=1.0).contains(&self.net_error) {
            invalid("the error of net migration", self.net_error, "a share from 0 to 1")
        } else if !(f64::MIN_POSITIVE..=1.0).contains(&self.trial_coverage) {
            invalid("the coverage of a trial", self.trial_coverage, "a share above 0 and up to 1")
        } else if !(0.0..=1.0).contains(&self.trial_coverage_sd) {
            invalid(
                "the spread of a trial's coverage",
                self.trial_coverage_sd,
                "a share from 0 to 1",
            )
        } else if self.partial && self.method != Method::StateSpace {
            Err(Error::NeedsStateSpace("a partial register"))
        } else if self.balanced && self.method != Method::StateSpace {
            Err(Error::NeedsStateSpace("the balance of arrivals and departures"))
        } else if self.profile_ages_under == 0 {
            Err(demog_cluster::Error::NoAgesToCompare(0).into())
        } else {
            Ok(self.curve.as_ref().map_or(Ok(()), Rogers::check)?)
        }
    }
}
