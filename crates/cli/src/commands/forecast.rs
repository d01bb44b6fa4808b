use std::path::PathBuf;

use demog::{
    Ages, Year,
    forecast::{Forecast, Method},
    jobs::forecast::Spec,
};

use crate::flags::{default, one_of, set, with};

/// Forecast every area from its own history, with intervals and the scenario that reproduces it
#[derive(Debug, clap::Args)]
#[command(after_help = "With --regions, each level of regions gets its sums and intervals.

Example:
  demog forecast --population population.csv --to 2035 --backtest")]
pub struct Args {
    /// The people in consecutive years, or five years apart: [area,]year,sex,age,population
    #[arg(long, value_name = "FILE")]
    population: PathBuf,
    /// The last year to forecast
    #[arg(long, value_name = "YEAR")]
    to: Year,
    /// The year to start from; later years are not used [default: the last]
    #[arg(long, value_name = "YEAR")]
    from: Option<Year>,
    /// The first year to learn from [default: the first]
    #[arg(long, value_name = "YEAR")]
    since: Option<Year>,
    /// Learn nothing from the change up to these years, as where a census corrected the series
    #[arg(long, value_name = "YEARS", value_delimiter = ',')]
    exclude_years: Vec<Year>,
    /// Deaths, which tell an area's mortality from its migration: [area,]year,[sex,][age,]deaths
    #[arg(long, value_name = "FILE")]
    deaths: Option<PathBuf>,
    /// Births: [area,]year,[sex,][age,]births
    #[arg(long, value_name = "FILE")]
    births: Option<PathBuf>,
    /// Meet a national or regional projection: [area,]year,[sex,][age,]population (repeatable)
    #[arg(long, value_name = "FILE")]
    constraint: Vec<PathBuf>,
    /// How the people are forecast
    #[arg(long, default_value = default::<Forecast>("method"))]
    #[arg(value_parser = one_of::<Method, _>(["shrinkage", "hamilton-perry", "linear", "constant"]))]
    method: Method,
    /// The bands of age_groups.csv, as in 0-15,16-64,65+ [default: five-year groups to 85+]
    #[arg(long, value_name = "BANDS", value_parser = bands)]
    ages: Option<Ages>,
    /// The probability of the intervals
    #[arg(long, value_name = "P", default_value = default::<Forecast>("level"))]
    level: f64,
    /// Also score every method from each earlier year
    #[arg(long)]
    backtest: bool,
    /// Map the growth in the report: GeoJSON polygons
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// The property of the map's features that names their areas [default: the one that matches most]
    #[arg(long, value_name = "PROPERTY")]
    map_id: Option<String>,
}

fn bands(text: &str) -> Result<Ages, demog::Error> {
    Ages::new(text.split(',').map(|band| band.trim().parse()).collect::<Result<Vec<_>, _>>()?)
}

impl Args {
    pub fn spec(self) -> Spec {
        let mut spec = Spec::new(self.population, self.to);
        spec.settings = self
            .ages
            .into_iter()
            .fold(with!(spec.settings, self: method, level, exclude_years), Forecast::ages);
        set!(spec, self: from, since, deaths, births, constraint, backtest, map, map_id);
        spec
    }
}
