use std::path::PathBuf;

use clap::{
    Args,
    builder::{PossibleValuesParser, TypedValueParser},
};
use demog::{
    io::{Decimal, Hint, Loader, OutputFormat},
    jobs::{Context, Error, SEED, layout},
};

/// The flags of every command.
#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Options of every command", next_display_order = 100)]
pub struct Options {
    /// The folder for the results
    #[arg(long, global = true, value_name = "DIR", default_value = "demog-out")]
    pub out: PathBuf,
    /// The format of the tables
    #[arg(long, global = true, value_name = "FORMAT", default_value = "csv", value_parser = named([
        ("csv", OutputFormat::Csv), ("csv-semicolon", OutputFormat::CsvSemicolon), ("xlsx", OutputFormat::Xlsx), ("json", OutputFormat::Json),
    ]))]
    pub output_format: OutputFormat,
    /// Write no report.html
    #[arg(long, global = true)]
    pub no_report: bool,
    /// Draw this area or schedule in the report, in place of those it would choose (repeatable)
    #[arg(long = "chart", global = true, value_name = "LABEL")]
    pub charts: Vec<String>,
    /// The heading of the report
    #[arg(long, global = true, value_name = "TEXT")]
    title: Option<String>,
    /// Print no summary; warnings and errors still go to standard error
    #[arg(long, global = true)]
    pub quiet: bool,
    /// Threads to use [default: one for each core]; the results do not depend on it
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// The seed of whatever is random
    #[arg(long, global = true, value_name = "N", default_value_t = SEED)]
    pub seed: u64,
    /// The column NAME plays ROLE, as in age=Edad (repeatable)
    #[arg(long = "column", global = true, value_name = "ROLE=NAME", value_parser = key_and_value)]
    columns: Vec<(String, String)>,
    /// Keep only the rows whose column NAME is VALUE (repeatable)
    #[arg(long = "where", global = true, value_name = "NAME=VALUE", value_parser = key_and_value)]
    filters: Vec<(String, String)>,
    /// Sum the counts over the column NAME (repeatable)
    #[arg(long = "sum", global = true, value_name = "NAME")]
    sums: Vec<String>,
    /// The regions that the areas lie in: area,region and further columns for higher levels
    #[arg(long, global = true, value_name = "FILE")]
    regions: Option<PathBuf>,
    /// Read FILE as a layout file says; see `table --write-layout` (repeatable)
    #[arg(long = "layout", global = true, value_name = "FILE=LAYOUT.toml", value_parser = file_and_layout)]
    layouts: Vec<(String, String)>,
    /// The sheet of a workbook or a dataset of JSON-stat, by name or number (repeatable, for several workbooks)
    #[arg(long = "sheet", global = true, value_name = "SHEET")]
    sheets: Vec<String>,
    /// The decimal mark of the input, where the cells do not tell
    #[arg(long, global = true, value_name = "MARK", value_parser = named([("point", Decimal::Point), ("comma", Decimal::Comma)]))]
    decimal: Option<Decimal>,
    /// What parts the input's cells [default: detected]
    #[arg(long, global = true, value_parser = named([("comma", b','), ("semicolon", b';'), ("tab", b'\t'), ("pipe", b'|'), ("space", b' ')]))]
    delimiter: Option<u8>,
    /// The encoding of input that is not Unicode [default: windows-1252]
    #[arg(long, global = true, value_name = "LABEL")]
    encoding: Option<String>,
    /// The row of the input's header, from 1 [default: detected]
    #[arg(long, global = true, value_name = "N")]
    header_row: Option<u64>,
    /// The input's labels for the two sexes, as in 0,1
    #[arg(long, global = true, value_name = "FEMALE,MALE", value_parser = two_codes)]
    sex_codes: Option<(String, String)>,
    /// Set by the demo, so that a report passed on alone is not taken for real figures.
    #[arg(skip)]
    pub synthetic: bool,
}

const SYNTHETIC: &str = "The data are synthetic: they are those of the demo's made-up country.";

impl Options {
    pub fn context(&self) -> Result<Context, Error> {
        let mut context =
            Context::new().loader(self.loader()?).seed(self.seed).report(!self.no_report);
        // With no number, rayon takes one thread for each core.
        context = context.threads(self.threads.map_or(0, usize::from)).wording(Hint::flag);
        context = self.charts.iter().fold(context, Context::chart);
        context = self.title.iter().fold(context, Context::title);
        context = self.regions.iter().fold(context, Context::regions);
        Ok(if self.synthetic { context.preface(SYNTHETIC) } else { context })
    }

    pub fn loader(&self) -> Result<Loader, Error> {
        let mut loader = Loader::new();
        loader = self.columns.iter().fold(loader, |loader, (role, name)| loader.column(role, name));
        loader = self.filters.iter().fold(loader, |loader, (name, value)| loader.keep(name, value));
        loader = self.sheets.iter().fold(loader, Loader::sheet);
        loader = self.decimal.into_iter().fold(loader, Loader::decimal);
        loader = self.delimiter.into_iter().fold(loader, Loader::delimiter);
        loader = self.header_row.into_iter().fold(loader, Loader::header_row);
        loader = self
            .sex_codes
            .iter()
            .fold(loader, |loader, (female, male)| loader.sex_codes(female, male));
        loader = self.sums.iter().fold(loader, Loader::sum);
        for (file, keys) in &self.layouts {
            loader = loader.layout(file, layout::read(keys)?);
        }
        Ok(self.encoding.iter().try_fold(loader, |loader, label| loader.encoding(label))?)
    }
}

/// A parser that offers the names and gives the value beside the chosen one.
fn named<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [(&'static str, T); N],
) -> impl TypedValueParser<Value = T> {
    let value = move |name: String| {
        choices
            .iter()
            .find(|choice| choice.0 == name)
            .map(|choice| choice.1)
            .ok_or("unknown choice")
    };
    PossibleValuesParser::new(choices.map(|choice| choice.0)).try_map(value)
}

fn two_codes(text: &str) -> Result<(String, String), &'static str> {
    let codes = text.split_once(',').filter(|(female, male)| female != male);
    codes
        .map(|(female, male)| (female.trim().into(), male.trim().into()))
        .ok_or("it needs two different labels with a comma between")
}

/// A download's name may have an = sign of its own.
fn file_and_layout(text: &str) -> Result<(String, String), &'static str> {
    let (file, layout) =
        text.rsplit_once('=').ok_or("it needs the file, an = sign and the layout")?;
    Ok((file.into(), layout.into()))
}

pub fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("it needs an = sign")?;
    Ok((key.trim().to_owned(), value.trim().to_owned()))
}
