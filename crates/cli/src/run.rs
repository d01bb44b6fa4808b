//! What every command does around its estimator: read, warn, write and sum up.

use std::{
    fmt::Display,
    io::{Write, stderr, stdout},
    path::{Path, PathBuf},
};

use demog::{
    FormatVersion,
    io::{Loader, Output},
};
use serde::Serialize;
use serde_json::{Value, json};

use crate::{
    failure::Failure,
    leftovers::{self, SUMMARY},
    options::Options,
    report::{self, Report},
};

/// Standard error shows this many warnings; summary.json has them all.
const WARNINGS_SHOWN: usize = 20;

/// One run of one command.
pub struct Run<'a> {
    pub options: &'a Options,
    pub loader: Loader,
    /// None under `--no-report`.
    pub report: Option<Report>,
    command: &'static str,
    /// The files read past the loader.
    other_inputs: Vec<PathBuf>,
    warnings: Vec<String>,
    lines: Vec<String>,
    sentences: Vec<String>,
}

impl<'a> Run<'a> {
    pub fn new(command: &'static str, options: &'a Options) -> Result<Self, Failure> {
        require_folder(&options.out)?;
        Ok(Self {
            options,
            loader: options.loader()?,
            report: Report::new(options),
            command,
            other_inputs: Vec::new(),
            warnings: Vec::new(),
            lines: Vec::new(),
            sentences: Vec::new(),
        })
    }

    pub fn warn(&mut self, warnings: impl IntoIterator<Item = impl Display>) {
        self.warnings.extend(warnings.into_iter().map(|warning| warning.to_string()));
    }

    /// Adds a sentence to the printed summary and to the report's opening.
    pub fn say(&mut self, sentence: impl Display) {
        self.sentences.push(sentence.to_string());
        self.show(sentence);
    }

    /// Adds a line to the printed summary alone, such as the row of a table.
    pub fn show(&mut self, line: impl Display) {
        self.lines.push(line.to_string());
    }

    /// Lists a file that the loader did not read among the inputs, which no result may replace.
    pub fn note_input(&mut self, path: &Path) {
        self.other_inputs.push(path.to_owned());
    }

    /// Starts the results. Call it once the input is read and the estimator has answered.
    pub fn output(&self) -> Result<Output, Failure> {
        self.loader.require_options_used()?;
        Ok(Output::create(&self.options.out)?
            .format(self.options.output_format)
            .restore_codes(&self.loader))
    }

    /// Writes summary.json with the keys of `results` at its top level and the report, commits, and prints.
    pub fn finish(
        self,
        mut output: Output,
        settings: &impl Serialize,
        results: Value,
    ) -> Result<(), Failure> {
        let mut written = output.files().to_vec();
        written.extend(self.report.is_some().then(|| report::FILE.into()));
        let earlier_files = leftovers::find(&self.options.out, &written);
        let read_warnings = self.loader.warnings().iter().map(ToString::to_string);
        let warnings: Vec<String> = leftovers::warning(&self.options.out, &earlier_files)
            .into_iter()
            .chain(read_warnings)
            .chain(self.warnings)
            .chain(self.report.iter().flat_map(Report::warnings))
            .collect();
        let paths = [self.loader.inputs(), &self.other_inputs].concat();
        let inputs: Vec<String> = paths.iter().map(|path| path.display().to_string()).collect();
        let mut summary = json!({
            "format": FormatVersion::default(),
            "version": env!("CARGO_PKG_VERSION"),
            "command": self.command,
            "settings": serde_json::to_value(settings).map_err(Failure::internal)?,
            "seed": self.options.seed,
            "inputs": inputs,
            "files": output.files(),
            "earlier_files": earlier_files,
        });
        if let Some(report) = self.report {
            let page = report.html(self.command, &self.sentences, &warnings, &summary);
            output.file(report::FILE, &page)?;
            summary["files"] = json!(output.files());
        }
        if let (Value::Object(summary), Value::Object(results)) = (&mut summary, results) {
            summary.extend(results);
            summary.insert("warnings".into(), json!(warnings));
        }
        output.file(SUMMARY, &format!("{summary:#}\n"))?;
        output.require_spared(&paths)?;
        let files = output.files().join(", ");
        output.commit()?;

        print_warnings(&warnings);
        for line in &self.lines {
            print(self.options, line);
        }
        print(self.options, format_args!("Wrote {files} in {}", self.options.out.display()));
        Ok(())
    }
}

/// Refuses a file where the folder of results, or one above it, would be, before any work is done.
fn require_folder(out: &Path) -> Result<(), Failure> {
    // A trailing slash would hide the file.
    let out = out.components().as_path();
    match out.ancestors().find(|path| path.exists()).filter(|path| !path.is_dir()) {
        Some(file) => {
            Err(Failure::input(format!("--out must be a folder, but {} is a file", file.display())))
        }
        None => Ok(()),
    }
}

/// Prints a line unless `--quiet`. A closed pipe is no failure: the results are on disk.
pub fn print(options: &Options, line: impl Display) {
    if !options.quiet {
        let _ = writeln!(stdout(), "{line}");
    }
}

pub fn print_warnings(warnings: &[String]) {
    for warning in warnings.iter().take(WARNINGS_SHOWN) {
        let _ = writeln!(stderr(), "warning: {warning}");
    }
    if warnings.len() > WARNINGS_SHOWN {
        let _ = writeln!(
            stderr(),
            "warning: summary.json lists {} more",
            warnings.len() - WARNINGS_SHOWN
        );
    }
}
