//! Several solvers on the same schedules.

use std::time::Instant;

use demog_core::{Format, Monitor, Progress, Schedule};
use serde::{Deserialize, Deserializer, Serialize, de};

use crate::{
    Algorithm, Error, Form, Loss, Rogers, Solver, Stop, settings::in_parallel, solver::Monitored,
};

/// An error within this factor of the least counts as the best.
const AT_BEST: f64 = 1.001;

/// One solver on one schedule.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trial {
    /// The index of the schedule.
    pub schedule: usize,
    /// The form that all solvers fitted to it.
    pub form: Form,
    /// The error reached; none if the solver gave no valid point.
    pub error: Option<f64>,
    /// Whether it is within 0.1% of the least that any solver reached.
    pub at_best: bool,
    /// The evaluations of the curve.
    pub evaluations: u64,
    /// The solver's iterations.
    pub iterations: u64,
    /// The time on the clock, on one thread.
    pub seconds: f64,
    /// Why the solver stopped.
    pub stop: Stop,
}

/// One solver's trials, in the order of the schedules.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Contender {
    name: String,
    trials: Vec<Trial>,
}

impl Contender {
    /// The solver's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The trials.
    pub fn trials(&self) -> &[Trial] {
        &self.trials
    }

    /// The mean of any measure of the trials, such as `|trial| trial.seconds`.
    pub fn mean(&self, measure: impl Fn(&Trial) -> f64) -> f64 {
        self.trials.iter().map(measure).sum::<f64>() / self.trials.len().max(1) as f64
    }

    /// The share of the schedules, from 0 to 1, on which it reached the best error.
    pub fn share_at_best(&self) -> f64 {
        self.mean(|trial| f64::from(u8::from(trial.at_best)))
    }

    /// The trials that did not converge.
    pub fn failures(&self) -> usize {
        self.trials.iter().filter(|trial| trial.stop != Stop::Converged).count()
    }
}

/// The result of [`Rogers::compare`]. All but the times is the same on every run.
/// The times count under approx's traits, as they do under `==`.
///
/// ```
/// use demog_core::{Ages, Schedule};
/// use demog_rogers::{Curve, Form, Rogers};
///
/// let rates: Vec<f64> = (0..60).map(|age| Curve::fundamental().at(age.into())).collect();
/// let synthetic = [Schedule::from_rates(Ages::single(0, 59)?, &rates)?];
/// let comparison = Rogers::new(Form::Standard).starts(1).compare(&synthetic)?;
/// assert_eq!(comparison.contenders()[0].share_at_best(), 1.0);
/// # Ok::<(), demog_rogers::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Comparison {
    format: Format<1>,
    contenders: Vec<Contender>,
}

#[derive(Deserialize)]
#[serde(remote = "Comparison")]
struct Unchecked {
    format: Format<1>,
    contenders: Vec<Contender>,
}

impl<'de> Deserialize<'de> for Comparison {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let comparison = Unchecked::deserialize(deserializer)?;
        let schedules =
            |of: &Contender| of.trials.iter().map(|trial| trial.schedule).collect::<Vec<_>>();
        if comparison.contenders.array_windows().any(|[a, b]| schedules(a) != schedules(b)) {
            return Err(de::Error::custom("the solvers were not tried on the same schedules"));
        }
        Ok(comparison)
    }
}

impl Comparison {
    /// The solvers, in the order given.
    pub fn contenders(&self) -> &[Contender] {
        &self.contenders
    }

    /// The performance profile of Dolan and Moré (2002) for each solver, under a positive `cost`.
    ///
    /// Each point is a factor, and the share of the schedules on which the solver reached the
    /// best error at no more than that factor of the least cost at which any solver did.
    pub fn performance_profiles(&self, cost: impl Fn(&Trial) -> f64) -> Vec<Vec<(f64, f64)>> {
        let cost_of = |trial: &Trial| trial.at_best.then(|| cost(trial).max(1e-12));
        let least = |index: usize| {
            self.contenders
                .iter()
                .filter_map(|other| cost_of(other.trials.get(index)?))
                .fold(f64::MAX, f64::min)
        };
        let profile = |Contender { trials, .. }: &Contender| {
            let mut factors: Vec<f64> = trials
                .iter()
                .enumerate()
                .filter_map(|(index, trial)| Some(cost_of(trial)? / least(index)))
                .collect();
            factors.sort_by(f64::total_cmp);
            factors
                .into_iter()
                .zip(1_u32..)
                .map(|(factor, count)| (factor, f64::from(count) / trials.len() as f64))
                .collect()
        };
        self.contenders.iter().map(profile).collect()
    }
}

impl Rogers {
    /// Runs every built-in solver on every schedule.
    ///
    /// Under [`Form::Auto`] all fit the form that the default solver chooses. A
    /// schedule with no migrants or too few ages is passed over.
    ///
    /// # Errors
    /// As [`Self::fit`], for the first schedule that the default solver cannot fit for another
    /// reason, or for too few ages if it can fit none.
    pub fn compare(&self, schedules: &[Schedule]) -> Result<Comparison, Error> {
        self.compare_with_progress(schedules, &|_, _| {})
    }

    /// As [`Self::compare`], with a step for each schedule.
    ///
    /// # Errors
    /// As [`Self::compare`].
    pub fn compare_with_progress(
        &self,
        schedules: &[Schedule],
        progress: Progress<'_>,
    ) -> Result<Comparison, Error> {
        self.compare_monitored(schedules, Monitor::new().progress(progress))
    }

    /// As [`Self::compare`], with a step for each schedule. It can be cancelled after any trial.
    ///
    /// # Errors
    /// As [`Self::compare`], or [`Error::Cancelled`].
    pub fn compare_monitored(
        &self,
        schedules: &[Schedule],
        monitor: Monitor<'_>,
    ) -> Result<Comparison, Error> {
        let built_in =
            Vec::from_iter(Algorithm::ALL.iter().map(|&algorithm| Monitored(algorithm, monitor)));
        let solvers: Vec<(&str, &(dyn Solver + Sync))> =
            built_in.iter().map(|solver| (solver.0.name(), solver as _)).collect();
        self.compare_solvers_monitored(schedules, &solvers, monitor)
    }

    /// As [`Self::compare`], with named solvers of the caller's choice.
    ///
    /// # Errors
    /// As [`Self::compare`]. A solver that fails gives a failed trial, not an error.
    pub fn compare_solvers(
        &self,
        schedules: &[Schedule],
        solvers: &[(&str, &(dyn Solver + Sync))],
    ) -> Result<Comparison, Error> {
        self.compare_solvers_with_progress(schedules, solvers, &|_, _| {})
    }

    /// As [`Self::compare_solvers`], with a step for each schedule.
    ///
    /// # Errors
    /// As [`Self::compare`].
    pub fn compare_solvers_with_progress(
        &self,
        schedules: &[Schedule],
        solvers: &[(&str, &(dyn Solver + Sync))],
        progress: Progress<'_>,
    ) -> Result<Comparison, Error> {
        self.compare_solvers_monitored(schedules, solvers, Monitor::new().progress(progress))
    }

    /// As [`Self::compare_monitored`], with named solvers of the caller's choice.
    ///
    /// # Errors
    /// As [`Self::compare`], or [`Error::Cancelled`].
    pub fn compare_solvers_monitored(
        &self,
        schedules: &[Schedule],
        solvers: &[(&str, &(dyn Solver + Sync))],
        monitor: Monitor<'_>,
    ) -> Result<Comparison, Error> {
        let mut contenders: Vec<Contender> = solvers
            .iter()
            .map(|&(name, _)| Contender { name: name.into(), trials: Vec::new() })
            .collect();
        let outcomes = in_parallel(schedules.len(), monitor, |index| {
            self.trials(index, &schedules[index], solvers, monitor)
        });
        monitor.check()?;
        let any_fitted = outcomes.iter().any(Result::is_ok);
        for outcome in outcomes {
            match outcome {
                Ok(trials) => contenders
                    .iter_mut()
                    .zip(trials)
                    .for_each(|(contender, trial)| contender.trials.push(trial)),
                Err(Error::NoMigrants) => {}
                Err(error) if any_fitted && error.is_lack_of_data() => {}
                Err(error) => return Err(error),
            }
        }
        Ok(Comparison { format: Format::default(), contenders })
    }

    fn trials(
        &self,
        index: usize,
        schedule: &Schedule,
        solvers: &[(&str, &(dyn Solver + Sync))],
        monitor: Monitor<'_>,
    ) -> Result<Vec<Trial>, Error> {
        let form = self.fit_with(schedule, &Algorithm::default())?.curve().form();
        let settings = self.only(form);
        let trial = |&(_, solver): &(&str, &(dyn Solver + Sync))| {
            monitor.check()?;
            let clock = Instant::now();
            let fit = settings.fit_with(schedule, solver).ok();
            Ok(Trial {
                schedule: index,
                form,
                seconds: clock.elapsed().as_secs_f64(),
                error: fit.as_ref().map(|fit| fit.error()),
                at_best: false,
                evaluations: fit.as_ref().map_or(0, |fit| fit.evaluations()),
                iterations: fit.as_ref().map_or(0, |fit| fit.iterations()),
                stop: fit.map_or(Stop::Failed, |fit| fit.stop()),
            })
        };
        let mut trials: Vec<Trial> = solvers.iter().map(trial).collect::<Result<_, Error>>()?;
        let least = trials.iter().filter_map(|trial| trial.error).fold(f64::MAX, f64::min);
        // On data that a curve fits exactly, errors this small differ only by rounding.
        let negligible = if self.loss == Loss::Poisson { 1e-8 } else { 1e-16 };
        for trial in &mut trials {
            trial.at_best = trial.error.is_some_and(|error| error <= least * AT_BEST + negligible);
        }
        Ok(trials)
    }
}
