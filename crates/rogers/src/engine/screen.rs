//! A grid of shapes for one term, ranked by dot products with what the other terms leave over.

use std::collections::BinaryHeap;

use super::{
    Evaluator, MAX_PARAMETERS, Matrix, Objective,
    box_qp::BoxProblem,
    design::{consecutive, fill_shape},
    kernels::{self, Block, LANES},
};
use crate::{Parameter, Term, bounds::Bounds, parameter::Values};

/// A hump's rates step by a factor of about 3.
const RATE_SPACING: f64 = 1.1;
/// The squared cosine above which two shapes would lead to the same optimum.
const ALIKE: f64 = 0.9;

/// The shapes of one term across its bounds, as weighted columns.
pub struct Grid {
    term: Term,
    /// The parameters of each shape, in the order of `Term::shape_parameters`.
    shapes: Vec<[f64; 3]>,
    columns: Vec<Block>,
    squared_lengths: Vec<f64>,
}

/// Values from bound to bound, about `spacing` apart on the search scale.
fn spread(bounds: &Bounds, parameter: Parameter, spacing: f64) -> impl Iterator<Item = f64> {
    let [lower, upper] = bounds.search_range(parameter);
    let steps = ((upper - lower) / spacing).ceil() as u32;
    (0..=steps)
        .map(move |step| bounds.between(parameter, f64::from(step) / f64::from(steps.max(1))))
}

impl Grid {
    pub fn new(objective: &Objective, term: Term) -> Self {
        let mut grid =
            Self { term, shapes: Vec::new(), columns: Vec::new(), squared_lengths: Vec::new() };
        let Objective { design, bounds, .. } = objective;
        let mut values = bounds.typical();
        match *term.shape_parameters() {
            [alpha, _, lambda] => {
                for descent in spread(bounds, alpha, RATE_SPACING) {
                    for ascent in spread(bounds, lambda, RATE_SPACING) {
                        (values[alpha], values[lambda]) = (descent, ascent);
                        grid.add_positions(objective, values);
                    }
                }
            }
            [alpha] => {
                let mut shape = design.ages.clone();
                for rate in spread(bounds, alpha, 0.4) {
                    values[alpha] = rate;
                    fill_shape(term, &values, &design.ages, &mut [], &mut shape);
                    grid.add(objective, [rate, 0.0, 0.0], &shape);
                }
            }
            _ => {}
        }
        grid
    }

    /// Adds one hump at many positions. Whole years apart they are windows on one vector.
    fn add_positions(&mut self, objective: &Objective, mut values: Values) {
        let &[alpha, mu, lambda] = self.term.shape_parameters() else { return };
        let (ages, bounds) = (objective.design.ages.as_flattened(), &objective.bounds);
        values[mu] = bounds.upper[mu];
        let span = (bounds.upper[mu] - bounds.lower[mu]) as usize;
        let long_ages = consecutive(ages[0], ages.len() + span);
        let (mut ascent, mut shape) = (long_ages.clone(), long_ages.clone());
        fill_shape(self.term, &values, &long_ages, &mut ascent, &mut shape);
        // A steep rise needs a fine grid.
        let stride = (0.8 / values[lambda]).clamp(1.0, 6.0);
        let steps = (span as f64 / stride).ceil() as usize;
        for step in 0..=steps {
            let shift = (step * span + steps / 2) / steps.max(1);
            let window = shape.as_flattened()[shift..][..ages.len()].as_chunks().0;
            self.add(
                objective,
                [values[alpha], bounds.clamp(mu, values[mu] - shift as f64), values[lambda]],
                window,
            );
        }
    }

    fn add(&mut self, objective: &Objective, shape: [f64; 3], by_age: &[Block]) {
        let start = self.columns.len();
        self.columns.resize(start + objective.weights.len(), [0.0; LANES]);
        let column = &mut self.columns[start..];
        objective.design.reduce(by_age, &objective.weights, column);
        self.squared_lengths.push(kernels::dot(column, column));
        self.shapes.push(shape);
    }

    fn column(&self, index: usize) -> &[Block] {
        let blocks = self.columns.len() / self.shapes.len();
        &self.columns[index * blocks..][..blocks]
    }

    /// Up to `count` copies of `values` with this term's shape replaced: the best on the grid
    /// that are unlike each other.
    pub fn starts(
        &self,
        evaluator: &mut Evaluator<'_>,
        mut values: Values,
        count: usize,
    ) -> Vec<Values> {
        evaluator.projected_error(&mut values);
        let mut ranking = Ranking::new(self, evaluator, &values);
        let mut queue: BinaryHeap<Candidate> = ranking.optimistic().collect();
        let mut chosen: Vec<usize> = Vec::new();
        while chosen.len() < count
            && let Some(Candidate { index, exact, .. }) = queue.pop()
        {
            if chosen.iter().any(|&other| self.are_alike(index, other)) {
                continue;
            }
            if exact {
                chosen.push(index);
            } else {
                queue.push(ranking.exact(index));
            }
        }
        let start = |&index: &usize| {
            self.term
                .shape_parameters()
                .iter()
                .zip(self.shapes[index])
                .for_each(|(&parameter, value)| values[parameter] = value);
            values
        };
        chosen.iter().map(start).collect()
    }

    fn are_alike(&self, a: usize, b: usize) -> bool {
        let overlap = kernels::dot(self.column(a), self.column(b));
        overlap * overlap >= ALIKE * self.squared_lengths[a] * self.squared_lengths[b]
    }
}

/// A shape of the grid under the share of the target's squares that it can explain.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The bits of a number that is not negative, which sort as the number does.
    explained: u64,
    exact: bool,
    index: usize,
}

impl Candidate {
    fn new(explained: f64, exact: bool, index: usize) -> Self {
        Self { explained: explained.max(f64::MIN_POSITIVE).to_bits(), exact, index }
    }
}

/// The least-squares problem in the amplitudes, with one column to be taken from the grid.
struct Ranking<'a> {
    grid: &'a Grid,
    slot: usize,
    terms: usize,
    /// For each term, its column's products with the grid; at `slot`, the target's.
    products: Vec<Vec<f64>>,
    gram: Matrix,
    scratch: Matrix,
    linear: super::Vector,
    start: super::Vector,
    lower: super::Vector,
    upper: super::Vector,
}

impl<'a> Ranking<'a> {
    fn new(grid: &'a Grid, evaluator: &Evaluator<'_>, values: &Values) -> Self {
        let Objective { target, bounds, .. } = evaluator.objective;
        let terms = evaluator.terms.len();
        let slot = evaluator.terms.iter().position(|&term| term == grid.term).unwrap_or(0);
        let mut linear = [0.0; MAX_PARAMETERS];
        let products = (0..terms).map(|term| {
            linear[term] = kernels::dot(evaluator.column(term), target);
            let mut products = vec![0.0; grid.shapes.len()];
            kernels::dots(
                if term == slot { target } else { evaluator.column(term) },
                &grid.columns,
                &mut products,
            );
            products
        });
        Self {
            grid,
            slot,
            terms,
            products: products.collect(),
            gram: evaluator.gram,
            scratch: Matrix::default(),
            linear,
            start: evaluator.amplitudes(values),
            lower: evaluator.amplitudes(&bounds.lower),
            upper: evaluator.amplitudes(&bounds.upper),
        }
    }

    /// What each shape explains if the other amplitudes have no bounds, which is no less than with them.
    fn optimistic(&self) -> impl Iterator<Item = Candidate> + use<> {
        let (mut gram, mut linear, mut products) = (self.gram, self.linear, self.products.clone());
        let mut lengths = self.grid.squared_lengths.clone();
        let mut overlaps = std::mem::take(&mut products[self.slot]);
        let mut by_others = 0.0;
        let others: Vec<usize> = (0..self.terms).filter(|&term| term != self.slot).collect();
        for (position, &term) in others.iter().enumerate() {
            let (pivot_row, own) = (gram[term], std::mem::take(&mut products[term]));
            if pivot_row[term] <= 1e-10 * self.gram[term][term] {
                continue;
            }
            let (inverse, amplitude) = (1.0 / pivot_row[term], linear[term] / pivot_row[term]);
            by_others += linear[term] * amplitude;
            for ((length, overlap), own) in lengths.iter_mut().zip(&mut overlaps).zip(&own) {
                *length -= own * own * inverse;
                *overlap -= own * amplitude;
            }
            for &later in &others[position + 1..] {
                let multiple = pivot_row[later] * inverse;
                linear[later] -= multiple * linear[term];
                gram[later]
                    .iter_mut()
                    .zip(pivot_row)
                    .for_each(|(entry, above)| *entry -= multiple * above);
                products[later]
                    .iter_mut()
                    .zip(&own)
                    .for_each(|(product, own)| *product -= multiple * own);
            }
        }
        let candidate = move |(index, (length, overlap)): (usize, (f64, f64))| {
            let gain = if length > 0.0 { overlap.max(0.0).powi(2) / length } else { 0.0 };
            Candidate::new(by_others + gain, false, index)
        };
        lengths.into_iter().zip(overlaps).enumerate().map(candidate)
    }

    fn exact(&mut self, index: usize) -> Candidate {
        for term in 0..self.terms {
            let product = if term == self.slot {
                self.grid.squared_lengths[index]
            } else {
                self.products[term][index]
            };
            (self.gram[term][self.slot], self.gram[self.slot][term]) = (product, product);
        }
        self.linear[self.slot] = self.products[self.slot][index];
        let problem = BoxProblem {
            hessian: &self.gram,
            linear: &self.linear,
            lower: &self.lower,
            upper: &self.upper,
        };
        let mut start = self.start;
        let amplitudes = &mut start[..self.terms];
        problem.minimise(amplitudes, &mut self.scratch);
        Candidate::new(problem.reduction(amplitudes), true, index)
    }
}
