use std::fmt;

use demog_core::{Ages, Axes, Counts, Format, Monitor, Year};
use ndarray::{Array2, Array4, ArrayView, Axis};
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Normal};

use crate::{
    Bounded, Error, History, Level, Prospects, Warning,
    baselines::Mover,
    breaks,
    diagnostics::MOST_YEARS,
    engine::Driver,
    history::Past,
    intervals::{self, Scales, Shaken},
    model::Model,
    prospects,
    scores::usual_groups,
    sums::Sums,
};

/// How the people of later years are found.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The nation's cohort change ratios, and each area's net migration drawn to that of areas of its size.
    #[default]
    Shrinkage,
    /// Each area's own cohort change ratios of the last five years (Hamilton and Perry 1962).
    HamiltonPerry,
    /// Each area's mean change of the last ten years, with its last structure.
    Linear,
    /// No change.
    Constant,
}

impl Method {
    /// Every method, in the order of a back-test.
    pub const ALL: &[Self] = &[Self::Shrinkage, Self::HamiltonPerry, Self::Linear, Self::Constant];
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Shrinkage => "shrinkage",
            Self::HamiltonPerry => "hamilton-perry",
            Self::Linear => "linear",
            Self::Constant => "constant",
        })
    }
}

/// The settings by which a [`History`] is forecast. See the [crate](crate)'s example.
///
/// | setting | default | role |
/// |---|---|---|
/// | [`method`](Self::method) | shrinkage | |
/// | [`level`](Self::level) | 0.95 | of the intervals |
/// | [`ages`](Self::ages) | five-year groups to 85+ | the bands that get intervals |
/// | [`exclude_years`](Self::exclude_years) | none | changes that are not learnt from |
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Forecast {
    format: Format<1>,
    pub(crate) method: Method,
    level: f64,
    ages: Option<Ages>,
    exclude_years: Vec<Year>,
}

impl Default for Forecast {
    fn default() -> Self {
        Self {
            format: Format::default(),
            method: Method::default(),
            level: 0.95,
            ages: None,
            exclude_years: Vec::new(),
        }
    }
}

impl Forecast {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the method.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets the probability of the intervals, from 0.5 to 0.99.
    #[must_use]
    pub fn level(self, level: f64) -> Self {
        Self { level, ..self }
    }

    /// Sets the bands of ages that get intervals. Each is made of whole groups of the history.
    #[must_use]
    pub fn ages(self, ages: Ages) -> Self {
        Self { ages: Some(ages), ..self }
    }

    /// Learns nothing from the change up to each of these years, as where a census corrected the series.
    #[must_use]
    pub fn exclude_years(self, years: impl IntoIterator<Item = Year>) -> Self {
        Self { exclude_years: years.into_iter().collect(), ..self }
    }

    /// Judges the settings before there are data.
    ///
    /// # Errors
    /// If the level is out of range.
    pub fn check(&self) -> Result<(), Error> {
        if (0.5..=0.99).contains(&self.level) {
            return Ok(());
        }
        Err(Error::InvalidSetting {
            setting: "level",
            problem: format!("{} is not from 0.5 to 0.99", self.level),
        })
    }

    /// Errors have thicker tails than a normal variable: 80% of them lie within 1.28 deviations, but 95% within 2.1.
    pub(crate) fn quantile(&self) -> f64 {
        let normal = Normal::standard().inverse_cdf(0.5 + self.level / 2.0);
        normal * (1.0 + 0.0325 * (normal * normal - 1.642).max(0.0))
    }

    /// The whole history, once it is known to have a step to learn from.
    pub(crate) fn past<'a>(&'a self, history: &'a History) -> Result<Past<'a>, Error> {
        self.check()?;
        let past = Past { history, year: history.last_year(), excluded: &self.exclude_years };
        if past.ends().is_empty() { Err(Error::AllExcluded) } else { Ok(past) }
    }

    /// Forecasts from the last year of a history to the year `to`.
    ///
    /// # Errors
    /// If `to` is no whole number of steps later, every change is excluded, the bands of ages do not
    /// suit the history, or a constraint cannot be met.
    pub fn project(&self, history: &History, to: Year) -> Result<Prospects, Error> {
        self.project_monitored(history, to, Monitor::new())
    }

    /// As [`Self::project`], telling of the steps.
    ///
    /// # Errors
    /// As [`Self::project`], and if the work is cancelled.
    pub fn project_monitored(
        &self,
        history: &History,
        to: Year,
        monitor: Monitor<'_>,
    ) -> Result<Prospects, Error> {
        let (past, from, step) = (self.past(history)?, history.last_year(), history.step());
        if !(from + 1..=from + MOST_YEARS).contains(&to) || (to - from) % past.step() != 0 {
            return Err(Error::InvalidHorizon { from, to, step });
        }
        let axes = history.axes().with_years((from..=to).step_by(step as usize))?;
        let bands = self.ages.clone().map_or_else(|| usual_groups(&[axes.ages()]), Ok)?;
        let (sums, steps) = (Sums::new(history, bands)?, axes.years().len() - 1);
        monitor.advance(0, steps)?;
        let scales = Scales::learn(
            past,
            &intervals::misses(self.method, &intervals::starts(past), from, &sums, monitor)?,
            &sums,
        );

        let (model, mut people) = (Model::fit(past), history.people(from));
        let (mover, mut shaken) =
            (Mover::new(self.method, past, &model), Shaken::new(&model, &sums, &people));
        let mut driver = Driver::new(history, &model, self.method, axes.years()[..steps].to_vec());
        let (mut population, mut bounded) =
            (Array4::zeros(axes.shape()), vec![[(); 3].map(|()| sums.of(&people))]);
        for (index, mut cells) in population.axis_iter_mut(Axis(1)).enumerate() {
            if index > 0 {
                let horizon = f64::from(step) * index as f64;
                people = driver.advance(
                    index - 1,
                    &people,
                    &mover.advance(&people, horizon),
                    monitor,
                )?;
                let forecast = sums.of(&people);
                let [lower, upper] = scales.limits(
                    &sums,
                    &forecast,
                    &shaken.advance(horizon),
                    horizon,
                    self.quantile(),
                );
                bounded.push([forecast, lower, upper]);
                monitor.advance(index, steps)?;
            }
            ArrayView::from_shape(cells.dim(), &people)
                .into_iter()
                .for_each(|people| cells.assign(&people));
        }

        let (inputs, components, of_engine) = driver.finish()?;
        let has_events = history.deaths().or(history.births()).is_some();
        let mut warnings = [history.warnings(), &breaks::warnings(past), &of_engine].concat();
        warnings.extend((!scales.has_past_errors).then_some(Warning::NoPastErrors));
        warnings.extend(
            (has_events && self.method != Method::Shrinkage).then_some(Warning::EventsUnused),
        );
        Ok(Prospects(prospects::Parts {
            format: Format::default(),
            method: self.method,
            level: self.level,
            levels: levels(&sums, &axes, &bounded)?,
            population: Counts::new(axes, population)?,
            components,
            inputs,
            warnings,
        }))
    }
}

/// The sums and the limits of each year, under their labels.
fn levels(sums: &Sums, axes: &Axes, years: &[[Array2<f64>; 3]]) -> Result<Vec<Level>, Error> {
    let level = |places: &crate::sums::Places| {
        let axes = axes.with_areas(places.names.clone());
        let bounded = |axes: Axes, first: usize| {
            let [people, lower, upper] = [0, 1, 2].map(|part| {
                let cell = |(place, year, sex, band): (usize, usize, usize, usize)| {
                    years[year][part]
                        [[places.rows.start + place, first + sex * sums.bands.len() + band]]
                };
                Counts::new(axes.clone(), Array4::from_shape_fn(axes.shape(), cell))
            });
            Ok::<_, Error>(Bounded { people: people?, lower: lower?, upper: upper? })
        };
        let totals = bounded(axes.with_sexes_together().with_ages(Ages::all()), 0)?;
        Ok(Level {
            name: places.name.clone(),
            totals,
            groups: bounded(axes.with_ages(sums.bands.clone()), 1)?,
        })
    };
    sums.levels.iter().map(level).collect()
}
