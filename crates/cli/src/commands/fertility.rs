use std::path::PathBuf;

use demog::{
    Year,
    jobs::fertility::Spec,
    projection::fertility::{AgeBasis, Method},
};

use crate::flags::{default, one_of, set};

/// Project fertility by cohort, age and birth order
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  demog fertility rates.csv --last-year 2020 --to 2060 --hypothesis high.toml
  demog fertility rates.csv --last-year 1995 --backtest")]
pub struct Args {
    /// year, age and rate, by single years and ages; may have order and area
    file: PathBuf,
    /// The last observed year to use
    #[arg(long, value_name = "T")]
    last_year: Year,
    /// The last year to project [with --backtest, default: the last in the file]
    #[arg(long, value_name = "YEAR", required_unless_present = "backtest")]
    to: Option<Year>,
    /// Whether age is the completed age, or the age reached in the year; the output keeps it
    #[arg(long, default_value = default::<AgeBasis>(""), value_parser = one_of::<AgeBasis, _>(["period", "cohort"]))]
    age_basis: AgeBasis,
    /// How cohorts are completed [default: that of the hypothesis, or blend]
    #[arg(long, value_parser = one_of::<Method, _>(["blend", "flem", "flem-plain", "trend", "frozen"]))]
    method: Option<Method>,
    /// Targets and other settings, in TOML
    #[arg(long, value_name = "FILE")]
    hypothesis: Option<PathBuf>,
    /// The rates are per thousand women; the output is per woman
    #[arg(long)]
    per_thousand: bool,
    /// Also compare every method with the years after T
    #[arg(long)]
    backtest: bool,
}

impl Args {
    pub fn spec(self) -> Spec {
        let mut spec = Spec::new(self.file, self.last_year);
        set!(spec, self: to, age_basis, method, hypothesis, per_thousand, backtest);
        spec
    }
}
