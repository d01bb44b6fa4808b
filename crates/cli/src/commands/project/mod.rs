mod file;
mod inputs;
mod migration;
mod report;
mod scenarios;
mod simulation;
mod tables;
mod vital;

use std::{fs, path::PathBuf};

use demog::{
    Axes, Sex, list_some,
    projection::{
        engine::Indicator,
        round::{Error, Fan, Round, Scenario, Stage},
    },
};
use serde_json::{Value, json};

use self::{
    file::File,
    inputs::{Inputs, beside},
    report::Course,
    tables::Tables,
};
use crate::{failure::Failure, report::whole, run::Run};

/// Project a population by area, sex and age under the scenarios of a TOML file
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  demog demo\n  demog project demog-out/inputs/round.toml --out round"
)]
pub struct Args {
    /// The scenario file; its paths are relative to it
    #[arg(value_name = "FILE.toml")]
    file: PathBuf,
    /// Start from this population, such as a rolled-forward one, in place of the file's
    #[arg(long, value_name = "FILE")]
    population: Option<PathBuf>,
    /// Project to this year, in place of the file's end
    #[arg(long, value_name = "YEAR")]
    end: Option<demog::Year>,
    /// Also write moves.csv, the moves between each pair of areas
    #[arg(long)]
    moves: bool,
    /// Leave out the file's simulation
    #[arg(long)]
    no_simulation: bool,
}

impl Args {
    pub fn execute(self, mut run: Run<'_>) -> Result<(), Failure> {
        let file = self.read()?;
        let (round, axes) = self.frame(&mut run, &file)?;
        let (has_areas, steps) = (!axes.areas().is_unnamed(), axes.years().len());
        let mut inputs = Inputs::new(&mut run, &self.file, self.population(&file), axes, file.end);
        let round = scenarios::add(round, &file, &mut inputs)?;
        let reference = chosen(&inputs, &round, "reference", file.reference.as_ref())?;
        let mut simulation = None;
        if let Some(keys) = file.simulation.as_ref().filter(|_| !self.no_simulation) {
            let name = keys.scenario.as_ref().or(file.reference.as_ref());
            let scenario = chosen(&inputs, &round, "[simulation]", name)?;
            simulation = Some((simulation::settings(&mut inputs, keys)?, scenario));
        }
        drop(inputs);
        let mut stages = round.stages().map_err(|error| self.refusal(error))?;
        let fan = simulation.as_ref().map(|(settings, scenario)| {
            settings.simulate_with_progress(&round, scenario, &run.progress("Simulating"))
        });
        let fan =
            fan.transpose().map_err(|error| self.refusal(format!("[simulation]: {error}")))?;

        let mut output = run.output()?;
        if !has_areas {
            output.omit_column("area");
        }
        let mut lists = file.scenarios.iter().flat_map(|keys| &keys.constraints);
        if file.constraints.is_empty() && lists.all(Vec::is_empty) {
            output.omit_column("adjustment");
        }
        let compared = Some(reference).filter(|_| round.scenarios().len() > 1);
        let (mut tables, mut last) = (Tables::new(&mut output, compared, self.moves)?, None);
        let mut course = None;
        let (progress, dates) = (run.progress("Projecting"), steps + 1);
        for (stage, done) in stages.by_ref().zip(1..) {
            let stage = last.insert(stage.map_err(|error| self.refusal(error))?);
            tables.add(stage)?;
            if let Some(report) = &mut run.report {
                course = course.or_else(|| Course::new(report, reference, stage));
                course.iter_mut().for_each(|course| course.add(stage));
            }
            progress(done, dates);
        }
        drop(progress);
        tables.finish()?;
        let warnings = stages.warnings();
        run.warn(&warnings);

        if let (Some(report), Some(course), Some(last)) = (&mut run.report, course, &last) {
            course.finish(report, last, fan.as_ref());
        }
        run.note_input(&self.file);
        let mut results = last.map_or(json!({}), |stage| sum_up(&mut run, &stage));
        if let (Some(fan), Some((settings, _))) = (&fan, &simulation) {
            simulation::write(&mut output, fan)?;
            run.warn(fan.warnings().iter().filter(|warning| !warnings.contains(warning)));
            results["simulation"] =
                json!({ "settings": settings, "population": sum_up_fan(&mut run, fan) });
        }
        results["scenario_file"] = json!(self.file.display().to_string());
        run.finish(output, &file, results)
    }

    fn refusal(&self, problem: impl std::fmt::Display) -> Failure {
        Failure::input(format!("{}: {problem}", self.file.display()))
    }

    fn read(&self) -> Result<File, Failure> {
        let text = fs::read_to_string(&self.file).map_err(|cause| match cause.kind() {
            std::io::ErrorKind::InvalidData => {
                self.refusal("this is not UTF-8 text; save it as UTF-8")
            }
            _ => Failure::input(format!("cannot read {}: {cause}", self.file.display())),
        })?;
        let mut file: File = toml::from_str(&text).map_err(|error| self.refusal(error))?;
        file.population = self.population.clone().unwrap_or(file.population);
        file.end = self.end.unwrap_or(file.end);
        Ok(file)
    }

    fn population(&self, file: &File) -> PathBuf {
        self.population.clone().unwrap_or_else(|| beside(&self.file, &file.population))
    }

    /// The round without its scenarios, and the labels that every table is joined to.
    fn frame(&self, run: &mut Run<'_>, file: &File) -> Result<(Round, Axes), Failure> {
        if !(1..=9999).contains(&file.start) {
            return Err(self.refusal(demog::Error::InvalidYear(file.start)));
        }
        let path = self.population(file);
        let people = run.loader.counts_in(&path, "population", file.start..=file.start)?;
        let round = Round::new(people, file.start, file.end).step(file.step).model(file.model);
        let years = round.years().map_err(|error| self.refusal(error))?;
        let base = round
            .base()
            .map_err(|error: Error| Failure::input(format!("{}: {error}", path.display())))?;
        Ok((round, Axes::new(base.areas().clone(), years, Sex::BOTH, base.ages().clone())?))
    }
}

/// The scenario that a key names, or else the first.
fn chosen<'a>(
    inputs: &Inputs<'_, '_>,
    round: &'a Round,
    place: &str,
    wanted: Option<&String>,
) -> Result<&'a str, Failure> {
    let names = round.scenarios().iter().map(Scenario::name);
    names.clone().find(|name| wanted.is_none_or(|wanted| wanted == name)).ok_or_else(|| {
        let wanted = wanted.map_or("", String::as_str);
        inputs.refusal(place, format!("there is no scenario `{wanted}`, only {}", list_some(names)))
    })
}

fn sum_up(run: &mut Run<'_>, last: &Stage) -> Value {
    let mut scenarios = Vec::new();
    for outcome in last.outcomes() {
        let [people, old, median] =
            [Indicator::Population, Indicator::Share65Plus, Indicator::MedianAge]
                .map(|indicator| outcome.indicators().total(indicator));
        let aged =
            old.map_or(String::new(), |old| format!(", {:.1}% aged 65 and over", 100.0 * old));
        let (name, year) = (outcome.scenario(), last.year());
        run.say(format!("{name}: {} people in {year}{aged}.", whole(people.unwrap_or_default())));
        scenarios.push(json!({
            "name": name, "population": people, "share_65_plus": old, "median_age": median,
        }));
    }
    let range = Some(last.range()).filter(|_| scenarios.len() > 1);
    if let Some((share, per_year)) = range.and_then(|range| range.share.zip(range.share_per_year)) {
        run.say(format!(
            "The scenarios span {:.1}% of the initial population, or {:.1} per thousand a year.",
            100.0 * share,
            1000.0 * per_year
        ));
    }
    json!({ "end": last.year(), "scenarios": scenarios, "range": range })
}

/// The quantiles of the final population.
fn sum_up_fan(run: &mut Run<'_>, fan: &Fan) -> Value {
    let last = fan.years().last().and_then(|year| year.indicator(None, Indicator::Population));
    let quantiles = fan.probabilities().iter().zip(last.unwrap_or_default());
    let shown =
        quantiles.map(|(probability, &people)| format!("{} at {probability}", whole(people)));
    run.say(format!("Quantiles of the simulated {}: {}.", fan.scenario(), list_some(shown)));
    json!(last)
}
