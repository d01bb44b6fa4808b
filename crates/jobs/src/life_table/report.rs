use demog_core::life_table::LifeTable;
use demog_io::Schedules;
use demog_report::{Axis, Cell, Chart, Plot, Section, Series, Table};

use crate::{
    Report,
    report::{ages, titled},
};

/// More lines than these cannot be told apart in one chart.
const LINES: usize = 6;
const TABLES_IN_FULL: usize = 2;
pub const DEATH_RATE: &str = "Deaths per person-year";

pub fn add(report: &mut Report, read: &Schedules, tables: &[LifeTable]) {
    // The first and the last tables: in a series of years they show the change.
    let count = tables.len();
    let ends = (0..count).filter(|index| count <= LINES || *index < 2 || index + 2 >= count);
    let chosen = report.choose(read.keys.iter().map(Vec::as_slice), ends);
    let named: Vec<(String, &LifeTable)> =
        chosen.indices.iter().map(|&index| (read.keys[index].join(", "), &tables[index])).collect();
    let charts = named.chunks(LINES).flat_map(charts);
    report.add(chosen.section("Mortality by age", "life tables").charts(charts));

    let headers = read.key_columns.iter().map(String::as_str);
    let headers = headers.chain(["first age", "life expectancy", "95% interval", "closed with"]);
    let rows = read.keys.iter().zip(tables).zip(&read.schedules).map(|((key, table), counts)| {
        key.iter().map(Cell::from).chain([
            (table.ages()[0].first() as usize).into(),
            Cell::fixed(table.life_expectancy(), 2),
            table
                .chiang_limits(counts)
                .map(|at| format!("{:.2} to {:.2}", at.lower[0], at.upper[0]))
                .into(),
            table.closing().to_string().into(),
        ])
    });
    let summary = report.table("Life expectancy", "life_table", headers).rows(rows);
    let in_full = named.iter().take(TABLES_IN_FULL).map(|(name, one)| in_full(report, name, one));
    report.add(in_full.fold(Section::new("Tables").table(summary), Section::table));
}

fn charts(tables: &[(String, &LifeTable)]) -> [Chart; 3] {
    let plot = |title, y, points: fn(&LifeTable) -> Vec<(f64, f64)>| {
        let lines = tables.iter().map(|(name, table)| Series::line(name, points(table)));
        Plot::new(title, Axis::whole("Age"), y).all_series(lines).draw()
    };
    [
        plot("Death rates", Axis::log(DEATH_RATE), |table| {
            ages::points(table.ages(), table.rates().to_vec()).collect()
        }),
        plot("Survivors", Axis::new("Survivors to that age").including(0.0), |table| {
            at_exact_ages(table, table.survivors().to_vec())
        }),
        plot("Life expectancy", Axis::new("Years left to live").including(0.0), |table| {
            at_exact_ages(table, table.life_expectancies().to_vec())
        }),
    ]
}

fn at_exact_ages(table: &LifeTable, values: Vec<f64>) -> Vec<(f64, f64)> {
    table.ages().iter().map(|group| f64::from(group.first())).zip(values).collect()
}

fn in_full(report: &Report, name: &str, table: &LifeTable) -> Table {
    let rows = table.ages().iter().enumerate().map(|(row, &age)| {
        [
            age.into(),
            Cell::fixed(table.rates()[row], 5),
            Cell::fixed(table.death_probabilities()[row], 5),
            table.survivors()[row].into(),
            table.person_years()[row].into(),
            Cell::fixed(table.life_expectancies()[row], 2),
        ]
    });
    let headers = ["age", "mx", "qx", "lx", "Lx", "ex"];
    report.table(titled(name, "life table"), "life_table", headers).rows(rows)
}
