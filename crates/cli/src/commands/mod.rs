//! One module for each command.

mod cluster;

use clap::Subcommand;

use crate::{failure::Failure, options::Options, run::Run};

#[derive(Debug, Subcommand)]
pub enum Command {
    Cluster(cluster::Args),
}

impl Command {
    pub fn execute(self, options: &Options) -> Result<(), Failure> {
        match self {
            Self::Cluster(args) => args.execute(Run::new("cluster", options)),
        }
    }
}
