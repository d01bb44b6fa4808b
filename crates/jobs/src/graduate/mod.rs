//! `demog graduate`: counts in age groups split into single ages.

mod parent;

use demog_core::{Format, ndarray::ArrayView1};
use demog_io::{Hint, Source, Tallies, Tally};
use demog_rates::{Graduated, Graduation, Measure};
use demog_report::{Axis, Chart, Plot, Series};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::parent::Parents;
use crate::{
    Error, Job, Report, Run, Warning,
    error::message,
    report::{ages, capitalised, titled, whole},
    shared::hypothesis::refusal,
    value::record,
};

/// So many series are split between two calls of the progress.
const BATCH: usize = 256;

/// Splits every column of counts of a table, into the table `graduated` with the same columns.
///
/// Columns of `deaths` and of `births` are split as such, and a table with only `rate` as fertility.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default)]
    format: Format<1>,
    /// `age` and counts. Other columns name the series.
    pub file: Source,
    /// The same counts by single age, of a parent such as the whole country.
    pub like: Option<Source>,
    /// The method and the open age.
    #[serde(default)]
    pub settings: Graduation,
}

impl Spec {
    /// With the default settings and no parent.
    pub fn new(file: impl Into<Source>) -> Self {
        Self {
            format: Format::default(),
            file: file.into(),
            like: None,
            settings: Graduation::new(),
        }
    }

    /// The settings for each column of values.
    fn by_column(&self, table: &Tallies) -> Result<Vec<Graduation>, Error> {
        let is_of_mothers = |series: &Tally| {
            let groups = &series.ages;
            groups[0].last() >= Some(10) && groups[groups.len() - 1].first() <= 55
        };
        let measure = |(name, role): &(String, String)| match role.as_str() {
            "rate" if table.series.iter().all(is_of_mothers) => Ok(Measure::FertilityRates),
            "net_migrants" => Err(format!(
                "`{name}` may be negative, so split the arrivals and the departures apart"
            )),
            _ if table.is_of_rates => Err(format!(
                "`{name}` holds no counts, and only the rates of mothers can be split; `demog rates` makes single ages from counts"
            )),
            "deaths" => Ok(Measure::Deaths),
            // The women beside births have the mothers' ages too.
            _ if table.value_columns.iter().any(|(_, role)| role == "births") => {
                Ok(Measure::Births)
            }
            _ => Ok(Measure::Counts),
        };
        let measures = table.value_columns.iter().map(measure);
        let settings = |measure| {
            if measure == Measure::Counts {
                self.settings.clone()
            } else {
                self.settings.clone().measure(measure)
            }
        };
        measures.map(|measure| Ok(settings(measure?))).collect()
    }
}

/// The table before and after.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// As it was read.
    pub grouped: Tallies,
    /// Each of its series by single age.
    pub graduated: Vec<Tally>,
}

impl Job for Spec {
    const NAME: &'static str = "graduate";
    type Outcome = Outcome;

    fn check(&self) -> Result<(), Error> {
        let method = crate::Value::of(&self.settings);
        if self.like.is_some() && method["method"].as_str() != Some("smooth") {
            return Err(
                message!(Hint::new("like"), " needs ", Hint::value("method", "smooth")).into()
            );
        }
        Ok(self.settings.check()?)
    }

    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error> {
        let file = run.path(&self.file);
        run.loader.open_apart(&file)?.require("age")?;
        let grouped = run.loader.tallies(&file, true)?;
        let settings = self.by_column(&grouped).map_err(|error| refusal(&file, "", error))?;
        let parents =
            run.path_of(&self.like).map(|like| Parents::read(run, &like, &grouped)).transpose()?;

        let split = |(index, series): (usize, &Tally)| {
            let parent = parents.as_ref().map(|parents| parents.of(index));
            let column = |(column, settings): (usize, &Graduation)| {
                let parent =
                    parent.map(|parent| (&parent.ages, ArrayView1::from(&parent.values[column])));
                settings.split(&series.ages, &series.values[column], parent)
            };
            let columns =
                settings.iter().enumerate().map(column).collect::<Result<Vec<Graduated>, _>>();
            columns.map_err(|error| refusal(&file, &grouped.describe(&series.key), error))
        };
        let (mut graduated, mut said, count) = (Vec::new(), Vec::new(), grouped.series.len());
        for start in (0..count).step_by(BATCH) {
            run.advance("Splitting", start, count)?;
            let batch = grouped.series.par_iter().enumerate().skip(start).take(BATCH).map(split);
            for (columns, series) in
                batch.collect::<Vec<_>>().into_iter().zip(&grouped.series[start..])
            {
                let columns = columns?;
                for warning in columns.iter().flat_map(|column| &column.warnings) {
                    if !said.contains(warning) {
                        said.push(warning.clone());
                    }
                }
                let ages = columns[0].ages.clone();
                graduated.push(Tally::new(
                    series.key.clone(),
                    ages,
                    columns.into_iter().map(|at| at.values).collect(),
                ));
            }
        }
        run.warn(said.iter().map(|warning| match warning {
            demog_rates::Warning::OpenGroupExtrapolated { .. } => {
                Warning::from(warning).then(message!(": give ", Hint::value("like", "FILE")))
            }
            other => other.into(),
        }));

        let rows = graduated.iter().flat_map(|series| {
            let row = move |(at, &age)| {
                (
                    &series.key[..],
                    age,
                    series.values.iter().map(move |column: &Vec<f64>| column[at]),
                )
            };
            series.ages.iter().enumerate().map(row)
        });
        grouped.write(run, "graduated", rows)?;
        let (before, after) = (&grouped.series[0].ages, &graduated[0].ages);
        let kept = if grouped.is_of_rates { "mean" } else { "sum" };
        run.say(format!(
            "{} series are split from ages {before} into {after}. Each group keeps its {kept}.",
            whole(count as f64)
        ));
        let columns = Vec::from_iter(grouped.value_columns.iter().map(|column| &column.0));
        run.sum_up(
            &self.settings,
            &record! { "series": count, "columns": columns, "ages": after.to_string() },
        );
        Ok(Outcome { grouped, graduated })
    }

    fn draw(&self, outcome: &Self::Outcome, report: &mut Report) -> Result<(), Error> {
        let (Outcome { grouped, graduated }, count) = (outcome, outcome.graduated.len());
        let ends = (0..count).filter(|index| *index < 2 || index + 2 >= count);
        let chosen = report.choose(graduated.iter().map(|series| &series.key[..]), ends);
        let columns = 0..grouped.value_columns.len();
        let charts = chosen
            .indices
            .iter()
            .flat_map(|&index| columns.clone().map(move |column| chart(outcome, index, column)));
        report.add(chosen.section("Groups and single ages", "series").charts(charts));
        Ok(())
    }
}

fn chart(outcome: &Outcome, index: usize, column: usize) -> Chart {
    let (before, after) = (&outcome.grouped.series[index], &outcome.graduated[index]);
    let name = &outcome.grouped.value_columns[column].0;
    // Each group's mean, over the single ages that it became.
    let mean = |group: &demog_core::AgeGroup| {
        let own = after
            .ages
            .iter()
            .zip(&after.values[column])
            .filter(|(age, _)| group.contains(age.first()));
        let (ages, values): (Vec<f64>, Vec<f64>) =
            own.map(|(age, value)| (f64::from(age.first()), value)).unzip();
        Some((
            ages.first()? - 0.5,
            ages.last()? + 0.5,
            values.iter().sum::<f64>() / values.len() as f64,
        ))
    };
    let axis = Axis::new(format!("{} at each age", capitalised(name))).including(0.0);
    Plot::new(titled(&after.key.join(", "), name), Axis::whole("Age"), axis)
        .series(Series::columns("Mean of the group", before.ages.iter().filter_map(mean)))
        .series(Series::line(
            "Single ages",
            ages::points(&after.ages, after.values[column].iter().copied()),
        ))
        .draw()
}
