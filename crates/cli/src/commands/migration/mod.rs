mod report;
mod tables;

use std::path::{Path, PathBuf};

use clap::ArgGroup;
use demog::{
    Ages, PopulationDate, Year,
    io::Loader,
    list_some,
    migration::{Backtest, Direction, Error, Estimates, Method, Migration, Panel, Scope},
};
use serde_json::{Value, json};

use crate::{choice::one_of, curve_columns::CharacterArgs, failure::Failure, run::Run};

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
    #[arg(long, default_value = "shrinkage", value_parser = one_of::<Method, _>(["shrinkage", "idescat"]))]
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
    #[arg(long, value_name = "N", default_value_t = 4)]
    window: usize,
    /// An area with fewer people is pooled with others
    #[arg(long, value_name = "N", default_value_t = 45_000.0)]
    min_population: f64,
    /// How many age patterns to find in each direction
    #[arg(long, value_name = "N", default_value_t = 6)]
    patterns: usize,
    /// Compare profiles on the ages under this one
    #[arg(long, value_name = "AGE", default_value_t = 85)]
    profile_ages_under: u32,
    /// Whether a year's population was counted at its start or its end
    #[arg(long, default_value = "start", value_parser = one_of::<PopulationDate, _>(["start", "end"]))]
    population_date: PopulationDate,
    #[command(flatten)]
    character: CharacterArgs,
}

impl Args {
    pub fn execute(self, mut run: Run<'_>) -> Result<Estimates, Failure> {
        let panel = self.read(&mut run.loader)?;
        let settings = Migration::new()
            .method(self.method)
            .window(self.window)
            .min_population(self.min_population)
            .patterns(self.patterns)
            .profile_ages_under(self.profile_ages_under)
            .population_date(self.population_date)
            .exclude_years(self.exclude_years.iter().copied())
            .character_cuts(self.character.cuts());
        let (estimates, scores) = if self.backtest {
            let backtest = settings
                .backtest_with_progress(&panel, &run.progress("Hiding each year"))
                .map_err(Failure::input)?;
            say_scores(&mut run, &backtest);
            (backtest.estimates().clone(), Some(backtest.scores().to_vec()))
        } else {
            let estimates = settings
                .estimate_with_progress(&panel, &self.years, &run.progress("Estimating flows"))
                .map_err(Failure::input)?;
            say_flows(&mut run, &estimates);
            (estimates, None)
        };
        run.warn(estimates.warnings());

        let axes = panel.population().axes();
        let mut output = run.output()?;
        if axes.areas().is_unnamed() {
            output.omit_column("area");
        }
        tables::write_estimates(&mut output, &estimates)?;
        tables::write_totals(&mut output, axes, &estimates)?;
        tables::write_areas(&mut output, axes, &estimates)?;
        tables::write_patterns(&mut output, axes, &estimates, self.character.cuts())?;
        tables::write_characters(&mut output, &estimates)?;
        let mut results =
            json!({ "areas": axes.areas().len(), "flows": flow_summaries(&estimates) });
        if let Some(report) = &mut run.report {
            scores.iter().for_each(|scores| report::add_scores(report, scores));
            report::add(report, &settings, &panel, &estimates)?;
        }
        if let Some(scores) = scores {
            tables::write_scores(&mut output, &scores)?;
            results["backtest"] = json!(scores);
        }
        run.finish(output, &settings, results)?;
        Ok(estimates)
    }

    fn read(&self, loader: &mut Loader) -> Result<Panel, Failure> {
        let population = loader.counts(&self.population, "population")?;
        let axes = population.axes().clone();
        let mut panel = Panel::new(population);
        let files = Direction::BOTH.into_iter().zip([&self.in_migrants, &self.out_migrants]);
        let files = files.filter_map(|(direction, path)| Some((direction, path.as_ref()?)));
        let migrants =
            loader.events_of_each(files.clone().map(|(_, path)| path), "migrants", &axes)?;
        for ((direction, path), migrants) in files.zip(migrants) {
            panel = panel.migrants(direction, migrants).map_err(in_file(path))?;
        }
        if let Some(path) = &self.births {
            panel = panel
                .births(loader.events(path, "births", &axes.with_ages(Ages::all()))?)
                .map_err(in_file(path))?;
        }
        if let Some(path) = &self.neighbours {
            panel =
                panel.neighbours(loader.neighbours(path, axes.areas())?).map_err(in_file(path))?;
        }
        match &self.totals {
            Some(path) => read_totals(loader, path, panel),
            None => Ok(panel),
        }
    }
}

fn in_file(path: &Path) -> impl Fn(Error) -> Failure {
    move |error| Failure::input(format!("{}: {error}", path.display()))
}

fn read_totals(loader: &mut Loader, path: &Path, mut panel: Panel) -> Result<Panel, Failure> {
    let mut table = loader.open(path)?;
    let area = if panel.population().axes().areas().is_unnamed() {
        table.find("area")
    } else {
        Some(table.require("area")?)
    };
    let (year, direction, migrants) =
        (table.require("year")?, table.require("direction")?, table.require("migrants")?);
    while let Some(row) = table.next_row()? {
        let name = area.map_or("", |column| row.text(column));
        let direction = row
            .text(direction)
            .parse()
            .map_err(|_| row.cell_error(direction, "is not a direction; write in or out"))?;
        panel = panel
            .known_total(name, row.year(year)?, direction, row.amount(migrants)?)
            .map_err(|error| row.error(error))?;
    }
    Ok(panel)
}

fn flow_summaries(estimates: &Estimates) -> Vec<Value> {
    let summary = |flow: &demog::migration::Flow| {
        json!({
            "year": flow.year(),
            "direction": flow.direction(),
            "migrants": flow.migrants().values().sum(),
            "learned_from": flow.learned_from(),
            "territory_gmr": flow.territory_gross_rate(),
            "patterns": flow.patterns().len(),
        })
    };
    estimates.flows().iter().map(summary).collect()
}

fn say_flows(run: &mut Run<'_>, estimates: &Estimates) {
    for flow in estimates.flows() {
        run.say(format!(
            "{}: {:.0} {}-migrants in {} areas, learned from {}.",
            flow.year(),
            flow.migrants().values().sum(),
            flow.direction(),
            flow.areas().len(),
            list_some(flow.learned_from()),
        ));
    }
}

fn say_scores(run: &mut Run<'_>, backtest: &Backtest) {
    let scores = || backtest.scores().iter().filter(|score| score.scope == Scope::All);
    if let Some(best) = scores().min_by(|a, b| a.cell_error.total_cmp(&b.cell_error)) {
        run.say(format!(
            "With each year hidden in turn, {} misses the cells least: by {:.1}% of the migrants, and the area totals by {:.1}%.",
            best.predictor.name(), best.cell_error, best.total_error
        ));
    }
    run.show(format!("{:<16}{:>7}{:>8}", "method", "cells", "totals"));
    for score in scores() {
        run.show(format!(
            "{:<16}{:>7.1}{:>8.1}",
            score.predictor.name(),
            score.cell_error,
            score.total_error
        ));
    }
}
