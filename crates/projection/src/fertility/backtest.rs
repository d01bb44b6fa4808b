use demog_core::{Format, Year, scores::Errors};
use serde::{Deserialize, Serialize};

use super::{Error, Fertility, FertilityRates, Method, Projection, Warning};

/// The ages at the cut of the cohorts that are compared.
const AGES_AT_CUT: std::ops::RangeInclusive<Year> = 25..=40;

/// A cohort's fertility counts as known once it is observed to this age.
const NEARLY_COMPLETE: u32 = 44;

/// Each method's projection from a past year, beside what happened.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Backtest {
    #[serde(default)]
    format: Format<1>,
    trials: Vec<Trial>,
    warnings: Vec<Warning>,
}

impl Backtest {
    /// One trial for each method, then one for the hypothesis if it steers its method.
    pub fn trials(&self) -> &[Trial] {
        &self.trials
    }

    /// The methods that could not run, and why.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// The back-test of one method.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trial {
    /// The method.
    pub method: Method,
    /// Whether the hypothesis steered it.
    pub is_steered: bool,
    /// The cohorts aged 25 to 40 at the cut that the data follow to age 44 or to their last age.
    pub cohorts: Vec<CohortComparison>,
    /// The years after the cut.
    pub periods: Vec<PeriodComparison>,
}

impl Trial {
    /// The mean absolute error of completed fertility; none if no cohort can be compared.
    pub fn completed_fertility_error(&self) -> Option<f64> {
        Errors::from_iter(self.cohorts.iter().map(|at| (at.projected, at.observed))).mean_absolute()
    }

    /// The mean absolute error of total fertility.
    pub fn total_fertility_error(&self) -> Option<f64> {
        Errors::from_iter(self.periods.iter().map(|at| (at.projected, at.observed))).mean_absolute()
    }
}

/// A cohort's completed fertility.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CohortComparison {
    /// The year of birth.
    pub cohort: Year,
    /// From the data up to the cut.
    pub projected: f64,
    /// From all the data. Ages that the cohort has yet to reach take the rates of their last year.
    pub observed: f64,
    /// The last age at which the cohort is observed.
    pub observed_to_age: u32,
}

/// A year's total fertility.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PeriodComparison {
    /// The year.
    pub year: Year,
    /// From the data up to the cut.
    pub projected: f64,
    /// What happened.
    pub observed: f64,
}

impl Fertility {
    /// Cuts the data after the year `cut`, projects by every method, and compares with the rest.
    /// Total fertility is compared up to `to` or the end of the data.
    ///
    /// # Errors
    /// If there is no year to compare, or this hypothesis cannot be projected.
    pub fn backtest(
        &self,
        observed: &FertilityRates,
        cut: Year,
        to: Year,
    ) -> Result<Backtest, Error> {
        let end = *observed.years().end();
        let to = to.min(end);
        observed.of_year(cut)?;
        if to <= cut {
            return Err(Error::NothingToCompare(cut));
        }
        let truth = Self::new().method(Method::Frozen).project(observed, end, end)?;
        let unsteered = Method::ALL.iter().map(|&method| Self::new().method(method));
        let (mut trials, mut warnings) = (Vec::new(), Vec::new());
        for settings in unsteered.chain(self.is_steered().then(|| self.clone())) {
            match settings.project(observed, cut, to) {
                Ok(projection) => trials.push(compare(&settings, &projection, &truth)),
                Err(error) if settings == *self => return Err(error),
                Err(error) => warnings.push(Warning::MethodLeftOut {
                    method: settings.method,
                    reason: error.to_string(),
                }),
            }
        }
        Ok(Backtest { format: Format::default(), trials, warnings })
    }
}

fn compare(settings: &Fertility, projection: &Projection, truth: &Projection) -> Trial {
    let cut = projection.last_year();
    let cohorts = AGES_AT_CUT.rev().filter_map(|age| {
        let known = truth.cohort(cut - age)?;
        Some(CohortComparison {
            cohort: known.year(),
            projected: projection.cohort(known.year())?.completed_fertility(),
            observed: known.completed_fertility(),
            observed_to_age: (known.observed_to_age())
                .filter(|&age| age >= NEARLY_COMPLETE || known.is_complete())?,
        })
    });
    let periods = projection.periods().into_iter().zip(truth.periods());
    let periods =
        periods.filter(|(projected, _)| projected.year > cut).map(|(projected, known)| {
            let (projected, observed) = (projected.total_fertility, known.total_fertility);
            PeriodComparison { year: known.year, projected, observed }
        });
    Trial {
        method: settings.method,
        is_steered: settings.is_steered(),
        cohorts: cohorts.collect(),
        periods: periods.collect(),
    }
}
