//! The scenario file of the synthetic country, and the tables that it names.

use demog::{
    Sex,
    io::{Cell, Output},
    jobs::Error,
    migration::Direction,
    ndarray::Axis,
    projection::round::{AgeBasis, Grid, Observed},
    synthetic::Country,
};

/// The population of the same folder is the round's base.
pub fn write(inputs: &mut Output, country: &Country) -> Result<(), Error> {
    inputs.file("round.toml", include_str!("round.toml"))?;
    inputs.file("fertility.toml", include_str!("fertility.toml"))?;
    inputs.file("mortality.toml", include_str!("mortality.toml"))?;
    rates(inputs, "fertility_history", ["year", "age"], &Country::fertility_history()?.into())?;
    rates(
        inputs,
        "mortality_history",
        ["year", "sex", "age"],
        &Country::mortality_history()?.into(),
    )?;

    let years = Country::UNDER_REGISTERED_YEAR + 1..Country::MISSING_YEAR;
    let observed = Observed::new(country.population(), years.clone(), AgeBasis::Cohort)?;
    let out_rates = observed.rates(country.registered_migrants(Direction::Out))?;
    rates(inputs, "out_rates", ["area", "sex", "age"], &out_rates)?;

    let arrivals = country.registered_migrants(Direction::In);
    let totals = arrivals.select(&arrivals.axes().with_years(years)?)?.totals().sum_axis(Axis(1));
    let mut table = inputs.table("destinations", ["destination", "share"])?;
    for (area, share) in arrivals.axes().areas().iter().zip(&totals / totals.sum()) {
        table.row([area.into(), share.into()])?;
    }
    Ok(table.finish()?)
}

fn rates<const N: usize>(
    inputs: &mut Output,
    name: &str,
    labels: [&str; N],
    rates: &Grid,
) -> Result<(), Error> {
    let (mut table, axes) = (inputs.table(name, labels.into_iter().chain(["rate"]))?, rates.axes());
    for ((area, year, sex, age), &rate) in rates.values().indexed_iter() {
        let cells = labels.map(|label| match label {
            "area" => Cell::from(&axes.areas()[area]),
            "year" => axes.years()[year].into(),
            "sex" => Sex::BOTH[sex].into(),
            _ => axes.ages()[age].into(),
        });
        table.row(cells.into_iter().chain([rate.into()]))?;
    }
    Ok(table.finish()?)
}
