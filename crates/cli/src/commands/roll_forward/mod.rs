mod report;

use std::{
    collections::{HashMap, hash_map::Entry},
    path::PathBuf,
};

use demog::{
    Axes, Year,
    projection::round::{AgeBasis, Events, RollForward},
};
use serde_json::json;

use crate::{
    accounts,
    choice::one_of,
    failure::Failure,
    grid_file::{GridFile, Kind},
    report::whole,
    run::Run,
};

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
    /// The events' ages: at the end of the year (cohort), or completed (period)
    #[arg(long, default_value = "cohort", value_parser = one_of::<AgeBasis, 2>(["cohort", "period"]))]
    age_basis: AgeBasis,
}

impl Args {
    pub fn execute(self, mut run: Run<'_>) -> Result<(), Failure> {
        let base = run.loader.counts_in(&self.population, "population", self.from..=self.from)?;
        let events = self.events(&mut run, base.axes())?;
        let settings = RollForward::new().age_basis(self.age_basis);
        let rolled = settings.roll(&base, self.from, &events)?;
        run.warn(rolled.warnings());

        let (population, areas) = (rolled.population(), base.axes().areas());
        let mut output = run.output()?;
        output.counts("population", "population", population)?;
        output.omit_column("moves_in");
        output.omit_column("moves_out");
        if areas.is_unnamed() {
            output.omit_column("area");
        }
        let mut table = output.table("components", accounts::COMPONENTS)?;
        accounts::write_components(&mut table, None, areas, rolled.accounts())?;
        table.finish()?;
        let mut table = output.table("shortfalls", accounts::SHORTFALLS)?;
        accounts::write_shortfalls(&mut table, None, rolled.shortfalls())?;
        table.finish()?;

        let years = population.axes().years();
        let (start, end) = (base.values().sum(), population.totals().column(years.len() - 1).sum());
        let (from, to) = (self.from, years[years.len() - 1]);
        let (before, after) = (whole(start), whole(end));
        run.say(format!("The population goes from {before} in {from} to {after} in {to}."));
        if let Some(report) = &mut run.report {
            report::add(report, &base, &rolled);
        }
        let shortfalls = rolled.shortfalls().len();
        let results =
            json!({ "from": from, "to": to, "population": end, "shortfalls": shortfalls });
        run.finish(output, &settings, results)
    }

    fn events(&self, run: &mut Run<'_>, axes: &Axes) -> Result<Events, Failure> {
        let years = self.from..=9998;
        let births = GridFile::read(run, &self.births, Kind::Births, "births", years.clone())?;
        let deaths = GridFile::read(run, &self.deaths, Kind::Events, "deaths", years.clone())?;
        let mut events = Events::new(births.grid(run, axes, None)?, deaths.grid(run, axes, None)?);
        let mut files = HashMap::new();
        for (direction, paths) in [("in", &self.in_migrants), ("out", &self.out_migrants)] {
            for (index, path) in paths.iter().enumerate() {
                if paths[..index].contains(path) {
                    let path = path.display();
                    return Err(Failure::input(format!("--{direction}-migrants has {path} twice")));
                }
                let file = match files.entry(path) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(new) => new.insert(GridFile::read(
                        run,
                        path,
                        Kind::Events,
                        "migrants",
                        years.clone(),
                    )?),
                };
                let grid = file.grid(run, axes, Some(direction))?;
                events = if direction == "in" {
                    events.in_migrants(grid)
                } else {
                    events.out_migrants(grid)
                };
            }
        }
        Ok(events)
    }
}
