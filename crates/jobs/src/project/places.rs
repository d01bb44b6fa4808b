//! What the report shows of each area and region: their past, and one scenario's course.

use demog_core::{
    Ages, Areas, Axes, Counts, Year,
    ndarray::{Array2, Array3, Axis},
};
use demog_projection::{
    engine::{Indicator, Population},
    round::{Fan, Outcome, Stage, Warning},
};
use demog_report::{Outlook, rounded};

use super::ScenarioFile;
use crate::{Error, Run};

/// How far back the population's own file is read.
const YEARS_BACK: Year = 20;
const COMPONENTS: [&str; 4] = ["Births", "Deaths", "Net migration", "Adjustment"];

/// The people of the projection's areas who were counted up to the start, or why the earlier years cannot be shown.
pub type History = Result<Option<Counts>, String>;

pub fn history(run: &mut Run<'_>, file: &ScenarioFile, areas: &Areas) -> Result<History, Error> {
    if let Some(path) = run.path_of(&file.history) {
        let people = run.loader.counts_in(&path, "population", 1..=file.start)?;
        let own = people.select(&people.axes().with_areas(areas.clone()));
        return Ok(Ok(Some(
            own.map_err(|error| Error::about(path.display(), error))?.into_owned(),
        )));
    }
    let path = run.path(&file.population);
    if !run.context.report || !run.loader.can_read_again(&path) {
        return Ok(Ok(None));
    }
    // The projection does not use these years, so their faults must not stop it or add warnings.
    let read =
        run.loader.restarted().counts_in(path, "population", file.start - YEARS_BACK..=file.start);
    Ok(read
        .map(|people| Some(people).filter(|people| people.axes().years().len() > 1))
        .map_err(|error| run.context.worded(&error.message())))
}

/// One scenario in the areas, and then in each level of regions.
#[derive(Debug, Clone)]
pub struct Places {
    pub scenario: String,
    years: Vec<Year>,
    levels: Vec<Level>,
}

#[derive(Debug, Clone)]
struct Level {
    name: String,
    base: Population,
    /// By year and place.
    totals: Vec<f64>,
    /// By step, place and component.
    components: Vec<f64>,
}

fn levels(outcome: &Outcome) -> impl Iterator<Item = (&str, &Outcome)> {
    [("area", outcome)].into_iter().chain(outcome.regions())
}

impl Places {
    pub fn new(first: &Outcome) -> Self {
        let level = |(name, outcome): (&str, &Outcome)| Level {
            name: name.into(),
            base: outcome.population().clone(),
            totals: Vec::new(),
            components: Vec::new(),
        };
        Self {
            scenario: first.scenario().into(),
            years: Vec::new(),
            levels: levels(first).map(level).collect(),
        }
    }

    pub fn add(&mut self, stage: &Stage) {
        let Ok(outcome) = stage.outcome(&self.scenario) else { return };
        self.years.push(stage.year());
        for (level, (_, outcome)) in self.levels.iter_mut().zip(levels(outcome)) {
            level.totals.extend(outcome.population().totals());
            for sexes in outcome.accounts().chunks(2) {
                let mut sums = [0.0; COMPONENTS.len()];
                for at in sexes {
                    let net = at.immigrants - at.emigrants + at.moves_in - at.moves_out;
                    let items = [at.births, at.deaths, net, at.adjustment];
                    sums.iter_mut().zip(items).for_each(|(sum, item)| *sum += item);
                }
                level.components.extend(sums);
            }
        }
    }

    /// `fan` is that of this scenario.
    pub fn outlooks(&self, last: &Stage, fan: Option<&Fan>) -> Result<Vec<Outlook>, Error> {
        let mut fans =
            fan.into_iter().flat_map(|fan| [fan].into_iter().chain(fan.regions().map(|at| at.1)));
        let mut outlooks = Vec::new();
        for (level, (_, end)) in self.levels.iter().zip(levels(last.outcome(&self.scenario)?)) {
            let (areas, dates) = (level.base.areas(), self.years.len());
            let totals = Array2::from_shape_vec((dates, areas.len()), level.totals.clone())
                .map_err(Error::internal)?;
            let axes =
                Axes::new(areas.clone(), self.years.clone(), demog_core::Sex::BOTH, Ages::all())?;
            let totals = Counts::from_slice(
                axes.with_sexes_together(),
                &Vec::from_iter(totals.t().iter().copied()),
            )?;
            let mut outlook = Outlook::new(&level.name, &totals)
                .pyramids(&level.base.to_counts()?, &end.population().to_counts()?);
            let shape = (dates - 1, areas.len(), COMPONENTS.len());
            let components =
                Array3::from_shape_vec(shape, level.components.clone()).map_err(Error::internal)?;
            for (name, people) in COMPONENTS.into_iter().zip(components.axis_iter(Axis(2))) {
                if people.iter().any(|&count| count != 0.0) {
                    outlook = outlook.component(name, people.t().to_owned());
                }
            }
            if let Some((whole, own)) = fan.zip(fans.next()) {
                outlook = with_limits(outlook, own).note(note(whole));
            }
            outlooks.push(outlook);
        }
        Ok(outlooks)
    }
}

/// Between the lowest quantile and the highest, if those differ.
fn with_limits(outlook: Outlook, fan: &Fan) -> Outlook {
    let mut order = Vec::from_iter(fan.probabilities().iter().enumerate());
    order.sort_by(|a, b| a.1.total_cmp(b.1));
    let [low, .., high] = order[..] else { return outlook };
    let [lower, upper] = [low, high].map(|(index, _)| {
        Array2::from_shape_fn((fan.areas().len(), fan.years().len()), |(area, year)| {
            let quantiles = fan.years()[year].indicator(Some(area), Indicator::Population);
            quantiles.map_or(f64::NAN, |quantiles| quantiles[index])
        })
    });
    let [low, high] = [low, high].map(|(_, probability)| rounded(100.0 * probability));
    outlook.limits(format!("Percentiles {low} to {high}"), lower, upper)
}

/// What a chart of intervals by area or age must say of them.
pub fn note(fan: &Fan) -> String {
    let narrow = fan.caveat().map(|_| "This interval is too narrow: the simulation leaves out some of the uncertainty by area and age.");
    let is_free = fan.warnings().contains(&Warning::ConstraintsNotSimulated);
    let free = is_free.then_some("The simulation ignores the constraints.");
    Vec::from_iter(narrow.into_iter().chain(free)).join(" ")
}
