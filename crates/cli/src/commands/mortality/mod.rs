pub(super) mod read;
mod report;
mod tables;

use std::path::PathBuf;

use demog::{
    Year,
    projection::mortality::{
        Backtest, Error, History, Males, Method, Mortality, Projection, Trial,
    },
};
use serde_json::{Value, json};

use crate::{
    choice::one_of,
    failure::Failure,
    hypothesis::{self, POPULATIONS_SHOWN, about, clash, figure, refusal},
    run::Run,
};

/// Project death rates along a path of life expectancy, or by Lee-Carter
#[derive(Debug, clap::Args)]
#[command(after_help = "A flag overrides the same setting in the hypothesis.

Examples:
  demog mortality deaths.csv --base-year 2020 --to 2060 --limit 90 --base-years 3
  demog mortality deaths.csv --base-year 1995 --backtest")]
pub struct Args {
    /// year, sex, age and either rate, or deaths and exposure; other columns name the populations
    file: PathBuf,
    /// The last observed year to use
    #[arg(long, value_name = "T")]
    base_year: Year,
    /// The last year to project [with --backtest, default: the last in the file]
    #[arg(long, value_name = "YEAR", required_unless_present = "backtest")]
    to: Option<Year>,
    /// How the rates are projected [default: coale-guo]
    #[arg(long, value_parser = one_of::<Method, _>(["coale-guo", "lee-carter"]))]
    method: Option<Method>,
    /// The life expectancy that females tend to [default: 91.4]
    #[arg(long, value_name = "YEARS")]
    limit: Option<f64>,
    /// How males follow females [default: equal-gains]
    #[arg(long, value_parser = one_of::<Males, _>(["equal-gains", "model-levels"]))]
    males: Option<Males>,
    /// Fit the limit and the pace of the path to the observed life expectancy
    #[arg(long)]
    fit_path: bool,
    /// The first year to which Lee-Carter or the path is fitted [default: the first in the file]
    #[arg(long, value_name = "YEAR")]
    fit_from: Option<Year>,
    /// The first age of the open group [default: 100, or that of the file if lower]
    #[arg(long, value_name = "N")]
    open_age: Option<u32>,
    /// Pool this many years up to T into the base rates [default: 1]
    #[arg(long, value_name = "N")]
    base_years: Option<u32>,
    /// Paths, coefficients by age, corrections and other settings, in TOML
    #[arg(long, value_name = "FILE")]
    hypothesis: Option<PathBuf>,
    /// The column rate is per thousand; the output is per person
    #[arg(long)]
    per_thousand: bool,
    /// Also compare both methods with the years after T
    #[arg(long)]
    backtest: bool,
}

/// The results of one population, under its cells in the columns that name it.
struct Population {
    key: Vec<String>,
    projection: Projection,
    backtest: Option<Backtest>,
}

impl Args {
    pub fn execute(self, mut run: Run<'_>) -> Result<(), Failure> {
        let settings = self.settings()?;
        let last_year = if self.backtest { Year::MAX } else { self.base_year };
        let read = read::histories(&mut run.loader, &self.file, last_year, self.per_thousand)?;
        let mut populations = Vec::new();
        for (key, history) in &read.histories {
            let name = read::describe(&read.key_columns, key);
            let population = self.project(&settings, key, history);
            let population = population.map_err(|error| self.explain(&name, &error))?;
            let of_backtest = population.backtest.iter().flat_map(Backtest::warnings);
            let warnings = population.projection.warnings().iter().chain(of_backtest);
            run.warn(warnings.map(|warning| about(&name, warning)));
            if populations.len() < POPULATIONS_SHOWN {
                population.describe(&name, &mut run);
            }
            populations.push(population);
        }

        self.hypothesis.iter().for_each(|file| run.note_input(file));
        let mut output = run.output()?;
        tables::write(&mut output, &read.key_columns, &populations)?;
        if let Some(report) = &mut run.report {
            let histories: Vec<&History> = read.histories.iter().map(|(_, one)| one).collect();
            report::add(report, &read.key_columns, &populations, &histories);
        }
        let headlines = populations.iter().map(|population| population.headline(&read.key_columns));
        let results = json!({
            "base_year": self.base_year,
            "per_thousand": self.per_thousand,
            "hypothesis": self.hypothesis.as_ref().map(|file| file.display().to_string()),
            "populations": headlines.collect::<Value>(),
        });
        run.finish(output, &settings, results)
    }

    fn settings(&self) -> Result<Mortality, Failure> {
        let mut settings: Mortality = hypothesis::read(self.hypothesis.as_deref())?;
        settings = self.method.into_iter().fold(settings, Mortality::method);
        settings = self.limit.into_iter().fold(settings, Mortality::limit);
        settings = self.males.into_iter().fold(settings, Mortality::males);
        settings = self.fit_from.into_iter().fold(settings, Mortality::fit_from);
        settings = self.open_age.into_iter().fold(settings, Mortality::open_age);
        settings = self.base_years.into_iter().fold(settings, Mortality::base_years);
        Ok(if self.fit_path { settings.fit_path(true) } else { settings })
    }

    /// Names the file, or the flag, that an error is about.
    fn explain(&self, name: &str, error: &Error) -> Failure {
        match (error, &self.hypothesis) {
            (Error::InvalidSetting { setting, problem, .. }, _) if self.has_flag(setting) => {
                Failure::input(format!("--{}: {}", setting.replace('_', "-"), about(name, problem)))
            }
            (Error::InvalidSetting { .. }, Some(hypothesis)) => refusal(hypothesis, name, error),
            (Error::LimitPassed { .. } | Error::Unreachable { .. }, Some(hypothesis)) => {
                clash(hypothesis, &self.file, name, error)
            }
            (Error::RatesTooLow { .. }, _) if self.per_thousand => {
                let problem = format!("{error}; if they are per person, drop --per-thousand");
                refusal(&self.file, name, problem)
            }
            _ => refusal(&self.file, name, error),
        }
    }

    /// Whether a flag gave the setting that a hypothesis calls by this name.
    fn has_flag(&self, setting: &str) -> bool {
        match setting {
            "limit" => self.limit.is_some(),
            "fit_path" => self.fit_path,
            "fit_from" => self.fit_from.is_some(),
            "open_age" => self.open_age.is_some(),
            "base_years" => self.base_years.is_some(),
            _ => false,
        }
    }

    fn project(
        &self,
        settings: &Mortality,
        key: &[String],
        history: &History,
    ) -> Result<Population, Error> {
        let to = self.to.unwrap_or(*history.years().end());
        let backtest = self.backtest.then(|| settings.backtest(history, self.base_year, to));
        let backtest = backtest.transpose()?;
        let projection = settings.project(history, self.base_year, to)?;
        Ok(Population { key: key.into(), projection, backtest })
    }
}

impl Population {
    fn trials(&self) -> impl Iterator<Item = &Trial> {
        self.backtest.iter().flat_map(Backtest::trials)
    }

    fn describe(&self, name: &str, run: &mut Run<'_>) {
        let (years, sexes) =
            (self.projection.years(), self.projection.rates().axes().sexes().len());
        for (start, end) in years.iter().zip(&years[years.len() - sexes..]) {
            let line = format!(
                "Life expectancy of {}s goes from {:.2} in {} to {:.2} in {}.",
                start.sex, start.life_expectancy, start.year, end.life_expectancy, end.year
            );
            run.say(about(name, line));
        }
        if let Some(curve) = self.projection.curve() {
            run.say(format!(
                "  The curve's limit is {:.2} and its pace {:.5}.",
                curve.limit(),
                curve.pace()
            ));
        }
        for trial in self.trials() {
            run.show(format!(
                "  {:<10} {:<6} mean absolute error of life expectancy {}, of log rates {}",
                trial.method,
                trial.sex,
                figure(trial.life_expectancy_error()),
                figure(trial.log_error())
            ));
        }
    }

    fn headline(&self, key_columns: &[String]) -> Value {
        let labels = key_columns.iter().cloned().zip(self.key.iter().map(|cell| json!(cell)));
        let (years, axes) = (self.projection.years(), self.projection.rates().axes());
        let errors = self.trials().map(|trial| {
            json!({
                "method": trial.method,
                "sex": trial.sex,
                "life_expectancy_error": trial.life_expectancy_error(),
                "log_error": trial.log_error(),
            })
        });
        json!({
            "labels": Value::Object(labels.collect()),
            "open_age": axes.ages().open_age(),
            "curve": self.projection.curve(),
            "final_year": years[years.len() - axes.sexes().len()..],
            "backtest": self.backtest.is_some().then(|| errors.collect::<Value>()),
        })
    }
}
