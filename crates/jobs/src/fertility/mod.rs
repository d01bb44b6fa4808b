//! `demog fertility`: fertility projected by cohort, age and birth order.

mod report;
mod tables;

use std::path::{Path, PathBuf};

use demog_core::{Format, Year};
use demog_io::Source;
use demog_projection::fertility::{
    self, AgeBasis, Backtest, Fertility, FertilityRates, Method, Projection, Trial,
};
use serde::{Deserialize, Serialize};

use crate::{
    Error, Job, Report, Run, Value, read,
    shared::batch::LeftOut,
    shared::hypothesis::{
        self, POPULATIONS_SHOWN, about, clash, figure, refusal, suggest_per_thousand,
    },
    value::record,
};

/// Projects the fertility of each area of a table, into `periods`, `rates`, `cohorts`, `parities`
/// and `cohort_rates`. It needs `to` or `backtest`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default)]
    format: Format<1>,
    /// `year`, `age` and `rate`, by single years and ages. It may have `order` and `area`.
    pub file: Source,
    /// The last observed year to use.
    pub last_year: Year,
    /// The last year to project. In a back-test it is by default the last in the table.
    pub to: Option<Year>,
    /// Whether age is the completed age, or the age reached in the year. The output keeps it.
    #[serde(default)]
    pub age_basis: AgeBasis,
    /// The settings. With neither these nor a hypothesis, the defaults hold.
    pub settings: Option<Fertility>,
    /// A TOML file of settings, in place of `settings`.
    pub hypothesis: Option<PathBuf>,
    /// The method, in place of that of the settings or the hypothesis.
    pub method: Option<Method>,
    /// The rates are per thousand women. The output is per woman.
    #[serde(default)]
    pub per_thousand: bool,
    /// Also compare every method with the later years, into `backtest` and `backtest_periods`.
    #[serde(default)]
    pub backtest: bool,
}

impl Spec {
    /// With the default settings, and no year to project to yet.
    pub fn new(file: impl Into<Source>, last_year: Year) -> Self {
        Self {
            format: Format::default(),
            file: file.into(),
            last_year,
            to: None,
            age_basis: AgeBasis::default(),
            settings: None,
            hypothesis: None,
            method: None,
            per_thousand: false,
            backtest: false,
        }
    }

    fn laid_together(&self) -> Result<Fertility, Error> {
        let settings = hypothesis::settings(&self.settings, self.hypothesis.as_deref())?;
        Ok(self.method.into_iter().fold(settings, Fertility::method))
    }

    /// Names the file that an error is about.
    fn explain(&self, file: &Path, name: &str, error: fertility::Error) -> Error {
        use fertility::Error::{Diverged, ImpossibleMeanAge, ImpossibleTarget, InvalidSetting};
        match (&error, &self.hypothesis) {
            (
                InvalidSetting { .. } | ImpossibleTarget { .. } | ImpossibleMeanAge { .. },
                Some(hypothesis),
            ) => refusal(hypothesis, name, error),
            (Diverged { .. }, Some(hypothesis)) => clash(hypothesis, file, name, error),
            _ => refusal(file, name, error),
        }
    }

    fn project(
        &self,
        settings: &Fertility,
        name: &str,
        observed: &FertilityRates,
    ) -> Result<Area, fertility::Error> {
        let to = self.to.unwrap_or(*observed.years().end());
        let backtest =
            self.backtest.then(|| settings.backtest(observed, self.last_year, to)).transpose()?;
        let projection = settings.project(observed, self.last_year, to)?;
        Ok(Area { name: name.into(), projection, backtest })
    }
}

/// The results of one area.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Area {
    /// Its name, which is empty if the table has no areas.
    pub name: String,
    /// Its rates by year and by cohort.
    pub projection: Projection,
    /// Its back-test, if one was asked for.
    pub backtest: Option<Backtest>,
}

impl Job for Spec {
    const NAME: &'static str = "fertility";
    type Outcome = Vec<Area>;

    fn check(&self) -> Result<(), Error> {
        hypothesis::require_end(self.to, self.backtest)?;
        Ok(self.settings.iter().try_for_each(Fertility::check)?)
    }

    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error> {
        let (settings, file) = (self.laid_together()?, run.path(&self.file));
        let last_year = if self.backtest { Year::MAX } else { self.last_year };
        let read =
            read::fertility(&mut run.loader, &file, last_year, self.age_basis, self.per_thousand);
        let read = if self.per_thousand { read? } else { read.map_err(suggest_per_thousand)? };
        let (mut areas, mut left_out, count) = (Vec::new(), LeftOut::default(), read.len());
        for (index, (name, observed)) in read.into_iter().enumerate() {
            run.advance("Projecting fertility", index, count)?;
            let area = self
                .project(&settings, &name, &observed)
                .map_err(|error| self.explain(&file, &name, error));
            let Some(area) = left_out.sift(std::slice::from_ref(&name), area) else { continue };
            let of_backtest = area.backtest.iter().flat_map(Backtest::warnings);
            run.warn_about(&name, area.projection.warnings().iter().chain(of_backtest));
            areas.push(area);
        }
        areas.iter().take(POPULATIONS_SHOWN).for_each(|area| area.describe(run));
        let left_out = left_out.settle(run, areas.len())?;

        self.hypothesis.iter().for_each(|file| run.note_input(file));
        if areas.iter().all(|area| area.name.is_empty()) {
            run.omit_column("area");
        }
        tables::write(run, &areas, &left_out)?;
        let results = record! {
            "last_year": self.last_year,
            "age_basis": self.age_basis,
            "per_thousand": self.per_thousand,
            "hypothesis": self.hypothesis.as_ref().map(|file| file.display().to_string()),
            "areas": areas.iter().map(Area::headline).collect::<Value>(),
            "left_out": left_out.concat(),
        };
        run.sum_up(&settings, &results);
        Ok(areas)
    }

    fn draw(&self, outcome: &Self::Outcome, report: &mut Report) -> Result<(), Error> {
        report::add(report, outcome);
        Ok(())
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
            record! {
                "method": trial_name(trial),
                "completed_fertility_error": trial.completed_fertility_error(),
                "total_fertility_error": trial.total_fertility_error(),
            }
        });
        record! {
            "area": Some(&self.name).filter(|name| !name.is_empty()),
            "final_year": self.projection.periods().last(),
            "last_cohort": self.projection.last_cohort(),
            "completed_fertility": cohort.map(|cohort| cohort.completed_fertility()),
            "backtest": self.backtest.is_some().then(|| errors.collect::<Value>()),
        }
    }
}
