//! Many schedules, of which a few lack some of their rows or values.

use std::{collections::BTreeMap, path::Path};

use demog_core::{Ages, Schedule};

use super::{Gaps, Long, Plan, Schedules, Series, plan};
use crate::{Error, Loader, Table, long::gaps::OLD};

impl Loader {
    /// As [`Self::schedules`], but a schedule with a missing value or age does not stop the others.
    ///
    /// It keeps its place as a schedule of one age with no events, and [`Schedules::fault`] tells
    /// why. An absent row may stand for no events or for no people, so its other rows are not used.
    ///
    /// # Errors
    /// As [`Self::schedules`], if no schedule is whole.
    pub fn schedules_despite_gaps(
        &mut self,
        path: impl AsRef<Path>,
        events: &str,
        exposure: &str,
    ) -> Result<Schedules, Error> {
        let mut table = self.open_apart(&path)?;
        let is_of_rates = table.is_of_rates(&[events, exposure]);
        let strict = plan(&mut table, [events, exposure], is_of_rates, &[])?;
        let mut long = Plan { gaps: Gaps::OldestAges, ..strict }.gather(&mut table, None)?;

        let mut faults = long.set_aside_missing(&table);
        long.end_early(&mut table, false)?;
        if events == "deaths" {
            long.require_no_probabilities(&mut table)?;
        }

        let (key_columns, keys) = long.named_keys(&table);
        let mut read =
            Schedules { key_columns, keys, schedules: Vec::new(), faults: BTreeMap::new() };
        let schedules = Vec::from_iter(long.series.iter().map(|one| long.schedule(one, 1.0)));
        let has_single_ages =
            schedules.iter().flatten().any(|one| one.ages().len() > 1 && one.ages().is_single());

        for (index, (series, schedule)) in long.series.iter().zip(schedules).enumerate() {
            let fault = match (faults.remove(&index), schedule) {
                (Some(fault), _) => fault,
                (_, Err(error @ demog_core::Error::MissingAge(_))) => error.to_string(),
                (_, Ok(one)) if has_single_ages && long.is_scattered(series, one.ages()) => {
                    "it has rows for scattered ages only".into()
                }
                (_, Ok(one)) if one.ages().len() == 1 && one.ages().open_age().is_none() => {
                    "it has one age only".into()
                }
                (_, Ok(one)) => {
                    read.schedules.push(one);
                    continue;
                }
                (_, Err(_)) => return self.schedules(path, events, exposure),
            };
            read.faults.insert(read.keys[series.key].clone(), fault);
            let first = long.cells(series).map(|(slot, _)| slot.first()).min().unwrap_or(0);
            let nobody = Ages::single(first, first).and_then(|ages| match is_of_rates {
                true => Schedule::from_rates(ages, &[0.0]),
                false => Schedule::from_counts(ages, &[0.0], &[0.0]),
            });
            read.schedules.push(nobody.map_err(|error| table.error(error))?);
        }
        if !read.faults.is_empty() && read.schedules.iter().all(|one| one.ages().len() == 1) {
            return self.schedules(path, events, exposure);
        }

        Ok(read)
    }
}

impl Long {
    /// The index of each series with a missing value, and its row. Rates of the oldest may be missing.
    pub(super) fn set_aside_missing(&mut self, table: &Table<'_>) -> BTreeMap<usize, String> {
        let mut faults = BTreeMap::new();
        for &[series, slot, row] in &self.missing {
            if self.plan.values.len() > 1 || self.slots[slot].first() < OLD {
                let fault = || format!("row {} lacks a value", table.row(row).line());
                faults.entry(series).or_insert_with(fault);
            }
        }
        self.missing.retain(|[series, ..]| !faults.contains_key(series));
        faults
    }

    /// Whether bare ages such as 3, 26 and 47 have passed for the bounds of groups.
    fn is_scattered(&self, series: &Series, ages: &Ages) -> bool {
        let is_odd = |age: u32| age > 5 && !age.is_multiple_of(5);
        let are_bare =
            self.cells(series).all(|(slot, _)| slot.age.is_some_and(|age| age.is_bare()));
        let odd = ages.iter().filter(|group| is_odd(group.first())).count();
        are_bare && !ages.is_single() && 2 * odd > ages.len()
    }
}
