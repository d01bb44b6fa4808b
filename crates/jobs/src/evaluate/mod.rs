//! `demog evaluate`: any projection against the people who were later counted.

mod read;

use demog_core::{Counts, Format, Year};
use demog_forecast::{Evaluation, Size};
use demog_io::{Hint, Schema, Sink, Source};
use demog_report::{Axis, Cell, Plot, Section, Series};
use serde::{Deserialize, Serialize};

use self::read::Projected;
use crate::{
    Cause, Error, Job, Report, Run, Value, Warning,
    error::message,
    shared::{hypothesis::about, keyed::keyed, scores},
    value::{labels, record},
};

/// The printed summary has the scores of so many projections; the tables have them all.
const SHOWN: usize = 4;

/// Scores each projection of a table, into `errors`, `scores` and `scores_by_age`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default)]
    format: Format<1>,
    /// `[area,]year,[sex,][age,]population`, and perhaps `lower` and `upper`. Other columns, such as `scenario`, name the projections.
    pub file: Source,
    /// The people who were counted, with the same columns of labels.
    pub observed: Source,
    /// The year that the projections started from. By default it is their first, unless that differs from the counts.
    pub from: Option<Year>,
}

impl Spec {
    /// With the start left to be found.
    pub fn new(file: impl Into<Source>, observed: impl Into<Source>) -> Self {
        Self { format: Format::default(), file: file.into(), observed: observed.into(), from: None }
    }

    /// A first year that is not the counted one is already projected.
    fn start(&self, run: &mut Run<'_>, projected: &Counts, observed: &Counts) -> Year {
        let years = projected.axes().years();
        let first = demog_forecast::evaluate(projected, None, observed, years[0] - 1);
        // Rounding leaves a start a little off, but far less so than the year after it.
        let is_off = |first: Evaluation| {
            let mut all = first.scores.iter().filter(|at| at.size == Size::All);
            let own = all.next().filter(|at| at.horizon == 1);
            let rounding =
                all.next().map_or(0.0, |next| next.median_total_error / 5.0).clamp(0.01, 0.2);
            own.is_some_and(|at| at.median_total_error > rounding)
        };
        if years.len() > 1 && !first.is_ok_and(is_off) {
            return years[0];
        }
        let from = years[0] - years.get(1).map_or(1, |next| next - years[0]);
        let text = format!(
            "{} of {} is taken as projected, and {from} as its start; if not, give ",
            years[0], self.file
        );
        run.warn([Warning::new(Cause::StartAssumed, message!(text, Hint::value("from", "YEAR")))]);
        from
    }
}

/// The errors of each projection.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// The columns that name the projections. There are none if the table holds one.
    pub key_columns: Vec<String>,
    /// Each one's cells in those columns, and its errors.
    pub evaluations: Vec<(Vec<String>, Evaluation)>,
    /// The observed people of each area in the last year scored, and the first projection's error.
    by_size: Vec<(f64, f64)>,
}

impl Job for Spec {
    const NAME: &'static str = "evaluate";
    type Outcome = Outcome;

    fn check(&self) -> Result<(), Error> {
        match self.from.filter(|year| !(1..=9999).contains(year)) {
            Some(year) => {
                Err(message!(Hint::new("from"), format!(": {year} is not from 1 to 9999")).into())
            }
            None => Ok(()),
        }
    }

    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error> {
        let (file, counted) = (run.path(&self.file), run.path(&self.observed));
        let (key_columns, projections) = read::projections(run, &file)?;
        let observed = read::observed(run, &counted, &projections)?;
        let from = self.from.unwrap_or_else(|| self.start(run, &projections[0].people, &observed));
        let (mut evaluations, mut said) = (Vec::new(), Vec::new());
        for (index, Projected { key, name, people, limits }) in projections.iter().enumerate() {
            run.advance("Scoring", index, projections.len())?;
            let evaluation = demog_forecast::evaluate(
                people,
                limits.as_ref().map(<[Counts; 2]>::each_ref),
                &observed,
                from,
            );
            let evaluation = evaluation.map_err(|error| {
                Error::about(
                    format!("{} and {}", file.display(), counted.display()),
                    Error::about(name, error),
                )
            })?;
            let new = Vec::from_iter(
                evaluation.warnings.iter().filter(|warning| !said.contains(*warning)).cloned(),
            );
            run.warn(&new);
            said.extend(new);
            if index < SHOWN {
                describe(run, name, from, &evaluation);
            }
            evaluations.push((key.clone(), evaluation));
        }

        let has_areas = projections.iter().any(|one| !one.people.axes().areas().is_unnamed());
        let schema = Schema::new("errors")
            .text(&key_columns)
            .text(["area"])
            .integer(["year"])
            .float(["total_error", "structure_error", "signed_error"]);
        let mut table = run.start(&if has_areas { schema } else { schema.omit("area") })?;
        for (key, at) in
            evaluations.iter().flat_map(|(key, own)| own.errors.iter().map(move |at| (key, at)))
        {
            table.row(keyed(
                key,
                [
                    (&at.area).into(),
                    at.year.into(),
                    at.total.abs().into(),
                    at.structure.into(),
                    at.total.into(),
                ],
            ))?;
        }
        table.finish()?;
        let rows = evaluations
            .iter()
            .flat_map(|(key, own)| own.scores.iter().map(move |score| (&key[..], score)));
        scores::write(run, "scores", &key_columns, &Vec::from_iter(rows))?;
        let headlines = evaluations.iter().map(|(key, own)| {
            record! { "labels": labels(&key_columns, key), "scores": Vec::from_iter(own.scores.iter().filter(|at| at.size == Size::All)) }
        });
        run.sum_up(
            &record! { "from": from },
            &record! { "projections": headlines.collect::<Value>() },
        );

        let (errors, totals, axes) = (&evaluations[0].1.errors, observed.totals(), observed.axes());
        let last = errors.iter().filter(|at| Some(at.year) == errors.last().map(|last| last.year));
        let by_size = last
            .filter_map(|at| {
                Some((
                    totals[[axes.areas().position(&at.area)?, axes.year_position(at.year).ok()?]],
                    at.total,
                ))
            })
            .collect();
        Ok(Outcome { key_columns, evaluations, by_size })
    }

    fn draw(&self, outcome: &Self::Outcome, report: &mut Report) -> Result<(), Error> {
        let name =
            |key: &[String]| if key.is_empty() { "Projection".into() } else { key.join(", ") };
        let chosen = report.choose(outcome.evaluations.iter().map(|at| &at.0[..]), 0..6);
        let lines = chosen.indices.iter().map(|&index| &outcome.evaluations[index]);
        let lines = Vec::from_iter(lines.map(|(key, own)| {
            (name(key), own.scores.iter().filter(|at| at.size == Size::All).collect())
        }));
        report
            .add(chosen.section("Errors by horizon", "projections").charts(scores::charts(&lines)));

        let (key, first) = &outcome.evaluations[0];
        let year = first.errors.last().map_or(0, |last| last.year);
        let cloud = (outcome.by_size.len() > 1).then(|| {
            Plot::new(
                format!("Each area's error in {year}"),
                Axis::log("People counted"),
                Axis::new("Error (%), above 0 if too high"),
            )
            .series(Series::points(name(key), outcome.by_size.iter().copied()))
            .horizontal("No error", 0.0)
            .draw()
        });
        let rows = outcome.evaluations.iter().flat_map(|(key, own)| {
            let last = own.scores.last().map(|score| score.horizon);
            own.scores
                .iter()
                .filter(move |score| Some(score.horizon) == last)
                .map(move |score| (name(key), score))
        });
        let table =
            scores::table(report, ["Mean errors in the last year", "scores", "projection"], rows);
        report.add(Section::new("Errors by size of area").charts(cloud).table(table));

        let mut last = Vec::from_iter(first.errors.iter().filter(|at| at.year == year));
        last.sort_by(|a, b| b.total.abs().total_cmp(&a.total.abs()));
        if last.len() > 1 {
            let rows = last.into_iter().map(|at| {
                [
                    at.area.clone().into(),
                    Cell::fixed(at.total, 2),
                    at.structure.map(|error| Cell::fixed(error, 2)).into(),
                ]
            });
            let (title, headers) = (
                format!("{} in {year}", name(key)),
                ["area", "total (%), above 0 if too high", "structure (%)"],
            );
            let table = report.table(&title, "errors", headers).rows(rows);
            report.add(Section::new("The areas furthest off").table(table));
        }
        Ok(())
    }
}

fn describe(run: &mut Run<'_>, name: &str, from: Year, evaluation: &Evaluation) {
    let Some(last) = evaluation.scores.iter().rfind(|score| score.size == Size::All) else {
        return;
    };
    let structure = last
        .structure_error
        .map(|error| format!(", and the structure by sex and age by {error:.2}%"));
    let (year, error) = (from + last.horizon, last.total_error);
    run.say(about(
        name,
        format!(
            "From {from} to {year}, the totals are off by {error:.2}% on average{}.",
            structure.unwrap_or_default()
        ),
    ));
    evaluation.to_string().lines().for_each(|line| run.show(line));
}
