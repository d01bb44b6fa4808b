//! Projections and counts, with any of the labels area, sex and age.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    path::Path,
};

use demog_core::{Areas, Axes, Counts, Sex, Year, ndarray::Array4};
use demog_io::{Tallies, Tally};

use crate::{Error, Run, shared::hypothesis::refusal};

/// One projection of a table.
pub struct Projected {
    pub key: Vec<String>,
    /// What messages call it.
    pub name: String,
    pub people: Counts,
    pub limits: Option<[Counts; 2]>,
}

/// The columns that name the projections, and at least one of them.
pub fn projections(run: &mut Run<'_>, file: &Path) -> Result<(Vec<String>, Vec<Projected>), Error> {
    run.loader.open(file)?.require("year")?;
    let table = run.loader.projected(file)?;
    let labels = [table.area, table.key_column("year"), table.key_column("sex")];
    let own =
        Vec::from_iter((0..table.key_columns.len()).filter(|at| !labels.contains(&Some(*at))));
    let (mut parts, mut known) = (Vec::<(Vec<String>, Vec<&Tally>)>::new(), HashMap::new());
    for series in &table.series {
        let index = *known
            .entry(Vec::from_iter(own.iter().map(|&at| series.key[at].clone())))
            .or_insert_with_key(|key| {
                parts.push((key.clone(), Vec::new()));
                parts.len() - 1
            });
        parts[index].1.push(series);
    }
    let projection = |(key, series): (Vec<String>, Vec<&Tally>)| {
        let name = key.join(", ");
        let column =
            |column| counts(&table, &series, column).map_err(|error| refusal(file, &name, error));
        let limits =
            (table.value_columns.len() == 3).then(|| Ok::<_, Error>([column(1)?, column(2)?]));
        Ok(Projected { people: column(0)?, limits: limits.transpose()?, key, name })
    };
    let projections = parts.into_iter().map(projection).collect::<Result<_, Error>>()?;
    Ok((own.iter().map(|&at| table.key_columns[at].clone()).collect(), projections))
}

/// The counts of the projections' years. Those of other years may have other areas.
pub fn observed(
    run: &mut Run<'_>,
    file: &Path,
    projections: &[Projected],
) -> Result<Counts, Error> {
    let years = || projections.iter().flat_map(|one| one.people.axes().years()).copied();
    let years = years().min().unwrap_or(1)..=years().max().unwrap_or(1);
    run.loader = std::mem::take(&mut run.loader).sexes_together(true);
    if run.loader.open(file)?.find("age").is_some() {
        return Ok(run.loader.counts_in(file, "population", years)?);
    }
    // With no ages, this refuses an absent row too.
    Ok(run.loader.events_in(file, "population", years)?)
}

fn counts(table: &Tallies, series: &[&Tally], column: usize) -> Result<Counts, Error> {
    let label =
        |series: &Tally, at: Option<usize>| at.map_or(String::new(), |at| series.key[at].clone());
    let is_by_sex = series
        .iter()
        .any(|one| !["", "total"].contains(&label(one, table.key_column("sex")).as_str()));
    let place = |one: &&Tally| {
        let year = label(one, table.key_column("year"));
        let year: Year = year.parse().map_err(|_| format!("`{year}` is not a year"))?;
        Ok((
            label(one, table.area),
            year,
            if is_by_sex { label(one, table.key_column("sex")).parse()? } else { Sex::Female },
        ))
    };
    let places = series.iter().map(place).collect::<Result<Vec<_>, Error>>()?;
    let (mut seen, ages) = (HashSet::new(), &series[0].ages);
    let areas = Areas::new(places.iter().map(|at| &at.0).filter(|area| seen.insert(*area)))?;
    let years = BTreeSet::from_iter(places.iter().map(|at| at.1));
    let axes =
        Axes::new(areas, years, BTreeSet::from_iter(places.iter().map(|at| at.2)), ages.clone())?;
    let axes = if is_by_sex { axes } else { axes.with_sexes_together() };

    let mut values = Array4::from_elem(axes.shape(), f64::NAN);
    for (one, (area, year, sex)) in series.iter().zip(&places) {
        ages.require_same(&one.ages)?;
        let (area, year, sex) = (
            axes.areas().positions([area])?[0],
            axes.year_position(*year)?,
            axes.sex_position(*sex)?,
        );
        one.values[column]
            .iter()
            .enumerate()
            .for_each(|(age, &value)| values[[area, year, sex, age]] = value);
    }
    Counts::new(axes, values).map_err(|error| match error {
        demog_core::Error::InvalidCell { place, .. } => {
            demog_core::Error::MissingCell(place).into()
        }
        other => other.into(),
    })
}
