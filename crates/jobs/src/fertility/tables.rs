use demog_io::{Cell, Error, Schema, Sink};

use super::{Area, trial_name};
use crate::shared::batch::empty_rows;

pub fn write(output: &mut dyn Sink, areas: &[Area], left_out: &[Vec<String>]) -> Result<(), Error> {
    write_periods(output, areas, left_out)?;
    write_cohorts(output, areas)?;
    if areas.iter().any(|area| area.backtest.is_some()) {
        write_backtest(output, areas)?;
    }
    Ok(())
}

fn write_periods(
    output: &mut dyn Sink,
    areas: &[Area],
    left_out: &[Vec<String>],
) -> Result<(), Error> {
    let of_periods = Schema::new("periods")
        .text(["area"])
        .integer(["year"])
        .float(["total_fertility", "mean_age"])
        .flag(["projected"]);
    let mut periods = output.start(&of_periods)?;
    let schema = Schema::new("rates")
        .text(["area"])
        .integer(["year", "age"])
        .text(["order"])
        .float(["rate"]);
    let mut rates = output.start(&schema)?;
    for Area { name, projection, .. } in areas {
        let all = projection.rates();
        let orders: Vec<String> = all.orders().iter().map(ToString::to_string).collect();
        for (period, of_year) in projection.periods().iter().zip(all.values().outer_iter()) {
            let labels: [Cell<'_>; 2] = [name.into(), period.year.into()];
            let is_projected = period.year > projection.last_year();
            let cells =
                [period.total_fertility.into(), period.mean_age.into(), is_projected.into()];
            periods.row(labels.into_iter().chain(cells))?;
            for (age, by_order) in all.ages().zip(of_year.outer_iter()) {
                for (order, &rate) in orders.iter().zip(by_order) {
                    rates.row(labels.into_iter().chain([age.into(), order.into(), rate.into()]))?;
                }
            }
        }
    }
    empty_rows(&mut periods, &of_periods, left_out)?;
    periods.finish()?;
    rates.finish()
}

fn write_cohorts(output: &mut dyn Sink, areas: &[Area]) -> Result<(), Error> {
    let schema = Schema::new("cohorts")
        .text(["area"])
        .integer(["cohort"])
        .float(["completed_fertility", "mean_age", "childless"])
        .integer(["observed_to_age"])
        .flag(["projected"]);
    let mut cohorts = output.start(&schema)?;
    let schema = Schema::new("parities")
        .text(["area"])
        .integer(["cohort"])
        .text(["order"])
        .float(["completed_fertility", "parity_progression"]);
    let mut parities = output.start(&schema)?;
    let schema = Schema::new("cohort_rates")
        .text(["area"])
        .integer(["cohort", "age"])
        .text(["order"])
        .float(["rate", "cumulated"]);
    let mut rates = output.start(&schema)?;
    for Area { name, projection, .. } in areas {
        for cohort in projection.cohorts() {
            let labels: [Cell<'_>; 2] = [name.into(), cohort.year().into()];
            cohorts.row(labels.into_iter().chain([
                cohort.completed_fertility().into(),
                cohort.mean_age().into(),
                cohort.childless().into(),
                cohort.observed_to_age().into(),
                (!cohort.is_complete()).into(),
            ]))?;
            let orders: Vec<String> = cohort.orders().iter().map(ToString::to_string).collect();
            let by_order = cohort.completed_by_order().into_iter().zip(cohort.parity_progression());
            for (order, (children, ratio)) in orders.iter().zip(by_order) {
                parities.row(labels.into_iter().chain([
                    order.into(),
                    children.into(),
                    ratio.into(),
                ]))?;
            }
            let by_age = cohort.rates().into_iter().zip(cohort.cumulated());
            let places =
                (cohort.first_age()..).flat_map(|age| orders.iter().map(move |o| (age, o)));
            for ((&rate, cumulated), (age, order)) in by_age.zip(places) {
                let cells = [age.into(), order.into(), rate.into(), cumulated.into()];
                rates.row(labels.into_iter().chain(cells))?;
            }
        }
    }
    cohorts.finish()?;
    parities.finish()?;
    rates.finish()
}

fn write_backtest(output: &mut dyn Sink, areas: &[Area]) -> Result<(), Error> {
    let schema = Schema::new("backtest")
        .text(["area", "method"])
        .integer(["cohort"])
        .float(["projected", "observed", "error"])
        .integer(["observed_to_age"]);
    let mut cohorts = output.start(&schema)?;
    let schema = Schema::new("backtest_periods")
        .text(["area", "method"])
        .integer(["year"])
        .float(["projected", "observed", "error"]);
    let mut periods = output.start(&schema)?;
    let compared =
        |projected: f64, observed: f64| [projected, observed, projected - observed].map(Cell::from);
    for area in areas {
        for trial in area.trials() {
            let method = trial_name(trial);
            let labels =
                |year: i32| [Cell::from(&area.name), (&method).into(), year.into()].into_iter();
            for row in &trial.cohorts {
                let cells = labels(row.cohort).chain(compared(row.projected, row.observed));
                cohorts.row(cells.chain([row.observed_to_age.into()]))?;
            }
            for row in &trial.periods {
                periods.row(labels(row.year).chain(compared(row.projected, row.observed)))?;
            }
        }
    }
    cohorts.finish()?;
    periods.finish()
}
