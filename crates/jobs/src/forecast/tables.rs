use demog_core::{Axes, ndarray::ArrayView4};
use demog_forecast::{Bounded, Components, Level};
use demog_io::{Cell, Schema, Sink, TableWriter};

use super::Outcome;
use crate::{Error, shared::scores};

/// Adds a row for each cell: `level` if there is one, the four labels, and a value from each array.
pub fn cells(
    table: &mut TableWriter,
    level: Option<&str>,
    axes: &Axes,
    columns: &[ArrayView4<'_, f64>],
) -> Result<(), Error> {
    let [areas, years, sexes, ages] = axes.shape();
    Ok(table.rows(areas * years * sexes * ages, |row| {
        let at @ [area, year, sex, age] = [
            row / ages / sexes / years,
            row / ages / sexes % years,
            row / ages % sexes,
            row % ages,
        ];
        let labels = [
            (&axes.areas()[area]).into(),
            axes.years()[year].into(),
            axes.sexes()[sex].into(),
            axes.ages()[age].into(),
        ];
        level
            .map(Cell::from)
            .into_iter()
            .chain(labels)
            .chain(columns.iter().map(move |column| column[at].into()))
    })?)
}

pub fn labelled(schema: Schema, place: &str) -> Schema {
    schema.text([place]).integer(["year"]).text(["sex", "age"])
}

pub fn write(output: &mut dyn Sink, outcome: &Outcome) -> Result<(), Error> {
    let (population, levels) = (outcome.prospects.population(), outcome.prospects.levels());
    let mut table =
        output.start(&labelled(Schema::new("population"), "area").float(["population"]))?;
    cells(&mut table, None, population.axes(), &[population.values()])?;
    table.finish()?;

    for (name, is_by_age) in [("totals", false), ("age_groups", true)] {
        let mut write = |schema: Schema, place, levels: &[Level], has_level: bool| {
            let schema = labelled(schema, place).float(["population", "lower", "upper"]);
            let mut table =
                output.start(&if is_by_age { schema } else { schema.omit("sex").omit("age") })?;
            for level in levels {
                let Bounded { people, lower, upper, .. } =
                    if is_by_age { &level.groups } else { &level.totals };
                cells(
                    &mut table,
                    has_level.then_some(&level.name),
                    people.axes(),
                    &[people, lower, upper].map(|counts| counts.values()),
                )?;
            }
            Ok::<_, Error>(table.finish()?)
        };
        write(Schema::new(name), "area", &levels[..1], false)?;
        if population.axes().areas().len() > 1 {
            write(
                Schema::new(format!("regional_{name}")).text(["level"]),
                "region",
                &levels[1..],
                true,
            )?;
        }
    }

    let (axes, Components { births, deaths, net_migration, adjustment, .. }) =
        (population.axes(), outcome.prospects.components());
    let schema = Schema::new("components").text(["area"]).integer(["year"]).float([
        "births",
        "deaths",
        "net_migration",
        "adjustment",
    ]);
    let mut table = output.start(&schema)?;
    for (at @ (area, year), _) in births.indexed_iter() {
        let figures = [births, deaths, net_migration, adjustment].map(|part| Cell::from(part[at]));
        table.row(
            [(&axes.areas()[area]).into(), axes.years()[year].into()].into_iter().chain(figures),
        )?;
    }
    table.finish()?;

    let Some(backtest) = &outcome.backtest else { return Ok(()) };
    let names = Vec::from_iter(backtest.scores().iter().map(|(method, _)| [method.to_string()]));
    let rows = Vec::from_iter(
        names.iter().zip(backtest.scores()).map(|(name, (_, score))| (&name[..], score)),
    );
    scores::write(output, "backtest", &["method".into()], &rows)
}
