//! What can be said of a hypothesis without data.

use demog_core::{AgeGroup, Sex};

use super::{
    CoaleGuo, Error, Mortality,
    adjustments::{self, Points},
    coale_guo::MAX_LIFE_EXPECTANCY,
};

impl Mortality {
    /// Judges the hypothesis before there is a history, as if that had both sexes.
    ///
    /// A limit, a pace or a path that would have no effect is not judged: a projection warns of it.
    ///
    /// # Errors
    /// If a number is out of bounds, or a curve is both given and to be fitted.
    pub fn check(&self) -> Result<(), Error> {
        if self.base_years == 0 {
            return Err(Error::setting("base_years", "0 is not 1 or more"));
        }
        self.check_zero_deaths()?;
        self.open_age
            .map(AgeGroup::open)
            .transpose()
            .map_err(|error| Error::setting("open_age", error))?;
        let unused: Vec<_> = self.unused(&Sex::BOTH).collect();
        let used = |setting, value: Option<f64>| value.filter(|_| !unused.contains(&setting));
        if !unused.contains(&"fit_path") && self.path.iter().all(|point| point.sex != Sex::Female) {
            self.check_fit_path()?;
        }
        let pace = used("pace", self.pace).unwrap_or(CoaleGuo::PACE);
        for limit in [used("limit", self.limit), used("male_limit", self.male_limit)] {
            CoaleGuo::new(limit.unwrap_or(CoaleGuo::HIGH_LIMIT), pace)?;
        }
        if !unused.contains(&"path") {
            Sex::BOTH.into_iter().try_for_each(|sex| self.path_of(sex).map(drop))?;
        }
        adjustments::check(self)
    }

    pub(super) fn check_zero_deaths(&self) -> Result<(), Error> {
        let zero_deaths = self.zero_deaths;
        if !(zero_deaths > 0.0 && zero_deaths <= 1.0) {
            return Err(Error::setting(
                "zero_deaths",
                format!("{zero_deaths} is not above 0 and at most 1"),
            ));
        }
        Ok(())
    }

    pub(super) fn check_fit_path(&self) -> Result<(), Error> {
        if self.fit_path && self.limit.or(self.pace).is_some() {
            return Err(Error::setting("fit_path", "it cannot go with a given limit or pace"));
        }
        Ok(())
    }

    /// The points of one sex's given path, once each is found plausible.
    pub(super) fn path_of(&self, sex: Sex) -> Result<Points, Error> {
        let points = self.path.iter().filter(|point| point.sex == sex);
        let points: Points = points.map(|point| (point.year, point.e0)).collect();
        let is_plausible = |years: f64| years > 0.0 && years <= MAX_LIFE_EXPECTANCY;
        if let Some((year, years)) = points.iter().find(|point| !is_plausible(point.1)) {
            let problem = format!("{sex}s: {years} in {year} is not between 0 and 150 years");
            return Err(Error::setting("path", problem));
        }
        Ok(points)
    }
}
