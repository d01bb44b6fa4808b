//! The steps of a fit, in order: smooth, transform, select, scale, solve, publish, benchmark.

use std::sync::Arc;

use demog_core::{Format, Monitor};
use rayon::prelude::*;

use crate::{
    AreaData, Candidate, Error, FayHerriot, Fit, Method, Smoothing, Transform, Warning,
    bootstrap::Bootstrap,
    coefficient::{self, Reference},
    error::flagged,
    estimates::less_precise,
    finite,
    fit_regions::Passage,
    input::Measure,
    model::{Basis, Model, Solution, TASK, Term, columns, is_at_bound, maximum_likelihood},
    replication::Replication,
    results::{AreaResult, Results},
    scaling::Scaling,
    selection,
    smoothing::{Smoothed, by_area},
    transform::Scale,
};

const MODEL: &str = "the model";

pub(crate) fn run(
    settings: FayHerriot,
    method: Method,
    smoothing: &Smoothing,
    data: &AreaData,
    monitor: Monitor<'_>,
    replicates: Monitor<'_>,
) -> Result<Fit, Error> {
    let mut warnings = data.warnings.clone();
    if let Some(weights) = &data.weights {
        if method == Method::Moments {
            return Err(Error::Incompatible(
                "the spatial model needs a likelihood method, not moments",
            ));
        }
        warnings.extend(weights.warnings.iter().cloned());
    }
    let transform = settings.transform;
    let proportions = transform == Transform::Arcsine || smoothing.takes_as_proportions(data);
    let scale = Scale { transform, proportions };
    let Smoothed { variances, gvf } =
        model_variances(data, smoothing, transform, monitor, &mut warnings)?;
    let response = response(data, transform, &variances);

    let sampled: Vec<bool> = variances.iter().map(|psi| psi.is_finite()).collect();
    require_areas(&settings, method, data, &sampled)?;
    let terms = data.table.variables.terms(&sampled)?;
    let (basis, candidates) =
        choose_basis(&settings, &terms, &sampled, &variances, &response, monitor)?;
    let model = Model {
        basis: &basis,
        variances: &variances,
        weights: data.weights.as_ref(),
        method,
        max_iterations: settings.max_iterations,
    };
    let scaling = (*smoothing == Smoothing::Scaled)
        .then(|| Model { weights: None, ..model }.solve(Arc::clone(&response), monitor))
        .transpose()?
        .map(|pooled| Scaling::new(data, &pooled));
    let scaled_basis =
        scaling.as_ref().map(|own| Basis::new(own.columns(basis.columns()), &sampled, MODEL));
    let (scaled_basis, basis) = (scaled_basis.transpose()?, &basis);
    let [response, variances] = [&response, &variances]
        .map(|values| scaling.as_ref().map_or(Arc::clone(values), |own| own.divided(values)));
    let model =
        Model { basis: scaled_basis.as_ref().unwrap_or(basis), variances: &variances, ..model };
    let divisors = scaling.as_ref().map(|own| &own.spreads[..]);
    let divisor = |area: usize| divisors.map_or(1.0, |all| all[area]);
    let steps = (settings.finite_population)
        .then(|| finite::steps(data, &sampled, proportions, divisor, &mut warnings))
        .transpose()?;
    warnings.extend(finite::unlike_weights(data));
    let regions = data.table.listed_regions(&mut warnings)?;

    let solution = model.solve(Arc::clone(&response), monitor)?;
    warnings.extend(search_warnings(&solution));
    let replication =
        Replication { replicates: settings.bootstrap, seed: settings.seed, monitor: replicates };
    let bootstrap = Bootstrap { model: &model, solution: &solution, scale, divisors };
    let mut bootstrap_mse = bootstrap.mse(replication, &mut warnings)?;
    let solution = scaling.iter().fold(solution, |solution, own| own.restore(solution));

    let z = settings.standard().reach();
    let mut results = Results::new(solution.predictions, scale, z);
    if let Some(steps) = &steps {
        results.republish(finite::publish(steps, data, &results.predictions, scale, z));
        bootstrap_mse.iter_mut().zip(steps).for_each(|(mse, step)| *mse = step.mse(*mse));
    }
    check_results(data, &results, scale, &mut warnings)?;
    if !solution.log_likelihood.is_finite() {
        return Err(Error::Numerical("the likelihood overflows".into()));
    }
    // With the direct variances taken as they are, only a few areas' MSEs can exceed them.
    // Under a transform the two are taken back at different values, and do not compare.
    if transform == Transform::None && (*smoothing != Smoothing::None || sampled.len() <= TASK) {
        let pairs = data.variances.iter().enumerate().map(|(area, &psi)| (results.mse(area), psi));
        warnings.extend(less_precise(pairs));
    }
    let passage = |(area, result): (usize, AreaResult)| {
        let slope = match &steps {
            Some(steps) => 1.0 - steps[area].fraction,
            None => (result.published.mse / result.model.mse()).sqrt(),
        };
        Passage { slope: slope * divisor(area), mse: result.published.mse }
    };
    let passages =
        (!regions.is_empty()).then(|| Vec::from_iter(results.iter().enumerate().map(passage)));
    let (mut unbenchmarked, mut benchmarks) = (Vec::new(), Vec::new());
    if let Some(benchmark) = &settings.benchmark {
        let mut published: Vec<_> = results.iter().map(|area| area.published).collect();
        unbenchmarked = published.iter().map(|area| area.estimate).collect();
        benchmarks = benchmark.apply(data, scale, &mut published, &mut warnings)?;
        results.republish(published);
        check_finite(data, &results)?;
    }

    let (coefficients, covariance) = (&solution.coefficients, &solution.covariance);
    let mut fit = Fit {
        format: Format::default(),
        coefficients: coefficient::table(model.basis, coefficients, covariance, Reference::Normal),
        method,
        settings,
        areas: data.areas().clone(),
        direct: data.direct.clone(),
        design_effect: data.design_effect,
        results,
        unbenchmarked,
        bootstrap_mse,
        area_variance: solution.area_variance,
        spatial: data.weights.is_some(),
        correlation: solution.correlation,
        log_likelihood: solution.log_likelihood,
        iterations: solution.iterations,
        converged: solution.converged,
        gvf,
        candidates,
        benchmarks,
        warnings,
        populations: data.table.populations.clone().unwrap_or_default(),
        regions: Vec::new(),
    };
    if let Some(passages) = passages {
        fit.regions =
            fit.estimate_regions(&regions, (&model, &response), &passages, proportions, monitor)?;
    }
    Ok(fit)
}

/// The sampling variances on the model's scale.
fn model_variances(
    data: &AreaData,
    smoothing: &Smoothing,
    transform: Transform,
    monitor: Monitor<'_>,
    warnings: &mut Vec<Warning>,
) -> Result<Smoothed, Error> {
    transform.check(data)?;
    if transform == Transform::Arcsine {
        data.require_sizes("the arcsine transform")?;
        let variances = by_area(data, |direct| Some(0.25 / data.effective_size(direct)?));
        return Ok(Smoothed { variances, gvf: None });
    }
    let mut smoothed = smoothing.apply(data, monitor, warnings)?;
    if transform == Transform::Log {
        let mut overflows = Vec::new();
        for (psi, direct) in
            Arc::make_mut(&mut smoothed.variances).iter_mut().zip(data.direct.iter())
        {
            let was_usable = psi.is_finite();
            *psi /= direct.map_or(1.0, |direct| direct.value().powi(2));
            overflows.push(was_usable && !psi.is_normal());
        }
        flagged(data.areas(), overflows).map_or(Ok(()), |areas| Err(Error::Overflow(areas)))?;
    }
    Ok(smoothed)
}

/// The direct estimates on the model's scale, and 0 where an area cannot be used.
fn response(data: &AreaData, transform: Transform, variances: &Arc<Vec<f64>>) -> Arc<Vec<f64>> {
    if transform == Transform::None && Arc::ptr_eq(variances, &data.variances) {
        return Arc::clone(&data.values);
    }
    let areas = data.direct.par_iter().zip(&**variances).with_min_len(TASK);
    let used = areas.map(|(direct, psi)| direct.filter(|_| psi.is_finite()));
    Arc::new(used.map(|direct| direct.map_or(0.0, |d| transform.forward(d.value()))).collect())
}

fn require_areas(
    settings: &FayHerriot,
    method: Method,
    data: &AreaData,
    sampled: &[bool],
) -> Result<(), Error> {
    let areas = sampled.iter().filter(|&&sampled| sampled).count();
    let coefficients = data.table.variables.width(settings.intercept);
    let needed = method.areas_needed(coefficients) + usize::from(data.weights.is_some());
    if areas < needed {
        return Err(Error::TooFewAreas { model: MODEL, areas, coefficients, needed });
    }
    Ok(())
}

fn choose_basis<'a>(
    settings: &FayHerriot,
    terms: &'a [Term<'_>],
    sampled: &[bool],
    variances: &[f64],
    response: &[f64],
    monitor: Monitor<'_>,
) -> Result<(Basis<'a>, Vec<Candidate>), Error> {
    let basis =
        |kept: &[bool]| Basis::new(columns(terms, kept, settings.intercept), sampled, MODEL);
    let (kept, candidates) = selection::choose(terms, settings.select, monitor, |kept| {
        let basis = basis(kept)?;
        Ok(2.0 * ((basis.width() + 1) as f64 - maximum_likelihood(&basis, variances, response)?))
    })?;
    Ok((basis(&kept)?, candidates))
}

fn search_warnings(solution: &Solution) -> impl Iterator<Item = Warning> {
    let warnings = [
        (!solution.converged).then_some(Warning::NotConverged { iterations: solution.iterations }),
        (solution.area_variance == 0.0).then_some(Warning::ZeroAreaVariance),
        solution
            .correlation
            .filter(|&rho| is_at_bound(rho))
            .map(|correlation| Warning::CorrelationAtBound { correlation }),
    ];
    warnings.into_iter().flatten()
}

/// Refuses results that overflow, and warns of what a reader must know of the others.
fn check_results(
    data: &AreaData,
    results: &Results,
    scale: Scale,
    warnings: &mut Vec<Warning>,
) -> Result<(), Error> {
    let named = |test: &dyn Fn(&AreaResult) -> bool| {
        flagged(data.areas(), results.iter().map(|area| test(&area)))
    };
    if results.has_faults() {
        check_finite(data, results)?;
        warnings.extend(
            named(&|area| area.model.is_overcorrected())
                .map(|areas| Warning::UncorrectedMse { areas }),
        );
    }
    if scale.proportions {
        warnings.extend(
            named(&|area| scale.truncates(&area.model)).map(|areas| Warning::Truncated { areas }),
        );
    } else if data.measure == Measure::Unknown && data.lies_in_unit_interval() {
        let outside = named(&|area| area.published.lower < 0.0 || area.published.upper > 1.0);
        warnings.extend(outside.map(|areas| Warning::UndeclaredProportions { areas }));
    }
    Ok(())
}

fn check_finite(data: &AreaData, results: &Results) -> Result<(), Error> {
    flagged(data.areas(), results.iter().map(|area| !area.published.is_finite()))
        .map_or(Ok(()), |areas| Err(Error::Overflow(areas)))
}
