//! Series in bands of ages, and their rounding.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use demog_core::{AgeGroup, Ages, list_some};
use demog_io::{Hint, Tallies, Tally};

use crate::{Cause, Error, Run, Warning, error::message};

/// One series of the result.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Sum {
    /// Its cells in the columns of labels.
    pub key: Vec<String>,
    /// Its bands of ages.
    pub ages: Vec<AgeGroup>,
    /// For each column of values, one in each band.
    pub values: Vec<Vec<f64>>,
}

/// With no `bands` each series keeps its own ages.
pub fn in_bands(run: &mut Run<'_>, table: &Tallies, bands: &[AgeGroup]) -> Result<Vec<Sum>, Error> {
    let mut left_out = BTreeSet::new();
    let sum = |Tally { key, ages, values, .. }: &Tally| {
        if bands.is_empty() {
            return Ok(Sum { key: key.clone(), ages: ages.to_vec(), values: values.clone() });
        }
        let cuts = |band: &AgeGroup, group: &AgeGroup| {
            !holds(*band, *group) && (group.contains(band.first()) || band.contains(group.first()))
        };
        if let Some((band, group)) =
            bands.iter().find_map(|band| Some((band, ages.iter().find(|group| cuts(band, group))?)))
        {
            let problem = format!(
                "the band {band} cuts the age group {group}: split the groups first with `demog graduate`, or change "
            );
            return Err(Error::about(table.describe(key), message!(problem, Hint::new("ages"))));
        }
        if let Some(band) = bands.iter().find(|band| !reaches(ages, **band, table)) {
            return Err(Error::about(
                table.describe(key),
                format!("the band {band} has ages that the table lacks, as it has {ages}"),
            ));
        }
        left_out.extend(
            ages.iter().filter(|group| !bands.iter().any(|band| holds(*band, **group))).copied(),
        );
        let in_band = |values: &[f64], band| {
            ages.iter()
                .zip(values)
                .filter(|(group, _)| holds(band, **group))
                .fold(0.0, |sum, at| sum + at.1)
        };
        let values =
            values.iter().map(|column| bands.iter().map(|&band| in_band(column, band)).collect());
        Ok(Sum { key: key.clone(), ages: bands.to_vec(), values: values.collect() })
    };
    let sums = table.series.iter().map(sum).collect::<Result<_, Error>>()?;
    let text = format!("these ages are in no band, and are left out: {}", list_some(&left_out));
    run.warn((!left_out.is_empty()).then(|| Warning::new(Cause::IncompleteSum, text)));
    Ok(sums)
}

fn holds(band: AgeGroup, group: AgeGroup) -> bool {
    band.contains(group.first()) && group.last().map_or(band.is_open(), |last| band.contains(last))
}

/// Events may have no rows at the outer ages, but people do. A last age of 85 or more stands for all above it.
fn reaches(ages: &Ages, band: AgeGroup, table: &Tallies) -> bool {
    let is_of_people = table
        .value_columns
        .iter()
        .any(|(_, role)| ["population", "exposure"].contains(&role.as_str()));
    let oldest = ages[ages.len() - 1].last().filter(|&last| last < 85);
    !is_of_people
        || (band.first() >= ages[0].first()
            && oldest.is_none_or(|oldest| band.last().is_some_and(|last| last <= oldest)))
}

/// Rounds each column in each table by area, sex and age, such as that of one year.
pub fn round(table: &Tallies, sums: &mut [Sum]) -> Result<(), Error> {
    let (sex, mut slices) = (table.key_column("sex"), BTreeMap::<Vec<String>, Vec<usize>>::new());
    let mut numbers = HashMap::new();
    let mut number = |label: Option<&String>| {
        let next = numbers.len();
        *numbers.entry(label.cloned()).or_insert(next)
    };
    let mut places = Vec::new();
    for (index, sum) in sums.iter().enumerate() {
        let others =
            sum.key.iter().enumerate().filter(|(at, _)| ![table.area, sex].contains(&Some(*at)));
        slices.entry(others.map(|(_, label)| label.clone()).collect()).or_default().push(index);
        places.push([table.area, sex].map(|column| number(column.map(|at| &sum.key[at]))));
    }
    for (members, column) in slices
        .values()
        .flat_map(|members| (0..table.value_columns.len()).map(move |at| (members, at)))
    {
        let cells = members.iter().flat_map(|&index| {
            let ([area, sex], sum) = (places[index], &sums[index]);
            sum.ages
                .iter()
                .zip(&sum.values[column])
                .map(move |(age, &value)| ([area, sex, age.first() as usize], value))
        });
        let mut whole = demog_rates::round_table(&Vec::from_iter(cells))?.into_iter();
        for &index in members {
            sums[index].values[column]
                .iter_mut()
                .zip(&mut whole)
                .for_each(|(value, whole)| *value = whole);
        }
    }
    Ok(())
}
