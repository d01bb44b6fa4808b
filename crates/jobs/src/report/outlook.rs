//! The sections on where each area is heading. They take plain data, and know no estimator.

use demog_core::{Counts, Regions};
use demog_report::{Outlines, Outlook, Section};

use super::{Report, map};

/// Adds the counted people to the areas, which come first, and their sums to each level of `regions`.
///
/// A level has no history unless every area has.
pub fn observed(levels: Vec<Outlook>, counted: &Counts, regions: Option<&Regions>) -> Vec<Outlook> {
    let whole = levels
        .first()
        .and_then(|areas| counted.select(&counted.axes().with_areas(areas.areas().clone())).ok());
    let add = |(index, outlook): (usize, Outlook)| match index.checked_sub(1) {
        None => outlook.observed(counted),
        Some(level) => {
            let sums = regions.zip(whole.as_ref()).and_then(|at| at.0.sum(at.1, level).ok());
            sums.iter().fold(outlook, Outlook::observed)
        }
    };
    levels.into_iter().enumerate().map(add).collect()
}

/// Adds the chooser, and then the map and the rankings. `levels` has the areas first. The two names
/// are those of the output tables that hold areas and regions in full. `about` is a sentence on what is shown.
pub fn add(
    report: &mut Report,
    levels: &[Outlook],
    [of_areas, of_regions]: [&str; 2],
    outlines: Option<&Outlines>,
    about: Option<&str>,
) {
    let Some(areas) = levels.first() else { return };
    let section = |heading| about.iter().fold(Section::new(heading), Section::text);
    if areas.areas().len() > 1 {
        report.add(section("Choose an area").chooser(levels));
    } else if outlines.is_none() {
        return;
    }
    let ranked = || levels.iter().enumerate().filter(|(_, level)| level.areas().len() > 1);
    let mut growth = section("Growth")
        .charts(outlines.map(|outlines| areas.map(outlines)))
        .charts(ranked().flat_map(|(_, level)| level.ranking()));
    growth =
        outlines.into_iter().fold(growth, |section, at| map::describe(section, at, "population"));
    for (index, level) in ranked() {
        growth = growth.table(level.table().source(report.file(if index == 0 {
            of_areas
        } else {
            of_regions
        })));
    }
    report.add(growth);
}
