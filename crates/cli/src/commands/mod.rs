//! Each command's flags, and the spec that they make.

mod aggregate;
mod cluster;
mod completions;
mod demo;
mod evaluate;
mod fertility;
mod forecast;
mod graduate;
mod lexis;
mod life_table;
mod migration;
mod mortality;
mod project;
mod rates;
mod rogers;
mod roll_forward;
mod sae;
mod table;

use clap::Subcommand;
use demog::jobs::Error;

use crate::{options::Options, run::run};

#[derive(Debug, Subcommand)]
pub enum Command {
    Demo(demo::Args),
    Rogers(rogers::Args),
    Cluster(cluster::Args),
    Migration(Box<migration::Args>),
    Sae(Box<sae::Args>),
    #[command(subcommand)]
    Lexis(lexis::Command),
    Rates(rates::Args),
    Graduate(graduate::Args),
    Aggregate(aggregate::Args),
    LifeTable(life_table::Args),
    Mortality(mortality::Args),
    Fertility(fertility::Args),
    Forecast(forecast::Args),
    Project(project::Args),
    Evaluate(evaluate::Args),
    RollForward(roll_forward::Args),
    Table(table::Args),
    Completions(completions::Args),
}

impl Command {
    pub fn execute(self, options: &Options) -> Result<(), Error> {
        match self {
            Self::Completions(args) => args.execute(),
            Self::Table(args) => args.write_to(std::io::stdout(), options),
            Self::Demo(args) => args.execute(options),
            Self::Rogers(args) => run(&args.spec(), options).map(drop),
            Self::Cluster(args) => run(&args.spec(), options).map(drop),
            Self::Migration(args) => run(&args.spec(), options).map(drop),
            Self::Sae(args) => run(&args.spec()?, options).map(drop),
            Self::Lexis(lexis::Command::Shares(args)) => run(&args.spec(), options).map(drop),
            Self::Lexis(lexis::Command::NetMigration(args)) => run(&args.spec(), options).map(drop),
            Self::Rates(args) => run(&args.spec(), options).map(drop),
            Self::Graduate(args) => run(&args.spec(), options).map(drop),
            Self::Aggregate(args) => run(&args.spec(), options).map(drop),
            Self::LifeTable(args) => run(&args.spec(), options).map(drop),
            Self::Mortality(args) => run(&args.spec(), options).map(drop),
            Self::Fertility(args) => run(&args.spec(), options).map(drop),
            Self::Forecast(args) => run(&args.spec(), options).map(drop),
            Self::Evaluate(args) => run(&args.spec(), options).map(drop),
            Self::Project(args) => run(&args.spec(), options).map(drop),
            Self::RollForward(args) => run(&args.spec(), options).map(drop),
        }
    }
}
