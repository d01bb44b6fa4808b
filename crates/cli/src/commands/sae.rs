use std::path::PathBuf;

use clap::ArgGroup;
use demog::{
    jobs::{
        Error,
        sae::{Indicator, Model, Spec, Study},
    },
    sae::{
        Adjustment, Benchmark, FayHerriot, Gvf, LoneCluster, Method, ReplicateMethod, Smoothing,
        Target, Transform,
    },
};

use crate::{
    flags::{default, one_of, set, with},
    options::key_and_value,
};

const EXAMPLES: &str = "Examples:
  demog sae --units survey.csv --value abroad --weight weight --areas census.csv --covariates urban,poverty \\
      --smoothing scaled --finite-population --population households
  demog sae --direct direct.csv --value rate --se se --factors region
  demog sae --model ebp --units survey.csv --value income --covariates rooms --census people.csv --poverty-line 6000";

/// Estimate every area from a survey and covariates, by a small area model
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
    /// The column of the records' values, or of the direct estimates (repeatable, one for each indicator)
    #[arg(long, value_name = "COL", required = true)]
    value: Vec<String>,
    /// Estimate each value of this column apart, such as sex
    #[arg(long, value_name = "COL")]
    by: Option<String>,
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
    /// What a stratum with one cluster adds to a variance [default: adjust]
    #[arg(long, value_name = "RULE", value_parser = one_of::<LoneCluster, _>(["adjust", "average", "certainty", "fail"]))]
    lone_cluster: Option<LoneCluster>,
    /// The records' replicate weights: their columns, or the prefix that numbers follow in their names
    #[arg(long, value_name = "COLS", value_delimiter = ',')]
    replicate_weights: Vec<String>,
    /// How they were made: jackknife, brr, fay=RHO, bootstrap, successive-difference or factors=F[,F...]
    #[arg(long, value_name = "METHOD", value_parser = replicate_method)]
    replicate_method: Option<ReplicateMethod>,
    /// Take the replicates' deviations from the estimate, and not from their own mean
    #[arg(long)]
    replicates_about_estimate: bool,
    /// The direct estimates' sampling variances (one for each --value)
    #[arg(long, value_name = "COL", group = "error", conflicts_with = "units")]
    variance: Vec<String>,
    /// The direct estimates' standard errors (one for each --value)
    #[arg(long, value_name = "COL", group = "error", conflicts_with = "units")]
    se: Vec<String>,
    /// The direct estimates' sample sizes (one, or one for each --value) [default: n, if there is such a column]
    #[arg(long, value_name = "COL", conflicts_with = "units")]
    size: Vec<String>,
    /// The values are proportions: keep estimates and bounds between 0 and 1
    #[arg(long)]
    proportions: bool,
    /// Every area to be estimated, sampled or not, with its covariates
    #[arg(long, value_name = "FILE")]
    areas: Option<PathBuf>,
    /// The areas' sizes in the survey's units, for totals, --regions, --finite-population and --benchmark
    #[arg(long, value_name = "COL")]
    population: Option<String>,

    /// A model of the areas, of the records, of poverty, over the column `year`, or of two values
    #[arg(long, default_value = default::<Model>(""), help_heading = "Model")]
    #[arg(value_parser = one_of::<Model, _>(["fay-herriot", "unit", "ebp", "rao-yu", "bivariate"]))]
    model: Model,
    /// Numeric columns of --areas or --direct, and of the records too under unit and ebp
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
    /// How the variance between areas is estimated [default: adjusted-reml for 0/1 records or scaled variances, else reml]
    #[arg(long, help_heading = "Model")]
    #[arg(value_parser = one_of::<Method, _>(["reml", "ml", "moments", "adjusted-reml", "adjusted-ml"]))]
    method: Option<Method>,
    /// How the direct variances are smoothed [default: pooled for 0/1 records, else none]
    #[arg(long, value_enum, help_heading = "Model")]
    smoothing: Option<SmoothingName>,
    /// Estimate the mean of each area's own people; for proportions, use it with --smoothing scaled
    #[arg(long, help_heading = "Model")]
    finite_population: bool,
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
    /// Fit the spatial model with these neighbours: from,to and perhaps weight, or a .geojson map
    #[arg(long, value_name = "FILE", help_heading = "Model")]
    neighbours: Option<PathBuf>,
    /// A covariate is itself an estimate, with this column of variances (repeatable)
    #[arg(long, value_name = "COVARIATE=COL", value_parser = key_and_value, help_heading = "Model")]
    covariate_variance: Vec<(String, String)>,
    /// The covariance of the two direct estimates, under bivariate
    #[arg(long, value_name = "COL", help_heading = "Model")]
    covariance: Option<String>,
    /// Take an area's yearly effects as independent, under rao-yu
    #[arg(long, help_heading = "Model")]
    independent_years: bool,
    /// Stop with a warning after so many iterations
    #[arg(long, value_name = "N", default_value = default::<FayHerriot>("max_iterations"), help_heading = "Model")]
    max_iterations: usize,

    /// The largest coefficient of variation of a reliable estimate
    #[arg(long, value_name = "CV", default_value = default::<FayHerriot>("max_cv"), help_heading = "Results")]
    max_cv: f64,
    /// The coverage that the intervals aim at
    #[arg(long, default_value = default::<FayHerriot>("level"), help_heading = "Results")]
    level: f64,
    /// Also estimate the MSE by a parametric bootstrap of so many replicates [default: none, and 200 under ebp]
    #[arg(long, value_name = "N", help_heading = "Results")]
    bootstrap: Option<usize>,
    /// Also write the table `published`, in which estimates over --max-cv are withheld
    #[arg(long, help_heading = "Results")]
    suppress: bool,
    /// Withhold those with fewer records too
    #[arg(long, value_name = "N", help_heading = "Results")]
    min_sample: Option<u32>,
    #[command(flatten)]
    poverty: PovertyArgs,
    #[command(flatten)]
    benchmark: BenchmarkArgs,
    #[command(flatten)]
    map: MapArgs,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum SmoothingName {
    None,
    Pooled,
    Scaled,
    Gvf,
    GvfDelta,
}

impl From<SmoothingName> for Smoothing {
    fn from(name: SmoothingName) -> Self {
        match name {
            SmoothingName::None => Self::None,
            SmoothingName::Pooled => Self::Pooled,
            SmoothingName::Scaled => Self::Scaled,
            SmoothingName::Gvf => Self::Gvf(Gvf::new()),
            SmoothingName::GvfDelta => Self::GvfDelta(Gvf::new()),
        }
    }
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Poverty, under --model ebp")]
struct PovertyArgs {
    /// The people outside the sample, with `area` and the covariates
    #[arg(long, value_name = "FILE")]
    census: Option<PathBuf>,
    /// The people that each row of the census stands for [default: one]
    #[arg(long, value_name = "COL")]
    count: Option<String>,
    /// The census has the sampled people too
    #[arg(long)]
    census_includes_sample: bool,
    /// The income under which a person is poor
    #[arg(long, value_name = "Z")]
    poverty_line: Option<f64>,
    /// Add this to every income before its logarithm is taken [default: 0]
    #[arg(long, value_name = "C", allow_negative_numbers = true)]
    shift: Option<f64>,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Maps")]
struct MapArgs {
    /// Map the estimates and their CVs in the report: GeoJSON polygons, at most 100 MB and 100,000 features
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// The property that names the areas [default: the one that names most of them]
    #[arg(long, value_name = "PROPERTY")]
    map_id: Option<String>,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Benchmarking")]
struct BenchmarkArgs {
    /// Adjust the estimates to the overall direct estimate, or to a known mean or total
    #[arg(long)]
    benchmark: bool,
    /// Benchmark within each region of this column
    #[arg(long, value_name = "COL", requires = "benchmark")]
    benchmark_by: Option<String>,
    /// A known mean (repeatable, one for each region)
    #[arg(long, value_name = "[REGION=]MEAN", requires = "benchmark", value_parser = target)]
    benchmark_mean: Vec<(Option<String>, f64)>,
    /// A known sum of estimate times population (repeatable)
    #[arg(long, value_name = "[REGION=]TOTAL", requires_all = ["population", "benchmark"], value_parser = target)]
    benchmark_total: Vec<(Option<String>, f64)>,
    /// How the gap is shared among the areas [default: ratio]
    #[arg(long, value_name = "HOW", requires = "benchmark")]
    #[arg(value_parser = one_of::<Adjustment, _>(["ratio", "difference", "mse"]))]
    benchmark_adjustment: Option<Adjustment>,
}

fn replicate_method(text: &str) -> Result<ReplicateMethod, &'static str> {
    let number = |text: &str| text.trim().parse().map_err(|_| "write numbers after the =");
    Ok(match text.split_once('=').map_or((text, None), |(name, rest)| (name, Some(rest))) {
        ("jackknife", None) => ReplicateMethod::Jackknife,
        ("brr", None) => ReplicateMethod::Brr,
        ("bootstrap", None) => ReplicateMethod::Bootstrap,
        ("successive-difference", None) => ReplicateMethod::SuccessiveDifference,
        ("fay", Some(rho)) => ReplicateMethod::Fay(number(rho)?),
        ("factors", Some(all)) => {
            ReplicateMethod::Factors(all.split(',').map(number).collect::<Result<_, _>>()?)
        }
        _ => {
            return Err(
                "write jackknife, brr, fay=RHO, bootstrap, successive-difference or factors=F[,F...]",
            );
        }
    })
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
    /// Pairs each --value with the --variance, --se and --size in the same place.
    fn indicators(&self) -> Result<Vec<Indicator>, Error> {
        for (flag, names) in [("variance", &self.variance), ("se", &self.se), ("size", &self.size)]
        {
            if names.len() > 1 && names.len() != self.value.len() {
                return Err(Error::refusal(format!("give --{flag} once for each --value")));
            }
        }
        let indicator = |(index, value): (usize, &String)| {
            let mut own = Indicator::new(value);
            [own.variance, own.se, own.size] =
                [&self.variance, &self.se, &self.size].map(|names| names.get(index).cloned());
            own
        };
        Ok(self.value.iter().enumerate().map(indicator).collect())
    }

    pub fn spec(self) -> Result<Study, Error> {
        let mut indicators = self.indicators()?;
        let first = indicators.remove(0);
        let mut spec = Spec::new(first.value);
        set!(spec, first: variance, se, size);
        let mut settings =
            with!(spec.settings, self: transform, select, level, max_cv, max_iterations, finite_population)
                .intercept(!self.no_intercept);
        settings = self.method.into_iter().fold(settings, FayHerriot::method);
        settings = self.bootstrap.into_iter().fold(settings, FayHerriot::bootstrap);
        settings =
            self.smoothing.map(Smoothing::from).into_iter().fold(settings, FayHerriot::smoothing);
        let (benchmark, map) = (self.benchmark, self.map);
        spec.settings =
            if benchmark.benchmark { settings.benchmark(benchmark.settings()?) } else { settings };
        set!(spec, self: units, direct, weight, cluster, stratum, proportions, population);
        set!(spec, self: lone_cluster, replicate_weights, replicate_method, replicates_about_estimate);
        set!(spec, self: areas, covariates, factors, gvf_terms, gvf_select, neighbours, no_fpc);
        for (name, value) in self.domain {
            spec.domain.entry(name).or_default().push(value);
        }
        set!(spec, benchmark: benchmark_by);
        set!(spec, map: map, map_id);
        let (mut study, poverty) = (Study::from(spec), self.poverty);
        set!(study, self: model, by, covariance, independent_years, suppress, min_sample);
        set!(study, poverty: census, count, census_includes_sample, poverty_line, shift);
        study.covariate_variance.extend(self.covariate_variance);
        study.indicators = indicators;
        Ok(study)
    }
}
