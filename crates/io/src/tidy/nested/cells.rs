//! A sample of a table's cells for every label of one column, and the test that one label sums others.

use hashbrown::{HashMap, HashSet};

use crate::tidy::Tidy;

/// Marks a cell that a label has no row for. Among parts it counts as 0.
const ABSENT: f64 = f64::NEG_INFINITY;
/// The share of the cells in which a sum may fail.
const SLIPS: f64 = 0.05;

pub struct Cells {
    /// The number of each label's text, in the order of their first kept rows.
    pub ids: Vec<usize>,
    width: usize,
    /// By label and cell. NaN is missing.
    values: Vec<f64>,
    /// The step in which the values go: what they were rounded to.
    pub unit: f64,
}

/// How well a label is the sum of some others.
#[derive(Debug, Clone, Copy, Default)]
pub struct Fit {
    /// The logarithm of the odds against its being so by chance.
    pub evidence: f64,
    /// Whether it holds to the last digit, or as nearly as large rounded numbers can.
    pub is_tight: bool,
}

fn common_step(step: u64, other: u64) -> u64 {
    if other == 0 { step } else { common_step(other, step % other) }
}

/// The multiple of `shape` that has the sum of the values that are not missing.
fn level(values: &[f64], shape: &[f64]) -> f64 {
    let given = values.iter().zip(shape).filter(|at| !at.0.is_nan());
    let (own, usual) = given.fold((0.0, 0.0), |sums, at| (sums.0 + at.0.max(0.0), sums.1 + at.1));
    if usual > 0.0 { own / usual } else { 0.0 }
}

impl Cells {
    /// About `wanted` cells, chosen by their labels and never by their values.
    pub fn sample(
        tidy: &Tidy,
        column: usize,
        context: &[usize],
        values: usize,
        wanted: usize,
    ) -> Self {
        let series = &tidy.fields[column].series;
        let stride =
            (tidy.rows() / series.entries().len().max(1) / wanted).next_power_of_two() as u64;
        let key = tidy.key_without(&[&[column], context].concat());
        let (mut order, mut ids) = (vec![usize::MAX; series.entries().len()], Vec::new());
        let (mut cells, mut given) = (HashMap::new(), Vec::new());
        for row in tidy.kept_rows() {
            let id = series.id(row);
            if order[id] == usize::MAX {
                order[id] = ids.len();
                ids.push(id);
            }
            let key = key(row) as u64;
            if (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) & (stride - 1) == 0 {
                let next = cells.len();
                let cell = if next < 2 * wanted {
                    Some(*cells.entry(key).or_insert(next))
                } else {
                    cells.get(&key).copied()
                };
                given.extend(
                    cell.map(|cell| (order[id] as u32, cell as u32, tidy.value(row, values))),
                );
            }
        }
        let width = cells.len();
        let mut values = vec![ABSENT; ids.len() * width];
        for (label, cell, value) in given {
            // A second row for a cell shows a column that tells rows apart and is not known. The first stands.
            let slot = &mut values[label as usize * width + cell as usize];
            if *slot == ABSENT {
                *slot = if value.is_finite() && value >= 0.0 { value } else { f64::NAN };
            }
        }
        let finite = || values.iter().filter(|value| value.is_finite());
        let is_whole = |scale: &f64| {
            finite().all(|value| ((value * scale).round() - value * scale).abs() < 1e-6)
        };
        let unit = [1.0, 10.0, 100.0, 1000.0].into_iter().find(is_whole).map_or(1e-4, |scale| {
            finite().fold(0, |step, value| common_step((value * scale).round() as u64, step)).max(1)
                as f64
                / scale
        });
        Self { ids, width, values, unit }
    }

    pub fn labels(&self) -> usize {
        self.ids.len()
    }

    pub fn of(&self, label: usize) -> &[f64] {
        &self.values[label * self.width..][..self.width]
    }

    /// The cells in which no label is missing. If some have a row for every label, only those.
    pub fn complete(&self) -> Vec<usize> {
        let with = |test: fn(f64) -> bool| {
            let mut passes = vec![true; self.width];
            self.values.chunks(self.width.max(1)).for_each(|own| {
                passes.iter_mut().zip(own).for_each(|(all, &value)| *all &= test(value))
            });
            Vec::from_iter((0..self.width).filter(|&cell| passes[cell]))
        };
        Some(with(f64::is_finite))
            .filter(|full| !full.is_empty())
            .unwrap_or_else(|| with(|value| !value.is_nan()))
    }

    /// Each label's sums over all of some cells, every second and every third, with their number.
    ///
    /// They are the complete cells, or if there are hardly any, all cells with the gaps estimated.
    pub fn sizes(&self) -> (Vec<[f64; 3]>, usize, bool) {
        let complete = self.complete();
        let is_estimated = complete.len() < 3 && complete.len() < self.width;
        let cells = if is_estimated { Vec::from_iter(0..self.width) } else { complete };
        let shape = if is_estimated { self.shape() } else { vec![1.0; self.width] };
        let size = |label| {
            let own = self.of(label);
            let level = level(own, &shape);
            let value = |&cell: &usize| {
                if own[cell].is_nan() { level * shape[cell] } else { own[cell].max(0.0) }
            };
            [1, 2, 3].map(|step| cells.iter().step_by(step).map(value).sum())
        };
        ((0..self.labels()).map(size).collect(), cells.len(), is_estimated)
    }

    /// The size of each cell relative to the others, whatever labels it lacks.
    fn shape(&self) -> Vec<f64> {
        let flat = vec![1.0; self.width];
        let levels = Vec::from_iter((0..self.labels()).map(|label| level(self.of(label), &flat)));
        let across = |cell| Vec::from_iter((0..self.labels()).map(|label| self.of(label)[cell]));
        (0..self.width).map(|cell| level(&across(cell), &levels)).collect()
    }

    /// Whether every cell's sum over all labels is a multiple of 2, 3 or more, as when whole levels stand together.
    pub fn count_several_times(&self) -> bool {
        let sum = |cell: usize| {
            (0..self.labels()).map(|label| self.of(label)[cell].max(0.0)).sum::<f64>()
        };
        let sums = HashSet::<u64>::from_iter(
            self.complete().into_iter().map(|cell| (sum(cell) / self.unit).round() as u64),
        );
        let step = sums.iter().fold(0, |step, &sum| common_step(sum, step));
        let [first, second] = [0, 1].map(|label| self.of(label.min(self.labels() - 1)));
        // Labels that are multiples of one another have such sums too.
        let vary = (1..self.width).any(|cell| {
            (first[cell] * second[0] - first[0] * second[cell]).abs()
                > 2.0 * self.unit * (first[cell] + second[cell] + first[0] + second[0])
        });
        sums.len() >= 30 && (2..=6).contains(&step) && vary
    }

    /// The sum of all the cells that the label has, and of the same cells of its parts.
    pub fn totals(&self, whole: usize, parts: &[usize]) -> (f64, f64) {
        self.beside(whole, parts)
            .fold((0.0, 0.0), |sums, (own, sum, _)| (sums.0 + own, sums.1 + sum))
    }

    /// The label's value, its parts' sum and their first half's, in the cells that both sides have.
    fn beside<'a>(
        &'a self,
        whole: usize,
        parts: &'a [usize],
    ) -> impl Iterator<Item = (f64, f64, f64)> + 'a {
        (0..self.width).filter_map(move |cell| {
            let (own, mut sum, mut half, mut has_rows) = (self.of(whole)[cell], 0.0, 0.0, false);
            for (index, &part) in parts.iter().enumerate() {
                let value = self.of(part)[cell];
                if value != ABSENT {
                    (sum, has_rows) = (sum + value, true);
                }
                half = if index < parts.len().div_ceil(2) { sum } else { half };
            }
            (own.is_finite() && has_rows && sum.is_finite() && own + sum > 0.0)
                .then_some((own, sum, half))
        })
    }

    /// None unless the label is the sum of the parts in nearly every cell, within rounding.
    pub fn fit(&self, whole: usize, parts: &[usize]) -> Option<Fit> {
        let rounding = self.unit * (1.0 + (parts.len() as f64).sqrt());
        let (mut cells, mut slips) = (Vec::new(), 0.0);
        for cell @ (own, sum, _) in self.beside(whole, parts) {
            slips += f64::from(u8::from((own - sum).abs() > rounding));
            if slips > SLIPS * self.width as f64 {
                return None;
            }
            cells.push(cell);
        }
        let (own, sum, half) =
            cells.iter().fold((0.0, 0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1, a.2 + b.2));
        let count = cells.len() as f64;
        if cells.is_empty() || slips > SLIPS * count || (own - sum).abs() > 0.02 * own {
            return None;
        }
        let inexact = cells.iter().filter(|cell| (cell.0 - cell.1).abs() > 1e-9 * cell.0).count();
        let is_exact = inexact as f64 <= SLIPS * count;
        let tolerance = if is_exact { self.unit / 2.0 } else { rounding };
        // Parts that keep the same shares in every cell are one coincidence, and not many.
        let surprise = |&(own, _, first): &(f64, f64, f64)| {
            let room =
                if parts.len() == 1 { own } else { (first - own * half / sum).abs() - self.unit };
            (room.min(own.sqrt()) / tolerance).max(1.0).ln()
        };
        let mut seen = HashSet::new();
        let distinct =
            cells.iter().filter(|cell| seen.insert((cell.0.to_bits(), cell.2.to_bits())));
        let evidence = distinct.map(surprise).sum();
        Some(Fit { evidence, is_tight: is_exact || rounding * count < 0.01 * own })
    }
}
