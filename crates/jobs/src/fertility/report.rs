use demog_core::Year;
use demog_projection::fertility::{AgeBasis, Cohort, Period, Projection, Trial};
use demog_report::{Axis, Cell, Chart, Colour, Plot, Section, Series, Table};

use super::{Area, trial_name};
use crate::{Report, report::titled};

const AREAS_DRAWN: usize = 4;
const CHILDREN: &str = "Children per woman";
const BIRTH_RATE: &str = "Births per 1,000 women";

pub fn add(report: &mut Report, areas: &[Area]) {
    let chosen = report.choose_named(areas.iter().map(|area| &area.name), 0..AREAS_DRAWN);
    let drawn = || chosen.indices.iter().map(|&index| &areas[index]);
    let charts = drawn().flat_map(|Area { name, projection, .. }| {
        let total = by_year(projection, |period| Some(period.total_fertility));
        let mean_age = by_year(projection, |period| period.mean_age);
        let plot = |title, y| Plot::new(titled(name, title), Axis::whole("Year"), Axis::new(y));
        [
            Some(plot("total fertility", CHILDREN).all_series(total).draw()),
            Some(completed(name, projection)),
            Some(plot("mean age at childbearing", "Years").all_series(mean_age).draw()),
            Some(period_schedules(name, projection)),
            Some(cohort_schedules(name, projection)),
            by_order(name, projection),
        ]
    });
    report.add(chosen.section("Projected fertility", "areas").charts(charts.flatten()));
    if areas.iter().any(|area| area.backtest.is_some()) {
        let section = Section::new("Back-test").charts(drawn().flat_map(backtest));
        report.add(section.table(errors(report, areas)));
    }
    let tables = drawn().flat_map(|area| tables(report, area));
    report.add(tables.fold(Section::new("Tables"), Section::table));
}

/// A solid line up to the last point that is observed, and a dashed one from there.
fn parted(names: [&str; 2], colour: Colour, points: &[(f64, f64)], observed: usize) -> [Series; 2] {
    let rest = if observed < points.len() { &points[observed.saturating_sub(1)..] } else { &[] };
    [
        Series::line(names[0], points.iter().copied().take(observed)).colour(colour),
        Series::line(names[1], rest.iter().copied()).colour(colour).dashed(),
    ]
}

fn by_year(projection: &Projection, value: fn(&Period) -> Option<f64>) -> [Series; 2] {
    let periods = projection.periods();
    let point = |period: &Period| (f64::from(period.year), value(period).unwrap_or(f64::NAN));
    let observed = periods.iter().filter(|period| period.year <= projection.last_year()).count();
    let points: Vec<_> = periods.iter().map(point).collect();
    parted(["Observed", "Projected"], Colour::Blue, &points, observed)
}

fn by_cohort(
    projection: &Projection,
    names: [&str; 2],
    colour: Colour,
    value: impl Fn(&Cohort) -> f64,
) -> [Series; 2] {
    let cohorts = projection.cohorts();
    let points: Vec<_> = cohorts.iter().map(|one| (f64::from(one.year()), value(one))).collect();
    parted(names, colour, &points, cohorts.iter().take_while(|one| one.is_complete()).count())
}

fn cohort_plot(name: &str, title: &str) -> Plot {
    Plot::new(titled(name, title), Axis::whole("Women's year of birth"), Axis::new(CHILDREN))
}

fn completed(name: &str, projection: &Projection) -> Chart {
    let so_far = projection.cohorts().iter().filter_map(|cohort| {
        let row = cohort.observed_to_age()?.checked_sub(cohort.first_age())? as usize;
        let children = cohort.cumulated().outer_iter().take(row + 1).next_back()?.sum();
        Some((f64::from(cohort.year()), 0.0, children))
    });
    let names = ["Observed", "Partly or wholly projected"];
    cohort_plot(name, "completed fertility")
        .all_series(by_cohort(projection, names, Colour::Blue, Cohort::completed_fertility))
        .series(
            Series::band(format!("Children born by {}", projection.last_year()), so_far)
                .colour(Colour::Blue),
        )
        .draw()
}

fn by_order(name: &str, projection: &Projection) -> Option<Chart> {
    let orders = projection.rates().orders();
    let lines = orders.iter().enumerate().flat_map(|(index, order)| {
        let children = |cohort: &Cohort| cohort.completed_by_order()[index];
        by_cohort(projection, [&format!("Order {order}"), ""], Colour::nth(index), children)
    });
    (orders.len() > 1).then(|| {
        let plot = cohort_plot(name, "completed fertility by birth order").all_series(lines);
        plot.draw().caption("Dashed lines are partly or wholly projected.")
    })
}

fn period_schedules(name: &str, projection: &Projection) -> Chart {
    let (rates, last) = (projection.rates(), projection.last_year());
    let mut years = vec![*rates.years().start(), last, *rates.years().end()];
    years.dedup();
    let lines = years.into_iter().filter_map(|year| {
        let by_order = rates.of_year(year).ok()?;
        let totals = by_order.outer_iter().map(|orders| 1e3 * orders.sum());
        let points = rates.ages().map(f64::from).zip(totals);
        Some(if year > last {
            Series::line(format!("{year}, projected"), points).dashed()
        } else {
            Series::line(format!("{year}, observed"), points)
        })
    });
    let age = if rates.age_basis() == AgeBasis::Cohort { "Age reached in the year" } else { "Age" };
    let y = Axis::new(BIRTH_RATE).including(0.0);
    Plot::new(titled(name, "rates by age in a year"), Axis::whole(age), y).all_series(lines).draw()
}

/// The cohorts that are 45, 35 and 25 in the last observed year: nearly done, half way and starting.
fn cohort_schedules(name: &str, projection: &Projection) -> Chart {
    let cohorts = [45, 35, 25].map(|age: Year| projection.cohort(projection.last_year() - age));
    let lines = cohorts.into_iter().flatten().enumerate().flat_map(|(index, cohort)| {
        let (rates, first) = (cohort.rates(), cohort.first_age());
        let totals = rates.outer_iter().map(|orders| 1e3 * orders.sum());
        let points: Vec<_> = (first..).map(f64::from).zip(totals).collect();
        let observed = cohort.observed_to_age().map_or(0, |age| (age + 1).saturating_sub(first));
        let label = format!("Born in {}", cohort.year());
        parted([&label, ""], Colour::nth(index), &points, observed as usize)
    });
    let y = Axis::new(BIRTH_RATE).including(0.0);
    Plot::new(titled(name, "rates by age in a cohort"), Axis::whole("Age"), y)
        .all_series(lines)
        .draw()
        .caption("Each line is solid where it is observed, and dashed where it is projected.")
}

fn backtest(area: &Area) -> [Chart; 2] {
    let compared = |plot: Plot, rows: fn(&Trial) -> Vec<(Year, f64, f64)>| {
        let observed = area.trials().take(1).flat_map(rows).map(|row| (row.0.into(), row.2));
        let lines = area.trials().enumerate().map(|(index, trial)| {
            let points = rows(trial).into_iter().map(|row| (row.0.into(), row.1));
            Series::line(trial_name(trial), points).colour(Colour::nth(index)).dashed()
        });
        plot.series(Series::points("Observed", observed).colour(Colour::Black))
            .all_series(lines)
            .draw()
    };
    let title = titled(&area.name, "back-test of total fertility");
    [
        compared(Plot::new(title, Axis::whole("Year"), Axis::new(CHILDREN)), |trial| {
            trial.periods.iter().map(|row| (row.year, row.projected, row.observed)).collect()
        }),
        compared(cohort_plot(&area.name, "back-test of completed fertility"), |trial| {
            trial.cohorts.iter().map(|row| (row.cohort, row.projected, row.observed)).collect()
        }),
    ]
}

fn errors(report: &Report, areas: &[Area]) -> Table {
    let unnamed = usize::from(areas.iter().all(|area| area.name.is_empty()));
    let rows = areas.iter().flat_map(|area| {
        area.trials().map(move |trial| {
            let errors = [trial.completed_fertility_error(), trial.total_fertility_error()];
            let errors = errors.map(|error| error.map(|error| Cell::fixed(error, 3)).into());
            [(&area.name).into(), trial_name(trial).into()].into_iter().chain(errors).skip(unnamed)
        })
    });
    let headers = ["area", "method", "completed fertility", "total fertility"].into_iter();
    let title = "Mean absolute errors, in children per woman";
    report.table(title, "backtest", headers.skip(unnamed)).rows(rows)
}

fn tables(report: &Report, Area { name, projection, .. }: &Area) -> [Table; 2] {
    let age = |mean: Option<f64>| mean.map(|mean| Cell::fixed(mean, 1)).into();
    let periods = projection.periods().into_iter().map(|period| {
        let (year, children) = (period.year, Cell::fixed(period.total_fertility, 3));
        [year.into(), children, age(period.mean_age), (year > projection.last_year()).into()]
    });
    let cohorts = projection.cohorts().iter().map(|cohort| {
        let children = Cell::fixed(cohort.completed_fertility(), 3);
        [cohort.year().into(), children, age(cohort.mean_age()), (!cohort.is_complete()).into()]
    });
    let table = |source, key, total| {
        report.table(titled(name, source), source, [key, total, "mean age", "projected"])
    };
    [
        table("periods", "year", "total fertility").rows(periods),
        table("cohorts", "born in", "completed fertility").rows(cohorts),
    ]
}
