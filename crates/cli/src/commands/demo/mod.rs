//! `demog demo`: every command in turn, on a synthetic country.

mod inputs;
mod pages;
mod round;
mod story;

use std::{ffi::OsString, fs::File, path::PathBuf};

use clap::Parser;
use demog::{io::OutputFormat, migration::Estimates, synthetic::Country};
use serde_json::{Value, json};

use self::story::{INTRODUCTION, STORY, Step};
use super::Command;
use crate::{
    Cli,
    failure::Failure,
    options::Options,
    run::{Run, print},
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
    pub fn execute(self, mut run: Run<'_>) -> Result<(), Failure> {
        let options = run.options;
        run.loader.require_options_used()?;
        let country = Country::new(options.seed).map_err(Failure::internal)?;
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

        let (mut commands, mut errors, mut picture) = (Vec::new(), Vec::new(), None);
        for (number, step) in (1..).zip(&STORY) {
            let call = Call::new(options, step);
            print(options, format!("\n{number}. {}\n$ {}", step.purpose, call.shown()));
            if let Some(estimates) = call.execute()? {
                errors = compare(&mut run, &country, &estimates)?;
                if let Some(report) = &mut run.report {
                    picture = pages::add_truth(report, &country, &estimates)?;
                }
            }
            commands.push(call.shown());
        }
        let mut output = run.output()?;
        if let Some(report) = &run.report {
            if let Some(picture) = &picture {
                output.file("estimate-and-truth.svg", picture.svg())?;
            }
            output.file("index.html", &pages::index(&commands, &report.file("tidy"), picture))?;
            let index = options.out.join("index.html");
            run.show(format!("\nOpen {} for the reports.", index.display()));
        }
        let results = json!({ "errors": errors, "commands": commands });
        run.finish(output, &json!({ "synthetic": true }), results)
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
        if options.seed != 1 {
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
    fn execute(&self) -> Result<Option<Estimates>, Failure> {
        let Cli { command, mut options } =
            Cli::try_parse_from(&self.words).map_err(Failure::internal)?;
        options.synthetic = true;
        match (command, &self.redirection) {
            (Command::Migration(args), _) => {
                return args.execute(Run::new("migration", &options)?).map(Some);
            }
            (Command::Table(args), Some(path)) => {
                let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
                let file = folder.and_then(|()| File::create(path)).map_err(|cause| {
                    Failure::internal(format!("cannot write {}: {cause}", path.display()))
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

fn compare(
    run: &mut Run<'_>,
    country: &Country,
    estimates: &Estimates,
) -> Result<Vec<Value>, Failure> {
    run.show("");
    run.say("Against the known truth of the synthetic country, in the missing year:");
    let mut errors = Vec::new();
    for flow in estimates.flows() {
        let accuracy = country.accuracy(flow).map_err(Failure::internal)?;
        run.say(format!(
            "  {:>3}-migrants: error {:.1}% on cells and {:.1}% on area totals; patterns recovered with an adjusted Rand index of {:.2}",
            flow.direction().name(),
            accuracy.cell_error,
            accuracy.total_error,
            accuracy.pattern_agreement,
        ));
        errors.push(json!({
            "direction": flow.direction(),
            "cell_error": accuracy.cell_error,
            "total_error": accuracy.total_error,
            "adjusted_rand_index": accuracy.pattern_agreement,
        }));
    }
    Ok(errors)
}
