//! Tables whose open age differs between years, areas or files.

use demog_core::{
    AgeGroup, Ages, Schedule,
    life_table::{LifeTableRules, Refinement},
};

use super::gather::{ABSENT, Long, Series, Slot};
use crate::{AgeLabel, Table, Warning, resolve_ages};

impl Long {
    /// The lowest age at which a label is open.
    fn lowest_open_age(&self) -> Option<u32> {
        self.ages().filter(|age| age.group().is_open()).map(AgeLabel::first).min()
    }

    /// Sums counts at the table's own lowest open age. Labels that overlap in any other way stay, to be refused.
    pub fn pool_open_ages(&mut self, table: &mut Table<'_>) {
        let Some(age) = self.lowest_open_age() else { return };
        let is_lowest =
            |slot: &&Slot| slot.first() == age && slot.age.is_some_and(|at| at.group().is_open());
        if let Some(row) = self.slots.iter().find(is_lowest).map(|slot| table.row(slot.row).line())
            && self.pool_from(age)
        {
            table.warn(Warning::OpenAgesPooled { file: table.file().into(), age, row });
        }
    }

    /// Gives death rates that close early the ages of those that close last, which so lose nothing.
    pub fn extend_open_ages(&mut self, table: &mut Table<'_>) {
        let Some(age) = self.ages().map(AgeLabel::first).max() else { return };
        let is_early = |label: AgeLabel| label.group().is_open() && label.first() < age;
        if !self.ages().any(is_early) {
            return;
        }
        let mut slots = self.slots.clone();
        slots.retain(|slot| !slot.age.is_some_and(is_early));
        slots.sort_by_key(|slot| slot.first());
        let ages = resolve_ages(slots.iter().filter_map(|slot| slot.age));
        let Some(ages) = ages.ok().filter(|ages| ages.len() == slots.len()) else { return };
        let extended = self.series.iter().map(|series| self.extended(series, &ages));
        let Some(extended) = extended.collect::<Option<Vec<_>>>() else { return };
        self.series.iter_mut().zip(extended).for_each(|(series, rates)| series.values = rates);
        self.slots = slots;
        table.warn(Warning::OpenAgesExtended { file: table.file().into(), age });
    }

    /// A series' rates on `ages`; none if it differs from them below its open age.
    fn extended(&self, series: &Series, ages: &Ages) -> Option<Vec<f64>> {
        let cells = self.by_age(series);
        let own = resolve_ages(cells.iter().map(|cell| cell.0)).ok()?;
        let mut rates = Vec::from_iter(cells.iter().map(|cell| cell.1));
        if own == *ages {
            return Some(rates);
        }
        let open = own.len() - 1;
        ages.closed_at(own.open_age()?).ok().filter(|closed| *closed == own)?;
        let refinement = Refinement::new(LifeTableRules::new(), &own, ages).ok()?;
        let (singles, _) = refinement.rates(&rates, series.sex).ok()?;
        let table = Schedule::from_rates(refinement.ages().clone(), &singles).ok()?;
        let table = LifeTableRules::new().build(&table, series.sex);
        // Where no curve applies, the open group's rate holds at all its ages.
        let pooled = table.and_then(|table| table.pooled_rates(ages));
        let pooled = pooled.unwrap_or_else(|_| vec![rates[open]; ages.len()]);
        rates.splice(open.., pooled.into_iter().skip(open));
        Some(rates)
    }

    fn by_age(&self, series: &Series) -> Vec<(AgeLabel, f64)> {
        let mut cells = Vec::from_iter(
            self.cells(series).filter_map(|(at, values)| Some((at.age?, values[0]))),
        );
        cells.sort_by_key(|(label, _)| label.group());
        cells
    }

    /// The table's own ages, if they are written as groups, are whole, and pool the population's.
    pub fn wider_ages(&self, table: &mut Table<'_>, population: &Ages) -> Option<Ages> {
        let is_wide =
            |age: AgeLabel| age.position_in(population).is_none() && !age.group().is_open();
        let own = resolve_ages(self.ages()).ok().filter(|_| self.ages().any(is_wide))?;
        let is_whole = own[0].first() == population[0].first() && own.open_age().is_some();
        population.ranges_of(&own).ok().filter(|_| is_whole)?;
        let text = format!("its ages are wider than the population's, which are pooled into {own}");
        table.warn(Warning::Assumed { file: table.file().into(), text: text.into() });
        Some(own)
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
            (own < other || self.pool_from(other)).then_some((ages, own, other))
        });
        let Some((ages, own, population)) = shared else { return population.clone() };
        table.warn(Warning::OpenAgesDiffer { file: table.file().into(), own, population });
        ages
    }

    /// Says whether it changed anything.
    fn pool_from(&mut self, age: u32) -> bool {
        let Ok(open) = AgeGroup::open(age) else { return false };
        let is_old = |slot: &Slot| slot.age.is_some_and(|label| label.first() >= age);
        let straddles = |label: AgeLabel| label.first() < age && label.group().contains(age);
        let Some(&oldest) = self.slots.iter().find(|slot| is_old(slot)) else { return false };
        if self.ages().any(straddles)
            || self.ages().all(|at| at.first() < age || at.group() == open)
        {
            return false;
        }
        let pooled = self.series.iter().map(|series| self.pooled(series, age));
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
    fn pooled(&self, series: &Series, age: u32) -> Option<f64> {
        let cells = self.by_age(series);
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
        ages.open_age().and(ages.closed_at(age).ok()).map(|_| sum)
    }
}
