//! Moves between areas: by pair, or as rates of leaving with the shares of their destinations.

use std::{collections::BTreeMap, path::Path};

use demog_io::{Contents, Source};
use demog_projection::round::{AgeBasis, Grid, MoveRates};

use super::{
    inputs::{Inputs, Leaving},
    keys::MigrationKeys,
};
use crate::Error;

/// A table of destinations.
pub enum Shares {
    /// Origin, destination and share. With no such column the origins are empty.
    Constant(Vec<(String, String, f64)>),
    /// They differ by year, sex or age.
    Varying { has_origins: bool },
}

pub fn moves(
    inputs: &mut Inputs<'_, '_>,
    place: &str,
    keys: &MigrationKeys,
    basis: AgeBasis,
) -> Result<Option<MoveRates>, Error> {
    let by_pair = inputs.leaving(place, ("moves", &keys.moves), &keys.move_probabilities)?;
    let out = inputs.leaving(place, ("out_rates", &keys.out_rates), &keys.out_probabilities)?;
    match (by_pair, out, &keys.destinations, &keys.arrivals) {
        (None, None, None, None) => Ok(None),
        (Some(Leaving { source, column }), None, None, None) => {
            let kind = (Contents::Moves, column);
            let rates = inputs.grid(source, kind, None)?.age_basis(basis);
            Ok(Some(MoveRates::pairs(inputs.table(source, kind)?.pairs(), rates)))
        }
        (None, Some(out), Some(path), None) | (None, Some(out), None, Some(path)) => {
            let rates =
                inputs.grid(out.source, (Contents::MigrationRates, out.column), Some("out"))?;
            pooled(inputs, place, rates.age_basis(basis), path, keys.arrivals.is_some()).map(Some)
        }
        _ => Err(inputs
            .refusal(place, "give `moves`, or both `out_rates` and `destinations` or `arrivals`")),
    }
}

fn pooled(
    inputs: &mut Inputs<'_, '_>,
    place: &str,
    rates: Grid,
    source: &Source,
    are_arrivals: bool,
) -> Result<MoveRates, Error> {
    let shares = inputs.once(|caches| &mut caches.destinations, (source, ()), read)?;
    let has_origins = match &*shares {
        Shares::Constant(shares) => shares.iter().any(|(origin, ..)| !origin.is_empty()),
        Shares::Varying { has_origins } => *has_origins,
    };
    if has_origins && are_arrivals {
        return Err(inputs.refusal(place, "shares by origin go under `destinations`"));
    }
    if let Shares::Constant(shares) = &*shares {
        let by_area = || shares.iter().map(|(_, to, share)| (to.clone(), *share)).collect();
        return Ok(match (has_origins, are_arrivals) {
            (true, _) => MoveRates::shares(rates, shares.clone()),
            (false, true) => MoveRates::arrivals(rates, by_area()),
            (false, false) => MoveRates::pool(rates, by_area()),
        });
    }
    let kind =
        (if has_origins { Contents::Moves } else { Contents::MigrationRates }, Some("share"));
    let shares = inputs.grid(source, kind, Some("in"))?.age_basis(rates.basis());
    Ok(match (has_origins, are_arrivals) {
        (true, _) => MoveRates::shares_by_age(rates, inputs.table(source, kind)?.pairs(), shares),
        (false, true) => MoveRates::arrivals_by_age(rates, shares),
        (false, false) => MoveRates::pool_by_age(rates, shares),
    })
}

/// Reads `[origin,]destination,share`, unless a column of years, sexes or ages has several labels.
fn read(inputs: &mut Inputs<'_, '_>, path: &Path) -> Result<Shares, Error> {
    let mut table = inputs.run.loader.open(path)?;
    let origin = table.find("origin");
    let (destination, share) = (table.require("destination")?, table.require("share")?);
    let breakdowns = ["year", "sex", "age"].map(|role| table.find(role));
    let (mut shares, mut first) = (BTreeMap::new(), None);
    while let Some(row) = table.next_row()? {
        let labels = breakdowns.map(|column| column.map(|column| row.text(column).to_owned()));
        if *first.get_or_insert_with(|| labels.clone()) != labels {
            return Ok(Shares::Varying { has_origins: origin.is_some() });
        }
        let area = |column| match row.label(column)? {
            name if inputs.axes.areas().position(name).is_some() => Ok(name.to_owned()),
            _ => Err(row.cell_error(column, "is not an area of the population")),
        };
        let pair = (origin.map_or(Ok(String::new()), area)?, area(destination)?);
        let share = row.amount(share)?;
        if pair.0 == pair.1 && share > 0.0 {
            return Err(row.error("an area cannot be its own destination").into());
        }
        if shares.insert(pair, share).is_some() {
            return Err(row
                .error("duplicate row; shares can differ only by year, sex and age")
                .into());
        }
    }
    let between = shares.into_iter().filter(|((from, to), _)| from != to);
    Ok(Shares::Constant(between.map(|((from, to), share)| (from, to, share)).collect()))
}
