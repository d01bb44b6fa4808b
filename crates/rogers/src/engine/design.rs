use std::ops::Range;

use demog_core::AgeGroup;

use super::kernels::{self, Block, LANES};
use crate::{Term, parameter::Values};

/// The closed age groups of a schedule, which are its rows, and the single ages that they cover.
#[derive(Debug, Clone, PartialEq)]
pub struct Design {
    pub ages: Vec<Block>,
    /// The single ages of each row; none if every row is one.
    groups: Option<Vec<Range<usize>>>,
    pub rows: usize,
}

impl Design {
    /// `groups` are closed, consecutive and at least one.
    pub fn new(groups: &[AgeGroup]) -> Self {
        let first = groups[0].first();
        let range = |group: &AgeGroup| {
            let start = (group.first() - first) as usize;
            start..start + group.width().unwrap_or(1) as usize
        };
        let ranges: Vec<Range<usize>> = groups.iter().map(range).collect();
        let count = ranges[ranges.len() - 1].end;
        Self {
            ages: consecutive(first.into(), count),
            rows: ranges.len(),
            groups: (count > ranges.len()).then_some(ranges),
        }
    }

    /// The length of a column, in blocks.
    pub fn blocks(&self) -> usize {
        self.rows.div_ceil(LANES)
    }

    /// A column from a value for each row.
    pub fn column(&self, mut value: impl FnMut(usize) -> f64) -> Vec<Block> {
        let mut column = vec![[0.0; LANES]; self.blocks()];
        column.as_flattened_mut()[..self.rows]
            .iter_mut()
            .enumerate()
            .for_each(|(row, out)| *out = value(row));
        column
    }

    /// `column` = `weights` × the mean of `by_age` in each row.
    pub fn reduce(&self, by_age: &[Block], weights: &[Block], column: &mut [Block]) {
        let Some(groups) = &self.groups else {
            return kernels::product(1.0, by_age, weights, column);
        };
        for ((out, weight), group) in
            column.as_flattened_mut().iter_mut().zip(weights.as_flattened()).zip(groups)
        {
            *out = weight * by_age.as_flattened()[group.clone()].iter().sum::<f64>()
                / group.len() as f64;
        }
    }
}

/// At least `count` ages from `first` on.
pub fn consecutive(first: f64, count: usize) -> Vec<Block> {
    (0..count.div_ceil(LANES))
        .map(|block| std::array::from_fn(|lane| first + (block * LANES + lane) as f64))
        .collect()
}

/// A term with amplitude 1 on `ages`. A hump also leaves its inner exponential in `ascent`.
pub fn fill_shape(
    term: Term,
    values: &Values,
    ages: &[Block],
    ascent: &mut [Block],
    shape: &mut [Block],
) {
    match *term.shape_parameters() {
        [alpha] => kernels::exponential(ages, term.direction() * values[alpha], shape),
        [alpha, mu, lambda] => {
            kernels::hump(ages, [values[alpha], values[mu], values[lambda]], ascent, shape)
        }
        _ => shape.fill([1.0; LANES]),
    }
}
