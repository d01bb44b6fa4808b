//! Series carried to other areas.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    path::Path,
};

use demog_core::list_some;
use demog_io::{Hint, Tallies};
use demog_rates::Conversion;

use super::{Spec, Sum};
use crate::{Cause, Error, Run, Warning, error::message, shared::hypothesis::refusal};

/// A conversion, and the file that it came from.
pub struct Step {
    conversion: Conversion,
    file: String,
    /// Whether these are regions, in one of which every area must lie.
    is_of_regions: bool,
}

impl Spec {
    /// The steps to take. If there are any, the columns that only describe the old areas leave the table.
    pub(super) fn conversions(
        &self,
        run: &mut Run<'_>,
        file: &Path,
        table: &mut Tallies,
    ) -> Result<Vec<Step>, Error> {
        let mut steps = Vec::new();
        if let Some(file) = run.path_of(&self.convert) {
            let conversion = Conversion::new(run.loader.conversion(&file)?)
                .map_err(|error| refusal(&file, "", error))?;
            run.warn_about(&file.display().to_string(), conversion.warnings());
            steps.push(Step { conversion, file: file.display().to_string(), is_of_regions: false });
        }
        if let Some((regions, file)) = run.regions.as_ref().zip(run.context.regions.as_ref()) {
            let level = self
                .to
                .as_ref()
                .map_or(Some(0), |name| regions.levels().position(|level| level == name));
            let unknown = || {
                message!(
                    Hint::new("to"),
                    format!(" must be a level of {file}: {}", list_some(regions.levels()))
                )
            };
            steps.push(Step {
                conversion: Conversion::to_regions(regions, level.ok_or_else(unknown)?)?,
                file: file.to_string(),
                is_of_regions: true,
            });
        } else if self.to.is_some() {
            return Err(message!(Hint::new("to"), " needs ", Hint::new("regions")).into());
        }
        if !steps.is_empty() {
            let way_out = || {
                message!(
                    "it has no column of areas; name it with ",
                    Hint::entry("column", "area", "NAME")
                )
            };
            table.area.ok_or_else(|| refusal(file, "", way_out()))?;
            drop_descriptions(run, file, table);
        }
        Ok(steps)
    }
}

/// A name or a kind of each old area would keep the parts of a new one apart.
fn drop_descriptions(run: &mut Run<'_>, file: &Path, table: &mut Tallies) {
    for column in (0..table.key_columns.len()).rev() {
        let is_other = |&area: &usize| {
            area != column && !["year", "sex"].contains(&table.key_columns[column].as_str())
        };
        let Some(area) = table.area.filter(is_other) else { continue };
        let (mut labels, keys) = (HashMap::new(), || table.series.iter().map(|series| &series.key));
        let follows_area =
            keys().all(|key| *labels.entry(&key[area]).or_insert(&key[column]) == &key[column]);
        if follows_area && keys().any(|key| key[column] != table.series[0].key[column]) {
            let name = table.key_columns.remove(column);
            table.series.iter_mut().for_each(|series| drop(series.key.remove(column)));
            table.area = Some(area - usize::from(column < area));
            let text = format!(
                "{}: the column `{name}` describes the old areas, and is left out",
                file.display()
            );
            run.warn([Warning::new(Cause::IncompleteSum, text)]);
        }
    }
}

pub fn convert(
    run: &mut Run<'_>,
    table: &Tallies,
    old: Vec<Sum>,
    step: &Step,
) -> Result<Vec<Sum>, Error> {
    let (Some(area), Step { conversion, file, is_of_regions }) = (table.area, step) else {
        return Ok(old);
    };
    let areas = BTreeSet::from_iter(old.iter().map(|sum| sum.key[area].as_str()));
    let new_areas = HashSet::<&str>::from_iter(
        conversion.sources().flat_map(|from| conversion.targets(from).map(|at| at.0)),
    );
    let unnamed = Vec::from_iter(
        areas.iter().filter(|area| !conversion.names(area) && !new_areas.contains(*area)),
    );
    if !unnamed.is_empty() && (*is_of_regions || unnamed.len() == areas.len()) {
        return Err(format!("these areas are not in {file}: {}", list_some(unnamed)).into());
    }
    let mut warn = |text: String| run.warn([Warning::new(Cause::IncompleteSum, text)]);
    if !unnamed.is_empty() {
        warn(format!(
            "{} areas are not in {file}, and stay as they are: {}",
            unnamed.len(),
            list_some(unnamed)
        ));
    }
    let absent = Vec::from_iter(conversion.sources().filter(|source| !areas.contains(source)));
    if !absent.is_empty() {
        warn(format!(
            "these areas of {file} have no rows, so the sums lack them: {}",
            list_some(absent)
        ));
    }

    let (mut sums, mut parts, mut rows) =
        (Vec::<Sum>::new(), Vec::<Vec<&str>>::new(), HashMap::new());
    let mut members = HashMap::<&str, BTreeSet<&str>>::new();
    for series in &old {
        for (to, share) in conversion.targets(&series.key[area]) {
            let mut key = series.key.clone();
            key[area] = to.into();
            let row = *rows.entry(key).or_insert_with_key(|key| {
                let values = vec![vec![0.0; series.ages.len()]; series.values.len()];
                sums.push(Sum { key: key.clone(), ages: series.ages.clone(), values });
                parts.push(Vec::new());
                sums.len() - 1
            });
            if sums[row].ages != series.ages {
                let problem = message!(
                    format!(
                        "its ages differ from those of `{}`; give bands that both have with ",
                        parts[row][0]
                    ),
                    Hint::new("ages")
                );
                return Err(Error::about(table.describe(&series.key), problem));
            }
            let cells = sums[row].values.iter_mut().flatten().zip(series.values.iter().flatten());
            cells.for_each(|(sum, value)| *sum += share * value);
            parts[row].push(&series.key[area]);
            if conversion.names(&series.key[area]) {
                members.entry(to).or_default().insert(&series.key[area]);
            }
        }
    }

    // Where a new area has rows of its own, its old parts have rightly ended.
    let lacking = sums.iter().zip(&parts).filter_map(|(sum, parts)| {
        let new = sum.key[area].as_str();
        let all =
            members.get(new).filter(|all| parts.len() < all.len() && !parts.contains(&new))?;
        Some(format!(
            "`{}` in {}",
            all.iter().find(|member| !parts.contains(member))?,
            table.describe(&sum.key)
        ))
    });
    if let lacking @ [first, ..] = &Vec::from_iter(lacking)[..] {
        warn(format!("{} sums lack an area that has rows elsewhere, first {first}", lacking.len()));
    }
    Ok(sums)
}
