//! One module for each command.

mod cluster;
mod completions;
mod demo;
mod fertility;
mod lexis;
mod life_table;
mod migration;
mod mortality;
mod project;
mod rogers;
mod roll_forward;
mod sae;
mod table;

use clap::Subcommand;

use crate::{failure::Failure, options::Options, run::Run};

#[derive(Debug, Subcommand)]
pub enum Command {
    Demo(demo::Args),
    Rogers(rogers::Args),
    Cluster(cluster::Args),
    Migration(migration::Args),
    Sae(Box<sae::Args>),
    #[command(subcommand)]
    Lexis(lexis::Command),
    LifeTable(life_table::Args),
    Mortality(mortality::Args),
    Fertility(fertility::Args),
    Project(project::Args),
    RollForward(roll_forward::Args),
    Table(table::Args),
    Completions(completions::Args),
}

impl Command {
    pub fn execute(self, options: &Options) -> Result<(), Failure> {
        match self {
            Self::Completions(args) => args.execute(),
            Self::Table(args) => args.execute(options),
            Self::Demo(args) => args.execute(Run::new("demo", options)?),
            Self::Rogers(args) => args.execute(Run::new("rogers", options)?),
            Self::Migration(args) => args.execute(Run::new("migration", options)?).map(drop),
            Self::Cluster(args) => args.execute(Run::new("cluster", options)?),
            Self::Sae(args) => args.execute(Run::new("sae", options)?),
            Self::Lexis(command) => command.execute(options),
            Self::LifeTable(args) => args.execute(Run::new("life-table", options)?),
            Self::Mortality(args) => args.execute(Run::new("mortality", options)?),
            Self::Fertility(args) => args.execute(Run::new("fertility", options)?),
            Self::Project(args) => args.execute(Run::new("project", options)?),
            Self::RollForward(args) => args.execute(Run::new("roll-forward", options)?),
        }
    }
}
