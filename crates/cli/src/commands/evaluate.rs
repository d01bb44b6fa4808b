use std::path::PathBuf;

use demog::{Year, jobs::evaluate::Spec};

use crate::flags::set;

/// Score any projection against the people who were later counted
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  demog evaluate projection.csv --observed population.csv")]
pub struct Args {
    /// [area,]year,[sex,][age,]population, and any lower and upper; other columns, such as scenario, name the projections
    file: PathBuf,
    /// The people who were counted
    #[arg(long, value_name = "FILE")]
    observed: PathBuf,
    /// The year that the projection started from [default: its first, unless that differs from the counts]
    #[arg(long, value_name = "YEAR")]
    from: Option<Year>,
}

impl Args {
    pub fn spec(self) -> Spec {
        let mut spec = Spec::new(self.file, self.observed);
        set!(spec, self: from);
        spec
    }
}
