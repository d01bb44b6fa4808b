use std::path::PathBuf;

use demog::{
    jobs::rogers::Spec,
    rogers::{Algorithm, Form, Loss, Parameter, Rogers},
};

use crate::{
    flags::{CharacterArgs, default, one_of, set, with},
    options::key_and_value,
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
    #[arg(long, default_value = default::<Rogers>("form"))]
    #[arg(value_parser = one_of::<Form, _>(["auto", "standard", "slope", "peak", "peak-slope", "student"]))]
    form: Form,
    /// What is minimised; poisson also gives standard errors and a band
    #[arg(long, default_value = default::<Rogers>("loss"), value_parser = one_of::<Loss, _>(["squares", "poisson"]))]
    loss: Loss,
    /// The algorithm
    #[arg(long, default_value = default::<Rogers>("solver"))]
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
    #[arg(long, value_name = "N", default_value = default::<Rogers>("starts"), value_parser = clap::value_parser!(u16).range(1..))]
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
    pub fn spec(self) -> Spec {
        let mut spec = Spec::new(self.file);
        let settings = with!(Rogers::new(self.form), self: loss, solver, starts);
        let bounds = self.bounds.into_iter().chain(self.fixed);
        spec.settings = bounds
            .fold(settings, |settings, (name, lower, upper)| settings.bounds(name, lower, upper));
        spec.character_cuts = self.character.cuts();
        set!(spec, self: compare);
        spec
    }
}
