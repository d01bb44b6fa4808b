use std::path::PathBuf;

use demog::{
    Year,
    jobs::mortality::Spec,
    projection::mortality::{Males, Method},
};

use crate::flags::{one_of, set};

/// Project death rates along a path of life expectancy, or by Lee-Carter
#[derive(Debug, clap::Args)]
#[command(after_help = "A flag overrides the same setting in the hypothesis.

Examples:
  demog mortality deaths.csv --base-year 2020 --to 2060 --limit 90 --base-years 3
  demog mortality deaths.csv --base-year 1995 --backtest")]
pub struct Args {
    /// Any year and sex, age, and either rate, or deaths and exposure; other columns name the populations
    file: PathBuf,
    /// The last observed year to use
    #[arg(long, value_name = "T")]
    base_year: Year,
    /// The last year to project [with --backtest, default: the last in the file]
    #[arg(long, value_name = "YEAR", required_unless_present = "backtest")]
    to: Option<Year>,
    /// How the rates are projected [default: coale-guo]
    #[arg(long, value_parser = one_of::<Method, _>(["coale-guo", "lee-carter"]))]
    method: Option<Method>,
    /// The life expectancy that females tend to [default: 91.4]
    #[arg(long, value_name = "YEARS")]
    limit: Option<f64>,
    /// How males follow females [default: equal-gains]
    #[arg(long, value_parser = one_of::<Males, _>(["equal-gains", "model-levels"]))]
    males: Option<Males>,
    /// Fit the limit and the pace of the path to the observed life expectancy
    #[arg(long)]
    fit_path: bool,
    /// The first year to which Lee-Carter or the path is fitted [default: the first in the file]
    #[arg(long, value_name = "YEAR")]
    fit_from: Option<Year>,
    /// The first age of the open group [default: 100, or that of the file if lower]
    #[arg(long, value_name = "N")]
    open_age: Option<u32>,
    /// Pool this many years up to T into the base rates [default: 1]
    #[arg(long, value_name = "N")]
    base_years: Option<u32>,
    /// Paths, coefficients by age, corrections and other settings, in TOML
    #[arg(long, value_name = "FILE")]
    hypothesis: Option<PathBuf>,
    /// The column rate is per thousand; the output is per person
    #[arg(long)]
    per_thousand: bool,
    /// Also compare both methods with the years after T
    #[arg(long)]
    backtest: bool,
    /// Keep each population's own level, and follow the path of the territory in this file; several populations are summed
    #[arg(long, value_name = "FILE", conflicts_with = "backtest")]
    follow: Option<PathBuf>,
}

impl Args {
    pub fn spec(self) -> Spec {
        let mut spec = Spec::new(self.file, self.base_year);
        set!(spec, self: to, method, limit, males, fit_from, open_age, base_years, hypothesis);
        set!(spec, self: per_thousand, backtest, follow);
        spec.fit_path = self.fit_path.then_some(true);
        spec
    }
}
