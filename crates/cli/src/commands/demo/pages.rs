//! The demo's own pages: the estimates against the truth, and the index of all the reports.

use demog::{
    Counts,
    jobs::{Error, Report},
    migration::Flow,
    report::{Axis, Chart, Colour, Page, Plot, Section, Series},
    synthetic::Country,
};

use super::story::{INTRODUCTION, STORY};

/// An area of middling size, in the region to which the retired move.
const SHOWN_AREA: usize = 15;

/// Adds charts of the estimates against the truth, and gives the first.
pub fn add_truth(
    report: &mut Report,
    country: &Country,
    flows: Vec<&Flow>,
) -> Result<Option<Chart>, Error> {
    let areas = country.population().axes().areas();
    let chosen = report.choose_named(areas.iter(), [SHOWN_AREA]);
    let mut charts = Vec::new();
    for &area in &chosen.indices {
        for flow in &flows {
            charts.push(against_truth(country, flow, &areas[area])?);
        }
    }
    let first = charts.first().cloned();
    report.add(chosen.section("The missing year against the truth", "areas").charts(charts));
    report.add(Section::new("The other reports").link("All the steps", "index.html"));
    Ok(first)
}

fn against_truth(country: &Country, flow: &Flow, area: &str) -> Result<Chart, Error> {
    let women = |counts: &Counts| {
        let by_age = counts.by_age(area, flow.year(), demog::Sex::Female)?;
        Ok::<Vec<(f64, f64)>, Error>((0..).map(f64::from).zip(by_age.iter().copied()).collect())
    };
    let bounds = women(flow.lower())?.into_iter().zip(women(flow.upper())?);
    let band = bounds.map(|((age, lower), (_, upper))| (age, lower, upper));
    let truth = women(country.true_migrants(flow.direction()))?;
    let title = format!("A missing year in synthetic area {area}");
    let women_moving = format!("Female {}-migrants of {} (persons)", flow.direction(), flow.year());
    let plot = Plot::new(title, Axis::whole("Age (years)"), Axis::new(women_moving))
        .series(Series::band("95% interval", band).colour(Colour::Blue))
        .series(Series::line("Estimate", women(flow.migrants())?).colour(Colour::Blue))
        .series(Series::points("Hidden truth", truth).colour(Colour::Orange));
    Ok(plot.draw())
}

/// The story, with each step's command and a link to what it made. `table` is the first step's file.
pub fn index(commands: &[String], table: &str, picture: Option<Chart>) -> String {
    let steps = (1..).zip(STORY.iter().zip(commands)).map(|(number, (step, command))| {
        let section =
            Section::new(format!("{number}. {}", step.folder)).text(step.purpose).code(command);
        match step.folder {
            "table" => section.link("The tidy table", format!("table/{table}")),
            folder => section.link("The report", format!("{folder}/{}", Report::FILE)),
        }
    });
    let truth = Section::new("Against the truth")
        .text("Only a made-up country lets the estimates of a missing year be checked.")
        .charts(picture)
        .link("The errors", Report::FILE);
    Page::new("demog demo")
        .summary([INTRODUCTION, "Its files, in the folder inputs, are templates for your own."])
        .section(truth)
        .sections(steps)
        .html()
}
