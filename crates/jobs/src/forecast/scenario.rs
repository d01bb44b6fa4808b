//! The scenario file and its tables, from which `demog project` gives the same people.

use demog_core::Ages;
use demog_forecast::Inputs;
use demog_io::{Cell, Schema, Sink};
use demog_projection::round::Grid;

use super::{
    Outcome,
    tables::{cells, labelled},
};
use crate::{Error, Run, run::EXTENSION};

const PREFACE: &str = "\
# `demog project` gives the forecast's people from this file. Change one assumption to start from it.
# Every table but the population is implied by the changes of the cohorts, and none is observed:
# mortality holds any net emigration of the whole territory, the newborn neither die nor move, and
# the gross moves rest on a model. Arrivals are counts, so they do not answer to other changes.
";

/// Writes a table, and gives its name as the scenario file has it.
fn table(run: &mut Run<'_>, name: &str, column: &str, grid: &Grid) -> Result<String, Error> {
    let axes = grid.axes();
    let lacking = [
        ("area", axes.areas().is_unnamed()),
        ("year", !grid.is_by_year()),
        ("sex", !grid.is_by_sex() || axes.sexes().len() == 1),
        ("age", *axes.ages() == Ages::all()),
    ];
    let schema = labelled(Schema::new(format!("scenario/{name}")), "area").float([column]);
    let mut table = run.start(
        &lacking.into_iter().filter(|at| at.1).fold(schema, |schema, at| schema.omit(at.0)),
    )?;
    cells(&mut table, None, axes, &[grid.values()])?;
    table.finish()?;
    Ok(format!("\"{name}.{EXTENSION}\""))
}

pub fn write(run: &mut Run<'_>, outcome: &Outcome) -> Result<(), Error> {
    let Outcome { history, prospects, .. } = outcome;
    let (years, Inputs { mortality, fertility, sex_ratio, emigration, migrants, .. }) =
        (prospects.population().axes().years(), prospects.inputs());
    let (start, end, step) = (years[0], years[years.len() - 1], history.step());
    let people = table(
        run,
        "population",
        "population",
        &history.population().select_years([start])?.into(),
    )?;
    let mut text = format!(
        "{PREFACE}format = 1\nstart = {start}\nend = {end}\nstep = {step}\nage_basis = \"cohort\"\npopulation = {people}\n"
    );

    if let Some(regions) = history.regions() {
        let mut table =
            run.start(&Schema::new("scenario/regions").text(["area"]).text(regions.levels()))?;
        for area in history.population().axes().areas().iter() {
            table.row([area.as_str()].into_iter().chain(regions.of(area)?).map(Cell::from))?;
        }
        table.finish()?;
        text += &format!("regions = \"regions.{EXTENSION}\"\n");
    }
    let constraints = history
        .constraints()
        .iter()
        .zip(1..)
        .map(|(grid, number)| table(run, &format!("constraint_{number}"), "population", grid));
    let constraints = constraints.collect::<Result<Vec<_>, _>>()?;
    if !constraints.is_empty() {
        text += "# These hold whatever else is changed. Remove them to see an assumption's whole effect.\n";
        text += &format!("constraints = [{}]\n", constraints.join(", "));
    }

    text += &format!("\n[mortality]\nrates = {}\n", table(run, "mortality", "rate", mortality)?);
    text += &format!(
        "\n[fertility]\nrates = {}\nsex_ratio = {sex_ratio:?}\n",
        table(run, "fertility", "rate", fertility)?
    );
    text += &match emigration {
        Some(rates) => format!(
            "\n[migration]\nemigration = {}\nimmigrants = {}\n",
            table(run, "emigration", "rate", rates)?,
            table(run, "immigrants", "migrants", migrants)?
        ),
        None => format!(
            "\n[migration]\nnet = {}\n",
            table(run, "net_migrants", "net_migrants", migrants)?
        ),
    };
    run.attach("scenario/scenario.toml", text);
    Ok(())
}
