//! The `demog` command: parse, read, call, write. No statistics live here.

mod accounts;
mod choice;
mod commands;
mod curve_columns;
mod failure;
mod grid_file;
#[cfg(test)]
mod help_examples;
mod hypothesis;
mod keyed;
mod leftovers;
mod options;
mod progress;
mod report;
mod run;

use std::{io::Write, process::ExitCode};

use clap::Parser;

use crate::{commands::Command, failure::Failure, options::Options};

/// Small-area demography: migration, prevalence and population figures for
/// places too small, or years too poorly recorded, to measure directly.
#[derive(Debug, Parser)]
#[command(name = "demog", version)]
#[command(after_help = "Start with the demo, which runs every command on a synthetic country.

Example:
  demog demo")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: Options,
}

impl Cli {
    fn execute(self) -> Result<(), Failure> {
        let threads = self.options.threads.map_or(0, usize::from);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .map_err(Failure::internal)?;
        pool.install(|| self.command.execute(&self.options))
    }
}

fn main() -> ExitCode {
    match Cli::parse().execute() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            // The exit status still tells, if standard error is closed.
            let _ = writeln!(std::io::stderr(), "error: {failure}");
            failure.exit_code()
        }
    }
}
