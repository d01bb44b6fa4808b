//! The `demog` command: flags to a job's spec, and its results to a folder and the screen.

mod commands;
mod flags;
#[cfg(test)]
mod help_examples;
mod interrupt;
mod options;
mod progress;
mod run;

use std::{io::Write, process::ExitCode};

use clap::Parser;
use demog::io::Hint;

use crate::{commands::Command, options::Options};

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

fn main() -> ExitCode {
    let Cli { command, options } = Cli::parse();
    interrupt::watch();
    let result = command.execute(&options);
    if interrupt::is_received() {
        return ExitCode::from(interrupt::STATUS);
    }
    let Err(error) = result else { return ExitCode::SUCCESS };
    // The exit status still tells, if standard error is closed.
    let _ = writeln!(std::io::stderr(), "error: {}", error.message().worded(Hint::flag));
    ExitCode::from(if error.is_bad_input() { 2 } else { 1 })
}
