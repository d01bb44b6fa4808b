use demog_core::{Areas, Sex, Year};
use demog_migration::{
    AreaType, Direction, Estimates, Flow, Migration, Panel, Pattern, Scope, Score,
};
use demog_report::{Axis, Bars, Cell, Chart, CrossTable, Plot, Section, Series, Table};
use demog_rogers::{Character, Fit};

use crate::{
    Error, Report,
    cluster::report::tree,
    report::{ages, capitalised, titled, whole},
    rogers::report::{RATE, observed, traced},
};

const PATTERNS_DRAWN: usize = 12;

/// The scores of a back-test. They open the report.
pub fn add_scores(report: &mut Report, scores: &[Score]) {
    let charts = [(Scope::All, "all areas"), (Scope::Small, "small areas")].map(|(scope, name)| {
        let scores: Vec<&Score> = scores.iter().filter(|score| score.scope == scope).collect();
        let methods = scores.iter().map(|score| score.predictor.name());
        let bars = Bars::new(format!("Back-test: {name}"), "Error, in % of the migrants", methods)
            .series("Cells by area, sex and age", scores.iter().map(|score| score.cell_error))
            .series("Area totals", scores.iter().map(|score| score.total_error));
        (!scores.is_empty()).then(|| bars.draw())
    });
    let headers = [
        "method",
        "areas",
        "cell error",
        "total error",
        "cells covered",
        "totals covered",
        "net covered",
        "territory covered",
    ];
    let rows = scores.iter().map(|score| {
        let figures = [
            Some(score.cell_error),
            Some(score.total_error),
            score.cell_coverage,
            score.total_coverage,
            score.net_coverage,
            score.territory_coverage,
        ];
        let figures = figures.map(|figure| figure.map(|figure| Cell::fixed(figure, 1)).into());
        [score.predictor.name().into(), score.scope.name().into()].into_iter().chain(figures)
    });
    let title = "Errors, and coverage of the 95% intervals (%)";
    let table = report.table(title, "backtest", headers).rows(rows);
    report.add(Section::new("Back-test").charts(charts.into_iter().flatten()).table(table));
}

/// The charts of the last year estimated, and the totals of all.
pub fn add(
    report: &mut Report,
    settings: &Migration,
    panel: &Panel,
    estimates: &Estimates,
) -> Result<(), Error> {
    let Some(year) = estimates.flows().last().map(Flow::year) else { return Ok(()) };
    let flows = || estimates.flows().iter().filter(|flow| flow.year() == year);
    let areas = panel.population().axes().areas();
    let mut overview = Section::new(format!("Migrants in {year}"));
    if flows().count() < estimates.flows().len() {
        overview = overview.text(format!("Left out: the charts of the years before {year}."));
    }
    let overview = overview.charts(flows().map(by_age));
    report.add(overview.charts(types(estimates, year)).charts(characters(estimates, year)));
    for flow in flows() {
        report.add(patterns(flow, areas));
        let section = against_patterns(report, settings, panel, flow)?;
        report.add(section);
    }
    let tables = flows().map(|flow| totals(report, flow, areas));
    report.add(tables.fold(Section::new("Tables"), Section::table));
    Ok(())
}

/// What a chart calls one sex of a flow.
fn sex_name(flow: &Flow, sex: Sex) -> String {
    match flow.migrants().axes().is_by_sex() {
        true => format!("{}s", capitalised(sex.name())),
        false => "Both sexes".into(),
    }
}

fn flow_name(flow: &Flow) -> String {
    format!("{}-migrants", flow.direction())
}

fn by_age(flow: &Flow) -> Chart {
    let (axes, values) = (flow.migrants().axes(), flow.migrants().values());
    let groups = axes.ages().closed();
    let mut totals = vec![vec![0.0; axes.ages().len()]; axes.sexes().len()];
    values.indexed_iter().for_each(|((_, _, sex, age), migrants)| totals[sex][age] += migrants);
    let lines = axes.sexes().iter().zip(totals).map(|(&sex, totals)| {
        let per_year = groups
            .iter()
            .zip(totals)
            .map(|(group, total)| total / f64::from(group.width().unwrap_or(1)));
        Series::line(sex_name(flow, sex), ages::points(groups, per_year)).colour(sex)
    });
    let y = Axis::new("Migrants for each year of age").including(0.0);
    let title = format!("Estimated {}, all areas", flow_name(flow));
    Plot::new(title, Axis::whole("Age"), y).all_series(lines).draw()
}

fn types(estimates: &Estimates, year: Year) -> Option<Chart> {
    use AreaType::{HighMobility, LowMobility, NetReceiver, NetSender};
    let types = estimates.area_types(year)?;
    let (arrivals, departures) =
        (estimates.flow(year, Direction::In)?, estimates.flow(year, Direction::Out)?);
    let clouds = [HighMobility, LowMobility, NetReceiver, NetSender].map(|wanted| {
        let pairs = departures.areas().iter().zip(arrivals.areas()).zip(&types);
        let points: Vec<(f64, f64)> = pairs
            .filter(|&(_, &own)| own == wanted)
            .map(|((leaving, arriving), _)| (leaving.used_gross_rate, arriving.used_gross_rate))
            .collect();
        let name = capitalised(&wanted.name().replace('-', " "));
        Series::points(format!("{name} ({})", points.len()), points)
    });
    let axis = |direction| Axis::new(format!("{direction}-GMR (moves in a lifetime)"));
    let plot = Plot::new("The four types of area", axis("Out"), axis("In"))
        .all_series(clouds)
        .horizontal("", arrivals.territory_gross_rate())
        .vertical("", departures.territory_gross_rate());
    Some(plot.draw().caption("Each mark is an area. The lines are the gross migration rates (GMR) of the whole territory."))
}

fn characters(estimates: &Estimates, year: Year) -> Option<Chart> {
    let crossed = estimates.character_table(year)?;
    let name = |character: &Character| character.name().replace('-', " ");
    let columns = Character::ALL.iter().map(name);
    let table = CrossTable::new("Areas by character", "in-migrants", "out-migrants", columns);
    let table = Character::ALL.iter().fold(table, |table, arriving| {
        let count = |&leaving| crossed.get(&(*arriving, leaving)).map_or(0, Vec::len);
        table.row(name(arriving), Character::ALL.iter().map(count))
    });
    Some(table.draw().caption("A family pattern has many children for each mover of working age."))
}

fn dendrogram(flow: &Flow, areas: &Areas) -> Chart {
    let mut units = vec![Vec::new(); flow.dendrogram().members()];
    flow.areas().iter().enumerate().for_each(|(index, area)| units[area.unit].push(index));
    let name = |unit: &Vec<usize>| match unit[..] {
        [only] => areas[only].clone(),
        [first, ..] => format!("{} etc.", areas[first]),
        [] => String::new(),
    };
    let names: Vec<String> = units.iter().map(name).collect();
    let pattern = |unit: &Vec<usize>| unit.first().map_or(0, |&area| flow.areas()[area].pattern);
    tree(format!("Dendrogram of {}", flow_name(flow)), &names, flow.dendrogram())
        .clusters(units.iter().map(pattern))
        .draw()
        .caption(
            "The number in brackets is the pattern. “etc.” marks any small areas that were pooled.",
        )
}

/// Points and a curve for each sex.
fn by_sex(
    flow: &Flow,
    title: String,
    y: Axis,
    curve_name: &str,
    sexes: impl Iterator<Item = (Sex, Vec<(f64, f64)>, Vec<(f64, f64)>)>,
) -> Chart {
    let series = sexes.flat_map(|(sex, points, curve)| {
        let name = sex_name(flow, sex);
        let curve = Series::line(format!("{name}, {curve_name}"), curve);
        [Series::points(format!("{name}, observed"), points).colour(sex), curve.colour(sex)]
    });
    Plot::new(title, Axis::whole("Age"), y.including(0.0)).all_series(series).draw()
}

fn patterns(flow: &Flow, areas: &Areas) -> Section {
    let numbered = flow.patterns().iter().zip(1..=PATTERNS_DRAWN);
    let has_curve =
        |(pattern, _): &(&Pattern, usize)| Sex::BOTH.iter().any(|&sex| pattern.fit(sex).is_some());
    let charts = numbered.filter(has_curve).map(|(pattern, number)| {
        let size = pattern.areas().len();
        let character = pattern.character().map(|character| format!(", {character}"));
        let title = format!(
            "Pattern {number}: {size} area{}{}",
            if size == 1 { "" } else { "s" },
            character.unwrap_or_default()
        );
        let sexes = Sex::BOTH.into_iter().filter_map(|sex| {
            let fit = pattern.fit(sex)?;
            Some((sex, observed(fit), traced(fit, |age| fit.curve().at(age))))
        });
        by_sex(flow, title, Axis::new(RATE), "fitted", sexes)
    });
    let mut section = Section::new(format!("Patterns of {}", flow_name(flow)));
    if flow.dendrogram().members() > 1 {
        section = section.chart(dendrogram(flow, areas));
    }
    let years = demog_core::list_some(flow.pattern_years());
    section = section.text(format!("Each pattern pools its areas over {years}.")).charts(charts);
    match flow.patterns().len().saturating_sub(PATTERNS_DRAWN) {
        0 => section,
        more => section.text(format!("Left out: the charts of the last {more} patterns.")),
    }
}

/// By default the largest, the median and the smallest area, which show how noise grows.
fn against_patterns(
    report: &mut Report,
    settings: &Migration,
    panel: &Panel,
    flow: &Flow,
) -> Result<Section, Error> {
    let axes = panel.population().axes();
    let mut by_size: Vec<usize> = (0..flow.areas().len()).collect();
    by_size.sort_by(|&a, &b| flow.areas()[b].population.total_cmp(&flow.areas()[a].population));
    let mut typical = [0, by_size.len() / 2, by_size.len() - 1].map(|rank| by_size[rank]).to_vec();
    typical.dedup();
    let chosen = report.choose_named(axes.areas().iter(), typical);
    let mut schedules = Vec::new();
    for &sex in axes.sexes() {
        let own = settings.learned_schedules(panel, flow, sex).map_err(Error::internal)?;
        schedules.push((sex, own));
    }
    let charts = chosen.indices.iter().map(|&index| {
        let area = flow.areas()[index];
        let sexes = schedules.iter().map(|(sex, own)| {
            let (own, groups) = (&own[index], axes.ages().closed());
            let shares = own.profile().into_iter().flat_map(|profile| profile * 100.0);
            let points = ages::points(groups, shares).enumerate();
            let points = points.filter(|&(row, _)| own.is_observed(row)).map(|(_, point)| point);
            let fit = flow.patterns()[area.pattern].fit(*sex);
            let curve = fit.map(Fit::curve).and_then(|curve| curve.profile(axes.ages()));
            let curve = curve.into_iter().flat_map(|profile| profile * 100.0);
            (*sex, points.collect(), ages::points(groups, curve).collect())
        });
        let people = whole(area.population);
        let title = format!("{people} people, pattern {}", area.pattern + 1);
        let y = Axis::new("Share of the gross migration rate (%)");
        by_sex(flow, titled(&axes.areas()[index], title), y, "pattern", sexes)
    });
    let heading = format!("Areas against their pattern of {}", flow_name(flow));
    Ok(chosen.section(heading, "areas").charts(charts))
}

fn totals(report: &Report, flow: &Flow, areas: &Areas) -> Table {
    let headers =
        ["area", "migrants", "lower", "upper", "population", "own GMR", "used GMR", "pattern"];
    let coverage = flow.smoothing().and_then(|smoothing| smoothing.coverage.as_ref());
    let headers = headers.into_iter().chain(coverage.map(|_| "registered (%)"));
    let rows = areas.iter().zip(flow.areas()).enumerate().map(|(index, (name, area))| {
        let counts = [area.total.migrants, area.total.lower, area.total.upper, area.population];
        [Cell::from(name)]
            .into_iter()
            .chain(counts.map(|count| Cell::fixed(count, 0)))
            .chain([area.own_gross_rate, area.used_gross_rate].map(|rate| Cell::fixed(rate, 2)))
            .chain([(area.pattern + 1).into()])
            .chain(coverage.map(|shares| Cell::fixed(100.0 * shares[index], 0)))
    });
    let title = format!("{} in {}, with 95% intervals", capitalised(&flow_name(flow)), flow.year());
    let source = format!("{} and {}", report.file("totals"), report.file("areas"));
    Table::new(title, headers).source(source).rows(rows)
}
