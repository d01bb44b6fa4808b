use std::path::PathBuf;

use demog::lexis::{CensusDate, Period, Shares};
use serde_json::json;

use super::{donor, report, shares_file};
use crate::{failure::Failure, run::Run};

/// The share of each Lexis triangle in the deaths of its five-year age group
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  demog lexis shares --deaths deaths_triangles.csv --from 1986")]
pub struct Args {
    /// The donor's deaths by triangle: year,sex,age,cohort,deaths
    #[arg(long, value_name = "FILE", required_unless_present = "donor_rates")]
    deaths: Option<PathBuf>,
    /// Take the shares from a life table instead: year,sex,age,deaths,exposure or sex,age,rate
    #[arg(long, value_name = "FILE", conflicts_with = "deaths")]
    donor_rates: Option<PathBuf>,
    /// Pool from 1 January of this year [default: all the years of the file]
    #[arg(long, value_name = "YEAR")]
    from: Option<CensusDate>,
    /// Pool up to 1 January of this year [default: five years later]
    #[arg(long, value_name = "YEAR", requires = "from")]
    to: Option<CensusDate>,
    /// The age at which the shares stop
    #[arg(long, value_name = "N", default_value_t = 85, value_parser = clap::value_parser!(u32).range(1..=150))]
    open_age: u32,
}

impl Args {
    pub fn execute(self, mut run: Run<'_>) -> Result<(), Failure> {
        let period = self.from.map(|from| super::period(from, self.to)).transpose()?;
        let shares = match (&self.deaths, &self.donor_rates) {
            (Some(file), _) => donor::read_shares(&mut run, file, period, self.open_age)?,
            (_, Some(file)) => {
                let tables = donor::read_tables(&mut run, file, period)?;
                Shares::from_life_tables(&tables, self.open_age)
                    .map_err(|error| donor::in_file(file, error))?
            }
            _ => return Err(Failure::input("give --deaths or --donor-rates")),
        };
        run.warn(shares.warnings());

        let mut output = run.output()?;
        shares_file::write(&mut output, &shares)?;
        let (triangles, groups) = (shares.values().len(), shares.groups());
        run.say(format!("Shares of {triangles} triangles in the groups {groups}."));
        if let Some(report) = &mut run.report {
            report::add_shares(report, &shares, period);
        }
        let years: Option<Vec<_>> = period.map(Period::calendar_years).map(Iterator::collect);
        let settings = json!({ "years": years, "open_age": self.open_age });
        run.finish(output, &settings, json!({ "sexes": shares.sexes(), "age_groups": groups }))
    }
}
