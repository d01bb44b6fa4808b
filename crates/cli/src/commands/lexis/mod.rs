//! `demog lexis shares` and `demog lexis net-migration`.

mod net_migration;

mod shares;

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
