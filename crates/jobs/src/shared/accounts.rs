//! The tables that `project` and `roll-forward` share.

use demog_core::Areas;
use demog_io::{Cell, Error, Schema, TableWriter};
use demog_projection::engine::{Account, Shortfall};

/// Adds the columns of the table `components`, which come after any scenario.
pub fn components(schema: Schema) -> Schema {
    let flows = "start births deaths immigrants emigrants moves_in moves_out adjustment end";
    schema.text(["area"]).integer(["year"]).text(["sex"]).float(flows.split(' '))
}

/// Adds the columns of the table `shortfalls`, which come after any scenario.
pub fn shortfalls(schema: Schema) -> Schema {
    schema.text(["area"]).integer(["year"]).text(["sex", "age"]).float(["shortfall"])
}

pub fn write_components(
    table: &mut TableWriter,
    scenario: Option<&str>,
    areas: &Areas,
    accounts: &[Account],
) -> Result<(), Error> {
    accounts.iter().try_for_each(|at| {
        table.row(scenario.map(Cell::from).into_iter().chain(component_cells(areas, at)))
    })
}

/// One account in the columns that [`components`] adds.
pub fn component_cells<'a>(
    areas: &'a Areas,
    at: &Account,
) -> impl Iterator<Item = Cell<'a>> + use<'a> {
    let labels = [(&areas[at.area_index]).into(), at.year.into(), at.sex.into()];
    let numbers = [
        at.start,
        at.births,
        at.deaths,
        at.immigrants,
        at.emigrants,
        at.moves_in,
        at.moves_out,
        at.adjustment,
        at.end,
    ];
    labels.into_iter().chain(numbers.map(Cell::from))
}

pub fn write_shortfalls(
    table: &mut TableWriter,
    scenario: Option<&str>,
    shortfalls: &[Shortfall],
) -> Result<(), Error> {
    shortfalls.iter().try_for_each(|Shortfall { place, people, .. }| {
        let cells = [
            (&place.area).into(),
            place.year.into(),
            place.sex.into(),
            place.age.into(),
            (*people).into(),
        ];
        table.row(scenario.map(Cell::from).into_iter().chain(cells))
    })
}
