//! `demog lexis net-migration`: net migration by area, sex and cohort between two censuses.

use demog_core::{
    Format,
    ndarray::{ArrayView3, Axis},
};
use demog_io::{Cell, Hint, Schema, Sink, Source};
use demog_lexis::{
    CensusDate, CohortBalances, Deaths, Input, Intercensal, Method, NetMigration, Period, Shares,
};
use serde::{Deserialize, Serialize};

use super::{census, donor, report, shares_file};
use crate::{
    Error, Job, Report, Run, error::message, shared::persons::require_persons, value::record,
};

/// Balances each cohort, into the tables `net_migration` and `totals`.
///
/// Deaths by triangle under an approximate method add `comparison`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default)]
    format: Format<1>,
    /// Both censuses: `[area,]year,sex,age,population`.
    pub population: Source,
    /// `[area,]year,sex,births`.
    pub births: Source,
    /// `[area,]year,sex,age,deaths`; with `cohort`, by triangle.
    pub deaths: Source,
    /// The first census.
    pub from: CensusDate,
    /// The second census, by default five years later.
    pub to: Option<CensusDate>,
    /// A donor's deaths by triangle: `year,sex,age,cohort,deaths`.
    pub donor: Option<Source>,
    /// A donor's shares as `lexis shares` gives them, in place of `donor`.
    pub shares: Option<Source>,
    /// A donor's mortality: `year,sex,age,deaths,exposure` or `sex,age,rate`.
    pub donor_rates: Option<Source>,
    /// The method, the open age and the width of a cohort.
    #[serde(default)]
    pub settings: NetMigration,
}

impl Spec {
    /// With the default settings, and no donor.
    pub fn new(
        population: impl Into<Source>,
        births: impl Into<Source>,
        deaths: impl Into<Source>,
        from: CensusDate,
    ) -> Self {
        Self {
            format: Format::default(),
            population: population.into(),
            births: births.into(),
            deaths: deaths.into(),
            from,
            to: None,
            donor: None,
            shares: None,
            donor_rates: None,
            settings: NetMigration::new(),
        }
    }

    fn estimate(&self, run: &mut Run<'_>, period: Period) -> Result<Outcome, Error> {
        let years = period.calendar_years();
        let [population, births, deaths] =
            [&self.population, &self.births, &self.deaths].map(|source| run.path(source));
        let first = census::read(&mut run.loader, &population, ("from", period.start()))?;
        let second = census::read(&mut run.loader, &population, ("to", period.end()))?;
        let births = run.loader.events_in(births, "births", years.clone())?;
        require_persons((&population, &second), ("births", births.values().view()))?;

        let mut table = run.loader.open(&deaths)?;
        table.require("age")?;
        let (by_age, by_triangle);
        let deaths: Deaths<'_> = if table.find("cohort").is_some() {
            by_triangle = donor::read_triangles(run, &deaths, years)?;
            (&by_triangle).into()
        } else {
            by_age = run.loader.events_in(&deaths, "deaths", years)?;
            (&by_age).into()
        };
        let shares = match (run.path_of(&self.donor), run.path_of(&self.shares)) {
            (Some(file), _) => Some(donor::read_shares(
                run,
                &file,
                Some(period),
                self.settings.donor_open_age(deaths),
            )?),
            (_, file) => file.map(|file| shares_file::read(&mut run.loader, file)).transpose()?,
        };
        let rates = run.path_of(&self.donor_rates);
        let tables = rates.map(|file| donor::read_tables(run, &file, Some(period))).transpose()?;

        let mut data = Intercensal::new(period, &first, &second, &births, deaths);
        data = shares.iter().fold(data, Intercensal::shares);
        data = tables.iter().fold(data, Intercensal::donor_tables);
        let balances = self.settings.estimate(&data).map_err(|error| self.explain(run, error))?;
        Ok(Outcome {
            shares: Shares::behind(&balances, shares.as_ref(), tables.as_ref()),
            balances,
        })
    }

    /// Adds the table that an error is about, or the one that is lacking.
    fn explain(&self, run: &mut Run<'_>, error: demog_lexis::Error) -> Error {
        if let demog_lexis::Error::MissingInput { method, .. } = error {
            let way_out = match method {
                Method::Exact => message!(Hint::new("deaths"), " a column `cohort`"),
                Method::Shares => message!(
                    Hint::new("donor"),
                    ", ",
                    Hint::new("shares"),
                    " or ",
                    Hint::new("donor_rates")
                ),
                _ => Hint::new("donor_rates").into(),
            };
            return Error::from(error).then("; give ").then(way_out);
        }
        let source = match error.input() {
            Some(Input::FirstCensus | Input::SecondCensus) => Some(&self.population),
            Some(Input::Births) => Some(&self.births),
            Some(Input::Deaths) => Some(&self.deaths),
            Some(Input::DonorRates) => self.donor_rates.as_ref(),
            Some(Input::DonorDeaths | Input::Shares) => {
                self.donor.as_ref().or(self.shares.as_ref())
            }
            _ => None,
        };
        donor::in_file(&source.map(|source| run.path(source)).unwrap_or_default(), error)
    }
}

/// The balances of the cohorts.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// The start, end, deaths and net migration of each.
    pub balances: CohortBalances,
    /// The shares that split the deaths, before any weighting. None if the method uses none.
    pub shares: Option<Shares>,
}

impl Job for Spec {
    const NAME: &'static str = "lexis net-migration";
    type Outcome = Outcome;

    fn check(&self) -> Result<(), Error> {
        if self.donor.is_some() && self.shares.is_some() {
            return Err(message!(
                "give ",
                Hint::new("donor"),
                " or ",
                Hint::new("shares"),
                ", not both"
            )
            .into());
        }
        let period = super::period(self.from, self.to)?;
        if period.start().year() == period.end().year() {
            return Err("the censuses must fall in different calendar years".into());
        }
        Ok(self.settings.check()?)
    }

    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error> {
        let period = super::period(self.from, self.to)?;
        let outcome = self.estimate(run, period)?;
        let balances = &outcome.balances;
        run.warn(balances.warnings());
        write_tables(run, balances)?;

        let (method, total) = (balances.method(), balances.net_migration().sum());
        let error_per_death = balances.comparison().and_then(|exact| exact.error_per_death());
        run.say(format!(
            "Net migration from {period} is {total:.1} in all, by the method {method}."
        ));
        if let Some(error) = error_per_death {
            let percent = 100.0 * error;
            run.say(format!("The cohorts miss the exact result by {percent:.2}% of the deaths."));
        }
        let results = record! {
            "method": method,
            "period": period,
            "areas": balances.areas().len(),
            "open_age": balances.ages().open_age(),
            "net_migration": total,
            "global_balance": balances.global_balances().sum(),
            "adds_up": method.adds_up(),
            "error_per_death": error_per_death,
        };
        run.sum_up(&self.settings, &results);
        Ok(outcome)
    }

    fn draw(&self, outcome: &Self::Outcome, report: &mut Report) -> Result<(), Error> {
        report::add_balances(report, &outcome.balances, outcome.shares.as_ref());
        Ok(())
    }
}

fn write_tables(output: &mut Run<'_>, balances: &CohortBalances) -> Result<(), Error> {
    if balances.areas().is_unnamed() {
        output.omit_column("area");
    }
    let net = balances.net_migration();
    let accounts = [
        ("start", balances.start()),
        ("end", balances.end()),
        ("deaths", balances.deaths()),
        ("net_migration", net.view()),
    ];
    write_by_cohort(output, "net_migration", balances, &accounts)?;
    if let Some(comparison) = balances.comparison() {
        let (exact, errors) = (comparison.exact(), comparison.errors());
        let columns = [("exact", exact.view()), ("estimate", net.view()), ("error", errors.view())];
        write_by_cohort(output, "comparison", balances, &columns)?;
    }

    let schema =
        Schema::new("totals").text(["area", "sex"]).float(["net_migration", "global_balance"]);
    let mut table = output.start(&schema)?;
    for (cell @ (area, sex), &total) in net.sum_axis(Axis(2)).indexed_iter() {
        let (area, sex) = (&balances.areas()[area], balances.sexes()[sex]);
        table.row([
            area.into(),
            sex.into(),
            total.into(),
            balances.global_balances()[cell].into(),
        ])?;
    }
    Ok(table.finish()?)
}

fn write_by_cohort(
    output: &mut dyn Sink,
    name: &str,
    balances: &CohortBalances,
    columns: &[(&str, ArrayView3<'_, f64>)],
) -> Result<(), Error> {
    let schema =
        Schema::new(name).text(["area", "sex", "age"]).float(columns.iter().map(|column| column.0));
    let mut table = output.start(&schema)?;
    for (cell @ (area, sex, age), _) in balances.start().indexed_iter() {
        let labels: [Cell<'_>; 3] = [
            (&balances.areas()[area]).into(),
            balances.sexes()[sex].into(),
            balances.ages()[age].into(),
        ];
        table.row(labels.into_iter().chain(columns.iter().map(|column| column.1[cell].into())))?;
    }
    Ok(table.finish()?)
}
