use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use demog::io::{Cell, Output};
use demog::lexis::{
    CensusDate, CohortBalances, Deaths, DonorTables, Intercensal, Method, NetMigration, Period,
    Shares,
};
use demog::ndarray::{ArrayView3, Axis};
use serde_json::json;

use super::{donor, report, shares_file};
use crate::{failure::Failure, run::Run};

/// Net migration by area, sex and cohort between two censuses
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  demog lexis net-migration --population population.csv \
    --births births.csv \\\n    --deaths deaths.csv --donor-rates country.csv --from 1986")]
pub struct Args {
    /// Both censuses: year,sex,age,population, and area if there are several
    #[arg(long, value_name = "FILE")]
    population: PathBuf,
    /// Births: year,sex,births, and area if the censuses have it
    #[arg(long, value_name = "FILE")]
    births: PathBuf,
    /// Deaths: year,sex,age,deaths, and area if the censuses have it; with cohort, by triangle
    #[arg(long, value_name = "FILE")]
    deaths: PathBuf,
    /// The first census: a year, for 1 January, or a date such as 1986-04-01
    #[arg(long, value_name = "YEAR|DATE")]
    from: CensusDate,
    /// The second census [default: five years later]
    #[arg(long, value_name = "YEAR|DATE")]
    to: Option<CensusDate>,
    /// A donor's deaths by triangle: year,sex,age,cohort,deaths
    #[arg(long, value_name = "FILE", conflicts_with = "shares")]
    donor: Option<PathBuf>,
    /// A donor's shares, as `demog lexis shares` writes them
    #[arg(long, value_name = "FILE")]
    shares: Option<PathBuf>,
    /// A donor's mortality: year,sex,age,deaths,exposure or sex,age,rate
    #[arg(long, value_name = "FILE")]
    donor_rates: Option<PathBuf>,
    /// How the deaths of each cohort are found [default: the most accurate that the files allow]
    #[arg(long)]
    #[arg(value_parser = PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name()))
        .try_map(|name| name.parse::<Method>()))]
    method: Option<Method>,
    /// The first age of the open cohort at the end [default: 85, or the highest below it that the files allow]
    #[arg(long, value_name = "N")]
    open_age: Option<u32>,
    /// The years of birth in a cohort [default: 5, or 1 over a period of one year]
    #[arg(long, value_name = "YEARS")]
    cohort_width: Option<u32>,
}

/// What the flags give of a donor.
struct Donor {
    shares: Option<Shares>,
    tables: Option<DonorTables>,
}

impl Donor {
    /// The shares that split the deaths, before any weighting. None if the method uses none.
    fn shares_behind(self, balances: &CohortBalances) -> Option<Shares> {
        match balances.method() {
            Method::Shares if self.shares.is_some() => self.shares,
            Method::Shares | Method::CohortWeighted => {
                let open_age = balances.ages().open_age()?.next_multiple_of(5);
                Shares::from_life_tables(&self.tables?, open_age).ok()
            }
            _ => None,
        }
    }
}

impl Args {
    pub fn execute(self, mut run: Run<'_>) -> Result<(), Failure> {
        let period = super::period(self.from, self.to)?;
        let settings = self.settings();
        let (balances, donor) = self.estimate(&mut run, &settings, period)?;
        run.warn(balances.warnings());

        let mut output = run.output()?;
        write_tables(&mut output, &balances)?;
        let (method, total) = (balances.method(), balances.net_migration().sum());
        let error_per_death = balances.comparison().and_then(|exact| exact.error_per_death());
        run.say(format!(
            "Net migration from {period} is {total:.1} in all, by the method {method}."
        ));
        if let Some(error) = error_per_death {
            let percent = 100.0 * error;
            run.say(format!("The cohorts miss the exact result by {percent:.2}% of the deaths."));
        }
        if let Some(report) = &mut run.report {
            report::add_balances(report, &balances, donor.shares_behind(&balances).as_ref());
        }
        let results = json!({
            "method": method,
            "period": period,
            "areas": balances.areas().len(),
            "open_age": balances.ages().open_age(),
            "net_migration": total,
            "global_balance": balances.global_balances().sum(),
            "adds_up": method.adds_up(),
            "error_per_death": error_per_death,
        });
        run.finish(output, &settings, results)
    }

    fn settings(&self) -> NetMigration {
        let mut settings = NetMigration::new();
        settings = self.method.into_iter().fold(settings, NetMigration::method);
        settings = self.open_age.into_iter().fold(settings, NetMigration::open_age);
        self.cohort_width.into_iter().fold(settings, NetMigration::cohort_width)
    }

    fn estimate(
        &self,
        run: &mut Run<'_>,
        settings: &NetMigration,
        period: Period,
    ) -> Result<(CohortBalances, Donor), Failure> {
        let (start, end) = (period.start().year(), period.end().year());
        if start == end {
            return Err(Failure::input("the censuses must fall in different calendar years"));
        }
        let first = run.loader.counts_in(&self.population, "population", start..=start)?;
        let second = run.loader.counts_in(&self.population, "population", end..=end)?;
        let births = run.loader.events_in(&self.births, "births", period.calendar_years())?;

        let mut table = run.loader.open(&self.deaths)?;
        table.require("age")?;
        let (by_age, by_triangle);
        let deaths: Deaths<'_> = if table.find("cohort").is_some() {
            by_triangle = donor::read_triangles(run, &self.deaths, period.calendar_years())?;
            (&by_triangle).into()
        } else {
            by_age = run.loader.events_in(&self.deaths, "deaths", period.calendar_years())?;
            (&by_age).into()
        };
        let shares = self.read_shares(run, period, deaths)?;
        let rates = self.donor_rates.as_ref();
        let tables = rates.map(|file| donor::read_tables(run, file, Some(period))).transpose()?;

        let mut data = Intercensal::new(period, &first, &second, &births, deaths);
        data = shares.iter().fold(data, Intercensal::shares);
        data = tables.iter().fold(data, Intercensal::donor_tables);
        Ok((
            settings.estimate(&data).map_err(|error| self.explain(error))?,
            Donor { shares, tables },
        ))
    }

    fn read_shares(
        &self,
        run: &mut Run<'_>,
        period: Period,
        deaths: Deaths<'_>,
    ) -> Result<Option<Shares>, Failure> {
        // The group of deaths that holds the open age is split too, so the shares must span it.
        let open_age = self.open_age.unwrap_or(85).max(1);
        let needed = match deaths {
            Deaths::ByAge(deaths) => {
                let mut bounds = deaths.axes().ages().iter().map(|age| age.first());
                bounds.find(|&age| age >= open_age).unwrap_or(open_age)
            }
            _ => open_age.saturating_add(4) / 5 * 5,
        };
        match (&self.donor, &self.shares) {
            (Some(file), _) => donor::read_shares(run, file, Some(period), needed).map(Some),
            (_, Some(file)) => shares_file::read(&mut run.loader, file).map(Some),
            _ => Ok(None),
        }
    }

    /// Adds the file, or the flag, that an error is about.
    fn explain(&self, error: demog::lexis::Error) -> Failure {
        use demog::lexis::{Error, Input};
        if let Error::MissingInput { method, .. } = error {
            let way_out = match method {
                Method::Exact => "give --deaths a column `cohort`",
                Method::Shares => "give --donor, --shares or --donor-rates",
                _ => "give --donor-rates",
            };
            return Failure::input(format!("{error}; {way_out}"));
        }
        let file = match error.input() {
            Some(Input::FirstCensus | Input::SecondCensus) => Some(&self.population),
            Some(Input::Births) => Some(&self.births),
            Some(Input::Deaths) => Some(&self.deaths),
            Some(Input::DonorRates) => self.donor_rates.as_ref(),
            Some(Input::DonorDeaths | Input::Shares) => {
                self.donor.as_ref().or(self.shares.as_ref())
            }
            _ => None,
        };
        file.map_or_else(|| Failure::input(&error), |file| donor::in_file(file, &error))
    }
}

fn write_tables(output: &mut Output, balances: &CohortBalances) -> Result<(), Failure> {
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

    let mut table = output.table("totals", ["area", "sex", "net_migration", "global_balance"])?;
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
    output: &mut Output,
    name: &str,
    balances: &CohortBalances,
    columns: &[(&str, ArrayView3<'_, f64>)],
) -> Result<(), Failure> {
    let headers = ["area", "sex", "age"].into_iter().chain(columns.iter().map(|column| column.0));
    let mut table = output.table(name, headers)?;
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
