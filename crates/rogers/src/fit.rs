use demog_core::{Ages, Format, Schedule};
use ndarray::Array1;
use serde::{Deserialize, Deserializer, Serialize, de};

use crate::{Curve, Error, Parameter, Problem, Solution, Stop, Term, Uncertainty, Warning};

/// A curve fitted to a schedule. The fitted rate is the gross migration rate times the curve.
///
/// Under approx's traits the solver's counts must be equal too. To judge two solvers, compare their curves.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Fit {
    format: Format<1>,
    schedule: Schedule,
    curve: Curve,
    error: f64,
    sse: f64,
    bic: f64,
    at_bounds: Vec<Parameter>,
    evaluations: u64,
    iterations: u64,
    stop: Stop,
    uncertainty: Option<Uncertainty>,
    warnings: Vec<Warning>,
}

#[derive(Deserialize)]
#[serde(remote = "Fit")]
struct Unchecked {
    format: Format<1>,
    schedule: Schedule,
    curve: Curve,
    error: f64,
    sse: f64,
    bic: f64,
    at_bounds: Vec<Parameter>,
    evaluations: u64,
    iterations: u64,
    stop: Stop,
    uncertainty: Option<Uncertainty>,
    warnings: Vec<Warning>,
}

impl<'de> Deserialize<'de> for Fit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let fit = Unchecked::deserialize(deserializer)?;
        let ages = fit.schedule.ages().closed().len();
        let band = fit.uncertainty.as_ref().map(Uncertainty::band);
        if band.is_some_and(|(lower, upper)| [lower.len(), upper.len()] != [ages; 2]) {
            return Err(de::Error::custom("the band needs limits for each closed age group"));
        }
        if !fit.at_bounds.iter().all(|&parameter| fit.curve.form().has(parameter)) {
            return Err(de::Error::custom("a parameter on a bound is not in the curve"));
        }
        Ok(fit)
    }
}

impl Fit {
    pub(crate) fn new(
        schedule: &Schedule,
        problem: &Problem<'_>,
        solution: &Solution,
    ) -> Result<Self, Error> {
        let evaluations = problem.evaluations();
        let (values, error) = (problem.values(&solution.point)?, problem.error(&solution.point)?);
        let bounds = &problem.objective.bounds;
        let on_bound = |&parameter: &Parameter| {
            [bounds.lower[parameter], bounds.upper[parameter]].contains(&values[parameter])
        };
        let mut fit = Self {
            format: Format::default(),
            schedule: schedule.clone(),
            curve: Curve::from_values(problem.form, &values),
            error,
            sse: error,
            bic: 0.0,
            at_bounds: problem.parameters().iter().copied().filter(on_bound).collect(),
            evaluations,
            iterations: solution.iterations,
            stop: solution.stop,
            uncertainty: None,
            warnings: Vec::new(),
        };
        let closed = schedule.ages().closed();
        let (observed, unobserved): (Vec<usize>, Vec<usize>) =
            (0..closed.len()).partition(|&row| schedule.is_observed(row));
        if !unobserved.is_empty() {
            fit.warnings.push(Warning::UnobservedAges {
                ages: unobserved.iter().map(|&row| closed[row]).collect(),
            });
        }
        let redundant = |term: &&Term| **term != Term::Constant && values[term.amplitude()] == 0.0;
        fit.warnings.extend(
            problem
                .form
                .terms()
                .iter()
                .filter(redundant)
                .map(|&term| Warning::RedundantTerm { term }),
        );
        if !fit.converged() {
            fit.warnings.push(Warning::NotConverged { stop: fit.stop });
        }
        // With no children the curve's own first term is a guess, and not only what is derived from it.
        if !fit.has_children() {
            fit.warnings.extend(fit.withheld());
        }

        let ages = observed.len() as f64;
        let penalty = problem.parameters().len() as f64 * ages.ln();
        if problem.objective.poisson {
            let (fitted, rates, level) =
                (fit.fitted(), schedule.rates(), fit.gross_migration_rate());
            fit.sse =
                observed.iter().map(|&row| ((fitted[row] - rates[row]) / level).powi(2)).sum();
            fit.bic = error + penalty;
            fit.uncertainty = Uncertainty::new(problem, &values, &fitted, level, &mut fit.warnings);
        } else {
            // Below the floor all that is left is rounding, and the smaller form should win.
            fit.bic = ages * (error / ages).max(1e-20).ln() + penalty;
        }
        Ok(fit)
    }

    /// The first with the lowest BIC, charged with the work of all.
    pub(crate) fn lowest_bic(fits: Vec<Self>) -> Option<Self> {
        let evaluations = fits.iter().map(Self::evaluations).sum();
        let iterations = fits.iter().map(Self::iterations).sum();
        let best = fits.into_iter().min_by(|a, b| a.bic.total_cmp(&b.bic))?;
        Some(Self { evaluations, iterations, ..best })
    }

    /// The data.
    pub fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    /// The curve of the rates divided by the gross migration rate.
    pub fn curve(&self) -> &Curve {
        &self.curve
    }

    /// The observed gross migration rate, over the closed ages.
    pub fn gross_migration_rate(&self) -> f64 {
        self.schedule.gross_migration_rate()
    }

    /// The fitted rate of each closed age group.
    pub fn fitted(&self) -> Array1<f64> {
        let means: Array1<f64> =
            self.schedule.ages().iter().filter_map(|&group| self.curve.mean_over(group)).collect();
        means * self.gross_migration_rate()
    }

    /// The fitted rates at the single ages of the closed groups: a smooth graduation.
    ///
    /// # Errors
    /// If the curve is too large at some age to be a rate.
    pub fn graduate(&self) -> Result<Schedule, Error> {
        self.at_single_ages(&vec![None; self.schedule.ages().len()])
    }

    /// As [`Self::graduate`], but scaled within each group so that its mean is the observed rate.
    ///
    /// # Errors
    /// As [`Self::graduate`].
    pub fn graduate_keeping_groups(&self) -> Result<Schedule, Error> {
        let rates = self.schedule.rates();
        let means: Vec<Option<f64>> = (0..rates.len())
            .map(|row| self.schedule.is_observed(row).then(|| rates[row]))
            .collect();
        self.at_single_ages(&means)
    }

    fn at_single_ages(&self, means: &[Option<f64>]) -> Result<Schedule, Error> {
        let (level, mut rates) = (self.gross_migration_rate(), Vec::new());
        for (&group, mean) in self.schedule.ages().iter().zip(means) {
            let Some((last, fitted)) = group.last().zip(self.curve.mean_over(group)) else {
                continue;
            };
            rates.extend((group.first()..=last).map(|age| match *mean {
                None => level * self.curve.at(age.into()),
                Some(mean) if fitted.is_normal() => mean * (self.curve.at(age.into()) / fitted),
                Some(mean) => mean,
            }));
        }
        let first = self.schedule.ages()[0].first();
        Ok(Schedule::from_rates(
            Ages::single(first, first + rates.len().saturating_sub(1) as u32)?,
            &rates,
        )?)
    }

    /// What was minimised: the sum of squares, or the Poisson deviance.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// The sum of squares of the rates divided by the gross migration rate, under either loss.
    pub fn sse(&self) -> f64 {
        self.sse
    }

    /// With n ages and k free parameters: n ln(sse / n) + k ln n, or the deviance + k ln n.
    pub fn bic(&self) -> f64 {
        self.bic
    }

    /// The free parameters that ended on a bound. That is common, and no fault.
    pub fn at_bounds(&self) -> &[Parameter] {
        &self.at_bounds
    }

    /// How often the solver evaluated the curve, over all starts and forms.
    pub fn evaluations(&self) -> u64 {
        self.evaluations
    }

    /// The solver's iterations, over all starts and forms.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// Why the run that found the curve ended.
    pub fn stop(&self) -> Stop {
        self.stop
    }

    /// Whether that run converged.
    pub fn converged(&self) -> bool {
        self.stop == Stop::Converged
    }

    /// Standard errors and a band, under the Poisson loss.
    pub fn uncertainty(&self) -> Option<&Uncertainty> {
        self.uncertainty.as_ref()
    }

    /// What was left out, is redundant or did not converge.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
