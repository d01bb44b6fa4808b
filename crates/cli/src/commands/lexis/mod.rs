//! `demog lexis shares` and `demog lexis net-migration`.

mod donor;
mod net_migration;
mod report;
mod shares;
mod shares_file;

use demog::lexis::{CensusDate, Period};

use crate::{failure::Failure, options::Options, run::Run};

/// Net migration by cohort from two censuses, births and deaths
#[derive(Debug, clap::Subcommand)]
#[command(after_help = "Example:
  demog lexis shares --deaths country_triangles.csv --from 2015 --out donor
  demog lexis net-migration --population censuses.csv --births births.csv \\
    --deaths deaths_grouped.csv --shares donor/shares.csv --from 2015")]
pub enum Command {
    Shares(shares::Args),
    NetMigration(net_migration::Args),
}

impl Command {
    pub fn execute(self, options: &Options) -> Result<(), Failure> {
        match self {
            Self::Shares(args) => args.execute(Run::new("lexis shares", options)?),
            Self::NetMigration(args) => args.execute(Run::new("lexis net-migration", options)?),
        }
    }
}

/// The period of `--from` and `--to`.
fn period(from: CensusDate, to: Option<CensusDate>) -> Result<Period, Failure> {
    Ok(Period::new(from, to.map_or_else(|| from.five_years_later(), Ok)?)?)
}

impl From<demog::lexis::Error> for Failure {
    fn from(error: demog::lexis::Error) -> Self {
        Self::input(error)
    }
}
