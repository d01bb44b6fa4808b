use demog_report::{
    Axis, Cell, Chart, Colour, Map, Outlines, Plot, Section, Series, Table, rounded,
};
use demog_sae::{AreaEstimate, Coefficient, Fit, GvfFit};

use crate::Report;

/// What the charts need to know of the call.
pub struct Subject<'a> {
    /// The column that was estimated.
    pub value: &'a str,
    pub max_cv: f64,
    pub level: f64,
    pub outlines: Option<&'a Outlines>,
}

pub fn add(report: &mut Report, fit: &Fit, subject: &Subject<'_>) {
    let charts = [against_direct(fit, subject.value), precision(fit, subject.max_cv)];
    report.add(Section::new("Estimates").charts(charts));
    if let Some(outlines) = subject.outlines {
        report.add(maps(fit, subject, outlines));
    }
    if let Some(gvf) = fit.gvf() {
        let table = coefficients(report, "gvf_coefficients", gvf.coefficients());
        report.add(Section::new("Variance function").charts(variance_function(gvf)).table(table));
    }
    report.add(Section::new("Model checks").charts(residuals(fit)));
    let tables = Section::new("Tables")
        .table(coefficients(report, "coefficients", fit.coefficients()))
        .table(estimates(report, fit, subject.level));
    report.add(tables);
}

fn against_direct(fit: &Fit, value: &str) -> Chart {
    let pairs = fit.estimates().filter_map(|area| Some((area.direct()?.value(), area.estimate())));
    let axis = |kind| Axis::new(format!("{kind} estimate of “{value}”"));
    Plot::new("Model against direct estimates", axis("Direct"), axis("Model"))
        .series(Series::points("Sampled areas", pairs))
        .diagonal("Equal")
        .draw()
        .caption(
            "The model draws uncertain direct estimates in, so the cloud tends to be flatter than the line.",
        )
}

/// Without sample sizes, the areas stand in the order of their direct estimates' precision.
fn precision(fit: &Fit, max_cv: f64) -> Chart {
    let size = |area: &AreaEstimate<'_>| area.direct()?.size();
    let direct_cv = |area: &AreaEstimate<'_>| area.direct()?.cv();
    let mut sampled: Vec<AreaEstimate<'_>> = fit.estimates().filter(|a| a.in_sample()).collect();
    let (title, x, places): (_, _, Vec<f64>) = match sampled.iter().map(size).collect() {
        Some(sizes) => ("CVs by sample size", Axis::log("Sample size"), sizes),
        None => {
            let key = |area: &AreaEstimate<'_>| direct_cv(area).unwrap_or(f64::INFINITY);
            sampled.sort_by(|a, b| key(b).total_cmp(&key(a)));
            let ranks = (1..=sampled.len()).map(|rank| rank as f64).collect();
            ("CVs by area", Axis::whole("Areas, from the least precise direct estimate"), ranks)
        }
    };
    let cloud = |name, cv: &dyn Fn(&AreaEstimate<'_>) -> Option<f64>| {
        let percent = |(&place, area)| (place, 100.0 * cv(area).unwrap_or(f64::NAN));
        Series::points(name, places.iter().zip(&sampled).map(percent))
    };
    // Estimates near zero have CVs so large that they would flatten all the others.
    let label = "Coefficient of variation (%)";
    let mut cvs = sampled.iter().flat_map(|area| [direct_cv(area), area.cv()]).flatten();
    let y = if cvs.any(|cv| cv > 1.5) { Axis::log(label) } else { Axis::new(label).including(0.0) };
    Plot::new(title, x, y)
        .series(cloud("Direct", &direct_cv).colour(Colour::Orange))
        .series(cloud("Model", &|area| area.cv()).colour(Colour::Blue))
        .horizontal(format!("Reliable up to {}%", rounded(100.0 * max_cv)), 100.0 * max_cv)
        .draw()
        .caption("Sampled areas only. An estimate of zero has no CV.")
}

fn maps(fit: &Fit, subject: &Subject<'_>, outlines: &Outlines) -> Section {
    let estimates = fit.estimates().map(|area| (area.area(), area.estimate()));
    let cvs = fit.estimates().filter_map(|area| Some((area.area(), 100.0 * area.cv()?)));
    let limit = 100.0 * subject.max_cv;
    let label = format!("CV (%); reliable up to {}", rounded(limit));
    let charts = [
        Map::new(
            "Model estimates",
            format!("Estimate of “{}”", subject.value),
            outlines,
            estimates,
        )
        .draw()
        .caption("Each shade has about as many areas."),
        Map::new("Their coefficients of variation", label, outlines, cvs)
            .limits([0.25, 0.5, 1.0, 1.5].map(|factor| factor * limit))
            .draw(),
    ];
    crate::report::map::describe(Section::new("Maps").charts(charts), outlines, "estimate")
}

fn variance_function(gvf: &GvfFit) -> [Chart; 2] {
    let (points, fitted) = (gvf.points().iter(), || Axis::new("Fitted log variance"));
    let fit = Plot::new("The variance function's fit", fitted(), Axis::new("Direct log variance"))
        .series(Series::points("Areas", points.clone().map(|at| (at.fitted(), at.observed()))))
        .diagonal("Equal")
        .draw()
        .caption(gvf.r_squared().map_or(String::new(), |share| format!("R² is {share:.3}.")));
    let gap = Axis::new("Direct less fitted log variance");
    let residuals = Plot::new("The variance function's residuals", fitted(), gap)
        .series(Series::points("", points.map(|at| (at.fitted(), at.residual()))))
        .horizontal("", 0.0)
        .draw();
    [fit, residuals]
}

fn residuals(fit: &Fit) -> [Chart; 2] {
    let y = || Axis::new("Standardised residual");
    let points =
        fit.estimates().filter_map(|area| Some((area.synthetic(), area.standardised_residual()?)));
    let x = Axis::new("The regression's prediction, on the model's scale");
    let scatter = Plot::new("Model residuals", x, y())
        .series(Series::points("", points))
        .horizontal("", 0.0)
        .draw()
        .caption("If the model holds, they show no trend, and 95% lie between −2 and 2.");
    let diagnostics = fit.diagnostics();
    let test = diagnostics.shapiro_wilk().map(|test| {
        let (statistic, p) = (test.statistic(), rounded(test.p_value()));
        format!("The Shapiro-Wilk test of normality gives W = {statistic:.3}, p = {p}.")
    });
    let quantiles = Plot::new("Q-Q plot of the residuals", Axis::new("Normal quantile"), y())
        .series(Series::points("Sampled areas", diagnostics.normal_quantiles()))
        .diagonal("Standard normal")
        .draw()
        .caption(test.unwrap_or_default());
    [scatter, quantiles]
}

fn coefficients(report: &Report, source: &str, rows: &[Coefficient]) -> Table {
    let rows = rows.iter().map(|row| {
        let figures =
            [Some(row.estimate()), Some(row.standard_error()), row.t_value(), row.p_value()];
        [Cell::from(row.term())].into_iter().chain(figures.map(Cell::from))
    });
    report.table("Coefficients", source, ["term", "estimate", "se", "t", "p"]).rows(rows)
}

fn estimates(report: &Report, fit: &Fit, level: f64) -> Table {
    let headers =
        ["area", "estimate", "lower", "upper", "CV (%)", "reliable", "n", "direct", "its CV (%)"];
    let percent = |cv: Option<f64>| cv.map(|cv| Cell::fixed(100.0 * cv, 1)).into();
    let rows = fit.estimates().map(|area| {
        let direct = area.direct();
        [
            area.area().into(),
            area.estimate().into(),
            area.lower().into(),
            area.upper().into(),
            percent(area.cv()),
            area.is_reliable().into(),
            direct.and_then(|direct| direct.size()).into(),
            direct.map(|direct| direct.value()).into(),
            percent(direct.and_then(|direct| direct.cv())),
        ]
    });
    let title = format!("Estimates, with {}% intervals", rounded(100.0 * level));
    report.table(title, "estimates", headers).rows(rows)
}
