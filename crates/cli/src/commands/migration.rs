use std::path::PathBuf;

use clap::ArgGroup;
use demog::{
    PopulationDate, Year,
    jobs::migration::{Absent, Spec},
    migration::{Method, Migration},
};

use crate::flags::{CharacterArgs, default, one_of, set, with, years};

/// Estimate migrants by area, sex and age for a year that is missing or under-registered
#[derive(Debug, clap::Args)]
#[command(group = ArgGroup::new("flows").args(["in_migrants", "out_migrants"]).required(true).multiple(true))]
#[command(group = ArgGroup::new("task").args(["years", "backtest"]).required(true))]
#[command(
    after_help = "Example:\n  demog migration --population population.csv --in-migrants in.csv --out-migrants out.csv \\\n    --year 2020 --method state-space"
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
    /// A year to estimate; its migrants, if present, are used only under --partial (repeatable)
    #[arg(long = "year", value_name = "YEAR", value_delimiter = ',')]
    years: Vec<Year>,
    /// Hide each year in turn and score the methods, in place of --year
    #[arg(long)]
    backtest: bool,
    /// state-space smooths over all years and takes evidence about the year; shrinkage pools the nearest
    /// years; idescat is the method of Sánchez Cepeda (1998) [default: shrinkage, or with evidence state-space]
    #[arg(long, value_parser = one_of::<Method, _>(["shrinkage", "idescat", "state-space"]))]
    method: Option<Method>,
    /// Borders along which small areas merge: area,neighbour
    #[arg(long, value_name = "FILE")]
    neighbours: Option<PathBuf>,
    /// The exposure at age 0: area,year,sex,births
    #[arg(long, value_name = "FILE")]
    births: Option<PathBuf>,
    /// What a cell of migrants with no row means; one that is empty or marked, as with .., is always withheld
    #[arg(long, default_value = default::<Absent>(""), value_parser = one_of::<Absent, _>(["zero", "withheld"]))]
    absent: Absent,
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
    #[command(flatten)]
    evidence: Evidence,
}

#[derive(Debug, clap::Args)]
struct Evidence {
    /// The years estimated are under-registered, not missing, and their counts are evidence
    #[arg(long, help_heading = EVIDENCE)]
    partial: bool,
    /// Known totals: area,year,direction,migrants; with no area, those of the territory
    #[arg(long, value_name = "FILE", help_heading = EVIDENCE)]
    totals: Option<PathBuf>,
    /// The territory's totals, where --totals has those of some areas: year,direction,migrants
    #[arg(long, value_name = "FILE", help_heading = EVIDENCE)]
    territory_totals: Option<PathBuf>,
    /// Known arrivals less departures: area,year,sex,age,net_migrants, or the net_migration.csv of
    /// `demog lexis net-migration` (repeatable)
    #[arg(long, value_name = "FILE", help_heading = EVIDENCE)]
    net: Vec<PathBuf>,
    /// The calendar years that --net covers if the file has none: 2016-2020 from 1 January 2016 to 1 January 2021
    #[arg(long, value_name = "FIRST-LAST", value_parser = years, help_heading = EVIDENCE)]
    net_years: Option<[Year; 2]>,
    /// Derive net migration from these, --births and the next year's population: area,year,sex,age,deaths
    #[arg(long, value_name = "FILE", help_heading = EVIDENCE)]
    deaths: Option<PathBuf>,
    /// Arrivals that net migration holds but --in-migrants does not, such as those from abroad
    #[arg(long, value_name = "FILE", help_heading = EVIDENCE)]
    other_in: Option<PathBuf>,
    /// Departures that net migration holds but --out-migrants does not
    #[arg(long, value_name = "FILE", help_heading = EVIDENCE)]
    other_out: Option<PathBuf>,
    /// The standard error of a cohort's net migration as a share of its people, beyond what the years with data show
    #[arg(long, value_name = "SHARE", default_value = default::<Migration>("net_error"), help_heading = EVIDENCE)]
    net_error: f64,
    /// All moves are between the areas, so arrivals equal departures
    #[arg(long, help_heading = EVIDENCE)]
    balanced: bool,
    /// Under --backtest --partial, the share of a hidden year's migrants that is kept as its register
    #[arg(long, value_name = "SHARE", default_value = default::<Migration>("trial_coverage"), help_heading = EVIDENCE)]
    trial_coverage: f64,
    /// The standard deviation of that share between areas and years
    #[arg(long, value_name = "SHARE", default_value = default::<Migration>("trial_coverage_sd"), help_heading = EVIDENCE)]
    trial_coverage_sd: f64,
}

const EVIDENCE: &str = "Evidence about the years estimated";

impl Args {
    pub fn spec(self) -> Spec {
        let mut spec = Spec::new(self.population);
        spec.settings =
            with!(spec.settings, self: window, min_population, patterns, profile_ages_under);
        spec.settings = with!(spec.settings, self: population_date, exclude_years)
            .character_cuts(self.character.cuts());
        set!(spec, self: in_migrants, out_migrants, years, backtest, neighbours, births, absent);
        let evidence = self.evidence;
        spec.settings = with!(spec.settings, evidence: partial, balanced, net_error, trial_coverage, trial_coverage_sd)
            .method(self.method.unwrap_or_default());
        spec.method_is_named = self.method.is_some();
        set!(spec, evidence: totals, territory_totals, net, net_years, deaths, other_in, other_out);
        spec
    }
}
