//! `demog demo`: every command in turn, on a synthetic country.

mod inputs;
mod pages;
mod round;
mod story;
mod truth;

use std::{ffi::OsString, fs::File, path::PathBuf};

use clap::Parser;
use demog::{
    io::OutputFormat,
    jobs::{Error, Report, SEED},
    migration::Estimates,
    synthetic::Country,
};

use self::{
    story::{INTRODUCTION, STORY, Step},
    truth::Truth,
};
use super::Command;
use crate::{
    Cli,
    options::Options,
    run::{self, print},
};

/// Run every command on a synthetic country, whose files are templates for your own
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  demog demo\n  demog demo --inputs-only --out templates")]
pub struct Args {
    /// Write the country's files into the folder `inputs`, and run nothing
    #[arg(long)]
    inputs_only: bool,
}

impl Args {
    pub fn execute(self, options: &Options) -> Result<(), Error> {
        let mut results = run::folder(options)?;
        options.loader()?.require_options_used()?;
        let country = Country::new(options.seed).map_err(internal)?;
        let folder = options.out.join("inputs");
        inputs::write(&folder, &country)?;
        print(options, INTRODUCTION);
        print(
            options,
            format!("Its files are in {}. Edit a copy: the demo rewrites them.", folder.display()),
        );
        if self.inputs_only {
            return Ok(());
        }

        let (mut commands, mut flows) = (Vec::new(), Vec::new());
        for (number, step) in (1..).zip(&STORY) {
            let call = Call::new(options, step);
            print(options, format!("\n{number}. {}\n$ {}", step.purpose, call.shown()));
            let estimates = call.execute(options)?;
            flows.extend(
                estimates.iter().flat_map(Estimates::flows).map(|flow| (step.folder, flow.clone())),
            );
            commands.push(call.shown());
        }

        let index = (!options.no_report).then(|| options.out.join("index.html"));
        let truth = Truth { country: &country, flows, commands, index };
        if !options.no_report {
            let picture = pages::add_truth(
                &mut Report::new(&options.context()?),
                &country,
                truth.missing_year(),
            )?;
            picture
                .iter()
                .try_for_each(|picture| results.file("estimate-and-truth.svg", picture.svg()))?;
            let table = format!("tidy.{}", options.output_format.extension());
            results.file("index.html", &pages::index(&truth.commands, &table, picture))?;
        }
        run::run_into(results, &truth, options).map(drop)
    }
}

/// A step as a command line, whose files lie under the demo's `--out`.
struct Call {
    words: Vec<OsString>,
    /// Where standard output goes, for the command that has no `--out`.
    redirection: Option<PathBuf>,
}

impl Call {
    fn new(options: &Options, step: &Step) -> Self {
        let extension = options.output_format.extension();
        let format = match options.output_format {
            OutputFormat::CsvSemicolon => Some("csv-semicolon"),
            OutputFormat::Xlsx => Some("xlsx"),
            OutputFormat::Json => Some("json"),
            _ => None,
        };
        // A path that starts with a dash would be taken for a flag.
        let dashed = options.out.to_string_lossy().starts_with('-');
        let out = PathBuf::from(if dashed { "." } else { "" }).join(&options.out);
        let place = |word: &str| match word.split_once('/') {
            Some(("inputs", file)) => out.join("inputs").join(file).into(),
            Some((folder, table)) => out.join(folder).join(table).with_extension(extension).into(),
            None => OsString::from(word),
        };
        // A map comes last in its line, and is of no use without a report.
        let line =
            step.line.split_whitespace().take_while(|&word| word != "--map" || !options.no_report);
        let mut words: Vec<OsString> = ["demog"].into_iter().chain(line).map(place).collect();
        let redirection = (words[1] == "table").then(|| out.join("table").join("tidy"));
        if redirection.is_none() {
            words.extend(["--out".into(), out.join(step.folder).into()]);
        }
        words.extend(format.into_iter().flat_map(|name| ["--output-format".into(), name.into()]));
        if options.seed != SEED {
            words.extend(["--seed".into(), options.seed.to_string().into()]);
        }
        for (flag, given) in [("--no-report", options.no_report), ("--quiet", options.quiet)] {
            words.extend(given.then(|| flag.into()));
        }
        Self { words, redirection: redirection.map(|path| path.with_extension(extension)) }
    }

    fn shown(&self) -> String {
        let mut words: Vec<String> =
            self.words.iter().map(|word| quoted(&word.to_string_lossy())).collect();
        words.extend(
            self.redirection.iter().map(|to| format!("> {}", quoted(&to.to_string_lossy()))),
        );
        words.join(" ")
    }

    /// Runs the command on the demo's threads, and gives its migration estimates if it makes any.
    fn execute(&self, demo: &Options) -> Result<Option<Estimates>, Error> {
        let Cli { command, mut options } = Cli::try_parse_from(&self.words).map_err(internal)?;
        (options.synthetic, options.threads) = (true, demo.threads);
        match (command, &self.redirection) {
            (Command::Migration(args), _) => {
                return Ok(Some(run::run(&args.spec(), &options)?.into_outcome().estimates));
            }
            (Command::Table(args), Some(path)) => {
                let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
                let file = folder.and_then(|()| File::create(path)).map_err(|cause| {
                    internal(format!("cannot write {}: {cause}", path.display()))
                })?;
                args.write_to(file, &options)?;
            }
            (command, _) => command.execute(&options)?,
        }
        Ok(None)
    }
}

/// A word as a POSIX shell would need it.
fn quoted(word: &str) -> String {
    if word.chars().all(|letter| letter.is_alphanumeric() || "-_./,=".contains(letter)) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// The demo's own data and calls are not the user's fault.
fn internal(problem: impl std::fmt::Display) -> Error {
    Error::Internal(problem.to_string())
}
