//! What every command does around its estimator: read, warn, write and sum up.

use std::{
    fmt::Display,
    io::{Write, stderr, stdout},
};

use demog::{
    FormatVersion,
    io::{Loader, Output},
};
use serde::Serialize;
use serde_json::{Value, json};

use crate::{failure::Failure, options::Options};

/// Standard error shows this many warnings; summary.json has them all.
const WARNINGS_SHOWN: usize = 20;

/// One run of one command.
pub struct Run<'a> {
    pub options: &'a Options,
    pub loader: Loader,
    command: &'static str,
    warnings: Vec<String>,
    lines: Vec<String>,
}

impl<'a> Run<'a> {
    pub fn new(command: &'static str, options: &'a Options) -> Result<Self, Failure> {
        Ok(Self {
            options,
            loader: options.loader()?,
            command,
            warnings: Vec::new(),
            lines: Vec::new(),
        })
    }

    pub fn warn(&mut self, warnings: impl IntoIterator<Item = impl Display>) {
        self.warnings.extend(warnings.into_iter().map(|warning| warning.to_string()));
    }

    /// Adds a line to the printed summary.
    pub fn say(&mut self, line: impl Display) {
        self.lines.push(line.to_string());
    }

    /// Starts the results. Call it once the input is read and the estimator has answered.
    pub fn output(&self) -> Result<Output, Failure> {
        self.loader.require_options_used()?;
        Ok(Output::create(&self.options.out)?
            .format(self.options.output_format)
            .restore_codes(&self.loader))
    }

    /// Writes summary.json with the keys of `results` at its top level, commits, and prints.
    pub fn finish(
        self,
        mut output: Output,
        settings: &impl Serialize,
        results: Value,
    ) -> Result<(), Failure> {
        let read_warnings = self.loader.warnings().iter().map(ToString::to_string);
        let warnings: Vec<String> = read_warnings.chain(self.warnings).collect();
        let inputs: Vec<String> =
            self.loader.inputs().iter().map(|path| path.display().to_string()).collect();
        let mut summary = json!({
            "format": FormatVersion::default(),
            "version": env!("CARGO_PKG_VERSION"),
            "command": self.command,
            "settings": serde_json::to_value(settings).map_err(Failure::internal)?,
            "seed": self.options.seed,
            "inputs": inputs,
            "files": output.files(),
        });
        if let (Value::Object(summary), Value::Object(results)) = (&mut summary, results) {
            summary.extend(results);
            summary.insert("warnings".into(), json!(warnings));
        }
        output.file("summary.json", &format!("{summary:#}\n"))?;
        output.require_spared(self.loader.inputs())?;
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
