//! What can be said of a hypothesis without data, and whether a history suits it.

use std::ops::RangeInclusive;

use demog_core::{AgeGroup, Sex, Year};

use super::{
    CoaleGuo, Error, History, Males, Method, Mortality,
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

    /// The years whose rates enter a projection.
    pub(super) fn years_used(&self, history: &History, base_year: Year) -> RangeInclusive<Year> {
        let pooled = (base_year + 1).saturating_sub_unsigned(self.base_years);
        let is_fitted = self.method == Method::LeeCarter || self.fit_path;
        let fitted = is_fitted.then(|| self.fit_from.unwrap_or(*history.years().start()));
        fitted.into_iter().chain(self.start_year).fold(pooled, Year::min)..=base_year
    }

    /// Refuses a history whose years, ages or sexes the method cannot work with.
    pub(super) fn check_history(&self, history: &History, base_year: Year) -> Result<(), Error> {
        let first = self.fit_from.unwrap_or(*history.years().start());
        let years = history.years_within(first..=base_year);
        // Between consecutive years, a gap is more likely lost rows than a year without data.
        let steps = Vec::from_iter(years.array_windows().map(|&[year, next]| (year, next - year)));
        let mut after_yearly = steps.iter().skip_while(|step| step.1 > 1);
        if let Some((before, _)) = after_yearly.find(|step| step.1 > 1)
            && after_yearly.any(|step| step.1 == 1)
        {
            return Err(Error::MissingYear { year: before + 1, sex: history.sexes()[0] });
        }
        let follows_path = self.method == Method::CoaleGuo;
        if follows_path {
            history.require_from_birth(base_year)?;
        }
        if history.is_by_sex() {
            return Ok(());
        }
        let of_path = [
            ("path", !self.path.is_empty()),
            ("male_limit", self.male_limit.is_some()),
            ("males", self.males != Males::EqualGains),
        ];
        let of_path = of_path.into_iter().find(|&(_, is_set)| is_set && follows_path);
        if let Some(setting) = of_path.map(|at| at.0).or(adjustments::by_sex(self)) {
            return Err(Error::setting(setting, "it is by sex, and the data are of both together"));
        }
        if follows_path && self.limit.is_none() && !self.fit_path {
            let problem = "its default is that of females, and the data are of both sexes together: \
                           give one, fit the path, or use `lee-carter`";
            return Err(Error::setting("limit", problem));
        }
        Ok(())
    }

    pub(super) fn check_zero_deaths(&self) -> Result<(), Error> {
        let (zero_deaths, _) = self.zeros();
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
