pub(super) mod orders;
pub(super) mod read;
mod report;
mod tables;

use std::path::PathBuf;

use demog::{
    Year,
    projection::fertility::{
        AgeBasis, Backtest, Error, Fertility, FertilityRates, Method, Projection, Trial,
    },
};
use serde_json::{Value, json};

use self::read::Cells;
use crate::{
    choice::one_of,
    failure::Failure,
    hypothesis::{self, POPULATIONS_SHOWN, about, clash, figure, refusal},
    run::Run,
};

/// Project fertility by cohort, age and birth order
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  demog fertility rates.csv --last-year 2020 --to 2060 --hypothesis high.toml
  demog fertility rates.csv --last-year 1995 --backtest")]
pub struct Args {
    /// year, age and rate, by single years and ages; may have order and area
    file: PathBuf,
    /// The last observed year to use
    #[arg(long, value_name = "T")]
    last_year: Year,
    /// The last year to project [with --backtest, default: the last in the file]
    #[arg(long, value_name = "YEAR", required_unless_present = "backtest")]
    to: Option<Year>,
    /// Whether age is the completed age, or the age reached in the year; the output keeps it
    #[arg(long, default_value = "period", value_parser = one_of::<AgeBasis, _>(["period", "cohort"]))]
    age_basis: AgeBasis,
    /// How cohorts are completed [default: that of the hypothesis, or blend]
    #[arg(long, value_parser = one_of::<Method, _>(["blend", "flem", "flem-plain", "trend", "frozen"]))]
    method: Option<Method>,
    /// Targets and other settings, in TOML
    #[arg(long, value_name = "FILE")]
    hypothesis: Option<PathBuf>,
    /// The rates are per thousand women; the output is per woman
    #[arg(long)]
    per_thousand: bool,
    /// Also compare every method with the years after T
    #[arg(long)]
    backtest: bool,
}

/// The results of one area, whose name is empty if the file has no areas.
struct Area {
    name: String,
    projection: Projection,
    backtest: Option<Backtest>,
}

impl Args {
    pub fn execute(self, mut run: Run<'_>) -> Result<(), Failure> {
        let mut settings: Fertility = hypothesis::read(self.hypothesis.as_deref())?;
        if let Some(method) = self.method {
            settings = settings.method(method);
        }
        let mut areas = Vec::new();
        let last_year = if self.backtest { Year::MAX } else { self.last_year };
        for (name, cells) in read::cells(&mut run, &self.file, last_year, self.per_thousand)? {
            let area = self.project(&settings, &name, cells);
            let area = area.map_err(|error| self.explain(&name, &error))?;
            let of_backtest = area.backtest.iter().flat_map(Backtest::warnings);
            run.warn(area.projection.warnings().iter().chain(of_backtest).map(|w| about(&name, w)));
            areas.push(area);
        }
        for area in areas.iter().take(POPULATIONS_SHOWN) {
            area.describe(&mut run);
        }

        self.hypothesis.iter().for_each(|file| run.note_input(file));
        let mut output = run.output()?;
        tables::write(&mut output, &areas)?;
        if let Some(report) = &mut run.report {
            report::add(report, &areas);
        }
        let results = json!({
            "last_year": self.last_year,
            "age_basis": self.age_basis,
            "per_thousand": self.per_thousand,
            "hypothesis": self.hypothesis.as_ref().map(|file| file.display().to_string()),
            "areas": areas.iter().map(Area::headline).collect::<Value>(),
        });
        run.finish(output, &settings, results)
    }

    /// Names the file that an error is about.
    fn explain(&self, name: &str, error: &Error) -> Failure {
        match (error, &self.hypothesis) {
            (Error::PerThousand { .. }, _) if !self.per_thousand => {
                refusal(&self.file, name, format!("{error}; if so, add --per-thousand"))
            }
            (
                Error::InvalidSetting { .. }
                | Error::ImpossibleTarget { .. }
                | Error::ImpossibleMeanAge { .. },
                Some(hypothesis),
            ) => refusal(hypothesis, name, error),
            (Error::Diverged { .. }, Some(hypothesis)) => {
                clash(hypothesis, &self.file, name, error)
            }
            _ => refusal(&self.file, name, error),
        }
    }

    fn project(&self, settings: &Fertility, name: &str, cells: Cells) -> Result<Area, Error> {
        let observed = FertilityRates::from_cells(self.age_basis, cells)?;
        let to = self.to.unwrap_or(*observed.years().end());
        let backtest = self.backtest.then(|| settings.backtest(&observed, self.last_year, to));
        let backtest = backtest.transpose()?;
        let projection = settings.project(&observed, self.last_year, to)?;
        Ok(Area { name: name.into(), projection, backtest })
    }
}

/// What the tables call a trial.
fn trial_name(trial: &Trial) -> String {
    if trial.is_steered { "hypothesis".into() } else { trial.method.to_string() }
}

impl Area {
    fn trials(&self) -> impl Iterator<Item = &Trial> {
        self.backtest.iter().flat_map(Backtest::trials)
    }

    fn describe(&self, run: &mut Run<'_>) {
        let (periods, cohort) = (self.projection.periods(), self.projection.last_cohort());
        let start = periods.iter().find(|period| period.year == self.projection.last_year());
        if let (Some(start), Some(end)) = (start, periods.last()) {
            let line = format!(
                "Total fertility goes from {:.3} in {} to {:.3} in {}.",
                start.total_fertility, start.year, end.total_fertility, end.year
            );
            run.say(about(&self.name, line));
        }
        if let Some(children) = self.projection.cohort(cohort).map(|c| c.completed_fertility()) {
            run.say(format!("  Women born in {cohort} have {children:.3} children."));
        }
        for trial in self.trials() {
            run.show(format!(
                "  {:<10} mean absolute error of completed fertility {}, of total fertility {}",
                trial_name(trial),
                figure(trial.completed_fertility_error()),
                figure(trial.total_fertility_error())
            ));
        }
    }

    fn headline(&self) -> Value {
        let cohort = self.projection.cohort(self.projection.last_cohort());
        let errors = self.trials().map(|trial| {
            json!({
                "method": trial_name(trial),
                "completed_fertility_error": trial.completed_fertility_error(),
                "total_fertility_error": trial.total_fertility_error(),
            })
        });
        json!({
            "area": Some(&self.name).filter(|name| !name.is_empty()),
            "final_year": self.projection.periods().last(),
            "last_cohort": self.projection.last_cohort(),
            "completed_fertility": cohort.map(|cohort| cohort.completed_fertility()),
            "backtest": self.backtest.is_some().then(|| errors.collect::<Value>()),
        })
    }
}
