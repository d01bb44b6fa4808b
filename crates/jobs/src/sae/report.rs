//! The sections of the report of `demog sae`.

use demog_report::{Cell, Outlines, Section, Table, rounded};
use demog_sae::{Coefficient, Estimate, Estimates};

use super::{Findings, Part, Study, charts};
use crate::{Error, Report, report::titled, value::setting};

/// The fits, and the areas over time, that are drawn unless others are asked for.
const USUAL_CHARTS: usize = 4;
/// A map may take a megabyte.
const MOST_MAPS: usize = 2;

/// What the charts need to know of the call.
struct Subject<'a> {
    /// The column that was estimated.
    value: &'a str,
    max_cv: f64,
    level: f64,
    outlines: Option<&'a Outlines>,
    maps_left: usize,
}

pub fn add(report: &mut Report, study: &Study, findings: &Findings) -> Result<(), Error> {
    let (settings, parts) = (&study.spec.settings, &findings.parts);
    let mut subject = Subject {
        value: &study.spec.value,
        max_cv: setting(settings, "max_cv")?,
        level: setting(settings, "level")?,
        outlines: findings.outlines.as_ref(),
        maps_left: MOST_MAPS,
    };
    let keys = Vec::from_iter(
        parts.iter().map(|own| Vec::from_iter(own.indicator.iter().chain(&own.group).cloned())),
    );
    let chosen = report.choose(keys.iter().map(Vec::as_slice), 0..USUAL_CHARTS);
    if chosen.indices.len() < parts.len() {
        report.add(chosen.section("Fits", "fits"));
    }
    for part in chosen.indices.iter().map(|&index| &parts[index]) {
        subject.value = part.indicator().unwrap_or(&study.spec.value);
        add_part(report, part, &mut subject);
    }
    Ok(())
}

fn add_part(report: &mut Report, part: &Part, subject: &mut Subject<'_>) {
    let (estimates, name) = (part.estimates(), part.name());
    let mut indicators = Vec::from_iter(estimates.rows().iter().map(Estimate::indicator));
    let mut seen = std::collections::HashSet::new();
    indicators.retain(|&indicator| seen.insert(indicator));
    let of = |indicator| {
        Vec::from_iter(estimates.rows().iter().filter(|row| row.indicator() == indicator))
    };
    for &indicator in &indicators {
        let (rows, value) = (of(indicator), indicator.unwrap_or(subject.value));
        let name =
            Vec::from_iter(indicator.into_iter().chain(Some(&*name).filter(|own| !own.is_empty())))
                .join(", ");
        let own = [charts::against_direct(&rows, value), charts::precision(&rows, subject.max_cv)];
        report.add(Section::new(titled(&name, "estimates")).charts(own));
        let last_year = rows.iter().filter_map(|row| row.year()).max();
        if last_year.is_some() {
            let areas = Vec::from_iter(rows.chunk_by(|a, b| a.area() == b.area()));
            let names = Vec::from_iter(areas.iter().map(|own| own[0].area().to_owned()));
            let chosen = report.choose_named(&names, 0..USUAL_CHARTS);
            let own = chosen.indices.iter().map(|&area| charts::over_time(areas[area], value));
            report.add(chosen.section(titled(&name, "areas over time"), "areas").charts(own));
        }
        if let Some(outlines) = subject.outlines.filter(|_| subject.maps_left > 0) {
            subject.maps_left -= 1;
            let latest = Vec::from_iter(rows.into_iter().filter(|row| row.year() == last_year));
            let heading =
                titled(&name, last_year.map_or("maps".into(), |year| format!("maps of {year}")));
            report.add(charts::maps(heading, &latest, value, subject.max_cv, outlines));
        }
    }
    if let Some(gvf) = part.fay_herriot().and_then(|fit| fit.gvf()) {
        let table = coefficients(report, "gvf_coefficients", gvf.coefficients());
        let section = Section::new(titled(&name, "variance function"));
        report.add(section.charts(charts::variance_function(gvf)).table(table));
    }
    // The indicators of poverty have one model, so one set of residuals.
    let has_one_model = estimates.rows().iter().all(|row| row.synthetic().is_none());
    let rows = if has_one_model { of(indicators[0]) } else { estimates.rows().iter().collect() };
    let checks = charts::residuals(&rows, estimates.diagnostics());
    report.add(Section::new(titled(&name, "model checks")).charts(checks));
    report.add(tables(report, &name, &estimates, subject.level));
}

fn tables(report: &Report, name: &str, estimates: &Estimates, level: f64) -> Section {
    let parameters = estimates.parameters().map(|(name, value)| [Cell::from(name), value.into()]);
    let section = Section::new(titled(name, "tables"))
        .table(coefficients(report, "coefficients", estimates.coefficients()))
        .table(Table::new("Parameters", ["parameter", "estimate"]).rows(parameters));
    let lists =
        [("Estimates", "estimates", estimates.rows()), ("Regions", "regions", estimates.regions())];
    lists.into_iter().filter(|own| !own.2.is_empty()).fold(
        section,
        |section, (title, source, rows)| {
            let title = format!("{title}, with {}% intervals", rounded(100.0 * level));
            section.table(results(report, title, source, rows))
        },
    )
}

fn coefficients(report: &Report, source: &str, rows: &[Coefficient]) -> Table {
    let rows = rows.iter().map(|row| {
        let figures =
            [Some(row.estimate()), Some(row.standard_error()), row.t_value(), row.p_value()];
        [Cell::from(row.term())].into_iter().chain(figures.map(Cell::from))
    });
    report.table("Coefficients", source, ["term", "estimate", "se", "t", "p"]).rows(rows)
}

/// A header, whether it is shown, and its cell.
type Column<'a> = (&'a str, bool, &'a dyn Fn(&Estimate) -> Cell);

fn results(report: &Report, title: String, source: &str, rows: &[Estimate]) -> Table {
    let percent = |cv: Option<f64>| Cell::from(cv.map(|cv| Cell::fixed(100.0 * cv, 1)));
    let has = |test: fn(&Estimate) -> bool| rows.iter().any(test);
    let columns: [Column<'_>; 12] = [
        (if has(|row| row.level().is_some()) { "region" } else { "area" }, true, &|row| {
            row.area().into()
        }),
        ("year", has(|row| row.year().is_some()), &|row| row.year().into()),
        ("indicator", has(|row| row.indicator().is_some()), &|row| row.indicator().into()),
        ("estimate", true, &|row| row.estimate().into()),
        ("lower", true, &|row| row.lower().into()),
        ("upper", true, &|row| row.upper().into()),
        ("CV (%)", true, &|row| percent(row.cv())),
        ("reliable", true, &|row| row.is_reliable().into()),
        ("n", true, &|row| row.size().filter(|&size| size > 0.0).into()),
        ("direct", has(|row| row.direct().is_some()), &|row| row.direct().into()),
        ("its CV (%)", has(|row| row.direct_variance().is_some()), &|row| {
            percent(charts::direct_cv(row))
        }),
        ("total", has(|row| row.total().is_some()), &|row| {
            row.total().map(|own| own.estimate).into()
        }),
    ];
    let shown = || columns.iter().filter(|column| column.1);
    let table = report.table(title, source, shown().map(|column| column.0));
    table.rows(rows.iter().map(|row| shown().map(move |column| column.2(row))))
}
