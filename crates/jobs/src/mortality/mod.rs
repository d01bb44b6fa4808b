//! `demog mortality`: death rates projected along a path of life expectancy, or by Lee-Carter.

mod follow;
mod report;
mod tables;

use std::path::{Path, PathBuf};

use demog_core::{Format, Sex, Year, life_table::LifeTableWarning};
use demog_io::{Hint, Source};
use demog_projection::mortality::{
    self, Backtest, History, Males, Method, Mortality, Projection, Trial,
};
use serde::{Deserialize, Serialize};

use crate::{
    Error, Job, Report, Run, Value,
    error::message,
    read,
    shared::batch::LeftOut,
    shared::hypothesis::{
        self, POPULATIONS_SHOWN, about, clash, figure, refusal, suggest_per_thousand,
    },
    value::{labels, record},
};

/// Projects the mortality of each population of a table, into `rates`, `life_expectancy`,
/// `observed_life_expectancy` and `improvements`. It needs `to` or `backtest`.
///
/// The fields from `method` to `base_years` replace the same setting of `settings` or `hypothesis`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default)]
    format: Format<1>,
    /// `year`, `age`, any `sex`, and either `rate`, or `deaths` and `exposure`. Other columns name the populations.
    pub file: Source,
    /// The last observed year to use.
    pub base_year: Year,
    /// The last year to project. In a back-test it is by default the last in the table.
    pub to: Option<Year>,
    /// The settings. With neither these nor a hypothesis, the defaults hold.
    pub settings: Option<Mortality>,
    /// A TOML file of settings, in place of `settings`.
    pub hypothesis: Option<PathBuf>,
    /// See [`Mortality::method`].
    pub method: Option<Method>,
    /// See [`Mortality::limit`].
    pub limit: Option<f64>,
    /// See [`Mortality::males`].
    pub males: Option<Males>,
    /// See [`Mortality::fit_path`].
    pub fit_path: Option<bool>,
    /// See [`Mortality::fit_from`].
    pub fit_from: Option<Year>,
    /// See [`Mortality::open_age`].
    pub open_age: Option<u32>,
    /// See [`Mortality::base_years`].
    pub base_years: Option<u32>,
    /// The column `rate` is per thousand. The output is per person.
    #[serde(default)]
    pub per_thousand: bool,
    /// Also compare both methods with the later years, into `backtest`.
    #[serde(default)]
    pub backtest: bool,
    /// The history of a whole territory, as `file` has it; several populations are summed. Its path
    /// is projected, and each population of `file` keeps its own level and follows it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub follow: Option<Source>,
}

impl Spec {
    /// With the default settings, and no year to project to yet.
    pub fn new(file: impl Into<Source>, base_year: Year) -> Self {
        Self {
            format: Format::default(),
            file: file.into(),
            base_year,
            to: None,
            settings: None,
            hypothesis: None,
            method: None,
            limit: None,
            males: None,
            fit_path: None,
            fit_from: None,
            open_age: None,
            base_years: None,
            per_thousand: false,
            backtest: false,
            follow: None,
        }
    }

    fn laid_together(&self) -> Result<Mortality, Error> {
        let mut settings = hypothesis::settings(&self.settings, self.hypothesis.as_deref())?;
        settings = self.method.into_iter().fold(settings, Mortality::method);
        settings = self.limit.into_iter().fold(settings, Mortality::limit);
        settings = self.males.into_iter().fold(settings, Mortality::males);
        settings = self.fit_path.into_iter().fold(settings, Mortality::fit_path);
        settings = self.fit_from.into_iter().fold(settings, Mortality::fit_from);
        settings = self.open_age.into_iter().fold(settings, Mortality::open_age);
        Ok(self.base_years.into_iter().fold(settings, Mortality::base_years))
    }

    /// Names the file, or the field, that an error is about.
    fn explain(&self, file: &Path, name: &str, error: mortality::Error) -> Error {
        use mortality::Error::{
            InvalidSetting, LimitPassed, MissingAge, MissingYear, RatesTooLow, TooFewDeaths,
            Unreachable,
        };
        // A field has the name of the setting that it replaces.
        let fields =
            || Value::of(&Self { file: "".into(), hypothesis: None, follow: None, ..self.clone() });
        match (error.whatever_the_sex(), &self.hypothesis) {
            (InvalidSetting { setting, problem, .. }, _) if fields()[*setting] != Value::Null => {
                let message = message!(Hint::new(setting), ": ", about(name, problem));
                Error::Refused { message, cause: Some(error.into()) }
            }
            (InvalidSetting { .. }, Some(hypothesis)) => refusal(hypothesis, name, error),
            (LimitPassed { .. } | Unreachable { .. }, Some(hypothesis)) => {
                clash(hypothesis, file, name, error)
            }
            (RatesTooLow { .. }, _) if self.per_thousand => refusal(file, name, error)
                .then(message!("; if they are per person, drop ", Hint::new("per_thousand"))),
            (TooFewDeaths { .. }, _) => refusal(file, name, error).then(message!(
                "; take the trend of a larger territory with ",
                Hint::value("follow", "FILE")
            )),
            (MissingYear { .. }, _) => refusal(file, name, error)
                .then(message!("; to use only the years after it, give ", Hint::new("fit_from"))),
            (MissingAge { .. }, _) => refusal(file, name, error).then(message!(
                "; a path of life expectancy at birth needs every age, but not ",
                Hint::value("method", "lee-carter")
            )),
            _ => refusal(file, name, error),
        }
    }

    fn project(
        &self,
        settings: &Mortality,
        key: Vec<String>,
        history: History,
        territory: Option<&Projection>,
    ) -> Result<Population, mortality::Error> {
        let to = self.to.unwrap_or(*history.years().end());
        let backtest =
            self.backtest.then(|| settings.backtest(&history, self.base_year, to)).transpose()?;
        let projection = match territory {
            Some(territory) => settings.follow(&history, territory)?,
            None => settings.project(&history, self.base_year, to)?,
        };
        Ok(Population { key, history, projection, backtest })
    }
}

/// The projected populations.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// The columns that name them.
    pub key_columns: Vec<String>,
    /// Their results, in the order of their first rows.
    pub populations: Vec<Population>,
    /// The keys of the populations that have none. A warning says why.
    pub left_out: Vec<Vec<String>>,
}

/// The results of one population.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Population {
    /// Its cells in the columns that name it.
    pub key: Vec<String>,
    /// Its observed rates.
    pub history: History,
    /// Its projected rates and life expectancy.
    pub projection: Projection,
    /// Its back-test, if one was asked for.
    pub backtest: Option<Backtest>,
}

impl Job for Spec {
    const NAME: &'static str = "mortality";
    type Outcome = Outcome;

    fn check(&self) -> Result<(), Error> {
        hypothesis::require_end(self.to, self.backtest)?;
        if self.backtest && self.follow.is_some() {
            return Err(message!(
                Hint::new("backtest"),
                " compares each population's own paths, so it cannot go with ",
                Hint::new("follow")
            )
            .into());
        }
        // A hypothesis is left to the run, as its file may be a pipe.
        Ok(self.settings.iter().try_for_each(Mortality::check)?)
    }

    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error> {
        let (settings, file) = (self.laid_together()?, run.path(&self.file));
        settings.check().map_err(|error| self.explain(&file, "", error))?;
        let territory = self.territory(run, &settings)?;
        let last_year = if self.backtest { Year::MAX } else { self.base_year };
        let read = read::mortality(&mut run.loader, &file, last_year, self.per_thousand);
        let read = if self.per_thousand { read? } else { read.map_err(suggest_per_thousand)? };
        let (key_columns, mut populations, count) =
            (read.key_columns, Vec::new(), read.populations.len());
        let (mut left_out, mut has_split) = (LeftOut::default(), false);
        let first_age = |history: &History| history.ages()[0].first();
        let youngest = read.populations.iter().map(|one| first_age(&one.history)).min();
        for (index, read::Population { key, name, history }) in
            read.populations.into_iter().enumerate()
        {
            run.advance("Projecting mortality", index, count)?;
            // One column holds the life expectancy of all, which must then be at one age.
            let population = match first_age(&history) {
                age if Some(age) == youngest => self
                    .project(&settings, key.clone(), history, territory.as_ref())
                    .map_err(|error| self.explain(&file, &name, error)),
                age => Err(refusal(
                    &file,
                    &name,
                    format!("its ages start at {age}, later than the others'"),
                )),
            };
            let Some(population) = left_out.sift(&key, population) else { continue };
            let of_backtest = population.backtest.iter().flat_map(Backtest::warnings);
            for warning in population.projection.warnings().iter().chain(of_backtest) {
                match first_group_split(warning) {
                    None => run.warn_about(&name, [warning]),
                    Some(_) if has_split => {}
                    Some(split) => {
                        has_split = true;
                        run.warn([split]);
                    }
                }
            }
            if populations.len() < POPULATIONS_SHOWN {
                population.describe(&name, run);
            }
            populations.push(population);
        }
        for (key, reason) in read.incomplete {
            left_out.sift::<()>(&key, Err(reason.into()));
        }
        let left_out = left_out.settle(run, populations.len())?;

        if populations.iter().all(|one| !one.projection.is_by_sex()) {
            run.omit_column("sex");
        }
        self.hypothesis.iter().for_each(|file| run.note_input(file));
        tables::write(run, &key_columns, &populations, &left_out)?;
        let results = record! {
            "base_year": self.base_year,
            "per_thousand": self.per_thousand,
            "hypothesis": self.hypothesis.as_ref().map(|file| file.display().to_string()),
            "populations": populations.iter().map(|one| one.headline(&key_columns)).collect::<Value>(),
            "left_out": left_out.iter().map(|key| labels(&key_columns, key)).collect::<Value>(),
        };
        run.sum_up(&settings, &results);
        Ok(Outcome { key_columns, populations, left_out })
    }

    fn draw(&self, outcome: &Self::Outcome, report: &mut Report) -> Result<(), Error> {
        report::add(report, &outcome.key_columns, &outcome.populations);
        Ok(())
    }
}

/// The warning that follows from the ages alone, and is the same for every population and sex.
pub(crate) fn first_group_split(warning: &mortality::Warning) -> Option<&LifeTableWarning> {
    match warning {
        mortality::Warning::BothSexes(warning) => first_group_split(warning),
        mortality::Warning::LifeTable {
            warning: split @ LifeTableWarning::FirstGroupSplit { .. },
            ..
        } => Some(split),
        _ => None,
    }
}

impl Population {
    /// Whether a sex has results of its own. Those of both together are shown once.
    fn shows(&self, sex: Sex) -> bool {
        self.projection.is_by_sex() || sex == Sex::Female
    }

    /// What a table calls a sex that is shown.
    fn label(&self, sex: Sex) -> &'static str {
        if self.projection.is_by_sex() { sex.name() } else { "both" }
    }

    /// What a sentence calls its people.
    fn people(&self, sex: Sex) -> String {
        if self.projection.is_by_sex() { format!("{sex}s") } else { "both sexes".into() }
    }

    /// The age of its life expectancy.
    fn first_age(&self) -> u32 {
        self.history.ages()[0].first()
    }

    fn trials(&self) -> impl Iterator<Item = &Trial> {
        self.backtest.iter().flat_map(Backtest::trials).filter(|trial| self.shows(trial.sex))
    }

    fn describe(&self, name: &str, run: &mut Run<'_>) {
        let (years, sexes) =
            (self.projection.years(), self.projection.rates().axes().sexes().len());
        let at_age = match self.first_age() {
            0 => String::new(),
            age => format!(" at {age}"),
        };
        for (start, end) in
            years.iter().zip(&years[years.len() - sexes..]).filter(|(at, _)| self.shows(at.sex))
        {
            let line = format!(
                "Life expectancy{at_age} of {} goes from {:.2} in {} to {:.2} in {}.",
                self.people(start.sex),
                start.life_expectancy,
                start.year,
                end.life_expectancy,
                end.year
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
                self.label(trial.sex),
                figure(trial.life_expectancy_error()),
                figure(trial.log_error())
            ));
        }
    }

    fn headline(&self, key_columns: &[String]) -> Value {
        let (years, axes) = (self.projection.years(), self.projection.rates().axes());
        let errors = self.trials().map(|trial| {
            record! {
                "method": trial.method,
                "sex": self.label(trial.sex),
                "life_expectancy_error": trial.life_expectancy_error(),
                "log_error": trial.log_error(),
            }
        });
        let last = years[years.len() - axes.sexes().len()..].iter().filter(|at| self.shows(at.sex));
        let last = last.map(|at| {
            record! {
                "year": at.year,
                "sex": self.label(at.sex),
                "life_expectancy": at.life_expectancy,
                "gamma": at.gamma,
                "correction_cost": at.correction_cost,
            }
        });
        record! {
            "labels": labels(key_columns, &self.key),
            "first_age": self.first_age(),
            "open_age": axes.ages().open_age(),
            "curve": self.projection.curve(),
            "final_year": last.collect::<Value>(),
            "backtest": self.backtest.is_some().then(|| errors.collect::<Value>()),
        }
    }
}
