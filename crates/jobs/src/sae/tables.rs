//! The tables and the summary of `demog sae`.

use demog_core::list_some;
use demog_io::{Cell, Schema, Sink};
use demog_sae::{AreaEstimate, Candidate, Coefficient, Fit};

use crate::{Error, Run, Value, value::record};

type EstimateColumn = (&'static str, for<'a> fn(AreaEstimate<'a>) -> Cell<'a>);

const COLUMNS: [EstimateColumn; 20] = [
    ("area", |area| area.area().into()),
    ("in_sample", |area| area.in_sample().into()),
    ("n", |area| area.direct().and_then(|direct| direct.size()).into()),
    ("direct", |area| area.direct().map(|direct| direct.value()).into()),
    ("direct_variance", |area| area.direct().and_then(|direct| direct.variance()).into()),
    ("direct_cv", |area| area.direct().and_then(|direct| direct.cv()).into()),
    ("variance", |area| area.sampling_variance().into()),
    ("estimate", |area| area.estimate().into()),
    ("mse", |area| area.mse().into()),
    ("cv", |area| area.cv().into()),
    ("lower", |area| area.lower().into()),
    ("upper", |area| area.upper().into()),
    ("reliable", |area| area.is_reliable().into()),
    ("n_kish", |area| area.direct().and_then(|direct| direct.effective_size()).into()),
    ("synthetic", |area| area.synthetic().into()),
    ("eblup", |area| area.eblup().into()),
    ("g1", |area| area.g1().into()),
    ("g2", |area| area.g2().into()),
    ("g3", |area| area.g3().into()),
    ("standardised_residual", |area| area.standardised_residual().into()),
];

/// Written only by the runs to which they apply.
const OPTIONAL_COLUMNS: [EstimateColumn; 3] = [
    ("mse_textbook", |area| area.textbook_mse().into()),
    ("mse_bootstrap", |area| area.bootstrap_mse().into()),
    ("unbenchmarked", |area| area.unbenchmarked().into()),
];

pub fn write(run: &mut Run<'_>, fit: &Fit) -> Result<(), Error> {
    write_estimates(run, fit)?;
    write_coefficients(run, "coefficients", fit.coefficients())?;
    write_candidates(run, "selection", fit.candidates())?;
    if let Some(gvf) = fit.gvf() {
        write_coefficients(run, "gvf_coefficients", gvf.coefficients())?;
        write_candidates(run, "gvf_selection", gvf.candidates())?;
    }

    let reliable = fit.estimates().filter(AreaEstimate::is_reliable).count();
    let (areas, sampled) = (fit.estimates().len(), fit.sampled_areas());
    run.say(format!(
        "{areas} areas estimated, {sampled} of them sampled; {reliable} are reliable."
    ));
    run.say(format!("Terms: {}.", list_some(fit.coefficients().iter().map(Coefficient::term))));
    let correlation =
        fit.spatial_correlation().map(|rho| format!(", spatial correlation {rho:.3}"));
    run.say(format!(
        "Variance between areas {:.3e}{}, AIC {:.1}.",
        fit.area_variance(),
        correlation.unwrap_or_default(),
        fit.aic()
    ));
    run.sum_up(fit.settings(), &summary(fit, reliable));
    Ok(())
}

fn summary(fit: &Fit, reliable: usize) -> Value {
    let diagnostics = fit.diagnostics();
    record! {
        "areas": fit.estimates().len(),
        "sampled_areas": fit.sampled_areas(),
        "reliable_areas": reliable,
        "sigma2_u": fit.area_variance(),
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
        "diagnostics": record! {
            "brown": diagnostics.brown(),
            "synthetic_correlation": diagnostics.synthetic_correlation(),
            "skewness": diagnostics.skewness(),
            "kurtosis": diagnostics.kurtosis(),
            "shapiro_wilk": diagnostics.shapiro_wilk(),
            "jarque_bera": diagnostics.jarque_bera(),
        },
    }
}

fn write_estimates(output: &mut dyn Sink, fit: &Fit) -> Result<(), Error> {
    let applies =
        |(_, cell): &EstimateColumn| fit.estimates().any(|area| cell(area) != Cell::Empty);
    let columns: Vec<_> =
        COLUMNS.into_iter().chain(OPTIONAL_COLUMNS.into_iter().filter(applies)).collect();
    let schema = columns.iter().fold(Schema::new("estimates"), |schema, &(name, _)| match name {
        "area" => schema.text([name]),
        "in_sample" | "reliable" => schema.flag([name]),
        _ => schema.float([name]),
    });
    let mut table = output.start(&schema)?;
    for area in fit.estimates() {
        table.row(columns.iter().map(|(_, cell)| cell(area)))?;
    }
    Ok(table.finish()?)
}

fn write_coefficients(
    output: &mut dyn Sink,
    name: &str,
    rows: &[Coefficient],
) -> Result<(), Error> {
    let mut table =
        output.start(&Schema::new(name).text(["term"]).float(["estimate", "se", "t", "p"]))?;
    for row in rows {
        table.row([
            row.term().into(),
            row.estimate().into(),
            row.standard_error().into(),
            row.t_value().into(),
            row.p_value().into(),
        ])?;
    }
    Ok(table.finish()?)
}

fn write_candidates(output: &mut dyn Sink, name: &str, rows: &[Candidate]) -> Result<(), Error> {
    if rows.is_empty() {
        return Ok(());
    }
    let mut table = output.start(&Schema::new(name).text(["terms"]).float(["aic"]))?;
    for row in rows {
        table.row([(&row.terms().join(" + ")).into(), row.aic().into()])?;
    }
    Ok(table.finish()?)
}
