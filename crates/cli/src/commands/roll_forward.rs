use std::path::PathBuf;

use demog::{
    Year,
    jobs::roll_forward::{Dropped, Spec},
    projection::round::{AgeBasis, RollForward},
};

use crate::flags::{default, one_of, set, with};

/// Add births and arrivals to a population, and take deaths and departures from it, by cohort
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  demog roll-forward --population population.csv --from 2020 \
    --births births.csv \\\n    --deaths deaths.csv --in-migrants estimates.csv --out-migrants estimates.csv")]
pub struct Args {
    /// The people on 1 January by single age: [area,]year,sex,age,population
    #[arg(long, value_name = "FILE")]
    population: PathBuf,
    /// The year to start from
    #[arg(long, value_name = "YEAR", value_parser = clap::value_parser!(Year).range(1..9999))]
    from: Year,
    /// Births: [area,]year,sex,births
    #[arg(long, value_name = "FILE")]
    births: PathBuf,
    /// Deaths: [area,]year,sex,age,deaths
    #[arg(long, value_name = "FILE")]
    deaths: PathBuf,
    /// Arrivals: [area,]year,sex,age,migrants; with a direction column, its rows `in` (repeatable)
    #[arg(long, value_name = "FILE")]
    in_migrants: Vec<PathBuf>,
    /// Departures, likewise; with a direction column, its rows `out` (repeatable)
    #[arg(long, value_name = "FILE")]
    out_migrants: Vec<PathBuf>,
    /// Leave out these years of a file of migrants, where another file replaces them (repeatable)
    #[arg(long, value_name = "FILE=YEAR,YEAR", value_parser = dropped)]
    drop_years: Vec<Dropped>,
    /// A later count that the series must meet, by single or grouped age: [area,]year,sex,age,population
    #[arg(long, value_name = "FILE")]
    census: Option<PathBuf>,
    /// The events' ages: at the end of the year (cohort), or completed (period)
    #[arg(long, default_value = default::<RollForward>("age_basis"), value_parser = one_of::<AgeBasis, 2>(["cohort", "period"]))]
    age_basis: AgeBasis,
}

fn dropped(text: &str) -> Result<Dropped, &'static str> {
    let way_out = "write the file and its years, as in register.csv=2017,2018";
    let (file, years) = text.rsplit_once('=').ok_or(way_out)?;
    let years = years.split(',').map(|year| year.trim().parse().map_err(|_| way_out));
    Ok(Dropped::new(file, years.collect::<Result<Vec<_>, _>>()?))
}

impl Args {
    pub fn spec(self) -> Spec {
        let mut spec = Spec::new(self.population, self.from, self.births, self.deaths);
        spec.settings = with!(spec.settings, self: age_basis);
        set!(spec, self: in_migrants, out_migrants, drop_years, census);
        spec
    }
}
