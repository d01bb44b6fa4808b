//! Hypotheses of migration: tables by age, and totals with their curves.

use std::{collections::BTreeMap, path::Path};

use demog_core::{Sex, list_some};
use demog_io::{Contents, Source, resolve_ages};
use demog_projection::round::{AgeBasis, AgeProfile, Flow, Migration, ProfileBasis};
use demog_rogers::Curve;

use super::{
    destinations::moves,
    inputs::Inputs,
    keys::{FlowKeys, MigrationKeys},
};
use crate::Error;

pub fn hypothesis(
    inputs: &mut Inputs<'_, '_>,
    place: &str,
    keys: &MigrationKeys,
    basis: AgeBasis,
) -> Result<Migration, Error> {
    let basis = keys.age_basis.unwrap_or(basis);
    let mut migration = Migration::new().timing(keys.timing.unwrap_or_default());
    if let Some(path) = &keys.net {
        migration = migration.net(inputs.grid(path, Contents::NetMigrants, None)?);
    }
    if let Some(path) = &keys.immigrants {
        migration = migration.immigrants(inputs.grid(path, Contents::Migrants, Some("in"))?);
    }
    let emigration = ("emigration", &keys.emigration);
    if let Some(out) = inputs.leaving(place, emigration, &keys.emigration_probabilities)? {
        let rates = inputs.grid(out.source, (Contents::MigrationRates, out.column), Some("out"))?;
        migration = migration.emigration(rates.age_basis(basis));
    }
    if let Some(moves) = moves(inputs, place, keys, basis)? {
        migration = migration.moves(moves);
    }
    if let Some(keys) = &keys.immigrant_totals {
        let place = format!("immigrant_totals of {place}");
        migration = migration.immigrant_totals(flow(inputs, &place, keys, Some("in"))?);
    }
    if let Some(keys) = &keys.emigrant_totals {
        let place = format!("emigrant_totals of {place}");
        migration = migration.emigrant_totals(flow(inputs, &place, keys, Some("out"))?);
    }
    if let Some(keys) = &keys.net_abroad {
        migration =
            migration.net_abroad(flow(inputs, &format!("net_abroad of {place}"), keys, None)?);
    }
    Ok(migration)
}

/// `direction` is none for the net flow.
fn flow(
    inputs: &mut Inputs<'_, '_>,
    place: &str,
    keys: &FlowKeys,
    direction: Option<&'static str>,
) -> Result<Flow, Error> {
    let mut flow = match (&keys.female, &keys.male, &keys.total, &keys.file) {
        (Some(female), Some(male), None, None) => Flow::new(female.clone(), male.clone()),
        (None, None, Some(total), None) => {
            // The library would quote the half that it is given.
            let mut yearly =
                (inputs.file.start..inputs.file.end).map(|year| (year, total.at(year)));
            if let Some((year, total)) = yearly.find(|at| direction.is_some() && at.1 < 0.0) {
                let problem = format!(
                    "the total of {year} is {total}; it must be 0 or more, as only net_abroad can \
                     be negative"
                );
                return Err(inputs.refusal(place, problem));
            }
            Flow::of_both_sexes(total.clone())
        }
        (None, None, None, Some(path)) => totals(inputs, path, direction)?,
        _ => return Err(inputs.refusal(place, "give `female` and `male`, or `total`, or `file`")),
    };
    let curves = match (&keys.curve, &keys.female_curve, &keys.male_curve, &keys.fit) {
        (None, None, None, None) => Vec::new(),
        (Some(curve), None, None, None) => vec![curve.clone(); 2],
        (None, Some(female), Some(male), None) => vec![female.clone(), male.clone()],
        (None, None, None, Some(path)) => {
            let read = |inputs: &mut Inputs<'_, '_>, path: &Path| fitted(inputs, path, direction);
            Vec::clone(&*inputs.once(|caches| &mut caches.curves, (path, direction), read)?)
        }
        _ => {
            let problem = "give `curve`, or `female_curve` and `male_curve`, or `fit`";
            return Err(inputs.refusal(place, problem));
        }
    };
    if keys.last_age.is_some() && direction.is_some() {
        return Err(inputs.refusal(place, "only net_abroad takes `last_age`"));
    }
    flow =
        Sex::BOTH.into_iter().zip(curves).fold(flow, |flow, (sex, curve)| flow.curve(sex, curve));
    flow = keys.k1.iter().cloned().fold(flow, Flow::childhood);
    flow = keys.k2.iter().cloned().fold(flow, Flow::labour);
    flow = keys.k3.iter().cloned().fold(flow, Flow::retirement);
    Ok(keys.last_age.into_iter().fold(flow, Flow::last_age))
}

/// Reads `[area,][year,][sex,]migrants`.
fn totals(
    inputs: &mut Inputs<'_, '_>,
    source: &Source,
    direction: Option<&str>,
) -> Result<Flow, Error> {
    let contents =
        if direction.is_some() { Contents::MigrantTotals } else { Contents::NetMigrantTotals };
    let grid = inputs.grid(source, contents, direction)?;
    let (areas, mut totals) = (grid.axes().areas(), Vec::new());
    for area in 0..areas.len() {
        let first = inputs.trajectory(&grid, area, 0)?;
        totals.push(if grid.is_by_sex() {
            [first, inputs.trajectory(&grid, area, 1)?]
        } else {
            first.halves()
        });
    }
    let is_whole = areas.is_unnamed() || inputs.axes.areas().is_unnamed();
    if !is_whole
        && let Err(demog_core::Error::UnknownAreas(missing)) =
            areas.positions(inputs.axes.areas().iter())
    {
        return Err(Error::about(
            grid.name(),
            format!("there are no rows for {}", list_some(missing)),
        ));
    }
    Ok(match &totals[..] {
        [[female, male]] if is_whole => Flow::new(female.clone(), male.clone()),
        _ => Flow::by_area(areas.clone(), totals),
    })
}

/// A curve for each sex, from `[sex,]age` and `migrants[,population]` or `rate`, pooled over the rest.
fn fitted(
    inputs: &mut Inputs<'_, '_>,
    path: &Path,
    direction: Option<&str>,
) -> Result<Vec<Curve>, Error> {
    let mut table = inputs.run.loader.open(path)?;
    let (sex, age, way) = (table.find("sex"), table.require("age")?, table.find("direction"));
    let (value, population, basis) = if table.is_of_rates(&["migrants"]) {
        (table.require("rate")?, None, ProfileBasis::Rates)
    } else {
        let population = table.find("population");
        let basis = if population.is_some() {
            ProfileBasis::CountsAndPopulation
        } else {
            ProfileBasis::Counts
        };
        (table.require("migrants")?, population, basis)
    };
    let mut profiles = Sex::BOTH.map(|_| (BTreeMap::new(), AgeProfile::new(basis)));
    while let Some(row) = table.next_row()? {
        let way = way.map(|column| row.direction(column)).transpose()?;
        if way.is_some_and(|way| way != direction.unwrap_or("in")) {
            continue;
        }
        let (label, sex) = (row.age(age)?, sex.map_or(Ok(Sex::Female), |column| row.sex(column))?);
        let (labels, profile) = &mut profiles[sex as usize];
        labels.entry(label.first()).or_insert(label);
        profile.add(
            label.first(),
            row.amount(value)?,
            population.map(|column| row.amount(column)).transpose()?,
        );
    }
    let (file, mut curves) = (table.file().to_owned(), Vec::new());
    for (own, (labels, profile)) in
        Sex::BOTH.into_iter().zip(profiles).take(if sex.is_some() { 2 } else { 1 })
    {
        let name = if sex.is_some() { format!("{file}, {own}") } else { file.clone() };
        let ages =
            resolve_ages(labels.into_values()).map_err(|error| Error::about(&name, error))?;
        let fit = profile.fit(ages).map_err(|error| Error::about(&name, error))?;
        inputs.run.warn_about(&name, fit.warnings());
        curves.push(fit.curve().clone());
    }
    curves.resize(2, curves[0].clone());
    Ok(curves)
}
