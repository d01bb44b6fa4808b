use std::path::{Path, PathBuf};

use demog_io::{Hint, Output, OutputFormat, Schema, Sink, TableWriter};

use crate::{
    Error, Finished, Job, Report, Warning,
    error::message,
    leftovers::{self, SUMMARY},
    value::record,
};

/// A folder of one job's results, as the command writes it: tables, `summary.json` and `report.html`.
///
/// As a [`Sink`] it takes the tables row by row, so that a large job never holds them. Nothing in
/// the folder changes before [`Self::commit`].
///
/// ```
/// use demog_io::OutputFormat;
/// use demog_jobs::{Context, Folder, Job, Source, life_table};
///
/// # let temporary = tempfile::tempdir()?;
/// # let out = temporary.path();
/// let spec = life_table::Spec::new(Source::bytes("rates", *b"age,rate\n70-79,0.03\n80+,0.125\n"));
/// let mut folder = Folder::new(out)?.format(OutputFormat::Json);
/// let finished = spec.run_into(&Context::new(), &mut folder)?;
/// assert_eq!(folder.commit(&finished)?.files, ["life_table.json", "report.html", "summary.json"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Folder {
    path: PathBuf,
    format: OutputFormat,
    /// Made with the first file, so that a job that is refused leaves no empty folder.
    output: Option<Output>,
}

/// What a [`Folder`] has written.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Written {
    /// The names of the files.
    pub files: Vec<String>,
    /// The job's warnings, with any about the folder and the report.
    pub warnings: Vec<Warning>,
}

impl Folder {
    /// A folder that is made if it is not there.
    ///
    /// # Errors
    /// If a file stands in its place, or in that of a folder above it.
    pub fn new(path: impl AsRef<Path>) -> Result<Self, Error> {
        // A trailing slash would hide the file.
        let existing = path.as_ref().components().as_path().ancestors().find(|path| path.exists());
        if let Some(file) = existing.filter(|path| !path.is_dir()) {
            let problem = format!(" must be a folder, but {} is a file", file.display());
            return Err(message!(Hint::new("out"), problem).into());
        }
        Ok(Self { path: path.as_ref().to_owned(), format: OutputFormat::default(), output: None })
    }

    /// Sets the format of the tables, by default CSV.
    #[must_use]
    pub fn format(self, format: OutputFormat) -> Self {
        Self { format, output: self.output.map(|output| output.format(format)), ..self }
    }

    /// Adds a file of your own.
    ///
    /// # Errors
    /// If it cannot be written.
    pub fn file(&mut self, name: &str, contents: &str) -> Result<(), Error> {
        Ok(self.output()?.file(name, contents)?)
    }

    fn output(&mut self) -> Result<&mut Output, demog_io::Error> {
        let output = self.take_output()?;
        Ok(self.output.insert(output))
    }

    fn take_output(&mut self) -> Result<Output, demog_io::Error> {
        self.output.take().map_or_else(|| Ok(Output::create(&self.path)?.format(self.format)), Ok)
    }

    /// Adds any tables that the job kept in memory, its summary and its report, and moves all into place.
    ///
    /// # Errors
    /// If a file cannot be written, or would replace one of the job's inputs. Earlier results then stay whole.
    pub fn commit<J: Job>(mut self, finished: &Finished<J>) -> Result<Written, Error> {
        let mut output = self.take_output()?;
        finished.tables().iter().try_for_each(|table| table.write_to(&mut output))?;
        for (name, text) in &finished.account.texts {
            output.file(name, &text.replace(crate::run::EXTENSION, self.format.extension()))?;
        }
        let report = finished.context.report.then(|| finished.drawn(self.format)).transpose()?;
        let mut written = output.files().to_vec();
        written.extend(report.is_some().then(|| Report::FILE.into()));
        // No other run may commit between this look at the folder and our own commit.
        output.lock();
        let earlier_files = leftovers::find(&self.path, &written);
        let warnings: Vec<Warning> = leftovers::warning(&self.path, &earlier_files)
            .into_iter()
            .chain(finished.warnings().iter().cloned())
            .chain(report.iter().flat_map(Report::warnings))
            .collect();
        let listing = |files: &[String]| {
            record! { "files": files, "earlier_files": earlier_files }.fields().to_vec()
        };
        if let Some(report) = report {
            output
                .file(Report::FILE, &finished.page(report, listing(output.files()), &warnings))?;
        }
        output
            .file(SUMMARY, &format!("{}\n", finished.summary_with(listing(&written), &warnings)))?;
        output.require_spared(&finished.account.inputs)?;
        let files = output.files().to_vec();
        output.commit()?;
        Ok(Written { files, warnings })
    }
}

impl Sink for Folder {
    fn start(&mut self, schema: &Schema) -> Result<TableWriter, demog_io::Error> {
        self.output()?.start(schema)
    }
}
