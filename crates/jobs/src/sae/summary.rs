//! The printed sentences and the summary of `demog sae`.

use demog_core::list_some;
use demog_io::{Hint, Message};
use demog_sae::{AreaEstimate, Coefficient, Diagnostics, Estimate, Estimates, Fit};

use super::{Model, Part, Spec, Study, checks::Estimator, study::Fitted};
use crate::{Run, Value, error::message, value::record};

pub fn write(run: &mut Run<'_>, study: &Study, estimator: &Estimator, parts: &[Part]) {
    let mut results = Vec::new();
    for part in parts {
        let (sentences, figures) = match &part.fitted {
            Fitted::FayHerriot(fit) => of_fay_herriot(fit),
            Fitted::Sibling(estimates) => of_sibling(estimates),
        };
        match study.subject(part.indicator(), part.group()) {
            name if name.is_empty() => sentences.into_iter().for_each(|sentence| run.say(sentence)),
            name => run.say(format!("{name}: {}", sentences[0])),
        }
        results.push(figures);
    }
    if study.model == Model::Ebp && !study.census_includes_sample {
        let text =
            "The census is taken as the people outside the sample; if it has everybody, give ";
        run.say(run.context.worded(&message!(text, Hint::new("census_includes_sample"), ".")));
    }
    if parts.iter().filter_map(Part::fay_herriot).any(would_gain) {
        let text = "For proportions, intervals cover better in small areas and where cases are commonest with ";
        run.say(run.context.worded(&message!(text, recipe(&study.spec), ".")));
    }
    run.sum_up(&(), &record! { "model": study.model });
    match (parts, &results[..]) {
        ([part], [figures]) if part.name().is_empty() => match part.fay_herriot() {
            Some(fit) => run.sum_up(fit.settings(), figures),
            None => run.sum_up(estimator, figures),
        },
        _ => {
            let converged = results.iter().all(|figures| figures["converged"] == Value::Flag(true));
            let fits = parts.iter().zip(&results).map(|(part, figures)| {
                let settings = part.fay_herriot().map(Fit::settings);
                let keys = record! { "indicator": part.indicator(), "group": part.group(), "settings": settings };
                Value::Record([keys.fields(), figures.fields()].concat())
            });
            run.sum_up(
                estimator,
                &record! { "converged": converged, "by": study.by, "fits": Value::from_iter(fits) },
            );
        }
    }
}

/// The recommended options, as far as the spec's inputs allow them.
fn recipe(spec: &Spec) -> Message {
    let (scaled, population) = (Hint::value("smoothing", "scaled"), Hint::new("population"));
    if spec.population.is_some() || (spec.weight.is_some() && !spec.no_fpc) {
        message!(scaled, " ", Hint::new("finite_population"))
    } else if spec.direct.is_some() {
        message!(
            scaled,
            " ",
            Hint::new("finite_population"),
            ", given the areas' sizes in ",
            population
        )
    } else {
        message!(scaled, "; the areas' sizes in ", population, " would allow a further step")
    }
}

/// Whether it is of proportions, and lacks part of the recommended recipe.
fn would_gain(fit: &Fit) -> bool {
    let settings = Value::of(fit.settings());
    let mut direct = fit.estimates().filter_map(|area| area.direct());
    let is_recipe = settings["smoothing"].as_str() == Some("scaled")
        && settings["finite_population"] != Value::Null;
    [Some("pooled"), Some("scaled")].contains(&settings["smoothing"].as_str())
        && !is_recipe
        && settings["transform"].as_str() == Some("none")
        && direct.all(|own| (0.0..=1.0).contains(&own.value()))
}

fn terms(coefficients: &[Coefficient]) -> String {
    format!("Terms: {}.", list_some(coefficients.iter().map(Coefficient::term)))
}

fn checks(diagnostics: &Diagnostics) -> Value {
    record! {
        "brown": diagnostics.brown(),
        "synthetic_correlation": diagnostics.synthetic_correlation(),
        "skewness": diagnostics.skewness(),
        "kurtosis": diagnostics.kurtosis(),
        "shapiro_wilk": diagnostics.shapiro_wilk(),
        "jarque_bera": diagnostics.jarque_bera(),
    }
}

fn of_fay_herriot(fit: &Fit) -> ([String; 3], Value) {
    let reliable = fit.estimates().filter(AreaEstimate::is_reliable).count();
    let (areas, sampled) = (fit.estimates().len(), fit.sampled_areas());
    let correlation =
        fit.spatial_correlation().map(|rho| format!(", spatial correlation {rho:.3}"));
    let (variance, correlation) = (fit.area_variance(), correlation.unwrap_or_default());
    let sentences = [
        format!("{areas} areas estimated, {sampled} of them sampled; {reliable} are reliable."),
        terms(fit.coefficients()),
        format!("Variance between areas {variance:.3e}{correlation}, AIC {:.1}.", fit.aic()),
    ];
    let figures = record! {
        "areas": areas,
        "sampled_areas": sampled,
        "reliable_areas": reliable,
        "sigma2_u": variance,
        "rho": fit.spatial_correlation(),
        "loglik": fit.log_likelihood(),
        "aic": fit.aic(),
        "bic": fit.bic(),
        "converged": fit.converged(),
        "iterations": fit.iterations(),
        "design_effect": fit.design_effect(),
        "gvf": fit.gvf().map(|gvf| record! {
            "areas": gvf.points().len(),
            "delta": gvf.delta(),
            "residual_variance": gvf.residual_variance(),
            "r_squared": gvf.r_squared(),
            "aic": gvf.aic(),
        }),
        "benchmarks": fit.benchmarks(),
        "diagnostics": checks(&fit.diagnostics()),
    };
    (sentences, figures)
}

fn of_sibling(estimates: &Estimates) -> ([String; 3], Value) {
    let rows = estimates.rows();
    let count = |test: fn(&Estimate) -> bool| rows.iter().filter(|row| test(row)).count();
    let (sampled, reliable) = (count(Estimate::in_sample), count(Estimate::is_reliable));
    let by_area = || rows.chunk_by(|a, b| a.area() == b.area());
    let (all, areas) = (rows.len(), by_area().count());
    let surveyed = by_area().filter(|own| own.iter().any(Estimate::in_sample)).count();
    let parameters = estimates
        .parameters()
        .map(|(name, value)| format!("{name} {}", demog_report::rounded(value)));
    let sentences = [
        format!(
            "{areas} areas estimated, {surveyed} of them sampled; {reliable} of the {all} estimates are reliable."
        ),
        terms(estimates.coefficients()),
        format!("Parameters: {}.", list_some(parameters)),
    ];
    let figures = record! {
        "areas": areas,
        "estimates": all,
        "sampled_estimates": sampled,
        "reliable_estimates": reliable,
        "loglik": estimates.log_likelihood(),
        "converged": estimates.converged(),
        "iterations": estimates.iterations(),
        "diagnostics": checks(estimates.diagnostics()),
    };
    let parameters =
        estimates.parameters().map(|(name, value)| (name.to_owned(), Value::Float(value)));
    (sentences, Value::Record(parameters.chain(figures.fields().to_vec()).collect()))
}
