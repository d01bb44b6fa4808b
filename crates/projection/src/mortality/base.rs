//! From the history as given to positive rates on the ages of the projection.

use std::{borrow::Cow, ops::RangeInclusive};

use demog_core::{
    AgeGroup, Ages, Schedule, Sex, Year,
    life_table::{LifeTable, LifeTableError, LifeTableRules},
};
use ndarray::{Array1, ArrayView1};

use super::{Error, History, Mortality, Warning, coale_guo::MAX_LIFE_EXPECTANCY};
use crate::numeric::interpolate;

/// Filling empty cells is wrong if it moves life expectancy by more years than this.
const MOST_COST: f64 = 0.1;

/// One sex of a history, closed at the open age.
pub(super) struct Observed<'a> {
    history: &'a History,
    pub sex: Sex,
    /// The ages that the years in use share.
    recorded: Ages,
    pub ages: Ages,
    zero_deaths: f64,
    smooths: bool,
    /// The rates of a whole territory, whose shape smoothing borrows.
    pub like: Option<Schedule>,
}

/// Positive rates, and the ages at which they had to be made so.
pub(super) struct Filled {
    pub rates: Array1<f64>,
    pub counted: Vec<AgeGroup>,
    pub interpolated: Vec<AgeGroup>,
    /// If the rates were smoothed instead: the years that filling would have cost.
    pub avoided: Option<f64>,
}

impl<'a> Observed<'a> {
    pub fn new(
        history: &'a History,
        sex: Sex,
        settings: &Mortality,
        base_year: Year,
    ) -> Result<Self, Error> {
        let ((zero_deaths, smooths), open_age) = (settings.zeros(), settings.open_age);
        settings.check_zero_deaths()?;
        let (recorded, _) = history.ages_within(settings.years_used(history, base_year))?;
        let bounds = recorded.iter().map(|age| age.first());
        let ages = Ages::from_lower_bounds(bounds.filter(|&age| age <= open_age.unwrap_or(100)))?;
        // 100 is the default, which data that end earlier do not contradict.
        if let Some(age) = open_age.filter(|&age| age != 100 && ages.open_age() != Some(age)) {
            let problem = format!("no age group starts at {age}: the ages are {recorded}");
            return Err(Error::setting("open_age", problem));
        }
        Ok(Self { history, sex, recorded, ages, zero_deaths, smooths, like: None })
    }

    pub fn first_year(&self) -> Year {
        *self.history.years().start()
    }

    /// Those of some years that have data.
    pub fn years_within(&self, years: RangeInclusive<Year>) -> Vec<Year> {
        self.history.years_within(years)
    }

    /// The sex whose rules a life table follows; none for both together.
    fn table_sex(&self) -> Option<Sex> {
        self.history.is_by_sex().then_some(self.sex)
    }

    pub fn in_year(&self, year: Year) -> impl Fn(LifeTableError) -> Error + use<> {
        let sex = self.sex;
        move |cause| Error::LifeTable { year, sex, cause }
    }

    /// Blames the data for a life expectancy that cannot be true.
    pub fn rates_too_low(&self, year: Year, life_expectancy: f64) -> Error {
        let ages = &self.recorded;
        Error::RatesTooLow { year, sex: self.sex, life_expectancy, last_age: ages[ages.len() - 1] }
    }

    /// Counts summed over the years, or the mean of their rates if a year has no counts.
    pub fn pooled(&self, years: RangeInclusive<Year>) -> Result<Schedule, Error> {
        self.pooled_years(&Vec::from_iter(years))
    }

    pub fn pooled_years(&self, years: &[Year]) -> Result<Schedule, Error> {
        let last = years.last().copied().unwrap_or_default();
        let schedules: Vec<_> =
            years.iter().map(|&year| self.recorded(year)).collect::<Result<_, _>>()?;
        let open = self.ages.len() - 1;
        let counts: Option<Vec<_>> =
            schedules.iter().map(|schedule| schedule.events().zip(schedule.exposure())).collect();
        if let Some(counts) = counts {
            let (mut deaths, mut exposure) = (vec![0.0; open + 1], vec![0.0; open + 1]);
            for (year_deaths, year_exposure) in counts {
                for age in 0..year_deaths.len() {
                    deaths[age.min(open)] += year_deaths[age];
                    exposure[age.min(open)] += year_exposure[age];
                }
            }
            return Ok(Schedule::from_counts(self.ages.clone(), &deaths, &exposure)?);
        }
        let all_ages = &self.recorded;
        let sum = schedules.iter().fold(Array1::zeros(all_ages.len()), |sum, s| sum + s.rates());
        let mut rates = sum / schedules.len() as f64;
        if all_ages.len() > self.ages.len() {
            let rules = LifeTableRules::new().open_age(self.ages[open].first());
            let table =
                rules.build(&Schedule::from_rates(all_ages.clone(), &rates)?, self.table_sex());
            rates = table.map_err(self.in_year(last))?.rates().to_owned();
        }
        Ok(Schedule::from_rates(self.ages.clone(), &rates)?)
    }

    /// A year's schedule on the shared ages. It fails for an unused year with wider groups.
    fn recorded(&self, year: Year) -> Result<Cow<'a, Schedule>, Error> {
        let schedule = self.history.schedule(year, self.sex)?;
        if *schedule.ages() == self.recorded {
            return Ok(Cow::Borrowed(schedule));
        }
        let ages = self.recorded.clone();
        let ranges = schedule.ages().ranges_of(&ages)?;
        let sums = |counts: ArrayView1<'_, f64>| {
            Vec::from_iter(
                ranges.iter().map(|range| range.clone().map(|age| counts[age]).sum::<f64>()),
            )
        };
        Ok(Cow::Owned(match schedule.events().zip(schedule.exposure()) {
            Some((deaths, exposure)) => {
                Schedule::from_counts(ages, &sums(deaths), &sums(exposure))?
            }
            None => {
                let table = LifeTableRules::new().build(schedule, self.table_sex());
                let rates = table.and_then(|table| table.pooled_rates(&ages));
                Schedule::from_rates(ages, &rates.map_err(self.in_year(year))?)?
            }
        }))
    }

    /// Of a year with deaths: on the ages of the projection, or else on its own.
    pub fn past_life_expectancy(&self, year: Year) -> Option<f64> {
        let own = || {
            let schedule = self.history.schedule(year, self.sex).ok()?;
            LifeTableRules::new().build(schedule, self.table_sex()).ok()
        };
        Some(self.as_observed(year..=year).ok().or_else(own)?.life_expectancy())
    }

    /// The pooled rates with no zeros, which no coefficient could move and which have no logarithm.
    ///
    /// Any smoothing borrows the shape of `like`.
    pub fn filled(
        &self,
        years: RangeInclusive<Year>,
        like: Option<&Schedule>,
    ) -> Result<Filled, Error> {
        let (year, in_year) = (*years.end(), self.in_year(*years.end()));
        let schedule = self.pooled(years.clone())?;
        let mut filled = Filled {
            rates: schedule.rates(),
            counted: vec![],
            interpolated: vec![],
            avoided: None,
        };
        for (index, &exposure) in schedule.exposure().into_iter().flatten().enumerate() {
            if exposure > 0.0 && filled.rates[index] == 0.0 {
                filled.rates[index] = self.zero_deaths / exposure;
                filled.counted.push(self.ages[index]);
            }
        }
        let known = self.ages.iter().zip(&filled.rates).filter(|(_, rate)| **rate > 0.0);
        let logs: Vec<(i32, f64)> =
            known.map(|(age, rate)| (age.first() as i32, rate.ln())).collect();
        for (&age, rate) in
            self.ages.iter().zip(&mut filled.rates).filter(|(_, rate)| **rate == 0.0)
        {
            let log = interpolate(&logs, age.first() as i32);
            *rate = log.ok_or_else(|| in_year(LifeTableError::NoDeaths))?.exp();
            filled.interpolated.push(age);
        }
        let has_only_rates = schedule.exposure().is_none();
        if self.smooths
            && !(if has_only_rates { &filled.interpolated } else { &filled.counted }).is_empty()
        {
            // With no deaths at all this fails, as the rates would be nothing but filling.
            let observed = self.as_observed(years)?.life_expectancy();
            let cost = observed - self.table(filled.rates.view(), year)?.life_expectancy();
            if cost.abs() > MOST_COST {
                (filled.rates, filled.avoided) =
                    (self.smoothed(&schedule, year, like)?.rates(), Some(cost));
            }
        }
        Ok(filled)
    }

    pub fn smoothed(
        &self,
        schedule: &Schedule,
        year: Year,
        like: Option<&Schedule>,
    ) -> Result<Schedule, Error> {
        let counts = self.counts(schedule, year)?;
        let rates = demog_rates::smooth_deaths(&counts, self.table_sex(), like);
        let rates = rates.map_err(|cause| Error::NotSmoothed { year, sex: self.sex, cause })?;
        Ok(Schedule::from_rates(self.ages.clone(), &rates)?)
    }

    /// Its own counts, or those that could lie behind raw rates: their life table's people, so many
    /// that the lowest rate is one death.
    pub fn counts(&self, schedule: &Schedule, year: Year) -> Result<Schedule, Error> {
        if schedule.exposure().is_some() {
            return Ok(schedule.clone());
        }
        let rates = schedule.rates();
        let lived = self.table(rates.view(), year)?.person_years().to_owned();
        let lowest = rates
            .iter()
            .zip(&lived)
            .filter(|(rate, years)| **rate * **years > 0.0)
            .min_by(|a, b| a.0.total_cmp(b.0));
        let lived = &lived / lowest.map_or(1.0, |(rate, years)| rate * years);
        Ok(Schedule::from_counts(self.ages.clone(), &(&rates * &lived), &lived)?)
    }

    /// The rates that the projection starts from.
    pub fn base_rates(
        &self,
        years: RangeInclusive<Year>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Array1<f64>, Error> {
        let Filled { rates, counted, interpolated, avoided } =
            self.filled(years.clone(), self.like.as_ref())?;
        let (sex, table) = (self.sex, self.table(rates.view(), *years.end())?);
        if f64::from(self.ages[0].first()) + table.life_expectancy() > MAX_LIFE_EXPECTANCY {
            return Err(self.rates_too_low(*years.end(), table.life_expectancy()));
        }
        if let Some(cost) = avoided {
            let deaths = self.pooled(years)?.events().map(|deaths| deaths.sum());
            let zeros = if deaths.is_some() { counted.len() } else { interpolated.len() };
            warnings.push(Warning::Smoothed { sex, zeros, deaths, cost });
        } else if !counted.is_empty() {
            let cost = self.as_observed(years)?.life_expectancy() - table.life_expectancy();
            warnings.push(Warning::ZeroDeaths {
                sex,
                ages: counted,
                deaths: self.zero_deaths,
                cost,
            });
        }
        if !interpolated.is_empty() && avoided.is_none() {
            warnings.push(Warning::Interpolated { sex, ages: interpolated });
        }
        let of_table = table.warnings().iter().cloned();
        warnings.extend(of_table.map(|warning| Warning::LifeTable { sex, warning }));
        Ok(rates)
    }

    /// The life table of the years, with their zeros.
    pub fn as_observed(&self, years: RangeInclusive<Year>) -> Result<LifeTable, Error> {
        let in_year = self.in_year(*years.end());
        LifeTableRules::new().build(&self.pooled(years)?, self.table_sex()).map_err(in_year)
    }

    pub fn table(&self, rates: ArrayView1<'_, f64>, year: Year) -> Result<LifeTable, Error> {
        let schedule = Schedule::from_rates(self.ages.clone(), rates)?;
        LifeTableRules::new().build(&schedule, self.table_sex()).map_err(self.in_year(year))
    }

    pub fn life_expectancy(&self, rates: &Array1<f64>) -> Result<f64, LifeTableError> {
        LifeTableRules::new().life_expectancy(&self.ages, rates, self.table_sex())
    }

    /// The gamma from 0.1 to 10 for which `rates` gives the life expectancy `target`.
    pub fn solve_gamma(&self, target: f64, rates: impl Fn(f64) -> Array1<f64>) -> Option<f64> {
        let excess = |gamma| self.life_expectancy(&rates(gamma)).map_or(f64::NAN, |e0| e0 - target);
        // A life table's guards can make e0 jump, and a change of sign is then no root.
        crate::numeric::root(excess, 0.1, 10.0).filter(|&gamma| excess(gamma).abs() < 1e-9)
    }

    /// The ages gathered into 0, 1-4, 5-9 and so on, with the indices of each group.
    pub fn abridged(&self) -> Result<Vec<(AgeGroup, std::ops::Range<usize>)>, Error> {
        let bounds = self.ages.iter().map(|age| age.first());
        let groups = Ages::from_lower_bounds(
            bounds.filter(|&age| age == 1 || age % 5 == 0 || age == self.ages[0].first()),
        )?;
        Ok(groups.iter().copied().zip(self.ages.ranges_of(&groups)?).collect())
    }
}
