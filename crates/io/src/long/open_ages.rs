//! Tables whose open age differs between years, areas or files. All are pooled at the lowest.

use demog_core::{AgeGroup, Ages, Schedule, life_table::LifeTableRules};

use super::gather::{ABSENT, Long, Series, Slot};
use crate::{AgeLabel, Table, Warning, resolve_ages};

/// How the values of the oldest ages become one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pooling {
    Sum,
    /// By the life table, which keeps every life expectancy.
    DeathRates,
}

impl Long {
    /// The lowest age at which a label is open.
    fn lowest_open_age(&self) -> Option<u32> {
        self.ages().filter(|age| age.group().is_open()).map(AgeLabel::first).min()
    }

    /// Pools at the table's own lowest open age. Labels that overlap in any other way stay, to be refused.
    pub fn pool_open_ages(&mut self, table: &mut Table<'_>, pooling: Pooling) {
        if let Some(age) = self.lowest_open_age()
            && self.pool_from(age, pooling)
        {
            table.warn(Warning::OpenAgesPooled { file: table.file().into(), age });
        }
    }

    /// The population's ages, closed at this table's open age if that is lower. If it is higher,
    /// the table's counts are pooled instead.
    pub fn share_open_age(&mut self, table: &mut Table<'_>, population: &Ages) -> Ages {
        // A lone open label, with no ages leading up to it, is more likely a slip.
        let follows_a_group =
            |&age: &u32| self.ages().any(|at| (age.saturating_sub(10)..age).contains(&at.first()));
        let both = self.lowest_open_age().filter(follows_a_group).zip(population.open_age());
        let shared = both.filter(|(own, other)| own != other).and_then(|(own, other)| {
            let ages = population.closed_at(own.min(other)).ok()?;
            (own < other || self.pool_from(other, Pooling::Sum)).then_some((ages, own, other))
        });
        let Some((ages, own, population)) = shared else { return population.clone() };
        table.warn(Warning::OpenAgesDiffer { file: table.file().into(), own, population });
        ages
    }

    /// Says whether it changed anything.
    fn pool_from(&mut self, age: u32, pooling: Pooling) -> bool {
        let Ok(open) = AgeGroup::open(age) else { return false };
        let is_old = |slot: &Slot| slot.age.is_some_and(|label| label.first() >= age);
        let straddles = |label: AgeLabel| label.first() < age && label.group().contains(age);
        let Some(&oldest) = self.slots.iter().find(|slot| is_old(slot)) else { return false };
        if self.ages().any(straddles)
            || self.ages().all(|at| at.first() < age || at.group() == open)
        {
            return false;
        }
        let pooled = self.series.iter().map(|series| self.pooled(series, age, pooling));
        let Some(pooled) = pooled.collect::<Option<Vec<_>>>() else { return false };
        for (series, pooled) in self.series.iter_mut().zip(pooled) {
            series.values.resize(self.slots.len(), ABSENT);
            let mut slots = self.slots.iter();
            series.values.retain(|_| !slots.next().is_some_and(is_old));
            series.values.push(pooled);
        }
        self.slots.retain(|slot| !is_old(slot));
        self.slots.push(Slot { age: AgeLabel::parse(&open.to_string()), ..oldest });
        true
    }

    /// A series' one value from `age` on; none if its ages there overlap, or have a gap that is refused.
    fn pooled(&self, series: &Series, age: u32, pooling: Pooling) -> Option<f64> {
        let mut cells = Vec::from_iter(
            self.cells(series).filter_map(|(at, values)| Some((at.age?, values[0]))),
        );
        cells.sort_by_key(|(label, _)| label.group());
        let old = &cells[cells.partition_point(|(label, _)| label.first() < age)..];
        if old.is_empty() {
            return Some(ABSENT);
        }
        if old.array_windows().any(|[(one, _), (next, _)]| one.group().contains(next.first())) {
            return None;
        }
        let sum = old.iter().map(|cell| cell.1).sum();
        if self.plan.gaps.is_sparse() {
            return Some(sum);
        }
        let ages = resolve_ages(cells.iter().map(|cell| cell.0)).ok()?;
        ages.open_age().and(ages.closed_at(age).ok())?;
        if pooling == Pooling::Sum || old.len() == 1 || sum == 0.0 {
            return Some(sum);
        }
        let schedule =
            Schedule::from_rates(ages, &Vec::from_iter(cells.iter().map(|cell| cell.1))).ok()?;
        LifeTableRules::new()
            .open_age(age)
            .build(&schedule, series.sex)
            .ok()?
            .rates()
            .last()
            .copied()
    }
}
