use std::ffi::OsString;

use clap::Parser;
use demog::{
    migration::{Direction, Estimates},
    synthetic::Country,
};
use serde_json::{Value, json};

use super::Command;
use crate::{
    Cli,
    failure::Failure,
    options::Options,
    run::{Run, print},
};

/// Write the files of a synthetic country, estimate a missing year, and compare with the truth
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  demog demo --out demog-out")]
pub struct Args;

impl Args {
    pub fn execute(self, mut run: Run<'_>) -> Result<(), Failure> {
        let options = run.options;
        let output = run.output()?;
        let country = Country::new(options.seed).map_err(Failure::internal)?;
        write_inputs(options, &country)?;
        let (missing, bad) = (Country::MISSING_YEAR, Country::UNDER_REGISTERED_YEAR);
        print(
            options,
            format!(
                "A synthetic country of 62 areas. Its register lacks {missing} and holds only part of {bad}."
            ),
        );

        let line = format!(
            "migration --population population.csv --in-migrants in_migrants.csv --out-migrants out_migrants.csv \
             --births births.csv --neighbours neighbours.csv --exclude-years {bad} --year {missing}"
        );
        let Cli { command: Command::Migration(args), options: inner } = parse(options, &line)?
        else {
            return Err(Failure::internal("the demo's command is not `migration`"));
        };
        let estimates = args.execute(Run::new("migration", &inner)?)?;
        let errors = compare(&mut run, &country, &estimates)?;
        run.finish(output, &json!({ "synthetic": true }), json!({ "errors": errors }))
    }
}

fn write_inputs(options: &Options, country: &Country) -> Result<(), Failure> {
    let mut inputs = demog::io::Output::create(options.out.join("inputs"))?;
    inputs.counts("population", "population", country.population())?;
    inputs.counts("births", "births", country.births())?;
    for direction in Direction::BOTH {
        inputs.counts(
            &format!("{direction}_migrants"),
            "migrants",
            country.registered_migrants(direction),
        )?;
    }
    inputs.neighbours("neighbours", country.neighbours())?;
    super::project::example::write(&mut inputs, country)?;
    Ok(inputs.commit()?)
}

/// Prints and parses a command whose files are the demo's inputs, and whose results go beside them.
fn parse(options: &Options, line: &str) -> Result<Cli, Failure> {
    let place = |word: &str| {
        if word.ends_with(".csv") {
            options.out.join("inputs").join(word).into()
        } else {
            word.into()
        }
    };
    let mut words: Vec<OsString> =
        ["demog"].into_iter().chain(line.split(' ')).map(place).collect();
    words.extend(["--out".into(), options.out.join(&words[1]).into()]);
    let shown: Vec<String> = words.iter().map(|word| quoted(&word.to_string_lossy())).collect();
    print(options, format!("\n$ {}", shown.join(" ")));
    let mut cli = Cli::try_parse_from(words).map_err(Failure::internal)?;
    (cli.options.quiet, cli.options.no_report, cli.options.seed) =
        (options.quiet, options.no_report, options.seed);
    Ok(cli)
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
    run.say("\nAgainst the known truth:");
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
