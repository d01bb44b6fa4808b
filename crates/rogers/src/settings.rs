use std::{
    collections::BTreeMap,
    sync::atomic::{AtomicUsize, Ordering},
};

use demog_core::{Format, Monitor, Progress, Schedule};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    Algorithm, Error, Fit, Form, Loss, Parameter, Problem, Solver, bounds::Bounds,
    problem::objective, solver::Monitored,
};

/// The settings of a fit.
///
/// | setting | default | role |
/// |---|---|---|
/// | form | [`Form::Auto`] | which terms the curve has |
/// | [`loss`](Self::loss) | [`Loss::Squares`] | what is minimised |
/// | [`solver`](Self::solver) | [`Algorithm::LevenbergMarquardt`] | how |
/// | [`bounds`](Self::bounds), [`fix`](Self::fix) | see [`Parameter`] | where a parameter may lie |
/// | [`starts`](Self::starts), [`seed`](Self::seed) | 20, 1 | for the other solvers; the default needs neither |
///
/// ```
/// use demog_core::{Ages, Schedule};
/// use demog_rogers::{Curve, Form, Parameter, Rogers};
///
/// let settings = Rogers::new(Form::Standard).bounds(Parameter::Mu2, 22.0, 30.0);
/// settings.check()?;
///
/// // Synthetic rates, whose mu2 is 20.
/// let rates: Vec<f64> = (0..80).map(|age| Curve::fundamental().at(age.into())).collect();
/// let fit = settings.fit(&Schedule::from_rates(Ages::single(0, 79)?, &rates)?)?;
/// assert!(fit.at_bounds().contains(&Parameter::Mu2));
/// println!("{fit}");
/// # Ok::<(), demog_rogers::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Rogers {
    format: Format<1>,
    form: Form,
    among: Vec<Form>,
    pub(crate) loss: Loss,
    solver: Algorithm,
    bounds: BTreeMap<Parameter, [f64; 2]>,
    starts: u16,
    seed: u64,
}

impl Default for Rogers {
    fn default() -> Self {
        Self::new(Form::Auto)
    }
}

impl Rogers {
    /// The default settings for a form.
    pub fn new(form: Form) -> Self {
        Self {
            format: Format::default(),
            form,
            among: Form::CURVES.to_vec(),
            loss: Loss::default(),
            solver: Algorithm::default(),
            bounds: BTreeMap::new(),
            starts: 20,
            seed: 1,
        }
    }

    /// The default settings, with the form chosen by BIC among these.
    pub fn among(forms: impl IntoIterator<Item = Form>) -> Self {
        Self { among: forms.into_iter().collect(), ..Self::default() }
    }

    /// What is minimised.
    #[must_use]
    pub fn loss(self, loss: Loss) -> Self {
        Self { loss, ..self }
    }

    /// The built-in solver to use.
    #[must_use]
    pub fn solver(self, solver: Algorithm) -> Self {
        Self { solver, ..self }
    }

    /// Closed bounds for a parameter. They are checked by [`Self::check`] and at the fit.
    #[must_use]
    pub fn bounds(mut self, parameter: Parameter, lower: f64, upper: f64) -> Self {
        self.bounds.insert(parameter, [lower, upper]);
        self
    }

    /// Holds a parameter at a value.
    #[must_use]
    pub fn fix(self, parameter: Parameter, value: f64) -> Self {
        self.bounds(parameter, value, value)
    }

    /// How many points [`Problem::starts`] gives. The textbook start is always one.
    #[must_use]
    pub fn starts(self, starts: u16) -> Self {
        Self { starts, ..self }
    }

    /// The seed of the random starts and of the swarm.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Judges the settings before there is a schedule. A fit does so too.
    ///
    /// # Errors
    /// If a bound is illegal, crossed or for a parameter that the form lacks, or there is no form
    /// to choose among.
    pub fn check(&self) -> Result<(), Error> {
        Bounds::new(self.form, &self.bounds)?;
        if self.form == Form::Auto && self.among.is_empty() { Err(Error::NoForms) } else { Ok(()) }
    }

    /// Fits one schedule. An open age group and ages with no exposure are left out.
    ///
    /// # Errors
    /// As [`Self::check`], or if the schedule has no migrants, no more ages than free parameters,
    /// or only rates under the Poisson loss. A fit that does not converge is a result with a warning.
    pub fn fit(&self, schedule: &Schedule) -> Result<Fit, Error> {
        self.fit_with(schedule, &self.solver)
    }

    /// Fits schedules in parallel. One that cannot be fitted does not stop the others.
    pub fn fit_many(&self, schedules: &[Schedule]) -> Vec<Result<Fit, Error>> {
        self.fit_many_with_progress(schedules, &|_, _| {})
    }

    /// As [`Self::fit_many`], with a step for each schedule.
    pub fn fit_many_with_progress(
        &self,
        schedules: &[Schedule],
        progress: Progress<'_>,
    ) -> Vec<Result<Fit, Error>> {
        let monitor = Monitor::new().progress(progress);
        in_parallel(schedules.len(), monitor, |index| self.fit(&schedules[index]))
    }

    /// As [`Self::fit_many`], with a step for each schedule. It can be cancelled after each of a solver's starts.
    ///
    /// # Errors
    /// [`Error::Cancelled`] alone. Each schedule's own error is in the list.
    pub fn fit_many_monitored(
        &self,
        schedules: &[Schedule],
        monitor: Monitor<'_>,
    ) -> Result<Vec<Result<Fit, Error>>, Error> {
        let solver = Monitored(self.solver, monitor);
        let fits = in_parallel(schedules.len(), monitor, |index| {
            self.fit_with(&schedules[index], &solver)
        });
        monitor.check()?;
        Ok(fits)
    }

    /// The same settings for one of the forms that they allow.
    pub(crate) fn only(&self, form: Form) -> Self {
        let mut settings = Self { form, ..self.clone() };
        settings.bounds.retain(|&parameter, _| form.has(parameter));
        settings
    }

    /// Fits one schedule with any solver.
    ///
    /// # Errors
    /// As [`Self::fit`], or if the solver fails or returns a point outside the bounds.
    pub fn fit_with(
        &self,
        schedule: &Schedule,
        solver: &(impl Solver + ?Sized),
    ) -> Result<Fit, Error> {
        let bounds = Bounds::new(self.form, &self.bounds)?;
        let ages =
            (0..schedule.ages().closed().len()).filter(|&row| schedule.is_observed(row)).count();
        let free =
            |form: Form| form.parameters().filter(|&parameter| bounds.is_free(parameter)).count();
        let wanted =
            if self.form == Form::Auto { &self.among } else { std::slice::from_ref(&self.form) };
        let forms: Vec<Form> = Form::CURVES
            .iter()
            .copied()
            .filter(|form| wanted.contains(form) || wanted.contains(&Form::Auto))
            .collect();
        let smallest = *forms.first().ok_or(Error::NoForms)?;
        let too_few = Error::TooFewAges { form: smallest, parameters: free(smallest), ages };
        let forms: Vec<Form> = forms.iter().copied().filter(|&form| free(form) < ages).collect();
        if forms.is_empty() {
            return Err(too_few);
        }

        let objective = objective(schedule, self.loss, bounds)?;
        let mut fits = Vec::new();
        for form in forms {
            let problem = Problem::new(&objective, form, self.starts.max(1).into(), self.seed);
            fits.push(Fit::new(schedule, &problem, &solver.solve(&problem)?)?);
        }
        Fit::lowest_bic(fits).ok_or(too_few)
    }
}

/// The results of `work` on 0 to `count`, in order. After a cancellation none is started.
pub(crate) fn in_parallel<T: Send>(
    count: usize,
    monitor: Monitor<'_>,
    work: impl Fn(usize) -> Result<T, Error> + Sync,
) -> Vec<Result<T, Error>> {
    let done = AtomicUsize::new(0);
    let step = |index| {
        monitor.check()?;
        let result = work(index);
        monitor.advance(done.fetch_add(1, Ordering::Relaxed) + 1, count)?;
        result
    };
    // Fits differ in cost, so small tasks keep the threads busy to the end.
    (0..count).into_par_iter().with_max_len(1).map(step).collect()
}
