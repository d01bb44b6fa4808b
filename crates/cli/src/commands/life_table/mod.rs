pub(super) mod read;
pub(super) mod report;

use std::path::PathBuf;

use demog::io::{Output, Schedules};
use demog::life_table::{
    Closing, GroupRule, InfantRule, LifeTable, LifeTableRules, LifeTableWarning,
};
use serde_json::{Value, json};

use self::read::read_mortality;
use crate::{
    choice::one_of,
    failure::Failure,
    keyed::{headers, keyed},
    run::Run,
};

/// The printed summary names this many tables; summary.json has them all.
const TABLES_SHOWN: usize = 10;
/// Of more tables, the report opens with their range alone.
const TABLES_IN_OPENING: usize = 4;

/// Build life tables from death rates, or from deaths and exposure
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  demog life-table deaths_exposure.csv --where year=2015 --open-age 100"
)]
pub struct Args {
    /// age, and either rate or deaths and exposure; other columns name the tables
    file: PathBuf,
    /// Take the exposure from this file, as the Human Mortality Database publishes it apart
    #[arg(long, value_name = "FILE")]
    exposures: Option<PathBuf>,
    /// Close the tables at this age [default: that of the file]
    #[arg(long, value_name = "N")]
    open_age: Option<u32>,
    /// Life expectancy in the open group: 1/m, or from a logistic curve
    #[arg(long, default_value = "inverse-rate")]
    #[arg(value_parser = one_of::<Closing, _>(["inverse-rate", "kannisto"]))]
    closing: Closing,
    /// The years lived by those who die under age 1
    #[arg(long, default_value = "andreev-kingkade")]
    #[arg(value_parser = one_of::<InfantRule, _>(["andreev-kingkade", "coale-demeny"]))]
    infant_rule: InfantRule,
    /// The years lived by those who die in a group of ages
    #[arg(long, default_value = "greville")]
    #[arg(value_parser = one_of::<GroupRule, _>(["greville", "greville-to-open-group", "midpoint"]))]
    group_rule: GroupRule,
    /// The survivors at the first age
    #[arg(long, value_name = "N", default_value_t = 100_000.0)]
    radix: f64,
    /// Also write survival_ratios.csv, over this many years
    #[arg(long, value_name = "YEARS")]
    survival_step: Option<u32>,
}

impl Args {
    pub fn execute(self, mut run: Run<'_>) -> Result<(), Failure> {
        let rules = self.rules();
        let (read, sexes) = read_mortality(&mut run, &self.file, self.exposures.as_deref())?;
        let failure = |index, error| {
            Failure::input(format!("{}: {}: {error}", self.file.display(), read.describe(index)))
        };
        let mut tables = Vec::new();
        for (index, (schedule, sex)) in read.schedules.iter().zip(sexes).enumerate() {
            let table = rules.build(schedule, sex).map_err(|error| failure(index, error))?;
            let name = read.describe(index);
            run.warn(table.warnings().iter().map(|w| format!("{name}: {w}{}", self.advice(w))));
            if index < TABLES_SHOWN {
                let tell =
                    if read.schedules.len() > TABLES_IN_OPENING { Run::show } else { Run::say };
                tell(
                    &mut run,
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
            say_range(&mut run, &read, &tables);
        }

        let mut output = run.output()?;
        write_tables(&mut output, &read, &tables)?;
        if let Some(step) = self.survival_step {
            let mut file = output.table("survival_ratios", headers(&read, ["age", "ratio"]))?;
            for (index, (key, table)) in read.keys.iter().zip(&tables).enumerate() {
                for (age, ratio) in table.survival_ratios(step).map_err(|e| failure(index, e))? {
                    file.row(keyed(key, [age.into(), ratio.into()]))?;
                }
            }
            file.finish()?;
        }
        if let Some(report) = &mut run.report {
            report::add(report, &read, &tables);
        }
        let headlines = read.keys.iter().zip(&tables).map(|(key, table)| {
            let labels = read.key_columns.iter().cloned().zip(key.iter().map(|cell| json!(cell)));
            json!({
                "labels": Value::Object(labels.collect()),
                "first_age": table.ages()[0].first(),
                "life_expectancy": table.life_expectancy(),
                "closing": table.closing(),
            })
        });
        run.finish(output, &rules, json!({ "tables": headlines.collect::<Value>() }))
    }

    /// The way out that this command has, and others that build life tables lack.
    fn advice(&self, warning: &LifeTableWarning) -> &'static str {
        match (warning, self.closing) {
            (LifeTableWarning::LongOpenGroup { .. }, Closing::InverseRate) => {
                ", or try --closing kannisto"
            }
            _ => "",
        }
    }

    fn rules(&self) -> LifeTableRules {
        let rules = LifeTableRules::new().closing(self.closing).radix(self.radix);
        let rules = rules.infant(self.infant_rule).groups(self.group_rule);
        match self.open_age {
            Some(age) => rules.open_age(age),
            None => rules,
        }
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
    output: &mut Output,
    read: &Schedules,
    tables: &[LifeTable],
) -> Result<(), Failure> {
    let names = ["age", "mx", "ax", "qx", "lx", "dx", "Lx", "Tx", "ex"];
    let mut file = output.table("life_table", headers(read, names))?;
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
