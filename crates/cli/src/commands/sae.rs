use std::path::PathBuf;

use clap::ArgGroup;
use demog::{
    jobs::{Error, sae::Spec},
    sae::{Adjustment, Benchmark, FayHerriot, Gvf, Method, Smoothing, Target, Transform},
};

use crate::{
    flags::{default, one_of, set, with},
    options::key_and_value,
};

const EXAMPLES: &str = "Examples:
  demog sae --units survey.csv --value abroad --weight weight --areas census.csv --covariates urban,poverty
  demog sae --direct direct.csv --value rate --se se --factors region";

/// Estimate every area from a survey and covariates, by the Fay-Herriot model
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group(ArgGroup::new("sample").required(true)), group(ArgGroup::new("error")))]
pub struct Args {
    /// Survey records, with a column `area`
    #[arg(long, value_name = "FILE", group = "sample")]
    units: Option<PathBuf>,
    /// Direct estimates, a row for each `area`
    #[arg(long, value_name = "FILE", group = "sample", requires = "error")]
    direct: Option<PathBuf>,
    /// The column of the records' values, or of the direct estimates
    #[arg(long, value_name = "COL")]
    value: String,
    /// The records' sampling weights [default: all count alike]
    #[arg(long, value_name = "COL", conflicts_with = "direct")]
    weight: Option<String>,
    /// The records' primary sampling units
    #[arg(long, value_name = "COL", conflicts_with = "direct")]
    cluster: Option<String>,
    /// The records' strata
    #[arg(long, value_name = "COL", conflicts_with = "direct")]
    stratum: Option<String>,
    /// Estimate for the records whose column NAME is VALUE, and keep the others in the design (repeatable)
    #[arg(long, value_name = "NAME=VALUE", conflicts_with = "direct", value_parser = key_and_value)]
    domain: Vec<(String, String)>,
    /// Make no finite-population correction, as the weights are only relative
    #[arg(long, conflicts_with = "direct")]
    no_fpc: bool,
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
    #[arg(long, default_value = default::<FayHerriot>("transform"), help_heading = "Model")]
    #[arg(value_parser = one_of::<Transform, _>(["none", "log", "arcsine"]))]
    transform: Transform,
    /// Fit the spatial model with these neighbours: from,to and perhaps weight
    #[arg(long, value_name = "FILE", help_heading = "Model")]
    neighbours: Option<PathBuf>,
    /// Stop with a warning after so many iterations
    #[arg(long, value_name = "N", default_value = default::<FayHerriot>("max_iterations"), help_heading = "Model")]
    max_iterations: usize,

    /// The largest coefficient of variation of a reliable estimate
    #[arg(long, value_name = "CV", default_value = default::<FayHerriot>("max_cv"), help_heading = "Results")]
    max_cv: f64,
    /// The coverage that the intervals aim at
    #[arg(long, default_value = default::<FayHerriot>("level"), help_heading = "Results")]
    level: f64,
    /// Also estimate the MSE by a parametric bootstrap of so many replicates
    #[arg(long, value_name = "N", help_heading = "Results")]
    bootstrap: Option<usize>,
    #[command(flatten)]
    benchmark: BenchmarkArgs,
    #[command(flatten)]
    map: MapArgs,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum SmoothingName {
    None,
    Pooled,
    Gvf,
    GvfDelta,
}

impl From<SmoothingName> for Smoothing {
    fn from(name: SmoothingName) -> Self {
        match name {
            SmoothingName::None => Self::None,
            SmoothingName::Pooled => Self::Pooled,
            SmoothingName::Gvf => Self::Gvf(Gvf::new()),
            SmoothingName::GvfDelta => Self::GvfDelta(Gvf::new()),
        }
    }
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Maps")]
struct MapArgs {
    /// Map the estimates and their CVs in the report: GeoJSON polygons, at most 100 MB and 100,000 features
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// The property that names the areas [default: the one that names most of them]
    #[arg(long, value_name = "PROPERTY", requires = "map")]
    map_id: Option<String>,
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
    fn settings(&self) -> Result<Benchmark, Error> {
        let means = self.benchmark_mean.iter().map(|(region, x)| (region, Target::Mean(*x)));
        let totals = self.benchmark_total.iter().map(|(region, x)| (region, Target::Total(*x)));
        let mut settings =
            Benchmark::new().adjustment(self.benchmark_adjustment.unwrap_or_default());
        let mut seen = Vec::new();
        for (region, target) in means.chain(totals) {
            if seen.contains(&region) {
                let name = region.as_deref().unwrap_or("the whole territory");
                return Err(Error::refusal(format!("{name} has two benchmarks; give one")));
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

impl Args {
    pub fn spec(self) -> Result<Spec, Error> {
        let mut spec = Spec::new(self.value);
        let mut settings =
            with!(spec.settings, self: transform, select, level, max_cv, max_iterations)
                .intercept(!self.no_intercept);
        settings = self.method.into_iter().fold(settings, FayHerriot::method);
        settings = self.bootstrap.into_iter().fold(settings, FayHerriot::bootstrap);
        settings =
            self.smoothing.map(Smoothing::from).into_iter().fold(settings, FayHerriot::smoothing);
        let (benchmark, map) = (self.benchmark, self.map);
        spec.settings =
            if benchmark.benchmark { settings.benchmark(benchmark.settings()?) } else { settings };
        set!(spec, self: units, direct, weight, cluster, stratum, variance, se, size, proportions);
        set!(spec, self: areas, covariates, factors, gvf_terms, gvf_select, neighbours, no_fpc);
        for (name, value) in self.domain {
            spec.domain.entry(name).or_default().push(value);
        }
        set!(spec, benchmark: population, benchmark_by);
        set!(spec, map: map, map_id);
        Ok(spec)
    }
}
