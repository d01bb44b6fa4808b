//! A table that holds a whole and two or more full levels of its parts.

use super::search::Search;

/// The largest label, where the whole table has several times its count.
#[derive(Debug, Clone, Copy)]
pub struct Levels {
    pub root: usize,
    pub count: usize,
    /// Else it holds only as nearly as rounded or missing cells allow.
    pub is_exact: bool,
}

/// With fewer labels, or a root of fewer units, a round share could well be chance.
const LEAST: (usize, f64) = (12, 2000.0);

const LONGEST_RUN: usize = 1000;

impl Search<'_> {
    pub fn largest(&self, labels: &[usize]) -> Option<usize> {
        labels.iter().copied().max_by(|&a, &b| self.sizes[a][0].total_cmp(&self.sizes[b][0]))
    }

    pub fn levels(&self) -> Option<Levels> {
        let all = Vec::from_iter(0..self.sizes.len());
        let root = self.largest(&all).filter(|_| all.len() >= LEAST.0)?;
        let own = self.sizes[root];
        let count = (self.size(&all) / own[0]).round();
        let stands_out =
            all.iter().all(|&label| label == root || self.sizes[label][0] < 0.9 * own[0]);
        if !(3.0..=6.0).contains(&count) || own[0] < LEAST.1 * self.cells.unit || !stands_out {
            return None;
        }
        let miss = |at: usize| {
            (self.sizes.iter().map(|size| size[at]).sum::<f64>() - count * own[at]).abs()
        };
        let is_exact = (0..3).all(|at| miss(at) <= 1e-9 * own[0]);
        let slack = if self.is_estimated {
            0.01 * own[0]
        } else {
            self.rounding(all.len()).min(0.003 * own[0])
        };
        (is_exact || miss(0) <= slack).then_some(Levels { root, count: count as usize, is_exact })
    }

    /// Each whole stands right before its parts, or each right after them. This needs only one cell.
    pub fn by_plan(&mut self, Levels { root, count, .. }: Levels) {
        let mut order = Vec::from_iter((0..self.sizes.len()).filter(|&label| label != root));
        for _ in 0..2 {
            let (mut rest, mut sums) = (&order[..], Vec::new());
            if self.parts_of(root, count - 1, &mut rest, &mut sums).is_some() && rest.is_empty() {
                return sums.into_iter().for_each(|(whole, parts)| self.accept(whole, parts));
            }
            order.reverse();
        }
    }

    /// The labels that are exactly the sum of those right after them, or right before, if far more
    /// are than chance would give. Any one of them may still be chance.
    pub fn heads(&self) -> Vec<usize> {
        let mut order = Vec::from_iter(0..self.sizes.len());
        for _ in 0..2 {
            let (mut heads, mut by_chance) = (Vec::new(), 0.0);
            for (at, &head) in order.iter().enumerate() {
                let (own, mut sum) = (self.size(&[head]), 0.0);
                let mut run = order[at + 1..]
                    .iter()
                    .take(LONGEST_RUN)
                    .map(|&part| self.size(&[part]))
                    .enumerate();
                let last = run.find(|(_, size)| {
                    sum += size;
                    sum >= own * (1.0 - 1e-9)
                });
                if let Some((_, size)) =
                    last.filter(|last| last.0 > 1 && own > LEAST.1 * self.cells.unit)
                {
                    by_chance += self.cells.unit / size;
                    heads.extend((sum <= own * (1.0 + 1e-9)).then_some(head));
                }
            }
            if heads.len() as f64 >= 3.0 + 10.0 * by_chance {
                return heads;
            }
            order.reverse();
        }
        Vec::new()
    }

    /// Takes from `rest` what lies `depth` levels deep under a label, and gives the finest of it.
    fn parts_of(
        &self,
        whole: usize,
        depth: usize,
        rest: &mut &[usize],
        sums: &mut Vec<(usize, Vec<usize>)>,
    ) -> Option<Vec<usize>> {
        if depth == 0 {
            return Some(vec![whole]);
        }
        let (own, mut parts) = (self.size(&[whole]), Vec::new());
        let is_empty = |label: &usize| self.size(&[*label]) == 0.0;
        while self.size(&parts) < own * (1.0 - 1e-9) || rest.first().is_some_and(is_empty) {
            let next = *rest.split_off_first()?;
            parts.extend(self.parts_of(next, depth - 1, rest, sums)?);
        }
        sums.push((whole, parts.clone()));
        (self.size(&parts) <= own * (1.0 + 1e-9)).then_some(parts)
    }
}
