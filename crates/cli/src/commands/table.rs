use std::{
    io::{Write, stderr},
    path::PathBuf,
};

use demog::{
    io::{OutputFormat, Schema, Sink, TableWriter},
    jobs::{Error, Job, table::Spec},
};

use crate::{flags::set, options::Options, run::print_warnings};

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

/// A sink for one table.
struct Stream<W>(Option<W>, OutputFormat);

impl<W: Write + Send + 'static> Sink for Stream<W> {
    fn start(&mut self, schema: &Schema) -> Result<TableWriter, demog::io::Error> {
        match self.0.take() {
            Some(stream) => TableWriter::to_stream(schema, self.1, stream),
            None => TableWriter::to_stream(schema, self.1, std::io::sink()),
        }
    }
}

impl Args {
    pub fn write_to(
        self,
        stream: impl Write + Send + 'static,
        options: &Options,
    ) -> Result<(), Error> {
        let mut spec = Spec::new(self.file);
        set!(spec, self: as_is);
        let finished =
            spec.run_into(&options.context()?, &mut Stream(Some(stream), options.output_format))?;
        if !options.quiet {
            let _ = writeln!(stderr(), "{finished}");
        }
        print_warnings(finished.warnings());
        Ok(())
    }
}
