//! `demog aggregate`: counts summed to regions, new boundaries and bands of ages, and rounded.

mod areas;
mod sums;

use demog_core::{AgeGroup, Format};
use demog_io::{Hint, Source, Tallies};
use demog_report::{Bars, Cell, Section};
use serde::{Deserialize, Serialize};

pub use self::sums::Sum;
use crate::{
    Error, Job, Report, Run, Value,
    error::message,
    report::{capitalised, whole},
    shared::hypothesis::refusal,
    value::record,
};

/// Sums every column of counts of a table, into the table `aggregated` with the same columns.
///
/// The areas are converted first, and then summed to their regions if the [`Context`](crate::Context) has some.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default)]
    format: Format<1>,
    /// Counts under any labels.
    pub file: Source,
    /// `from,to[,share]`: the share of each old area that goes to each new one.
    pub convert: Option<Source>,
    /// The level of the regions, by the name of its column. By default it is the lowest.
    pub to: Option<String>,
    /// The bands of ages, each made of whole groups of the table. They may overlap, unless they are rounded.
    #[serde(default)]
    pub ages: Vec<AgeGroup>,
    /// Rounds to whole numbers, and keeps the totals of each area, sex and age.
    #[serde(default)]
    pub round: bool,
}

impl Spec {
    /// With nothing to do yet.
    pub fn new(file: impl Into<Source>) -> Self {
        Self {
            format: Format::default(),
            file: file.into(),
            convert: None,
            to: None,
            ages: Vec::new(),
            round: false,
        }
    }
}

/// The table before and after.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// As it was read, less any column that only describes the old areas.
    pub table: Tallies,
    /// The series of the result.
    pub sums: Vec<Sum>,
}

impl Outcome {
    /// A column's total before and after.
    fn totals(&self, column: usize) -> [f64; 2] {
        let before = self.table.series.iter().flat_map(|series| &series.values[column]).sum();
        [before, self.sums.iter().flat_map(|sum| &sum.values[column]).sum()]
    }
}

impl Job for Spec {
    const NAME: &'static str = "aggregate";
    type Outcome = Outcome;

    fn check(&self) -> Result<(), Error> {
        for (index, &band) in self.ages.iter().enumerate() {
            let overlaps =
                |other: &&AgeGroup| other.contains(band.first()) || band.contains(other.first());
            match self.ages[..index].iter().find(overlaps) {
                _ if self.ages[..index].contains(&band) => {
                    return Err(message!(Hint::new("ages"), format!(" has {band} twice")).into());
                }
                Some(other) if self.round => {
                    return Err(message!(Hint::new("round"), format!(" keeps the totals over the ages, so {other} and {band} must not overlap")).into());
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error> {
        let (file, hint) = (run.path(&self.file), Hint::new);
        let mut table = run.loader.tallies(&file, false)?;
        if table.is_of_rates {
            let name = &table.value_columns[0].0;
            return Err(refusal(
                &file,
                "",
                format!(
                    "`{name}` holds rates, which do not add up: aggregate the events and the people, and then take their rates"
                ),
            ));
        }
        if !self.ages.is_empty() && !table.is_by_age {
            return Err(refusal(
                &file,
                "",
                message!("it has no column of ages for ", hint("ages")),
            ));
        }
        let conversions = self.conversions(run, &file, &mut table)?;
        let mut sums =
            sums::in_bands(run, &table, &self.ages).map_err(|error| refusal(&file, "", error))?;
        for conversion in &conversions {
            sums = areas::convert(run, &table, sums, conversion)
                .map_err(|error| refusal(&file, "", error))?;
        }
        if self.round {
            sums::round(&table, &mut sums).map_err(|error| refusal(&file, "", error))?;
        }

        let rows = sums.iter().flat_map(|sum| {
            let row = move |(at, &age)| {
                (&sum.key[..], age, sum.values.iter().map(move |column: &Vec<f64>| column[at]))
            };
            sum.ages.iter().enumerate().map(row)
        });
        table.write(run, "aggregated", rows)?;
        let outcome = Outcome { table, sums };
        let before: usize = outcome.table.series.iter().map(|series| series.ages.len()).sum();
        let after: usize = outcome.sums.iter().map(|sum| sum.ages.len()).sum();
        run.say(format!("{} cells became {}.", whole(before as f64), whole(after as f64)));
        let mut totals = Vec::new();
        for (column, (name, _)) in outcome.table.value_columns.iter().enumerate() {
            let [before, after] = outcome.totals(column);
            run.say(format!("The sum of {name} was {}, and is {}.", whole(before), whole(after)));
            totals.push(record! { "column": name, "before": before, "after": after });
        }
        let settings = record! { "to": self.to, "ages": self.ages, "round": self.round };
        run.sum_up(
            &settings,
            &record! { "rows": after, "totals": totals.into_iter().collect::<Value>() },
        );
        Ok(outcome)
    }

    fn draw(&self, outcome: &Self::Outcome, report: &mut Report) -> Result<(), Error> {
        let Outcome { table, sums } = outcome;
        // The areas of the last year, or else the series or the ages.
        let year = table
            .key_column("year")
            .and_then(|at| Some((at, sums.iter().map(|sum| &sum.key[at]).max()?)));
        let shown = Vec::from_iter(
            sums.iter().filter(|sum| year.is_none_or(|(at, year)| sum.key[at] == *year)),
        );
        let chart = |(column, (name, _)): (usize, &(String, String))| {
            let mut totals = std::collections::BTreeMap::<String, f64>::new();
            for (sum, (age, value)) in shown
                .iter()
                .flat_map(|sum| sum.ages.iter().zip(&sum.values[column]).map(move |at| (sum, at)))
            {
                *totals
                    .entry(table.area.map_or_else(|| age.to_string(), |at| sum.key[at].clone()))
                    .or_default() += value;
            }
            let mut totals = Vec::from_iter(totals);
            totals.sort_by(|a, b| b.1.total_cmp(&a.1));
            let (labels, values): (Vec<_>, Vec<_>) = totals.into_iter().unzip();
            let title = capitalised(name)
                + &year.map(|(_, year)| format!(" in {year}")).unwrap_or_default();
            Bars::new(title, capitalised(name), labels).series(name, values).draw()
        };
        let headers =
            table.key_columns.iter().map(String::as_str).chain(table.is_by_age.then_some("age"));
        let headers = headers.chain(table.value_columns.iter().map(|column| column.0.as_str()));
        let rows = sums.iter().flat_map(|sum| {
            sum.ages.iter().enumerate().map(move |(at, &age)| {
                let labels =
                    sum.key.iter().map(Cell::from).chain(table.is_by_age.then(|| age.into()));
                labels.chain(sum.values.iter().map(move |column| column[at].into()))
            })
        });
        let rows = report.table("Sums", "aggregated", headers).rows(rows);
        report.add(
            Section::new("Result")
                .charts(table.value_columns.iter().enumerate().map(chart))
                .table(rows),
        );
        Ok(())
    }
}
