use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use demog::{
    jobs::lexis::net_migration::Spec,
    lexis::{CensusDate, Method, NetMigration},
};

use crate::flags::set;

/// Net migration by area, sex and cohort between two censuses
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  demog lexis net-migration --population population.csv \
    --births births.csv \\\n    --deaths deaths.csv --donor-rates country.csv --from 1986")]
pub struct Args {
    /// Both censuses: year,sex,age,population, and area if there are several
    #[arg(long, value_name = "FILE")]
    population: PathBuf,
    /// Births: year,sex,births, and area if the censuses have it
    #[arg(long, value_name = "FILE")]
    births: PathBuf,
    /// Deaths: year,sex,age,deaths, and area if the censuses have it; with cohort, by triangle
    #[arg(long, value_name = "FILE")]
    deaths: PathBuf,
    /// The first census: a year, for 1 January, or a date such as 1986-04-01
    #[arg(long, value_name = "YEAR|DATE")]
    from: CensusDate,
    /// The second census [default: five years later]
    #[arg(long, value_name = "YEAR|DATE")]
    to: Option<CensusDate>,
    /// A donor's deaths by triangle: year,sex,age,cohort,deaths
    #[arg(long, value_name = "FILE", conflicts_with = "shares")]
    donor: Option<PathBuf>,
    /// A donor's shares, as `demog lexis shares` writes them
    #[arg(long, value_name = "FILE")]
    shares: Option<PathBuf>,
    /// A donor's mortality: year,sex,age,deaths,exposure or sex,age,rate
    #[arg(long, value_name = "FILE")]
    donor_rates: Option<PathBuf>,
    /// How the deaths of each cohort are found [default: the most accurate that the files allow]
    #[arg(long)]
    #[arg(value_parser = PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name()))
        .try_map(|name| name.parse::<Method>()))]
    method: Option<Method>,
    /// The first age of the open cohort at the end [default: 85, or the highest below it that the files allow]
    #[arg(long, value_name = "N")]
    open_age: Option<u32>,
    /// The years of birth in a cohort [default: 5, or 1 over a period of one year]
    #[arg(long, value_name = "YEARS")]
    cohort_width: Option<u32>,
}

impl Args {
    pub fn spec(self) -> Spec {
        let mut spec = Spec::new(self.population, self.births, self.deaths, self.from);
        spec.settings = self.method.into_iter().fold(spec.settings, NetMigration::method);
        spec.settings = self.open_age.into_iter().fold(spec.settings, NetMigration::open_age);
        spec.settings =
            self.cohort_width.into_iter().fold(spec.settings, NetMigration::cohort_width);
        set!(spec, self: to, donor, shares, donor_rates);
        spec
    }
}
