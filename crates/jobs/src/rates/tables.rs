use demog_core::AgeBasis;
use demog_io::{Cell, Schema, Sink};
use demog_rates::Event;

use super::{Estimate, read::role};
use crate::Error;

/// The tables of a kind of event, and the column of its indicator.
pub struct Names {
    rates: &'static str,
    pub indicators: &'static str,
    column: &'static str,
    counts: &'static str,
}

pub fn names(event: Event) -> Names {
    let [rates, indicators, column, counts] = match event {
        Event::Deaths => ["mortality", "life_expectancy", "e0", "deaths_exposure"],
        Event::Births => ["fertility", "total_fertility", "total_fertility", "births_exposure"],
        _ => ["out_rates", "gross_migration_rate", "gross_migration_rate", "out_migrants_exposure"],
    };
    Names { rates, indicators, column, counts }
}

pub fn write(output: &mut dyn Sink, estimates: &[Estimate]) -> Result<(), Error> {
    estimates.iter().try_for_each(|estimate| write_one(output, estimate))?;
    if estimates.iter().all(|estimate| estimate.backtest.is_none()) {
        return Ok(());
    }
    let schema = Schema::new("backtest")
        .text(["events", "method"])
        .float(["cell_deviance", "total_deviance"]);
    let mut table = output.start(&schema)?;
    for Estimate { fit, backtest, .. } in estimates {
        for score in backtest.iter().flat_map(|backtest| backtest.scores()) {
            let labels = [fit.event().to_string(), score.method.to_string()];
            table.row(
                labels.iter().map(Cell::from).chain([score.cells.into(), score.totals.into()]),
            )?;
        }
    }
    Ok(table.finish()?)
}

fn write_one(output: &mut dyn Sink, estimate: &Estimate) -> Result<(), Error> {
    let Estimate { experience, fit, .. } = estimate;
    let (names, axes) = (names(fit.event()), fit.rates().axes());
    let labelled = |name: &str| {
        let schema = Schema::new(name).text(["area", "sex"]);
        let schema = if axes.areas().is_unnamed() { schema.omit("area") } else { schema };
        if estimate.is_by_sex() { schema } else { schema.omit("sex") }
    };
    // The labels and the index of a row, among so many ages.
    let sexes = axes.sexes().len();
    let place = |row: usize, ages: usize| {
        let (area, sex) = (row / ages / sexes, row / ages % sexes);
        ([Cell::from(&axes.areas()[area]), axes.sexes()[sex].into()], [area, 0, sex, row % ages])
    };

    let (mut table, rates) =
        (output.start(&labelled(names.rates).text(["age"]).float(["rate"]))?, fit.rates().values());
    table.rows(rates.len(), |row| {
        let ([area, sex], index) = place(row, axes.ages().len());
        [area, sex, axes.ages()[index[3]].into(), rates[index].into()]
    })?;
    table.finish()?;

    let schema = labelled(names.indicators).float([names.column, "lower", "upper"]);
    let schema =
        if fit.event() == Event::Departures { schema.omit("lower").omit("upper") } else { schema };
    let mut table = output.start(&schema)?;
    for (area, sex, at) in fit.indicators() {
        table.row([area.into(), sex.into(), at.value.into(), at.lower.into(), at.upper.into()])?;
    }
    table.finish()?;

    // Under another name, ages at the year's end cannot pass for completed ones.
    let age = if experience.age_basis() == AgeBasis::Period { "age" } else { "age_reached" };
    let groups = experience.events().axes().ages();
    let lived = experience.person_years().regroup(groups)?;
    let (events, lived) = (experience.events().values(), lived.values());
    let mut table =
        output.start(&labelled(names.counts).text([age]).float([role(fit.event()), "exposure"]))?;
    table.rows(events.len(), |row| {
        let ([area, sex], index) = place(row, groups.len());
        [area, sex, groups[index[3]].into(), events[index].into(), lived[index].into()]
    })?;
    Ok(table.finish()?)
}
