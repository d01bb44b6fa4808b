use std::path::PathBuf;

use clap::Args;
use demog::io::Loader;

/// The flags of every command.
#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Options of every command", next_display_order = 100)]
pub struct Options {
    /// The folder for the results
    #[arg(long, global = true, value_name = "DIR", default_value = "demog-out")]
    pub out: PathBuf,
    /// Write no report.html
    #[arg(long, global = true)]
    pub no_report: bool,
    /// Print no summary; warnings and errors still go to standard error
    #[arg(long, global = true)]
    pub quiet: bool,
    /// Threads to use [default: one for each core]; the results do not depend on it
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// The seed of whatever is random
    #[arg(long, global = true, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// The column NAME plays ROLE, as in age=Edad (repeatable)
    #[arg(long = "column", global = true, value_name = "ROLE=NAME", value_parser = key_and_value)]
    columns: Vec<(String, String)>,
    /// Keep only the rows whose column NAME is VALUE (repeatable)
    #[arg(long = "where", global = true, value_name = "NAME=VALUE", value_parser = key_and_value)]
    filters: Vec<(String, String)>,
}

impl Options {
    pub fn loader(&self) -> Loader {
        let loader = self
            .columns
            .iter()
            .fold(Loader::new(), |loader, (role, name)| loader.column(role, name));
        self.filters.iter().fold(loader, |loader, (name, value)| loader.keep(name, value))
    }
}

pub fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("it needs an = sign")?;
    Ok((key.trim().to_owned(), value.trim().to_owned()))
}
