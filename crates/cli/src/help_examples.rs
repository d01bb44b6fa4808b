//! Checks the examples at the foot of every `--help`.

use clap::{Command, CommandFactory, Parser};

use crate::Cli;

/// Each example as the words that the command receives.
fn examples(command: &Command) -> Vec<Vec<String>> {
    let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let words = |line: &str| {
        line.split_whitespace().take_while(|&word| word != ">").map(String::from).collect()
    };
    help.replace("\\\n", " ")
        .lines()
        .filter(|line| line.starts_with("  demog "))
        .map(words)
        .collect()
}

fn check(command: &Command, path: &[String]) {
    let path = [path, &[command.get_name().to_owned()]].concat();
    let examples = examples(command);
    assert!(examples.iter().any(|words| words.starts_with(&path)), "{path:?} has no example");
    for words in examples {
        if let Err(error) = Cli::try_parse_from(&words) {
            panic!("{}\n{error}", words.join(" "));
        }
    }
    command.get_subcommands().for_each(|inner| check(inner, &path));
}

#[test]
fn every_command_has_an_example_that_parses() {
    Cli::command().debug_assert();
    check(&Cli::command(), &[]);
}
