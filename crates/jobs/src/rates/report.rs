use demog_core::{AgeBasis, Schedule};
use demog_rates::{Backtest, Event};
use demog_report::{
    Axis, Bars, Cell, Chart, Colour, Map, Outlines, Plot, Section, Series, Table, rounded,
};

use super::{Estimate, period, tables::names};
use crate::{
    Error, Report,
    report::{ages, capitalised, map, titled, whole},
};

pub fn add(
    report: &mut Report,
    estimate: &Estimate,
    outlines: Option<&Outlines>,
    level: f64,
) -> Result<(), Error> {
    let (event, axes) = (estimate.fit.event(), estimate.fit.rates().axes());
    let (name, sexes) = (capitalised(event.indicator()), 0..axes.sexes().len());
    let ranks =
        sexes.clone().filter(|_| axes.areas().len() > 1).map(|sex| ranking(estimate, sex, level));
    let tables = Vec::from_iter(sexes.clone().map(|sex| table(report, estimate, sex)));
    let section = Section::new(format!("{name}, {}", period(estimate.fit.years()))).charts(ranks);
    report.add(tables.into_iter().fold(section, Section::table));
    if let Some(outlines) = outlines {
        let map = |sex| {
            let values = estimate.ranked(sex).into_iter().map(|(area, value, _)| (area, value));
            Map::new(format!("{name}{}", estimate.of_sex(sex)), &name, outlines, values).draw()
        };
        let section = Section::new(format!("{name} on the map")).charts(sexes.clone().map(map));
        report.add(map::describe(section, outlines, "estimate"));
    }

    // The largest, a middling and the smallest area show how far each is drawn to the standard.
    let lived = estimate.experience.person_years().totals();
    let mut by_size = Vec::from_iter((0..lived.nrows()).filter(|&area| lived[[area, 0]] > 0.0));
    by_size.sort_by(|&a, &b| lived[[b, 0]].total_cmp(&lived[[a, 0]]));
    let places = [0, by_size.len() / 2, by_size.len().saturating_sub(1)];
    let mut usual =
        Vec::from_iter(places.into_iter().filter_map(|place| by_size.get(place).copied()));
    usual.dedup();
    let chosen = report.choose_named(axes.areas().iter(), usual);
    let charts = chosen
        .indices
        .iter()
        .flat_map(|&area| sexes.clone().map(move |sex| by_age(estimate, area, sex)));
    let charts = charts.collect::<Result<Vec<_>, _>>()?;
    report.add(
        chosen
            .section(format!("{} by age", capitalised(&event.to_string())), "areas")
            .charts(charts),
    );
    estimate.backtest.iter().for_each(|backtest| report.add(scores(event, backtest)));
    Ok(())
}

fn ranking(estimate: &Estimate, sex: usize, level: f64) -> Chart {
    let (ranked, name) = (estimate.ranked(sex), capitalised(estimate.fit.event().indicator()));
    let places = || ranked.iter().zip(1..).map(|(area, rank)| (f64::from(rank), area));
    // Each area's interval is a bar of its own width.
    let limits = places().filter_map(|(rank, (.., at))| Some((rank, at.lower?, at.upper?)));
    let limits = Vec::from_iter(
        limits.flat_map(|(rank, lower, upper)| [-0.5, 0.5].map(|side| (rank + side, lower, upper))),
    );
    let band = (!limits.is_empty())
        .then(|| Series::band(format!("{}% interval", rounded(100.0 * level)), limits));
    let values = Series::points("Estimate", places().map(|(rank, &(_, value, _))| (rank, value)));
    let caption = band
        .as_ref()
        .map_or("", |_| "Areas whose intervals overlap widely could stand in either order.");
    Plot::new(
        format!("{name}{}, ranked", estimate.of_sex(sex)),
        Axis::whole("Areas, from the lowest"),
        Axis::new(name),
    )
    .all_series(band.into_iter().chain([values]).map(|series| series.colour(Colour::nth(0))))
    .draw()
    .caption(caption)
}

fn table(report: &Report, estimate: &Estimate, sex: usize) -> Table {
    let (event, ranked) = (estimate.fit.event(), estimate.ranked(sex));
    let fixed = |value: Option<f64>| Cell::from(value.map(|value| Cell::fixed(value, 2)));
    let shown = if event == Event::Departures { 3 } else { 5 };
    let rows = ranked.iter().rev().enumerate().map(|(index, &(area, _, at))| {
        [(index + 1).into(), area.into(), fixed(at.value), fixed(at.lower), fixed(at.upper)]
            .into_iter()
            .take(shown)
    });
    let title =
        format!("{}{}, from the highest", capitalised(event.indicator()), estimate.of_sex(sex));
    let headers = ["rank", "area", event.indicator(), "lower", "upper"].into_iter().take(shown);
    report.table(title, names(event).indicators, headers).rows(rows)
}

fn by_age(estimate: &Estimate, area: usize, index: usize) -> Result<Chart, Error> {
    let Estimate { experience, fit, .. } = estimate;
    let (axes, event) = (fit.rates().axes(), fit.event());
    let (name, year, sex) = (&axes.areas()[area], axes.years()[0], axes.sexes()[index]);
    let (groups, singles) =
        (experience.events().axes().ages(), experience.person_years().axes().ages());
    let (events, lived) = (
        experience.events().by_age(name, year, sex)?,
        experience.person_years().by_age(name, year, sex)?,
    );
    let lived = singles
        .ranges_of(groups)?
        .into_iter()
        .map(|range| range.map(|age| lived[age]).sum::<f64>());
    let counts = Schedule::from_counts(groups.clone(), events, &Vec::from_iter(lived))?;
    let shift = if experience.age_basis() == AgeBasis::Cohort { 0.5 } else { 0.0 };
    let raw =
        ages::points(groups, counts.rates()).map(|(age, rate)| ((age - shift).max(0.0), rate));

    let label = format!("{} per person-year", capitalised(&event.to_string()));
    let zeros = events.iter().filter(|&&count| count == 0.0).count();
    let (axis, hidden) = match event {
        Event::Deaths if zeros > 0 => (
            Axis::log(label),
            format!(" The {zeros} ages with none cannot be shown on this scale."),
        ),
        Event::Deaths => (Axis::log(label), String::new()),
        _ => (Axis::new(label).including(0.0), String::new()),
    };
    let line = |label, rates: Vec<f64>| {
        Series::line(
            label,
            ages::points(axes.ages(), rates).filter(|at| at.1 > 0.0 || event != Event::Deaths),
        )
    };
    let plot = Plot::new(
        titled(name, format!("{event}{}", estimate.of_sex(index))),
        Axis::whole("Age"),
        axis,
    )
    .series(line("Estimate", fit.rates().by_age(name, year, sex)?.to_vec()))
    .series(line("Standard", fit.standard().by_age("", year, sex)?.to_vec()).dashed().thin())
    .series(Series::points("Raw", raw.filter(|at| at.1 > 0.0 || event != Event::Deaths)));
    Ok(plot.draw().caption(format!("There were {} {event}.{hidden}", whole(events.sum()))))
}

fn scores(event: Event, backtest: &Backtest) -> Section {
    let scores = backtest.scores();
    let bars = |title: &str, values: Vec<f64>| {
        let methods = scores.iter().map(|score| score.method.to_string());
        Bars::new(title, "Mean deviance; lower is better", methods)
            .series("Deviance", values)
            .draw()
    };
    Section::new(format!("Back-test on the {event} of {}", period(backtest.years())))
        .text("Each method foretells how the events of later years fall among the areas and the ages. Chance alone gives about 1.")
        .chart(bars("Cells by area, sex and age", scores.iter().map(|score| score.cells).collect()))
        .chart(bars("Totals by area and sex", scores.iter().map(|score| score.totals).collect()))
}
