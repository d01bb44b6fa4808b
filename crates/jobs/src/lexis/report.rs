use demog_core::{
    Sex, Year,
    ndarray::{self, ArrayView2},
};
use demog_lexis::{CohortBalances, Method, Period, Shares, Triangle};
use demog_report::{Axis, Cell, Chart, Colour, LexisDiagram, Plot, Section, Series};

use crate::{
    Report,
    report::{ages, titled},
};

const AREAS_DRAWN: usize = 6;
/// One diagram spans so many ages, which keeps its triangles large enough to see.
const AGES_IN_A_DIAGRAM: usize = 15;
/// The years across a diagram of shares that were pooled over no stated period.
const NOMINAL_YEARS: std::ops::RangeInclusive<Year> = 1..=5;
/// An even spread over a five-year group gives each triangle 10%.
const SHARE_LIMITS: [f64; 6] = [5.0, 8.0, 9.5, 10.5, 12.0, 20.0];

pub fn add_shares(report: &mut Report, shares: &Shares, period: Option<Period>) {
    report.add(diagrams(shares, period));
    let values = shares.values();
    let rows = shares.sexes().iter().enumerate().flat_map(|(index, &sex)| {
        (0..values.dim().1).map(move |age| {
            let share = |triangle| Cell::fixed(100.0 * values[[index, age, triangle]], 1);
            [sex.into(), age.into(), share(0), share(1)]
        })
    });
    let title = "Shares of the age group's deaths (%)";
    let table = report.table(title, "shares", ["sex", "age", "lower triangle", "upper triangle"]);
    report.add(Section::new("Tables").table(table.rows(rows)));
}

fn diagrams(shares: &Shares, period: Option<Period>) -> Section {
    let years = period.map_or(NOMINAL_YEARS, Period::calendar_years);
    let mut section = Section::new("Lexis diagrams").text(
        "Each triangle is shaded by its share of the deaths in its five-year age group; an even \
         spread would give each 10%. A cohort's deaths are those of the triangles in its band.",
    );
    if period.is_none() {
        section = section.text("No period was given, so the years are numbered from 1.");
    }
    let values = shares.values();
    for (&sex, by_age) in shares.sexes().iter().zip(values.outer_iter()) {
        for first in (0..by_age.nrows()).step_by(AGES_IN_A_DIAGRAM) {
            let end = by_age.nrows().min(first + AGES_IN_A_DIAGRAM);
            let title = titled("", format!("{sex}s aged {first} to {}", end - 1));
            let mut diagram = LexisDiagram::new(title, "Share of the age group's deaths (%)")
                .limits(SHARE_LIMITS)
                .cohort_bands(years.end() + 1, 5);
            for (year, age) in years.clone().flat_map(|year| (first..end).map(move |a| (year, a))) {
                for (triangle, share) in Triangle::BOTH.into_iter().zip(by_age.row(age)) {
                    let cohort = triangle.cohort(year, age as u32);
                    diagram = diagram.triangle(year, age as u32, cohort, 100.0 * share);
                }
            }
            section = section.chart(diagram.draw());
        }
    }
    section
}

/// `shares` are those that apportioned the deaths, if any did.
pub fn add_balances(report: &mut Report, balances: &CohortBalances, shares: Option<&Shares>) {
    let (areas, net) = (balances.areas(), balances.net_migration());
    let exact = balances.comparison().map(|comparison| comparison.exact());
    let by_area = ndarray::Axis(0);
    let chosen = report.choose_named(areas.iter(), 0..AREAS_DRAWN);
    let mut section = chosen.section("Net migration", "areas");
    let (total, exact_total) = (net.sum_axis(by_area), exact.as_ref().map(|e| e.sum_axis(by_area)));
    if areas.len() > 1 {
        let exact = exact_total.as_ref().map(|total| total.view());
        section = section.charts(by_age("All areas", balances, total.view(), exact));
    }
    for &area in &chosen.indices {
        let exact = exact.as_ref().map(|exact| exact.index_axis(by_area, area));
        section =
            section.charts(by_age(&areas[area], balances, net.index_axis(by_area, area), exact));
    }
    report.add(section);
    if let Some(shares) = shares {
        let section = diagrams(shares, Some(balances.period()));
        report.add(match balances.method() {
            Method::CohortWeighted => section.text(
                "These are the shares of the donor's life table. The estimate weights them by \
                 the size of each area's own cohorts.",
            ),
            _ => section,
        });
    }

    let sums = [balances.start(), balances.end(), balances.deaths()].map(|c| c.sum_axis(by_area));
    let rows = total.indexed_iter().map(|(cell @ (sex, age), _)| {
        let counts = sums.iter().chain([&total]).chain(&exact_total);
        [balances.sexes()[sex].into(), balances.ages()[age].into()]
            .into_iter()
            .chain(counts.map(move |counts| Cell::fixed(counts[cell], 0)))
    });
    let headers = ["sex", "age at the end", "start", "end", "deaths", "net migration"];
    let headers = headers.into_iter().chain(exact.as_ref().map(|_| "exact"));
    let title = if areas.len() > 1 { "Cohorts, all areas together" } else { "Cohorts" };
    let table = report.table(title, "net_migration", headers).rows(rows);
    report.add(Section::new("Tables").table(table));
}

/// A chart for each sex, on one scale.
fn by_age(
    name: &str,
    balances: &CohortBalances,
    net: ArrayView2<'_, f64>,
    exact: Option<ArrayView2<'_, f64>>,
) -> Vec<Chart> {
    let all = net.iter().chain(exact.iter().flatten());
    let y = all.fold(Axis::new("Net migrants in the period"), |axis, &net| axis.including(net));
    let chart = |(index, &sex): (usize, &Sex)| {
        let columns = ages::columns(balances.ages(), net.row(index).to_vec());
        let marks = exact.map(|exact| {
            let columns = ages::columns(balances.ages(), exact.row(index).to_vec());
            Series::points("Exact", columns.map(|(from, to, net)| ((from + to) / 2.0, net)))
                .colour(Colour::Black)
        });
        let x = Axis::whole("Age at the end of the period");
        Plot::new(titled(name, format!("net migration of {sex}s")), x, y.clone())
            .series(
                Series::columns(format!("Estimate ({})", balances.method()), columns).colour(sex),
            )
            .all_series(marks)
            .horizontal("", 0.0)
            .draw()
    };
    balances.sexes().iter().enumerate().map(chart).collect()
}
