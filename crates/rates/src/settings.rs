use std::fmt;

use demog_core::{AgeBasis, Ages, Areas, Format, Monitor, Rates};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Normal};

use crate::{
    Error, Event, Experience, Fit, Indicator, Spread, Warning,
    baselines::{Common, Estimates, Indirect, Raw, Topals},
    basis, fit, indicator,
    model::{Model, informed},
    standard::{self, Standard},
};

/// How an area's rates are found.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The standard times a smooth offset, which strays as far as all areas together show that it may.
    #[default]
    Smooth,
    /// Events over person-years, with their zeros.
    Raw,
    /// The standard times the area's observed over its expected events.
    Indirect,
    /// The standard times an offset that is fitted to each area alone (de Beer 2012; Gonzaga and Schmertmann 2016).
    Topals,
    /// As `Indirect`, with the ratio drawn to that of all areas (Marshall 1991). It has no intervals.
    Shrunken,
    /// The standard itself, in every area. It has no intervals.
    Standard,
}

impl Method {
    /// Every method, in the order of a back-test.
    pub const ALL: &[Self] =
        &[Self::Smooth, Self::Raw, Self::Indirect, Self::Topals, Self::Shrunken, Self::Standard];
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Smooth => "smooth",
            Self::Raw => "raw",
            Self::Indirect => "indirect",
            Self::Topals => "topals",
            Self::Shrunken => "shrunken",
            Self::Standard => "standard",
        })
    }
}

/// The settings by which an [`Experience`] becomes rates. See the [crate](crate)'s example.
///
/// | setting | default | role |
/// |---|---|---|
/// | [`method`](Self::method) | smooth | |
/// | [`level`](Self::level) | 0.95 | of the intervals |
/// | [`knots`](Self::knots) | 11, and 21 for departures | how finely an area's ages may differ from the standard |
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RateModel {
    format: Format<1>,
    method: Method,
    level: f64,
    knots: Option<usize>,
}

impl Default for RateModel {
    fn default() -> Self {
        Self { format: Format::default(), method: Method::default(), level: 0.95, knots: None }
    }
}

impl RateModel {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the method.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets the probability of the intervals, between 0 and 1.
    #[must_use]
    pub fn level(self, level: f64) -> Self {
        Self { level, ..self }
    }

    /// Sets the evenly spaced knots of [`Method::Smooth`], from 2 to 51.
    #[must_use]
    pub fn knots(self, knots: usize) -> Self {
        Self { knots: Some(knots), ..self }
    }

    /// Judges the settings before there are data.
    ///
    /// # Errors
    /// If the level or the knots are out of range.
    pub fn check(&self) -> Result<(), Error> {
        let refuse = |setting, problem| Err(Error::InvalidSetting { setting, problem });
        if !(self.level > 0.0 && self.level < 1.0) {
            return refuse("level", format!("{} is not between 0 and 1", self.level));
        }
        match self.knots.filter(|knots| !(2..=51).contains(knots)) {
            Some(knots) => refuse("knots", format!("{knots} is not from 2 to 51")),
            None => Ok(()),
        }
    }

    /// Each area's rates by single completed age, and its indicator.
    ///
    /// # Errors
    /// If there is no standard and a sex has no events in any area, or the rates of all areas
    /// together are none that a population has.
    pub fn fit(&self, experience: &Experience) -> Result<Fit, Error> {
        self.fit_monitored(experience, Monitor::new())
    }

    /// As [`Self::fit`], telling of the rounds.
    ///
    /// # Errors
    /// As [`Self::fit`], and if the work is cancelled.
    pub fn fit_monitored(
        &self,
        experience: &Experience,
        monitor: Monitor<'_>,
    ) -> Result<Fit, Error> {
        self.check()?;
        let (event, mut warnings) = (experience.event(), experience.warnings().to_vec());
        let standards = standard::of(experience, &mut warnings)?;
        let (estimates, spreads) =
            self.estimate(self.method, experience, &standards, 0.0, monitor, &mut warnings)?;

        let is_cohort = experience.age_basis() == AgeBasis::Cohort;
        let mut ages = experience.axes().ages().clone();
        if is_cohort && event == Event::Births {
            ages = Ages::single(ages[0].first().saturating_sub(1), ages[ages.len() - 1].first())?;
        }
        let axes = experience.axes().with_ages(ages);
        let completed = |rates: &[f64]| {
            if is_cohort { basis::to_completed(event, rates) } else { rates.to_vec() }
        };
        let oldest = axes.ages()[axes.ages().len() - 1];
        let closes_under = |age| event == Event::Deaths && oldest.first() < age;
        warnings.extend(closes_under(85).then_some(Warning::LowOpenAge { age: oldest }));
        let quantile = Normal::standard().inverse_cdf(0.5 + self.level / 2.0);
        let finish = |(index, out): (usize, &mut [f64])| {
            monitor.check()?;
            let (area, sex) = (index / standards.len(), index % standards.len());
            let fitted = estimates.rates(area, sex);
            out.iter_mut().zip(completed(&fitted)).for_each(|(out, rate)| *out = rate);
            let [events, lived] =
                experience.series(area, sex).map(|counts| counts.iter().sum::<f64>());
            if self.method == Method::Raw
                && (lived == 0.0 || (events == 0.0 && event == Event::Deaths))
            {
                return Ok(Indicator::default());
            }
            let (value, mut gradient) =
                indicator::measure(event, axes.ages(), out, experience.sex(sex))?;
            if is_cohort {
                gradient = basis::gradient_at_year_end(event, &fitted, &gradient);
            }
            let reach = estimates
                .variance(area, sex, &gradient)
                .map(|variance| quantile * variance.max(0.0).sqrt());
            Ok(Indicator::new(event, value, reach.filter(|_| !closes_under(80))))
        };
        let mut values = ndarray::Array4::zeros(axes.shape());
        let rows = values.as_slice_mut().unwrap_or_default().par_chunks_mut(axes.ages().len());
        let mut indicators: Vec<Indicator> =
            rows.enumerate().map(finish).collect::<Result<_, Error>>()?;
        let mut areas = Vec::new();
        for (area, own) in axes.areas().iter().zip(indicators.chunks_mut(standards.len())) {
            // A hamlet's raw total fertility may well be 0.
            let is_wild = |value: f64| value > 0.0 && !indicator::is_plausible(event, value);
            if own.iter().any(|at| at.value.is_some_and(is_wild)) {
                areas.push(area.clone());
                own.iter_mut()
                    .filter(|_| self.method == Method::Smooth)
                    .for_each(|at| *at = Indicator::default());
            }
        }
        warnings.extend((!areas.is_empty()).then_some(Warning::Implausible { areas }));

        let standard =
            Vec::from_iter(standards.iter().flat_map(|standard| completed(&standard.rates)));
        warnings.dedup();
        Ok(Fit(fit::Parts {
            format: Format::default(),
            event,
            method: self.method,
            years: experience.years().to_vec(),
            standard: Rates::from_slice(axes.with_areas(Areas::unnamed()), &standard)?,
            rates: Rates::new(axes, values)?,
            indicators,
            spreads,
            warnings,
        }))
    }

    /// `zero` is what a cell with no events counts as among raw rates.
    pub(crate) fn estimate<'a>(
        &self,
        method: Method,
        experience: &'a Experience,
        standards: &'a [Standard],
        zero: f64,
        monitor: Monitor<'_>,
        warnings: &mut Vec<Warning>,
    ) -> Result<(Box<dyn Estimates + 'a>, Vec<Spread>), Error> {
        let is_alone = experience.standard().is_none() && informed(experience).count() < 2;
        warnings.extend((is_alone && method != Method::Raw).then_some(Warning::OneArea));
        let estimates: Box<dyn Estimates> = match method {
            Method::Smooth if !is_alone => {
                let knots = self.knots.unwrap_or(if experience.event() == Event::Departures {
                    21
                } else {
                    11
                });
                let model = Model::fit(experience, standards, knots, monitor, warnings)?;
                let spreads = model.spreads();
                return Ok((Box::new(model), spreads));
            }
            Method::Smooth | Method::Standard => Box::new(Common { standards, is_own: is_alone }),
            Method::Raw => {
                let raw = Raw { experience, standards, cells: experience.cells()?, zero };
                warnings.extend(raw.warning());
                Box::new(raw)
            }
            Method::Indirect | Method::Shrunken => {
                Box::new(Indirect::new(experience, standards, method == Method::Shrunken))
            }
            Method::Topals => Box::new(Topals::fit(experience, standards, monitor, warnings)?),
        };
        Ok((estimates, Vec::new()))
    }
}
