use std::path::PathBuf;

use clap::ArgGroup;
use demog::{
    PopulationDate, Year,
    jobs::migration::Spec,
    migration::{Method, Migration},
};

use crate::flags::{CharacterArgs, default, one_of, set, with};

/// Estimate migrants by area, sex and age for a year with no data
#[derive(Debug, clap::Args)]
#[command(group = ArgGroup::new("flows").args(["in_migrants", "out_migrants"]).required(true).multiple(true))]
#[command(group = ArgGroup::new("task").args(["years", "backtest"]).required(true))]
#[command(
    after_help = "Example:\n  demog migration --population population.csv --in-migrants in.csv --out-migrants out.csv --year 2020"
)]
pub struct Args {
    /// area,year,sex,age,population
    #[arg(long, value_name = "FILE")]
    population: PathBuf,
    /// Arrivals: area,year,sex,age,migrants
    #[arg(long, value_name = "FILE")]
    in_migrants: Option<PathBuf>,
    /// Departures: area,year,sex,age,migrants
    #[arg(long, value_name = "FILE")]
    out_migrants: Option<PathBuf>,
    /// A year to estimate; its migrants, if present, are never used (repeatable)
    #[arg(long = "year", value_name = "YEAR", value_delimiter = ',')]
    years: Vec<Year>,
    /// Hide each year in turn and score the methods, in place of --year
    #[arg(long)]
    backtest: bool,
    /// shrinkage keeps each area's own level; idescat is the method of Sánchez Cepeda (1998)
    #[arg(long, default_value = default::<Migration>("method"), value_parser = one_of::<Method, _>(["shrinkage", "idescat"]))]
    method: Method,
    /// Borders along which small areas merge: area,neighbour
    #[arg(long, value_name = "FILE")]
    neighbours: Option<PathBuf>,
    /// The exposure at age 0: area,year,sex,births
    #[arg(long, value_name = "FILE")]
    births: Option<PathBuf>,
    /// Known totals that the cells must add up to: area,year,direction,migrants
    #[arg(long, value_name = "FILE")]
    totals: Option<PathBuf>,
    /// Years whose migrants are not to be trusted
    #[arg(long, value_name = "YEAR,YEAR", value_delimiter = ',')]
    exclude_years: Vec<Year>,
    /// How many of the nearest years to learn from
    #[arg(long, value_name = "N", default_value = default::<Migration>("window"))]
    window: usize,
    /// An area with fewer people is pooled with others
    #[arg(long, value_name = "N", default_value = default::<Migration>("min_population"))]
    min_population: f64,
    /// How many age patterns to find in each direction
    #[arg(long, value_name = "N", default_value = default::<Migration>("patterns"))]
    patterns: usize,
    /// Compare profiles on the ages under this one
    #[arg(long, value_name = "AGE", default_value = default::<Migration>("profile_ages_under"))]
    profile_ages_under: u32,
    /// Whether a year's population was counted at its start or its end
    #[arg(long, default_value = default::<Migration>("population_date"), value_parser = one_of::<PopulationDate, _>(["start", "end"]))]
    population_date: PopulationDate,
    #[command(flatten)]
    character: CharacterArgs,
}

impl Args {
    pub fn spec(self) -> Spec {
        let mut spec = Spec::new(self.population);
        spec.settings = with!(spec.settings, self: method, window, min_population, patterns, profile_ages_under);
        spec.settings = with!(spec.settings, self: population_date, exclude_years)
            .character_cuts(self.character.cuts());
        set!(spec, self: in_migrants, out_migrants, years, backtest, neighbours, births, totals);
        spec
    }
}
