use demog_core::{AgeGroup, Ages, Counts, Format};
use serde::{Deserialize, Serialize};

use crate::{
    CohortBalances, Deaths, Error, Input, Intercensal, Method, Shares, TriangleDeaths, Warning,
    balances::Accounts,
    cohorts::Cohorts,
    donor::Stationary,
    ledger::{Ledger, Tables},
};

/// Settings for estimating net migration by cohort.
///
/// | setting | default |
/// |---|---|
/// | [`method`](Self::method) | [`Intercensal::best_method`] |
/// | [`open_age`](Self::open_age) | 85, or with a warning the highest below it that the data allow |
/// | [`cohort_width`](Self::cohort_width) | 5, or 1 over a period of one year; wider where the second census is |
///
/// ```
/// use demog_lexis::{Method, NetMigration};
///
/// let settings = NetMigration::new().method(Method::CohortWeighted).open_age(75);
/// assert_eq!(settings.check(), Ok(()));
/// assert!(settings.cohort_width(0).check().is_err());
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NetMigration {
    format: Format<1>,
    method: Option<Method>,
    open_age: Option<u32>,
    cohort_width: Option<u32>,
}

/// The donor, in the form that a method uses.
enum Donor<'a> {
    None,
    Shares(&'a Shares),
    /// One for each sex of the result.
    Tables(Vec<Stationary>),
}

impl NetMigration {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the method.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }

    /// Sets the age, at the end of the period, from which all form one cohort.
    #[must_use]
    pub fn open_age(self, age: u32) -> Self {
        Self { open_age: Some(age), ..self }
    }

    /// Sets the years of birth in each closed cohort.
    #[must_use]
    pub fn cohort_width(self, years: u32) -> Self {
        Self { cohort_width: Some(years), ..self }
    }

    /// Judges the settings before there are data. An estimate does so too.
    ///
    /// # Errors
    /// If the cohorts have no width.
    pub fn check(&self) -> Result<(), Error> {
        if self.cohort_width == Some(0) { Err(Error::ZeroWidth) } else { Ok(()) }
    }

    /// The age up to which a donor's shares must reach to split `deaths`: the `open_age` to give
    /// to [`Shares::from_triangles`].
    ///
    /// The group of deaths that holds the cohorts' open age is split too, so the shares must span it.
    pub fn donor_open_age(&self, deaths: Deaths<'_>) -> u32 {
        let open_age = self.open_age.unwrap_or(Shares::DEFAULT_OPEN_AGE).max(1);
        match deaths {
            Deaths::ByAge(deaths) => {
                let mut bounds = deaths.axes().ages().iter().map(|age| age.first());
                bounds.find(|&age| age >= open_age).unwrap_or(open_age)
            }
            Deaths::ByTriangle(_) => open_age.saturating_add(4) / 5 * 5,
        }
    }

    /// The balance of every area, sex and cohort, in time linear in the areas.
    ///
    /// # Errors
    /// If a year, area, sex or age is missing from a table, the censuses' groups
    /// do not line up with the cohorts, or the method lacks its donor.
    pub fn estimate(&self, data: &Intercensal<'_>) -> Result<CohortBalances, Error> {
        let method = self.method.unwrap_or_else(|| data.best_method());
        let mut warnings = Vec::new();
        if self.method.is_none() && method == Method::Uniform {
            warnings.push(Warning::NoDonor);
        }
        let grouped;
        let (deaths, triangles) = match data.deaths {
            Deaths::ByAge(deaths) => (deaths, None),
            Deaths::ByTriangle(triangles) => {
                grouped = in_five_year_groups(triangles)?;
                (&grouped, Some(triangles))
            }
        };
        let tables = Tables::join(data, deaths, &mut warnings)?;
        let donor = donor_for(method, data, &mut warnings)?;
        let ages = self.cohort_ages(&tables, &donor, &mut warnings)?;
        let cohorts = Cohorts::new(data.period, ages, &tables.first_census.ages)?;
        warn_of_dates(&cohorts, &mut warnings);

        let ledger = Ledger::open(&tables, &cohorts)?;
        let mut exact_deaths = triangles.map(|deaths| ledger.exact_deaths(deaths)).transpose()?;
        let deaths = match (method, &donor) {
            (Method::Exact, _) => exact_deaths
                .take()
                .ok_or(Error::MissingInput { method, needs: "deaths by year of birth" })?,
            (_, Donor::None) => ledger.uniform_deaths(),
            (_, Donor::Shares(shares)) => ledger.deaths_by_shares(shares, &mut warnings)?,
            (Method::Shares, Donor::Tables(donor)) => ledger.deaths_by_table(donor, &mut warnings),
            (Method::CohortWeighted, Donor::Tables(donor)) => {
                ledger.cohort_weighted_deaths(donor, &mut warnings)?
            }
            (_, Donor::Tables(donor)) => ledger.survival_deaths(method, donor)?,
        };
        let global_balances = ledger.global_balances();
        let Ledger { start, end, .. } = ledger;
        if !method.adds_up() {
            let gap = end.sum() - start.sum() + deaths.sum() - global_balances.sum();
            warnings.push(Warning::DoesNotAddUp { gap });
        }
        Ok(CohortBalances(Accounts {
            format: Format::default(),
            method,
            period: data.period,
            areas: tables.axes.areas().clone(),
            sexes: tables.axes.sexes().to_vec(),
            ages: cohorts.ages,
            start,
            end,
            deaths,
            exact_deaths,
            global_balances,
            warnings,
        }))
    }

    fn cohort_ages(
        &self,
        tables: &Tables<'_>,
        donor: &Donor<'_>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Ages, Error> {
        let years = tables.period.whole_years();
        let width = self.cohort_width.unwrap_or(if years <= 1 { 1 } else { 5 });
        self.check()?;
        let is_counted = |age: &u32| tables.second_census.ages.iter().any(|g| g.first() == *age);

        // Each table's last group, and how many years older its people are at the end.
        let mut limits = vec![
            (Input::FirstCensus, tables.first_census.last_age(), years),
            (Input::SecondCensus, tables.second_census.last_age(), 0),
            (Input::Deaths, tables.deaths.last_age(), 0),
        ];
        match donor {
            Donor::None => {}
            Donor::Shares(shares) => {
                limits.push((Input::Shares, AgeGroup::open(shares.open_age())?, 0))
            }
            Donor::Tables(donor) => limits.extend(
                donor.iter().map(|table| (Input::DonorRates, table.ages[table.ages.len() - 1], 0)),
            ),
        }
        let exceeded = |age: u32| limits.iter().find(|(_, last, older)| age > last.first() + older);

        let open_age = self.open_age.unwrap_or_else(|| {
            let mut lower = (0..=Shares::DEFAULT_OPEN_AGE).rev().filter(is_counted);
            lower.find(|&age| exceeded(age).is_none()).unwrap_or(0)
        });
        if let Some(&(input, last, _)) = exceeded(open_age) {
            return Err(Error::OpenAgeTooHigh { input, open_age, last });
        }
        if self.open_age.is_none() && open_age < Shares::DEFAULT_OPEN_AGE {
            warnings.push(Warning::OpenAgeLowered { open_age });
        }
        let bounds = (0..open_age).step_by(width as usize);
        let bounds = bounds.filter(|age| self.cohort_width.is_some() || is_counted(age));
        Ok(Ages::from_lower_bounds(bounds.chain([open_age]))?)
    }
}

fn donor_for<'a>(
    method: Method,
    data: &Intercensal<'a>,
    warnings: &mut Vec<Warning>,
) -> Result<Donor<'a>, Error> {
    match (method, data.shares, data.tables) {
        (Method::Exact | Method::Uniform, ..) => Ok(Donor::None),
        (Method::Shares, Some(shares), _) => {
            warnings.extend_from_slice(shares.warnings());
            Ok(Donor::Shares(shares))
        }
        (_, _, Some(tables)) => {
            let sexes = data.first_census.axes().sexes().iter();
            let stationary = sexes.map(|&sex| tables.stationary(sex, warnings));
            Ok(Donor::Tables(stationary.collect::<Result<_, _>>()?))
        }
        (Method::Shares, ..) => Err(Error::MissingInput {
            method,
            needs: "a donor's deaths by triangle, its shares or its death rates",
        }),
        _ => Err(Error::MissingInput { method, needs: "a donor's death rates" }),
    }
}

/// The deaths as a place without triangles would know them. The last age stays on its own.
fn in_five_year_groups(triangles: &TriangleDeaths) -> Result<Counts, Error> {
    let ages = triangles.axes().ages();
    let last = ages[ages.len() - 1];
    let group = |first: u32| AgeGroup::closed(first, (first + 4).min(last.first() - 1));
    let groups = (ages[0].first()..last.first()).step_by(5).map(group).chain([Ok(last)]);
    Ok(triangles.squares()?.regroup(&Ages::new(groups.collect::<Result<Vec<_>, _>>()?)?)?)
}

fn warn_of_dates(cohorts: &Cohorts, warnings: &mut Vec<Warning>) {
    let period = cohorts.period;
    if period.calendar_years().any(|year| period.share_of(year) < 1.0) {
        warnings.push(Warning::PartYears { period });
    }
    if cohorts.odd_days() != 0 {
        warnings.push(Warning::CensusInterpolated { days: cohorts.odd_days() });
    }
}
