//! The tables that are made of the rows that all models share.

use std::borrow::Cow;

use demog_io::{Cell, Hint, Schema, Sink};
use demog_sae::{Estimate, Estimates, Suppression, Verdict};

use super::{Part, Study, tables::Keys};
use crate::{Error, Run, error::message};

pub type RowColumn = (&'static str, for<'a> fn(&'a Estimate) -> Cell<'a>);

const RESULTS: [RowColumn; 8] = [
    ("estimate", |row| row.estimate().into()),
    ("mse", |row| row.mse().into()),
    ("cv", |row| row.cv().into()),
    ("lower", |row| row.lower().into()),
    ("upper", |row| row.upper().into()),
    ("reliable", |row| row.is_reliable().into()),
    ("in_sample", |row| row.in_sample().into()),
    ("n", |row| row.size().into()),
];

/// These and the totals are written only by the runs to which they apply.
const DETAILS: [RowColumn; 8] = [
    ("direct", |row| row.direct().into()),
    ("direct_variance", |row| row.direct_variance().into()),
    ("synthetic", |row| row.synthetic().into()),
    ("g1", |row| row.mse_parts().map(|parts| parts[0]).into()),
    ("g2", |row| row.mse_parts().map(|parts| parts[1]).into()),
    ("g3", |row| row.mse_parts().map(|parts| parts[2]).into()),
    ("standardised_residual", |row| row.standardised_residual().into()),
    ("mse_bootstrap", |row| row.bootstrap_mse().into()),
];

pub const TOTALS: [RowColumn; 5] = [
    ("population", |row| row.population().into()),
    ("total", |row| row.total().map(|total| total.estimate).into()),
    ("total_mse", |row| row.total().map(|total| total.mse).into()),
    ("total_lower", |row| row.total().map(|total| total.lower).into()),
    ("total_upper", |row| row.total().map(|total| total.upper).into()),
];

/// The rows of the areas or of the regions, in every part.
pub struct Rows<'a> {
    keys: Keys<'a>,
    rows: Vec<(&'a Part, &'a Estimate)>,
    of_regions: bool,
}

impl<'a> Rows<'a> {
    pub fn new(
        keys: Keys<'a>,
        parts: &'a [Part],
        all: &'a [Cow<'a, Estimates>],
        of_regions: bool,
    ) -> Self {
        let rows = parts.iter().zip(all).flat_map(|(part, own)| {
            let rows = if of_regions { own.regions() } else { own.rows() };
            rows.iter().map(move |row| (part, row))
        });
        Self { keys, rows: rows.collect(), of_regions }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    fn applying(&self, columns: &[RowColumn]) -> Vec<RowColumn> {
        let applies =
            |(_, cell): &&RowColumn| self.rows.iter().any(|(_, row)| cell(row) != Cell::Empty);
        columns.iter().filter(applies).copied().collect()
    }

    /// Which of `level`, `area`, the group, `year` and `indicator` the table has.
    fn has_keys(&self) -> [bool; 5] {
        let first = self.rows.first().map(|own| own.1);
        let has_indicator =
            self.keys.has_indicator || first.is_some_and(|row| row.indicator().is_some());
        [
            self.of_regions,
            true,
            self.keys.by.is_some(),
            first.is_some_and(|row| row.year().is_some()),
            has_indicator,
        ]
    }

    fn schema(&self, name: &str, columns: &[RowColumn]) -> Schema {
        let [level, _, _, year, indicator] = self.has_keys();
        let schema = Schema::new(name)
            .text(level.then_some("level"))
            .text([if self.of_regions { "region" } else { "area" }])
            .text(self.keys.by)
            .integer(year.then_some("year"))
            .text(indicator.then_some("indicator"));
        columns.iter().fold(schema, |schema, &(name, _)| match name {
            "in_sample" | "reliable" => schema.flag([name]),
            _ => schema.float([name]),
        })
    }

    fn key_cells(&self, part: &'a Part, row: &'a Estimate) -> impl Iterator<Item = Cell<'a>> {
        let indicator = row.indicator().or(part.indicator());
        let cells = [
            row.level().into(),
            row.area().into(),
            part.group().into(),
            row.year().into(),
            indicator.into(),
        ];
        cells.into_iter().zip(self.has_keys()).filter_map(|(cell, has)| has.then_some(cell))
    }

    pub fn write(&self, output: &mut dyn Sink, name: &str) -> Result<(), Error> {
        let columns = [&RESULTS[..], &self.applying(&DETAILS), &self.applying(&TOTALS)].concat();
        let mut table = output.start(&self.schema(name, &columns))?;
        for &(part, row) in &self.rows {
            table
                .row(self.key_cells(part, row).chain(columns.iter().map(|(_, cell)| cell(row))))?;
        }
        Ok(table.finish()?)
    }

    /// Writes the figures to publish, with empty cells for those that are withheld.
    pub fn publish(&self, run: &mut Run<'_>, name: &str, study: &Study) -> Result<(), Error> {
        let rule = Suppression::new().min_sample(study.min_sample.unwrap_or(0));
        let verdicts = self.rows.iter().map(|(_, row)| rule.judge(row));
        let verdicts =
            verdicts.collect::<Result<Vec<_>, _>>().map_err(|error| study.spec.explain(error))?;
        let is_shown = |(name, _): &RowColumn| {
            !["mse", "reliable", "in_sample", "n", "population", "total_mse"].contains(name)
        };
        let columns =
            Vec::from_iter(RESULTS.into_iter().chain(self.applying(&TOTALS)).filter(is_shown));
        let mut table = run.start(&self.schema(name, &columns).text(["status"]))?;
        for (&(part, row), &verdict) in self.rows.iter().zip(&verdicts) {
            let shown = |(_, cell): &RowColumn| {
                if verdict == Verdict::Published { cell(row) } else { Cell::Empty }
            };
            table.row(
                self.key_cells(part, row)
                    .chain(columns.iter().map(shown))
                    .chain([verdict.name().into()]),
            )?;
        }
        table.finish()?;
        let count = |wanted: Verdict| verdicts.iter().filter(|&&own| own == wanted).count();
        let mut text = message!(
            format!(
                "The table `{name}` shows {} of {} estimates; {} are withheld under ",
                count(Verdict::Published),
                verdicts.len(),
                count(Verdict::Unreliable)
            ),
            Hint::new("max_cv")
        );
        if study.min_sample.is_some() {
            text = message!(
                text,
                format!(" and {} under ", count(Verdict::SmallSample)),
                Hint::new("min_sample")
            );
        }
        run.say(run.context.worded(&text.then(".")));
        Ok(())
    }
}
