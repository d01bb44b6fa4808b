use demog_io::Schedules;
use demog_report::{Axis, Cell, Chart, Colour, Plot, Section, Series, Table};
use demog_rogers::{Comparison, Fit, Term, Trial};

use super::compare;
use crate::{
    Report,
    report::{ages, capitalised, titled},
};

const SCHEDULES_DRAWN: usize = 12;
pub const RATE: &str = "Migrants per 1,000 people a year";

pub fn add(
    report: &mut Report,
    input: &Schedules,
    fits: &[Option<Fit>],
    comparison: Option<&Comparison>,
) {
    if let Some(comparison) = comparison {
        let profiles = [
            profile(comparison, "evaluations", |trial| trial.evaluations as f64),
            profile(comparison, "time", |trial| trial.seconds),
        ];
        let table = solvers(report, comparison);
        report.add(Section::new("Solvers").charts(profiles).table(table));
    }
    let fitted = (0..fits.len()).filter(|&index| fits[index].is_some());
    let chosen = report.choose(input.keys.iter().map(Vec::as_slice), fitted.take(SCHEDULES_DRAWN));
    let (mut curves, mut misses) = (Vec::new(), Vec::new());
    for &index in &chosen.indices {
        let (name, Some(fit)) = (input.keys[index].join(", "), &fits[index]) else { continue };
        curves.push(curve(&name, fit));
        misses.push(residuals(&name, fit));
    }
    report.add(chosen.section("Fitted curves", "schedules").charts(curves));
    let advice = "A run of residuals with one sign shows a feature that the form lacks.";
    report.add(Section::new("Residuals").text(advice).charts(misses));
    report.add(tables(report, input, fits));
}

/// The observed rates per thousand, at the closed ages that have one.
pub fn observed(fit: &Fit) -> Vec<(f64, f64)> {
    let schedule = fit.schedule();
    let points = ages::points(schedule.ages().closed(), schedule.rates() * 1e3);
    points.enumerate().filter(|&(row, _)| schedule.is_observed(row)).map(|(_, at)| at).collect()
}

/// A function of age over the fit's closed ages, as rates per thousand.
pub fn traced(fit: &Fit, at: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
    let groups = fit.schedule().ages().closed();
    let first = groups.first().map_or(0, |group| group.first());
    let last = groups.last().and_then(|group| group.last()).unwrap_or(first);
    let level = 1e3 * fit.gross_migration_rate();
    (2 * first..=2 * last).map(|half| f64::from(half) / 2.0).map(|x| (x, level * at(x))).collect()
}

fn curve(name: &str, fit: &Fit) -> Chart {
    let (curve, groups) = (fit.curve(), fit.schedule().ages().closed());
    let band = fit.uncertainty().map(|uncertainty| {
        let (lower, upper) = uncertainty.band();
        let spans = ages::points(groups, &lower * 1e3).zip(&upper * 1e3);
        Series::band("95% band", spans.map(|((age, lower), upper)| (age, lower, upper)))
            .colour(Colour::Blue)
    });
    let components = curve.form().terms().iter().map(|&term| {
        let colour = match term {
            Term::Childhood => Colour::Green,
            Term::Labour => Colour::Vermilion,
            Term::Retirement => Colour::Purple,
            Term::OldAge => Colour::Orange,
            Term::Student => Colour::Sky,
            _ => Colour::Grey,
        };
        let points = traced(fit, |age| curve.term_at(term, age));
        Series::line(capitalised(&term.to_string()), points).colour(colour).thin()
    });
    let title = titled(name, format!("{} curve", curve.form()));
    Plot::new(title, Axis::whole("Age"), Axis::new(RATE).including(0.0))
        .series(Series::points("Observed", observed(fit)).colour(Colour::Black))
        .all_series(components)
        .series(Series::line("Fitted", traced(fit, |age| curve.at(age))).colour(Colour::Blue))
        .all_series(band)
        .draw()
}

fn residuals(name: &str, fit: &Fit) -> Chart {
    let (schedule, rates) = (fit.schedule(), fit.schedule().rates());
    let gaps = fit.fitted().into_iter().zip(rates).map(|(fitted, rate)| 1e3 * (rate - fitted));
    let columns = ages::columns(schedule.ages(), gaps).enumerate();
    let columns = columns.filter(|&(row, _)| schedule.is_observed(row)).map(|(_, column)| column);
    let gap = Axis::new("Observed less fitted, per 1,000 people");
    Plot::new(titled(name, "residuals"), Axis::whole("Age"), gap)
        .series(Series::columns("", columns))
        .horizontal("", 0.0)
        .draw()
}

fn profile(comparison: &Comparison, cost_name: &str, cost: impl Fn(&Trial) -> f64) -> Chart {
    let profiles = comparison.performance_profiles(cost);
    let end = 1.5 * profiles.iter().flatten().map(|point| point.0).fold(2.0, f64::max);
    let lines = comparison.contenders().iter().zip(&profiles).map(|(solver, points)| {
        let last = (end, points.last().map_or(0.0, |point| point.1));
        let at_one = points.iter().take_while(|point| point.0 <= 1.0).last();
        let later = points.iter().copied().filter(|point| point.0 > 1.0);
        let all = [at_one.copied().unwrap_or((1.0, 0.0))].into_iter().chain(later).chain([last]);
        Series::steps(solver.name(), all.map(|(factor, share)| (factor, 100.0 * share)))
    });
    let x = Axis::log(format!("Multiple of the least {cost_name}"));
    let y = Axis::new("Schedules solved (%)").including(0.0).including(100.0);
    Plot::new(format!("Performance profile: {cost_name}"), x, y).all_series(lines).draw().caption(
        "The share of the schedules on which a solver reached the best error within that multiple \
         of the cheapest solver that did (Dolan and Moré 2002). Higher and further left is better.",
    )
}

fn solvers(report: &Report, comparison: &Comparison) -> Table {
    let names = ["solver", "at best (%)", "evaluations", "iterations", "milliseconds", "failures"];
    let rows = comparison.contenders().iter().map(|solver| {
        let figures = compare::figures(solver).into_iter().zip([1, 0, 0, 2]);
        let figures = figures.map(|(figure, decimals)| Cell::fixed(figure, decimals));
        [solver.name().into()].into_iter().chain(figures).chain([solver.failures().into()])
    });
    report.table("Means over the schedules", "comparison", names).rows(rows)
}

/// Several narrow tables, because all the parameters side by side do not fit on paper.
fn tables(report: &Report, input: &Schedules, fits: &[Option<Fit>]) -> Section {
    let table = |title: &str, names: Vec<&str>, cells: &dyn Fn(&Fit) -> Option<Vec<Cell>>| {
        let rows =
            input.keys.iter().zip(fits).filter_map(|(key, fit)| {
                Some(key.iter().map(Cell::from).chain(cells(fit.as_ref()?)?))
            });
        report
            .table(title, "parameters", input.key_columns.iter().map(String::as_str).chain(names))
            .rows(rows)
    };
    let overview = table("Fits", vec!["form", "converged", "GMR", "mean age"], &|fit| {
        let (curve, level) = (fit.curve(), fit.gross_migration_rate());
        let mean_age = fit.characteristics().mean_age;
        Some(vec![
            curve.form().name().into(),
            fit.converged().into(),
            level.into(),
            mean_age.into(),
        ])
    });
    let groups: [(&str, &[Term]); 3] = [
        ("Parameters of the standard curve", &[Term::Childhood, Term::Labour, Term::Constant]),
        ("Parameters of retirement and old age", &[Term::Retirement, Term::OldAge]),
        ("Parameters of the student peak", &[Term::Student]),
    ];
    let by_terms = groups.into_iter().filter_map(|(title, terms)| {
        let parameters = || terms.iter().flat_map(|term| term.parameters());
        let cells = |fit: &Fit| {
            let values = || parameters().map(|&parameter| fit.curve().get(parameter));
            values().any(|value| value.is_some()).then(|| values().map(Cell::from).collect())
        };
        let is_used = fits.iter().flatten().any(|fit| cells(fit).is_some());
        is_used.then(|| table(title, parameters().map(|one| one.name()).collect(), &cells))
    });
    by_terms.fold(Section::new("Tables").table(overview), Section::table)
}
