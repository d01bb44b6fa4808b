//! The charts of a report, from the rows that all models share.

use demog_report::{Axis, Chart, Colour, Map, Outlines, Plot, Section, Series, rounded};
use demog_sae::{Diagnostics, Estimate, GvfFit};

use crate::report::map::describe;

pub fn direct_cv(area: &Estimate) -> Option<f64> {
    Some(area.direct_variance()?.sqrt() / area.direct()?.abs()).filter(|cv| cv.is_finite())
}

/// One area's rows over the years.
pub fn over_time(rows: &[&Estimate], value: &str) -> Chart {
    let dated = || rows.iter().filter_map(|row| Some((f64::from(row.year()?), row)));
    let title = rows.first().map_or("", |row| row.area());
    Plot::new(title, Axis::whole("Year"), Axis::new(format!("Estimate of “{value}”")))
        .series(
            Series::band("Interval", dated().map(|(year, row)| (year, row.lower(), row.upper())))
                .colour(Colour::Blue),
        )
        .series(
            Series::line("Model", dated().map(|(year, row)| (year, row.estimate())))
                .colour(Colour::Blue),
        )
        .series(
            Series::points("Direct", dated().filter_map(|(year, row)| Some((year, row.direct()?))))
                .colour(Colour::Orange),
        )
        .draw()
}

pub fn against_direct(rows: &[&Estimate], value: &str) -> Chart {
    let pairs = rows.iter().filter_map(|area| Some((area.direct()?, area.estimate())));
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
pub fn precision(rows: &[&Estimate], max_cv: f64) -> Chart {
    let size = |area: &Estimate| area.size();
    let mut sampled: Vec<&Estimate> = rows.iter().copied().filter(|a| a.in_sample()).collect();
    let (title, x, places): (_, _, Vec<f64>) = match sampled.iter().copied().map(size).collect() {
        Some(sizes) => ("CVs by sample size", Axis::log("Sample size"), sizes),
        None => {
            let key = |area: &Estimate| direct_cv(area).unwrap_or(f64::INFINITY);
            sampled.sort_by(|a, b| key(b).total_cmp(&key(a)));
            let ranks = (1..=sampled.len()).map(|rank| rank as f64).collect();
            ("CVs by area", Axis::whole("Areas, from the least precise direct estimate"), ranks)
        }
    };
    let cloud = |name, cv: &dyn Fn(&Estimate) -> Option<f64>| {
        let percent = |(&place, area)| (place, 100.0 * cv(area).unwrap_or(f64::NAN));
        Series::points(name, places.iter().zip(sampled.iter().copied()).map(percent))
    };
    // Estimates near zero have CVs so large that they would flatten all the others.
    let label = "Coefficient of variation (%)";
    let mut cvs = sampled.iter().flat_map(|area| [direct_cv(area), area.cv()]).flatten();
    let y = if cvs.any(|cv| cv > 1.5) { Axis::log(label) } else { Axis::new(label).including(0.0) };
    let has_direct = sampled.iter().any(|area| area.direct_variance().is_some());
    Plot::new(title, x, y)
        .all_series(has_direct.then(|| cloud("Direct", &direct_cv).colour(Colour::Orange)))
        .series(cloud("Model", &|area| area.cv()).colour(Colour::Blue))
        .horizontal(format!("Reliable up to {}%", rounded(100.0 * max_cv)), 100.0 * max_cv)
        .draw()
        .caption("Sampled areas only. An estimate of zero has no CV.")
}

pub fn maps(
    heading: String,
    rows: &[&Estimate],
    value: &str,
    max_cv: f64,
    outlines: &Outlines,
) -> Section {
    let estimates = rows.iter().map(|area| (area.area(), area.estimate()));
    let cvs = rows.iter().filter_map(|area| Some((area.area(), 100.0 * area.cv()?)));
    let limit = 100.0 * max_cv;
    let label = format!("CV (%); reliable up to {}", rounded(limit));
    let charts = [
        Map::new("Model estimates", format!("Estimate of “{value}”"), outlines, estimates)
            .draw()
            .caption("Each shade has about as many areas."),
        Map::new("Their coefficients of variation", label, outlines, cvs)
            .limits([0.25, 0.5, 1.0, 1.5].map(|factor| factor * limit))
            .draw(),
    ];
    describe(Section::new(heading).charts(charts), outlines, "estimate")
}

pub fn variance_function(gvf: &GvfFit) -> [Chart; 2] {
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

pub fn residuals(rows: &[&Estimate], diagnostics: &Diagnostics) -> [Chart; 2] {
    let y = || Axis::new("Standardised residual");
    let points = rows.iter().filter_map(|area| {
        Some((area.synthetic().or(area.size())?, area.standardised_residual()?))
    });
    let x = match rows.iter().all(|area| area.synthetic().is_some()) {
        true => Axis::new("The regression's prediction, on the model's scale"),
        false => Axis::log("Sample size"),
    };
    let scatter = Plot::new("Model residuals", x, y())
        .series(Series::points("", points))
        .horizontal("", 0.0)
        .draw()
        .caption("If the model holds, they show no trend, and 95% lie between −2 and 2.");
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
