use demog_core::{Sex, Year};
use demog_projection::mortality::Projection;
use demog_report::{Axis, Cell, Chart, Colour, Plot, Section, Series};

use super::Population;
use crate::{
    Report,
    life_table::report::DEATH_RATE,
    report::{ages, capitalised, titled},
};

const POPULATIONS_DRAWN: usize = 6;
/// The observed years that lead up to a back-test in its chart.
const RUN_UP: f64 = 15.0;

pub fn add(report: &mut Report, key_columns: &[String], populations: &[Population]) {
    let keys = populations.iter().map(|population| population.key.as_slice());
    let chosen = report.choose(keys, 0..POPULATIONS_DRAWN);
    let (mut charts, mut backtests) = (Vec::new(), Vec::new());
    for &index in &chosen.indices {
        let (population, name) = (&populations[index], populations[index].key.join(", "));
        charts.push(paths(&name, population));
        for sex in sexes(population) {
            charts.push(rates(&name, population, sex));
            backtests.extend(backtest(&name, population, sex));
        }
    }
    report.add(chosen.section("Projected mortality", "populations").charts(charts));

    let headers = |own: &'static [&str]| key_columns.iter().map(String::as_str).chain(own.to_vec());
    if !backtests.is_empty() {
        let rows = populations.iter().flat_map(|population| {
            population.trials().map(|trial| {
                let errors = [trial.life_expectancy_error(), trial.log_error()].map(Cell::from);
                let labels = [trial.method.to_string().into(), population.label(trial.sex).into()];
                population.key.iter().map(Cell::from).chain(labels).chain(errors)
            })
        });
        let headers = headers(&["method", "sex", "life expectancy (years)", "log rates"]);
        let table = report.table("Mean absolute errors", "backtest", headers).rows(rows);
        report.add(Section::new("Back-test").charts(backtests).table(table));
    }
    let Some(first) = populations.first() else { return };
    let columns: &[&str] = if first.projection.is_by_sex() {
        &["year", "females", "males"]
    } else {
        &["year", "both sexes"]
    };
    let rows = populations.iter().flat_map(|population @ Population { key, projection, .. }| {
        let years = projection.rates().axes().years();
        years.iter().filter(|&&year| is_landmark(year, years)).map(move |&year| {
            let of = move |sex| {
                projection.life_expectancy(year, sex).map(|e0| Cell::fixed(e0, 2)).into()
            };
            key.iter()
                .map(Cell::from)
                .chain([year.into()])
                .chain(Sex::BOTH.into_iter().filter(|&sex| population.shows(sex)).map(of))
        })
    });
    let table = report.table(expectancy(first), "life_expectancy", headers(columns)).rows(rows);
    report.add(Section::new("Tables").table(table));
}

fn is_landmark(year: Year, years: &[Year]) -> bool {
    year % 5 == 0 || [years.first(), years.last()].contains(&Some(&year))
}

fn sexes(population: &Population) -> impl Iterator<Item = Sex> {
    population.history.sexes().iter().copied().filter(|&sex| population.shows(sex))
}

fn expectancy(population: &Population) -> String {
    match population.first_age() {
        0 => "Life expectancy at birth".into(),
        age => format!("Life expectancy at {age}"),
    }
}

fn expectancy_plot(title: String, population: &Population) -> Plot {
    Plot::new(title, Axis::whole("Year"), Axis::new(format!("{} (years)", expectancy(population))))
}

fn observed(projection: &Projection, sex: Sex) -> impl Iterator<Item = (f64, f64)> {
    let rows = projection.observed().iter().filter(move |row| row.sex == sex);
    rows.map(|row| (f64::from(row.year), row.life_expectancy))
}

fn paths(name: &str, population: &Population) -> Chart {
    let projection = &population.projection;
    let lines = sexes(population).flat_map(|sex| {
        let rows = projection.years().iter().filter(|row| row.sex == sex);
        let projected = rows.map(|row| (f64::from(row.year), row.life_expectancy));
        let label = |part| format!("{}, {part}", capitalised(&population.people(sex)));
        [
            Series::line(label("observed"), observed(projection, sex)).colour(sex),
            Series::line(label("projected"), projected).colour(sex).dashed(),
        ]
    });
    expectancy_plot(titled(name, "life expectancy"), population).all_series(lines).draw()
}

fn rates(name: &str, population: &Population, sex: Sex) -> Chart {
    let Population { projection, history, .. } = population;
    let axes = projection.rates().axes();
    let years = axes.years();
    let mut shown = [0, years.len() / 2, years.len() - 1].map(|index| years[index]).to_vec();
    shown.dedup();
    let observed = history.schedule(years[0], sex).ok().map(|schedule| {
        let points = ages::points(schedule.ages(), schedule.rates());
        Series::points(format!("{}, observed", years[0]), points).colour(Colour::Grey)
    });
    let colours = [Colour::Black, Colour::Green, Colour::Purple];
    let lines = shown.iter().zip(colours).filter_map(|(&year, colour)| {
        let points = ages::points(axes.ages(), projection.by_age(year, sex).ok()?.to_vec());
        Some(if year == years[0] {
            Series::line(format!("{year}, base"), points).colour(colour).thin()
        } else {
            Series::line(format!("{year}, projected"), points).colour(colour).dashed()
        })
    });
    let title = titled(name, format!("death rates of {}", population.people(sex)));
    Plot::new(title, Axis::whole("Age"), Axis::log(DEATH_RATE))
        .all_series(observed)
        .all_series(lines)
        .draw()
}

fn backtest(name: &str, population: &Population, sex: Sex) -> Option<Chart> {
    let trials = || population.trials().filter(|trial| trial.sex == sex);
    let hidden = &trials().next()?.years;
    let first = f64::from(hidden.first()?.year);
    let later = hidden.iter().map(|row| (f64::from(row.year), row.observed));
    let lines = trials().enumerate().map(|(index, trial)| {
        let points = trial.years.iter().map(|row| (f64::from(row.year), row.projected));
        Series::line(trial.method.to_string(), points).colour(Colour::nth(index + 2)).dashed()
    });
    let known = Series::line(
        "Observed, used",
        observed(&population.projection, sex).filter(|&(year, _)| year >= first - RUN_UP),
    );
    let plot = expectancy_plot(
        titled(name, format!("back-test for {}", population.people(sex))),
        population,
    )
    .series(known.colour(Colour::Black))
    .series(Series::points("Observed, hidden", later).colour(Colour::Black));
    Some(plot.all_series(lines).draw())
}
