use demog_io::{Cell, Schedules, Schema, Sink};
use demog_rogers::{CharacterCuts, Fit, Loss};

use crate::{
    Error,
    shared::{curve_columns, keyed::keyed},
};

pub fn write_parameters(
    cuts: CharacterCuts,
    output: &mut dyn Sink,
    input: &Schedules,
    fits: &[Option<Fit>],
) -> Result<(), Error> {
    let mut table =
        output.start(&curve_columns::schema(Schema::new("parameters").text(&input.key_columns)))?;
    for (key, fit) in input.keys.iter().zip(fits) {
        table.row(keyed(key, curve_columns::cells(fit.as_ref(), cuts)))?;
    }
    Ok(table.finish()?)
}

pub fn write_fitted(
    loss: Loss,
    output: &mut dyn Sink,
    input: &Schedules,
    fits: &[Option<Fit>],
) -> Result<(), Error> {
    let width = if loss == Loss::Poisson { 5 } else { 3 };
    let schema = Schema::new("fitted")
        .text(&input.key_columns)
        .text(["age"])
        .float(["observed", "fitted", "lower", "upper"].into_iter().take(width - 1));
    let mut table = output.start(&schema)?;
    for ((key, schedule), fit) in input.keys.iter().zip(&input.schedules).zip(fits) {
        let (observed, fitted) = (schedule.rates(), fit.as_ref().map(Fit::fitted));
        let band = fit.as_ref().and_then(Fit::uncertainty).map(|uncertainty| uncertainty.band());
        let [lower, upper] = [band.map(|band| band.0), band.map(|band| band.1)];
        for (row, &age) in schedule.ages().iter().enumerate() {
            let at_age = [fitted.as_ref().map(|fitted| fitted.view()), lower, upper]
                .map(|column| column?.get(row).copied());
            let cells = [age.into(), schedule.is_observed(row).then(|| observed[row]).into()]
                .into_iter()
                .chain(at_age.map(Cell::from));
            table.row(keyed(key, cells.take(width)))?;
        }
    }
    Ok(table.finish()?)
}

pub fn write_standard_errors(
    output: &mut dyn Sink,
    input: &Schedules,
    fits: &[Option<Fit>],
) -> Result<(), Error> {
    let schema = Schema::new("standard_errors")
        .text(&input.key_columns)
        .text(["parameter"])
        .float(["estimate", "se"]);
    let mut table = output.start(&schema)?;
    for (key, fit) in input.keys.iter().zip(fits) {
        let Some(fit) = fit else { continue };
        for (parameter, estimate) in fit.curve().parameters() {
            let error =
                fit.uncertainty().and_then(|uncertainty| uncertainty.standard_error(parameter));
            table.row(keyed(key, [parameter.name().into(), estimate.into(), error.into()]))?;
        }
    }
    Ok(table.finish()?)
}

pub fn write_graduated(
    output: &mut dyn Sink,
    input: &Schedules,
    fits: &[Option<Fit>],
) -> Result<(), Error> {
    let schema = Schema::new("graduated")
        .text(&input.key_columns)
        .text(["age"])
        .float(["fitted", "keeping_groups"]);
    let mut table = output.start(&schema)?;
    for (key, fit) in input.keys.iter().zip(fits) {
        let Some(fit) = fit else { continue };
        let (smooth, kept) = (fit.graduate()?, fit.graduate_keeping_groups()?);
        for ((&age, smooth), kept) in smooth.ages().iter().zip(smooth.rates()).zip(kept.rates()) {
            table.row(keyed(key, [age.into(), smooth.into(), kept.into()]))?;
        }
    }
    Ok(table.finish()?)
}
