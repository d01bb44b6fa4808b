//! `demog migration`: migrants by area, sex and age for a year with no data.

mod report;
mod tables;

use std::path::Path;

use demog_core::{Ages, Counts, Format, Year, list_some};
use demog_io::{Hint, Loader, Source};
use demog_migration::{Backtest, Direction, Estimates, Migration, Panel, Scope, Score};
use serde::{Deserialize, Serialize};

use crate::{
    Error, Job, Report, Run, Value,
    error::message,
    shared::persons::require_persons,
    value::{record, setting},
};

/// Estimates missing years, into the tables `estimates`, `totals`, `areas`, `patterns` and `characters`.
///
/// It needs arrivals or departures or both, and either `years` or `backtest`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default)]
    format: Format<1>,
    /// `area,year,sex,age,population`.
    pub population: Source,
    /// Arrivals: `area,year,sex,age,migrants`.
    pub in_migrants: Option<Source>,
    /// Departures, with the same columns.
    pub out_migrants: Option<Source>,
    /// The years to estimate. Their migrants, if present, are never used.
    #[serde(default)]
    pub years: Vec<Year>,
    /// Hide each year in turn and score the methods, into the table `backtest`.
    #[serde(default)]
    pub backtest: bool,
    /// Borders along which small areas merge: `area,neighbour`.
    pub neighbours: Option<Source>,
    /// The exposure at age 0: `area,year,sex,births`.
    pub births: Option<Source>,
    /// Known totals that the cells must add up to: `area,year,direction,migrants`.
    pub totals: Option<Source>,
    /// The method and its settings.
    #[serde(default)]
    pub settings: Migration,
}

impl Spec {
    /// With the default settings, and no migrants or years yet.
    pub fn new(population: impl Into<Source>) -> Self {
        Self {
            format: Format::default(),
            population: population.into(),
            in_migrants: None,
            out_migrants: None,
            years: Vec::new(),
            backtest: false,
            neighbours: None,
            births: None,
            totals: None,
            settings: Migration::new(),
        }
    }

    fn panel(&self, run: &mut Run<'_>) -> Result<Panel, Error> {
        let file = run.path(&self.population);
        let population = run.loader.counts(&file, "population")?;
        let axes = population.axes().clone();

        let paths = [&self.in_migrants, &self.out_migrants].map(|source| run.path_of(source));
        let files = Direction::BOTH
            .into_iter()
            .zip(&paths)
            .filter_map(|(direction, path)| Some((direction, path.as_deref()?)));
        let named = Vec::from_iter(files.clone().map(|(direction, path)| (path, direction.name())));
        let flows = run.loader.migrants(&named, &axes)?;
        for migrants in &flows {
            require_persons((&file, &population), ("migrants", migrants.values().view()))?;
        }
        let ages = flows.iter().map(|flow| flow.axes().ages()).min_by_key(|ages| ages.len());
        let ages = ages.unwrap_or(axes.ages()).clone();
        let pooled = |counts: Counts| match *counts.axes().ages() == ages {
            true => Ok(counts),
            false => counts.regroup(&ages),
        };
        let mut panel = Panel::new(pooled(population)?);
        for ((direction, path), migrants) in files.zip(flows) {
            panel = panel
                .migrants(direction, pooled(migrants)?)
                .map_err(|error| Error::about(path.display(), error))?;
        }
        if let Some(path) = run.path_of(&self.births) {
            let births = run.loader.events(&path, "births", &axes.with_ages(Ages::all()))?;
            panel = panel.births(births).map_err(|error| Error::about(path.display(), error))?;
        }
        if let Some(path) = run.path_of(&self.neighbours) {
            let neighbours = run.loader.neighbours(&path, axes.areas())?;
            panel = panel
                .neighbours(neighbours)
                .map_err(|error| Error::about(path.display(), error))?;
        }
        match run.path_of(&self.totals) {
            Some(path) => read_totals(&mut run.loader, &path, panel),
            None => Ok(panel),
        }
    }
}

/// The estimates, and what they were made from.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// The data as they were read.
    pub panel: Panel,
    /// The flows of the years asked for, or of the hidden ones.
    pub estimates: Estimates,
    /// The scores of a back-test.
    pub scores: Option<Vec<Score>>,
}

impl Job for Spec {
    const NAME: &'static str = "migration";
    type Outcome = Outcome;

    fn check(&self) -> Result<(), Error> {
        if self.in_migrants.is_none() && self.out_migrants.is_none() {
            return Err(message!(
                "give ",
                Hint::new("in_migrants"),
                " or ",
                Hint::new("out_migrants")
            )
            .into());
        }
        if self.years.is_empty() != self.backtest {
            return Err(message!(
                "give either ",
                Hint::new("years"),
                " or ",
                Hint::new("backtest")
            )
            .into());
        }
        Ok(self.settings.check()?)
    }

    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error> {
        let (panel, settings) = (self.panel(run)?, &self.settings);
        let (estimates, scores) = if self.backtest {
            let backtest = run.watch("Hiding each year", |monitor| {
                settings.backtest_monitored(&panel, monitor)
            })?;
            say_scores(run, &backtest);
            (backtest.estimates().clone(), Some(backtest.scores().to_vec()))
        } else {
            let estimates = run.watch("Estimating flows", |monitor| {
                settings.estimate_monitored(&panel, &self.years, monitor)
            })?;
            say_flows(run, &estimates);
            (estimates, None)
        };
        run.warn(estimates.warnings());

        let axes = panel.population().axes();
        if axes.areas().is_unnamed() {
            run.omit_column("area");
        }
        tables::write_estimates(run, &estimates)?;
        tables::write_totals(run, axes, &estimates)?;
        tables::write_areas(run, axes, &estimates)?;
        tables::write_patterns(run, axes, &estimates, setting(settings, "character_cuts")?)?;
        tables::write_characters(run, &estimates)?;
        run.sum_up(
            settings,
            &record! { "areas": axes.areas().len(), "flows": flow_summaries(&estimates) },
        );
        if let Some(scores) = &scores {
            tables::write_scores(run, scores)?;
            run.sum_up(settings, &record! { "backtest": scores });
        }
        Ok(Outcome { panel, estimates, scores })
    }

    fn draw(&self, outcome: &Self::Outcome, report: &mut Report) -> Result<(), Error> {
        outcome.scores.iter().for_each(|scores| report::add_scores(report, scores));
        report::add(report, &self.settings, &outcome.panel, &outcome.estimates)
    }
}

fn read_totals(loader: &mut Loader, path: &Path, mut panel: Panel) -> Result<Panel, Error> {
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
    let summary = |flow: &demog_migration::Flow| {
        record! {
            "year": flow.year(),
            "direction": flow.direction(),
            "migrants": flow.migrants().values().sum(),
            "learned_from": flow.learned_from(),
            "territory_gmr": flow.territory_gross_rate(),
            "patterns": flow.patterns().len(),
        }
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
