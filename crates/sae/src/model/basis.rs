use multiversion::multiversion;
use ndarray::{Array1, Array2};

use super::{
    Column,
    blocks::{BLOCK, Block, Sum, add_scaled, by_task, load, multiply},
};
use crate::Error;

/// A column is collinear if less than this share of its length is left beside the earlier ones.
const RANK_TOLERANCE: f64 = 1e-7;

/// So many blocks are reflected at once, to share a square root and its divisions.
const STACK: usize = 8;

/// The design matrix made orthonormal over the sampled areas: Z = X T.
///
/// Normal equations in Z keep their accuracy however the covariates are scaled
/// or correlated, so each step of a fit is a few dot products and no QR.
/// Z is worked out block by block, which costs less than the memory to keep it.
pub struct Basis<'a> {
    design: Vec<Column<'a>>,
    areas: usize,
    /// The number of sampled areas.
    pub sampled: usize,
    /// T, the inverse of R in X = Q R.
    transform: Array2<f64>,
    /// The upper triangle of T, column after column.
    recipes: Vec<f64>,
}

impl<'a> Basis<'a> {
    /// `model` names the regression in errors.
    pub fn new(
        design: Vec<Column<'a>>,
        sampled: &[bool],
        model: &'static str,
    ) -> Result<Self, Error> {
        if design.is_empty() {
            return Err(Error::NoTerms);
        }
        let triangle = triangle(&design, sampled);
        let lengths: Vec<f64> = triangle.columns().into_iter().map(|r| r.dot(&r).sqrt()).collect();
        let mut transform = Array2::eye(design.len());
        for (index, (column, &length)) in design.iter().zip(&lengths).enumerate() {
            if length == 0.0 {
                return Err(Error::EmptyTerm { model, term: column.name.clone() });
            }
            let mut recipe = transform.column(index).to_owned();
            for earlier in 0..index {
                recipe.scaled_add(-triangle[[earlier, index]], &transform.column(earlier));
            }
            let left = triangle[[index, index]];
            if left.abs() <= RANK_TOLERANCE * length {
                let involved = |&earlier: &usize| {
                    (recipe[earlier] * lengths[earlier] / length).abs() > 10.0 * RANK_TOLERANCE
                };
                let with = (0..index).filter(involved).map(|j| design[j].name.clone()).collect();
                return Err(Error::Collinear { model, term: column.name.clone(), with });
            }
            transform.column_mut(index).assign(&(recipe / left));
        }
        let count = sampled.iter().filter(|&&sampled| sampled).count();
        let upper = (0..design.len()).flat_map(|j| (0..=j).map(move |k| [k, j]));
        let recipes = upper.map(|cell| transform[cell]).collect();
        Ok(Self { design, areas: sampled.len(), sampled: count, transform, recipes })
    }

    /// The number of coefficients.
    pub fn width(&self) -> usize {
        self.design.len()
    }

    pub fn columns(&self) -> &[Column<'a>] {
        &self.design
    }

    /// T.
    pub fn transform(&self) -> &Array2<f64> {
        &self.transform
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.design.iter().map(|column| column.name.as_str())
    }

    /// The block of each column of Z that starts at the area `first`.
    #[inline(always)]
    pub fn fill(&self, first: usize, columns: &mut [Block]) {
        for (block, x) in columns.iter_mut().zip(&self.design) {
            x.copy(first, block);
        }
        // From the last column down, each needs only those that are still X.
        for index in (0..columns.len()).rev() {
            let mut z = [0.0; BLOCK];
            let recipe = &self.recipes[index * (index + 1) / 2..][..=index];
            for (x, &factor) in columns.iter().zip(recipe) {
                add_scaled(&mut z, factor, x);
            }
            columns[index] = z;
        }
    }

    /// Z, over all areas.
    pub fn matrix(&self) -> Array2<f64> {
        let mut matrix = Array2::zeros((self.areas, self.width()));
        let mut buffers = vec![[0.0; BLOCK]; self.width()];
        for first in (0..self.areas).step_by(BLOCK) {
            self.fill(first, &mut buffers);
            for (column, buffer) in buffers.iter().enumerate() {
                (first..self.areas).zip(buffer).for_each(|(area, &z)| matrix[[area, column]] = z);
            }
        }
        matrix
    }

    /// The coefficients of X and their standard errors, from the coefficients of Z and their covariance.
    pub fn original(
        &self,
        coefficients: &Array1<f64>,
        covariance: &Array2<f64>,
    ) -> (Array1<f64>, Array1<f64>) {
        let covariance = self.transform.dot(covariance).dot(&self.transform.t());
        (self.transform.dot(coefficients), covariance.diag().sqrt())
    }
}

/// R of the sampled rows, in one pass: the rows are folded into their task's R, and these into one.
fn triangle(design: &[Column<'_>], sampled: &[bool]) -> Array2<f64> {
    let width = design.len();
    let parts = by_task(sampled.len(), |areas| {
        let (mut triangle, mut stack) = (Array2::zeros((width, width)), Vec::new());
        for start in areas.clone().step_by(STACK * BLOCK) {
            let firsts = (start..areas.end).step_by(BLOCK).take(STACK);
            let height = firsts.len();
            stack.resize(width * height, [0.0; BLOCK]);
            for (row, first) in firsts.enumerate() {
                let mask = load(sampled, first, false).map(f64::from);
                for (blocks, column) in stack.chunks_exact_mut(height).zip(design) {
                    column.copy(first, &mut blocks[row]);
                    multiply(&mut blocks[row], &mask);
                }
            }
            absorb(&mut triangle, &mut stack);
        }
        triangle
    });
    let joined = parts.into_iter().reduce(|mut triangle, part| {
        let blocks = part.columns().into_iter().flat_map(|column| {
            (0..width).step_by(BLOCK).map(move |first| load(&column.to_vec(), first, 0.0))
        });
        absorb(&mut triangle, &mut blocks.collect::<Vec<_>>());
        triangle
    });
    joined.unwrap_or_default()
}

/// Householder reflections that clear `stack`, stored column after column, beneath `triangle`.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn absorb(triangle: &mut Array2<f64>, stack: &mut [Block]) {
    let height = stack.len() / triangle.nrows();
    for (index, mut row) in triangle.rows_mut().into_iter().enumerate() {
        let (pivot, later) = stack[index * height..].split_at_mut(height);
        let norm = (row[index].powi(2) + dot(pivot, pivot)).sqrt().copysign(row[index]);
        let head = row[index] + norm;
        if !(norm * head).is_normal() {
            continue;
        }
        row[index] = -norm;
        for (other, top) in later.chunks_exact_mut(height).zip(row.iter_mut().skip(index + 1)) {
            let overlap = (head * *top + dot(pivot, other)) / (norm * head);
            *top -= overlap * head;
            add_scaled(other.as_flattened_mut(), -overlap, pivot.as_flattened());
        }
    }
}

#[inline(always)]
fn dot(a: &[Block], b: &[Block]) -> f64 {
    let mut sum = Sum::default();
    for (a, b) in a.iter().zip(b) {
        sum.add_products(a, b);
    }
    sum.total()
}
