//! The report's charts of migrants over time, with each estimate in its place.

use demog_core::Year;
use demog_migration::{Direction, Estimates, Flow, Panel, Prediction};
use demog_report::{Axis, Cell, Chart, Colour, Plot, Section, Series};

use crate::{Report, report::titled};

const AREAS_DRAWN: usize = 6;

/// The territory, and by default areas from the largest to the smallest.
pub fn add(report: &mut Report, panel: &Panel, estimates: &Estimates) {
    let Some(last) = estimates.flows().last() else { return };
    let areas = panel.population().axes().areas();
    let mut by_size = Vec::from_iter(0..areas.len());
    by_size.sort_by(|&a, &b| last.areas()[b].population.total_cmp(&last.areas()[a].population));
    let ranks = (0..AREAS_DRAWN).map(|step| step * (areas.len() - 1) / (AREAS_DRAWN - 1));
    let mut typical = Vec::from_iter(ranks.map(|rank| by_size[rank]));
    typical.dedup();
    let chosen = report.choose_named(areas.iter(), typical);

    let totals = Direction::BOTH.map(|direction| {
        panel.registered(direction).map(|counts| (counts.axes().years(), counts.totals()))
    });
    let chart = |title: String, area: Option<usize>| {
        let sides = Direction::BOTH.into_iter().zip(&totals).filter_map(|(direction, totals)| {
            let (years, totals) = totals.as_ref()?;
            let count =
                |at| area.map_or_else(|| totals.column(at).sum(), |area| totals[[area, at]]);
            let registered = years.iter().enumerate().map(|(at, &year)| (year, count(at)));
            let flows =
                Vec::from_iter(estimates.flows().iter().filter(|at| at.direction() == direction));
            Some(side(direction, registered.collect(), &flows, area))
        });
        draw(title, sides.flatten())
    };
    let territory = (areas.len() > 1).then(|| chart("All areas".into(), None));
    let own = chosen
        .indices
        .iter()
        .map(|&area| chart(titled(&areas[area], "migrants by year"), Some(area)));
    let section =
        chosen.section("Migrants over time", "areas").charts(territory.into_iter().chain(own));
    let rows = estimates.net_flows().last().map(|net| {
        let rows = areas.iter().zip(&net.areas).map(|(name, at)| {
            [Cell::from(name)]
                .into_iter()
                .chain([at.migrants, at.lower, at.upper].map(|at| Cell::fixed(at, 0)))
        });
        let title = format!("Net migration in {}, with 95% intervals", net.year);
        report.table(title, "net", ["area", "net migrants", "lower", "upper"]).rows(rows)
    });
    report.add(rows.into_iter().fold(section, Section::table));
}

fn draw(title: String, series: impl Iterator<Item = Series>) -> Chart {
    let plot = Plot::new(title, Axis::whole("Year"), Axis::new("Migrants")).all_series(series);
    plot.draw().caption(
        "The lines join the registered years. A mark is an estimate, and its bar the 95% interval.",
    )
}

/// One direction of an area, or of all.
fn side(
    direction: Direction,
    registered: Vec<(Year, f64)>,
    flows: &[&Flow],
    area: Option<usize>,
) -> Vec<Series> {
    let (name, colour, faint) = match direction {
        Direction::In => ("Arrivals", Colour::Blue, Colour::Green),
        Direction::Out => ("Departures", Colour::Vermilion, Colour::Purple),
    };
    // The two directions' bars stand side by side.
    let place = |flow: &Flow| {
        f64::from(flow.year()) + if direction == Direction::In { -0.06 } else { 0.06 }
    };
    let point = |&(year, count): &(Year, f64)| (f64::from(year), count);
    let is_estimated = |year: Year| flows.iter().any(|flow| flow.year() == year);
    let is_learned = |year: Year| flows.iter().any(|flow| flow.learned_from().contains(&year));
    // A method that pools a window leaves out far years that are sound, so only a gap in it marks a year as unused.
    let span =
        flows.iter().flat_map(|flow| flow.learned_from().iter().copied().chain([flow.year()]));
    let span = span.clone().min().unwrap_or(0)..=span.max().unwrap_or(0);
    let (used, unused): (Vec<_>, Vec<_>) = registered
        .into_iter()
        .partition(|&(year, _)| is_learned(year) || !(is_estimated(year) || span.contains(&year)));
    let mut series = vec![Series::line(name, used.iter().map(point)).colour(colour)];
    if !unused.is_empty() {
        let is_partial =
            flows.iter().any(|flow| flow.smoothing().is_some_and(|at| at.coverage.is_some()));
        let what = if is_partial { "partial or excluded" } else { "not learned from" };
        series.push(
            Series::points(format!("{name}, {what}"), unused.iter().map(point)).colour(faint),
        );
    }
    let prediction = |flow: &Flow| -> Option<Prediction> {
        area.map(|area| flow.areas()[area].total).or(flow.smoothing().map(|at| at.territory))
    };
    let estimate = |flow: &&Flow| {
        let migrants =
            prediction(flow).map_or_else(|| flow.migrants().values().sum(), |at| at.migrants);
        (place(flow), migrants)
    };
    series.extend(flows.iter().filter_map(|flow| {
        let (year, Prediction { lower, upper, .. }) = (place(flow), prediction(flow)?);
        Some(Series::line("", [(year, lower), (year, upper)]).colour(colour).thin())
    }));
    series.push(
        Series::points(format!("{name}, estimated"), flows.iter().map(estimate)).colour(colour),
    );
    series
}
