use demog_core::{Format, MAX_AGE, Year};
use serde::{Deserialize, Serialize};

use super::{
    AgeBasis, Cohort, Error, Fertility, FertilityRates, Method, Period, Timing, Warning,
    gompertz::Gompertz,
    grid::Grid,
    interpolation::{Completed, interpolate},
    regression::{self, Steps},
    steering,
};
use crate::numeric::{MAX_HORIZON, root};

/// Observed and projected fertility, by year and by cohort.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Parts")]
pub struct Projection(Parts);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Parts {
    #[serde(default)]
    format: Format<1>,
    last_year: Year,
    last_cohort: Year,
    rates: FertilityRates,
    cohorts: Vec<Cohort>,
    warnings: Vec<Warning>,
}

impl TryFrom<Parts> for Projection {
    type Error = &'static str;

    fn try_from(raw: Parts) -> Result<Self, Self::Error> {
        if !raw.rates.years().contains(&raw.last_year) {
            return Err("the last observed year is not among the years of the rates");
        }
        if !raw.cohorts.is_sorted_by(|older, younger| older.year < younger.year)
            || raw.cohorts.iter().any(|cohort| cohort.orders != raw.rates.orders())
        {
            return Err("the cohorts must follow each other, and have the orders of the rates");
        }
        Ok(Self(raw))
    }
}

impl Projection {
    /// The last observed year. The years after it are projected.
    pub fn last_year(&self) -> Year {
        self.0.last_year
    }

    /// The last cohort that FLEM or a hypothesis shapes (cf).
    pub fn last_cohort(&self) -> Year {
        self.0.last_cohort
    }

    /// The observed rates as they were given, then the projected ones on the same age basis.
    /// A [`Scenario`](crate::round::Scenario) takes them as they are, for every area.
    pub fn rates(&self) -> &FertilityRates {
        &self.0.rates
    }

    /// Total fertility and mean age in each year, observed or projected.
    pub fn periods(&self) -> Vec<Period> {
        self.0.rates.periods()
    }

    /// Every cohort from the first that is observed from its first births on, to the one aged 15
    /// in the final year or the last cohort. Each is completed, even beyond the final year.
    pub fn cohorts(&self) -> &[Cohort] {
        &self.0.cohorts
    }

    /// The cohort born in `year`, if it is among [`Self::cohorts`].
    pub fn cohort(&self, year: Year) -> Option<&Cohort> {
        self.0.cohorts.iter().find(|cohort| cohort.year == year)
    }

    /// What was assumed or adjusted.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }
}

impl Fertility {
    /// Projects the rates up to `last_year` as far as the year `to`. Later rates are not used.
    ///
    /// # Errors
    /// If the years do not suit, or the hypothesis cannot be met.
    pub fn project(
        &self,
        observed: &FertilityRates,
        last_year: Year,
        to: Year,
    ) -> Result<Projection, Error> {
        observed.require_plausible()?;
        let total = observed.of_year(last_year)?.sum();
        if !(last_year..=last_year + MAX_HORIZON).contains(&to) {
            return Err(Error::InvalidHorizon { from: last_year, to });
        }
        let first_age = *observed.ages().start() as Year;
        let last_cohort = self.resolve_last_cohort(last_year, first_age.max(15))?;
        let frozen = Grid::frozen(observed, last_year, last_cohort.max(to - first_age) + 1)?;
        self.check_against(&frozen)?;

        let mut warnings = Vec::new();
        if total < 0.1 {
            warnings.push(Warning::LowFertility { year: last_year, total });
        }
        // A target on period ages needs the diagonal after its own.
        let needs_next = observed.age_basis() == AgeBasis::Period
            && self.targets.iter().any(|target| target.cohort == last_cohort);
        let last = last_cohort + Year::from(needs_next);
        let mut grid = self.complete(&frozen, last_cohort, last, &mut warnings)?;
        if self.method != Method::FlemPlain {
            limit_orders(&mut grid, &mut warnings);
        }
        steering::require_met(&self.targets, &grid)?;
        Ok(Projection(Parts {
            format: Format::default(),
            last_year,
            last_cohort,
            rates: grid.by_year(to)?,
            cohorts: grid.cohorts(last_cohort.max(to - first_age.max(15))),
            warnings,
        }))
    }

    fn resolve_last_cohort(&self, last_year: Year, entry_age: Year) -> Result<Year, Error> {
        let last_target = self.targets.iter().map(|target| target.cohort).max();
        let by_default = last_target.unwrap_or(Year::MIN).max(last_year - entry_age);
        let cohort = self.last_cohort.unwrap_or(by_default);
        let setting = if self.last_cohort.is_some() { "last_cohort" } else { "targets" };
        let (first, last) = (last_year - 20, last_year + MAX_HORIZON);
        if !(first..=last).contains(&cohort) {
            let problem = format!("the last cohort must be from {first} to {last}, not {cohort}");
            return Err(Error::setting(setting, problem));
        }
        self.check_last_cohort().map(|()| cohort)
    }

    /// Judges the hypothesis before there are rates.
    ///
    /// # Errors
    /// If its settings contradict each other, a target or a regression is given twice, or a number
    /// is one that no rates could make right.
    pub fn check(&self) -> Result<(), Error> {
        self.check_last_cohort()?;
        self.check_method()?;
        if let Some(age) = self.mean_age.filter(|age| !(0.0..=f64::from(MAX_AGE)).contains(age)) {
            return Err(Error::setting("mean_age", format!("{age} is not an age")));
        }
        regression::check(&self.regressions, None)?;
        steering::check(&self.targets, None)
    }

    fn check_last_cohort(&self) -> Result<(), Error> {
        let last_target = self.targets.iter().map(|target| target.cohort).max();
        match self.last_cohort.zip(last_target) {
            Some((cohort, target)) if cohort < target => Err(Error::setting(
                "last_cohort",
                format!("{cohort} is before the target of {target}"),
            )),
            _ => Ok(()),
        }
    }

    fn check_method(&self) -> Result<(), Error> {
        if !self.regressions.is_empty() && !self.method.has_regressions() {
            return Err(Error::setting("regressions", format!("`{}` has none", self.method)));
        }
        if self.timing == Some(Timing::Previous)
            && (self.mean_age.is_some() || self.standard.is_some())
        {
            return Err(Error::setting(
                "timing",
                "`previous` cannot reach a mean age or a standard",
            ));
        }
        Ok(())
    }

    fn check_against(&self, frozen: &Grid<'_>) -> Result<(), Error> {
        self.check_method()?;
        if let Some(cohort) = self.last_cohort.filter(|&cohort| cohort < frozen.first_followed) {
            let problem = format!("the data do not follow {cohort} from its first age");
            return Err(Error::setting("last_cohort", problem));
        }
        regression::check(&self.regressions, Some(frozen))?;
        steering::check(&self.targets, Some(frozen))
    }

    /// The three stages. `last` is the diagonal that ends `last_cohort`'s.
    fn complete<'a>(
        &self,
        frozen: &Grid<'a>,
        last_cohort: Year,
        last: Year,
        warnings: &mut Vec<Warning>,
    ) -> Result<Grid<'a>, Error> {
        let baseline = match self.method {
            Method::Blend | Method::Trend => trend(frozen, self.method)?,
            _ => frozen.clone(),
        };
        if !self.method.has_regressions() && !self.is_steered() {
            return Ok(baseline);
        }
        let (orders, is_plain) = (0..frozen.orders().len(), self.method == Method::FlemPlain);
        let mut steps = Vec::new();
        if self.method.has_regressions() {
            warnings.extend(regression::short_history(frozen));
            for order in orders.clone() {
                steps.push(Steps::project(
                    frozen,
                    order,
                    last,
                    !is_plain,
                    &self.regressions,
                    warnings,
                )?);
            }
        }
        // Left to itself the blend is the mean of two sets of rates. Steered, it is the mean of
        // their cumulated fertility, which the later stages then shape.
        let blends_rates = self.method == Method::Blend && !self.is_steered();
        let cumulated = |cohort: Year, age: i32, order: usize| match steps.get(order) {
            Some(steps) if self.method == Method::Blend && !blends_rates => {
                (steps.at(cohort, age) + baseline.cumulated(cohort, age, order)) / 2.0
            }
            Some(steps) => steps.at(cohort, age),
            None => baseline.cumulated(cohort, age, order),
        };
        let by_order =
            |cohort| orders.clone().map(|o| cumulated(cohort, frozen.last_age, o)).collect();
        let mut completed: Completed =
            frozen.followed(last).map(|cohort| (cohort, by_order(cohort))).collect();
        if !self.targets.is_empty() {
            steering::steer(&mut completed, &self.targets, frozen, warnings);
        }

        let converges = self.is_steered() || is_plain;
        let mut curves = Vec::new();
        if self.timing.map_or(converges, |timing| timing == Timing::Converge) {
            for order in orders.clone() {
                let cumulated = |age| cumulated(last, age, order);
                curves.push(Gompertz::fit(
                    frozen,
                    order,
                    self.standard.as_ref(),
                    cumulated,
                    warnings,
                )?);
            }
        }
        let shifted = |shift: f64| {
            let mut grid = frozen.clone();
            for order in orders.clone() {
                let shares = curves.get(order).map(|curve| curve.shares(shift));
                interpolate(&mut grid, order, &completed, last, shares.as_deref());
            }
            grid
        };
        let mut grid = match self.mean_age {
            None => shifted(0.0),
            Some(target) => self.with_mean_age(target, last_cohort, shifted)?,
        };
        if blends_rates {
            for (cohort, order) in cells(frozen) {
                let trend = baseline.rates(cohort, order);
                grid.set_future(cohort, order, |age, rate| (rate + trend[age]) / 2.0);
            }
        }
        Ok(grid)
    }

    fn with_mean_age<'a>(
        &self,
        target: f64,
        cohort: Year,
        shifted: impl Fn(f64) -> Grid<'a>,
    ) -> Result<Grid<'a>, Error> {
        let excess = |shift| {
            let mut grid = shifted(shift);
            if self.method != Method::FlemPlain {
                limit_orders(&mut grid, &mut Vec::new());
            }
            grid.cohort(cohort).mean_age().map_or(f64::NAN, |age| age - target)
        };
        root(excess, -3.0, 3.0).map(&shifted).ok_or(Error::ImpossibleMeanAge { cohort, target })
    }
}

/// Every unfinished diagonal and order.
fn cells(grid: &Grid<'_>) -> impl Iterator<Item = (Year, usize)> + use<> {
    let orders = grid.orders().len();
    grid.unfinished().flat_map(move |cohort| (0..orders).map(move |order| (cohort, order)))
}

/// max(0, f(T) + min(5, years ahead) (f(T) - f(T - 4)) / 4) at each age.
fn trend<'a>(frozen: &Grid<'a>, method: Method) -> Result<Grid<'a>, Error> {
    let needed = frozen.last_year - 4;
    let earlier =
        frozen.observed.of_year(needed).map_err(|_| Error::TooFewYears { method, needed })?;
    let mut grid = frozen.clone();
    for (cohort, order) in cells(frozen) {
        grid.set_future(cohort, order, |age, rate| {
            let ahead = cohort + frozen.first_age + age as Year - frozen.last_year;
            (rate + f64::from(ahead.min(5)) * (rate - earlier[[age, order]]) / 4.0).max(0.0)
        });
    }
    Ok(grid)
}

/// Scales down the births to come wherever a single order would pass 1 or the order before it.
fn limit_orders(grid: &mut Grid<'_>, warnings: &mut Vec<Warning>) {
    for (index, &order) in grid.orders().iter().enumerate().filter(|(_, order)| order.is_single()) {
        let mut cohorts = Vec::new();
        for cohort in grid.followed(Year::MAX) {
            let before: Vec<f64> = (0..index).map(|order| grid.completed(cohort, order)).collect();
            let born = grid.born(cohort, index);
            let room = (steering::ceiling(&before) - born).max(0.0);
            let remaining = grid.completed(cohort, index) - born;
            if remaining > room + 1e-12 {
                grid.set_future(cohort, index, |_, rate| rate * room / remaining);
                cohorts.push(cohort);
            }
        }
        if !cohorts.is_empty() {
            warnings.push(Warning::OrderLimited { order, cohorts });
        }
    }
}
