use std::path::PathBuf;

use demog::{jobs::lexis::shares::Spec, lexis::CensusDate};

use crate::flags::{default, set};

/// The share of each Lexis triangle in the deaths of its five-year age group
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  demog lexis shares --deaths deaths_triangles.csv --from 1986")]
pub struct Args {
    /// The donor's deaths by triangle: year,sex,age,cohort,deaths
    #[arg(long, value_name = "FILE", required_unless_present = "donor_rates")]
    deaths: Option<PathBuf>,
    /// Take the shares from a life table instead: year,sex,age,deaths,exposure or sex,age,rate
    #[arg(long, value_name = "FILE", conflicts_with = "deaths")]
    donor_rates: Option<PathBuf>,
    /// Pool from 1 January of this year [default: all the years of the file]
    #[arg(long, value_name = "YEAR")]
    from: Option<CensusDate>,
    /// Pool up to 1 January of this year [default: five years later]
    #[arg(long, value_name = "YEAR", requires = "from")]
    to: Option<CensusDate>,
    /// The age at which the shares stop
    #[arg(long, value_name = "N", default_value = default::<Spec>("open_age"), value_parser = clap::value_parser!(u32).range(1..=150))]
    open_age: u32,
}

impl Args {
    pub fn spec(self) -> Spec {
        let mut spec = Spec::new();
        set!(spec, self: deaths, donor_rates, from, to, open_age);
        spec
    }
}
