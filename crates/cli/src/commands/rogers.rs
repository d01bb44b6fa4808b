use std::path::PathBuf;

use demog::{
    io::{Cell, Output, Schedules},
    rogers::{Algorithm, Error, Fit, Form, Loss, Parameter, Rogers},
};
use serde_json::json;

use crate::{
    choice::one_of,
    curve_columns::{self, CharacterArgs},
    failure::Failure,
    options::key_and_value,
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
        let settings = self.settings(run.options.seed);
        let results = settings.fit_many(&input.schedules, None);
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
        self.write_parameters(&mut output, &input, &fits)?;
        self.write_fitted(&mut output, &input, &fits)?;
        if self.loss == Loss::Poisson {
            write_standard_errors(&mut output, &input, &fits)?;
        }
        if input.schedules.iter().any(|schedule| !schedule.ages().is_single()) {
            write_graduated(&mut output, &input, &fits)?;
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
        run.finish(
            output,
            &settings,
            json!({ "schedules": fits.len(), "fitted": fitted, "converged": converged }),
        )
    }

    fn write_parameters(
        &self,
        output: &mut Output,
        input: &Schedules,
        fits: &[Option<Fit>],
    ) -> Result<(), Failure> {
        let mut table = output.table("parameters", headers(input, curve_columns::headers()))?;
        for (key, fit) in input.keys.iter().zip(fits) {
            table.row(keyed(key, curve_columns::cells(fit.as_ref(), self.character.cuts())))?;
        }
        Ok(table.finish()?)
    }

    fn write_fitted(
        &self,
        output: &mut Output,
        input: &Schedules,
        fits: &[Option<Fit>],
    ) -> Result<(), Failure> {
        let width = if self.loss == Loss::Poisson { 5 } else { 3 };
        let mut table = output.table(
            "fitted",
            headers(input, ["age", "observed", "fitted", "lower", "upper"].into_iter().take(width)),
        )?;
        for ((key, schedule), fit) in input.keys.iter().zip(&input.schedules).zip(fits) {
            let (observed, fitted) = (schedule.rates(), fit.as_ref().map(Fit::fitted));
            let band =
                fit.as_ref().and_then(Fit::uncertainty).map(|uncertainty| uncertainty.band());
            let [lower, upper] = [band.map(|band| band.0), band.map(|band| band.1)];
            for (row, &age) in schedule.ages().iter().enumerate() {
                let at_age = [fitted.as_ref().map(|fitted| fitted.view()), lower, upper]
                    .map(|column| column?.get(row).copied());
                let cells = [age.into(), schedule.is_observed(row).then(|| observed[row]).into()]
                    .into_iter()
                    .chain(at_age.map(Cell::from));
                table.row(keyed(key, cells.take(width)))?;
            }
        }
        Ok(table.finish()?)
    }
}

fn headers<'a>(input: &'a Schedules, own: impl IntoIterator<Item = &'static str>) -> Vec<&'a str> {
    let mut headers: Vec<&str> = input.key_columns.iter().map(String::as_str).collect();
    own.into_iter().for_each(|name| headers.push(name));
    headers
}

fn keyed<'a>(
    key: &'a [String],
    cells: impl IntoIterator<Item = Cell<'a>>,
) -> impl Iterator<Item = Cell<'a>> {
    key.iter().map(Cell::from).chain(cells)
}

fn write_standard_errors(
    output: &mut Output,
    input: &Schedules,
    fits: &[Option<Fit>],
) -> Result<(), Failure> {
    let mut table =
        output.table("standard_errors", headers(input, ["parameter", "estimate", "se"]))?;
    for (key, fit) in input.keys.iter().zip(fits) {
        let Some(fit) = fit else { continue };
        for (parameter, estimate) in fit.curve().parameters() {
            let error =
                fit.uncertainty().and_then(|uncertainty| uncertainty.standard_error(parameter));
            table.row(keyed(key, [parameter.name().into(), estimate.into(), error.into()]))?;
        }
    }
    Ok(table.finish()?)
}

fn write_graduated(
    output: &mut Output,
    input: &Schedules,
    fits: &[Option<Fit>],
) -> Result<(), Failure> {
    let mut table =
        output.table("graduated", headers(input, ["age", "fitted", "keeping_groups"]))?;
    for (key, fit) in input.keys.iter().zip(fits) {
        let Some(fit) = fit else { continue };
        let (smooth, kept) = (
            fit.graduate().map_err(Failure::input)?,
            fit.graduate_keeping_groups().map_err(Failure::input)?,
        );
        for ((&age, smooth), kept) in smooth.ages().iter().zip(smooth.rates()).zip(kept.rates()) {
            table.row(keyed(key, [age.into(), smooth.into(), kept.into()]))?;
        }
    }
    Ok(table.finish()?)
}
