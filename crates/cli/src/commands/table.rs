use std::{
    io::{ErrorKind, Write, stderr, stdout},
    path::PathBuf,
};

use demog::io::Error;

use crate::{failure::Failure, options::Options, run::print_warnings};

/// Print a file as it is understood, as tidy CSV, and say what was detected
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  demog table population.px --where sex=female > tidy.csv")]
pub struct Args {
    /// CSV, TSV, xlsx, xls, ods, HMD or HFD text, PC-Axis, JSON-stat or a Eurostat file; - is standard input
    file: PathBuf,
    /// Keep the rows, columns and labels as they are, as `cluster` and `sae` read them
    #[arg(long)]
    as_is: bool,
}

impl Args {
    pub fn execute(self, options: &Options) -> Result<(), Failure> {
        self.write_to(stdout(), options)
    }

    pub fn write_to(
        self,
        sink: impl Write + Send + 'static,
        options: &Options,
    ) -> Result<(), Failure> {
        let mut loader = options.loader()?;
        let table =
            if self.as_is { loader.open_as_is(&self.file)? } else { loader.open(&self.file)? };
        let mut detected = table.detected();
        let file = table.file().to_owned();
        match table.write_to(sink, options.output_format) {
            Ok(rows) => detected.push(format!("{rows} rows")),
            // A reader such as `head` has seen enough.
            Err(Error::Write { cause, .. }) if cause.kind() == ErrorKind::BrokenPipe => {}
            Err(error) => return Err(error.into()),
        }
        loader.require_options_used()?;
        if !options.quiet {
            let _ = writeln!(stderr(), "{file}: {}", detected.join("; "));
        }
        print_warnings(&loader.warnings().iter().map(ToString::to_string).collect::<Vec<_>>());
        Ok(())
    }
}
