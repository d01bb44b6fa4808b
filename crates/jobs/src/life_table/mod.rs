//! `demog life-table`: life tables from death rates, probabilities or survivors, or from deaths and exposure.

pub(crate) mod read;
pub(crate) mod report;

use demog_core::{
    AgeGroup, Format, Schedule, Sex,
    life_table::{
        ChiangLimits, Closing, LifeTable, LifeTableError, LifeTableRules, LifeTableWarning,
    },
    list_some,
};
use demog_io::{Cell, Hint, Schedules, Schema, Sink, Source, Survival};
use serde::{Deserialize, Serialize};

use self::read::read_mortality;
use crate::{
    Cause, Error, Job, Report, Run, Value, Warning,
    error::message,
    shared::{
        batch::{LeftOut, empty_rows},
        hypothesis::refusal,
        keyed::keyed,
    },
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
    /// `age`, and `rate`, `qx`, `lx`, or `deaths` and `exposure`. Other columns name the tables.
    pub file: Source,
    /// The exposure, where it is published apart from the deaths.
    pub exposures: Option<Source>,
    /// The column `rate` or `qx` is read, and divided by 1,000.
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

    /// The table of one of the schedules that were `read`, and any survival ratios that were asked for.
    fn build(
        &self,
        (read, survival): (&Schedules, Option<&Survival>),
        index: usize,
        sex: Option<Sex>,
    ) -> Result<(LifeTable, Vec<(AgeGroup, f64)>), LifeTableError> {
        let (rules, schedule) = (&self.settings, &read.schedules[index]);
        let table = match survival.map(|at| (at.are_survivors, at.at_last_age[index])) {
            None => rules.build(schedule, sex),
            Some((true, last)) => {
                rules.from_survivors(schedule.ages(), &schedule.rates(), last, sex)
            }
            Some((false, last)) => {
                rules.from_probabilities(schedule.ages(), &schedule.rates(), last, sex)
            }
        }?;
        let ratios = self.survival_step.map(|step| table.survival_ratios(step)).transpose()?;
        Ok((table, ratios.unwrap_or_default()))
    }
}

/// The life tables.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// The schedules that have a table, as they were read, with their labels.
    pub schedules: Schedules,
    /// A table for each schedule.
    pub tables: Vec<LifeTable>,
    /// The keys of the schedules that have none. A warning says why.
    pub left_out: Vec<Vec<String>>,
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
        let survival = exposures.is_none().then(|| run.loader.survival(&file, self.per_thousand));
        let survival = survival.transpose()?.flatten();
        let (mut read, sexes) = match &survival {
            Some(given) => (given.schedules.clone(), read::sexes(run, &file, &given.schedules)?),
            None => read_mortality(run, &file, exposures.as_deref(), Some(self.per_thousand))?,
        };
        let (mut built, mut left_out) = (Vec::new(), LeftOut::default());
        for (index, sex) in sexes.into_iter().enumerate() {
            run.advance("Building life tables", index, read.schedules.len())?;
            let table = match read.fault(index) {
                Some(fault) => Err(fault.into()),
                None => self.build((&read, survival.as_ref()), index, sex).map_err(Error::from),
            };
            let table = table.map_err(|error| refusal(&file, &read.describe(index), error));
            built.push(left_out.sift(&read.keys[index], table));
        }
        keep_where_some(&mut read.keys, &built);
        keep_where_some(&mut read.schedules, &built);
        let (tables, ratios): (Vec<_>, Vec<_>) = built.into_iter().flatten().unzip();
        let left_out = left_out.settle(run, tables.len())?;
        for (schedule, table) in
            read.schedules.iter_mut().zip(&tables).filter(|_| survival.is_some())
        {
            *schedule = Schedule::from_rates(table.ages().clone(), table.rates())?;
        }
        let limits = Vec::from_iter(
            tables.iter().zip(&read.schedules).map(|(table, counts)| table.chiang_limits(counts)),
        );
        warn_of_few_people(run, &read, &limits);
        warn(run, &read, &tables, setting(&self.settings, "closing")?);
        for (index, table) in tables.iter().enumerate().take(TABLES_SHOWN) {
            let tell = if tables.len() > TABLES_IN_OPENING { Run::show } else { Run::say };
            tell(
                run,
                format!(
                    "Life expectancy at {} is {:.2} for {}, closed with {}.{}",
                    table.ages()[0].first(),
                    table.life_expectancy(),
                    read.describe(index),
                    table.closing(),
                    limits[index].as_ref().map_or_else(String::new, |at| format!(
                        " Its 95% interval is {:.2} to {:.2}.",
                        at.lower[0], at.upper[0]
                    ))
                ),
            );
        }
        if tables.len() > TABLES_SHOWN {
            run.show(format!("summary.json lists {} more.", tables.len() - TABLES_SHOWN));
        }
        if tables.len() > TABLES_IN_OPENING {
            say_range(run, &read, &tables);
        }

        write_tables(run, &read, &tables, &limits, &left_out)?;
        if self.survival_step.is_some() {
            let schema = Schema::new("survival_ratios")
                .text(&read.key_columns)
                .text(["age"])
                .float(["ratio"]);
            let mut file = run.start(&schema)?;
            for (key, ratios) in read.keys.iter().zip(ratios) {
                for (age, ratio) in ratios {
                    file.row(keyed(key, [age.into(), ratio.into()]))?;
                }
            }
            empty_rows(&mut file, &schema, &left_out)?;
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
        let results = record! {
            "tables": headlines.collect::<Value>(),
            "left_out": left_out.iter().map(|key| labels(&read.key_columns, key)).collect::<Value>(),
        };
        run.sum_up(&self.settings, &results);
        Ok(Outcome { schedules: read, tables, left_out })
    }

    fn draw(&self, outcome: &Self::Outcome, report: &mut Report) -> Result<(), Error> {
        report::add(report, &outcome.schedules, &outcome.tables);
        Ok(())
    }
}

fn keep_where_some<T, U>(items: &mut Vec<T>, results: &[Option<U>]) {
    let mut results = results.iter();
    items.retain(|_| results.next().is_some_and(Option::is_some));
}

/// What follows from the ages alone is said once, and the rest of each table.
fn warn(run: &mut Run<'_>, read: &Schedules, tables: &[LifeTable], closing: Closing) {
    let mut said = Vec::new();
    for (index, table) in tables.iter().enumerate() {
        for warning in table.warnings() {
            if !matches!(warning, LifeTableWarning::FirstGroupSplit { .. }) {
                run.warn_about(&read.describe(index), [advised(warning, closing)]);
            } else if !said.contains(&warning) {
                said.push(warning);
                run.warn([warning]);
            }
        }
    }
}

fn warn_of_few_people(run: &mut Run<'_>, read: &Schedules, limits: &[Option<ChiangLimits>]) {
    let is_small =
        |&index: &usize| limits[index].as_ref().is_some_and(|limits| limits.is_too_small);
    let small = Vec::from_iter(
        (0..limits.len()).filter(is_small).map(|index| format!("({})", read.describe(index))),
    );
    let text = format!(
        "with under {} person-years, life expectancy is unsteady and its interval covers too seldom: {}; \
         pool years, or use `demog rates`",
        ChiangLimits::LEAST_PERSON_YEARS,
        list_some(&small)
    );
    run.warn((!small.is_empty()).then(|| Warning::new(Cause::FewPeople, text)));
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
    limits: &[Option<ChiangLimits>],
    left_out: &[Vec<String>],
) -> Result<(), Error> {
    let schema = Schema::new("life_table")
        .text(&read.key_columns)
        .text(["age"])
        .float(["mx", "ax", "qx", "lx", "dx", "Lx", "Tx", "ex"]);
    let has_limits = limits.iter().any(Option::is_some);
    let schema = if has_limits { schema.float(["ex_lower", "ex_upper"]) } else { schema };
    let mut file = output.start(&schema)?;
    for ((key, table), limits) in read.keys.iter().zip(tables).zip(limits) {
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
            let limits = limits
                .as_ref()
                .map_or([Cell::Empty; 2], |at| [at.lower[index].into(), at.upper[index].into()]);
            let values = values.chain(limits.into_iter().filter(|_| has_limits));
            file.row(keyed(key, [age.into()].into_iter().chain(values)))?;
        }
    }
    empty_rows(&mut file, &schema, left_out)?;
    Ok(file.finish()?)
}
