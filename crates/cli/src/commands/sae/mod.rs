mod map;
mod read;
mod report;
mod write;

use std::path::PathBuf;

use clap::ArgGroup;
use demog::sae::{
    Adjustment, Benchmark, Error, FayHerriot, Gvf, GvfTerm, Method, Smoothing, Target, Transform,
};

use crate::{choice::one_of, failure::Failure, run::Run};

const EXAMPLES: &str = "Examples:
  demog sae --units survey.csv --value abroad --weight weight --areas census.csv --covariates urban,poverty
  demog sae --direct direct.csv --value rate --se se --factors region";

/// Estimate every area from a survey and covariates, by the Fay-Herriot model
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group(ArgGroup::new("sample").required(true)), group(ArgGroup::new("error")))]
pub struct Args {
    /// Survey records, with a column `area`
    #[arg(long, value_name = "FILE", group = "sample", requires = "weight")]
    units: Option<PathBuf>,
    /// Direct estimates, a row for each `area`
    #[arg(long, value_name = "FILE", group = "sample", requires = "error")]
    direct: Option<PathBuf>,
    /// The column of the records' values, or of the direct estimates
    #[arg(long, value_name = "COL")]
    value: String,
    /// The records' sampling weights
    #[arg(long, value_name = "COL", conflicts_with = "direct")]
    weight: Option<String>,
    /// The records' primary sampling units
    #[arg(long, value_name = "COL", conflicts_with = "direct")]
    cluster: Option<String>,
    /// The records' strata
    #[arg(long, value_name = "COL", conflicts_with = "direct")]
    stratum: Option<String>,
    /// The direct estimates' sampling variances
    #[arg(long, value_name = "COL", group = "error", conflicts_with = "units")]
    variance: Option<String>,
    /// The direct estimates' standard errors
    #[arg(long, value_name = "COL", group = "error", conflicts_with = "units")]
    se: Option<String>,
    /// The direct estimates' sample sizes [default: n, if there is such a column]
    #[arg(long, value_name = "COL", conflicts_with = "units")]
    size: Option<String>,
    /// The values are proportions: keep estimates and bounds between 0 and 1
    #[arg(long)]
    proportions: bool,
    /// Every area to be estimated, sampled or not, with its covariates
    #[arg(long, value_name = "FILE")]
    areas: Option<PathBuf>,

    /// Numeric columns of --areas or --direct
    #[arg(long, value_name = "COLS", value_delimiter = ',', help_heading = "Model")]
    covariates: Vec<String>,
    /// Categorical columns of --areas or --direct
    #[arg(long, value_name = "COLS", value_delimiter = ',', help_heading = "Model")]
    factors: Vec<String>,
    /// Fit no constant
    #[arg(long, help_heading = "Model")]
    no_intercept: bool,
    /// Keep the covariates and factors that give the lowest AIC
    #[arg(long, help_heading = "Model")]
    select: bool,
    /// How the variance between areas is estimated [default: adjusted-reml for 0/1 records, else reml]
    #[arg(long, help_heading = "Model")]
    #[arg(value_parser = one_of::<Method, _>(["reml", "ml", "moments", "adjusted-reml", "adjusted-ml"]))]
    method: Option<Method>,
    /// How the direct variances are smoothed [default: pooled for 0/1 records, else none]
    #[arg(long, value_enum, help_heading = "Model")]
    smoothing: Option<SmoothingName>,
    /// The variance function's terms, of direct, sqrt-direct, log-direct, n, sqrt-n, log-n, sqrt-direct-n
    /// and columns of --areas or --direct [default: direct,sqrt-direct,n,sqrt-n,sqrt-direct-n]
    #[arg(long, value_name = "TERMS", value_delimiter = ',', help_heading = "Model")]
    gvf_terms: Vec<String>,
    /// Keep the variance function's terms that give the lowest AIC
    #[arg(long, help_heading = "Model")]
    gvf_select: bool,
    /// The scale on which the model is linear
    #[arg(long, default_value = "none", help_heading = "Model")]
    #[arg(value_parser = one_of::<Transform, _>(["none", "log", "arcsine"]))]
    transform: Transform,
    /// Fit the spatial model with these neighbours: from,to and perhaps weight
    #[arg(long, value_name = "FILE", help_heading = "Model")]
    neighbours: Option<PathBuf>,
    /// Stop with a warning after so many iterations
    #[arg(long, value_name = "N", default_value_t = 100, help_heading = "Model")]
    max_iterations: usize,

    /// The largest coefficient of variation of a reliable estimate
    #[arg(long, value_name = "CV", default_value_t = 0.2, help_heading = "Results")]
    max_cv: f64,
    /// The coverage that the intervals aim at
    #[arg(long, default_value_t = 0.95, help_heading = "Results")]
    level: f64,
    /// Also estimate the MSE by a parametric bootstrap of so many replicates
    #[arg(long, value_name = "N", help_heading = "Results")]
    bootstrap: Option<usize>,
    #[command(flatten)]
    benchmark: BenchmarkArgs,
    #[command(flatten)]
    map: map::MapArgs,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum SmoothingName {
    None,
    Pooled,
    Gvf,
    GvfDelta,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Benchmarking")]
struct BenchmarkArgs {
    /// Adjust the estimates to the overall direct estimate, or to a known mean or total
    #[arg(long)]
    benchmark: bool,
    /// The areas' populations, by which they weigh [default: their survey weights, or --size]
    #[arg(long, value_name = "COL", requires = "benchmark")]
    population: Option<String>,
    /// Benchmark within each region of this column
    #[arg(long, value_name = "COL", requires = "benchmark")]
    benchmark_by: Option<String>,
    /// A known mean (repeatable, one for each region)
    #[arg(long, value_name = "[REGION=]MEAN", requires = "benchmark", value_parser = target)]
    benchmark_mean: Vec<(Option<String>, f64)>,
    /// A known sum of estimate times population (repeatable)
    #[arg(long, value_name = "[REGION=]TOTAL", requires = "population", value_parser = target)]
    benchmark_total: Vec<(Option<String>, f64)>,
    /// How the gap is shared among the areas [default: ratio]
    #[arg(long, value_name = "HOW", requires = "benchmark")]
    #[arg(value_parser = one_of::<Adjustment, _>(["ratio", "difference", "mse"]))]
    benchmark_adjustment: Option<Adjustment>,
}

fn target(text: &str) -> Result<(Option<String>, f64), &'static str> {
    let (region, number) =
        text.rsplit_once('=').map_or((None, text), |(region, number)| (Some(region), number));
    let number = number.trim().parse().map_err(|_| "write a number, or REGION=number")?;
    Ok((region.map(|region| region.trim().to_owned()), number))
}

impl BenchmarkArgs {
    fn settings(&self) -> Result<Benchmark, Failure> {
        let means = self.benchmark_mean.iter().map(|(region, x)| (region, Target::Mean(*x)));
        let totals = self.benchmark_total.iter().map(|(region, x)| (region, Target::Total(*x)));
        let mut settings =
            Benchmark::new().adjustment(self.benchmark_adjustment.unwrap_or_default());
        let mut seen = Vec::new();
        for (region, target) in means.chain(totals) {
            if seen.contains(&region) {
                let name = region.as_deref().unwrap_or("the whole territory");
                return Err(Failure::input(format!("{name} has two benchmarks; give one")));
            }
            seen.push(region);
            settings = match region {
                Some(region) => settings.regional_target(region, target),
                None => settings.target(target),
            };
        }
        Ok(settings)
    }
}

/// The term of that name, unless it names a column.
fn built_in_term(name: &str) -> Option<GvfTerm> {
    Some(match name {
        "direct" => GvfTerm::Direct,
        "sqrt-direct" => GvfTerm::SqrtDirect,
        "log-direct" => GvfTerm::LogDirect,
        "n" => GvfTerm::Size,
        "sqrt-n" => GvfTerm::SqrtSize,
        "log-n" => GvfTerm::LogSize,
        "sqrt-direct-n" => GvfTerm::SqrtDirectSize,
        _ => return None,
    })
}

impl Args {
    pub fn execute(self, mut run: Run<'_>) -> Result<(), Failure> {
        let (data, gvf_terms, strays) = self.read(&mut run.loader)?;
        let settings = self.settings(gvf_terms)?.seed(run.options.seed);
        let map = self.map.read(&mut run)?;
        let fit = settings
            .fit_with_progress(&data, &run.progress("Bootstrapping"))
            // A stray value changes the defaults, which may be why the fit fails.
            .inspect_err(|_| crate::run::print_warnings(strays.as_slice()))
            .map_err(|error| self.explain(error))?;
        run.warn(strays);
        let outlines = map.map(|map| map.join(&mut run, &fit)).transpose()?;
        if let Some(report) = &mut run.report {
            let (value, max_cv, level) = (&self.value, self.max_cv, self.level);
            report::add(report, &fit, &report::Subject { value, max_cv, level, outlines });
        }
        write::results(run, &fit)
    }

    fn settings(&self, gvf_terms: Vec<GvfTerm>) -> Result<FayHerriot, Failure> {
        let mut settings = FayHerriot::new()
            .transform(self.transform)
            .intercept(!self.no_intercept)
            .select(self.select)
            .bootstrap(self.bootstrap.unwrap_or(0))
            .level(self.level)
            .max_cv(self.max_cv)
            .max_iterations(self.max_iterations);
        if let Some(method) = self.method {
            settings = settings.method(method);
        }
        if self.benchmark.benchmark {
            settings = settings.benchmark(self.benchmark.settings()?);
        }
        let gvf = if gvf_terms.is_empty() { Gvf::new() } else { Gvf::new().terms(gvf_terms) };
        let gvf = gvf.select(self.gvf_select);
        Ok(match self.smoothing {
            Some(SmoothingName::Gvf) => settings.smoothing(Smoothing::Gvf(gvf)),
            Some(SmoothingName::GvfDelta) => settings.smoothing(Smoothing::GvfDelta(gvf)),
            _ if self.gvf_select || !self.gvf_terms.is_empty() => {
                return Err(Failure::input(
                    "--gvf-terms and --gvf-select need --smoothing gvf or --smoothing gvf-delta",
                ));
            }
            Some(SmoothingName::None) => settings.smoothing(Smoothing::None),
            Some(SmoothingName::Pooled) => settings.smoothing(Smoothing::Pooled),
            None => settings,
        })
    }

    /// Adds the file at fault and the flag that mends it, which the library cannot know.
    fn explain(&self, error: Error) -> Failure {
        let sample = self.units.as_ref().or(self.direct.as_ref());
        let (file, way_out) = match &error {
            Error::ZeroVariance(_) => (sample, " with --smoothing pooled, gvf or gvf-delta"),
            Error::MissingSizes { .. } => (sample, "; name the column of sizes with --size"),
            Error::NoSample | Error::NoVariation | Error::OutOfRange { .. } => (sample, ""),
            Error::InvalidRecord { .. } | Error::InvalidValue { .. } => (sample, ""),
            Error::UnmatchedAreas { input: "survey", .. } => (sample, ""),
            Error::UnmatchedAreas { .. } | Error::InvalidLink { .. } | Error::NoNeighbours => {
                (self.neighbours.as_ref(), "")
            }
            Error::Benchmark { .. } => (None, "; see the benchmarking flags in --help"),
            _ => (None, ""),
        };
        let place = file.map(|file| format!("{}: ", file.display())).unwrap_or_default();
        Failure::input(format!("{place}{error}{way_out}"))
    }
}
