//! `demog life-table`: life tables from death rates, or from deaths and exposure.

pub(crate) mod read;
pub(crate) mod report;

use demog_core::{
    Format,
    life_table::{Closing, LifeTable, LifeTableRules, LifeTableWarning},
};
use demog_io::{Hint, Schedules, Schema, Sink, Source};
use serde::{Deserialize, Serialize};

use self::read::read_mortality;
use crate::{
    Error, Job, Report, Run, Value, Warning,
    error::message,
    shared::{hypothesis::refusal, keyed::keyed},
    value::{labels, record, setting},
};

/// The printed summary names this many tables; summary.json has them all.
const TABLES_SHOWN: usize = 10;
/// Of more tables, the report opens with their range alone.
const TABLES_IN_OPENING: usize = 4;

/// Builds a life table for each schedule of a table, into the table `life_table`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default)]
    format: Format<1>,
    /// `age`, and either `rate` or `deaths` and `exposure`. Other columns name the tables.
    pub file: Source,
    /// The exposure, where it is published apart from the deaths.
    pub exposures: Option<Source>,
    /// The column `rate` is read, and divided by 1,000.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub per_thousand: bool,
    /// The rules for infants, groups and the open age.
    #[serde(default)]
    pub settings: LifeTableRules,
    /// Also write `survival_ratios`, over this many years.
    pub survival_step: Option<u32>,
}

impl Spec {
    /// With the default rules.
    pub fn new(file: impl Into<Source>) -> Self {
        Self {
            format: Format::default(),
            file: file.into(),
            exposures: None,
            per_thousand: false,
            settings: LifeTableRules::new(),
            survival_step: None,
        }
    }
}

/// The life tables.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// The schedules as they were read, with their labels.
    pub schedules: Schedules,
    /// A table for each schedule.
    pub tables: Vec<LifeTable>,
}

impl Job for Spec {
    const NAME: &'static str = "life-table";
    type Outcome = Outcome;

    fn check(&self) -> Result<(), Error> {
        if self.per_thousand && self.exposures.is_some() {
            return Err(message!(
                Hint::new("per_thousand"),
                " is for rates, and not for ",
                Hint::new("exposures")
            )
            .into());
        }
        Ok(self.settings.check()?)
    }

    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error> {
        let (file, exposures) = (run.path(&self.file), run.path_of(&self.exposures));
        let (read, sexes) =
            read_mortality(run, &file, exposures.as_deref(), Some(self.per_thousand))?;
        let failure = |index, error| refusal(&file, &read.describe(index), error);
        let closing = setting(&self.settings, "closing")?;
        let mut tables = Vec::new();
        for (index, (schedule, sex)) in read.schedules.iter().zip(sexes).enumerate() {
            run.advance("Building life tables", index, read.schedules.len())?;
            let table =
                self.settings.build(schedule, sex).map_err(|error| failure(index, error))?;
            let name = read.describe(index);
            run.warn_about(&name, table.warnings().iter().map(|warning| advised(warning, closing)));
            if index < TABLES_SHOWN {
                let tell =
                    if read.schedules.len() > TABLES_IN_OPENING { Run::show } else { Run::say };
                tell(
                    run,
                    format!(
                        "Life expectancy at {} is {:.2} for {name}, closed with {}.",
                        table.ages()[0].first(),
                        table.life_expectancy(),
                        table.closing()
                    ),
                );
            }
            tables.push(table);
        }
        if tables.len() > TABLES_SHOWN {
            run.show(format!("summary.json lists {} more.", tables.len() - TABLES_SHOWN));
        }
        if tables.len() > TABLES_IN_OPENING {
            say_range(run, &read, &tables);
        }

        write_tables(run, &read, &tables)?;
        if let Some(step) = self.survival_step {
            let mut file = run.start(
                &Schema::new("survival_ratios")
                    .text(&read.key_columns)
                    .text(["age"])
                    .float(["ratio"]),
            )?;
            for (index, (key, table)) in read.keys.iter().zip(&tables).enumerate() {
                for (age, ratio) in table.survival_ratios(step).map_err(|e| failure(index, e))? {
                    file.row(keyed(key, [age.into(), ratio.into()]))?;
                }
            }
            file.finish()?;
        }
        let headlines = read.keys.iter().zip(&tables).map(|(key, table)| {
            record! {
                "labels": labels(&read.key_columns, key),
                "first_age": table.ages()[0].first(),
                "life_expectancy": table.life_expectancy(),
                "closing": table.closing(),
            }
        });
        run.sum_up(&self.settings, &record! { "tables": headlines.collect::<Value>() });
        Ok(Outcome { schedules: read, tables })
    }

    fn draw(&self, outcome: &Self::Outcome, report: &mut Report) -> Result<(), Error> {
        report::add(report, &outcome.schedules, &outcome.tables);
        Ok(())
    }
}

/// Adds the way out that this job has, and others that build life tables lack.
fn advised(warning: &LifeTableWarning, closing: Closing) -> Warning {
    match (warning, closing) {
        (LifeTableWarning::LongOpenGroup { .. }, Closing::InverseRate) => {
            Warning::from(warning).then(message!(", or try ", Hint::value("closing", "kannisto")))
        }
        _ => warning.into(),
    }
}

fn say_range(run: &mut Run<'_>, read: &Schedules, tables: &[LifeTable]) {
    let values = tables.iter().map(LifeTable::life_expectancy).enumerate();
    let order = |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1);
    if let Some((least, most)) = values.clone().min_by(order).zip(values.max_by(order)) {
        let [least, most] =
            [least, most].map(|(at, years)| format!("{years:.2} ({})", read.describe(at)));
        let count = tables.len();
        run.say(format!(
            "In {count} tables, life expectancy at the first age runs from {least} to {most}."
        ));
    }
}

fn write_tables(
    output: &mut dyn Sink,
    read: &Schedules,
    tables: &[LifeTable],
) -> Result<(), Error> {
    let schema = Schema::new("life_table")
        .text(&read.key_columns)
        .text(["age"])
        .float(["mx", "ax", "qx", "lx", "dx", "Lx", "Tx", "ex"]);
    let mut file = output.start(&schema)?;
    for (key, table) in read.keys.iter().zip(tables) {
        let (deaths, above) = (table.deaths(), table.person_years_above());
        let columns = [
            table.rates(),
            table.years_lived_by_dying(),
            table.death_probabilities(),
            table.survivors(),
            deaths.view(),
            table.person_years(),
            above.view(),
            table.life_expectancies(),
        ];
        for (index, &age) in table.ages().iter().enumerate() {
            let values = columns.iter().map(|column| column[index].into());
            file.row(keyed(key, [age.into()].into_iter().chain(values)))?;
        }
    }
    Ok(file.finish()?)
}
