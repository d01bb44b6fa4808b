use std::fmt;

use demog_core::{Format, Year};
use serde::{Deserialize, Serialize};

use super::{Regression, Standard, Target, Timing};

/// How incomplete cohorts are completed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The mean of [`Self::Flem`] and [`Self::Trend`].
    #[default]
    Blend,
    /// FLEM with its slopes fitted to observed cohorts only and kept in [0.5, 1].
    Flem,
    /// FLEM as published. Its cumulated fertility can fall, and its rates be negative.
    FlemPlain,
    /// Each rate follows its trend of the last five years for five more, then stays
    /// (Myrskylä, Goldstein and Cheng 2013).
    Trend,
    /// The rates of the last year stay.
    Frozen,
}

impl Method {
    /// Every method, in the order of a back-test.
    pub const ALL: &[Self] = &[Self::Blend, Self::Flem, Self::FlemPlain, Self::Trend, Self::Frozen];

    pub(super) fn has_regressions(self) -> bool {
        !matches!(self, Self::Trend | Self::Frozen)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Blend => "blend",
            Self::Flem => "flem",
            Self::FlemPlain => "flem-plain",
            Self::Trend => "trend",
            Self::Frozen => "frozen",
        })
    }
}

/// A fertility hypothesis: the method, and whatever steers it. This is what a hypothesis file holds.
///
/// | setting | default | role |
/// |---|---|---|
/// | [`method`](Self::method) | blend | completes the cohorts |
/// | [`targets`](Self::target) | none | completed fertility of chosen cohorts |
/// | [`regressions`](Self::regression) | fitted | coefficients of an age and order |
/// | [`last_cohort`](Self::last_cohort) | aged 15 in the last year, or that of a later target | rates are constant after it |
/// | [`standard`](Self::standard) | the last complete cohort, else the last year | shape of the last cohort |
/// | [`mean_age`](Self::mean_age) | extrapolated | timing of the last cohort |
/// | [`timing`](Self::timing) | converge if steered or `flem-plain`, else previous | timing of the cohorts before it |
///
/// ```
/// use demog_core::ndarray::Array3;
/// use demog_projection::fertility::{AgeBasis, Fertility, FertilityRates, Method, Order};
/// use demog_projection::round::Grid;
///
/// let rates = Array3::from_elem((10, 30, 1), 0.05);
/// let observed = FertilityRates::new(AgeBasis::Cohort, 2011, 15, [Order::All], rates)?;
/// let projection = Fertility::new().method(Method::Trend).project(&observed, 2020, 2050)?;
/// assert_eq!(Grid::from(projection.rates()).basis(), AgeBasis::Cohort);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Fertility {
    format: Format<1>,
    pub(super) method: Method,
    pub(super) last_cohort: Option<Year>,
    pub(super) mean_age: Option<f64>,
    pub(super) timing: Option<Timing>,
    pub(super) standard: Option<Standard>,
    pub(super) targets: Vec<Target>,
    pub(super) regressions: Vec<Regression>,
}

impl Fertility {
    /// The blend, with nothing to steer it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the method.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Adds a target. Completed fertility is linear between targets and constant after the last.
    #[must_use]
    pub fn target(mut self, target: Target) -> Self {
        self.targets.push(target);
        self
    }

    /// Replaces one of FLEM's regressions.
    #[must_use]
    pub fn regression(mut self, regression: Regression) -> Self {
        self.regressions.push(regression);
        self
    }

    /// Sets the last cohort to project (cf), which must be at most 20 in the last observed year.
    #[must_use]
    pub fn last_cohort(self, cohort: Year) -> Self {
        Self { last_cohort: Some(cohort), ..self }
    }

    /// Sets the standard of the relational Gompertz model.
    #[must_use]
    pub fn standard(self, standard: Standard) -> Self {
        Self { standard: Some(standard), ..self }
    }

    /// Sets the last cohort's mean age at birth, which is met by shifting its Gompertz line.
    #[must_use]
    pub fn mean_age(self, years: f64) -> Self {
        Self { mean_age: Some(years), ..self }
    }

    /// Sets the weights of the interpolation.
    #[must_use]
    pub fn timing(self, timing: Timing) -> Self {
        Self { timing: Some(timing), ..self }
    }

    /// Whether anything but the method is set.
    pub(super) fn is_steered(&self) -> bool {
        *self != Self::new().method(self.method)
    }
}
