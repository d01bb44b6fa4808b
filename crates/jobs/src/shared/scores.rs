//! The tables and the sentences of scores, which `forecast` and `evaluate` share.

use demog_forecast::Score;
use demog_io::{Cell, Schema, Sink};
use demog_report::{Axis, Chart, Plot, Series};

use super::keyed::keyed;
use crate::Error;

/// Writes the table `name` by horizon and size, and another of that name and `_by_age`. Each score
/// comes with its cells in the columns of keys.
pub fn write(
    output: &mut dyn Sink,
    name: &str,
    key_columns: &[String],
    scores: &[(&[String], &Score)],
) -> Result<(), Error> {
    let labelled =
        |name: &str| Schema::new(name).text(key_columns).integer(["horizon"]).text(["size"]);
    let figures = [
        "total_error",
        "median_total_error",
        "bias",
        "structure_error",
        "total_coverage",
        "cell_coverage",
    ];
    let mut table = output.start(&labelled(name).integer(["count"]).float(figures))?;
    for (key, at) in scores {
        let size = at.size.to_string();
        let figures = [
            Some(at.total_error),
            Some(at.median_total_error),
            Some(at.bias),
            at.structure_error,
            at.total_coverage,
            at.cell_coverage,
        ];
        table.row(keyed(
            key,
            [at.horizon.into(), (&size).into(), at.count.into()]
                .into_iter()
                .chain(figures.map(Cell::from)),
        ))?;
    }
    table.finish()?;

    let mut table = output.start(&labelled(&format!("{name}_by_age")).text(["age"]).float([
        "error",
        "bias",
        "cell_coverage",
    ]))?;
    for (key, score) in scores {
        let size = score.size.to_string();
        for at in &score.by_age {
            table.row(keyed(
                key,
                [
                    score.horizon.into(),
                    (&size).into(),
                    at.age.into(),
                    at.error.into(),
                    at.bias.into(),
                    at.cell_coverage.into(),
                ],
            ))?;
        }
    }
    Ok(table.finish()?)
}

/// The errors by horizon, with a line for each name, and the coverage of those that have one.
pub fn charts(lines: &[(String, Vec<&Score>)]) -> Vec<Chart> {
    let plot = |title: &str, axis: Axis, figure: fn(&Score) -> Option<f64>| {
        let points = |scores: &[&Score]| {
            Vec::from_iter(
                scores.iter().filter_map(|at| Some((f64::from(at.horizon), figure(at)?))),
            )
        };
        let lines = lines
            .iter()
            .map(|(name, scores)| (name, points(scores)))
            .filter(|(_, points)| !points.is_empty());
        let series = Vec::from_iter(lines.map(|(name, points)| {
            if points.len() > 1 { Series::line(name, points) } else { Series::points(name, points) }
        }));
        (!series.is_empty()).then(|| {
            Plot::new(title, Axis::whole("Years after the start").including(0.0), axis)
                .all_series(series)
                .draw()
        })
    };
    let percent = |label: &str| Axis::new(format!("{label} (%)")).including(0.0);
    let covered = || Axis::new("Within their interval (%)").including(50.0).including(100.0);
    let charts = [
        plot("Errors of the areas' totals", percent("Mean absolute error"), |at| {
            Some(at.total_error)
        }),
        plot("Errors of the structure by sex and age", percent("Mean error"), |at| {
            at.structure_error
        }),
        plot("Bias of the areas' totals", percent("Mean error, above 0 if too high"), |at| {
            Some(at.bias)
        }),
        plot("Coverage of the totals", covered(), |at| at.total_coverage),
        plot("Coverage of the cells by sex and age", covered(), |at| at.cell_coverage),
    ];
    charts.into_iter().flatten().collect()
}

/// The scores as the table of a report, under a column that names them.
pub fn table<'a>(
    report: &crate::Report,
    [title, source, column]: [&str; 3],
    scores: impl Iterator<Item = (String, &'a Score)>,
) -> demog_report::Table {
    use demog_report::Cell;
    let headers = [
        column,
        "years on",
        "size of area",
        "forecasts",
        "totals (%)",
        "bias (%)",
        "structure (%)",
    ];
    let rows = scores.map(|(name, at)| {
        let figures = [Some(at.total_error), Some(at.bias), at.structure_error]
            .map(|figure| figure.map(|figure| Cell::fixed(figure, 2)).into());
        [
            name.into(),
            (at.horizon.unsigned_abs() as usize).into(),
            at.size.to_string().into(),
            at.count.into(),
        ]
        .into_iter()
        .chain(figures)
    });
    report.table(title, source, headers).rows(rows)
}
