use demog_core::{Format, Sex, Year, scores::Errors};
use serde::{Deserialize, Serialize};

use super::{Error, History, Method, Mortality, Projection, Warning, base::Observed};

/// Groups from this age on have too few deaths to count in the error by age.
const OLDEST_COMPARED: u32 = 95;

/// Each method's projection from a past year, beside what happened.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Backtest {
    #[serde(default)]
    format: Format<1>,
    trials: Vec<Trial>,
    warnings: Vec<Warning>,
}

impl Backtest {
    /// One trial for each method and sex.
    pub fn trials(&self) -> &[Trial] {
        &self.trials
    }

    /// The methods that could not run, and why.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// The back-test of one method and sex.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trial {
    /// The method.
    pub method: Method,
    /// The sex.
    pub sex: Sex,
    /// The years after the cut, but for any with no deaths.
    pub years: Vec<Comparison>,
}

impl Trial {
    /// The mean absolute error of life expectancy at birth, in years.
    pub fn life_expectancy_error(&self) -> Option<f64> {
        Errors::from_iter(self.years.iter().map(|at| (at.projected, at.observed))).mean_absolute()
    }

    /// The mean over the years of [`Comparison::log_error`].
    pub fn log_error(&self) -> Option<f64> {
        mean_absolute(self.years.iter().filter_map(|year| year.log_error))
    }
}

/// One projected year beside the observed one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The year.
    pub year: Year,
    /// The projected life expectancy at birth.
    pub projected: f64,
    /// The observed one.
    pub observed: f64,
    /// The mean absolute log ratio of expected to observed deaths, over the groups 0, 1-4, ...,
    /// 90-94 that have deaths. Without exposure, the observed life table's population stands in.
    pub log_error: Option<f64>,
    /// Expected deaths at all ages over those observed, less 1; none without counts.
    pub deaths_error: Option<f64>,
}

impl Mortality {
    /// Cuts the data after the year `cut`, projects by each method under these settings, and
    /// compares with the years up to `to` or the end of the data.
    ///
    /// # Errors
    /// If there is no year to compare, or this hypothesis's own method cannot be projected.
    pub fn backtest(&self, history: &History, cut: Year, to: Year) -> Result<Backtest, Error> {
        let to = to.min(*history.years().end());
        if to <= cut {
            return Err(Error::NothingToCompare(cut));
        }
        let (mut trials, mut warnings) = (Vec::new(), Vec::new());
        for &method in Method::ALL {
            let settings = self.clone().method(method);
            match settings.project(history, cut, to) {
                Ok(projection) => {
                    for &sex in history.sexes() {
                        let observed = Observed::new(history, sex, &settings, cut)?;
                        trials.push(Trial {
                            method,
                            sex,
                            years: compare(&projection, &observed, cut)?,
                        });
                    }
                }
                Err(error) if method == self.method => return Err(error),
                Err(error) => {
                    warnings.push(Warning::MethodLeftOut { method, reason: error.to_string() })
                }
            }
        }
        Ok(Backtest { format: Format::default(), trials, warnings })
    }
}

/// The score of log ratios, which are 0 where a projection is right.
fn mean_absolute(log_ratios: impl Iterator<Item = f64>) -> Option<f64> {
    Errors::from_iter(log_ratios.map(|ratio| (ratio, 0.0))).mean_absolute()
}

fn compare(
    projection: &Projection,
    observed: &Observed<'_>,
    cut: Year,
) -> Result<Vec<Comparison>, Error> {
    let mut groups = observed.abridged()?;
    groups.retain(|(ages, _)| ages.first() < OLDEST_COMPARED);
    let mut comparisons = Vec::new();
    for projected in projection.years().iter().filter(|p| p.sex == observed.sex && p.year > cut) {
        let year = projected.year;
        let Ok(table) = observed.as_observed(year..=year) else { continue };
        let schedule = observed.pooled(year..=year)?;
        let exposure = schedule.exposure().unwrap_or(table.person_years());
        let deaths = &schedule.rates() * &exposure;
        let expected = &projection.by_age(year, observed.sex)? * &exposure;
        let log_ratios = groups.iter().map(|(_, range)| {
            let expected: f64 = range.clone().map(|age| expected[age]).sum();
            (expected / range.clone().map(|age| deaths[age]).sum::<f64>()).ln()
        });
        comparisons.push(Comparison {
            year,
            projected: projected.life_expectancy,
            observed: table.life_expectancy(),
            log_error: mean_absolute(log_ratios.filter(|ratio| ratio.is_finite())),
            deaths_error: schedule.events().map(|deaths| expected.sum() / deaths.sum() - 1.0),
        });
    }
    Ok(comparisons)
}
