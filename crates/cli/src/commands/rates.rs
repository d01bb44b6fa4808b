use std::{ops::RangeInclusive, path::PathBuf};

use demog::{
    AgeBasis, PopulationDate, Year,
    jobs::rates::Spec,
    rates::{Method, RateModel},
};

use crate::flags::{default, one_of, set, with};

/// Estimate each area's rates by age, life expectancy and total fertility from its counts
#[derive(Debug, clap::Args)]
#[command(after_help = "With --regions, each area borrows from its regions.

Example:
  demog rates --population population.csv --deaths deaths_grouped.csv --years 2016-2020")]
pub struct Args {
    /// The people at the start of each year and of the next: [area,]year,[sex,]age,population
    #[arg(long, value_name = "FILE")]
    population: PathBuf,
    /// The years whose events are pooled, as in 2011-2015 or 2018,2019,2022
    #[arg(long, value_name = "YEARS", required = true, value_delimiter = ',', value_parser = years)]
    years: Vec<RangeInclusive<Year>>,
    /// Deaths: [area,]year,[sex,]age,deaths
    #[arg(long, value_name = "FILE")]
    deaths: Option<PathBuf>,
    /// Births by the mother's age: [area,]year,age,births
    #[arg(long, value_name = "FILE")]
    births: Option<PathBuf>,
    /// Departures: [area,]year,[sex,]age,migrants; with a direction column, its rows `out`
    #[arg(long, value_name = "FILE")]
    out_migrants: Option<PathBuf>,
    /// How an area's rates are found
    #[arg(long, default_value = default::<RateModel>("method"))]
    #[arg(value_parser = one_of::<Method, _>(["smooth", "raw", "indirect", "topals", "shrunken", "standard"]))]
    method: Method,
    /// The events' ages: completed (period), or at the end of the year (cohort)
    #[arg(long, default_value = default::<AgeBasis>(""), value_parser = one_of::<AgeBasis, _>(["period", "cohort"]))]
    age_basis: AgeBasis,
    /// Whether a year's population was counted at its start or its end
    #[arg(long, default_value = default::<PopulationDate>(""), value_parser = one_of::<PopulationDate, _>(["start", "end"]))]
    population_date: PopulationDate,
    /// The schedule to borrow from, for deaths or the only kind of event: [sex,]age,rate, or events and exposure
    #[arg(long, value_name = "FILE")]
    standard: Option<PathBuf>,
    /// The same for births
    #[arg(long, value_name = "FILE")]
    fertility_standard: Option<PathBuf>,
    /// The same for departures
    #[arg(long, value_name = "FILE")]
    out_standard: Option<PathBuf>,
    /// The probability of the intervals
    #[arg(long, value_name = "P", default_value = default::<RateModel>("level"))]
    level: f64,
    /// The knots between which an area's log rates depart linearly from the standard [default: 11; departures 21]
    #[arg(long, value_name = "N")]
    knots: Option<usize>,
    /// Also score every method on up to four later years
    #[arg(long)]
    backtest: bool,
    /// Map the results in the report: GeoJSON polygons
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// The property of the map's features that names their areas [default: the one that matches most]
    #[arg(long, value_name = "PROPERTY")]
    map_id: Option<String>,
}

fn years(text: &str) -> Result<RangeInclusive<Year>, &'static str> {
    let [first, last] = crate::flags::years(text)?;
    let is_sound = 1 <= first && first <= last && last <= 9999;
    is_sound.then_some(first..=last).ok_or("write the earlier year first, and none above 9999")
}

impl Args {
    pub fn spec(self) -> Spec {
        let mut spec = Spec::new(self.population, self.years.into_iter().flatten());
        spec.settings = self
            .knots
            .into_iter()
            .fold(with!(spec.settings, self: method, level), RateModel::knots);
        set!(spec, self: deaths, births, out_migrants, standard, fertility_standard, out_standard);
        set!(spec, self: age_basis, population_date, backtest, map, map_id);
        spec
    }
}
