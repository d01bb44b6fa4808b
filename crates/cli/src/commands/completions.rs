use std::io::{ErrorKind, Write, stdout};

use clap::CommandFactory;
use clap_complete::Shell;
use demog::jobs::Error;

use crate::Cli;

/// Print a script that makes a shell complete demog's commands and flags
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  demog completions bash > ~/.local/share/bash-completion/completions/demog
  demog completions fish > ~/.config/fish/completions/demog.fish")]
pub struct Args {
    /// The shell that will read the script
    shell: Shell,
}

impl Args {
    pub fn execute(self) -> Result<(), Error> {
        // The generator panics if it cannot write, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "demog", &mut script);
        match stdout().write_all(&script) {
            Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
                Err(Error::Internal(format!("cannot write the script: {cause}")))
            }
            _ => Ok(()),
        }
    }
}
