//! A = L D L' column by column, and from it the inverse where L has entries.

use super::{Entry, Failure, Pattern};
use crate::Monitor;

const ABSENT: u32 = u32::MAX;

/// D on the diagonal, and L below it.
#[derive(Debug, Clone)]
pub struct Factor<'a, T> {
    pub pattern: &'a Pattern,
    pub entries: Vec<T>,
}

impl<'a, T: Entry> Factor<'a, T> {
    pub fn new(
        pattern: &'a Pattern,
        values: impl Iterator<Item = T>,
        monitor: Monitor<'_>,
    ) -> Result<Self, Failure> {
        let Pattern { starts, rows, positions, order } = pattern;
        let mut entries = vec![T::ZERO; rows.len()];
        positions.iter().zip(values).for_each(|(&position, value)| entries[position] = value);
        let mut work = vec![T::ZERO; order.len()];
        // For each column, the earlier ones whose next entry is in its row, and where that is.
        let mut waiting: Vec<Vec<(usize, usize)>> = vec![Vec::new(); order.len()];
        for column in 0..order.len() {
            monitor.check()?;
            let own = starts[column]..starts[column + 1];
            own.clone().for_each(|at| work[rows[at] as usize] = entries[at]);
            for (earlier, at) in std::mem::take(&mut waiting[column]) {
                let by = entries[starts[earlier]].times(entries[at].transposed());
                let rest = at..starts[earlier + 1];
                for (&row, &entry) in rows[rest.clone()].iter().zip(&entries[rest.clone()]) {
                    let cell = &mut work[row as usize];
                    *cell = cell.less_product(entry, by);
                }
                if rest.len() > 1 {
                    waiting[rows[at + 1] as usize].push((earlier, at + 1));
                }
            }
            let inverse = work[column].inverted().ok_or(Failure::NotPositiveDefinite)?;
            entries[own.start] = work[column];
            own.clone().skip(1).for_each(|at| entries[at] = work[rows[at] as usize].times(inverse));
            if own.len() > 1 {
                waiting[rows[own.start + 1] as usize].push((column, own.start + 1));
            }
        }
        Ok(Self { pattern, entries })
    }

    pub fn diagonal(&self) -> impl Iterator<Item = T> {
        self.pattern.starts[..self.pattern.order.len()].iter().map(|&start| self.entries[start])
    }

    /// Z = A⁻¹ from the last column back, since Z L is upper triangular with the diagonal D⁻¹.
    pub fn into_inverse(self, monitor: Monitor<'_>) -> Result<Vec<T>, Failure> {
        let Self { pattern: Pattern { starts, rows, order, .. }, mut entries } = self;
        let (mut slots, mut sums) = (vec![ABSENT; order.len()], Vec::new());
        for column in (0..order.len()).rev() {
            monitor.check()?;
            let below = starts[column] + 1..starts[column + 1];
            let (own_rows, lower) = (&rows[below.clone()], &entries[below.clone()]);
            own_rows.iter().zip(0..).for_each(|(&row, slot)| slots[row as usize] = slot);
            sums.clear();
            sums.resize(own_rows.len(), T::ZERO);
            for (slot, (&later, &by)) in own_rows.iter().zip(lower).enumerate() {
                let start = starts[later as usize];
                let mut sum = sums[slot].less_product(entries[start], by);
                // That column has every later row of this one, among others.
                let (mut left, mut at) = (own_rows.len() - slot - 1, start + 1);
                while left > 0 {
                    let other = slots[rows[at] as usize];
                    if other != ABSENT {
                        let (other, entry) = (other as usize, entries[at]);
                        sums[other] = sums[other].less_product(entry, by);
                        sum = sum.less_product(entry.transposed(), lower[other]);
                        left -= 1;
                    }
                    at += 1;
                }
                sums[slot] = sum;
            }
            let mut pivot =
                entries[starts[column]].inverted().ok_or(Failure::NotPositiveDefinite)?;
            for (sum, &by) in sums.iter().zip(lower) {
                pivot = pivot.less_product(sum.transposed(), by);
            }
            entries[starts[column]] = pivot;
            entries[below].copy_from_slice(&sums);
            own_rows.iter().for_each(|&row| slots[row as usize] = ABSENT);
        }
        Ok(entries)
    }
}
