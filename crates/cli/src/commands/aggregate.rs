use std::path::PathBuf;

use demog::{AgeGroup, jobs::aggregate::Spec};

use crate::flags::set;

/// Sum counts to regions, new boundaries or bands of ages, and round them to whole numbers
#[derive(Debug, clap::Args)]
#[command(
    after_help = "With --regions, the areas are summed to their regions, after any --convert.

Example:
  demog aggregate population.csv --regions regions.csv --ages 0-15,16-64,65+"
)]
pub struct Args {
    /// Counts, such as population or deaths, under any labels
    file: PathBuf,
    /// New boundaries: from,to,share; an area that is not named stays as it is
    #[arg(long, value_name = "FILE")]
    convert: Option<PathBuf>,
    /// The level of --regions to sum to, by the name of its column [default: the lowest]
    #[arg(long, value_name = "LEVEL")]
    to: Option<String>,
    /// The bands of ages, as in 0-15,16-64,65+
    #[arg(long, value_name = "BANDS", value_delimiter = ',', value_parser = |text: &str| text.trim().parse::<AgeGroup>())]
    ages: Vec<AgeGroup>,
    /// Round to whole numbers, and keep the totals of each area, sex and age
    #[arg(long)]
    round: bool,
}

impl Args {
    pub fn spec(self) -> Spec {
        let mut spec = Spec::new(self.file);
        set!(spec, self: convert, to, ages, round);
        spec
    }
}
