//! The path of life expectancy that each sex is to follow.

use demog_core::{Sex, Year};

use super::{CoaleGuo, Error, Males, Mortality, adjustments::from_base, base::Observed};
use crate::numeric::interpolate;

/// A limit passed by a life expectancy above this says more about the data than about the limit.
const CREDIBLE_LIFE_EXPECTANCY: f64 = 100.0;

/// Draws the paths of one projection, females first.
pub(super) struct Paths<'a> {
    settings: &'a Mortality,
    base_year: Year,
    to: Year,
    /// The female curve, once a path has needed it.
    pub curve: Option<CoaleGuo>,
    /// The years that females have gained since their start, in each projected year.
    female_gains: Option<Vec<f64>>,
}

impl<'a> Paths<'a> {
    pub fn new(settings: &'a Mortality, base_year: Year, to: Year) -> Self {
        Self { settings, base_year, to, curve: None, female_gains: None }
    }

    /// Life expectancy in each year after the base year, in which it is `base`.
    pub fn draw(&mut self, observed: &Observed<'_>, base: f64) -> Result<Vec<f64>, Error> {
        let (settings, sex) = (self.settings, observed.sex);
        let (year, start) = self.start(observed, base)?;
        let years = self.base_year + 1..=self.to;
        let too_low =
            (start > CREDIBLE_LIFE_EXPECTANCY).then(|| observed.rates_too_low(year, start));
        let along = |curve: CoaleGuo, start: f64, is_female_level: bool| {
            let limit = curve.limit();
            let path = years.clone().map(|now| curve.life_expectancy(start, now.abs_diff(year)));
            path.collect::<Result<Vec<f64>, _>>().map_err(|_| {
                too_low.clone().unwrap_or(Error::LimitPassed {
                    sex,
                    year,
                    limit,
                    start,
                    is_female_level,
                })
            })
        };
        let fits_alone = settings.fit_path && self.female_gains.is_none();
        let path = if let Some(path) = self.given(sex, base)? {
            path
        } else if let (Sex::Male, Some(limit)) = (sex, settings.male_limit) {
            let pace = self.curve.map(CoaleGuo::pace).or(settings.pace).unwrap_or(CoaleGuo::PACE);
            along(CoaleGuo::new(limit, pace)?, start, false)?
        } else if sex == Sex::Female || fits_alone {
            along(self.curve(observed)?, start, false)?
        } else if settings.males == Males::ModelLevels {
            let levels = settings.levels.clone().unwrap_or_default();
            let female = along(self.curve(observed)?, levels.female(start), true)?;
            female.into_iter().map(|years| levels.male(years)).collect()
        } else {
            let gains = self.female_gains.as_ref().ok_or(Error::NoFemales)?;
            gains.iter().map(|gain| start + gain).collect()
        };
        if sex == Sex::Female {
            self.female_gains = Some(path.iter().map(|years| years - start).collect());
        }
        Ok(path)
    }

    fn start(&self, observed: &Observed<'_>, base: f64) -> Result<(Year, f64), Error> {
        match self.settings.start_year {
            Some(year) if year > self.base_year => {
                Err(Error::setting("start_year", format!("{year} is after the base year")))
            }
            Some(year) if year < self.base_year => {
                Ok((year, observed.as_observed(year..=year)?.life_expectancy()))
            }
            _ => Ok((self.base_year, base)),
        }
    }

    fn curve(&mut self, observed: &Observed<'_>) -> Result<CoaleGuo, Error> {
        let Mortality { limit, pace, fit_path, fit_from, .. } = *self.settings;
        let curve = match self.curve {
            Some(curve) => curve,
            None if !fit_path => CoaleGuo::new(
                limit.unwrap_or(CoaleGuo::HIGH_LIMIT),
                pace.unwrap_or(CoaleGuo::PACE),
            )?,
            None => {
                self.settings.check_fit_path()?;
                let first = fit_from.unwrap_or(observed.first_year());
                let point =
                    |year| Ok((year - first, observed.as_observed(year..=year)?.life_expectancy()));
                let series = observed.years_within(first..=self.base_year).into_iter().map(point);
                CoaleGuo::fit_spaced(&series.collect::<Result<Vec<_>, Error>>()?)?
            }
        };
        Ok(*self.curve.insert(curve))
    }

    fn given(&self, sex: Sex, base: f64) -> Result<Option<Vec<f64>>, Error> {
        let points = self.settings.path_of(sex)?;
        let Some(last) = points.iter().map(|point| point.0).max() else { return Ok(None) };
        let refuse = |problem: String| Error::setting("path", format!("{sex}s: {problem}"));
        if last < self.to {
            return Err(refuse(format!("it ends in {last}, before {}", self.to)));
        }
        let points = from_base(points, (self.base_year, base)).map_err(refuse)?;
        Ok((self.base_year + 1..=self.to).map(|year| interpolate(&points, year)).collect())
    }
}
