mod compare;
pub(super) mod report;
mod tables;

use std::path::PathBuf;

use demog::rogers::{Algorithm, Error, Fit, Form, Loss, Parameter, Rogers};
use serde_json::json;

use crate::{
    choice::one_of, curve_columns::CharacterArgs, failure::Failure, keyed, options::key_and_value,
    run::Run,
};

/// Fit Rogers-Castro curves to schedules of migration by age
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  demog rogers schedules.csv --form peak --loss poisson --fix c=0.003"
)]
pub struct Args {
    /// `age` and either `migrants` and `population`, or `rate`; other columns name the schedules
    file: PathBuf,
    /// The curve's terms; auto chooses by BIC
    #[arg(long, default_value = "auto")]
    #[arg(value_parser = one_of::<Form, _>(["auto", "standard", "slope", "peak", "peak-slope", "student"]))]
    form: Form,
    /// What is minimised; poisson also gives standard errors and a band
    #[arg(long, default_value = "squares", value_parser = one_of::<Loss, _>(["squares", "poisson"]))]
    loss: Loss,
    /// The algorithm
    #[arg(long, default_value = "levenberg-marquardt")]
    #[arg(value_parser = one_of::<Algorithm, _>([
        "levenberg-marquardt", "gauss-newton", "lbfgs", "trust-region", "nelder-mead", "particle-swarm",
        "levenberg-marquardt-multistart",
    ]))]
    solver: Algorithm,
    /// Bounds for a parameter, as in mu2=15,30 (repeatable)
    #[arg(long = "bound", value_name = "NAME=LOWER,UPPER", value_parser = bound)]
    bounds: Vec<(Parameter, f64, f64)>,
    /// Hold a parameter at a value, as in c=0 (repeatable)
    #[arg(long = "fix", value_name = "NAME=VALUE", value_parser = fixed)]
    fixed: Vec<(Parameter, f64, f64)>,
    /// Starts for each solver but the default, which needs none
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u16).range(1..))]
    starts: u16,
    /// Also run every solver on every schedule, and report how each did
    #[arg(long)]
    compare: bool,
    #[command(flatten)]
    character: CharacterArgs,
}

type Parsed = Result<(Parameter, f64, f64), Box<dyn std::error::Error + Send + Sync>>;

fn bound(text: &str) -> Parsed {
    let (name, range) = key_and_value(text)?;
    let (lower, upper) =
        range.split_once(',').ok_or("it needs two numbers with a comma between")?;
    Ok((name.parse()?, lower.trim().parse()?, upper.trim().parse()?))
}

fn fixed(text: &str) -> Parsed {
    let (name, value) = key_and_value(text)?;
    Ok((name.parse()?, value.parse()?, value.parse()?))
}

impl Args {
    fn settings(&self, seed: u64) -> Rogers {
        let settings = Rogers::new(self.form)
            .loss(self.loss)
            .solver(self.solver)
            .starts(self.starts)
            .seed(seed);
        self.bounds
            .iter()
            .chain(&self.fixed)
            .fold(settings, |settings, &(parameter, lower, upper)| {
                settings.bounds(parameter, lower, upper)
            })
    }

    pub fn execute(self, mut run: Run<'_>) -> Result<(), Failure> {
        let input = run.loader.schedules(&self.file, "migrants", "population")?;
        keyed::require_all_whole(&self.file, &input)?;
        let settings = self.settings(run.options.seed);
        let results =
            settings.fit_many_with_progress(&input.schedules, &run.progress("Fitting curves"));
        let any_fitted = results.iter().any(Result::is_ok);
        let mut fits = Vec::new();
        for (index, result) in results.into_iter().enumerate() {
            let name = input.describe(index);
            match &result {
                Ok(fit) => {
                    run.warn(fit.warnings().iter().map(|warning| format!("{name}: {warning}")))
                }
                // An area with no migrants is ordinary among many, and keeps its row.
                Err(error @ Error::NoMigrants) if any_fitted => {
                    run.warn([format!("{name}: {error}")])
                }
                Err(error) => {
                    return Err(Failure::input(format!(
                        "{}: {name}: {error}",
                        self.file.display()
                    )));
                }
            }
            fits.push(result.ok());
        }

        let mut output = run.output()?;
        tables::write_parameters(self.character.cuts(), &mut output, &input, &fits)?;
        tables::write_fitted(self.loss, &mut output, &input, &fits)?;
        if self.loss == Loss::Poisson {
            tables::write_standard_errors(&mut output, &input, &fits)?;
        }
        if input.schedules.iter().any(|schedule| !schedule.ages().is_single()) {
            tables::write_graduated(&mut output, &input, &fits)?;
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
        let comparison = self.compare.then(|| {
            settings.compare_with_progress(&input.schedules, &run.progress("Comparing solvers"))
        });
        let comparison = comparison.transpose().map_err(Failure::input)?;
        if let Some(comparison) = &comparison {
            compare::write(&mut output, &input, comparison)?;
            compare::say(&mut run, comparison);
        }
        if let Some(report) = &mut run.report {
            report::add(report, &input, &fits, comparison.as_ref());
        }
        run.finish(
            output,
            &settings,
            json!({ "schedules": fits.len(), "fitted": fitted, "converged": converged }),
        )
    }
}
