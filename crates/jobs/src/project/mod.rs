//! `demog project`: a population projected under the scenarios of a scenario file.

mod destinations;
mod file;
mod inputs;
mod keys;
mod migration;
mod past;
mod places;
mod report;
mod scenarios;
mod simulation;
mod tables;
mod vital;

use std::path::PathBuf;

use demog_core::{Axes, Format, Regions, Sex, Year, list_some};
use demog_io::{Hint, Source};
use demog_projection::{
    engine::Indicator,
    round::{Fan, Round, Scenario, Stage},
};
use serde::{Deserialize, Serialize};

use self::{
    inputs::Inputs,
    places::Places,
    report::{Course, Surroundings},
    tables::Tables,
};
use crate::{
    Error, Job, Report, Run, Value,
    error::message,
    report::{map::MapFile, whole},
    value::record,
};

pub use self::{
    file::ScenarioFile,
    keys::{
        FertilityKeys, FlowKeys, MigrationKeys, MortalityKeys, ScenarioKeys, SexRatio,
        SimulationKeys, SpreadKeys, TotalFertility,
    },
};

/// Projects every scenario, into the tables `population`, `components`, `indicators`, `totals` and
/// `shortfalls`. Several scenarios add their ranges and differences, and a simulation its quantiles.
///
/// It needs either `file` or `scenario`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default)]
    format: Format<1>,
    /// The path of a scenario file, whose own paths are relative to it.
    pub file: Option<PathBuf>,
    /// A scenario file that is loaded, or built in code.
    pub scenario: Option<ScenarioFile>,
    /// The population to start from, such as a rolled-forward one, in place of the scenario's.
    pub population: Option<Source>,
    /// The year to project to, in place of the scenario's.
    pub end: Option<Year>,
    /// Also write `moves`, the moves between each pair of areas.
    #[serde(default)]
    pub moves: bool,
    /// Leave out the scenario's simulation.
    #[serde(default)]
    pub no_simulation: bool,
    /// GeoJSON polygons, on which the report maps the areas' growth.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub map: Option<PathBuf>,
    /// The property of those that names the areas; by default the one that names most of them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub map_id: Option<String>,
}

impl Spec {
    /// For a scenario in memory.
    pub fn new(scenario: ScenarioFile) -> Self {
        Self { scenario: Some(scenario), ..Self::default() }
    }

    /// For the scenario file at a path.
    pub fn of_file(path: impl Into<PathBuf>) -> Self {
        Self { file: Some(path.into()), ..Self::default() }
    }

    /// The scenario to run, and its keys as the summary has them.
    fn laid_together(&self) -> Result<(ScenarioFile, Value), Error> {
        let replace = |mut file: ScenarioFile| {
            file.population = self.population.clone().unwrap_or(file.population);
            file.end = self.end.unwrap_or(file.end);
            file
        };
        let (written, file) = match (&self.file, &self.scenario) {
            (Some(path), None) => {
                ScenarioFile::as_written(path).map(|file| (file.clone(), file.beside_origin()))?
            }
            (None, Some(file)) => (file.clone(), file.clone()),
            _ => {
                return Err(message!(
                    "give either ",
                    Hint::new("file"),
                    " or ",
                    Hint::new("scenario")
                )
                .into());
            }
        };
        Ok((replace(file), replace(written).summary()))
    }
}

/// The round, and where it ends. The years between are in the tables.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// The scenarios with their rates, as the engine takes them.
    pub round: Round,
    /// Every scenario in the last year.
    pub last: Stage,
    /// The quantiles of the simulation.
    pub fan: Option<Fan>,
    course: Option<(Course, Places)>,
    surroundings: Surroundings,
}

impl Job for Spec {
    const NAME: &'static str = "project";
    type Outcome = Outcome;

    fn check(&self) -> Result<(), Error> {
        if self.map_id.is_some() && self.map.is_none() {
            return Err(message!(Hint::new("map_id"), " needs ", Hint::new("map")).into());
        }
        // A file is left to the run, as it may be a pipe.
        if self.file.is_some() && self.scenario.is_none() {
            Ok(())
        } else {
            self.laid_together().map(drop)
        }
    }

    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error> {
        let (file, settings) = self.laid_together()?;
        let refusal = |error| Error::about(file.name(), error);
        let regions = regions(run, &file)?;
        let has_regions = regions.is_some();
        let (round, axes) = frame(run, &file)?;
        let round = regions.iter().cloned().fold(round, Round::regions);
        let (has_areas, dates) = (!axes.areas().is_unnamed(), axes.years().len() + 1);
        let map = MapFile::read(run, self.map.as_deref(), self.map_id.as_deref())?;
        let surroundings = Surroundings {
            outlines: map.map(|map| map.join(run, axes.areas(), "population")).transpose()?,
            history: places::history(run, &file, axes.areas())?,
            regions: regions.clone(),
        };
        let mut inputs = Inputs::new(run, &file, axes, regions);
        let round = scenarios::add(round, &file, &mut inputs)?;
        let reference = chosen(&inputs, &round, "reference", file.reference.as_ref())?;
        let mut simulation = None;
        if let Some(keys) = file.simulation.as_ref().filter(|_| !self.no_simulation) {
            let name = keys.scenario.as_ref().or(file.reference.as_ref());
            let scenario = chosen(&inputs, &round, "[simulation]", name)?;
            simulation =
                Some((simulation::settings(&mut inputs, keys, (&round, scenario))?, scenario));
        }
        drop(inputs);

        let mut stages = round.stages_monitored(&run.context.cancellation).map_err(refusal)?;
        let fan = simulation.as_ref().map(|(settings, scenario)| {
            run.watch("Simulating", |monitor| {
                settings.simulate_monitored(&round, scenario, monitor)
            })
        });
        let fan = fan
            .transpose()
            .map_err(|error| Error::about(format!("{}: [simulation]", file.name()), error))?;

        if !has_areas {
            run.omit_column("area");
        }
        let mut lists = file.scenarios.iter().flat_map(|keys| &keys.constraints);
        if file.constraints.is_empty() && lists.all(Vec::is_empty) {
            run.omit_column("adjustment");
        }
        let compared = Some(reference).filter(|_| round.scenarios().len() > 1);
        let (mut tables, mut last, mut course) =
            (Tables::new(run, compared, self.moves, has_regions)?, None, None);
        for (stage, done) in stages.by_ref().zip(1..) {
            let stage = last.insert(stage.map_err(refusal)?);
            tables.add(stage)?;
            if run.context.report {
                // The areas are shown in the scenario that has intervals.
                let shown = stage.outcome(fan.as_ref().map_or(reference, Fan::scenario))?;
                course = course.or_else(|| {
                    let course = Course::new(&mut Report::new(run.context), reference, stage)?;
                    Some((course, Places::new(shown)))
                });
                if let Some((course, places)) = &mut course {
                    course.add(stage);
                    places.add(stage);
                }
            }
            run.advance("Projecting", done, dates)?;
        }
        tables.finish()?;
        let (last, warnings) =
            (last.ok_or_else(|| Error::internal("the round has no years"))?, stages.warnings());
        run.warn(&warnings);

        file.origin.iter().for_each(|path| run.note_input(path));
        let results = sum_up(run, &last);
        run.sum_up(&settings, &results);
        if let (Some(fan), Some((simulation, _))) = (&fan, &simulation) {
            simulation::write(run, fan)?;
            run.warn(fan.caveat());
            run.warn(fan.warnings().iter().filter(|warning| !warnings.contains(warning)));
            let simulated = record! { "settings": simulation, "population": sum_up_fan(run, fan) };
            run.sum_up(&settings, &record! { "simulation": simulated });
        }
        run.sum_up(
            &settings,
            &record! { "scenario_file": file.origin.as_ref().map(|_| file.name()) },
        );
        Ok(Outcome { round, last, fan, course, surroundings })
    }

    fn draw(&self, outcome: &Self::Outcome, report: &mut Report) -> Result<(), Error> {
        let Outcome { last, fan, course, surroundings, .. } = outcome;
        let Some((course, places)) = course else { return Ok(()) };
        course.draw(report, last, fan.as_ref(), places, surroundings)
    }
}

/// The regions of the context, or else those of the scenario, which the readers are then told of too.
fn regions(run: &mut Run<'_>, file: &ScenarioFile) -> Result<Option<Regions>, Error> {
    if run.regions.is_none()
        && let Some(path) = run.path_of(&file.regions)
    {
        let regions = run.loader.regions(path)?;
        run.loader = std::mem::take(&mut run.loader).nested_in(regions.clone());
        run.regions = Some(regions);
    }
    Ok(run.regions.clone())
}

/// The round without its scenarios, and the labels that every table is joined to.
fn frame(run: &mut Run<'_>, file: &ScenarioFile) -> Result<(Round, Axes), Error> {
    if !(1..=9999).contains(&file.start) {
        return Err(Error::about(file.name(), demog_core::Error::InvalidYear(file.start)));
    }
    let path = run.path(&file.population);
    let people = run.loader.counts_in(&path, "population", file.start..=file.start)?;
    let is_grouped = !people.axes().ages().is_single();
    let round = Round::new(people, file.start, file.end).step(file.step).model(file.model);
    let years = round.years().map_err(|error| Error::about(file.name(), error))?;
    let base = round.base().map_err(|error| {
        let refusal = Error::about(path.display(), error);
        if !is_grouped || file.step != 1 {
            return refusal;
        }
        refusal.then("; `demog graduate` splits grouped counts into single ages, or set step = 5")
    })?;
    Ok((round, Axes::new(base.areas().clone(), years, Sex::BOTH, base.ages().clone())?))
}

/// The scenario that a key names, or else the first.
fn chosen<'a>(
    inputs: &Inputs<'_, '_>,
    round: &'a Round,
    place: &str,
    wanted: Option<&String>,
) -> Result<&'a str, Error> {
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
        scenarios.push(record! {
            "name": name, "population": people, "share_65_plus": old, "median_age": median,
        });
    }
    let range = Some(last.range()).filter(|_| scenarios.len() > 1);
    if let Some((share, per_year)) = range.and_then(|range| range.share.zip(range.share_per_year)) {
        run.say(format!(
            "The scenarios span {:.1}% of the initial population, or {:.1} per thousand a year.",
            100.0 * share,
            1000.0 * per_year
        ));
    }
    record! { "end": last.year(), "scenarios": scenarios, "range": range }
}

/// The quantiles of the final population.
fn sum_up_fan(run: &mut Run<'_>, fan: &Fan) -> Value {
    let last = fan.years().last().and_then(|year| year.indicator(None, Indicator::Population));
    let quantiles = fan.probabilities().iter().zip(last.unwrap_or_default());
    let shown =
        quantiles.map(|(probability, &people)| format!("{} at {probability}", whole(people)));
    run.say(format!("Quantiles of the simulated {}: {}.", fan.scenario(), list_some(shown)));
    Value::of(&last)
}
