use std::fmt;

use ndarray::{Array1, ArrayView1, AsArray};
use serde::{Deserialize, Serialize};

use super::{
    GroupRule, InfantRule, LifeTable, LifeTableError, LifeTableWarning,
    kannisto::{Kannisto, Observation},
    rates::{self, LEAST_OPEN_RATE},
    separation::{Guard, Interval, Separation},
    table::{OpenGroup, RADICES},
};
use crate::{AgeGroup, Ages, Format, Schedule, Sex, error::is_amount};

/// How the life expectancy of the open age group is found.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Closing {
    /// 1/m, the inverse of the open group's own rate.
    #[default]
    InverseRate,
    /// From Kannisto's logistic hazard, fitted to the closed groups from age 80, or from 20
    /// years below the open age if that is lower, but not below 60.
    ///
    /// It falls back to 1/m, with a warning, unless three of those groups have
    /// deaths and the fitted hazard rises.
    Kannisto,
}

impl fmt::Display for Closing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::InverseRate => "1/m",
            Self::Kannisto => "Kannisto",
        })
    }
}

/// The conventions by which death rates become a [`LifeTable`].
///
/// | setting | default | role |
/// |---|---|---|
/// | [`infant`](Self::infant) | Andreev-Kingkade | a(0) |
/// | [`groups`](Self::groups) | Greville | a(x) in groups wider than a year |
/// | [`closing`](Self::closing) | 1/m | life expectancy in the open group |
/// | [`open_age`](Self::open_age) | that of the data | first age of the open group |
/// | [`radix`](Self::radix) | 100,000 | survivors at the first age |
///
/// ```
/// use demog_core::{Ages, Schedule, life_table::LifeTableRules};
///
/// let rates = Schedule::from_rates(Ages::from_lower_bounds(80..=100)?, &[0.2; 21])?;
/// let table = LifeTableRules::new().open_age(90).radix(1.0).build(&rates, None)?;
/// assert!((table.life_expectancy() - 5.0).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LifeTableRules {
    format: Format<1>,
    pub(super) infant: InfantRule,
    groups: GroupRule,
    closing: Closing,
    open_age: Option<u32>,
    radix: f64,
}

impl Default for LifeTableRules {
    fn default() -> Self {
        Self {
            format: Format::default(),
            infant: InfantRule::default(),
            groups: GroupRule::default(),
            closing: Closing::default(),
            open_age: None,
            radix: 100_000.0,
        }
    }
}

impl LifeTableRules {
    /// The default rules.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the rule for the first year of life.
    #[must_use]
    pub fn infant(self, infant: InfantRule) -> Self {
        Self { infant, ..self }
    }

    /// Sets the rule for closed groups wider than a year.
    #[must_use]
    pub fn groups(self, groups: GroupRule) -> Self {
        Self { groups, ..self }
    }

    /// Sets the rule for the open group.
    #[must_use]
    pub fn closing(self, closing: Closing) -> Self {
        Self { closing, ..self }
    }

    /// Closes the table at this age.
    ///
    /// Deaths and exposure are summed from there on. Rates alone give the new
    /// open group the rate l/T, which keeps every life expectancy. An age above
    /// that of the data needs [`Closing::Kannisto`], whose curve fills the gap.
    #[must_use]
    pub fn open_age(self, age: u32) -> Self {
        Self { open_age: Some(age), ..self }
    }

    /// Sets the survivors at the first age, from 1e-6 to 1e15.
    #[must_use]
    pub fn radix(self, radix: f64) -> Self {
        Self { radix, ..self }
    }

    /// Judges the rules before there are data.
    ///
    /// # Errors
    /// If the radix is out of bounds, or the open age is above [`MAX_AGE`](crate::MAX_AGE).
    pub fn check(&self) -> Result<(), LifeTableError> {
        self.check_radix()?;
        self.open_age.map(AgeGroup::open).transpose()?;
        Ok(())
    }

    fn check_radix(&self) -> Result<(), LifeTableError> {
        if RADICES.contains(&self.radix) {
            Ok(())
        } else {
            Err(LifeTableError::InvalidRadix(self.radix))
        }
    }

    /// The life table of a schedule of deaths. `sex` is none for both sexes together.
    ///
    /// # Errors
    /// If nobody dies at any age, or the open age or the radix does not suit.
    pub fn build(
        &self,
        schedule: &Schedule,
        sex: Option<Sex>,
    ) -> Result<LifeTable, LifeTableError> {
        self.check_radix()?;
        let mut warnings = Vec::new();
        let schedule = rates::with_open_group(schedule, self.open_age, &mut warnings)?;
        let mut rates = rates::filled(&schedule, &mut warnings);
        let mut ages = schedule.ages().clone();
        let last = ages[ages.len() - 1];
        let open_age = self.open_age.unwrap_or(last.first());

        let curve = match self.closing {
            Closing::InverseRate => None,
            Closing::Kannisto => self.fit_kannisto(&schedule, rates.view(), sex),
        };
        if self.closing == Closing::Kannisto && curve.is_none() {
            warnings.push(LifeTableWarning::KannistoFellBack);
        }
        if open_age > last.first() {
            let curve = curve.ok_or(LifeTableError::OpenAgeTooHigh { wanted: open_age, last })?;
            ages = rates::extended(&ages, open_age)?;
            let kept = rates.iter().copied().take(rates.len() - 1);
            let added = ages.closed()[rates.len() - 1..].iter().map(|&age| curve.rate(age));
            rates = kept.chain(added).chain([curve.life_expectancy(open_age).recip()]).collect();
        }

        let mut open = open_group(&schedule, &ages, rates.view(), curve, &mut warnings)?;
        let separation = self.separation(&ages, rates.view(), sex);
        warnings.extend(
            separation.split_width().map(|_| LifeTableWarning::FirstGroupSplit { age: ages[0] }),
        );
        let mut intervals: Vec<Interval> = separation.intervals().collect();
        if open_age < last.first() {
            ages = rates::closed_at(&ages, open_age)?;
            open.life_expectancy =
                expectancy(intervals.drain(ages.len() - 1..), open.life_expectancy);
            open.rate = open.life_expectancy.recip();
        }
        warn_of_extremes(&ages, &intervals, &open, &mut warnings);
        Ok(LifeTable::assemble(ages, rates.view(), &intervals, &open, self.radix, warnings))
    }

    /// Life expectancy at the first age: that of [`Self::build`], without the table or its warnings.
    ///
    /// With the default closing and open age it allocates nothing, which suits
    /// the inner loop of a root finder.
    ///
    /// # Errors
    /// As [`Self::build`], and if the rates do not match the ages or one is negative or not finite.
    pub fn life_expectancy<'a>(
        &self,
        ages: &Ages,
        rates: impl AsArray<'a, f64>,
        sex: Option<Sex>,
    ) -> Result<f64, LifeTableError> {
        let rates = rates.into();
        let is_plain = self.closing == Closing::InverseRate
            && self.open_age.is_none_or(|age| ages.open_age() == Some(age))
            && rates.len() == ages.len()
            && rates.iter().all(|&rate| is_amount(rate))
            && rates[rates.len() - 1] >= LEAST_OPEN_RATE;
        if is_plain {
            let separation = self.separation(ages, rates.view(), sex);
            return Ok(expectancy(separation.intervals(), rates[rates.len() - 1].recip()));
        }
        Ok(self.build(&Schedule::from_rates(ages.clone(), rates)?, sex)?.life_expectancy())
    }

    pub(super) fn separation<'a>(
        &self,
        ages: &'a Ages,
        rates: ArrayView1<'a, f64>,
        sex: Option<Sex>,
    ) -> Separation<'a> {
        Separation { ages, rates, sex, infant: self.infant, groups: self.groups }
    }

    pub(super) fn fit_kannisto(
        &self,
        schedule: &Schedule,
        rates: ArrayView1<'_, f64>,
        sex: Option<Sex>,
    ) -> Option<Kannisto> {
        let ages = schedule.ages();
        // Without exposure the stationary population keeps the noisy top ages from ruling the fit.
        let stationary = || -> Array1<f64> {
            let separation = self.separation(ages, rates.view(), sex);
            let person_years = separation.intervals().scan(1.0, |alive, interval| {
                let entering = *alive;
                *alive *= 1.0 - interval.death_probability;
                Some(entering * interval.person_years)
            });
            person_years.collect()
        };
        let weights = schedule.exposure().map_or_else(stationary, |exposure| exposure.to_owned());
        let first_age = Kannisto::first_age(ages.open_age()?);
        let observations: Vec<Observation> = (ages.closed().iter().zip(rates).zip(weights))
            .map(|((&age, &rate), weight)| Observation { age, rate, weight })
            .filter(|seen| seen.age.first() >= first_age)
            .collect();
        Kannisto::fit(&observations)
    }
}

fn open_group(
    schedule: &Schedule,
    ages: &Ages,
    rates: ArrayView1<'_, f64>,
    curve: Option<Kannisto>,
    warnings: &mut Vec<LifeTableWarning>,
) -> Result<OpenGroup, LifeTableError> {
    let mut rate = rates[rates.len() - 1];
    if let Some(curve) = curve {
        let life_expectancy = curve.life_expectancy(ages[ages.len() - 1].first());
        return Ok(OpenGroup { rate, life_expectancy, closing: Closing::Kannisto });
    }
    if rate < LEAST_OPEN_RATE {
        let pooled_from;
        (pooled_from, rate) = rates::pooled_tail(schedule)?;
        warnings.push(LifeTableWarning::NoDeathsInOpenGroup { pooled_from, rate });
    }
    Ok(OpenGroup { rate, life_expectancy: rate.recip(), closing: Closing::InverseRate })
}

/// Life expectancy on entering the intervals, given that on leaving them.
fn expectancy(intervals: impl DoubleEndedIterator<Item = Interval>, after: f64) -> f64 {
    intervals.rev().fold(after, |after, interval| interval.life_expectancy(after))
}

fn warn_of_extremes(
    ages: &Ages,
    intervals: &[Interval],
    open: &OpenGroup,
    warnings: &mut Vec<LifeTableWarning>,
) {
    let guarded = |guard| {
        let pairs = ages.iter().zip(intervals);
        let found = pairs.filter(|(_, interval)| interval.guard == Some(guard));
        Some(found.map(|(&age, _)| age).collect::<Vec<_>>()).filter(|ages| !ages.is_empty())
    };
    warnings
        .extend(guarded(Guard::Capped).map(|ages| LifeTableWarning::ProbabilityCapped { ages }));
    warnings.extend(
        guarded(Guard::ConstantHazard).map(|ages| LifeTableWarning::ConstantHazard { ages }),
    );
    // No population's mean age at death, even among its oldest, comes near 110.
    let (age, years) = (ages[ages.len() - 1], open.life_expectancy);
    if years > (110.0 - f64::from(age.first())).max(10.0) {
        warnings.push(LifeTableWarning::LongOpenGroup { age, years });
    }
}
