use std::fmt;

use demog_core::{Format, Sex, Year};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Coefficient, Correction, Floor, ModelLevels};

/// How death rates are projected.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Improvement coefficients that follow a path of life expectancy: Coale and Guo's, or one given.
    #[default]
    CoaleGuo,
    /// Lee and Carter's log-bilinear model with a constant drift, from the base rates.
    LeeCarter,
}

impl Method {
    /// Every method, in the order of a back-test.
    pub const ALL: &[Self] = &[Self::CoaleGuo, Self::LeeCarter];
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::CoaleGuo => "coale-guo",
            Self::LeeCarter => "lee-carter",
        })
    }
}

/// How the male path follows from the female one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Males {
    /// Males gain as many years as females.
    #[default]
    EqualGains,
    /// Male life expectancy becomes the female one of the same [model level](ModelLevels),
    /// follows the female curve, and is turned back.
    ModelLevels,
}

/// One point of a given path.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PathPoint {
    pub sex: Sex,
    pub year: Year,
    pub e0: f64,
}

/// A mortality hypothesis: the method, the path and the pattern by age. This is what a
/// hypothesis file holds.
///
/// | setting | default | role |
/// |---|---|---|
/// | [`method`](Self::method) | Coale-Guo | |
/// | [`limit`](Self::limit), [`pace`](Self::pace) | 91.4, 0.03099 | the female curve |
/// | [`fit_path`](Self::fit_path) | no | fit both to the observed female life expectancy |
/// | [`start_year`](Self::start_year) | the base year | where the curve starts |
/// | [`males`](Self::males), [`levels`](Self::levels), [`male_limit`](Self::male_limit) | equal gains | the male path |
/// | [`path`](Self::path) | none | life expectancy given by year, in place of the curve |
/// | [`coefficients`](Self::coefficient) | 1 | improvement of an age against the others |
/// | [`corrections`](Self::correction), [`floors`](Self::floor) | none | rates that are fixed or held up |
/// | [`keep_life_expectancy`](Self::keep_life_expectancy) | no | make up for corrections at other ages |
/// | [`fit_from`](Self::fit_from) | the first year | first year of a fit |
/// | [`base_years`](Self::base_years) | 1 | years pooled into the base rates |
/// | [`zero_deaths`](Self::zero_deaths) | 0.5, or smoothing where that is wrong | what a cell with no deaths counts as |
/// | [`open_age`](Self::open_age) | 100, or that of the data if lower | first age of the open group |
///
/// ```
/// use demog_core::{Ages, Schedule, Sex};
/// use demog_projection::mortality::{History, Mortality};
///
/// let hypothesis = Mortality::new().path(Sex::Male, [(2040, 84.0)]);
/// hypothesis.check()?;
///
/// let rates: Vec<f64> = (0..=100).map(|age| 2e-5 * (0.1 * f64::from(age)).exp()).collect();
/// let schedule = Schedule::from_rates(Ages::from_lower_bounds(0..=100)?, &rates)?;
/// let projection = hypothesis.project(&History::new([(2020, Sex::Male, schedule)])?, 2020, 2040)?;
/// assert!(projection.to_string().contains("84.00 in 2040"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", default, deny_unknown_fields)]
pub struct Mortality {
    format: Format<1>,
    pub(super) method: Method,
    pub(super) limit: Option<f64>,
    pub(super) pace: Option<f64>,
    pub(super) fit_path: bool,
    pub(super) fit_from: Option<Year>,
    pub(super) start_year: Option<Year>,
    pub(super) males: Males,
    pub(super) male_limit: Option<f64>,
    pub(super) levels: Option<ModelLevels>,
    pub(super) base_years: u32,
    /// None only while it is read, so that a key that is given can be told from the default.
    #[serde(default)]
    zero_deaths: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    smooth_zeros: Option<bool>,
    pub(super) open_age: Option<u32>,
    pub(super) keep_life_expectancy: bool,
    pub(super) path: Vec<PathPoint>,
    pub(super) coefficients: Vec<Coefficient>,
    pub(super) corrections: Vec<Correction>,
    pub(super) floors: Vec<Floor>,
}

const HALF_A_DEATH: f64 = 0.5;

impl Serialize for Mortality {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, serializer)
    }
}

impl<'de> Deserialize<'de> for Mortality {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let read = Self::deserialize(deserializer)?;
        let (zero_deaths, smooths) = read.zeros();
        Ok(Self { zero_deaths: Some(zero_deaths), smooth_zeros: smooths.then_some(true), ..read })
    }
}

impl Default for Mortality {
    fn default() -> Self {
        Self {
            format: Format::default(),
            method: Method::default(),
            limit: None,
            pace: None,
            fit_path: false,
            fit_from: None,
            start_year: None,
            males: Males::default(),
            male_limit: None,
            levels: None,
            base_years: 1,
            zero_deaths: Some(HALF_A_DEATH),
            smooth_zeros: Some(true),
            open_age: None,
            keep_life_expectancy: false,
            path: Vec::new(),
            coefficients: Vec::new(),
            corrections: Vec::new(),
            floors: Vec::new(),
        }
    }
}

impl Mortality {
    /// The default hypothesis.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the method.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets the life expectancy that females tend to.
    #[must_use]
    pub fn limit(self, years: f64) -> Self {
        Self { limit: Some(years), ..self }
    }

    /// Sets the yearly rate at which the distance to the limit shrinks (b).
    #[must_use]
    pub fn pace(self, pace: f64) -> Self {
        Self { pace: Some(pace), ..self }
    }

    /// Fits the limit and the pace to the observed life expectancy of females, or of males if
    /// the data have no females.
    #[must_use]
    pub fn fit_path(self, fit_path: bool) -> Self {
        Self { fit_path, ..self }
    }

    /// Sets the first year to which Lee-Carter or the path is fitted.
    #[must_use]
    pub fn fit_from(self, year: Year) -> Self {
        Self { fit_from: Some(year), ..self }
    }

    /// Starts the curve from an earlier year's life expectancy (t0), if the base year is untypical.
    #[must_use]
    pub fn start_year(self, year: Year) -> Self {
        Self { start_year: Some(year), ..self }
    }

    /// Sets the rule for males that have no limit or path of their own.
    #[must_use]
    pub fn males(self, males: Males) -> Self {
        Self { males, ..self }
    }

    /// Gives males a curve of their own, with this limit.
    #[must_use]
    pub fn male_limit(self, years: f64) -> Self {
        Self { male_limit: Some(years), ..self }
    }

    /// Replaces the West levels of [`Males::ModelLevels`].
    #[must_use]
    pub fn levels(self, levels: ModelLevels) -> Self {
        Self { levels: Some(levels), ..self }
    }

    /// Gives a sex's life expectancy by year. It is linear from the base year and between the
    /// years given, which must reach the end of the projection.
    #[must_use]
    pub fn path(mut self, sex: Sex, points: impl IntoIterator<Item = (Year, f64)>) -> Self {
        self.path.extend(points.into_iter().map(|(year, e0)| PathPoint { sex, year, e0 }));
        self
    }

    /// Adds a coefficient of variation by age (cv).
    #[must_use]
    pub fn coefficient(mut self, coefficient: Coefficient) -> Self {
        self.coefficients.push(coefficient);
        self
    }

    /// Adds a rate that is fixed after gamma is solved.
    #[must_use]
    pub fn correction(mut self, correction: Correction) -> Self {
        self.corrections.push(correction);
        self
    }

    /// Adds a least rate, applied after the corrections.
    #[must_use]
    pub fn floor(mut self, floor: Floor) -> Self {
        self.floors.push(floor);
        self
    }

    /// Solves gamma with the corrections and floors in place, so that they cost no life expectancy.
    #[must_use]
    pub fn keep_life_expectancy(self, keep_life_expectancy: bool) -> Self {
        Self { keep_life_expectancy, ..self }
    }

    /// Pools this many years, ending in the base year, into the base rates.
    #[must_use]
    pub fn base_years(self, base_years: u32) -> Self {
        Self { base_years, ..self }
    }

    /// Sets the deaths that a cell with none counts as, whatever that does: above 0, and at most 1.
    ///
    /// By default it counts as 0.5, unless that moves life expectancy by more than 0.1 years. The
    /// rates are then [smoothed](demog_rates::smooth_deaths) instead.
    #[must_use]
    pub fn zero_deaths(self, zero_deaths: f64) -> Self {
        Self { zero_deaths: Some(zero_deaths), smooth_zeros: None, ..self }
    }

    /// What a cell with no deaths counts as, and whether to smooth where that would be wrong.
    pub(super) fn zeros(&self) -> (f64, bool) {
        (
            self.zero_deaths.unwrap_or(HALF_A_DEATH),
            self.smooth_zeros.unwrap_or(self.zero_deaths.is_none()),
        )
    }

    /// Sets the first age of the open group, which is closed with 1/m.
    #[must_use]
    pub fn open_age(self, age: u32) -> Self {
        Self { open_age: Some(age), ..self }
    }

    /// The settings that were changed from their defaults to no effect.
    pub(super) fn unused(&self, sexes: &[Sex]) -> impl Iterator<Item = &'static str> {
        let follows_path = self.method == Method::CoaleGuo;
        let on_curve = |sex: Sex| {
            follows_path && sexes.contains(&sex) && self.path.iter().all(|point| point.sex != sex)
        };
        let has_male_rule = on_curve(Sex::Male) && self.male_limit.is_none();
        let has_levels = has_male_rule && self.males == Males::ModelLevels;
        let has_female_curve = on_curve(Sex::Female) || has_levels;
        let has_curve = has_female_curve || (on_curve(Sex::Male) && self.male_limit.is_some());
        [
            ("limit", self.limit.is_some() && !has_female_curve),
            ("pace", self.pace.is_some() && !has_curve),
            ("fit_path", self.fit_path && !on_curve(Sex::Female) && !on_curve(Sex::Male)),
            ("fit_from", self.fit_from.is_some() && follows_path && !self.fit_path),
            ("start_year", self.start_year.is_some() && !follows_path),
            ("males", self.males != Males::default() && !has_male_rule),
            ("male_limit", self.male_limit.is_some() && !on_curve(Sex::Male)),
            ("levels", self.levels.is_some() && !has_levels),
            ("path", !self.path.is_empty() && !follows_path),
            ("coefficients", !self.coefficients.is_empty() && !follows_path),
            ("keep_life_expectancy", self.keep_life_expectancy && !follows_path),
        ]
        .into_iter()
        .filter_map(|(setting, is_unused)| is_unused.then_some(setting))
    }
}
