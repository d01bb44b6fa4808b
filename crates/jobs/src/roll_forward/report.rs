use demog_core::{
    Counts, Sex,
    ndarray::{self, ArrayView3},
};
use demog_projection::round::Rolled;
use demog_report::{Axis, Cell, Chart, Colour, Plot, Pyramid, Section, Series};

use crate::{
    Report,
    report::{components::Components, titled},
};

const AREAS_DRAWN: usize = 3;

/// `base` has the first year, which the rolled population lacks.
pub fn add(report: &mut Report, base: &Counts, rolled: &Rolled) {
    let (later, areas) = (rolled.population(), base.axes().areas());
    let mut components = Components::default();
    components.add(rolled.accounts());
    let by_area = ndarray::Axis(0);
    let [first, rest] = [base, later].map(|counts| counts.values().sum_axis(by_area));
    let years = || base.axes().years().iter().chain(later.axes().years());
    let totals = first.outer_iter().chain(rest.outer_iter()).map(|people| people.sum());
    let path: Vec<(f64, f64)> = years().map(|&year| f64::from(year)).zip(totals).collect();
    let total = Plot::new("Population", Axis::whole("1 January"), Axis::new("People"))
        .series(Series::line("", path.clone()))
        .series(Series::points("", path).colour(Colour::Blue))
        .draw();
    let change = components.chart("Components of change".into(), 1).caption("Immigrants and emigrants are all who are in the files of migrants, also those who move between the areas.");
    let whole = pyramid("", [base, later], [first.view(), rest.view()]);
    report.add(Section::new("The whole population").charts([total, change, whole]));

    super::census::add_to_report(report, rolled);

    let mut tables = Section::new("Tables").table(components.table(report, "Components".into()));
    if areas.len() > 1 {
        let chosen = report.choose_named(areas.iter(), 0..AREAS_DRAWN);
        let pyramids = chosen.indices.iter().map(|&area| {
            let people = [base, later].map(|counts| counts.values().index_axis_move(by_area, area));
            pyramid(&areas[area], [base, later], people)
        });
        report.add(chosen.section("Areas", "areas").charts(pyramids));
        let (start, end) = (base.totals(), later.totals());
        let rows = areas.iter().zip(start.outer_iter().zip(end.outer_iter())).map(|(name, row)| {
            let people = row.0.into_iter().chain(row.1).map(|&people| Cell::fixed(people, 0));
            [Cell::from(name)].into_iter().chain(people)
        });
        let years: Vec<String> = years().map(ToString::to_string).collect();
        let headers = ["area"].into_iter().chain(years.iter().map(String::as_str));
        tables =
            tables.table(report.table("People on 1 January", "population", headers).rows(rows));
    }
    report.add(tables);
}

/// The last year within the outline of the first. `people` run by year, sex and age, as their tables do.
fn pyramid(name: &str, tables: [&Counts; 2], people: [ArrayView3<'_, f64>; 2]) -> Chart {
    let [(from, before), (to, after)] = [0, 1].map(|index| {
        let axes = tables[index].axes();
        let last = axes.years().len() - 1;
        let of_year = people[index].index_axis(ndarray::Axis(0), last);
        let of_sex = |sex| axes.sex_position(sex).map_or(Vec::new(), |at| of_year.row(at).to_vec());
        (axes.years()[last], Sex::BOTH.map(of_sex))
    });
    let ([females, males], [females_before, males_before]) = (after, before);
    Pyramid::new(
        titled(name, format!("population in {to}")),
        tables[1].axes().ages(),
        females,
        males,
    )
    .outline(from.to_string(), females_before, males_before)
    .draw()
}
