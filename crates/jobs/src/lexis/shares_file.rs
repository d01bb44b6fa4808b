//! shares.csv, written and read back.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

use demog_core::{AgeGroup, Ages, Sex, ndarray::Array3};
use demog_io::{Hint, Loader, Schema, Sink, resolve_ages};
use demog_lexis::{Shares, Triangle};

use super::donor::in_file;
use crate::Error;

const FORMAT: &str = "1";

/// The share of each triangle, and the donor's deaths in it where the file has them.
type Cells = BTreeMap<(Sex, u32, Triangle), (f64, Option<f64>)>;

pub fn write(output: &mut dyn Sink, shares: &Shares) -> Result<(), Error> {
    let schema = Schema::new("shares")
        .text(["sex", "age_group"])
        .integer(["index", "age"])
        .text(["triangle"])
        .float(["deaths", "share"])
        .text(["format"]);
    let mut table = output.start(&schema)?;
    for (cell @ (sex, age, half), &share) in shares.values().indexed_iter() {
        let group = shares.groups().position(age as u32).map(|index| shares.groups()[index]);
        table.row([
            shares.sexes()[sex].into(),
            group.into(),
            group.map(|group| 2 * (age - group.first() as usize) + half).into(),
            age.into(),
            Triangle::BOTH[half].name().into(),
            shares.deaths().map(|deaths| deaths[cell]).into(),
            share.into(),
            FORMAT.into(),
        ])?;
    }
    Ok(table.finish()?)
}

/// The shares that `lexis shares` writes. It needs `sex,age,triangle,share`, and without
/// `age_group` the groups are five years wide.
///
/// # Errors
/// If a triangle has no row or two, or the shares of a group do not add up to 1.
pub fn read(loader: &mut Loader, file: impl AsRef<Path>) -> Result<Shares, Error> {
    let file = file.as_ref();
    let mut table = loader.open(file)?;
    let (format, group, deaths) =
        (table.find("format"), table.find("age_group"), table.find("deaths"));
    let (sex, age) = (table.require("sex")?, table.require("age")?);
    let (triangle, share) = (table.require("triangle")?, table.require("share")?);

    let (mut cells, mut groups) = (Cells::new(), Vec::new());
    while let Some(row) = table.next_row()? {
        if let Some(column) = format.filter(|&column| row.text(column) != FORMAT) {
            let problem = format!("is an unknown format: this release reads format {FORMAT}");
            return Err(row.cell_error(column, problem).into());
        }
        let single = row.text(age).parse().ok().filter(|&age| AgeGroup::single(age).is_ok());
        let single = single.ok_or_else(|| row.cell_error(age, "is not a single age"))?;
        let half = row.text(triangle).parse();
        let half = half.map_err(|_| row.cell_error(triangle, "is neither lower nor upper"))?;
        let count = deaths.filter(|&column| !row.text(column).is_empty());
        let values = (row.amount(share)?, count.map(|column| row.amount(column)).transpose()?);
        if cells.insert((row.sex(sex)?, single, half), values).is_some() {
            let problem = "duplicate row for this sex, age and triangle; \
                           remove one, or choose with ";
            return Err(row.error(problem).then(Hint::entry("keep", "NAME", "VALUE")).into());
        }
        groups.extend(group.map(|column| row.age(column)).transpose()?);
    }

    let top = cells.keys().map(|key| key.1).max().unwrap_or(0);
    let groups = if groups.is_empty() { five_year_groups(top) } else { resolve_ages(groups) };
    assemble(&cells, groups.map_err(|error| in_file(file, error))?, top, file)
}

fn five_year_groups(top: u32) -> Result<Ages, demog_core::Error> {
    let group = |first: u32| AgeGroup::closed(first, top.min(first + 4));
    Ages::new((0..=top).step_by(5).map(group).collect::<Result<Vec<_>, _>>()?)
}

fn assemble(cells: &Cells, groups: Ages, top: u32, file: &Path) -> Result<Shares, Error> {
    if groups[groups.len() - 1].last() != Some(top) {
        return Err(in_file(file, format!("the ages end at {top}, but the groups are {groups}")));
    }
    let sexes: Vec<Sex> = Vec::from_iter(cells.keys().map(|key| key.0).collect::<BTreeSet<_>>());
    let shape = (sexes.len(), top as usize + 1, 2);
    let (mut shares, mut deaths) = (Array3::zeros(shape), Array3::zeros(shape));
    for (cell @ (sex, age, half), share) in shares.indexed_iter_mut() {
        let (sex, half) = (sexes[sex], Triangle::BOTH[half]);
        let missing = || in_file(file, format!("there is no row for {sex}, age {age}, {half}"));
        let values = cells.get(&(sex, age as u32, half)).ok_or_else(missing)?;
        (*share, deaths[cell]) = (values.0, values.1.unwrap_or(0.0));
    }
    let deaths = cells.values().all(|values| values.1.is_some()).then_some(deaths);
    Shares::new(sexes, groups, shares, deaths).map_err(|error| in_file(file, error))
}
