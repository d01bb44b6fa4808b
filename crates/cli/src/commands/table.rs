use std::{
    fs::File,
    io::{Write, stderr},
    path::{Path, PathBuf},
};

use demog::{
    io::{OutputFormat, Schema, Sink, TableWriter},
    jobs::{Error, Job, layout, table::Spec},
};

use crate::{
    flags::set,
    options::Options,
    run::{print, print_warnings},
};

/// Print a file as it is understood, as tidy CSV, and say what was detected
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  demog table population.px --where sex=female > tidy.csv")]
pub struct Args {
    /// CSV, TSV, xlsx, xls, ods, HMD or HFD text, PC-Axis, JSON-stat or a Eurostat file; - is standard input
    file: PathBuf,
    /// Keep the rows, columns and labels as they are, as `cluster` and `sae` read them
    #[arg(long)]
    as_is: bool,
    /// Write what was detected to a new layout file, to edit and pass with --layout; print no table
    #[arg(long, value_name = "LAYOUT.toml")]
    write_layout: Option<PathBuf>,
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
        if let Some(file) = &self.write_layout {
            return write_layout(&spec, file, options);
        }
        let finished =
            spec.run_into(&options.context()?, &mut Stream(Some(stream), options.output_format))?;
        if !options.quiet {
            let _ = writeln!(stderr(), "{finished}");
        }
        print_warnings(finished.warnings());
        Ok(())
    }
}

/// A layout is most needed for a table that is refused, so that is only a warning here.
fn write_layout(spec: &Spec, file: &Path, options: &Options) -> Result<(), Error> {
    let (detected, refusal) = spec.layout(options.loader()?)?;
    let text = layout::text(&detected)?;
    let written = File::create_new(file).and_then(|mut new| new.write_all(text.as_bytes()));
    written.map_err(|cause| format!("cannot write {}: {cause}", file.display()))?;
    print_warnings(refusal.as_slice());
    print(
        options,
        format_args!("Wrote {0}; use it with --layout {1}={0}", file.display(), spec.file),
    );
    Ok(())
}
