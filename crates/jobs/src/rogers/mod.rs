//! `demog rogers`: Rogers-Castro curves fitted to schedules of migration by age.

mod compare;
pub(crate) mod report;
mod tables;

use demog_core::Format;
use demog_io::{Schedules, Source};
use demog_rogers::{CharacterCuts, Comparison, Fit, Form, Loss, Rogers};
use serde::{Deserialize, Serialize};

use crate::{
    Cause, Error, Job, Report, Run, Warning,
    shared::hypothesis::refusal,
    value::{record, setting},
};

/// Fits a curve to each schedule of a table, into the tables `parameters` and `fitted`.
///
/// The Poisson loss adds `standard_errors`, and grouped ages `graduated`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default)]
    format: Format<1>,
    /// `age` and either `migrants` and `population`, or `rate`. Other columns name the schedules.
    pub file: Source,
    /// The form, the loss, the solver and any bounds.
    #[serde(default)]
    pub settings: Rogers,
    /// Also run every solver on every schedule, into `comparison` and `trials`.
    #[serde(default)]
    pub compare: bool,
    /// The values of a1/a2 that part the classes of character.
    #[serde(default)]
    pub character_cuts: CharacterCuts,
}

impl Spec {
    /// With the default settings.
    pub fn new(file: impl Into<Source>) -> Self {
        Self {
            format: Format::default(),
            file: file.into(),
            settings: Rogers::default(),
            compare: false,
            character_cuts: CharacterCuts::default(),
        }
    }
}

/// The fitted curves.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// The schedules as they were read.
    pub schedules: Schedules,
    /// A fit for each schedule, or none if it has no migrants or too few ages.
    pub fits: Vec<Option<Fit>>,
    /// How each solver did, if they were compared.
    pub comparison: Option<Comparison>,
}

impl Job for Spec {
    const NAME: &'static str = "rogers";
    type Outcome = Outcome;

    fn check(&self) -> Result<(), Error> {
        Ok(self.settings.check()?)
    }

    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error> {
        let file = run.path(&self.file);
        let input = run.loader.schedules_despite_gaps(&file, "migrants", "population")?;
        input.require_migration_rates(&file)?;
        let settings = run.seeded(&self.settings, Rogers::seed);
        let results = run.watch("Fitting curves", |monitor| {
            settings.fit_many_monitored(&input.schedules, monitor)
        })?;
        let any_fitted = results.iter().any(Result::is_ok);
        if !any_fitted {
            // A fault in the rows says more than the empty schedule that it leaves.
            run.loader.schedules(&file, "migrants", "population")?.require_whole(&file)?;
        }
        let mut fits = Vec::new();
        for (index, result) in results.into_iter().enumerate() {
            let name = input.describe(index);
            match &result {
                Ok(fit) => {
                    let withheld = fit.withheld().filter(|at| !fit.warnings().contains(at));
                    run.warn_about(&name, fit.warnings().iter().chain(&withheld));
                }
                // An area with little data is ordinary among many, and keeps its row.
                Err(error) if any_fitted && error.is_lack_of_data() => {
                    let warning = input.fault(index).map_or(error.into(), |fault| {
                        Warning::new(Cause::LeftOut, format!("{fault}; it gets an empty row"))
                    });
                    run.warn_about(&name, [warning]);
                }
                Err(error) => return Err(refusal(&file, &name, error.clone())),
            }
            fits.push(result.ok());
        }

        let loss = setting(&settings, "loss")?;
        tables::write_parameters(self.character_cuts, run, &input, &fits)?;
        tables::write_fitted(loss, run, &input, &fits)?;
        if loss == Loss::Poisson {
            tables::write_standard_errors(run, &input, &fits)?;
        }
        if input.schedules.iter().any(|schedule| !schedule.ages().is_single()) {
            tables::write_graduated(run, &input, &fits)?;
        }

        let count = |is_counted: &dyn Fn(&Fit) -> bool| {
            fits.iter().flatten().filter(|fit| is_counted(fit)).count()
        };
        let forms =
            Form::CURVES.iter().map(|&form| (form, count(&|fit| fit.curve().form() == form)));
        let forms: Vec<String> = forms
            .filter(|(_, count)| *count > 0)
            .map(|(form, count)| format!("{count} {form}"))
            .collect();
        let (fitted, converged) = (count(&|_| true), count(&Fit::converged));
        run.say(format!(
            "Fitted {fitted} of {} schedules ({}); {converged} converged.",
            fits.len(),
            forms.join(", ")
        ));
        let compare = || {
            run.watch("Comparing solvers", |monitor| {
                settings.compare_monitored(&input.schedules, monitor)
            })
        };
        let comparison = self.compare.then(compare).transpose()?;
        if let Some(comparison) = &comparison {
            compare::write(run, &input, comparison)?;
            compare::say(run, comparison);
        }
        run.sum_up(
            &settings,
            &record! { "schedules": fits.len(), "fitted": fitted, "converged": converged },
        );
        Ok(Outcome { schedules: input, fits, comparison })
    }

    fn draw(&self, outcome: &Self::Outcome, report: &mut Report) -> Result<(), Error> {
        report::add(report, &outcome.schedules, &outcome.fits, outcome.comparison.as_ref());
        Ok(())
    }
}
